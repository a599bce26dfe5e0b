"""`Window`: the questions that can be asked at every date."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, TypeVar, overload

import numpy as np
import pandas as pd

from ..applying.each import apply_each, check_question
from ..applying.results import stacked
from ..checks.arguments import flag
from ..checks.errors import counted, show
from ..checks.sizes import MATRICES, check_size
from ..display.summaries import Shown
from ..frames import labels
from ..frames.benchmark import Benchmark
from ..frames.labels import Column, Figures
from ..frames.weights import ByAsset
from ..kernels.arrays import Indices
from ..portfolio import Portfolio
from ..risk.tail_risk import Method, Tail
from ..sources import FrameSource
from .against import against_by_date
from .backtest import Backtest
from .matrices import matrices_by_date
from .rebalancing import Holdings
from .schedules import Schedule, Step
from .snapshots import Snapshots
from .sweep import read_for_windows

_Estimate = TypeVar("_Estimate")


class Window(Shown, Generic[_Estimate]):
    """Estimates through time, from ``rolling``, ``expanding``, ``ewm`` or ``resample``.

    Each date's answer is the estimate of that window's rows, and depends on no later row. Rows
    with gaps are left out without a warning, and a date with too few usable rows is NaN. A
    window is a snapshot: later edits of the frame do not change it.
    """

    def __init__(
        self,
        source: FrameSource,
        estimate_of: Callable[[FrameSource], _Estimate],
        schedule: Schedule,
        step: Step = None,
    ) -> None:
        source.conventions.refuse("A window", ("probabilities",))
        self._source, self._estimate_of, self._step = source.snapshot(), estimate_of, step
        self._every = replace(schedule, labels=schedule.labels.copy())
        self._schedule = self._every.thinned(step)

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
        statistics, n_obs = Holdings.of(self._source, self._schedule, weights).statistics()
        return _with_counts(labels.statistics_table(statistics, self._schedule.labels), n_obs)

    def backtest(
        self, weights: ByAsset | pd.DataFrame, level: float = 0.95, *, method: Method = "johnson"
    ) -> Backtest:
        """Hold each row's return against the latest forecast whose window ends before that row.

        Parameters
        ----------
        weights : mapping, Series, sequence or DataFrame
            As for `portfolio`. By date, a row earns with the weights that its forecast used.
        level, method
            As for `Portfolio.value_at_risk`.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(500)
        >>> len(window.backtest({"Tech": 0.6, "Bonds": 0.4}, 0.99).table)
        500
        """
        tail = Tail(level, method)
        return Backtest(Holdings.of(self._source, self._schedule, weights), tail)

    def against(
        self, benchmark: Benchmark, *, standardize: bool = False, live: bool = False
    ) -> pd.DataFrame:
        """Rows (date, asset), with the columns of `Comoments.against`."""
        standardize, live = flag("standardize", standardize), flag("live", live)
        return against_by_date(self._source, self._schedule, benchmark, standardize, live)

    def covariance(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.covariance`, stacked with rows (date, asset)."""
        return self._matrices(2, standardize)

    def coskewness(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.coskewness`, stacked with rows (date, asset)."""
        return self._matrices(3, standardize)

    def cokurtosis(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.cokurtosis`, stacked with rows (date, asset)."""
        return self._matrices(4, standardize)

    def at(self, label: Hashable | None = None, *, live: bool = False) -> _Estimate:
        """All that ``df.comoments`` offers, on the window with that label, by default the last.

        Parameters
        ----------
        label : row label, or under ``resample`` a period's label
        live : bool
            Keep only the assets that have a value in the window's last row, and ``min_periods``
            values in the window. Otherwise a row counts only if every asset has a value.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.rolling(250).at("2022-06-30").shrink("factor").n_obs
        250
        """
        window = self._every.locate(label)
        return self._estimate_of(self._snapshots.demand(self._every, window, flag("live", live)))

    @overload
    def apply(
        self,
        question: Callable[[_Estimate], float | None],
        *,
        live: bool = ...,
        progress: bool = ...,
    ) -> Figures: ...
    @overload
    def apply(
        self,
        question: Callable[[_Estimate], Column | pd.DataFrame | Portfolio],
        *,
        live: bool = ...,
        progress: bool = ...,
    ) -> pd.DataFrame: ...
    def apply(
        self, question: Callable[[_Estimate], Any], *, live: bool = False, progress: bool = False
    ) -> Figures | pd.DataFrame:
        """``question(window.at(date, live=live))`` for each date, stacked by date.

        Parameters
        ----------
        question : function of an estimate
            Numbers give a Series. Series and portfolios give a frame with a row a date. Frames
            get the date as an outer row level. A date with too few usable rows is left out.
        live : bool
            As for `at`.
        progress : bool
            Show a bar. It needs the extra ``progress``.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(500, step="YE")
        >>> window.apply(lambda c: c.shrink("factor").optimize(6).weights).shape
        (3, 5)
        """
        check_question(question)
        schedule, live, count = self._schedule, flag("live", live), len(self._schedule.ends)
        sources = (self._snapshots.offer(schedule, window, live) for window in range(count))
        estimates = (None if source is None else self._estimate_of(source) for source in sources)

        def describe(window: int) -> str:
            return f"at {show(schedule.labels[window])}"

        answers = apply_each(question, estimates, count, describe, "date", progress)
        return stacked(list(answers.values()), schedule.labels[list(answers)])

    @cached_property
    def _snapshots(self) -> Snapshots:
        return Snapshots(self._source)

    def _matrices(self, order: int, standardize: bool) -> pd.DataFrame:
        standardize = flag("standardize", standardize)
        n_dates, n_assets = len(self._schedule.ends), self._source.frame.shape[1]
        check_size(
            f"The {MATRICES[order]} of {n_assets:,} assets on {counted(n_dates, 'date')}",
            n_dates * n_assets**order,
            "keep fewer dates with step=, take one date with at(label), or use "
            "portfolio(weights), which builds no tensor",
        )
        returns = read_for_windows(self._source)
        matrices = matrices_by_date(
            returns, self._schedule, self._source.conventions, order, standardize
        )
        rows, columns = labels.matrix_axes(returns.assets, order)
        index = labels.stacked(self._schedule.labels, rows)
        return labels.table(matrices.reshape(len(index), len(columns)).T, index, columns)

    def _summary(self) -> tuple[str, dict[str, str]]:
        schedule = self._schedule
        step = {} if self._step in (None, 1) else {"step": str(self._step)}
        return schedule.title, {
            **self._source.summary()[1],
            "min_periods": str(schedule.min_periods),
            **step,
        }


def _with_counts(table: pd.DataFrame, n_obs: Indices) -> pd.DataFrame:
    table["n_obs"] = n_obs.astype(np.int64, copy=False)
    return table
