"""Modified VaR and ES: the Cornish–Fisher quantile, and the Edgeworth mean below it.

The formulas are those of Boudt, Peterson and Croux (2008).
"""

import numpy as np

from ...kernels.arrays import Array, Mask, power, ratio
from ...kernels.portfolio_series import PortfolioSeries
from .. import johnson, normal
from .base import MomentMethod, TailStatistics, warn_of_failure
from .johnson import collapsed

# The shortfall is compared with those at this many lower levels, down to 50%. The first is so near
# that it shows the slope, and far enough that rounding cannot decide its sign.
_LOWER_LEVELS = 8
_NEXT_ALPHA = 1 + 1e-6


class CornishFisher(MomentMethod):
    def branches(self, skewness: Array, kurtosis: Array, alpha: float) -> list[Array]:
        quantile = normal.expansion(normal.quantile(alpha), skewness, kurtosis)
        square = quantile * quantile
        correction = (
            1
            + square * quantile * skewness / 6
            + (power(square, 3) - 9 * square * square + 9 * square + 3) * skewness**2 / 72
            + (square * square - 2 * square - 1) * kurtosis / 24
        )
        tail_mean = -normal.pdf(quantile) / alpha * correction
        # The Edgeworth mean can exceed the quantile, which then stands in for it.
        return [np.stack([quantile, tail_mean]), np.stack([quantile, quantile])]

    def check(
        self, statistics: TailStatistics, tails: Array, alpha: float, rows: PortfolioSeries | None
    ) -> None:
        has_risk = statistics.std > 0
        z = normal.quantile(alpha)
        folds_back = has_risk & _folds_back(z, statistics.skewness, statistics.kurtosis)
        falls_back = np.zeros_like(folds_back)
        shrinks = np.zeros_like(folds_back)
        has_shortfall = len(tails) > 1
        if has_shortfall:
            quantile, tail_mean = tails
            falls_back = has_risk & ~folds_back & (tail_mean == quantile)
            has_peaked = self._has_peaked(statistics, tail_mean, alpha)
            shrinks = has_risk & ~folds_back & ~falls_back & has_peaked

        faults = []
        if folds_back.any():
            faults.append("its quantile is not increasing in the level")
        if falls_back.any():
            faults.append("its shortfall falls back on the value at risk")
        if shrinks.any():
            faults.append("its shortfall is larger at a lower level")
        if not faults:
            return
        failing = folds_back | falls_back | shrinks
        warn_of_failure(
            failing,
            statistics,
            failure="The Cornish–Fisher expansion breaks down",
            evidence=", or ".join(faults),
            fix=_advice(statistics.select(failing), alpha, rows),
        )

    def _has_peaked(self, statistics: TailStatistics, tail_mean: Array, alpha: float) -> Mask:
        """Where a lower level has a larger shortfall, which no distribution allows."""
        has_peaked = np.zeros(len(tail_mean), dtype=bool)
        for wider in np.geomspace(alpha * _NEXT_ALPHA, 0.5 * _NEXT_ALPHA, _LOWER_LEVELS):
            _, wider_mean = self.tails(statistics.skewness, statistics.kurtosis, wider)
            has_peaked |= wider_mean < tail_mean
        return has_peaked


def _folds_back(z: float, skewness: Array, kurtosis: Array) -> Mask:
    """Where the expansion does not increase all the way from z to 0."""
    # Its slope at x is the parabola a·x² + b·x + c, which is least at an end or at its vertex.
    a = kurtosis / 8 - skewness**2 / 6
    b = skewness / 3
    c = 1 - kurtosis / 8 + 5 * skewness**2 / 36
    vertex = np.clip(ratio(-b / 2, a), z, 0.0)
    falls = [(a * x + b) * x + c < 0 for x in (z, 0.0, vertex)]
    return np.asarray(np.any(falls, axis=0))


def _advice(statistics: TailStatistics, alpha: float, rows: PortfolioSeries | None) -> str:
    """The Johnson fit is advised only if it would not give a warning of its own."""
    quantile, _ = johnson.tails(statistics.skewness, statistics.kurtosis, alpha)
    if collapsed(statistics, quantile, alpha, rows) is None:
        return "Use method='johnson'."
    return "Use method='cautious' or 'historical'."
