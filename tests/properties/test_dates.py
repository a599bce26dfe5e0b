"""A walk forward and a backtest account for every date, on any calendar.

Row k of each table holds (k + 1) / 1,000 of the asset "held". So the weights of a walk, and the
returns of a backtest, show which row of the table was in force.
"""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from hypothesis import assume, given
from hypothesis import strategies as st

import pandas_comoments as pc

DAY = pd.Timedelta(days=1)
#: For each kind of row, its frequency and the calendar periods that hold several rows.
CALENDARS = {
    "days": ("B", ["W", "W-WED", "ME", "MS", "10D"]),
    "all days": ("D", ["W", "ME", "MS"]),
    "weeks": ("W-FRI", ["ME", "MS", "QE"]),
    "midweeks": ("W-WED", ["ME", "QS"]),
    "months": ("BME", ["QE", "QS", "YE"]),
}
ZONES = [None, "America/New_York", "Asia/Tokyo", "Australia/Sydney"]


class Case(NamedTuple):
    frame: pd.DataFrame
    rows_are_days: bool
    table: pd.DataFrame
    kind: str
    #: The step of the window, or the rule and the label of ``resample``.
    step: object
    label: str | None

    def window(self, frame=None):
        c = (self.frame if frame is None else frame).comoments
        if self.kind == "resample":
            return c.resample(self.step, label=self.label)
        if self.kind == "ewm":
            return c.ewm(halflife=5, min_periods=3, step=self.step)
        return getattr(c, self.kind)(3, step=self.step)

    def row_of(self, date):
        """The row that a date stands for, by the manual's words."""
        days = self.frame.index.tz_localize(None).normalize()
        day = date.tz_localize(None).normalize()
        following = int((days < day).sum())
        if day in days or following == 0:
            return following
        between = pd.date_range(days[following - 1] + DAY, day)
        is_holiday = self.rows_are_days and len(between) <= 4 and following < len(days)
        is_closed = is_holiday or (between.day_of_week >= 5).all()
        return following - int(is_closed)

    def last_rows(self):
        """The position of each window's last row, by the window's label."""
        rows = pd.Series(range(len(self.frame)), self.frame.index)
        if self.kind == "resample":
            return rows.resample(self.step, label=self.label).max().dropna().astype(int)
        return rows

    def is_under_own_labels(self):
        """Whether the table looks like one from ``apply``, which goes by period and not by date."""
        if self.kind != "resample":
            return False
        labels = self.window().portfolio({"held": 1}).index
        dates = self.table.index
        inside = dates[(dates >= labels[0]) & (dates <= labels[-1])]
        return len(inside) > 0 and inside.isin(labels).all()


def numbered(dates):
    return pd.DataFrame({"held": np.arange(1, len(dates) + 1) / 1000}, dates)


@st.composite
def cases(draw, kinds=("rolling", "expanding", "ewm", "resample")):
    calendar = draw(st.sampled_from(list(CALENDARS)))
    frequency, periods = CALENDARS[calendar]
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    start = pd.Timestamp("2021-01-01") + draw(st.integers(0, 700)) * DAY
    days = pd.date_range(start, periods=draw(st.integers(60, 120)), freq=frequency)
    if calendar == "days":
        days = days.delete(rng.choice(np.arange(6, len(days) - 6, 8), draw(st.integers(0, 5))))
    zone = draw(st.sampled_from(ZONES))
    close = pd.Timedelta(hours=draw(st.sampled_from([0, 16])))
    values = rng.uniform(0.001, 0.02, (len(days), 2)) * rng.choice([-1, 1], (len(days), 2))
    frame = pd.DataFrame(values, (days + close).tz_localize(zone), ["held", "other"])
    for column in draw(st.lists(st.integers(0, 1), max_size=2)):
        frame.iloc[rng.integers(len(frame)), column] = np.nan

    span = pd.date_range(days[0], days[-1])
    if draw(st.booleans()):
        dates = span[np.sort(rng.choice(len(span), draw(st.integers(2, 8)), replace=False))]
    else:
        dates = pd.date_range(days[0], days[-1], freq=draw(st.sampled_from(periods)))
    assume(len(dates) >= 2)
    table = numbered(dates.tz_localize(zone))

    kind = draw(st.sampled_from(kinds))
    steps = periods if kind == "resample" else [*periods, None, 7, table.index]
    step = steps[draw(st.integers(0, len(steps) - 1))]
    label = draw(st.sampled_from([None, "left", "right"]))
    return Case(frame, calendar in ("days", "all days"), table, kind, step, label)


