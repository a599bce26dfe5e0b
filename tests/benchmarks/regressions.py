"""A call of each feature beside the same call in the last release, to show what became slower."""

from functools import partial

import pandas_comoments as pc
from tests.benchmarks.measure import dated, even, race, within
from tests.benchmarks.releases import release

RELEASE = "c477fec"
#: On a shared machine, two runs of the same code differ by about this much.
NOISE = 1.1


def _filtered_backtest(c, weights):
    return c.filtered().rolling(1000).backtest(weights, 0.99)


def _apply(c, weights):
    return c.rolling(250, step="ME").apply(lambda estimate: estimate.portfolio(weights))


#: The work, the frame's shape, and the call on an accessor and equal weights.
CALLS = [
    ("`covariance()`", (252, 10), lambda c, w: c.covariance()),
    ("`coskewness()`", (252, 10), lambda c, w: c.coskewness()),
    ("`cokurtosis()`", (2520, 50), lambda c, w: c.cokurtosis()),
    ("`portfolio(w)`", (252, 10), lambda c, w: c.portfolio(w)),
    ("`portfolio(w)`", (2520, 100), lambda c, w: c.portfolio(w)),
    ("`portfolio(w)`", (2520, 1000), lambda c, w: c.portfolio(w)),
    ("`value_at_risk()`", (252, 10), lambda c, w: c.portfolio(w).value_at_risk()),
    ("`rolling(252).portfolio(w)`", (50_000, 5), lambda c, w: c.rolling(252).portfolio(w)),
    ("`ewm(halflife=60).portfolio(w)`", (50_000, 5), lambda c, w: c.ewm(halflife=60).portfolio(w)),
    ("`rolling(252).against`", (2520, 500), lambda c, w: c.rolling(252).against(w.index[0])),
    ('`resample("ME").portfolio(w)`', (7560, 20), lambda c, w: c.resample("ME").portfolio(w)),
    ("`apply` of `portfolio(w)`", (2520, 20), _apply),
    ("`jackknife`", (2520, 20), lambda c, w: c.jackknife(lambda e: e.portfolio(w))),
    ("a filtered `backtest`", (8000, 20), _filtered_backtest),
    ("`filtered().portfolio(w)`", (2520, 1000), lambda c, w: c.filtered().portfolio(w)),
    ("`factor(5).portfolio(w)`", (1260, 1000), lambda c, w: c.factor(5).portfolio(w)),
    ('`shrink("factor").portfolio(w)`', (1260, 1000), lambda c, w: c.shrink("factor").portfolio(w)),
    ("`optimize(6)`", (2520, 20), lambda c, w: c.optimize(6)),
    ("`optimize(6)`", (2520, 1000), lambda c, w: c.optimize(6)),
    ('`maximize("sharpe")`', (2520, 20), lambda c, w: c.maximize("sharpe")),
    ("`tilt(w)` without limits", (500, 20), lambda c, w: c.tilt(w)),
    ("the least shortfall", (2520, 100), lambda c, w: c.minimize("expected_shortfall")),
    ("`risk_parity()`", (2520, 500), lambda c, w: c.risk_parity()),
]


def _run(package, call, frame, weights):
    return call(package.comoments(frame), weights)


def rows():
    for work, (n_rows, n_assets), call in CALLS:
        frame = dated(n_rows, n_assets)
        sides = [partial(_run, side, call, frame, even(frame)) for side in (pc, release(RELEASE))]
        ours, theirs = race(*sides)
        yield within(f"{work}, {n_rows:,} × {n_assets:,}", ours, f"`{RELEASE}`", theirs, NOISE)
