"""Returns that were taken on rows out of order. Warnings are errors, so plain calls are quiet."""

import numpy as np
import pandas as pd
import pytest

from tests.diagnosis.test_downloads import PRICES, R, follow, same_answer, warning_of

OUT_OF_ORDER = "taken on rows that are out of order"
SPELLINGS = ["%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%y", "%b %d, %Y", "%d-%b-%y"]


def as_text(frame, spelling="%m/%d/%Y"):
    """The frame as it is downloaded: newest first, with text for its dates."""
    return frame.set_axis(frame.index.strftime(spelling))[::-1]


def mean(frame):
    return frame.comoments.mean()


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    "returns_of",
    [pd.DataFrame.pct_change, lambda p: 100 * p.pct_change().dropna(), lambda p: np.log(p).diff()],
    ids=["simple", "percent without the blank row", "log"],
)
def test_dates_that_were_sorted_as_text(spelling, returns_of):
    prices = as_text(PRICES, spelling)
    message = warning_of(mean, returns_of(prices.sort_index()), match=OUT_OF_ORDER)
    same_answer(follow(message, prices=prices)["df"], R[1:])


def test_months_and_days_without_leading_zeros():
    prices = PRICES.set_axis([f"{day.year}-{day.month}-{day.day}" for day in PRICES.index])
    message = warning_of(mean, prices.sort_index().pct_change(), match=OUT_OF_ORDER)
    same_answer(follow(message, prices=prices)["df"], R[1:])


def test_less_than_a_year_that_has_only_one_step_back():
    prices = as_text(PRICES["2020-07":"2021-05"])
    warning_of(mean, prices.sort_index().pct_change(), match=OUT_OF_ORDER)


def test_dates_that_were_converted_only_after_sorting():
    prices = as_text(PRICES).sort_index()
    prices.index = pd.to_datetime(prices.index)
    message = warning_of(mean, prices.pct_change().dropna(), match=OUT_OF_ORDER)
    same_answer(follow(message, prices=prices)["df"], R[1:])


def test_dates_in_a_column():
    frame = as_text(PRICES).sort_index().pct_change().rename_axis("Date").reset_index()
    warning_of(frame.comoments.portfolio, {"Tech": 1.0}, match=OUT_OF_ORDER)


def test_a_benchmark_that_was_sorted_as_text():
    benchmark = as_text(PRICES["Tech"]).sort_index().pct_change()
    against = as_text(R)[::-1].comoments.against
    warning_of(against, benchmark, match=f"of benchmark look as if they were {OUT_OF_ORDER}")


@pytest.mark.parametrize("call", [lambda c: c.rolling(50), lambda c: c.filtered()])
def test_a_refusal_does_not_advise_sorting_such_returns(call):
    prices = as_text(PRICES)
    with pytest.raises(ValueError, match=OUT_OF_ORDER) as caught:
        call(prices.sort_index().pct_change().comoments)
    same_answer(follow(caught.value, prices=prices)["df"], R[1:])


@pytest.mark.parametrize("n_rows", [13, 60, 1000])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_right_returns_in_any_order_stay_quiet(spelling, n_rows):
    right = as_text(PRICES[-n_rows:].pct_change(), spelling)
    blank_first = pd.concat([right[-1:], right[:-1].sample(frac=1, random_state=0)])
    for frame in right.sort_index(), right.dropna().sample(frac=1, random_state=1), blank_first:
        assert mean(frame).notna().all()


@pytest.mark.parametrize("rule", ["B", "W-FRI", "SMS", "MS", "BME"])
@pytest.mark.parametrize("n_rows", [13, 45, 1000])
def test_short_dates_that_do_start_with_the_year_stay_quiet(rule, n_rows):
    prices = PRICES.resample(rule).last()[-n_rows:]
    returns = prices.set_axis(prices.index.strftime("%y.%m.%d")).pct_change()
    assert returns.comoments.rolling(5).portfolio({"Tech": 1})["std"].count() == len(prices) - 5
