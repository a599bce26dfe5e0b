"""Tilts out of sample, and what `over` misses.

Run with ``python -m tests.experiments.tilting FOLDER``, where the folder holds edhec.csv,
industries.csv and currencies.csv.
"""

import sys
import warnings

import pandas as pd
from scipy import stats

import pandas_comoments as pc
from tests.experiments import print_table
from tests.experiments.optimality import read_sets

LEVEL, TURNOVER, MONTH = 0.975, 0.4, 21
#: The rows that each choice sees, and how often it is made.
WINDOWS = {
    "hedge fund styles": (60, "QE"),
    "currencies": (1000, "YE"),
    "industries": (120, "YE"),
    "stocks, daily": (1000, "YE"),
    "stocks, monthly": (120, "YE"),
}
CHOICES = {
    "equal weights": lambda c, book, limits: c.portfolio(book),
    "tilt": lambda c, book, limits: c.tilt(book, limits=limits),
    "coskewness tilt": lambda c, book, limits: c.tilt(book, "coskewness", limits=limits),
    "least variance": lambda c, book, limits: c.minimize("variance", limits=limits),
}


def walk_forward(returns, n_rows, step, choose):
    """The weights are held from the row after they are chosen. The means are all equal."""
    book = pd.Series(1 / returns.shape[1], returns.columns)
    limits = [pc.Turnover(book, TURNOVER)]
    window = returns.comoments.rolling(n_rows, step=step)
    weights = window.apply(lambda c: choose(c.with_mean(0), book, limits).weights)
    held = weights.reindex(returns.index, method="ffill").shift().dropna()
    earned = (held * returns.loc[held.index]).sum(axis=1)
    p = earned.to_frame().comoments.portfolio([1])
    return {
        "dates": str(len(weights)),
        "turnover from equal": f"{(weights - book).abs().sum(axis=1).mean():.2f}",
        "std": f"{p.std:.3%}",
        "skewness": f"{p.skewness:.2f}",
        "97.5% shortfall": f"{p.expected_shortfall(LEVEL, method='historical'):.2%}",
    }


def horizon(returns):
    """Equal weights over 21 days: by `over`, and from all the overlapping runs of real days."""
    daily = returns.mean(axis=1)
    scaled = daily.to_frame().comoments.portfolio([1]).over(MONTH)
    sums = daily.rolling(MONTH).sum().dropna()
    months = (1 + daily).resample("ME").prod() - 1
    rows = {"`over(21)`": (scaled.std, scaled.skewness, scaled.excess_kurtosis)}
    for name, x in {"real 21-day sums": sums, "compounded calendar months": months}.items():
        rows[name] = x.std(), stats.skew(x), stats.kurtosis(x)
    return {
        name: {"std": f"{std:.2%}", "skewness": f"{s:.2f}", "excess kurtosis": f"{k:.2f}"}
        for name, (std, s, k) in rows.items()
    }


def main(folder):
    warnings.simplefilter("ignore", pc.ComomentsWarning)
    sets = {name: frame for name, (frame, _) in read_sets(folder).items()}
    daily = ("stocks, daily", "currencies")
    rows = {(name, way): row for name in daily for way, row in horizon(sets[name]).items()}
    print_table(pd.DataFrame(rows).T.rename_axis(["data", "figures of"]))
    rows = {
        (name, way): walk_forward(sets[name], *window, choose)
        for name, window in WINDOWS.items()
        for way, choose in CHOICES.items()
    }
    print_table(pd.DataFrame(rows).T.rename_axis(["data", "weights"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
