"""One asset's open, high, low and close, under headings that we cannot read."""

import numpy as np
import pytest
from skfolio.datasets import load_sp500_dataset

from tests.diagnosis.test_downloads import PRICES, follow, same_answer, warning_of

POLISH = ["Otwarcie", "Najwyzszy", "Najnizszy", "Zamkniecie"]
KEEP_THE_CLOSE = "keep only the close"


def bars(prices, rule):
    return prices.resample(rule).ohlc().set_axis(POLISH, axis=1).dropna()


WEEKS = bars(100 * PRICES["Tech"], "W")
VOLUME = np.random.default_rng(0).integers(10_000, 90_000, len(WEEKS))
DIVIDENDS = np.linspace(0.7, 1, len(WEEKS))
IS_BAD = VOLUME < 11_000
QUOTES = {
    "weeks": WEEKS,
    "months": bars(100 * PRICES["Energy"], "ME"),
    "a bond": bars(100 * PRICES["Bonds"], "W"),
    "five rows": WEEKS[:5],
    "with a volume": WEEKS.assign(Wolumen=VOLUME),
    "with an adjusted close": WEEKS.assign(Kurs=WEEKS["Zamkniecie"] * DIVIDENDS),
    "the close first": WEEKS.iloc[:, [3, 0, 1, 2]],
    "no open": WEEKS.iloc[:, 1:],
    "a gap": WEEKS.mask(np.eye(len(WEEKS), 4, dtype=bool)),
    "a bad low": WEEKS.assign(Najnizszy=WEEKS["Najnizszy"].mask(IS_BAD, WEEKS["Najwyzszy"])),
}


def mean(frame):
    return frame.comoments(missing="drop").mean()


@pytest.mark.parametrize("quote", QUOTES.values(), ids=QUOTES)
def test_the_advice_is_to_keep_only_the_close(quote):
    message = warning_of(mean, quote, match=f"like prices.*'Zamkniecie'.*{KEEP_THE_CLOSE}")
    assert "df.pct_change" not in message


def test_a_quote_that_is_newest_first_has_to_be_sorted_too():
    warning_of(mean, WEEKS[::-1], match=f"{KEEP_THE_CLOSE}. Sort the rows by date")
    close = WEEKS[::-1][["Zamkniecie"]]
    message = warning_of(mean, close, match="like prices")
    same_answer(follow(message, df=close)["df"], WEEKS[["Zamkniecie"]].pct_change())


def test_separate_assets_that_keep_their_order_are_no_quote():
    apart = PRICES[:60] * [100, 140, 180, 220, 260]
    assert KEEP_THE_CLOSE not in warning_of(mean, apart, match="like prices")


@pytest.mark.parametrize("n_rows", [21, 1000])
def test_real_stocks_are_no_quote(n_rows):
    stocks = load_sp500_dataset().loc["2005":]
    rng = np.random.default_rng(0)
    for start in rng.integers(len(stocks) - n_rows, size=40):
        some = stocks[start : start + n_rows].sample(5, axis=1, random_state=rng)
        for prices in some, 100 * some / some.iloc[0]:
            assert KEEP_THE_CLOSE not in warning_of(mean, prices, match="like prices")
