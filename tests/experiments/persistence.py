"""Does a ranking of the assets by their gradient hold in the rows that follow?

Run with ``python -m tests.experiments.persistence FOLDER``, where the folder holds edhec.csv,
industries.csv and currencies.csv.

The portfolio has equal weights. Each ranking is compared with that of the sample gradient over the
next stretch, by Spearman's correlation. The design was fixed before any result was seen.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from skfolio.datasets import load_factors_dataset

import pandas_comoments as pc
from tests.experiments import monthly, print_table, stock_returns

STATISTICS = ["skewness", "excess_kurtosis", "variance"]
RANKINGS = ["sample", "filtered", "own moment"]
#: A new ranking is made this many times in the length of a later stretch.
STARTS_A_STRETCH = 5
#: With fewer stretches, an interval covers most of the range from -1 to 1, and is not shown.
LEAST_STRETCHES = 4
NOISE_PANELS = 100


def data_sets(folder):
    """Each set's returns, and the number of rows that a ranking sees. It is judged on half that."""

    def read(name):
        frame = pd.read_csv(Path(folder) / f"{name}.csv", index_col=0, parse_dates=True)
        return frame.dropna(axis=1)

    stocks = stock_returns()
    return {
        "industries, monthly": (read("industries"), 120),
        "currencies, daily": (read("currencies"), 1000),
        "hedge fund styles, monthly": (read("edhec"), 60),
        "factor funds, daily": (load_factors_dataset().pct_change().iloc[1:], 1000),
        "stocks, daily": (stocks, 1000),
        "stocks, monthly": (monthly(stocks), 120),
    }


def gradients(estimate, n_assets):
    """Assets × statistics."""
    return estimate.portfolio(np.full(n_assets, 1 / n_assets)).gradients()[STATISTICS].to_numpy()


def own_moments(rows):
    """The simple alternative, which needs no comoment."""
    values = rows.to_numpy()
    return np.column_stack([stats.skew(values), stats.kurtosis(values), values.var(axis=0)])


def rank_correlations(first, second):
    """One for each column."""
    ranks = stats.zscore(stats.rankdata([first, second], axis=1), axis=1)
    return (ranks[0] * ranks[1]).mean(axis=0)


def correlations(returns, n_rows):
    """Starts × (ranking, statistic)."""
    n_later = n_rows // 2
    n_assets = returns.shape[1]
    found = []
    for today in range(n_rows, len(returns) - n_later + 1, n_later // STARTS_A_STRETCH):
        past = returns.iloc[today - n_rows : today]
        later = gradients(returns.iloc[today : today + n_later].comoments, n_assets)
        sample = gradients(past.comoments, n_assets)
        filtered = gradients(past.comoments.filtered(), n_assets)
        rankings = [sample, filtered, own_moments(past)]
        found.append(np.concatenate([rank_correlations(each, later) for each in rankings]))
    return pd.DataFrame(found, columns=pd.MultiIndex.from_product([RANKINGS, STATISTICS]))


def n_stretches(by_start):
    """How many later stretches would fit without overlapping."""
    return 1 + (len(by_start) - 1) / STARTS_A_STRETCH


def margins(by_start):
    """Half of each mean's 95% interval. Only stretches that do not overlap count as new."""
    n = n_stretches(by_start)
    return stats.t.ppf(0.975, n - 1) * by_start.std() / np.sqrt(n)


def described(by_start):
    means = by_start.mean().map("{:.2f}".format)
    if n_stretches(by_start) < LEAST_STRETCHES:
        return means
    return means + margins(by_start).map(" ± {:.2f}".format)


def independent_noise(returns, rng):
    """Fat tails, and no difference between the assets."""
    return pd.DataFrame(0.01 * rng.standard_t(5, returns.shape))


def flipped_signs(returns, rng):
    """Each row gets a random sign. That keeps the even moments, and leaves no true coskewness."""
    return (returns - returns.mean()) * rng.choice([-1, 1], (len(returns), 1))


def on_noise(make_noise, returns, n_rows, statistics):
    """The range of 95% of the panels' means, and how often an interval lay above 0."""
    rng = np.random.default_rng(0)
    panels = [correlations(make_noise(returns, rng), n_rows) for _ in range(NOISE_PANELS)]
    columns = pd.MultiIndex.from_product([["sample", "filtered"], statistics])
    means = pd.DataFrame([panel.mean() for panel in panels])[columns]
    lowers = pd.DataFrame([panel.mean() - margins(panel) for panel in panels])[columns]
    low, high = np.quantile(means, [0.025, 0.975])
    return f"{low:.2f} to {high:.2f}, {np.mean(lowers.to_numpy() > 0):.1%}"


def main():
    # Stale prices and the like are part of these data.
    warnings.simplefilter("ignore", pc.ComomentsWarning)
    tables = {statistic: {} for statistic in STATISTICS}
    noise = {}
    for name, (returns, n_rows) in data_sets(sys.argv[1]).items():
        by_start = correlations(returns, n_rows)
        figures = described(by_start)
        gains = described(by_start["filtered"] - by_start["sample"])
        for statistic, table in tables.items():
            table[name] = {ranking: figures[ranking, statistic] for ranking in RANKINGS}
            table[name]["filtered less sample"] = gains[statistic]
        noise[name] = {
            "assets": returns.shape[1],
            "stretches": f"{n_stretches(by_start):.1f}",
            "independent noise": on_noise(independent_noise, returns, n_rows, STATISTICS),
            "flipped signs, skewness": on_noise(flipped_signs, returns, n_rows, ["skewness"]),
        }
    for statistic, table in tables.items():
        print_table(pd.DataFrame(table).T.rename_axis(statistic))
    print("On noise: the range of 95% of the means, and the share of intervals above 0.\n")
    print_table(pd.DataFrame(noise).T.rename_axis("data"))


if __name__ == "__main__":
    main()
