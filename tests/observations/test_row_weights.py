"""A toy estimate that weights its rows by regime. Each feature honours the weights or refuses.

The toy is one class with one method, and no file of the package knows of it. Its weights are whole
numbers, so a frame with each row repeated that often gives the right figures by another route.
"""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_comoments as pc
from pandas_comoments.accessor import ComomentsAccessor
from pandas_comoments.observations.base import Observations
from tests import combinations, slow
from tests.combinations import WEIGHTS


class ByRegime(Observations):
    """A row on which the average asset falls counts three times."""

    def row_weights(self):
        return np.where(self.frame.mean(axis=1) < 0, 3.0, 1.0)


def by_regime(frame):
    # With ddof=0, the divisor does not depend on how many rows there are.
    return ComomentsAccessor._of(ByRegime(frame))(ddof=0)


def counts_of(frame):
    return np.array([3 if np.nanmean(row) < 0 else 1 for row in frame.to_numpy()])


def repeated(frame):
    return frame.iloc[np.repeat(np.arange(len(frame)), counts_of(frame))].reset_index(drop=True)


def plain(frame):
    return frame.comoments(ddof=0)


def figures(result):
    """A result's numbers, without its counts of rows."""
    if isinstance(result, pd.DataFrame):
        result = result.drop(columns="n_obs", errors="ignore")
    return np.asarray(result, float)


def test_the_tensors_are_weighted_averages(returns):
    c = by_regime(returns)
    p = counts_of(returns) / counts_of(returns).sum()
    mean = p @ returns.to_numpy()
    x = returns.to_numpy() - mean
    slow.close(c.mean(), mean)
    slow.close(c.covariance(), np.einsum("t,ti,tj->ij", p, x, x))
    slow.close(c.coskewness(), np.einsum("t,ti,tj,tk->ijk", p, x, x, x).reshape(4, -1))
    slow.close(c.cokurtosis(), np.einsum("t,ti,tj,tk,tl->ijkl", p, x, x, x, x).reshape(4, -1))
    slow.close(c(ddof=1).covariance(), np.cov(returns.T, aweights=p))


def forecast(c):
    return c.with_mean({"s4": 0.002, "s3": 0.001, "s2": 0.0015, "s1": 0.0005})


HONOURED = {
    **combinations.METHODS,
    "with_mean, twice": lambda c: forecast(c.with_mean(0)).portfolio(WEIGHTS).to_series(),
    "center": lambda c: c(center=0).coskewness(),
    "gradients": lambda c: c.portfolio(WEIGHTS).gradients(),
    "historical": lambda c: c.portfolio(WEIGHTS).expected_shortfall(0.9, method="historical"),
    "johnson": lambda c: c.portfolio(WEIGHTS).value_at_risk(0.9),
    "independent horizon": lambda c: c.portfolio(WEIGHTS).over(10).to_series(),
    "optimize": lambda c: forecast(c).optimize(30).weights,
    "optimize over a horizon": lambda c: forecast(c).optimize(30, periods=5).weights,
    "least cokurtosis": lambda c: c.minimize("cokurtosis").weights,
    "least shortfall": lambda c: c.minimize("expected_shortfall", method="normal").weights,
    "tilt of all moments": lambda c: c.with_mean(0).tilt(WEIGHTS).weights,
    "a limit": lambda c: (
        c.minimize("variance", limits=[pc.Limit("std", upper=0.001, relative_to=WEIGHTS)]).weights
    ),
    "parity of cokurtosis": lambda c: c.risk_parity("cokurtosis").weights,
    "pickled": lambda c: pickle.loads(pickle.dumps(c)).covariance(),
    "copied": lambda c: copy.deepcopy(c).covariance(),
}


# Repeating a row makes the rows look autocorrelated.
@pytest.mark.filterwarnings("ignore:.*autocorrelation:pandas_comoments.ApproximationWarning")
@pytest.mark.parametrize("method", HONOURED.values(), ids=HONOURED)
def test_methods_and_optimisers_honour_the_weights(returns, method):
    found = figures(method(by_regime(returns)))
    slow.close(found, figures(method(plain(repeated(returns)))), 1e-6)
    unweighted = figures(method(plain(returns)))
    assert np.nanmax(np.abs(found - unweighted)) > 1e-4 * np.nanmax(np.abs(found))


