import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests import slow
from tests.properties.strategies import frames, frames_and_weights, seeds

# On so few rows, bias=False often gives a kurtosis that no distribution has.
pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")


@given(frames(), st.booleans())
def test_diagonals_are_scipys(frame, bias):
    c = frame.comoments(bias=bias)
    skewness = [c.coskewness(standardize=True).loc[a, (a, a)] for a in frame]
    kurtosis = [c.cokurtosis(standardize=True).loc[a, (a, a, a)] for a in frame]
    np.testing.assert_allclose(skewness, stats.skew(frame.to_numpy(), bias=bias), atol=1e-12)
    np.testing.assert_allclose(
        kurtosis, stats.kurtosis(frame.to_numpy(), fisher=False, bias=bias), atol=1e-11
    )


@given(frames_and_weights(), st.booleans(), st.integers(0, 2))
def test_portfolio_is_scipy_of_its_returns_and_the_kronecker_contraction(case, bias, ddof):
    frame, w = case
    c = frame.comoments(bias=bias, ddof=ddof)
    expected = slow.seven(frame @ w, ddof, bias)
    slow.same_statistics(c.portfolio(w).to_series(), expected)
    gross = np.abs(w) @ frame.std()
    assert abs(w @ c.covariance().to_numpy() @ w - expected[1]) < 1e-13 * gross**2
    assert abs(w @ c.coskewness().to_numpy() @ np.kron(w, w) - expected[3]) < 1e-13 * gross**3
    assert (
        abs(w @ c.cokurtosis().to_numpy() @ np.kron(w, np.kron(w, w)) - expected[4])
        < 1e-12 * gross**4
    )


@given(frames(), st.booleans(), st.booleans())
def test_exact_symmetry(frame, bias, standardize):
    c = frame.comoments(bias=bias)
    for order, ask in enumerate((c.covariance, c.coskewness, c.cokurtosis), 2):
        tensor = ask(standardize=standardize).to_numpy().reshape((frame.shape[1],) * order)
        for axes in itertools.permutations(range(order)):
            np.testing.assert_array_equal(tensor, tensor.transpose(axes))


# A few positive returns, scaled up, do look like prices.
@pytest.mark.filterwarnings("ignore::pandas_comoments.NotReturnsWarning")
@given(frames(), seeds)
def test_shifting_scaling_and_reordering(frame, seed):
    rng = np.random.default_rng(seed)
    frame = (frame * 2**20).round() / 2**20  # so that the shift itself rounds nothing
    expected = frame.comoments.cokurtosis()
    slow.close((frame - 2.0**30).comoments.cokurtosis(), expected, 1e-13)
    scales = rng.lognormal(0, 3, frame.shape[1])
    slow.close(
        (frame * scales).comoments.coskewness(standardize=True) + 1,
        frame.comoments.coskewness(standardize=True) + 1,
    )
    shuffled = frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]
    slow.close(shuffled.comoments.cokurtosis().loc[expected.index, expected.columns], expected)


@given(frames_and_weights(), seeds)
def test_probabilities_are_repeated_rows(case, seed):
    frame, w = case
    repeats = np.random.default_rng(seed).integers(0, 4, len(frame))
    repeats[:3] += 1
    weighted = frame.comoments(probabilities=repeats, ddof=0)
    repeated = frame.iloc[np.repeat(np.arange(len(frame)), repeats)].comoments(ddof=0)
    for order in (2, 3, 4):
        slow.close(weighted.unique(order), repeated.unique(order))
    slow.same_statistics(weighted.portfolio(w).to_series(), repeated.portfolio(w).to_series())


@given(frames_and_weights(rows=(8, 60)), st.lists(st.floats(0.5, 0.9999), min_size=2, max_size=2))
def test_value_at_risk_rises_with_the_level_and_stays_below_the_shortfall(case, levels):
    portfolio = case[0].comoments.portfolio(case[1])
    low, high = (portfolio.value_at_risk(level) for level in sorted(levels))
    assert low <= high + 1e-15
    assert high <= portfolio.expected_shortfall(max(levels))
