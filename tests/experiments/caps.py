"""Does a cap on the value at risk hold out of sample?

Run with ``python -m tests.experiments.caps FOLDER``. The folder holds currencies.csv. At each
month's end, a rule seeks the greatest mean under a cap on the daily 99% VaR, with cash among the
assets. Those weights are held on each day of the next month, and judged against their own VaR.

A cell gives the share of days that lost more than that VaR, which should be 1%. Then it gives the
multiple of the VaR that was in fact exceeded on 1% of the days.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import pandas_comoments as pc
from tests.experiments import print_table, stock_returns

LEVEL = 0.99
WINDOWS = (250, 1000)
#: Whether the estimate is filtered, and the method of the VaR.
FORECASTS = {
    "normal": (False, "normal"),
    "cautious": (False, "cautious"),
    "filtered, cautious": (True, "cautious"),
}
#: Equal weights are the control: no search has chosen them for a thin tail.
RULES = {"equal weights": None, "long": (0, 1), "long-short": (-1, 1)}


def choose(frame, bounds, cap, is_filtered, method):
    """The portfolio that a rule chooses from these rows, whose last column is cash."""
    estimate = frame.comoments.filtered() if is_filtered else frame.comoments
    if bounds is None:
        return estimate.portfolio(pd.Series(1 / (frame.shape[1] - 1), frame.columns[:-1]))
    limit = pc.Limit("value_at_risk", upper=cap, level=LEVEL, method=method)
    by_asset = {**dict.fromkeys(frame.columns, bounds), "Cash": (bounds[0], None)}
    return estimate.maximize("mean", bounds=by_asset, limits=[limit])


def losses_over_own_var(returns, n_rows, bounds, cap, is_filtered, method):
    """Each day's loss, as a multiple of the VaR that its weights had when they were chosen."""
    months = returns.index.to_period("M")
    starts = np.flatnonzero(months[1:] != months[:-1]) + 1
    # Both windows are judged on the same days.
    starts = starts[starts >= max(WINDOWS)]
    multiples = []
    for start, stop in zip(starts, [*starts[1:], len(returns)], strict=True):
        chosen = choose(returns[start - n_rows : start], bounds, cap, is_filtered, method)
        # Where no asset has a positive mean, the rule holds only cash.
        if chosen.std > 0:
            losses = -returns[start:stop][chosen.weights.index] @ chosen.weights
            multiples.append(losses / chosen.value_at_risk(LEVEL, method=method))
    return pd.concat(multiples)


def main(folder):
    warnings.simplefilter("ignore", pc.ComomentsWarning)
    currencies = pd.read_csv(f"{folder}/currencies.csv", index_col=0, parse_dates=True).dropna()
    sets = {"stocks": (stock_returns(), 0.02), "currencies": (currencies, 0.005)}
    for name, (returns, cap) in sets.items():
        returns = returns.assign(Cash=0.0)
        cells = {}
        for n_rows in WINDOWS:
            for rule, bounds in RULES.items():
                row = cells[f"{n_rows:,} days", rule] = {}
                for label, forecast in FORECASTS.items():
                    multiples = losses_over_own_var(returns, n_rows, bounds, cap, *forecast)
                    row[label] = f"{(multiples > 1).mean():.1%}, {multiples.quantile(LEVEL):.2f}"
        print(f"{name}: a cap of {cap:.1%}, {len(multiples):,} days from {multiples.index[0]:%Y}\n")
        print_table(pd.DataFrame(cells).T.rename_axis(["window", "weights"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
