"""``DataFrame.comoments``: the sample estimate, and the way in to every other."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, overload

import pandas as pd
from numpy.typing import ArrayLike

from .checks.arguments import is_number
from .checks.errors import Message, refuse_dask
from .checks.underflow import methods_ignore_underflow
from .diagnosis.blank_lines import warn_of_blank_lines
from .estimate import Comoments
from .evaluation.jackknife import Jackknife, jackknife
from .frames.date_lookup import Rule, check_order
from .hints import ByAsset, Column, Figures, Labels, Self, Unpack
from .lazy import LazyModule
from .models.factor.fitted import FactorComoments, fit_factors
from .models.shrinkage.shrunk import ShrunkComoments, fit_shrinkage
from .models.shrinkage.targets import TargetName
from .observations.base import Observations
from .observations.conventions import DEFAULTS, Conventions, Missing, Options
from .observations.features import Feature
from .portfolio import Portfolio
from .window import Window
from .windows import schedules

# These estimates load when they are first used.
if TYPE_CHECKING:
    from .models import other_covariance
    from .models.factor import split
    from .models.histories import extension
    from .observations import filtered
else:
    other_covariance = LazyModule(".models.other_covariance", __package__)
    split = LazyModule(".models.factor.split", __package__)
    extension = LazyModule(".models.histories.extension", __package__)
    filtered = LazyModule(".observations.filtered", __package__)


@methods_ignore_underflow(but=["jackknife"])
class ComomentsAccessor(Comoments):
    """The sample comoments of a frame whose rows are periods and whose columns are assets.

    It keeps no results, so each method reads the frame's returns as they are at that moment. To
    set options, call it, as in ``df.comoments(ddof=0)``. The function `comoments` lists them.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> returns.comoments.cokurtosis().shape
    (5, 125)
    """

    _source: Observations

    def __init__(self, frame: pd.DataFrame, conventions: Conventions | None = None) -> None:
        super().__init__(Observations(frame, conventions or DEFAULTS))

    @classmethod
    def _of(cls, source: Observations) -> Self:
        """The accessor of observations that exist already, such as a window's."""
        estimate = cls.__new__(cls)
        estimate._source = source
        return estimate

    def __call__(self, **options: Unpack[Options]) -> Self:
        """The same estimate with other options.

        Parameters
        ----------
        **options
            ``ddof``, ``bias``, ``missing``, ``center`` and ``probabilities``, as for `comoments`.

        Returns
        -------
        ComomentsAccessor
            A new accessor on the same frame.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments(bias=False).n_obs
        1000
        """
        conventions = self._source.conventions.updated(options)
        return self._of(self._source.with_conventions(conventions))

    @property
    def date(self) -> Hashable:
        """The label of the estimate's last row.

        A function in a window's ``apply`` can use it to look up other data for that day. In
        `jackknife` it is always the whole frame's last label, whichever block is left out.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.resample("YE").at("2022-12-31").date
        Timestamp('2022-12-30 00:00:00')
        """
        if len(self._source.last_label) == 0:
            raise ValueError(Message("The frame has no rows, so it has no last date."))
        label: Hashable = self._source.last_label[0]
        return label

    def factor(self, factors: int | Column | pd.DataFrame) -> FactorComoments:
        """An estimate in which the assets move together only through a few factors.

        Parameters
        ----------
        factors : int, Series or DataFrame
            A Series or a DataFrame holds the returns of observed factors, and is aligned on the
            index. A number asks for that many principal components. Their weights are the leading
            eigenvectors of the covariance, with a length of 1 and a positive sum.

        Returns
        -------
        FactorComoments
            It has the sample's means, and the regression slopes as ``loadings``.

        Raises
        ------
        ValueError
            If the factors are constant or collinear, if the rows do not outnumber the factors by
            at least two, or if an option other than ``ddof`` and ``missing`` is set.

        Warns
        -----
        ComomentsWarning
            If missing values in a factor or an asset cost rows, or if a factor seems to be in
            another unit than the assets, such as percent.

        Notes
        -----
        Each asset is regressed on the factors with an intercept. The residuals are taken as
        independent of the factors and of each other. Let C be the m2 of the fitted returns, and D
        the diagonal matrix of the residuals' variances. Write pair(A, B) for the tensor whose entry
        [i,j,k,l] is A[i,j]·B[k,l] + A[i,k]·B[j,l] + A[i,l]·B[j,k]. Then:

        - m2 = C + D;
        - m3 is that of the fitted returns, plus the residuals' third moments on the diagonal;
        - m4 is that of the fitted returns, plus pair(C, D) + pair(D, C) + pair(D, D), plus the
          residuals' fourth cumulants on the diagonal.

        With a single factor, each asset's own third and fourth moments are then replaced by the
        sample's.

        References
        ----------
        Martellini, L. and Ziemann, V. (2010). Improved estimates of higher-order comoments and
        implications for portfolio selection. *Review of Financial Studies*, 23(4), 1467–1502.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> list(returns.comoments.factor(2).loadings.columns)
        ['PC1', 'PC2']
        """
        return fit_factors(self._source, factors)

    def shrink(
        self,
        targets: TargetName | Iterable[TargetName],
        *,
        factors: Column | pd.DataFrame | None = None,
        intensity: float | Mapping[Any, float] | None = None,
    ) -> ShrunkComoments:
        r"""A weighted average of the sample's comoments and those of simpler models.

        The sample's comoments are noisy when there are few rows for the number of assets. A simpler
        model, called a target, is less noisy but biased. Its share in the average is its intensity.

        Parameters
        ----------
        targets : {"independent", "identical", "normal", "factor"}, or several
            The choice matters, because the first two understate the tails of a long portfolio of
            correlated assets.

            - "independent": each asset keeps its own moments, and the assets are independent.
            - "identical": the assets are independent and alike. Each has the average of the assets'
              own moments, and entry [i,i,j,j] is the average of their squared variances.
            - "normal": the returns are normal, with the sample's covariance.
            - "factor": the returns follow a single factor, as in `factor`.
        factors : Series, optional
            The factor of the "factor" target. By default it is the assets' equal-weighted return.
        intensity : float or mapping by target, optional
            Each target's share λ, from 0 to 1. By default the shares are estimated for each of the
            three matrices, so as to minimise the expected squared error of its entries.

        Returns
        -------
        ShrunkComoments
            It has the sample's means, and the targets' shares as ``intensities``.

        Raises
        ------
        ValueError
            If the intensities are negative or sum to more than 1, or an option other than
            ``ddof`` and ``missing`` is set.

        Notes
        -----
        With S the sample's comoments of one order, and T those of a target, the estimate is

        .. math:: \left(1 - \sum_t \lambda_t\right) S + \sum_t \lambda_t T_t

        The estimated λ minimises λᵀAλ − 2bᵀλ, with λ ≥ 0 and Σλ ≤ 1. Write ⟨U, V⟩ for the sum
        of the products of all entries. Then A[s,t] = ⟨T_s − S, T_t − S⟩, and b[t] is the sum over
        the rows of ⟨ψ_S, ψ_S − ψ_t⟩ / n². Here ψ is the influence function, which says how much one
        row moves an estimate, also through the means. A target that equals S gets a λ of 0.

        References
        ----------
        Boudt, K., Cornilly, D. and Verdonck, T. (2020). A coskewness shrinkage approach for
        estimating the skewness of linear combinations of random variables. *Journal of Financial
        Econometrics*, 18(1), 1–23.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.shrink(["factor", "normal"]).intensities.shape
        (3, 2)
        """
        return fit_shrinkage(self._source, targets, factors, intensity)

    def extend_histories(self) -> Comoments:
        """An estimate that keeps the old assets' whole history when others start late.

        Returns
        -------
        Comoments
            Its ``n_obs`` counts the oldest assets' rows, and is the n in the divisor n − ddof.

        Raises
        ------
        ValueError
            If an asset has fewer than 5 rows, the dates do not ascend, or an option other than
            ``ddof`` and ``missing`` is set.

        Warns
        -----
        DroppedRowsWarning
            If a value is missing after an asset's start. That whole row is then left out.

        Notes
        -----
        The assets are grouped by their first row. Each group is regressed, with an intercept, on
        all the older assets over its own rows, and its residuals are taken as independent of
        them. So a portfolio's cumulants are those of the oldest group plus those of each group's
        residuals, and a young asset's mean follows from the older ones'. The estimate sees an
        earlier crash only through the older assets, so it misses one that would have hit the young
        asset alone.

        If a group has fewer than three rows for each older asset, ridge regression replaces least
        squares. The regressors are then standardised, and the penalty is worth 0.1 rows for each of
        them. Stambaugh gives the means and the covariance. The ridge rule and the higher moments
        are this package's own.

        References
        ----------
        Stambaugh, R. F. (1997). Analyzing investments whose histories differ in length. *Journal of
        Financial Economics*, 45(3), 285–331.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.assign(Gold=returns["Gold"]["2022":]).comoments.extend_histories().n_obs
        1000
        """
        return extension.fit_histories(self._source)

    def filtered(
        self, halflife: float = 8, *, volatility: pd.DataFrame | None = None
    ) -> "FilteredComoments":
        """The sample estimate, with every row rescaled to the latest forecast of the volatility.

        Each return's surprise is divided by the volatility that was forecast for its row, and
        multiplied by the forecast for the row after the last. Each asset keeps its mean. This is
        volatility weighting, a relative of filtered historical simulation. An asset's first 21 rows
        only start the filter, and are not part of the estimate.

        Parameters
        ----------
        halflife : float, default 8
            The half-life of the forecast's fast average, in rows. That of its slow average is 16
            times as long.
        volatility : DataFrame, optional
            Your own forecasts of the standard deviation, with the frame's rows and columns. Row t
            holds the forecast that was made at t for the next row.

        Returns
        -------
        FilteredComoments
            It has all the methods of ``df.comoments``, but refuses ``ewm`` and
            ``extend_histories``.

        Raises
        ------
        ValueError
            If the dates do not ascend, there are too few rows to start the filter, or ``center``
            or ``probabilities`` is set.

        Warns
        -----
        ComomentsWarning
            If `volatility` is far too small for the returns, as a variance would be.

        Notes
        -----
        A surprise is a return less the slow exponential average of the returns before it. The
        forecast of the variance is three quarters of the fast exponential average of the squared
        surprises, plus a quarter of the slow one. These weights are this package's own. A surprise
        counts as at most 20 times its forecast volatility.

        References
        ----------
        Hull, J. and White, A. (1998). Incorporating volatility updating into the historical
        simulation method for value-at-risk. *Journal of Risk*, 1(1), 5–19.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.filtered().n_obs
        979
        """
        return FilteredComoments._of(filtered.filter_source(self._source, halflife, volatility))

    def with_covariance(
        self, covariance: ArrayLike | pd.DataFrame, *, standardize: bool = False
    ) -> "ComomentsAccessor":
        r"""The same estimate, with its rows moved so that they have this covariance.

        The means stay. The coskewness and the cokurtosis are those of the new rows, so the moments
        always belong to a distribution. New correlations mix the columns, which dilutes an asset's
        own crashes. So a portfolio's skewness may shrink even as its std grows.

        Parameters
        ----------
        covariance : DataFrame or array
            The covariance of one row, in the unit of the returns. A DataFrame is matched by label,
            and the result has only the assets that it names. An array is matched by position.
        standardize : bool, default False
            If True, the matrix holds correlations, and each asset keeps its std.

        Returns
        -------
        ComomentsAccessor
            A snapshot that has its rows. It refuses windows and `jackknife`, so make the call
            inside their functions. It also refuses `filtered` and other options, which have to
            come first, `extend_histories`, and a Series as a benchmark or in `factor` or `shrink`.

        Raises
        ------
        KeyError
            If a label is not a column.
        ValueError
            If the matrix is not finite, symmetric and positive semidefinite, or if the rows cannot
            reach it. They cannot give a variance to an asset, or to a combination of assets, that
            is constant in them. A change of the stds alone always works.
        ResultTooLargeError
            If the matrix is over the size limit.

        Warns
        -----
        ComomentsWarning
            If the matrix looks annual, in another unit, or like correlations.

        Notes
        -----
        Let S and C be the estimate's stds and correlations, and S' and C' the new ones. A row's
        deviations x become

        .. math:: x \, S^{-1} \, C^{-1/2} \, C'^{1/2} \, S'

        The roots are the symmetric ones, so neither the order nor the units of the columns matter.
        If C is singular, its pseudo-inverse is used. Every asset of the matrix has a part in every
        new column, so a portfolio's tails depend a little on assets that it does not hold.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> halfway_to_one = 0.5 * returns.corr() + 0.5
        >>> stressed = returns.comoments.with_covariance(halfway_to_one, standardize=True)
        >>> round(stressed.portfolio({"Tech": 0.4, "Banks": 0.3, "Gold": 0.3}).std, 5)
        0.01165
        """
        moved = other_covariance.with_covariance(self._source, covariance, standardize)
        return ComomentsAccessor._of(moved)

    def with_recent_correlation(self, halflife: float = 64) -> "ComomentsAccessor":
        r"""The same estimate, moved most of the way to the correlations of its latest rows.

        `filtered` follows each asset's volatility, and keeps the whole history's correlations. Call
        this after it to follow those too.

        Parameters
        ----------
        halflife : float, default 64
            The age at which a row counts half. It is counted in the rows that are in use, and the
            last of them has the age 0.

        Returns
        -------
        ComomentsAccessor
            As from `with_covariance`. The means and the stds stay.

        Raises
        ------
        ValueError
            If the dates do not ascend, or ``probabilities`` is set. Also if the rows cannot reach
            the new correlations, as when there are more assets than rows.
        ResultTooLargeError
            If the covariance is over the size limit.

        Notes
        -----
        Let C be the estimate's correlations, x its deviations, and R the correlations of

        .. math:: \sum 0.5^{\text{age} / \text{halflife}} \, x x^\top

        The result is ``with_covariance(0.75 * R + 0.25 * C, standardize=True)``. Under `filtered`,
        x are the filtered deviations. These weights are this package's own. All the columns are
        used, so a missing value in any of them costs its row.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> today = example_returns().comoments.filtered().with_recent_correlation()
        >>> float(today.covariance(standardize=True).loc["Tech", "Banks"].round(3))
        0.289
        """
        moved = other_covariance.with_recent_correlation(self._source, halflife)
        return ComomentsAccessor._of(moved)

    def by_factor(
        self, weights: ByAsset, factors: Column | pd.DataFrame | Iterable[Hashable]
    ) -> Portfolio:
        """One portfolio, rewritten as holdings of some factors and of a residual.

        It has the returns and the figures of ``portfolio(weights)``, and its contributions and
        plots split them by factor. It builds no N × N matrix, so it suits thousands of assets.

        Parameters
        ----------
        weights : mapping, Series or sequence
            As for `portfolio`.
        factors : Series, DataFrame, or list of labels
            The factors' returns, which are aligned on the index, or the labels of the columns that
            serve as factors. A series with a column's label and returns counts as that column.

        Returns
        -------
        Portfolio
            Its holdings are the factors, in the order given, and then "Residual". Its ``weights``
            are the slopes of a regression of the portfolio on the factors, and 1 for the residual.
            They are no weights to trade, so a backtest and a walk forward refuse it.

        Raises
        ------
        KeyError
            If a label is not a column.
        ValueError
            If the factors are constant or collinear, if one is named "Residual", or if the rows do
            not outnumber the factors by at least two.

        Warns
        -----
        ComomentsWarning
            If missing values in a factor cost rows, or if a factor seems to be in another unit
            than the assets, such as percent.

        Notes
        -----
        The regression has a constant, which is a part of the residual. Probabilities weight it.
        The residual is uncorrelated with the factors, but it is not taken as independent of them,
        as it is in `factor`.

        Under `filtered`, each factor is filtered as a column would be. Under `with_mean`, a factor
        that is a column has its forecast, any other has a mean of 0, and the residual has the rest.
        `with_covariance` moves only the factors that are columns.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> book = {"Tech": 0.4, "Banks": 0.3, "Gold": 0.3}
        >>> split = example_returns().comoments.by_factor(book, ["Energy", "Bonds"])
        >>> split.weights.round(3).to_dict()
        {'Energy': 0.248, 'Bonds': -0.228, 'Residual': 1.0}
        """
        return split.by_factor(self._source, weights, factors)

    @overload
    def jackknife(
        self, question: Callable[[Self], float], *, blocks: int = ..., progress: bool = ...
    ) -> Jackknife[float, Figures]: ...
    @overload
    def jackknife(
        self,
        question: Callable[[Self], Column | Portfolio],
        *,
        blocks: int = ...,
        progress: bool = ...,
    ) -> Jackknife[Figures, pd.DataFrame]: ...
    @overload
    def jackknife(
        self, question: Callable[[Self], pd.DataFrame], *, blocks: int = ..., progress: bool = ...
    ) -> Jackknife[pd.DataFrame, pd.DataFrame]: ...
    def jackknife(
        self, question: Callable[[Self], Any], *, blocks: int = 20, progress: bool = False
    ) -> Jackknife[Any, Any]:
        r"""The standard error of any result, from leaving out each block of rows in turn.

        It says how much a figure depends on which rows happened to be in the sample. **It cannot
        judge a gain that was optimised on the same rows.** For that, use `Window.walk_forward`.

        Parameters
        ----------
        question : callable
            A function of an estimate that returns a number, a Series, a DataFrame or a
            `Portfolio`. The result should change smoothly as rows are left out. A historical value
            at risk does not, because it jumps from one row's return to another's.
        blocks : int, default 20
            The number of blocks. They are cut from the rows that the function uses, in order.
        progress : bool, default False
            If True, show a progress bar. That needs the extra ``progress``.

        Returns
        -------
        Jackknife
            The result on all the rows, its standard error, and the result without each block.

        Raises
        ------
        ValueError
            If there are fewer rows than blocks.
        ResultTooLargeError
            If the results together would be over the size limit.

        Warns
        -----
        ApproximationWarning
            If some figure rests on only a few blocks. Each kind of warning that the function gives
            is passed on once.

        Notes
        -----
        With G blocks, and θ_g the result without block g, the standard error is

        .. math:: \sqrt{\frac{G - 1}{G} \sum_g (\theta_g - \bar\theta)^2}

        Blocks are left out, and not single rows, because high volatility comes in spells. This is a
        variant of Künsch's method: he leaves out overlapping blocks, and ours are disjoint. Under
        `filtered`, every run is scaled to the same latest forecast, so the standard error leaves
        out the uncertainty of that forecast.

        An optimiser fits its weights to the noise in the rows as well as to any real effect. Each
        run keeps nearly all of those rows, so each finds nearly the same gain, and the interval
        often excludes 0 even for returns that are pure noise. `Window.walk_forward` avoids this,
        because it judges the weights only on rows that come after those that chose them.

        References
        ----------
        Künsch, H. R. (1989). The jackknife and the bootstrap for general stationary observations.
        *Annals of Statistics*, 17(3), 1217–1241.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> result = example_returns().comoments.jackknife(lambda c: c.portfolio({"Tech": 1}))
        >>> result.to_frame().shape
        (7, 4)
        """
        return jackknife(self._source, self._of, question, blocks, progress)

    def rolling(
        self,
        window: schedules.Length,
        min_periods: int | None = None,
        *,
        step: schedules.Step = None,
    ) -> Window[Self]:
        """The sample estimate of a moving window, at every date.

        Parameters
        ----------
        window : int, or an offset such as "365D"
            The window's length, as a number of rows or as a span of time.
        min_periods : int, optional
            A date with fewer usable rows than this gets NaN. The default is the window's length,
            or 2 for a span of time.
        step : int, a calendar frequency such as "ME", or dates, optional
            Keep only some of the dates. A number keeps the rows 0, step, 2·step and so on. A
            frequency keeps the last row of each period, even of an unfinished one. A list or an
            Index of dates keeps the row that each stands for: its own, the one before if the
            market was closed in between, or else the next. Dates beyond the frame are left out.
            A kept row has its own label.

        Returns
        -------
        Window
            It has a date for each row that `step` keeps.

        Raises
        ------
        ValueError
            If the dates do not ascend, `step` has another kind of label than the frame, or
            ``probabilities`` is set.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.rolling(250, step=250).portfolio({"Tech": 1.0})["n_obs"].tolist()
        [1, 250, 250, 250]
        """
        schedule = schedules.rolling(self._index_for_windows(), window, min_periods)
        if is_number(window):
            warn_of_blank_lines(self._source.frame)
        return Window(self._source, self._of, schedule, step)

    def resample(
        self, rule: Rule, *, min_periods: int = 2, label: Literal["left", "right"] | None = None
    ) -> Window[Self]:
        """The sample estimate of each calendar period.

        Parameters
        ----------
        rule : str or offset
            A frequency such as "ME". The rows and labels are those of ``df.resample(rule)``.
        min_periods : int, default 2
            A period with fewer usable rows than this gets NaN.
        label : {"left", "right"}, optional
            Which edge of a period labels it, as in pandas. The left edge, which is the default for
            "MS", puts a result under a date on which it was not yet known. Such labels must not
            date weights, since trading on them would be look-ahead.

        Returns
        -------
        Window
            It has a date for each period.

        Raises
        ------
        ValueError
            If the dates do not ascend, or ``probabilities`` is set.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.resample("YE").portfolio({"Tech": 1.0})["n_obs"].tolist()
        [262, 261, 260, 217]
        """
        schedule = schedules.resampled(self._index_for_windows(), rule, min_periods, label)
        return Window(self._source, self._of, schedule)

    def expanding(self, min_periods: int = 2, *, step: schedules.Step = None) -> Window[Self]:
        """The sample estimate of all the rows so far, at every date.

        Parameters
        ----------
        min_periods : int, default 2
            A date with fewer usable rows than this gets NaN.
        step : int, a calendar frequency such as "ME", or dates, optional
            As in `rolling`.

        Returns
        -------
        Window
            It has a date for each row that `step` keeps.

        Raises
        ------
        ValueError
            If the dates do not ascend, or ``probabilities`` is set.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.expanding(step="YE")
        >>> window.portfolio({"Tech": 1.0})["n_obs"].tolist()
        [262, 523, 783, 1000]
        """
        schedule = schedules.expanding(self._index_for_windows(), min_periods)
        return Window(self._source, self._of, schedule, step)

    def ewm(
        self,
        com: float | None = None,
        span: float | None = None,
        halflife: float | None = None,
        alpha: float | None = None,
        *,
        min_periods: int = 2,
        step: schedules.Step = None,
    ) -> Window[Self]:
        """The estimate with exponentially decaying probabilities, at every date.

        Parameters
        ----------
        com, span, halflife, alpha : float, optional
            Give exactly one of them. They mean what they do in pandas, with ``adjust=True`` and
            ``ignore_na=False``. `halflife` is a number of rows.
        min_periods : int, default 2
            A date with fewer usable rows than this gets NaN.
        step : int, a calendar frequency such as "ME", or dates, optional
            As in `rolling`.

        Returns
        -------
        Window
            It has a date for each row that `step` keeps.

        Raises
        ------
        ValueError
            If the dates do not ascend, if ``probabilities`` or ``bias=False`` is set, or if the
            estimate is `filtered`.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.ewm(halflife=60).portfolio({"Tech": 1.0}).shape
        (1000, 8)
        """
        index = self._index_for_windows()
        self._source.check_allows(Feature.EWM)
        decay = {"com": com, "span": span, "halflife": halflife, "alpha": alpha}
        schedule = schedules.exponential(index, decay, min_periods)
        return Window(self._source, self._of, schedule, step)

    def _index_for_windows(self) -> Labels:
        """The frame's index, once it is known that windows can be cut from these rows."""
        check_order(self._source.frame)
        self._source.check_allows(Feature.WINDOW)
        return self._source.frame.index


