import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pandas_comoments as pc
from tests import slow
from tests.evaluation.slow_walk import dates_of

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")

W = pd.Series({"s4": 0.5, "s3": -0.2, "s2": 0.3, "s1": 0.4})
WINDOWS = {
    "rolling": lambda c: c.rolling(40, 30),
    "stepped": lambda c: c.with_mean(0.001).rolling("50D", 30, step="W"),
    "ewm": lambda c: c(center=0).ewm(halflife=20, min_periods=30),
    "left labels": lambda c: c.resample("MS", min_periods=20, label="left"),
    "filtered": lambda c: c.filtered().expanding(30, step=7),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", WINDOWS)
@pytest.mark.parametrize("method", ["johnson", "historical", "cautious", "cornish-fisher"])
@pytest.mark.parametrize("by_date", [False, True])
def test_equals_a_loop(returns, kind, method, by_date):
    returns = returns[:80].copy()
    returns.iloc[[3, 70], 0] = np.nan
    dated = pd.DataFrame(W.to_numpy() * np.linspace(1, 2, 80)[:, None], returns.index, W.index)
    window = WINDOWS[kind](returns.comoments)
    period = ("MS", "left") if kind == "left labels" else ()
    expected = {}
    for label, last_row, _ in dates_of(window, returns, *period):
        last = last_row + 1
        weights = dated.iloc[last - 1] if by_date else W
        portfolio = window.at(label).portfolio(weights)
        risks = [
            risk(0.9, method=method)
            for risk in (portfolio.value_at_risk, portfolio.expected_shortfall)
        ]
        for date, earned in (returns[last:].dropna() @ weights).items():
            expected[date] = [earned, *risks]
    with pytest.warns(pc.ComomentsWarning, match="leaves out 1 of .* rows, at 2000-03-11.*'s4'"):
        table = window.backtest(dated if by_date else W, 0.9, method=method).table
    assert table.index.tolist() == list(expected)
    slow.close(table.iloc[:, :3], list(expected.values()), 1e-9)
    assert table["breach"].equals(table["returns"] < -table["value_at_risk"])


def test_a_forecast_outlasts_an_empty_period(returns):
    frame = returns.drop(returns.loc["2000-03"].index)
    table = frame.comoments.resample("ME").backtest(W).table
    assert table.index.equals(frame["2000-02":].index)


def test_the_figures_agree_with_scipy():
    result = pc.example_returns().comoments.rolling(100).backtest({"Tech": 1}, 0.9)
    r, value_at_risk, shortfall, breach = (column.to_numpy() for _, column in result.table.items())
    n, x = len(r), breach.sum()
    pairs = pd.crosstab(breach[:-1], breach[1:])
    expected = {
        "n_obs": 900,
        "breaches": x,
        "breach_rate": x / n,
        "coverage_p": stats.power_divergence([x, n - x], [0.1 * n, 0.9 * n], lambda_=0).pvalue,
        "independence_p": stats.chi2_contingency(pairs, False, lambda_="log-likelihood").pvalue,
        "quantile_loss": np.mean(np.maximum(0.1 * (r + value_at_risk), -0.9 * (r + value_at_risk))),
        "shortfall_ratio": np.mean(-r[breach] / shortfall[breach]),
    }
    pd.testing.assert_series_equal(result.to_series(), pd.Series(expected), rtol=1e-10, atol=0)
    assert "expected 10.00%" in repr(result)
    assert "coverage_p" in result._repr_html_()


@pytest.mark.parametrize(("mean", "breaches", "chance"), [(-1, 0, 0.95), (1, 150, 0.05)])
def test_no_breaches_and_nothing_but_breaches(returns, mean, breaches, chance):
    with pytest.warns(pc.ComomentsWarning, match="look annual"):
        figures = returns.comoments.with_mean(mean).rolling(50).backtest(W).to_series()
    assert figures["breaches"] == breaches
    expected = stats.chi2.sf(-300 * np.log(chance), 1)
    assert figures["coverage_p"] == pytest.approx(expected, rel=1e-9, abs=0)
    assert figures["independence_p"] == 1
    assert np.isnan(figures["shortfall_ratio"]) == (breaches == 0)


def test_nothing_to_test(returns):
    with pytest.raises(ValueError, match="No row has both"):
        returns.comoments.rolling(200).backtest(W)


@pytest.mark.parametrize(
    "relabel", [lambda f: f, lambda f: f.to_period("D"), lambda f: f.reset_index(drop=True)]
)
def test_plot(returns, relabel):
    result = relabel(returns).comoments.rolling(50).backtest(W)
    ax, table = result.plot(), result.table
    ax.figure.savefig(io.BytesIO())
    slow.close(ax.lines[1].get_ydata(), -table["value_at_risk"])
    slow.close(ax.collections[0].get_offsets()[:, 1], table["returns"][table["breach"]])
    assert result.plot(ax) is ax
