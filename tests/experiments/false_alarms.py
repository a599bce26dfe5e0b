"""How often the checks on data warn about real returns, and how often they find planted faults.

Run with ``python -m tests.experiments.false_alarms``, and name any CSV files of your own after it.
Each set is cut into sliding windows. Every use below is a proper one, so each warning is false.
"""

import sys
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from skfolio.datasets import load_sp500_index

import pandas_comoments as pc
from tests.experiments import monthly, print_table, stock_returns

MOST_WINDOWS = 100
DAILY_LENGTHS = (21, 60, 250, 1000)
MONTHLY_LENGTHS = (12, 36, 120)
#: The monthly sets are all shorter than this, and the daily ones longer.
LEAST_DAILY_ROWS = 2000
TEXT_DATES = "%m/%d/%Y"


class Case(NamedTuple):
    """One window of a set, and what its uses need to know about the set."""

    #: The window's columns that are mostly filled, and their complete rows.
    returns: pd.DataFrame
    complete: pd.DataFrame
    market: pd.Series
    long_run_means: pd.Series
    rows_a_year: int
    rng: np.random.Generator

    def some_columns(self, frame, count):
        return frame.iloc[:, self.rng.choice(frame.shape[1], count, replace=False)]


def equal_weights(frame):
    return pd.Series(1 / frame.shape[1], frame.columns)


def with_dates(frame):
    """Rows without dates count as business days."""
    if isinstance(frame.index, pd.DatetimeIndex):
        return frame
    return frame.set_axis(pd.bdate_range("2020-07-01", periods=len(frame)))


def with_text_dates(frame):
    return frame.set_axis(with_dates(frame).index.strftime(TEXT_DATES))


