import io
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import integrate, stats

import pandas_comoments as pc
from pandas_comoments.display.canvas import RED
from tests import slow
from tests.estimators.manual import independent


def tick_names(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


@pytest.mark.parametrize(("name", "q"), [("covariance", 1), ("coskewness", 2), ("cokurtosis", 3)])
def test_heat_maps(make_estimate, returns, name, q):
    estimate = make_estimate(returns)
    ax = getattr(estimate.plot, name)()
    expected = estimate.pairwise(1, q, standardize=True, excess=q == 3).to_numpy()
    (image,) = ax.images
    np.testing.assert_array_equal(image.get_array(), expected)
    extent = max(np.abs(expected).max(), 3 * (q == 3))
    assert image.get_clim() == pytest.approx((-extent, extent))
    assert tick_names(ax.xaxis) == tick_names(ax.yaxis) == list(returns)
    assert [float(text.get_text()) for text in ax.texts] == pytest.approx(
        expected.ravel(), abs=0.051
    )
    assert ax.get_xlabel() == "asset b" + ["", " (squared)", " (cubed)"][q - 1]


def test_normal_returns_have_a_pale_cokurtosis():
    rng = np.random.default_rng(0)
    normal = pd.DataFrame(rng.normal(size=(1000, 1)) + rng.normal(size=(1000, 6))) / 100
    (image,) = normal.comoments.plot.cokurtosis().images
    slow.close(np.diag(image.get_array()), stats.kurtosis(normal))
    assert image.to_rgba(image.get_array())[..., :3].min() > 0.75


def drawn_parts(ax):
    """What a reader sees: each bar's size, under the name on its row."""
    names = ax.yaxis.get_major_formatter().format_ticks(ax.get_yticks())
    bars = {
        group.get_label(): {names[round(bar.get_center()[1])]: bar.get_width() for bar in group}
        for group in ax.containers
    }
    return pd.DataFrame(bars)


def test_many_assets_stay_legible():
    c = slow.fat_tailed(200, 100).comoments
    heat_map = c.plot.coskewness()
    assert not heat_map.texts
    heat_map.figure.canvas.draw()
    assert len(tick_names(heat_map.xaxis)) == 100
    portfolio = c.portfolio(np.linspace(0, 1, 100))
    bars, parts = drawn_parts(portfolio.plot.contributions()), portfolio.contributions()
    assert list(bars.index[[0, -1]]) == [parts["skewness"].idxmin(), "81 others (mean)"]
    slow.close(bars[:-1].sum() + 81 * bars.iloc[-1], portfolio.to_series()[bars.columns])
    assert (bars.iloc[-1].abs() < bars[:-1].abs().max()).all()


def test_bars_have_their_true_sign_and_their_own_scale(returns):
    portfolio = returns.comoments.portfolio([0.1, 0.4, -0.2, 0.7]).in_money(1e6)
    ax = portfolio.plot.contributions()
    bars = drawn_parts(ax)
    slow.close(
        bars, portfolio.contributions().loc[bars.index, ["std", "skewness", "excess_kurtosis"]]
    )
    ax.figure.canvas.draw()
    for group in ax.containers:
        longest = max(bar.get_window_extent().width for bar in group) / ax.bbox.width
        assert 0.09 < longest < 1 / 3


NINE = [*slow.STATISTICS, "value_at_risk", "expected_shortfall"]


@pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")
def test_every_statistic_of_every_estimate(make_estimate, returns):
    portfolio = make_estimate(returns).portfolio([0.1, 0.4, -0.2, 0.7]).in_money(1e4).over(2)
    parts = portfolio.contributions().join(portfolio.risk_contributions(0.9, method="cautious"))
    ax = portfolio.plot.contributions(NINE, level=0.9, method="cautious")
    bars = drawn_parts(ax)
    pd.testing.assert_frame_equal(bars, parts.loc[bars.index], check_names=False, rtol=1e-12)
    assert ax.get_title() == "Each holding's part over 2 periods (cautious)"


@pytest.mark.parametrize("name", NINE)
def test_one_statistic_has_the_axis_to_itself(returns, name):
    portfolio = returns.comoments.portfolio([0.1, 0.4, -0.2, 0.7])
    parts = portfolio.contributions().join(portfolio.risk_contributions())[name]
    ax = portfolio.plot.contributions(name)
    ax.figure.canvas.draw()
    harm = -parts if name in ("mean", "coskewness", "skewness") else parts
    assert tick_names(ax.yaxis) == list(harm.sort_values(ascending=False).index)
    *figures, heading = (text.get_text() for text in ax.texts)
    assert float(heading.split()[-1]) == pytest.approx(parts.sum(), rel=0.005)
    for bar, figure, asset in zip(ax.patches, figures, tick_names(ax.yaxis), strict=True):
        ends = ax.transData.inverted().transform(bar.get_window_extent().get_points())[:, 0]
        slow.close(ends.sum(), parts[asset], 1e-9)
        assert ax.get_xlim()[0] < ends.min() <= ends.max() < ax.get_xlim()[1]
        assert float(figure) == pytest.approx(parts[asset], abs=0.05 * parts.abs().max())


def drawn_red(ax):
    """Whether each bar is red, laid out as `drawn_parts`."""
    red = {
        group.get_label(): [is_red(bar.get_facecolor()) for bar in group] for group in ax.containers
    }
    return pd.DataFrame(red, drawn_parts(ax).index)


def improves(change):
    """Where a change of each statistic is for the better."""
    is_odd = change.columns.isin(["mean", "coskewness", "skewness"])
    return change * np.where(is_odd, 1, -1) > 0


HORIZONS = {
    "one period": lambda portfolio: portfolio,
    "independent": lambda portfolio: portfolio.over(5),
    "dependent": lambda portfolio: portfolio.over(5, independent=False).in_money(1e4),
}


@pytest.mark.parametrize("horizon", HORIZONS)
@pytest.mark.parametrize(
    "weights", [[0.1, 0.4, -0.2, 0.7], [-0.5, -0.1, -0.3, 0.1], [1, -1, 0.1, 0]]
)
def test_a_bar_is_red_exactly_if_a_smaller_position_helps(returns, weights, horizon):
    weights = pd.Series(weights, returns.columns)

    def figures(held):
        portfolio = HORIZONS[horizon](returns.comoments.portfolio(held))
        losses = [portfolio.value_at_risk(), portfolio.expected_shortfall()]
        return pd.Series([*portfolio.to_series(), *losses], NINE)

    def after_a_sale(asset):
        return figures(weights.mask(weights.index == asset, weights * (1 - 1e-5)))

    change = pd.DataFrame({asset: after_a_sale(asset) - figures(weights) for asset in returns}).T
    red = drawn_red(
        HORIZONS[horizon](returns.comoments.portfolio(weights)).plot.contributions(NINE)
    )
    pd.testing.assert_frame_equal(red, improves(change).loc[red.index])


@pytest.mark.parametrize("names", [["skewness"], ["std", "skewness", "excess_kurtosis"]])
def test_each_mark_is_the_share_of_the_variance_times_the_total(returns, names):
    weights = pd.Series([0.1, 0.4, -0.2, 0.7], returns.columns)
    earned = returns @ weights
    shares = weights * returns.apply(earned.cov) / earned.var()
    assert shares.min() < 0  # The short position is a hedge.
    totals = {"skewness": stats.skew(earned), "excess_kurtosis": stats.kurtosis(earned)}
    ax = returns.comoments.portfolio(weights).plot.contributions(names)
    ax.figure.canvas.draw()
    marked = [group for group in ax.containers if group.get_label() in totals]
    for group, marks in zip(marked, ax.collections, strict=True):
        places = np.array([segment.mean(axis=0) for segment in marks.get_segments()])
        slow.close(places[:, 0], shares[tick_names(ax.yaxis)] * totals[group.get_label()])
        # On the page, a mark has the scale and the row of its own bar.
        pixels = marks.get_transform().transform(places)
        slow.close(pixels, group[0].get_data_transform().transform(places))
        slow.close(places[:, 1], [bar.get_center()[1] for bar in group])
        assert ax.bbox.count_contains(pixels) == len(weights)


def test_a_negative_part_is_not_red_if_selling_makes_the_skewness_worse():
    c = pc.example_returns().comoments
    weights = {"Tech": 0.4, "Banks": 0.3, "Gold": 0.3}
    portfolio = c.portfolio(weights)
    ax = portfolio.plot.contributions("skewness")
    assert drawn_parts(ax)["skewness"]["Tech"] < -0.3
    assert drawn_red(ax)["skewness"].to_dict() == {"Banks": True, "Tech": False, "Gold": False}
    assert [text.get_color() == RED for text in ax.texts[:3]] == [True, False, False]
    helps = c.leave_one_out(weights)["skewness"] > portfolio.skewness
    assert helps.to_dict() == {"Banks": True, "Tech": False, "Gold": False}


def test_rounding_makes_no_bar_red(returns):
    copies = pd.DataFrame({f"copy {k}": returns["s1"] * k / 7 for k in range(1, 9)})
    ax = copies.comoments.portfolio(np.ones(8)).plot.contributions(["skewness", "excess_kurtosis"])
    assert not drawn_red(ax).any(axis=None)


def test_the_best_sale_has_a_bar_even_if_its_part_is_small():
    skewed = np.random.default_rng(0).exponential(size=500) / 100
    columns = {f"right {k}": skewed for k in range(25)}
    columns |= {f"left {k}": -skewed / 2 for k in range(25)}
    columns["plain"] = np.tile([0.03, -0.03], 250)
    # With independent assets, the symmetric one brings much variance, and no skewness.
    portfolio = independent(pd.DataFrame(columns)).portfolio(np.ones(51))
    best = (portfolio.weights * portfolio.gradients()["skewness"]).idxmin()
    assert (best, portfolio.contributions()["skewness"].rank()[best] > 20) == ("plain", True)
    assert drawn_red(portfolio.plot.contributions("skewness"))["skewness"][best]


def test_the_parts_of_a_risk_parity_are_its_budgets(returns):
    parity = returns.comoments.risk_parity("expected_shortfall")
    bars = drawn_parts(parity.plot.contributions("expected_shortfall"))["expected_shortfall"]
    slow.close(bars / bars.sum(), [0.25] * 4, 1e-5)


def test_a_shared_x_axis_has_room_for_both_portfolios(returns):
    _, both = pyplot.subplots(2, sharex=True)
    for ax, value in zip(both, (1e6, 1e4), strict=True):
        portfolio = returns.comoments.portfolio([1, 1, 1, 1]).in_money(value)
        portfolio.plot.contributions("value_at_risk", ax=ax)
    assert both[1].get_xlim()[1] > drawn_parts(both[0]).max().item()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"statistics": "kurtosis"}, "'excess_kurtosis', 'value_at_risk'.*got 'kurtosis'"),
        ({"statistics": ["std", None]}, "got None"),
        ({"statistics": []}, "one or several"),
        ({"statistics": 0.99}, "by keyword"),
        ({"level": 99}, "level=0.99"),
        ({"method": "t"}, "method must be"),
    ],
)
def test_bad_arguments_leave_no_figure(returns, arguments, message):
    with pytest.raises(ValueError, match=message):
        returns.comoments.portfolio([1, 1, 1, 1]).plot.contributions(**arguments)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("value", [10, 1e6, 1e10])
