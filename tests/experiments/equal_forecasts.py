"""How often `Backtest.compare` tells two forecasts apart, when they are equally good and when not.

Run with ``python -m tests.experiments.equal_forecasts``. Two forecasts are told apart if the 95%
interval of the difference in their quantile losses excludes 0.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import optimize, signal, stats

import pandas_comoments as pc
from tests.experiments import print_table, random_portfolio, stock_returns

N_PAIRS = 400
#: The level of the value at risk, and the number of rows that are tested.
SETTINGS = [(0.95, 500), (0.95, 2500), (0.99, 500), (0.99, 2500)]
WARM_UP = 250
VOLATILITY = 0.01
STOCKS = stock_returns()


def garch(rng, n_rows):
    """GARCH(1, 1) with Student's t of 5 degrees, and each row's true forecast for the next."""
    shocks = rng.standard_t(5, n_rows) / np.sqrt(5 / 3)
    variances = np.ones(n_rows + 1)
    for row, shock in enumerate(shocks):
        variances[row + 1] = 0.02 + (0.08 * shock**2 + 0.9) * variances[row]
    volatility = VOLATILITY * np.sqrt(variances)
    return pd.DataFrame({"x": volatility[:-1] * shocks}), pd.DataFrame({"x": volatility[1:]})


def in_turn(returns, rng, level):
    """One method, refreshed every 20 rows. One forecast is refreshed 10 rows after the other."""
    first = rng.integers(20)
    for start in (first, first + 10):
        window = returns.comoments.ewm(
            halflife=20, min_periods=WARM_UP, step=returns.index[start::20]
        )
        yield window.backtest([1], level, method="normal")


def simulated_in_turn(rng, level, n_rows):
    returns, _ = garch(rng, WARM_UP + n_rows)
    return in_turn(returns, rng, level)


def stocks_in_turn(rng, level, n_rows):
    weights = random_portfolio(STOCKS.columns, rng)
    start = rng.integers(len(STOCKS) - WARM_UP - n_rows)
    returns = STOCKS[weights.index][start : start + WARM_UP + n_rows] @ weights
    return in_turn(returns.to_frame(), rng, level)


def lasting_errors(rng, level, n_rows):
    """Each has the true volatility, with its own error of 20% and a half-life of 34 rows."""
    returns, volatility = garch(rng, WARM_UP + n_rows)
    persistence = 0.98
    for _ in range(2):
        steps = rng.normal(0, 0.2 * np.sqrt(1 - persistence**2), len(returns))
        errors = signal.lfilter([1], [1, -persistence], steps)
        estimate = returns.comoments.filtered(volatility=volatility.mul(np.exp(errors), axis=0))
        yield estimate.rolling(WARM_UP).backtest([1], level, method="normal")


def too_low_and_too_high(rng, level, n_rows):
    """On normal returns, one VaR is breached twice as often as is due. The other is too high."""
    alpha = 1 - level

    def expected_loss(quantile):
        return (stats.norm.cdf(quantile) - alpha) * quantile + stats.norm.pdf(quantile)

    true, near = stats.norm.ppf([alpha, 2 * alpha])
    far = optimize.brentq(lambda quantile: expected_loss(quantile) - expected_loss(near), -10, true)
    # The forecast is made once, from rows that have exactly the true std.
    known = stats.zscore(rng.standard_normal(WARM_UP), ddof=1)
    returns = VOLATILITY * pd.DataFrame(np.append(known, rng.standard_normal(n_rows)))
    for quantile in (near, far):
        estimate = returns.comoments.with_mean(VOLATILITY * (quantile - true))
        yield estimate.expanding(step=[WARM_UP - 1]).backtest([1], level, method="normal")


def sample_and_filter(rng, level, n_rows):
    """These are not equally good, since the volatility moves."""
    returns, _ = garch(rng, WARM_UP + n_rows)
    for estimate in (returns.comoments, returns.comoments.filtered()):
        yield estimate.rolling(WARM_UP, 200).backtest([1], level, method="normal")


PAIRS = {
    "one method, refreshed in turn, on GARCH returns": simulated_in_turn,
    "the same on portfolios of the stocks": stocks_in_turn,
    "the true volatility, each with its own lasting error": lasting_errors,
    "one too low and one too high, at equal loss": too_low_and_too_high,
    "unequal: the sample and the filter, on GARCH returns": sample_and_filter,
}


def share_told_apart(make_pair, level, n_rows):
    rng = np.random.default_rng(0)
    count = 0
    for _ in range(N_PAIRS):
        one, other = make_pair(rng, level, n_rows)
        loss = one.compare(other).to_frame().loc["quantile_loss"]
        count += loss["lower"] > 0 or loss["upper"] < 0
    return f"{count / N_PAIRS:.1%}"


def main():
    warnings.simplefilter("ignore", pc.ComomentsWarning)
    columns = {
        f"{level:.0%}, {n_rows:,} rows": {
            name: share_told_apart(make_pair, level, n_rows) for name, make_pair in PAIRS.items()
        }
        for level, n_rows in SETTINGS
    }
    print_table(pd.DataFrame(columns).rename_axis("pair of forecasts"))


if __name__ == "__main__":
    main()
