"""A loss warns if the divisor inflates the std of a few scenarios that the user has weighted."""

import pandas as pd
import pytest

import pandas_comoments as pc

FRAME = pd.DataFrame({"A": [0.1, 0.04, -0.2]})
SCENARIOS = FRAME.comoments(probabilities=[0.15, 0.8, 0.05])
FEW = [1.0] * 6 + [0.001] * 994


def test_it_warns_and_its_advice_is_quiet():
    with pytest.warns(pc.ComomentsWarning, match="ddof=0"):
        assert SCENARIOS.portfolio([1]).value_at_risk(0.99) == pytest.approx(0.430, abs=5e-4)
    assert SCENARIOS(ddof=0).portfolio([1]).value_at_risk(0.99) < 0.25
    assert SCENARIOS.portfolio([1]).value_at_risk(0.6, method="historical") == -0.04


@pytest.mark.parametrize(
    "portfolio",
    [
        lambda c: c(missing="drop").with_mean(0).portfolio({"Tech": 1}),
        lambda c: c.with_covariance(2 * c.covariance()).portfolio({"Tech": 1}),
        lambda c: c.by_factor({"Tech": 1}, ["Banks"]),
    ],
)
def test_later_estimates_of_the_scenarios_warn_too(portfolio):
    c = pc.example_returns().comoments(probabilities=FEW)
    with pytest.warns(pc.ComomentsWarning, match="ddof=0"):
        portfolio(c).value_at_risk(method="normal")


def test_an_exponential_window_is_quiet_until_the_user_weights_it():
    decaying = pc.example_returns().comoments.ewm(halflife=1).at()
    assert decaying.portfolio({"Tech": 1}).value_at_risk(method="normal") > 0
    with pytest.warns(pc.ComomentsWarning, match="ddof=0"):
        decaying(probabilities=FEW).portfolio({"Tech": 1}).value_at_risk(method="normal")


def test_the_flag_is_no_option():
    with pytest.raises(TypeError, match="'ddof', 'bias', 'missing', 'center', 'probabilities'"):
        FRAME.comoments(has_scenarios=True)
