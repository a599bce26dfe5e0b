"""`tilt` and `maximize` on 2,520 rows, beside plain SLSQP and cvxpy."""

from dataclasses import replace

import cvxpy
import numpy as np
from scipy.optimize import minimize

import pandas_comoments as pc
from tests.benchmarks.measure import MB, Row, dated, even, faster, peak_bytes, race_with_results

ROWS, GOOD = 2520, np.array([1, -1, 1, -1])
#: The tracking error allowed, as a share of the std of equal weights.
TRACKING = 0.1


def moments(x, mean, w):
    e = x @ w
    powers = np.array([e, e * e, e * e * e])
    partials = np.vstack([mean, powers @ x / len(x)])
    return partials @ w, partials * [[1], [2], [3], [4]]


def tilt_by_slsqp(frame, book, cap):
    """All the weights and δ at once, with exact gradients and constraints scaled to about 1."""
    mean, n = frame.mean().to_numpy(), len(book)
    x, last = frame.to_numpy() - mean, {}
    before, covariance = moments(x, mean, book)[0], x.T @ x / (len(x) - 1) / cap**2

    def margins(z):
        if last.get("at") != z.tobytes():
            (values, slopes), active, scales = moments(x, mean, z[:n]), z[:n] - book, abs(before)
            last["values"] = np.r_[
                GOOD * (values - before) / scales - z[n], 1 - active @ covariance @ active
            ]
            by_weight = np.vstack([slopes * (GOOD / scales)[:, None], -2 * covariance @ active])
            last.update(at=z.tobytes(), slopes=np.column_stack([by_weight, [-1, -1, -1, -1, 0]]))
        return last

    budget, goal = np.r_[np.ones(n), 0], -np.eye(n + 1)[n]
    return minimize(
        lambda z: (goal @ z, goal),
        np.r_[book, 0],
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * n + [(None, None)],
        constraints=[
            {"type": "eq", "fun": lambda z: budget @ z - 1, "jac": lambda z: budget},
            {
                "type": "ineq",
                "fun": lambda z: margins(z)["values"],
                "jac": lambda z: margins(z)["slopes"],
            },
        ],
        options={"maxiter": 2000, "ftol": 1e-10},
    ).x[n]


def sharpe_by_cvxpy(frame, book, cap):
    """The least variance at a mean of 1, which is a quadratic program."""
    mean, covariance = frame.mean().to_numpy(), np.cov(frame.to_numpy().T)
    y = cvxpy.Variable(len(book), nonneg=True)
    risk = cvxpy.quad_form(y, cvxpy.psd_wrap(covariance / covariance.max()))
    cvxpy.Problem(cvxpy.Minimize(risk), [mean / mean.max() @ y == 1]).solve(cvxpy.CLARABEL)
    return mean @ y.value / np.sqrt(y.value @ covariance @ y.value)


def mean_by_cvxpy(frame, book, cap):
    mean = frame.mean().to_numpy()
    # This root of the covariance also exists where there are fewer rows than assets.
    root = np.linalg.qr(frame.to_numpy() - mean, mode="r") / np.sqrt(len(frame) - 1)
    w = cvxpy.Variable(len(book), nonneg=True)
    limits = [cvxpy.sum(w) == 1, cvxpy.norm(root / cap @ (w - book)) <= 1]
    cvxpy.Problem(cvxpy.Maximize(mean / mean.max() @ w), limits).solve(cvxpy.CLARABEL)
    return mean @ w.value


def _setting(n_assets):
    frame = dated(ROWS, n_assets)
    book = even(frame)
    cap = TRACKING * frame.comoments.portfolio(book).std
    return frame, book, cap, [pc.Limit("std", upper=cap, relative_to=book)]


def _beside(work, n_assets, choose, peer, solve, least):
    frame, book, cap, limits = _setting(n_assets)
    (ours, theirs), (by_us, by_peer) = race_with_results(
        lambda: choose(frame.comoments, book, limits).utility,
        lambda: solve(frame, book.to_numpy(), cap),
    )
    row = faster(f"{work}, {n_assets:,} assets", ours, peer, theirs, least)
    # At 500 assets SLSQP stops 5e-6 beyond the tracking error, and gains that much by it.
    tolerance = 1e-5 if (solve, n_assets) == (tilt_by_slsqp, 500) else 1e-6
    same = abs(by_us / by_peer - 1) < tolerance
    result = f"{row.result}; {by_us:.7g} against {by_peer:.7g}"
    return replace(row, result=result, met=row.met and same)


def _tilt(c, book, limits):
    return c.tilt(book, limits=limits)


WORKS = [
    ("`tilt` with a tracking error", _tilt, "plain SLSQP", tilt_by_slsqp, 10),
    ('`maximize("sharpe")`', lambda c, *_: c.maximize("sharpe"), "cvxpy", sharpe_by_cvxpy, 3),
    (
        '`maximize("mean")` under a tracking error',
        lambda c, _, limits: c.maximize("mean", limits=limits),
        "cvxpy",
        mean_by_cvxpy,
        3,
    ),
]


def rows():
    for work, choose, peer, solve, least in WORKS:
        yield _beside(work, 20, choose, peer, solve, 1)
        yield _beside(work, 500, choose, peer, solve, least)
    frame, book, _, limits = _setting(1000)
    peak = peak_bytes(lambda: _tilt(frame.comoments, book, limits))
    work = "peak memory, `tilt` with a tracking error, 1,000 assets"
    yield Row(work, f"{peak / MB:,.0f} MB", target="≤ 300 MB", met=peak <= 300 * MB)
