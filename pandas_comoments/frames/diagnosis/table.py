"""The table of diagnoses. To add one, write its closer look and give it a row."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import pandas as pd

from ...checks.errors import ComomentsWarning as Warns
from ...checks.errors import NotReturnsWarning
from . import bad_cells, calendars, fields, headers, levels, long_tables, repeats, rows, stale
from .evidence import Cells, Diagnostic, Layout


class OfLayout(NamedTuple):
    #: Cheap: it reads only what the evidence already holds.
    when: Callable[[Layout], object]
    #: The cause and its mend, or None.
    look: Callable[[pd.DataFrame], str | None]
    #: An error, a warning, or None for one that only explains why something else failed.
    check: type[Exception] | None


class OfCells(NamedTuple):
    topic: str
    when: Callable[[Cells], object]
    look: Callable[[Cells], str | None]
    check: type[Exception]


class OfCalendars(NamedTuple):
    """These are looked at when two columns, or a frame and its benchmark, differ in their dates."""

    when: Callable[[calendars.Calendars], object]
    look: Callable[[calendars.Calendars], str | None]


# Within a topic, the first that fits is the answer. The layout is one topic, the calendars another.
DIAGNOSES = (
    OfLayout(lambda f: True, headers.misplaced_header, None),
    OfLayout(lambda f: f.width <= 4 and not f.dated, fields.wrong_separator, ValueError),
    OfLayout(lambda f: f.nameless_index and (f.date_heading or not f.dated),
             fields.shifted_columns, ValueError),
    OfLayout(lambda f: "." in f.last_name, headers.no_header, Warns),
    OfLayout(lambda f: f.nameless_index and not f.dated, fields.split_decimals, Warns),
    OfLayout(lambda f: f.nameless_index and not f.dated, fields.maybe_shifted, Warns),
    OfLayout(lambda f: f.text_labels, rows.rows_above_dates, Warns),
    OfLayout(lambda f: True, rows.second_table, None),
    OfLayout(lambda f: f.text_labels, rows.summary_rows, Warns),
    OfLayout(lambda f: f.rows_may_repeat or f.dates_may_be_a_column, long_tables.pooled, Warns),
    OfLayout(lambda f: True, headers.wrong_encoding, None),
    OfCells("level", lambda c: c.may_be_quotes, levels.quotes, NotReturnsWarning),
    OfCells("size", lambda c: c.largest == math.inf, bad_cells.infinity, ValueError),
    OfCells("size", lambda c: c.largest > bad_cells.MOST_VALUE, bad_cells.too_large, ValueError),
    OfCells("level", lambda c: c.highest_low >= 0, levels.not_returns, NotReturnsWarning),
    OfCells("code", lambda c: c.lowest <= -0.99 or c.highest > 9, bad_cells.missing_codes, Warns),
    OfCells("jump", lambda c: c.lowest < -0.75 and c.highest > 3, bad_cells.undone_jump, Warns),
    OfCells("zeros", lambda c: c.whole and stale.near_an_end(c.values), stale.filled_gaps, Warns),
    OfCells("repeat", lambda c: c.labels_repeat, repeats.repeated_rows, Warns),
    OfCalendars(lambda c: c.sparse.regular, calendars.two_frequencies),
    OfCalendars(lambda c: c.sparse.regular and c.sparse.step > 5, calendars.two_period_ends),
    OfCalendars(lambda c: c.dense.step > 0.9, calendars.two_clocks),
    OfCalendars(lambda c: c.sparse.step < 1.1, calendars.two_weeks),
)  # fmt: skip
_LAYOUTS = [row for row in DIAGNOSES if isinstance(row, OfLayout)]
_CELLS = [row for row in DIAGNOSES if isinstance(row, OfCells)]
_CALENDARS = [row for row in DIAGNOSES if isinstance(row, OfCalendars)]


def explanation(frame: pd.DataFrame | None) -> str | None:
    """How the file was misread and how to read it, for a frame that has failed in some way."""
    return None if frame is None else _first(_LAYOUTS, Layout(frame), frame)


def calendar_clash(dates: calendars.Calendars | None) -> str | None:
    return None if dates is None else _first(_CALENDARS, dates, dates)


def _first(table: Iterable[Any], evidence: object, subject: object) -> str | None:
    return next(filter(None, (row.look(subject) for row in table if row.when(evidence))), None)


def layout_diagnostics(frame: pd.DataFrame) -> list[Diagnostic]:
    """Refuse a misreading that is certain, and return the doubt about one that is likely."""
    layout = Layout(frame)
    for when, look, check in _LAYOUTS:
        if check and when(layout) and (cause := look(frame)):
            if issubclass(check, Warns):
                return [Diagnostic("layout", check, cause)]
            raise check(explanation(frame))
    return []


def cell_diagnostics(cells: Cells) -> list[Diagnostic]:
    found: dict[str, Diagnostic] = {}
    for topic, when, look, check in _CELLS:
        if when(cells) and topic not in found and (cause := look(cells)):
            if not issubclass(check, Warns):
                raise check(" ".join([*(diagnostic.text for diagnostic in found.values()), cause]))
            found[topic] = Diagnostic(topic, check, cause)
    if clash := calendar_clash(cells.calendars):
        found["calendars"] = Diagnostic("calendars", Warns, clash)
    return list(found.values())


def as_warnings(diagnostics: Iterable[Diagnostic]) -> list[Warns]:
    """One warning of each kind."""
    texts: dict[type[Warns], list[str]] = {}
    for diagnostic in diagnostics:
        texts.setdefault(diagnostic.kind, []).append(diagnostic.text)
    return [kind("\n".join(lines)) for kind, lines in texts.items()]
