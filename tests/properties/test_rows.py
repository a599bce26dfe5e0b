"""Figures that come from the rows themselves."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.properties.rounding import EPSILON, assert_statistics, assert_within
from tests.properties.strategies import frames_and_weights, repeats_for

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")

cases = frames_and_weights(rows=(8, 24), assets=(1, 3))
levels = st.sampled_from([0.5, 0.75, 0.9, 0.95]) | st.floats(0.5, 0.999)


def figures(portfolio, level, method):
    both = portfolio.value_at_risk, portfolio.expected_shortfall
    return np.array([figure(level, method=method) for figure in both])


@given(cases, st.sampled_from(["ddof", "bias", "center", "probabilities"]))
def test_rows_sum_to_the_statistics(case, option):
    frame, w = case
    value = {"ddof": 2, "bias": False, "center": 0.01, "probabilities": range(len(frame))}[option]
    portfolio = frame.comoments(**{option: value}).portfolio(w).in_money(50, percent=True)
    parts = portfolio.row_contributions()
    assert parts.index.equals(frame.index)
    assert_statistics(
        parts.sum(skipna=False),
        portfolio.to_series(),
        frame,
        w / 2,
        p=np.array(value) if option == "probabilities" else None,
        center=value if option == "center" else None,
        slack=4,  # bias=False magnifies errors by up to this at 8 rows
    )


@given(cases, levels, st.data())
def test_historical_figures_are_those_of_the_sorted_repeated_rows(case, level, data):
    frame, w = case
    repeats = data.draw(repeats_for(frame))
    ranked = np.sort(np.repeat(frame.to_numpy() @ w, repeats))
    count = round((1 - level) * len(ranked), 13)
    assume(count == round(count) or abs(count - round(count)) > 1e-9)
    parts = np.clip(count - np.arange(len(ranked)), 0, 1)
    expected = -ranked[np.flatnonzero(parts)[-1]], -(parts @ ranked) / count
    portfolio = frame.comoments(probabilities=repeats, ddof=0).portfolio(w)
    # The returns are added at their own level, and the count above keeps 13 decimals.
    bound = (1e-13 / count + 100 * EPSILON) * (frame.abs().to_numpy() @ np.abs(w)).max()
    assert_within(figures(portfolio, level, "historical"), expected, bound)


@given(cases, levels)
def test_the_shortfall_is_never_below_the_value_at_risk(case, level):
    portfolio = case[0].comoments.portfolio(case[1])
    squared = portfolio.skewness**2
    fits = not portfolio.excess_kurtosis - squared + 2 <= 1e-10 * (1 + squared)
    methods = ["historical", "normal", "cornish-fisher", *["johnson", "cautious"] * fits]
    found = {method: figures(portfolio, level, method) for method in methods}
    assert all(shortfall >= value_at_risk for value_at_risk, shortfall in found.values())
    if fits:
        assert_within(found["cautious"], np.maximum(found["johnson"], found["normal"]), 0)
