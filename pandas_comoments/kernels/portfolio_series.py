"""One portfolio's return, row by row."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .autocorrelation import effective_count
from .moments import PortfolioMoments, Rescaling


class PortfolioSeries(NamedTuple):
    returns: Array
    #: The returns less the point that the moments are taken about. They are computed from centred
    #: assets, so they keep their digits when the mean is far larger than the spread.
    deviations: Array
    #: Each row's probability, or None if all the rows are equally likely.
    unequal: Array | None
    #: What turns averages over the rows into the moments, under ``bias=False``.
    rescaling: Rescaling | None
    #: How far forecasts have moved the mean.
    shift: float

    @property
    def probabilities(self) -> Array:
        if self.unequal is not None:
            return self.unequal
        n_rows = len(self.returns)
        return np.full(n_rows, 1 / n_rows)

    @property
    def outcomes(self) -> Array:
        """The returns, shifted to have the portfolio's mean."""
        return self.returns + self.shift

    @property
    def effective_count(self) -> float:
        """The number of equally likely rows that would be as informative."""
        if self.unequal is None:
            return len(self.returns)
        return effective_count(self.unequal)

    def scaled(self, factor: float) -> PortfolioSeries:
        return self._replace(
            returns=self.returns * factor,
            deviations=self.deviations * factor,
            shift=self.shift * factor,
        )

    def stretched(self, factor: float, mean: float) -> PortfolioSeries:
        """Equally likely rows with that mean, which lie `factor` times as far from it."""
        deviations = self.deviations * factor
        returns = mean + (deviations - deviations.mean())
        return self._replace(returns=returns, deviations=deviations, shift=0.0)

    def contributions(self, moments: PortfolioMoments) -> Array:
        """Each row's part of each statistic: 7 × rows.

        The moments are sums over the rows, just as they are sums over the assets. So a row is split
        off as an asset is, with its probability in place of the weight.
        """
        probabilities = self.probabilities
        squares = self.deviations * self.deviations
        cubes = squares * self.deviations
        fourth_powers = squares * squares
        if self.rescaling is None:
            powers = np.stack([squares, cubes, fourth_powers])
        else:
            powers = self.rescaling.mixed(squares, cubes, fourth_powers, probabilities @ squares)
        by_row = replace(moments, weights=probabilities, means=self.outcomes, given_partials=powers)
        return by_row.contributions()
