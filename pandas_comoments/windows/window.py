"""`Window`: the questions that can be asked at every date."""

from __future__ import annotations

import datetime
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..checks.arguments import flag
from ..checks.errors import counted, listing, show
from ..checks.sizes import MATRICES, check_size
from ..display.summaries import Shown
from ..estimate import Comoments
from ..frames import labels
from ..frames.benchmark import Benchmark, read_with_benchmark
from ..frames.dates import check_order, comparable, latest_rows
from ..frames.gaps import refuse_gaps, refuse_trailing_comma
from ..frames.labels import Labels
from ..frames.returns import Returns, read_returns
from ..frames.weights import ByAsset, read_compositions, read_weights
from ..kernels.arrays import Indices
from ..kernels.moments import AGAINST, STATISTICS
from ..sources import FrameSource
from .matrices import matrices_by_date
from .rebalancing import rebalanced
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
        self._conventions = source.conventions.for_columns(source.frame.columns)
        self._source = replace(source, conventions=self._conventions).snapshot()
        self._frame, self._schedule = self._source.frame, schedule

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
        statistics = np.empty((len(STATISTICS), len(dates)))
        if isinstance(weights, pd.DataFrame):
            positions, held = read_compositions(weights, self._source.universe)
            latest = latest_rows(weights.index, self._frame.index)
            n_obs = rebalanced(self._source, self._schedule, positions, held, latest, statistics)
        else:
            positions, held = read_weights(weights, self._source.universe)
            returns = self._read(positions)
            sweep = Sweep.of(returns, self._schedule, self._conventions)
            sweep.portfolio(held, returns.high - returns.low, statistics)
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
        complete = returns.complete
        usable = np.arange(len(frame)) if complete is None else np.flatnonzero(complete)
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
        matrices = matrices_by_date(returns, self._schedule, self._conventions, order, standardize)
        rows, columns = labels.matrix_axes(returns.assets, order)
        index = labels.stacked(self._dates, rows)
        return labels.table(matrices.reshape(len(index), len(columns)).T, index, columns)

    def _row_of(self, label: Hashable | None) -> int:
        index, _ = comparable(self._frame.index, pd.DatetimeIndex([]))
        if isinstance(index, pd.DatetimeIndex) and type(label) is datetime.date:
            label = label.isoformat()  # which stands for the whole day, in any time zone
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


def _with_counts(table: pd.DataFrame, n_obs: Indices) -> pd.DataFrame:
    table["n_obs"] = n_obs.astype(np.int64, copy=False)
    return table
