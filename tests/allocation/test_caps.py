"""Caps on the value at risk and the expected shortfall."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from skfolio.datasets import load_sp500_dataset

import pandas_comoments as pc
from pandas_comoments.risk.methods import METHODS
from tests import slow
from tests.allocation.test_least_risk import GRID
from tests.risk.test_methods import Toy, toy_losses

R = pc.example_returns()
BOOK = pd.Series([0.3, 0.1, 0.25, 0.15, 0.2], R.columns)
VAR, ES = "value_at_risk", "expected_shortfall"
CALLS = {
    "optimize": lambda c, **given: c.optimize(1, **given),
    "least variance": lambda c, **given: c.minimize("variance", **given),
    "least cokurtosis": lambda c, **given: c.minimize("cokurtosis", **given),
    "least shortfall": lambda c, **given: c.minimize(ES, level=0.8, **given),
    "mean": lambda c, **given: c.maximize("mean", **given),
    "sharpe": lambda c, **given: c.maximize("sharpe", **given),
    "skewness": lambda c, **given: c.maximize("skewness", **given),
    "tilt": lambda c, **given: c.tilt(BOOK, "coskewness", **given),
}


def loss_of(estimate, weights, cap, periods=1):
    """The figure that the cap is on, by the portfolio's own method."""
    if cap.relative_to is not None:
        weights = weights.sub(cap.relative_to, fill_value=0)
    portfolio = estimate.portfolio(weights).over(periods)
    return getattr(portfolio, cap.exposure)(cap.level, method=cap.method)


def assert_binds(estimate, best, cap, periods=1):
    assert loss_of(estimate, best.weights, cap, periods) == pytest.approx(
        cap.upper, rel=1e-8, abs=0
    )
    assert repr(cap) in repr(best)


def least_in_error(call):
    with pytest.raises(ValueError, match="the least that it can reach") as caught:
        call()
    return float(re.search(r"upper=(\S+) or more", str(caught.value))[1])


@pytest.mark.parametrize("loss", [VAR, ES])
@pytest.mark.parametrize("periods", [1, 5])
@pytest.mark.slow
def test_no_point_of_a_grid_does_better_on_any_estimate(make_estimate, returns, loss, periods):
    c = make_estimate(returns).with_mean([4e-4, 1e-4, 6e-4, 3e-4])
    grid = c.portfolios(pd.DataFrame(GRID / 30, columns=returns.columns))
    grid["mean"] *= periods
    grid["std"] *= periods**0.5
    grid["skewness"] /= periods**0.5
    grid["excess_kurtosis"] /= periods
    losses = pc.tail_risk(grid, 0.975, method="cautious")[loss]
    upper = (losses.min() + losses[grid["mean"].idxmax()]) / 2
    cap = pc.Limit(loss, upper=upper, level=0.975)
    best = c.maximize("mean", limits=[cap], periods=periods)
    assert_binds(c, best, cap, periods)
    assert best.utility >= grid["mean"][losses <= upper].max()
    assert best.optimality_gap < 1e-6 * best.utility

    tight = pc.Limit(loss, upper=0.5 * losses.min(), level=0.975)
    least = least_in_error(lambda: c.maximize("mean", limits=[tight], periods=periods))
    assert 0.99 * losses.min() < least <= losses.min() * (1 + 1e-5)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("loss", [VAR, ES])
def test_every_objective_under_a_cap_on_the_active_weights(call, loss):
    c = R.comoments
    cap = pc.Limit(loss, upper=0.001, level=0.99, relative_to=BOOK)
    assert_binds(c, CALLS[call](c, limits=[cap]), cap)


@pytest.mark.parametrize("call", CALLS)
def test_a_cap_with_room_changes_nothing(call):
    free = CALLS[call](R.comoments)
    capped = CALLS[call](R.comoments, limits=[pc.Limit(ES, upper=0.5), pc.Limit(VAR, upper=np.inf)])
    assert capped.utility == pytest.approx(free.utility, rel=1e-7, abs=0)
    assert "Limit(" not in repr(capped)


@pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")
@pytest.mark.parametrize("method", ["cautious", "johnson", "cornish-fisher", "normal"])
@pytest.mark.parametrize(("loss", "upper"), [(VAR, 0.008), (ES, 0.012)])
@pytest.mark.slow
def test_each_method_is_as_good_as_slsqp(method, loss, upper):
    c, cap = R.comoments, pc.Limit(loss, upper=upper, method=method)
    best = c.maximize("mean", limits=[cap])
    assert_binds(c, best, cap)
    peer = optimize.minimize(
        lambda w: -1e3 * R.mean() @ w,
        best.weights / 2 + 0.1,
        method="SLSQP",
        bounds=[(0, 1)] * 5,
        constraints=[
            {"type": "eq", "fun": lambda w: w.sum() - 1},
            {"type": "ineq", "fun": lambda w: 1 - loss_of(c, w, cap) / upper},
        ],
        tol=1e-10,
    )
    assert best.utility == pytest.approx(-peer.fun / 1e3, rel=1e-6)


@pytest.mark.parametrize("upper", [1e-6, 0.01, 0.2])
def test_with_cash_a_normal_cap_scales_the_tangency_portfolio(upper):
    direction = np.linalg.solve(R.cov(), R.mean() - 1e-4)
    excess = (R - 1e-4) @ direction
    size = (upper + 1e-4) / (stats.norm.ppf(0.99) * excess.std() - excess.mean())
    cap = pc.Limit(VAR, upper=upper, level=0.99, method="normal")
    best = R.assign(Cash=1e-4).comoments.maximize("mean", bounds=(None, None), limits=[cap])
    slow.close(best.weights[:5], size * direction, 1e-6)


@pytest.mark.parametrize("call", ["optimize", "least variance", "least shortfall", "mean"])
@pytest.mark.parametrize("loss", [VAR, ES])
@pytest.mark.slow
def test_a_cap_that_only_cash_meets(call, loss):
    c = R.assign(Cash=0.0).comoments
    best = CALLS[call](c, limits=[pc.Limit(loss, upper=0)])
    assert best.weights["Cash"] == pytest.approx(1, abs=1e-9)
    assert least_in_error(lambda: CALLS[call](c, limits=[pc.Limit(loss, upper=-0.01)])) == 0


def test_a_cap_of_0_on_the_active_weights_leaves_the_benchmark():
    best = R.comoments.maximize("mean", limits=[pc.Limit(ES, upper=0, relative_to=BOOK)])
    slow.close(best.weights, BOOK, 1e-9)


def test_any_weights_within_the_cap_will_do_if_the_means_are_0():
    c, cap = R.comoments.with_mean(0), pc.Limit(VAR, upper=0.001, relative_to=BOOK)
    best = c.maximize("mean", limits=[cap])
    assert best.utility == 0
    assert loss_of(c, best.weights, cap) <= 0.001


@pytest.mark.parametrize("method", ["cautious", "normal"])
def test_a_flat_objective_with_cash(method):
    c = R.assign(Cash=0.0).comoments.with_mean(0)
    cap = pc.Limit(VAR, upper=0.002, level=0.99, method=method)
    assert loss_of(c, c.maximize("mean", limits=[cap]).weights, cap) <= 0.002 * (1 + 1e-8)


def test_a_cost_on_a_flat_objective_gives_the_smallest_trade_that_complies():
    c, cap = R.comoments.with_mean(0), pc.Limit(VAR, upper=0.05, level=0.99)
    best = c.maximize("mean", limits=[cap, pc.Turnover(BOOK, cost=0.001)], periods=20)
    assert_binds(c, best, cap, 20)
    less = pc.Turnover(BOOK, 0.999 * (best.weights - BOOK).abs().sum())
    assert least_in_error(lambda: c.maximize("mean", limits=[cap, less], periods=20)) > 0.05


