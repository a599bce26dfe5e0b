"""Windows, beside pandas' own."""

import pandas as pd

from tests import slow
from tests.benchmarks.measure import race, within


def by_pandas(frame, weights):
    window = (frame @ weights).rolling(252)
    return window.mean(), window.std(), window.skew(), window.kurt()


def rows():
    long = slow.fat_tailed(1_000_000, 5)
    weights, c = pd.Series(0.2, long.columns), long.comoments
    theirs, short, longer, *others = race(
        lambda: by_pandas(long, weights),
        lambda: c.rolling(252).portfolio(weights),
        lambda: c.rolling(25_200).portfolio(weights),
        lambda: c.expanding().portfolio(weights),
        lambda: c.ewm(halflife=60).portfolio(weights),
        lambda: c.rolling("252min").portfolio(weights),
    )
    pandas = "pandas' rolling mean, std, skew and kurt"
    yield within("`rolling(252).portfolio(w)`, 1,000,000 × 5", short, pandas, theirs, 1.5)
    yield within("`rolling(25_200)`", longer, "`rolling(252)`", short, 1.5)
    names = ("`expanding()`", "`ewm(halflife=60)`", '`rolling("252min")`')
    for name, ours in zip(names, others, strict=True):
        yield within(name, ours, "the same pandas", theirs, 5)

    wide = slow.fat_tailed(2520, 500)
    market = wide.mean(axis=1)
    ours, theirs = race(
        lambda: wide.comoments.rolling(252).against(market), lambda: wide.rolling(252).cov(market)
    )
    work = "`rolling(252).against(market)`, 2,520 × 500"
    yield within(work, ours, "pandas' rolling `cov`", theirs, 3)
