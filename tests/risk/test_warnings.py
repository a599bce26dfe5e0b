"""Each threshold of the warnings about a fit, from both sides."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pandas_comoments as pc
from pandas_comoments.kernels.portfolio_series import PortfolioSeries
from pandas_comoments.risk import johnson
from pandas_comoments.risk.methods.base import TailStatistics
from pandas_comoments.risk.methods.johnson import collapsed


def warning_of(skewness, kurtosis, level, method, std=1.0):
    table = pd.DataFrame(
        {"mean": [0.0], "std": std, "skewness": skewness, "excess_kurtosis": kurtosis}
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pc.tail_risk(table, level, method=method)
    assert [w.category for w in caught] in ([], [pc.ApproximationWarning])
    return str(caught[0].message) if caught else ""


@pytest.mark.parametrize(
    ("nearness", "level", "warns"),
    [(0.59, 0.99, True), (0.61, 0.99, False), (0.59, 0.95, True), (0.59, 0.949, False)],
)
def test_without_rows_a_fit_has_collapsed_below_six_tenths_of_the_normal(nearness, level, warns):
    def miss(kurtosis):
        quantile = johnson.tails(np.array([2.0]), np.array([kurtosis]), 1 - level)[0, 0]
        return quantile / stats.norm.ppf(1 - level) - nearness

    kurtosis = optimize.brentq(miss, 2.1, 20)
    message = warning_of(2.0, kurtosis, level, "johnson")
    assert (f"only {nearness} times as far" in message) == warns == bool(message)
    assert not warning_of(2.0, kurtosis, level, "johnson", std=0.0)
    assert not warning_of(2.0, kurtosis, level, "cautious")


@pytest.mark.parametrize("n_rows", [40, 250, 1000, 5000])
@pytest.mark.parametrize(("nearness", "chance"), [(0.59, 0.05), (0.61, 0.001)])
@pytest.mark.parametrize("alpha", [0.01, 0.05])
def test_with_rows_a_fit_has_collapsed_if_too_many_lose_more(n_rows, nearness, chance, alpha):
    quantile = nearness * stats.norm.ppf([alpha])
    statistics = TailStatistics(*np.array([[0.5], [2], [0], [0]]))
    first = next(
        count
        for count in range(n_rows)
        if count > 2 * alpha * n_rows and stats.binom.sf(count - 1, n_rows, alpha) < chance
    )
    for count in (first - 1, first):
        returns = 2 * quantile + np.where(np.arange(n_rows) < count, -1e-9, 0)
        rows = PortfolioSeries(returns, returns, None, None, shift=0.5)
        has_collapsed = collapsed(statistics, quantile, alpha, rows) is not None
        assert has_collapsed == (count == first)


def expansion(z, s, k):
    return z + (z**2 - 1) * s / 6 + (z**3 - 3 * z) * k / 24 - (2 * z**3 - 5 * z) * s**2 / 36


def test_cornish_fisher_warns_exactly_where_its_quantile_falls():
    z, kinds = np.linspace(stats.norm.ppf(0.01), 0, 2001), set()
    for skewness in np.linspace(-3, 3, 13):
        for kurtosis in np.linspace(-1.05, 13.95, 16):
            falls = np.diff(expansion(z, skewness, kurtosis)) < 0
            message = warning_of(skewness, kurtosis, 0.99, "cornish-fisher")
            assert ("not increasing" in message) == falls.any(), (skewness, kurtosis)
            kinds.add((falls[0], falls.any(), falls[-1]))
    # The grid holds a fall at each end alone, one between the ends alone, and none.
    assert kinds >= {(1, 1, 0), (0, 1, 1), (0, 1, 0), (0, 0, 0)}


def shortfall_and_warnings(portfolio, level, method):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return portfolio.expected_shortfall(level, method=method), caught


@pytest.mark.parametrize(("skewness", "kurtosis"), [(-0.5, 5.07), (0, 4), (-0.2, 3.2), (0.3, 7)])
def test_the_cornish_fisher_shortfall_warns_from_its_peak_on(skewness, kurtosis):
    portfolio = pc.from_moments([0], [[1]], [[skewness]], [[kurtosis]], ddof=0).portfolio([1])
    levels = 1 - np.geomspace(0.1, 1e-5, 80)
    found = [shortfall_and_warnings(portfolio, level, "cornish-fisher") for level in levels]
    shortfalls = np.array([shortfall for shortfall, _ in found])
    warns = np.array([bool(caught) for _, caught in found])
    first_fall = np.flatnonzero(np.diff(shortfalls) < 0)[0] + 1
    assert warns[first_fall:].all()
    assert not warns[: first_fall - 1].any()


def test_a_shortfall_that_falls_keeps_its_figure_and_the_value_at_risk_stays_quiet():
    portfolio = pc.from_moments([0], [[1]], [[-0.5]], [[5.07]], ddof=0).portfolio([1])
    assert round(portfolio.expected_shortfall(0.975, method="cornish-fisher"), 2) == 3.67
    with pytest.warns(pc.ApproximationWarning, match="larger at a lower level"):
        assert round(portfolio.expected_shortfall(0.99, method="cornish-fisher"), 2) == 3.43
    assert portfolio.value_at_risk(0.99, method="cornish-fisher") > 0


def test_a_long_book_that_loses_more_than_it_holds_warns_that_over_does_not_compound():
    returns = pc.example_returns()
    c = returns.comoments.with_mean(0)
    percent = (100 * returns).comoments.with_mean(0).portfolio({"Tech": 1}).over(1260)
    for book in (
        c.portfolio({"Tech": 1}).over(1260).in_money(1e6),
        percent.in_money(1e6, percent=True),
    ):
        with pytest.warns(pc.ApproximationWarning, match="125%.*does not compound"):
            assert round(book.value_at_risk(0.99)) == 1_248_981
    with pytest.warns(pc.ApproximationWarning, match="does not compound"):
        assert c.portfolio({"Tech": 0.5}).over(1260).risk_contributions(0.99).sum().min() < 1

    assert percent.value_at_risk(0.99) > 100
    assert c.portfolio({"Tech": -1}).over(1260).value_at_risk(0.99) > 1
    assert c.portfolio({"Tech": 2, "Bonds": -1}).over(1260).value_at_risk(0.99) > 1
    assert c.portfolio({"Tech": 3}).over(252).value_at_risk(0.99) > 1
