"""Weights from counts of shares, and from lots."""

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc


def test_weights_from_holdings():
    prices = pd.Series({"unquoted": np.nan, "B": 20.0, "A": 30.0})
    weights = pc.weights_from_holdings({"A": 10, "B": -5}, prices)
    assert list(weights.items()) == [("A", 1.5), ("B", -0.5)]


@pytest.mark.parametrize(
    ("shares", "prices", "error", "message"),
    [
        ({"A": 1, "B": -1}, {"A": 5, "B": 5}, ValueError, "total invested is 0"),
        ({"A": -1}, {"A": 5}, ValueError, "total invested is -5"),
        ({"a": 1}, {"A": 5}, KeyError, "Did you mean 'A'"),
        ({"A": 1}, {"A": np.nan}, ValueError, "prices has a NaN"),
        ({"A": 1, "B": 1}, {"A": 5, "B": -1}, ValueError, "negative for 'B'"),
    ],
)
def test_bad_holdings(shares, prices, error, message):
    with pytest.raises(error, match=message):
        pc.weights_from_holdings(shares, prices)


def test_prices_of_other_assets_may_be_anything():
    prices = pd.Series([2, "halted", 3, 4, 6], ["A", "B", "C", "C", "D"])
    assert pc.weights_from_holdings({"D": 1, "A": 1}, prices).to_dict() == {"D": 0.75, "A": 0.25}
    with pytest.raises(ValueError, match="repeated in prices: 'C'"):
        pc.weights_from_holdings({"C": 1}, prices)


def test_cash_counts_in_the_total_and_gets_no_row():
    shares, prices = {"A": 10, "B": -5}, {"A": 30.0, "B": 20.0}
    assert pc.weights_from_holdings(shares, prices, cash=200).to_dict() == {"A": 0.75, "B": -0.25}
    assert pc.weights_from_holdings(shares, prices, cash=-100).to_dict() == {"A": 3, "B": -1}
    for cash, cause in ((-200, "positive total"), (np.nan, "cash must"), ("1", "cash must")):
        with pytest.raises(ValueError, match=cause):
            pc.weights_from_holdings(shares, prices, cash=cash)


LOTS = pd.DataFrame(
    {"shares": [10, 20, 10], "price": 50.0}, pd.Index(["Tech", "Gold", "Tech"], name="Symbol")
)


@pytest.mark.parametrize(
    ("shares", "prices"),
    [
        (LOTS["shares"], LOTS["price"]),
        (LOTS["shares"], LOTS["price"][::-1]),
        (LOTS["shares"], {"Gold": 50, "Tech": 50}),
        (LOTS["shares"], [50, 50, 50]),
        ([10, 20, 10], LOTS["price"]),
        ({"Tech": 20, "Gold": 20}, LOTS["price"]),
        (LOTS["shares"].set_axis(LOTS.index.astype("category")), LOTS["price"]),
    ],
)
def test_lots_add_up(shares, prices):
    assert list(pc.weights_from_holdings(shares, prices).items()) == [("Tech", 0.5), ("Gold", 0.5)]


def test_lots_agree_with_groupby():
    rng = np.random.default_rng(0)
    symbols = rng.choice(list("ABCDEFG"), 40)
    quotes = pd.Series(rng.uniform(5, 500, 7), list("ABCDEFG"))
    shares = pd.Series(rng.integers(-20, 100, 40) + 0.5, pd.Index(symbols, name="Symbol"))
    values = shares * quotes[symbols].to_numpy()
    expected = values.groupby(level=0, sort=False).sum() / (values.sum() + 700)
    # A price that is worked out from each lot's value differs in its last digit.
    weights = pc.weights_from_holdings(shares, values / shares, cash=700)
    pd.testing.assert_series_equal(weights, expected.rename("weight"), rtol=1e-13, atol=0)


def test_lots_under_two_levels():
    index = pd.MultiIndex.from_tuples([("US", "A"), ("EU", "A"), ("US", "A")])
    weights = pc.weights_from_holdings(pd.Series([1, 1, 2], index), pd.Series(5.0, index))
    assert list(weights.items()) == [(("US", "A"), 0.75), (("EU", "A"), 0.25)]


@pytest.mark.parametrize("prices", [[50, 50, 50.01], pd.Series([50, 50, 50.01], LOTS.index)])
def test_the_prices_of_lots_have_to_agree(prices):
    with pytest.raises(ValueError, match="'Tech' has 50 and 50.01.*current price"):
        pc.weights_from_holdings(LOTS["shares"], prices)


def test_a_lot_without_shares_or_a_price_is_refused():
    with pytest.raises(ValueError, match="shares has a NaN.*'Tech'"):
        pc.weights_from_holdings(LOTS["shares"] * [1, 1, np.nan], LOTS["price"])
    with pytest.raises(ValueError, match="prices has a NaN.*'Tech'"):
        pc.weights_from_holdings(LOTS["shares"], LOTS["price"] * [1, 1, np.nan])


@pytest.mark.parametrize("blank", [np.nan, None, "--", ""])
def test_rows_without_a_symbol_are_not_lots_of_one_asset(blank):
    rows = LOTS.set_axis([blank, "Gold", blank])
    with pytest.raises(ValueError, match="a row without a symbol"):
        pc.weights_from_holdings(rows["shares"], rows["price"])


@pytest.mark.parametrize(
    ("shares", "price"),
    [(np.nan, np.nan), (None, 1.0), (100.0, np.nan), (100.0, "no row")],
    ids=["neither", "no count", "no price", "not in prices"],
)
def test_cash_under_a_label_that_we_do_not_know(shares, price):
    counts = pd.Series({"A": 10, "B": 5, "Gotówka": shares})
    prices = pd.Series({"A": 30.0, "B": 20.0, "Gotówka": price})
    with pytest.raises((KeyError, ValueError), match="'Gotówka'.*leave it out.*cash="):
        pc.weights_from_holdings(counts, prices[prices != "no row"])
    weights = pc.weights_from_holdings(counts.drop("Gotówka"), prices, cash=100)
    assert weights.to_dict() == {"A": 0.6, "B": 0.2}