def run(call, case, table):
    """The result or None if nothing is earned, and the text of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pc.ComomentsWarning)
        try:
            if call == "backtest":
                result = case.window().backtest(table, method="normal")
            else:
                result = case.window().walk_forward(table)
        except ValueError as error:
            if not re.match("No (row|date) |The longest window", str(error)):
                raise
            result = None
    return result, " ".join(str(warning.message) for warning in caught)


def rows_in_force(call, case, table):
    """For each row of the frame that earns, by position, the row of the table that it earns by."""
    result, _ = run(call, case, table)
    assume(result is not None)
    if call == "backtest":
        earned = result.table["returns"]
        numbers = earned / case.frame["held"][earned.index]
        numbers.index = case.frame.index.get_indexer(earned.index)
    else:
        numbers = result.weights["held"]
        numbers.index = case.last_rows()[numbers.index] + 1
        numbers = numbers.reindex(range(len(case.frame))).ffill().dropna()
    return (1000 * numbers).round().astype(int) - 1


CALLS = st.sampled_from(["walk_forward", "backtest"])


@given(cases(), CALLS)
def test_no_weights_earn_a_return_that_they_have_seen(case, call):
    assume(not case.is_under_own_labels())
    seen = np.array([case.row_of(date) for date in case.table.index])
    in_force = rows_in_force(call, case, case.table)
    # A label at midnight comes before that day's close, so ``resample`` has always let it earn it.
    is_before_close = case.kind == "resample" and case.frame.index[0].hour > 0
    earns_own_day = case.frame.index[in_force.index].normalize() == case.table.index[in_force]
    assert ((seen[in_force] < in_force.index) | (is_before_close & earns_own_day)).all()


@given(cases(), CALLS, st.integers(0, 2**32))
def test_no_weights_from_apply_earn_a_row_of_their_own_window(case, call, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.ComomentsWarning)
        labels = case.window().apply(lambda c: 0).index
    labels = labels[np.random.default_rng(seed).random(len(labels)) < 0.8]
    assume(len(labels) > 0)
    seen = case.last_rows()[labels].to_numpy()
    in_force = rows_in_force(call, case, numbered(labels))
    assert (seen[in_force] < in_force.index).all()


@given(cases(), CALLS)
def test_dropping_the_last_row_changes_nothing_before_it(case, call):
    shorter = case._replace(table=case.table[:-1])
    assume(case.is_under_own_labels() == shorter.is_under_own_labels())
    whole = rows_in_force(call, case, case.table)
    cut = rows_in_force(call, case, shorter.table)
    before = whole[whole < len(shorter.table)]
    assert cut[before.index].equals(before)


@given(cases())
def test_every_row_of_a_sparse_table_is_traded_soon_or_named(case):
    assume(not case.is_under_own_labels())
    case = case._replace(frame=case.frame.fillna(0.01))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.ComomentsWarning)
        chances = case.last_rows()[case.window().apply(lambda c: 0).index].to_numpy()
    walk, said = run("walk_forward", case, case.table)
    assume(walk is not None and len(case.table) <= len(chances))
    numbers = (1000 * walk.weights["held"]).round().astype(int) - 1
    traded_at = case.last_rows()[numbers.index].groupby(numbers.to_numpy()).min()
    for number, date in enumerate(case.table.index):
        row = case.row_of(date)
        # A list of dates is cut short, and then it counts the rest.
        is_named = f"{date:%Y-%m-%d}" in said or " more)" in said
        if is_named or row <= chances[0] or row >= len(case.frame) - 2:
            continue
        turn = np.searchsorted(chances, traded_at[number])
        period = chances[turn] - chances[turn - 1]
        # Weights of a weekend that a window does not take back to Friday are due on Monday.
        due = row + (case.rows_are_days and case.frame.index[row] < date)
        assert traded_at[number] - due <= period / 2
        assert traded_at[number] <= chances[np.searchsorted(chances, row + 1) - 1 :][:2].max()


@given(cases(kinds=["rolling", "expanding", "ewm"]))
def test_a_step_of_the_tables_dates_trades_each_row_on_its_own_date(case):
    case = case._replace(frame=case.frame.fillna(0.01), step=case.table.index)
    walk, _ = run("walk_forward", case, case.table)
    assume(walk is not None)
    rows = map(case.row_of, case.table.index)
    expected = {
        row: weight for row, weight in zip(rows, case.table["held"], strict=True) if row > 1
    }
    assert walk.weights["held"].to_dict() == {
        case.frame.index[row]: expected[row] for row in expected
    }


@given(cases())
def test_every_date_is_traded_or_counted_in_a_warning(case):
    walk, said = run("walk_forward", case, {"held": 1})
    assume(walk is not None)
    whole, _ = run("walk_forward", case._replace(frame=case.frame.fillna(0.01)), {"held": 1})
    lost = whole.weights.loc[walk.weights.index[0] :].index.difference(walk.weights.index)
    lost = lost[case.last_rows()[lost] < len(case.frame) - 1]
    found = re.search(r"Nothing is traded (?:on (\d+) of|after .*? leave (\d+) later)", said)
    assert len(lost) == (int(found[1] or found[2]) if found else 0)
    assert all(f"{date:%Y-%m-%d}" in said for date in lost[:5])


@given(cases())
def test_every_row_is_tested_or_counted_in_a_warning(case):
    test, said = run("backtest", case, {"held": 1})
    assume(test is not None)
    whole, _ = run("backtest", case._replace(frame=case.frame.fillna(0.01)), {"held": 1})
    first_forecast = case.window().portfolio({"held": 1})["std"].first_valid_index()
    rows = case.frame.index[case.last_rows()[first_forecast] + 1 :].intersection(whole.table.index)
    lost = rows.difference(test.table.index).intersection(case.frame.dropna(how="all").index)
    found = re.search(r"leaves out (\d+) of", said)
    assert len(lost) == (int(found[1]) if found else 0)
