"""Calendar periods, functions applied many times, and backtests."""

import numpy as np
import pandas as pd

from tests.benchmarks.measure import dated, even, faster, race, within

THIRTY_YEARS = 7830


def _by_month():
    wide, narrow = dated(THIRTY_YEARS, 500), dated(THIRTY_YEARS, 20)
    market, weights, months = wide.mean(axis=1), even(narrow), pd.Grouper(freq="ME")
    ours, theirs = race(
        lambda: wide.comoments.resample("ME").against(market),
        lambda: wide.groupby(months).apply(lambda m: m.comoments.against(market.loc[m.index])),
    )
    work = '`resample("ME").against(market)`, 30 years × 500'
    yield faster(work, ours, "`groupby(...).apply` of `against`", theirs, 3)
    ours, theirs = race(
        lambda: narrow.comoments.resample("ME").portfolio(weights),
        lambda: narrow.groupby(months).apply(lambda m: m.comoments.portfolio(weights).to_series()),
    )
    work = '`resample("ME").portfolio(w)`, 30 years × 20'
    yield faster(work, ours, "`groupby(...).apply` of `portfolio`", theirs, 10)


def _overhead():
    """Beside the same calls on frames that were cut beforehand."""
    frame = dated(2520, 20)
    c, weights = frame.comoments, even(frame)
    windows = [frame[end - 749 : end + 1] for end in range(756, 2520, 21)]
    blocks = np.array_split(frame.index, 20)
    subsets = [frame, *map(frame.drop, blocks)]
    functions = {
        "`optimize(6)`": lambda c: c.optimize(6).weights,
        "`portfolio(w)`": lambda c: c.portfolio(weights).to_series(),
    }
    for name, f in functions.items():
        for way, call, parts in (
            ("apply", c.rolling(750, step=21).apply, windows),
            ("jackknife", c.jackknife, subsets),
        ):
            ours, theirs = race(
                lambda call=call, f=f: call(f),
                lambda parts=parts, f=f: [f(part.comoments) for part in parts],
            )
            yield within(f"`{way}` of {name}, 2,520 × 20", ours, "the calls alone", theirs, 1.2)


def _backtests():
    frame, longer = dated(8000, 20), dated(80_000, 20)
    weights = even(frame)
    ours, theirs, tenfold = race(
        lambda: frame.comoments.filtered().rolling(1000).backtest(weights, 0.99),
        lambda: (frame @ weights).rolling(1000).apply(np.quantile, raw=True, args=(0.01,)),
        lambda: longer.comoments.filtered().rolling(1000).backtest(weights, 0.99),
    )
    work = "`filtered().rolling(1000).backtest(w, 0.99)`, 8,000 × 20"
    yield faster(work, ours, "`rolling(1000).apply` of `np.quantile`", theirs, 2)
    yield within("the same on 80,000 rows", tenfold, "8,000 rows", ours, 12)


def rows():
    yield from _by_month()
    yield from _overhead()
    yield from _backtests()
