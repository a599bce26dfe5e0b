"""Value at risk for the next row: the sample, the filter and GARCH. It needs the extra ``bench``.

Run with ``python -m tests.experiments.forecasts``.
"""

import time
import warnings

import numpy as np
import pandas as pd
from arch import arch_model

from tests.experiments import monthly, print_table, stock_returns

PORTFOLIOS, LEVELS = 20, (0.95, 0.99)


def ours(filtered, method):
    def forecasts(returns, weights, n_rows, _):
        estimate = returns.comoments.filtered() if filtered else returns.comoments
        tests = (estimate.rolling(n_rows).backtest(weights, a, method=method) for a in LEVELS)
        return pd.concat([test.table["value_at_risk"] for test in tests], axis=1, keys=LEVELS)

    return forecasts


def garch(returns, weights, n_rows, year):
    """GJR-GARCH with a skewed t, refitted once a year on the last rows."""
    series, parts = 100 * (returns @ weights), []
    for start in range(n_rows, len(series), year):
        known = series[start - n_rows : start + year]
        model = arch_model(known, p=1, o=1, q=1, dist="skewt", rescale=False)
        fit = model.fit(last_obs=n_rows, disp="off", show_warning=False)
        ahead = fit.forecast(start=n_rows - 1)
        quantiles = model.distribution.ppf(1 - np.array(LEVELS), fit.params.to_numpy()[-2:])
        losses = -(ahead.mean.to_numpy() + np.sqrt(ahead.variance.to_numpy()) * quantiles)
        parts.append(pd.DataFrame(losses[:-1] / 100, known.index[n_rows:], LEVELS))
    return pd.concat(parts)


FORECASTS = {
    "sample": ours(False, "johnson"),
    "filtered": ours(True, "johnson"),
    "filtered, historical": ours(True, "historical"),
    "GJR-GARCH": garch,
}


def books(assets, long):
    rng = np.random.default_rng(0)
    for _ in range(PORTFOLIOS):
        bought, sold = rng.dirichlet(np.ones(len(assets)), 2)
        yield pd.Series(bought if long else bought - sold, assets)


def compare(returns, long, n_rows, year, first):
    """The figures, all on the rows from `first` on, and the time for one book at both levels."""
    rows = []
    for weights in books(returns.columns, long):
        earned = (returns @ weights)[first:].to_numpy()[:, None]
        for name, forecasts in FORECASTS.items():
            start = time.perf_counter()
            risks = forecasts(returns, weights, n_rows, year).loc[returns[first:].index].to_numpy()
            seconds, breaches = time.perf_counter() - start, earned < -risks
            losses = (1 - np.array(LEVELS) - breaches) * (earned + risks)
            rows.append([name, seconds, *breaches.mean(axis=0), *losses.mean(axis=0)])
    mean = pd.DataFrame(rows).groupby(0, sort=False).mean()
    seconds, *figures = (mean[column] for column in mean)
    cells = {
        f"{level:.0%}": (losses / losses["sample"]).map("{:.2f}, ".format)
        + breaches.map("{:.2%}".format)
        for level, breaches, losses in zip(LEVELS, figures[:2], figures[2:], strict=True)
    }
    return pd.DataFrame(cells), seconds


def main():
    warnings.simplefilter("ignore")
    daily, tables = stock_returns(), {}
    settings = {
        "1,000 days": (daily, 1000, 252, "1997"),
        "250 days": (daily, 250, 252, "1997"),
        "120 months": (monthly(daily), 120, 12, "2002"),
    }
    for fitted, (returns, *options) in settings.items():
        for book in ("long", "long-short"):
            cells, seconds = compare(returns, book == "long", *options)
            tables[fitted, book] = cells.T
            if book == "long":
                tables[fitted, "time"] = seconds.map("{:.2f} s".format).to_frame("").T
    print_table(pd.concat(tables, names=["fitted on", "book", "level"]))


if __name__ == "__main__":
    main()
