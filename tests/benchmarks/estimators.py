"""Factor and shrinkage estimates, from the frame to a portfolio."""

import json

import pandas as pd

from tests import slow
from tests.benchmarks.measure import MB, memory, peak_bytes, race, within

TARGETS = ["independent", "identical", "normal", "factor"]


def _fit_and_ask(frame, method, argument, most):
    x, weights = frame.to_numpy(), pd.Series(1 / frame.shape[1], frame.columns)

    def call():
        return getattr(frame.comoments, method)(argument).portfolio(weights)

    ours, theirs = race(call, lambda: x @ x.T)
    fit = f"{method}({json.dumps(argument)})"
    yield within(f"`{fit}.portfolio(w)`, 1,260 × 1,000", ours, "`X @ X.T`", theirs, most)
    yield memory(f"`{fit}`", peak_bytes(call), "the target", 500 * MB, 1)


def rows():
    wide = slow.fat_tailed(1260, 1000)
    yield from _fit_and_ask(wide, "factor", 5, 60)
    for target in TARGETS:
        yield from _fit_and_ask(wide, "shrink", target, 60 if target == "independent" else None)
    long = slow.fat_tailed(250_000, 10)
    peak = peak_bytes(lambda: long.comoments.shrink(TARGETS))
    yield memory("`shrink` with four targets, 250,000 × 10", peak, "the target", 500 * MB, 1)
