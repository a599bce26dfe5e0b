"""Which row of a table of weights by date is in force in each window, and so on each row.

`rows_at_dates` serves ``Window.portfolio``, which describes what is held at each date.
`Timetable` serves the walk forward and the backtest, in which weights earn the rows that follow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..checks.errors import ComomentsWarning, Message, counted, listing, show, warn
from ..frames.date_lookup import Rule, comparable, kinds
from ..hints import Labels
from ..kernels.arrays import Indices, Mask
from .row_dates import Places, in_zone_of, latest_dates, place
from .schedules import Schedule
from .time_spans import last_rows_of_periods

#: This stands for the row of weights of a window that ends before the first weights.
NO_WEIGHTS = -1
#: A table with more rows than this for each date is dense. Weights for every day of the calendar
#: have 1.4 rows for each trading day.
_MOST_ROWS_A_DATE = 1.25


def rows_at_dates(dates: Labels, index: Labels, schedule: Schedule) -> Indices:
    """For each window, the latest row of weights at or before its date, or `NO_WEIGHTS`."""
    if not _can_be_labels(dates, schedule):
        return latest_dates(dates, index, "weights")[schedule.ends - 1]
    at_label = latest_dates(dates, schedule.labels, "weights")
    if kinds(dates) != kinds(index):
        return at_label
    # A calendar period's label can be earlier or later than its last row, and the later one counts.
    at_last_row = latest_dates(dates, index, "weights")[schedule.ends - 1]
    return np.maximum(at_label, at_last_row)


@dataclass(frozen=True)
class Timetable:
    """When each row of a table of weights is traded. A trade follows its window's last row."""

    dates: Labels
    index: Labels
    schedule: Schedule
    #: For each row of weights, the first window that may trade it, or else the number of windows.
    first_windows: Indices
    #: For each row of weights, the row of the frame after which it was meant to be traded.
    due_rows: Indices

    @classmethod
    def for_walk(
        cls, dates: Labels, index: Labels, schedule: Schedule, kept: Indices | None = None
    ) -> Timetable:
        """`kept` has the positions of the windows that ``Window.apply`` would visit."""
        last_rows = schedule.ends - 1
        # Repeated labels cannot be looked up, so a table with a row for each row of the frame, or
        # for each date of ``apply``, is matched by position.
        if _are_the_first_of(dates, index):
            due_rows = np.arange(len(dates))
            first_windows = np.searchsorted(last_rows, due_rows)
        elif kept is not None and _are_the_first_of(dates, schedule.labels[kept]):
            first_windows = kept[: len(dates)]
            due_rows = last_rows[first_windows]
        elif _can_be_labels(dates, schedule):
            first_windows, due_rows = _among_periods(dates, index, schedule)
        else:
            places = place(dates, index, "weights")
            goes_back = _go_back(dates, places, index, schedule)
            first_windows, due_rows = _by_date(places, goes_back, schedule)
        return cls(dates, index, schedule, first_windows, due_rows)

    @classmethod
    def for_backtest(cls, dates: Labels, index: Labels, schedule: Schedule) -> Timetable:
        """A backtest can leave a row out, so a period takes all the weights up to its label.

        Under ``label="right"``, that label can be a row of the next period. See `have_seen`.
        """
        table = cls.for_walk(dates, index, schedule)
        if not _can_be_labels(dates, schedule) or kinds(dates) != kinds(index):
            return table
        by_label = _first_windows_by_label(dates, schedule)
        n_rows_to_label = latest_dates(index, schedule.labels, "weights") + 1
        reaches_next_period = np.append(n_rows_to_label > schedule.ends, False)
        comes_sooner = reaches_next_period[by_label] & (by_label < table.first_windows)
        first_windows = np.where(comes_sooner, by_label, table.first_windows)
        return cls(dates, index, schedule, first_windows, table.due_rows)

    def in_force(self) -> Indices:
        """For each window, the row of weights that it trades to, or `NO_WEIGHTS`."""
        windows = np.arange(len(self.schedule.ends))
        return np.searchsorted(self.first_windows, windows, side="right") - 1

    def have_seen(self, windows: Indices, rows: Indices) -> Mask:
        """Whether the weights of each window are dated at or after its row of the frame."""
        if not self.schedule.disjoint or kinds(self.dates) != kinds(self.index):
            return np.zeros(len(rows), dtype=bool)
        dates, times = comparable(self.dates, self.index)
        return np.asarray(dates[self.in_force()[windows]] >= times[rows])

    def delays(self, is_long_enough: Mask) -> Message | None:
        """The rows of a sparse table that are never traded, or that wait for most of a period.

        Only a window that is long enough can trade. What missing values cost is told elsewhere.
        """
        chances = np.flatnonzero(is_long_enough)
        trading_rows = self.schedule.ends[chances] - 1
        turns = np.searchsorted(chances, self.first_windows)
        # Rows before the first date only wait for a late start, and no return follows the last row.
        first_row = trading_rows.min(initial=len(self.index))
        matters = (self.due_rows >= first_row) & (self.due_rows < len(self.index) - 1)
        if not matters.any() or _is_dense(self.due_rows[matters], trading_rows):
            return None
        is_replaced = np.append(turns[:-1] == turns[1:], False)
        is_never_traded = matters & (is_replaced | (turns == len(chances)))
        traded_at = trading_rows.take(turns, mode="clip")
        period = traded_at - trading_rows.take(turns - 1, mode="clip")
        is_late = matters & ~is_never_traded & (2 * (traded_at - self.due_rows) > period)

        causes = []
        if is_never_traded.any():
            causes.append(
                "The window has no date on which to trade "
                f"{self._describe(is_never_traded)}. Such a row is never traded."
            )
        if is_late.any():
            traded_on = self.index[traded_at[is_late][0]]
            causes.append(
                f"The window's next date comes most of a period after {self._describe(is_late)}. "
                f"The first of them waits until {show(traded_on)}."
            )
        if not causes:
            return None
        fix = self._how_to_trade_on_time()
        if (is_never_traded[:-1] & (np.diff(self.due_rows) <= 0)).any():
            fix += (
                " Some dates stand for the same row of the frame. Date each by the label of the "
                "last row that its weights have seen, and of any that still agree, keep only the "
                "last."
            )
        return Message(" ".join(causes), fix)

    def _how_to_trade_on_time(self) -> str:
        if _are_midnights_among_hours(self.dates, self.index):
            return (
                "A date without a time is the start of its day. If the weights have seen that "
                "day's rows, date them at its close. Then give the window step=weights.index."
            )
        return (
            "If each row was known on its date, trade it then: give rolling, expanding or ewm "
            "step=weights.index."
        )

    def _describe(self, rows: Mask) -> str:
        return f"{counted(int(rows.sum()), 'row')} of weights ({listing(self.dates[rows])})"