def walk_forward(frame):
    window = frame.comoments.rolling(4, step=len(frame) // 3)
    return window.walk_forward(equal_weights(frame))


def reading(case):
    """As fractions and in percent, whole and as a pair, against an index, and with forecasts."""
    pair = case.some_columns(case.returns, 2)
    flat_mean = 0.12 / case.rows_a_year
    for unit in (1, 100):
        for frame in (unit * case.returns, unit * pair):
            sample = frame.comoments(missing="drop")
            sample.portfolio(np.ones(frame.shape[1]))
            sample.against(unit * case.market)
            sample.against(frame.columns[0])
            sample.rolling(5)
            sample.with_mean(frame.mean())
            sample.with_mean(unit * case.long_run_means[frame.columns])
            sample.with_mean(unit * flat_mean)


def order(case):
    """Right returns that are newest first, sorted as text, or shuffled with a blank row first."""
    for frame in (case.complete, case.some_columns(case.complete, 1)):
        text = with_text_dates(frame)
        blank_first = text.copy()
        blank_first.iloc[0] = np.nan
        shuffled = text.sample(frac=1, random_state=case.rng)
        shuffled.iloc[0] = np.nan
        for rows in (frame[::-1], text.sort_index(), blank_first.sort_index(), shuffled):
            rows.comoments.mean()
        numbered = text.set_axis(text.index.str.replace("/", "").astype(int))
        numbered.comoments.rolling(5)
        numbered.sort_index().comoments.mean()


def rates(case):
    """Beside cash that earns 5% or 15% a year, given for one row."""
    for frame in (case.complete, case.some_columns(case.complete, 1)):
        for unit in (1, 100):
            for rate in (0.05, 0.15):
                with_cash = unit * frame.assign(Cash=rate / case.rows_a_year)
                with_cash.comoments.portfolio(equal_weights(with_cash))


def overlap(case):
    """Walked forward, whole and as one column, and backtested."""
    walk_forward(case.complete)
    column = case.some_columns(case.complete, 1)
    walk_forward(column)
    window = column.comoments.rolling(len(column) // 2, step=len(column) // 2)
    window.backtest([1.0], 0.9, method="normal")


def holidays(case):
    """Under live=True, while a third of the assets start late and another third end early."""
    frame = case.returns.copy()
    for column in range(frame.shape[1]):
        row = case.rng.integers(len(frame))
        if column % 3 == 1:
            frame.iloc[:row, column] = np.nan
        elif column % 3 == 2:
            frame.iloc[row:, column] = np.nan
    frame.comoments.rolling(6).against(case.market, live=True)


def rebalancing_period(frame):
    rows_are_months = frame.index[1] - frame.index[0] > pd.Timedelta(weeks=3)
    if rows_are_months:
        return "QE"
    return "ME" if len(frame) > 100 else "W"


def walk_and_test(window, weights):
    window.backtest(weights, 0.9, method="normal")
    return window.walk_forward(weights)


def schedules(case):
    """Tables of weights for each period's last day, from apply, and for every row or day."""
    frame = with_dates(case.some_columns(case.complete, 3))
    sample = frame.comoments
    period = rebalancing_period(frame)

    def table(dates):
        return pd.DataFrame(case.rng.dirichlet(np.ones(3), len(dates)), dates, frame.columns)

    period_ends = table(frame.resample(period).size().index)
    window = sample.rolling(4, step=period)
    held = walk_and_test(window, period_ends).held
    walk_and_test(window, held)
    walk_and_test(window, table(pd.date_range(frame.index[0], frame.index[-1])))
    walk_and_test(sample.expanding(4), period_ends)
    walk_and_test(sample.rolling(4, step=period_ends.index), period_ends)
    for label in ("left", "right"):
        periods = sample.resample(period, label=label)
        walk_and_test(periods, periods.apply(lambda c: equal_weights(frame))[:-1])


def late_starts(case):
    """Walked and backtested while one asset starts late, with and without live=True."""
    frame = case.some_columns(case.complete, 3).copy()
    frame.iloc[: len(frame) // 4, 0] = np.nan
    window = frame.comoments.rolling(4, step=len(frame) // 6)
    walk_and_test(window, equal_weights(frame))
    window.walk_forward(lambda c, held: np.ones(len(held)) / len(held), live=True)
    window.walk_forward(equal_weights(frame)[1:], live=True)


def weights(case):
    """A drifted book in money, tilted and traded, a levered one, and a date that is all cash."""
    frame = case.some_columns(case.complete, 3)
    sample = frame.comoments
    grown = (1 + frame).prod()
    book = grown / grown.sum()
    sample.portfolio(book).in_money(1e6)
    sample.portfolio([5.5, -3, -1.5]).in_money(1e6)
    sample.tilt(book)
    sample.minimize("variance", limits=[pc.Turnover(book, 0.1)])
    by_date = pd.DataFrame([book, 0 * book], frame.index[[0, len(frame) // 2]])
    sample.rolling(5).portfolio(by_date)


def planted_order(case):
    prices = with_text_dates((1 + case.complete).cumprod())
    if prices.index.is_monotonic_increasing:  # Within one year, the text is in order of time.
        return None
    return prices.sort_index().pct_change().comoments.mean()


def planted_rate(case):
    frame = case.complete.assign(Cash=0.04)
    return frame.comoments.portfolio(equal_weights(frame))


def planted_overlap(case):
    periods = 10 if case.rows_a_year > 12 else 3
    return walk_forward((1 + case.complete).cumprod().pct_change(periods).dropna())


def planted_blank(case):
    frame = case.some_columns(case.complete, 3).copy()
    frame.iloc[len(frame) // 2, 0] = np.nan
    return frame.comoments.rolling(4).backtest(equal_weights(frame), 0.9, method="normal")


def planted_wait(case):
    frame = with_dates(case.complete)
    period = rebalancing_period(frame)
    first_rows = frame.groupby(pd.Grouper(freq=period)).head(1).index
    table = pd.DataFrame([equal_weights(frame)] * len(first_rows), first_rows)
    return frame.comoments.rolling(4, step=period).walk_forward(table)


PROPER_USES = (reading, order, rates, overlap, holidays, schedules, late_starts, weights)
#: Each fault, with words of the warning that names it. A call returns None if there is no fault.
FAULTS = {
    "dates sorted as text": (planted_order, "out of order"),
    "an annual rate of 4%": (planted_rate, "looks annual"),
    "overlapping rows": (planted_overlap, "seem to overlap"),
    "one blank cell": (planted_blank, "backtest leaves out"),
    "weights that wait": (planted_wait, "step=weights.index"),
}


def run(use, case):
    """What the use returns, and its warnings. Those on approximations are no checks on data."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", pc.ApproximationWarning)
        result = use(case)
    return result, {str(warning.message) for warning in caught}


def read_sets(paths):
    """For each set, its returns and those of its market."""
    daily = stock_returns()
    index = load_sp500_index().squeeze().pct_change()
    sets = {"stocks, daily": (daily, index), "stocks, monthly": (monthly(daily), monthly(index))}
    for path in paths:
        frame = pd.read_csv(path)
        if frame.dtypes.iloc[0].kind != "f":
            frame = pd.read_csv(path, index_col=0, parse_dates=True)
        sets[path] = frame, frame.mean(axis=1)
    return sets


def cases(returns, market, length, rows_a_year, rng):
    last = len(returns) - length
    for start in range(0, last + 1, last // MOST_WINDOWS + 1):
        window = returns[start : start + length].dropna(axis=1, thresh=0.8 * length)
        yield Case(window, window.dropna(), market, returns.mean(), rows_a_year, rng)


def main():
    rng = np.random.default_rng(0)
    alarms = []
    findings = []
    causes = Counter()
    for name, (returns, market) in read_sets(sys.argv[1:]).items():
        if len(returns) > LEAST_DAILY_ROWS:
            periods, lengths, rows_a_year = "days", DAILY_LENGTHS, 252
        else:
            periods, lengths, rows_a_year = "months", MONTHLY_LENGTHS, 12
        for length in lengths:
            span = f"{length:,} {periods}"
            for case in cases(returns, market, length, rows_a_year, rng):
                texts = {use.__name__: run(use, case)[1] for use in PROPER_USES}
                alarms.append({"window": span, "windows": 1} | {k: bool(texts[k]) for k in texts})
                causes.update((name, span, text[:150]) for text in set().union(*texts.values()))
                findings.append({"window": span} | dict(found_faults(case)))

    print("Windows with a false alarm:\n")
    counts = pd.DataFrame(alarms).groupby("window", sort=False).sum()
    counts.loc["all"] = counts.sum()
    print_table(counts)
    print("The share of windows in which a planted fault was named:\n")
    shares = pd.DataFrame(findings).groupby("window", sort=False).mean()
    print_table(shares.map("{:.0%}".format))
    for (name, span, text), count in causes.most_common():
        print(f"{count} in {name}, {span}: {text}")


def found_faults(case):
    for fault, (plant, words) in FAULTS.items():
        result, texts = run(plant, case)
        if result is not None:
            yield fault, float(any(words in text for text in texts))


if __name__ == "__main__":
    main()