def test_money_axes_show_whole_amounts(returns, value):
    plot = returns.comoments.portfolio([1, 1, 0, 0]).in_money(value).plot
    for ax in (plot.distribution(), plot.contributions("std")):
        ax.figure.canvas.draw()
        shown = tick_names(ax.xaxis)
        amounts = [float(text.replace(",", "").replace("−", "-")) for text in shown]
        assert amounts == pytest.approx(ax.get_xticks())
        assert ("," in shown[-1]) == (value > 10)
        assert "profit and loss" in ax.get_xlabel().lower()


def is_red(colour):
    return colour[0] > colour[2]


@pytest.mark.parametrize(
    ("name", "harm"), [("covariance", 1), ("coskewness", -1), ("cokurtosis", 1)]
)
def test_red_is_worse_in_every_heat_map(returns, name, harm):
    (image,) = getattr(returns.comoments.plot, name)().images
    assert is_red(image.to_rgba(harm * image.get_clim()[1]))


@pytest.mark.parametrize("gold", ["Gold", "US$ 5% / A$"])
def test_shared_axes_give_each_bar_its_own_name(gold):
    c = pc.example_returns().rename(columns={"Gold": gold}).comoments
    figure, both = pyplot.subplots(1, 2, sharey=True)
    books = [{"Tech": 0.9, gold: 0.1}, {"Tech": -0.1, gold: 0.9, "Bonds": 0.2}]
    for ax, book in zip(both[::-1], books, strict=True):
        c.portfolio(book).plot.contributions(ax=ax)
    figure.savefig(io.BytesIO())
    for ax, book in zip(both[::-1], books, strict=True):
        bars = drawn_parts(ax)
        slow.close(bars, c.portfolio(book).contributions().loc[bars.index, bars.columns])