def _are_midnights_among_hours(dates: Labels, index: Labels) -> bool:
    dates, times = comparable(dates, index)
    if not isinstance(dates, pd.DatetimeIndex) or not isinstance(times, pd.DatetimeIndex):
        return False
    return dates.is_normalized and times.normalize().has_duplicates


def _is_dense(due_rows: Indices, trading_rows: Indices) -> bool:
    """Whether a table has far more rows than there are dates, so that it is meant to be sampled."""
    if len(due_rows) > _MOST_ROWS_A_DATE * len(trading_rows) + 1:
        return True
    # A short table is dense too, if it has weights for every row of more than a whole period.
    longest_period = np.diff(trading_rows).max(initial=0)
    return bool(len(due_rows) > longest_period > 1 and (np.diff(due_rows) <= 1).all())


def _are_the_first_of(dates: Labels, labels: Labels) -> bool:
    if len(dates) == 0 or kinds(dates[:1]) != kinds(labels[:1]):
        return False
    dates, first_labels = comparable(dates, labels[: len(dates)])
    return dates.equals(first_labels)


def _by_date(places: Places, goes_back: Mask, schedule: Schedule) -> tuple[Indices, Indices]:
    """The first windows and the due rows of weights that were known on their dates."""
    first_windows = np.searchsorted(schedule.ends - 1, places.rows - goes_back)
    # From a weekend to the next day is no wait to speak of. To the next week or month, it is.
    is_overdue = places.is_closed & ~places.is_between_days
    return first_windows, places.rows - (goes_back | is_overdue)


