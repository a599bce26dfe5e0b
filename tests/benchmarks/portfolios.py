"""One portfolio, many portfolios, and their tail risk."""

import numpy as np
import pandas as pd
from scipy import stats

import pandas_comoments as pc
from tests import slow
from tests.benchmarks.measure import memory, peak_bytes, race, within


def by_scipy(frame, weights):
    r = frame @ weights
    return r.mean(), r.std(), stats.skew(r), stats.kurtosis(r)


def compositions(count, assets):
    weights = np.random.default_rng(1).dirichlet(np.ones(len(assets)), count)
    return pd.DataFrame(weights, columns=assets)


def _tail_risk(kind, skewness, kurtosis, most):
    table = pd.DataFrame(
        {"mean": 0.0, "std": 0.01, "skewness": skewness, "excess_kurtosis": kurtosis}
    )
    assert pc.tail_risk(table, 0.99).notna().all(axis=None)
    shapes = np.random.default_rng(2).uniform(0.5, 3, (2, len(table)))
    ours, theirs = race(
        lambda: pc.tail_risk(table, 0.99), lambda: stats.johnsonsu.ppf(0.01, *shapes)
    )
    return within(f"`tail_risk`, 10,000 {kind} rows", ours, "`johnsonsu.ppf`", theirs, most)


def rows():
    wide = slow.fat_tailed(2520, 1000)
    weights = pd.Series(1 / 1000, wide.columns)
    ours, theirs = race(lambda: wide.comoments.portfolio(weights), lambda: by_scipy(wide, weights))
    yield within("`portfolio(w)`, 2,520 × 1,000", ours, "`df @ w` and scipy", theirs, 4)

    frame = slow.fat_tailed(2520, 100)
    many = compositions(10_000, frame.columns)
    x, w = frame.to_numpy(), many.to_numpy()
    ours, theirs = race(lambda: frame.comoments.portfolios(many), lambda: x @ w.T)
    work = "`portfolios`, 10,000 of 2,520 × 100"
    yield within(work, ours, "the product that gives their returns", theirs, 3)
    peak = peak_bytes(lambda: frame.comoments.portfolios(many))
    long = slow.fat_tailed(25_200, 100)
    longer = peak_bytes(lambda: long.comoments.portfolios(many))
    yield memory(work, peak, "their returns", 8 * len(frame) * len(many))
    yield memory("the same on 25,200 rows", longer, "their returns", 8 * len(long) * len(many))

    rng = np.random.default_rng(3)
    skewness = rng.uniform(-1.5, 1.5, 10_000)
    yield _tail_risk("fat-tailed", skewness, 2 * skewness**2 + rng.uniform(0.5, 20, 10_000), 100)
    yield _tail_risk("thin-tailed", skewness, skewness**2 - rng.uniform(0.1, 1.5, 10_000), None)
