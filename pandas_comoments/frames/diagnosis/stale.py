"""Zeros that stand for gaps: before an asset was listed, or after it was delisted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checks.errors import literal, show
from ...kernels.arrays import Array, Indices
from .evidence import Cells

_LEAST_RUN, _ROWS_TO_SAMPLE, _MOST_MENDS = 10, 2048, 3


def near_an_end(values: Array) -> bool:
    """A run that is long enough covers one of these two rows."""
    if len(values) < 2 * _LEAST_RUN:
        return False
    found = np.count_nonzero(values[_LEAST_RUN - 1]) + np.count_nonzero(values[-_LEAST_RUN])
    return bool(found < 2 * values.shape[1])


def filled_gaps(cells: Cells) -> str | None:
    at = np.flatnonzero((cells.values[[_LEAST_RUN - 1, -_LEAST_RUN]] == 0).any(axis=0))
    for rows in (slice(_LEAST_RUN), slice(-_LEAST_RUN, None)):
        if not (np.abs(cells.values[rows, at]) > 0).any(axis=0).all():
            return ZeroRuns.of(cells).message(cells)
    return None


@dataclass(frozen=True)
class ZeroRuns:
    """Each column's zeros at the start and at the end. Those of consecutive chunks join."""

    #: Ends × columns: the zeros there, and the label of the innermost.
    lengths: Indices
    labels: NDArray[Any]
    #: Between the runs: values that are 0, values that are not, and changes of sign.
    counts: Indices

    @classmethod
    def of(cls, cells: Cells) -> ZeroRuns:
        values = cells.values
        lengths = np.zeros((2, values.shape[1]), dtype=np.intp)
        labels = np.empty(lengths.shape, dtype=object)
        # Every chunk of a stream comes here, clean or not, so wide ones give fewer rows.
        most = _ROWS_TO_SAMPLE if cells.whole else max(2**15 // values.shape[1], 128)
        sample = values[:: -(-len(values) // min(most, _ROWS_TO_SAMPLE))]
        signs = np.sign(sample)
        counts = np.sum([signs == 0, np.abs(signs) == 1], axis=1)
        for end, way in enumerate((1, -1)):
            for at in np.flatnonzero(~(np.abs(values[::way][0]) > 0)):
                column = values[::way, at]
                moves = np.abs(column) > 0
                zeros = np.flatnonzero(column[: moves.argmax() if moves.any() else None] == 0)
                lengths[end, at] = len(zeros)
                labels[end, at] = cells.index[::way][zeros[-1]] if len(zeros) else None
        counts = np.vstack([counts, (signs[1:] * signs[:-1] < 0).sum(axis=0)])
        counts = counts * len(values) // len(sample)
        counts[0] = np.maximum(counts[0] - lengths.sum(axis=0), 0)
        counts[1] = np.where((cells.low < 0) | (cells.high > 0), np.maximum(counts[1], 1), 0)
        return cls(lengths, labels, counts)

    def then(self, later: ZeroRuns) -> ZeroRuns:
        # A run goes on into the other chunk if its own has nothing else.
        goes_on = np.stack([self.counts[1], later.counts[1]]) == 0
        outer, inner = (
            (np.stack([a.lengths[0], b.lengths[1]]), np.stack([a.labels[0], b.labels[1]]))
            for a, b in ((self, later), (later, self))
        )
        lengths = outer[0] + goes_on * inner[0]
        labels = np.where(goes_on & (inner[0] > 0), inner[1], outer[1])
        return ZeroRuns(lengths, labels, self.counts + later.counts)

    def message(self, cells: Cells) -> str | None:
        zeros, moves, flips = self.counts
        # Cash drifts, and seldom changes sign. A thinly traded stock has zeros all through.
        risky = (moves >= _LEAST_RUN) & (flips >= 0.1 * moves)
        long = risky & (self.lengths >= _LEAST_RUN + 1000 * zeros / np.maximum(zeros + moves, 1))
        found = np.argwhere(long).tolist()
        if not found:
            return None
        advice = "; ".join(
            cells.blank_out(
                ("{}:" if end else ":{}").format(literal(self.labels[end, at])),
                literal(cells.assets[at]),
            )
            for end, at in found[:_MOST_MENDS]
        )
        if len(found) > _MOST_MENDS:
            name = cells.owner
            advice = (
                f"moves = {name}.abs().gt(0); live = moves.cummax() & moves[::-1].cummax()[::-1]; "
                f"{name} = {name}.where(live | {name}.ge(0).all())"
            )
        end, at = found[0]
        subject = cells.subject(list(cells.assets[long.any(axis=0)]), "end" if end else "start")
        return (
            f"{subject} with a long run of zeros: {self.lengths[end, at]:,} rows "
            f"{'from' if end else 'up to'} {show(self.labels[end, at])}. Gaps that were filled, by "
            f"ffill() on prices or fillna(0) on returns, look riskless. "
            f"Make them gaps again: {advice}"
        )
