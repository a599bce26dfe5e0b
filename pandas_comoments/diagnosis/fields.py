"""Rows that were split into the wrong fields."""

import re

import numpy as np
import pandas as pd

from ..checks.arguments import is_number
from ..checks.errors import Message, show
from ..hints import Labels
from ..parsing.text import as_number, is_date, is_unnamed, names_dates
from .csv_cells import SEPARATORS, first_rows, reading_call
from .evidence import Layout

# A file with another separator gets more than one column only from the few commas in its names.
_MOST_UNSPLIT_COLUMNS = 4


def wrong_separator(layout: Layout) -> Message | None:
    """The file is separated by semicolons, tabs, bars or spaces, and was read with commas."""
    frame = layout.frame
    if layout.is_dated or frame.shape[1] > _MOST_UNSPLIT_COLUMNS:
        return None
    names = (name for name in (*frame.columns, frame.index.name) if isinstance(name, str))
    header = next((name for name in names if re.search(r"[;\t| ]", name)), None)
    if header is None:
        return None
    texts = [cell for row in first_rows(frame) for cell in row if isinstance(cell, str)]
    marks = [mark for mark in SEPARATORS if mark in header and mark in "".join(texts)]
    if marks:
        separator = SEPARATORS[marks[0]]
        arguments = f"sep={marks[0]!r}"
    elif frame.shape[1] <= 1 and any(_is_spaced_row(text, header) for text in texts):
        separator = "spaces"
        arguments = r"sep=r'\s+'"
    else:
        return None
    # Decimal commas split the rows but not the header, and pandas makes an index of the excess.
    has_excess_fields = not isinstance(frame.index, pd.RangeIndex) and frame.shape[1] > 0
    has_points = any(re.search(r"[;\t|]-?\d*\.\d+", text) for text in texts)
    if has_excess_fields and not has_points:
        arguments += ", decimal=','"
    if header.lower().startswith("sep="):  # a line that tells Excel the separator
        arguments += ", skiprows=1"
    return Message(
        f"The header {show(header)} was not split into columns: the file is separated by "
        f"{separator}.",
        f"Read it with {reading_call(frame, arguments)}",
    )


def _is_spaced_row(text: str, header: str) -> bool:
    """Whether the text has a word for each word of the header, and ends with a number."""
    words = text.split()
    if len(words) < 2 or len(words) != len(header.split()):
        return False
    return as_number(words[-1]) is not None and not is_date(text)


def surely_shifted(layout: Layout) -> Message | None:
    """The names have moved, so that a heading for dates is over numbers or returns are labels."""
    frame = layout.frame
    if not layout.may_be_shifted or frame.empty:
        return None
    if names_dates(frame.columns[0]) or _holds_returns(frame.index):
        return _shifted_columns(frame)
    return None


def probably_shifted(layout: Layout) -> Message | None:
    """The dates are an index without a name, which may also be as the user meant it."""
    frame = layout.frame
    if not layout.may_be_shifted or layout.is_dated or frame.empty:
        return None
    first_label = frame.index[0]
    if isinstance(first_label, str) and is_date(first_label):
        return _shifted_columns(frame)
    return None


def _holds_returns(index: Labels) -> bool:
    """Whether the index holds floats that are no times, which would ascend from 0 or more."""
    if index.dtype.kind != "f":
        return False
    return not (index.is_monotonic_increasing and index[0] >= 0)


def _shifted_columns(frame: pd.DataFrame) -> Message | None:
    """With a comma after each row but not after the header, every name moves by one column."""
    names = frame.columns
    if len(names) < 2 or is_unnamed(names[-1]) or frame.iloc[:, -1].notna().any():
        return None
    first_cell = frame.iloc[:, 0].dropna().iloc[:1]
    is_other_text = any(isinstance(cell, str) and not is_date(cell) for cell in first_cell)
    if first_cell.dtype.kind != "f" and not is_other_text:
        return None
    return Message(
        f"Column {show(names[-1])} is empty, and it looks as if {show(names[0])} holds its "
        "neighbour's numbers: the file's rows end in a trailing comma that its header lacks, so "
        "every name moved by one column.",
        "Read it with pd.read_csv(path, index_col=False)",
    )


def split_decimals(layout: Layout) -> Message | None:
    """Bare decimal commas cut each number in two, and pandas makes an index of the excess."""
    frame = layout.frame
    if not layout.may_be_shifted or layout.is_dated or frame.empty:
        return None
    # Each number brings one field too many, and so one level of the index.
    n_numbers = frame.index.nlevels
    n_date_columns = frame.shape[1] - n_numbers
    if n_date_columns not in (0, 1):
        return None
    # Any two columns under a plain index have this shape, so the first has to be headed as dates.
    if n_numbers == 1 and n_date_columns == 1 and not names_dates(frame.columns[0]):
        return None
    rows = [row[-2 * n_numbers :] for row in first_rows(frame)]
    if not all(is_number(cell) for row in rows for cell in row):
        return None
    halves = np.array(rows, dtype=float)
    if np.isinf(halves).any():
        return None
    halves = np.nan_to_num(halves)
    before_comma = halves[:, 0]
    after_comma = halves[:, -1]
    # The part of a return before its comma is nearly always 0, whereas labels all differ.
    are_labels = len(set(before_comma)) == len(before_comma)
    if (halves % 1).any() or after_comma.min() < 0 or are_labels:
        return None
    return Message(
        "The rows have more fields than the header, and all are whole numbers: it looks as if "
        "decimal commas split each return in two.",
        "If the file is separated by semicolons or has one column, read it with sep=';', "
        "decimal=','. Otherwise save it with decimal points.",
    )
