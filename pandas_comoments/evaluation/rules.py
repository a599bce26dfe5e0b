"""The three ways to say which weights a walk forward holds: fixed, by date, or by a function."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..checks.errors import Message, show
from ..diagnosis.weights import warn_if_not_shares
from ..frames import labels
from ..frames.matching import Universe
from ..frames.weights import read_weights, read_weights_table
from ..hints import ByAsset
from ..kernels.arrays import Array, Indices
from ..portfolio import Portfolio
from ..windows.rebalancing import warn_of_blank_rows
from ..windows.weight_dates import NO_WEIGHTS, Timetable
from .dated_estimates import DatedEstimates

#: A rule takes a date and the weights held then. It gives new weights, or None for no trade. Both
#: sets of weights cover every column of the frame.
TradingRule: TypeAlias = Callable[[int, Array], Array | None]


def read_rule(choose: Any, dates: DatedEstimates[Any]) -> TradingRule:
    """The rule for a function or for fixed weights. `rule_of_table` reads weights by date."""
    if callable(choose):
        return _rule_of_function(choose, dates)
    if choose is None or isinstance(choose, str):
        raise TypeError(
            Message(
                f"choose must be a function, weights, or weights by date; got {show(choose)}.",
                "Write a rule as in lambda c, held: c.minimize('variance'). To buy and hold, pass "
                "lambda c, held: None, and the weights as start.",
            )
        )
    weights = read_shares(choose, dates.source.universe, "weights")
    return lambda date, held: weights


def read_shares(
    given: ByAsset | Portfolio, universe: Universe, name: str, columns: Indices | None = None
) -> Array:
    """A weight for every column of the frame. Weights without labels are those of `columns`."""
    if isinstance(given, Portfolio):
        given = _shares_of(given)
    is_labelled = hasattr(given, "keys")
    if is_labelled or columns is None:
        positions, values = read_weights(given, universe, name)
    else:
        _, values = read_weights(given, Universe(universe.take(columns)), name)
        positions = columns
    warn_if_not_shares(values)
    book = np.zeros(len(universe.assets))
    book[positions] = values
    return book


def _shares_of(portfolio: Portfolio) -> ByAsset:
    portfolio._parts.check_holds_assets()
    if portfolio._parts.is_money:
        raise ValueError(
            Message(
                "The portfolio is in money, and a walk forward needs shares of wealth.",
                "Leave out in_money().",
            )
        )
    return portfolio.weights


def _rule_of_function(choose: Callable[..., Any], dates: DatedEstimates[Any]) -> TradingRule:
    _check_takes_two_arguments(choose)
    universe = dates.source.universe

    def rule(date: int, held: Array) -> Array | None:
        is_live = dates.live_at(date)
        columns = None
        if is_live is not None:
            columns = np.flatnonzero(is_live)
            held = held[columns]
        # The function gets a copy, so that it cannot change the account by changing `held`.
        shown = labels.by_asset(held, universe.take(columns), "weight")
        chosen = choose(dates.estimate(date), shown)
        if chosen is None:
            return None
        return read_shares(chosen, universe, "weights", columns)

    return rule


def _check_takes_two_arguments(choose: Callable[..., Any]) -> None:
    try:
        signature = inspect.signature(choose)
    except (TypeError, ValueError):  # Some built-in functions do not tell their signature.
        return
    try:
        signature.bind("estimate", "held")
    except TypeError:
        raise TypeError(
            Message(
                "choose has to take two arguments: the date's estimate and the weights held then.",
                "Write it as in lambda c, held: c.minimize('variance').",
            )
        ) from None


def rule_of_table(table: pd.DataFrame, dates: DatedEstimates[Any]) -> tuple[TradingRule, Timetable]:
    """The rule that restores each date's row of weights, and when those rows are traded."""
    positions, weights = read_weights_table(table, dates.source.universe)
    index = dates.source.frame.index
    timetable = Timetable.for_walk(table.index, index, dates.every_window, dates.kept)
    row_of_date = timetable.in_force()[dates.kept]
    rows_in_use = np.unique(row_of_date[row_of_date != NO_WEIGHTS])
    warn_if_not_shares(weights[rows_in_use])
    holds_nothing = ~weights.any(axis=1)
    warn_of_blank_rows(table, rows_in_use[holds_nothing[rows_in_use]])

    def rule(date: int, held: Array) -> Array | None:
        row = row_of_date[date]
        if row == NO_WEIGHTS:
            return None
        book = np.zeros_like(held)
        book[positions] = weights[row]
        return book

    return rule, timetable
