"""A frame's cells as they stood in the file, and the call that reads the file properly."""

import math
import re
from collections.abc import Iterable

import pandas as pd

from ..parsing.text import as_number

SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars"}
#: Titles, notes and summaries stand within this many rows of a file's start or its end.
ROWS_TO_READ = 30


def first_rows(frame: pd.DataFrame) -> list[list[object]]:
    """The first rows' cells, with any fields that pandas took for the index."""
    head = frame.iloc[:ROWS_TO_READ]
    rows: list[list[object]] = head.to_numpy(dtype=object).tolist()
    if isinstance(head.index, pd.RangeIndex):
        return rows
    for label, row in zip(head.index, rows, strict=True):
        if isinstance(label, tuple):
            row[:0] = label
        else:
            row.insert(0, label)
    return rows


def reading_call(frame: pd.DataFrame, arguments: str) -> str:
    """The call to paste. It makes an index of the first field, unless that holds returns."""
    if _starts_with_labels(frame):
        arguments += ", index_col=0"
    reader = "read_excel" if is_from_workbook(frame) else "read_csv"
    return f"pd.{reader}(path, {arguments})"


def is_from_workbook(frame: pd.DataFrame) -> bool:
    """Whether a column has text beside numbers or dates. read_csv makes text of all of them."""
    for column in zip(*first_rows(frame), strict=False):
        kinds = {isinstance(cell, str) for cell in filled(column)}
        if len(kinds) > 1:
            return True
    return False


def filled(cells: Iterable[object]) -> list[object]:
    """The cells that are not missing."""
    return pd.Series(list(cells), dtype=object).dropna().tolist()


def skipping(frame: pd.DataFrame, n_lines: int) -> str:
    """The argument that passes over the lines above the header, as the frame counts them."""
    # read_csv drops empty lines, which its skiprows counts and its header does not.
    name = "skiprows" if is_from_workbook(frame) else "header"
    return f"{name}={n_lines}"


def _starts_with_labels(frame: pd.DataFrame) -> bool:
    fields = [re.split(r"[;\t| ]", str(row[0]).strip())[0] for row in first_rows(frame) if row]
    # The earlier rows may be titles or headers.
    later_fields = fields[len(fields) // 2 :]
    figures = [as_number(field.replace(",", ".")) for field in later_fields]
    if None in figures:
        return True
    numbers = [figure for figure in figures if figure is not None and not math.isnan(figure)]
    # Dates such as 20240131, and row counters, are whole numbers that all differ.
    return all(number.is_integer() for number in numbers) and len(set(numbers)) == len(numbers)
