"""Factor, shrinkage, extended and filtered estimates, from the frame to a portfolio."""

import json

import numpy as np

from tests import slow
from tests.benchmarks.measure import MB, dated, even, memory, peak_bytes, race, within

TARGETS = ["independent", "identical", "normal", "factor"]


def _fit_and_ask(frame, method, argument, most):
    x, weights = frame.to_numpy(), even(frame)

    def call():
        return getattr(frame.comoments, method)(argument).portfolio(weights)

    ours, theirs = race(call, lambda: x @ x.T)
    fit = f"{method}({json.dumps(argument)})"
    yield within(f"`{fit}.portfolio(w)`, 1,260 × 1,000", ours, "`X @ X.T`", theirs, most)
    yield memory(f"`{fit}`", peak_bytes(call), "the target", 500 * MB, 1)


def _histories(n_starts, most):
    frame = dated(2520, 500)
    x, starts = frame.to_numpy(), np.linspace(0, 2000, n_starts).astype(int)
    ragged = frame.mask(np.arange(2520)[:, None] < np.resize(starts, 500))

    def call():
        return ragged.comoments.extend_histories().portfolio(even(frame))

    ours, theirs = race(call, lambda: x.T @ x)
    work = f"`extend_histories()`, {n_starts} different starts"
    yield within(f"{work}, 2,520 × 500", ours, "`X.T @ X`", theirs, most)
    yield memory(work, peak_bytes(call), "the target", 500 * MB, most and 1)


def _filter():
    frame = dated(2520, 1000)
    ours, theirs = race(
        lambda: frame.comoments.filtered().portfolio(even(frame)), lambda: slow.filtered_rows(frame)
    )
    work = "`filtered().portfolio(w)`, 2,520 × 1,000"
    return within(work, ours, "the filter alone, in pandas", theirs, 1)


def rows():
    wide = slow.fat_tailed(1260, 1000)
    yield from _fit_and_ask(wide, "factor", 5, 60)
    for target in TARGETS:
        yield from _fit_and_ask(wide, "shrink", target, 60 if target == "independent" else None)
    long = slow.fat_tailed(250_000, 10)
    peak = peak_bytes(lambda: long.comoments.shrink(TARGETS))
    yield memory("`shrink` with four targets, 250,000 × 10", peak, "the target", 500 * MB, 1)
    yield from _histories(100, 100)
    yield from _histories(500, None)
    yield _filter()
