"""One plot's Axes, with a legend, ticks and texts that stay within it."""

import math
from collections import Counter
from collections.abc import Hashable
from datetime import tzinfo
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.transforms import Bbox, TransformedBbox

from .spacing import (
    POINTS_PER_INCH,
    SMALLEST_FONT,
    DateTicks,
    FittedTexts,
    NameTicks,
    NumberTicks,
)
from .summaries import LONGEST_NAME, name_of

#: More names than this cannot be read along one axis, and each tick takes time to make.
_MOST_TICKS = 120
#: matplotlib's own spacing makes a legend too large for a small chart. These are in font sizes.
_TIGHT_LEGEND: dict[str, Any] = {
    "columnspacing": 0.8,
    "handlelength": 1.4,
    "labelspacing": 0.3,
    "handletextpad": 0.4,
    "borderpad": 0.1,
    "borderaxespad": 0.7,
}


class Chart:
    """The Axes to draw on, with a font of a size that suits it. Lengths are in points.

    A chart is alone if it has a figure of its own. Otherwise it may be one small part of a page.
    """

    def __init__(self, ax: Axes, is_alone: bool) -> None:
        self.ax = ax
        self._is_alone = is_alone
        self.width = self.in_points(ax.bbox.width)
        self.height = self.in_points(ax.bbox.height)
        self.font: float = rcParams["font.size"]
        if not is_alone:
            # Leave room for 26 wide letters across and 18 lines down, if 7 points allow it.
            fitting_font = min(self.width / 26, self.height / 18)
            self.font = min(self.font, max(7, fitting_font))
        ax.tick_params(which="both", labelsize=self.font)
        ax.xaxis.get_offset_text().set_fontsize(self.font)

    def in_points(self, pixels: float) -> float:
        return pixels * POINTS_PER_INCH / self.ax.figure.dpi

    def describe(self, title: str, xlabel: str, ylabel: str, pad: float | None = None) -> None:
        """Set the title and the labels of the axes. `pad` lifts the title above the Axes."""
        self.ax.set_ylabel(ylabel, fontsize=self.font)
        self.fit([self.ax.set_xlabel(xlabel, fontsize=self.font)])
        self.fit([self.ax.set_title(title, fontsize=1.15 * self.font, pad=pad)])

    def fit(
        self,
        texts: list[Any],
        size: tuple[float, float] = (1, 1),
        unit: Any = None,
        *,
        whole: Any = None,
        optional: bool = False,
    ) -> None:
        """Keep each text within a box of this size, whenever the figure is drawn.

        The size is in the coordinates of the transform `unit`, or else in shares of the Axes.
        `FittedTexts` explains `whole` and `optional`.
        """
        room = TransformedBbox(Bbox.from_bounds(0, 0, *size), unit or self.ax.transAxes)
        fitter = FittedTexts(texts, room, whole, optional)
        fitter.set_in_layout(False)
        self.ax.add_artist(fitter)

    def legend(self, title: str = "", columns: int = 1) -> float:
        """Put the legend inside, at the top, and return the share of the height left for data."""
        size = 0.88 * self.font
        is_narrow = self.width <= 24 * self.font
        if is_narrow:
            columns = 1
        legend = self.ax.legend(loc="upper center", ncols=columns, fontsize=size, **_TIGHT_LEGEND)
        legend.set_title(title)
        legend.get_title().set_fontsize(size)
        legend.set(in_layout=False, frame_on=False)
        self.fit([*legend.get_texts(), legend.get_title()], whole=legend)
        taken = legend.get_window_extent().height / self.ax.bbox.height
        # The layout runs later, and the captions of other charts may then shrink this one.
        return max(0.5, 0.97 - 1.2 * taken)

    def number_ticks(self, side: str, is_money: bool) -> None:
        """Mark the "x" or "y" axis at round numbers, with thousands separators for money."""
        axis = getattr(self.ax, f"{side}axis")
        # Evenly spaced ticks would not suit a scale that the user has chosen, such as "log".
        if axis.get_scale() != "linear":
            return
        axis.set_major_locator(NumberTicks())
        if is_money:
            axis.set_major_formatter(_amount)

    def date_ticks(self, zone: tzinfo | None) -> None:
        """Mark the x-axis at dates that are round in this time zone."""
        # With a lower maximum, matplotlib finds no interval between ticks for some spans.
        locator = DateTicks(zone, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        concise = ConciseDateFormatter(locator, zone)  # type: ignore[no-untyped-call]
        self.ax.xaxis.set(major_locator=locator, major_formatter=concise)

    def name_ticks(self, side: str, labels: list[Hashable]) -> tuple[list[int], list[str]]:
        """Label the "x" or "y" axis. Return each label's position, and the name at each position.

        Axes that share an axis share its labels, so those that are there already keep their places.
        """
        axis = getattr(self.ax, f"{side}axis")
        earlier = getattr(axis.get_major_locator(), "labels", [])
        all_labels = list(dict.fromkeys([*earlier, *labels]))
        longest = LONGEST_NAME if self._is_alone else int(max(20, self.width / 15))
        names = _short_names(all_labels, longest)

        step = math.ceil(len(all_labels) / _MOST_TICKS)
        ticks = range(0, len(all_labels), step)
        axis.set_ticks(ticks, names[::step])
        self._style_names(side, self._font_for_names(side, names))
        axis.set_major_locator(NameTicks(ticks, all_labels))

        places = {label: place for place, label in enumerate(all_labels)}
        return [places[label] for label in labels], names

    def _font_for_names(self, side: str, names: list[str]) -> float:
        axis_length = self.width if side == "x" else self.height
        fits_between_ticks = axis_length / len(names) / 1.35
        # Long names get a smaller font too, since their margin narrows a whole column of charts.
        fits_in_margin = 0.6 * self.width / max(1, *map(len, names))
        size = min(fits_between_ticks, fits_in_margin)
        return min(self.font, max(SMALLEST_FONT, size))

    def _style_names(self, side: str, size: float) -> None:
        """Style the names on this Axes, and on all that share the axis with it."""
        siblings = getattr(self.ax, f"get_shared_{side}_axes")().get_siblings(self.ax)
        for sibling in siblings:
            sibling.tick_params(axis=side, labelsize=size)
            for tick in getattr(sibling, f"{side}axis").get_major_ticks():
                # Labels are the user's text, so a $ in one must not start a formula.
                for label in (tick.label1, tick.label2):
                    label.set(parse_math=False, usetex=False)


def _short_names(labels: list[Hashable], longest: int) -> list[str]:
    """A distinct name for each label, of at most `longest` characters where that is possible.

    Long names that would be cut to the same text lose the words that they share instead. Names
    that are still the same get their position added.
    """
    names = [name_of(label, longest) for label in labels]
    repeated_names = [name for name, count in Counter(names).items() if count > 1]
    for repeated in repeated_names:
        places = [place for place, name in enumerate(names) if name == repeated]
        words = {place: name_of(labels[place], longest=None).split() for place in places}
        shared = set.intersection(*map(set, words.values()))
        for place in places:
            own = " ".join(word for word in words[place] if word not in shared)
            if own and shared:
                names[place] = name_of(f"{repeated[:6]}…{own}", longest)
    counts = Counter(names)
    for place, name in enumerate(names):
        if counts[name] > 1:
            names[place] = f"{name} ({place})"
    return names


def _amount(tick: float, position: int | None) -> str:
    rounded = round(tick, 9) + 0.0  # Adding 0.0 turns −0.0 into 0.0.
    return f"{rounded:,.15g}".replace("-", "−")
