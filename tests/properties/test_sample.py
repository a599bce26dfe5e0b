"""The sample's matrices and portfolios, against scipy's univariate moments."""

import itertools
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from tests import slow
from tests.properties.rounding import (
    EPSILON,
    assert_statistics,
    assert_within,
    entry_errors,
    moment_errors,
    near_zero,
)
from tests.properties.strategies import (
    frames,
    frames_and_weights,
    orders,
    repeats_for,
    with_missing,
)

# Drawn values often look like prices, or like stale ones. Any other warning is still an error.
pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")

#: At 4 rows, k4 + 3·k2² is 13.3·m4 − 18.7·m2², and the errors grow by as much.
UNBIASED = 51


def tensors(estimate, **options):
    matrices = estimate.covariance, estimate.coskewness, estimate.cokurtosis
    for order, matrix in enumerate(matrices, 2):
        values = matrix(**options).to_numpy()
        yield order, values.reshape((len(values),) * order)


def diagonal(tensor):
    return tensor[(np.arange(len(tensor)),) * tensor.ndim]


def scipys(r, ddof=1, bias=True):
    """The seven statistics. scipy cannot standardise a constant."""
    if np.ptp(r) == 0:
        return np.array([r[0], 0, 0, 0, 0, np.nan, np.nan])
    return np.r_[r.mean(), slow.seven(near_zero(r), ddof, bias)[1:]]


@given(frames())
def test_diagonals_are_scipys_moments(frame):
    for order, tensor in tensors(frame.comoments(ddof=0)):
        expected = [stats.moment(x, order) if x.any() else 0 for x in near_zero(frame).T]
        assert_within(diagonal(tensor), expected, diagonal(entry_errors(frame, order)))


@given(frames(), st.booleans())
def test_standardised_diagonals_are_scipys_skew_and_kurtosis(frame, bias):
    found = [diagonal(t) for _, t in tensors(frame.comoments(bias=bias), standardize=True)]
    for x, (one, skewness, kurtosis) in zip(near_zero(frame).T, np.transpose(found), strict=True):
        if not x.any():
            assert np.isnan([one, skewness, kurtosis]).all()
            continue
        assert one == 1
        # One asset cannot hedge itself, so m2's error is no more than those of m3 and m4 allow.
        errors = 3 * moment_errors(x[:, None], [1.0], contracted=True)[1:] / x.std() ** np.r_[3, 4]
        expected = stats.skew(x, bias=bias), stats.kurtosis(x, fisher=False, bias=bias)
        assert_within([skewness, kurtosis], expected, errors * (1 if bias else UNBIASED))


@given(frames_and_weights(assets=(1, 5)))
def test_the_kronecker_contraction_is_scipys_moment_of_the_portfolio(case):
    frame, w = case
    c, r = frame.comoments(ddof=0), near_zero(frame) @ w
    matrices = c.covariance(), c.coskewness(), c.cokurtosis()
    found = [w @ m.to_numpy() @ reduce(np.kron, [w] * k) for k, m in enumerate(matrices, 1)]
    expected = scipys(r, ddof=0)[[1, 3, 4]]
    assert_within(found, expected, moment_errors(frame, w, contracted=True))


@given(frames_and_weights(), st.booleans(), st.integers(0, 2), st.data())
def test_a_portfolio_is_scipy_of_its_complete_rows(case, bias, ddof, data):
    frame, w = case
    frame = data.draw(with_missing(frame))
    by_label = pd.Series(w, frame.columns).iloc[data.draw(orders(len(w)))]
    rows = frame.dropna()
    assume(len(rows) >= 4)
    expected = scipys(near_zero(rows) @ w, ddof, bias)
    expected[0] = rows.mean().to_numpy() @ w
    c = frame.comoments(bias=bias, ddof=ddof, missing="drop")
    assert c.portfolio(by_label).n_obs == len(rows)
    for found in (c.portfolio(by_label).to_series(), c.portfolios(by_label.to_frame().T).iloc[0]):
        assert_statistics(found, expected, rows, w, slack=1 if bias else UNBIASED)


