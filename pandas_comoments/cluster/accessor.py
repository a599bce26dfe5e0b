"""`DaskComoments`: each question as a graph that reduces small states as a tree."""

from __future__ import annotations

import hashlib
import io
import pickle
from collections.abc import Callable
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, Task, TaskRef

from ..checks.arguments import flag
from ..checks.sizes import check_matrix, check_pairwise, check_state, check_unique
from ..display.summaries import Shown, describe_assets
from ..estimators.chunk_sums import (
    PairwisePlan,
    Plan,
    PortfolioPlan,
    PortfoliosPlan,
    TensorPlan,
)
from ..frames.conventions import Conventions, StreamOptions
from ..frames.matching import Universe
from ..frames.returns import check_assets
from ..frames.weights import ByAsset, read_weights, read_weights_table
from ..kernels.arrays import Indices, spans
from . import tasks
from .relay import Caller

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FAN_IN = 8


class DaskComoments(Shown):
    """The sample comoments of a Dask DataFrame.

    Each method is that of `pandas_comoments.Comoments`, and returns a ``Delayed`` whose
    ``compute()`` equals the pandas answer. Questions in one ``dask.compute`` share their work.
    Call the accessor to set the options ddof, bias, missing and center.
    """

    def __init__(self, frame: Any, conventions: Conventions | None = None) -> None:
        self._frame, self._conventions = frame, conventions or Conventions()

    def __call__(self, **options: Unpack[StreamOptions]) -> DaskComoments:
        """The same with other options: ddof, bias, missing and center."""
        return DaskComoments(self._frame, self._conventions.for_streams(options))

    def mean(self) -> Delayed:
        """Each asset's mean return."""
        return self._delayed(PortfoliosPlan(np.zeros((0, self._n_assets))), methodcaller("mean"))

    def covariance(self, *, standardize: bool = False) -> Delayed:
        """N × N, with divisor n − ddof."""
        check_matrix(self._n_assets, 2)
        return self._from_tensors(2, "covariance", standardize=standardize)

    def coskewness(self, *, standardize: bool = False) -> Delayed:
        """N × N²."""
        check_matrix(self._n_assets, 3)
        return self._from_tensors(3, "coskewness", standardize=standardize)

    def cokurtosis(self, *, standardize: bool = False, square: bool = False) -> Delayed:
        """N × N³, or N² × N² if square."""
        check_matrix(self._n_assets, 4)
        return self._from_tensors(4, "cokurtosis", standardize=standardize, square=square)

    def unique(self, order: int, *, standardize: bool = False) -> Delayed:
        """The distinct entries of order 2, 3 or 4."""
        order = check_unique(self._n_assets, order)
        return self._from_tensors(order, "unique", order, standardize=standardize)

    def pairwise(self, p: int, q: int, *, standardize: bool = False) -> Delayed:
        """N × N: [a, b] = mean(x_a^p · x_b^q). Builds no tensor."""
        p, q = check_pairwise(self._n_assets, p, q)
        question = methodcaller("pairwise", p, q, standardize=flag("standardize", standardize))
        return self._delayed(PairwisePlan(min(p, q), max(p, q)), question)

    def portfolio(self, weights: ByAsset) -> Delayed:
        """The `Portfolio` of one composition. Builds no tensor."""
        positions, held = read_weights(weights, Universe(self._frame.columns))
        return self._delayed(PortfolioPlan(held), methodcaller("portfolio", held), positions)

    def portfolios(self, weights: pd.DataFrame) -> Delayed:
        """The seven statistics of many compositions. Builds no tensor."""
        positions, held = read_weights_table(weights, Universe(self._frame.columns))
        question = methodcaller("portfolios", weights.copy())
        return self._delayed(PortfoliosPlan(held), question, positions)

    @property
    def _n_assets(self) -> int:
        return len(self._frame.columns)

    def _from_tensors(self, order: int, method: str, *arguments: int, **flags: bool) -> Delayed:
        check_state(self._n_assets, order)
        flags = {name: flag(name, value) for name, value in flags.items()}
        return self._delayed(TensorPlan(order), methodcaller(method, *arguments, **flags))

    def _delayed(
        self, plan: Plan, question: methodcaller, positions: Indices | None = None
    ) -> Delayed:
        columns, missing, caller = self._frame.columns, self._conventions.missing, Caller.here()
        positions = np.arange(len(columns)) if positions is None else positions
        check_assets(columns[positions])
        conventions = self._conventions.for_columns(columns)
        conventions.center_of(columns[positions])  # fail now, not after the whole pass
        partitions = self._frame.to_delayed()
        graph = _Graph()
        # Keys depend only on what a task computes, so equal tasks of several questions are one.
        layout = graph.data((columns, positions, missing))
        blocks = [
            graph.add(tasks.read, TaskRef(partition.key), number, layout)
            for number, partition in enumerate(partitions)
        ]
        total = graph.reduce(tasks.join_tallies, [graph.add(tasks.tally, rows) for rows in blocks])
        assets = graph.add(tasks.report, total, missing, caller)
        shared = graph.data(plan)
        state = graph.reduce(
            tasks.merge, [graph.add(tasks.summarise, shared, rows) for rows in blocks], shared
        )
        key = graph.add(tasks.answer, shared, state, assets, conventions, question, caller).key
        # The partitions all hold the same graph.
        whole = HighLevelGraph.from_collections(str(key), graph.tasks, dependencies=partitions[:1])
        return Delayed(key, whole)

    def _summary(self) -> tuple[str, dict[str, str]]:
        return "Sample comoments on Dask", {
            "assets": describe_assets(self._frame.columns),
            "options": str(self._conventions),
        }


def _token(value: object) -> str:
    """Dask's own tokens join text labels with "-", so ["A-B", "C"] collides with ["A", "B-C"]."""
    pickler = pickle.Pickler(stream := io.BytesIO())
    pickler.fast = True  # without the memo, equal values give equal bytes
    pickler.dump(value)
    return hashlib.sha256(stream.getvalue()).hexdigest()[:32]


class _Graph:
    """Tasks that are named by their function and arguments."""

    def __init__(self) -> None:
        self.tasks: dict[Any, Task | DataNode] = {}

    def data(self, value: object) -> TaskRef:
        """A value that many tasks use, stored once."""
        key = f"comoments-input-{_token(value)}"
        self.tasks[key] = DataNode(key, value)
        return TaskRef(key)

    def add(self, function: Callable[..., Any], *arguments: Any) -> TaskRef:
        # Questions asked on different lines still share their tasks.
        inputs = (item for item in arguments if not isinstance(item, Caller))
        names = [_token(item.key if isinstance(item, TaskRef) else item) for item in inputs]
        key = f"comoments-{function.__name__}-{_token(names)}"
        self.tasks[key] = Task(key, function, *arguments)
        return TaskRef(key)

    def reduce(self, function: Callable[..., Any], parts: list[TaskRef], *first: Any) -> TaskRef:
        """Join neighbours, then their results, and so on, keeping the order of the rows."""
        while len(parts) > 1:
            parts = [
                self.add(function, *first, *parts[near]) for near in spans(len(parts), _FAN_IN)
            ]
        return parts[0]
