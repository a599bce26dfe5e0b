"""The table of diagnoses. To add one, write its closer look and give it a row."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ...checks.errors import ComomentsWarning, NotReturnsWarning
from . import fields, headers, rows
from .evidence import Cells, Layout
from .not_returns import not_returns


class OfLayout(NamedTuple):
    #: Cheap: it reads only what the evidence already holds.
    when: Callable[[Layout], object]
    #: The cause and its mend, or None.
    look: Callable[[pd.DataFrame], str | None]
    #: An error, a warning, or None for one that only explains why something else failed.
    verdict: type[Exception] | None


class OfCells(NamedTuple):
    when: Callable[[Cells], object]
    look: Callable[[Cells], str | None]
    verdict: type[ComomentsWarning]


# A file is misread in one way, so among the layouts the first that fits is the answer.
DIAGNOSES = (
    OfLayout(lambda f: True, headers.misplaced_header, None),
    OfLayout(lambda f: f.width <= 4 and not f.dated, fields.wrong_separator, ValueError),
    OfLayout(lambda f: f.nameless_index, fields.shifted_columns, ValueError),
    OfLayout(lambda f: "." in f.last_name, headers.no_header, ComomentsWarning),
    OfLayout(lambda f: f.nameless_index, fields.split_decimals, ComomentsWarning),
    OfLayout(lambda f: f.nameless_index, fields.maybe_shifted, ComomentsWarning),
    OfLayout(lambda f: f.text_labels, rows.rows_above_dates, ComomentsWarning),
    OfLayout(lambda f: f.text_labels, rows.summary_rows, ComomentsWarning),
    OfLayout(lambda f: True, headers.wrong_encoding, None),
    OfCells(lambda c: c.highest_low >= 0, not_returns, NotReturnsWarning),
)
_LAYOUTS = [row for row in DIAGNOSES if isinstance(row, OfLayout)]
_CELLS = [row for row in DIAGNOSES if isinstance(row, OfCells)]


def explanation(frame: pd.DataFrame | None) -> str | None:
    """How the file was misread and how to read it, for a frame that has failed in some way."""
    if frame is None:
        return None
    layout = Layout(frame)
    return next(filter(None, (row.look(frame) for row in _LAYOUTS if row.when(layout))), None)


def layout_doubt(frame: pd.DataFrame) -> ComomentsWarning | None:
    """Refuse a misreading that is certain, and return the warning for one that is likely."""
    layout = Layout(frame)
    for when, look, verdict in _LAYOUTS:
        if verdict and when(layout) and (cause := look(frame)):
            if issubclass(verdict, ComomentsWarning):
                return verdict(cause)
            raise verdict(explanation(frame))
    return None


def cell_doubts(cells: Cells) -> list[ComomentsWarning]:
    return [kind(cause) for when, look, kind in _CELLS if when(cells) and (cause := look(cells))]
