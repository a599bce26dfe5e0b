"""The time at ten times the rows. Anything near 10× or below is linear."""

from functools import partial

from tests import slow
from tests.benchmarks.measure import even, race, within
from tests.benchmarks.portfolios import compositions


def rows():
    many = compositions(1000, slow.fat_tailed(2, 100).columns)
    questions = [
        ("`cokurtosis()`", 2520, 50, lambda f: f.comoments.cokurtosis()),
        ("`coskewness()`", 2520, 100, lambda f: f.comoments.coskewness()),
        ("`unique(4)`", 2520, 100, lambda f: f.comoments.unique(4)),
        ("`portfolio(w)`", 2520, 1000, lambda f: f.comoments.portfolio(even(f))),
        ("1,000 `portfolios`", 2520, 100, lambda f: f.comoments.portfolios(many)),
        ("`rolling(252)`", 100_000, 5, lambda f: f.comoments.rolling(252).portfolio(even(f))),
        ('`shrink("factor")`', 25_000, 10, lambda f: f.comoments.shrink("factor")),
        ("`optimize(6)`", 2520, 100, lambda f: f.comoments.optimize(6)),
    ]
    for name, n_rows, n_assets, ask in questions:
        frames = (slow.fat_tailed(n, n_assets) for n in (10 * n_rows, n_rows))
        long, short = race(*(partial(ask, frame) for frame in frames))
        yield within(f"{name}, {10 * n_rows:,} × {n_assets:,}", long, f"{n_rows:,} rows", short)
