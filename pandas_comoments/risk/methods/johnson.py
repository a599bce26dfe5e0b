"""The Johnson distribution with the return's four moments, and how to tell when it collapses.

One large gain pushes the kurtosis towards skewness² − 2. The fitted distribution then gets a floor
just below the mean, and rules out losses that do happen. The thresholds of the warning are the
package's own, and tests/experiments/tail_methods.py measures how often they are right.
"""

import numpy as np

from ...checks.errors import Message
from ...kernels.arrays import Array, Mask
from ...kernels.portfolio_series import PortfolioSeries
from ...lazy import scipy
from .. import johnson, normal
from .base import MomentMethod, TailStatistics, warn_of_failure

# A fit is suspect if its quantile is nearer to the mean than this share of the normal's distance.
_SUSPECT_NEARNESS = 0.6
# That says nothing below a level of 95%, where sound fits with fat tails come as near. The small
# excess allows for the rounding in 1 − 0.95.
_MOST_SUSPECT_ALPHA = 0.05 + 1e-12
# The rows contradict a fit only if more than twice the due share of them lie beyond its quantile.
# The small excess keeps a share of exactly twice from counting through rounding.
_MOST_BREACH_RATIO = 2 * (1 + 1e-9)
# That share also has to be too large for chance. Less evidence is needed against a suspect fit.
_P_VALUE = 0.001
_P_VALUE_IF_SUSPECT = 0.05
# Near the edge the tails change fast, so a step towards it takes only this share of the room.
_STEPS_TO_EDGE = 100
# A step along the parabola uses up room too, since the margin EDGE·(1 + S²) widens with S.
_STEPS_ALONG_EDGE = 8


class Johnson(MomentMethod):
    is_rugged = False

    def branches(self, skewness: Array, kurtosis: Array, alpha: float) -> list[Array]:
        return [johnson.tails(skewness, kurtosis, alpha)]

    def check(
        self, statistics: TailStatistics, tails: Array, alpha: float, rows: PortfolioSeries | None
    ) -> None:
        quantile = tails[0]
        collapse = collapsed(statistics, quantile, alpha, rows)
        if collapse is None:
            return
        failing, evidence = collapse
        warn_of_failure(
            failing,
            statistics,
            failure="The Johnson fit has collapsed",
            evidence=evidence,
            fix="Use method='cautious', or 'historical' on the sample.",
        )

    def no_fit(self, shape: str, caveat: str | None) -> Message:
        cause = caveat or "the return takes only two values, or it covers less than one period"
        return Message(
            f"No Johnson distribution has {shape}: the excess kurtosis has to be above "
            f"skewness² - 2. The likely cause: {cause}.",
            "Use the plain sample estimate on more rows, or for a figure, method='normal'.",
        )

    def steps(self, skewness: Array, kurtosis: Array) -> Array:
        room = kurtosis - skewness**2 + 2 - johnson.EDGE * (1 + skewness**2)
        # Without room there is no fit, and so nothing that a step could spoil.
        room = np.where(room > 0, room, np.inf)
        longest_along = room / johnson.EDGE / _STEPS_ALONG_EDGE
        longest_away = room / _STEPS_TO_EDGE
        return np.minimum(super().steps(skewness, kurtosis), [longest_along, longest_away])


def collapsed(
    statistics: TailStatistics, quantile: Array, alpha: float, rows: PortfolioSeries | None
) -> tuple[Mask, str] | None:
    """Which fits have collapsed and the evidence against the first, or None if none has.

    They are judged by their standardised quantiles, and by the rows if there are any.
    """
    z = normal.quantile(alpha)
    is_near_mean = quantile > _SUSPECT_NEARNESS * z
    is_suspect = is_near_mean & (alpha <= _MOST_SUSPECT_ALPHA) & (statistics.std > 0)
    if rows is not None:
        value_at_risk = -(statistics.mean + statistics.std * quantile)
        return _contradicted_by_rows(value_at_risk.item(), alpha, rows, is_suspect.item())
    if not is_suspect.any():
        return None
    nearness = quantile[is_suspect.argmax()] / z
    evidence = (
        f"its value at risk lies only {nearness:.2f} times as far from the mean as the normal's, "
        "so it may rule out losses that are in the sample"
    )
    return is_suspect, evidence


def _contradicted_by_rows(
    value_at_risk: float, alpha: float, rows: PortfolioSeries, is_suspect: bool
) -> tuple[Mask, str] | None:
    """A one-sided binomial test of how many of its own rows lose more than a fit's VaR."""
    is_breach = rows.outcomes < -value_at_risk
    share = float(rows.probabilities @ is_breach)
    if share <= _MOST_BREACH_RATIO * alpha:
        return None
    # betainc gives the binomial's upper tail, also for counts that are not whole.
    n_rows = rows.effective_count
    n_breaches = share * n_rows
    p_value = scipy.special.betainc(n_breaches, n_rows - n_breaches + 1, alpha)
    threshold = _P_VALUE_IF_SUSPECT if is_suspect else _P_VALUE
    if p_value >= threshold:
        return None
    evidence = (
        f"{is_breach.sum():,} of the {len(is_breach):,} rows lose more than its value at risk of "
        f"{value_at_risk:.3g}, a share of {share:.1%} where {100 * alpha:.3g}% is due"
    )
    return np.array([True]), evidence
