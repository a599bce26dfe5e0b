"""Heat maps of an estimate."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..kernels.arrays import Array
from .canvas import axes, names_of, place_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PRINTED = 12


class EstimatePlots:
    """Standardised pairwise comoments, at ``estimate.plot``. Red is worse for the holder."""

    def __init__(self, pairwise: Callable[[int], pd.DataFrame]) -> None:
        self._pairwise = pairwise

    def covariance(self, *, ax: Axes | None = None) -> Axes:
        """The correlations: standardised ``pairwise(1, 1)``."""
        return self._draw(1, "Correlation", "asset b", ax)

    def coskewness(self, *, ax: Axes | None = None) -> Axes:
        """How each row's asset does when the column's moves a lot: ``pairwise(1, 2)``."""
        return self._draw(2, "Standardised coskewness, mean(a·b²)", "asset b (squared)", ax)

    def cokurtosis(self, *, ax: Axes | None = None) -> Axes:
        """How each row's asset follows the column's extremes: ``pairwise(1, 3)``."""
        return self._draw(3, "Standardised cokurtosis, mean(a·b³)", "asset b (cubed)", ax)

    def _draw(self, power: int, title: str, across: str, ax: Axes | None) -> Axes:
        matrix = self._pairwise(power)
        names = names_of(matrix.index)
        side = float(np.clip(3.4 + 0.22 * len(names), 4.4, 7 + min(len(names), 120) / 25))
        side += 0.05 * max(map(len, names))
        ax = axes(ax, (side + 1.2, side))
        (rows, height), (columns, width) = (place_names(ax, way, names) for way in "yx")
        values = np.full((height, width), np.nan)
        values[np.ix_(rows, columns)] = matrix
        # One asset's own crash, on the diagonal, must not wash out all the pairs.
        sizes = np.abs(np.nan_to_num(values))
        largest = float(sizes.max()) or 1.0
        extent = min(largest, 1.5 * float(np.quantile(sizes, 0.99)) or largest)
        ax.set_facecolor("#cccccc")  # shows through where a constant asset gives NaN
        colours = "RdBu" if power == 2 else "RdBu_r"
        image = ax.imshow(values, cmap=colours, vmin=-extent, vmax=extent, interpolation="nearest")
        ends = "both" if extent < largest else "neither"
        ax.figure.colorbar(image, ax=ax, shrink=0.8, extend=ends, label="red: worse for the holder")
        ax.grid(False)
        if len(names) * max(map(len, names)) > 32:
            ax.tick_params(axis="x", labelrotation=90)
        ax.set(title=title, xlabel=across, ylabel="asset a")
        if len(values) <= _MOST_PRINTED:
            _print_values(ax, values, extent)
        return ax


def _print_values(ax: Axes, values: Array, extent: float) -> None:
    size, digits = 10 if len(values) <= 6 else 8, 2 if extent < 10 else 1
    for row, column in np.argwhere(np.isfinite(values)):
        value = values[row, column]
        colour = "white" if abs(value) > 0.6 * extent else "black"
        text = f"{round(value, digits) + 0.0:.{digits}f}"
        ax.text(column, row, text, ha="center", va="center", color=colour, fontsize=size)