def test_heat_maps_on_shared_axes_share_their_order(returns):
    figure, both = pyplot.subplots(1, 2, sharex=True, sharey=True)
    returns = returns.rename(columns={"s1": "US$ 5% / A$"})
    returns.comoments.plot.coskewness(ax=both[1])
    returns.iloc[:, ::-1].comoments.plot.coskewness(ax=both[0])
    figure.savefig(io.BytesIO())
    slow.close(*(ax.images[0].get_array() for ax in both))


def test_long_names_stay_apart(returns):
    returns.columns = [f"A very long name of a fund, number {k}, accumulating" for k in range(4)]
    assert len(set(tick_names(returns.comoments.plot.covariance().yaxis))) == 4


def test_dates_as_labels_read_as_dates(returns):
    returns.columns = pd.date_range("2023-10-31", periods=4)
    assert tick_names(returns.comoments.plot.covariance().yaxis)[0] == "2023-10-31"


def test_the_distribution_shows_every_row_and_its_unit(returns):
    portfolio = returns.comoments.portfolio([1, 1, 0, 0]).in_money(1e6)
    ax = portfolio.plot.distribution()
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert ax.get_ylim()[0] < min(bar.get_height() for bar in ax.patches if bar.get_height())
    assert ax.get_xlabel() == "profit and loss over 1 period"
    longer = returns.comoments.portfolio([1, 1, 0, 0]).over(21).plot.distribution()
    assert (longer.get_xlabel(), list(longer.patches)) == ("return over 21 periods", [])


