"""The order in time of a frame's rows, wherever their dates stand and however they are spelled."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...hints import Labels
from ...kernels.arrays import Indices
from ..text import names_dates
from .numbers import (
    BELOW_MONTHS,
    CALENDAR,
    CLOCK,
    SPREADSHEET_DAYS,
    are_date_numbers,
    within,
    year_last_formats,
)
from .reading import best_readings, readings, sample_date
from .spellings import DIGITS, NAMED_ZONE, Reading
from .times import TIMES, plain_times

# The dates of a wide frame stand near one of its ends, so only these columns are searched.
_FIRST_COLUMNS = 32
_LAST_COLUMNS = 8
# Reading a column as dates is slow, so only this many of each kind are tried.
_MOST_CANDIDATES = 8
# Rows count as descending if they step back this many times as often as they step forward.
_MOSTLY_BACK = 3
# Jan-05 may as well be a day without its year, and a named zone hides the hour that repeats.
_DOUBTFUL_SPELLING = re.compile(rf"^\D+\d\d?$|{NAMED_ZONE}")
_YEAR_AND_NUMBERS = r"^\s*([12]\d{3})\D{0,2}(\d\d?)?\D?(\d\d?)?"
_SORT_INDEX = "{0}.sort_index()"


class Order(NamedTuple):
    way: Literal["ascending", "descending", "shuffled"]
    #: The dates as they are written.
    labels: Labels
    #: The positions of the rows that have a date.
    dated: Indices
    #: The positions in `dated` of the rows that are earlier than the row before them.
    back: Indices
    #: Code that gives the frame oldest first, with {0} for its name, if any is certain to.
    code: str | None


class _SortKeys(NamedTuple):
    #: For each way to read the labels, values that sort as their dates do.
    keys: list[Labels]
    #: Whether the labels surely are dates, so that any step back in time is a fault.
    are_certain: bool = False
    #: Code that sorts a frame which has these labels as its index, with {0} for its name.
    code: str | None = None


class _Steps(NamedTuple):
    """How one reading of the labels moves from each dated row to the next. See `Order`."""

    dated: Indices
    back: Indices
    n_forward: int


def order_of(frame: pd.DataFrame) -> Order | None:
    """The order of the dates in the index, or else in a column. None if it cannot be told."""
    index = frame.index
    if not isinstance(index, pd.RangeIndex):
        for level in range(index.nlevels):
            labels = index.get_level_values(level)
            order = _order(labels, is_first_level=level == 0, is_whole_index=index.nlevels == 1)
            if order is not None:
                return order
    orders = [_order(column) for column in _candidate_columns(frame) if _may_be_dates(column)]
    return min(filter(None, orders), key=_doubts, default=None)


def _doubts(order: Order) -> tuple[bool, bool]:
    """Other dates, such as maturities or the time of a download, may stand beside the rows' own."""
    return not names_dates(order.labels.name), order.way != "ascending"


def _candidate_columns(frame: pd.DataFrame) -> Iterator[Labels]:
    """The few columns that may hold the dates, judged by their names, dtypes and first cells."""
    every = range(frame.shape[1])
    positions = [*every[:_FIRST_COLUMNS], *every[_FIRST_COLUMNS:][-_LAST_COLUMNS:]]
    names = dict(zip(positions, frame.columns[positions].tolist(), strict=True))
    dtypes = frame.dtypes.values
    floats = {position for position in positions if dtypes[position].kind == "f"}
    likely = [at for at in positions if at not in floats or names_dates(names[at])]
    # Floats such as 20240131.0 may be dates under any name.
    large = []
    if len(frame) and floats:
        first_cells = zip(positions, frame.iloc[0].iloc[positions].tolist(), strict=True)
        large = [at for at, cell in first_cells if isinstance(cell, float) and cell > BELOW_MONTHS]
    for position in dict.fromkeys(likely[:_MOST_CANDIDATES] + large[:_MOST_CANDIDATES]):
        yield pd.Index(frame.iloc[:, position].array, name=names[position])


def _may_be_dates(column: Labels) -> bool:
    """Prices and volumes lie in the same ranges as dates that are written as numbers."""
    if column.dtype.kind in "iuf" and not names_dates(column.name):
        return are_date_numbers(column.dropna().to_numpy(dtype=float))
    # Durations, booleans and complex numbers are never dates.
    return column.dtype.kind not in "mbc"


