"""Centred sums over windows that share no row, such as calendar months."""

from collections.abc import Iterator

import numpy as np

from ..kernels.arrays import Indices, as_slice
from ..kernels.power_sums import Family, Sums
from .sliding import Batch, Variables


def period_sums(
    variables: Variables, family: Family, starts: Indices, ends: Indices
) -> Iterator[Batch]:
    """The windows are the rows start ≤ row < end. None is empty."""
    first = 0
    while first < len(starts):
        stop = int(np.searchsorted(starts, starts[first] + variables.rows_at_once(family)))
        windows, first = slice(first, stop), stop
        sizes = ends[windows] - starts[windows]
        bounds = np.cumsum(sizes) - sizes
        rows = as_slice(np.arange(sizes.sum()) + np.repeat(starts[windows] - bounds, sizes))
        pivots = variables.series[:, starts[windows]]
        values = variables.of(variables.series[:, rows] - np.repeat(pivots, sizes, axis=1))
        offsets = np.add.reduceat(values, bounds, axis=1) / sizes
        values -= np.repeat(offsets, sizes, axis=1)
        sums: Sums = {0: sizes.astype(float)}
        for key, terms in family.terms(values).items():
            sums[key] = np.add.reduceat(terms, bounds, axis=1)
        yield Batch(windows, variables.from_origin(pivots) + offsets, sums)
