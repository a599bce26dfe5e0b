"""`DaskComoments`: the sample's methods on a Dask DataFrame, each as a graph of tasks."""

from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import TaskRef

from ..checks.arguments import flag
from ..checks.sizes import check_excess, check_matrix, check_pairwise, check_state, check_unique
from ..display.summaries import Shown, describe_assets
from ..frames.matching import Universe
from ..frames.returns import check_assets
from ..frames.weights import read_weights, read_weights_table
from ..hints import ByAsset, Unpack
from ..kernels.arrays import Indices
from ..models.streams.sums import (
    PairwisePlan,
    Plan,
    PortfolioPlan,
    PortfoliosPlan,
    TensorPlan,
)
from ..observations.conventions import DEFAULTS, Conventions, StreamOptions
from . import tasks
from .graph import Graph
from .relay import Caller


class DaskComoments(Shown):
    """The sample comoments of a Dask DataFrame.

    Each method is that of `Comoments`, with its errors and warnings, and returns a ``Delayed``
    whose ``compute()`` equals the result in pandas. Calls in one ``dask.compute`` share their
    work. Call the accessor to set options.

    Examples
    --------
    >>> import dask.dataframe as dd
    >>> from pandas_comoments import dask, example_returns
    >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
    >>> ddf.comoments(ddof=0).covariance().compute().shape
    (5, 5)
    """

    def __init__(self, frame: Any, conventions: Conventions | None = None) -> None:
        self._frame = frame
        self._conventions = conventions or DEFAULTS

    def __call__(self, **options: Unpack[StreamOptions]) -> "DaskComoments":
        """The same with other options.

        Parameters
        ----------
        **options
            ``ddof``, ``bias``, ``missing`` and ``center``, as for `comoments`.

        Returns
        -------
        DaskComoments
            A new accessor on the same frame.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments(missing="raise").mean().compute().shape
        (5,)
        """
        return DaskComoments(self._frame, self._conventions.for_streams(options))

    def mean(self) -> Delayed:
        """Each asset's mean return.

        Returns
        -------
        Delayed
            Of a Series by asset.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.mean().compute().shape
        (5,)
        """
        # Every plan keeps the means, and the plan for no portfolios at all keeps least besides.
        plan = PortfoliosPlan(np.zeros((0, self._n_assets)))
        return self._delayed(plan, methodcaller("mean"))

    def covariance(self, *, standardize: bool = False) -> Delayed:
        """The covariance matrix, with divisor n − ddof.

        Parameters
        ----------
        standardize : bool, default False
            As in `Comoments.covariance`.

        Returns
        -------
        Delayed
            Of a DataFrame, N × N.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.covariance().compute().shape
        (5, 5)
        """
        check_matrix(self._n_assets, 2)
        return self._from_tensors(2, "covariance", standardize=standardize)

    def coskewness(self, *, standardize: bool = False) -> Delayed:
        """The coskewness matrix.

        Parameters
        ----------
        standardize : bool, default False
            As in `Comoments.coskewness`.

        Returns
        -------
        Delayed
            Of a DataFrame, N × N².

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.coskewness().compute().shape
        (5, 25)
        """
        check_matrix(self._n_assets, 3)
        return self._from_tensors(3, "coskewness", standardize=standardize)

    def cokurtosis(
        self, *, standardize: bool = False, square: bool = False, excess: bool = False
    ) -> Delayed:
        """The cokurtosis matrix.

        Parameters
        ----------
        standardize, square, excess : bool, default False
            As in `Comoments.cokurtosis`.

        Returns
        -------
        Delayed
            Of a DataFrame, N × N³, or N² × N² if square.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.cokurtosis().compute().shape
        (5, 125)
        """
        check_matrix(self._n_assets, 4)
        return self._from_tensors(
            4, "cokurtosis", standardize=standardize, square=square, excess=excess
        )

    def unique(self, order: int, *, standardize: bool = False, excess: bool = False) -> Delayed:
        """The distinct entries of one order.

        Parameters
        ----------
        order : {2, 3, 4}
            As in `Comoments.unique`.
        standardize, excess : bool, default False
            As in `Comoments.unique`.

        Returns
        -------
        Delayed
            Of a Series with one level of assets for each order.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.unique(3).compute().shape
        (35,)
        """
        order = check_unique(self._n_assets, order)
        excess = check_excess(excess, order)
        return self._from_tensors(order, "unique", order, standardize=standardize, excess=excess)

    def pairwise(
        self, p: int, q: int, *, standardize: bool = False, excess: bool = False
    ) -> Delayed:
        """The comoments of every pair of assets. It builds no tensor.

        Parameters
        ----------
        p, q : int
            As in `Comoments.pairwise`.
        standardize, excess : bool, default False
            As in `Comoments.pairwise`.

        Returns
        -------
        Delayed
            Of a DataFrame, N × N.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.pairwise(1, 2).compute().shape
        (5, 5)
        """
        p, q = check_pairwise(self._n_assets, p, q)
        standardize = flag("standardize", standardize)
        excess = check_excess(excess, p + q)
        method = methodcaller("pairwise", p, q, standardize=standardize, excess=excess)
        return self._delayed(PairwisePlan(min(p, q), max(p, q)), method)

    def portfolio(self, weights: ByAsset) -> Delayed:
        """The moments of one portfolio. It builds no tensor.

        Parameters
        ----------
        weights : mapping, Series or sequence
            As in `Comoments.portfolio`.

        Returns
        -------
        Delayed
            Of a `Portfolio`, which has no ``returns``.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.portfolio({"Tech": 1}).compute().n_obs
        1000
        """
        positions, held = read_weights(weights, Universe(self._frame.columns))
        return self._delayed(PortfolioPlan(held), methodcaller("portfolio", held), positions)

    def portfolios(self, weights: pd.DataFrame) -> Delayed:
        """The seven statistics of many portfolios. It builds no tensor.

        Parameters
        ----------
        weights : DataFrame
            As in `Comoments.portfolios`.

        Returns
        -------
        Delayed
            Of a DataFrame: the rows of `weights` × the seven statistics.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> from pandas_comoments import dask, example_returns
        >>> ddf = dd.from_pandas(example_returns(), npartitions=4)
        >>> ddf.comoments.portfolios(pd.DataFrame({"Tech": [1, 2]})).compute().shape
        (2, 7)
        """
        positions, held = read_weights_table(weights, Universe(self._frame.columns))
        # A copy, since the user may change the table before the result is computed.
        method = methodcaller("portfolios", weights.copy())
        return self._delayed(PortfoliosPlan(held), method, positions)

    @property
    def _n_assets(self) -> int:
        return len(self._frame.columns)

    def _from_tensors(self, order: int, method: str, *arguments: int, **flags: bool) -> Delayed:
        check_state(self._n_assets, order)
        flags = {name: flag(name, value) for name, value in flags.items()}
        return self._delayed(TensorPlan(order), methodcaller(method, *arguments, **flags))

    def _delayed(
        self, plan: Plan, method: methodcaller, positions: Indices | None = None
    ) -> Delayed:
        """The graph that sums each partition by the plan, merges the sums, and calls `method`."""
        columns = self._frame.columns
        if positions is None:
            positions = np.arange(len(columns))
        check_assets(columns[positions])
        conventions = self._conventions.for_columns(columns)
        # A center that does not fit the columns should fail now, not after the whole pass.
        conventions.center_of(columns[positions])
        caller = Caller.here()
        partitions = self._frame.to_delayed()

        graph = Graph()
        expected = graph.data(tasks.PartitionFormat(columns, positions, conventions.missing))
        chunks = [
            graph.add(tasks.read, TaskRef(partition.key), number, expected)
            for number, partition in enumerate(partitions)
        ]
        tallies = [graph.add(tasks.tally, rows) for rows in chunks]
        tally = graph.reduce(tasks.join_tallies, tallies)
        assets = graph.add(tasks.report, tally, conventions.missing, caller)

        shared_plan = graph.data(plan)
        states = [graph.add(tasks.summarise, shared_plan, rows) for rows in chunks]
        state = graph.reduce(tasks.merge, states, shared_plan)
        history = None
        if isinstance(plan, PortfolioPlan):
            weights = graph.data(plan.weights)
            steps = [graph.add(tasks.steps, weights, rows) for rows in chunks]
            history = graph.reduce(tasks.join_steps, steps)
        result = graph.add(
            tasks.result, shared_plan, state, assets, conventions, history, method, caller
        )
        # The partitions all hold the same graph, so the first one stands for all of them.
        whole = HighLevelGraph.from_collections(
            str(result.key), graph.tasks, dependencies=partitions[:1]
        )
        return Delayed(result.key, whole)

    def _summary(self) -> tuple[str, dict[str, str]]:
        return "Sample comoments on Dask", {
            "assets": describe_assets(self._frame.columns),
            "options": str(self._conventions),
        }
