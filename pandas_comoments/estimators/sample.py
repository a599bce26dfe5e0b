"""The sample's own comoments."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from ..kernels import products
from ..kernels.arrays import Array, Indices, row_dots
from ..kernels.centring import centre, distinct_share, small_mean
from ..kernels.moments import Partials
from .base import Estimator
from .fit import Fit, SampleData, fit_rows

# Below this share of the assets, copying the held ones' series is faster than reading them all.
_FEW_HELD = 0.25


class Sample(Estimator):
    """Averages over rows of products of deviations, weighted by probabilities if given.

    Without `mean`, the rows are the deviations. With it, they have yet to be centred, and `mean`
    has to come from `small_mean`. It is then subtracted only when a method needs every deviation.
    One portfolio does not, which spares a copy of the frame.
    """

    def __init__(
        self, rows: Array, probabilities: Array | None = None, mean: Array | None = None
    ) -> None:
        self._rows = rows
        self._probabilities = probabilities
        self._mean = mean
        self._divisor = len(rows) if probabilities is None else 1

    @property
    def deviations(self) -> Array:
        if self._mean is not None:
            self._rows = self._rows - self._mean
            self._mean = None
        return self._rows

    def series(self, weights: Array, returns: Array, values: Array) -> tuple[Array, Partials]:
        """One portfolio's deviation in each row, and its `partials`: 3 × assets.

        `returns` holds the portfolio's return in each row, before centring, and `values` those of
        the assets. A large frame's partials cost another pass over it, and few callers need them.
        So they come as a function, which reads `values` when it is called.
        """
        if self._mean is not None:
            deviations = returns - self._mean @ weights
            return deviations, partial(_partials_of_uncentred, values, self._mean, deviations)
        deviations = self._rows @ weights
        powers = products.three_powers(deviations, self._probabilities)
        return deviations, self._average(powers @ self._rows)

    @cached_property
    def variances(self) -> Array:
        series = self.deviations.T
        weighted = series if self._probabilities is None else series * self._probabilities
        return row_dots(weighted, series) / self._divisor

    def pairwise(self, p: int, q: int) -> Array:
        return self._average(products.pairwise_sums(self.deviations, p, q, self._probabilities))

    def packed(self, order: int) -> Array:
        return self._average(products.packed_sums(self.deviations, order, self._probabilities))

    def partials(self, weights: Array) -> Array:
        return self._average(products.partial_sums(self.deviations, weights, self._probabilities))

    def contract(self, weights: Array) -> Array:
        return self._average(products.portfolio_sums(self.deviations, weights, self._probabilities))

    def select(self, assets: Indices) -> Sample:
        return Sample(self.deviations.T[assets].T, self._probabilities)

    def hessian(self, weights: Array, moving: Indices, factors: Array) -> Array:
        series = self.deviations.T
        held = np.flatnonzero(weights)
        if len(held) > _FEW_HELD * len(weights):
            returns = weights @ series
        else:
            returns = weights[held] @ series[held]
        # The Hessian of mean(r^k) is the mean of k·(k − 1)·r^(k − 2) times x ⊗ x.
        of_m2, of_m3, of_m4 = factors
        by_row = 2 * of_m2 + returns * (6 * of_m3 + 12 * of_m4 * returns)
        if self._probabilities is not None:
            by_row *= self._probabilities
        series = series[moving]
        return self._average((series * by_row) @ series.T)

    def _average(self, sums: Array) -> Array:
        sums /= self._divisor
        return sums


def _partials_of_uncentred(values: Array, mean: Array, deviations: Array) -> Array:
    powers = products.three_powers(deviations, None)
    sums: Array = powers @ values - np.outer(powers.sum(axis=1), mean)
    return sums / len(values)


def fit_sample(
    rows: Array,
    *,
    ddof: int,
    bias: bool = True,
    center: Array | None = None,
    probabilities: Array | None = None,
    lowest: Array | None = None,
    ranges: Array | None = None,
    index: object = None,
    is_private: bool = False,
) -> Fit:
    """The sample estimate of complete rows. The probabilities need not sum to 1.

    `lowest` and `ranges` are each asset's least value and the width of its values, where the caller
    knows them already. `index` holds the rows' labels, and `is_private` is as in `SampleData`.
    """
    distinct = None
    if probabilities is not None:
        probabilities = probabilities / probabilities.max()  # so that their sum cannot overflow
        probabilities /= probabilities.sum()
        distinct = float(distinct_share(probabilities))

    is_plain = probabilities is None and center is None
    mean = small_mean(rows) if is_plain else None
    if mean is not None:
        sample = Sample(rows, mean=mean)
    else:
        deviations, location = centre(rows, probabilities)
        mean = location.value
        if center is not None:
            deviations = rows - center
        sample = Sample(deviations, probabilities)

    kept = SampleData(
        values=rows,
        series=sample.series,
        probabilities=probabilities,
        mean=mean,
        rescaling=None,
        index=index,
        is_private=is_private,
        # A range says little of the std about another center, or under unequal probabilities.
        ranges=ranges if is_plain else None,
    )
    return fit_rows(
        sample,
        mean,
        len(rows),
        ddof,
        bias,
        centered=center is not None,
        distinct=distinct,
        lowest=lowest,
        rows=kept,
    )
