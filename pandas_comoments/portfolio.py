"""One composition of assets: its statistics, where they come from, and its tail risk."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .arguments import flag, positive_number
from .display import Shown, describe_assets, describe_rows
from .errors import ApproximationWarning, counted, warn
from .estimators.fit import LEAST_RISK, MOST_RISK, Fit, out_of_range
from .frames import labels
from .frames.labels import Figures, Labels
from .kernels.arrays import Array, Mask
from .kernels.moments import STATISTICS, Exposure, impossible
from .plotting import PortfolioPlots
from .tail import RISKS, Method, Tail


@dataclass(frozen=True, eq=False)
class Position:
    """All that a `Portfolio` holds: a few numbers for each asset."""

    assets: Labels
    exposure: Exposure
    n_obs: int | None
    caveat: str | None
    periods: float = 1.0

    @classmethod
    def of(cls, fit: Fit, assets: Labels, weights: Array) -> Position:
        exposure = fit.exposure(weights)
        doubt_moments(fit, weights[None], exposure.statistics()[:, None])
        return cls(assets.copy(), exposure, fit.n_obs, fit.caveat)

    def over(self, periods: float) -> Position:
        self.check_scale(periods**0.5)
        longer = replace(self, exposure=self.exposure.over(periods), periods=self.periods * periods)
        was, now = (impossible(*p.exposure.statistics()[-2:]) for p in (self, longer))
        if now and not was:
            longer = replace(longer, caveat="over() cut a period into parts, which cannot be done")
            warn(
                _impossible(longer.exposure.statistics()[:, None], np.array([True]), longer.caveat)
            )
        return longer

    def check_scale(self, factor: float) -> None:
        size = float(self.exposure.central[0]) ** 0.5 * factor
        if not LEAST_RISK <= factor <= MOST_RISK or not (
            size == 0 or LEAST_RISK <= size <= MOST_RISK
        ):
            raise out_of_range("The scaled returns", size)


def doubt_moments(fit: Fit, weights: Array, statistics: Array) -> None:
    """Warn, once, of compositions whose skewness and kurtosis cannot be right."""
    if fit.unresolved(weights, statistics[1] / fit.variance_scale).any():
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


class Portfolio(Shown):
    """The moments of one composition's return. Get one from `Comoments.portfolio`.

    It is immutable, and holds a few numbers for each asset. By default `std` agrees with
    pandas, and `skewness` and `excess_kurtosis` agree with scipy.

    Examples
    --------
    >>> import pandas as pd
    >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
    >>> tiny.comoments.portfolio({"A": 0.5, "B": 0.5}).coskewness
    0.5625
    """

    __slots__ = ("_position", "_statistics")

    def __init__(self, position: Position) -> None:
        self._position = position
        self._statistics: list[float] = position.exposure.statistics().tolist()

    @property
    def weights(self) -> Figures:
        """The weights of the named assets, in the frame's column order."""
        return labels.by_asset(self._position.exposure.weights, self._position.assets, "weight")

    @property
    def n_obs(self) -> int | None:
        """The number of rows used, or None if it is unknown."""
        return self._position.n_obs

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
        return PortfolioPlots(self._position.assets, self._position.exposure, self._position.caveat)

    def to_series(self) -> Figures:
        """The seven statistics."""
        return pd.Series(self._statistics, index=list(STATISTICS))

    def gradients(self) -> pd.DataFrame:
        """The derivative of each statistic by each weight: assets × seven."""
        return labels.statistics_table(self._position.exposure.gradients(), self._position.assets)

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
        position = self._position
        return labels.statistics_table(position.exposure.contributions(), position.assets)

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
        self._position.check_scale(value * unit)
        return Portfolio(
            replace(self._position, exposure=self._position.exposure.scaled(value, unit))
        )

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
        return Portfolio(self._position.over(positive_number("periods", periods, "21")))

    def value_at_risk(self, level: float = 0.95, *, method: Method = "johnson") -> float:
        """The loss that is exceeded with probability 1 − level: −(mean + std·q).

        Parameters
        ----------
        level : float
            The confidence, at least 0.5 and below 1.
        method : {"johnson", "cornish-fisher", "normal"}
            The distribution that the quantile q comes from. The Johnson one has exactly the
            portfolio's skewness and kurtosis.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> portfolio = returns.comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> portfolio.value_at_risk(0.99) > portfolio.value_at_risk(0.99, method="normal")
        True
        """
        exposure, caveat = self._position.exposure, self._position.caveat
        return float(Tail(level, method).of_portfolio(exposure, caveat, with_shortfall=False)[0])

    def expected_shortfall(self, level: float = 0.95, *, method: Method = "johnson") -> float:
        """The mean loss beyond `value_at_risk`, which explains the arguments."""
        exposure, caveat = self._position.exposure, self._position.caveat
        return float(Tail(level, method).of_portfolio(exposure, caveat, with_shortfall=True)[1])

    def risk_contributions(
        self, level: float = 0.95, *, method: Method = "johnson"
    ) -> pd.DataFrame:
        """Weight × derivative of VaR and of shortfall: assets × two. Columns sum to the totals."""
        position = self._position
        parts = Tail(level, method).contributions(position.exposure, position.caveat)
        return labels.table(parts, position.assets, RISKS)

    def _summary(self) -> tuple[str, dict[str, str]]:
        position, weights = self._position, self._position.exposure.weights
        return type(self).__name__, {
            "assets": describe_assets(position.assets),
            "rows used": describe_rows(position.n_obs),
            **({"periods": f"{position.periods:g}"} if position.periods != 1 else {}),
            "net exposure": f"{weights.sum():,.10g}",
            "gross exposure": f"{np.abs(weights).sum():,.10g}",
            **{name: f"{x:,.6g}" for name, x in zip(STATISTICS, self._statistics, strict=True)},
        }