def test_a_new_tail_method_can_be_capped(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", Toy())
    best = R.comoments.maximize("mean", limits=[pc.Limit(VAR, upper=0.008, method="toy")])
    assert toy_losses(R, best.weights.to_numpy())[0] == pytest.approx(0.008, rel=1e-8)


def test_a_cap_may_ask_for_a_gain():
    c = R.comoments.with_mean([0.002, 0.001, 0.001, 0.0005, 0.001])
    cap = pc.Limit(VAR, upper=-0.17)
    assert_binds(c, c.maximize("mean", limits=[cap], periods=250), cap, 250)


def test_two_caps_bind_beside_every_other_kind_of_limit():
    c = R.comoments
    caps = [pc.Limit(VAR, upper=0.015, level=0.99), pc.Limit(ES, upper=0.0042, relative_to=BOOK)]
    others = [
        pc.Limit({"Gold": 1}, upper=0.2),
        pc.Limit("excess_kurtosis", upper=10),
        pc.Turnover(BOOK, 0.9, cost=1e-5),
        pc.GrossExposure(1.2),
    ]
    best = c.maximize("mean", bounds=(-0.2, 1), limits=[*others, *caps])
    for cap in caps:
        assert_binds(c, best, cap)
    assert best.weights["Gold"] <= 0.2 + 1e-9
    assert best.excess_kurtosis <= 10
    assert (best.weights - BOOK).abs().sum() <= 0.9 + 1e-9
    assert best.weights.abs().sum() <= 1.2 + 1e-9


def test_a_cap_is_on_the_loss_before_costs():
    c, cap = R.comoments, pc.Limit(ES, upper=0.012)
    best = c.maximize("mean", limits=[cap, pc.Turnover(BOOK, cost=1e-4)])
    assert_binds(c, best, cap)
    assert best.utility == pytest.approx(best.mean - 1e-4 * (best.weights - BOOK).abs().sum())


def test_a_tilt_that_ignores_rounding_in_the_means_still_meets_its_cap():
    c = (R - R.mean()).round(4).comoments
    cap = pc.Limit(VAR, upper=0.001, relative_to=BOOK)
    assert_binds(c, c.tilt(BOOK, limits=[cap]), cap)


def test_a_neutral_book_in_money_is_sized_by_its_cap():
    def best(upper):
        cap = pc.Limit(ES, upper=upper)
        return R.comoments.maximize("mean", bounds=(None, None), budget=0, limits=[cap]).weights

    slow.close(best(2e6), 1e8 * best(0.02), 1e-6)


def test_a_benchmark_with_an_asset_that_is_not_live():
    frame = R.copy()
    frame.iloc[-20:, 1] = np.nan
    c = frame.comoments.rolling(500).at(live=True)
    best = c.maximize("mean", limits=[pc.Limit(VAR, upper=0.002, relative_to=BOOK)])
    rest = BOOK.drop("Banks")
    active = c.portfolio(best.weights - rest / rest.sum())
    assert active.value_at_risk(method="cautious") == pytest.approx(0.002, rel=1e-8)


def test_more_assets_than_rows():
    c, cap = slow.fat_tailed(40, 150).comoments, pc.Limit(ES, upper=0.006)
    assert_binds(c, c.maximize("mean", bounds=(-0.02, 0.02), limits=[cap]), cap)


def test_the_order_of_the_columns_does_not_matter():
    limits = [pc.Limit(VAR, upper=0.003, level=0.99, relative_to=BOOK)]
    backwards = R.iloc[:, ::-1].comoments.maximize("mean", limits=limits).weights
    slow.close(backwards[R.columns], R.comoments.maximize("mean", limits=limits).weights, 1e-7)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("others", [[], [pc.Turnover(BOOK, 0.3)], [pc.Limit("skewness", -0.6)]])
@pytest.mark.slow
def test_the_least_loss_in_the_error_works_as_the_cap(call, others):
    def capped(upper):
        return CALLS[call](R.comoments, limits=[*others, pc.Limit(ES, upper=upper)])

    least = least_in_error(lambda: capped(0.001))
    assert capped(least).expected_shortfall(method="cautious") <= least * (1 + 1e-8)
    assert least_in_error(lambda: capped(least * (1 - 1e-4))) == least
    if call != "tilt":
        assert least == pytest.approx(-R.comoments.minimize(ES, limits=others).utility, rel=1e-5)


@pytest.mark.parametrize("index", [None, BOOK[::-1].set_axis(R.columns)])
def test_the_least_loss_of_a_tilt_allows_for_the_cost_that_lowers_its_mean(index):
    def capped(upper, cost=1e-4):
        cap = pc.Limit(VAR, upper=upper, relative_to=index)
        best = R.comoments.tilt(BOOK, "variance", limits=[pc.Turnover(BOOK, cost=cost), cap])
        assert loss_of(R.comoments, best.weights, cap) <= upper * (1 + 1e-8)
        return best.mean - cost * (best.weights - BOOK).abs().sum()

    least = least_in_error(lambda: capped(1e-5))
    assert least > 1.01 * least_in_error(lambda: capped(1e-5, cost=0))
    assert capped(least) == pytest.approx(R.mean() @ BOOK, rel=1e-6)
    assert least_in_error(lambda: capped(0.999 * least)) == least


def test_a_cap_with_room_does_not_hide_a_sharpe_ratio_that_runs_off_to_cash():
    c = load_sp500_dataset().pct_change().loc["2000"].assign(Cash=3e-4).comoments
    with pytest.raises(ValueError, match="leads to riskless weights"):
        c.maximize("sharpe", limits=[pc.Limit(VAR, upper=0.02)])


def test_the_error_names_the_cap_that_cannot_be_met():
    limits = [pc.Limit(VAR, upper=0.1), pc.Limit(ES, upper=1e-4, level=0.975, relative_to=BOOK)]
    words = r"limits\[1\] caps the 97.5% expected shortfall of the active weights over 5 periods"
    with pytest.raises(ValueError, match=words):
        R.comoments.maximize("mean", bounds=(0, 0.25), limits=limits, periods=5)
    with pytest.raises(ValueError, match="A loss is a positive number"):
        R.comoments.optimize(6, limits=[pc.Limit(VAR, upper=-0.02)])
    with pytest.raises(ValueError, match=r"limits\[1\] is missed.*the std is"):
        R.comoments.optimize(6, limits=[pc.Limit(VAR, upper=0.1), pc.Limit("std", upper=1e-4)])


def test_a_method_that_breaks_down_at_the_result_warns():
    cap = pc.Limit(ES, upper=0.5, level=0.999, method="cornish-fisher")
    with pytest.warns(pc.ApproximationWarning, match="breaks down") as caught:
        R.comoments.maximize("mean", limits=[cap])
    assert len(caught) == 1


def test_a_loss_that_the_method_cannot_give_is_no_result():
    frame = pd.DataFrame({"Bet": [0.03, -0.01] * 20, "Cash": 0.0})
    with pytest.raises(ValueError, match="No Johnson distribution"):
        frame.comoments.maximize("mean", limits=[pc.Limit(VAR, upper=0.01)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exposure": VAR, "lower": 0.01, "upper": 0.02}, "no lower one"),
        ({"exposure": ES, "lower": 0.02}, "upper=0.02"),
        ({"exposure": ES}, "takes an upper bound"),
        ({"exposure": ES, "upper": "2%"}, "a number or None"),
        ({"exposure": ES, "upper": 0.02, "level": 99}, "level"),
        ({"exposure": ES, "upper": 0.02, "method": "modified"}, "method must be one of"),
        ({"exposure": VAR, "upper": 0.02, "method": "historical"}, "skfolio"),
        ({"exposure": "std", "upper": 0.02, "level": 0.95}, "has a level or a method"),
        ({"exposure": {"Tech": 1}, "upper": 0.2, "method": "cautious"}, "has a level or a method"),
        ({"exposure": "sortino", "upper": 1}, "'value_at_risk', 'expected_shortfall'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message) as caught:
        pc.Limit(**arguments)
    assert caught.type is ValueError


def test_a_cap_shows_its_defaults():
    cap = pickle.loads(pickle.dumps(pc.Limit(VAR, upper=0.02)))
    assert repr(cap) == "Limit('value_at_risk', upper=0.02, level=0.95, method='cautious')"


@pytest.mark.slow
def test_an_optimum_on_the_corner_between_two_johnson_families():
    stocks = load_sp500_dataset().pct_change().loc["2013-04-04":"2014-03-31"]
    c, cap = stocks.assign(Cash=0.0).comoments, pc.Limit(VAR, upper=0.02, level=0.99)
    best = c.maximize("mean", limits=[cap])
    assert_binds(c, best, cap)
    sigma = optimize.brentq(lambda s: stats.lognorm(s).stats("s") + best.skewness, 1e-3, 1)
    assert best.excess_kurtosis == pytest.approx(stats.lognorm(sigma).stats("k"), abs=1e-3)
    assert best.optimality_gap < 1e-3 * best.utility
