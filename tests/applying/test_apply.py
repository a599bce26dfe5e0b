"""Walking forward: skipped dates, the date itself, labels, and the function's own warnings."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()
YEARS = R.comoments.resample("YE")


def failing(*years, error=ValueError):
    def function(c):
        if c.date.year in years:
            raise error(f"nothing in {c.date.year}")
        return c.n_obs

    return function


@pytest.mark.parametrize("error", [ValueError, RuntimeError])
def test_failed_dates_are_skipped_with_one_warning(error):
    with pytest.warns(pc.ComomentsWarning, match="2 of 4 dates.*2021-12-31: nothing in 2021") as w:
        found = YEARS.apply(failing(2021, 2023, error=error), errors="skip")
    assert len(w) == 1
    assert found.to_dict() == {pd.Timestamp("2020-12-31"): 262, pd.Timestamp("2022-12-31"): 260}


def test_what_skipping_does_not_hide():
    with pytest.raises(ValueError, match="(?s)nothing in 2020.*failed at 2020-12-31"):
        YEARS.apply(failing(2020, 2021, 2022, 2023), errors="skip")
    with pytest.raises(KeyError, match="nothing in 2022"):
        YEARS.apply(failing(2022, error=KeyError), errors="skip")
    with pytest.raises(ValueError, match="nothing in 2022"):
        YEARS.apply(failing(2022))
    with pytest.raises(ValueError, match="errors must be one of"):
        YEARS.apply(failing(), errors="ignore")


def test_none_skips_a_date_quietly():
    assert YEARS.apply(lambda c: c.mean() if c.date.year > 2021 else None).shape == (2, 5)
    assert YEARS.apply(lambda c: None).empty
    with pytest.raises(TypeError, match="NoneType"):
        R.comoments.jackknife(lambda c: None)


def test_the_date_is_the_last_rows_label():
    last = R.index[-1]
    assert R.comoments.date == R.comoments.filtered().with_mean(0).date == last
    assert R.reset_index(drop=True).comoments.date == 999
    assert YEARS.at("2022-12-31").date == pd.Timestamp("2022-12-30")
    for c in (R.comoments, R.comoments.filtered()):
        slow.close(c.rolling(30, step=99).apply(lambda e: R.loc[e.date, "Gold"]), R["Gold"][99::99])
        assert c.jackknife(lambda e: e.date == last).replicates.all()
    with pytest.raises(ValueError, match="no rows"):
        _ = R[:0].comoments.date


@pytest.mark.parametrize("rule", ["MS", "ME", "W", "10D", "QS"])
@pytest.mark.parametrize("label", ["left", "right"])
def test_labels_are_those_of_pandas(rule, label):
    found = R.comoments.resample(rule, label=label).apply(lambda c: c.mean()["Tech"])
    expected = R["Tech"].resample(rule, label=label).mean()
    pd.testing.assert_series_equal(
        found, expected[found.index], check_names=False, check_freq=False
    )


@pytest.mark.parametrize("rule", ["MS", "YS", "10D"])
def test_a_label_before_its_rows_warns_of_look_ahead(rule):
    with pytest.warns(
        pc.ComomentsWarning, match="2020-01-01.*look-ahead.*label='right'.*not date weights"
    ):
        R.comoments.resample(rule).apply(lambda c: c.mean())


def test_the_last_days_hours_come_after_the_label_of_a_month():
    hourly = R.set_axis(pd.date_range("2020-01-01", periods=len(R), freq="2h"))
    with pytest.warns(pc.ComomentsWarning, match="look-ahead.*on by a day.*label='right'"):
        last = hourly.comoments.resample("ME").apply(lambda c: pd.Series({"row": c.date}))
    assert (last.index + pd.Timedelta(days=1) > last["row"]).all()
    kept = hourly.comoments.resample("ME", label="right").apply(lambda c: c.n_obs)
    assert kept.index.equals(last.index)


def test_labels_that_cannot_look_ahead_are_quiet():
    closes = R.set_axis(R.index + pd.Timedelta(hours=16))
    for frame in (closes, closes.tz_localize("Asia/Tokyo"), R.to_period("D")):
        assert len(frame.comoments.resample("ME").apply(lambda c: c.n_obs)) == 46


def test_following_the_advice_removes_the_look_ahead():
    def best(c):
        return (c.mean() == c.mean().max()).astype(float)

    weights = R.comoments.resample("MS", label="right").apply(best)
    earned = R.comoments.rolling(20).backtest(weights, method="normal").table["returns"]
    known = R.resample("MS", label="right").mean().idxmax(axis=1).reindex(R.index, method="ffill")
    assert earned.tolist() == [R.loc[day, known.shift()[day]] for day in earned.index]


def careful(c):
    try:
        return c.portfolio({"Tech": 1}).value_at_risk(0.999, method="historical")
    except pc.ApproximationWarning:
        return -1.0


def test_a_function_sees_the_warnings_that_it_would_on_its_own():
    def with_own_filter(c):
        with warnings.catch_warnings():
            warnings.simplefilter("error", pc.ApproximationWarning)
            return careful(c)

    def counting(c):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            careful(c)
        return len(caught)

    assert YEARS.apply(careful).tolist() == [-1] * 4  # under the tests' own "error" filter
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert YEARS.apply(with_own_filter).tolist() == [-1] * 4
        assert R[:200].comoments.jackknife(with_own_filter).estimate == -1
        assert YEARS.apply(counting).tolist() == [1] * 4
        assert not caught
        assert (YEARS.apply(careful) > 0).all()
    assert ["4 of 4 dates" in str(w.message) for w in caught] == [True]


def test_results_obey_the_size_limit(size_limit):
    size_limit.max_result_bytes = 4 * 25 * 8
    assert YEARS.apply(lambda c: c.covariance()).shape == (20, 5)
    calls = []
    with pytest.raises(pc.ResultTooLargeError, match="results of 4 dates"):
        YEARS.apply(lambda c: calls.append(1) or pd.Series(np.ones(26)), errors="skip")
    assert len(calls) == 1


def test_weights_for_an_asset_that_is_not_live_say_so():
    window = R.assign(Gold=R["Gold"][:"2022"]).comoments.resample("YE")
    with pytest.raises(KeyError, match="2023-12-31: 'Gold'.*live=True"):
        window.apply(lambda c: c.portfolio({"Gold": 1}), live=True)


FILTERS_OF_ITS_OWN = """
import warnings
import pandas_comoments as pc

