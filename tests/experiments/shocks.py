"""Which estimate `propagate` should use, on the market's worst rows. It needs the extra ``bench``.

Run with ``python -m tests.experiments.shocks FOLDER``, with the folder of `horizons`. Each estimate
knows only the earlier rows. It is given the market's return, and has to say what the others did.
"""

import sys
import warnings

import pandas as pd
from arch.data import frenchdata

from tests.experiments import monthly, print_table
from tests.experiments.horizons import data_sets

#: The share of the rows that count as the market's worst.
WORST = 0.025
#: From the earlier rows, and the length of the window, to an estimate.
ESTIMATES = {
    "sample": lambda past, n: past[-n:].comoments,
    "a quarter of the rows": lambda past, n: past[-n // 4 :].comoments,
    "ewm": lambda past, n: past[-n:].comoments.ewm(halflife=64).at(),
    "recent": lambda past, n: past[-n:].comoments.with_recent_correlation(),
    "filtered": lambda past, n: past[-n:].comoments.filtered(),
    "filtered, recent": lambda past, n: past[-n:].comoments.filtered().with_recent_correlation(),
}


def markets(folder):
    """Each set's name, its returns with a column "market", and the length of its window."""
    sets = {(data.name, data.frequency.name): data.returns for data in data_sets(folder)}
    index = sets["S&P 500", "daily"].iloc[:, 0]
    stocks = sets["stocks", "daily"].assign(market=index)
    yield "stocks, daily", stocks, 1000
    yield "factor ETFs, daily", sets["factor ETFs", "daily"].assign(market=index), 1000
    indices = sets["S&P 500 and Nasdaq", "daily"]
    yield "Nasdaq, daily", indices.rename(columns={"sp500": "market"}), 1000
    yield "stocks, monthly", monthly(stocks), 120
    if folder is None:
        return
    yield "currencies, daily", sets["currencies", "daily"].rename(columns={"USD": "market"}), 1000
    french = frenchdata.load().to_period("M") / 100
    industries = sets["industries", "monthly"].to_period("M")
    yield "industries, monthly", industries.assign(market=french["Mkt-RF"] + french["RF"]), 120


def squared_errors(returns, n_rows):
    """The worst rows × estimates: the mean squared error over the other assets."""
    later = returns[n_rows:]
    errors = {}
    for date in later["market"].nsmallest(round(WORST * len(later))).index:
        past = returns[returns.index < date]
        happened = returns.loc[date]
        shock = happened[["market"]]
        expected = {name: make(past, n_rows).propagate(shock) for name, make in ESTIMATES.items()}
        expected["a beta of 1"] = pd.Series(shock["market"], returns.columns)
        errors[date] = (pd.DataFrame(expected).sub(happened, axis=0).drop("market") ** 2).mean()
    return pd.DataFrame(errors).T


def cells(errors):
    """The sample's root mean squared error, and each other squared error as a multiple of its."""
    multiples = errors.drop(columns="sample").sum() / errors["sample"].sum()
    of_sample = pd.Series({"rows": len(errors), "sample": f"{errors['sample'].mean() ** 0.5:.1%}"})
    return pd.concat([of_sample, multiples.map("{:.2f}".format)])


def main(folder=None):
    warnings.simplefilter("ignore")
    table = {
        name: cells(squared_errors(returns.dropna(), n_rows))
        for name, returns, n_rows in markets(folder)
    }
    print_table(pd.DataFrame(table).T.rename_axis("data"))


if __name__ == "__main__":
    main(*sys.argv[1:])
