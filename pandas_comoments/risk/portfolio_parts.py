"""The named parts that a portfolio is made of. Its figures and its plots both read them.

They stand here, and not in `portfolio`, because that folder imports the plots.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..checks.errors import ApproximationWarning, Message, warn
from ..diagnosis.units import Units
from ..hints import Labels
from ..kernels.arrays import ROUNDING, Array
from ..kernels.autocorrelation import Autocorrelation
from ..kernels.moments import PortfolioMoments
from ..kernels.portfolio_series import PortfolioSeries
from .portfolio_history import AssetReturns, PortfolioHistory
from .tail_risk import RISKS, Tail

# The divisor matters once it raises the variance by a tenth, which takes under 11 effective rows.
_MOST_VARIANCE_SCALE = 1.1


class Provenance(NamedTuple):
    """What a portfolio knows of the estimate that it came from."""

    #: The kind of estimate, such as "sample" or "filtered".
    estimate: str
    n_obs: int | None
    #: Why the moments may belong to no distribution. None if they always belong to one.
    caveat: str | None
    #: What the sizes of the assets' returns say about their unit.
    units: Units
    #: The labels of the rows that it was made from, if it kept them.
    labels: Labels | None = None
    #: 1 / Σp², if the rows have probabilities p.
    effective_rows: float | None = None
    #: Whether the user gave those probabilities.
    has_scenarios: bool = False


class Horizon(NamedTuple):
    """The span of time that a portfolio's moments describe."""

    #: The length of the span, in rows of the frame.
    periods: float = 1.0
    #: The variance as a multiple of that of independent periods. None if they are independent.
    variance_ratio: float | None = None
    #: The ratio's derivative by each weight, as the weights were before `Portfolio.in_money`.
    ratio_gradient: Array | None = None

    @property
    def independent(self) -> bool:
        return self.variance_ratio is None

    def __str__(self) -> str:
        if self.periods == 1:
            return "1 period"
        if self.independent:
            return f"{self.periods:g} periods"
        return f"{self.periods:g} dependent periods"


class ShortfallShares(NamedTuple):
    """Each asset's share of the expected shortfall, where the shortfall has no single gradient.

    The "cautious" shortfall is the worse of two smooth figures, so it has a kink where they are
    equal. Any blend of their two gradients is valid there, and risk parity has chosen one.
    """

    tail: Tail
    shares: Array


