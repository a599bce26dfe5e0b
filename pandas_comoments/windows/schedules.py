"""Which rows each date's window holds, and how it weighs them."""

from __future__ import annotations

import datetime
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like
from pandas.tseries.frequencies import to_offset

from ..checks.arguments import finite_number, is_number, whole_number
from ..checks.errors import ComomentsWarning, Message, counted, key_error, listing, show, warn
from ..frames.date_lookup import Rule, as_times, comparable
from ..hints import Column, Labels
from ..kernels.arrays import Array, Indices
from ..lazy import LazyModule

if TYPE_CHECKING:
    from . import row_dates, time_spans
else:
    row_dates = LazyModule(".row_dates", __package__)
    time_spans = LazyModule(".time_spans", __package__)

Length: TypeAlias = int | Rule
Step: TypeAlias = Length | Sequence[Any] | Labels | Column | None

# Rows after the newest usable one are never used, but their weights still have to be finite.
_LARGEST_WEIGHT = 1e300
# A window over a span of time has no fixed number of rows, so by default it needs only a spread.
_MIN_PERIODS_OF_A_SPAN = 2
_ALLOWED_DECAYS = {
    "com": "at least 0",
    "span": "at least 1",
    "halflife": "above 0",
    "alpha": "above 0 and at most 1",
}


@dataclass(frozen=True, eq=False)
class Schedule:
    """Window k holds the rows ``starts[k] <= row < ends[k]``. Neither array ever descends."""

    title: str
    starts: Indices
    ends: Indices
    labels: Labels
    min_periods: int
    #: For windows that start at row 0, the factor by which a weight shrinks with each row of age.
    decay: float | None = None
    #: Whether the windows are calendar periods, which share no row.
    disjoint: bool = False
    #: Whether the user has chosen which end of a period labels it.
    chosen_labels: bool = False
    #: The calendar frequency whose periods the windows end, under ``resample`` or ``step``.
    frequency: Rule | None = None
    #: Whether ``step`` has named the dates.
    has_given_dates: bool = False

    def __getitem__(self, kept: slice | Indices) -> Schedule:
        return replace(
            self, starts=self.starts[kept], ends=self.ends[kept], labels=self.labels[kept]
        )

    def rows(self, window: int) -> slice:
        return slice(int(self.starts[window]), int(self.ends[window]))

    @property
    def decays(self) -> bool:
        """Whether older rows count for less."""
        return self.decay is not None and self.decay != 1

    def locate(self, label: Hashable | None) -> int:
        """The position of the last window that has this label. None stands for the last of all."""
        labels = as_times(self.labels)
        if len(labels) == 0:
            raise ValueError(Message("The frame has no rows, so no window ends anywhere."))
        if label is None:
            return len(labels) - 1
        if isinstance(labels, pd.DatetimeIndex) and type(label) is datetime.date:
            label = label.isoformat()  # As text, it stands for the whole day in any time zone.
        try:
            found = np.arange(len(labels))[labels.get_loc(label)]
        except (KeyError, TypeError, pd.errors.InvalidIndexError):
            found = np.arange(0)
        if np.size(found) == 0:
            raise self._unknown_label(label, labels)
        return int(np.max(found))

    def _unknown_label(self, label: Hashable, labels: Labels) -> KeyError:
        extent = f"They run from {show(labels[0])} to {show(labels[-1])}."
        if self.disjoint:
            cause = f"{show(label)} is not a period's label. {extent}"
            return key_error(Message(cause, "They are those of df.resample(rule)."))
        cause = f"{show(label)} is not a row label. {extent}"
        return key_error(Message(cause, "For the last one up to a date, pass df.index.asof(date)."))

    def warn_of_look_ahead(self, index: Labels, kept: Indices) -> None:
        """Warn if a kept period's label is so early that its own rows could trade on its result.

        A label between the last two rows is harmless, as midnight is before a closing time.
        """
        if not self.disjoint or self.chosen_labels or isinstance(self.labels, pd.PeriodIndex):
            return
        times, labels = comparable(index.get_level_values(0), self.labels)
        has_several_rows = self.ends - self.starts > 1
        last_but_one = times[np.maximum(self.ends - 2, 0)]
        is_early = has_several_rows & (labels <= last_but_one)
        early = kept[is_early[kept]]
        if len(early) == 0:
            return
        advice = "pass label='right' to resample."
        side = "left"
        if self._is_labelled_on_the_right():
            # A rule such as "ME" labels a period by the midnight that starts its last day.
            advice = "move the result's dates on by a day."
            side = "right"
        first = early[0]
        message = Message(
            f"The period labelled {show(self.labels[first])} holds rows up to "
            f"{show(index[self.ends[first] - 1])}, so weights or signals under that label have "
            "seen the future (look-ahead).",
            f"To trade on them, {advice} With label={side!r} you keep these labels, which only "
            "name the periods, and must not date weights.",
        )
        warn(ComomentsWarning(message))

    def _is_labelled_on_the_right(self) -> bool:
        grouper = pd.Grouper(freq=getattr(self.labels, "freq", "D"))
        return getattr(grouper, "label", "") == "right"

    def thinned(self, step: Step) -> Schedule:
        """Every step-th window, the last of each calendar period, or those of some dates."""
        if step is None:
            return self
        if is_list_like(step):
            kept = row_dates.rows_of_step(step, self.labels)
            return replace(self[kept], has_given_dates=True)
        if _is_count(step):
            return self[:: whole_number("step", step, 1)]
        kept = time_spans.last_rows_of_periods(self.labels, step, "step")
        return replace(self[kept], frequency=step)  # type: ignore[arg-type]

    def probabilities(self, n_rows: int, newest: int) -> Array:
        """The decaying weights of a window's rows, relative to that of row `newest`."""
        assert self.decay is not None
        ages = newest - np.arange(float(n_rows))
        with np.errstate(over="ignore", divide="ignore", under="ignore"):
            return np.minimum(self.decay**ages, _LARGEST_WEIGHT)


