"""The import and a first result, each in a fresh process, beside the last release."""

import compileall
import subprocess
import sys
from pathlib import Path

import pandas_comoments as pc
from tests.benchmarks.measure import within
from tests.benchmarks.releases import release

RELEASE = "c477fec"
RUNS = 15
JOB = """
import time
start = time.perf_counter()
import pandas
after_pandas = time.perf_counter()
import pandas_comoments as pc
c = pc.example_returns().comoments
c.cokurtosis()
c.portfolio({"Tech": 0.6, "Bonds": 0.4}).to_series()
print(after_pandas - start, time.perf_counter() - after_pandas)
"""


def _seconds(folder):
    """The times of pandas' import, and of the rest. Python looks in its working folder first."""
    command = [sys.executable, "-c", JOB]
    run = subprocess.run(command, cwd=folder.parent, capture_output=True, text=True, check=True)
    return [float(figure) for figure in run.stdout.split()]


def rows():
    folders = [Path(package.__file__).parent for package in (pc, release(RELEASE))]
    for folder in folders:
        compileall.compile_dir(folder, quiet=1)  # as pip does
    runs = [[_seconds(folder) for folder in folders] for _ in range(RUNS)]
    of_pandas = min(today[0] for today, _ in runs)
    ours = min(today[1] for today, _ in runs)
    theirs = min(released[1] for _, released in runs)
    work = "the import, a first `cokurtosis()` and `portfolio(w)`, after pandas"
    yield within(work, ours, f"`{RELEASE}`", theirs, 0.5)
    yield within("the same", ours, "`import pandas`", of_pandas)
