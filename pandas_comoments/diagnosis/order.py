"""Returns that were computed on prices in the wrong order: newest first, or in none at all."""

import re

import numpy as np
import pandas as pd

from ..checks.errors import Message, show
from ..hints import Labels
from ..kernels.arrays import Array, Indices, Mask
from ..parsing.dates import BELOW_MONTHS, Order, instants, order_of, readings, year_last_formats
from ..parsing.text import is_date, names_dates
from .bad_cells import MOST_VALUE
from .evidence import Cells
from .percent import additive_readings

_DATED = (pd.DatetimeIndex, pd.PeriodIndex)
# Dates whose months and days have leading zeros: 2024-01-31, 2024-01 or 2024Q1, and 01/31/2024.
_YEAR_FIRST = re.compile(r"\d{4}\W?(\d\d\W?\d\d|\d\d$|[Qq]\d)")
_MONTH_FIRST = re.compile(r"(0\d|1[0-2])\W\d\d\W(?P<year>\d+)")

# The first and the last rows of a long frame are enough to show which way its dates run. Thirty
# days reach beyond the twelfth of a month, and so tell the day from the month.
_FIRST_ROWS = 30
_LAST_ROWS = 10
# The newest row, the one after it and the oldest are compared.
_LEAST_DATED_ROWS = 3
# The order is the same for all columns, so a few of them are enough.
_COLUMNS_TO_READ = 16
# Sorting has to shrink the squares of the returns that it changes to this share, which halves
# their size. If the returns were right, it would make them larger.
_MOST_SHRUNK = 0.25
# Fewer returns than this can shrink by chance.
_LEAST_LEAPS = 10


def wrong_order(cells: Cells) -> Message | None:
    """The dates do not ascend, and the returns show that the prices' dates did not either."""
    frame = cells.frame
    if frame is None:
        return None
    if _may_start_blank_out_of_order(cells, frame):
        return misordered_returns(frame, cells)
    # The blank row may have been dropped, and then only shuffled dates leave a trace.
    if cells.owner == "df" and _may_be_shuffled(frame.index):
        return _shuffled_returns(cells.values, frame.index, cells.owner, is_index=True)
    return None


def _may_start_blank_out_of_order(cells: Cells, frame: pd.DataFrame) -> bool:
    """Whether the first row may be blank, under dates that are not plainly ascending."""
    starts_blank = cells.is_missing is not None and cells.is_missing[:1].any()
    # A benchmark's cells are in the order of df, so they say nothing about its own first row.
    if cells.owner == "df" and not starts_blank:
        return False
    index = frame.index
    is_numbered = index.dtype.kind in "iu"
    may_have_date_column = frame.shape[1] > len(cells.low) or cells.highest > BELOW_MONTHS
    if is_numbered and may_have_date_column:
        return True
    return not index.is_monotonic_increasing or _may_be_shuffled(index)


def _may_be_shuffled(index: Labels) -> bool:
    """Whether the labels may be dates in no order. This reads no dates, since that is slow."""
    if isinstance(index, _DATED):
        # Rows that were drawn at random repeat.
        return not _runs_one_way(index) and index.is_unique
    if index.dtype.kind == "O":
        return _is_missorted_text(index)
    return bool(year_last_formats(index)) and _runs_one_way(index)


def _runs_one_way(labels: Labels) -> bool:
    return labels.is_monotonic_increasing or labels.is_monotonic_decreasing


def _is_missorted_text(labels: Labels) -> bool:
    """Whether the labels are dates that are sorted as text, which may not be the order of time."""
    if len(labels) < _LEAST_DATED_ROWS or not _runs_one_way(labels):
        return False
    first = labels[0]
    if not isinstance(first, str) or not is_date(first):
        return False
    if _YEAR_FIRST.match(first) and _YEAR_FIRST.match(str(labels[-1])):
        return False
    # Labels such as 01/31/2024 sort rightly too, as long as they are all of one year.
    texts = [*labels[:_FIRST_ROWS].tolist(), labels[-1]]
    matches = [_MONTH_FIRST.match(str(text)) for text in texts]
    years = {match["year"] for match in matches if match is not None}
    return None in matches or len(years) > 1


def _ends(n_rows: int) -> Indices:
    """The positions of the first and the last rows."""
    if n_rows <= _FIRST_ROWS + _LAST_ROWS:
        return np.arange(n_rows)
    return np.concatenate([np.arange(_FIRST_ROWS), np.arange(n_rows - _LAST_ROWS, n_rows)])


def misordered_returns(frame: pd.DataFrame, cells: Cells | None = None) -> Message | None:
    """The finding that the frame's returns were taken on rows that were not oldest first.

    Sorting such returns does not repair them. `cells` tells which columns are in use, if only some
    are, and which argument the frame is.
    """
    ends = frame.take(_ends(len(frame)))
    order = order_of(ends)
    if order is not None and (order.way == "ascending" or len(order.dated) < _LEAST_DATED_ROWS):
        return None
    owner = "df" if cells is None else cells.owner
    if order is not None and order.way == "descending":
        return _backward_returns(
            ends, order, _columns_of_returns(frame, order.labels, cells), owner
        )
    labels = _date_labels(frame)
    if labels is None:
        return None
    columns = _columns_of_returns(frame, labels, cells)[:_COLUMNS_TO_READ]
    values = frame.iloc[:, columns].to_numpy(dtype=float, na_value=np.nan)
    return _shuffled_returns(values, labels, owner, is_index=labels is frame.index)


