"""Small tilts with a turnover limit, and wide ones, beside plain SLSQP and the last release."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import minimize

import pandas_comoments as pc
from tests.benchmarks.limits import GOOD, TRACKING, mean_by_cvxpy, moments
from tests.benchmarks.measure import (
    MB,
    Row,
    dated,
    duration,
    even,
    faster,
    peak_bytes,
    race,
    race_with_results,
    within,
)
from tests.benchmarks.releases import release

RELEASE = "e11f687"
TURNOVER = 0.2
#: Rows × assets.
SMALL_SHAPES = [(120, 5), (250, 10), (120, 20), (500, 20)]
#: One problem may happen to be easy, so each small row is the mean of this many.
N_FRAMES = 6
FEW_ROWS = 250
#: Two results are the same if they differ by less than this. SLSQP oversteps its limits a little.
SAME = 1e-6


def tilt_by_slsqp(frame):
    """One run from the book, with exact gradients. The variables are the buys, the sells and δ."""
    returns = frame.to_numpy()
    n = returns.shape[1]
    mean = returns.mean(axis=0)
    deviations = returns - mean
    book = np.full(n, 1 / n)
    before = moments(deviations, mean, book)[0]
    scales = GOOD / np.abs(before)
    budget = np.r_[np.ones(n), -np.ones(n), 0]
    traded = np.abs(budget)
    goal = -np.eye(2 * n + 1)[-1]
    last = {}

    def margins(z):
        if last.get("at") != z.tobytes():
            values, slopes = moments(deviations, mean, book + z[:n] - z[n:-1])
            slopes = slopes * scales[:, None]
            last["at"] = z.tobytes()
            last["values"] = np.append(scales * (values - before) - z[-1], TURNOVER - traded @ z)
            last["slopes"] = np.vstack([np.column_stack([slopes, -slopes, -np.ones(4)]), -traded])
        return last

    return minimize(
        lambda z: (goal @ z, goal),
        np.zeros(2 * n + 1),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1 - 1 / n)] * n + [(0, 1 / n)] * n + [(None, None)],
        constraints=[
            {"type": "eq", "fun": lambda z: budget @ z, "jac": lambda z: budget},
            {
                "type": "ineq",
                "fun": lambda z: margins(z)["values"],
                "jac": lambda z: margins(z)["slopes"],
            },
        ],
        options={"maxiter": 200, "ftol": 1e-10},
    ).x[-1]


def _small_tilt(package, frame):
    book = even(frame)
    return package.comoments(frame).tilt(book, limits=[package.Turnover(book, TURNOVER)]).utility


def _wide_tilt(package, frame):
    return package.comoments(frame).tilt(even(frame)).utility


def _cap(frame):
    return TRACKING * (frame @ even(frame)).std()


def _wide_mean(package, frame):
    limit = package.Limit("std", upper=_cap(frame), relative_to=even(frame))
    return package.comoments(frame).maximize("mean", limits=[limit]).utility


def _with_lead(row, ours, theirs):
    """The row, which is only met if our result is as good as theirs."""
    lead = np.min((np.asarray(ours) - theirs) / np.abs(theirs))
    result = f"{row.result}; result {lead:+.0e}"
    return replace(row, result=result, met=row.met and lead > -SAME)


def _small(n_rows, n_assets):
    long = dated(N_FRAMES * n_rows, n_assets)
    frames = [long[start : start + n_rows] for start in range(0, len(long), n_rows)]
    solvers = [partial(_small_tilt, pc), partial(_small_tilt, release(RELEASE)), tilt_by_slsqp]
    calls = [lambda solve=solve: [solve(frame) for frame in frames] for solve in solvers]
    times, (found, released, by_peer) = race_with_results(*calls)
    ours, before, peer = np.array(times) / N_FRAMES
    work = f"`tilt` with a turnover of {TURNOVER}, {n_rows} × {n_assets}"
    yield _with_lead(within(work, ours, RELEASE, before, 0.4), found, released)
    yield _with_lead(within(work, ours, "one run of SLSQP", peer), found, by_peer)


def _wide(name, choose, n_assets, peer=None):
    frame = dated(FEW_ROWS, n_assets)
    taller = dated(10 * FEW_ROWS, n_assets)
    calls = [
        partial(choose, pc, frame),
        partial(choose, pc, taller),
        partial(choose, release(RELEASE), frame),
    ]
    if peer is not None:
        calls.append(partial(peer, frame))
    times, results = race_with_results(*calls)
    work = f"{name}, {FEW_ROWS} × {n_assets:,}"
    yield within(work, times[0], "ten times the rows", times[1], 1)
    for beside, time, result in zip((RELEASE, "cvxpy"), times[2:], results[2:], strict=False):
        yield _with_lead(faster(work, times[0], beside, time, 1), results[0], result)


def _widest(n_assets):
    frame = dated(FEW_ROWS, n_assets)
    tilt = partial(_wide_tilt, pc, frame)
    peak = f"peak memory {peak_bytes(tilt) / MB:,.0f} MB"
    return Row(f"`tilt`, {FEW_ROWS} × {n_assets:,}", duration(race(tilt)[0]), result=peak)


def _mean_by_cvxpy(frame):
    return mean_by_cvxpy(frame, even(frame).to_numpy(), _cap(frame))


def rows():
    for n_rows, n_assets in SMALL_SHAPES:
        yield from _small(n_rows, n_assets)
    yield from _wide("`tilt`", _wide_tilt, 1000)
    yield from _wide("`tilt`", _wide_tilt, 2000)
    # With 2,000 assets, the release takes minutes for this one.
    work = '`maximize("mean")` under a tracking error'
    yield from _wide(work, _wide_mean, 1000, _mean_by_cvxpy)
    yield _widest(30_000)