@methods_ignore_underflow()
class FilteredComoments(ComomentsAccessor):
    """The estimate from ``filtered``. It has the methods of ``df.comoments``, and `volatility`.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> example_returns().comoments.filtered().volatility.shape
    (1000, 5)
    """

    _source: "filtered.FilteredObservations"

    @property
    def volatility(self) -> pd.DataFrame:
        """Each asset's forecasts of its standard deviation. Row t is made at t for the next row."""
        return self._source.volatility()


def comoments(
    frame: pd.DataFrame,
    *,
    ddof: int = 1,
    bias: bool = True,
    missing: Missing = "warn",
    center: float | ByAsset | None = None,
    probabilities: ByAsset | None = None,
) -> ComomentsAccessor:
    """The sample estimate of a frame of returns.

    It is the same as ``frame.comoments(...)``. Editors and type checkers can follow this spelling,
    which they cannot do for an accessor.

    Parameters
    ----------
    frame : DataFrame
        The returns, with a row for each period and a column for each asset. It is never changed.
    ddof : int, default 1
        The divisor is n − ddof in ``covariance()``, ``unique(2)``, the ``covariance`` of
        ``against``, and a portfolio's ``variance`` and ``std``. Its tail risk and utility follow
        from those. All other moments have the divisor n.
    bias : bool, default True
        True gives scipy's default skewness and kurtosis. False gives pandas', and needs 4 rows. It
        uses the k-statistics k2, k3 and k4, which are unbiased estimates of the cumulants. The
        coskewness is then k3, and the cokurtosis is k4 plus that of a normal distribution with the
        covariance k2. Second moments that `ddof` does not apply to have the divisor n − 1.
    missing : {"warn", "drop", "raise"}, default "warn"
        What happens to a row in which an asset in use has a missing value. "warn" leaves the whole
        row out with a warning, "drop" leaves it out quietly, and "raise" raises a ValueError.
    center : number or values by asset, optional
        Take the moments about this point instead of the means, as zero-mean risk models do.
        ``mean()`` still gives the sample's means.
    probabilities : Series or sequence, optional
        A non-negative weight for each row. The weights of the rows in use are scaled to
        probabilities p that sum to 1, and the covariance is m2 / (1 − ddof·Σp²).

    Returns
    -------
    ComomentsAccessor
        It reads the frame only when a method is called, so most errors and warnings come then.

    Raises
    ------
    TypeError
        If a column in use does not hold numbers.
    ValueError
        If a value is infinite, fewer than 2 rows are usable, or ``bias=False`` is combined with
        `center` or `probabilities`.

    Warns
    -----
    DroppedRowsWarning
        If missing values cost rows.
    NotReturnsWarning
        If a column looks like prices, dates or a row counter.
    ComomentsWarning
        If the frame looks like a misread file, if its returns seem to have been taken on prices
        that run backwards in time, or if its columns seem to differ in unit.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> returns.pipe(comoments, ddof=0).n_obs
    1000
    """
    refuse_dask(frame)
    if not isinstance(frame, pd.DataFrame):
        remedy = "pd.DataFrame(returns)"
        if isinstance(frame, pd.Series):
            remedy = "series.to_frame()"
        cause = f"comoments needs a DataFrame, not {type(frame).__name__}."
        raise TypeError(Message(cause, f"Make one with {remedy}"))
    options = Options(
        ddof=ddof, bias=bias, missing=missing, center=center, probabilities=probabilities
    )
    return ComomentsAccessor(frame, DEFAULTS.updated(options))
