"""``tilt``, ``maximize``, and limits on statistics."""

import itertools

import numpy as np
import pandas as pd
import pytest
from skfolio.datasets import load_sp500_dataset

import pandas_comoments as pc
from tests import slow
from tests.allocation.test_least_risk import GRID, shares

R = pc.example_returns()
BOOK = pd.Series([0.3, 0.1, 0.25, 0.15, 0.2], R.columns)
MOMENTS, GOOD = ["mean", "variance", "coskewness", "cokurtosis"], np.array([1, -1, 1, -1])
ES = "expected_shortfall"


def on_grid(estimate, columns, less=0):
    return estimate.portfolios(pd.DataFrame(GRID / 30 - less, columns=columns))


def gains(after, before):
    return (after[MOMENTS] - before[MOMENTS]) * GOOD / before[MOMENTS].abs()


@pytest.mark.parametrize("improve", [MOMENTS, ["coskewness"]])
@pytest.mark.slow
def test_no_point_of_a_grid_tilts_better(make_estimate, returns, improve):
    c, book = make_estimate(returns), np.array([0.1, 0.2, 0.3, 0.4])
    best, before = c.tilt(book, improve), c.portfolio(book).to_series()
    ours, grid = gains(best.to_series(), before), gains(on_grid(c, returns.columns), before)
    assert ours.min() >= -1e-8
    assert best.utility == pytest.approx(ours[improve].min(), abs=1e-12)
    # The optimum may be a corner, which is a point of the grid, and then only rounding differs.
    assert best.utility + 1e-12 >= grid[improve][grid.min(axis=1) >= 0].min(axis=1).max() > 0
    assert best.optimality_gap < 1e-7


@pytest.mark.slow
def test_no_point_of_a_grid_does_better_under_limits(make_estimate, returns):
    c, index = make_estimate(returns).with_mean([4e-4, 1e-4, 6e-4, 3e-4]), np.full(4, 0.25)
    now, table = c.portfolio(index), on_grid(c, returns.columns)
    limits = [
        pc.Limit("std", upper=0.3 * now.std, relative_to=index),
        pc.Limit("skewness", lower=now.skewness),
    ]
    close = on_grid(c, returns.columns, index)["std"] <= 0.3 * now.std
    table = table[close & (table["skewness"] >= now.skewness)]
    for best, rivals in [
        (c.maximize("mean", limits=limits), table["mean"]),
        (c.maximize("sharpe", limits=limits), table["mean"] / table["std"]),
        (c.minimize("variance", limits=limits), -table["variance"]),
    ]:
        assert best.utility >= rivals.max()
        assert c.portfolio(best.weights - index).std <= 0.3 * now.std * (1 + 1e-8)
        assert best.skewness >= now.skewness - 1e-8


def test_the_greatest_skewness(returns):
    best = returns.comoments.maximize("skewness", periods=4)
    assert best.utility == best.skewness
    assert best.utility >= on_grid(returns.comoments, returns.columns)["skewness"].max() / 2 - 1e-12


def test_closed_forms():
    inverse, mean = np.linalg.inv(R.cov()), np.array([6, 4, 4, 2, 1]) * 1e-4
    c, free = R.comoments.with_mean(mean), {"bounds": (None, None)}
    best = c.maximize("sharpe", **free, periods=4)
    slow.close(best.weights, inverse @ mean / (inverse @ mean).sum(), 1e-8)
    assert best.utility == pytest.approx(2 * np.sqrt(mean @ inverse @ mean), rel=1e-12, abs=0)
    bet = inverse @ (mean - (inverse @ mean).sum() / inverse.sum())
    best = c.maximize("mean", **free, limits=[pc.Limit("std", upper=0.002, relative_to=BOOK)])
    slow.close(best.weights, BOOK + 0.002 * bet / np.sqrt(bet @ R.cov() @ bet), 1e-8)


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("name", R.comoments.portfolio(BOOK).to_series().index)
def test_each_statistic_can_be_fixed_over_a_horizon(name, relative):
    c, origin = R.comoments, relative * BOOK[::-1].to_numpy()
    goal = c.portfolio(BOOK - origin).over(5).to_series()[name]
    limit = pc.Limit(name, goal, goal, relative_to=origin if relative else None)
    best = c.optimize(6, limits=[limit], periods=5)
    found = c.portfolio(best.weights - origin).over(5).to_series()[name]
    assert found == pytest.approx(goal, rel=1e-8, abs=0)
    assert best.utility >= c.portfolio(BOOK).over(5).to_series()[MOMENTS] @ [1, -3, 7, -14]
    assert repr(limit) in repr(best)


