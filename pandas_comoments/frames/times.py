"""Row labels as times, however they are written, and the code that converts them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..kernels.arrays import Array
from .labels import Labels
from .text import is_date

_OFFSET = re.compile(r"\d:\d\d.*([-+]\d\d:?\d\d|Z)$")
_BY_DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}


class Reading(NamedTuple):
    times: pd.DatetimeIndex
    #: Code that gives the times, with {} for the labels. Just that if they are times already.
    code: str = "{}"

    def of(self, owner: str) -> str:
        """Code that gives the frame or Series `owner` with these times as its index."""
        index = self.code.format(f"{owner}.index")
        return owner if self.code == "{}" else f"{owner}.set_axis({index})"


def plain_times(labels: Labels) -> Labels:
    """Arrow-backed and categorical times as pandas' own. Other labels stay as they are."""
    if isinstance(labels, pd.CategoricalIndex):
        return plain_times(pd.Index(np.asarray(labels), name=labels.name))
    if isinstance(labels.dtype, pd.ArrowDtype) and labels.dtype.kind in "Mm":
        kind = pd.DatetimeIndex if labels.dtype.kind == "M" else pd.TimedeltaIndex
        return kind(labels.astype(object).where(labels.notna(), None))
    return labels


def readings(labels: Labels) -> list[Reading]:
    """Every way to read the labels as dates, the likeliest first. 01/02/2024 can be read in two."""
    labels = plain_times(labels)
    if isinstance(labels, pd.DatetimeIndex):
        return [Reading(labels)]
    if isinstance(labels, pd.PeriodIndex):
        return [Reading(labels.to_timestamp(), "{}.to_timestamp()")]
    given = labels.notna() if labels.nlevels == 1 else np.zeros(0, dtype=bool)
    if not given.any() or labels.dtype.kind not in "iuOU":
        return []
    first = str(labels[int(given.argmax())]).strip()
    if not (is_date(first) or re.fullmatch(r"(1[89]|2[01])\d\d(\d\d){0,2}", first)):
        return []
    texts = labels.astype(str).where(given).str.strip()
    found = [way for way in _parse(texts, first) if np.array_equal(way.times.notna(), given)]
    return sorted(found, key=lambda way: _disorder(way.times.dropna()))


def _parse(texts: Labels, first: str) -> list[Reading]:
    """Each format is spelled out, because pandas warns whenever it guesses one."""

    def attempt(labels: Labels, code: str, **options: str | bool) -> Reading:
        times = pd.to_datetime(labels, errors="coerce", **{"utc": True, **options})  # type: ignore[call-overload]
        arguments = "".join(f", {name}={value!r}" for name, value in options.items())
        local = times if "utc" in options else times.tz_localize(None)
        return Reading(local, f"pd.to_datetime({code}{arguments})")

    if first.isdigit():
        return [attempt(texts, "{}.astype(str).str.strip()", format=_BY_DIGITS[len(first)])]
    if texts.dropna().str.fullmatch(r"\d{4}-?[Qq][1-4]").all():
        quarters = pd.PeriodIndex(texts, freq="Q")
        return [Reading(quarters.to_timestamp(), "pd.PeriodIndex({}, freq='Q').to_timestamp()")]
    if _OFFSET.search(first):
        # Summer time changes the offset. A daily row is meant by its local date.
        if texts.dropna().str[10:].str.match(r".00:00").all():
            return [attempt(texts.str[:10], "{}.astype(str).str[:10]", format="ISO8601")]
        return [attempt(texts, "{}", utc=True, format="mixed")]
    fields = re.match(r"\d\d?([-/.])\d\d?\1(\d+)$", first)
    if fields:
        year = "%Y" if len(fields[2]) == 4 else "%y"
        orders = (("%m", "%d", year), ("%d", "%m", year))
        return [attempt(texts, "{}", format=fields[1].join(order)) for order in orders]
    ways = (False, True) if re.match(r"\d\d?[-/.]\d", first) else (False,)
    return [attempt(texts, "{}", format="mixed", dayfirst=dayfirst) for dayfirst in ways]


def _disorder(times: pd.DatetimeIndex) -> tuple[bool, float]:
    """The wrong reading of day and month jumps about."""
    steps = np.abs(days_between(times))
    ordered = times.is_monotonic_increasing or times.is_monotonic_decreasing
    return not ordered, round(steps.max() / max(np.median(steps), 1e-9)) if len(steps) else 0


def instants(times: pd.DatetimeIndex) -> NDArray[np.datetime64]:
    """In UTC, if there is a time zone."""
    return (times if times.tz is None else times.tz_convert(None)).to_numpy()


def days_between(times: pd.DatetimeIndex) -> Array:
    return np.asarray(np.diff(instants(times)) / np.timedelta64(1, "D"))


def same_kind_advice(**sides: Labels) -> str:
    """How to make two indexes comparable. Each keyword is the name of what has that index."""
    found = {owner: readings(labels) for owner, labels in sides.items()}
    if not all(found.values()):
        return "Give both the same kind of label, with pd.to_datetime on each level of dates."
    periods = [side.freqstr for side in sides.values() if isinstance(side, pd.PeriodIndex)]
    zones = {ways[0].times.tz is None for ways in found.values()}
    mends = []
    for owner, (way, *others) in found.items():
        code = owner if isinstance(sides[owner], pd.PeriodIndex) else way.of(owner)
        if way.times.tz is not None and len(zones) > 1:
            code += ".tz_localize(None)"
        if periods and not isinstance(sides[owner], pd.PeriodIndex):
            code += f".to_period({periods[0]!r})"
        mends += [f"{owner} = {code}"] * (code != owner)
        if others and _disorder(others[0].times.dropna()) == _disorder(way.times.dropna()):
            return f"Convert the dates of {owner} with pd.to_datetime and the format= they are in."
    if not mends:
        return "Give both the same dates, or the same periods with to_period('M')."
    return f"Give both the same kind of label: {'; '.join(mends)}"
