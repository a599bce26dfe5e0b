"""A portfolio's returns under the Johnson and the normal density, with both losses marked."""

from __future__ import annotations

import numpy as np

from ..hints import Axes
from ..kernels.arrays import Array
from ..kernels.moments import Statistics
from ..kernels.portfolio_series import PortfolioSeries
from ..risk import johnson, normal
from ..risk.portfolio_parts import PortfolioParts
from ..risk.tail_risk import RISKS, Tail
from .canvas import BLUE, ORANGE, RED, open_chart
from .figure_names import heading, rounded

_LIGHT_GREY = "#c4c4c4"
# The x-axis reaches at least this many stds from the mean, and a quarter beyond the shortfall.
_LEAST_STDS = 4.0
_BEYOND_SHORTFALL = 1.25
# A row with less than this share of the largest probability is too faint to widen the x-axis.
_FAINTEST_ROW = 1e-6
# Without a histogram, the y-axis starts at this density of the standardised return.
_LOWEST_DENSITY = 1e-4
# The y-axis covers the peak of the standardised density, within these limits. A distribution that
# is close to two points has spikes, which would flatten all the rest.
_PEAK_LIMITS = (0.6, 10)
_HEADROOM = 1.3
# The top of the y-axis is at least this many times as high as its bottom.
_LEAST_DENSITY_RATIO = 100
# The densities are drawn at these values of a standard normal, beyond which they cannot be seen.
_JOHNSON_GRID = np.linspace(-7, 7, 1401)
_NORMAL_STDS = 8
_NORMAL_POINTS = 401
# A histogram of n rows has 3·√n bins, within these limits.
_BIN_LIMITS = (16, 120)


def draw_distribution(
    portfolio: PortfolioParts, tail: Tail, is_money: bool, ax: Axes | None
) -> Axes:
    """Draw it on a logarithmic scale. The portfolio's variance must not be 0."""
    losses = portfolio.losses(tail)
    statistics = Statistics(*portfolio.moments.statistics())
    # Over a horizon the rows are only stretched, and must not pass for returns that happened.
    rows = portfolio.rows if portfolio.row_labels is not None else None
    low, high = _range_to_show(statistics, losses, rows)

    chart = open_chart(ax, (8, 4.8))
    ax = chart.ax
    bottom = _LOWEST_DENSITY / statistics.std
    if rows is not None:
        label = _histogram_label(rows, portfolio.provenance.estimate)
        bottom = _draw_histogram(ax, rows, low, high, label)
    top = _draw_johnson(ax, statistics, low, high)
    _draw_normal(ax, statistics, low, high)
    marks = []
    for name, loss, colour in zip(RISKS, losses, (ORANGE, RED), strict=True):
        label = f"{heading(name, tail)}: {rounded(loss)}"
        marks.append(ax.axvline(-loss, color=colour, label=label))

    # The legend takes the top of the chart, so the marks and the densities stay below it.
    shape = f"skewness {statistics.skewness:.2f}, excess kurtosis {statistics.excess_kurtosis:.2f}"
    share_for_data = chart.legend(shape, columns=2)
    for mark in marks:
        mark.set_ydata([0, share_for_data])
    bottom = min(bottom, top / _LEAST_DENSITY_RATIO)
    above_legend = bottom * (top / bottom) ** (1 / share_for_data)
    ax.set(yscale="log", xlim=(low, high), ylim=(bottom, above_legend))

    quantity = "profit and loss" if is_money else "return"
    title = f"Distribution of the portfolio's {quantity}"
    chart.describe(title, f"{quantity} over {portfolio.horizon}", "density (log scale)")
    chart.number_ticks("x", is_money)
    return ax


def _range_to_show(
    statistics: Statistics[float], losses: Array, rows: PortfolioSeries | None
) -> tuple[float, float]:
    _, shortfall = losses
    reach = max(_LEAST_STDS * statistics.std, _BEYOND_SHORTFALL * (shortfall + statistics.mean))
    low = statistics.mean - reach
    high = statistics.mean + reach
    if rows is not None:
        is_visible = rows.probabilities > _FAINTEST_ROW * rows.probabilities.max()
        outcomes = rows.outcomes[is_visible]
        margin = statistics.std / 2
        low = min(low, outcomes.min() - margin)
        high = max(high, outcomes.max() + margin)
    return low, high


def _histogram_label(rows: PortfolioSeries, estimate: str) -> str:
    """The label names each way in which the rows differ from the real returns."""
    kind, _, move = estimate.partition(", with ")
    changes = []
    if kind == "filtered":
        changes.append("filtered")
    if move:
        changes.append("moved")
    if np.ptp(rows.probabilities) > 0:
        changes.append("weighted")
    if rows.shift != 0:
        changes.append("shifted")
    count = f"the {len(rows.returns):,}"
    if not changes:
        return f"{count} returns"
    return f"{count} {', '.join(changes)} returns"


def _draw_histogram(ax: Axes, rows: PortfolioSeries, low: float, high: float, label: str) -> float:
    """Draw it, and return a height at which the y-axis can start and still show a single row."""
    n_rows = rows.effective_count
    n_edges = int(np.clip(3 * n_rows**0.5, *_BIN_LIMITS))
    edges = np.linspace(low, high, n_edges)
    width = edges[1] - edges[0]
    masses, _ = np.histogram(rows.outcomes, edges, weights=rows.probabilities)
    ax.bar(edges[:-1], masses / width, width, align="edge", color=_LIGHT_GREY, label=label)
    return float(0.25 / n_rows / width)


def _draw_johnson(ax: Axes, statistics: Statistics[float], low: float, high: float) -> float:
    """Draw the fitted density, and return a height a little above its peak."""
    standardised, heights = johnson.density(
        statistics.skewness, statistics.excess_kurtosis, _JOHNSON_GRID
    )
    points = statistics.mean + statistics.std * standardised
    is_shown = (points >= low) & (points <= high)
    ax.plot(points[is_shown], heights[is_shown] / statistics.std, color=BLUE, label="Johnson")
    peak = np.clip(heights[is_shown].max(), *_PEAK_LIMITS)
    return float(_HEADROOM * peak / statistics.std)


def _draw_normal(ax: Axes, statistics: Statistics[float], low: float, high: float) -> None:
    reach = _NORMAL_STDS * statistics.std
    low = max(low, statistics.mean - reach)
    high = min(high, statistics.mean + reach)
    points = np.linspace(low, high, _NORMAL_POINTS)
    heights = normal.pdf((points - statistics.mean) / statistics.std) / statistics.std
    ax.plot(points, heights, "--", color=ax.xaxis.label.get_color(), linewidth=1, label="normal")
