"""Seeded experiments on the 20 US stocks that skfolio ships. The docs quote their tables."""

from skfolio.datasets import load_sp500_dataset

import pandas_comoments  # noqa: F401 - every experiment uses the accessor


def stock_returns():
    return load_sp500_dataset().pct_change().iloc[1:]


def monthly(daily):
    return (1 + daily).resample("ME").prod() - 1


def print_table(frame):
    """As Markdown, with the index on the left."""
    frame = frame.reset_index()
    for cells in (frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()
