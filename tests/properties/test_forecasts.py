import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import slow
from tests.properties.strategies import frames_and_weights, seeds, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")

WINDOWS = [
    lambda c: c.rolling(15, 6),
    lambda c: c.rolling("20D", 6, step="W"),
    lambda c: c.expanding(6, step=3),
    lambda c: c.resample("W", min_periods=4),
]
FILTERED = [lambda c, make=make: make(c.filtered(3)) for make in WINDOWS]


@given(
    frames_and_weights(rows=(90, 120), assets=(1, 3)),
    st.sampled_from([*WINDOWS, *FILTERED, lambda c: c.ewm(halflife=5, min_periods=6)]),
    st.sampled_from(["normal", "johnson", "historical"]),
    st.sampled_from([-1e9, 0.0, np.nan]),
    st.integers(60, 89),
    st.booleans(),
    seeds,
)
def test_no_later_row_changes_an_earlier_forecast(case, make, method, value, row, by_date, seed):
    frame, weights = case
    frame = with_gaps(frame, 0.02, seed)
    if by_date:
        drift = np.random.default_rng(seed).uniform(0.5, 1.5, frame.shape)
        weights = pd.DataFrame(weights * drift, frame.index, frame.columns)
    changed = frame.copy()
    changed.iloc[row:, 0] = value
    before, after = (
        make(df.comoments).backtest(weights, 0.8, method=method).table.iloc[:, 1:3]
        for df in (frame, changed)
    )
    # Even the changed row's own forecast stays.
    shared = before[: frame.index[row]].index.intersection(after.index)
    assert before[: frame.index[row - 1]].index.isin(shared).all()
    slow.close(after.loc[shared], before.loc[shared], 1e-10)


@given(
    frames_and_weights(rows=(150, 400), assets=(1, 3)),
    st.sampled_from([lambda c: c.rolling(25), lambda c: c.ewm(alpha=0.6), lambda c: c.expanding()]),
    st.sampled_from(["spike", "offset", "level shift", "hedge", "constant"]),
    seeds,
)
def test_daily_weights_keep_their_digits(case, make, fault, seed):
    frame, weights = case
    if fault == "spike":
        frame.iloc[40, 0] = 1e10
    elif fault == "hedge":
        frame, weights = frame.assign(twin=frame.iloc[:, 0]), np.r_[1, 0 * weights[1:], -1]
    elif fault == "constant":
        frame.iloc[100:130] = 0.1
    else:
        frame.iloc[0 if fault == "offset" else 60 :] -= 1e9
    scales = np.random.default_rng(seed).uniform(0.5, 2, (len(frame), 1))
    window = make(frame.comoments)
    found = window.portfolio(pd.DataFrame(weights * scales, frame.index, frame.columns))
    expected = window.portfolio(weights).iloc[:, :7] * scales ** np.array([1, 2, 1, 3, 4, 0, 0])
    slow.same_statistics(found.iloc[:, :7], expected, 1e-9)