def warns(c):
    c.portfolio({"Tech": 1}).value_at_risk(0.9999, method="historical")

def caught(c):
    with warnings.catch_warnings():
        warnings.simplefilter("error", pc.ApproximationWarning)
        try:
            warns(c)
        except pc.ApproximationWarning:
            return 1
    return 0

def recorded(c):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        warns(c)
    return len(seen)

window = pc.example_returns().comoments.rolling(250, step=100)
dates = window.apply(lambda c: 0).index
for function in caught, recorded:
    with warnings.catch_warnings(record=True) as outside:
        warnings.simplefilter("always")
        applied = window.apply(function).tolist()
    assert applied == [function(window.at(date)) for date in dates], applied
    assert any(applied) and not outside

with warnings.catch_warnings(record=True) as outside:
    warnings.simplefilter("always")
    window.apply(lambda c: warns(c) or 0)
assert len(outside) == 1

with warnings.catch_warnings():
    warnings.simplefilter("error", pc.ApproximationWarning)
    try:
        window.apply(lambda c: warns(c) or 0)
    except pc.ApproximationWarning as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.parametrize("context_aware", [0, 1])
def test_filters_hold_with_and_without_context_aware_warnings(context_aware):
    """Python before 3.14 ignores the option."""
    option = f"context_aware_warnings={context_aware}"
    command = [sys.executable, "-X", option, "-c", FILTERS_OF_ITS_OWN]
    root = Path(pc.__file__).parent.parent
    run = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert run.stdout.startswith("The function failed at"), run.stderr


class Coded(ValueError):
    def __str__(self):
        return "code 7"


@pytest.mark.parametrize(
    "error", [KeyError("zz"), ValueError("bad"), Coded("hidden"), OSError(2, "Gone"), TypeError()]
)
def test_the_users_error_keeps_its_arguments_and_gets_a_note(returns, error):
    def fail(c):
        raise error

    before = error.args, str(error)
    with pytest.raises(type(error)):
        returns.comoments.rolling(200).apply(fail)
    assert (error.args, str(error)) == before
    assert error.__notes__ == ["The function failed at 2000-07-18"]
    prints_notes = sys.version_info >= (3, 11)
    assert ("failed at 2000-07-18" in str(error.__context__)) != prints_notes


def test_a_skipped_date_gives_no_warning_but_that_of_the_skip():
    def warns_and_fails(c):
        if c.date.year == 2021:
            careful(c)
            raise ValueError("nothing")
        return 0

    with pytest.warns(pc.ComomentsWarning) as caught:
        YEARS.apply(warns_and_fails, errors="skip")
    (warning,) = caught
    assert "1 of 4 dates failed" in str(warning.message)
