"""Each holding's part of some statistics, as bars. Red shows where a smaller position would help.

Most statistics grow with the size of the portfolio, and a holding's part is then a positive
multiple of weight × derivative. So a smaller position helps wherever the part itself is harmful.
The skewness and the excess kurtosis are divided by a power of the variance, which a sale changes
too. For them, weight × derivative is a positive multiple of part − v × total, where v is the
holding's share of the variance. Their bars therefore get a mark at v × total.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..hints import Axes, Labels
from ..kernels.arrays import Array, Indices, Mask
from ..kernels.moments import STATISTICS
from ..risk.portfolio_parts import PortfolioParts
from ..risk.tail_risk import RISKS, Tail
from .canvas import BLUE, GREY, RED, open_chart
from .figure_names import heading, rounded
from .summaries import LONGEST_NAME, name_of

if TYPE_CHECKING:
    from .chart import Chart

#: A lower value of these harms the holder, and a higher value of any other.
_ODD_MOMENTS = ("mean", "coskewness", "skewness")
_STANDARDISED = ("skewness", "excess_kurtosis")
#: These have the unit of the returns.
_IN_UNIT_OF_RETURNS = ("mean", "std", *RISKS)
# A part that is this close to its mark equals it but for rounding, as that of a sole holding does.
_ROUNDING = 1e-10

# More bars than this are hard to compare. A low chart gets fewer, so that each name can be read.
_MOST_BARS = 20
_FEWEST_BARS = 3
_LEAST_POINTS_A_BAR = 9
# These are shares of the distance between two rows. A mark stands out on both sides of its bar.
_BAR_HEIGHT = 0.7
_MARK_HEIGHT = 0.9
# Each statistic has a band of the chart. These shares of it stay empty on the left, and in all.
_LEFT_MARGIN = 0.04
_ALL_MARGINS = 0.11
# The figures beside the bars may take this share of a band, in a smaller font if need be. If they
# would need nearly all of it, they are left out.
_MOST_FIGURE_SHARE = 0.55
_HOPELESS_FIGURE_SHARE = 0.8
# The width of a digit, as a share of the font's size.
_DIGIT_WIDTH = 0.66
# Figures get an exponent if they would need more decimals than this, or have more digits.
_MOST_DECIMALS = 6
_MOST_WHOLE_DIGITS = 12


class _Bars(NamedTuple):
    """One statistic's bars."""

    name: str
    parts: Array
    #: The part at which a small change of the holding would leave the statistic as it is.
    marks: Array

    @property
    def has_marks(self) -> bool:
        return self.name in _STANDARDISED

    def harm(self, values: Array) -> Array:
        """The values, with the sign that makes a higher one worse for the holder."""
        return -values if self.name in _ODD_MOMENTS else values

    @property
    def harm_beyond_mark(self) -> Array:
        return self.harm(self.parts - self.marks)

    @property
    def is_red(self) -> Mask:
        noise = 0.0
        if self.has_marks:
            noise = _ROUNDING * (1 + np.abs(self.parts).max())
        return self.harm_beyond_mark > noise

    def of_holdings(self, shown: Indices) -> _Bars:
        """The bars of these holdings, and then one for the mean of all the others, if any."""

        def select(values: Array) -> Array:
            others = np.delete(values, shown)
            if len(others) == 0:
                return values[shown]
            return np.append(values[shown], others.mean())

        return _Bars(self.name, select(self.parts), select(self.marks))


def draw_contributions(
    portfolio: PortfolioParts, names: list[str], tail: Tail, is_money: bool, ax: Axes | None
) -> Axes:
    """Draw the parts of these statistics or losses. The portfolio's variance must not be 0."""
    columns = _columns(portfolio, names, tail)
    chart = open_chart(ax, _figure_size(portfolio.assets, len(columns)))
    most_bars = _MOST_BARS
    if ax is not None:
        most_bars = int(np.clip(chart.height / _LEAST_POINTS_A_BAR, _FEWEST_BARS, _MOST_BARS))
    shown = _holdings_to_show(columns, most_bars)

    places, all_names = chart.name_ticks("y", _row_labels(portfolio.assets, shown))
    chart.ax.set_ylim(len(all_names) - 0.4, -0.6)
    chart.ax.grid(False)
    _draw_bands(chart, np.array(places), [bars.of_holdings(shown) for bars in columns])

    headings = [f"{heading(bars.name, tail)}\n{rounded(bars.parts.sum())}" for bars in columns]
    headings_height = _draw_headings(chart, headings)
    shows_money = is_money and len(names) == 1 and names[0] in _IN_UNIT_OF_RETURNS
    if len(names) == 1:
        chart.number_ticks("x", shows_money)
    caption = _caption(columns, shows_money)
    chart.describe(_title(portfolio, names, tail), caption, "", headings_height)
    return chart.ax


