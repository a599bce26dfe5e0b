"""A toy shrinkage target is one row of the table, and borrows nothing from the others."""

import numpy as np
import pytest

from pandas_comoments.estimators.diagonal import Diagonal
from pandas_comoments.models.shrinkage.closed_forms import ClosedForm
from pandas_comoments.models.shrinkage.targets import TARGETS, Target


class ZeroForm(ClosedForm):
    def covariance_times(self, matrix):
        return np.zeros_like(matrix)

    def covariation(self, order):
        return 0.0


def zero(sample, factor):
    return Diagonal(np.zeros((3, len(sample.variances))))


def test_a_toy_target_gives_its_own_result(returns, monkeypatch):
    c = returns.comoments(ddof=0)
    with pytest.raises(ValueError, match="'factor'; got 'zero'"):
        c.shrink("zero")
    monkeypatch.setitem(TARGETS, "zero", Target(zero, ZeroForm))
    np.testing.assert_allclose(c.shrink("zero", intensity=0.25).cokurtosis(), 0.75 * c.cokurtosis())

    # Towards 0, the best intensity is the entries' sampling variance over their squares.
    x = (returns - returns.mean()).to_numpy()
    products = x[:, :, None] * x[:, None, :]
    best = products.var(axis=0).sum() / len(x) / (products.mean(axis=0) ** 2).sum()
    shrunk = c.shrink("zero")
    assert shrunk.intensities.loc[2, "zero"] == pytest.approx(best, rel=1e-10)
    np.testing.assert_allclose(shrunk.covariance(), (1 - best) * c.covariance())
    with pytest.raises(ValueError, match="only for the 'factor' target"):
        c.shrink("zero", factors=returns.mean(axis=1))
