"""Recent correlations beside the filter alone and GARCH. It needs the extra ``bench``.

Run with ``python -m tests.experiments.correlations FOLDER``, with the folder of `horizons`. The
half-life and the blend are the package's defaults, and nothing is tuned here.
"""

import sys
import warnings
from itertools import islice

import pandas as pd

import pandas_comoments as pc
from tests.experiments import print_table
from tests.experiments.forecasts import books, garch
from tests.experiments.horizons import data_sets

LEVEL = 0.99
#: The random portfolios of each set: this many long ones, and as many long-short ones.
PORTFOLIOS = 10
SETS = [
    *(("daily", name) for name in ("stocks", "factor ETFs", "S&P 500 and Nasdaq", "currencies")),
    *(("monthly", name) for name in ("stocks", "industries")),
]


def recent_forecasts(window, weights, index):
    """Rows × portfolios: each VaR, under the label of the row that it is for.

    This is what ``window.backtest(function)`` forecasts, for all the portfolios in one pass.
    """
    figures = window.apply(lambda c: c.with_recent_correlation().portfolios(weights))
    return pc.tail_risk(figures, LEVEL)["value_at_risk"].unstack().reindex(index).shift()


def scores(data):
    """For each portfolio and rival, the figures of the filter alone, and the rival's less those."""
    returns = data.returns
    kinds = {
        kind: pd.DataFrame(islice(books(returns.columns, kind == "long"), PORTFOLIOS))
        for kind in ("long", "long-short")
    }
    weights = pd.concat(kinds.values(), ignore_index=True)
    window = data.window(is_filtered=True)
    recent = recent_forecasts(window, weights, returns.index)
    for number, book in weights.iterrows():
        alone = window.backtest(book, LEVEL)
        own = alone.to_series()
        # GARCH's fit can diverge on the tiny returns of a close hedge, so it gets a std of 1%.
        scale = 0.01 / (returns[: data.n_rows] @ book).std()
        of_garch = garch(returns, scale * book, data.n_rows, data.frequency.rows_a_year) / scale
        rivals = {"recent": recent[number], "GARCH": of_garch[LEVEL]}
        for rival, forecasts in rivals.items():
            assert forecasts[alone.table.index].notna().all()
            gain = alone.compare(forecasts).to_frame()
            yield {
                "book": list(kinds)[number // PORTFOLIOS],
                "rival": rival,
                "own loss": own["quantile_loss"],
                "own rate": own["breach_rate"],
                "loss": own["quantile_loss"] - gain.loc["quantile_loss", "estimate"],
                "rate": own["breach_rate"] - gain.loc["breach_rate", "estimate"],
                "wins": gain.loc["quantile_loss", "lower"] > 0,
                "loses": gain.loc["quantile_loss", "upper"] < 0,
            }


def value_at_risk(data):
    table = pd.DataFrame(scores(data))
    cells = {}
    for (book, rival), rows in table.groupby(["book", "rival"], sort=False):
        cells.setdefault(book, {"filtered": f"1.00, {rows['own rate'].mean():.1%}"})[rival] = (
            f"{rows['loss'].sum() / rows['own loss'].sum():.2f}, {rows['rate'].mean():.1%} "
            f"({rows['wins'].sum()}:{rows['loses'].sum()})"
        )
    return pd.DataFrame(cells).T


def least_variance(data):
    """The std out of sample, as a multiple of that of the filter alone. It trades monthly."""
    returns, n_rows = data.returns, data.n_rows
    filtered = returns.comoments.filtered().rolling(n_rows + 21, n_rows, step="ME")
    sample = returns[21:].comoments.rolling(n_rows, step="ME")
    cells = {}
    for name, bounds in {"long": (0, 1), "with shorts": (None, None)}.items():

        def rule(c, held, bounds=bounds):
            return c.minimize("variance", bounds=bounds)

        alone = filtered.walk_forward(rule)
        rivals = {
            "recent": filtered.walk_forward(
                lambda c, held: rule(c.with_recent_correlation(), held)
            ),
            "sample": sample.walk_forward(rule),
        }
        for rival, walk in rivals.items():
            assert walk.returns.index.equals(alone.returns.index)
            change = walk.compare(alone).to_frame().loc["std"]
            mark = "†" * bool(change["lower"] * change["upper"] > 0)
            cells[f"{name}, {rival}"] = f"{walk.returns.std() / alone.returns.std():.2f}{mark}"
    return pd.Series(cells)


def dilution(data):
    """What correlations halfway to 1 do to long portfolios: the least and the greatest multiple."""
    c = data.returns.comoments
    stressed = c.with_covariance(0.5 * c.covariance(standardize=True) + 0.5, standardize=True)
    weights = pd.DataFrame(books(data.returns.columns, long=True))
    before, after = (pc.tail_risk(e.with_mean(0).portfolios(weights), LEVEL) for e in (c, stressed))
    multiples = (after / before)[["std", "expected_shortfall"]]
    multiples["shortfall per std"] = multiples["expected_shortfall"] / multiples["std"]
    return multiples.apply(lambda column: f"{column.min():.2f} to {column.max():.2f}")


def main(folder=None):
    warnings.simplefilter("ignore")
    chosen = {
        f"{data.name}, {data.frequency.name}": data
        for data in data_sets(folder)
        if (data.frequency.name, data.name) in SETS
    }
    losses = {name: value_at_risk(data) for name, data in chosen.items()}
    print_table(pd.concat(losses, names=["data", "portfolio"]))
    for figures in (least_variance, dilution):
        table = pd.DataFrame({name: figures(data) for name, data in chosen.items()})
        print_table(table.T.rename_axis("data"))


if __name__ == "__main__":
    main(*sys.argv[1:])