class PortfolioParts(NamedTuple):
    """Everything that a `Portfolio` holds."""

    assets: Labels
    moments: PortfolioMoments
    provenance: Provenance
    #: The outcomes that the "historical" method reads, if the moments are those of rows.
    rows: PortfolioSeries | None
    #: The labels of those rows. None if they are not returns that happened, as over a horizon.
    row_labels: Labels | None
    #: What `Portfolio.over` can know of how one row follows another. A stream keeps only its
    #: autocorrelation, and given moments and longer horizons keep nothing.
    history: PortfolioHistory | Autocorrelation | None
    #: The assets' returns behind `rows` or `history`. None after a pickle.
    asset_returns: AssetReturns | None
    horizon: Horizon = Horizon()
    #: Whether `Portfolio.in_money` has turned the weights into amounts.
    is_money: bool = False
    #: What `Portfolio.in_money` has multiplied the weights by.
    weights_scale: float = 1.0
    #: One unit of the frame's returns as a fraction. It is 0.01 after ``in_money(percent=True)``.
    return_unit: float = 1.0
    shortfall_shares: ShortfallShares | None = None
    #: Why the moments have no derivatives by the weights. None if they have them.
    why_no_gradients: Message | None = None
    #: After ``by_factor``, whose own weights are slopes, the weights of the assets behind them.
    asset_weights: Array | None = None

    def check_holds_assets(self) -> None:
        """Refuse a split by factor where the weights are to be held."""
        if self.asset_weights is not None:
            raise ValueError(
                Message(
                    "This portfolio comes from by_factor(), so its weights are slopes on factors, "
                    "and cannot be held.",
                    "Return c.portfolio(weights), which has the same risk.",
                )
            )

    def gradients(self) -> Array:
        """The derivative of each statistic by each weight: 7 × assets."""
        self._check_gradients()
        return self.moments.gradients()

    def contributions(self) -> Array:
        """Each asset's part of each statistic: 7 × assets."""
        self._check_gradients()
        return self.moments.contributions()

    def losses(self, tail: Tail, with_shortfall: bool = True) -> Array:
        """The value at risk and the expected shortfall, in the order of `RISKS`."""
        losses = tail.of_portfolio(self.moments, self.rows, self.provenance.caveat, with_shortfall)
        if not tail.needs_rows:
            self._warn_of_divisor()
        self._warn_of_compounding(losses[1] if with_shortfall else losses[0])
        return losses

    def risk_gradients(self, tail: Tail) -> Array:
        """The derivative of both losses by each weight: 2 × assets."""
        losses = self.losses(tail)
        if tail.needs_rows and self.rows is not None:
            return self._gradients_of_rows(tail, self.rows)
        self._check_gradients()
        gradients = tail.gradients(self.moments, losses)
        chosen = self.shortfall_shares
        if chosen is not None and chosen.tail == tail and self.horizon.periods == 1:
            shortfall = RISKS.index("expected_shortfall")
            weights = self.moments.weights
            parts = chosen.shares * losses[shortfall]
            np.divide(parts, weights, out=gradients[shortfall], where=weights != 0)
        return gradients

    def risk_contributions(self, tail: Tail) -> Array:
        """Each asset's part of both losses, which is weight × derivative: 2 × assets."""
        return self.moments.weights * self.risk_gradients(tail) + 0.0  # Adding 0 turns -0 into 0.

    def _gradients_of_rows(self, tail: Tail, rows: PortfolioSeries) -> Array:
        """Each asset's average loss over the rows that make each of the portfolio's losses."""
        if self.asset_returns is None:
            raise ValueError(
                Message(
                    f"The gradients and contributions of method={tail.method!r} need the assets' "
                    "returns, which were left out when this portfolio was pickled.",
                    "Ask for them before you pickle it, or make the portfolio again.",
                )
            )
        values = self.asset_returns.values
        horizon = self.horizon
        scale = self.return_unit * (horizon.periods * (horizon.variance_ratio or 1)) ** 0.5
        gross_returns = scale * (np.abs(values) @ np.abs(self.moments.weights))
        rounding = ROUNDING * (gross_returns + np.abs(rows.outcomes))
        # An average with these weights is one over the tail, less the mean of all the rows.
        beyond_mean = tail.row_shares(rows, rounding) - rows.probabilities
        gradients: Array = self.moments.means + scale * (beyond_mean @ values)
        if horizon.variance_ratio and horizon.ratio_gradient is not None:
            # The rows are stretched by the root of the variance ratio, which the weights move too.
            by_ratio = beyond_mean @ rows.deviations / (2 * horizon.variance_ratio)
            gradients += np.outer(by_ratio, horizon.ratio_gradient / self.weights_scale)
        return 0.0 - gradients

    def _warn_of_divisor(self) -> None:
        """The divisor corrects a sample's variance, and scenarios need no such correction."""
        scale = self.moments.variance_scale
        is_inflated = scale > _MOST_VARIANCE_SCALE and self.moments.m2 > 0
        if is_inflated and self.provenance.has_scenarios:
            message = Message(
                f"These probabilities leave only {self.provenance.effective_rows:.3g} effective "
                f"rows, so ddof makes the std behind this loss {scale**0.5:.3g} times that of the "
                "rows themselves.",
                "If the rows are scenarios, and no sample, set ddof=0 beside probabilities.",
            )
            warn(ApproximationWarning(message))

    def _warn_of_compounding(self, loss: float) -> None:
        """A sum of returns has no floor, although long holdings can lose only what they hold."""
        weights = self.moments.weights
        if self.horizon.periods <= 1 or loss <= weights.sum() or weights.min() < 0:
            return
        units = self.provenance.units
        if units.not_fractions is None and units.mixed is None:
            message = Message(
                f"The loss over {self.horizon} is {loss / weights.sum():.0%} of what these long "
                "weights hold, because over() adds the returns up and does not compound them.",
                "Use a shorter horizon, or use log returns: a value at risk v of those is a loss "
                "of 1 - exp(-v) of the value.",
            )
            warn(ApproximationWarning(message))

    def _check_gradients(self) -> None:
        if self.why_no_gradients is not None:
            raise ValueError(self.why_no_gradients)