def _go_back(dates: Labels, places: Places, index: Labels, schedule: Schedule) -> Mask:
    """Whether each row of weights is traded after the row before its date, and not the next."""
    if schedule.has_given_dates:
        return places.is_closed
    goes_back = np.zeros(len(dates), dtype=bool)
    if schedule.frequency is None:
        return goes_back
    follows_window = places.is_closed & np.isin(places.rows, schedule.ends)
    if follows_window.any():
        later = dates[follows_window]
        rows = places.stood_for[follows_window]
        goes_back[follows_window] = _share_period(later, rows, index, schedule.frequency)
    return goes_back


def _share_period(dates: Labels, rows: Indices, index: Labels, frequency: Rule) -> Mask:
    """Whether each date lies in the same calendar period as its row."""
    dates, times = comparable(dates.get_level_values(0), index)
    dates = in_zone_of(times, dates)
    # A frequency such as "10D" counts its periods from the frame's first row.
    marks = times[np.append(0, rows)].append(dates).unique().sort_values()
    period_ends = last_rows_of_periods(marks, frequency, "step")
    period_of_mark = np.searchsorted(period_ends, np.arange(len(marks)))
    of_dates = period_of_mark[marks.get_indexer(dates)]
    return np.asarray(of_dates == period_of_mark[marks.get_indexer(times[rows])])


def _among_periods(dates: Labels, index: Labels, schedule: Schedule) -> tuple[Indices, Indices]:
    """The first windows and the due rows under ``resample``, whose labels need not be rows.

    Weights that carry only the periods' own labels belong to those periods, as the results of
    ``Window.apply`` do. Any other weights go by their dates.
    """
    by_label = _first_windows_by_label(dates, schedule)
    due_by_label = np.append(schedule.ends - 1, len(index))[by_label]
    if kinds(dates) != kinds(index):
        return by_label, due_by_label

    places = place(dates, index, "weights")
    # Among days, a date up to the period's label has seen no later row, however long the closure.
    precedes_label = by_label <= np.searchsorted(schedule.ends, places.rows)
    goes_back = _go_back(dates, places, index, schedule)
    goes_back |= precedes_label & (places.is_closed | places.is_between_days)
    by_date, due_by_date = _by_date(places, goes_back, schedule)

    times, labels = comparable(dates, schedule.labels)
    is_label = times.isin(labels)
    is_outside = (times < labels[0]) | (times > labels[-1])
    has_own_labels = bool((is_label | is_outside).all())
    is_in_doubt = is_label.mean() > 0.5 and not is_label.all()
    if is_in_doubt and (is_label & (by_label > by_date)).any():
        # The ends of this frame's periods are its left labels, but for the first and one more.
        are_right_labels = times[0] > labels[0] and np.count_nonzero(is_outside) == 1
        has_own_labels &= not are_right_labels
        warn(ComomentsWarning(_doubtful_labels(is_label, has_own_labels)))
    if not has_own_labels:
        return by_date, due_by_date
    first_windows = np.where(is_label, by_label, by_date)
    # A row that would come after the next one is replaced by it.
    first_windows = np.minimum.accumulate(first_windows[::-1])[::-1]
    return first_windows, np.where(is_label, due_by_label, due_by_date)


def _doubtful_labels(is_label: Mask, has_own_labels: bool) -> Message:
    reading = "known on those dates, which is look-ahead if they come from apply"
    if has_own_labels:
        reading = "the results of those periods, and are traded only when the periods end"
    return Message(
        f"{is_label.sum():,} of the {len(is_label):,} rows of weights have the left labels of the "
        f"window's periods. They count as {reading}.",
        "Pass label='right' to resample, and date each row of weights when it was known.",
    )


def _can_be_labels(dates: Labels, schedule: Schedule) -> bool:
    """Whether the windows are calendar periods, with labels of the same kind as these dates."""
    return schedule.disjoint and len(schedule.ends) > 0 and kinds(dates) == kinds(schedule.labels)


def _first_windows_by_label(dates: Labels, schedule: Schedule) -> Indices:
    """For each date, the first window whose label is no earlier."""
    at_label = latest_dates(dates, schedule.labels, "weights")
    return np.searchsorted(at_label, np.arange(len(dates)))
