"""What missing values take from a walk forward or a backtest. Each call warns of it once."""

from typing import Any

import numpy as np

from ..checks.errors import ComomentsWarning, Message, counted, listing, show, warn
from ..kernels.arrays import Indices, Mask, as_slice
from ..observations.base import Observations
from ..observations.missing import missing_in
from ..windows.schedules import Schedule
from ..windows.sweep import fewest_rows, least_rows
from ..windows.weight_dates import Timetable
from .account import Account
from .dated_estimates import DatedEstimates
from .market import Market

#: A wait for the first trade is long if it takes more than this share of the frame's rows.
_LONG_WAIT = 0.05
_LEAVE_OUT_COLUMNS = "Leave out any column that you do not need."
_DROP_BLANK_ROWS = "Use df.dropna(how='all') to leave out wholly blank rows, such as weekends."


def warn_of_omissions(*findings: Message | None) -> None:
    """Give one warning for all the findings."""
    found = [finding for finding in findings if finding is not None]
    if found:
        cause = " ".join(finding.cause for finding in found)
        fix = " ".join(finding.fix for finding in found)
        warn(ComomentsWarning(Message(cause, fix)))


def why_no_window(schedule: Schedule, source: Observations, fewest: int = 0) -> Message | None:
    """The reason, if neither a shorter window nor a lower min_periods could give a result.

    `fewest` is the number of rows that the caller needs, where that is more than an estimate does.
    """
    if len(source.frame) == 0:
        return None
    if len(schedule.ends) == 0:
        return Message("step keeps no row of the frame.", "Give it dates that the frame covers.")
    fewest = max(fewest, fewest_rows(source.conventions))
    longest = int((schedule.ends - schedule.starts).max())
    if longest >= fewest or len(source.frame) < fewest:
        return None
    return Message(
        f"The longest window has {counted(longest, 'row')}, which is too few.",
        f"Use a longer window, such as rolling({fewest}).",
    )


def lost_dates(dates: DatedEstimates[Any], could_trade: Mask) -> Message | None:
    """The dates of a walk, after its first, that missing values leave without an estimate.

    `could_trade` marks the windows that are long enough, and for which there are weights.
    """
    source = dates.source
    windows = dates.every_window
    # A trade after the frame's last row would earn nothing, so nothing is lost with it.
    is_lost = could_trade & (windows.ends < len(source.frame))
    is_lost[: dates.kept[0]] = False
    is_lost[dates.kept] = False
    if not is_lost.any():
        return None

    lost = windows[np.flatnonzero(is_lost)]
    columns = np.arange(source.frame.shape[1])
    if dates.live:
        columns = np.flatnonzero(dates.snapshots.are_trading(lost).any(axis=0))
    # `missing_returns` gives the advice on blank rows.
    gaps, _ = _describe_gaps(source, _rows_of(lost, len(source.frame)), columns)
    if is_lost.argmax() > dates.kept[-1]:
        cause = (
            f"Nothing is traded after {show(dates.schedule.labels[-1])}, because {gaps} leave "
            f"{counted(len(lost.ends), 'later date')} with too few rows"
        )
    else:
        cause = (
            f"Nothing is traded on {len(lost.ends):,} of {len(lost.ends) + len(dates):,} dates, "
            f"because {gaps} leave them with too few rows"
        )
    fixes = [_lower_min_periods(windows, source), _LEAVE_OUT_COLUMNS]
    if not dates.live:
        fixes.append("Pass live=True only if assets come and go: it sells one that has a gap.")
    return Message(f"{cause}: {listing(lost.labels)}.", " ".join(fixes))


def lost_opening(timetable: Timetable, source: Observations, first_row: int) -> Message | None:
    """Weights that came too soon for a window, if ``step`` then gives no other date for long.

    `first_row` is the row of the first trade. A short wait for it is an ordinary late start, and so
    is the wait for an asset that has yet to start.
    """
    schedule = timetable.schedule
    due_rows = timetable.due_rows
    too_soon = np.flatnonzero((due_rows >= 0) & (due_rows < first_row))
    if not schedule.has_given_dates or len(too_soon) == 0:
        return None
    latest = too_soon[-1]
    wait = first_row - due_rows[latest]
    if wait <= max(2 * schedule.min_periods, _LONG_WAIT * len(source.frame)):
        return None
    if missing_in(source.frame.iloc[: due_rows[latest] + 2]).all(axis=0).any():
        return None
    return Message(
        f"The weights of {show(timetable.dates[latest])} are not traded on their date, whose "
        "window has too few complete rows. The first trade is on "
        f"{show(timetable.index[first_row])}.",
        "Start the frame earlier, lower min_periods, or give those weights a later date.",
    )


def kept_out(dates: DatedEstimates[Any], is_unwanted_cash: Mask) -> Message | None:
    """The holdings that ``live=True`` has put in cash, as dates × assets, while they traded."""
    suspects = np.flatnonzero(is_unwanted_cash.any(axis=1))
    if len(suspects) == 0:
        return None
    schedule = dates.schedule[suspects]
    is_out = is_unwanted_cash[suspects] & dates.snapshots.are_trading(schedule)
    if not is_out.any():
        return None
    assets = dates.source.frame.columns[is_out.any(axis=0)]
    when = schedule.labels[is_out.any(axis=1)]
    needed = least_rows(schedule, dates.source.conventions)
    return Message(
        f"live=True holds cash in place of {listing(assets)} on {counted(len(when), 'date')} "
        f"({listing(when)}). Such an asset is trading then, and has fewer than {needed:,} values "
        "in the window.",
        "To hold an asset that has a gap or a short history, lower min_periods.",
    )


