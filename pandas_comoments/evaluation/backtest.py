"""`Backtest`: each return, held against the value at risk that was forecast before it."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..checks.errors import ComomentsWarning, Message, counted, show, warn
from ..display.summaries import Shown, name_of
from ..frames.alignment import align
from ..frames.numbers import series_values
from ..hints import Axes, Column, Figures, Labels, Self
from ..kernels.arrays import Array, Indices, ratio
from ..lazy import LazyModule
from ..risk.tail_risk import Tail
from .jackknife import Jackknife

if TYPE_CHECKING:
    from ..display import backtest_plot
    from . import comparison, coverage
else:
    backtest_plot = LazyModule("..display.backtest_plot", __package__)
    comparison = LazyModule(".comparison", __package__)
    coverage = LazyModule(".coverage", __package__)

#: Two ways to add up one portfolio's return differ by less than this share of the largest return,
#: even if one of them kept its weights or its returns in single precision.
_SAME_RETURN = 1e-6
#: Two forecasts of one loss whose medians differ by this factor are in different units.
_OTHER_UNIT = 10


class Backtest(Shown):
    """How a window's value at risk (VaR) held up. Get one from `Window.backtest`.

    Each row's return is held against the latest forecast whose window ends before that row, so
    there is no look-ahead. A breach, also called an exception, is a loss above the VaR. Over a
    horizon of several rows, each block of that many rows takes the place of a row.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> window = example_returns().comoments.rolling(500)
    >>> result = window.backtest({"Tech": 0.6, "Bonds": 0.4}, 0.99)
    >>> result.table.shape
    (500, 4)
    """

    def __init__(
        self,
        index: Labels,
        rows: Indices,
        returns: Array,
        losses: Array,
        tail: Tail,
        is_money: bool = False,
    ) -> None:
        # `rows` is blocks × periods, as positions in the frame's `index`. `losses` is 2 × blocks.
        value_at_risk, shortfall = losses
        is_complete = ~np.isnan(returns) & ~np.isnan(value_at_risk)
        columns = {
            "returns": returns,
            "value_at_risk": value_at_risk,
            "expected_shortfall": shortfall,
            "breach": returns < -value_at_risk,
        }
        last_rows = rows[:, -1]
        self._table: pd.DataFrame = pd.DataFrame(columns, index[last_rows])[is_complete]
        self._index = index
        #: The positions of the table's labels in the frame's.
        self._rows = last_rows[is_complete]
        self._tail = tail
        self._periods: int = rows.shape[1]
        self._is_money = is_money

    @property
    def table(self) -> pd.DataFrame:
        """Each row's return, beside the forecast that was made before it.

        Returns
        -------
        DataFrame
            The rows that have both, under the frame's labels. A block has the label of its last
            row. The columns are ``returns``, ``value_at_risk`` and ``expected_shortfall``, where
            a loss is positive, and ``breach``, which is True where the return lies below minus
            the VaR.
        """
        return self._table.copy()

    def to_series(self) -> Figures:
        """Count the breaches, test their rate and their independence, and score the forecasts.

        Returns
        -------
        Series
            ``n_obs``, ``breaches``, ``breach_rate``, ``coverage_p``, ``independence_p``,
            ``quantile_loss`` and ``shortfall_ratio``.

        Notes
        -----
        With α = 1 − level:

        - A small ``coverage_p`` says that the breach rate is not α. It is the p-value of Kupiec's
          proportion-of-failures test.
        - A small ``independence_p`` says that the chance of a breach depends on whether the row
          before had one (Christoffersen). Both are likelihood-ratio tests against χ² with one
          degree of freedom, which is rough when there are few breaches.
        - ``quantile_loss`` is the mean of (α − breach)·(return + VaR), and lower is better.
        - ``shortfall_ratio`` is the mean over the breaches of loss / expected shortfall. It should
          be 1, and is NaN without a breach.

        References
        ----------
        Kupiec, P. H. (1995). Techniques for verifying the accuracy of risk measurement models.
        *Journal of Derivatives*, 3(2), 73–84.

        Christoffersen, P. F. (1998). Evaluating interval forecasts. *International Economic
        Review*, 39(4), 841–862.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(500)
        >>> figures = window.backtest({"Tech": 0.6, "Bonds": 0.4}).to_series()
        >>> figures[["n_obs", "breaches"]].to_dict()
        {'n_obs': 500.0, 'breaches': 18.0}
        """
        returns = self._table["returns"].to_numpy()
        value_at_risk = self._table["value_at_risk"].to_numpy()
        shortfall = self._table["expected_shortfall"].to_numpy()
        breach = self._table["breach"].to_numpy()
        alpha = self._tail.alpha
        shortfall_ratio = np.nan
        if breach.any():
            shortfall_ratio = ratio(-returns[breach], shortfall[breach]).mean()
        return pd.Series(
            {
                "n_obs": len(breach),
                "breaches": breach.sum(),
                "breach_rate": breach.mean(),
                "coverage_p": coverage.coverage_p(breach, alpha),
                "independence_p": coverage.independence_p(breach),
                "quantile_loss": _quantile_losses(returns, value_at_risk, alpha).mean(),
                "shortfall_ratio": shortfall_ratio,
            }
        )

    def compare(self, other: Self | Column) -> Jackknife[Figures, pd.DataFrame]:
        """Subtract another forecast's loss and breach rate from this one's, with intervals.

        Parameters
        ----------
        other : Backtest or Series
            Another backtest of the same returns, level and horizon. Or forecasts of the VaR from
            elsewhere, as positive losses. Each has the label of the row that it is for, or of
            the block's last row, and not that of the day on which it was made. Only the rows that
            the two share are compared.

        Returns
        -------
        Jackknife
            The differences in ``quantile_loss`` and ``breach_rate``. This forecast is the better
            one if the interval of ``quantile_loss`` lies below 0.

        Raises
        ------
        TypeError
            If `other` is neither a `Backtest` nor a Series.
        ValueError
            If the levels, the horizons or the returns differ, or the two share fewer than 3 rows.

        Warns
        -----
        ComomentsWarning
            If the Series seems to have the other sign, or to be in another unit.

        Notes
        -----
        The shared rows are cut into 20 blocks, or into single rows if there are fewer. Each block
        is left out of both backtests in turn, and no forecast is made anew.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(500)
        >>> book = {"Tech": 0.6, "Bonds": 0.4}
        >>> normal = window.backtest(book, 0.99, method="normal")
        >>> list(window.backtest(book, 0.99).compare(normal).to_frame().index)
        ['quantile_loss', 'breach_rate']
        """
        if isinstance(other, Backtest):
            forecasts = self._forecasts_of_backtest(other)
        elif isinstance(other, pd.Series):
            forecasts = self._forecasts_of_series(other)
        else:
            raise TypeError(
                Message(
                    f"other must be a Backtest or a Series of VaRs, not {type(other).__name__}.",
                    "Label each VaR with the row that it is a forecast for.",
                )
            )
        shared = ~np.isnan(forecasts)
        table = self._table[shared]
        returns = table["returns"].to_numpy()

        def scores(value_at_risk: Array) -> Array:
            losses = _quantile_losses(returns, value_at_risk, self._tail.alpha)
            return np.column_stack([losses, returns < -value_at_risk])

        def figures_of(rows: Array) -> Figures:
            return pd.Series(rows.mean(axis=0), ["quantile_loss", "breach_rate"])

        own = scores(table["value_at_risk"].to_numpy())
        return comparison.paired_jackknife(own, scores(forecasts[shared]), table.index, figures_of)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the returns, the line of minus the value at risk, and the breaches below it.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The rows of `table` by date. The axis says profit and loss if the portfolio is in
            money, or if a return reaches 1,000, so that the weights have to be amounts.

        Raises
        ------
        ImportError
            If matplotlib, which is the optional extra ``plot``, is not installed.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(500)
        >>> window.backtest({"Tech": 600_000, "Bonds": 400_000}).plot().get_ylabel()
        'profit and loss'
        """
        return backtest_plot.draw_backtest(
            self._table, self._tail.alpha, self._periods, self._is_money, ax
        )

    def _forecasts_of_backtest(self, other: Self) -> Array:
        """Its VaR on each row of this table, or NaN, once it is known to test the same thing."""
        if other._subject != self._subject:
            raise ValueError(
                Message(
                    f"This is a backtest of {self._subject}, and other is one of {other._subject}, "
                    "so their losses cannot be compared.",
                    "Give both the same level and the same horizon.",
                )
            )
        by_row = np.full((len(other._index), 2), np.nan)
        by_row[other._rows] = other._table[["returns", "value_at_risk"]]
        returns, forecasts = self._on_own_rows(by_row, other._index).T
        if self._periods > 1 and np.isnan(returns).all():
            raise ValueError(
                Message(
                    f"The two share no block of {self._periods:,} rows. Blocks start after a "
                    f"window's first forecast, which is at {show(self._first_forecast)} here, and "
                    f"at {show(other._first_forecast)} in other.",
                    "Let both windows begin at the later of those dates, as with "
                    "step=df.loc[date:].index.",
                )
            )
        own = self._table["returns"].to_numpy()
        differs = np.abs(returns - own) > _SAME_RETURN * np.abs(own).max()
        if differs.any():
            row = int(differs.argmax())
            raise ValueError(
                Message(
                    f"The two have different returns in {counted(int(differs.sum()), 'row')}, "
                    f"first in {show(self._table.index[row])}: {own[row]:.6g} and "
                    f"{returns[row]:.6g}. A loss can judge only forecasts of the same returns.",
                    "Backtest the same weights on the same frame, in the same unit. Weights by "
                    "date also need the same step, or dates that are labels of the frame.",
                )
            )
        return np.asarray(forecasts)

    def _forecasts_of_series(self, other: Column) -> Array:
        """Its value on each row of this table, or NaN."""
        forecasts = self._on_own_rows(series_values(other, "other", code="other"), other.index)
        if np.isinf(forecasts).any():
            label = self._table.index[int(np.isinf(forecasts).argmax())]
            cause = f"The VaR of other is infinite in row {show(label)}."
            raise ValueError(Message(cause, "Give a finite loss, or NaN to leave the row out."))
        # The rows in cash forecast no loss, and so tell nothing of the sign or the unit.
        own = self._table["value_at_risk"].to_numpy()
        tells = (own > 0) & ~np.isnan(forecasts)
        if tells.any():
            _warn_of_sign_or_unit(np.median(own[tells]), np.median(forecasts[tells]))
        return forecasts

    def _on_own_rows(self, values: Array, labels: Labels) -> Array:
        """The values that have these labels, on the rows of this table, with NaN for the rest."""
        # Repeated labels cannot be looked up, so the table's own are matched row for row.
        if labels.equals(self._table.index):
            return values
        on_every_row, _ = align(values, labels, self._index, "other")
        return np.asarray(on_every_row[self._rows])

    @property
    def _first_forecast(self) -> object:
        """The label of the row before the first block."""
        return self._index[self._rows[0] - self._periods]

    @property
    def _subject(self) -> str:
        subject = f"the {100 * (1 - self._tail.alpha):.6g}% value at risk"
        if self._periods > 1:
            subject += f" over {self._periods:,} periods"
        return subject

    def _summary(self) -> tuple[str, dict[str, str]]:
        figures = self.to_series()
        alpha = self._tail.alpha
        shown = {str(name): f"{value:.3g}" for name, value in figures.items()}
        for name in ("n_obs", "breaches"):
            shown[name] = f"{figures[name]:,.0f}"
        shown["breach_rate"] = f"{figures['breach_rate']:.2%} (expected {alpha:.2%})"
        if self._periods > 1:
            shown["n_obs"] += " blocks"
        dates = self._table.index
        shown["n_obs"] += f", from {name_of(dates[0])} to {name_of(dates[-1])}"
        return f"Backtest of {self._subject}, {self._tail.method}", shown


def _quantile_losses(returns: Array, value_at_risk: Array, alpha: float) -> Array:
    """Each row's loss under the score whose mean is least for the true quantile."""
    breach = returns < -value_at_risk
    return np.asarray((alpha - breach) * (returns + value_at_risk))


def _warn_of_sign_or_unit(own: float, other: float) -> None:
    """Each argument is the median of a VaR, and `own` is positive."""
    cause = f"The median VaR of other is {other:.3g}, and this backtest's is {own:.3g}."
    if other < 0:
        fix = "A loss is positive here. If other holds quantiles of the return, pass -other."
        warn(ComomentsWarning(Message(cause, fix)))
    elif other > _OTHER_UNIT * own or 0 < other < own / _OTHER_UNIT:
        fix = "Give other in the unit of the backtest's returns, and for the same horizon."
        warn(ComomentsWarning(Message(cause, fix)))
