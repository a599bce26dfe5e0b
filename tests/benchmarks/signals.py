"""A coskewness signal for every stock of a sparse panel, beside polars on the long table."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl

from tests.benchmarks.measure import memory, peak_bytes, race, within

MIN_PERIODS = 12


def market_on(dates):
    return pd.Series(0.01 * np.random.default_rng(0).standard_t(5, len(dates)), dates, name="b")


def panel(market, n_assets, missing=0.0, listed=0.2, seed=1):
    """Each asset starts and ends on dates of its own, and has about that share of the rows."""
    rng, n_rows = np.random.default_rng(seed), len(market)
    values = np.full((n_assets, n_rows), np.nan)
    for series in values:
        length = int(n_rows * listed * rng.uniform(0.25, 1.75))
        first = rng.integers(n_rows - length + 1)
        own = rng.uniform(0.5, 1.5) * market.to_numpy()[first : first + length]
        own += 0.015 * rng.standard_t(5, length)
        series[first : first + length] = np.where(rng.random(length) < missing, np.nan, own)
    return pd.DataFrame(values.T, market.index.rename("date")).rename_axis(columns="id")


def long_table(frame, market):
    """The cells that have values, sorted by asset and date."""
    assets, rows = np.nonzero(frame.notna().to_numpy().T)
    x, b = frame.to_numpy()[rows, assets], market.to_numpy()[rows]
    return pl.DataFrame({"id": assets, "date": frame.index.to_numpy()[rows], "x": x, "b": b})


def by_polars(table, window):
    """The standardised coskewness, from six rolling means of raw powers."""
    x, b = pl.col("x"), pl.col("b")
    terms = {"x": x, "b": b, "xx": x * x, "bb": b * b, "xb": x * b, "xbb": x * b * b}
    means = {
        name: term.rolling_mean(window, min_samples=MIN_PERIODS).over("id")
        for name, term in terms.items()
    }
    xx, bb, xb, xbb = map(pl.col, ("xx", "bb", "xb", "xbb"))
    third = xbb - 2 * b * xb - x * bb + 2 * x * b * b
    signal = third / ((xx - x * x).sqrt() * (bb - b * b))
    return table.with_columns(**means).select("id", "date", coskewness=signal)


def signal(frame, market, kind, *arguments, live=True, **options):
    window = getattr(frame.comoments, kind)(*arguments, min_periods=MIN_PERIODS, **options)
    return window.against(market, standardize=True, live=live)


def rows():
    days = market_on(pd.bdate_range("2000-01-03", periods=5040))
    months = market_on(pd.date_range("1970-01-31", periods=600, freq="ME"))
    daily, monthly = panel(days, 2000, missing=0.01), panel(months, 3000)
    for work, frame, market, call, length, most in (
        ('`rolling(252, step="ME")`', daily, days, {"step": "ME"}, 252, 1),
        ("`rolling(60)`", monthly, months, {}, 60, 3),
        ('`resample("ME")`', daily, days, None, 252, 1),
    ):
        arguments = ("resample", "ME") if call is None else ("rolling", length)
        run = partial(signal, frame, market, *arguments, **call or {})
        peer = partial(by_polars, long_table(frame, market), length)
        ours, theirs, every = race(run, peer, partial(run, live=False))
        work = f"{work}, {len(frame):,} × {frame.shape[1]:,}"
        yield within(work, ours, f"polars' rolling means of {length} rows", theirs, most)
        yield within("the same with `live=False`", every, "the same polars", theirs)
        size = frame.memory_usage().sum() + run().memory_usage().sum()
        yield memory(work, peak_bytes(run), "the input and the result", size, 2.5)
    ours, theirs = race(lambda: daily.comoments.against(days), lambda: daily.corrwith(days))
    yield within("`against(market)`, all 5,040 × 2,000", ours, "pandas' `corrwith`", theirs)
