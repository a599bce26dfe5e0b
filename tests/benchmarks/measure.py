"""Timing two calls side by side, and reporting the ratio as a row of a table."""

import gc
import time
import tracemalloc
from dataclasses import dataclass
from functools import partial

import pandas as pd

from tests import slow

MB = 1e6
_SECONDS_A_CALL, _LEAST_ROUNDS, _MOST_ROUNDS = 4.0, 3, 1000


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    beside: str = ""
    result: str = ""
    target: str = ""
    met: bool = True

    def __str__(self):
        target = self.target if self.met else f"{self.target} **missed**"
        return f"| {self.work} | {self.ours} | {self.beside} | {self.result} | {target} |"


def timed(call):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def race(*calls):
    """Each call's best time. They take turns, so that a slow spell of the machine hits all."""
    times = [[] for _ in calls]
    gc.collect()
    for done in range(1, _MOST_ROUNDS + 1):
        for call, seen in zip(calls, times, strict=True):
            # A peer that takes many seconds gains nothing from a second try.
            if not seen or min(seen) < 2 * _SECONDS_A_CALL:
                seen.append(timed(call)[0])
        if done >= _LEAST_ROUNDS and sum(map(sum, times)) > _SECONDS_A_CALL * len(calls):
            break
    return [min(seen) for seen in times]


def race_with_results(*calls):
    """Each call's best time, and its last result. `race` keeps none, since some are large."""
    results = {}

    def run(call):
        results[call] = call()

    best_times = race(*(partial(run, call) for call in calls))
    return best_times, [results[call] for call in calls]


def peak_bytes(call):
    """The most that Python and NumPy hold at once during the call, the result included."""
    gc.collect()
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds):
    if seconds < 0.9995e-3:
        return f"{1e6 * seconds:.3g} µs"
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def times(ratio):
    return (
        f"{ratio:,.0f}×"
        if ratio >= 10
        else f"{ratio:.2g}×"
        if ratio < 1
        else f"{ratio:.{1 + (ratio < 2)}f}×"
    )


def faster(work, ours, peer, theirs, least=None):
    """A row for two times, where ours should be at least `least` times as fast."""
    return Row(
        work,
        duration(ours),
        f"{peer}: {duration(theirs)}",
        f"{times(theirs / ours)} as fast",
        f"≥ {least:g}×" if least else "",
        theirs / ours >= (least or 0),
    )


def within(work, ours, yardstick, theirs, most=None):
    """A row for two times, where ours should take at most `most` times the other."""
    return Row(
        work,
        duration(ours),
        f"{yardstick}: {duration(theirs)}",
        f"{times(ours / theirs)} the time",
        f"≤ {most:g}×" if most else "",
        most is None or ours / theirs <= most,
    )


def memory(work, peak, yardstick, size, most=None):
    """A row for a peak, where `most` is the target in multiples of the yardstick's size."""
    return Row(
        f"peak memory, {work}",
        f"{peak / MB:,.0f} MB",
        f"{yardstick}: {size / MB:,.0f} MB",
        f"{peak / size:.2f}× the memory",
        f"≤ {most:g}×" if most else "",
        most is None or peak <= most * size,
    )


def dated(n_rows, n_assets):
    """Fat-tailed returns with text labels, on business days."""
    frame = slow.fat_tailed(n_rows, n_assets)
    return frame.set_axis(pd.bdate_range("1900-01-01", periods=n_rows))


def even(frame):
    return pd.Series(1 / frame.shape[1], frame.columns)
