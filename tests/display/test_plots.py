import io
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import integrate

from tests import slow


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def tick_names(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


@pytest.mark.parametrize(("name", "q"), [("covariance", 1), ("coskewness", 2), ("cokurtosis", 3)])
def test_heat_maps(make_estimate, returns, name, q):
    estimate = make_estimate(returns)
    ax = getattr(estimate.plot, name)()
    expected = estimate.pairwise(1, q, standardize=True).to_numpy()
    (image,) = ax.images
    np.testing.assert_array_equal(image.get_array(), expected)
    assert image.get_clim() == (-np.abs(expected).max(), np.abs(expected).max())
    assert tick_names(ax.xaxis) == tick_names(ax.yaxis) == list(returns)
    assert [float(text.get_text()) for text in ax.texts] == pytest.approx(
        expected.ravel(), abs=0.051
    )
    assert ax.get_xlabel() == "asset b" + ["", " (squared)", " (cubed)"][q - 1]


def test_many_assets_stay_legible():
    c = slow.fat_tailed(200, 100).comoments
    heat_map = c.plot.coskewness()
    assert not heat_map.texts
    assert len(tick_names(heat_map.xaxis)) <= 34
    portfolio = c.portfolio(np.linspace(0, 1, 100))
    bars = portfolio.plot.contributions()
    assert tick_names(bars.yaxis)[-1] == "89 others"
    for container in bars.containers:
        assert sum(bar.get_width() for bar in container) == pytest.approx(1)


def test_bars_are_the_shares(returns):
    portfolio = returns.comoments.portfolio([0.1, 0.4, -0.2, 0.7])
    ax = portfolio.plot.contributions()
    shares = (portfolio.contributions() / portfolio.to_series()).loc[tick_names(ax.yaxis)]
    for container, name in zip(
        ax.containers, ["variance", "coskewness", "cokurtosis"], strict=True
    ):
        slow.close([bar.get_width() for bar in container], shares[name])


@pytest.mark.parametrize("thin", [False, True])
def test_distribution(returns, thin):
    portfolio = (np.tanh(100 * returns) if thin else returns).comoments.portfolio([1, 1, 0, 0])
    fitted, _, value_at_risk, shortfall = portfolio.plot.distribution(0.9).lines
    assert value_at_risk.get_xdata()[0] == -portfolio.value_at_risk(0.9)
    assert shortfall.get_xdata()[0] == -portfolio.expected_shortfall(0.9)
    x, density = fitted.get_data()
    mass = integrate.cumulative_trapezoid(density, x, initial=0)
    assert np.interp(-portfolio.value_at_risk(0.9), x, mass) == pytest.approx(0.1, abs=0.005)


PICTURES = [
    lambda frame, **ax: frame.comoments.plot.cokurtosis(**ax),
    lambda frame, **ax: frame.comoments.portfolio([1, 1, 1, 1]).plot.contributions(**ax),
    lambda frame, **ax: frame.comoments.portfolio([1, 1, 1, 1]).plot.distribution(**ax),
]


@pytest.mark.parametrize("draw", PICTURES)
def test_draws_on_the_given_axes(returns, draw):
    _, ax = pyplot.subplots()
    assert draw(returns.assign(s1=0.0), ax=ax) is ax
    assert len(pyplot.get_fignums()) == 1


@pytest.mark.parametrize("draw", PICTURES[:2])
def test_labels_stay_text(returns, draw):
    returns.columns = ["$a_1$", r"$\nonsense$", "<b>x</b>", "_hidden"]
    ax = draw(returns)
    ax.figure.savefig(io.BytesIO())
    assert set(tick_names(ax.yaxis)) == set(returns)
    assert not any(label.get_parse_math() for label in ax.get_yticklabels())


@pytest.mark.parametrize("draw", PICTURES)
def test_without_matplotlib(returns, draw, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pandas-comoments\[plot\]"):
        draw(returns)


def test_a_riskless_portfolio_has_no_picture():
    with pytest.raises(ValueError, match="variance is zero"):
        pd.DataFrame({"A": [0.1] * 5}).comoments.portfolio([1]).plot.distribution()
