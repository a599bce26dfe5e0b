import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import slow
from tests.properties.strategies import frames_and_weights, seeds

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")

cases = frames_and_weights(rows=(8, 60))
levels = st.one_of(st.sampled_from([0.5, 0.75, 0.9, 0.95]), st.floats(0.5, 0.999))


def figures(portfolio, level, method):
    asks = portfolio.value_at_risk, portfolio.expected_shortfall
    return np.array([ask(level, method=method) for ask in asks])


@given(
    cases, st.sampled_from(["ddof", "bias", "center", "probabilities"]), st.sampled_from([0, 1e6])
)
def test_rows_sum_to_the_statistics(case, option, offset):
    frame, w = case
    value = {"ddof": 2, "bias": False, "center": offset, "probabilities": range(len(frame))}[option]
    estimate = (frame - offset).comoments(**{option: -value if option == "center" else value})
    portfolio = estimate.with_mean(0.003).portfolio(w).in_money(50, percent=True)
    parts = portfolio.row_contributions()
    assert parts.index.equals(frame.index)
    # Only the mean adds up returns at their own level, which an offset rounds.
    slow.close(parts["mean"].sum(), portfolio.mean, 1e-11 if offset == 0 else 1e-3)
    parts["mean"] = portfolio.mean / len(parts)
    slow.same_statistics(parts.sum(), portfolio.to_series())


@given(cases, seeds, levels, st.sampled_from(["historical", "cautious"]))
def test_probabilities_are_repeated_rows(case, seed, level, method):
    frame, w = case
    repeats = np.random.default_rng(seed).integers(0, 4, len(frame))
    repeats[:4] += 1
    weighted = frame.comoments(probabilities=repeats, ddof=0).portfolio(w)
    repeated = frame.iloc[np.repeat(np.arange(len(frame)), repeats)].comoments(ddof=0).portfolio(w)
    slow.close(figures(weighted, level, method), figures(repeated, level, method), 1e-8)
    by_date = repeated.row_contributions().groupby(level=0).sum()
    slow.close(weighted.row_contributions()[repeats > 0], by_date)


@given(cases, levels)
def test_the_shortfall_is_never_below_the_value_at_risk(case, level):
    portfolio = case[0].comoments.portfolio(case[1])
    found = {
        m: figures(portfolio, level, m) for m in ("historical", "cautious", "johnson", "normal")
    }
    assert all(shortfall >= value_at_risk for value_at_risk, shortfall in found.values())
    slow.close(found["cautious"], np.maximum(found["johnson"], found["normal"]), 0)