def test_an_active_exposure_and_no_tracking_error():
    limit = pc.Limit({"Tech": 1, "Banks": 1}, -0.05, 0.05, relative_to=BOOK)
    assert R.comoments.optimize(60, limits=[limit]).weights[:2].sum() == pytest.approx(0.35)
    best = R.comoments.optimize(6, limits=[pc.Limit("std", upper=0, relative_to=BOOK)])
    slow.close(best.weights, BOOK, 1e-7)


@pytest.mark.parametrize("improve", [MOMENTS, "coskewness", "mean"])
def test_weights_that_cannot_be_improved_come_back(improve):
    book = R.comoments.minimize("variance").weights
    best = R.comoments.tilt(book, improve)
    assert best.utility == 0
    assert best.weights.equals(book)


@pytest.fixture(scope="module")
def stocks():
    return load_sp500_dataset().resample("ME").last().pct_change()[1:]


@pytest.mark.parametrize("start", range(0, 300, 25))
@pytest.mark.slow
def test_an_efficient_book_leaves_no_room_to_tilt(stocks, start):
    c = stocks[start : start + 60].comoments
    for book in c.minimize("variance").weights, c.maximize("sharpe").weights:
        same = c.tilt(book, "coskewness")
        assert same.utility == 0
        pd.testing.assert_series_equal(same.weights, book)


def test_a_parity_between_the_johnson_families(stocks):
    even = stocks["2007-11":"2012-10"].comoments.risk_parity(ES)
    assert even.excess_kurtosis == pytest.approx(16 / 9 * even.skewness**2, rel=1e-2)
    parts = even.risk_contributions(method="cautious")[ES]
    np.testing.assert_allclose(parts / parts.sum(), 0.05, atol=1e-8)


@pytest.mark.parametrize(
    "choose",
    [
        lambda c, size, **given: c.tilt([size / 2, -size / 2, 0, 0, 0], **given),
        lambda c, size, **given: c.minimize(
            "variance", budget=0, limits=pc.Limit("cokurtosis", 2e-7 * size**4), **given
        ),
        lambda c, size, **given: c.maximize(
            "mean",
            budget=0,
            limits=[pc.Limit("std", upper=0.009 * size), pc.Limit("coskewness", 0)],
            **given,
        ),
    ],
)
def test_a_neutral_book_in_money_is_the_same_problem(choose):
    unit, money = (choose(R.comoments, size, bounds=(-size, size)) for size in (1, 1e6))
    # The even moments cannot tell a book from its opposite.
    np.testing.assert_allclose(money.weights.abs() / 1e6, unit.weights.abs(), atol=1e-6)


def test_a_cost_that_a_tilt_cannot_earn_back_is_named():
    limits = pc.Turnover(BOOK[::-1].to_numpy(), cost=0.001)
    with pytest.raises(ValueError, match="mean after the Turnover's cost is worse"):
        R.comoments.with_mean(0).tilt(BOOK, bounds=(0, 0.25), limits=limits)


def test_a_tilt_keeps_the_budget_buys_other_assets_and_pays_costs():
    c, book = R.comoments, {"Tech": 0.5, "Banks": 0.3}
    best = c.tilt(book, limits=[pc.Turnover(book, 0.3, cost=1e-5), pc.GrossExposure(1)], periods=3)
    traded = best.weights.sub(pd.Series(book), fill_value=0).abs().sum()
    after = best.to_series()
    after["mean"] -= 1e-5 * traded
    assert best.weights.sum() == pytest.approx(0.8)
    assert best.weights.drop(list(book)).sum() > 0
    assert traded <= 0.3 + 1e-10
    assert best.utility == pytest.approx(gains(after, c.portfolio(book).over(3).to_series()).min())