def _is_count(length: object) -> bool:
    """Whether rows are meant. A boolean counts, so that the check of whole numbers refuses it."""
    return is_number(length) or isinstance(length, bool)


def rolling(index: Labels, window: Length, min_periods: int | None) -> Schedule:
    """Windows of a number of rows, or of a span of time, that end at each row."""
    most_rows: float
    if _is_count(window):
        n_rows = whole_number("window", window, 1)
        lag = min(n_rows - 1, len(index))
        starts = np.arange(-lag, len(index) - lag)
        starts[:lag] = 0
        length = counted(n_rows, "row")
        rows_needed = n_rows
        most_rows = n_rows
    else:
        starts = time_spans.window_starts(index, _nanoseconds(window))
        length = str(window)
        rows_needed = _MIN_PERIODS_OF_A_SPAN
        most_rows = math.inf
    if min_periods is not None:
        rows_needed = whole_number("min_periods", min_periods, 0, most_rows)
    ends = np.arange(1, len(index) + 1)
    return Schedule(f"Rolling window of {length}", starts, ends, index, rows_needed)


def _nanoseconds(window: Length) -> int:
    try:
        span = pd.Timedelta(window) if isinstance(window, np.timedelta64) else window
        nanoseconds = int(to_offset(span).nanos)  # type: ignore[arg-type]
    except (ValueError, TypeError, AttributeError):
        nanoseconds = 0
    if nanoseconds <= 0:
        raise ValueError(
            Message(
                "window must be a count of rows, such as 252, or a positive offset of fixed "
                "length, such as '365D' (months, years and business days vary); "
                f"got {show(window)}."
            )
        )
    return nanoseconds


def resampled(
    index: Labels, rule: Rule, min_periods: int, label: Literal["left", "right"] | None
) -> Schedule:
    """One window for each calendar period, whether it has rows or not."""
    rows_needed = whole_number("min_periods", min_periods, 0)
    counts, labels = time_spans.calendar_periods(index, rule, "rule", label)
    ends = np.cumsum(counts)
    return Schedule(
        title=f"Calendar periods of {rule}",
        starts=ends - counts,
        ends=ends,
        labels=labels,
        min_periods=rows_needed,
        disjoint=True,
        chosen_labels=label is not None,
        frequency=rule,
    )


def expanding(index: Labels, min_periods: int) -> Schedule:
    """Windows of all the rows so far, with equal weights."""
    return _from_first_row("Expanding window", index, min_periods, decay=1.0)


def exponential(index: Labels, decay: Mapping[str, float | None], min_periods: int) -> Schedule:
    """Windows of all the rows so far. Exactly one of the arguments in `decay` has to be given."""
    given = [name for name, value in decay.items() if value is not None]
    if len(given) != 1:
        raise ValueError(
            Message(
                f"Give exactly one of {listing(decay, str)}, as in ewm(halflife=60); "
                f"got {listing(given, str) or 'none'}."
            )
        )
    (name,) = given
    example = "0.03" if name == "alpha" else "60 (it counts rows)"
    value = finite_number(name, decay[name], example)
    title = f"Exponential window, {name}={value:g}"
    return _from_first_row(title, index, min_periods, _decay_of(name, value))


def _decay_of(name: str, value: float) -> float:
    """The factor for each row of age, from one of the four ways in which pandas takes it."""
    if name == "com" and value >= 0:
        return value / (1 + value)
    if name == "span" and value >= 1:
        return (value - 1) / (value + 1)
    if name == "halflife" and value > 0:
        return float(0.5 ** (1 / value))
    if name == "alpha" and 0 < value <= 1:
        return 1 - value
    raise ValueError(Message(f"{name} must be {_ALLOWED_DECAYS[name]}; got {value:g}."))


def _from_first_row(title: str, index: Labels, min_periods: int, decay: float) -> Schedule:
    rows_needed = whole_number("min_periods", min_periods, 0)
    ends = np.arange(1, len(index) + 1)
    return Schedule(title, np.zeros_like(ends), ends, index, rows_needed, decay)
