"""What all the pictures share. matplotlib is imported on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Red is worse for the holder, in every picture.
BLUE, ORANGE, RED, GREY = "#4477aa", "#ee9933", "#bb3344", "#888888"
_MOST_TICKS = 50


def axes(given: Axes | None, size: tuple[float, float]) -> Axes:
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


def legend_below(ax: Axes, columns: int) -> None:
    """There it covers no data."""
    drop = 42 / 72 / (ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -drop),
        ncols=columns,
        fontsize="small",
        frameon=False,
    )
