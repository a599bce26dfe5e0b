"""What all the pictures share. matplotlib is imported on first use."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from .summaries import name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Red is worse for the holder, in every picture.
BLUE, ORANGE, RED, GREY = "#4477aa", "#ee9933", "#bb3344", "#888888"
_MOST_TICKS = 120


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


def names_of(labels: Iterable[Hashable]) -> list[str]:
    """As short as tells them apart."""
    labels = list(labels)
    for longest in (28, 40, 60, 10**6):
        names = [name_of(label, longest) for label in labels]
        if len(set(names)) == len(names):
            return names
    return [f"{name} ({place})" for place, name in enumerate(names)]


def place_names(ax: Axes, side: str, names: list[str]) -> tuple[list[int], int]:
    """Label the "x" or "y" axis. Each name's position on it, and the number of positions.

    Axes that share an axis share its labels, so names that are there already keep their places.
    """
    axis = getattr(ax, f"{side}axis")
    every = list(dict.fromkeys([*getattr(axis.get_major_locator(), "names", []), *names]))
    step = -(-len(every) // _MOST_TICKS)
    axis.set_ticks(range(0, len(every), step), every[::step])
    axis.get_major_locator().names = every
    size = min(10.0, max(5.5, 36 * len(every) ** -0.42))
    siblings: list[Any] = getattr(ax, f"get_shared_{side}_axes")().get_siblings(ax)
    for sibling in siblings:
        for tick in getattr(sibling, f"{side}axis").get_major_ticks():
            # Labels are the user's text, so a $ in one must not start a formula.
            for label in (tick.label1, tick.label2):
                label.set(parse_math=False, usetex=False, fontsize=size)
    places = {name: place for place, name in enumerate(every)}
    return [places[name] for name in names], len(every)


def rounded(value: float) -> str:
    """Three digits, or whole amounts."""
    return f"{value + 0.0:,{'.0f' if abs(value) >= 999.5 else '.3g'}}"
