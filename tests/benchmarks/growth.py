"""The time at ten times the rows. Anything near 10× or below is linear."""

from functools import partial

from tests import slow
from tests.benchmarks.measure import even, race, within
from tests.benchmarks.portfolios import random_weights


def _against(frame, estimate=None):
    market, window = frame.mean(axis=1), (estimate or frame.comoments).rolling(250, step=100)
    return window.apply(lambda c: c.against(market))


def _filtered_against(frame):
    return _against(frame, frame.comoments.filtered())


def _strict(frame):
    returns, weights = frame.shift(), even(frame)  # with a blank first row, as from pct_change
    window = returns.comoments(missing="raise").rolling(250, step=100)
    return window.apply(lambda c: c.portfolio(weights))


def rows():
    many = random_weights(1000, slow.fat_tailed(2, 100).columns)
    calls = [
        ("`cokurtosis()`", 2520, 50, lambda f: f.comoments.cokurtosis()),
        ("`coskewness()`", 2520, 100, lambda f: f.comoments.coskewness()),
        ("`unique(4)`", 2520, 100, lambda f: f.comoments.unique(4)),
        ("`portfolio(w)`", 2520, 1000, lambda f: f.comoments.portfolio(even(f))),
        ("1,000 `portfolios`", 2520, 100, lambda f: f.comoments.portfolios(many)),
        ("`rolling(252)`", 100_000, 5, lambda f: f.comoments.rolling(252).portfolio(even(f))),
        ('`shrink("factor")`', 25_000, 10, lambda f: f.comoments.shrink("factor")),
        ("`optimize(6)`", 2520, 100, lambda f: f.comoments.optimize(6)),
        ("`filtered().rolling(250, step=100).apply` of `against`", 10_000, 5, _filtered_against),
        ("`rolling(250, step=100).apply` of `against`", 10_000, 5, _against),
        ('`apply` of `portfolio`, under `missing="raise"`', 10_000, 5, _strict),
    ]
    for name, n_rows, n_assets, call in calls:
        frames = (slow.fat_tailed(n, n_assets) for n in (10 * n_rows, n_rows))
        long, short = race(*(partial(call, frame) for frame in frames))
        yield within(f"{name}, {10 * n_rows:,} × {n_assets:,}", long, f"{n_rows:,} rows", short)
