"""`WalkForward`: what a rule for choosing weights would have earned."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ..checks.errors import Message
from ..checks.sizes import check_size
from ..display.summaries import Shown, name_of
from ..frames import labels
from ..hints import Axes, Column, Figures, Labels, Self
from ..kernels.arrays import Array, Indices, Mask
from ..kernels.moments import STATISTICS
from ..lazy import LazyModule
from ..observations.conventions import Conventions
from ..risk.tail_risk import Tail
from .jackknife import Jackknife

if TYPE_CHECKING:
    from ..display import wealth_plot
    from . import comparison, drift, performance
else:
    wealth_plot = LazyModule("..display.wealth_plot", __package__)
    comparison = LazyModule(".comparison", __package__)
    drift = LazyModule(".drift", __package__)
    performance = LazyModule(".performance", __package__)

#: The value at risk is left out, since the jackknife's standard error of a quantile is unreliable.
_COMPARED = (*STATISTICS, "sharpe", "expected_shortfall")


class Record(NamedTuple):
    """What happened on a walk forward."""

    returns: Figures
    weights: pd.DataFrame
    trades: pd.DataFrame
    #: What was held at the first date. Without it, the first weights counted as already held.
    start: Array | None
    #: The window's snapshot of the returns.
    frame: pd.DataFrame
    #: For each date that had an estimate: its row of the frame, whether it chose weights, and
    #: under ``live=True`` its live assets.
    last_rows: Indices
    has_chosen: Mask
    is_live: Mask | None
    #: A description of the window.
    window: str


class WalkForward(Shown):
    """What a rule for choosing weights would have earned. Get one from `Window.walk_forward`.

    Each date's weights rest only on the rows up to that date, and earn only the rows after it. So
    the returns are out of sample, and `compare` can judge whether the rule would have helped.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> window = example_returns().comoments.rolling(250, step="QE")
    >>> result = window.walk_forward(lambda c, held: c.minimize("variance"), cost=0.001)
    >>> result.weights.shape, len(result.returns)
    ((13, 5), 738)
    """

    def __init__(self, record: Record, conventions: Conventions) -> None:
        self._record = record
        self._conventions = conventions

    @property
    def returns(self) -> Figures:
        """The return in each row, after costs.

        Returns
        -------
        Series
            From the row after the first weights to the frame's last row, under the frame's labels.
            With ``start``, the first weights are those held at the first date.
        """
        return self._record.returns.copy()

    @property
    def weights(self) -> pd.DataFrame:
        """The weights that were chosen.

        Returns
        -------
        DataFrame
            The dates that chose weights × all the frame's columns. An asset that was not held
            has 0.
        """
        return self._record.weights.copy()

    @property
    def trades(self) -> pd.DataFrame:
        """The chosen weights less the weights held just before, as shares of wealth.

        Returns
        -------
        DataFrame
            In the shape of `weights`. Without ``start``, the first row is 0, because the first
            weights count as already held.
        """
        return self._record.trades.copy()

    @property
    def held(self) -> pd.DataFrame:
        """The weights at each row's close, after its drift and after any trade there.

        They are computed anew each time. Without costs, ``(held.shift() * returns).sum(axis=1)``
        is the walk's return in each row. `Window.portfolio` takes them as weights by date.

        Returns
        -------
        DataFrame
            Rows × all the frame's columns, from the row before the first return to the frame's
            last row. An asset that is not held has 0.

        Raises
        ------
        ResultTooLargeError
            If the result is over the size limit.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(250, step="QE")
        >>> held = window.walk_forward({"Tech": 0.6, "Bonds": 0.4}).held
        >>> held.loc["2021-03-30":"2021-03-31", "Tech"].round(2).tolist()
        [0.61, 0.6]
        """
        record = self._record
        opening = self._opening_row
        frame = record.frame.iloc[opening:]
        check_size(
            f"The weights of {frame.shape[1]:,} assets in {len(frame):,} rows",
            frame.size,
            "read the weights of the trading dates from weights",
        )
        weights = record.weights.to_numpy()
        start = weights[0] if record.start is None else record.start
        rows = record.last_rows - opening
        is_open = rows >= 0
        is_live = None if record.is_live is None else record.is_live[is_open]
        with np.errstate(under="ignore"):
            held = drift.held_by_row(
                frame, start, rows[record.has_chosen], weights, rows[is_open], is_live
            )
        return labels.table(held.T, frame.index, frame.columns)

    def to_series(self, level: float = 0.95) -> Figures:
        """Summarise the returns and the trades.

        Parameters
        ----------
        level : float, default 0.95
            The confidence of the value at risk and the expected shortfall.

        Returns
        -------
        Series
            ``n_obs``, the seven statistics, ``sharpe``, ``value_at_risk``,
            ``expected_shortfall``, ``max_drawdown`` and ``turnover``. All but the last two are
            per row, and are not annualised.

        Raises
        ------
        ValueError
            If the level is not at least 0.5 and below 1.

        Notes
        -----
        - The seven statistics follow the window's options ``ddof`` and ``bias``.
        - ``sharpe`` is mean / std, with no risk-free rate.
        - The value at risk and the shortfall are historical, and a loss is positive. With fewer
          than 1 / (1 − level) rows, both are the worst loss.
        - ``max_drawdown`` is the largest fall from a peak, for a wealth that starts at 1.
        - ``turnover`` is the sum of the absolute trades, averaged over the dates in `trades`.
          Purchases and sales both count. A free first date is left out.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(250, step="QE")
        >>> figures = window.walk_forward({"Tech": 0.6, "Bonds": 0.4}).to_series()
        >>> figures[["n_obs", "turnover"]].round(2).to_dict()
        {'n_obs': 738.0, 'turnover': 0.05}
        """
        tail = Tail(level, "historical")
        returns = np.asarray(self._record.returns, float)
        figures: dict[str, float] = {
            "n_obs": len(returns),
            **performance.figures_per_row(returns, self._conventions, tail),
            "max_drawdown": performance.max_drawdown(returns),
            "turnover": self._turnover(),
        }
        return pd.Series(figures)

    def compare(
        self, other: Self | Column, level: float = 0.95
    ) -> Jackknife[Figures, pd.DataFrame]:
        """Subtract another walk's figures from this one's, with confidence intervals.

        Parameters
        ----------
        other : WalkForward or Series
            Another walk forward, or returns such as a benchmark's. Only the rows that the two
            share are compared.
        level : float, default 0.95
            The confidence of the expected shortfall. That of the intervals is an argument of
            `Jackknife.to_frame`.

        Returns
        -------
        Jackknife
            The differences in the seven statistics, ``sharpe`` and ``expected_shortfall``.

        Raises
        ------
        TypeError
            If `other` is neither a `WalkForward` nor a Series.
        ValueError
            If the two share fewer than 3 rows, or the Series is in percent or money.

        Warns
        -----
        ComomentsWarning
            If the two have different calendars, or the Series does not look like returns.

        Notes
        -----
        The shared rows are cut into 20 blocks, or into single rows if there are fewer. Each block
        is left out of both series in turn, and no weights are chosen anew.

        An interval that includes 0 does not show that the rule has no effect: a real gain in
        skewness is often too small to be seen in the rows at hand.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(250, step="QE")
        >>> calm = window.walk_forward(lambda c, held: c.minimize("variance"), cost=0.001)
        >>> book = window.walk_forward({"Tech": 0.6, "Bonds": 0.4}, cost=0.001)
        >>> bool(calm.compare(book).to_frame().loc["std", "upper"] < 0)
        True
        """
        tail = Tail(level, "historical")
        own = self._record.returns
        if isinstance(other, WalkForward):
            aligned = comparison.aligned_returns(own, other._record.returns, is_earned=True)
        elif isinstance(other, pd.Series):
            aligned = comparison.aligned_returns(own, other, is_earned=False)
        else:
            raise TypeError(
                Message(
                    "other must be a WalkForward or a Series of returns, not "
                    f"{type(other).__name__}.",
                    "To compare with fixed weights, pass window.walk_forward(weights).",
                )
            )

        def figures_of(returns: Array) -> Figures:
            figures = performance.figures_per_row(returns, self._conventions, tail)
            return pd.Series({name: figures[name] for name in _COMPARED})

        shared = ~np.isnan(aligned)
        earned = np.asarray(own, float)
        return comparison.paired_jackknife(
            earned[shared], aligned[shared], own.index[shared], figures_of
        )

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """Draw the growth of a wealth of 1, after costs.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. Several walks can share one. By default, on a new figure.
        label : str, optional
            The line's name in the legend.

        Returns
        -------
        matplotlib.axes.Axes
            The wealth by date.

        Raises
        ------
        ImportError
            If matplotlib, which is the optional extra ``plot``, is not installed.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(250, step="QE")
        >>> ax = window.walk_forward({"Tech": 1}).plot(label="Tech")
        >>> len(window.walk_forward({"Bonds": 1}).plot(ax, label="Bonds").lines)
        2
        """
        returns = self._record.returns
        wealth = np.cumprod(np.append(1.0, 1 + returns.to_numpy()))
        dates = self._record.frame.index[self._opening_row :]
        return wealth_plot.draw_wealth(wealth, dates, label, ax)

    @property
    def _opening_row(self) -> int:
        """The frame's row before the first return, after which the wealth is 1."""
        return len(self._record.frame) - len(self._record.returns) - 1

    def _turnover(self) -> float:
        traded = np.abs(self._record.trades.to_numpy()).sum(axis=1)
        if self._record.start is None:
            traded = traded[1:]
        if len(traded) == 0:
            return 0.0
        return float(traded.mean())

    def _summary(self) -> tuple[str, dict[str, str]]:
        record = self._record
        figures = self.to_series()
        shown = {
            "window": record.window,
            "returns": _describe_dates(record.returns.index),
            "dates with weights": _describe_dates(record.weights.index),
            "final wealth": f"{np.prod(1 + record.returns.to_numpy()):,.4g}",
        }
        for name in ("mean", "std", "skewness", "excess_kurtosis", "sharpe"):
            shown[name] = f"{figures[name]:.4g}"
        for name in ("value_at_risk", "expected_shortfall"):
            shown[name] = f"{figures[name]:.4g} at 95%"
        shown["max_drawdown"] = f"{figures['max_drawdown']:.4g}"
        shown["turnover"] = f"{figures['turnover']:.4g} a date"
        return "Walk forward, after costs", shown


def _describe_dates(dates: Labels) -> str:
    if len(dates) == 0:
        return "0"
    return f"{len(dates):,}, from {name_of(dates[0])} to {name_of(dates[-1])}"
