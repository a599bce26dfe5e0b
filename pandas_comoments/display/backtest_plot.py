"""A backtest's returns, forecasts and breaches."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..frames.times import readings
from .canvas import BLUE, GREY, RED, axes, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_backtest(table: pd.DataFrame, alpha: float, ax: Axes | None) -> Axes:
    ways, breach = readings(table.index), table["breach"].to_numpy()
    x = ways[0].times.tz_localize(None).to_numpy() if ways else table.index.to_numpy()
    x = x if x.dtype.kind in "Mif" else np.arange(len(table))
    returns, level = table["returns"].to_numpy(), f"{100 * (1 - alpha):.6g}%"
    ax = axes(ax, (8.5, 4.2))
    ax.plot(x, returns, ".", color=GREY, markersize=2, label="returns")
    floor = -table["value_at_risk"].to_numpy()
    ax.plot(x, floor, color=BLUE, linewidth=1, label=f"minus the {level} value at risk")
    counted = f"{breach.sum():,} breaches: {breach.mean():.2%}, for {alpha:.2%} expected"
    ax.scatter(x[breach], returns[breach], s=16, color=RED, zorder=3, label=counted)
    ax.set(title="Returns against the forecast made before them", ylabel="return")
    legend_below(ax, columns=3)
    return ax
