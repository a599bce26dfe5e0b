"""The moments of many assets against a benchmark in sliding windows, from running sums.

A pair is an asset x and the benchmark b, on the rows in which both have a value. Each date of the
result has one window, and dates may be several rows apart. The moment (p, q) is the mean of
x^p·b^q, with both sides centred.

`windows.groups` puts consecutive windows that have rows in common into a group, and gathers groups
into batches. A window's sum is the total of two running sums, which go backwards and forwards from
the first of its group's common rows. They only add, so a row that has left a window leaves no
rounding behind. Each running sum takes one step a window: a sparse matrix first adds up the rows
that join at each step, and multiplies them by the benchmark's powers as it does so.

A window's mean is not known in advance, so the sums are taken about a pivot, which is the median of
a few of the group's common rows. The moments are then moved to the mean. That loses digits if the
pivot is far away, as it can be for an asset that lacks those rows. Such a window's moments are
computed again, directly from its rows.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..kernels.arrays import Array, Indices, Mask, spans
from ..kernels.power_sums import Sums
from ..lazy import scipy
from ..windows.groups import group_windows
from ..windows.sliding import accumulate_pairs
from .definition import direct_moments
from .pairs import Pairs, WindowMoments

#: About this many array entries are summed at once, so that they stay in the processor's cache.
ENTRIES_AT_ONCE = 2**19
# The sums of one window take about as much memory as this many rows.
_ROWS_A_WINDOW = 3
# With a date on every row, a batch aims at this many cells, counted as rows × wanted assets.
_CELLS_A_BATCH = 2**17
# That aim is multiplied by the number of rows from one date to the next, but by no more than this.
# With dates further apart, the rows cost more time than the dates do.
_MOST_COSTLY_SPACING = 2
# A mean's squared distance from its pivot may be this many variances. The fourth moment about the
# pivot is then about 40² squared variances, so moving it to the mean loses about three digits.
_FARTHEST = 40
# A pivot is the median of this many rows, so that two outliers cannot drag it away.
_PIVOT_ROWS = 5
# Once a step holds this many sums, adding whole steps in a loop is faster than `cumsum`.
_WIDE_STEP = 200
# Entry p counts the powers of b, from b^0 up, that x^p is summed with. So the sums are those of
# 1 to b⁴, of x to x·b³, and of x².
_POWERS_OF_B = (5, 4, 1)


class _Side(NamedTuple):
    """One side of the pairs: the assets, or the benchmark. All pairs may share a single series."""

    #: Series × rows.
    series: Array
    #: Each series' first value. It is the pivot if all the rows picked for the median are missing.
    first_values: Array
    #: Each pair's centre, if the option ``center`` is given.
    centers: Array | None

    @classmethod
    def of(cls, series: Array, first_rows: Indices, centers: Array | None) -> "_Side":
        return cls(series, series[np.arange(len(series)), first_rows], centers)


def panel_moments(
    pairs: Pairs, starts: Indices, ends: Indices, is_wanted: Mask
) -> Iterator[WindowMoments]:
    """The moments of the pairs, one block of windows × assets at a time.

    Window k holds the rows ``starts[k] <= row < ends[k]``. `is_wanted` is windows × assets. A block
    may include cells that are not wanted, and the caller must ignore their moments.
    """
    x_centers, b_centers = (None, None) if pairs.centers is None else pairs.centers
    x_side = _Side.of(pairs.x, pairs.usable_rows.first_rows(), x_centers)
    first_rows_of_b = np.isnan(pairs.b).argmin(axis=1)
    b_side = _Side.of(pairs.b, first_rows_of_b, b_centers)
    for bounds in group_windows(starts, ends, _rows_at_once(ends, is_wanted)):
        # Group g of this batch has the windows from `bounds[g]` up to `bounds[g + 1]`.
        windows = slice(bounds[0], bounds[-1])
        wanted_assets = np.flatnonzero(is_wanted[windows].any(axis=0))
        if len(wanted_assets) == 0:
            continue
        batch = _Batch(starts[windows], ends[windows], np.diff(bounds))
        n_entries = len(wanted_assets) * batch.entries_an_asset
        n_parts = min(n_entries // ENTRIES_AT_ONCE + 1, len(wanted_assets))
        for assets in np.array_split(wanted_assets, n_parts):
            moments = batch.means(
                batch.deviations(x_side, assets), batch.deviations(b_side, assets)
            )
            if pairs.centers is None:
                is_far = _move_to_means(moments) & is_wanted[windows, assets]
                if is_far.any():
                    _redo(moments, pairs, is_far, assets, starts[windows], ends[windows])
            yield WindowMoments(np.arange(windows.start, windows.stop), assets, moments)


def _rows_at_once(ends: Indices, is_wanted: Mask) -> int:
    """How many rows a batch should read. `group_windows` counts a group's longer direction twice.

    A batch works on every asset that any of its windows wants, which is wasted on the other
    windows. That costs most where the dates are dense, so there the batches are shortest.
    """
    rows_a_date = (ends[-1] - ends[0]) / len(ends)
    spacing = min(rows_a_date, _MOST_COSTLY_SPACING)
    assets_a_date = np.count_nonzero(is_wanted) / len(is_wanted)
    return int(spacing * _CELLS_A_BATCH / assets_a_date)


class _Batch:
    """Groups of windows that are summed together. `sizes` holds each group's number of windows.

    The groups' rows are laid end to end, so a row that two groups hold appears twice.
    """

    def __init__(self, starts: Indices, ends: Indices, sizes: Indices) -> None:
        n_groups = len(sizes)
        n_steps = sizes.max()
        # These are each group's last and first window.
        lasts = np.cumsum(sizes) - 1
        firsts = lasts + 1 - sizes
        # These are each group's number of rows, and where in the batch they begin.
        lengths = ends[lasts] - starts[firsts]
        offsets = np.cumsum(lengths) - lengths
        # For each row of the batch, these are its group and its row in the frame.
        group = np.repeat(np.arange(n_groups), lengths)
        rows = np.arange(len(group)) + (starts[firsts] - offsets)[group]
        # All the windows of a group hold the rows from its last start to its first end.
        last_starts = starts[lasts]
        pivot_rows = np.linspace(last_starts, ends[firsts] - 1, _PIVOT_ROWS).astype(np.intp)

        self.entries_an_asset = len(rows) + _ROWS_A_WINDOW * len(starts)
        self._span = slice(starts[0], ends[-1])
        self._group = group
        # The next two count rows from the start of the span.
        self._rows = rows - starts[0]
        self._pivot_rows = pivot_rows - starts[0]
        #: Groups × steps: which steps are windows, since the groups differ in size.
        self._is_window = np.arange(n_steps) < sizes[:, None]

        # A row joins the forward sums at the first window that holds it. Or it joins the backward
        # sums, which take the windows in reverse, at the last one.
        goes_forwards = rows >= last_starts[group]
        first_window = np.maximum(np.searchsorted(ends, rows, side="right") - firsts[group], 0)
        last_window = np.searchsorted(starts, rows, side="right") - 1 - firsts[group]
        self._step = np.where(goes_forwards, first_window, n_steps - 1 - last_window)
        #: Each row's running sum. The groups' backward sums are numbered first, then the forward.
        self._running_sum = goes_forwards * n_groups + group
        #: The sparse matrices that `_adder` has laid out, by their number of columns of weights.
        self._adders: dict[int, Any] = {}

    def deviations(self, side: _Side, assets: Indices) -> Array:
        """The batch's rows × series, less the side's centre or else each group's pivot."""
        chosen = assets if len(side.series) > 1 else np.zeros(1, np.intp)
        values = _copy_by_row(side.series[:, self._span], chosen)
        has_one_group = len(self._is_window) == 1
        # One group reads each row once, in order.
        deviations: Array = values if has_one_group else values.take(self._rows, axis=0)
        if side.centers is not None:
            deviations -= side.centers[chosen]
            return deviations
        common = np.sort(values[self._pivot_rows], axis=0)  # NaN sorts last.
        n_values = _PIVOT_ROWS - np.isnan(common).sum(axis=0)
        (medians,) = np.take_along_axis(common, n_values[None] // 2, axis=0)
        pivots = np.where(n_values > 0, medians, side.first_values[chosen])
        deviations -= pivots if has_one_group else pivots.take(self._group, axis=0)
        return deviations

    def means(self, x: Array, b: Array) -> Sums:
        """Windows × assets of mean(x^p·b^q), under the key (p, q). It overwrites the arguments."""
        has_x = _zero_missing(x)
        has_b = _zero_missing(b)
        b_squared = b * b
        b_powers = [has_b.astype(float), b, b_squared, b_squared * b, np.square(b_squared)]

        sums: Sums = {}
        for p, x_power in _powers_in_place(x, has_x):
            partners = b_powers[: _POWERS_OF_B[p]]
            if b.shape[1] == 1:
                totals = list(self._sums(x_power, np.hstack(partners)))
            else:
                # Each asset has a benchmark series of its own, which no one matrix can carry.
                ones = np.ones((len(x), 1))
                totals = [self._sums(x_power * partner, ones)[0] for partner in partners]
            sums.update({(p, q): total for q, total in enumerate(totals)})
        n_shared_rows = sums.pop((0, 0))
        per_row = 1 / np.maximum(n_shared_rows, 1)
        for total in sums.values():
            total *= per_row
        return sums

    def _sums(self, terms: Array, weights: Array) -> Array:
        """Σ weight·term over each window's rows, for each column of `weights`.

        `terms` is rows × assets, `weights` is rows × columns, and the result is columns × windows
        × assets.
        """
        n_weights = weights.shape[1]
        n_groups, n_steps = self._is_window.shape
        steps = (self._adder(weights) @ terms).reshape(n_steps, -1)
        if steps.shape[1] < _WIDE_STEP:
            accumulate_pairs(steps, axis=0)  # This is `cumsum` in place, two columns at a time.
        else:
            for earlier, later in pairwise(steps):
                later += earlier
        running = steps.reshape(n_steps, n_weights, 2, n_groups, -1)
        # Each direction becomes weights × groups × steps × assets.
        backward, forward = running.transpose(2, 1, 3, 0, 4)
        # The backward sums took the windows in reverse, so their steps are turned round.
        sums: Array = np.add(backward[:, :, ::-1], forward, order="C")
        sums = sums.reshape(n_weights, n_groups * n_steps, -1)
        if self._is_window.all():
            return sums
        return sums.compress(self._is_window.ravel(), axis=1)

    def _adder(self, weights: Array) -> Any:
        """The sparse matrix that adds each row, times each of its weights, to that row's step.

        Its own rows are steps × columns of weights × the two directions × groups.
        """
        n_rows, n_weights = weights.shape
        if n_weights not in self._adders:
            n_groups, n_steps = self._is_window.shape
            n_running_sums = 2 * n_groups
            # The matrix has a column for each row of the batch, with an entry for each weight.
            # `places` holds the matrix's row for each of those entries.
            places = (
                np.add.outer(self._step * n_weights, np.arange(n_weights, dtype=np.intp))
                * n_running_sums
            )
            places += self._running_sum[:, None]
            column_starts = n_weights * np.arange(n_rows + 1, dtype=np.intp)
            shape = (n_steps * n_weights * n_running_sums, n_rows)
            layout = (weights.ravel(), places.ravel(), column_starts)
            self._adders[n_weights] = scipy.sparse.csc_array(layout, shape)
        adder = self._adders[n_weights]
        adder.data = weights.ravel()  # The layout is reused, and only the weights change.
        return adder


def _copy_by_row(series: Array, chosen: Indices) -> Array:
    """Some of the series, as a new array of rows × series. They are read in their stored order."""
    if series.T.flags.c_contiguous:
        return series.T.take(chosen, axis=1)
    return np.ascontiguousarray(series[chosen].T)


def _zero_missing(values: Array) -> Mask:
    """Turn NaN into 0 in place, and return where there were values."""
    has_value: Mask = values == values  # This takes one pass, where `~np.isnan` takes two.
    # NaN times 0 is NaN, but its bits times 0 are those of 0.0. To multiply the bits is several
    # times faster than to assign through a mask.
    bits = values.view(np.int64)
    bits *= has_value
    return has_value


def _powers_in_place(x: Array, has_x: Mask) -> Iterator[tuple[int, Array]]:
    """The powers 1, 2 and 0 of x. Each overwrites the last, so that the cache holds one array."""
    yield 1, x
    yield 2, np.square(x, out=x)
    if has_x.all():
        yield 0, np.ones((len(x), 1))  # One column serves all the assets' moments of the benchmark.
    else:
        np.copyto(x, has_x)
        yield 0, x


def _move_to_means(moments: Sums) -> Mask:
    """Move the moments from the pivots to the means in place, and say where that costs digits.

    This is the binomial theorem. Here x and b are the means less the pivots. The order of the lines
    matters: the moments with a power of x use the benchmark's own before those are moved, and
    every other moment on a right-hand side has been moved already.
    """
    x = moments.pop((1, 0))
    b = moments.pop((0, 1))
    xx = x * x
    bb = b * b
    three_b = 3 * b
    moments[2, 0] -= xx
    moments[1, 1] -= x * b
    moments[1, 2] -= x * moments[0, 2] + (b + b) * moments[1, 1]
    moments[1, 3] -= x * moments[0, 3] + three_b * (moments[1, 2] + b * moments[1, 1])
    moments[0, 2] -= bb
    moments[0, 3] -= three_b * moments[0, 2] + b * bb
    moments[0, 4] -= 4 * b * moments[0, 3] + bb * (6 * moments[0, 2] + bb)
    x_is_far = xx > _FARTHEST * moments[2, 0]
    b_is_far = bb > _FARTHEST * moments[0, 2]
    return np.asarray(x_is_far | b_is_far)


def _redo(
    moments: Sums, pairs: Pairs, is_far: Mask, assets: Indices, starts: Indices, ends: Indices
) -> None:
    """Compute the moments again wherever `is_far`, directly from each window's own rows."""
    # The benchmark's moments may have one column for all the assets, and now each needs its own.
    for key, moment in moments.items():
        moments[key] = np.broadcast_to(moment, is_far.shape).copy()
    far_windows, far_places = np.nonzero(is_far)
    longest = (ends - starts)[far_windows].max()
    for part in spans(len(far_windows), ENTRIES_AT_ONCE // longest):
        windows = far_windows[part]
        places = far_places[part]
        # Shorter windows are padded with copies of their last row, which get no weight.
        rows = starts[windows, None] + np.arange(longest)
        last_rows = ends[windows, None] - 1
        cells = (assets[places, None], np.minimum(rows, last_rows))
        x = pairs.x[cells]
        b = np.broadcast_to(pairs.b, pairs.x.shape)[cells]
        usable = ~np.isnan(x + b) & (rows <= last_rows)
        probabilities = usable / usable.sum(axis=1, keepdims=True)
        direct, _ = direct_moments(x, b, probabilities, centers=None)
        for key, values in direct.items():
            moments[key][windows, places] = values
