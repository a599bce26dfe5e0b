"""``propagate``, against the formula on the whole covariance."""

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow
from tests.benchmarks.measure import peak_bytes

R = pc.example_returns()
SHOCKS = pd.Series({"Bonds": -0.02, "Tech": -0.2})


def by_hand(covariance, shocks):
    shocked = shocks.index
    return covariance[shocked] @ np.linalg.solve(covariance.loc[shocked, shocked], shocks)


def test_the_reference_figures():
    found = R.comoments.propagate(SHOCKS)
    assert found.index.equals(R.columns)
    assert found.round(6).tolist() == [-0.2, -0.0783, -0.055324, 0.002381, -0.02]


def test_every_estimate(make_estimate, returns):
    estimate, shocks = make_estimate(returns), pd.Series({"s1": 0.0, "s4": -0.3})
    found = estimate.with_mean(0.001).propagate(shocks)
    slow.close(found, by_hand(estimate.covariance(), shocks))
    assert found[shocks.index].tolist() == shocks.tolist()


@pytest.mark.parametrize("bias", [True, False])
def test_a_stream_that_kept_only_the_covariance(bias):
    found = pc.accumulate([R[:300], R[300:]], order=2, bias=bias).propagate(SHOCKS)
    slow.close(found, by_hand(R.cov(), SHOCKS))


def test_cash_stays_and_a_copy_follows():
    found = R.assign(Cash=0.0001, Copy=2 * R["Tech"]).comoments.propagate(SHOCKS)
    slow.close(found[["Cash", "Copy"]], [0, -0.4])


@pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")
def test_wildly_different_units():
    units = pd.Series([1e-25, 1, 1e20, 1e-8, 1e15], R.columns)
    found = (R * units).comoments.propagate(SHOCKS * units[SHOCKS.index])
    slow.close(found / units, by_hand(R.cov(), SHOCKS))


@pytest.mark.parametrize(
    ("shocks", "error", "words"),
    [
        ({"Tech": -0.1, "Cash": 0}, ValueError, "'Cash' is constant"),
        ({"Tech": -0.1, "Gold": 0, "Copy": -0.2}, ValueError, "'Tech', 'Copy' are collinear"),
        ({"Teck": -0.1}, KeyError, "Did you mean 'Tech'"),
        ({"Tech": np.nan}, ValueError, "NaN or infinite"),
        ({}, ValueError, "empty"),
        (-0.2, TypeError, "mapping"),
    ],
)
def test_bad_shocks(shocks, error, words):
    frame = R.assign(Cash=0.0001, Copy=2 * R["Tech"])
    for estimate in (frame.comoments, frame.comoments.filtered(), pc.accumulate([frame])):
        with pytest.raises(error, match=words):
            estimate.propagate(shocks)


@pytest.mark.parametrize("shock", [-20, -1.5, 5])
def test_a_shock_in_percent_warns_only_beside_fractions(make_estimate, returns, shock):
    with pytest.warns(pc.ComomentsWarning, match=f"{shock}% is {shock / 100}"):
        make_estimate(returns).propagate({"s1": shock})
    make_estimate(100 * returns).propagate({"s1": shock})


def test_a_total_loss_and_a_doubling_stay_quiet():
    assert R.comoments.propagate({"Tech": -1, "Energy": 1.5})["Tech"] == -1


@pytest.mark.slow
@pytest.mark.parametrize("make", [lambda c: c, lambda c: c.factor(2), lambda c: c.filtered()])
def test_ten_thousand_assets_need_no_matrix(make):
    frame = slow.fat_tailed(60, 10_000)
    estimate = make(frame.comoments)
    slow.close(estimate.propagate({"s7": -0.1}), -0.1 * estimate.against("s7")["beta"])
    assert peak_bytes(lambda: estimate.propagate({"s7": -0.1})) < 6 * 8 * frame.size
