"""Which row of a frame a date stands for.

A date that is no row's label stands for the row before it if the market was closed in between.
Otherwise it stands for the next row, since what was known then includes a part of that row.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_numeric_dtype

from ..checks.errors import Message, show
from ..frames.date_lookup import as_times, comparable, kinds
from ..hints import Labels
from ..kernels.arrays import Indices, Mask
from ..parsing.dates import readings, same_kind_advice
from .period_labels import code_to_date_at_ends, names_longer_periods, names_periods

#: From the Thursday before Easter, it is four days to Easter Monday.
_LONGEST_CLOSURE = 4
#: The shortest of this many steps between rows, up to a date, tells how long the rows are there.
_STEPS_JUDGED = 5
_ONE_DAY = np.timedelta64(1, "D")


class Places(NamedTuple):
    """Where some ascending dates fall among the rows of a frame."""

    #: The last row that has the date as its label, or else the next row. It is −1 for a date
    #: before the frame, and the number of rows for one after it.
    rows: Indices
    #: Whether the market has been closed since the row before that one.
    is_closed: Mask
    #: Whether the date lies between two rows, which are days or shorter.
    is_between_days: Mask

    @property
    def stood_for(self) -> Indices:
        """The row that each date stands for."""
        return self.rows - self.is_closed


def rows_of_step(step: Any, index: Labels) -> Indices:
    """The rows that these dates stand for, each once, and without those beyond the frame."""
    if getattr(step, "ndim", 1) > 1:
        raise ValueError(Message("step takes dates, and not a table.", "Pass its index."))
    dates = as_times(step if isinstance(step, pd.Index) else pd.Index(step))
    if dates.inferred_type == "boolean":
        raise ValueError(Message("step takes dates, and not a mask.", "Pass df.index[mask]."))
    if dates.get_level_values(0).hasnans:
        raise ValueError(Message("Some of the dates in step are missing.", "Leave those out."))
    if len(dates) == 0 or len(index) == 0:
        return np.arange(0)
    rows = _rows_with_labels(dates, index)
    if rows is None:
        try:
            dates = dates.sort_values()
        except TypeError:
            cause = "The dates in step are of several kinds, which have no order."
            raise ValueError(Message(cause, "Give labels of the frame's own kind.")) from None
        rows = place(dates, index, "step").stood_for
    return np.unique(rows[(rows >= 0) & (rows < len(index))])


def place(dates: Labels, index: Labels, name: str) -> Places:
    """Find these dates among the frame's labels. `name` is the user's argument that has them."""
    nowhere = np.zeros(len(dates), dtype=bool)
    rows = _rows_with_labels(dates, index)
    frame_ascends = index.get_level_values(0).is_monotonic_increasing
    if rows is not None and len(rows) and frame_ascends and (np.diff(rows) >= 0).all():
        return Places(rows, nowhere, nowhere)

    latest = latest_dates(dates, index, name)
    dates, times = comparable(dates.get_level_values(0), index.get_level_values(0))
    # The last row of each label stands for it, and a blank row of a spreadsheet has no label.
    last_rows = np.flatnonzero(times.notna() & ~times.duplicated(keep="last"))
    times = times[last_rows]
    following = np.searchsorted(latest[last_rows], np.arange(len(dates)))
    rows = np.append(last_rows, len(index))[following]
    is_between = ~dates.isin(times[following[following < len(times)]])
    if len(times) == 0 or not is_between.any():
        return Places(rows, nowhere, nowhere)

    is_early = is_between & (following == 0)
    days = _calendar_days(times, dates)
    if days is None:
        return Places(np.where(is_early, -1, rows), nowhere, nowhere)
    row_days, date_days = np.split(days, [len(times)])
    is_early &= date_days < row_days[0]
    is_between &= following > 0
    is_closed, rows_are_short = _closures(row_days, date_days, np.maximum(following - 1, 0))
    return Places(np.where(is_early, -1, rows), is_between & is_closed, is_between & rows_are_short)


def _rows_with_labels(dates: Labels, index: Labels) -> Indices | None:
    """The rows of these labels, if each is that of exactly one row. Such labels need no order."""
    dates, index = comparable(dates, index)
    is_alike = dates.nlevels == index.nlevels and kinds(dates) == kinds(index)
    if not is_alike or not index.is_unique or _has_intervals(dates, index):
        return None
    rows = index.get_indexer(dates)
    if (rows < 0).any() or dates.get_level_values(0).hasnans:
        return None
    return rows


def _calendar_days(times: Labels, dates: Labels) -> NDArray[np.datetime64] | None:
    """The day of each time and then of each date, in the frame's zone, if the labels are dates."""
    labels = times.append(in_zone_of(times, dates))
    if isinstance(labels, pd.PeriodIndex):
        # Periods reach further than timestamps do.
        return np.asarray(labels.asfreq("D", how="S").array.view("i8")).astype("datetime64[D]")
    ways_to_read = readings(labels)
    if not ways_to_read:
        return None
    return ways_to_read[0].times.tz_localize(None).to_numpy().astype("datetime64[D]")


def in_zone_of(times: Labels, dates: Labels) -> Labels:
    """The dates in the time zone of `times`, if both have one."""
    if isinstance(dates, pd.DatetimeIndex) and dates.tz is not None:
        return dates.tz_convert(getattr(times, "tz", dates.tz))
    return dates


