"""Tail figures against the rows: historical and cautious ones, and fits that collapse."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from skfolio import measures
from skfolio.datasets import load_sp500_dataset

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()
W = {"Tech": 0.6, "Bonds": 0.4}


def with_outlier(value):
    frame = R[["Tech"]][:250].copy()
    frame.iloc[100] = value
    return frame


def figures(portfolio, level, method):
    both = portfolio.value_at_risk, portfolio.expected_shortfall
    return [figure(level, method=method) for figure in both]


def test_returns(returns):
    returns.iloc[:7, 0] = np.nan
    weights = pd.Series([0.5, -0.2, 0.3, 0.4], returns.columns)
    c, expected = returns.comoments(missing="drop"), (returns @ weights).dropna()
    for portfolio in (c.portfolio(weights), c.with_mean(0.002).portfolio(weights).over(1)):
        pd.testing.assert_series_equal(portfolio.returns, expected, rtol=1e-13)
    slow.close(c.portfolio(weights).in_money(200, percent=True).returns, 2 * expected)
    portfolio = c.portfolio(weights)
    handed_out = portfolio.returns
    returns.iloc[:] = handed_out.iloc[:] = 0
    slow.close(portfolio.returns, expected)


@pytest.mark.parametrize(
    "make",
    [
        lambda: R.comoments.factor(1).portfolio(W),
        lambda: R.comoments.shrink("normal").portfolio(W),
        lambda: pc.accumulate([R]).portfolio(W),
        lambda: R.comoments.portfolio(W).over(2).over(0.5),
    ],
)
def test_without_rows(make):
    portfolio = make()
    assert portfolio.returns is None
    with pytest.raises(ValueError, match="not those of rows"):
        portfolio.row_contributions()
    with pytest.raises(ValueError, match="not those of rows.*'johnson', 'cautious'"):
        portfolio.value_at_risk(method="historical")


def test_historical_is_refused_where_it_means_nothing():
    portfolio = R.comoments.portfolio(W)
    with pytest.raises(ValueError, match="'cautious'"):
        pc.tail_risk(portfolio.to_series().to_frame().T, method="historical")


@pytest.mark.parametrize(
    ("level", "expected"), [(0.95, [46, 48]), (0.975, [48, 49.2]), (0.99, [50, 50])]
)
def test_historical_by_hand(level, expected):
    c = pd.DataFrame({"A": range(-50, 50)}).comoments
    assert figures(c.portfolio([1]), level, "historical") == pytest.approx(expected, rel=1e-14)
    moved = figures(c.with_mean(9.5).portfolio([1]), level, "historical")
    assert moved == pytest.approx([figure - 10 for figure in expected], rel=1e-14)


@pytest.mark.parametrize("n_rows", [101, 333, 999])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.95, 0.99])
def test_historical_has_riskfolios_definition(n_rows, level):
    portfolio, alpha = R[:n_rows].comoments.portfolio(W), 1 - level
    ranked = np.sort(R[:n_rows][list(W)] @ pd.Series(W))
    k = int(np.ceil(alpha * n_rows)) - 1
    expected = [-ranked[k], -ranked[k] - (ranked[: k + 1] - ranked[k]).sum() / (alpha * n_rows)]
    slow.close(figures(portfolio, level, "historical"), expected, 1e-13)
    assert expected[1] == pytest.approx(measures.cvar(ranked, beta=level))


def test_historical_with_less_than_one_row_in_the_tail():
    with pytest.warns(pc.ApproximationWarning, match="less than one row.*100 rows"):
        assert R[:99].comoments.portfolio({"Tech": 1}).value_at_risk(
            0.99, method="historical"
        ) == pytest.approx(-R["Tech"][:99].min())


@pytest.mark.parametrize(
    "call",
    [
        lambda c: c.portfolio([1]).value_at_risk(0.99),
        lambda c: c.portfolio([1]).in_money(100).expected_shortfall(0.99),
        lambda c: c.with_mean(0.005).portfolio([1]).risk_contributions(0.99),
        lambda c: c.portfolio([1]).plot.distribution(0.99),
        lambda c: pc.tail_risk(c.rolling(240).portfolio([1]), 0.99),
        lambda c: c.shrink("factor").portfolio([1]).value_at_risk(0.99),
    ],
)
def test_a_collapsed_fit_warns_once(call):
    with pytest.warns(pc.ApproximationWarning, match="collapsed.*cautious.*historical") as caught:
        call(with_outlier(0.3).comoments)
    assert [warning.filename for warning in caught] == [__file__]
    pyplot.close("all")


def test_the_ways_out_of_a_collapse():
    portfolio = with_outlier(0.3).comoments.portfolio([1])
    with pytest.warns(pc.ApproximationWarning, match=r"of the 250 rows.*22\.\d%"):
        assert portfolio.value_at_risk(0.99) == pytest.approx(0.0093, abs=5e-5)
    assert min(portfolio.value_at_risk(0.99, method=m) for m in ("historical", "cautious")) > 0.03
    with pytest.warns(pc.ApproximationWarning, match="Cornish") as caught:
        portfolio.value_at_risk(0.99, method="cornish-fisher")
    assert "johnson" not in str(caught[0].message).lower()
    with pytest.warns(pc.ApproximationWarning, match="collapsed"):
        with_outlier(-0.6).comoments.portfolio([1]).value_at_risk(0.95)


def test_a_real_collapse():
    monthly = load_sp500_dataset()[["RRC"]].resample("ME").last().pct_change()[:"2020-10"][-36:]
    with pytest.warns(pc.ApproximationWarning, match="6 of the 36 rows"):
        monthly.comoments.portfolio([1]).value_at_risk(0.99)
    with pytest.warns(pc.ApproximationWarning, match="1 of 36 rows"):
        pc.tail_risk(monthly.comoments.rolling(36).portfolio([1]), 0.99)


def test_a_floor_that_the_rows_bear_out_is_no_collapse():
    payoffs = pd.DataFrame(np.random.default_rng(0).lognormal(0, 0.6, 5000) / 100 - 0.01)
    assert payoffs.comoments.portfolio([1]).value_at_risk(0.99) < 0.01


def test_over_warns_of_autocorrelation():
    smoothed = R.rolling(3).mean()
    with pytest.warns(pc.ApproximationWarning, match=r"autocorrelation.*independent=False"):
        smoothed.comoments.portfolio(W).over(12)
    assert smoothed.comoments.portfolio(W).over(1).returns is not None


@pytest.mark.parametrize("parts", ["contributions", "gradients", "row_contributions"])
def test_parts_are_no_table_of_statistics(parts):
    with pytest.raises(ValueError, match="risk_contributions"):
        pc.tail_risk(getattr(R.comoments.portfolio(W), parts)())
