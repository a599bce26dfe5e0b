"""Value at risk and expected shortfall, from the statistics of a return."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ..checks.arguments import is_number, one_of
from ..checks.errors import ApproximationWarning, counted, listing, show, warn
from ..frames.numbers import frame_values
from ..kernels.arrays import Array
from ..kernels.moments import STATISTICS, PortfolioMoments
from . import cornish_fisher, normal
from .methods import standard_tails, tail_slopes

Method = Literal["johnson", "cornish-fisher", "normal"]

RISKS = ("value_at_risk", "expected_shortfall")
_NEEDED = ["mean", "std", "skewness", "excess_kurtosis"]
_NEEDED_AT = [STATISTICS.index(name) for name in _NEEDED]
# Beyond this the methods overflow. Only a row of vanishing probability, long decayed, gets there.
_MOST_KURTOSIS = 1e40


@dataclass(frozen=True)
class Tail:
    """A checked level and method."""

    level: float
    method: str

    def __post_init__(self) -> None:
        one_of("method", self.method, get_args(Method))
        if is_number(self.level) and 0.5 <= self.level < 1:
            return
        meant = 0.95
        if is_number(self.level) and 0 < self.level < 0.5:
            meant = 1 - float(self.level)
        elif is_number(self.level) and 50 <= self.level < 100:
            meant = float(self.level) / 100
        raise ValueError(
            f"level is the confidence as a fraction, at least 0.5 and below 1; got "
            f"{show(self.level)}. Write level={meant:.10g} for the worst {100 - 100 * meant:.6g}%."
        )

    @property
    def alpha(self) -> float:
        return 1 - float(self.level)

    def losses(self, needed: Array, with_shortfall: bool = True) -> Array:
        """VaR and shortfall, 2 × rows, from the rows' mean, std, skewness and excess kurtosis."""
        mean, std, skewness, kurtosis = needed
        in_range = (np.abs(skewness) <= _MOST_KURTOSIS**0.5) & (np.abs(kurtosis) <= _MOST_KURTOSIS)
        skewness, kurtosis = np.where(in_range, needed[2:], np.nan)
        tails = standard_tails(skewness, kurtosis, self.alpha, self.method)
        if self.method == "cornish-fisher":
            doubtful = cornish_fisher.folds_back(normal.quantile(self.alpha), skewness, kurtosis)
            cause = "its quantile is not increasing in the level"
            if with_shortfall and (falls_back := (tails[1] == tails[0]) & ~doubtful).any():
                fallback = "its shortfall falls back on the value at risk"
                cause = f"{cause}, or {fallback}" if doubtful.any() else fallback
                doubtful |= falls_back
            self._doubt(needed[:, doubtful & (std > 0)], len(mean), cause)
        losses: Array = 0.0 - (mean + np.where(std == 0, 0.0, std * tails))
        return losses

    def of_portfolio(
        self, moments: PortfolioMoments, caveat: str | None, with_shortfall: bool
    ) -> Array:
        needed = moments.statistics()[_NEEDED_AT]
        losses: Array = self.losses(needed[:, None], with_shortfall)[:, 0]
        if not np.isnan(losses).any():
            return losses
        if needed[3] > _MOST_KURTOSIS:
            raise ValueError(
                f"An excess kurtosis of {needed[3]:.3g} is too large for method={self.method!r}: "
                "all the risk comes from rows of almost no probability. Leave those rows out."
            )
        cause = caveat or "the return takes only two values, or it covers less than one period"
        raise ValueError(
            f"No Johnson distribution has skewness {needed[2]:.6g} and excess kurtosis "
            f"{needed[3]:.6g}: the excess kurtosis has to be above skewness² − 2. The likely "
            f"cause: {cause}. Use the plain sample estimate on more rows, or method='normal'."
        )

    def contributions(self, moments: PortfolioMoments, caveat: str | None) -> Array:
        """Weight × the derivative of VaR and of shortfall: 2 × assets."""
        losses = self.of_portfolio(moments, caveat, with_shortfall=True)
        mean, std, skewness, kurtosis = moments.statistics()[_NEEDED_AT]
        of_mean, of_std, of_skewness, of_kurtosis = moments.gradients()[_NEEDED_AT]
        gradients: Array = np.stack([of_mean, of_mean])
        if std > 0:
            by_skewness, by_kurtosis = tail_slopes(skewness, kurtosis, self.alpha, self.method)
            gradients += np.outer(-(losses + mean) / std, of_std)
            gradients += std * (
                np.outer(by_skewness, of_skewness) + np.outer(by_kurtosis, of_kurtosis)
            )
        return 0.0 - moments.weights * gradients

    def _doubt(self, doubtful: Array, n_rows: int, cause: str) -> None:
        if doubtful.size == 0:
            return
        where = f"at skewness {doubtful[2, 0]:.3g} and excess kurtosis {doubtful[3, 0]:.3g}"
        if n_rows > 1:
            where = f"in {doubtful.shape[1]:,} of {counted(n_rows, 'row')}, first {where}"
        warn(
            ApproximationWarning(
                f"The Cornish–Fisher expansion breaks down {where}: {cause}. Use method='johnson'."
            )
        )


def tail_risk(
    table: pd.DataFrame, level: float = 0.95, *, method: Method = "johnson"
) -> pd.DataFrame:
    """Add ``value_at_risk`` and ``expected_shortfall`` to a table of statistics.

    Both are −(mean + std·q), so a loss is positive. A row that has no answer gets NaN.

    Parameters
    ----------
    table : DataFrame
        From `Comoments.portfolios`, `Comoments.leave_one_out` or a window. It is not changed.
    level : float
        The confidence, at least 0.5 and below 1.
    method : {"johnson", "cornish-fisher", "normal"}
        The distribution that q comes from.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> table = returns.comoments.portfolios(pd.DataFrame({"Tech": [1.0, 0.5], "Bonds": [0, 0.5]}))
    >>> list(tail_risk(table, 0.99).columns[-2:])
    ['value_at_risk', 'expected_shortfall']
    """
    tail = Tail(level, method)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"table must be a DataFrame of statistics, not {type(table).__name__}. For one "
            "portfolio, call its value_at_risk() and expected_shortfall()."
        )
    faulty = [name for name in _NEEDED if list(table.columns).count(name) != 1]
    if faulty:
        raise ValueError(
            f"table needs one column for each of {listing(faulty)}. Pass a table of statistics "
            "from portfolios(), leave_one_out() or a window's portfolio(), not the returns."
        )
    needed = frame_values(table[_NEEDED], "table").T
    needed = np.where(np.isfinite(needed), needed, np.nan)
    needed[1, needed[1] < 0] = np.nan
    return table.assign(**dict(zip(RISKS, tail.losses(needed), strict=True)))
