"""The walk through a window's dates: hold, ask the rule, trade."""

from typing import Any

import numpy as np
import pandas as pd

from ..applying.calls import Calls
from ..checks.errors import Message, counted
from ..checks.sizes import check_size
from ..frames import labels
from ..hints import ByAsset
from ..kernels.arrays import Array, Mask
from ..portfolio import Portfolio
from ..windows.sweep import is_long_enough
from ..windows.weight_dates import NO_WEIGHTS
from . import omissions
from .account import Account
from .dated_estimates import DatedEstimates
from .market import Market
from .rules import TradingRule, read_rule, read_shares, rule_of_table
from .walk_forward import Record, WalkForward


def walk(
    dates: DatedEstimates[Any],
    choose: object,
    start: ByAsset | Portfolio | None,
    cost: float | ByAsset,
    progress: bool,
    skip_errors: bool,
) -> WalkForward:
    """Carry out `Window.walk_forward`."""
    source = dates.source
    n_rows = len(source.frame)
    _check_dates(dates)
    market = Market(source, cost)
    could_trade = is_long_enough(dates.every_window, source.conventions)
    delays = None
    opening = None
    if isinstance(choose, pd.DataFrame):
        rule, timetable = rule_of_table(choose, dates)
        delays = timetable.delays(could_trade)
        opening = omissions.lost_opening(timetable, source, dates.schedule.ends[0] - 1)
        could_trade &= timetable.in_force() != NO_WEIGHTS
    else:
        rule = read_rule(choose, dates)
    account = Account(market)
    start_weights = None
    if start is not None:
        start_weights = read_shares(start, source.universe, "start")
        account.hold_until(dates.schedule.ends[0])
        account.open(start_weights)
    decisions = _Decisions(dates)
    try:
        decisions.make(rule, account, progress, skip_errors)
        account.hold_until(n_rows)
    finally:
        # If the walk has failed, doubtful data are the likeliest reason.
        market.warn_of_doubts()
    first_row = account.first_row
    if first_row is None or first_row == n_rows:
        raise _nothing_earned(account.is_open)
    omissions.warn_of_omissions(
        omissions.missing_returns(account, market, dates.live),
        omissions.lost_dates(dates, could_trade),
        omissions.kept_out(dates, decisions.is_unwanted_cash),
        opening,
        delays,
    )

    chosen = decisions.has_chosen
    trade_dates = dates.schedule.labels[chosen]
    record = Record(
        returns=pd.Series(account.returns[first_row:], labels.own(market.index[first_row:])),
        weights=labels.table(decisions.weights[chosen].T, trade_dates, market.assets),
        trades=labels.table(decisions.trades[chosen].T, trade_dates, market.assets),
        start=start_weights,
        frame=source.frame,
        last_rows=dates.schedule.ends - 1,
        has_chosen=chosen,
        is_live=dates.is_live,
        window=dates.schedule.title,
    )
    return WalkForward(record, source.conventions)


class _Decisions:
    """What the rule does at each date. The arrays are dates × assets, and 0 if it does nothing."""

    def __init__(self, dates: DatedEstimates[Any]) -> None:
        self._dates = dates
        shape = len(dates), dates.source.frame.shape[1]
        self.has_chosen: Mask = np.zeros(len(dates), dtype=bool)
        self.weights: Array = np.zeros(shape)
        self.trades: Array = np.zeros(shape)
        #: The assets that were held or chosen, and that ``live=True`` has put in cash.
        self.is_unwanted_cash: Mask = np.zeros(shape, dtype=bool)

    def make(self, rule: TradingRule, account: Account, progress: bool, skip_errors: bool) -> None:
        """Move the account from date to date, and make the trades that the rule asks for."""
        dates = self._dates

        def describe(date: int) -> str:
            if account.is_open:
                return dates.describe(date)
            return f"{dates.describe(date)}, where held is all 0 because there is no start="

        calls = Calls(len(dates), "date", describe, progress=progress, skip_errors=skip_errors)
        with calls:
            for date in calls:
                account.hold_until(dates.schedule.ends[date])
                # What is not live turns into cash, with no trade and no fee.
                account.held = self._only_live(account.held, date)
                chosen = calls.attempt(rule, date, account.held)
                if chosen is None:
                    continue
                self.has_chosen[date] = True
                self.weights[date] = self._only_live(chosen, date)
                if account.is_open:
                    self.trades[date] = account.trade_to(self.weights[date])
                else:
                    account.open(self.weights[date])

    def _only_live(self, weights: Array, date: int) -> Array:
        is_live = self._dates.live_at(date)
        if is_live is None:
            return weights
        self.is_unwanted_cash[date] |= (weights != 0) & ~is_live
        return np.where(is_live, weights, 0.0)


def _check_dates(dates: DatedEstimates[Any]) -> None:
    n_assets = dates.source.frame.shape[1]
    if len(dates) == 0:
        fix = "Use a shorter window or a lower min_periods."
        if not dates.live:
            fix += " If assets come and go, pass live=True."
        no_date = Message("No date has enough usable rows to walk forward from.", fix)
        raise ValueError(omissions.why_no_window(dates.every_window, dates.source) or no_date)
    check_size(
        f"The weights and trades of {n_assets:,} assets on {counted(len(dates), 'date')}",
        2 * len(dates) * n_assets,
        "keep fewer dates with step=",
    )


def _nothing_earned(has_weights: bool) -> ValueError:
    if has_weights:
        return ValueError(
            Message(
                "No row follows the first weights, so they earn no return.",
                "Use a shorter window, a lower min_periods, or weights that start earlier.",
            )
        )
    return ValueError(
        Message(
            "No date has weights, so nothing is ever held.",
            "Give weights for some date, or pass start= to buy and hold.",
        )
    )