def test_equal_means_are_left_out_of_a_tilt():
    risks = R.comoments.with_mean(0).tilt(BOOK, MOMENTS[1:], bounds=(0, 0.4))
    slow.close(R.comoments.with_mean(1e-4).tilt(BOOK, bounds=(0, 0.4)).weights, risks.weights, 1e-9)
    assert R.comoments.with_mean(0).tilt(BOOK, limits=[pc.Turnover(BOOK, cost=1e-4)]).utility == 0


def test_limits_that_exclude_the_weights_can_make_delta_negative():
    book = R.comoments.minimize("variance").weights
    best = R.comoments.with_mean(0).tilt(book, bounds=(0, 0.5))
    assert best.utility < 0
    assert best.weights.max() <= 0.5


def test_costs_come_off_the_sharpe_ratio():
    best = R.comoments.maximize("sharpe", limits=[pc.Turnover(BOOK, cost=5e-5)])
    cost, free = 5e-5 * (best.weights - BOOK).abs().sum(), R.comoments.maximize("sharpe")
    assert best.utility == pytest.approx((best.mean - cost) / best.std)
    assert best.utility > (free.mean - 5e-5 * (free.weights - BOOK).abs().sum()) / free.std


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.maximize("variance"), "objective must be one of"),
        (lambda c: c.with_mean(0).maximize("sharpe"), "positive mean"),
        (lambda c: c.with_mean(-1e-4).maximize("sharpe", bounds=(None, None)), "positive mean"),
        (lambda c: R.assign(Cash=1e-4).comoments.maximize("sharpe"), "riskless.*excess"),
        (lambda c: c.maximize("mean", bounds=(None, None)), "unbounded"),
        (lambda c: c.maximize("skewness", limits=[pc.Turnover(BOOK, cost=0.01)]), "cost"),
        (lambda c: c.tilt(BOOK, "skewness"), "improve must be one of"),
        (lambda c: c.tilt(BOOK, []), "nothing to improve"),
        (lambda c: c.with_mean(1e-4).tilt(BOOK, "mean"), "nothing to improve"),
        (lambda c: c.tilt(0 * BOOK), "nothing to tilt"),
        (lambda c: c.tilt(BOOK, "mean", bounds={"Tech": (0.9, 1)}), "variance is worse"),
        (lambda c: pc.Limit("volatility", upper=1), "'std'"),
        (lambda c: pc.Limit("std", upper=-1), "never negative"),
        (lambda c: c.optimize(6, limits=[pc.Limit("mean", 1)]), r"limits\[0\] conflicts"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(R.comoments)


def test_a_missed_limit_is_named_with_the_miss():
    least = R.comoments.minimize("variance").std
    limits = [pc.GrossExposure(1), pc.Limit("std", upper=least / 2)]
    with pytest.raises(ValueError, match=rf"limits\[1\] is missed by {least / 2:.3g},"):
        R.comoments.optimize(6, limits=limits)


def test_impossible_moments_are_never_an_optimum():
    mean, covariance = pd.Series(0.01, ["A", "B"]), np.diag([1e-4, 4e-4])
    fourth = np.zeros((2, 2, 2, 2))
    fourth[0, 0, 0, 0], fourth[1, 1, 1, 1] = 3e-8, 48e-8
    for at in set(itertools.permutations([0, 0, 1, 1])):
        fourth[at] = -6e-8
    c = pc.from_moments(mean, covariance, np.zeros((2, 4)), fourth.reshape(2, 8), ddof=0)
    for call in (
        lambda: c.minimize("cokurtosis"),
        lambda: c.minimize(ES),
        lambda: c.optimize(6),
        lambda: c.maximize("sharpe", limits=[pc.Limit("excess_kurtosis", upper=1)]),
        lambda: c.tilt([0.05, 0.95]),
        lambda: c.risk_parity("cokurtosis"),
    ):
        with pytest.raises(ValueError, match="impossible moments.*plain sample"):
            call()
    # These do not depend on the higher moments.
    for call in (lambda: c.minimize("variance"), lambda: c.maximize("sharpe")):
        with pytest.warns(pc.ApproximationWarning, match="No distribution"):
            slow.close(call().weights, [0.8, 0.2], 1e-9)


def test_a_parity_on_the_kink_shows_its_budgets():
    dates = R.index[249::21][:12:2]
    parities = [R[:date][-250:].comoments.risk_parity(ES) for date in dates]
    figures = [[p.expected_shortfall(method=m) for m in ("johnson", "normal")] for p in parities]
    assert sum(abs(johnson / normal - 1) < 1e-8 for johnson, normal in figures) >= 1
    for even in parities:
        assert np.abs(shares(even, ES) - 0.2).max() < 1e-8
        assert np.abs(shares(even.in_money(1e6), ES) - 0.2).max() < 1e-8


def test_limits_may_name_an_asset_that_is_not_live():
    frame = R.assign(Banks=R["Banks"][:-30])
    c, rest = frame.comoments.rolling(250).at(live=True), R[-250:].drop(columns="Banks").comoments
    live, sector = BOOK.drop("Banks"), {"Tech": 1, "Banks": 1}
    for named, plain in [
        ({"bounds": {"Banks": (0.1, 1), "Bonds": (0, 0.3)}}, {"bounds": {"Bonds": (0, 0.3)}}),
        ({"bounds": (BOOK / 2, 2 * BOOK)}, {"bounds": (live / 2, 2 * live)}),
        ({"limits": [pc.Turnover(BOOK, 0.2)]}, {"limits": [pc.Turnover(live, 0.2)]}),
        (
            {"limits": [pc.Limit(sector, 0, relative_to=BOOK)]},
            {"limits": [pc.Limit({"Tech": 1}, 0.4)]},
        ),
        (
            {"limits": [pc.Limit("std", upper=0.002, relative_to=BOOK)]},
            {"limits": [pc.Limit("std", upper=0.002, relative_to=live / live.sum())]},
        ),
    ]:
        slow.close(c.optimize(60, **named).weights, rest.optimize(60, **plain).weights, 1e-9)
    slow.close(c.tilt(BOOK).weights, rest.tilt(live / live.sum()).weights, 1e-8)
    slow.close(
        c.factor(2).risk_parity(budgets=BOOK).weights,
        rest.factor(2).risk_parity(budgets=live).weights,
    )
    with pytest.raises(KeyError, match="'Bank'"):
        c.optimize(6, limits=[pc.Turnover({"Bank": 1}, 1)])


def test_the_repr_shows_the_largest_weights_and_what_binds():
    frame = R.rename(columns={"Bonds": "<b>"})
    limits = [pc.Limit({"<b>": 1}, upper=0.5), pc.GrossExposure(3)]
    best = frame.comoments.minimize("variance", limits=limits)
    assert "<b> 0.5, Gold" in repr(best)
    assert repr(limits[0]) in repr(best)
    assert "GrossExposure" not in repr(best)
    assert "<b>" not in best._repr_html_()


def test_bounds_in_percent_draw_a_warning():
    for call in (
        lambda **b: R.comoments.tilt(BOOK, **b),
        lambda **b: R.comoments.maximize("mean", **b),
    ):
        with pytest.warns(pc.ComomentsWarning, match="40% is 0.4"):
            call(bounds=(0, 40))


def test_the_hessian_is_the_gradients_derivative(make_estimate, returns):
    estimator, w = make_estimate(returns)._source.fit().estimator, np.array([0.5, 0, -0.2, 0.7])
    factors, moving = np.array([1, -30, 500.0]), np.array([1, 3])
    up, down = (estimator.partials(w + h * np.eye(4)[moving]) for h in (1e-5, -1e-5))
    expected = np.tensordot(factors * [2, 3, 4], up - down, 1)[:, moving] / 2e-5
    slow.close(estimator.hessian(w, moving, factors), expected, 1e-5)
