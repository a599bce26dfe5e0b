"""The moments of pairs by the windows' own running sums, which read each series along its rows.

This serves every decaying or expanding window. It is also the faster way for sliding windows of a
few long series, where `panel_sums` would spend its time on rows that are only a few numbers wide.
"""

from collections.abc import Iterator

import numpy as np

from ..kernels.arrays import Array, Indices, Mask, as_slice, count_before
from ..kernels.power_sums import Mixed, Sums
from ..observations.pairing import series_of
from ..windows.decaying import decaying_sums
from ..windows.sliding import sliding_sums
from ..windows.variables import Batch, Variables
from .figures import KEYS
from .pairs import Pairs, WindowMoments

# This bounds the cells of a group of assets, all of whose moments are held at once.
ENTRIES_AT_ONCE = 2**18


def sliding_moments(
    pairs: Pairs, starts: Indices, ends: Indices, rows_needed: int
) -> Iterator[WindowMoments]:
    """The moments of every pair, in the sliding windows in which it has enough rows."""
    family = Mixed.against_last()
    for assets in _sharing_a_benchmark(pairs):
        variables = _beside_benchmark(pairs, assets, slice(None))
        own_starts = starts
        own_ends = ends
        usable = pairs.usable[assets[0]]
        if not usable.all():
            series = variables.series.compress(usable, axis=1)
            variables = Variables(series, origin=variables.origin)
            usable_before = count_before(usable)
            own_starts = usable_before[starts]
            own_ends = usable_before[ends]
        answered = np.flatnonzero(own_ends - own_starts >= rows_needed)
        kept = as_slice(answered)
        for batch in sliding_sums(variables, family, own_starts[kept], own_ends[kept]):
            moments = _moments_of(batch, variables, family)
            by_window = {key: moment.T for key, moment in moments.items()}
            yield WindowMoments(answered[batch.windows], assets, by_window)


def _sharing_a_benchmark(pairs: Pairs) -> list[Indices]:
    """Groups of assets whose pairs have the same rows, and the same series of the benchmark."""
    assets = np.arange(len(pairs.x))
    if len(pairs.b) > 1:
        return list(assets[:, None])
    by_rows: dict[bytes, list[int]] = {}
    for asset, usable in enumerate(pairs.usable):
        by_rows.setdefault(np.packbits(usable).tobytes(), []).append(asset)
    return [np.array(group) for group in by_rows.values()]


def _beside_benchmark(pairs: Pairs, assets: Indices, rows: slice) -> Variables:
    """The series of assets that share a benchmark, with the benchmark's as the last."""
    series = np.vstack([pairs.x[as_slice(assets), rows], series_of(pairs.b, assets[:1], rows)])
    centers = pairs.centers_of(assets)
    if centers is None:
        return Variables(series)
    of_assets, of_benchmark = centers
    return Variables(series, origin=np.append(of_assets, of_benchmark[0]))


def _moments_of(batch: Batch, variables: Variables, family: Mixed) -> Sums:
    """Assets × windows. The moments are about the variables' origin, if they have one."""
    sums = batch.sums
    if variables.origin is not None:
        sums = family.moved(sums, batch.mean)
    return {key: sums[key] / sums[0] for key in KEYS}


def decaying_moments(
    pairs: Pairs, ends: Indices, decay: float, is_wanted: Mask
) -> Iterator[WindowMoments]:
    """The moments of all the rows before each end, for the windows × assets that are wanted."""
    for assets, rows in pairs.by_start(np.flatnonzero(is_wanted.any(axis=0)), ENTRIES_AT_ONCE):
        windows = np.flatnonzero(is_wanted[:, assets].any(axis=1))
        last_rows = np.minimum(ends[windows], rows.stop) - 1 - rows.start
        moments, distinct = _decayed(pairs, assets, rows, last_rows, decay)
        yield WindowMoments(windows, assets, moments, distinct)


def _decayed(
    pairs: Pairs, assets: Indices, rows: slice, last_rows: Indices, decay: float
) -> tuple[Sums, Array | None]:
    """The moments and 1 − Σp², as `last_rows` × assets. Those count from the start of `rows`."""
    usable = pairs.usable[assets, rows]
    b = series_of(pairs.b, assets, rows)
    shares_benchmark = len(b) == 1 and (usable == usable[0]).all()
    if shares_benchmark:
        usable = usable[:1]
        variables = _beside_benchmark(pairs, assets, rows)
        family = Mixed.against_last()
    else:
        sides = np.stack(np.broadcast_arrays(pairs.x[assets, rows], b))
        variables = Variables(sides, origin=pairs.centers_of(assets))
        family = Mixed(KEYS, 0, 1)

    # `decaying_sums` wants each unusable row to repeat the usable row before it, or else the first.
    latest_usable = np.where(usable, np.arange(usable.shape[1]), usable.argmax(axis=1)[:, None])
    np.maximum.accumulate(latest_usable, axis=1, out=latest_usable)
    sources = np.broadcast_to(latest_usable, variables.series.shape)
    filled = np.take_along_axis(variables.series, sources, axis=-1)
    variables = Variables(filled, origin=variables.origin)

    # Each pair is read at its last usable row, since its sums may underflow after that.
    row_to_read = latest_usable[:, last_rows]
    is_read = np.bincount(row_to_read.ravel()) > 0
    place_to_read = (np.cumsum(is_read) - 1)[row_to_read]
    parts = []
    # A pair that has not started yet has no weight to divide by.
    with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
        for batch in decaying_sums(variables, family, usable, decay, np.flatnonzero(is_read)):
            parts.append(_moments_of(batch, variables, family) | {"distinct": batch.distinct})

    def at_last_rows(key: object) -> Array:
        at_read_rows = np.concatenate([part[key] for part in parts], axis=1)
        return np.take_along_axis(at_read_rows, place_to_read, axis=1).T

    distinct = None if decay == 1 else at_last_rows("distinct")
    return {key: at_last_rows(key) for key in KEYS}, distinct
