"""The five tail methods out of sample, and the warning for a collapsed Johnson fit.

Run with ``python -m tests.experiments.tail_methods``.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import pandas_comoments as pc
from tests.experiments import monthly, print_table, random_portfolio, stock_returns

METHODS = ("johnson", "cautious", "historical", "cornish-fisher", "normal")
TRIALS = 2000


def warns(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return bool(caught)


def trial(returns, n_rows, ahead, single, level, rng):
    """A random holding, fitted on a random stretch of rows and judged on the rows that follow."""
    weights = random_portfolio(returns.columns, rng, 1 if single else None)
    start = rng.integers(len(returns) - n_rows - ahead)
    rows = returns.iloc[start : start + n_rows + ahead]
    portfolio = rows[:n_rows].comoments.portfolio(weights)
    past, future = np.split((rows[weights.index] @ weights).to_numpy(), [n_rows])
    alpha, found = 1 - level, {}
    for method in METHODS:
        risk = portfolio.value_at_risk(level, method=method)
        found["loss", method] = np.mean((alpha - (future < -risk)) * (future + risk))
        found["breaches", method] = np.mean(future < -risk)
        beyond = np.sum(past < -risk)
        unlikely = stats.binom.sf(beyond - 1, n_rows, alpha) < 0.001
        found["contradicted", method] = unlikely and beyond > 2 * alpha * n_rows
    table = portfolio.to_series().to_frame().T
    found["warned", "rows"] = warns(lambda: portfolio.value_at_risk(level))
    found["warned", "moments"] = warns(lambda: pc.tail_risk(table, level))
    return found


def summary(trials):
    mean, wrong = trials.mean(), trials[trials["contradicted", "johnson"]]
    forecasts = {
        method: f"{mean['loss', method] / mean['loss', 'johnson']:.2f}, "
        f"{mean['breaches', method]:.1%}"
        for method in METHODS
    }
    alarms = {f"{m} contradicted": f"{mean['contradicted', m]:.2%}" for m in METHODS[:2]}
    for evidence in ("rows", "moments"):
        caught = f"{wrong['warned', evidence].sum()} of {len(wrong)}"
        alarms[f"warns from {evidence}"] = f"{mean['warned', evidence]:.2%}, {caught}"
    return pd.Series(forecasts | alarms)


def main():
    warnings.simplefilter("ignore", pc.ApproximationWarning)
    daily, rows = stock_returns(), {}
    months = monthly(daily)
    spans = [(daily, 2520, "days"), (daily, 250, "days"), (months, 120, "months")]
    for level in (0.99, 0.95):
        for returns, n_rows, unit in [*spans, (months, 36, "months")]:
            for held in ("portfolio", "stock"):
                rng, ahead = np.random.default_rng(0), 250 if unit == "days" else 12
                settings = (returns, n_rows, ahead, held == "stock", level, rng)
                trials = pd.DataFrame([trial(*settings) for _ in range(TRIALS)])
                trials.columns = pd.MultiIndex.from_tuples(trials.columns)
                rows[f"{level:.0%}", f"{n_rows:,} {unit}", held] = summary(trials)
    table = pd.DataFrame(rows).T.rename_axis(["level", "fitted on", "of a"])
    print_table(table[list(METHODS)])
    print_table(table.drop(columns=list(METHODS)))


if __name__ == "__main__":
    main()
