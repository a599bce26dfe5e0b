"""How often the checks on data warn about real returns, in sliding windows.

Run with ``python -m tests.experiments.false_alarms``, and name any CSV files of your own after it.
"""

import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd
from skfolio.datasets import load_sp500_index

from tests.experiments import monthly, print_table, stock_returns

MOST_WINDOWS = 100


def alarms(window, market, means, flat, rng):
    """Each window is read as fractions and in percent, whole and as a random pair of columns."""
    pair = window.iloc[:, rng.choice(window.shape[1], 2, replace=False)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for unit in (1, 100):
            for frame in (unit * window, unit * pair):
                sample = frame.comoments(missing="drop")
                sample.portfolio(np.ones(frame.shape[1]))
                sample.against(unit * market)
                sample.against(frame.columns[0])
                sample.expanding()
                frame[::-1].comoments(missing="drop").mean()
                for forecasts in (frame.mean(), unit * means[frame.columns], unit * flat):
                    sample.with_mean(forecasts)
        window.comoments(missing="drop").portfolio(np.ones(window.shape[1]) / 20).in_money(1e6)
    return {str(warning.message)[:100] for warning in caught}


def main():
    daily, index = stock_returns(), load_sp500_index().squeeze().pct_change()
    sets = {"stocks, daily": (daily, index), "stocks, monthly": (monthly(daily), monthly(index))}
    for path in sys.argv[1:]:
        frame = pd.read_csv(path)
        if frame.dtypes.iloc[0].kind != "f":
            frame = pd.read_csv(path, index_col=0, parse_dates=True)
        sets[path] = frame, frame.mean(axis=1)
    rows, causes, rng = {}, Counter(), np.random.default_rng(0)
    for name, (returns, market) in sets.items():
        is_daily = len(returns) > 2000
        flat = 0.0005 if is_daily else 0.01
        for length in (21, 60, 250, 1000) if is_daily else (12, 36, 120):
            last = len(returns) - length
            starts = range(0, last + 1, last // MOST_WINDOWS + 1)
            windows = (returns[s : s + length].dropna(axis=1, thresh=0.8 * length) for s in starts)
            found = [alarms(window, market, returns.mean(), flat, rng) for window in windows]
            rows[name, length] = {"windows": len(found), "with a warning": sum(map(bool, found))}
            causes.update((name, text) for texts in found for text in texts)
    print_table(pd.DataFrame(rows).T.rename_axis(["returns", "rows"]))
    for (name, text), count in causes.most_common():
        print(f"{count} in {name}: {text}")


if __name__ == "__main__":
    main()
