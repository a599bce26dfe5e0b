"""Two sets of dates that should be one: other frequencies, period ends, clocks or weeks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..checks.errors import Message, show
from ..hints import Labels, Self
from ..kernels.arrays import Array, Mask, count_before
from ..parsing.dates import days_between, instants, readings
from .lifespans import Lifespans


class Frequency(NamedTuple):
    #: The usual number of days from one row to the next.
    days: float
    name: str
    #: pandas' name for such periods. It is empty if there is none.
    period: str


_MONTHLY = Frequency(30.4, "monthly", "M")
_MINUTES_A_DAY = 24 * 60
_FREQUENCIES = (
    Frequency(1, "daily", "D"),
    Frequency(7, "weekly", "W"),
    _MONTHLY,
    Frequency(91.3, "quarterly", "Q"),
    Frequency(365.25, "yearly", "Y"),
    *(
        Frequency(minutes / _MINUTES_A_DAY, f"spaced by {minutes}min", f"{minutes}min")
        for minutes in (1, 5, 10, 15, 30, 60, 120, 240)
    ),
)

# Three steps are the fewest that show a frequency.
_LEAST_DATES = 4
# A few missing values can leave even steps by chance, so an unusual frequency needs more dates.
_LEAST_DATES_IF_UNUSUAL = 8
# Months and holidays vary a step by up to a fifth. Dates are regular if most steps are that close.
_STEP_TOLERANCE = 0.2
_REGULAR_SHARE = 0.8
# Monthly rows with gaps are still monthly: six or more, within one week of their months.
_LEAST_MONTHS = 6
_SHORTEST_MONTH = 25
_DAYS_A_WEEK = 7
# Summer time makes a day an hour longer or shorter.
_ONE_DAY = (0.9, 1.1)
# Steps of a few days are those of daily rows with gaps. Longer ones are periods, such as weeks.
_DAYS_WITH_GAPS = (1.5, 5)
# The known frequencies differ by a factor of 2 or more, but for 10 and 15 minutes.
_LEAST_STEP_RATIO = 1.8
# Holidays take a few percent of a column's rows. Another calendar takes more than a tenth.
_MOST_HOLIDAYS = 0.1
# Two correlations are compared on at least this many rows, by this many standard errors.
_LEAST_SHARED_ROWS = 6
_STANDARD_ERRORS = 3
# Fisher's z of a correlation of exactly 1 would be infinite.
_MOST_CORRELATION = 0.999999
# Three weeks show which days a market is closed: the weekend, and Monday too if pct_change() has
# run over the weekend's missing prices.
_LEAST_WEEKDAYS = 15
_WEEKEND = 2


class Calendar:
    """The dates on which a column, a frame or a benchmark has values."""

    def __init__(self, name: str, values: pd.Series[float]) -> None:
        self.name = name
        self.values = values[values.index.notna() & ~values.index.duplicated()].sort_index()
        self.times = pd.DatetimeIndex(self.values.index)
        self.local = self.times.tz_localize(None)
        self.instants = instants(self.times)
        #: The usual number of days between rows. Rows that were picked by value are not regular.
        self.step, self.is_regular = _usual_step(self.times)
        self.frequency = _frequency_of(self.step)

    @classmethod
    def of(cls, name: str, labels: Labels, values: Array) -> Calendar | None:
        """None if the labels are no dates, or if too few of them have a value."""
        ways = readings(labels)
        if not ways:
            return None
        is_given = ~np.isnan(values)
        times = ways[0].times[is_given]
        if times.nunique() < _LEAST_DATES:
            return None
        return cls(name, pd.Series(values[is_given], times))


def _usual_step(times: pd.DatetimeIndex) -> tuple[float, bool]:
    """The usual number of days between the times, and whether they keep to it."""
    steps = days_between(times)
    step = float(np.median(steps))
    if np.mean(np.abs(steps / step - 1) <= _STEP_TOLERANCE) >= _REGULAR_SHARE:
        return step, True
    keeps_its_day = len(times) >= _LEAST_MONTHS and np.ptp(times.day) < _DAYS_A_WEEK
    if keeps_its_day and steps.min() > _SHORTEST_MONTH:
        return _MONTHLY.days, True
    # Business days are regular too, though every fifth step is a weekend.
    shortest_day, longest_day = _ONE_DAY
    return step, bool(shortest_day < steps.min() and step < longest_day)


def _frequency_of(step: float) -> Frequency:
    for frequency in _FREQUENCIES:
        if abs(step / frequency.days - 1) < _STEP_TOLERANCE:
            return frequency
    return Frequency(step, f"spaced by {step:.3g} days", "")


class Calendars(NamedTuple):
    """Two sides that miss each other's dates."""

    #: The side with the longer step, or else with fewer days of the week.
    sparse: Calendar
    dense: Calendar
    #: Whether the two are columns of one frame.
    joined: bool

    @classmethod
    def of(cls, first: Calendar | None, second: Calendar | None, joined: bool) -> Self | None:
        if first is None or second is None:
            return None

        def density(side: Calendar) -> tuple[float, int]:
            return -side.step, side.local.day_of_week.nunique()

        sparse, dense = sorted((first, second), key=density)
        return cls(sparse, dense, joined)

    @classmethod
    def within(cls, values: Array, is_missing: Mask, index: Labels, assets: Labels) -> Self | None:
        """The column that misses most rows inside its history, and the one that fills most."""
        is_blank = is_missing.all(axis=1)
        if np.array_equal(is_missing.any(axis=1), is_blank):
            return None
        starts, stops, counts = Lifespans.of(is_missing)
        # A row that is blank in every column is no gap in any one of them.
        rows_before = count_before(~is_blank)
        lengths = rows_before[stops] - rows_before[starts]
        filled = np.divide(counts, lengths, out=np.ones(len(counts)), where=counts >= _LEAST_DATES)
        sparse = int(filled.argmin())
        if filled[sparse] > 1 - _MOST_HOLIDAYS:
            return None
        history = is_missing[starts[sparse] : stops[sparse]]
        its_gaps = history[history[:, sparse]]
        dense = int(its_gaps.sum(axis=0).argmin())
        ways = readings(index)  # Text is slow to read, so the two columns share one reading.
        if not ways:
            return None

        def side(column: int) -> Calendar | None:
            return Calendar.of(f"column {show(assets[column])}", ways[0].times, values[:, column])

        return cls.of(side(sparse), side(dense), joined=True)


