"""Centred sums over all the rows so far, each row's weight decaying as it ages.

Welford's update moves the sums to each new mean. Given the lower orders, the update of each
order is linear, so it runs as a filter over the rows. The distance of a row from the mean
comes from the differences between rows, so that a large level costs no digits.
"""

from collections.abc import Iterator

import numpy as np

from ..kernels.arrays import Array, Indices, Mask, spans
from ..kernels.power_sums import Family, Sums
from .sliding import Batch, Variables


class _Filters:
    """Running sums y[t] = decay·y[t − 1] + x[t] that carry on from one chunk to the next."""

    def __init__(self, decay: float) -> None:
        self._decay = decay
        self._carried: dict[object, Array] = {}

    def run(self, name: object, inputs: Array, speed: int = 1) -> tuple[Array, Array]:
        """The sums at each row: after adding its input, and before."""
        decay = self._decay**speed
        before = np.empty(inputs.shape)
        before[..., :1] = self._carried.get(name, 0.0)
        if decay == 1:
            before[..., 1:] = inputs[..., :-1]
            np.cumsum(before, axis=-1, out=before)
            after = before + inputs
        else:
            from scipy.signal import lfilter

            after = lfilter([1.0], [1.0, -decay], inputs, zi=before[..., :1])[0]
            np.multiply(after[..., :-1], decay, out=before[..., 1:])
        self._carried[name] = decay * after[..., -1:]
        return after, before


def decaying_sums(
    variables: Variables, family: Family, usable: Mask, decay: float, rows: Indices
) -> Iterator[Batch]:
    """The sums as they stand at these rows, which ascend. They may underflow after a usable one.

    A row that is not usable ages the sums, and adds nothing. In `variables` it has to repeat the
    usable row before it, or else the first, so that its difference is 0.
    """
    if len(rows) == 0:
        return
    filters = _Filters(decay)
    for chunk in spans(rows[-1] + 1, variables.rows_at_once(family)):
        levels = variables.series.take(np.arange(chunk.start - 1, chunk.stop), -1, mode="clip")
        mean, sums, pairs = _advance(
            filters, variables, family, levels, usable[..., chunk].astype(float)
        )
        windows = slice(*np.searchsorted(rows, [chunk.start, chunk.stop]))
        at = rows[windows] - chunk.start
        if len(at):
            sums = {key: values.take(at, axis=-1) for key, values in sums.items()}
            yield Batch(
                windows, mean.take(at, axis=-1) / sums[0], sums, pairs[..., at] / sums[0] ** 2
            )


def _advance(
    filters: _Filters, variables: Variables, family: Family, levels: Array, counts: Array
) -> tuple[Array, Sums, Array]:
    """Σ weight·x, the centred sums, and Σ weight·weight over distinct rows, at each row."""
    weight, old_weight = filters.run(0, counts)
    pairs, _ = filters.run("pairs", 2 * counts * old_weight, speed=2)
    total, _ = filters.run("total", counts * variables.from_origin(levels[..., 1:]))
    differences = variables.of(np.diff(levels))
    # Σ weight·(the latest row − each row)
    lead, old_lead = filters.run("lead", old_weight * differences)
    share = counts / np.maximum(weight, 1)
    surprise = differences + old_lead / np.where(old_weight > 0, old_weight, 1)

    step, terms = -share * surprise, family.terms(share * lead)
    sums: Sums = {0: weight}
    old: Sums = {0: old_weight}
    for key in family.keys:
        sums[key], old[key] = filters.run(key, terms[key] + family.gain(key, old, step))
    return total, sums, pairs
