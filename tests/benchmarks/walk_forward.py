"""A walk forward of fixed weights, beside pandas, the package bt and the last release."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

import pandas_comoments as pc
from tests.benchmarks.measure import Row, dated, even, faster, memory, peak_bytes, race, within
from tests.benchmarks.releases import release

N_DAYS = 5040
N_ASSETS = 500
#: The sizes of the frames in which a third of the assets start late.
RAGGED_DAYS = 2500
RAGGED_ASSETS = 100
LAST_RELEASE = "c477fec"
#: The two sides of a ratio differ by this much from noise alone.
NO_SLOWER = 1.1


def restored_monthly(frame, weights, live=False):
    return frame.comoments.rolling(2, step="ME").walk_forward(weights, cost=0.001, live=live)


def at_month_ends(frame, weights):
    """A table of weights, in which two dates of seven fall on a weekend."""
    dates = pd.date_range(frame.index[0], frame.index[-1], freq="ME")
    return pd.DataFrame([weights] * len(dates), dates)


def starting_late(n_rows):
    frame = dated(n_rows, RAGGED_ASSETS)
    late = range(0, RAGGED_ASSETS, 3)
    for column, start in zip(late, np.linspace(0, n_rows / 2, len(late), dtype=int), strict=True):
        frame.iloc[:start, column] = np.nan
    return frame


def walk_live(frame, package=pc):
    return package.comoments(frame).expanding(250).walk_forward(even(frame), live=True)


def final_wealth_by_bt(prices, weights):
    import bt

    steps = [
        bt.algos.RunMonthly(run_on_first_date=False, run_on_end_of_period=True),
        bt.algos.WeighSpecified(**weights),
        bt.algos.Rebalance(),
    ]
    test = bt.Backtest(bt.Strategy("book", steps), prices, integer_positions=False)
    test.run()
    return test.strategy.values.iloc[-1] / test.initial_capital


def rows():
    frame = dated(N_DAYS, N_ASSETS)
    weights = even(frame)
    yield from _beside_pandas(frame, weights)
    yield from _growth(frame, weights)
    yield from _held(frame, weights)
    with warnings.catch_warnings():
        # These weights name assets before they have a history, which is rightly warned of.
        warnings.filterwarnings("ignore", "live=True holds cash")
        yield from _beside_last_release(frame, weights)
        yield from _growth_under_live()
    yield from _beside_bt(frame, weights)


def _beside_pandas(frame, weights):
    table = at_month_ends(frame, weights)
    product, fixed, by_date, by_function, live = race(
        lambda: (frame * weights).sum(axis=1),
        lambda: restored_monthly(frame, weights),
        lambda: restored_monthly(frame, table),
        lambda: restored_monthly(frame, lambda c, held: weights),
        lambda: restored_monthly(frame, weights, live=True),
    )
    work = f"fixed weights restored monthly, {N_DAYS:,} × {N_ASSETS}"
    yield within(work, fixed, "`(returns * weights).sum(axis=1)`", product, 25)
    yield within("the same with weights by date", by_date, "the same", product)
    yield within("the same with a function", by_function, "the same", product)
    yield within("the same with `live=True`", live, "the same", product)


def _growth(frame, weights):
    longer = dated(4 * N_DAYS, N_ASSETS)
    wider = dated(N_DAYS, 4 * N_ASSETS)
    wider_weights = even(wider)
    calls = {
        "fixed weights": (frame, lambda: restored_monthly(frame, weights)),
        "four times the rows": (longer, lambda: restored_monthly(longer, weights)),
        "four times the assets": (wider, lambda: restored_monthly(wider, wider_weights)),
    }
    usual, long, wide = race(*(call for _, call in calls.values()))
    yield within("four times the rows", long, f"{N_DAYS:,} rows", usual, 5)
    yield within("four times the assets", wide, f"{N_ASSETS} assets", usual, 5)
    for work, (data, call) in calls.items():
        yield memory(work, peak_bytes(call), "the frame", data.to_numpy().nbytes, 4)


def _held(frame, weights):
    size = frame.to_numpy().nbytes
    for work, step in {"monthly": "ME", "daily": None}.items():
        walk = frame.comoments.rolling(2, step=step).walk_forward(weights)
        peak = peak_bytes(lambda walk=walk: walk.held)
        # The result itself is as large as the frame, and 5% allow for the work in progress.
        yield memory(f"`walk.held`, traded {work}", peak, "the frame", size, 1.05)


def _beside_last_release(frame, weights):
    table = at_month_ends(frame, weights)
    narrow = frame.iloc[:, :20]
    book = even(narrow)
    narrow_table = at_month_ends(narrow, book)
    ragged = starting_late(RAGGED_DAYS)

    def monthly(package, data):
        return package.comoments(data).rolling(250, step="ME")

    def daily(package):
        return package.comoments(narrow).rolling(250)

    def forecast(c):
        return c.portfolio(book)

    calls = {
        "a monthly walk of fixed weights": lambda p: monthly(p, frame).walk_forward(weights),
        "the same by date": lambda p: monthly(p, frame).walk_forward(table),
        "the same by a function": lambda p: monthly(p, frame).walk_forward(lambda c, held: weights),
        "a daily walk of 20 assets": lambda p: daily(p).walk_forward(book),
        "an expanding walk with `live=True`": lambda p: walk_live(ragged, p),
        "a daily backtest of 20 assets": lambda p: daily(p).backtest(book),
        "the same over 10 periods": lambda p: daily(p).backtest(book, periods=10),
        "the same by date, daily": lambda p: daily(p).backtest(narrow_table),
        "the same by date, monthly": lambda p: monthly(p, narrow).backtest(narrow_table),
        "the same by a function, monthly": lambda p: monthly(p, narrow).backtest(forecast),
    }
    for work, call in calls.items():
        ours, theirs = race(partial(call, pc), partial(call, release(LAST_RELEASE)))
        yield within(work, ours, LAST_RELEASE, theirs, NO_SLOWER)


def _growth_under_live():
    frames = starting_late(RAGGED_DAYS), starting_late(4 * RAGGED_DAYS)
    usual, long = race(*(partial(walk_live, frame) for frame in frames))
    work = "four times the rows of an expanding walk with `live=True`"
    yield within(work, long, f"{RAGGED_DAYS:,} rows", usual, 5)


def _beside_bt(frame, weights):
    """bt takes its fees out of cash and we out of wealth, so the two are compared without fees."""
    prices = (1 + frame).cumprod()
    wealth = {}

    def ours():
        walk = frame.comoments.rolling(2, step="ME").walk_forward(weights)
        wealth["ours"] = np.prod(1 + walk.returns)

    def theirs():
        wealth["bt"] = final_wealth_by_bt(prices, weights)

    our_time, their_time = race(ours, theirs)
    yield faster("fixed weights, without costs", our_time, "bt", their_time)
    difference = abs(wealth["ours"] / wealth["bt"] - 1)
    yield Row(
        "the final wealth",
        f"{wealth['ours']:.10g}",
        f"bt: {wealth['bt']:.10g}",
        f"differs by {difference:.0e}",
        "≤ 1e-9",
        difference <= 1e-9,
    )