def two_frequencies(dates: Calendars) -> Message | None:
    """One side has longer periods than the other, such as months beside days."""
    coarse = dates.sparse
    fine = dates.dense
    if not coarse.is_regular or coarse.step < _LEAST_STEP_RATIO * fine.step:
        return None
    is_unusual = coarse.frequency.days < 1 or not coarse.frequency.period
    if dates.joined and is_unusual and len(coarse.times) < _LEAST_DATES_IF_UNUSUAL:
        return None
    fewest_days, most_days = _DAYS_WITH_GAPS
    if fewest_days < coarse.step < most_days or _is_a_selection(coarse, fine):
        return None
    return Message(
        f"The returns of {coarse.name} are {coarse.frequency.name}, and those of {fine.name} are "
        f"{fine.frequency.name}, so rows with one date cover different spans.",
        "Compound the shorter ones first: resample the prices to the longer period, and take the "
        "returns of those.",
    )


def _is_a_selection(coarse: Calendar, fine: Calendar) -> bool:
    """Whether the coarse side holds some of the short periods, such as every Monday's return.

    It then goes with the other side's return on that day, and less with that over the whole week.
    The two correlations are compared by Fisher's z-transformation.
    """
    if (coarse.times.tz is None) != (fine.times.tz is None):
        return False
    is_shared = np.isin(coarse.instants, fine.instants)
    n_shared = np.count_nonzero(is_shared)
    if n_shared < _LEAST_SHARED_ROWS:
        return False
    rows = np.searchsorted(fine.instants, coarse.instants[is_shared])
    # The first shared date only starts the first span.
    own = coarse.values.to_numpy()[is_shared][1:]
    on_the_row = fine.values.to_numpy()[rows[1:]]
    over_the_span = np.diff(fine.values.to_numpy().cumsum()[rows])
    table = np.stack([own, on_the_row, over_the_span])
    if not np.ptp(table, axis=1).all():
        return False
    correlations = np.abs(np.corrcoef(table)[0, 1:])
    with_row, with_span = np.arctanh(correlations.clip(max=_MOST_CORRELATION))
    standard_error = 1 / np.sqrt(len(own) - 3)
    return bool(with_row - with_span > _STANDARD_ERRORS * standard_error)


def two_stamps(dates: Calendars) -> Message | None:
    """One frequency, whose periods carry different labels: month ends, time zones or minutes."""
    first = dates.sparse
    second = dates.dense
    frequency = first.frequency
    period = frequency.period
    if not period or period != second.frequency.period:
        return None
    if frequency.days > 1:
        if not first.is_regular:
            return None
        shared = _n_shared(first.local.to_period(period), second.local.to_period(period))
        most_lost = 0.0
    else:
        # Joining two zones turns both to UTC, where a midnight can fall on the day before.
        shared = max(
            _n_shared(first.local.floor(period), second.local.floor(period)),
            _n_shared(first.local.round(period), second.local.round(period)),
        )
        most_lost = _MOST_HOLIDAYS * min(len(first.times), len(second.times))
    lost = shared - np.isin(first.instants, second.instants).sum()
    if lost <= most_lost:
        return None

    if frequency.days > 1:
        example = "business and calendar month ends do"
        fix = f"Label each part by period: part.to_period({period!r})"
    elif frequency.days == 1:
        example = f"two time zones or clocks do ({_clock(first)} and {_clock(second)})"
        fix = "Date each part alone: part.set_axis(part.index.tz_localize(None).normalize())"
    else:
        example = "quotes from two feeds do"
        fix = (
            "Put the prices on one grid, and then make returns: "
            f"prices.resample({period!r}).last().dropna().pct_change()"
        )
    cause = (
        f"Both {first.name} and {second.name} are {frequency.name}, but in {lost:,} periods their "
        f"time stamps differ, as {example}."
    )
    return Message(cause, fix)


def _n_shared(first: Labels, second: Labels) -> int:
    return int(first.unique().isin(second).sum())


def _clock(side: Calendar) -> str:
    """The time of day of the first row, with its zone if it has one."""
    return f"{side.times[0]:%H:%M} {side.times.tz or ''}".strip()


def two_weeks(dates: Calendars) -> Message | None:
    """One side trades on seven days a week and the other on five, as a coin beside a stock."""
    short = dates.sparse
    full = dates.dense
    _, longest_day = _ONE_DAY
    if short.step >= longest_day or len(short.times) < _LEAST_WEEKDAYS:
        return None
    closed = set(full.local.day_name()) - set(short.local.day_name())
    lacks_three_days = len(closed) == _WEEKEND + 1
    lacks_the_weekend = dates.joined and len(closed) == _WEEKEND
    if "Saturday" not in closed or not (lacks_three_days or lacks_the_weekend):
        return None
    return Message(
        f"There are two calendars: {full.name} trades seven days a week, and {short.name} five. "
        f"It has no return on any {', '.join(sorted(closed))}, so those days are lost.",
        "Sort the prices by date, and keep the days that all have: prices.dropna().pct_change()",
    )
