"""Ticks and texts that fit themselves to the size at which the figure is drawn.

That size is not known when a plot is made, since the layout runs later and users resize figures.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.dates import AutoDateLocator
from matplotlib.textpath import text_to_path
from matplotlib.ticker import AutoLocator, FixedLocator, Locator

#: In points.
SMALLEST_FONT = 6.0


class SpacedTicks(Locator):
    """Mixed into a locator, it leaves out the ticks whose labels would collide."""

    axis: Any

    def __call__(self) -> Any:
        ticks, axis = np.asarray(super().__call__()), self.axis
        labels, style = axis.get_major_formatter().format_ticks(ticks), axis.majorTicks[0].label1
        upright, font = axis.axis_name == "y", style.get_fontproperties()
        length, measure = 0.0, text_to_path.get_text_width_height_descent
        for text in labels if style.get_rotation() == 90 * upright else ():  # along the axis
            length = max(length, measure(text, font, style.get_parse_math() and "$" in text)[0])
        needed = (length + (0.8 if length else 1.2) * font.get_size()) * axis.figure.dpi / 72
        pixels = axis.axes.transData.transform(np.c_[ticks, ticks])[:, int(upright)]
        # Zero is kept first. Of dates, years come before months, and months before days.
        ranks = [-len(text) for text in labels] if isinstance(self, DateTicks) else np.abs(ticks)
        low, high = sorted(axis.get_view_interval())
        order = [at for at in np.argsort(ranks, kind="stable") if low <= ticks[at] <= high]
        for turns in (order, order[::-1]):  # one tick alone gives no scale, so try the ends
            kept = np.zeros(len(ticks), dtype=bool)
            for at in turns:
                kept[at] = (np.abs(pixels[kept] - pixels[at]) >= needed).all()
            if kept.sum() > 1:
                break
        return ticks[kept]


class NumberTicks(SpacedTicks, AutoLocator):
    """At round numbers."""


class DateTicks(SpacedTicks, AutoDateLocator):
    """At round dates."""


class NameTicks(SpacedTicks, FixedLocator):
    """At assets. `labels` has the one at each position, with or without a tick."""

    def __init__(self, ticks: range, labels: list[Any]) -> None:
        super().__init__(ticks)
        self._every, self.labels = np.array(ticks), labels

    def __call__(self) -> Any:
        # set_xticklabels(get_xticklabels()) needs `locs` to be the ticks that were last shown.
        self.locs = self._every
        self.locs = super().__call__()
        return self.locs


class FittedTexts(Artist):
    """Draws nothing, but first shrinks some texts until each fits into a box the size of `room`.

    `whole` is measured instead of them, if it is given. `optional` texts that do not fit at a
    readable size are all hidden.
    """

    zorder = -np.inf

    def __init__(self, texts: list[Any], room: Any, whole: Any = None, optional: bool = False):
        super().__init__()
        self._texts, self._room, self._whole, self._optional = texts, room, whole, optional
        self._wanted, self._fitted, self._hidden = 0.0, 0.0, False

    def draw(self, renderer: Any) -> None:
        # Users may have removed the texts since, or have given them another size.
        measured = [one for one in ([self._whole] if self._whole else self._texts) if one.figure]
        if not measured:
            return
        if self._texts[0].get_fontsize() != self._fitted:
            self._wanted = self._texts[0].get_fontsize()
        for size in np.linspace(self._wanted, min(self._wanted, SMALLEST_FONT), 8):
            for text in self._texts:
                text.set_fontsize(size)
                text.set_visible(text.get_visible() or self._hidden)
            sizes = (one.get_window_extent(renderer).size for one in measured)
            if fits := all((needed <= np.abs(self._room.size)).all() for needed in sizes):
                break
        self._fitted, self._hidden = size, self._optional and not fits
        for text in self._texts if self._hidden else ():
            text.set_visible(False)
