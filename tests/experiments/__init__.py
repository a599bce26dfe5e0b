"""Seeded experiments on the 20 US stocks that skfolio ships. The docs quote their tables."""

import numpy as np
import pandas as pd
from skfolio.datasets import load_sp500_dataset

import pandas_comoments  # noqa: F401 - every experiment uses the accessor


def stock_returns():
    return load_sp500_dataset().pct_change().iloc[1:]


def monthly(daily):
    return (1 + daily).resample("ME").prod() - 1


def random_portfolio(assets, rng, count=None):
    """Long, in that many of the assets, or in two or more."""
    held = rng.choice(assets, count or rng.integers(2, len(assets) + 1), replace=False)
    return pd.Series(rng.dirichlet(np.ones(len(held))), held)


def print_table(frame):
    """As Markdown, with the index on the left."""
    frame = frame.reset_index()
    for cells in (frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()
