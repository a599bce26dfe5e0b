"""Moving the rows to another covariance, and splitting a portfolio by factor."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests import slow
from tests.properties.strategies import BASIS_POINTS, PERCENTS, frames, orders, weights_for

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")

# Whole percents give constant, copied and collinear columns, and more assets than rows.
samples = frames(
    rows=(4, 20),
    assets=(1, 5),
    cells=st.sampled_from([BASIS_POINTS, PERCENTS]),
    offsets=st.sampled_from([0, 0, 1]),
    outliers=st.sampled_from([0, 0, -0.9]),
)
options = st.sampled_from([{}, {"ddof": 0}, {"bias": False}, {"center": 0.01}, "probabilities"])
# A root magnifies rounding by the root of the condition number. These cells keep that below 1e5.
TOLERANCE = 1e-9


def estimate(frame, option):
    if option == "probabilities":
        return frame.comoments(probabilities=range(1, len(frame) + 1))
    return frame.comoments(**option)


def rows_of(c):
    return np.column_stack([c.portfolio(w).returns for w in np.eye(len(c.mean()))])


def reachable(data, c):
    """The covariance of the same rows under other probabilities, with other stds."""
    rows = rows_of(c)
    counts = data.draw(arrays(int, len(rows), elements=st.integers(1, 5), fill=st.nothing()))
    scales = data.draw(arrays(float, rows.shape[1], elements=st.sampled_from([1, 0.5, 3, 0])))
    own = c.covariance().to_numpy()
    correlations = c.covariance(standardize=True).fillna(0).to_numpy()
    if np.linalg.matrix_rank(correlations, 1e-9) == len(own):
        own = np.atleast_2d(np.cov(rows.T - rows[:1].T, fweights=counts))
    return own * np.outer(scales, scales)


@given(samples, options, st.data())
def test_the_covariance_is_reached_and_the_means_stay(frame, option, data):
    c = estimate(frame, option)
    target = reachable(data, c)
    moved = c.with_covariance(target)
    slow.close(moved.covariance(), target, TOLERANCE)
    np.testing.assert_allclose(moved.mean(), c.mean(), rtol=0, atol=1e-13)


@given(samples, options, st.booleans())
def test_an_estimates_own_covariance_changes_nothing(frame, option, standardize):
    c = estimate(frame, option)
    moved = c.with_covariance(c.covariance(standardize=standardize), standardize=standardize)
    slow.close(rows_of(moved), frame, TOLERANCE)


@given(samples, st.data())
def test_the_order_and_the_units_of_the_columns_do_not_matter(frame, data):
    target = reachable(data, frame.comoments)
    order = data.draw(orders(frame.shape[1]))
    units = data.draw(arrays(float, len(order), elements=st.sampled_from([1, 100, 1e-9, 1e12])))
    other = (frame * units).iloc[:, order].comoments
    other_target = (target * np.outer(units, units))[np.ix_(order, order)]
    expected = rows_of(frame.comoments.with_covariance(target))[:, order]
    found = rows_of(other.with_covariance(other_target)) / units[order]
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCE * frame.abs().max(axis=None))


@given(samples, options, st.data())
def test_the_factors_parts_sum_to_the_portfolios_figures(frame, option, data):
    weights = data.draw(weights_for(frame))
    shape = len(frame), data.draw(st.integers(1, 2))
    values = data.draw(arrays(float, shape, elements=BASIS_POINTS, fill=st.nothing()))
    assume(np.linalg.matrix_rank(values - values[0], 1e-6) == shape[1])
    factors = frame[[]].assign(**{f"factor {k}": column for k, column in enumerate(values.T)})
    c = estimate(frame, option)
    whole, split = c.portfolio(weights), c.by_factor(weights, factors)
    # The portfolio's rows are rounded at the level of its holdings' returns.
    level = (frame.abs() @ np.abs(weights)).max()
    np.testing.assert_allclose(split.returns, whole.returns, rtol=0, atol=1e-12 * level)
    assume(whole.std == 0 or whole.std > 1e-4 * level)
    parts = split.contributions().sum(skipna=False)
    assert parts["mean"] == pytest.approx(whole.mean, abs=1e-12 * level)
    parts["mean"] = whole.mean
    slow.same_statistics(parts, whole.to_series(), TOLERANCE)