def _closures(
    row_days: NDArray[np.datetime64], date_days: NDArray[np.datetime64], previous: Indices
) -> tuple[Mask, Mask]:
    """Whether the market was closed since each date's `previous` row, and rows are at most days."""
    # The step after the last row is not known. NaT makes every comparison with it false.
    steps = np.append(np.diff(row_days), np.timedelta64("NaT", "D"))
    recent = np.maximum(previous[:, None] - np.arange(_STEPS_JUDGED), 0)
    shortest_step = np.fmin.reduce(steps[recent], axis=1)
    rows_are_days = shortest_step == _ONE_DAY
    rows_are_intraday = shortest_step < _ONE_DAY

    row_day = row_days[previous]
    to_date = date_days - row_day
    to_next_row = steps[previous]
    no_weekday_since = np.busday_count(row_day + _ONE_DAY, date_days + _ONE_DAY) == 0
    is_holiday = rows_are_days & (to_date <= _LONGEST_CLOSURE * _ONE_DAY) & (to_date < to_next_row)
    # A row that is stamped with its closing time comes after the midnight that names its day.
    has_row_that_day = to_date == to_next_row
    closed_among_days = (no_weekday_since & ~has_row_that_day) | is_holiday

    is_after_friday = no_weekday_since & np.is_busday(row_day) & (to_date >= _ONE_DAY)
    trades_on_saturday = to_next_row == _ONE_DAY
    closed_among_hours = is_after_friday & ~trades_on_saturday
    is_closed = np.where(rows_are_intraday, closed_among_hours, closed_among_days)
    return is_closed, rows_are_days | rows_are_intraday


def latest_dates(given: Labels, index: Labels, name: str) -> Indices:
    """For each row, the position of the last of the given dates that is no later, or else −1."""
    if len(given) == 0:
        raise ValueError(
            Message(f"{name} has no rows.", "Give a row of weights for each rebalancing date.")
        )
    # Rows that are labelled by several levels have their dates in the first.
    dates, times = comparable(given.get_level_values(0), index.get_level_values(0))
    if _has_intervals(dates, times):
        raise ValueError(
            Message(
                f"The labels of {name} cannot be matched with the frame's, since an interval is "
                "not one date.",
                "Label each row with the end of its interval, which is index.right.",
            )
        )
    dated_rows = np.flatnonzero(times.notna())
    times = times[dated_rows]
    # This comes before the order, since sorting labels such as "Mar 2022" would not help.
    if len(times) and dates.notna().any() and not _can_be_compared(dates, times):
        raise ValueError(_cannot_be_compared(given, index, name))
    if dates.hasnans or not dates.is_monotonic_increasing:
        raise ValueError(
            Message(
                f"The dates of the {name} are missing or not in ascending order.",
                f"Make them dates if they are text, and sort the rows: {name}.sort_index()",
            )
        )
    if not times.is_monotonic_increasing:
        raise ValueError(
            Message(
                f"To be matched with the dates of the {name}, the frame needs row labels that "
                "ascend.",
                "Make them dates if they are text, and sort the rows: df.sort_index()",
            )
        )
    latest = np.full(len(index), -1)
    if len(times):
        latest[dated_rows] = _last_at_or_before(dates, times)
    # A blank row of a spreadsheet has no date, and goes with the row before it.
    return np.maximum.accumulate(latest)


def _has_intervals(dates: Labels, times: Labels) -> bool:
    return isinstance(dates, pd.IntervalIndex) or isinstance(times, pd.IntervalIndex)


def _last_at_or_before(dates: Labels, times: Labels) -> Indices:
    """For each of the times, the position of the last of the dates that is no later."""
    if is_numeric_dtype(dates):
        # pandas cannot pad nullable or Arrow numbers.
        return np.searchsorted(dates.tolist(), times.tolist(), side="right") - 1
    last_of_ties = np.flatnonzero(~dates.duplicated(keep="last"))
    found = dates[last_of_ties].get_indexer(times, method="pad")
    return np.where(found < 0, -1, last_of_ties[found])


def _can_be_compared(dates: Labels, times: Labels) -> bool:
    if kinds(dates) != kinds(times) or is_numeric_dtype(dates) != is_numeric_dtype(times):
        return False
    return not names_longer_periods(dates, times)


def _cannot_be_compared(given: Labels, index: Labels, name: str) -> Message:
    dates = given.get_level_values(0)
    times = index.get_level_values(0)
    examples = f"it has {show(dates.dropna()[0])}, and the frame has {show(times.dropna()[0])}."
    if name == "step":
        return Message(
            f"step cannot be compared with the frame's index: {examples}",
            "Give labels of the frame's own kind, and in the frame's own time zone, or none if it "
            "has none. For days in text, use pd.to_datetime. Date a month or a quarter at its end, "
            "since its start would be look-ahead.",
        )
    cause = f"The index of the weights cannot be compared with the frame's: {examples}"
    has_levels = given.nlevels > 1 or index.nlevels > 1
    code = None
    if not has_levels and (names_periods(dates) or names_periods(times)):
        code = code_to_date_at_ends(dates, times)
    reason = "A period has to be dated at its end, since its start would be look-ahead."
    if code is not None:
        return Message(cause, f"{reason} Give both the same kind of label: {code}")
    if names_periods(dates):
        return Message(cause, f"{reason} Label each row of weights with its period's last day.")
    return Message(cause, same_kind_advice(df=times, weights=dates))
