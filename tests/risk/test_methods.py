"""The table of tail methods: a new row works everywhere, and an unknown name nowhere."""

from typing import get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pandas_comoments as pc
from pandas_comoments.risk.methods import METHODS
from pandas_comoments.risk.methods.base import MomentMethod
from tests import slow

WEIGHTS = np.array([0.4, 0.3, 0.2, 0.1])
ES = "expected_shortfall"


class Toy(MomentMethod):
    """A logistic distribution, moved by a tenth of the skewness."""

    def branches(self, skewness, kurtosis, alpha):
        quantile = np.log(alpha / (1 - alpha))
        mean = np.log(alpha) + (1 - alpha) / alpha * np.log(1 - alpha)
        return [np.add.outer(np.array([quantile, mean]) * 3**0.5 / np.pi, skewness / 10)]


LOGISTIC = stats.logistic(scale=3**0.5 / np.pi)
TAILS = np.array([LOGISTIC.ppf(0.05), LOGISTIC.expect(ub=LOGISTIC.ppf(0.05)) / 0.05])


def toy_losses(frame, weights):
    x = frame.to_numpy() @ weights
    return -(x.mean() + x.std(ddof=1) * (TAILS + stats.skew(x) / 10))


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", Toy())


CALLS = {
    "value_at_risk": lambda c, **how: c.portfolio(WEIGHTS).value_at_risk(**how),
    "expected_shortfall": lambda c, **how: c.portfolio(WEIGHTS).expected_shortfall(**how),
    "tail_risk": lambda c, **how: pc.tail_risk(c.leave_one_out(WEIGHTS), **how),
    "risk_contributions": lambda c, **how: c.portfolio(WEIGHTS).risk_contributions(**how),
    "backtest": lambda c, **how: c.rolling(100).backtest(WEIGHTS, **how),
    "minimize": lambda c, **how: c.minimize(ES, **how),
    "risk_parity": lambda c, **how: c.risk_parity(ES, **how),
}


@pytest.mark.usefixtures("toy")
def test_a_new_method_gives_figures_and_contributions(returns):
    c, expected = returns.comoments, toy_losses(returns, WEIGHTS)
    found = [CALLS[name](c, method="toy") for name in ("value_at_risk", ES)]
    slow.close(found, expected, 1e-8)
    table = c.portfolios(pd.DataFrame([WEIGHTS], columns=returns.columns))
    slow.close(pc.tail_risk(table, method="toy").iloc[0, -2:], expected, 1e-8)
    slopes = [
        (toy_losses(returns, WEIGHTS + h) - toy_losses(returns, WEIGHTS - h)) / 2e-5
        for h in 1e-5 * np.eye(4)
    ]
    slow.close(CALLS["risk_contributions"](c, method="toy"), slopes * WEIGHTS[:, None], 1e-7)


@pytest.mark.usefixtures("toy")
def test_a_new_method_is_backtested(returns):
    table = CALLS["backtest"](returns.comoments, method="toy").table
    expected = [toy_losses(returns[t - 100 : t], WEIGHTS) for t in range(100, len(returns))]
    slow.close(table[["value_at_risk", ES]], expected, 1e-8)


@pytest.mark.usefixtures("toy")
def test_a_new_method_chooses_weights(returns):
    best = returns.comoments.minimize(ES, method="toy")
    peer = optimize.minimize(
        lambda w: toy_losses(returns, w)[1],
        np.full(4, 0.25),
        method="SLSQP",
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    assert -best.utility == pytest.approx(peer.fun, rel=1e-7)
    parts = returns.comoments.risk_parity(ES, method="toy").risk_contributions(method="toy")[ES]
    slow.close(parts / parts.sum(), [0.25] * 4, 1e-6)


@pytest.mark.usefixtures("toy")
@pytest.mark.parametrize("call", CALLS)
def test_an_unknown_name_is_refused_with_every_name_in_the_table(returns, call):
    with pytest.raises(ValueError, match="method must be one of .*got 'modified'") as caught:
        CALLS[call](returns.comoments, method="modified")
    assert all(repr(name) in str(caught.value) for name in METHODS)


@pytest.mark.usefixtures("toy")
def test_without_rows_the_error_lists_the_methods_that_need_none(returns):
    with pytest.raises(ValueError, match="'cautious', 'cornish-fisher', 'normal' or 'toy'.$"):
        CALLS["tail_risk"](returns.comoments, method="historical")


@pytest.mark.usefixtures("toy")
def test_a_new_method_without_a_fit_is_an_error(returns, monkeypatch):
    monkeypatch.setattr(Toy, "branches", lambda *_: [np.full((2, 1), np.nan)])
    with pytest.raises(ValueError, match="This method has no distribution with skewness"):
        CALLS["value_at_risk"](returns.comoments, method="toy")


def test_the_signatures_show_the_names_in_the_table():
    assert get_args(get_type_hints(pc.tail_risk)["method"]) == tuple(METHODS)
