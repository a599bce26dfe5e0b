"""The marginal losses, against differences, slow formulas and skfolio."""

import pickle

import numpy as np
import pandas as pd
import pytest
from skfolio import Portfolio, RiskMeasure

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()
#: Bonds are the new hedge.
W = pd.Series({"Tech": 0.5, "Banks": 0.7, "Gold": -0.2, "Bonds": 0.0})
SMOOTH = ["johnson", "cautious", "cornish-fisher", "normal"]
WITH_ROWS = {
    "sample": lambda w: R.comoments.portfolio(w),
    "forecast": lambda w: R.comoments.with_mean(np.linspace(-1e-3, 2e-3, 5)).portfolio(w),
    "unbiased": lambda w: R.comoments(bias=False).portfolio(w),
    "centred": lambda w: R.comoments(center=0.001).portfolio(w),
    "weighted": lambda w: R.comoments(probabilities=np.arange(1000) % 7).portfolio(w),
    "ewm": lambda w: R.comoments.ewm(halflife=200).at().portfolio(w),
    "filtered": lambda w: R.comoments.filtered().with_mean(0).portfolio(w),
    "dependent": lambda w: R.comoments.with_mean(1e-3).portfolio(w).over(10, independent=False),
}


def losses(portfolio, level, method):
    figures = (portfolio.value_at_risk, portfolio.expected_shortfall)
    return np.array([figure(level, method=method) for figure in figures])


def differences(make, weights, level, method, step):
    slopes = []
    for move in step * np.eye(len(weights)):
        above = losses(make(weights + move), level, method)
        below = losses(make(weights - move), level, method)
        slopes.append((above - below) / (2 * step))
    return pd.DataFrame(slopes, weights.index, ["value_at_risk", "expected_shortfall"])


def check(make, weights, level, method, step):
    portfolio = make(weights)
    found = portfolio.risk_gradients(level, method=method)
    assert found.index.equals(portfolio.weights.index)
    expected = differences(make, weights, level, method, step).loc[found.index]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-5, atol=1e-8, check_names=False)
    parts = portfolio.risk_contributions(level, method=method)
    np.testing.assert_array_equal(found.mul(portfolio.weights, axis=0), parts)
    np.testing.assert_allclose(parts.sum(), losses(portfolio, level, method), rtol=1e-10)


@pytest.mark.parametrize("method", SMOOTH)
def test_every_estimate_agrees_with_differences(make_estimate, method):
    frame = slow.fat_tailed(200, 4)
    weights = pd.Series([0.5, 0.3, 0.2, 0.0], frame.columns)
    check(make_estimate(frame).portfolio, weights, 0.9, method, step=1e-5)


@pytest.mark.parametrize("level", [0.9, 0.9755])
@pytest.mark.parametrize("name", WITH_ROWS)
def test_historical_agrees_with_differences(name, level):
    check(WITH_ROWS[name], W, level, "historical", step=1e-7)


@pytest.mark.parametrize("method", ["johnson", "historical"])
def test_a_gradient_is_for_each_unit_of_money_whatever_the_order_of_the_calls(method):
    expected = R.comoments.portfolio(W).over(10, independent=False).risk_gradients(method=method)
    percent = (100 * R).comoments.portfolio(W)
    for portfolio in (
        percent.in_money(1e6, percent=True).over(10, independent=False),
        percent.over(10, independent=False).in_money(1e6, percent=True),
    ):
        found = portfolio.risk_gradients(method=method)
        pd.testing.assert_frame_equal(found, expected, rtol=1e-7, atol=0)


def test_the_historical_parts_of_the_shortfall_are_skfolios():
    weights = pd.Series([0.3, 0.3, 0.2, 0.1, 0.1], R.columns)
    theirs = Portfolio(R, weights.to_numpy(), cvar_beta=0.9755).contribution(RiskMeasure.CVAR)
    ours = R.comoments.portfolio(weights).risk_contributions(0.9755, method="historical")
    np.testing.assert_allclose(ours["expected_shortfall"], theirs, rtol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_rows_that_tie_share_equally_in_any_order(seed):
    # The second and third rows tie, although 0.1 + 0.2 is not 0.3 in floats.
    rows = [[-0.5, -0.1], [-0.1, -0.2], [-0.3, 0.0], *[[0.1, 0.02 * k] for k in range(7)]]
    frame = pd.DataFrame(rows).sample(frac=1, random_state=seed).reset_index(drop=True)
    found = frame.comoments.portfolio([1, 1]).risk_gradients(0.8, method="historical")
    np.testing.assert_allclose(found, [[0.2, 0.35], [0.1, 0.1]])


def test_a_row_of_twice_the_probability_counts_as_two():
    frame = pd.DataFrame([[-0.1, -0.2], [-0.3, 0.0], [-0.2, -0.1], [0.1, 0.2], [0.3, 0.1]])
    counts = [2, 1, 0, 4, 3]
    weighted = frame.comoments(probabilities=counts).portfolio([1, 1])
    repeated = pd.DataFrame(frame.to_numpy().repeat(counts, axis=0)).comoments.portfolio([1, 1])
    found, expected = (p.risk_gradients(0.75, method="historical") for p in (weighted, repeated))
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("method", ["johnson", "historical"])
def test_cash_loses_minus_its_return(method):
    portfolio = R.assign(Cash=1e-4).comoments.portfolio({"Cash": 2.0})
    np.testing.assert_allclose(portfolio.risk_gradients(method=method), [[-1e-4, -1e-4]])


def test_the_gradients_of_a_risk_parity_give_its_budgets():
    parity = R.comoments.risk_parity("expected_shortfall")
    parts = parity.weights * parity.risk_gradients(method="cautious")["expected_shortfall"]
    np.testing.assert_allclose(parts, parity.expected_shortfall(method="cautious") / 5, rtol=1e-6)


def test_historical_gradients_are_a_snapshot_that_a_pickle_leaves_out():
    values = R.to_numpy(copy=True)
    portfolio = pd.DataFrame(values, columns=R.columns, copy=False).comoments.portfolio([0.2] * 5)
    expected = portfolio.risk_gradients(method="historical")
    values[:] = 0
    assert portfolio.risk_gradients(method="historical").equals(expected)
    with pytest.raises(ValueError, match="before you pickle it"):
        pickle.loads(pickle.dumps(portfolio)).risk_contributions(method="historical")


def test_historical_gradients_need_rows():
    for portfolio in (R.comoments.factor(1).portfolio(W), R.comoments.portfolio(W).over(5)):
        with pytest.raises(ValueError, match="not those of rows.*'cautious'"):
            portfolio.risk_gradients(method="historical")
