"""Two sets of dates that should be one: other frequencies, period ends, clocks or weeks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...checks.errors import show
from ...kernels.arrays import Array, Mask
from ..labels import Labels
from ..times import days_between, instants, readings

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class _Frequency(NamedTuple):
    name: str
    days: float
    period: str
    #: Rules of `resample`, which label the period in different ways.
    rules: tuple[str, ...]


_FREQUENCIES = (
    _Frequency("daily", 1, "D", ("D",)),
    _Frequency("weekly", 7, "W", tuple(f"W-{day[:3].upper()}" for day in _WEEKDAYS[::-1])),
    _Frequency("monthly", 30.4, "M", ("ME", "MS", "BME", "BMS")),
    _Frequency("quarterly", 91.3, "Q", ("QE", "QS", "BQE", "BQS")),
    _Frequency("yearly", 365.25, "Y", ("YE", "YS", "BYE", "BYS")),
)


class Side:
    """The dates on which a column, a frame or a benchmark has values."""

    def __init__(self, name: str, owner: str, code: str, values: pd.Series[float]) -> None:
        #: For the text, the variable that a mend sets, and code that gives it with real dates.
        self.name, self.owner, self.code = name, owner, code
        self.values = values[values.index.notna() & ~values.index.duplicated()].sort_index()
        self.times = pd.DatetimeIndex(self.values.index)
        self.local, self.instants = self.times.tz_localize(None), instants(self.times)
        steps, days = days_between(self.times), self.times.day
        #: The usual number of days between rows. Rows that were picked by value are not regular.
        self.step = float(np.median(steps))
        self.regular = bool(np.mean(np.abs(steps / self.step - 1) <= 0.2) >= 0.8)
        if not self.regular and len(days) > 5 and steps.min() > 25 and np.ptp(days) < 7:
            self.step, self.regular = 30.4, True
        self.regular |= 0.9 < float(steps.min()) <= self.step < 1.1
        self.frequency = next((f for f in _FREQUENCIES if abs(self.step / f.days - 1) < 0.2), None)

    @classmethod
    def of(cls, name: str, owner: str, labels: Labels, values: Array) -> Side | None:
        given = ~np.isnan(values)
        ways = readings(labels)
        if not ways or ways[0].times[given].nunique() < 4:
            return None
        return cls(name, owner, ways[0].of(owner), pd.Series(values[given], ways[0].times[given]))

    @property
    def naive(self) -> str:
        return self.code + ".tz_localize(None)" * (self.times.tz is not None)

    @property
    def pace(self) -> str:
        span = pd.Timedelta(days=self.step).round("s")
        return self.frequency.name if self.frequency else f"spaced by {span}"


@dataclass(frozen=True)
class Calendars:
    sparse: Side
    dense: Side

    @classmethod
    def of(cls, first: Side | None, second: Side | None) -> Calendars | None:
        if first is None or second is None:
            return None
        return cls(*sorted((first, second), key=lambda s: (-s.step, len(set(s.local.day_of_week)))))

    @classmethod
    def within(
        cls, values: Array, is_missing: Mask, index: Labels, assets: Labels
    ) -> Calendars | None:
        """The column with the most gaps inside its history, and the one that fills most of them."""
        inside = ~is_missing.all(axis=1)
        if (~is_missing.any(axis=1) == inside).all():
            return None
        is_missing = is_missing[inside]
        first, last = is_missing.argmin(axis=0), len(is_missing) - is_missing[::-1].argmin(axis=0)
        counts = len(is_missing) - is_missing.sum(axis=0)
        density = np.where(counts > 3, counts / (last - first), 1)
        at = int(density.argmin())
        if density[at] > 0.9:
            return None
        span = is_missing[first[at] : last[at]]
        other = int(span[span[:, at]].sum(axis=0).argmin())
        sides = (
            Side.of(f"column {show(assets[k])}", "df", index, values[:, k]) for k in (at, other)
        )
        return cls.of(*sides)

    @property
    def joined(self) -> bool:
        return self.sparse.owner == self.dense.owner

    def more_shared(self, sparse: Labels, dense: Labels) -> int:
        """How many more of the rows would meet under these labels."""
        before = np.isin(self.sparse.instants, self.dense.instants).sum()
        return int(sparse.unique().isin(dense).sum() - before)

    def both(self, suffix: str) -> str:
        return "; ".join(f"{s.owner} = {s.naive}{suffix}" for s in (self.sparse, self.dense))


def two_frequencies(dates: Calendars) -> str | None:
    coarse, fine = dates.sparse, dates.dense
    # A few stray gaps can leave even steps by chance, so an unusual pace needs more rows.
    if dates.joined and coarse.frequency is None and len(coarse.times) < 8:
        return None
    if coarse.step < 1.8 * fine.step or 1.5 < coarse.step < 5 or _is_a_selection(coarse, fine):
        return None
    return (
        f"The returns of {coarse.name} are {coarse.pace}, and those of {fine.name} are "
        f"{fine.pace}, so rows with one date cover different spans. Compound them, as fractions: "
        f"{fine.owner} = {_compounded(coarse, fine, dates.joined)}"
    )


def _compounded(coarse: Side, fine: Side, joined: bool) -> str:
    grown, frequency, each = f"(1 + {fine.code})", coarse.frequency, ".prod(min_count=1)"
    if frequency is None and joined:
        rule = f"{round(coarse.step * 86400)}s"
        return f"{grown}.resample({rule!r}, closed='right', label='right'){each} - 1"
    if frequency is None:
        return f"{grown}.cumprod().reindex({coarse.code}.index, method='ffill').pct_change()"
    fits = [
        np.mean([offset.is_on_offset(time) for time in coarse.local[:200]])
        for offset in map(pd.tseries.frequencies.to_offset, frequency.rules)
    ]
    rule = frequency.rules[int(np.argmax(fits))]
    alike = max(fits) == 1 and coarse.local.is_normalized and coarse.times.tz == fine.times.tz
    if joined or (alike and coarse.code == coarse.owner):
        return f"{grown}.resample({rule!r}){each} - 1"
    # No rule gives those very labels, so both sides take periods.
    rule, period = (rule, rule) if rule.startswith("W") else (frequency.rules[0], frequency.period)
    return (
        f"(1 + {fine.naive}).resample({rule!r}){each}.to_period({period!r}) - 1; "
        f"{coarse.owner} = {coarse.naive}.to_period({period!r})"
    )


def _is_a_selection(coarse: Side, fine: Side) -> bool:
    """Every Monday's return is not a weekly one. It goes with the day, and less with the week."""
    if (coarse.times.tz is None) != (fine.times.tz is None):
        return False
    shared = coarse.values[np.isin(coarse.instants, fine.instants)]
    at = np.searchsorted(fine.instants, instants(pd.DatetimeIndex(shared.index)))
    table = np.stack(
        [shared, fine.values.iloc[at], np.diff(fine.values.cumsum().iloc[at], prepend=0)]
    )
    if len(shared) < 6 or not np.ptp(table[:, 1:], axis=1).all():
        return False
    _, with_row, with_span = np.arctanh(np.abs(np.corrcoef(table[:, 1:])[0]).clip(max=0.999999))
    return bool(with_row - with_span > 3 / np.sqrt(len(shared) - 4))


