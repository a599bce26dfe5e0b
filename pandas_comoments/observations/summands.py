"""The series that windows take their sums of, and the way from those sums back to returns.

Plain windows sum the returns themselves. Filtered windows sum shocks, which are the same for every
date, and then scale each date's sums by that date's scales. Both kinds have the same methods.
"""

import numpy as np

from ..frames.returns import Returns
from ..kernels.arrays import Array, Indices, Mask, row_dots
from ..kernels.power_sums import Sums, Tensors


class Summands:
    """Returns that are summed as they are. A date is the position of a window in its schedule."""

    def __init__(self, series: Array) -> None:
        #: Assets × the usable rows.
        self.series = series

    def exposures(self, weights: Array) -> Array:
        """A portfolio's weights on the series: by asset if they never change, or dates × assets."""
        return weights

    def at_date(self, date: int, rows: slice) -> Array:
        """Rows × assets, whose central moments are those of this date's window."""
        return np.ascontiguousarray(self.series[:, rows]).T

    def in_returns(self, moments: Sums, family: Tensors, dates: slice | Indices) -> Sums:
        """The series' central comoments at these dates, in the unit of returns."""
        return moments

    def mean_returns(
        self, means: Array, weights: Array, rows: slice, probabilities: Array
    ) -> Array:
        """A portfolio's mean return at some dates, given the `means` of its exposures.

        The weights are dates × assets, and the probabilities are dates × rows.
        """
        return means

    def outcomes(self, weights: Array, rows: slice, deviations: Array, means: Array) -> Array:
        """Dates × rows: a portfolio's returns, which have these deviations and these means."""
        return np.broadcast_to(weights @ self.series[:, rows], deviations.shape)


class _Shocks(Summands):
    def __init__(self, shocks: Array, returns: Array, scales: Array) -> None:
        super().__init__(shocks)
        self._returns = returns
        #: Assets × dates.
        self._scales = scales

    def exposures(self, weights: Array) -> Array:
        # An asset that is not held may have no volatility yet.
        return np.where(weights == 0, 0.0, weights * self._scales.T)

    def at_date(self, date: int, rows: slice) -> Array:
        return super().at_date(date, rows) * self._scales[:, date]

    def in_returns(self, moments: Sums, family: Tensors, dates: slice | Indices) -> Sums:
        products = family.terms(self._scales[:, dates])
        return {order: moments[order] * products[order] for order in family.keys}

    def mean_returns(
        self, means: Array, weights: Array, rows: slice, probabilities: Array
    ) -> Array:
        # The filter leaves each asset the mean of its own returns.
        return row_dots(probabilities @ self._returns[:, rows].T, weights)

    def outcomes(self, weights: Array, rows: slice, deviations: Array, means: Array) -> Array:
        return deviations + means[:, None]


def summands_of(
    returns: Returns, columns: Indices | slice, rows: slice, usable: Mask | None, last_rows: Indices
) -> Summands:
    """The summands of some columns, on those of `rows` that are `usable` (by default, on all).

    `last_rows` holds the frame's row at which each window ends.
    """

    def series(cells: Array) -> Array:
        part = cells.T[columns, rows]
        if usable is not None:
            part = part.compress(usable, axis=1)
        return np.ascontiguousarray(part)

    scales = returns.scales_at(last_rows)
    if scales is None:
        return Summands(series(returns.values))
    return _Shocks(series(returns.unscaled), series(returns.values), scales.T[columns])
