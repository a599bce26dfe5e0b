"""How weights drift with the returns between trades, and so what is held at each row's close."""

import numpy as np
import pandas as pd

from ..frames.numbers import frame_values
from ..kernels.arrays import Array, Indices, Mask, as_slice, spans

#: `held_by_row` works on one part in this many of its result at a time, to save memory.
_PARTS = 128


def grown(weights: Array, returns: Array) -> tuple[Array, Array]:
    """Each holding's value, and the wealth, at the start and after each row, from a wealth of 1.

    Between trades each holding compounds by itself, so one cumulative product gives them all.
    """
    values = np.cumprod(np.vstack([weights, 1 + returns]), axis=0)
    wealth = (1 - weights.sum()) + values.sum(axis=1)
    wealth[0] = 1
    return values, wealth


def held_by_row(
    frame: pd.DataFrame,
    start: Array,
    trade_rows: Indices,
    weights: Array,
    date_rows: Indices,
    is_live: Mask | None,
) -> Array:
    """The weights at the close of each row of the frame, from `start` at the first row's close.

    The book is traded to each row of `weights` at `trade_rows`. `is_live` is dates × assets, and
    what is not live turns into cash at `date_rows`.
    """
    # Each row of the result holds that row's returns, until its weights take their place.
    held = _returns_of(frame, np.flatnonzero((start != 0) | weights.any(axis=0)))
    held[0] = start
    n_rows = len(held)
    # The drift stops at each date, and a long stretch without one is cut into parts.
    cuts = np.arange(n_rows - 1, -1, -(n_rows // _PARTS + 1))
    stops = np.union1d(cuts, trade_rows if is_live is None else date_rows)
    previous = 0
    for row in stops:
        rows = slice(previous + 1, row + 1)
        values, wealth = grown(held[previous], held[rows])
        np.divide(values[1:], wealth[1:, None], out=held[rows])
        if is_live is not None:
            for is_kept in is_live[_find(row, date_rows)]:
                held[row, ~is_kept] = 0
        for chosen in weights[_find(row, trade_rows)]:
            held[row] = chosen
        previous = row
    return held


def _find(row: int, rows: Indices) -> slice:
    """The place of a row among ascending rows. The slice is empty if it is not among them."""
    return slice(*np.searchsorted(rows, [row, row + 1]))


def _returns_of(frame: pd.DataFrame, columns: Indices) -> Array:
    """An array in the frame's shape, with these columns' returns. All else is 0."""
    returns = np.zeros(frame.shape)
    for part in spans(len(columns), frame.shape[1] // _PARTS):
        some = as_slice(columns[part])
        values = frame_values(frame.iloc[:, some])
        returns[:, some] = np.where(np.isnan(values), 0.0, values)
    return returns
