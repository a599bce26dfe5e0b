from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_comoments.windows import matrices
from pandas_comoments.windows.sliding import Variables
from tests import slow
from tests.properties.strategies import frames_and_weights, seeds, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")

OPTIONS = [{}, {"ddof": 0}, {"ddof": 2}, {"bias": False}, {"center": 0.01}]


@st.composite
def windows(draw):
    """A frame, weights, a window on it, and the slow estimate of each date for some columns."""
    frame, weights = draw(frames_and_weights(rows=(1, 24), assets=(1, 3)))
    frame = with_gaps(frame, draw(st.sampled_from([0, 0.1, 0.3])), draw(seeds))
    days = np.random.default_rng(draw(seeds)).choice([0, 1, 1, 2, 9], len(frame)).cumsum()
    frame.index = pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")
    kind = draw(st.sampled_from(["count", "offset", "expanding", "ewm"]))
    options = draw(st.sampled_from([o for o in OPTIONS if kind != "ewm" or "bias" not in o]))
    length, alpha, step = draw(st.integers(1, 20)), draw(st.sampled_from([0.02, 0.3, 0.9])), 1
    least, c = draw(st.integers(0, min(length, 5))), frame.comoments(**options)
    if kind in ("count", "offset"):
        step = draw(st.sampled_from([1, 1, 3, 7]))
        window = c.rolling(
            length if kind == "count" else f"{length}D", min_periods=least, step=step
        )
    else:
        window = (
            c.expanding(least) if kind == "expanding" else c.ewm(alpha=alpha, min_periods=least)
        )

    def fresh(end, columns):
        ages = end - np.arange(len(frame))
        inside = {"count": ages < length, "offset": days > days[end] - length}.get(kind, True)
        rows = (ages >= 0) & inside & frame[columns].notna().all(axis=1).to_numpy()
        p = {"probabilities": (1 - alpha) ** ages[rows]} if kind == "ewm" else {}
        estimate = frame.loc[rows, columns].comoments(**options, **p)
        try:
            return (estimate if estimate.n_obs >= least else None), rows.sum()
        except ValueError:
            return None, rows.sum()

    return frame, weights, window, fresh, range(0, len(frame), step)


def in_batches_of(rows):
    return mock.patch.object(Variables, "rows_at_once", return_value=rows)


batch_rows = st.sampled_from([1, 5, 1000])


@given(windows(), batch_rows)
def test_portfolio(case, rows):
    frame, weights, window, fresh, dates = case
    with in_batches_of(rows):
        table = window.portfolio(weights)
    assert table.index.equals(frame.index[dates])
    for row, end in zip(table.to_numpy(), dates, strict=True):
        estimate, n_obs = fresh(end, frame.columns)
        assert row[-1] == n_obs
        slow.same_statistics(
            row[:-1],
            np.full(7, np.nan) if estimate is None else estimate.portfolio(weights).to_series(),
        )


@given(windows(), seeds)
def test_weights_by_date(case, seed):
    frame, _, window, fresh, dates = case
    rng = np.random.default_rng(seed)
    when = frame.index.unique()[1::3].union([frame.index[-1] - pd.Timedelta(hours=36)])
    weights = pd.DataFrame(
        rng.choice([0, np.nan, 0.5, -1], (len(when), frame.shape[1])), when, frame.columns
    )
    for row, end in zip(window.portfolio(weights).to_numpy(), dates, strict=True):
        known = weights.loc[: frame.index[end]].fillna(0)
        if len(known) == 0:
            assert np.isnan(row[:-1]).all()
        elif len(held := known.iloc[-1][known.iloc[-1] != 0]):
            estimate, n_obs = fresh(end, held.index)
            assert row[-1] == n_obs
            slow.same_statistics(
                row[:-1],
                np.full(7, np.nan) if estimate is None else estimate.portfolio(held).to_series(),
            )


@given(windows(), batch_rows)
def test_against(case, rows):
    frame, _, window, fresh, dates = case
    with in_batches_of(rows):
        table = window.against("s1").to_numpy().reshape(len(dates), frame.shape[1], 8)
    for found, end in zip(table[:, 0], dates, strict=True):
        estimate, n_obs = fresh(end, frame.columns[[0, -1]].unique())
        assert found[-1] == n_obs
        if estimate is None:
            assert np.isnan(found[:-1]).all()
            continue
        expected = estimate.against("s1").iloc[0].to_numpy()
        x, b = np.sqrt(np.diag(estimate.covariance()))[[0, -1]]
        sizes = np.array([x * b, x * b**2, x * b**3, x / b])
        np.testing.assert_allclose(found[:4] / sizes, expected[:4] / sizes, atol=1e-10, rtol=1e-10)
        if n_obs > 5:
            np.testing.assert_allclose(found[4:], expected[4:], rtol=1e-6)


@given(
    windows(),
    batch_rows,
    st.sampled_from(["covariance", "coskewness", "cokurtosis"]),
    st.booleans(),
    st.booleans(),
)
def test_matrices_by_either_way(case, rows, name, standardize, afresh):
    frame, _, window, fresh, dates = case
    with in_batches_of(rows), mock.patch.object(matrices, "_fresh_is_cheaper", return_value=afresh):
        stacked = getattr(window, name)(standardize=standardize)
    for found, end in zip(np.split(stacked.to_numpy(), len(dates)), dates, strict=True):
        estimate, _ = fresh(end, frame.columns)
        if estimate is None:
            assert np.isnan(found).all()
            continue
        order = ["covariance", "coskewness", "cokurtosis"].index(name) + 2
        size = 1 if standardize else np.diag(estimate.covariance()).max() ** (order / 2)
        np.testing.assert_allclose(
            found, getattr(estimate, name)(standardize=standardize), atol=1e-10 * size, rtol=1e-10
        )