def _order(
    labels: Labels, is_first_level: bool = False, is_whole_index: bool = False
) -> Order | None:
    """The order of one level of the index, or of one column."""
    labels = plain_times(labels)
    sort_keys = _sort_keys(labels)
    if not sort_keys.keys:
        return None
    steps = min(map(_steps_of, sort_keys.keys), key=_irregularity)
    n_back = len(steps.back)
    if n_back == 0 and steps.n_forward == 0:
        return None
    if n_back == 0:
        return Order("ascending", labels, steps.dated, steps.back, "{0}")

    # In a column or an inner level, the dates may rightly start again for each group of rows.
    is_certain = sort_keys.are_certain and is_first_level
    code_applies = is_whole_index or (is_first_level and sort_keys.code == _SORT_INDEX)
    code = sort_keys.code if code_applies else None
    is_descending = n_back > _MOSTLY_BACK * steps.n_forward and (is_certain or n_back > 1)
    if is_descending:
        if code is None and steps.n_forward == 0:
            code = "{0}[::-1]"
        return Order("descending", labels, steps.dated, steps.back, code)
    if is_certain:
        return Order("shuffled", labels, steps.dated, steps.back, code)
    return None


def _steps_of(key: Labels) -> _Steps:
    dated = np.flatnonzero(key.notna())
    previous = key[dated[:-1]]
    following = key[dated[1:]]
    goes_back = np.asarray(following < previous, dtype=bool)
    goes_forward = np.asarray(following > previous, dtype=bool)
    return _Steps(dated, np.flatnonzero(goes_back) + 1, int(goes_forward.sum()))


def _irregularity(steps: _Steps) -> tuple[bool, int]:
    """Day and month may be read either way round, and a reading that ascends settles it.

    Failing that, the best reading has the fewest steps against its main direction.
    """
    n_back = len(steps.back)
    return n_back > 0, min(n_back, steps.n_forward)


def _sort_keys(labels: Labels) -> _SortKeys:
    if isinstance(labels, TIMES):
        return _SortKeys([labels], are_certain=True, code=_SORT_INDEX)
    if labels.dtype.kind in "iuf" and labels.notna().any():
        return _keys_of_numbers(labels)
    return _keys_of_text(labels)


def _keys_of_numbers(labels: Labels) -> _SortKeys:
    if year_last_formats(labels):
        return _keys_of_readings(readings(labels), are_certain=True)
    given = labels.dropna()
    ranges = [*CALENDAR, *CLOCK]
    if names_dates(labels.name):
        ranges.append(SPREADSHEET_DAYS)
    if not within(given, ranges):
        return _SortKeys([])
    are_certain = labels.dtype.kind != "f" and within(given, CALENDAR)
    return _SortKeys([labels], are_certain, _SORT_INDEX)


def _keys_of_text(labels: Labels) -> _SortKeys:
    sample = sample_date(labels)
    if sample is None:
        return _SortKeys([])
    found = best_readings(labels, sample)
    is_digits = DIGITS.fullmatch(sample) is not None
    all_are_dated = bool(found) and found[0].n_dated == np.count_nonzero(labels.notna())
    if all_are_dated:
        are_certain = not is_digits and not _DOUBTFUL_SPELLING.search(sample)
        return _keys_of_readings(found, are_certain)
    if is_digits or not found:
        return _keys_from_year_on(labels)
    return _SortKeys([reading.times for reading in found])


def _keys_of_readings(found: list[Reading], are_certain: bool) -> _SortKeys:
    """The keys of readings that date every label."""
    with_times = found[0].of("{0}") if found else None
    code = None if with_times is None else f"{with_times}.sort_index()"
    return _SortKeys([reading.times for reading in found], are_certain, code)


def _keys_from_year_on(labels: Labels) -> _SortKeys:
    """Keys for weeks such as 202453 or 2024W53, and other spellings that start with the year."""
    fields = labels.astype(str).str.extract(_YEAR_AND_NUMBERS)
    year, second, third = fields.astype(float).to_numpy().T
    key = pd.Index(10_000 * year + 100 * np.nan_to_num(second) + np.nan_to_num(third))
    most_fit = key.notna().mean() > 0.5
    return _SortKeys([key] if most_fit else [])
