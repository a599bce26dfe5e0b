"""Ways to choose weights, out of sample. Run with ``python -m tests.experiments.allocations``."""

import warnings

import numpy as np
import pandas as pd

import pandas_comoments as pc
from tests.experiments import monthly, print_table, stock_returns

LEVEL, MEAN_VARIANCE = 0.975, (1, 3, 0, 0)
CHOICES = {
    "equal weights": lambda c: c.portfolio(pd.Series(1 / 20, c.mean().index)),
    "least variance": lambda c: c.minimize("variance"),
    "least cokurtosis": lambda c: c.minimize("cokurtosis"),
    "least shortfall, equal means": lambda c: c.with_mean(0).minimize(
        "expected_shortfall", level=LEVEL
    ),
    "`optimize(6)`, equal means": lambda c: c.with_mean(0).optimize(6),
    "`optimize(6)`": lambda c: c.optimize(6),
    "mean-variance at the same aversion": lambda c: c.optimize(preferences=MEAN_VARIANCE),
    "variance parity": lambda c: c.risk_parity(),
    "cokurtosis parity": lambda c: c.risk_parity("cokurtosis"),
    "shortfall parity": lambda c: c.risk_parity("expected_shortfall", level=LEVEL),
}


def walk_forward(returns, n_rows, year, choose):
    """Weights are chosen at each quarter's end, and held from the next row."""
    window = returns.comoments.rolling(n_rows, step="QE")
    weights = window.apply(lambda c: choose(c).weights)
    held = weights.reindex(returns.index).ffill().shift().dropna()
    earned = (held * returns.loc[held.index]).sum(axis=1)
    p = earned.to_frame().comoments.portfolio([1])
    return {
        "mean a year": f"{p.mean * year:.1%}",
        "std a year": f"{p.std * np.sqrt(year):.1%}",
        "skewness": f"{p.skewness:.2f}",
        "excess kurtosis": f"{p.excess_kurtosis:.1f}",
        "97.5% shortfall": f"{p.expected_shortfall(LEVEL, method='historical'):.2%}",
        "turnover a quarter": f"{weights.diff().abs().sum(axis=1)[1:].mean():.2f}",
    }


def main():
    warnings.simplefilter("ignore", pc.ComomentsWarning)
    daily = stock_returns()
    settings = {"1,000 days": (daily, 1000, 252), "120 months": (monthly(daily), 120, 12)}
    for fitted, (returns, n_rows, year) in settings.items():
        rows = {name: walk_forward(returns, n_rows, year, way) for name, way in CHOICES.items()}
        print_table(pd.DataFrame(rows).T.rename_axis(f"from {fitted}"))


if __name__ == "__main__":
    main()
