"""Pictures. matplotlib is imported on first use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..frames.labels import Labels
from ..kernels.arrays import Array, ratio
from ..kernels.moments import STATISTICS, PortfolioMoments
from ..kernels.rows import PortfolioRows
from ..risk import johnson, normal
from ..risk.tail_risk import Tail
from .summaries import name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_PRINTED = 12
_MOST_TICKS = 34
_MOST_BARS = 12
_BLUE, _ORANGE, _RED, _GREY = "#4477aa", "#ee9933", "#bb3344", "#888888"


class EstimatePlots:
    """Heat maps of an estimate's standardised pairwise comoments, at ``estimate.plot``."""

    def __init__(self, pairwise: Callable[[int], pd.DataFrame]) -> None:
        self._pairwise = pairwise

    def covariance(self, *, ax: Axes | None = None) -> Axes:
        """The correlations: standardised ``pairwise(1, 1)``."""
        return _heat_map(self._pairwise(1), "Correlation", "asset b", ax)

    def coskewness(self, *, ax: Axes | None = None) -> Axes:
        """How each row's asset does when the column's moves a lot: ``pairwise(1, 2)``."""
        title = "Standardised coskewness, mean(a·b²)"
        return _heat_map(self._pairwise(2), title, "asset b (squared)", ax)

    def cokurtosis(self, *, ax: Axes | None = None) -> Axes:
        """How each row's asset follows the column's extremes: ``pairwise(1, 3)``."""
        title = "Standardised cokurtosis, mean(a·b³)"
        return _heat_map(self._pairwise(3), title, "asset b (cubed)", ax)


class PortfolioPlots:
    """Pictures of a portfolio, at ``portfolio.plot``."""

    def __init__(
        self,
        assets: Labels,
        moments: PortfolioMoments,
        rows: PortfolioRows | None,
        caveat: str | None,
    ) -> None:
        self._rows = rows
        self._assets, self._moments, self._caveat = assets, moments, caveat

    def contributions(self, *, ax: Axes | None = None) -> Axes:
        """Each asset's share of variance, coskewness and cokurtosis. Small ones are grouped."""
        self._check_risk()
        moments = ("variance", "coskewness", "cokurtosis")
        rows = [STATISTICS.index(name) for name in moments]
        totals = self._moments.statistics()[rows]
        shares = ratio(self._moments.contributions()[rows], totals[:, None])
        largest = np.argsort(-np.nanmax(np.abs(shares), axis=0), kind="stable")
        names, shares = [name_of(self._assets[at]) for at in largest], shares[:, largest]
        if len(names) > _MOST_BARS:
            names[_MOST_BARS - 1 :] = [f"{len(names) - _MOST_BARS + 1:,} others"]
            rest = shares[:, _MOST_BARS - 1 :].sum(axis=1)
            shares = np.column_stack([shares[:, : _MOST_BARS - 1], rest])

        ax = _axes(ax, (7, 2 + 0.36 * len(names)))
        sign = {-1: "negative", 0: "zero", 1: "positive"}[int(np.sign(totals[1]))]
        legend = (moments[0], f"{moments[1]} ({sign} in total)", moments[2])
        for k, (label, colour) in enumerate(zip(legend, (_BLUE, _ORANGE, _RED), strict=True)):
            ax.barh(
                np.arange(len(names)) + 0.27 * (k - 1), shares[k], 0.27, color=colour, label=label
            )
        _name_ticks(ax.yaxis, names)
        ax.set_ylim(len(names) - 0.4, -0.6)
        ax.axvline(0, color=_GREY, linewidth=0.8)
        _in_percent(ax.xaxis)
        ax.set(title="Where the moments come from", xlabel="share of the portfolio's total")
        ax.legend(loc="best", bbox_to_anchor=(0.5, 0, 0.5, 1), fontsize="small")
        return ax

    def distribution(self, level: float = 0.95, *, ax: Axes | None = None) -> Axes:
        """The fitted Johnson density beside the normal, with VaR and shortfall marked."""
        tail = Tail(level, "johnson")
        self._check_risk()
        value_at_risk, shortfall = tail.of_portfolio(self._moments, self._rows, self._caveat)
        mean, _, std, _, _, skewness, kurtosis = self._moments.statistics()
        reach = max(4.0, 1.25 * (shortfall + mean) / std)
        points, heights = johnson.density(skewness, kurtosis, np.linspace(-7, 7, 1401))
        seen = np.abs(points) <= reach
        returns, heights = mean + std * points[seen], heights[seen] / std
        grid = np.linspace(-reach, reach, 401)

        ax = _axes(ax, (7.5, 4.2))
        fitted = f"Johnson: skewness {skewness:.2f},\nexcess kurtosis {kurtosis:.2f}"
        ax.plot(returns, heights, color=_BLUE, label=fitted)
        ax.plot(mean + std * grid, normal.pdf(grid) / std, "--", color=_GREY, label="normal")
        in_tail = returns <= -value_at_risk
        ax.fill_between(returns[in_tail], heights[in_tail], color=_RED, alpha=0.25, linewidth=0)
        for name, loss, colour in (("VaR", value_at_risk, _ORANGE), ("shortfall", shortfall, _RED)):
            amount = f"{loss:,.0f}" if abs(loss) >= 1000 else f"{loss:.3g}"
            ax.axvline(-loss, color=colour, label=f"{100 * (1 - tail.alpha):.6g}% {name}: {amount}")
        # A density close to two points has spikes that would flatten all the rest.
        ax.set_ylim(0, 1.1 * np.clip(heights.max(), 0.4 / std, 3 / std))
        ax.set(title="Distribution of the portfolio's return", xlabel="return", ylabel="density")
        ax.legend(loc="upper right", fontsize="small")
        return ax

    def _check_risk(self) -> None:
        if self._moments.central[0] == 0:
            raise ValueError(
                "The portfolio's variance is zero, so there is nothing to draw. Give weight to "
                "an asset whose return varies."
            )


