"""`optimize` with risk aversion 6 on 2,520 rows, beside yand-mvsk and plain SLSQP."""

from dataclasses import replace

import numpy as np
import pandas as pd
import yand_mvsk
from scipy.optimize import LinearConstraint, minimize

import pandas_comoments as pc
from tests import slow
from tests.benchmarks.measure import faster, race_with_results

ROWS, AVERSION, PREFERENCES = 2520, 6, (1, 3, 7, 14)


def utility(x, weights):
    """With divisor n throughout, as the peer has it."""
    r = x @ weights
    a, b, c, d = PREFERENCES
    e = r - r.mean()
    return a * r.mean() - b * np.mean(e**2) + c * np.mean(e**3) - d * np.mean(e**4)


def plain_slsqp(x, bounds, sectors, cap):
    """All the weights at once, with exact gradients and an objective scaled to about 1."""
    a, b, c, d = PREFERENCES
    mean, n_assets = x.mean(axis=0), x.shape[1]
    deviations = x - mean

    def loss(weights):
        e = deviations @ weights
        value = a * mean @ weights - np.mean(e * e * (b - e * (c - d * e)))
        gradient = a * mean - (e * (2 * b - e * (3 * c - 4 * d * e))) @ deviations / len(e)
        return -1e4 * value, -1e4 * gradient

    constraints = [LinearConstraint(np.ones(n_assets), 1, 1)]
    constraints += [LinearConstraint(sectors, -np.inf, cap)] if len(sectors) else []
    return minimize(
        loss,
        np.full(n_assets, 1 / n_assets),
        jac=True,
        method="SLSQP",
        bounds=[bounds] * n_assets,
        constraints=constraints,
        options={"maxiter": 1000, "ftol": 1e-10},
    ).x


def by_yand(x, *_):
    return yand_mvsk.yand_mvsk_solve(x, yand_mvsk.crra_coefficients(AVERSION)).x


def _problem(work, n_assets, peer, solve, least, bounds=(0, 1), n_sectors=0, cap=0.12):
    frame = slow.fat_tailed(ROWS, n_assets)
    x = np.ascontiguousarray(frame)
    sectors = 1.0 * (np.arange(n_assets) % max(n_sectors, 1) == np.arange(n_sectors)[:, None])
    limits = [pc.Limit(pd.Series(sector, frame.columns), upper=cap) for sector in sectors]
    estimate = frame.comoments(ddof=0)
    (ours, theirs), (best, by_peer) = race_with_results(
        lambda: estimate.optimize(AVERSION, bounds=bounds, limits=limits),
        lambda: solve(x, bounds, sectors, cap),
    )
    w, gap = best.weights.to_numpy(), best.optimality_gap
    breach = max(abs(w.sum() - 1), *(bounds[0] - w), *(w - bounds[1]), *(sectors @ w - cap))
    lead = utility(x, w) - utility(x, by_peer)
    row = faster(f"{work}, {n_assets:,} assets", ours, peer, theirs, least)
    quality = f"utility {lead:+.0e}, gap {gap:.0e}, breach {breach:.0e}"
    # A peer may gain in the last digits by overstepping a constraint.
    sound = gap <= 1e-8 and breach <= 1e-9 and lead >= -1e-12
    return replace(row, result=f"{row.result}; {quality}", met=row.met and sound)


def rows():
    for n_assets in (20, 100, 1000, 5000):
        least = 50 if n_assets == 1000 else None
        yield _problem("long only", n_assets, "yand-mvsk", by_yand, least)
    yield _problem("2% cap, ten sector caps", 500, "plain SLSQP", plain_slsqp, 10, (0, 0.02), 10)
    yield _problem("long-short within ±1", 200, "plain SLSQP", plain_slsqp, 1, (-1, 1))
