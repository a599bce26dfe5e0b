"""Today's package against each release, which is taken from git.

Without git or the history these tests are skipped, unless ``RELEASES=required``, as in CI.
"""

import io
import os
import pickle
import re
import subprocess
import sys
import tarfile
from fnmatch import fnmatch
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from tests.releases.calls import CALLS, FIRST, FOURTH, SECOND, THIRD

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
REQUIRED = os.environ.get("RELEASES") == "required"
#: Calls and frames, as patterns, whose results the third release corrected, and why.
CORRECTED_BY_THIRD = {
    **dict.fromkeys(
        [
            (call, "a NaN label")
            for call in ("*coskewness*", "*cokurtosis", "unique*", "factor", "accumulate")
        ],
        "A NaN label is in no level of a layout, since only then can pandas look it up.",
    ),
    **dict.fromkeys(
        product(("at", "filtered"), ("a text column", "an infinite value")),
        "A column that the portfolio does not hold is not refused.",
    ),
    ("filtered against", "* values"): "The betas were wrong, unless both sides are filtered alike.",
}
#: The same for results that were corrected after the fourth release.
CORRECTED_SINCE_FOURTH = {}
#: For each release, the results that differ from today's on purpose.
INTENDED = {
    FIRST: CORRECTED_BY_THIRD | CORRECTED_SINCE_FOURTH,
    SECOND: CORRECTED_BY_THIRD | CORRECTED_SINCE_FOURTH,
    THIRD: CORRECTED_SINCE_FOURTH,
    FOURTH: CORRECTED_SINCE_FOURTH,
}
#: Frames that the second release wrongly refused, and the first did not.
REFUSED_BY_SECOND = ("nullable row numbers", "row numbers that restart", "two-digit years")
# A search ends within its own tolerance of the optimum, and all else within rounding.
SEARCHES = (
    "optimize",
    "minimize",
    "least shortfall",
    "risk_parity",
    "maximize",
    "tilt",
    "tracking error",
)


@pytest.fixture(scope="module", params=list(CALLS))
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release") / request.param
    try:
        command = ["git", "archive", request.param]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        if REQUIRED:
            raise
        pytest.skip("needs git and the history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        for member in filter(tarfile.TarInfo.isfile, tar):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(tar.extractfile(member).read())
    return folder


def python(package, *arguments, cwd):
    environment = {**os.environ, "PYTHONPATH": str(package)}
    command = [sys.executable, *map(str, arguments)]
    run = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def results(package, version, folder):
    python(package, HERE / "calls.py", "results.pickle", version, cwd=folder)
    imported, found = pickle.loads((folder / "results.pickle").read_bytes())
    assert Path(imported).parent.parent == package
    return found


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return results(ROOT, "today", tmp_path_factory.mktemp("today"))


def agree(call, then, now):
    if then[1] != now[1] or then[0].shape != now[0].shape:
        return False
    # Each column has a unit of its own, and some of its entries are differences that cancel.
    sizes = np.fmax.reduce(np.abs(then[0]), axis=0, initial=0)
    allowed = 1e-6 * (sizes + 1e-2) if call in SEARCHES else 1e-9 * np.abs(then[0]) + 1e-12 * sizes
    return bool(
        np.all((np.abs(now[0] - then[0]) <= allowed) | (np.isnan(then[0]) & np.isnan(now[0])))
    )


def test_calls_give_what_they_gave(release, today, tmp_path):
    released = results(release, release.name, tmp_path)
    assert sum(len(figures) > 0 for figures, _ in released.values()) > len(released) / 2
    if release.name == SECOND:
        refused = [
            key for key in released if key[1] in REFUSED_BY_SECOND and "raises" in released[key][1]
        ]
        released = {key: then for key, then in released.items() if key not in refused}
    changed = {key for key, then in released.items() if not agree(key[0], then, today[key])}

    def matches(patterns):
        return {key for key in released if all(map(fnmatch, key, patterns))}

    intended = INTENDED[release.name]
    unexplained = changed.difference(*map(matches, intended))
    assert {key: (released[key], today[key]) for key in sorted(unexplained)} == {}
    assert [p for p in intended if matches(p) and not matches(p) & changed] == [], "needless"


@pytest.mark.skipif(not REQUIRED, reason="slow, so only with RELEASES=required")
def test_the_released_manuals_still_run(release, tmp_path):
    for page in [release / "README.md", *release.glob("docs/*.md")]:
        blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        if blocks:
            (tmp_path / "page.py").write_text("\n".join(blocks), "utf-8")
            python(ROOT, "page.py", cwd=tmp_path)