def test_against_honours_the_weights_on_each_pairs_own_rows(returns):
    returns.iloc[:40, 0] = np.nan
    market = returns.iloc[:, 1:].sum(axis=1).iloc[10:]
    found = by_regime(returns).against(market)
    counts = pd.Series(counts_of(returns), returns.index)
    for asset in returns:
        pair = pd.DataFrame({"x": returns[asset], "b": market}).dropna()
        p = counts[pair.index] / counts[pair.index].sum()
        x = pair["x"] - p @ pair["x"]
        b = pair["b"] - p @ pair["b"]
        expected = [p @ (x * b**power) for power in (1, 2, 3)]
        for name, value in zip(["covariance", "coskewness", "cokurtosis"], expected, strict=True):
            slow.close(found.loc[asset, name], value)


def test_incomplete_rows_go_and_the_users_probabilities_multiply_the_weights(returns):
    returns.iloc[::7, 1] = np.nan
    given = np.linspace(1, 2, len(returns))
    complete = returns.notna().all(axis=1).to_numpy()
    expected = np.cov(returns[complete].T, aweights=(given * counts_of(returns))[complete], ddof=0)
    slow.close(by_regime(returns)(missing="drop", probabilities=given).covariance(), expected)


def test_a_jackknife_keeps_each_rows_weight(returns):
    result = by_regime(returns).jackknife(lambda c: c.mean(), blocks=10)
    counts = counts_of(returns)
    for block, found in enumerate(result.replicates.to_numpy()):
        kept = np.arange(200) // 20 != block
        slow.close(found, np.average(returns[kept], axis=0, weights=counts[kept]))
    assert_series_equal(result.estimate, by_regime(returns).mean())


def test_a_jackknife_cuts_only_the_rows_that_count_even_from_another_thread(returns):
    class Lately(Observations):
        def row_weights(self):
            return np.arange(len(self.frame)) >= 160

    def in_a_thread(c):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(c.mean).result()

    found = ComomentsAccessor._of(Lately(returns)).jackknife(in_a_thread, blocks=10)
    expected = returns[160:].comoments.jackknife(lambda c: c.mean(), blocks=10)
    assert_frame_equal(found.replicates, expected.replicates, rtol=1e-10, atol=0)


REFUSED = {
    **combinations.FITS,
    "observed factor": lambda c: c.factor(slow.fat_tailed(200, 1, seed=1)),
    "filtered": lambda c: c.filtered(),
    "bias=False": lambda c: c(bias=False).coskewness(),
    "bias=False, against": lambda c: c(bias=False).against("s1"),
    # No window can be made, so none of its methods can ignore the weights. That covers `at`,
    # `apply`, `backtest` and `walk_forward`.
    **combinations.WINDOWS,
}
ROUTES = {
    "directly": lambda c, feature: feature(c),
    "after with_mean": lambda c, feature: feature(c.with_mean(0)),
    "after other options": lambda c, feature: feature(c(missing="drop")),
    "in a jackknife": lambda c, feature: c.jackknife(feature),
}


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
@pytest.mark.parametrize("feature", REFUSED.values(), ids=REFUSED)
def test_all_else_refuses_with_the_cause(returns, feature, route):
    cause = r"cannot be combined with an estimate that weights its own rows\. \w+"
    with pytest.raises(ValueError, match=cause):
        route(by_regime(returns), feature)


def test_a_horizon_of_consecutive_rows_refuses(returns):
    c = by_regime(returns)
    for portfolio in (c.portfolio(WEIGHTS), c.with_mean(0).minimize("variance")):
        with pytest.raises(ValueError, match="independent=False.*probabilities.*equally likely"):
            portfolio.over(5, independent=False)


@pytest.mark.parametrize("wrong", [[1.0, 2.0], [-1.0] * 200, [np.nan] * 200, [0.0] * 200])
def test_impossible_weights_are_refused(returns, wrong):
    class Wrong(Observations):
        def row_weights(self):
            return wrong

    with pytest.raises(ValueError, match="probabilit"):
        ComomentsAccessor._of(Wrong(returns)).mean()


def test_the_what_if_methods_honour_the_weights_or_refuse_them(returns):
    target = 2 * returns[:80].cov()
    weighted, twin = by_regime(returns), plain(repeated(returns))
    slow.close(*(c.with_covariance(target).cokurtosis() for c in (weighted, twin)))
    slow.close(*(c.by_factor(WEIGHTS, ["s1"]).contributions() for c in (weighted, twin)))
    with pytest.raises(ValueError, match="cannot be combined with an estimate that weights"):
        weighted.with_recent_correlation()
