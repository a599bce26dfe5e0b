"""The row that a date stands for, as ``step=`` shows it."""

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()
BOOK = {"Tech": 0.6, "Bonds": 0.4}
# The market is closed from Good Friday to Easter Monday, and for the first week of October.
DAYS = pd.bdate_range("2024-01-02", "2024-12-27").difference(
    pd.date_range("2024-03-29", "2024-04-01").union(pd.date_range("2024-10-01", "2024-10-07"))
)
HOURS = pd.date_range("2024-03-01", "2024-03-20", freq="h")
ROWS = {
    "days": DAYS,
    "closes": DAYS + pd.Timedelta(hours=16),
    "Fridays": pd.date_range("2024", "2025", freq="W-FRI"),
    "Wednesdays": pd.date_range("2024", "2025", freq="W-WED"),
    "months": pd.date_range("2024", "2025", freq="BME"),
    "weeks, then days": DAYS[:100:5].append(DAYS[100:]),
    "trading hours": HOURS[(HOURS.hour >= 10) & (HOURS.hour <= 16) & (HOURS.day_of_week < 5)],
    "all hours": HOURS[2::4],
}
SPELLINGS = {
    "zone": lambda dates: dates.tz_localize("Pacific/Auckland"),
    "periods": lambda dates: dates.to_period("D"),
    "objects": lambda dates: pd.Index(dates.date),
    "text": lambda dates: dates.strftime("%Y-%m-%d"),
    "numbers": lambda dates: dates.strftime("%Y%m%d").astype(int),
    "seconds": lambda dates: dates.as_unit("s"),
    "categories": pd.CategoricalIndex,
    "levels": lambda dates: pd.MultiIndex.from_arrays([dates, ["close"] * len(dates)]),
}


def kept_labels(index, step):
    frame = slow.fat_tailed(len(index), 1).set_axis(index)
    return frame.comoments.expanding(step=step).portfolio([1]).index.tolist()


@pytest.mark.parametrize(
    ("rows", "date", "row"),
    [
        ("days", "2024-07-31", "2024-07-31"),
        ("days", "2024-07-31 23:59", "2024-07-31"),
        ("days", "2024-08-31", "2024-08-30"),
        ("days", "2024-04-01", "2024-03-28"),
        ("days", "2024-10-04", "2024-09-30"),
        ("days", "2024-10-05", "2024-10-08"),
        ("days", "2024-12-29", "2024-12-27"),
        ("days", "2024-12-30", None),
        ("days", "2024-01-01", None),
        ("closes", "2024-07-31", "2024-07-31 16:00"),
        ("closes", "2024-01-02", "2024-01-02 16:00"),
        ("closes", "2024-08-31", "2024-08-30 16:00"),
        ("Fridays", "2024-07-31", "2024-08-02"),
        ("Fridays", "2024-07-29", "2024-08-02"),
        ("Fridays", "2024-06-30", "2024-06-28"),
        ("Wednesdays", "2024-08-31", "2024-09-04"),
        ("months", "2024-08-31", "2024-08-30"),
        ("months", "2024-08-03", "2024-08-30"),
        ("weeks, then days", "2024-01-17", "2024-01-23"),
        ("trading hours", "2024-03-10", "2024-03-08 16:00"),
        ("trading hours", "2024-03-12 11:30", "2024-03-12 12:00"),
        ("all hours", "2024-03-09", "2024-03-09 02:00"),
    ],
)
def test_the_row_that_a_date_stands_for(rows, date, row):
    expected = [] if row is None else [pd.Timestamp(row)]
    assert kept_labels(ROWS[rows], [pd.Timestamp(date)]) == expected


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize("container", [lambda step: step, list, iter])
def test_each_row_is_kept_once_and_in_order_under_any_labels(spell, container):
    dates = ["2024-09-01", "2024-04-01", "2030-01-01", "2024-08-30", "2024-05-06", "2020-01-01"]
    rows = pd.to_datetime(["2024-03-28", "2024-05-06", "2024-08-30"])
    assert kept_labels(spell(DAYS), container(spell(pd.to_datetime(dates)))) == spell(rows).tolist()


def test_the_weekend_is_that_of_the_frames_zone():
    fridays = ROWS["Fridays"].tz_localize("America/New_York")
    sunday_evening = pd.Timestamp("2024-07-01 01:00", tz="UTC")
    assert kept_labels(fridays, [sunday_evening]) == [fridays[25]]


def test_labels_that_are_no_dates():
    assert kept_labels(pd.RangeIndex(0, 300, 10), np.array([-5, 11, 50, 999])) == [20, 50]
    assert kept_labels(pd.Index(list("qwerty")), ["t", "w"]) == ["w", "t"]
    months = pd.period_range("2024-01", periods=12, freq="M")
    assert kept_labels(months.delete(5), months[[5]]) == [months[6]]


@pytest.mark.parametrize("kind", ["rolling", "expanding", "ewm"])
def test_a_window_gives_the_same_figures_at_its_given_dates(kind):
    make = getattr(R.comoments, kind)
    step = pd.Series(R.index[[30, 31, 500]])
    window = make(20, step=step)
    slow.close(window.portfolio(BOOK), make(20).portfolio(BOOK).loc[step])
    assert "3 given dates" in repr(window)


def test_a_repeated_label_stands_for_its_last_row():
    frame = R[:9].set_axis(R.index[:3].repeat(3))
    assert frame.comoments.expanding(step=[R.index[1]]).portfolio(BOOK)["n_obs"].tolist() == [6]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (["2021-06-30"], "cannot be compared.*pd.to_datetime"),
        (R.index.is_month_end, "not a mask"),
        (R, "not a table"),
        (R.index[5], "a list of dates"),
        ([10, 20], "cannot be compared"),
        (R.index[:3].tz_localize("UTC"), "time zone"),
        (R.index[:3].to_period("M"), "at its end"),
        ([R.index[5], pd.NaT], "missing"),
        ([R.index[5], 7], "several kinds"),
        (pd.IntervalIndex.from_breaks(R.index[:3]), "interval"),
    ],
)
def test_bad_dates(step, message):
    with pytest.raises(ValueError, match=message):
        R.comoments.rolling(20, step=step)


def test_a_walk_says_when_step_has_kept_nothing():
    with pytest.raises(ValueError, match="step keeps no row"):
        R.comoments.rolling(20, step=[pd.Timestamp("1999")]).walk_forward(BOOK)
