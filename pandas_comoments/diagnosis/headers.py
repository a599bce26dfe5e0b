"""Column names that come from the wrong line."""

import re

import numpy as np

from ..checks.errors import Message, show
from ..parsing.text import is_unnamed, is_wording
from .csv_cells import SEPARATORS, filled, first_rows, is_from_workbook, reading_call, skipping
from .evidence import Layout

# A return has many decimals, or is a small loss. A name such as 0.5 or 2.25 may be a maturity.
_RETURN = re.compile(r"-?\d?\.\d{3,}|-0\.\d+")
_DECIMAL_COMMA = re.compile(r"-?\d*,\d+")
# The first columns may hold dates or names, so only the last few have to look like returns.
_NAMES_TO_READ = 3


def misplaced_header(layout: Layout) -> Message | None:
    """A title line became the header, so the real header stands among the rows."""
    frame = layout.frame
    names = [name for name in frame.columns if not is_unnamed(name)]
    # A title fills only the first field or so, and leaves the other columns without a name.
    if len(names) > max(1, frame.shape[1] // 2):
        return None
    rows = [[str(cell) for cell in filled(row)] for row in first_rows(frame)]
    if not rows:
        return None
    separator = next((mark for mark in SEPARATORS if mark in "".join(rows[-1])), None)
    if separator:
        first_line = [str(name).strip(separator) for name in (*names, frame.index.name)]
        if any(separator in name for name in first_line):  # which is then the real header
            return None
        rows = [",".join(row).split(separator) for row in rows]

    # A note may hold a date or a number too, but it is narrower than the table.
    usual_width = np.median([len(row) for row in rows])
    figures = (at for at, row in enumerate(rows) if len(row) >= usual_width and not _is_wordy(row))
    first_figures = next(figures, 0)
    headers = [at for at in range(first_figures) if len(rows[at]) > 1 and _is_wordy(rows[at])]
    if not headers:
        return None
    last_name = rows[headers[-1]][-1]
    lines_above = headers[-1] + 1
    arguments = skipping(frame, lines_above)
    if separator:
        arguments += f", sep={separator!r}"
        if any(_DECIMAL_COMMA.fullmatch(cell) for cell in rows[first_figures]):
            arguments += ", decimal=','"
    call = reading_call(frame, arguments)
    fix = f"Skip it with skiprows={lines_above} (plus any empty lines), or read it with {call}"
    if is_from_workbook(frame):
        fix = f"Read it with {call}"
    return Message(
        f"The column names, such as {show(last_name)}, stand among the rows: the file has a title "
        "above its header.",
        fix,
    )


def _is_wordy(row: list[str]) -> bool:
    return all(is_wording(cell) or not cell for cell in row)


def no_header(layout: Layout) -> Message | None:
    """The file has no header, so its first row of returns became the names."""
    if "." not in layout.last_name:
        return None
    names = layout.frame.columns[-_NAMES_TO_READ:].tolist()
    if any(not isinstance(name, str) or is_wording(name) for name in names):
        return None
    if not _RETURN.fullmatch(names[-1].strip()):
        return None
    return Message(
        f"The column names, such as {show(names[-1])}, look like a row of returns: the file has "
        "no header.",
        f"Read it with {reading_call(layout.frame, 'header=None')}",
    )
