"""A backtest's trials for a function that turns each date's estimate into a portfolio."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..applying.calls import Calls
from ..checks.errors import Message, counted
from ..diagnosis.overlap import warn_if_overlapping
from ..frames.returns import Returns
from ..frames.weights import read_weights
from ..kernels.arrays import Array, Indices
from ..portfolio import Portfolio
from ..risk.tail_risk import Tail
from ..windows.sweep import is_long_enough
from . import omissions
from .backtest import Backtest
from .compounding import check_fractions
from .dated_estimates import DatedEstimates
from .trials import buy_and_hold, cut_blocks, nothing_to_test


class _Forecast(NamedTuple):
    """What a backtest needs of the portfolio that a function returned."""

    #: A weight for every column of the frame.
    weights: Array
    #: The value at risk and the expected shortfall.
    losses: Array
    periods: float
    is_money: bool
    #: What a return of 1 in the frame is as a fraction. It is 0.01 for returns in percent.
    return_unit: float


def backtest(
    function: Callable[[Any], Portfolio],
    dates: DatedEstimates[Any],
    tail: Tail,
    periods: int,
    progress: bool,
) -> Backtest:
    """Call the function only at the dates that a block needs, and pair each with its blocks."""
    source = dates.source
    every_window = dates.every_window
    n_rows = len(source.frame)
    if len(dates) == 0 or dates.schedule.ends[0] + periods > n_rows:
        raise nothing_to_test(source, every_window, periods)
    called_dates = [0]
    forecasts: list[_Forecast] = []

    def describe(call: int) -> str:
        return dates.describe(called_dates[call])

    def add_forecast(date: int) -> None:
        forecast = _read_forecast(function(dates.estimate(date)), dates, tail)
        if forecasts:
            _check_alike(forecast, forecasts[0])
        else:
            _check_horizon(forecast.periods, periods)
        forecasts.append(forecast)

    with Calls(1, "date", describe, progress=progress) as calls:
        # Only the first portfolio tells the horizon, and so which other dates are needed.
        calls.attempt(add_forecast, 0)
        first = forecasts[0]
        horizon = round(first.periods)
        rows, windows = cut_blocks(every_window, n_rows, dates.schedule.ends[0], horizon)
        if len(rows) == 0:
            raise nothing_to_test(source, every_window, horizon)
        has_estimate = np.isin(windows, dates.kept)
        date_of_block = np.searchsorted(dates.kept, windows[has_estimate])
        needed_dates, call_of_block = np.unique(date_of_block, return_inverse=True)
        called_dates.extend(needed_dates[1:])
        calls.count = len(called_dates)
        for call in calls:
            if call > 0:
                calls.attempt(add_forecast, called_dates[call])

    weights = np.array([forecast.weights for forecast in forecasts])[call_of_block]
    losses = np.array([forecast.losses for forecast in forecasts])[call_of_block].T
    value_at_risk, _ = losses
    tested = rows[has_estimate]
    earned = _earned_by_portfolios(dates, weights, tested, first.return_unit)
    if np.isnan(earned + value_at_risk).all():
        raise nothing_to_test(source, every_window, horizon)

    lacks_forecast = ~has_estimate & is_long_enough(every_window, source.conventions)[windows]
    lacks_return = np.zeros(len(rows), dtype=bool)
    lacks_return[has_estimate] = np.isnan(earned)
    every_column = np.arange(source.frame.shape[1])
    held = np.flatnonzero(weights[np.isnan(earned)].any(axis=0))
    lost = omissions.lost_blocks(
        source, every_window, rows, windows, lacks_forecast, lacks_return, (every_column, held)
    )
    omissions.warn_of_omissions(lost)
    return Backtest(source.frame.index, tested, earned, losses, tail, first.is_money)


def _read_forecast(portfolio: object, dates: DatedEstimates[Any], tail: Tail) -> _Forecast:
    if not isinstance(portfolio, Portfolio):
        raise TypeError(
            Message(
                f"It returned {type(portfolio).__name__}, and a backtest needs a Portfolio.",
                "Return one, as in lambda c: c.portfolio(weights).",
            )
        )
    parts = portfolio._parts
    parts.check_holds_assets()
    universe = dates.source.universe
    positions, values = read_weights(portfolio.weights, universe)
    weights = np.zeros(len(universe.assets))
    weights[positions] = values
    return _Forecast(
        weights, parts.losses(tail), parts.horizon.periods, parts.is_money, parts.return_unit
    )


def _check_horizon(horizon: float, periods: int) -> None:
    """The first portfolio's horizon has to be a number of rows that agrees with `periods`."""
    if horizon != round(horizon):
        raise ValueError(
            Message(
                f"Its portfolio has a horizon of {horizon:g} periods, and only whole rows have "
                "returns to test it against.",
                "Give over() a whole number.",
            )
        )
    if periods not in (1, horizon):
        raise ValueError(
            Message(
                f"Its portfolio has a horizon of {counted(round(horizon), 'period')}, and "
                f"periods={periods} asks for another.",
                f"Return a portfolio whose horizon is {periods}, as from over({periods}), or leave "
                "out periods.",
            )
        )


def _check_alike(forecast: _Forecast, first: _Forecast) -> None:
    if forecast.periods != first.periods:
        raise ValueError(
            Message(
                f"The horizon of its portfolio has changed from {first.periods:g} to "
                f"{forecast.periods:g} periods.",
                "Return the same horizon at every date.",
            )
        )
    if (forecast.is_money, forecast.return_unit) != (first.is_money, first.return_unit):
        raise ValueError(
            Message(
                "Its portfolio is in another unit than at the first date.",
                "Call in_money() in the same way at every date, or at none.",
            )
        )


def _earned_by_portfolios(
    dates: DatedEstimates[Any], weights: Array, rows: Indices, return_unit: float
) -> Array:
    """`weights` is blocks × all the frame's columns, of which only those ever held are read."""
    columns = np.flatnonzero(weights.any(axis=0))
    if len(columns) == 0:
        return np.zeros(len(rows))
    returns = dates.source.read(columns)
    warn_if_overlapping(returns.values, returns.assets)
    fractions = returns
    if return_unit != 1:
        fractions = Returns.of(returns.values * return_unit, returns.index, returns.assets)
    is_compounded = rows.shape[1] > 1
    if is_compounded:
        check_fractions(fractions)
    return buy_and_hold(weights[:, columns], fractions.values, rows)