@given(frames_and_weights(), st.booleans())
def test_the_excess_cokurtosis_contracts_to_the_fourth_cumulant(case, bias):
    frame, w = case
    c, r = frame.comoments(bias=bias), near_zero(near_zero(frame) @ w)
    expected = 0.0
    if r.any():
        m2, m4 = stats.moment(r, 2), stats.moment(r, 4)
        expected = m4 - 3 * m2**2 if bias else stats.kstat(r - r.mean(), 4)
    # 3·m2² is at most 3·m4, and so is its error.
    slack = 4 if bias else UNBIASED
    found = w @ c.cokurtosis(excess=True).to_numpy() @ reduce(np.kron, [w] * 3)
    assert_within(found, expected, slack * moment_errors(frame, w, contracted=True)[2])
    # Standardised, each way to get an asset's own entry gives scipy's excess kurtosis.
    dense = c.cokurtosis(standardize=True, excess=True).to_numpy().reshape((len(w),) * 4)
    pairs = [c.pairwise(p, 4 - p, standardize=True, excess=True) for p in (1, 2, 3)]
    for x, *own in zip(near_zero(frame).T, diagonal(dense), *map(np.diag, pairs), strict=True):
        if not x.any():
            assert np.isnan(own).all()
            continue
        error = moment_errors(x[:, None], [1.0], contracted=True)[2] / x.var() ** 2
        assert_within(own, stats.kurtosis(x, bias=bias), 3 * slack * error)


@given(frames(assets=(2, 3)).flatmap(with_missing))
def test_standardised_against_is_a_mean_of_scipys_z_scores(frame):
    assets, benchmark = frame.iloc[:, :-1], frame.iloc[:, -1]
    assume(benchmark.notna().any())
    table = assets.comoments.against(benchmark, standardize=True)
    for found, (_, asset) in zip(table.to_numpy(), assets.items(), strict=True):
        pair = pd.concat([asset, benchmark], axis=1).dropna()
        assert found[-1] == len(pair)
        if len(pair) < 2 or not near_zero(pair).any(axis=0).all():
            assert np.isnan(found[:3]).all()
            continue
        x, b = z = stats.zscore(near_zero(pair)).T
        for q in (1, 2, 3):
            # The two stds add as much error again as the moment has.
            bound = 2 * entry_errors(z.T, q + 1)[(0, *[1] * q)]
            assert_within(found[q - 1], np.mean(x * b**q), bound)


@given(frames(), st.booleans(), st.booleans())
def test_exact_symmetry(frame, bias, standardize):
    for order, tensor in tensors(frame.comoments(bias=bias), standardize=standardize):
        for axes in itertools.permutations(range(order)):
            np.testing.assert_array_equal(tensor, tensor.transpose(axes))


@given(frames(), st.data())
def test_shifting_scaling_and_reordering(frame, data):
    rows, columns = (data.draw(orders(count)) for count in frame.shape)
    scale = 2.0 ** data.draw(st.integers(-60, 60))  # which rounds nothing
    changed = (scale * pd.DataFrame(near_zero(frame), columns=frame.columns)).iloc[rows, columns]
    expected = frame.comoments.cokurtosis()
    found = changed.comoments.cokurtosis().loc[expected.index, expected.columns] / scale**4
    assert_within(found, expected, entry_errors(frame, 4).reshape(expected.shape))


@given(frames_and_weights(), st.data())
def test_probabilities_are_repeated_rows(case, data):
    frame, w = case
    repeats = data.draw(repeats_for(frame))
    rows = frame.iloc[np.repeat(np.arange(len(frame)), repeats)].reset_index(drop=True)
    weighted, repeated = frame.comoments(probabilities=repeats, ddof=0), rows.comoments(ddof=0)
    for order in (2, 3, 4):
        bounds = slow.distinct(entry_errors(rows, order))
        assert_within(weighted.unique(order), repeated.unique(order), bounds)
    assert_statistics(*(c.portfolio(w).to_series() for c in (weighted, repeated)), rows, w)


@given(frames_and_weights(rows=(8, 30)), st.lists(st.floats(0.5, 0.9999), min_size=2, max_size=2))
def test_value_at_risk_rises_with_the_level_or_has_no_fit(case, levels):
    portfolio = case[0].comoments.portfolio(case[1])
    squared = portfolio.skewness**2
    room = (portfolio.excess_kurtosis - squared + 2) / (1 + squared)
    if room <= 1e-10:
        with pytest.raises(ValueError, match="No Johnson distribution"):
            portfolio.value_at_risk()
        return
    low, high = (portfolio.value_at_risk(level) for level in sorted(levels))
    assert low <= high + 4 * EPSILON * (abs(high) + portfolio.std)
    assert high <= portfolio.expected_shortfall(max(levels))
