"""Backtests over several rows, and of a function, against a slow loop over the blocks."""

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow
from tests.evaluation.slow_walk import dates_of

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")

W = pd.Series({"s4": 0.5, "s3": -0.2, "s1": 0.4})
WINDOWS = {
    "rolling": (lambda c: c.rolling(40, 30),),
    "stepped": (lambda c: c.with_mean(0.001).rolling("50D", 30, step="3W"),),
    "ewm": (lambda c: c(center=0).ewm(halflife=20, min_periods=30),),
    "left labels": (lambda c: c.resample("MS", min_periods=20, label="left"), "MS", "left"),
    "right labels": (
        lambda c: c(bias=False).resample("MS", min_periods=20, label="right"),
        "MS",
        "right",
    ),
    "filtered": (lambda c: c.filtered().expanding(30, step=4),),
}


def slow_table(frame, window, dates, portfolio_of, periods, method="johnson"):
    """`portfolio_of(c, date)` gives the forecast."""
    rows = {}
    for start in range(dates[0].last_row + 1, len(frame) - periods + 1, periods):
        date = [date for date in dates if date.last_row < start][-1]
        portfolio = portfolio_of(window.at(date.label), date)
        weights = portfolio.weights[portfolio.weights != 0]
        block = frame.iloc[start : start + periods][weights.index]
        if block.notna().all().all():
            rows[block.index[-1]] = {
                "returns": weights @ ((1 + block).prod() - 1),
                "value_at_risk": portfolio.value_at_risk(0.9, method=method),
                "expected_shortfall": portfolio.expected_shortfall(0.9, method=method),
            }
    return pd.DataFrame(rows).T


def assert_same(table, expected):
    assert table.index.tolist() == expected.index.tolist()
    slow.close(table[expected.columns], expected, 1e-9)
    assert table["breach"].tolist() == (expected["returns"] < -expected["value_at_risk"]).tolist()


@pytest.mark.parametrize("kind", WINDOWS)
@pytest.mark.parametrize(("periods", "method"), [(7, "johnson"), (12, "cornish-fisher")])
@pytest.mark.filterwarnings("ignore:The backtest leaves out 1 of")
def test_blocks_equal_a_loop(returns, kind, periods, method):
    returns.iloc[[3, 120], 0] = np.nan
    make, *period = WINDOWS[kind]
    window = make(returns.comoments)
    dates = dates_of(window, returns, *period)
    expected = slow_table(
        returns, window, dates, lambda c, date: c.portfolio(W).over(periods), periods, method
    )
    assert_same(window.backtest(W, 0.9, method=method, periods=periods).table, expected)
    for given in (1, periods):
        result = window.backtest(
            lambda c: c.portfolio(W).over(periods), 0.9, method=method, periods=given
        )
        assert_same(result.table, expected)


@pytest.mark.parametrize("kind", ["rolling", "stepped", "left labels", "filtered"])
def test_weights_by_date_are_held_through_their_block(returns, kind):
    table = pd.DataFrame(np.outer(np.linspace(1, 2, 200), W), returns.index, W.index)
    table.loc["2000-05":, "s3"] = 0
    returns.loc["2000-07-10", "s3"] = np.nan  # It is no longer held then.
    make, *period = WINDOWS[kind]
    window = make(returns.comoments)

    def forecast(c, date):
        weights = table.iloc[date.last_row]
        return c.portfolio(weights[weights != 0]).over(7)

    expected = slow_table(returns, window, dates_of(window, returns, *period), forecast, 7)
    assert_same(window.backtest(table, 0.9, periods=7).table, expected)


def test_blocks_start_with_the_first_weights(returns):
    table = pd.DataFrame([W], returns.index[[101]])
    result = returns.comoments.rolling(40).backtest(table, periods=7)
    assert result.table.index.tolist() == returns.index[108::7].tolist()


@pytest.mark.parametrize(
    ("function", "periods", "method"),
    [
        (lambda c: c.with_mean(0).portfolio(W).over(10, independent=False), 10, "historical"),
        (lambda c: c.shrink("factor").portfolio(W).over(10, independent=False), 10, "cautious"),
        (lambda c: c.minimize("variance").over(20), 20, "johnson"),
        (lambda c: c.optimize(6, periods=20), 20, "johnson"),
        (lambda c: c.portfolio({c.mean().idxmax(): 1}), 1, "historical"),
        (lambda c: c.portfolio(W).over(10).in_money(1e6), 10, "normal"),
    ],
)
def test_any_portfolio_can_be_tested(returns, function, periods, method):
    window = returns.comoments.filtered().rolling(100, step=3)
    dates = dates_of(window, returns)
    expected = slow_table(returns, window, dates, lambda c, date: function(c), periods, method)
    assert_same(window.backtest(function, 0.9, method=method).table, expected)


