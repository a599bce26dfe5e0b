"""Calendar windows against pandas' own groups, and any function through time."""

import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_index_equal, assert_series_equal

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()
W = {"Tech": 0.6, "Bonds": 0.4}
RAGGED = R["2020-01-17":"2021-08-02"].drop(R.loc["2020-05":"2020-07"].index)
HOURS = slow.fat_tailed(400, 5).set_axis(R.columns, axis=1)
HOURS.index = pd.date_range("2021-03-01", periods=400, freq="5h", tz="America/New_York")
CALENDARS = [
    *(
        (RAGGED, rule)
        for rule in ("ME", "MS", "BME", "W-WED", "W-FRI", "QE", "QS", "2QS", "YE", "YS", "10D")
    ),
    *((HOURS, rule) for rule in ("D", "W", "ME", pd.Timedelta(hours=36))),
    (RAGGED.tz_localize("Asia/Tokyo"), "ME"),
    *((RAGGED.to_period("D"), rule) for rule in ("M", "Q", "W")),
]


def groups(frame, rule):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # pandas 2 on a PeriodIndex
        sizes = frame["Tech"].resample(rule).count()
    ends = sizes.cumsum()
    return sizes.index, [
        frame.iloc[end - size : end] for size, end in zip(sizes, ends, strict=True)
    ]


@pytest.mark.parametrize(("frame", "rule"), CALENDARS)
@pytest.mark.slow
def test_resample_has_pandas_rows_and_labels(frame, rule):
    labels, parts = groups(frame, rule)
    window = frame.comoments.resample(rule, min_periods=3)
    table, against, m3 = window.portfolio(W), window.against("Gold"), window.coskewness()
    assert_index_equal(table.index, labels)
    assert table["n_obs"].tolist() == [len(part) for part in parts]
    for label, part in zip(labels, parts, strict=True):
        if len(part) < 3:
            assert table.loc[label].iloc[:7].isna().all()
            continue
        slow.same_statistics(table.loc[label].iloc[:7], slow.seven(part[list(W)] @ pd.Series(W)))
        slow.close(against.loc[label].iloc[:, :4], part.comoments.against("Gold").iloc[:, :4])
        slow.close(m3.loc[label], part.comoments.coskewness())
        slow.close(window.at(label).covariance(), part.cov())


@pytest.mark.parametrize(("frame", "rule"), CALENDARS)
@pytest.mark.parametrize("kind", ["rolling", "expanding", "ewm"])
def test_a_calendar_step_keeps_each_periods_last_row(frame, rule, kind):
    lasts = [part.index[-1] for part in groups(frame, rule)[1] if len(part)]
    make = getattr(frame.comoments, kind)
    found, every = make(20, step=rule).portfolio(W), make(20).portfolio(W)
    assert found.index.tolist() == lasts
    slow.same_statistics(found.iloc[:, :7], every.loc[lasts].iloc[:, :7])


def test_periods_take_either_spelling():
    c = R.to_period("D").comoments
    assert_frame_equal(c.resample("ME").portfolio(W), c.resample("M").portfolio(W), atol=0)


