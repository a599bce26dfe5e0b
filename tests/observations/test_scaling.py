"""A toy change to the filter's one rule reaches estimates, windows and `against`, or is refused."""

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from pandas_comoments.observations import scaling

R = pc.example_returns()[-400:]
W = {"Tech": 0.5, "Banks": 0.3, "Bonds": 0.2}
FLOOR = 0.02


def close(found, expected):
    np.testing.assert_allclose(np.asarray(found, float), np.asarray(expected, float), rtol=1e-9)


@pytest.mark.parametrize("step", [None, 399])
def test_a_floor_under_the_volatility_reaches_every_figure(monkeypatch, step):
    c = R.comoments.filtered()
    window = c.rolling(250, step=step)
    before = pd.DataFrame({name: window.at().portfolio({name: 1}).returns for name in R})
    today = c.volatility.iloc[-1]
    assert (today < FLOOR).any()
    rows = before.mean() + (before - before.mean()) * today.clip(lower=FLOOR) / today
    expected = rows.comoments

    def with_floor(shocks, volatility):
        return shocks * np.maximum(volatility, FLOOR)

    monkeypatch.setattr(scaling, "rescaled", with_floor)
    last = R.index[-1]
    close(window.at().portfolio(W).to_series(), expected.portfolio(W).to_series())
    close(window.portfolio(W).iloc[-1, :7], expected.portfolio(W).to_series())
    close(window.coskewness().loc[last], expected.coskewness())
    others = ["Banks", "Bonds"]
    close(window.at().against("Tech").loc[others], expected.against("Tech").loc[others])
    close(window.against("Tech").loc[last].loc[others], expected.against("Tech").loc[others])


def test_a_rule_that_sums_cannot_follow_is_refused_by_them(monkeypatch):
    window = R.comoments.filtered().rolling(250)
    before = window.at().portfolio(W).skewness

    def with_larger_losses(shocks, volatility):
        return np.where(shocks < 0, 2 * shocks, shocks) * volatility

    monkeypatch.setattr(scaling, "rescaled", with_larger_losses)
    assert window.at().portfolio(W).skewness < before - 0.5
    for call in (
        lambda: window.portfolio(W),
        lambda: window.backtest(W),
        lambda: window.covariance(),
        lambda: window.against("Tech"),
        lambda: window.at().against("Tech"),
    ):
        with pytest.raises(ValueError, match="no multiple of the shocks"):
            call()
