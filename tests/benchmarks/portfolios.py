"""One portfolio, many portfolios, and their tail risk."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import pandas_comoments as pc
from tests import slow
from tests.benchmarks.measure import MB, dated, even, memory, peak_bytes, race, within
from tests.benchmarks.releases import release


def by_scipy(frame, weights):
    r = frame @ weights
    return r.mean(), r.std(), stats.skew(r), stats.kurtosis(r)


def random_weights(count, assets):
    weights = np.random.default_rng(1).dirichlet(np.ones(len(assets)), count)
    return pd.DataFrame(weights, columns=assets)


def _tail_risks():
    warnings.simplefilter("ignore", pc.ApproximationWarning)  # some of these fits collapse
    rng = np.random.default_rng(3)
    skewness, shapes = rng.uniform(-1.5, 1.5, 10_000), rng.uniform(0.5, 3, (2, 10_000))
    table = pd.DataFrame({"mean": 0.0, "std": 0.01, "skewness": skewness})
    fat = table.assign(excess_kurtosis=2 * skewness**2 + rng.uniform(0.5, 20, 10_000))
    thin = table.assign(excess_kurtosis=skewness**2 - rng.uniform(0.1, 1.5, 10_000))
    assert pc.tail_risk(pd.concat([fat, thin]), 0.99).notna().all(axis=None)
    of_fat, of_thin, theirs = race(
        lambda: pc.tail_risk(fat, 0.99),
        lambda: pc.tail_risk(thin, 0.99),
        lambda: stats.johnsonsu.ppf(0.01, *shapes),
    )
    yield within("`tail_risk`, 10,000 fat-tailed rows", of_fat, "`johnsonsu.ppf`", theirs, 100)
    yield within("`tail_risk`, 10,000 thin-tailed rows", of_thin, "fat-tailed rows", of_fat, 20)


def rows():
    wide = dated(2520, 1000)
    weights = even(wide)
    ours, theirs, released = race(
        lambda: wide.comoments.portfolio(weights),
        lambda: by_scipy(wide, weights),
        lambda: release("e11f687").comoments(wide).portfolio(weights),
    )
    yield within("`portfolio(w)`, 2,520 × 1,000", ours, "`df @ w` and scipy", theirs, 1.5)
    yield within("the same", ours, "`e11f687`", released, 1)

    frame = slow.fat_tailed(2520, 100)
    many = random_weights(10_000, frame.columns)
    x, w = frame.to_numpy(), many.to_numpy()
    ours, theirs = race(lambda: frame.comoments.portfolios(many), lambda: x @ w.T)
    work = "`portfolios`, 10,000 of 2,520 × 100"
    yield within(work, ours, "the product that gives their returns", theirs, 3)
    peak = peak_bytes(lambda: frame.comoments.portfolios(many))
    long = slow.fat_tailed(25_200, 100)
    longer = peak_bytes(lambda: long.comoments.portfolios(many))
    yield memory(work, peak, "their returns", 8 * len(frame) * len(many))
    yield memory("the same on 25,200 rows", longer, "their returns", 8 * len(long) * len(many))

    broad = dated(120, 10_000)
    peak = peak_bytes(lambda: broad.comoments.leave_one_out(even(broad)))
    yield memory("`leave_one_out`, 120 × 10,000", peak, "the target", 200 * MB, 1)
    yield from _tail_risks()
