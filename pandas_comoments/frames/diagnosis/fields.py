"""Rows that were split into the wrong fields."""

import re

import numpy as np
import pandas as pd

from ...checks.arguments import is_number
from ...checks.errors import show
from ..text import as_number, is_date, is_unnamed
from .csv_cells import SEPARATORS, first_rows, names_dates, reading


def wrong_separator(frame: pd.DataFrame) -> str | None:
    """Such a file gets more than one column only from commas in its names."""
    header = next(
        (name for name in (*frame.columns, frame.index.name) if _has_separator(name)), None
    )
    if not isinstance(header, str):
        return None
    texts = [cell for row in first_rows(frame) for cell in row if isinstance(cell, str)]
    found = [mark for mark in SEPARATORS if mark in header and any(mark in t for t in texts)]
    fields = len(header.split())
    if found:
        name, argument = SEPARATORS[found[0]], f"sep={found[0]!r}"
    elif frame.shape[1] <= 1 and any(_is_spaced_row(text, fields) for text in texts):
        name, argument = "spaces", r"sep=r'\s+'"
    else:
        return None
    # Decimal commas split the rows but not the header, and pandas makes an index of the excess.
    if not isinstance(frame.index, pd.RangeIndex) and frame.shape[1] and not _has_points(texts):
        argument += ", decimal=','"
    if header.lower().startswith("sep="):
        argument += ", skiprows=1"
    return (
        f"The header {show(header)} was not split into columns: the file is separated by {name}. "
        f"Read it with {reading(frame, argument)}"
    )


def _has_separator(name: object) -> bool:
    return isinstance(name, str) and any(mark in name for mark in (*SEPARATORS, " "))


def _is_spaced_row(text: str, fields: int) -> bool:
    words = text.split()
    return len(words) == fields > 1 and as_number(words[-1]) is not None and not is_date(text)


def _has_points(texts: list[str]) -> bool:
    return any(re.search(r"[;\t|]-?\d*\.\d+", text) for text in texts)


def shifted_columns(frame: pd.DataFrame) -> str | None:
    """With a comma after each row but not after the header, every name moves one column."""
    index = frame.index
    if len(index) == 0 or len(frame.columns) == 0:
        return None
    # Without dates, the first asset's returns became the index. Times would only ascend.
    of_returns = index.dtype.kind == "f" and not (index.is_monotonic_increasing and index[0] >= 0)
    telling = of_returns or names_dates(frame.columns[0])
    return _shift(frame, "") if telling and _could_be_shifted(frame) else None


def maybe_shifted(frame: pd.DataFrame) -> str | None:
    """The same under a heading that could also be an asset's."""
    label = None if frame.empty else frame.index[0]
    if isinstance(label, str) and is_date(label) and _could_be_shifted(frame):
        return _shift(frame, "it looks as if ")
    return None


def _could_be_shifted(frame: pd.DataFrame) -> bool:
    """This reads a whole column, so ask it last."""
    if frame.shape[1] < 2 or is_unnamed(frame.columns[-1]):
        return False
    if frame.iloc[:, -1].notna().any():
        return False
    first = frame.iloc[:, 0].dropna()
    if len(first) and isinstance(first.iloc[0], str):
        return not is_date(first.iloc[0])
    return first.dtype.kind == "f"


def _shift(frame: pd.DataFrame, hedge: str) -> str:
    return (
        f"Column {show(frame.columns[-1])} is empty, and {hedge}{show(frame.columns[0])} holds its "
        "neighbour's numbers: the file's rows end in a trailing comma that its header lacks, so "
        "every name moved by one column. Read it with pd.read_csv(path, index_col=False)"
    )


def split_decimals(frame: pd.DataFrame) -> str | None:
    """Bare decimal commas cut each number in two, and pandas makes an index of the excess."""
    n_numbers, n_columns = frame.index.nlevels, frame.shape[1]
    if n_columns - n_numbers not in (0, 1) or frame.empty:
        return None
    if n_numbers == 1 and n_columns == 2 and not names_dates(frame.columns[0]):
        return None
    rows = [row[-2 * n_numbers :] for row in first_rows(frame)]
    if not all(is_number(cell) for row in rows for cell in row):
        return None
    halves = np.nan_to_num(np.array(rows, dtype=float), posinf=0.5, neginf=0.5)
    wholes, decimals = halves[:, 0], halves[:, -1]
    if (halves % 1).any() or decimals.min() < 0 or len(set(wholes)) == len(wholes):
        return None
    return (
        "The rows have more fields than the header, and all are whole numbers: it looks as if "
        "decimal commas split each return in two. If the file is separated by semicolons or has "
        "one column, read it with sep=';', decimal=','. Otherwise save it with decimal points."
    )
