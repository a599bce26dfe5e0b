import io

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

LAYOUTS = {
    "frames": lambda c: (c.covariance(), c.coskewness(), c.cokurtosis()),
    "square": lambda c: (c.covariance(), c.coskewness(), c.cokurtosis(square=True)),
    "unique": lambda c: tuple(c.unique(order) for order in (2, 3, 4)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "labels", [["d", "b", "c", "a"], [2, 0, 3, 1], [("x", 1), ("x", 0), ("y", 1), ("a", 0)]]
)
def test_labelled_moments_are_aligned_by_label(returns, layout, labels):
    returns.columns = pd.Index(labels)
    moments = [
        m.sample(frac=1, random_state=0)
        for m in LAYOUTS[layout](returns.iloc[:, [2, 0, 3, 1]].comoments)
    ]
    given = pc.from_moments(returns.mean(), *moments, ddof=1, n_obs=200)
    pd.testing.assert_frame_equal(
        given.cokurtosis(), returns.comoments.cokurtosis(), rtol=1e-10, atol=0
    )
    pd.testing.assert_frame_equal(given.covariance(), returns.cov(), rtol=1e-12, atol=0)
    slow.same_statistics(
        given.portfolio([1, 2, 3, 4]).to_series(), slow.seven(returns @ [1, 2, 3, 4])
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("n_assets", [1, 3])
def test_plain_arrays_are_copied(layout, n_assets):
    frame = slow.fat_tailed(50, n_assets)
    arrays = [np.array(m) for m in LAYOUTS[layout](frame.comoments(ddof=0))]
    given = pc.from_moments(frame.mean().to_numpy(), *arrays, ddof=0)
    for array in arrays:
        array[...] = 0
    assert given.n_obs is None
    slow.same_statistics(given.portfolio({0: 1}).to_series(), slow.seven(frame.iloc[:, 0], ddof=0))


def test_round_trip_through_csv(returns):
    c = returns.comoments

    def saved(frame, levels):
        return pd.read_csv(io.StringIO(frame.to_csv()), index_col=0, header=list(range(levels)))

    moments = saved(c.covariance(), 1), saved(c.coskewness(), 2), saved(c.cokurtosis(), 3)
    given = pc.from_moments(c.mean(), *moments, ddof=1, n_obs=200)
    slow.close(given.cokurtosis(), c.cokurtosis())


def test_bad_moments(returns):
    c = returns.comoments
    good = {
        "mean": c.mean(),
        "covariance": c.covariance(),
        "coskewness": c.coskewness(),
        "cokurtosis": c.cokurtosis(),
        "ddof": 1,
        "n_obs": 200,
    }
    lopsided = c.coskewness()
    lopsided.iloc[0, 1] *= 1.001
    for change, message in [
        ({"n_obs": None}, "n_obs is needed"),
        ({"coskewness": lopsided}, "coskewness is not symmetric"),
        ({"coskewness": c.cokurtosis()}, r"has shape \(4, 64\)"),
        ({"cokurtosis": np.zeros(7)}, "35 distinct"),
        ({"covariance": c.covariance().rename(index={"s1": "zz"})}, "'zz' in covariance"),
        ({"covariance": c.covariance().rename(index={"s1": "s2"})}, "repeated labels"),
        ({"covariance": -c.covariance()}, "negative variance"),
        ({"covariance": c.covariance() * np.nan}, "NaN"),
    ]:
        with pytest.raises(ValueError, match=message):
            pc.from_moments(**good | change)


def test_a_covariance_that_is_not_positive_gives_no_number():
    given = pc.from_moments([0, 0], [[1, 2], [2, 1]], np.zeros(4), np.ones(5), ddof=0)
    with pytest.raises(ValueError, match="not positive semidefinite"):
        given.portfolio([1, -1])


@pytest.mark.parametrize(
    ("options", "ddof"),
    [({}, 1), ({"bias": False}, 0), ({"ddof": 0, "probabilities": range(200)}, 0)],
)
def test_saving_as_the_manual_says(returns, tmp_path, options, ddof):
    estimate, tensors = returns.comoments(**options), []
    for order in (2, 3, 4):
        estimate.unique(order).to_frame("value").to_parquet(tmp_path / "saved")
        tensors.append(pd.read_parquet(tmp_path / "saved"))
    restored = pc.from_moments(estimate.mean(), *tensors, ddof=ddof, n_obs=200)
    slow.same_statistics(*(e.portfolio([1, 2, 3, -1]).to_series() for e in (restored, estimate)))


def test_a_harmless_underflow_does_not_raise():
    tiny = [[1e-300, 0], [0, 1e-300]]
    with np.errstate(all="raise"):
        estimate = pc.from_moments([0, 0], tiny, np.zeros((2, 4)), np.zeros((2, 8)), ddof=0)
    assert estimate.covariance().iloc[0, 0] == 1e-300
