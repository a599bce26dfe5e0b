"""Value at risk and expected shortfall, from the statistics or the rows of a return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from ..checks.arguments import confidence, one_of
from ..checks.errors import ApproximationWarning, Message, counted, warn
from ..kernels.arrays import Array, Indices
from ..kernels.moments import PortfolioMoments, Statistics
from ..kernels.portfolio_series import PortfolioSeries
from .methods import METHODS
from .methods import Method as Method
from .methods.base import MomentMethod, RowMethod, TailStatistics

#: The two losses, in the order in which arrays hold them along their first axis.
RISKS = ("value_at_risk", "expected_shortfall")
# Beyond these the methods overflow. Only a row of vanishing probability, long decayed, gets there.
_MOST_KURTOSIS = 1e40
_MOST_SKEWNESS = _MOST_KURTOSIS**0.5
# A tail of exactly one row may come out a little smaller, since 1 − level is rounded.
_ONE_ROW = 1 - 1e-9
# For the same reason, 1 / alpha may lie a little above the whole number that it stands for.
_COUNT_ROUNDING = 1e-6


@dataclass(frozen=True)
class Tail:
    """A level and a method, both checked, and the losses that they give."""

    level: float
    method: str

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        confidence(self.level)

    @property
    def alpha(self) -> float:
        """The probability of the tail."""
        return 1 - float(self.level)

    @property
    def needs_rows(self) -> bool:
        return isinstance(METHODS[self.method], RowMethod)

    @property
    def model(self) -> MomentMethod:
        """The method, which has to be one that works from moments."""
        self.from_moments("There are no rows")
        return cast(MomentMethod, METHODS[self.method])

    def from_moments(self, why: str) -> Tail:
        """This tail, if its method works from moments. `why` opens the error's message if not."""
        if not self.needs_rows:
            return self
        usable = [name for name, method in METHODS.items() if isinstance(method, MomentMethod)]
        default, *others = usable
        *names, last = map(repr, [default, *sorted(others)])
        cause = f"{why}, so method={self.method!r} cannot work."
        raise ValueError(Message(cause, f"Use {', '.join(names)} or {last}."))

    def losses(
        self,
        statistics: TailStatistics,
        with_shortfall: bool = True,
        rows: PortfolioSeries | None = None,
    ) -> Array:
        """VaR and shortfall, 2 × returns, by a method that works from moments.

        Without `with_shortfall`, no warning is given about the shortfall. The `rows` of a single
        return are evidence for or against its fit.
        """
        mean, std, skewness, kurtosis = statistics
        in_range = (np.abs(skewness) <= _MOST_SKEWNESS) & (np.abs(kurtosis) <= _MOST_KURTOSIS)
        skewness = np.where(in_range, skewness, np.nan)
        kurtosis = np.where(in_range, kurtosis, np.nan)
        model = self.model
        tails = model.tails(skewness, kurtosis, self.alpha)
        wanted = tails if with_shortfall else tails[:1]
        model.check(TailStatistics(mean, std, skewness, kurtosis), wanted, self.alpha, rows)
        # A constant return has no shape, so its tails are NaN, and its loss is minus its mean.
        deviations = np.where(std == 0, 0.0, std * tails)
        return _as_loss(mean + deviations)

    def of_statistics(self, statistics: Array) -> Array:
        """VaR and shortfall, 2 × returns, from the seven statistics of each return."""
        return self.losses(_tail_statistics(statistics))

    def of_rows(self, outcomes: Array, probabilities: Array) -> Array:
        """VaR and shortfall, 2 × samples, by a method that `needs_rows`."""
        return _as_loss(METHODS[self.method].tails(outcomes, probabilities, self.alpha))

    def row_shares(self, rows: PortfolioSeries, rounding: Array) -> Array:
        """Each row's share in both losses, 2 × rows, by a method that `needs_rows`."""
        method = cast(RowMethod, METHODS[self.method])
        return method.shares(rows.outcomes, rows.probabilities, self.alpha, rounding)

    def warn_if_few_rows(self, n_rows: Indices) -> None:
        """Warn if some samples are too short for their historical tail to hold one whole row."""
        is_short = n_rows * self.alpha < _ONE_ROW
        if not is_short.any():
            return
        where = ""
        if len(is_short) > 1:
            where = f" (in {is_short.sum():,} of {len(is_short):,} windows)"
        enough_rows = np.ceil(1 / self.alpha - _COUNT_ROUNDING)
        message = Message(
            f"The worst {100 * self.alpha:.3g}% of {counted(int(n_rows.min()), 'row')} is less "
            f"than one row{where}, so the historical figure is just the worst.",
            f"Use {enough_rows:,.0f} rows or more, or method='cautious'.",
        )
        warn(ApproximationWarning(message))

    def of_portfolio(
        self,
        moments: PortfolioMoments,
        rows: PortfolioSeries | None,
        caveat: str | None,
        with_shortfall: bool = True,
    ) -> Array:
        """One portfolio's VaR and shortfall. It is a ValueError if the method gives none."""
        if self.needs_rows and rows is not None:
            self.warn_if_few_rows(np.array([np.count_nonzero(rows.probabilities)]))
            return self.of_rows(rows.outcomes[None], rows.probabilities[None])[:, 0]
        self.from_moments("This portfolio's moments are not those of rows")
        statistics = _tail_statistics(moments.statistics()[:, None])
        losses = self.losses(statistics, with_shortfall, rows)[:, 0]
        if np.isnan(losses).any():
            skewness = statistics.skewness.item()
            raise ValueError(self._why_no_fit(skewness, statistics.kurtosis.item(), caveat))
        return losses

    def gradients(self, moments: PortfolioMoments, losses: Array) -> Array:
        """The derivative of the portfolio's two `losses` by each weight: 2 × assets.

        A loss is −(mean + std·q), where the standardised tail q depends on the skewness and the
        kurtosis. So the chain rule gives one term for each of the four statistics.
        """
        mean, std, skewness, kurtosis = _tail_statistics(moments.statistics()[:, None])
        by_weight = _tail_statistics(moments.gradients())
        gradients: Array = np.stack([by_weight.mean, by_weight.mean])
        if std > 0:
            tails = -(losses + mean) / std
            by_skewness, by_kurtosis = self._slopes_of_worse_branch(skewness, kurtosis)
            gradients += np.outer(tails, by_weight.std)
            gradients += std * (by_skewness * by_weight.skewness + by_kurtosis * by_weight.kurtosis)
        return _as_loss(gradients)

    def _slopes_of_worse_branch(self, skewness: Array, kurtosis: Array) -> tuple[Array, Array]:
        """The derivatives of both standardised tails by the skewness, and by the kurtosis."""
        model = self.model
        tails, by_skewness, by_kurtosis = model.slopes(
            model.branches, skewness, kurtosis, self.alpha
        )
        first_is_worse = tails[0] < tails[-1]
        return (
            np.where(first_is_worse, by_skewness[0], by_skewness[-1]),
            np.where(first_is_worse, by_kurtosis[0], by_kurtosis[-1]),
        )

    def _why_no_fit(self, skewness: float, kurtosis: float, caveat: str | None) -> Message:
        if kurtosis > _MOST_KURTOSIS:
            return Message(
                f"An excess kurtosis of {kurtosis:.3g} is too large for method={self.method!r}: "
                "all the risk comes from rows of almost no probability.",
                "Leave those rows out.",
            )
        shape = f"skewness {skewness:.6g} and excess kurtosis {kurtosis:.6g}"
        return self.model.no_fit(shape, caveat)


def _tail_statistics(seven: Array) -> TailStatistics:
    named = Statistics(*seven)
    return TailStatistics(named.mean, named.std, named.skewness, named.excess_kurtosis)


def _as_loss(returns: Array) -> Array:
    """The opposite sign. Unlike a plain minus, this never gives −0."""
    return 0.0 - returns
