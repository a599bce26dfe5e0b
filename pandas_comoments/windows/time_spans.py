"""Finding the rows of a span of time, or of a calendar period."""

from contextlib import suppress
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.frequencies import to_offset
from pandas.tseries.offsets import Tick

from ..checks.arguments import one_of
from ..checks.errors import Message, show
from ..checks.sizes import check_size
from ..frames.date_lookup import Rule, as_times
from ..hints import Labels
from ..kernels.arrays import Indices
from ..parsing.dates import TIMES, readings

_NANOSECONDS_A_DAY = 86_400 * 10**9
# Each period costs a row of eight statistics, and as much again while pandas groups the rows.
_ENTRIES_A_PERIOD = 16
# The usual calendar rules, and the frequencies of their periods.
_PERIODS_OF_RULES = {
    "W-FRI": "W-FRI",
    "W-SUN": "W-SUN",
    "ME": "M",
    "MS": "M",
    "QE-DEC": "Q",
    "QS-JAN": "Q",
    "YE-DEC": "Y",
    "YS-JAN": "Y",
}
# pandas raises any of these for a rule that does not suit an index.
_UNSUITABLE_RULE = (ValueError, TypeError, AttributeError, NotImplementedError, ZeroDivisionError)


def window_starts(index: Labels, nanoseconds: int) -> Indices:
    """For each row, the first row that is less than that span of time before it."""
    times = _as_instants(_times_of(index, "A window given as an offset"))
    ticks = _integers(times)
    # Unsigned integers hold the distance between any two times, which signed ones may not.
    elapsed = (ticks - ticks[:1]).view(np.uint64)
    ticks_in_span = -(-nanoseconds // _nanoseconds_a_tick(times))  # This division rounds up.
    span = np.uint64(min(ticks_in_span, np.iinfo(np.uint64).max))
    starts = np.zeros(len(ticks), dtype=np.intp)
    first_full = int(np.searchsorted(elapsed, span))
    starts[first_full:] = np.searchsorted(elapsed, elapsed[first_full:] - span, side="right")
    return starts


def calendar_periods(
    index: Labels, rule: object, name: str, label: Literal["left", "right"] | None = None
) -> tuple[Indices, Labels]:
    """The number of rows in each period of ``resample(rule, label=label)``, and its label.

    The rows are in order, and `name` is the user's argument that holds the rule. As in pandas, a
    PeriodIndex is labelled by periods under any `label`.
    """
    if label is not None:
        one_of("label", label, ("left", "right"))
    times, offset = _read_rule(index, rule, name)
    if isinstance(offset, Tick) and len(times):
        n_periods = int(_nanoseconds_elapsed(times)[-1] // offset.nanos) + 1
        what = f"A table of {n_periods:,} periods of {show(rule)}"
        check_size(what, _ENTRIES_A_PERIOD * n_periods, "use a longer rule")
    try:
        if isinstance(times, pd.PeriodIndex):
            return _longer_periods(times, offset, name)
        sizes = pd.Series(np.zeros(len(times)), times).resample(offset, label=label).size()
    # pandas 2 raises pytz's errors, which have no base but Exception.
    except Exception as error:
        if _fails_only_in_its_zone(times, offset):
            raise ValueError(_no_such_time(times, rule, error)) from None
        if not isinstance(error, _UNSUITABLE_RULE):
            raise
        raise ValueError(
            Message(
                f"{name} must be a calendar frequency that pandas can apply to this "
                f"{type(times).__name__}, such as 'ME' for dates; got {show(rule)}."
            )
        ) from None
    return np.asarray(sizes, dtype=np.intp), sizes.index


def _fails_only_in_its_zone(times: Labels, offset: Any) -> bool:
    """Whether pandas can find the periods of these times on a clock without a time zone."""
    if not isinstance(times, pd.DatetimeIndex) or times.tz is None:
        return False
    try:
        pd.Series(0.0, times[[0, -1]].tz_localize(None)).resample(offset).size()
    except _UNSUITABLE_RULE:
        return False
    return True


def _no_such_time(times: Any, rule: object, error: Exception) -> Message:
    return Message(
        f"pandas cannot cut these rows into periods of {show(rule)}, because daylight saving time "
        f"in {times.tz} skips or repeats the edge of one ({type(error).__name__}: {error}).",
        "Use the local clock without its zone: df.tz_localize(None).sort_index(kind='stable')",
    )


def _longer_periods(periods: pd.PeriodIndex, offset: Any, name: str) -> tuple[Indices, Labels]:
    """`calendar_periods` of a PeriodIndex, whose ``resample`` is deprecated in pandas 2."""
    if isinstance(offset, Tick) or len(periods) == 0:
        counts, starts = calendar_periods(periods.to_timestamp(), offset, name)
        return counts, pd.DatetimeIndex(starts).to_period(offset)
    # A rule such as "2Q" groups `offset.n` periods of its base frequency.
    units = periods.asfreq(offset.base, how="S")
    ordinals = _integers(units)
    counts = np.bincount((ordinals - ordinals[0]) // offset.n)
    first = units[0].asfreq(offset)
    return counts, pd.period_range(first, periods=len(counts), name=periods.name)


def last_rows_of_periods(index: Labels, rule: object, name: str) -> Indices:
    """The last row of each period of ``resample(rule)`` that has any rows."""
    times, offset = _read_rule(index, rule, name)
    period_of_row = _numbers_of_periods(times, offset)
    if period_of_row is not None:
        return np.flatnonzero(np.diff(period_of_row, append=period_of_row[-1] + 1))
    counts, _ = calendar_periods(times, offset, name)
    return np.cumsum(counts)[counts > 0] - 1


def _numbers_of_periods(times: Labels, offset: Any) -> NDArray[Any] | None:
    """The period of each time as an integer, for the rules that allow it.

    pandas lists every period, in a loop. That is slow for months, and nearly all the periods within
    a day can be empty.
    """
    if len(times) == 0:
        return None
    if isinstance(offset, Tick) and offset.nanos < _NANOSECONDS_A_DAY:
        return np.asarray(_nanoseconds_elapsed(times) // offset.nanos)
    frequency = _PERIODS_OF_RULES.get(offset.freqstr)
    if frequency is None or not isinstance(times, pd.DatetimeIndex):
        return None
    return _integers(times.tz_localize(None).to_period(frequency))


def _read_rule(index: Labels, rule: object, name: str) -> tuple[Labels, Any]:
    """The index as times, and the rule as one of pandas' offsets."""
    others = "a number of rows, a list of dates or " if name == "step" else ""
    cause = f"{name} must be {others}a calendar frequency, such as 'ME'; got {show(rule)}."
    if not isinstance(rule, Rule):
        raise ValueError(Message(cause))
    times = _times_of(index, f"A calendar {name}")
    offset: Any = rule
    if isinstance(rule, np.timedelta64):
        offset = pd.Timedelta(rule)
    elif isinstance(rule, str) and isinstance(times, pd.PeriodIndex):
        # Periods spell "ME" as "M", and either spelling is accepted.
        with suppress(ValueError, TypeError, AttributeError):
            offset = pd.PeriodDtype(rule).freq
    try:
        offset = to_offset(offset)
    except ValueError as error:
        raise ValueError(Message(cause, str(error))) from None
    if offset.n <= 0:
        raise ValueError(Message(f"{cause} It is not positive."))
    return times, offset


def _times_of(index: Labels, feature: str) -> Labels:
    """The index as one of pandas' own kinds of time, which `feature` needs on every row."""
    times = as_times(index)
    if not isinstance(times, TIMES):
        raise ValueError(
            Message(
                f"{feature} needs dates as the index, which here holds {index.inferred_type} "
                "labels.",
                _how_to_make_dates(index),
            )
        )
    if times.hasnans:
        raise ValueError(
            Message(
                f"{feature} needs a date on every row, and some have NaT.",
                "Leave those out: df[df.index.notna()]",
            )
        )
    return times


def _how_to_make_dates(index: Labels) -> str:
    ways = readings(index)
    if ways and ways[0].code:
        return f"Convert them: {ways[0].of('df')}"
    return "Use set_index, or pd.to_datetime and a format."


def _nanoseconds_elapsed(times: Labels) -> NDArray[Any]:
    """The nanoseconds since pandas' first period starts, which for dates is at midnight."""
    instants = _as_instants(times)
    origin = instants[:1]
    if isinstance(origin, pd.DatetimeIndex):
        origin = origin.normalize()
    start = int(_integers(origin)[0])
    ticks: NDArray[Any] = _integers(instants)
    nanoseconds_a_tick = _nanoseconds_a_tick(instants)
    longest = (int(ticks[-1]) - start) * nanoseconds_a_tick
    if longest > np.iinfo(np.int64).max:
        ticks = ticks.astype(object)  # Python's integers do not overflow.
    return np.asarray((ticks - start) * nanoseconds_a_tick)


def _as_instants(times: Labels) -> pd.DatetimeIndex | pd.TimedeltaIndex:
    """Periods become their starts, and other times stay as they are."""
    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp()
    assert isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex)
    return times


def _integers(times: Labels) -> NDArray[np.int64]:
    """The integers behind the times: ticks of their unit, or the ordinals of periods."""
    return np.asarray(times.array.view("i8"))


def _nanoseconds_a_tick(times: pd.DatetimeIndex | pd.TimedeltaIndex) -> int:
    return pd.Timedelta(1, unit=times.unit).value
