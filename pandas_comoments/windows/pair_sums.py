"""The moments of each asset and the benchmark in sliding windows, on the rows that they share.

The windows are grouped as in `sliding`: each is two running sums that only add, read outwards
from rows that its whole group holds. A group reads only the assets that have values in it. A sparse
matrix, which carries the benchmark's powers, adds up the rows between one date and the next.

The sums are about the median of a few of those common rows. An asset may lack them, so each
window's mean is checked to lie near that pivot, and is otherwise found by its definition.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..kernels.arrays import Array, Indices, Mask, ratio, spans
from ..kernels.power_sums import Sums
from ..panel.figures import direct_moments
from ..panel.pairs import Pairs, series_of
from .sliding import group_windows

ENTRIES_AT_ONCE = 2**16
# The most that a mean's squared distance from its pivot may be, in variances.
_FARTHEST = 40
_PIVOT_ROWS = 5
#: For each power of x, how many powers of b it is summed with, from the 0th.
_POWERS = (5, 4, 1)


def sliding_moments(
    pairs: Pairs, starts: Indices, ends: Indices, wanted: Mask
) -> Iterator[tuple[slice, Indices, Sums]]:
    """Windows, assets, and their moments. Only those that are `wanted` can be relied on."""
    first_rows = pairs.usable.argmax(axis=1)
    firsts = [
        np.broadcast_to(side, pairs.x.shape)[np.arange(len(pairs.x)), first_rows]
        for side in (pairs.x, pairs.b)
    ]
    rows_at_once = 2 * ENTRIES_AT_ONCE * len(wanted) // np.count_nonzero(wanted)
    for bounds in group_windows(starts, ends, rows_at_once):
        windows = slice(bounds[0], bounds[-1])
        batch = _Batch(starts[windows], ends[windows], np.diff(bounds))
        listed = np.flatnonzero(wanted[windows].any(axis=0))
        parts = -(-len(listed) * len(batch.rows) // ENTRIES_AT_ONCE)
        for assets in np.array_split(listed, min(parts, len(listed))):
            centers = pairs.centers_of(assets)
            x, b = (
                batch.deviations(side, assets, firsts[k], None if centers is None else centers[k])
                for k, side in enumerate((pairs.x, pairs.b))
            )
            moments = batch.means(x, b)
            if centers is None:
                far = _centre(moments) & wanted[windows, assets]
                if far.any():
                    _redo(moments, pairs, far, assets, starts[windows], ends[windows])
            yield windows, assets, moments


class _Batch:
    """Groups of windows, with each group's rows laid end to end."""

    def __init__(self, starts: Indices, ends: Indices, sizes: Indices) -> None:
        stops, groups = np.cumsum(sizes), np.arange(len(sizes))
        firsts, anchors = stops - sizes, starts[stops - 1]
        lengths = ends[stops - 1] - starts[firsts]
        self._span, self._group = slice(starts[0], ends[-1]), np.repeat(groups, lengths)
        group = self._group
        rows = np.arange(len(group)) + (starts[firsts] - (np.cumsum(lengths) - lengths))[group]
        common = np.linspace(anchors, ends[firsts] - 1, _PIVOT_ROWS).astype(np.intp)
        self.rows, self._common = rows - starts[0], common - starts[0]

        # The running sums are steps × (backwards, forwards) × groups. Each row joins at one step.
        forwards = rows >= anchors[group]
        steps = np.where(
            forwards,
            np.maximum(np.searchsorted(ends, rows, "right") - firsts[group], 0),
            stops[group] - np.searchsorted(starts, rows, "right"),
        )
        self._shape = int(sizes.max()), 2 * len(sizes)
        self._joins = (2 * steps + forwards) * len(sizes) + group
        group, windows = np.repeat(groups, sizes), np.arange(len(starts))
        self._before = 2 * (stops[group] - 1 - windows) * len(sizes) + group
        self._after = (2 * (windows - firsts[group]) + 1) * len(sizes) + group

    def deviations(
        self, side: Array, assets: Indices, firsts: Array, center: Array | None
    ) -> Array:
        """Rows × series, less each group's pivot. `firsts` stand in where it has no common row."""
        values = np.ascontiguousarray(series_of(side, assets, self._span).T)
        deviations: Array = values.take(self.rows, axis=0)
        if center is not None:
            return deviations - center[: values.shape[1]]
        common = np.sort(values[self._common], axis=0)  # NaN sorts last
        counts = _PIVOT_ROWS - np.isnan(common).sum(axis=0)
        pivots = np.take_along_axis(common, counts[None] // 2, axis=0)[0]
        pivots = np.where(counts > 0, pivots, firsts[assets[: values.shape[1]]])
        deviations -= pivots if len(pivots) == 1 else pivots.take(self._group, axis=0)
        return deviations

    def means(self, x: Array, b: Array) -> Sums:
        """mean(x^p·b^q) under (p, q): windows × assets. The arrays are used up."""
        no_x, no_b = np.isnan(x), np.isnan(b)
        np.copyto(x, 0.0, where=no_x)
        np.copyto(b, 0.0, where=no_b)
        b_powers = [(~no_b).astype(float), b, b * b, b * b * b, np.square(b * b)]
        # Without missing values, one column serves all the assets' moments of the benchmark.
        present = (~(no_x if no_x.any() else no_x[:, :1])).astype(float)
        sums: Sums = {}
        for p, terms in enumerate((present, x, x * x)):
            powers = b_powers[: _POWERS[p]]
            if b.shape[1] == 1:
                found = list(self._sums(terms, np.hstack(powers)))
            else:
                found = [self._sums(terms * power, np.ones((len(x), 1)))[0] for power in powers]
            sums.update({(p, q): total for q, total in enumerate(found)})
        per_row = ratio(1.0, sums.pop((0, 0)))
        for total in sums.values():
            total *= per_row
        return sums

    def _sums(self, terms: Array, weights: Array) -> Array:
        """Σ weight·term over each window's rows: weights × windows × assets."""
        from scipy.sparse import csc_array

        (n_rows, count), size = weights.shape, self._shape[0] * self._shape[1]
        places = (self._joins[:, None] + size * np.arange(count)).ravel()
        columns = count * np.arange(n_rows + 1)
        steps = csc_array((weights.ravel(), places, columns), (count * size, n_rows)) @ terms
        running = steps.reshape(count, self._shape[0], -1)
        if running[:, 0].size < 200:
            np.cumsum(running, axis=1, out=running)
        else:  # cumsum waits on each addition, and whole slices need not
            for earlier, later in pairwise(running.swapaxes(0, 1)):
                later += earlier
        running = running.reshape(count, size, -1)
        sums: Array = running.take(self._after, axis=1)
        sums += running.take(self._before, axis=1)
        return sums


def _centre(moments: Sums) -> Mask:
    """Move the moments to the means, in place. Where would that have cost digits?"""
    x, b = moments.pop((1, 0)), moments.pop((0, 1))
    xx, bb, thrice = x * x, b * b, 3 * b
    moments[2, 0] -= xx
    moments[1, 1] -= x * b
    moments[1, 2] -= x * moments[0, 2] + (b + b) * moments[1, 1]
    moments[1, 3] -= x * moments[0, 3] + thrice * (moments[1, 2] + b * moments[1, 1])
    moments[0, 2] -= bb
    moments[0, 3] -= thrice * moments[0, 2] + b * bb
    moments[0, 4] -= 4 * b * moments[0, 3] + bb * (6 * moments[0, 2] + bb)
    return np.asarray((xx > _FARTHEST * moments[2, 0]) | (bb > _FARTHEST * moments[0, 2]))


def _redo(
    moments: Sums, pairs: Pairs, far: Mask, assets: Indices, starts: Indices, ends: Indices
) -> None:
    """Replace the moments of those windows × assets, by reading each one's rows."""
    moments.update({key: np.broadcast_to(moments[key], far.shape).copy() for key in moments})
    windows, places = np.nonzero(far)
    longest = (ends - starts)[windows].max()
    for some in spans(len(windows), ENTRIES_AT_ONCE // longest):
        at = windows[some]
        rows = starts[at, None] + np.arange(longest)
        cells = assets[places[some], None], np.minimum(rows, ends[at, None] - 1)
        usable = pairs.usable[cells] & (rows < ends[at, None])
        x, b = pairs.x[cells], np.broadcast_to(pairs.b, pairs.x.shape)[cells]
        found, _ = direct_moments(x, b, usable / usable.sum(axis=1, keepdims=True), None)
        for key, values in found.items():
            moments[key][at, places[some]] = values
