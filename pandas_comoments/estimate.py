"""`Comoments`: the questions that every estimate answers."""

from __future__ import annotations

import copy
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from .allocation.methods import AllocationMethods
from .checks.arguments import flag
from .checks.sizes import check_matrix, check_pairwise, check_unique
from .display.heat_maps import EstimatePlots
from .display.summaries import Shown
from .frames import labels
from .frames.benchmark import Benchmark
from .frames.labels import Figures, Labels
from .frames.weights import (
    ByAsset,
    read_by_asset,
    read_weights,
    read_weights_table,
    without_each,
)
from .panel.against import against_table
from .portfolio import Portfolio, statistics_of
from .sources import Source

_Estimate = TypeVar("_Estimate", bound="Comoments")


class Comoments(AllocationMethods, Shown):
    """An estimate of some assets' means and comoments, which answers questions about them.

    ``df.comoments`` is the sample estimate. Others come from its ``factor``, ``shrink``,
    ``extend_histories`` and ``filtered``, a window's ``at``, `accumulate` and `from_moments`.

    Below, x is a row minus the means, and m2, m3 and m4 are the means of its products.
    """

    def __init__(self, source: Source) -> None:
        self._source = source

    @property
    def n_obs(self) -> int | None:
        """The number of rows used, or None if it is unknown."""
        return self._source.fit().n_obs

    @property
    def plot(self) -> EstimatePlots:
        """Heat maps: ``plot.covariance()``, ``plot.coskewness()`` and ``plot.cokurtosis()``."""
        return EstimatePlots(partial(self.pairwise, 1, standardize=True))

    def mean(self) -> Figures:
        """Each asset's mean return."""
        return labels.by_asset(self._source.fit().mean, self._assets)

    def with_mean(self: _Estimate, expected_returns: float | ByAsset) -> _Estimate:
        """The same estimate with forecasts as its means. The central moments do not change.

        Parameters
        ----------
        expected_returns : number, mapping, Series or sequence
            One number for all the assets, or a value for each.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.with_mean(0.001).portfolio({"Tech": 2.0}).mean
        0.002
        """
        other = copy.copy(self)
        assets, frame = self._assets, self._source.universe.frame
        forecasts = read_by_asset(expected_returns, assets, "expected_returns", frame)
        other._source = self._source.with_mean(forecasts)
        return other

    def covariance(self, *, standardize: bool = False) -> pd.DataFrame:
        """N × N, with divisor n − ddof. Standardised, it is the correlation."""
        return self._matrix(2, standardize)

    def coskewness(self, *, standardize: bool = False) -> pd.DataFrame:
        """N × N²: [i, (j, k)] = mean(x_i·x_j·x_k).

        ``standardize=True`` divides each index by that asset's √m2, so that the diagonal is
        the skewness.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]}).comoments.coskewness()
        asset_2     A           B
        asset_3     A     B     A     B
        asset_1
        A       -4.50  0.75  0.75  2.25
        B        0.75  2.25  2.25  0.00
        """
        return self._matrix(3, standardize)

    def cokurtosis(self, *, standardize: bool = False, square: bool = False) -> pd.DataFrame:
        """N × N³: [i, (j, k, l)] = mean(x_i·x_j·x_k·x_l).

        ``standardize=True`` divides each index by that asset's √m2, so that the diagonal is
        the kurtosis (3 for a normal). ``square=True`` gives N² × N²: [(i, j), (k, l)].

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns[["Tech", "Gold"]].comoments.cokurtosis(square=True).shape
        (4, 4)
        """
        return self._matrix(4, standardize, flag("square", square))

    def unique(self, order: int, *, standardize: bool = False) -> Figures:
        """The distinct entries of order 2, 3 or 4: i ≤ j ≤ k ≤ l, the last index fastest.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]}).comoments.unique(3).tolist()
        [-4.5, 0.75, 2.25, 0.0]
        """
        order = check_unique(len(self._assets), order)
        standardize = flag("standardize", standardize)
        return labels.unique_series(
            self._source.fit().unique(order, standardize), self._assets, order
        )

    def pairwise(self, p: int, q: int, *, standardize: bool = False) -> pd.DataFrame:
        """N × N: [a, b] = mean(x_a^p · x_b^q), for p, q ≥ 1 and p + q ≤ 4. Builds no tensor."""
        p, q = check_pairwise(len(self._assets), p, q)
        standardize = flag("standardize", standardize)
        return labels.pairwise_frame(self._source.fit().pairwise(p, q, standardize), self._assets)

    def portfolio(self, weights: ByAsset) -> Portfolio:
        """The moments of one composition. Builds no tensor.

        Parameters
        ----------
        weights : mapping, Series or sequence
            By label, or one number for each column. Labels select the assets, so other
            columns cost no rows. Weights are used as given, and never rescaled.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> portfolio = returns.comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> portfolio.skewness < 0 < portfolio.excess_kurtosis
        True
        """
        positions, held = read_weights(weights, self._source.universe)
        fit = self._source.fit(positions)
        return Portfolio(fit, self._source.universe.take(positions), held)

    def portfolios(self, weights: pd.DataFrame) -> pd.DataFrame:
        """The seven statistics of many compositions, all on the same rows.

        Parameters
        ----------
        weights : DataFrame
            One composition a row, with assets as columns. An empty cell is 0.
        """
        positions, held = read_weights_table(weights, self._source.universe)
        statistics = statistics_of(self._source.fit(positions), [held])
        return labels.statistics_table(statistics, weights.index)

    def leave_one_out(self, weights: ByAsset, *, rescale: bool = True) -> pd.DataFrame:
        """The seven statistics without each named asset in turn, all on the same rows.

        Parameters
        ----------
        weights : mapping, Series or sequence
            As for `portfolio`.
        rescale : bool
            True scales the rest back to the original total, and gives NaN where no positive
            factor does that. False sells the asset to cash.
        """
        positions, held = read_weights(weights, self._source.universe)
        portfolios, defined = without_each(held, flag("rescale", rescale))
        statistics = statistics_of(self._source.fit(positions), portfolios)
        statistics[:, ~defined] = np.nan
        return labels.statistics_table(statistics, self._source.universe.take(positions))

    def against(self, benchmark: Benchmark, *, standardize: bool = False) -> pd.DataFrame:
        """Each asset's comoments and betas with one benchmark b, on the rows that the two share.

        The columns are ``covariance``, ``coskewness`` = mean(x·b²), ``cokurtosis`` = mean(x·b³),
        each of those over the benchmark's own moment (``beta``, ``beta_coskewness`` and
        ``beta_cokurtosis``), ``harvey_siddique`` = mean(e·b²) / (√mean(e²)·mean(b²)) with e the
        residual of x on b, and ``n_obs``.

        Parameters
        ----------
        benchmark : Series or label
            A Series aligned on the index, or a column. Fitted estimates take only a column.

        Examples
        --------
        >>> import pandas as pd
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
        >>> print(round(tiny.comoments.against("B").loc["A", "harvey_siddique"], 6))
        0.530791
        """
        return against_table(self._source, benchmark, flag("standardize", standardize))

    @property
    def _assets(self) -> Labels:
        return self._source.universe.assets

    def _matrix(self, order: int, standardize: bool, square: bool = False) -> pd.DataFrame:
        standardize = flag("standardize", standardize)
        check_matrix(len(self._assets), order)
        return labels.matrix_frame(
            self._source.fit().matrix(order, standardize), self._assets, order, square
        )

    def _summary(self) -> tuple[str, dict[str, str]]:
        title, values = self._source.summary()
        return title, values if self._source.forecasts is None else {**values, "means": "forecasts"}
