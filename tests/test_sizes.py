"""Oversize calls end in `ResultTooLargeError`, under a cap on memory and on processor time."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import resource

import numpy as np
import pandas as pd

import pandas_comoments as pc

resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (240,) * 2)


def frame(n_rows, n_assets):
    values = 0.01 * np.random.default_rng(0).standard_normal((n_rows, n_assets))
    return pd.DataFrame(values, pd.bdate_range("2000", periods=n_rows))


def late(f):
    f.iloc[:5, -1] = np.nan
    return f


def panel():
    return frame(3000, 1000).comoments.rolling(250).against(0)


oversize = {
    "apply": lambda: frame(1000, 40).comoments.rolling(250).apply(lambda c: c.cokurtosis()),
    "jackknife": lambda: frame(300, 60).comoments.jackknife(lambda c: c.cokurtosis(), blocks=100),
    "resample": lambda: frame(1000, 3).comoments.resample("ms").portfolio([1, 1, 1]),
    "window": lambda: frame(1000, 40).comoments.rolling(250).cokurtosis(excess=True),
    "histories": lambda: late(frame(20, 30_000)).comoments.extend_histories(),
    "pairwise": lambda: frame(20, 30_000).comoments.pairwise(2, 2, excess=True),
    "unique": lambda: frame(20, 2000).comoments.factor(1).unique(4),
    "accumulate": lambda: pc.accumulate([frame(20, 2000)]),
    "panel": panel,
}
for name, call in oversize.items():
    pc.options.max_result_bytes = 2**27 if name == "panel" else 2**32
    try:
        call()
    except pc.ResultTooLargeError:
        print(name)
pc.options.max_result_bytes = 2**32
print(len(frame(1000, 3).comoments.rolling(250, step="s").portfolio([1, 1, 1])))
print(frame(100, 40).comoments.jackknife(lambda c: c.cokurtosis()).standard_error.shape)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")
def test_oversize_calls_are_refused_or_work():
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")  # each takes memory
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=Path(__file__).parent.parent,
        env={**os.environ, **threads, "MALLOC_ARENA_MAX": "1"},
        capture_output=True,
        text=True,
    )
    refused = [
        "apply",
        "jackknife",
        "resample",
        "window",
        "histories",
        "pairwise",
        "unique",
        "accumulate",
        "panel",
    ]
    assert run.stdout.splitlines() == [*refused, "1000", "(40, 64000)"], run.stderr