def _columns(portfolio: PortfolioParts, names: list[str], tail: Tail) -> list[_Bars]:
    table = dict(zip(STATISTICS, portfolio.contributions(), strict=True))
    if set(names) & set(RISKS):
        table.update(zip(RISKS, portfolio.risk_contributions(tail), strict=True))
    variance_shares = table["variance"] / table["variance"].sum()
    columns = []
    for name in names:
        parts = table[name]
        marks = np.zeros_like(parts)
        if name in _STANDARDISED:
            marks = variance_shares * parts.sum()
        columns.append(_Bars(name, parts, marks))
    return columns


def _figure_size(assets: Labels, n_columns: int) -> tuple[float, float]:
    """Inches for the margins, and for each column, each letter of a name and each row."""
    longest_name = max(len(name_of(asset, LONGEST_NAME)) for asset in assets)
    width = 3.5 + 1.7 * n_columns + 0.06 * longest_name
    height = 2.05 + 0.27 * min(len(assets), _MOST_BARS)
    return width, height


def _holdings_to_show(columns: list[_Bars], most_bars: int) -> Indices:
    """The holdings that get a bar of their own, with the most harmful part first.

    They are ranked by the harm of the leading statistic, by the size of each part, and by how far
    each part is worse than its mark. Those that come earliest in any of the rankings are shown.
    """
    by_name = {bars.name: bars for bars in columns}
    leading = by_name.get("skewness", columns[0])
    harm = leading.harm(leading.parts)
    scores = [harm]
    scores += [np.abs(bars.parts) for bars in columns]
    scores += [bars.harm_beyond_mark for bars in columns if bars.has_marks]
    ranks = np.argsort(-np.array(scores), axis=1, kind="stable").argsort(axis=1)

    n_shown = len(harm)
    if n_shown > most_bars:
        n_shown = most_bars - 1  # The last bar is for all the others.
    chosen = np.argsort(ranks.min(axis=0), kind="stable")[:n_shown]
    return chosen[np.argsort(-harm[chosen], kind="stable")]


def _row_labels(assets: Labels, shown: Indices) -> list[Hashable]:
    labels = list(assets[shown])
    n_others = len(assets) - len(shown)
    if n_others:
        labels.append(f"{n_others:,} others (mean)")
    return labels


def _title(portfolio: PortfolioParts, names: list[str], tail: Tail) -> str:
    title = "Each holding's part"
    if portfolio.horizon.periods != 1:
        title += f" over {portfolio.horizon}"
    if set(names) & set(RISKS):
        title += f" ({tail.method})"
    return title


def _caption(columns: list[_Bars], shows_money: bool) -> str:
    lines = ["Red: a smaller position improves the figure."]
    if any(bars.has_marks for bars in columns):
        lines.append("Mark: share of the variance × total.")
    if len(columns) > 1:
        lines[-1] += " Scales differ."
    elif shows_money and columns[0].name in RISKS:
        lines.insert(0, "Profit and loss at risk")
    elif shows_money:
        lines.insert(0, "Profit and loss")
    return "\n".join(lines)


class _BandScale(NamedTuple):
    """Where a statistic's values lie within its band, whose width is 1."""

    zero: float
    per_unit: float

    @classmethod
    def fitting(cls, bars: _Bars, figure_share: float) -> _BandScale:
        least = min(bars.parts.min(), bars.marks.min(), 0)
        most = max(bars.parts.max(), bars.marks.max(), 0)
        span = most - least or 1
        per_unit = (1 - _ALL_MARGINS - figure_share) / span
        return cls(_LEFT_MARGIN - per_unit * least, per_unit)

    def value_at(self, position: float) -> float:
        return (position - self.zero) / self.per_unit


