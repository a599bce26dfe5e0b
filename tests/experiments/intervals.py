"""How often 95% intervals hold the truth. Run with ``python -m tests.experiments.intervals``.

All the real days are the population, so their figures are the truth. Samples are drawn from them
singly, or in runs, which keep the spells of high volatility.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import pandas_comoments as pc
from tests.experiments import print_table, random_portfolio, stock_returns

TRIALS, LEVEL = 1000, 0.99


def figures(estimate):
    p = estimate.portfolio([1])
    shape = {"std": p.std, "skewness": p.skewness, "excess kurtosis": p.excess_kurtosis}
    return pd.Series({**shape, "99% VaR": p.value_at_risk(LEVEL)})


def normal_errors(std, n):
    """The textbook's, for independent normal returns."""
    z = stats.norm.ppf(LEVEL)
    return np.sqrt(np.array([std**2 / 2, 6, 24, std**2 * (1 + z * z / 2)]) / n)


def trial(returns, n_rows, run, rng):
    weights = random_portfolio(returns.columns, rng)
    population = (returns[weights.index] @ weights).to_frame()
    starts = rng.integers(len(population), size=-(-n_rows // run))
    days = (starts[:, None] + np.arange(run)).ravel()[:n_rows] % len(population)
    truth = figures(population.comoments)
    table = population.iloc[days].reset_index(drop=True).comoments.jackknife(figures).to_frame()
    errors = normal_errors(table.loc["std", "estimate"], n_rows)
    held = {
        "normal theory": (table["estimate"] - truth).abs() <= 1.96 * errors,
        "jackknife": truth.between(table["lower"], table["upper"]),
    }
    return pd.DataFrame(held).T


def main():
    warnings.simplefilter("ignore", pc.ApproximationWarning)
    returns, tables = stock_returns(), {}
    for n_rows in (250, 1000, 2520):
        for run, drawn in ((1, "singly"), (60, "in runs of 60")):
            rng = np.random.default_rng(0)
            held = sum(trial(returns, n_rows, run, rng) for _ in range(TRIALS))
            tables[f"{n_rows:,}", drawn] = (held / TRIALS).map("{:.0%}".format)
    print_table(pd.concat(tables, names=["days", "drawn", "interval"]))


if __name__ == "__main__":
    main()
