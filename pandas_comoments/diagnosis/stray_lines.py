"""Rows above or below the returns that hold something else, such as titles or totals."""

import re

import pandas as pd

from ..checks.errors import Message, show
from ..parsing.text import is_date, is_unnamed, is_wording, names_dates
from .csv_cells import ROWS_TO_READ, reading_call, skipping
from .evidence import Layout

_SUMMARY = re.compile(r"(grand )?totals?|sum|average|mean", re.IGNORECASE)
_DATE_IN_DIGITS = re.compile(r"\d{6}(\d\d)?")  # 202401 or 20240131
# A repeated header shows in any few columns, and the last ones are the least likely to hold dates.
_COLUMNS_TO_READ = 3


def rows_above_dates(layout: Layout) -> Message | None:
    """Notes, units or the real header stand between the first line and the first date."""
    if not layout.has_text_labels:
        return None
    frame = layout.frame
    labels, cells = _labels_and_cells(frame.iloc[:ROWS_TO_READ])
    first_date = next((at for at, label in enumerate(labels) if _is_dated(label)), 0)
    strays = [
        at for at in range(first_date) if is_wording(labels[at]) and cells.iloc[at].notna().any()
    ]
    if not strays:
        return None
    last = strays[-1]
    words = cells.iloc[last]
    is_full = words.notna().all()
    # read_csv makes up a name for a heading that is blank, and adds .1 to one that is repeated.
    has_made_up_names = any(is_unnamed(name) or str(name).endswith(".1") for name in frame.columns)
    if is_full and words.is_unique and (has_made_up_names or names_dates(labels[last])):
        fault = "a title or notes above its header"
        arguments = skipping(frame, last + 1)
    elif is_full and has_made_up_names:
        fault = "a header row of fields, such as 'Close', and one of tickers, as yfinance saves it"
        arguments = f"header={list(range(last + 2))}"
    else:
        fault = "more than one header row"
        arguments = f"skiprows={list(range(1, first_date + 1))}"
    return Message(
        f"The row {show(labels[last])} stands above the first date, so it holds no returns: the "
        f"file has {fault}.",
        f"Read it with {reading_call(frame, arguments)}",
    )


def second_table(layout: Layout) -> Message | None:
    """The header stands among the rows once more, below some figures."""
    frame = layout.frame
    cells = frame.iloc[:, -_COLUMNS_TO_READ:]
    if cells.empty or any(dtype.kind != "O" for dtype in cells.dtypes):
        return None
    names = [str(name).strip() for name in cells.columns]
    last_figures = None
    for at, row in enumerate(cells.to_numpy(dtype=object).tolist()):
        texts = [str(cell).strip() for cell in row]
        if texts == names and last_figures is not None:
            cause = (
                f"The header repeats at row {at} (counting from 0), after "
                f"{show(frame.index[last_figures])}: the file holds a second table, often of other "
                "periods."
            )
            fix = f"Read the first alone, by adding nrows={last_figures + 1} to read_csv"
            if not layout.whole:
                fix += ", plus the rows of the earlier chunks"
            return Message(cause, fix)
        if pd.notna(row[-1]) and texts[-1] and not is_wording(row[-1]):
            last_figures = at
    return None


def summary_rows(layout: Layout) -> Message | None:
    """Totals or statistics stand below the returns."""
    if not layout.has_text_labels:
        return None
    labels, cells = _labels_and_cells(layout.frame.iloc[-ROWS_TO_READ:])
    texts = [str(label).strip(" :") for label in labels]
    dated = [at for at, label in enumerate(labels) if _is_dated(label)]
    if dated:
        suspects = [at for at in range(dated[-1] + 1, len(texts)) if is_wording(texts[at])]
    elif texts and _SUMMARY.fullmatch(texts[-1]):
        # Without dates, any word may name a row, so only a last row such as "Total" is suspect.
        suspects = [len(texts) - 1]
    else:
        return None
    for at in suspects:
        if cells.iloc[at].notna().any():
            return Message(
                f"A row at the end is labelled {show(labels[at])}, so it looks like a "
                "spreadsheet's summary, yet it counts as returns.",
                f"Leave it out with df.iloc[:{at - len(labels)}]",
            )
    return None


def _labels_and_cells(rows: pd.DataFrame) -> tuple[list[object], pd.DataFrame]:
    """The rows' text labels, from the index or else the first column, and their other cells."""
    if rows.index.dtype.kind == "O":
        return rows.index.tolist(), rows
    return rows.iloc[:, 0].tolist(), rows.iloc[:, 1:]


def _is_dated(label: object) -> bool:
    text = str(label)  # In a workbook, dates are timestamps or numbers.
    return is_date(text) or bool(_DATE_IN_DIGITS.fullmatch(text))
