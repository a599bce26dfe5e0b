"""The comparison of scale, for things that have to share a unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...checks.errors import ComomentsWarning, listing, show, warn
from ...estimators.fit import Fit
from ...kernels.arrays import Array, Mask, ratio
from ..hints import Labels
from .evidence import Cells

#: Returns whose typical size is below this are fractions, if they have to be one or the other.
FRACTION_SIZE = 0.15
# Any annual forecast exceeds this, and few forecasts for a month do.
_LEAST_ANNUAL = 0.015


def typical_sizes(values: Array) -> Array:
    """About each column's std, but from the median move, which a few bad cells do not change."""
    moves = np.abs(values[:: len(values) // 256 + 1])
    moves = np.sort(np.where(moves > 0, moves, np.nan), axis=0)
    return np.asarray(1.5 * moves[(moves > 0).sum(axis=0) // 2, np.arange(moves.shape[1])])


def _hundredfold(large: Array | float, small: Array | float) -> Mask:
    """Whether the sizes differ as percent and fractions do, given that volatilities differ too."""
    return np.asarray((large > 15 * small) & (large < 1500 * small))


def _same_returns(large: Array, small: Array) -> bool:
    """Whether two sets of columns move together, with one about 100 times the other.

    Size alone cannot tell percent from changes in an index's points, or a peg from fractions.
    """
    pair = pd.DataFrame({k: pd.DataFrame(v).mean(axis=1) for k, v in enumerate((large, small))})
    pair = pair.dropna()
    if len(pair) < 6 or not _hundredfold(*pair.std()):
        return False
    return bool(pair.corr().to_numpy()[0, 1] > max(0.3, np.tanh(3 / np.sqrt(len(pair) - 3))))


class Units(NamedTuple):
    """What the sizes of some assets' returns say about their unit."""

    #: Each is a sentence, if that is so.
    mixed: str | None = None
    not_fractions: str | None = None
    is_percent: bool = False

    @classmethod
    def of_fit(cls, fit: Fit, assets: Labels) -> Units:
        worst = fit.worst_returns()
        if not np.count_nonzero(worst < -1):
            return cls()
        if fit.rows is not None:
            return cls.of_rows(fit.rows.values, worst, assets)
        # One bad cell must not make a column large, so its part of the variance is taken out.
        variances = fit.estimator.variances
        rest = variances - (0 if fit.lowest is None else 1.2 * worst**2 / (fit.n_obs or np.inf))
        return cls._of(np.sqrt(np.abs(rest)), worst, assets, None)

    @classmethod
    def of_rows(cls, values: Array, worst: Array, assets: Labels) -> Units:
        if not np.count_nonzero(worst < -1):
            return cls()
        return cls._of(typical_sizes(values), worst, assets, values)

    @classmethod
    def _of(cls, sizes: Array, worst: Array, assets: Labels, values: Array | None) -> Units:
        # A fraction cannot lose more than 1. Bills lose too little to show their unit.
        large = (worst < -1) & (sizes >= FRACTION_SIZE)
        small = (worst >= -1) & (worst < -sizes) & (sizes < FRACTION_SIZE)
        if not large.any():
            return cls()
        is_percent = bool(worst[large].min() >= -100)
        if is_percent and small.any():
            few = 2 * large.sum() <= np.count_nonzero(worst < 0)
            if (few and _hundredfold(np.median(sizes[large]), np.median(sizes[small]))) or (
                values is not None and _same_returns(values[:, large], values[:, small])
            ):
                return cls(_mixed(listing(assets[large]), listing(assets[small])))
        unit = "percent" if is_percent else "money, or percent"
        cause = f"since {listing(assets[large])} can lose more than 1"
        text = f"The returns look like {unit}, {cause}, which as a fraction is everything."
        return cls(None, text, is_percent)

    def warn_if_mixed(self) -> None:
        """For whatever adds the columns up. Comoments themselves need no common unit."""
        if self.mixed:
            warn(ComomentsWarning(self.mixed))

    def warn_if_percent(self, consequence: str, code: str) -> None:
        """For the few methods that presume fractions. `code` is the fix for returns in percent."""
        if self.not_fractions:
            fix = f": {code}" if self.is_percent else "."
            warn(ComomentsWarning(f"{self.not_fractions} {consequence}{fix}"))


def _mixed(large: str, small: str) -> str:
    return (
        f"The units differ: the returns of {large} look like percent, and those of {small} like "
        "fractions. Divide those in percent by 100."
    )


def benchmark_units(cells: Cells, other: Cells, place: int) -> str | None:
    """Whether the column of `other` at that place is in percent and the assets not, or reverse."""
    own, ranges = other.high[place] - other.low[place], cells.high - cells.low
    smaller, larger = (ranges < own / 8) & (own > 1), (ranges > 8 * own) & (cells.low < -1)
    for unlike, way in ((smaller, 1), (larger & (other.low[place] >= -1), -1)):
        if not np.count_nonzero(unlike):
            continue
        sides = other.values[:, [place]], cells.values[:, np.flatnonzero(unlike)[:50]]
        large, small = sides[::way]
        sizes = [np.median(np.nan_to_num(typical_sizes(side))) for side in (large, small)]
        if sizes[0] >= FRACTION_SIZE > sizes[1] and _same_returns(large, small):
            role, label = "factor" if other.owner == "factors" else "benchmark", other.assets[place]
            name = f"the {role}" + f" {show(label)}" * (str(label) != role)
            names = name, listing(cells.assets[unlike])
            return f"{_mixed(*names[::way])} As it is, the betas are off by that factor."
    return None


def warn_if_benchmark_differs(cells: Cells, place: int) -> None:
    """For a benchmark that is one of the columns."""
    if text := benchmark_units(cells, cells, place):
        warn(ComomentsWarning(text))


def warn_if_annual(forecasts: Array, assets: Labels, sample: Fit | pd.DataFrame) -> None:
    """No plausible mean for one row exceeds the sample's by about the std of one row."""
    if not np.count_nonzero(np.abs(forecasts) > _LEAST_ANNUAL):
        return
    if isinstance(sample, Fit):
        mean, std, worst = sample.mean, np.sqrt(sample.estimator.variances), sample.worst_returns()
    else:
        at = np.flatnonzero([dtype.kind in "fiu" for dtype in sample.dtypes])
        rows = sample.iloc[:: len(sample) // 2000 + 1, at]
        cells = np.ma.masked_invalid(rows.to_numpy(dtype=float, na_value=np.nan))
        if cells.size == 0:
            return
        with np.errstate(all="ignore"):
            mean, std, worst = (
                f(axis=0).filled(np.nan) for f in (cells.mean, cells.std, cells.min)
            )
        forecasts, assets = forecasts[at], assets[at]
    risky = (worst < 0) & (std > 0)
    least = _LEAST_ANNUAL * (100 if (worst < -1).any() or (std > 0.5).any() else 1)
    excess = np.where(
        risky & (np.abs(forecasts) > least), ratio(np.abs(forecasts) - np.abs(mean), std), 0
    )
    if risky.any() and (np.median(excess[risky]) > 0.75 or excess.max() > 3):
        at = excess.argmax()
        warn(
            ComomentsWarning(
                f"The means in expected_returns look annual, or in percent, for "
                f"{listing(assets[excess > 0.75])}: {show(assets[at])} gets {forecasts[at]:.3g}, "
                f"and the std of one row is {std[at]:.3g}. They have to be per row, in the unit of "
                "the returns. Divide annual ones by the rows in a year, such as 252 or 12."
            )
        )


def warn_if_weights_in_percent(weights: Array, value: float) -> None:
    """For ``in_money``, which takes the weights as shares of the value."""
    if 75 <= weights.sum() <= 125 and value > 2:
        warn(
            ComomentsWarning(
                f"The weights sum to {weights.sum():.6g}, so they look like percent, and the "
                "amounts are 100 times too large. Divide the weights by 100."
            )
        )


def warn_if_bounds_in_percent(lower: Array, upper: Array, budget: float) -> None:
    """Caps that are far beyond the budget, and that would be feasible as percentages of it."""
    odd = (upper >= 2 * budget) & (upper < 100) & (upper > 1)
    if not (0 < budget <= 2 and odd.any()):
        return
    # With short sales, a cap of a few times the budget is just leverage.
    odd &= (upper > 10) | (lower >= 0).all()
    if odd.any() and np.where(odd, upper / 100, upper).sum() >= budget * (1 - 1e-9):
        cap = upper[odd][0]
        warn(
            ComomentsWarning(
                f"bounds allows a weight of {cap:g}, and the budget is {budget:g}, so that is "
                f"hardly a cap. Bounds are in the budget's unit: {cap:g}% is {cap / 100:g}."
            )
        )


def warn_if_percent(worst: Array, assets: Labels, consequence: str) -> None:
    """A fraction cannot lose more than 1. Warn if most of the assets that can lose have."""
    beyond = worst < -1
    if beyond.any() and 2 * beyond.sum() >= np.count_nonzero(worst < 0):
        warn(
            ComomentsWarning(
                f"The returns look like percent, since {listing(assets[beyond])} can lose more "
                f"than 1, which as a fraction is everything. {consequence}"
            )
        )
