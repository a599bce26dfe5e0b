"""How often the checks on data speak up on real returns, in sliding windows.

Run with ``python -m tests.experiments.false_alarms``, and name any CSV files of your own after it.
"""

import sys
import warnings
from collections import Counter

import pandas as pd
from skfolio.datasets import load_sp500_index

from tests.experiments import monthly, print_table, stock_returns


def alarms(frame, market):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for unit in (1, 100):
            (unit * frame).comoments(missing="drop").covariance()
        frame.comoments.against(market)
        frame.comoments(missing="drop").optimize(6)
    return {str(warning.message)[:70] for warning in caught}


def main():
    daily, index = stock_returns(), load_sp500_index().squeeze().pct_change()
    sets = {
        "stocks, daily": (daily, index, (21, 60, 250, 1000)),
        "stocks, monthly": (monthly(daily), monthly(index), (12, 36, 120)),
    }
    for path in sys.argv[1:]:
        frame = pd.read_csv(path, index_col=0, parse_dates=True)
        sets[path] = (frame, frame.mean(axis=1), (12, 36, 120))
    rows, causes = {}, Counter()
    for name, (returns, market, lengths) in sets.items():
        for length in lengths:
            starts = range(0, len(returns) - length + 1, 5 if len(returns) > 1000 else 1)
            windows = (returns[s : s + length].dropna(axis=1, thresh=length // 2) for s in starts)
            found = [alarms(window, market) for window in windows]
            rows[name, length] = {"windows": len(found), "with a warning": sum(map(bool, found))}
            causes.update((name, text) for texts in found for text in texts)
    print_table(pd.DataFrame(rows).T.rename_axis(["returns", "rows"]))
    for (name, text), count in causes.most_common():
        print(f"{count} in {name}: {text}")


if __name__ == "__main__":
    main()
