"""`Window`: the questions that can be asked at every date."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ..arguments import flag
from ..display import Shown
from ..errors import counted, listing, show
from ..estimate import Comoments
from ..estimators.fit import TooFewRowsError, gross_risk
from ..estimators.sample import fit_sample
from ..frames import labels
from ..frames.benchmark import Benchmark, read_with_benchmark
from ..frames.dates import check_order, latest_rows
from ..frames.gaps import refuse_gaps, refuse_trailing_comma
from ..frames.labels import Labels
from ..frames.returns import Returns, read_returns
from ..frames.weights import ByAsset, Weights, read_compositions, read_weights
from ..kernels import packed
from ..kernels.arrays import Array, Indices, Mask
from ..kernels.moments import AGAINST, STATISTICS
from ..sizes import MATRICES, check_size
from ..sources import FrameSource
from .schedules import Schedule
from .sweep import Sweep, least_rows


class Window(Shown):
    """Sample estimates through time, from ``rolling``, ``expanding`` or ``ewm``.

    Each date's answer is the sample estimate of that window's rows, and depends on no later
    row. Rows with gaps are left out without a warning, and a date with too few usable rows is
    NaN. A window is a snapshot: later edits of the frame do not change it.
    """

    def __init__(self, source: FrameSource, schedule: Schedule) -> None:
        source.conventions.refuse("A window", ("probabilities",))
        check_order(source.frame.index)
        self._source, self._schedule = source.snapshot(), schedule
        self._frame, self._conventions = self._source.frame, source.conventions

    def portfolio(self, weights: ByAsset | pd.DataFrame) -> pd.DataFrame:
        """Dates × (the seven statistics, ``n_obs``).

        Parameters
        ----------
        weights : mapping, Series, sequence or DataFrame
            Fixed weights, as for `Comoments.portfolio`, or weights by date. Each date takes
            the latest row at or before it, and applies it to its whole window. An asset at 0
            or NaN is not held then, and its gaps cost no rows.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.rolling(250).portfolio({"Tech": 0.6, "Bonds": 0.4}).shape
        (1000, 8)
        """
        dates = self._schedule.dates
        statistics = np.full((len(STATISTICS), len(dates)), np.nan)
        if isinstance(weights, pd.DataFrame):
            held = read_compositions(weights, self._source.universe)
            n_obs = self._rebalanced(
                held, latest_rows(weights.index, self._frame.index), statistics
            )
        else:
            held = read_weights(weights, self._source.universe)
            returns = self._read(held.positions)
            gross_risk(held.values[None], np.nan_to_num(returns.high - returns.low))
            sweep = self._sweep(returns)
            sweep.portfolio(held.values, statistics)
            n_obs = sweep.n_obs
        return _with_counts(labels.statistics_table(statistics, self._dates), n_obs)

    def against(self, benchmark: Benchmark) -> pd.DataFrame:
        """Rows (date, asset), with the columns of `Comoments.against`."""
        dates, assets, options = self._schedule.dates, self._frame.columns, self._conventions
        figures = np.full((len(AGAINST), len(dates), len(assets)), np.nan)
        n_obs = np.zeros(figures.shape[1:], dtype=np.int64)
        for group in read_with_benchmark(self._frame, benchmark, options.missing, options.center):
            sweep = Sweep(self._schedule, options, dates, group.series, group.usable, group.center)
            n_obs[:, group.assets] = sweep.n_obs[:, None]
            whole = len(group.assets) == len(assets)
            part = figures if whole else figures[:, :, group.assets]
            for at, found in sweep.against():
                part[:, at] = found.transpose(0, 2, 1)
            if not whole:
                figures[:, :, group.assets] = part
        index = labels.stacked(self._dates, labels.flat(assets))
        return _with_counts(
            labels.table(figures.reshape(len(AGAINST), -1), index, AGAINST), n_obs.ravel()
        )

    def covariance(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.covariance`, stacked with rows (date, asset)."""
        return self._matrices(2, standardize)

    def coskewness(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.coskewness`, stacked with rows (date, asset)."""
        return self._matrices(3, standardize)

    def cokurtosis(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.cokurtosis`, stacked with rows (date, asset)."""
        return self._matrices(4, standardize)

    def at(self, label: Hashable | None = None) -> Comoments:
        """The estimate of the window that ends at that row label, by default the last.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.rolling(250).at("2022-06-30").n_obs
        250
        """
        end = self._row_of(label) + 1
        frame = self._frame.iloc[self._schedule.starts[end - 1] : end]
        returns = read_returns(frame)
        usable = (
            np.arange(len(frame))
            if returns.gaps is None
            else np.flatnonzero(~returns.gaps.any(axis=1))
        )
        least = least_rows(self._schedule, self._conventions)
        if len(usable) < least:
            cause = ""
            if returns.gaps is not None:
                cause = f" (there are gaps in {listing(returns.assets[returns.gaps.any(axis=0)])})"
            raise ValueError(
                f"The window that ends at {show(frame.index[-1])} has "
                f"{counted(len(usable), 'usable row')}{cause}, and min_periods and the options "
                f"need {least}. Ask for a later date, or lower min_periods."
            )
        if self._conventions.missing == "raise":
            self._read()
        probabilities = self._schedule.probabilities(len(frame), usable[-1])
        conventions = replace(self._conventions, missing="drop", probabilities=probabilities)
        return Comoments(FrameSource(frame, conventions))

    @property
    def _dates(self) -> Labels:
        return self._frame.index[:: self._schedule.step]

    def _read(self, positions: Indices | None = None) -> Returns:
        returns = read_returns(self._frame, positions)
        refuse_trailing_comma(returns)
        if self._conventions.missing == "raise" and returns.gaps is not None:
            refuse_gaps(returns.gaps, returns.index, returns.assets)
        returns.vet()
        return returns

    def _sweep(self, returns: Returns) -> Sweep:
        usable = None if returns.gaps is None else ~returns.gaps.any(axis=1)
        center = self._conventions.center_of(returns.assets)
        schedule = self._schedule
        return Sweep(schedule, self._conventions, schedule.dates, returns.values.T, usable, center)

    def _rebalanced(self, held: Weights, latest: Indices, out: Array) -> Indices:
        """Write the statistics for weights by date, and count the rows. One sweep a composition."""
        schedule, options, dates = self._schedule, self._conventions, self._schedule.dates
        n_obs = dates + 1 - schedule.starts[dates]
        latest = latest[dates]
        ever = held.values[np.unique(latest[latest >= 0])].any(axis=0)
        out[:, (latest >= 0) & (n_obs >= least_rows(schedule, options))] = [[0.0]] * 5 + [
            [np.nan]
        ] * 2
        if not ever.any():
            return n_obs
        returns = read_returns(self._frame, held.positions[ever])
        returns.vet()
        center = options.center_of(returns.assets)
        for run, weights in _runs(held.values[:, ever], latest):
            assets = np.flatnonzero(weights)
            gross_risk(weights[None], np.nan_to_num(returns.high - returns.low))
            rows = slice(schedule.starts[dates[run.start]], dates[run.stop - 1] + 1)
            sweep = Sweep(
                replace(schedule, starts=schedule.starts[rows] - rows.start),
                options,
                dates[run] - rows.start,
                returns.values.T[assets, rows],
                self._usable(returns, rows, assets),
                None if center is None else center[assets],
            )
            out[:, run] = np.nan
            sweep.portfolio(weights[assets], out[:, run])
            n_obs[run] = sweep.n_obs
        return n_obs

    def _usable(self, returns: Returns, rows: slice, assets: Indices) -> Mask | None:
        if returns.gaps is None:
            return None
        gaps = returns.gaps[rows, assets]
        if self._conventions.missing == "raise":
            # Rows may be blank only before the frame's first data, not before this window's.
            first = max(int(np.argmin(returns.gaps.all(axis=1))) - rows.start, 0)
            index = returns.index[rows][first:]
            refuse_gaps(gaps[first:], index, returns.assets[assets], after_data=True)
        return np.asarray(~gaps.any(axis=1))

    def _matrices(self, order: int, standardize: bool) -> pd.DataFrame:
        standardize = flag("standardize", standardize)
        n_dates, n_assets = len(self._dates), self._frame.shape[1]
        check_size(
            f"The {MATRICES[order]} of {n_assets:,} assets on {counted(n_dates, 'date')}",
            n_dates * n_assets**order,
            "keep fewer dates with rolling(step=...), take one date with at(label), or use "
            "portfolio(weights), which builds no tensor",
        )
        returns = self._read()
        sweep = self._sweep(returns)
        matrices = np.full((n_dates, n_assets**order), np.nan)
        if self._fresh_is_cheaper(sweep, packed.count(n_assets, order)):
            self._fit_each_date(returns, sweep.answered, order, standardize, matrices)
        else:
            places = packed.dense_positions(n_assets, order).ravel()
            for at, entries in sweep.tensors(order, standardize):
                matrices[at] = np.ascontiguousarray(entries.T).take(places, axis=1)
        rows, columns = labels.matrix_axes(returns.assets, order)
        index = labels.stacked(self._dates, rows)
        return labels.table(matrices.reshape(len(index), len(columns)).T, index, columns)

    def _fresh_is_cheaper(self, sweep: Sweep, n_entries: int) -> bool:
        """Matrix products on each window beat one elementwise sweep, for many assets or few dates.

        The costs are rough, in nanoseconds.
        """
        per_row = 0.1 * n_entries + 5 * self._frame.shape[1]
        fresh = 3e5 * len(sweep.answered) + per_row * sweep.n_obs[sweep.answered].sum()
        return bool(fresh < 50 * n_entries * len(self._frame))

    def _fit_each_date(
        self, returns: Returns, answered: Indices, order: int, standardize: bool, out: Array
    ) -> None:
        options, schedule = self._conventions, self._schedule
        center = options.center_of(returns.assets)
        for at, end in zip(answered, schedule.dates[answered] + 1, strict=True):
            rows = np.arange(schedule.starts[end - 1], end)
            if returns.gaps is not None:
                rows = rows[~returns.gaps[rows].any(axis=1)]
            weights = schedule.probabilities(rows[-1] + 1, rows[-1])
            try:
                fit = fit_sample(
                    returns.values.T.take(rows, axis=1).T,
                    ddof=options.ddof,
                    bias=options.bias,
                    center=center,
                    probabilities=None if weights is None else weights[rows],
                )
            except TooFewRowsError:
                continue
            out[at] = fit.matrix(order, standardize).ravel()

    def _row_of(self, label: Hashable | None) -> int:
        index = self._frame.index
        if len(index) == 0:
            raise ValueError("The frame has no rows, so no window ends anywhere.")
        try:
            rows = np.arange(len(index))[-1 if label is None else index.get_loc(label)]
        except (KeyError, TypeError, pd.errors.InvalidIndexError):
            rows = np.arange(0)
        if np.size(rows) == 0:
            raise KeyError(
                f"{show(label)} is not a row label. They run from {show(index[0])} to "
                f"{show(index[-1])}. For the last one up to a date, pass df.index.asof(date)."
            )
        return int(np.max(rows))

    def _summary(self) -> tuple[str, dict[str, str]]:
        schedule = self._schedule
        step = {"step": str(schedule.step)} if schedule.step > 1 else {}
        return schedule.title, {
            **self._source.summary()[1],
            "min_periods": str(schedule.min_periods),
            **step,
        }


def _runs(compositions: Array, latest: Indices) -> Iterator[tuple[slice, Array]]:
    """Stretches of dates that hold the same assets in the same amounts, and those weights."""
    changed = np.concatenate([[False], (compositions[1:] != compositions[:-1]).any(axis=1)])
    version = np.where(latest < 0, -1, np.cumsum(changed)[latest])
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(version)) + 1), len(latest)]):
        if latest[start] >= 0 and compositions[latest[start]].any():
            yield slice(start, stop), compositions[latest[start]]


def _with_counts(table: pd.DataFrame, n_obs: Indices) -> pd.DataFrame:
    table["n_obs"] = n_obs.astype(np.int64, copy=False)
    return table
