import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests import slow
from tests.properties.rounding import EPSILON, assert_within
from tests.properties.strategies import (
    BASIS_POINTS,
    DATES,
    fewer,
    frames_and_weights,
    with_missing,
)

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")

WINDOWS = [
    lambda c: c.rolling(15, 6),
    lambda c: c.rolling("20D", 6, step="W"),
    lambda c: c.expanding(6, step=3),
    lambda c: c.resample("W", min_periods=4),
]
FILTERED = [lambda c, make=make: make(c.filtered(3)) for make in WINDOWS]


@st.composite
def histories(draw, n_rows, **kinds):
    """A drawn frame that repeats to that length, since so many cells would be slow to draw."""
    frame, weights = draw(frames_and_weights(rows=(17, 31), assets=(1, 3), **kinds))
    return frame.iloc[np.arange(n_rows) % len(frame)].set_axis(DATES[:n_rows]), weights


def sizes(n_rows):
    """A positive number for each date, which changes daily."""
    week = arrays(float, 7, elements=st.floats(0.5, 2), unique=True)
    return week.map(lambda values: np.resize(values, (n_rows, 1)))


def forecasts(window, weights, method):
    try:
        return window.backtest(weights, 0.8, method=method).table.iloc[:, 1:3]
    except ValueError as error:
        if "No row has both" not in str(error):
            raise
        return pd.DataFrame(index=DATES[:0], columns=range(2), dtype=float)


@given(
    histories(90, offsets=st.just(0), outliers=st.sampled_from([0, -0.9])),
    st.sampled_from([*WINDOWS, *FILTERED, lambda c: c.ewm(halflife=5, min_periods=6)]),
    st.sampled_from(["normal", "johnson", "historical"]),
    st.sampled_from([-1e9, 0.0, np.nan]),
    st.integers(60, 89),
    st.data(),
)
@fewer
def test_no_later_row_changes_an_earlier_forecast(case, make, method, value, row, data):
    frame, weights = data.draw(with_missing(case[0])), case[1]
    frame.iloc[:2] = case[0].iloc[:2]  # so that no column is empty
    if data.draw(st.booleans()):
        weights = pd.DataFrame(weights * data.draw(sizes(len(frame))), frame.index, frame.columns)
    changed = frame.copy()
    changed.iloc[row:, 0] = value
    before, after = (forecasts(make(df.comoments), weights, method) for df in (frame, changed))
    # Even the changed row's own forecast stays.
    shared = before[: frame.index[row]].index.intersection(after.index)
    assert before[: frame.index[row - 1]].index.isin(shared).all()
    gross = (case[0].abs().max() @ np.abs(case[1])) * 2
    assert_within(after.loc[shared], before.loc[shared], 1e-10 * gross)


@given(
    histories(200, cells=st.just(BASIS_POINTS), offsets=st.just(0), outliers=st.just(0)),
    st.sampled_from([lambda c: c.rolling(25), lambda c: c.ewm(alpha=0.6), lambda c: c.expanding()]),
    st.sampled_from(["spike", "offset", "level shift", "hedge", "constant"]),
    sizes(200),
)
@fewer
def test_daily_weights_keep_their_digits(case, make, fault, scales):
    """Weights that change daily take another path than fixed ones, which test_windows checks."""
    frame, weights = case
    # Drawn ties would add hedges of their own, which cost both paths digits.
    frame = frame + slow.fat_tailed(*frame.shape).to_numpy()
    if fault == "spike":
        frame.iloc[40, 0] = 1e10
    elif fault == "hedge":
        frame, weights = frame.assign(twin=frame.iloc[:, 0]), np.r_[1, 0 * weights[1:], -1]
    elif fault == "constant":
        frame.iloc[100:130] = 0.1
    else:
        frame.iloc[0 if fault == "offset" else 60 :] -= 1e9
        # Hedging the shift itself would cancel 11 digits in the windows that hold it.
        weights = weights if fault == "offset" else np.abs(weights)
    window = make(frame.comoments)
    found = window.portfolio(pd.DataFrame(weights * scales, frame.index, frame.columns))
    expected = window.portfolio(weights).iloc[:, :7] * scales ** np.array([1, 2, 1, 3, 4, 0, 0])
    # Only the mean keeps the level of the returns, which opposite weights cancel after rounding.
    level = frame.abs().cummax().to_numpy() @ np.abs(weights) * scales[:, 0]
    assert_within(found["mean"], expected["mean"], len(frame) * EPSILON * level)
    slow.same_statistics(found.iloc[:, :7].assign(mean=expected["mean"]), expected, 1e-9)
