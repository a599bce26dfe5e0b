"""The three tail methods, in sample and over the next year.

Run with ``python -m tests.experiments.tail_methods``.
"""

import warnings

import numpy as np
import pandas as pd

import pandas_comoments as pc
from tests.experiments import print_table, stock_returns

METHODS = ("johnson", "cornish-fisher", "normal")
PORTFOLIOS, NEXT_DAYS = 1000, 250


def trial(returns, n_days, level, rng):
    """A random long portfolio of 2 to 20 stocks, fitted on a random stretch of days."""
    stocks = rng.choice(returns.columns, rng.integers(2, returns.shape[1] + 1), replace=False)
    weights = pd.Series(rng.dirichlet(np.ones(len(stocks))), stocks)
    start = rng.integers(len(returns) - n_days - NEXT_DAYS)
    days = returns.iloc[start : start + n_days + NEXT_DAYS]
    portfolio = days[:n_days].comoments.portfolio(weights)
    past, future = np.split((days[stocks] @ weights).to_numpy(), [n_days])
    quantile = np.quantile(past, 1 - level)
    for method in METHODS:
        risk = portfolio.value_at_risk(level, method=method)
        shortfall = portfolio.expected_shortfall(level, method=method)
        breaches = future < -risk
        yield {
            "method": method,
            "VaR error": abs(risk / -quantile - 1),
            "shortfall error": abs(shortfall / -past[past <= quantile].mean() - 1),
            "quantile loss": np.mean((1 - level - breaches) * (future + risk)),
            "breaches": breaches.mean(),
        }


def compare(returns, n_days, level):
    rng = np.random.default_rng(0)
    rows = [row for _ in range(PORTFOLIOS) for row in trial(returns, n_days, level, rng)]
    by_method = pd.DataFrame(rows).groupby("method", sort=False)
    table = by_method[["VaR error", "shortfall error"]].median().map("{:.1%}".format)
    table["quantile loss"] = (1e4 * by_method["quantile loss"].mean()).map("{:.2f} bp".format)
    table["breaches"] = by_method["breaches"].mean().map("{:.1%}".format)
    return table


def main():
    warnings.simplefilter("ignore", pc.ApproximationWarning)
    returns = stock_returns()
    settings = [(2520, 0.99), (250, 0.99), (2520, 0.95)]
    tables = {(days, f"{level:.0%}"): compare(returns, days, level) for days, level in settings}
    print_table(pd.concat(tables, names=["days fitted", "level"]))


if __name__ == "__main__":
    main()