@pytest.mark.parametrize("periods", [1, 10])
def test_money_from_returns_in_percent(returns, periods):
    def in_money(frame, percent):
        window = frame.comoments.rolling(100, step=10)
        return window.backtest(
            lambda c: c.portfolio(W).over(periods).in_money(500, percent=percent)
        )

    result = in_money(100 * returns, percent=True)
    slow.close(result.table, in_money(returns, percent=False).table, 1e-9)
    assert result.plot().get_ylabel().startswith("profit and loss")


def test_a_function_of_one_row_equals_its_weights(returns):
    window = returns.comoments.rolling(150)
    by_function = window.backtest(lambda c: c.portfolio(W)).table
    pd.testing.assert_frame_equal(by_function, window.backtest(W).table, rtol=1e-9, atol=0)


@pytest.mark.parametrize(("step", "sizes"), [(None, range(50, 200, 30)), (75, [76, 151])])
def test_the_function_is_called_only_where_a_block_needs_it(returns, step, sizes, capsys):
    seen = []

    def function(c):
        seen.append(c.n_obs)
        return c.portfolio(W).over(30)

    returns.comoments.expanding(50, step=step).backtest(function, progress=True)
    assert seen == list(sizes)
    assert f"{len(seen)}/{len(seen)}" in capsys.readouterr().err


@pytest.mark.parametrize("weights", [W, lambda c: c.portfolio(W).over(10)])
def test_later_rows_change_no_forecast(returns, weights):
    changed = returns.copy()
    changed.iloc[150:] *= 3
    before, after = (
        frame.comoments.filtered().rolling(50).backtest(weights, periods=10).table
        for frame in (returns[9:], changed[9:])
    )
    # The block of rows 150 to 159 has changed, and its forecast has not.
    last = returns.index[159]
    slow.close(after.loc[:last, "value_at_risk"], before.loc[:last, "value_at_risk"])
    assert after.loc[last, "returns"] != before.loc[last, "returns"]


def test_the_repr_and_the_plot_name_the_horizon(returns):
    result = returns.comoments.rolling(50).backtest(W, periods=10)
    assert "over 10 periods" in repr(result)
    assert "15 blocks" in repr(result)
    assert result.plot().get_ylabel() == "return over 10 periods"


@pytest.mark.parametrize("as_function", [False, True])
def test_overlapping_sums_get_advice_that_works(as_function):
    daily = pc.example_returns()
    book = {"Tech": 0.4, "Banks": 0.3, "Gold": 0.3}
    weights = (lambda c: c.portfolio(book)) if as_function else book
    sums = daily.rolling(10).sum().dropna().comoments.filtered().rolling(250, step=50)
    with pytest.warns(pc.ComomentsWarning, match="overlap.*periods=10"):
        sums.backtest(weights, 0.99)
    followed = daily.comoments.filtered().rolling(250).backtest(book, 0.99, periods=10)
    assert len(followed.table) == (1000 - 271) // 10


def test_the_advice_on_the_historical_method_works(returns):
    window = returns.comoments.rolling(100)
    with pytest.raises(ValueError, match="no rows of its own") as caught:
        window.backtest(W, method="historical", periods=5)
    advised = eval(str(caught.value).split("weights: ")[1], {"weights": W})
    assert len(window.backtest(advised, method="historical").table) == 20


@pytest.mark.parametrize("weights", [W, lambda c: c.portfolio(W).over(5)])
def test_returns_in_percent_cannot_be_compounded(returns, weights):
    with pytest.raises(ValueError, match="Only returns that are fractions"):
        (100 * returns).comoments.rolling(100).backtest(weights, periods=5)


@pytest.mark.parametrize(
    ("weights", "periods", "error", "message"),
    [
        (W, 0, ValueError, "periods must be an integer"),
        (W, 2.5, ValueError, "periods must be an integer"),
        (W, 151, ValueError, "No block of 151 rows"),
        (lambda c: c.portfolio(W).over(151), 1, ValueError, "No block of 151 rows"),
        (lambda c: c.portfolio(W).over(2.5), 1, ValueError, "whole number"),
        (lambda c: c.portfolio(W).over(5), 10, ValueError, "periods=10 asks for another"),
        (lambda c: c.portfolio(W), 10, ValueError, r"over\(10\)"),
        (lambda c: c.portfolio(W).over(c.n_obs // 10), 1, ValueError, "changed from 5 to 6"),
        (lambda c: W, 1, TypeError, "failed at 2000-02-19.*needs a Portfolio"),
        (lambda c: c.portfolio({"s9": 1}), 1, KeyError, "failed at 2000-02-19"),
    ],
)
def test_what_cannot_be_tested(returns, weights, periods, error, message):
    with pytest.raises(error, match=message):
        returns.comoments.expanding(50).backtest(weights, periods=periods)


def test_the_unit_may_not_change(returns):
    def function(c):
        return c.portfolio(W).in_money(1e6) if c.n_obs > 60 else c.portfolio(W)

    with pytest.raises(ValueError, match="another unit"):
        returns.comoments.expanding(50).backtest(function)
