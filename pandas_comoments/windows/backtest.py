"""Each row's return, held against the value at risk that was forecast before it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..display.backtest_plot import draw_backtest
from ..display.summaries import Shown
from ..frames.labels import Figures
from ..kernels.arrays import ratio
from ..risk.coverage import coverage_p, independence_p
from ..risk.tail_risk import RISKS, Tail
from .rebalancing import Holdings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Backtest(Shown):
    """How a window's value at risk held up, from ``window.backtest(weights)``."""

    def __init__(self, holdings: Holdings, tail: Tail) -> None:
        schedule, index = holdings.schedule, holdings.source.frame.index
        losses = holdings.losses(tail)
        windows = np.flatnonzero(schedule.ends > schedule.starts)  # a period may be empty
        latest = np.searchsorted(schedule.ends[windows], np.arange(len(index)), side="right") - 1
        rows = np.flatnonzero(latest >= 0)
        dates = windows[latest[rows]]
        returns, losses = holdings.earned(rows, dates), losses[:, dates]
        kept = ~np.isnan(returns + losses[0])
        if not kept.any():
            raise ValueError(
                f"No row has both a return and an earlier forecast, among {len(index):,}. Use a "
                "shorter window, a lower min_periods, or weights that start earlier."
            )
        columns = {"returns": returns, **dict(zip(RISKS, losses, strict=True))}
        table = pd.DataFrame(columns | {"breach": returns < -losses[0]}, index[rows])
        self._table: pd.DataFrame = table[kept]
        self._tail = tail

    @property
    def table(self) -> pd.DataFrame:
        """Dates × (``returns``, ``value_at_risk``, ``expected_shortfall``, ``breach``)."""
        return self._table.copy()

    def to_series(self) -> Figures:
        """The counts, the two tests' p-values, the quantile loss and the shortfall ratio.

        A small ``coverage_p`` says that the rate is off (Kupiec), and a small ``independence_p``
        that breaches cluster (Christoffersen). ``quantile_loss`` is the mean of
        (α − breach)·(return + VaR), and lower is better. ``shortfall_ratio`` is the mean over the
        breaches of loss / shortfall, and should be 1.
        """
        returns, value_at_risk, shortfall, breach = (c.to_numpy() for _, c in self._table.items())
        alpha, ratios = self._tail.alpha, ratio(-returns[breach], shortfall[breach])
        return pd.Series(
            {
                "n_obs": len(breach),
                "breaches": breach.sum(),
                "breach_rate": breach.mean(),
                "coverage_p": coverage_p(breach, alpha),
                "independence_p": independence_p(breach),
                "quantile_loss": np.mean((alpha - breach) * (returns + value_at_risk)),
                "shortfall_ratio": ratios.mean() if breach.any() else np.nan,
            }
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The returns under the line of minus the value at risk, with the breaches marked."""
        return draw_backtest(self._table, self._tail.alpha, ax)

    def _summary(self) -> tuple[str, dict[str, str]]:
        figures, alpha = self.to_series(), self._tail.alpha
        shown = {str(name): f"{value:.3g}" for name, value in figures.items()}
        shown |= {name: f"{figures[name]:,.0f}" for name in ("n_obs", "breaches")}
        shown["breach_rate"] = f"{figures['breach_rate']:.2%} (expected {alpha:.2%})"
        return f"Backtest of the {100 * (1 - alpha):.6g}% value at risk, {self._tail.method}", shown
