"""`Comoments`: the methods that every estimate has."""

import copy
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .allocation.methods import AllocationMethods
from .checks.arguments import flag
from .checks.errors import Message
from .checks.sizes import check_excess, check_matrix, check_pairwise, check_unique
from .checks.underflow import methods_ignore_underflow
from .diagnosis.annual import warn_if_annual
from .display.heat_maps import EstimatePlots
from .display.summaries import Shown
from .estimators.fit import Fit
from .frames import labels
from .frames.benchmark import Benchmark
from .frames.weights import read_by_asset, read_weights, read_weights_table
from .hints import ByAsset, Figures, Labels, Self
from .lazy import LazyModule
from .portfolio import Portfolio, portfolio_of, statistics_of
from .portfolio.leave_one_out import without_each
from .sources import Source

# These load when they are first used.
if TYPE_CHECKING:
    from .against import propagation, whole_sample
else:
    propagation = LazyModule(".against.propagation", __package__)
    whole_sample = LazyModule(".against.whole_sample", __package__)

#: The accessor's methods that users look for on every estimate, though they work on rows.
_NEED_ROWS = ("with_covariance", "with_recent_correlation", "by_factor")


@methods_ignore_underflow()
class Comoments(AllocationMethods, Shown):
    """An estimate of some assets' means and comoments.

    The comoments are the covariance, the coskewness and the cokurtosis. ``df.comoments`` is the
    sample estimate. Its methods ``factor``, ``shrink``, ``extend_histories`` and ``filtered`` give
    other estimates, and so do a window's ``at``, `accumulate` and `from_moments`.

    Notes
    -----
    The methods' formulas use these symbols. There are n rows and N assets, and x holds a row's
    returns less the assets' means. m2, m3 and m4 are the averages, with divisor n, of the products
    of two, three and four entries of x.

    Each method of the sample estimate checks the columns that it uses, and so can give the errors
    and warnings that `comoments` lists.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> estimate = example_returns().comoments.shrink("factor")
    >>> isinstance(estimate, Comoments), estimate.coskewness().shape
    (True, (5, 25))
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
        """Each asset's mean return, or its forecast after `with_mean`.

        Returns
        -------
        Series
            The mean return per row, indexed by asset.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> float(example_returns().comoments.mean()["Tech"].round(6))
        0.0007
        """
        return labels.by_asset(self._source.fit().mean, self._assets)

    def with_mean(self, expected_returns: float | ByAsset) -> Self:
        """The same estimate with forecasts as its means. The central moments do not change.

        You can call it before or after ``factor`` and ``shrink``, with the same result.

        Parameters
        ----------
        expected_returns : number, mapping, Series or sequence
            One number for all the assets, or a value for each. Each is the expected return of one
            row, in the unit of the returns.

        Returns
        -------
        Comoments
            A new estimate of the same kind as this one.

        Raises
        ------
        KeyError, ValueError
            If an asset has no finite value.

        Warns
        -----
        ComomentsWarning
            If the forecasts are far too large for one row, such as annual ones for daily returns.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.with_mean(0.001).portfolio({"Tech": 2.0}).mean
        0.002
        """
        assets = self._assets
        frame = self._source.universe.frame
        forecasts = read_by_asset(expected_returns, assets, "expected_returns", frame)
        if frame is None:
            # A fitted estimate has no rows, so its own moments show how large a return can be.
            warn_if_annual(forecasts, assets, self._source.with_mean(None).fit())
        else:
            warn_if_annual(forecasts, assets, frame)
        other = copy.copy(self)
        other._source = self._source.with_mean(forecasts)
        return other

    def covariance(self, *, standardize: bool = False) -> pd.DataFrame:
        """The covariance matrix, with divisor n − ddof.

        Parameters
        ----------
        standardize : bool, default False
            If True, give the correlations. They are NaN for a constant asset.

        Returns
        -------
        DataFrame
            N × N, with the frame's columns on both axes.

        Raises
        ------
        ResultTooLargeError
            If the result is over the size limit.

        Examples
        --------
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
        >>> tiny.comoments(ddof=0).covariance()
              A     B
        A  3.50 -1.25
        B -1.25  2.50
        """
        return self._matrix(2, standardize)

    def coskewness(self, *, standardize: bool = False) -> pd.DataFrame:
        r"""The coskewness matrix M3: the third central comoments.

        Parameters
        ----------
        standardize : bool, default False
            If True, divide each entry by the standard deviations (√m2) of its three assets, so
            that entry [i, (i, i)] is asset i's skewness. Entries with a constant asset are NaN.

        Returns
        -------
        DataFrame
            N × N², with rows ``asset_1`` and columns (``asset_2``, ``asset_3``). The assets keep
            the frame's order, and ``asset_3`` changes fastest, as in ``np.kron``.

        Raises
        ------
        ResultTooLargeError
            If the result is over the size limit.

        Notes
        -----
        .. math:: M_3[i, (j, k)] = \operatorname{mean}(x_i x_j x_k)

        A portfolio's third moment is ``w @ M3 @ np.kron(w, w)``.

        References
        ----------
        Jondeau, E. and Rockinger, M. (2006). Optimal portfolio allocation under higher moments.
        *European Financial Management*, 12(1), 29–55.

        Examples
        --------
        >>> pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]}).comoments.coskewness()
        asset_2     A           B
        asset_3     A     B     A     B
        asset_1
        A       -4.50  0.75  0.75  2.25
        B        0.75  2.25  2.25  0.00
        """
        return self._matrix(3, standardize)

    def cokurtosis(
        self, *, standardize: bool = False, square: bool = False, excess: bool = False
    ) -> pd.DataFrame:
        r"""The cokurtosis matrix M4: the fourth central comoments.

        Parameters
        ----------
        standardize : bool, default False
            If True, divide each entry by the standard deviations (√m2) of its four assets, so
            that entry [i, (i, i, i)] is asset i's kurtosis, which is 3 for normal returns. Entries
            with a constant asset are NaN.
        square : bool, default False
            If True, label the rows and the columns with two assets each, so that the matrix is
            square.
        excess : bool, default False
            If True, subtract the cokurtosis that normal returns with the same covariance would
            have. That leaves the fourth cumulant. With `standardize`, entry [i, (i, i, i)] is then
            asset i's excess kurtosis.

        Returns
        -------
        DataFrame
            N × N³, with rows ``asset_1`` and columns (``asset_2``, ``asset_3``, ``asset_4``), in
            the order of `coskewness`. With `square` it is N² × N², and ``asset_2`` is in the rows.

        Raises
        ------
        ResultTooLargeError
            If the result is over the size limit, which by default allows 152 assets.

        Notes
        -----
        .. math:: M_4[i, (j, k, l)] = \operatorname{mean}(x_i x_j x_k x_l)

        With C the covariance matrix under the same divisor n, the excess is

        .. math:: M_4[i, (j, k, l)] - C_{ij} C_{kl} - C_{ik} C_{jl} - C_{il} C_{jk}

        References
        ----------
        Jondeau, E. and Rockinger, M. (2006). Optimal portfolio allocation under higher moments.
        *European Financial Management*, 12(1), 29–55.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> pair = example_returns()[["Tech", "Gold"]].comoments
        >>> pair.cokurtosis().shape, pair.cokurtosis(square=True, excess=True).shape
        ((2, 8), (4, 4))
        """
        return self._matrix(4, standardize, flag("square", square), excess)

    def unique(self, order: int, *, standardize: bool = False, excess: bool = False) -> Figures:
        """The distinct entries of the covariance, the coskewness or the cokurtosis.

        An entry does not depend on the order of its assets, so the matrices repeat each one up to
        2, 6 and 24 times. This lists each once.

        Parameters
        ----------
        order : {2, 3, 4}
            2 gives the covariance, 3 the coskewness and 4 the cokurtosis.
        standardize, excess : bool, default False
            As in `cokurtosis`. The excess needs order 4.

        Returns
        -------
        Series
            Its index has the levels ``asset_1``, ``asset_2`` and so on. It lists the entries whose
            column positions satisfy i ≤ j ≤ k ≤ l, and the last level changes fastest.

        Raises
        ------
        ValueError
            If `order` is not 2, 3 or 4, or if `excess` is set with an order below 4.
        ResultTooLargeError
            If the result is over the size limit.

        Examples
        --------
        >>> pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]}).comoments.unique(3).tolist()
        [-4.5, 0.75, 2.25, 0.0]
        """
        order = check_unique(len(self._assets), order)
        standardize = flag("standardize", standardize)
        entries = self._fit(order, excess).unique(order, standardize)
        return labels.unique_series(entries, self._assets, order)

    def pairwise(
        self, p: int, q: int, *, standardize: bool = False, excess: bool = False
    ) -> pd.DataFrame:
        """The comoments of every pair of assets.

        It does not build the whole coskewness or cokurtosis matrix, so it suits many assets.

        Parameters
        ----------
        p, q : int
            The powers of the row's asset and of the column's. Each is at least 1, and p + q ≤ 4.
        standardize, excess : bool, default False
            As in `cokurtosis`. The excess needs p + q = 4.

        Returns
        -------
        DataFrame
            N × N, with [a, b] = mean(x_a^p · x_b^q). The divisor is n, whatever ``ddof`` is.

        Raises
        ------
        ValueError
            If the powers are out of range, or if `excess` is set and p + q is below 4.
        ResultTooLargeError
            If the result is over the size limit.

        Examples
        --------
        >>> pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]}).comoments.pairwise(1, 2)
              A     B
        A -4.50  2.25
        B  0.75  0.00
        """
        p, q = check_pairwise(len(self._assets), p, q)
        standardize = flag("standardize", standardize)
        matrix = self._fit(p + q, excess).pairwise(p, q, standardize)
        return labels.pairwise_frame(matrix, self._assets)

    def portfolio(self, weights: ByAsset) -> Portfolio:
        """The moments of one portfolio.

        It does not build the coskewness or cokurtosis matrix, so it suits thousands of assets.

        Parameters
        ----------
        weights : mapping, Series or sequence
            Give them by label, or give one number for each column. Labels select the assets, so
            missing values in other columns cost no rows. The weights are never rescaled.

        Returns
        -------
        Portfolio
            It has the statistics, each holding's contribution to them, and the tail risk.

        Raises
        ------
        KeyError
            If a label is not a column.
        ValueError
            If a weight is not finite, or a sequence has the wrong length.

        Warns
        -----
        ApproximationWarning
            If no distribution has such moments, as can happen after ``shrink`` or ``factor(1)``.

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
        return portfolio_of(fit, self._source.universe.take(positions), held)

    def portfolios(self, weights: pd.DataFrame) -> pd.DataFrame:
        """The seven statistics of many portfolios, all on the same rows.

        Parameters
        ----------
        weights : DataFrame
            Each row is a portfolio, and each column an asset. An empty cell counts as 0.

        Returns
        -------
        DataFrame
            It has a row for each portfolio, and the statistics of `Portfolio.to_series` as columns.

        Raises
        ------
        KeyError
            If a column of `weights` is not an asset.

        Warns
        -----
        ApproximationWarning
            As in `portfolio`, but only once for all the portfolios.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> mixes = pd.DataFrame({"Tech": [1.0, 0.5], "Gold": [0.0, 0.5]})
        >>> example_returns().comoments.portfolios(mixes)["skewness"].round(2).tolist()
        [-0.97, -0.48]
        """
        positions, held = read_weights_table(weights, self._source.universe)
        assets = self._source.universe.take(positions)
        statistics = statistics_of(self._source.fit(positions), assets, [held])
        return labels.statistics_table(statistics, weights.index)

    def leave_one_out(self, weights: ByAsset, *, rescale: bool = True) -> pd.DataFrame:
        """The portfolio's seven statistics without each holding in turn, all on the same rows.

        Parameters
        ----------
        weights : mapping, Series or sequence
            As for `portfolio`.
        rescale : bool, default True
            If True, the other weights are scaled up or down to the original total. The figures are
            NaN where no positive factor does that. If False, the holding is sold for cash.

        Returns
        -------
        DataFrame
            It has a row for each holding that is left out, and the statistics of
            `Portfolio.to_series` as columns.

        Raises
        ------
        KeyError
            If a label is not a column.
        ValueError
            If the weights sum to zero, and `rescale` is true.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> table = example_returns().comoments.leave_one_out({"Tech": 0.5, "Gold": 0.5})
        >>> table["skewness"].round(2).to_dict()
        {'Tech': 1.22, 'Gold': -0.97}
        """
        positions, held = read_weights(weights, self._source.universe)
        portfolios, defined = without_each(held, flag("rescale", rescale))
        assets = self._source.universe.take(positions)
        statistics = statistics_of(self._source.fit(positions), assets, portfolios)
        statistics[:, ~defined] = np.nan
        return labels.statistics_table(statistics, assets)

    def against(self, benchmark: Benchmark, *, standardize: bool = False) -> pd.DataFrame:
        r"""Each asset's comoments and betas with one benchmark, on the rows that the two share.

        Parameters
        ----------
        benchmark : Series or label
            A Series of returns, which is aligned on the index, or the label of a column. An
            estimate that keeps no rows, such as that of ``factor``, takes only a label.
        standardize : bool, default False
            If True, standardise the first three columns, as ``pairwise(1, q, standardize=True)``
            does. They are then NaN where the asset or the benchmark is constant.

        Returns
        -------
        DataFrame
            It has a row for each asset, which is NaN if the asset shares fewer than 2 rows with
            the benchmark. With b the benchmark's return less its mean, the columns are:

            - ``covariance``, ``coskewness`` = mean(x·b²) and ``cokurtosis`` = mean(x·b³);
            - ``beta``, ``beta_coskewness`` and ``beta_cokurtosis``: each of those divided by the
              benchmark's own moment of that order. The last two are also called systematic
              skewness and systematic kurtosis;
            - ``harvey_siddique``: the standardised coskewness of e, which is the residual of a
              regression of x on b;
            - ``n_obs``: the number of rows used.

        Raises
        ------
        KeyError
            If the label is not a column.
        ValueError
            If the Series shares no row label with the frame.
        TypeError
            If an estimate that keeps no rows is given a Series.

        Warns
        -----
        ComomentsWarning
            If the benchmark looks like prices, or has another unit or calendar than the assets.

        Notes
        -----
        With each σ = √m2 on the shared rows, the standardised ``coskewness`` of Ang, Chen and
        Xing, and ``harvey_siddique``, are

        .. math::

            \frac{\operatorname{mean}(x b^2)}{\sigma_x \sigma_b^2}
            \qquad \text{and} \qquad
            \frac{\operatorname{mean}(e b^2)}{\sigma_e \sigma_b^2}

        The two can differ in sign. ``beta_coskewness`` is the gamma of Kraus and Litzenberger.

        Under ``filtered``, the asset and the benchmark are both filtered on the rows that they
        share, and scaled to the volatility that was forecast in the last of those rows.

        References
        ----------
        Ang, A., Chen, J. and Xing, Y. (2006). Downside risk. *Review of Financial Studies*, 19(4),
        1191–1239.

        Harvey, C. R. and Siddique, A. (2000). Conditional skewness in asset pricing tests. *Journal
        of Finance*, 55(3), 1263–1295.

        Kraus, A. and Litzenberger, R. H. (1976). Skewness preference and the valuation of risk
        assets. *Journal of Finance*, 31(4), 1085–1100.

        Examples
        --------
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
        >>> print(round(tiny.comoments.against("B").loc["A", "harvey_siddique"], 6))
        0.530791
        """
        return whole_sample.against_table(self._source, benchmark, flag("standardize", standardize))

    def propagate(self, shocks: ByAsset) -> Figures:
        r"""Every asset's expected return, given the returns of some of them.

        It builds no N × N matrix, so it suits thousands of assets.

        Parameters
        ----------
        shocks : mapping or Series
            The return of each shocked asset, in the unit of the frame. No means are used, so the
            shocks may span any horizon. A shock of 0 holds an asset still.

        Returns
        -------
        Series
            A return for every asset. Those that were shocked keep their shocks.

        Raises
        ------
        KeyError
            If a label is not a column.
        ValueError
            If a shock is not finite, or the shocked assets are constant or collinear.

        Warns
        -----
        ComomentsWarning
            If a shock looks like percent, and the returns like fractions.

        Notes
        -----
        With Σ the covariance and s the shocked assets, the result is

        .. math:: \Sigma_{:, s} \, \Sigma_{s, s}^{-1} \, \text{shocks}

        These are the fitted values of each asset's regression on the shocked ones. They leave out
        whatever an asset does on its own, so they are an average outcome and not the worst.

        References
        ----------
        Kupiec, P. H. (1998). Stress testing in a value at risk framework. *Journal of Derivatives*,
        6(1), 7–24.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.propagate({"Tech": -0.2, "Bonds": -0.02}).round(3).to_dict()
        {'Tech': -0.2, 'Banks': -0.078, 'Energy': -0.055, 'Gold': 0.002, 'Bonds': -0.02}
        """
        return propagation.propagate(self._source, shocks)

    # Type checkers would take any misspelt name for an attribute if they saw this.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name in _NEED_ROWS:
                cause = f"{name}() works on rows, and this estimate is a model that keeps none."
                raise AttributeError(Message(cause, "Call it on df.comoments, or on filtered()."))
            return object.__getattribute__(self, name)  # This raises Python's usual error.

    @property
    def _assets(self) -> Labels:
        return self._source.universe.assets

    def _fit(self, order: int, excess: bool) -> Fit:
        """The fit of all the assets, with the fourth cumulant as its m4 if `excess` is set."""
        if check_excess(excess, order):
            return self._source.fit().excess()
        return self._source.fit()

    def _matrix(
        self, order: int, standardize: bool, square: bool = False, excess: bool = False
    ) -> pd.DataFrame:
        standardize = flag("standardize", standardize)
        check_matrix(len(self._assets), order)
        matrix = self._fit(order, excess).matrix(order, standardize)
        return labels.matrix_frame(matrix, self._assets, order, square)

    def _summary(self) -> tuple[str, dict[str, str]]:
        title, lines = self._source.summary()
        if self._source.forecasts is not None:
            lines = {**lines, "means": "forecasts"}
        return title, lines
