"""Recognising a frame that ``read_csv`` made of a file it misunderstood."""

from __future__ import annotations

import re

import pandas as pd

from ..errors import ComomentsWarning, show
from .text import as_number, is_date, is_unnamed, is_wording

_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars"}
_ROWS_TO_READ = 30
# A file with the wrong separator gets more than one column only from commas in its names.
_MOST_JOINED_COLUMNS = 4


def check_reading(frame: pd.DataFrame) -> None:
    """Refuse the misreadings that leave columns of plausible but wrong numbers."""
    cause = _wrong_separator(frame) or _shifted_columns(frame)
    if cause:
        raise ValueError(_misplaced_header(frame) or cause)


def misreading(frame: pd.DataFrame) -> str | None:
    """How the file was misread and how to read it, if that explains a bad frame."""
    return (
        _misplaced_header(frame)
        or _wrong_separator(frame)
        or _shifted_columns(frame)
        or _no_header(frame)
        or _wrong_encoding(frame)
    )


def doubts(frame: pd.DataFrame) -> ComomentsWarning | None:
    """A warning about a frame that gives an answer, but probably from the wrong rows."""
    cause = _no_header(frame) or _summary_row(frame)
    return ComomentsWarning(cause) if cause else None


def _head(frame: pd.DataFrame) -> list[list[object]]:
    """The first rows' cells, with any fields that pandas took for the index."""
    head = frame.iloc[:_ROWS_TO_READ]
    rows = head.to_numpy(dtype=object).tolist()
    if isinstance(head.index, pd.RangeIndex):
        return list(rows)
    labels = (label if isinstance(label, tuple) else (label,) for label in head.index)
    return [[*label, *row] for label, row in zip(labels, rows, strict=True)]


def _wrong_separator(frame: pd.DataFrame) -> str | None:
    if frame.shape[1] > _MOST_JOINED_COLUMNS or len(frame) == 0:
        return None
    header = next(
        (name for name in (*frame.columns, frame.index.name) if _has_separator(name)), None
    )
    if not isinstance(header, str):
        return None
    texts = [cell for row in _head(frame) for cell in row if isinstance(cell, str)]
    found = [mark for mark in _SEPARATORS if mark in header and any(mark in t for t in texts)]
    fields = len(header.split())
    if found:
        name, argument = _SEPARATORS[found[0]], f"sep={found[0]!r}"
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
        f"Read it with pd.read_csv(path, {argument}, index_col=0)"
    )


def _has_separator(name: object) -> bool:
    return isinstance(name, str) and any(mark in name for mark in (*_SEPARATORS, " "))


def _is_spaced_row(text: str, fields: int) -> bool:
    words = text.split()
    return len(words) == fields > 1 and as_number(words[-1]) is not None and not is_date(text)


def _has_points(texts: list[str]) -> bool:
    return any(re.search(r"[;\t|]-?\d*\.\d+", text) for text in texts)


def _misplaced_header(frame: pd.DataFrame) -> str | None:
    """A title line became the header, so the real header stands among the rows."""
    names = [name for name in frame.columns if not is_unnamed(name)]
    if len(names) > max(1, frame.shape[1] // 2):
        return None
    rows = [[cell for cell in row if isinstance(cell, str)] for row in _head(frame)]
    separator = next((mark for mark in _SEPARATORS if rows and mark in "".join(rows[-1])), None)
    if separator:
        if any(separator in str(name).strip(separator) for name in (*names, frame.index.name)):
            return None
        rows = [",".join(row).split(separator) for row in rows]
    wordy = [len(row) > 0 and all(is_wording(cell) or not cell for cell in row) for row in rows]
    figures = next((at for at, row in enumerate(rows) if row and not wordy[at]), 0)
    headers = [at for at in range(figures) if wordy[at] and len(rows[at]) > 1]
    if not headers:
        return None
    argument = f"header={headers[-1] + 1}"
    if separator:
        commas = any(re.fullmatch(r"-?\d*,\d+", cell) for cell in rows[figures])
        argument += f", sep={separator!r}" + (", decimal=','" if commas else "")
    return (
        f"The column names, such as {show(rows[headers[-1]][-1])}, stand among the rows: the file "
        f"has a title above its header. Skip it with skiprows={headers[-1] + 1} (plus any empty "
        f"lines), or read it with pd.read_csv(path, {argument}, index_col=0)"
    )


def _shifted_columns(frame: pd.DataFrame) -> str | None:
    """With a comma after each row but not after the header, every name moves one column."""
    if frame.shape[1] < 2 or frame.index.name is not None or len(frame) == 0:
        return None
    first = frame.columns[0]
    if (
        isinstance(frame.index, pd.RangeIndex)
        or not (frame.index.dtype.kind == "f" or _names_dates(first))
        or frame.iloc[:, 0].dtype.kind != "f"
        or frame.iloc[:, -1].notna().any()
    ):
        return None
    return (
        f"Column {show(frame.columns[-1])} is empty and {show(first)} holds its neighbour's "
        "numbers: the file's rows end in a trailing comma that its header lacks, so every name "
        "moved by one column. Read it with pd.read_csv(path, index_col=False)"
    )


def _names_dates(label: object) -> bool:
    pattern = r"dat(e|um|a|etime)s?|time(stamp)?|day|week|month|year|period|fecha|Unnamed: 0"
    return isinstance(label, str) and bool(re.fullmatch(pattern, label.strip(), re.IGNORECASE))


def _no_header(frame: pd.DataFrame) -> str | None:
    names = frame.columns[-3:].tolist()
    if not names or not isinstance(names[-1], str):
        return None
    if not re.fullmatch(r"-?\d?\.\d{3,}|-0\.\d+", names[-1].strip()):
        return None
    if any(not isinstance(name, str) or is_wording(name) for name in names):
        return None
    return (
        f"The column names, such as {show(names[-1])}, look like a row of returns: the file has "
        "no header. Read it with pd.read_csv(path, header=None, index_col=0)"
    )


def _wrong_encoding(frame: pd.DataFrame) -> str | None:
    for name in frame.columns:
        if isinstance(name, str) and re.search("[ÂÃ][\x80-\xbf]|ï»¿|ÿþ", name):
            encoding = "utf-16" if "ÿþ" in name else "utf-8-sig"
            return (
                f"The column name {show(name)} is garbled: the file was read in the wrong "
                f"encoding. Read it with pd.read_csv(path, encoding={encoding!r}, index_col=0)"
            )
    return None


def _summary_row(frame: pd.DataFrame) -> str | None:
    if len(frame) == 0 or frame.shape[1] == 0:
        return None
    for last in (frame.index[-1], frame.iat[-1, 0]):
        if isinstance(last, str) and re.fullmatch(
            r"(grand )?totals?|sum|average|mean", last.strip(" :"), re.IGNORECASE
        ):
            return (
                f"The last row is labelled {show(last)}, so it looks like a spreadsheet's summary, "
                "yet it counts as returns. Leave it out with df.iloc[:-1]"
            )
    return None
