"""One window's rows, as the source of a whole estimate."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..checks.errors import Message, counted, listing, show
from ..kernels.arrays import Indices, Mask, count_before
from ..observations.base import Observations
from ..observations.live import Liveness
from ..observations.missing import columns_with_gaps, missing_in, refuse_missing
from ..observations.tally import LEAST_ROWS
from .schedules import Schedule
from .sweep import is_long_enough, least_rows

#: When the end of a window has too few complete rows, this many times as many rows are read.
_GROWTH_OF_REACH = 4


class Snapshots:
    """Cuts a frame into windows, for ``at``, ``apply`` and ``walk_forward``."""

    def __init__(self, source: Observations) -> None:
        self._refuses_missing = source.conventions.missing == "raise"
        self._unusable = source.unusable()
        # Windows leave out incomplete rows without a warning.
        self._source = source.with_conventions(replace(source.conventions, missing="drop"))

    def with_enough_rows(self, schedule: Schedule, live: bool) -> tuple[Indices, Mask | None]:
        """The positions of the windows that have an estimate, and under `live` their live assets.

        It raises what ``missing="raise"`` calls for, and under `live` it warns of holidays. So call
        it once for each call of the user's.
        """
        needed = self._rows_needed(schedule)
        if not live:
            self._refuse_missing(slice(None), slice(None))
            before = self._complete_before
            return np.flatnonzero(before[schedule.ends] - before[schedule.starts] >= needed), None

        candidates = np.flatnonzero(is_long_enough(schedule, self._source.conventions))
        starts = schedule.starts[candidates]
        ends = schedule.ends[candidates]
        is_live = self._live_assets(starts, ends, needed)
        has_enough = is_live.any(axis=1)
        # Consecutive windows with the same live assets have the same complete rows.
        has_gaps = is_live[:, self._columns_with_gaps]
        changes = np.flatnonzero((has_gaps[1:] != has_gaps[:-1]).any(axis=1)) + 1
        for first, stop in pairwise([0, *changes.tolist(), len(candidates)]):
            if first < stop and has_gaps[first].any():
                run = slice(first, stop)
                columns = self._columns_with_gaps[has_gaps[first]]
                has_enough[run] &= self._have_enough(starts[run], ends[run], columns, needed)
        if self._refuses_missing and len(self._columns_with_gaps):
            for start, end, is_kept in zip(starts, ends, is_live, strict=True):
                self._refuse_missing(slice(start, end), is_kept)
        self._liveness.warn_of_holidays(schedule.starts, schedule.ends, schedule.labels, needed)
        return candidates[has_enough], is_live[has_enough]

    def source(self, schedule: Schedule, window: int, is_live: Mask | None) -> Observations:
        """The observations of a window that has enough rows, of its live assets or of all."""
        rows = schedule.rows(window)
        columns = None
        if is_live is not None and not is_live.all():
            columns = np.flatnonzero(is_live)
        source = self._source.window(rows, columns)
        if not schedule.decays:
            return source
        newest = np.flatnonzero(self._are_complete(rows, is_live))[-1]
        probabilities = schedule.probabilities(rows.stop, newest)
        return source.with_conventions(replace(source.conventions, probabilities=probabilities))

    def are_trading(self, schedule: Schedule) -> Mask:
        """Windows × assets: those with a value at the window's date, however few their rows."""
        return self._liveness.live(schedule.starts, schedule.ends)

    def too_few_rows(self, schedule: Schedule, window: int, live: bool) -> ValueError:
        """The error for a window that has no estimate."""
        rows = schedule.rows(window)
        needed = self._rows_needed(schedule)
        is_kept = np.ones(self._unusable.shape[1], dtype=bool)
        if live and self._unusable[rows].any():
            (is_kept,) = self._live_assets(
                schedule.starts[[window]], schedule.ends[[window]], needed
            )
        n_usable = int(self._are_complete(rows, is_kept).sum()) if is_kept.any() else 0
        cause = (
            f"The window at {show(schedule.labels[window])} has "
            f"{counted(n_usable, 'usable row')}, and min_periods and the options need {needed}."
        )
        costs_rows = is_kept & columns_with_gaps(self._unusable[rows])
        if not costs_rows.any():
            fix = "Take a later date."
            if n_usable >= LEAST_ROWS:
                fix = "Take a later date, or lower min_periods."
            return ValueError(Message(cause, fix))

        cause += f" There are missing values in {listing(self._source.frame.columns[costs_rows])}."
        diagnostics = self._source.window(rows).read().diagnostics
        if diagnostics:
            fix = " ".join(diagnostic.text for diagnostic in diagnostics)
        elif live:
            fix = "Leave those columns out, or lower min_periods."
        else:
            fix = "Pass live=True to keep only the assets that have enough, or leave those out."
        return ValueError(Message(cause, fix))

    def _rows_needed(self, schedule: Schedule) -> int:
        return least_rows(schedule, self._source.conventions)

    @cached_property
    def _liveness(self) -> Liveness:
        frame = self._source.frame
        return Liveness(missing_in(frame), frame.index, frame.columns)

    @cached_property
    def _complete_before(self) -> Indices:
        return count_before(~self._unusable.any(axis=1))

    @cached_property
    def _columns_with_gaps(self) -> Indices:
        return np.flatnonzero(self._unusable.any(axis=0))

    def _are_complete(self, rows: slice, is_kept: Mask | None) -> Mask:
        """For each of these rows, whether all the kept assets have a value. None keeps all."""
        columns = self._columns_with_gaps
        if is_kept is not None:
            columns = columns[is_kept[columns]]
        return np.asarray(~self._unusable[rows, columns].any(axis=1))

    def _live_assets(self, starts: Indices, ends: Indices, needed: int) -> Mask:
        """Windows × assets: those that are trading at the window's end, and have enough values."""
        is_live = self._liveness.live(starts, ends)
        if len(starts) == 0:
            return is_live
        first = starts[0]
        gaps = self._unusable[first : ends[-1], self._columns_with_gaps]
        n_values = np.zeros((len(gaps) + 1, gaps.shape[1]), dtype=np.min_scalar_type(len(gaps)))
        np.cumsum(~gaps, axis=0, out=n_values[1:])
        has_enough = n_values[ends - first] - n_values[starts - first] >= needed
        is_live[:, self._columns_with_gaps] &= has_enough
        is_live[ends - starts < needed] = False
        return is_live

    def _have_enough(self, starts: Indices, ends: Indices, columns: Indices, needed: int) -> Mask:
        """For each window, whether it has enough rows in which all these columns have a value.

        The end of a long window nearly always settles that, so ``expanding`` takes linear time.
        """
        reach = needed
        while True:
            first = max(starts[0], ends[0] - reach)
            before = count_before(~self._unusable[first : ends[-1], columns].any(axis=1))
            n_complete = before[ends - first] - before[np.maximum(starts - first, 0)]
            has_enough: Mask = n_complete >= needed
            if first == starts[0] or has_enough.all():
                return has_enough
            reach *= _GROWTH_OF_REACH

    def _refuse_missing(self, rows: slice, columns: Mask | slice) -> None:
        if self._refuses_missing and self._unusable[rows][:, columns].any():
            frame = self._source.frame.iloc[rows, columns]
            refuse_missing(missing_in(frame), frame.index, frame.columns)
