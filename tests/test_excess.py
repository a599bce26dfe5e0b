"""The fourth cumulant, wherever there is a cokurtosis."""

import numpy as np
import pytest
from scipy import stats

from tests import slow
from tests.combinations import OPTIONS


def test_it_is_m4_less_the_pairs_of_m2(make_estimate, returns):
    c = make_estimate(returns)
    m2 = c.pairwise(1, 1).to_numpy()
    excess = c.cokurtosis().to_numpy().reshape(4, 4, 4, 4) - slow.pair(m2, m2)
    slow.close(c.cokurtosis(excess=True), excess.reshape(4, 64))
    slow.close(c.cokurtosis(excess=True, square=True), excess.reshape(16, 16))
    slow.close(c.unique(4, excess=True), slow.distinct(excess))
    for p, spec in ((1, "abbb"), (2, "aabb"), (3, "aaab")):
        slow.close(c.pairwise(p, 4 - p, excess=True), np.einsum(f"{spec}->ab", excess))


@pytest.mark.parametrize("option", OPTIONS)
def test_its_standardised_diagonal_is_each_excess_kurtosis(option, returns):
    c = OPTIONS[option](returns)
    diagonal = np.diagonal(c.pairwise(2, 2, standardize=True, excess=True))
    slow.close(diagonal, [c.portfolio({asset: 1}).excess_kurtosis for asset in returns])
    matrix = c.cokurtosis(standardize=True, excess=True)
    slow.close([matrix.loc[a, (a, a, a)] for a in returns], diagonal)
    if option in ("sample", "unbiased"):
        slow.close(diagonal, stats.kurtosis(returns, bias=option == "sample"))


def test_it_is_zero_for_the_normal(returns):
    normal = returns.comoments.shrink("normal", intensity=1)
    assert np.abs(normal.unique(4, standardize=True, excess=True)).max() < 1e-14


@pytest.mark.parametrize("step", [1, 60])
@pytest.mark.parametrize("standardize", [False, True])
def test_windows(returns, step, standardize):
    options = {"standardize": standardize, "excess": True}
    found = returns.comoments(bias=False).rolling(50, step=step).cokurtosis(**options)
    expected = returns[71:121].comoments(bias=False).cokurtosis(**options)
    slow.close(found.loc[returns.index[120]], expected)


def test_a_lower_order_has_none(returns):
    for call in (lambda c: c.unique(3, excess=True), lambda c: c.pairwise(1, 1, excess=True)):
        with pytest.raises(ValueError, match="excess=True is for order 4"):
            call(returns.comoments)