def _date_labels(frame: pd.DataFrame) -> Labels | None:
    """The index, or the column that is headed as dates if the rows are only numbered."""
    if frame.index.dtype.kind not in "iu" or year_last_formats(frame.index):
        return frame.index
    for at, name in enumerate(frame.columns[:_COLUMNS_TO_READ]):
        if names_dates(name):
            dates: Labels = pd.Index(frame.iloc[:, at])
            return dates
    return None


def _columns_of_returns(frame: pd.DataFrame, dates: Labels, cells: Cells | None) -> Indices:
    """The positions of the columns of floats, other than the dates."""
    dtypes = frame.dtypes.items()
    counts = np.array([dtype.kind == "f" and name != dates.name for name, dtype in dtypes])
    if cells is not None and cells.owner == "df":
        # Only the columns in use count, since prices or a rate beside them have no blank row.
        counts &= frame.columns.isin(cells.assets)
    return np.flatnonzero(counts)


def _backward_returns(
    frame: pd.DataFrame, order: Order, columns: Indices, owner: str
) -> Message | None:
    """The newest row is blank, where ``pct_change()`` should have left the oldest blank."""
    rows = frame.iloc[order.dated[[0, 1, -1]], columns]
    newest, second, oldest = rows.to_numpy(dtype=float, na_value=np.nan)
    starts_blank = np.isnan(newest) & ~np.isnan(second)
    starts_moving = np.abs(newest - second) > 0
    # A market's returns may have been joined to them, but most columns have to be blank.
    if np.isnan(oldest[starts_blank]).all() or starts_moving.sum() >= starts_blank.sum():
        return None
    return Message(
        f"The returns of {owner} run backwards: the dates descend, and the newest row, "
        f"{show(order.labels[order.dated[0]])}, is blank, as pct_change() leaves it on prices that "
        "are newest first. Sorting the returns leaves them wrong.",
        "Sort the prices by ascending date, and compute the returns again. (If they come from "
        "shift(-1), just sort them.)",
    )


def _shuffled_returns(values: Array, labels: Labels, owner: str, is_index: bool) -> Message | None:
    """Compounding the rows as they stand gives prices that are much smoother in order of date.

    It gives the true prices, up to a factor, if the returns were taken in this order. If the
    returns are right and were shuffled afterwards, it gives prices that are rougher by date.
    `is_index` says that the labels are the frame's index, and not one of its columns.
    """
    ways = readings(labels)
    if not ways:
        return None
    way = ways[0]
    dated = np.flatnonzero(way.times.notna())
    if not way.times.dropna().is_unique:
        return None
    by_date = np.argsort(instants(way.times)[dated])
    # A return between two neighbouring dates has the same size in either order, so only the others
    # are compared. A leap is a step to a row that is no such neighbour.
    leaps = np.abs(np.diff(np.argsort(by_date))) > 1
    if not leaps.any():
        return None

    values = values[dated, :_COLUMNS_TO_READ]
    is_given = np.abs(values) < MOST_VALUE
    is_blank = ~is_given.any(axis=1)
    # If pct_change() started from a row that is not the oldest, that is strong evidence itself.
    starts_elsewhere = is_blank[0] and not is_blank[by_date[0]]
    n_leaps = np.count_nonzero(leaps)
    if n_leaps < _LEAST_LEAPS and not starts_elsewhere:
        return None
    most_shrunk = _MOST_SHRUNK
    if n_leaps == 1:
        # Two halves have changed places, and one return cannot be held to a typical size.
        most_shrunk = 1.0
    values = np.where(is_given, values, 0)
    # Cash and constants never lose, in whatever order they were added.
    values = values[:, values.min(axis=0) < 0]
    if values.size == 0:
        return None
    additive = additive_readings(values)
    if not any(_shrinks(changes, by_date, leaps, most_shrunk) for changes in additive):
        return None

    leap = int(leaps.argmax())
    earlier, later = labels[dated[leap : leap + 2]]
    cause = (
        f"The returns of {owner} look as if they were taken on rows that are out of order: "
        f"{show(later)} follows {show(earlier)}, and the returns are as large as the changes "
        "between such dates. Sorting the returns leaves them wrong."
    )
    if isinstance(earlier, str):
        cause += " Dates that are text sort by their letters and digits, and not by time."
    elif year_last_formats(labels):
        cause += " These dates are numbers that end in their year, and so do not sort by time."
    dated_prices = way.of("prices")
    if dated_prices is None or not is_index:
        fix = (
            "Convert the prices' dates with pd.to_datetime and their format, sort by them, and "
            "compute the returns again."
        )
    else:
        fix = (
            "Sort the prices by date, and compute the returns again: "
            f"{dated_prices}.sort_index().pct_change(fill_method=None)"
        )
    return Message(cause, fix)


def _shrinks(changes: Array, by_date: Indices, leaps: Mask, most_shrunk: float) -> bool:
    """Whether sorting the running sums of the changes makes their steps smaller in most columns."""
    sorted_changes = np.diff(changes.cumsum(axis=0)[by_date], axis=0)
    sorted_leaps = np.abs(np.diff(by_date)) > 1
    before = np.square(changes[1:][leaps]).sum(axis=0)
    after = np.square(sorted_changes[sorted_leaps]).sum(axis=0)
    return bool(np.count_nonzero(after < most_shrunk * before) > len(before) / 2)
