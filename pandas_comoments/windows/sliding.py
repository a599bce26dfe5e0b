"""Centred sums over sliding windows, without ever subtracting a row that has left.

Consecutive windows are put into `groups` that share a core of rows, which begins at an anchor. Each
window is then some rows before the anchor plus some rows from it on, so it is the total of two
running sums that only add. This is the scheme of van Herk (1992) and of Gil and Werman (1993) for
sliding maxima, applied to sums.

The sums are taken about the core's mean. It is close to each window's own mean, because the core is
a fair share of every window in the group. The binomial theorem then moves them to that mean.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.arrays import Array, Indices
from ..kernels.power_sums import Family, Sums
from .groups import core_length, group_windows
from .variables import Batch, Variables

# These are the places of the two directions in the last axis of the running sums.
_BACKWARDS = 0
_FORWARDS = 1


def sliding_sums(
    variables: Variables, family: Family, starts: Indices, ends: Indices
) -> Iterator[Batch]:
    """The sums over the rows ``starts[k] <= row < ends[k]``, for each window k.

    No window is empty, and neither array ever descends.
    """
    for bounds in group_windows(starts, ends, variables.rows_at_once(family)):
        windows = slice(bounds[0], bounds[-1])
        mean, sums = _sums(variables, family, starts[windows], ends[windows], np.diff(bounds))
        yield Batch(windows, mean, sums)


def _sums(
    variables: Variables, family: Family, starts: Indices, ends: Indices, sizes: Indices
) -> tuple[Array, Sums]:
    """The means and the centred sums of one batch, whose groups have `sizes` windows."""
    groups = np.arange(len(sizes), dtype=np.intp)
    firsts = np.cumsum(sizes) - sizes
    lasts = firsts + sizes - 1
    cores = core_length(ends[firsts] - starts[firsts])
    anchors = ends[firsts] - cores
    reach = max((anchors - starts[firsts]).max() + 1, (ends[lasts] - anchors).max())

    # The anchor's own values are subtracted first, so that a large level costs no digits.
    pivots = variables.series[:, anchors]
    rows = _around(variables.series, anchors, reach)
    values = variables.of(np.subtract(rows, pivots[:, :, None], order="C"))
    backwards = values[..., reach - 1 :: -1]
    forwards = values[..., reach - 1 :]
    core_sums = np.cumsum(forwards[..., : np.max(cores)], axis=-1)
    core_means = core_sums[:, groups, cores - 1] / cores

    # This is variables × groups × distances from the anchor × the two directions.
    outwards = np.empty((*core_means.shape, reach, 2))
    np.subtract(backwards, core_means[..., None], out=outwards[..., _BACKWARDS])
    np.subtract(forwards, core_means[..., None], out=outwards[..., _FORWARDS])
    outwards[..., 0, _BACKWARDS] = 0  # The anchor itself belongs to the forward sums.

    # These are the places of each window's first and last row, once the last three axes are flat.
    at_first_row = np.repeat(2 * (reach * groups + anchors) + _BACKWARDS, sizes) - 2 * starts
    at_last_row = np.repeat(2 * (reach * groups - anchors - 1) + _FORWARDS, sizes) + 2 * ends
    all_terms = family.terms(outwards)
    all_terms[1] = outwards
    sums: Sums = {0: (ends - starts).astype(float)}
    for key, terms in all_terms.items():
        running = accumulate_pairs(terms, axis=-2).reshape(len(terms), -1)
        sums[key] = running.take(at_first_row, axis=1)
        sums[key] += running.take(at_last_row, axis=1)

    beyond_core_mean = sums[1] / sums[0]
    mean = np.repeat(variables.from_origin(pivots) + core_means, sizes, axis=1) + beyond_core_mean
    return mean, family.moved(sums, -beyond_core_mean)


def accumulate_pairs(terms: Array, axis: int) -> Array:
    """Turn the terms into their running sums, in place. The last axis has an even length.

    A running sum has to wait for each addition. Viewed as complex numbers, two neighbouring sums
    run in the time of one.
    """
    pairs = terms.view(np.complex128)
    np.cumsum(pairs, axis=axis, out=pairs)
    return terms


def _around(series: Array, anchors: Indices, reach: int) -> Array:
    """The rows less than `reach` from each anchor: series × anchors × rows."""
    firsts = anchors - (reach - 1)
    length = 2 * reach - 1
    passes_an_end = firsts.min() < 0 or firsts.max() + length > series.shape[1]
    if passes_an_end:
        return series.take(firsts[:, None] + np.arange(length), axis=1, mode="clip")
    runs = sliding_window_view(series, length, axis=1)
    steps = np.diff(firsts)
    are_evenly_spaced = len(steps) > 0 and steps.min() == steps.max() > 0
    if are_evenly_spaced:
        return runs[:, firsts[0] : firsts[-1] + 1 : steps[0]]  # A slice needs no copy.
    return runs[np.arange(len(series))[:, None], firsts]