def _draw_bands(chart: Chart, places: Indices, columns: list[_Bars]) -> None:
    """Each statistic's bars, whose widths are the parts themselves, and their figures beside them.

    One statistic has the x axis to itself. Several are each scaled into a band one unit wide.
    """
    from matplotlib.transforms import Affine2D

    ax = chart.ax
    font = 0.88 * chart.font
    figure_share = _figure_share(columns, font, band_width=chart.width / len(columns))
    scales = [_BandScale.fitting(bars, figure_share) for bars in columns]

    if len(columns) == 1:
        _draw_bars(ax, places, columns[0], Affine2D())
        # Unlike set_xlim, this does not cut off the bars of a chart that shares the axis.
        ends = [(scales[0].value_at(position), 0) for position in (0, 1)]
        ax.update_datalim(ends, updatey=False)
        ax.margins(x=0)
    else:
        for band, (bars, scale) in enumerate(zip(columns, scales, strict=True)):
            into_band = Affine2D().scale(scale.per_unit, 1).translate(band + scale.zero, 0)
            _draw_bars(ax, places, bars, into_band)
            if band > 0:
                ax.axvline(band, color=ax.spines["left"].get_edgecolor(), linewidth=0.8)
        ax.set(xlim=(0, len(columns)), xticks=[])
    _write_figures(chart, places, columns, font, figure_share)


def _draw_bars(ax: Axes, places: Indices, bars: _Bars, into_band: Any) -> None:
    transform = into_band + ax.transData
    colours = np.where(bars.is_red, RED, BLUE).tolist()
    ax.barh(places, bars.parts, _BAR_HEIGHT, color=colours, label=bars.name, transform=transform)
    zero, _ = into_band.transform((0, 0))
    ax.axvline(zero, color=GREY, linewidth=0.8)
    if bars.has_marks:
        ax.vlines(
            bars.marks,
            places - _MARK_HEIGHT / 2,
            places + _MARK_HEIGHT / 2,
            color=ax.xaxis.label.get_color(),
            linewidth=1.3,
            label=f"share of the variance × {bars.name}",
            transform=transform,
            zorder=3,
        )


def _figures(parts: Array) -> list[str]:
    """The parts as text, all with the same decimals, and with three digits for the largest."""
    largest = np.abs(parts).max() or 1
    whole_digits = int(np.floor(np.log10(largest))) + 1
    decimals = max(3 - whole_digits, 0)
    # Adding 0 turns -0 into 0.
    if decimals > _MOST_DECIMALS or whole_digits > _MOST_WHOLE_DIGITS:
        return [f"{part + 0.0:+.1e}" for part in parts]
    return [f"{round(part, decimals) + 0.0:+,.{decimals}f}" for part in parts]


def _figure_share(columns: list[_Bars], font: float, band_width: float) -> float:
    """The share of each band that is kept for the figures."""
    longest = max(len(text) for bars in columns for text in _figures(bars.parts))
    needed = _DIGIT_WIDTH * font * longest / band_width
    if needed >= _HOPELESS_FIGURE_SHARE:
        return 0.0
    return min(needed, _MOST_FIGURE_SHARE)


def _write_figures(
    chart: Chart, places: Indices, columns: list[_Bars], font: float, figure_share: float
) -> None:
    """Write them at the right of each band. They are hidden whenever they do not fit."""
    # In this transform, x is a share of the chart's width, and y counts the rows.
    transform = chart.ax.get_yaxis_transform()
    n_bands = len(columns)
    texts = []
    for band, bars in enumerate(columns):
        right_end = (band + 0.98) / n_bands
        for place, figure, is_red in zip(places, _figures(bars.parts), bars.is_red, strict=True):
            text = chart.ax.text(right_end, place, figure, ha="right", va="center")
            text.set(transform=transform, fontsize=font, in_layout=False)
            if is_red:  # A bar can be worse than its mark, and yet too short to show its colour.
                text.set_color(RED)
            texts.append(text)
    # The figures may reach a little way into the margin beside the bars.
    room = ((figure_share + 0.03) / n_bands, 1)
    chart.fit(texts, room, transform, optional=True)


def _draw_headings(chart: Chart, headings: list[str]) -> float:
    """Write one above each band, and return the height that they take, in points."""
    ax = chart.ax
    n_bands = len(headings)
    is_narrow = chart.width / n_bands < 6 * chart.font
    rotation = 90 if is_narrow else 0
    texts = []
    for band, words in enumerate(headings):
        top_of_band = ((band + 0.5) / n_bands, 1)
        text = ax.annotate(words, top_of_band, (0, 3), "axes fraction", "offset points")
        text.set(ha="center", va="bottom", fontsize=chart.font, rotation=rotation)
        texts.append(text)
    # Only their width is limited, so any large height will do.
    chart.fit(texts, (0.96 / n_bands, 9))
    tallest = max(text.get_window_extent().height for text in texts)
    gap_to_title = 9
    return chart.in_points(tallest) + gap_to_title
