"""Where each column's values start and stop, and how many there are in between.

NumPy is slow to count down the columns of a large mask, and slow to search them from the end. So
there is one way for each order in memory, and neither copies the mask.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Indices, Mask

# A block's count has to fit into one byte. Shorter blocks leave less to search, but are more.
_BLOCK = 32
# A Python call for each column pays only if the columns are at least this long.
_LONG_COLUMN = 1000


class Lifespans(NamedTuple):
    """For each column, the span of its values. A column without any has an arbitrary span."""

    #: The row of the first value, and the row after the last.
    starts: Indices
    stops: Indices
    counts: Indices

    @classmethod
    def of(cls, is_missing: Mask) -> Lifespans:
        n_rows, n_columns = is_missing.shape
        if is_missing.flags.c_contiguous and n_columns > _BLOCK:
            return _by_blocks_of_rows(is_missing)
        starts = is_missing.argmin(axis=0)
        if n_rows < _LONG_COLUMN:
            stops = n_rows - is_missing[::-1].argmin(axis=0)
            return cls(starts, stops, n_rows - is_missing.sum(axis=0))
        # A value is a zero byte of the mask, and bytes can be searched from their end.
        lasts = np.array([column.tobytes().rfind(0) for column in is_missing.T])
        n_missing = np.array([np.count_nonzero(column) for column in is_missing.T])
        return cls(starts, lasts + 1, n_rows - n_missing)


def _by_blocks_of_rows(is_missing: Mask) -> Lifespans:
    """Whole rows of bytes add up quickly. Only each column's first and last block are searched."""
    n_rows, n_columns = is_missing.shape
    block_starts = np.arange(0, n_rows, _BLOCK, dtype=np.intp)
    block_stops = np.minimum(block_starts + _BLOCK, n_rows)
    n_missing = _block_counts(is_missing)
    has_values = n_missing < (block_stops - block_starts).astype(np.uint8)[:, None]
    starts = block_starts[has_values.argmax(axis=0)]
    stops = block_stops[::-1][has_values[::-1].argmax(axis=0)]

    # These are positions in the flat mask. The search ends before any that lie outside it.
    steps = np.arange(_BLOCK, dtype=np.intp) * n_columns
    columns = np.arange(n_columns)
    first_cells = starts * n_columns + columns
    last_cells = (stops - 1) * n_columns + columns
    starts += is_missing.take(first_cells[:, None] + steps, mode="clip").argmin(axis=1)
    stops -= is_missing.take(last_cells[:, None] - steps, mode="clip").argmin(axis=1)
    return Lifespans(starts, stops, n_rows - n_missing.sum(axis=0, dtype=np.intp))


def _block_counts(mask: Mask) -> NDArray[np.uint8]:
    """The number of true cells in each block of rows: blocks × columns."""
    cells = mask.view(np.uint8)
    blocks = (cells[start : start + _BLOCK] for start in range(0, len(cells), _BLOCK))
    return np.stack([block.sum(axis=0, dtype=np.uint8) for block in blocks])
