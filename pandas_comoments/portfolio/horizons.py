"""A portfolio over several rows, which are either presumed independent or taken as they came."""

import numpy as np
import pandas as pd

from ..checks.errors import ApproximationWarning, Message, counted, show, warn
from ..kernels.arrays import Array
from ..kernels.moments import PortfolioMoments, impossible, shape
from ..kernels.variance_ratio import variance_ratio
from ..observations.features import Feature, check_combination, conflict
from ..parsing.dates import order_of
from ..risk.portfolio_history import PortfolioHistory
from ..risk.portfolio_parts import Horizon, PortfolioParts
from .impossible import warn_if_impossible
from .scaling import check_scale

# An autocorrelation gets a warning if it is large enough to matter, and too large to be chance. At
# 0.15 the std of a long horizon is about a sixth larger than that of independent rows.
_LEAST_AUTOCORRELATION = 0.15
_LEAST_STANDARD_ERRORS = 3
# A variance ratio needs rows that span at least two horizons, or all its sums would overlap.
_LEAST_HORIZONS = 2
# With rows that span ten horizons, its standard error is still about a third of its value.
_ENOUGH_HORIZONS = 10

_USE_THE_SAMPLE = "Use the sample or the filtered estimate of a frame, or leave independent=True."
_LOST_IN_PICKLE = Message(
    "With independent=False, gradients and contributions need the assets' returns, which were "
    "left out when this portfolio was pickled.",
    "Call over() before you pickle it, or make the portfolio again from the estimate.",
)


def over_independent(parts: PortfolioParts, periods: float) -> PortfolioParts:
    """The sum of that many independent copies of the portfolio's own horizon."""
    if periods == 1:
        return parts
    check_scale(parts, periods**0.5)
    _warn_if_autocorrelated(parts, periods)
    moments = parts.moments.over(periods)
    provenance = parts.provenance
    if _is_impossible(moments) and not _is_impossible(parts.moments):
        caveat = "over() cut a period into parts, which cannot be done"
        provenance = provenance._replace(caveat=caveat)
        warn_if_impossible(*shape(moments.central[:, None]), caveat)
    return parts._replace(
        moments=moments,
        provenance=provenance,
        rows=None,
        row_labels=None,
        history=None,
        asset_returns=None,
        horizon=parts.horizon._replace(periods=parts.horizon.periods * periods),
    )


def over_dependent(parts: PortfolioParts, periods: float) -> PortfolioParts:
    """One row's shape, with the variance of the rows' own sums over that many periods."""
    history = _history_for_variance_ratio(parts, periods)
    if periods == 1:
        return parts
    check_scale(parts, periods**0.5)
    _warn_if_few_horizons(len(history.returns), periods)
    ratio, gradient = _ratio_and_gradient(parts, history, int(periods))
    why_no_gradients = None
    if gradient is None:
        gradient = np.full(len(parts.assets), np.nan)
        why_no_gradients = _LOST_IN_PICKLE

    growth = periods * ratio
    moments = parts.moments.stretched(periods, growth, periods * gradient / parts.weights_scale)
    rows = parts.rows
    if rows is not None:
        rows = rows.stretched(growth**0.5, mean=float(moments.weights @ moments.means))
    return parts._replace(
        moments=moments,
        rows=rows,
        row_labels=None,
        history=None,
        horizon=Horizon(periods, ratio, gradient),
        why_no_gradients=why_no_gradients,
    )


def _ratio_and_gradient(
    parts: PortfolioParts, history: PortfolioHistory, periods: int
) -> tuple[float, Array | None]:
    """The variance ratio, and its `Horizon.ratio_gradient` if the assets' returns are there."""
    if parts.moments.m2 == 0 or np.ptp(history.returns) == 0:
        # A constant return stays constant, so any ratio would do.
        return 1.0, np.zeros(len(parts.assets))
    ratio = variance_ratio(history.returns - history.returns.mean(), periods)
    if parts.asset_returns is None:
        return ratio.value, None
    return ratio.value, ratio.gradient(parts.asset_returns.values)


