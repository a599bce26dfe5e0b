import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pandas_comoments.models.shrinkage.intensities import TARGETS, error_terms
from tests import slow
from tests.properties.rounding import near_zero
from tests.properties.strategies import BASIS_POINTS, PERCENTS, columns, fewer, frames, orders

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")

targets = st.lists(st.sampled_from(list(TARGETS)), min_size=1, unique=True)
# The errors are sums over all the entries, so an outlier's powers would hide every other row.
MILD = {"cells": st.sampled_from([BASIS_POINTS, PERCENTS]), "outliers": st.sampled_from([0, -0.9])}


def centred(values):
    values = near_zero(values)
    return values - values.mean(axis=0)


@given(frames(rows=(4, 9), assets=(2, 4), **MILD), targets, st.data())
@fewer
def test_intensities_follow_the_definition(frame, names, data):
    x, market = centred(frame), None
    f = x.mean(axis=1)
    if "factor" in names and data.draw(st.booleans()):
        market = pd.Series(data.draw(columns(len(frame), **MILD)), frame.index, name="market")
        f = centred(market)
    assume(x.any() and f.std() > 1e-3 * x.std())
    estimate = frame.comoments(ddof=0).shrink(names, factors=market)
    even = np.full(len(x), 1 / len(x))
    tensors = [slow.target_tensors(name, x, f, even) for name in ("sample", *names)]
    both = zip(slow.error_terms(x, f, names), error_terms(x, f, names), strict=True)
    for k, ((a, b), (found_a, found_b)) in enumerate(both):
        # The sums cancel terms of this size. The sample's own m3 may be 0.
        size = np.mean(np.sum(x * x, axis=1) ** (k + 2))
        # A target within rounding of the sample is left out, whatever its other terms are.
        distinct = np.diagonal(found_a) > 0
        compared = np.outer(distinct, distinct) | np.eye(len(names), dtype=bool)
        np.testing.assert_allclose(found_a, a * compared, atol=1e-12 * size, rtol=1e-9)
        np.testing.assert_allclose(found_b, b * distinct, atol=1e-12 * size, rtol=1e-9)
        shares = estimate.intensities.loc[k + 2].to_numpy()
        assert shares.min() >= 0
        assert shares.sum() <= 1 + 1e-15
        # No corner of the simplex lies downhill.
        slope = (a @ shares - b) * distinct
        assert slope @ shares - min(slope.min(), 0) < 1e-9 * size
        mixed = sum(
            share * t[k] for share, t in zip([1 - shares.sum(), *shares], tensors, strict=True)
        )
        np.testing.assert_allclose(
            estimate.unique(k + 2), slow.distinct(mixed), rtol=0, atol=1e-11 * size**0.5
        )


@given(frames(rows=(10, 16), assets=(3, 4), **MILD), targets, st.data())
@fewer
def test_shifting_scaling_and_reordering_change_no_estimate(frame, names, data):
    x, (rows, assets) = centred(frame), (data.draw(orders(count)) for count in frame.shape)
    assume(x.mean(axis=1).std() > 1e-3 * x.std())
    scale = data.draw(st.sampled_from([1e-40, 100, 1e40]))
    changed = pd.DataFrame(scale * near_zero(frame), columns=frame.columns).iloc[rows, assets]
    # Targets that nearly coincide may trade intensities, so the estimate is what has to stay. It
    # is the minimum of a quadratic, and so has half the digits of that quadratic's terms.
    expected = frame.comoments.shrink(names).cokurtosis()
    found = changed.comoments.shrink(names).cokurtosis().loc[expected.index, expected.columns]
    slow.close(found / scale**4, expected, 1e-6)