def test_weights_under_a_periods_own_label():
    window = R.comoments.resample("ME")
    weights = window.apply(lambda c: c.optimize(preferences=(0, 1, 0, 0)).weights)
    expected = window.apply(lambda c: c.optimize(preferences=(0, 1, 0, 0)))
    slow.same_statistics(window.portfolio(weights).iloc[:, :7], expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: R.comoments.resample(3), "calendar frequency"),
        (lambda: R.comoments.resample("fortnight"), "calendar frequency"),
        (lambda: R.comoments.rolling(5, step="0D"), "calendar frequency"),
        (lambda: R.reset_index(drop=True).comoments.resample("ME"), "needs dates"),
        (lambda: R.reset_index(drop=True).comoments.ewm(5, step="ME"), "needs dates"),
        (lambda: R[::-1].comoments.resample("ME"), "sort_index"),
    ],
)
def test_bad_calendars(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("make", [lambda c: c.resample("ME"), lambda c: c.rolling(9, step="BME")])
def test_a_midnight_that_does_not_exist_is_named(make):
    df = R.set_axis(pd.date_range("2024-04-26 07:00", periods=1000, freq="h", tz="Africa/Cairo"))
    with pytest.raises(ValueError, match="daylight saving time in Africa/Cairo.*04-26") as error:
        make(df.comoments)
    mended = eval(str(error.value).rpartition(": ")[2], {"df": df})
    assert len(make(mended.comoments).portfolio(W)) == 3


def test_at_is_a_whole_accessor():
    at, rows = R.comoments(ddof=0).rolling(60).at("2021-06-30"), R[:"2021-06-30"][-60:]
    for call in (
        lambda c: c.shrink("factor").cokurtosis(),
        lambda c: c.factor(R.mean(axis=1)).loadings,
        lambda c: c(bias=False).coskewness(),
        lambda c: c.jackknife(lambda c: c.portfolio(W)).standard_error,
        lambda c: c.rolling(10).portfolio(W),
    ):
        slow.close(call(at), call(rows.comoments(ddof=0)))


@pytest.mark.parametrize(
    "then",
    [
        lambda c: c.factor(2),
        lambda c: c.shrink("factor"),
        lambda c: c(ddof=0).filtered(),
        lambda c: c.rolling(50).at(),
        lambda c: c.extend_histories(),
    ],
)
def test_with_mean_may_come_first(then):
    means = pd.Series([0.01, 0.02, 0.03, 0.04, 0.05], R.columns) / 100
    first, last = then(R.comoments.with_mean(means)), then(R.comoments).with_mean(means)
    assert_series_equal(first.portfolio(W).to_series(), last.portfolio(W).to_series())
    table = R.comoments.with_mean(means).rolling(50).portfolio(W)
    slow.close(table["mean"], [np.nan] * 49 + [0.00026] * 951)


UNIVERSE = R.assign(Gold=R["Gold"]["2021-03":], Banks=R["Banks"][:"2022-06-15"])


def test_live_follows_entries_and_exits():
    window = UNIVERSE.comoments.rolling(100, step="QE")
    means = window.apply(lambda c: c.mean(), live=True)
    expected = UNIVERSE.rolling(100).mean().loc[means.index]
    assert_frame_equal(means[R.columns], expected, check_freq=False)
    assert len(means) == 15
    assert len(window.apply(lambda c: c.n_obs)) == 3
    with pytest.raises(ValueError, match="0 usable rows.*'Gold'.*live=True") as error:
        window.at("2020-12-31")
    assert "lower min_periods" not in str(error.value)
    assert window.at("2020-12-31", live=True).covariance().shape == (4, 4)


def test_answers_are_stacked_by_date():
    window = R.comoments.rolling(250, step=100)
    dates = R.index[300::100]
    numbers = window.apply(lambda c: c.portfolio(W).std)
    assert numbers.index.equals(dates)
    figures = window.apply(lambda c: c.portfolio(W))
    assert_frame_equal(figures, window.portfolio(W).iloc[3:, :7], check_freq=False, atol=0)
    matrices = window.apply(lambda c: c.coskewness())
    assert_frame_equal(matrices, window.coskewness().loc[dates], atol=0)
    assert R[:5].comoments.rolling(9).apply(lambda c: 1.0).empty


@pytest.mark.parametrize(
    "function",
    [3, lambda c: [1], lambda c: c, lambda c: c.mean() if c.n_obs > 500 else 1],
)
def test_bad_calls_say_what_to_return(function):
    for call in (R.comoments.expanding(step=300).apply, R[:510].comoments.jackknife):
        with pytest.raises(TypeError, match="a number, a Series, a DataFrame or a Portfolio"):
            call(function)


@pytest.mark.parametrize("error", [KeyError("x"), ZeroDivisionError(), ValueError("bad")])
def test_an_error_says_at_which_date(error):
    def function(c):
        if c.n_obs > 300:
            raise error
        return 0

    with pytest.raises(type(error), match="2021-02-24"):
        R.comoments.expanding(step=100).apply(function)


def test_each_kind_of_warning_comes_once():
    window = R.comoments.rolling(50, step=100)
    with pytest.warns(pc.ApproximationWarning, match="In 9 of 9 dates") as caught:
        window.apply(
            lambda c: sum(c.portfolio(W).value_at_risk(0.99, method="historical") for _ in "ab")
        )
    assert [warning.filename for warning in caught] == [__file__]


def test_progress(capsys, monkeypatch):
    window = R.comoments.resample("YE")
    window.apply(lambda c: c.n_obs, progress=True)
    R.comoments.jackknife(lambda c: c.n_obs, progress=True)
    assert ("4/4" in (shown := capsys.readouterr().err), "21/21" in shown) == (True, True)
    monkeypatch.setitem(sys.modules, "tqdm", None)
    with pytest.raises(ImportError, match=r"pandas-comoments\[progress\]"):
        window.apply(lambda c: c.n_obs, progress=True)
