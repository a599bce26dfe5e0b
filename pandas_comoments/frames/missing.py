"""Leaving out the rows that have gaps, and accounting for them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..checks.errors import (
    ComomentsWarning,
    DroppedRowsWarning,
    counted,
    listing,
    literal,
    show,
    warn,
)
from ..kernels.arrays import Array, Indices, Mask
from .diagnosis.boundaries import Edges
from .diagnosis.evidence import Diagnostic
from .diagnosis.table import as_warnings
from .labels import Labels
from .returns import Returns, check_spread
from .text import is_unnamed

_ADVICE = "Pass missing='drop' to leave such rows out quietly."


class Tally(NamedTuple):
    """What reading some rows found. The tallies of consecutive chunks join into one."""

    assets: Labels
    used: int
    #: Rows with both data and gaps. Blank rows are neither used nor lost.
    lost: int
    #: For each column, its gaps in the lost rows.
    is_missing: Indices
    #: Each column's extremes over the rows used.
    low: Array
    high: Array
    diagnostics: tuple[Diagnostic, ...]
    #: The rows that were lost before every asset had started.
    early: int = 0
    #: For chunks: what is needed to look at the seams, and the longest chunk's length.
    edges: Edges | None = None
    longest: int = 0
    #: The error to raise if these rows turn out to follow rows with data.
    blank_start: str | None = None

    def then(self, later: Tally) -> Tally:
        if self.used and later.blank_start:
            raise ValueError(later.blank_start)
        # A column's level and calendar show best in the longest chunk. Other faults count anywhere.
        witness, other = (self, later) if self.longest >= later.longest else (later, self)
        anywhere = [diagnostic for diagnostic in other.diagnostics if diagnostic.topic != "level"]
        return Tally(
            self.assets,
            self.used + later.used,
            self.lost + later.lost,
            self.is_missing + later.is_missing,
            np.fmin(self.low, later.low),
            np.fmax(self.high, later.high),
            _one_a_topic([*witness.diagnostics, *anywhere]),
            self.early + (0 if self.used else later.early),
            self.edges.then(later.edges)
            if self.edges and later.edges
            else self.edges or later.edges,
            witness.longest,
            self.blank_start or later.blank_start,
        )

    def check(self, missing: str) -> list[ComomentsWarning]:
        """Raise if the rows give no estimate. Otherwise, the warnings that they deserve."""
        diagnostics = (
            _one_a_topic([*self.diagnostics, *self.edges.diagnostics()])
            if self.edges
            else self.diagnostics
        )
        clash = {diagnostic.topic: diagnostic for diagnostic in diagnostics}.get("calendars")
        if self.used < 2:
            causes = [diagnostic.text for diagnostic in diagnostics if diagnostic.topic == "layout"]
            raise ValueError(" ".join([*causes, self._too_few(clash)]))
        check_spread(self.low, self.high, self.assets)
        if self.lost and missing == "warn":
            dropped = Diagnostic("gaps", DroppedRowsWarning, self._dropped(clash))
            diagnostics = (
                *(diagnostic for diagnostic in diagnostics if diagnostic is not clash),
                dropped,
            )
        return as_warnings(diagnostics) if diagnostics else []

    def _dropped(self, clash: Diagnostic | None) -> str:
        advice = f"To keep more, do without those columns. {_ADVICE}"
        if self.early:
            advice = f"For late starts, there is df.comoments.extend_histories(). {advice}"
        elif self.lost > 1:
            advice = f"If they are holidays, use prices.dropna().pct_change(). {advice}"
        return (
            f"{self.lost} of {self.lost + self.used} rows were left out because of gaps in "
            f"{self._culprits()}. Whole rows go, so that all moments describe the same rows. "
            f"{clash.text if clash else advice}"
        )

    def _culprits(self) -> str:
        worst_first = np.argsort(-self.is_missing, kind="stable")[
            : np.count_nonzero(self.is_missing)
        ]
        return listing(worst_first, lambda at: f"{show(self.assets[at])} ({self.is_missing[at]})")

    def _too_few(self, clash: Diagnostic | None) -> str:
        needed = f"At least 2 usable rows are needed, and {listing(self.assets)} give {self.used}"
        if not self.lost:
            return f"{needed}. Check that the frame holds returns, one period a row."
        empty = self.assets[self.is_missing == self.lost + self.used]
        if len(empty) == 0 or clash:
            worst = literal(self.assets[int(self.is_missing.argmax())])
            advice = f"Do without the columns with the most gaps: df.drop(columns=[{worst}])"
            return (
                f"At least 2 usable rows are needed, and gaps in {self._culprits()} leave "
                f"{self.used} of {counted(self.lost + self.used, 'row')}. "
                f"{clash.text if clash else advice}"
            )
        return _empty_columns(empty)


def _one_a_topic(diagnostics: list[Diagnostic]) -> tuple[Diagnostic, ...]:
    return tuple({diagnostic.topic: diagnostic for diagnostic in reversed(diagnostics)}.values())


class CompleteRows(NamedTuple):
    values: Array
    #: Which of the frame's rows these are.
    kept: Mask | slice
    tally: Tally


def split_rows(returns: Returns, missing: str, n_assets: int | None = None) -> CompleteRows:
    """The rows without a gap. A row is blank if its first `n_assets` columns are all gaps."""
    values, low, high = returns.values, returns.low, returns.high
    kept: Mask | slice = slice(None)
    lost, early, is_missing, blank_start = 0, 0, np.zeros(values.shape[1], dtype=np.intp), None
    if returns.is_missing is not None:
        blank = returns.is_missing[:, :n_assets].all(axis=1)
        if missing == "raise":
            refuse_missing(returns.is_missing, returns.index, returns.assets, n_assets)
            blank_start = _blank_row(returns.index[0]) if blank[:1].any() else None
        in_lost_rows = returns.is_missing[returns.is_missing.any(axis=1) & ~blank]
        lost, is_missing = len(in_lost_rows), in_lost_rows.sum(axis=0)
        started = ~returns.is_missing[:, :n_assets].any(axis=1)
        early = int(np.count_nonzero(~blank[: started.argmax() if started.any() else None]))
    if returns.unusable is not None:
        kept = ~returns.unusable.any(axis=1)
        values = returns.take(kept)
        if lost or len(values) == 0:
            low = np.fmin.reduce(values, axis=0, initial=np.nan)
            high = np.fmax.reduce(values, axis=0, initial=np.nan)
    edges = None if returns.whole or len(returns.values) == 0 else Edges.of(returns)
    found = (returns.diagnostics, early, edges, len(returns.values), blank_start)
    tally = Tally(returns.assets, len(values), lost, is_missing, low, high, *found)
    return CompleteRows(values, kept, tally)


def complete_rows(returns: Returns, missing: str, n_assets: int | None = None) -> CompleteRows:
    """`split_rows` for a whole frame, with its errors raised and its warnings given."""
    rows = split_rows(returns, missing, n_assets)
    for warning in rows.tally.check(missing):
        warn(warning)
    return rows


def missing_in(frame: pd.DataFrame) -> Mask:
    # Dense first, since pandas warns when it joins sparse columns of different fill values.
    return frame.isna().astype(bool).to_numpy()


def refuse_missing(
    is_missing: Mask,
    index: Labels,
    assets: Labels,
    n_assets: int | None = None,
    after_data: bool = False,
) -> None:
    """What ``missing="raise"`` means: only blank rows before the first data may pass."""
    blank = is_missing[:, :n_assets].all(axis=1)
    offending = is_missing.any(axis=1) & (after_data | ~np.logical_and.accumulate(blank))
    if not offending.any():
        return
    row = int(offending.argmax())
    if blank[row] and len(assets) > 1 and not after_data:
        raise ValueError(_blank_row(index[row]))
    culprits = assets[is_missing[offending].any(axis=0)]
    raise ValueError(
        f"missing='raise', and there are gaps in {listing(culprits)}: "
        f"{counted(int(offending.sum()), 'row')}, the first at {show(index[row])}. {_ADVICE}"
    )


def refuse_trailing_comma(returns: Returns) -> None:
    """For windows, where an empty asset may just start later. A nameless one is a fault."""
    empty = returns.assets[np.isnan(returns.low)]
    if len(returns.index) and any(map(is_unnamed, empty)):
        raise ValueError(_empty_columns(empty))


def _empty_columns(empty: Labels) -> str:
    cause = (
        "A trailing comma in a file makes such a column. " if any(map(is_unnamed, empty)) else ""
    )
    return (
        f"No row is usable, because these columns are empty: {listing(empty)}. {cause}"
        "Leave them out: df.dropna(axis='columns', how='all')"
    )


def _blank_row(label: object) -> str:
    return f"missing='raise', and row {show(label)} is a gap in every asset. {_ADVICE}"
