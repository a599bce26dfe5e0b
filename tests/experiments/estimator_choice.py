"""Each estimate's error on resampled days, with all the days as the truth.

Run with ``python -m tests.experiments.estimator_choice``.
"""

import warnings

import numpy as np
import pandas as pd

import pandas_comoments as pc
from tests.experiments import print_table, stock_returns

DRAWS, PORTFOLIOS = 300, 50
TARGETS = ["independent", "identical", "normal", "factor"]
ESTIMATES = {
    "sample": lambda c: c,
    "`factor(1)`": lambda c: c.factor(1),
    "`factor(3)`": lambda c: c.factor(3),
    **{f'`shrink("{target}")`': lambda c, target=target: c.shrink(target) for target in TARGETS},
    "`shrink`, all four": lambda c: c.shrink(TARGETS),
}


def books(assets, rng):
    """Random long portfolios, and long-short ones whose weights sum to 0."""
    long, neutral = (rng.dirichlet(np.ones(len(assets)), PORTFOLIOS) for _ in range(2))
    weights = {"long": long, "long-short": neutral - 1 / len(assets)}
    return {name: pd.DataFrame(values, columns=assets) for name, values in weights.items()}


def figures(estimate, portfolios):
    found = {"m2": estimate.covariance(), "m3": estimate.coskewness(), "m4": estimate.cokurtosis()}
    for name, weights in portfolios.items():
        table = estimate.portfolios(weights)
        found[f"{name} S"], found[f"{name} K"] = table["skewness"], table["excess_kurtosis"]
    return {name: values.to_numpy() for name, values in found.items()}


def errors(found, truth):
    """Mean squared errors, and the share of impossible moments."""
    row = {name: np.mean((found[name] - truth[name]) ** 2) for name in truth}
    for book in ("long", "long-short"):
        row[f"impossible, {book}"] = np.mean(found[f"{book} K"] < found[f"{book} S"] ** 2 - 2)
    return row | {"median long K": np.median(found["long K"])}


def compare(returns, n_rows, portfolios, truth):
    rng, rows = np.random.default_rng(n_rows), []
    for _ in range(DRAWS):
        sample = returns.sample(n_rows, replace=True, random_state=rng).comoments(ddof=0)
        for name, make in ESTIMATES.items():
            rows.append({"estimate": name} | errors(figures(make(sample), portfolios), truth))
    by_estimate = pd.DataFrame(rows).groupby("estimate", sort=False)
    means = by_estimate.mean()
    table = np.sqrt(means[list(truth)] / means.loc["sample", list(truth)]).map("{:.2f}".format)
    # The others are ratios to the sample's error, so its own row gives that error itself.
    for name, values in truth.items():
        error = np.sqrt(means.loc["sample", name])
        size = np.sqrt(np.mean(values**2))
        table.loc["sample", name] = f"({error / size:.0%})" if name[0] == "m" else f"({error:.2f})"
    table["median long K"] = by_estimate["median long K"].median().map("{:.1f}".format)
    return table.join(means.filter(like="impossible").map("{:.1%}".format))


def main():
    warnings.simplefilter("ignore", pc.ApproximationWarning)
    returns = stock_returns()
    portfolios = books(returns.columns, np.random.default_rng(0))
    truth = figures(returns.comoments(ddof=0), portfolios)
    print(f"True median excess kurtosis of the long portfolios: {np.median(truth['long K']):.1f}\n")
    for n_rows in (60, 250, 1000):
        print_table(compare(returns, n_rows, portfolios, truth).rename_axis(f"{n_rows:,} rows"))


if __name__ == "__main__":
    main()
