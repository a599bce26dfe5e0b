"""Dates such as 07.08.2023, of which ``read_csv(thousands=".")`` makes numbers such as 7082023."""

import io

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from pandas_comoments.parsing.dates import readings
from tests import slow
from tests.diagnosis.test_downloads import PRICES, R, follow, same_answer, warning_of

MONTHLY_PRICES = PRICES.resample("ME").last()
EXPORTS = {
    "%d.%m.%Y": PRICES,
    "%m.%d.%Y": PRICES,
    "%d.%m.%y": PRICES,
    "%m.%Y": MONTHLY_PRICES,
}
every_spelling = pytest.mark.parametrize("spelling", EXPORTS)


def exported(spelling, **options):
    """The prices as a Brazilian site writes them, newest first, and as pandas reads them."""
    prices = 1000 * EXPORTS[spelling].rename_axis("Data")[::-1]
    text = prices.to_csv(sep=";", decimal=",", date_format=spelling)
    return pd.read_csv(io.StringIO(text), sep=";", decimal=",", thousands=".", **options)


def mean(frame):
    return frame.comoments.mean()


@every_spelling
def test_the_advice_on_prices_sorts_them_by_date(spelling):
    prices = exported(spelling, index_col=0)
    assert prices.index.dtype.kind == "i"
    for frame in prices, prices.sort_index(), prices.set_axis(prices.index.astype(float)):
        message = warning_of(mean, frame, match="like prices")
        same_answer(follow(message, df=frame)["df"], EXPORTS[spelling].pct_change())


@every_spelling
def test_newest_first(spelling):
    returns = exported(spelling, index_col=0).pct_change()
    warning_of(mean, returns, match="run backwards")
    warning_of(returns.reset_index().comoments.portfolio, {"Tech": 1}, match="run backwards")
    with pytest.raises(ValueError, match="not in ascending order"):
        returns.dropna().comoments.rolling(12)


@every_spelling
@pytest.mark.parametrize("first_row", [0, 1], ids=["with the blank row", "without it"])
def test_sorted_as_numbers(spelling, first_row):
    prices = exported(spelling, index_col=0)
    returns = prices.sort_index().pct_change().iloc[first_row:]
    message = warning_of(mean, returns, match="out of order.*end in their year")
    same_answer(follow(message, prices=prices)["df"], EXPORTS[spelling].pct_change())
    with pytest.raises(ValueError, match="out of order"):
        returns.comoments.filtered()


def test_a_benchmark_that_was_sorted_as_numbers():
    prices = exported("%d.%m.%Y", index_col=0)
    against = prices[::-1].pct_change().comoments.against
    benchmark = prices["Tech"].sort_index().pct_change()
    warning_of(against, benchmark, match="of benchmark .* out of order")


@every_spelling
def test_oldest_first_is_quiet_and_right(spelling):
    returns = exported(spelling, index_col=0)[::-1].pct_change()
    expected = EXPORTS[spelling].pct_change()["Tech"].rolling(12).std()
    found = returns.comoments.rolling(12).portfolio({"Tech": 1})["std"]
    slow.close(found[12:].to_numpy(), expected[12:].to_numpy(), 1e-9)
    assert mean(returns.sort_index()).notna().all()


@every_spelling
def test_a_column_of_them_is_no_asset(spelling):
    frame = exported(spelling, index_col=0)[::-1].pct_change().reset_index()
    with pytest.warns(pc.ComomentsWarning) as caught:
        mean(frame)
    assert any("'Data' looks like dates" in str(warning.message) for warning in caught)


def test_a_blank_line_among_them():
    labels = pd.Index([29122023, np.nan, 2012024, 15012024])
    (reading,) = readings(labels)
    expected = pd.DatetimeIndex(["2023-12-29", None, "2024-01-02", "2024-01-15"])
    assert reading.times.tolist() == expected.tolist()
    assert eval(reading.code.format("labels"), {"pd": pd, "labels": labels}).equals(reading.times)


OTHER_NUMBERS = {
    "row numbers": np.arange(10_100, 11_100),
    "a few row numbers": np.arange(10_101, 10_131),
    "a spreadsheet's days": np.arange(40_200, 41_200),
    "its days of 2014": np.arange(41_800, 42_200),
    "its weeks": np.arange(40_100, 41_300, 7),
    "its months": np.arange(40_100, 41_300, 30),
    "times of day": 100_100 + np.arange(720) // 60 * 100 + np.arange(720) % 60,
    "identifiers": np.random.default_rng(0).choice(30_000_000, 50) + 1_000_000,
}


@pytest.mark.parametrize("numbers", OTHER_NUMBERS.values(), ids=OTHER_NUMBERS)
def test_other_numbers_are_no_dates_in_any_order(numbers):
    for labels in numbers, np.random.default_rng(0).permutation(numbers):
        assert readings(pd.Index(labels)) == []
        assert R[: len(labels)].set_axis(labels).comoments.rolling(5).at().n_obs == 5


def test_prices_in_won_are_still_prices():
    steps = np.random.default_rng(0).integers(-1, 2, 60)
    warning_of(mean, pd.DataFrame({"A": 51_500 + 100 * steps.cumsum()}), match="like prices")


@pytest.mark.parametrize("rule", ["B", "W-FRI", "MS", "BME"])
@pytest.mark.parametrize("n_rows", [13, 45, 1000])
def test_numbers_such_as_230807_start_with_their_year(rule, n_rows):
    prices = 100 * PRICES.resample(rule).last()[-n_rows:]
    numbered = prices.set_axis(prices.index.strftime("%y%m%d").astype(int))
    assert numbered.pct_change().comoments.rolling(5).at().n_obs == 5
    message = warning_of(mean, numbered[::-1], match="like prices")
    if message.endswith("pct_change()"):
        same_answer(follow(message, df=numbered[::-1])["df"], prices.pct_change())
    else:
        assert "oldest row first" in message
