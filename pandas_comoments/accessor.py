"""``DataFrame.comoments``: the sample estimate, and the way in to every other."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from .checks.errors import refuse_dask
from .estimate import Comoments
from .fitting.factor import FactorComoments, fit_factors
from .fitting.shrinkage import ShrunkComoments, Target, fit_shrinkage
from .frames.conventions import Conventions, Missing, Options
from .frames.labels import Column
from .frames.weights import ByAsset
from .sources import FrameSource
from .windows import schedules
from .windows.window import Window

if TYPE_CHECKING:
    from typing_extensions import Unpack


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
        super().__init__(FrameSource(frame, conventions or Conventions()))

    def __call__(self, **options: Unpack[Options]) -> ComomentsAccessor:
        """The same with other options: ddof, bias, missing, center and probabilities."""
        return ComomentsAccessor(self._source.frame, self._source.conventions.updated(options))

    def with_mean(self, expected_returns: float | ByAsset) -> Comoments:  # type: ignore[override]
        return Comoments(self._source.snapshot()).with_mean(expected_returns)

    with_mean.__doc__ = Comoments.with_mean.__doc__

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

    def rolling(
        self, window: schedules.Length, *, min_periods: int | None = None, step: int | None = None
    ) -> Window:
        """The sample estimate of a moving window, at every date.

        Parameters
        ----------
        window : int, or an offset such as "365D"
            A count of rows, or a span of time.
        min_periods : int, optional
            Dates with fewer usable rows are NaN. By default the window, or 2 for an offset.
        step : int, optional
            Keep only the rows 0, step, 2·step...

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> returns.comoments.rolling(250, step=250).portfolio({"Tech": 1.0})["n_obs"].tolist()
        [1, 250, 250, 250]
        """
        return Window(
            self._source, schedules.rolling(self._source.frame.index, window, min_periods, step)
        )

    def expanding(self, min_periods: int = 2) -> Window:
        """The sample estimate of all the rows so far, at every date."""
        return Window(self._source, schedules.expanding(len(self._source.frame), min_periods))

    def ewm(
        self,
        com: float | None = None,
        span: float | None = None,
        halflife: float | None = None,
        alpha: float | None = None,
        *,
        min_periods: int = 2,
    ) -> Window:
        """The estimate with exponentially decaying probabilities, at every date.

        Give one of com, span, halflife (in rows) and alpha. They mean what they do in pandas,
        with ``adjust=True`` and ``ignore_na=False``.
        """
        self._source.conventions.refuse("ewm()", ("bias",))
        decay = {"com": com, "span": span, "halflife": halflife, "alpha": alpha}
        return Window(
            self._source, schedules.exponential(len(self._source.frame), decay, min_periods)
        )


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
