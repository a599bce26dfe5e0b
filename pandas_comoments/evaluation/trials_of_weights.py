"""A backtest's trials for fixed weights or weights by date, all forecast in one sweep."""

from dataclasses import replace

import numpy as np

from ..checks.errors import Message
from ..diagnosis.overlap import warn_if_overlapping
from ..kernels.arrays import Array, Indices
from ..kernels.moments import Statistics
from ..risk.tail_risk import Tail
from ..windows.rebalancing import Holdings
from ..windows.sweep import is_long_enough, least_rows
from . import omissions
from .backtest import Backtest
from .compounding import check_fractions
from .trials import buy_and_hold, cut_blocks, nothing_to_test


def backtest(holdings: Holdings, tail: Tail, periods: int) -> Backtest:
    """Pair each block of `periods` rows with the losses that were forecast for these holdings."""
    source = holdings.source
    schedule = holdings.schedule
    n_rows = len(source.frame)
    _check_returns(holdings, tail, periods)
    statistics, n_obs = holdings.statistics()
    has_forecast = ~np.isnan(Statistics(*statistics).std)
    first_row = schedule.ends[has_forecast].min(initial=n_rows)
    rows, windows = cut_blocks(schedule, n_rows, first_row, periods)
    if periods == 1:
        losses = holdings.losses(tail, statistics, n_obs)[:, windows]
        earned = holdings.earned(rows[:, 0], windows)
    else:
        of_one_row = Statistics(*statistics[:, windows])
        losses = tail.of_statistics(_over_independent(of_one_row, periods))
        earned = _earned_in_blocks(holdings, rows, windows)
    value_at_risk, _ = losses
    lacks_return = np.isnan(earned) & ~np.isnan(value_at_risk)
    could_forecast = is_long_enough(schedule, source.conventions)
    if holdings.timetable is not None:
        # Weights must not earn a row that they may have seen.
        earned[holdings.timetable.have_seen(windows, rows[:, 0])] = np.nan
    if np.isnan(earned + value_at_risk).all():
        raise nothing_to_test(source, schedule, periods)

    has_few_rows = n_obs < least_rows(schedule, source.conventions)
    lacks_forecast = (could_forecast & has_few_rows)[windows]
    columns_needed = (
        holdings.columns_held(windows[lacks_forecast]),
        holdings.columns_held(windows[lacks_return]),
    )
    lost = omissions.lost_blocks(
        source, schedule, rows, windows, lacks_forecast, lacks_return, columns_needed
    )
    findings = [lost]
    if holdings.timetable is not None:
        first_trade = schedule.ends[has_few_rows.argmin()] - 1
        findings.append(omissions.lost_opening(holdings.timetable, source, first_trade))
        findings.append(holdings.timetable.delays(could_forecast))
    omissions.warn_of_omissions(*findings)
    return Backtest(source.frame.index, rows, earned, losses, tail)


def _check_returns(holdings: Holdings, tail: Tail, periods: int) -> None:
    returns = holdings.returns
    if returns is not None:
        warn_if_overlapping(returns.values, returns.assets)
    if periods == 1:
        holdings.warn_of_mixed_units()
    elif tail.needs_rows:
        raise ValueError(
            Message(
                f"periods={periods} forecasts a sum of independent rows, which has no rows of its "
                f"own, so method={tail.method!r} cannot work.",
                "Use another method, or pass a function in place of the weights: "
                f"lambda c: c.portfolio(weights).over({periods}, independent=False)",
            )
        )
    elif returns is not None:
        check_fractions(returns)


def _over_independent(one: Statistics[Array], periods: int) -> Array:
    """The statistics of `Portfolio.over`, for many dates at once.

    Only the four that a tail method reads are rescaled. The variance and the raw moments are not.
    """
    longer = replace(
        one,
        mean=one.mean * periods,
        std=one.std * periods**0.5,
        skewness=one.skewness / periods**0.5,
        excess_kurtosis=one.excess_kurtosis / periods,
    )
    return np.array(list(vars(longer).values()))


def _earned_in_blocks(holdings: Holdings, rows: Indices, windows: Indices) -> Array:
    n_blocks, periods = rows.shape
    if holdings.returns is None:
        return np.zeros(n_blocks)
    weights = holdings.weights
    if weights.ndim == 2:
        weights = weights[windows]
    earned = buy_and_hold(weights, holdings.returns.values, rows)
    # A block counts only if each of its rows would count in a backtest of single rows.
    by_row = holdings.earned(rows.ravel(), np.repeat(windows, periods))
    earned[np.isnan(by_row).reshape(rows.shape).any(axis=1)] = np.nan
    return earned
