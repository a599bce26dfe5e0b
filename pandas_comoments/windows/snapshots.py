"""One window's rows, as the source of a whole estimate."""

from dataclasses import replace

import numpy as np

from ..checks.errors import counted, listing, show
from ..frames.missing import missing_in, refuse_missing
from ..kernels.arrays import Indices
from ..sources import FrameSource
from .schedules import Schedule
from .sweep import least_rows


class Snapshots:
    def __init__(self, source: FrameSource) -> None:
        self._strict, self._is_missing = source.conventions.missing == "raise", source.unusable()
        self._source = source.with_conventions(replace(source.conventions, missing="drop"))
        self._complete = np.flatnonzero(~self._is_missing.any(axis=1))

    def offer(self, schedule: Schedule, window: int, live: bool) -> FrameSource | None:
        """None if the window has too few usable rows."""
        rows, columns, usable = self._select(schedule, window, live)
        if self._strict:
            self._refuse_missing(rows if live else slice(None), columns)
        if len(usable) < least_rows(schedule, self._source.conventions):
            return None
        source = self._source.cut(rows, columns)
        probabilities = schedule.probabilities(rows.stop, usable[-1])
        if probabilities is None:
            return source
        return source.with_conventions(replace(source.conventions, probabilities=probabilities))

    def demand(self, schedule: Schedule, window: int, live: bool) -> FrameSource:
        if source := self.offer(schedule, window, live):
            return source
        rows, columns, usable = self._select(schedule, window, live)
        is_missing, assets = self._is_missing[rows], self._source.frame.columns
        ragged = is_missing[~is_missing.all(axis=1)].any(axis=0)
        if columns is not None:
            ragged[np.setdiff1d(np.arange(len(assets)), columns)] = False
        advice = "Ask for a later date" + (", or lower min_periods." if len(usable) > 1 else ".")
        if ragged.any():
            diagnostics = [
                diagnostic.text for diagnostic in self._source.cut(rows).read().diagnostics
            ]
            advice = (
                "Leave those columns out, or lower min_periods."
                if live
                else (
                    "Pass live=True to keep only the assets that have enough, or leave those out."
                )
            )
            advice = (
                f"There are gaps in {listing(assets[ragged])}. {' '.join(diagnostics) or advice}"
            )
        raise ValueError(
            f"The window at {show(schedule.labels[window])} has "
            f"{counted(len(usable), 'usable row')}, and min_periods and the options need "
            f"{least_rows(schedule, self._source.conventions)}. {advice}"
        )

    def _select(
        self, schedule: Schedule, window: int, live: bool
    ) -> tuple[slice, Indices | None, Indices]:
        """The window's rows, the columns that are kept if not all are, and the complete rows."""
        rows = slice(int(schedule.starts[window]), int(schedule.ends[window]))
        first, stop = np.searchsorted(self._complete, [rows.start, rows.stop])
        if not live or stop - first == rows.stop - rows.start:
            return rows, None, self._complete[first:stop]
        is_missing = self._is_missing[rows]
        enough = len(is_missing) - is_missing.sum(axis=0) >= least_rows(
            schedule, self._source.conventions
        )
        columns = np.flatnonzero(enough & ~is_missing[-1])
        usable = ~is_missing[:, columns].any(axis=1) & (len(columns) > 0)
        return rows, columns, rows.start + np.flatnonzero(usable)

    def _refuse_missing(self, rows: slice, columns: Indices | None) -> None:
        if len(self._complete) < len(self._is_missing):
            frame = self._source.frame.iloc[rows, slice(None) if columns is None else columns]
            refuse_missing(missing_in(frame), frame.index, frame.columns)
