"""Centred sums over all the rows so far, in which each row's weight decays as it ages.

Welford's (1962) update, extended to higher orders, moves the sums to each new mean. Given the lower
orders, the update of each order is linear, so it runs as a first-order recursive filter over the
rows. The distance of a row from the mean is built from the differences between rows, so that a
large level costs no digits.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Array, Indices, Mask, spans
from ..kernels.power_sums import Family, Sums
from ..lazy import scipy
from .variables import Batch, Variables


class _Running(NamedTuple):
    """A decaying sum at each row, before and after that row's own term is added."""

    before: Array
    after: Array


class _Filters:
    """Running sums y[t] = decay·y[t − 1] + x[t], which carry on from one chunk to the next."""

    def __init__(self, decay: float) -> None:
        self._decay = decay
        self._carried: dict[Hashable, Array] = {}

    def run(self, name: Hashable, terms: Array) -> _Running:
        """Continue the sum of this name with further terms, which run along the last axis."""
        before = np.empty(terms.shape)
        before[..., :1] = self._carried.get(name, 0.0)
        if self._decay == 1:
            before[..., 1:] = terms[..., :-1]
            np.cumsum(before, axis=-1, out=before)
            after = before + terms
        else:
            after, _ = scipy.signal.lfilter([1.0], [1.0, -self._decay], terms, zi=before[..., :1])
            np.multiply(after[..., :-1], self._decay, out=before[..., 1:])
        self._carried[name] = self._decay * after[..., -1:]
        return _Running(before, after)


class _Chunk(NamedTuple):
    """The state after each row of a chunk."""

    #: Σ weight·variable.
    total: Array
    #: The sums about the mean. Under the key 0 is Σ weight.
    sums: Sums
    #: The sum of weight·weight over the pairs of distinct rows, unless the weights are equal.
    distinct_pairs: Array | None


class _Accumulator:
    """Takes in consecutive chunks of rows."""

    def __init__(self, variables: Variables, family: Family, decay: float) -> None:
        self._variables = variables
        self._family = family
        self._filters = _Filters(decay)
        # A product of two weights decays twice as fast.
        self._pair_filters = None if decay == 1 else _Filters(decay**2)

    def advance(self, levels: Array, counts: Array) -> _Chunk:
        """Take in a chunk. `levels` starts one row early, and `counts` is 1 for a usable row."""
        variables = self._variables
        family = self._family
        weight = self._filters.run("weight", counts)
        pairs = None
        if self._pair_filters is not None:
            pairs = self._pair_filters.run("pairs", 2 * counts * weight.before).after
        total = self._filters.run("total", counts * variables.from_origin(levels[..., 1:]))

        # The lead is Σ weight·(the latest row − each row), which needs only differences of rows.
        differences = variables.of(np.diff(levels))
        lead = self._filters.run("lead", weight.before * differences)
        from_old_mean = differences + lead.before / np.where(weight.before > 0, weight.before, 1)
        share_of_row = counts / np.maximum(weight.after, 1)
        from_new_mean = share_of_row * lead.after
        shift_of_old_rows = -share_of_row * from_old_mean

        terms = family.terms(from_new_mean)
        sums: Sums = {0: weight.after}
        old_sums: Sums = {0: weight.before}
        for key in family.keys:
            gain = family.gain(key, old_sums, shift_of_old_rows)
            running = self._filters.run(key, terms[key] + gain)
            sums[key] = running.after
            old_sums[key] = running.before
        return _Chunk(total.after, sums, pairs)


def decaying_sums(
    variables: Variables, family: Family, usable: Mask, decay: float, rows: Indices
) -> Iterator[Batch]:
    """The sums as they stand at these rows, which ascend.

    A row that is not usable ages the sums and adds nothing, so after a long gap they may underflow.
    In `variables`, such a row has to repeat the usable row before it, or else the first usable row,
    so that its difference is 0.
    """
    if len(rows) == 0:
        return
    accumulator = _Accumulator(variables, family, decay)
    for span in spans(rows[-1] + 1, variables.rows_at_once(family)):
        levels = variables.series.take(np.arange(span.start - 1, span.stop), axis=-1, mode="clip")
        chunk = accumulator.advance(levels, usable[..., span].astype(float))
        windows = slice(*np.searchsorted(rows, [span.start, span.stop]))
        places = rows[windows] - span.start
        if len(places) == 0:
            continue
        sums = {key: values.take(places, axis=-1) for key, values in chunk.sums.items()}
        weight = sums[0]
        mean = chunk.total.take(places, axis=-1) / weight
        distinct = None
        if chunk.distinct_pairs is not None:
            distinct = chunk.distinct_pairs[..., places] / weight**2
        yield Batch(windows, mean, sums, distinct)
