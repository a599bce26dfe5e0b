"""One composition of assets: its statistics, where they come from, and its tail risk."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .checks.arguments import flag, positive_number
from .checks.errors import ApproximationWarning, counted, warn
from .display.portfolio_plots import PortfolioPlots
from .display.summaries import Shown, describe_assets, describe_rows
from .estimators.fit import LEAST_RISK, MOST_RISK, Fit, out_of_range
from .frames import labels
from .frames.diagnosis.units import warn_if_percent
from .frames.labels import Figures, Labels
from .kernels.arrays import Array, Mask
from .kernels.moments import STATISTICS, PortfolioMoments, impossible
from .kernels.rows import PortfolioRows
from .risk.tail_risk import RISKS, Method, Tail


def statistics_of(fit: Fit, batches: Iterable[Array]) -> Array:
    """The seven statistics of batches of compositions, with one warning for them all."""
    parts, unresolved = [], False
    for weights in batches:
        parts.append(fit.statistics(weights))
        unresolved |= fit.unresolved(weights, parts[-1][1])
    statistics = np.hstack(parts)
    _warn_if_impossible(fit, statistics, unresolved)
    return statistics


def _warn_if_impossible(fit: Fit, statistics: Array, unresolved: bool) -> None:
    if unresolved:
        warn(
            ApproximationWarning(
                "The weights hedge so closely that rounding in the stored moments swamps the "
                "kurtosis. Ask the frame of returns instead, or accumulate the hedge as a column."
            )
        )
    elif fit.caveat and (beyond := impossible(statistics[-2], statistics[-1])).any():
        warn(_impossible(statistics, beyond, fit.caveat))


def _impossible(statistics: Array, beyond: Mask, cause: str | None) -> ApproximationWarning:
    skewness, kurtosis = statistics[-2:, beyond.argmax()]
    share = (
        f" ({beyond.sum():,} of {counted(len(beyond), 'row')} are so)" if len(beyond) > 1 else ""
    )
    return ApproximationWarning(
        f"No distribution has skewness {skewness:.3g} and excess kurtosis {kurtosis:.3g}{share}, "
        f"since the kurtosis is below skewness² − 2. The cause: {cause}. The plain sample "
        "estimate is always possible."
    )


def _warn_if_autocorrelated(rows: PortfolioRows, periods: float) -> None:
    found = rows.autocorrelation()
    if found > max(0.15, 3 / rows.effective_count**0.5):
        warn(
            ApproximationWarning(
                f"A horizon of {periods:g} periods presumes independent ones, and these returns "
                f"have a lag-1 autocorrelation of {found:.2f}, so losses run on. Estimate from the "
                f"sums: df.rolling({max(round(periods), 1)}).sum()"
            )
        )


class Portfolio(Shown):
    """The moments of one composition's return. Get one from `Comoments.portfolio`.

    It is immutable, and holds a few numbers for each asset and each row. By default `std` agrees
    with pandas, and `skewness` and `excess_kurtosis` agree with scipy.

    Examples
    --------
    >>> import pandas as pd
    >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
    >>> tiny.comoments.portfolio({"A": 0.5, "B": 0.5}).coskewness
    0.5625
    """

    __slots__ = (
        *("_assets", "_moments", "_statistics", "_index", "_rows"),
        *("_caveat", "_n_obs", "_periods", "_is_money", "_worst"),
    )

    def __init__(self, fit: Fit, assets: Labels, weights: Array) -> None:
        self._assets, self._n_obs, self._caveat = assets.view(), fit.n_obs, fit.caveat
        self._moments, self._rows = fit.portfolio(weights)
        self._worst, self._periods, self._is_money = fit.worst_returns(), 1.0, False
        self._index = None if fit.rows is None else fit.rows.index.view()
        statistics = self._moments.statistics()
        self._statistics: list[float] = statistics.tolist()
        _warn_if_impossible(
            fit, statistics[:, None], fit.unresolved(weights[None], statistics[1:2])
        )

    @property
    def weights(self) -> Figures:
        """The weights of the named assets, in the frame's column order."""
        return labels.by_asset(self._moments.weights, self._assets, "weight")

    @property
    def n_obs(self) -> int | None:
        """The number of rows used, or None if it is unknown."""
        return self._n_obs

    @property
    def returns(self) -> Figures | None:
        """``df @ w`` on the rows used. None where the moments are not those of rows."""
        if self._rows is None or self._index is None:
            return None
        return pd.Series(self._rows.returns, self._index.copy(), copy=True)

    @property
    def mean(self) -> float:
        """w·μ."""
        return self._statistics[0]

    @property
    def variance(self) -> float:
        """w M2 wᵀ, with the divisor of `Comoments.covariance`."""
        return self._statistics[1]

    @property
    def std(self) -> float:
        """The root of `variance`."""
        return self._statistics[2]

    @property
    def coskewness(self) -> float:
        """w M3 (w⊗w), the third central moment."""
        return self._statistics[3]

    @property
    def cokurtosis(self) -> float:
        """w M4 (w⊗w⊗w), the fourth central moment."""
        return self._statistics[4]

    @property
    def skewness(self) -> float:
        """m3 / m2^1.5, whatever ``ddof`` is. NaN when the variance is 0."""
        return self._statistics[5]

    @property
    def excess_kurtosis(self) -> float:
        """m4 / m2² − 3, whatever ``ddof`` is. NaN when the variance is 0."""
        return self._statistics[6]

    @property
    def plot(self) -> PortfolioPlots:
        """Pictures: ``plot.contributions()`` and ``plot.distribution()``."""
        units = self._periods, self._is_money
        return PortfolioPlots(self._assets, self._moments, self._rows, self._caveat, *units)

    def to_series(self) -> Figures:
        """The seven statistics."""
        return labels.statistics_series(self._statistics)

    def gradients(self) -> pd.DataFrame:
        """The derivative of each statistic by each weight: assets × seven."""
        return labels.statistics_table(self._moments.gradients(), self._assets)

    def contributions(self) -> pd.DataFrame:
        """Each asset's part of each statistic: assets × seven. Columns sum to the statistics.

        For a moment of degree k the part is weight × derivative / k. The parts of skewness
        and excess kurtosis are those of m3 and of m4 − 3·m2², standardised.

        Examples
        --------
        >>> import pandas as pd
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
        >>> tiny.comoments.portfolio([0.5, 0.5]).contributions()["coskewness"].to_dict()
        {'A': -0.09375, 'B': 0.65625}
        """
        return labels.statistics_table(self._moments.contributions(), self._assets)

    def row_contributions(self) -> pd.DataFrame:
        """Each row's part of each statistic: rows × seven. Columns sum to the statistics.

        With d a row's deviation and p its probability, its part of the k-th moment is p·d^k.

        Examples
        --------
        >>> import pandas as pd
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2]})
        >>> tiny.comoments.portfolio([1]).row_contributions()["coskewness"].tolist()
        [-6.75, 0.0, 0.25, 2.0]
        """
        if self._rows is None or self._index is None:
            raise ValueError(
                "This portfolio's moments are not those of rows, so they have no parts by row. "
                "Ask the sample or the filtered estimate, without over()."
            )
        return labels.statistics_table(self._rows.contributions(self._moments), self._index)

    def in_money(self, value: float, *, percent: bool = False) -> Portfolio:
        """The same portfolio with weights × value, so that its statistics are in money.

        Parameters
        ----------
        value : float
            The positive amount invested.
        percent : bool
            Whether the returns were in percent, and not fractions.
        """
        value = positive_number("value", value, "1_000_000")
        unit = 0.01 if flag("percent", percent) else 1.0
        self._check_scale(value * unit)
        if not percent:
            advice = f"That makes amounts 100 times too large: in_money({value:.12g}, percent=True)"
            warn_if_percent(self._worst, self._assets, advice)
        scaled = self._with(self._moments.scaled(value, unit))
        scaled._worst, scaled._is_money = self._worst * unit, True
        scaled._rows = self._rows and self._rows.scaled(value * unit)
        return scaled

    def over(self, periods: float) -> Portfolio:
        """The sum of that many independent periods: every cumulant × periods.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> daily = returns.comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> round(daily.excess_kurtosis / daily.over(21).excess_kurtosis, 6)
        21.0
        """
        periods = positive_number("periods", periods, "21")
        self._check_scale(periods**0.5)
        longer = self._with(self._moments.over(periods))
        longer._periods *= periods
        if periods != 1 and self._rows is not None:
            longer._rows = longer._index = None
            _warn_if_autocorrelated(self._rows, periods)
        statistics = np.array([longer._statistics, self._statistics]).T
        beyond = impossible(*statistics[-2:])
        if beyond[0] and not beyond[1]:
            longer._caveat = "over() cut a period into parts, which cannot be done"
            warn(_impossible(statistics, beyond[:1], longer._caveat))
        return longer

    def value_at_risk(self, level: float = 0.95, *, method: Method = "johnson") -> float:
        """The loss that is exceeded with probability 1 − level: −(mean + std·q).

        Parameters
        ----------
        level : float
            The confidence, at least 0.5 and below 1.
        method : {"johnson", "cautious", "historical", "cornish-fisher", "normal"}
            The distribution that the quantile q comes from. The Johnson one has exactly the
            portfolio's skewness and kurtosis, "cautious" is the worse of that and the normal,
            and "historical" is that of `returns`.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> portfolio = returns.comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> portfolio.value_at_risk(0.99) > portfolio.value_at_risk(0.99, method="normal")
        True
        """
        return float(self._losses(Tail(level, method), with_shortfall=False)[0])

    def expected_shortfall(self, level: float = 0.95, *, method: Method = "johnson") -> float:
        """The mean loss beyond `value_at_risk`, which explains the arguments."""
        return float(self._losses(Tail(level, method))[1])

    def risk_contributions(
        self, level: float = 0.95, *, method: Method = "johnson"
    ) -> pd.DataFrame:
        """Weight × derivative of VaR and of shortfall: assets × two. Columns sum to the totals."""
        tail = Tail(level, method).from_moments("Contributions need a smooth figure")
        parts = self._moments.weights * tail.gradients(self._moments, self._losses(tail))
        return labels.table(parts + 0.0, self._assets, RISKS)

    def _losses(self, tail: Tail, with_shortfall: bool = True) -> Array:
        return tail.of_portfolio(self._moments, self._rows, self._caveat, with_shortfall)

    def _with(self, moments: PortfolioMoments) -> Portfolio:
        other = Portfolio.__new__(Portfolio)
        other._adopt(self)
        other._moments, other._statistics = moments, moments.statistics().tolist()
        return other

    def _adopt(self, other: Portfolio) -> None:
        for name in Portfolio.__slots__:
            setattr(self, name, getattr(other, name))

    def _check_scale(self, factor: float) -> None:
        size = float(self._moments.central[0]) ** 0.5 * factor
        if not all(LEAST_RISK <= value <= MOST_RISK for value in (factor, size or 1)):
            raise out_of_range("The scaled returns", size)

    def _summary(self) -> tuple[str, dict[str, str]]:
        weights = self._moments.weights
        return type(self).__name__, {
            "assets": describe_assets(self._assets),
            "rows used": describe_rows(self._n_obs),
            **({"periods": f"{self._periods:g}"} if self._periods != 1 else {}),
            "net exposure": f"{weights.sum():,.10g}",
            "gross exposure": f"{np.abs(weights).sum():,.10g}",
            **{name: f"{x:,.6g}" for name, x in zip(STATISTICS, self._statistics, strict=True)},
        }
