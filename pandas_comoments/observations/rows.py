"""`UsedRows`: the rows that a sample estimate rests on, and linear maps of them."""

from __future__ import annotations

from typing import NamedTuple

from ..hints import Labels
from ..kernels.arrays import Array, Indices, Mask, as_slice


class UsedRows(NamedTuple):
    """Complete rows as an estimate sees them, with all that its options say about them."""

    #: Rows × columns.
    values: Array
    #: Which of the frame's rows these are, and their labels.
    kept: Mask | slice
    labels: Labels
    #: None if the rows are equally likely. They need not sum to 1.
    probabilities: Array | None
    #: The point that the moments are taken about, or None for the means.
    center: Array | None
    #: Each column's least value, and its highest less its least, where those are known.
    lowest: Array | None = None
    ranges: Array | None = None

    def select(self, columns: Indices) -> UsedRows:
        """The columns at these ascending positions."""

        def part(cells: Array | None) -> Array | None:
            return None if cells is None else cells[columns]

        return self._replace(
            values=self.values[:, as_slice(columns)],
            center=part(self.center),
            lowest=part(self.lowest),
            ranges=part(self.ranges),
        )

    def mapped(self, matrix: Array, fixed: Array | None = None) -> UsedRows:
        """Each row times the matrix. With `fixed`, that point stays, and the rows move about it.

        The center moves as a row does, so the deviations from it are multiplied by the matrix too.
        """

        def move(rows: Array) -> Array:
            if fixed is not None:
                rows = rows - fixed
            # Transposed twice, so that each column's values lie together in memory.
            moved: Array = (matrix.T @ rows.T).T
            if fixed is not None:
                moved += fixed
            return moved

        center = None if self.center is None else move(self.center)
        return self._replace(values=move(self.values), center=center, lowest=None, ranges=None)
