"""What one bad price leaves among the returns: a price of zero, below zero or in the wrong unit."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..checks.errors import Message, listing, show
from ..kernels.arrays import Array
from .evidence import Cells
from .percent import FRACTION_SIZE, typical_sizes

#: The fourth power of this, times any sensible weights, stays far inside float64.
MOST_VALUE = 1e60

# With fewer rows, a column's typical size cannot tell fractions from percent.
_LEAST_ROWS = 10
# Bad prices are rare. If more columns than this, and most of them, lose over 1, that is their unit.
_MOST_BAD_COLUMNS = 2
# A log return can pass −1 too, but only in a column that is volatile anyway. So a single such loss
# has to be this many times the column's typical size, in a column that is as calm as this.
_LEAST_MULTIPLE = 30
_CALM_SIZE = 0.05

# A jump multiplies or divides the price by more than this. Real prices seldom do that and return.
_JUMP = 4
# A column that typically moves by more than this may well jump and return by itself.
_WILD_MOVE = 0.15
# Pence for pounds, a factor of 100, may last for a while. A lesser jump that lasts can be real.
_LASTING_JUMP = 50
# Two jumps cancel if their product lies in this range, which allows for the real moves in them.
_CANCELLING = (0.6, 1.6)


def too_large(cells: Cells) -> Message | None:
    """A value is infinite, or so large that its fourth power could be."""
    if not max(-cells.lowest, cells.highest) > MOST_VALUE:
        return None
    first, *others = np.flatnonzero(np.fmax(-cells.low, cells.high) > MOST_VALUE).tolist()
    row = int(np.nanargmax(np.abs(cells.values[:, first])))
    value = cells.values[row, first]
    subject = cells.subject([cells.assets[first]], "hold")
    found = f"{subject} {value:.3g} at row {show(cells.index[row])}"
    if others:
        found += f" (and see {listing(cells.assets[others])})"
    if np.isinf(value):
        return Message(
            f"{found}. An infinite return usually comes from a price of zero, which also spoils "
            "the return before.",
            "Correct the price, or replace it with NaN.",
        )
    return Message(
        f"{found}, too large a magnitude for float64 to hold its fourth power safely.",
        f"Rescale the column so that its values lie within ±{MOST_VALUE:g}.",
    )


def beyond_total_loss(cells: Cells) -> Message | None:
    """A return lies below −100% among fractions. A negative price gives two such in a row."""
    if not cells.lowest < -1 or len(cells.values) < _LEAST_ROWS:
        return None
    columns = np.flatnonzero(cells.low < -1)
    if len(columns) > max(_MOST_BAD_COLUMNS, len(cells.low) // 2):
        return None
    sizes = typical_sizes(cells.values)
    is_large = sizes >= FRACTION_SIZE
    # A pegged currency in percent is as calm as fractions are, so the other columns count too.
    if is_large[columns].any() or is_large.sum() >= len(sizes) / 2:
        return None
    values = cells.values[:, columns]
    is_beyond = values < -1
    is_far_out = sizes[columns] < np.minimum(-cells.low[columns] / _LEAST_MULTIPLE, _CALM_SIZE)
    comes_twice = (is_beyond[1:] & is_beyond[:-1]).any(axis=0)
    is_bad = is_far_out | comes_twice
    if not is_bad.any():
        return None
    row, column = np.argwhere(is_beyond & is_bad)[0]
    return Message(
        f"{cells.subject(cells.assets[columns[is_bad]], 'hold')} a return below -100%: "
        f"{values[row, column]:.0%} at row {show(cells.index[row])}. That usually comes from a "
        "negative price, which also spoils the next return.",
        "Correct the price, or set both to NaN.",
    )


class _Jump(NamedTuple):
    row: int
    undone_at: int
    #: The return in `row`, as a fraction.
    size: float


def undone_jump(cells: Cells) -> Message | None:
    """A price is in the wrong unit, so the returns into it and out of it cancel."""
    fall = 1 / _JUMP - 1
    rise = _JUMP - 1
    if not (cells.lowest < fall and cells.highest > rise):
        return None
    jumps = {}
    for at in np.flatnonzero((cells.low < fall) & (cells.high > rise)).tolist():
        unit = 1 if cells.low[at] >= -1 else 100
        if -1 <= cells.low[at] / unit <= fall:
            jump = _first_undone_jump(cells.values[:, at] / unit)
            if jump is not None:
                jumps[cells.assets[at]] = jump
    if not jumps:
        return None
    first = next(iter(jumps.values()))
    undoer = f"row {show(cells.index[first.undone_at])}"
    if first.undone_at == first.row + 1:
        undoer = "the next row"
    return Message(
        f"{cells.subject(list(jumps), 'show')} a jump that {undoer} undoes: {first.size:+,.0%} at "
        f"{show(cells.index[first.row])}. That looks like a price in the wrong unit, such as pence "
        "among pounds.",
        "Correct the price, or set both returns to NaN.",
    )


def _first_undone_jump(fractions: Array) -> _Jump | None:
    rows = np.flatnonzero(~np.isnan(fractions))
    returns = fractions[rows]
    if np.median(np.abs(returns)) > _WILD_MOVE:
        return None
    growth = 1 + returns
    least, most = _CANCELLING
    for first, second in pairwise(np.flatnonzero((growth > _JUMP) | (growth < 1 / _JUMP))):
        is_suspect = second == first + 1 or max(growth[first], growth[second]) > _LASTING_JUMP
        if is_suspect and least < growth[first] * growth[second] < most:
            return _Jump(rows[first], rows[second], returns[first])
    return None
