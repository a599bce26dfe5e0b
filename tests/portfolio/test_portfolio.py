import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

WEIGHTS = np.array([0.5, -0.2, 0.3, 0.4])


def test_gradients_equal_finite_differences(make_estimate, returns):
    estimate = make_estimate(returns)
    for view in (lambda p: p, lambda p: p.over(5)):
        gradients = view(estimate.portfolio(WEIGHTS)).gradients()
        for asset, nudge in zip(returns.columns, 1e-6 * np.eye(4), strict=True):
            up, down = (view(estimate.portfolio(WEIGHTS + s * nudge)).to_series() for s in (1, -1))
            error = gradients.loc[asset] - (up - down) / 2e-6
            assert (error.abs() < 1e-7 * gradients.abs().max()).all()


def test_contributions_sum_to_the_statistics(make_estimate, returns):
    portfolio = make_estimate(returns).portfolio(WEIGHTS)
    for p in (portfolio, portfolio.over(10), portfolio.in_money(1e6, percent=True)):
        slow.same_statistics(p.contributions().sum(), p.to_series(), 1e-13)
        euler = p.gradients().iloc[:, :5].mul(p.weights, axis=0) / [1, 2, 1, 3, 4]
        np.testing.assert_allclose(p.contributions().iloc[:, :5], euler, rtol=1e-12)


def test_contributions_to_the_shape(tiny):
    portfolio = tiny.comoments(ddof=0).portfolio([0.5, 0.5])
    parts, m2 = portfolio.contributions(), portfolio.variance
    assert parts["coskewness"].tolist() == [-0.09375, 0.65625]
    slow.close(parts["skewness"], parts["coskewness"] / m2**1.5)
    slow.close(parts["excess_kurtosis"], parts["cokurtosis"] / m2**2 - 3 * parts["variance"] / m2)


def test_in_money(returns):
    expected = returns.comoments.portfolio(WEIGHTS * 1e6)
    for money in (
        returns.comoments.portfolio(WEIGHTS).in_money(1e6),
        (100 * returns).comoments.portfolio(WEIGHTS).in_money(1e6, percent=True),
    ):
        slow.close(money.weights, expected.weights)
        slow.same_statistics(money.to_series(), expected.to_series())
        np.testing.assert_allclose(money.gradients(), expected.gradients(), rtol=1e-10)


def test_the_part_beyond_its_share_of_the_variance_is_the_effect_of_a_sale(make_estimate, returns):
    one = make_estimate(returns).portfolio(WEIGHTS)
    for portfolio in (one, one.over(5), one.in_money(1e6)):
        parts = portfolio.contributions()
        shares = parts["variance"] / portfolio.variance
        for name, order in (("skewness", 3), ("excess_kurtosis", 4)):
            beyond_mark = parts[name] - shares * getattr(portfolio, name)
            slow.close(portfolio.weights * portfolio.gradients()[name], order * beyond_mark, 1e-10)


@pytest.mark.parametrize(
    ("factor", "value", "advice", "divisor"),
    [
        (48, 1e6, "If they are in percent, divide them by 100", 100),
        (100, 1e6, "look like percent. Divide them by 100", 100),
        (25_000, 25_000, "divide them by the portfolio's value", 25_000),
    ],
)
def test_in_money_warns_of_weights_that_are_no_shares(returns, factor, value, advice, divisor):
    shares = np.array([0.4, 0.3, 0.3, 0])
    c = returns.comoments
    for portfolio in (c.portfolio(shares * factor), c.portfolio(shares * factor).over(5)):
        with pytest.warns(pc.ComomentsWarning, match=advice) as caught:
            portfolio.in_money(value)
        assert [warning.filename for warning in caught] == [__file__]
    advised = c.portfolio(shares * factor / divisor).in_money(value)
    slow.close(advised.std, (returns @ shares).std() * value * factor / divisor)


def test_in_money_is_quiet_on_leverage_and_on_amounts_that_stay_amounts(returns):
    c = returns.comoments
    for weights in ([10, 0, 0, 0], [3.3, 2.2, -3.4, -1.1], [0.01, 0, 0, 0]):
        assert c.portfolio(weights).in_money(1e6).in_money(7.5).std > 0
    assert c.portfolio(WEIGHTS * 25_000).in_money(1).std > 0
    with pytest.warns(pc.ComomentsWarning, match="gross exposure is 10.2"):
        c.portfolio([5.1, -5.1, 0, 0]).in_money(1e6)


def test_over_is_the_sum_of_independent_periods(returns):
    r = returns[:12].to_numpy() @ WEIGHTS
    sums = [sum(draw) for draw in itertools.product(r, repeat=3)]
    found = returns[:12].comoments(ddof=0).portfolio(WEIGHTS).over(3)
    slow.same_statistics(found.to_series(), slow.seven(sums, ddof=0))


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "1000", True, None, 1e300])
def test_bad_value_or_horizon(tiny, value):
    portfolio = tiny.comoments.portfolio([1, 1])
    with pytest.raises(ValueError, match="value must be a positive number|magnitude"):
        portfolio.in_money(value)
    with pytest.raises(ValueError, match="periods must be a positive number|magnitude"):
        portfolio.over(value)


