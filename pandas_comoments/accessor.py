"""``DataFrame.comoments``: the sample estimate, and the way in to every other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, overload

import pandas as pd

from .applying.jackknife import Jackknife, jackknife
from .checks.errors import refuse_dask
from .estimate import Comoments
from .fitting.factor import FactorComoments, fit_factors
from .fitting.filtered import FilteredSource, filter_source
from .fitting.histories import fit_histories
from .fitting.shrinkage import ShrunkComoments, Target, fit_shrinkage
from .frames.conventions import Conventions, Missing, Options
from .frames.dates import Rule, check_order
from .frames.labels import Column, Figures, Labels
from .frames.weights import ByAsset
from .portfolio import Portfolio
from .sources import FrameSource
from .windows import schedules
from .windows.window import Window

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

_DEFAULTS = Conventions()


class ComomentsAccessor(Comoments):
    """The sample comoments of a frame of returns: one period a row, one asset a column.

    It keeps no results: each call reads the frame as it is then. Call it to set options, as in
    ``df.comoments(ddof=0)``; `pandas_comoments.comoments` lists them.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> returns.comoments.cokurtosis().shape
    (5, 125)
    """

    _source: FrameSource

    def __init__(self, frame: pd.DataFrame, conventions: Conventions | None = None) -> None:
        super().__init__(FrameSource(frame, conventions or _DEFAULTS))

    @classmethod
    def _of(cls, source: FrameSource) -> Self:
        estimate = cls.__new__(cls)
        estimate._source = source
        return estimate

    def __call__(self, **options: Unpack[Options]) -> Self:
        """The same with other options: ddof, bias, missing, center and probabilities."""
        return self._of(self._source.with_conventions(self._source.conventions.updated(options)))

    def factor(self, factors: int | Column | pd.DataFrame) -> FactorComoments:
        """An estimate in which the assets move together only through a few factors.

        Each asset is regressed on the factors with an intercept. The residuals are taken as
        independent of the factors and of each other.

        Parameters
        ----------
        factors : int, Series or DataFrame
            Observed factors, aligned on the index, or a number of principal components.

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
        targets: Target | Iterable[Target],
        *,
        factors: Column | pd.DataFrame | None = None,
        intensity: float | Mapping[Any, float] | None = None,
    ) -> ShrunkComoments:
        """The sample's tensors S pulled towards targets T: (1 − Σλ)·S + Σ λ·T for each order.

        Parameters
        ----------
        targets : {"independent", "identical", "normal", "factor"}, or several
            The choice matters: "independent" and "identical" understate the tails of a long
            portfolio of correlated assets.
        factors : Series, optional
            For the "factor" target. By default, the assets' equal-weighted return.
        intensity : float or mapping by target, optional
            Fixes λ. By default it minimises the expected squared error of the entries.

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

        Each young asset is regressed on all the older ones over its own rows, and its residual is
        taken as independent of them. It cannot know a crash of a young asset's own.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.assign(Gold=returns["Gold"]["2022":]).comoments.extend_histories().n_obs
        1000
        """
        self._refuse_filter("extend_histories()")
        return fit_histories(self._source)

    def filtered(
        self, halflife: float = 8, *, volatility: pd.DataFrame | None = None
    ) -> FilteredComoments:
        """The sample, with each row rescaled from its own day's volatility to the next day's.

        An asset's first 21 rows only start the filter.

        Parameters
        ----------
        halflife : float
            In rows, of the fast part of the forecast. The slow part's is 16 times as long.
        volatility : DataFrame, optional
            Your own forecasts of the std, dates × assets. Row t is made at t for the next row.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.filtered().n_obs
        979
        """
        return FilteredComoments._of(filter_source(self._source, halflife, volatility))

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
        """How sure an answer is: ask it of all the rows, and without each block of them.

        Parameters
        ----------
        question : function of an estimate
            It returns a number, a Series, a DataFrame or a `Portfolio`, and should be smooth in
            the rows: a historical quantile is not.
        blocks : int
            How many consecutive blocks to cut the rows into.
        progress : bool
            Show a bar. It needs the extra ``progress``.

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
            A count of rows, or a span of time.
        min_periods : int, optional
            Dates with fewer usable rows are NaN. By default the window, or 2 for an offset.
        step : int, or a calendar frequency such as "ME", optional
            Keep only the rows 0, step, 2·step..., or the last row of each period.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.rolling(250, step=250).portfolio({"Tech": 1.0})["n_obs"].tolist()
        [1, 250, 250, 250]
        """
        schedule = schedules.rolling(self._ordered_index(), window, min_periods)
        return Window(self._source, self._of, schedule, step)

    def resample(self, rule: Rule, *, min_periods: int = 2) -> Window[Self]:
        """A window for each calendar period, with the rows and labels of ``df.resample(rule)``.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.resample("YE").portfolio({"Tech": 1.0})["n_obs"].tolist()
        [262, 261, 260, 217]
        """
        schedule = schedules.resampled(self._ordered_index(), rule, min_periods)
        return Window(self._source, self._of, schedule)

    def expanding(self, min_periods: int = 2, *, step: schedules.Step = None) -> Window[Self]:
        """The estimate of all the rows so far, at every date. `rolling` explains the arguments."""
        schedule = schedules.expanding(self._ordered_index(), min_periods)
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

        Give one of com, span, halflife (in rows) and alpha. They mean what they do in pandas,
        with ``adjust=True`` and ``ignore_na=False``.
        """
        self._refuse_filter("ewm()")
        self._source.conventions.refuse("ewm()", ("bias",))
        decay = {"com": com, "span": span, "halflife": halflife, "alpha": alpha}
        schedule = schedules.exponential(self._ordered_index(), decay, min_periods)
        return Window(self._source, self._of, schedule, step)

    def _ordered_index(self) -> Labels:
        check_order(self._source.frame)
        return self._source.frame.index

    def _refuse_filter(self, feature: str) -> None:
        if isinstance(self._source, FilteredSource):
            raise ValueError(
                f"{feature} cannot be combined with filtered(). Leave one of them out."
            )


class FilteredComoments(ComomentsAccessor):
    """The estimate from ``filtered``: all that ``df.comoments`` offers, and `volatility`."""

    _source: FilteredSource

    @property
    def volatility(self) -> pd.DataFrame:
        """Dates × assets. Row t is the forecast of the std made at t for the next row."""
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
    """``frame.comoments(**options)``, spelled so that type checkers and ``pipe`` can follow.

    Parameters
    ----------
    frame : DataFrame
        Returns: one period a row, one asset a column. It is never changed.
    ddof : int
        Covariances and variances have divisor n − ddof. All else has divisor n.
    bias : bool
        True gives scipy's default skewness and kurtosis. False gives pandas'.
    missing : {"warn", "drop", "raise"}
        A row with a gap in an asset in use is left out whole: with a warning, or quietly. Or it
        is an error.
    center : number or values by asset, optional
        Take the moments about this point instead of the means.
    probabilities : Series or sequence, optional
        A non-negative weight for each row.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> returns.pipe(comoments, ddof=0).n_obs
    1000
    """
    refuse_dask(frame)
    if not isinstance(frame, pd.DataFrame):
        remedy = "series.to_frame()" if isinstance(frame, pd.Series) else "pd.DataFrame(returns)"
        raise TypeError(
            f"comoments needs a DataFrame, not {type(frame).__name__}. Make one with {remedy}"
        )
    return ComomentsAccessor(frame)(
        ddof=ddof, bias=bias, missing=missing, center=center, probabilities=probabilities
    )
