"""Centred sums over sliding windows, without ever subtracting a row that has left.

Consecutive windows are put into groups that share a core of rows. Each window is then some
rows before the core's first, plus some rows from it on: two running sums that only add. They
are taken about the core's mean, which lies inside every window of the group, and is close
to each window's own mean because the core is a fair share of it.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.arrays import ROUNDING, Array, Indices
from ..kernels.power_sums import Family, Sums

# The core is this share of a group's first window. Smaller is faster, and less accurate.
_CORE_SHARE = 16
ENTRIES_AT_ONCE = 2**19
_LEAST_ROWS_AT_ONCE = 256
_Count = TypeVar("_Count", int, Indices)


@dataclass(frozen=True)
class Variables:
    """What is summed: linear combinations of series (series × rows)."""

    series: Array
    #: One portfolio's weights. With None, the variables are the series themselves.
    weights: Array | None = None
    #: Means are reported as distances from this point. None is 0.
    origin: Array | None = None
    #: At least Σ |weight| × each series' range. It only saves work.
    gross: float = np.inf

    def __len__(self) -> int:
        return len(self.series) if self.weights is None else 1

    def rows_at_once(self, family: Family) -> int:
        return max(
            ENTRIES_AT_ONCE // (family.size(len(self)) + len(self.series)), _LEAST_ROWS_AT_ONCE
        )

    def of(self, deviations: Array) -> Array:
        """The variables of an array with the series along its first axis, which is used up."""
        if self.weights is None:
            return deviations
        flat = deviations.reshape(len(deviations), -1)
        returns = self.weights @ flat
        # A perfect hedge leaves only rounding noise, whose skewness would mean nothing.
        sizes = np.abs(returns)
        if np.any((sizes <= 2 * ROUNDING * self.gross) & (sizes > 0)):
            returns[sizes <= (ROUNDING * np.abs(self.weights)) @ np.abs(flat, out=flat)] = 0
        return returns.reshape(1, *deviations.shape[1:])

    def from_origin(self, rows: Array) -> Array:
        deviations = rows if self.origin is None else rows - self.origin[..., None]
        return deviations if self.weights is None else (self.weights @ deviations)[None]


@dataclass(frozen=True)
class Batch:
    """Some windows, along the last axis of each array."""

    windows: slice | Indices
    mean: Array
    #: Sums about the mean.
    sums: Sums
    #: 1 − Σp², if the rows have unequal probabilities p.
    distinct: Array | None = None


def sliding_sums(
    variables: Variables, family: Family, starts: Indices, ends: Indices
) -> Iterator[Batch]:
    """The windows are the rows start ≤ row < end. None is empty, and both ends only ascend."""
    for bounds in group_windows(starts, ends, variables.rows_at_once(family)):
        windows = slice(bounds[0], bounds[-1])
        yield Batch(
            windows, *_sums(variables, family, starts[windows], ends[windows], np.diff(bounds))
        )


def _core(length: _Count) -> _Count:
    return -(-length // _CORE_SHARE)


def group_windows(starts: Indices, ends: Indices, rows_at_once: int) -> Iterator[list[int]]:
    """The first window of each group, and the end of the last, for groups of similar length."""
    first_rows, last_rows = starts.data, ends.data  # as buffers, which bisect reads quickly
    bounds, widest, needed = [0], 0, 0
    while (first := bounds[-1]) < len(starts):
        end = last_rows[first]
        length = end - first_rows[first]
        anchor = end - _core(length)
        stop = bisect_right(first_rows, anchor, first)
        if last_rows[stop - 1] > end + 2 * length:
            stop = bisect_right(last_rows, end + 2 * length, first, stop)
        width = 2 * max(length, last_rows[stop - 1] - anchor)
        padded = max(widest, width) * len(bounds)
        if needed and (padded > rows_at_once or padded > 2 * needed + rows_at_once // 8):
            yield bounds
            bounds, widest, needed = [first], 0, 0
        bounds.append(stop)
        widest, needed = max(widest, width), needed + width
        if len(bounds) == 2:
            more = _repeats(starts, ends, first, stop - first, rows_at_once // width - 1)
            bounds += [stop + (stop - first) * (k + 1) for k in range(more)]
            needed += more * width
    if needed:
        yield bounds


def _repeats(starts: Indices, ends: Indices, first: int, size: int, most: int) -> int:
    """How many of the next groups are this one moved along: `most` or, to keep it cheap, none."""
    last = first + size * (most + 1) + 1  # a group's end is decided by the window after it
    if most < 1 or last > len(starts):
        return 0
    shift = starts[first + size] - starts[first]
    moved = (rows[first + size : last] - rows[first : last - size] for rows in (starts, ends))
    return most if all((distances == shift).all() for distances in moved) else 0


def _sums(
    variables: Variables, family: Family, starts: Indices, ends: Indices, sizes: Indices
) -> tuple[Array, Sums]:
    firsts, groups = np.cumsum(sizes) - sizes, np.arange(len(sizes))
    cores = _core(ends[firsts] - starts[firsts])
    anchors = ends[firsts] - cores
    width = max((anchors - starts[firsts]).max() + 1, (ends[firsts + sizes - 1] - anchors).max())

    pivots = variables.series[:, anchors]
    rows = _around(variables.series, anchors, width)
    values = variables.of(np.subtract(rows, pivots[:, :, None], order="C"))
    core_sums = np.cumsum(values[..., width - 1 : width - 1 + np.max(cores)], axis=-1)
    offsets = core_sums[:, groups, cores - 1] / cores

    # Each group reads its rows outwards from the anchor: backwards, and beside that forwards.
    outwards = np.empty((*offsets.shape, width, 2))
    np.subtract(values[..., width - 1 :: -1], offsets[..., None], out=outwards[..., 0])
    np.subtract(values[..., width - 1 :], offsets[..., None], out=outwards[..., 1])
    outwards[..., 0, 0] = 0  # the anchor itself belongs to the forward sums

    before = np.repeat(2 * (width * groups + anchors), sizes) - 2 * starts
    after = np.repeat(2 * (width * groups - anchors) - 1, sizes) + 2 * ends
    sums: Sums = {0: (ends - starts).astype(float)}
    for key, terms in {**family.terms(outwards), 1: outwards}.items():
        # A running sum waits on each addition. As complex numbers, two run in the time of one.
        both = terms.view(np.complex128)
        running = np.cumsum(both, axis=-2, out=both).view(np.float64).reshape(len(terms), -1)
        sums[key] = running.take(before, axis=1)
        sums[key] += running.take(after, axis=1)
    residual = sums[1] / sums[0]
    mean = np.repeat(variables.from_origin(pivots) + offsets, sizes, axis=1) + residual
    return mean, family.moved(sums, -residual)


def _around(series: Array, anchors: Indices, width: int) -> Array:
    """The rows less than `width` from each anchor: series × anchors × rows."""
    firsts, length = anchors - (width - 1), 2 * width - 1
    if firsts.min() < 0 or firsts.max() + length > series.shape[1]:
        return series.take(firsts[:, None] + np.arange(length), axis=1, mode="clip")
    runs, steps = sliding_window_view(series, length, axis=1), np.diff(firsts)
    if len(steps) and steps.min() == steps.max() > 0:
        return runs[:, firsts[0] : firsts[-1] + 1 : steps[0]]  # evenly spaced, so no copy
    return runs[np.arange(len(series))[:, None], firsts]