@pytest.mark.parametrize("weights", [[1, -1, 0], [0.3, -0.3, 0], [0.1, 0.2, -0.3]])
@pytest.mark.parametrize("estimate", [pc.comoments, lambda frame: pc.accumulate([frame])])
def test_a_perfect_hedge_has_no_variance(returns, weights, estimate):
    twins = pd.DataFrame(dict.fromkeys("abc", returns["s1"]))
    portfolio = estimate(twins).portfolio(weights)
    assert (portfolio.variance, portfolio.cokurtosis) == (0, 0)
    assert np.isnan(portfolio.skewness)
    assert portfolio.value_at_risk() == portfolio.expected_shortfall() == -portfolio.mean
    assert (portfolio.contributions()["std"] == 0).all()
    slow.close(portfolio.risk_contributions()["value_at_risk"], -portfolio.contributions()["mean"])
    assert (twins.comoments.rolling(20).portfolio(weights)["variance"][19:] == 0).all()


def test_a_close_hedge_is_exact_on_rows_and_flagged_on_stored_moments(returns):
    frame = pd.DataFrame({"a": returns["s1"], "b": returns["s1"] + 1e-5 * returns["s2"]})
    slow.same_statistics(
        frame.comoments.portfolio([1, -1]).to_series(), slow.seven(frame.a - frame.b), 1e-9
    )
    with pytest.warns(pc.ApproximationWarning, match="hedge so closely"):
        pc.accumulate([frame]).portfolio([1, -1])


def test_impossible_moments_name_their_cause(tiny):
    with pytest.warns(pc.ApproximationWarning, match="bias=False") as caught:
        portfolio = tiny.comoments(bias=False).portfolio({"B": 1})
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(ValueError, match="bias=False"):
        portfolio.value_at_risk()
    with pytest.warns(pc.ApproximationWarning, match="center"):
        (tiny / 100 + 0.4).comoments(center=0).portfolio({"A": 1})
    with pytest.warns(pc.ApproximationWarning, match="1 of 2 rows"):
        tiny.comoments(bias=False).portfolios(pd.DataFrame(np.eye(2), columns=["A", "B"]))
    with pytest.warns(pc.ApproximationWarning, match="cut a period"):
        tiny.comoments.portfolio({"A": 1}).over(0.1)


def test_immutable_and_small():
    portfolio = slow.fat_tailed(5000, 3).comoments.portfolio([1, 2, 3])
    for name in ("mean", "weights", "anything"):
        with pytest.raises(AttributeError):
            setattr(portfolio, name, 0)
    weights = portfolio.weights
    weights.iloc[0] = 9
    assert portfolio.weights.tolist() == [1, 2, 3]
    assert type(portfolio.skewness) is float
    assert (
        len(pickle.dumps(portfolio)) < 3000 + 3 * 8 * portfolio.n_obs
    )  # returns, deviations, dates


def test_every_estimate_of_rows_finds_their_autocorrelation(returns):
    frame = returns.ewm(alpha=0.3).mean() + 0.1
    d = frame["s3"] + 2 * frame["s1"]
    d = (d - d.mean()).to_numpy()
    merged = pc.accumulate([frame[:3], frame[3:90]]).merge(pc.accumulate([frame.iloc[90:, ::-1]]))
    for c in (frame.comoments, frame.comoments.factor(2), merged, merged.with_mean(0)):
        with pytest.warns(pc.ApproximationWarning, match=f"of {d[1:] @ d[:-1] / (d @ d):.2f},"):
            c.portfolio({"s3": 1, "s1": 2}).in_money(9).over(12)


def test_the_repr_names_the_estimate_and_the_horizon(returns):
    c, weights = returns.comoments, [0.25] * 4
    estimates = {"sample": c, "filtered": c.filtered(), "shrunk": c.shrink("factor")}
    for name, estimate in estimates.items():
        shown = " ".join(repr(estimate.portfolio(weights)).split())
        assert f"estimate {name}" in shown
        assert "horizon 1 period " in shown
    assert "21 periods" in repr(c.portfolio(weights).over(21))


@pytest.mark.parametrize("first_row", [0.0, np.nan])
def test_the_gradients_of_a_large_frame_are_those_of_when_it_was_read(first_row):
    values = slow.fat_tailed(600, 80).to_numpy(copy=True)
    values[0] = first_row
    weights = np.linspace(-0.01, 0.03, 80)
    x = pd.DataFrame(values).dropna().to_numpy(copy=True)
    x -= x.mean(axis=0)
    expected = 3 * (x @ weights) ** 2 @ x / len(x)

    portfolio = pd.DataFrame(values, copy=False).comoments.portfolio(weights)
    values[:] = 0
    pickled = pickle.dumps(portfolio)
    assert len(pickled) < values.nbytes / 5
    for kept in (portfolio, pickle.loads(pickled)):
        np.testing.assert_allclose(kept.gradients()["coskewness"], expected, rtol=1e-10)