def two_period_ends(dates: Calendars) -> str | None:
    a, b, frequency = dates.sparse, dates.dense, dates.sparse.frequency
    if frequency is None or frequency != b.frequency:
        return None
    period = frequency.period
    lost = dates.more_shared(a.local.to_period(period), b.local.to_period(period))
    if lost <= 0:
        return None
    advice = dates.both(f".to_period({period!r})")
    if dates.joined:
        advice = f"df = {a.naive}.to_period({period!r}).groupby(level=0).last()"
    return (
        f"Both {a.name} and {b.name} are {frequency.name}, but {lost:,} of their periods carry "
        f"different dates, as business and calendar month ends do, and are lost. Label the rows by "
        f"period: {advice}"
    )


def two_clocks(dates: Calendars) -> str | None:
    a, b = dates.sparse, dates.dense
    # Joining two zones turns both to UTC, where a midnight can fall on the day before.
    gains = [dates.more_shared(a.local.round("D"), b.local.round("D")) * dates.joined]
    gains.append(dates.more_shared(a.local.normalize(), b.local.normalize()))
    if max(gains) < 0.1 * min(len(a.times), len(b.times)):
        return None
    zones = [_clock(side, other) for side, other in ((a, b), (b, a))]
    if not dates.joined:
        advice = "; ".join(
            f"{s.owner} = {s.owner}.set_axis({s.naive}.index.normalize())" for s in (a, b)
        )
    elif a.times.tz is None:
        advice = f"df = {a.code}.pipe(lambda x: x.groupby(x.index.normalize()).last())"
    else:
        advice = "part.set_axis(part.index.tz_localize(None).normalize()) on each, before joining"
    return (
        f"The rows of {a.name} are stamped {zones[0]}, and those of {b.name} {zones[1]}, so the "
        f"time zones or clocks keep the same day apart. Use each market's own date: {advice}"
    )


def _clock(side: Side, other: Side) -> str:
    time, zone = side.local[0], side.times.tz
    text = f"at {time:%H:%M}" + (f" {zone}" if zone else "")
    if str(zone) == str(other.times.tz) == "UTC":
        offset = (time.round("D") - time) / pd.Timedelta(hours=1)
        text += f" (midnight in the time zone UTC{offset:+g})"
    return text


def two_weeks(dates: Calendars) -> str | None:
    short, full = dates.sparse, dates.dense
    closed = sorted(set(full.local.day_of_week) - set(short.local.day_of_week))
    # pct_change() after a closed weekend also leaves a gap on the next day.
    if 5 not in closed or len(short.times) < 15 or not 3 - dates.joined <= len(closed) <= 3:
        return None
    days = ", ".join(_WEEKDAYS[day] for day in closed)
    return (
        f"There are two calendars: {full.name} trades seven days a week, and {short.name} five. "
        f"It has no return on any {days}, so those days are lost. Make returns from the days on "
        "which all have a price: prices.dropna().pct_change()"
    )
