"""Pictures of a portfolio: where its moments come from, and its distribution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..frames.labels import Labels
from ..kernels.arrays import Array, Indices
from ..kernels.moments import STATISTICS, PortfolioMoments
from ..kernels.rows import PortfolioRows
from ..risk import johnson, normal
from ..risk.tail_risk import Tail
from .canvas import BLUE, GREY, ORANGE, RED, axes, legend_below, names_of, place_names, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The statistics drawn, and the sign of a part that harms the holder.
_HARM = {"std": 1, "skewness": -1, "excess_kurtosis": 1}
_MOST_BARS = 20


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioPlots:
    """Pictures of a portfolio, at ``portfolio.plot``."""

    _assets: Labels
    _moments: PortfolioMoments
    _rows: PortfolioRows | None
    _caveat: str | None
    _periods: float
    _is_money: bool

    def contributions(self, *, ax: Axes | None = None) -> Axes:
        """Each holding's part of the std, the skewness and the excess kurtosis. Red ones harm.

        Beyond 20 holdings, the smaller ones share one bar, which shows their mean.
        """
        self._check_risk()
        parts = self._moments.contributions()[[STATISTICS.index(name) for name in _HARM]]
        order = np.argsort(parts[1], kind="stable")
        shown = order[np.isin(order, _largest(parts))]
        names, bars = names_of(self._assets[shown]), parts[:, shown]
        if others := len(order) - len(shown):
            names.append(f"{others:,} others (mean)")
            bars = np.column_stack([bars, np.delete(parts, shown, axis=1).mean(axis=1)])

        ax = axes(ax, (8.5 + 0.06 * max(map(len, names)), 1.7 + 0.27 * len(names)))
        places, height = place_names(ax, "y", names)
        ax.set(xlim=(0, len(_HARM)), ylim=(height - 0.4, -0.6))
        for band, (name, harm) in enumerate(_HARM.items()):
            _draw_band(ax, band, places, bars[band], harm, name)
            total = f"{name.replace('_', ' ')}\n{rounded(parts[band].sum())}"
            above = ("data", "axes fraction")
            ax.annotate(total, (band + 0.5, 1), (0, 5), above, "offset points", ha="center")
        ax.set_xticks([])
        ax.grid(False)
        ax.set_title("Each holding's part of the portfolio's figure", pad=34)
        ax.set_xlabel("Each figure has its own scale. Red: worse for the holder.")
        return ax

    def distribution(self, level: float = 0.95, *, ax: Axes | None = None) -> Axes:
        """The returns under the Johnson and the normal density, with VaR and shortfall marked.

        The scale is logarithmic, so that single days in the tails show.
        """
        tail, rows = Tail(level, "johnson"), self._rows
        self._check_risk()
        value_at_risk, shortfall = tail.of_portfolio(self._moments, rows, self._caveat)
        mean, _, std, _, _, skewness, kurtosis = self._moments.statistics()
        reach = max(4.0 * std, 1.25 * (shortfall + mean))
        low, high = mean - reach, mean + reach

        ax = axes(ax, (8, 4.8))
        floor = 1e-4 / std
        if rows is not None:
            outcomes = rows.outcomes[rows.probabilities > 1e-6 * rows.probabilities.max()]
            low, high = min(low, outcomes.min() - std / 2), max(high, outcomes.max() + std / 2)
            floor = _draw_rows(ax, rows, low, high)
        points, heights = johnson.density(skewness, kurtosis, np.linspace(-7, 7, 1401))
        seen = (mean + std * points >= low) & (mean + std * points <= high)
        returns, heights = mean + std * points[seen], heights[seen] / std
        fitted = f"Johnson: skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f}"
        ax.plot(returns, heights, color=BLUE, label=fitted)
        grid = np.linspace(max(low, mean - 8 * std), min(high, mean + 8 * std), 401)
        ax.plot(
            grid, normal.pdf((grid - mean) / std) / std, "--", color="black", lw=1, label="normal"
        )
        for name, loss, colour in (("VaR", value_at_risk, ORANGE), ("shortfall", shortfall, RED)):
            label = f"{100 * (1 - tail.alpha):.6g}% {name}: {rounded(loss)}"
            ax.axvline(-loss, color=colour, label=label)
        # A density close to two points has spikes that would flatten all the rest.
        top = 2 * np.clip(heights.max(), 0.6 / std, 10 / std)
        ax.set(yscale="log", xlim=(low, high), ylim=(min(floor, top / 100), top))
        what = "gain or loss in money" if self._is_money else "return"
        span = f"{self._periods:g} period{'s' * (self._periods != 1)}"
        ax.set(xlabel=f"{what} over {span}", ylabel="density (log scale)")
        ax.set_title("Distribution of the portfolio's return")
        if high - low > 1e4:
            ax.xaxis.set_major_formatter("{x:,.0f}")
        legend_below(ax, columns=3)
        return ax

    def _check_risk(self) -> None:
        if self._moments.central[0] == 0:
            raise ValueError(
                "The portfolio's variance is zero, so there is nothing to draw. Give weight to "
                "an asset whose return varies."
            )


def _largest(parts: Array) -> Indices:
    """The holdings to name: the largest parts of each statistic, and the most negative skews."""
    ranks = np.vstack([-np.abs(parts), parts[1]]).argsort(axis=1, kind="stable").argsort(axis=1)
    count = parts.shape[1] if parts.shape[1] <= _MOST_BARS else _MOST_BARS - 1
    return np.argsort(ranks.min(axis=0), kind="stable")[:count]


def _draw_band(ax: Axes, band: int, places: list[int], parts: Array, harm: int, name: str) -> None:
    """Bars whose widths are the parts themselves, scaled into x from `band` to `band` + 1."""
    from matplotlib.transforms import Affine2D

    least, most = min(parts.min(), 0), max(parts.max(), 0)
    # The right of the band is for the figures.
    scale = 0.6 / (most - least or 1)
    zero = band + 0.04 - scale * least
    colours = [RED if harm * part > 0 else BLUE for part in parts]
    into_band = Affine2D().scale(scale, 1).translate(zero, 0) + ax.transData
    ax.barh(places, parts, 0.7, color=colours, label=name, transform=into_band)
    ax.axvline(zero, color=GREY, linewidth=0.8)
    ax.axvline(band, color="black", linewidth=0.8)
    digits = int(np.clip(2 - np.floor(np.log10(max(most, -least) or 1)), 0, 12))
    for place, part in zip(places, parts, strict=True):
        text = f"{round(part, digits) + 0.0:+,.{digits}f}"
        ax.text(band + 0.98, place, text, ha="right", va="center", fontsize="small")


def _draw_rows(ax: Axes, rows: PortfolioRows, low: float, high: float) -> float:
    """A histogram, and a height a little below that of one row."""
    count = rows.effective_count
    edges = np.linspace(low, high, int(np.clip(3 * count**0.5, 16, 120)))
    width = edges[1] - edges[0]
    masses = np.histogram(rows.outcomes, edges, weights=rows.probabilities)[0]
    label = f"the {len(rows.returns):,} returns"
    ax.bar(edges[:-1], masses / width, width, align="edge", color="#c4c4c4", label=label)
    return float(0.25 / count / width)