def missing_returns(account: Account, market: Market, live: bool) -> Message | None:
    """The rows of a walk in which a held asset has no return."""
    if not account.has_gap.any():
        return None
    gaps = account.gaps_by_asset
    worst_first = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps)]
    assets = listing(worst_first, lambda at: f"{show(market.assets[at])} ({gaps[at]:,})")
    first = show(market.index[int(account.has_gap.argmax())])
    cause = (
        f"Held assets have no return in {counted(int(account.has_gap.sum()), 'row')}, first in "
        f"{first}: {assets}. Each missing return counts as 0."
    )
    fixes = ["If an asset was delisted at a loss, put that loss in the frame as its last return."]
    if live:
        cause += " A holding that has none on one of the window's dates turns into cash there."
    else:
        fixes.append("For assets that end for good, pass live=True.")
    if market.has_blank_row(account.has_gap):
        cause += " A wholly blank row still counts among the returns."
        fixes.insert(0, _DROP_BLANK_ROWS)
    return Message(cause, " ".join(fixes))


def lost_blocks(
    source: Observations,
    schedule: Schedule,
    rows: Indices,
    windows: Indices,
    lacks_forecast: Mask,
    lacks_return: Mask,
    columns_needed: tuple[Indices, Indices],
) -> Message | None:
    """The blocks that missing values take from a backtest, from its first forecast on.

    `rows` is blocks × periods, and `windows` has each block's window. `columns_needed` has the
    columns that the lacking forecasts needed, and then those that the lacking returns needed.
    """
    is_lost = lacks_forecast | lacks_return
    if not is_lost.any():
        return None
    # A wholly blank block, such as a Saturday, had nothing to test.
    is_blank = missing_in(source.frame.iloc[as_slice(rows[is_lost].ravel())]).all(axis=1)
    is_lost[is_lost] = ~is_blank.reshape(-1, rows.shape[1]).all(axis=1)
    if not is_lost.any():
        return None

    noun = "row" if rows.shape[1] == 1 else "block"
    first, last = source.frame.index[rows[is_lost].ravel()[[0, -1]]]
    when = f"at {show(first)}" if first == last else f"between {show(first)} and {show(last)}"
    causes = [f"The backtest leaves out {is_lost.sum():,} of {counted(len(rows), noun)}, {when}."]
    fixes = []
    any_blank_row = False
    for_forecasts, for_returns = columns_needed
    short = schedule[windows[is_lost & lacks_forecast]]
    if len(short.ends):
        gaps, any_blank_row = _describe_gaps(
            source, _rows_of(short, len(source.frame)), for_forecasts
        )
        causes.append(f"For {len(short.ends):,}, {gaps} leave the window with too few rows.")
        fixes += [_lower_min_periods(schedule, source), _LEAVE_OUT_COLUMNS]
    untested = rows[is_lost & ~lacks_forecast]
    if len(untested):
        gaps, has_blank_row = _describe_gaps(source, untested.ravel(), for_returns)
        any_blank_row |= has_blank_row
        causes.append(f"For {len(untested):,}, {gaps} leave nothing to test.")
        fixes.append(
            "Give a held asset a return of 0 on a day when it did not trade, and no weight once "
            "it has ended."
        )
    if any_blank_row:
        fixes.append(_DROP_BLANK_ROWS)
    return Message(" ".join(causes), " ".join(fixes))


def _rows_of(windows: Schedule, n_rows: int) -> Indices:
    """The rows that lie in any of these windows."""
    rows = np.arange(n_rows)
    n_started = np.searchsorted(windows.starts, rows, side="right")
    n_ended = np.searchsorted(windows.ends, rows, side="right")
    return rows[n_started > n_ended]


def _describe_gaps(source: Observations, rows: Indices, columns: Indices) -> tuple[str, bool]:
    """What these columns lack in these rows, and whether some of the rows are wholly blank."""
    is_missing = missing_in(source.frame.iloc[as_slice(rows)])
    is_blank = is_missing.all(axis=1)
    has_gap = is_missing[~is_blank].any(axis=0)[columns]
    if not has_gap.any() and not is_blank.any():
        # The first rows of an asset that starts late only start the volatility filter.
        has_gap = source.unusable()[rows].any(axis=0)[columns]
    if not has_gap.any():
        # In a frame of one column, each gap is a blank row.
        return f"blank rows of {listing(source.frame.columns)}", True
    assets = source.frame.columns[columns[has_gap]]
    return f"missing returns of {listing(assets)}", bool(is_blank.any())


def _lower_min_periods(windows: Schedule, source: Observations) -> str:
    if windows.min_periods <= fewest_rows(source.conventions):
        return "min_periods cannot help, so fill the gaps, or use longer windows."
    return f"To pass over short gaps, set min_periods below {windows.min_periods:,}."
