"""Another covariance, recent correlations, a shock, and the split by factor."""

from functools import partial

import numpy as np

from tests import slow
from tests.benchmarks.measure import (
    dated,
    even,
    memory,
    peak_bytes,
    race,
    race_with_results,
    within,
)

_MOST_SECONDS_A_DATE = 0.002


def _power(matrix, exponent):
    values, vectors = np.linalg.eigh(matrix)
    return vectors * values**exponent @ vectors.T


def by_numpy(values, covariance, weights):
    """The std, the skewness and the excess kurtosis of a portfolio of the moved rows."""
    mean = values.mean(axis=0)
    x = values - mean
    own = x.T @ x / (len(x) - 1)
    stds, new_stds = np.sqrt(np.diag(own)), np.sqrt(np.diag(covariance))
    whitening = _power(own / np.outer(stds, stds), -0.5) / stds[:, None]
    colouring = _power(covariance / np.outer(new_stds, new_stds), 0.5) * new_stds
    r = (mean + x @ (whitening @ colouring)) @ weights
    d = r - r.mean()
    m2, m3, m4 = (np.mean(d**order) for order in (2, 3, 4))
    return r.std(ddof=1), m3 / m2**1.5, m4 / m2**2 - 3


def _with_covariance(n_rows, n_assets):
    frame = dated(n_rows, n_assets)
    weights, covariance = even(frame), 4 * frame[: n_rows // 2].cov()
    arrays = frame.to_numpy(), covariance.to_numpy(), weights.to_numpy()
    (ours, theirs), (found, expected) = race_with_results(
        lambda: frame.comoments.with_covariance(covariance).portfolio(weights),
        lambda: by_numpy(*arrays),
    )
    slow.close([found.std, found.skewness, found.excess_kurtosis], expected, 1e-9)
    work = f"`with_covariance` and a portfolio, {n_rows:,} × {n_assets:,}"
    return within(work, ours, "plain NumPy", theirs, 1.5)


def _growth(n_rows, n_assets):
    """Ten times the assets should take about ten times as long, and a matrix would take 100."""
    frames = dated(n_rows, n_assets), dated(n_rows, n_assets // 10)
    factors = frames[1].iloc[:, :3].add_prefix("factor ")
    calls = {
        "`propagate`": lambda frame: frame.comoments.propagate({"s1": -0.2, "s2": 0.1}),
        "`by_factor`": lambda frame: frame.comoments.by_factor(even(frame), factors),
    }
    for name, call in calls.items():
        wide, narrow = race(*(partial(call, frame) for frame in frames))
        work = f"{name}, {n_rows:,} × {n_assets:,}"
        yield within(work, wide, "a tenth of the assets", narrow, 15)
        yield memory(work, peak_bytes(partial(call, frames[0])), "the frame", 8 * frames[0].size)


def _backtests(n_dates, n_assets):
    frame = dated(1000 + n_dates, n_assets)
    weights = even(frame)

    def forecast(c):
        return c.with_recent_correlation().portfolio(weights)

    for name, c in {"": frame.comoments, "filtered().": frame.comoments.filtered()}.items():
        (seconds,), (test,) = race_with_results(partial(c.rolling(1000).backtest, forecast, 0.99))
        work = f"one date of a backtest of `{name}with_recent_correlation()`, 1,000 × {n_assets}"
        yield within(work, seconds / len(test.table), "the target", _MOST_SECONDS_A_DATE, 1)


def rows():
    yield _with_covariance(2520, 600)
    yield from _growth(1000, 10_000)
    yield from _backtests(500, 30)