def test_the_histogram_says_how_it_differs_from_the_real_returns(returns):
    c = returns.comoments
    estimates = {
        "the 200 returns": c,
        "the 179 filtered returns": c.filtered(),
        "the 179 filtered, shifted returns": c.filtered().with_mean(0),
        "the 179 filtered, moved returns": c.filtered().with_recent_correlation(),
        "the 100 filtered returns": c.filtered().rolling(100).at(),
        "the 200 weighted returns": c.ewm(halflife=50).at(),
    }
    for label, estimate in estimates.items():
        (histogram,) = estimate.portfolio([1, 1, 0, 0]).plot.distribution().containers
        assert histogram.get_label() == label
    longer = c.portfolio([1, 1, 0, 0]).over(5, independent=False).plot.distribution()
    assert (longer.get_xlabel(), list(longer.patches)) == ("return over 5 dependent periods", [])


@pytest.mark.parametrize("thin", [False, True])
def test_distribution(returns, thin):
    portfolio = (np.tanh(100 * returns) if thin else returns).comoments.portfolio([1, 1, 0, 0])
    fitted, _, value_at_risk, shortfall = portfolio.plot.distribution(0.9).lines
    assert value_at_risk.get_xdata()[0] == -portfolio.value_at_risk(0.9)
    assert shortfall.get_xdata()[0] == -portfolio.expected_shortfall(0.9)
    x, density = fitted.get_data()
    mass = integrate.cumulative_trapezoid(density, x, initial=0)
    assert np.interp(-portfolio.value_at_risk(0.9), x, mass) == pytest.approx(0.1, abs=0.005)


PLOTS = [
    lambda frame, **ax: frame.comoments.plot.cokurtosis(**ax),
    lambda frame, **ax: frame.comoments.portfolio([1, 1, 1, 1]).plot.contributions(**ax),
    lambda frame, **ax: frame.comoments.portfolio([1, 1, 1, 1]).plot.distribution(**ax),
]


@pytest.mark.parametrize("draw", PLOTS)
def test_draws_on_the_given_axes(returns, draw):
    _, ax = pyplot.subplots()
    assert draw(returns.assign(s1=0.0), ax=ax) is ax
    assert len(pyplot.get_fignums()) == 1


@pytest.mark.parametrize("draw", PLOTS[:2])
def test_labels_stay_text(returns, draw):
    returns.columns = ["$a_1$", r"$\nonsense$", "<b>x</b>", "_hidden"]
    ax = draw(returns)
    ax.figure.savefig(io.BytesIO())
    assert set(tick_names(ax.yaxis)) == set(returns)
    assert not any(label.get_parse_math() for label in ax.get_yticklabels())


@pytest.mark.parametrize("draw", PLOTS)
def test_without_matplotlib(returns, draw, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pandas-comoments\[plot\]"):
        draw(returns)


def test_a_riskless_portfolio_has_no_plot():
    with pytest.raises(ValueError, match="variance is zero"):
        pd.DataFrame({"A": [0.1] * 5}).comoments.portfolio([1]).plot.distribution()


def test_the_historical_parts_can_be_drawn(returns):
    portfolio = returns.comoments.portfolio([0.4, 0.3, 0.2, 0.1])
    bars = drawn_parts(portfolio.plot.contributions("expected_shortfall", method="historical"))
    expected = portfolio.risk_contributions(method="historical")["expected_shortfall"]
    slow.close(bars["expected_shortfall"][expected.index], expected)
