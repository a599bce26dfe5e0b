"""When the rows of a table of weights are traded, and what is held in between."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_comoments as pc
from tests import slow

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")

R = pc.example_returns()
C = R.comoments
BOOK = {"Tech": 0.6, "Bonds": 0.4}
CALLS = {
    "walk": lambda window, weights: window.walk_forward(weights).returns,
    "backtest": lambda window, weights: window.backtest(weights, method="normal").table["returns"],
}


def switching(dates):
    """All in Tech and all in Bonds, in turn."""
    in_tech = np.arange(len(dates)) % 2 == 0
    return pd.DataFrame({"Tech": in_tech, "Bonds": ~in_tech}, pd.DatetimeIndex(dates), dtype=float)


def best(c):
    return (c.mean() == c.mean().max()) * 1.0


def wealth(returns):
    return (1 + returns).prod()


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_weights_of_a_saturday_are_traded_on_the_friday(call):
    table = switching(["2022-09-30", "2022-12-31", "2023-03-31"])
    expected = R["Tech"]["2022-10":].mask(lambda r: r.index.to_period("Q") == "2023Q1", R["Bonds"])
    assert wealth(expected) == pytest.approx(1.285, abs=5e-4)
    for window in (
        C.rolling(250, step="QE"),
        C.rolling(250, step="QS"),
        C.ewm(halflife=50, step=table.index),
        C.resample("QE"),
        C.resample("QS"),
    ):
        slow.close(call(window, table), expected)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(
    "spell",
    [
        lambda dates: dates.tz_localize("Asia/Tokyo"),
        lambda dates: dates.to_period("D"),
        lambda dates: pd.Index(dates.date),
        lambda dates: dates.as_unit("s"),
        pd.CategoricalIndex,
    ],
    ids=["zone", "periods", "objects", "seconds", "categories"],
)
@pytest.mark.parametrize("step", ["QE", "QE-MAR"])
def test_a_saturday_is_known_under_any_kind_of_date(call, spell, step):
    table = switching(["2022-09-30", "2022-12-31", "2023-03-31"])
    expected = call(C.rolling(250, step=step), table)
    window = R.set_axis(spell(R.index)).comoments.rolling(250, step=step)
    np.testing.assert_array_equal(call(window, table.set_axis(spell(table.index))), expected)


def test_a_backtest_tests_august_on_the_weights_of_july():
    table = switching(["2021-05-31", "2021-06-30", "2021-07-31"])
    window = C.rolling(250, step="ME")
    slow.close(window.backtest(table).table.loc["2021-08", "returns"], R.loc["2021-08", "Tech"])
    # `portfolio` describes what is held at Friday's close, before Saturday's weights.
    assert (
        window.portfolio(table)
        .loc["2021-07-30"]
        .equals(window.portfolio(table[:2]).loc["2021-07-30"])
    )


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_weights_that_wait_get_advice_that_works(call):
    weights = switching(pd.date_range("2021-01", "2023-09", freq="MS") + pd.Timedelta(days=2))
    with pytest.warns(pc.ComomentsWarning, match=r"33 rows.*2021-01-03.*step=weights.index") as w:
        late = call(C.rolling(250, step="ME"), weights)
    assert [warning.filename for warning in w] == [__file__]
    assert late.index[0] == pd.Timestamp("2021-02-01")

    followed = call(C.rolling(250, step=weights.index), weights)
    in_force = weights.reindex(R.index, method="ffill").shift()
    # Weights of a weekend earn the Monday.
    is_monday = R.index.day_of_week == 0
    in_force[is_monday] = weights.reindex(
        R.index[is_monday] - pd.Timedelta(days=1), method="ffill"
    ).to_numpy()
    slow.close(followed, (in_force * R).sum(axis=1)["2021-01-04":])


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(
    ("dates", "step", "message"),
    [
        (["2021-06-28", "2021-06-29"], "ME", r"1 row of weights \(2021-06-28\).*never traded"),
        (["2021-06-30", "2021-08-01"], "ME", r"\(2021-08-01\).*waits until 2021-08-31"),
        (["2021-07-30", "2021-07-31"], None, r"\(2021-07-30\).*keep only the last"),
        (["2021-06-30", "2022-06-30"], [pd.Timestamp("2021-06-30")], "2022-06-30.*never traded"),
    ],
)
def test_rows_that_are_late_or_lost_are_named(call, dates, step, message):
    table = switching(dates)
    with pytest.warns(pc.ComomentsWarning, match=message):
        call(C.rolling(250, step=step or table.index), table)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_month_ends_on_rows_of_months(call):
    months = R.resample("BME").sum()
    table = switching(pd.date_range("2021", "2023", freq="QE"))
    with pytest.warns(pc.ComomentsWarning, match="2022-12-31.*step=weights.index"):
        call(months.comoments.rolling(6), table)
    earned = call(months.comoments.rolling(6, step=table.index), table)
    assert earned["2023-01-31"] == pytest.approx(months.loc["2023-01-31", "Bonds"])


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(
    ("frequency", "step"),
    [("D", "ME"), ("B", "ME"), ("W", "ME"), ("ME", "ME"), ("BME", "ME"), ("QE", "ME"), ("ME", "QE"),
     ("W", "W"), ("D", None), ("ME", None), ("MS", None)],
)  # fmt: skip
def test_ordinary_schedules_stay_quiet(call, frequency, step):
    table = switching(pd.date_range("2019", "2025", freq=frequency))
    assert len(call(C.rolling(250, step=step), table)) > 700


def test_daily_weights_for_a_few_weeks_stay_quiet():
    walk = C.rolling(250, step="ME").walk_forward(switching(R["2022-03":"2022-04-15"].index))
    assert walk.weights.index[0] == pd.Timestamp("2022-03-31")


@pytest.mark.parametrize("rule", ["ME", "W-FRI", "QE"])
@pytest.mark.parametrize("rows", [slice(None), slice(-1), slice(3, None)])
def test_left_labels_earn_what_right_labels_earn(rule, rows):
    def results(label):
        window = C.resample(rule, label=label)
        table = window.apply(best)[rows]
        backtests = [window.backtest(table, method="normal", periods=h).table for h in (1, 5)]
        return window.walk_forward(table).returns, *backtests

    for left, right in zip(results("left"), results("right"), strict=True):
        np.testing.assert_array_equal(left, right)


def test_left_labels_do_not_look_ahead_when_a_date_is_skipped():
    window = C.resample("ME", label="left")
    table = window.apply(best)
    assert wealth(window.walk_forward(table[:-1]).returns) == pytest.approx(1.609, abs=5e-4)
    assert window.backtest(table).table["returns"].mean() == pytest.approx(0.00057, abs=5e-6)
    kept = table.drop(table.index[20])
    restored = kept.reindex(table.index, method="ffill")
    assert_series_equal(window.walk_forward(kept).returns, window.walk_forward(restored).returns)


def test_dates_that_may_or_may_not_be_left_labels_warn():
    table = switching(pd.date_range("2021", "2023-10-31", freq="ME"))
    with pytest.warns(pc.ComomentsWarning, match="33 of the 34 rows.*label='right'"):
        by_date = C.resample("ME", label="left").walk_forward(table).returns
    followed = C.resample("ME", label="right").walk_forward(table).returns
    assert_series_equal(followed, C.rolling(9, step="ME").walk_forward(table).returns)
    assert_series_equal(by_date, followed)


def test_left_labels_from_a_longer_frame_do_not_look_ahead():
    table = C.resample("ME", label="left").apply(best)
    window = R[:"2023-06"].comoments.resample("ME", label="left")
    with pytest.warns(pc.ComomentsWarning, match="results of those periods"):
        found = window.walk_forward(table).returns
    assert_series_equal(found, window.walk_forward(window.apply(best)).returns)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_weights_earn_no_row_that_has_their_label(call):
    frame = R.set_axis(R.index[:250].repeat(4))
    table = switching(R.index[50:250:10])
    earned = call(frame.comoments.rolling(20), table)
    assert earned.index[0] == R.index[51]


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_weights_by_date_need_labels_that_ascend(call):
    frame = R.set_axis([f"run {k}" for k in range(len(R))])
    with pytest.raises(ValueError, match="row labels that ascend"):
        call(frame.comoments.rolling(20), pd.DataFrame([BOOK] * 2, ["run 30", "run 90"]))


@pytest.mark.parametrize("call", ["portfolio", "backtest", "walk_forward"])
@pytest.mark.parametrize("of_frame_too", [False, True])
def test_intervals_are_refused(call, of_frame_too):
    intervals = pd.IntervalIndex.from_breaks(pd.date_range("2020", periods=1001))
    frame = R.set_axis(intervals) if of_frame_too else R
    table = pd.DataFrame([BOOK] * 2, intervals[[300, 600]])
    with pytest.raises(ValueError, match="an interval is not one date"):
        getattr(frame.comoments.rolling(250), call)(table)


def test_what_was_held_explains_the_returns_and_has_a_skewness():
    walk = C.rolling(250, step="QE").walk_forward(BOOK)
    held = walk.held
    assert held.index.equals(R["2020-12-31":].index)
    assert_frame_equal(held.loc[walk.weights.index], walk.weights, check_freq=False)
    slow.close((held.shift() * R).sum(axis=1)[walk.returns.index], walk.returns)
    skewness = C.rolling(250).portfolio(held).loc["2022-02-15", "skewness"]
    rows = R[:"2022-02-15"][-250:]
    assert skewness == pytest.approx(rows.comoments.portfolio(held.loc["2022-02-15"]).skewness)


def test_held_is_its_own_and_reads_only_what_was_held(size_limit):
    frame = R.assign(note="text")
    walk = frame.comoments.rolling(250, step="QE").walk_forward(BOOK)
    frame["Tech"] = 0.5
    changed = walk.held
    changed.iloc[:] = 9.0
    expected = C.rolling(250, step="QE").walk_forward(BOOK).held.assign(note=0.0)
    assert_frame_equal(walk.held, expected)
    size_limit.max_result_bytes = 10_000
    with pytest.raises(pc.ResultTooLargeError):
        _ = walk.held


@pytest.mark.slow
def test_held_needs_little_more_than_its_own_memory():
    frame = slow.fat_tailed(2000, 300)
    window = frame.comoments.rolling(200, step=900)
    walk = window.walk_forward(np.ones(300) / 300)
    assert len(walk.held) == 1100
    tracemalloc.start()
    size = walk.held.size * 8
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert size < peak < 1.1 * size


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize("first", [0, 1])
def test_first_weights_that_come_before_the_window_is_full_are_named(call, first):
    frame = R.copy()
    frame.iloc[0] = np.nan  # as pct_change() leaves it
    table = switching(R.index[[first, 600]])
    with pytest.warns(
        pc.ComomentsWarning, match="weights of 2020-01-0. are not traded.*later date"
    ):
        assert call(frame.comoments.rolling(2, step=table.index), table).index[0] == R.index[601]
    later = switching(R.index[[2, 600]])
    assert call(frame.comoments.rolling(2, step=later.index), later).index[0] == R.index[3]

    frame.iloc[:300, 0] = np.nan  # A late start is no fault.
    assert call(frame.comoments.rolling(2, step=table.index), table).index[0] == R.index[601]


def test_the_advice_on_days_among_hours_does_not_look_ahead():
    days = pd.bdate_range("2024", periods=30)
    hours = days.repeat(4) + pd.to_timedelta(np.tile([10, 12, 14, 16], 30), "h")
    frame = R[:120].set_axis(hours)
    table = switching(days)
    with pytest.warns(pc.ComomentsWarning, match="date them at its close"):
        at_the_close = frame.comoments.rolling(2, step="D").walk_forward(table).returns
    table.index += pd.Timedelta(hours=16)
    followed = frame.comoments.rolling(2, step=table.index).walk_forward(table).returns
    assert_series_equal(followed, at_the_close)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_weights_may_be_dated_by_date_objects(call):
    table = switching(pd.date_range("2021", "2023", freq="ME"))
    window = C.rolling(20, step="ME")
    assert_series_equal(call(window, table.set_axis(table.index.date)), call(window, table))