def _axes(given: Axes | None, size: tuple[float, float]) -> Axes:
    if given is not None:
        return given
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, which is the optional extra 'plot'. Install "
            "pandas-comoments[plot], or run: pip install matplotlib"
        ) from error
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _heat_map(matrix: pd.DataFrame, title: str, columns: str, ax: Axes | None) -> Axes:
    values, names = matrix.to_numpy(), [name_of(label, 20) for label in matrix.index]
    side = float(np.clip(3.4 + 0.22 * len(names), 4.4, 8))
    ax = _axes(ax, (side + 1, side))
    extent = float(np.abs(np.nan_to_num(values)).max()) or 1.0
    ax.set_facecolor("#cccccc")  # shows through where a constant asset gives NaN
    image = ax.imshow(values, cmap="RdBu_r", vmin=-extent, vmax=extent, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, shrink=0.8)
    ax.grid(False)
    _name_ticks(ax.yaxis, names)
    _name_ticks(ax.xaxis, names)
    if len(names) * max(map(len, names)) > 32:
        ax.tick_params(axis="x", labelrotation=90)
    ax.set(title=title, xlabel=columns, ylabel="asset a")
    if len(names) <= _MOST_PRINTED:
        _print_values(ax, values, extent)
    return ax


def _print_values(ax: Axes, values: Array, extent: float) -> None:
    size, digits = 10 if len(values) <= 6 else 8, 2 if extent < 10 else 1
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        colour = "white" if abs(value) > 0.6 * extent else "black"
        text = f"{round(value, digits) + 0.0:.{digits}f}"
        ax.text(column, row, text, ha="center", va="center", color=colour, fontsize=size)


def _name_ticks(axis: Axis, names: Sequence[str]) -> None:
    every = -(-len(names) // _MOST_TICKS)
    size = "medium" if len(names) <= 20 else "small"
    # Labels are the user's text, so a $ in one must not start a formula.
    axis.set_ticks(
        range(0, len(names), every), names[::every], parse_math=False, usetex=False, fontsize=size
    )


def _in_percent(axis: Axis) -> None:
    from matplotlib.ticker import PercentFormatter

    axis.set_major_formatter(PercentFormatter(1))