def _history_for_variance_ratio(parts: PortfolioParts, periods: float) -> PortfolioHistory:
    """The portfolio's history. It is a ValueError if that gives no ratio for this horizon."""
    if not periods.is_integer():
        raise ValueError(
            Message(
                "With independent=False, periods must be a whole number of rows, such as 10; got "
                f"{show(periods)}."
            )
        )
    if parts.history is None and parts.horizon.periods != 1:
        raise ValueError(
            Message(
                f"This portfolio is already over {parts.horizon}, and independent=False needs the "
                "rows of one period.",
                "Call over() once, with the whole horizon, on the portfolio of one period. For an "
                "optimum that was found with periods=, that is estimate.portfolio(best.weights).",
            )
        )
    history = _rows_in_order(parts)
    n_rows = len(history.returns)
    if n_rows < _LEAST_HORIZONS * periods:
        raise ValueError(
            Message(
                f"With independent=False, a horizon of {periods:g} periods needs at least "
                f"{_LEAST_HORIZONS * periods:,g} rows, and there are {n_rows:,}.",
                "Use more rows, or a shorter horizon.",
            )
        )
    is_risky_model = parts.rows is None and parts.moments.m2 > 0
    if is_risky_model and np.ptp(history.returns) == 0:
        raise ValueError(
            Message(
                "With independent=False, the variance ratio comes from the rows, and this "
                "portfolio's return is constant in them. All its risk comes from the model.",
                _USE_THE_SAMPLE,
            )
        )
    return history


def _rows_in_order(parts: PortfolioParts) -> PortfolioHistory:
    """The portfolio's history, which has to be of complete and equally likely rows, in order."""
    history = parts.history
    wanted = Feature.DEPENDENT_HORIZON
    if not isinstance(history, PortfolioHistory):
        raise conflict(wanted, Feature.NO_ROWS, _USE_THE_SAMPLE)
    if history.probabilities is not None:
        fix = "Use filtered() to follow today's volatility, or leave independent=True."
        check_combination(wanted, [Feature.PROBABILITIES], fix)
    if np.isnan(history.returns).any():
        check_combination(wanted, [Feature.LATE_STARTS], _USE_THE_SAMPLE)
    # Rows that run newest first have the same sums, and so the same ratio.
    order = order_of(pd.DataFrame(index=history.labels))
    if order is not None and order.way == "shuffled":
        check_combination(wanted, [Feature.SHUFFLED_ROWS], "Sort the rows by date.")
    return history


def _warn_if_few_horizons(n_rows: int, periods: float) -> None:
    if n_rows >= _ENOUGH_HORIZONS * periods:
        return
    message = Message(
        f"The variance over {periods:g} periods rests on only {counted(n_rows, 'row')}, which span "
        f"fewer than {_ENOUGH_HORIZONS} such horizons, so it is very uncertain.",
        f"Use at least {_ENOUGH_HORIZONS * periods:,g} rows, or a shorter horizon.",
    )
    warn(ApproximationWarning(message))


def _warn_if_autocorrelated(parts: PortfolioParts, periods: float) -> None:
    found = parts.history
    if found is None or parts.moments.m2 == 0:
        return
    if isinstance(found, PortfolioHistory):
        found = found.autocorrelation()
    by_chance = _LEAST_STANDARD_ERRORS / found.n_rows**0.5
    if found.correlation > max(_LEAST_AUTOCORRELATION, by_chance):
        message = Message(
            f"A horizon of {periods:g} periods presumes independent ones, and these returns have a "
            f"lag-1 autocorrelation of {found.correlation:.2f}, so losses run on.",
            _advice_on_autocorrelation(parts, periods),
        )
        warn(ApproximationWarning(message))


def _advice_on_autocorrelation(parts: PortfolioParts, periods: float) -> str:
    try:
        _history_for_variance_ratio(parts, periods)
    except ValueError:
        return "Estimate from returns that each span the whole horizon, and that do not overlap."
    # The optimisers give this warning too, and they have no such argument.
    return (
        f"For figures that allow for it, call over({periods:g}, independent=False) on the "
        "portfolio of one period."
    )


def _is_impossible(moments: PortfolioMoments) -> bool:
    return bool(impossible(*shape(moments.central)))
