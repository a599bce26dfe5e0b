"""Choosing among the ways in which labels can be read as dates."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from ...hints import Labels
from ...kernels.arrays import thinned
from ..text import is_date
from .numbers import year_last_formats
from .spellings import DIGITS, Reading, from_year_last, parse
from .times import days_between, plain_times

# This many labels, evenly spread, are enough to find the commonest spelling.
_SAMPLE_SIZE = 16
# A spreadsheet rewrites the dates whose day is at most 12, so a spelling may fit under half.
_LEAST_SHARE_DATED = 1 / 3
# A year of two digits is taken to be no later than this one.
_LATEST_YEAR = 2039
# Times in nanoseconds reach back only to 1677.
_EARLIEST_YEAR = 1700
# This number of days stands in for a usual step of 0, so that it can be divided by.
_SHORTEST_STEP = 1e-9


def readings(labels: Labels) -> list[Reading]:
    """Every way to read all the labels as dates, the likeliest first. 01/02/2024 has two."""
    labels = plain_times(labels)
    if isinstance(labels, pd.DatetimeIndex):
        return [Reading(labels)]
    if isinstance(labels, pd.PeriodIndex):
        return [Reading(labels.to_timestamp(), "{}.to_timestamp()")]
    if labels.nlevels > 1:
        return []
    formats = year_last_formats(labels)
    if formats:
        found = from_year_last(labels, formats)
        found = _likeliest(found, labels, has_full_year="%Y" in formats[0])
    else:
        sample = sample_date(labels)
        found = [] if sample is None else best_readings(labels, sample)
    is_given = labels.notna()
    return [reading for reading in found if np.array_equal(reading.times.notna(), is_given)]


def sample_date(labels: Labels) -> str | None:
    """A date in the commonest spelling. Footers and a spreadsheet's edits make other spellings."""
    if labels.dtype.kind not in "iufOU":
        return None
    by_shape: dict[str, list[str]] = defaultdict(list)
    for label in labels[thinned(len(labels), _SAMPLE_SIZE)].tolist():
        text = str(label).strip()
        if is_date(text) or DIGITS.fullmatch(text):
            # Dates of one spelling have one shape: 1/2/2024 and 12/31/2023 both give 0/0/00.
            shape = re.sub(r"\d\d?|[^\W\d]+", "0", text)
            by_shape[shape].append(text)
    if not by_shape:
        return None
    return max(by_shape.values(), key=len)[0]


def best_readings(labels: Labels, sample: str) -> list[Reading]:
    """The readings that fit the most labels, the likeliest first. The other labels get NaT."""
    texts = labels.astype(str).where(labels.notna()).str.strip()
    has_full_year = re.search(r"\d{4}", sample) is not None
    return _likeliest(parse(texts, sample), labels, has_full_year)


def _likeliest(found: list[Reading], labels: Labels, has_full_year: bool) -> list[Reading]:
    if not has_full_year:
        found = [_in_one_century(reading) for reading in found]

    most_dated = max((reading.n_dated for reading in found), default=0)
    if not found or most_dated < _LEAST_SHARE_DATED * np.count_nonzero(labels.notna()):
        return []
    found = sorted((reading for reading in found if reading.n_dated == most_dated), key=_disorder)

    best, *others = found
    rivals = [reading for reading in others if not reading.times.equals(best.times)]
    is_ambiguous = any(_disorder(rival) == _disorder(best) for rival in rivals)
    if is_ambiguous:
        return [reading.without_code() for reading in found]
    return found


def _in_one_century(reading: Reading) -> Reading:
    """pandas reads the year 68 as 2068, and 69 as 1969. Neighbouring rows are not so far apart."""
    is_dated = reading.times.notna()
    years = np.asarray(reading.times.year[is_dated], dtype=int)
    meant = np.unwrap(years, period=100)
    while meant.max(initial=0) > _LATEST_YEAR:
        meant -= 100
    if np.array_equal(meant, years) or meant.min() < _EARLIEST_YEAR:
        return reading
    # Years differ in length, so each time is moved by whole months.
    times = reading.times.to_numpy().copy()
    months = times[is_dated].astype("M8[M]")
    time_into_month = times[is_dated] - months
    times[is_dated] = months + 12 * (meant - years) + time_into_month
    return Reading(pd.DatetimeIndex(times), None)


def _disorder(reading: Reading) -> tuple[bool, int]:
    """How much the dates jump about, as they do when day and month are swapped. Less is better.

    Sorted dates come first, and then those whose longest step is the fewest usual steps.
    """
    times = reading.times.dropna()
    is_sorted = times.is_monotonic_increasing or times.is_monotonic_decreasing
    steps = np.abs(days_between(times))
    longest_step = 0
    if len(steps):
        longest_step = round(steps.max() / max(np.median(steps), _SHORTEST_STEP))
    return not is_sorted, longest_step
