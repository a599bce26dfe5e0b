"""Missing returns can take dates from a walk forward, and blocks from a backtest."""

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc

BOOK = {"Tech": 0.6, "Bonds": 0.4}


def _quarterly(frame):
    return frame.comoments.rolling(250, step="QE")


def _without_energy_from(date):
    returns = pc.example_returns()
    returns.loc[date:, "Energy"] = np.nan
    return returns


def test_a_column_that_ends_and_is_never_held_does_not_stop_the_trading_quietly():
    frame = _without_energy_from("2021-06-01")
    with pytest.warns(pc.ComomentsWarning, match="after 2021-03-31.*'Energy' leave 10 later dates"):
        _quarterly(frame).walk_forward(BOOK)

    right = _quarterly(pc.example_returns()).walk_forward(BOOK).returns
    assert _quarterly(frame).walk_forward(BOOK, live=True).returns.equals(right)
    assert _quarterly(frame.drop(columns="Energy")).walk_forward(BOOK).returns.equals(right)


def test_a_held_column_that_ends_gets_one_warning():
    window = _quarterly(_without_energy_from("2021-06-01"))
    with pytest.warns(pc.ComomentsWarning, match="counts as 0. Nothing is traded") as caught:
        window.walk_forward([0.2] * 5)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_a_ragged_last_row_loses_no_trade():
    walk = _quarterly(_without_energy_from("2023-10-31")).walk_forward(BOOK)
    assert len(walk.weights) == 12


def test_weekends_that_spoil_every_block_are_named():
    daily = pc.example_returns().asfreq("D")
    with pytest.raises(ValueError, match=r"weekends.*dropna"):
        daily.comoments.rolling(500, 300).backtest(BOOK, periods=10)
    mended = daily.dropna(how="all").comoments.rolling(500, 300).backtest(BOOK, periods=10)
    assert len(mended.table) == 70


W = {"Tech": 0.4, "Banks": 0.3, "Gold": 0.3}


def _blank(date, column):
    returns = pc.example_returns()
    returns.loc[date, column] = np.nan
    return returns


def _wealth(walk):
    return (1 + walk.returns).prod()


@pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")
@pytest.mark.parametrize(
    ("estimate", "weights", "lost", "tested"),
    [
        (lambda c: c, W, "251 of 750 rows", 499),
        (lambda c: c.filtered(), W, "251 of 729 rows", 478),
        (lambda c: c, pd.DataFrame([W], [pd.Timestamp("2020")]), "251 of 750 rows", 499),
        pytest.param(lambda c: c, lambda c: c.portfolio(W), "251 of", 499, marks=pytest.mark.slow),
        (lambda c: c, lambda c: c.portfolio(BOOK).over(50), "5 of 15 blocks", 10),
    ],
)
def test_one_blank_cell_does_not_shorten_a_backtest_quietly(estimate, weights, lost, tested):
    window = estimate(_blank("2021-06-15", "Gold").comoments).rolling(250)
    with pytest.warns(
        pc.ComomentsWarning, match=f"{lost}.* of 'Gold' leave.*min_periods"
    ) as caught:
        assert len(window.backtest(weights, 0.99, method="normal").table) == tested
    assert [warning.filename for warning in caught] == [__file__]


def test_the_advice_of_a_backtest_works():
    frame = _blank("2021-06-15", "Gold")
    with pytest.warns(pc.ComomentsWarning, match="1 of 751 rows, at 2021-06-15.*return of 0"):
        assert len(frame.comoments.rolling(250, 249).backtest(W).table) == 750
    assert len(frame.fillna(0).comoments.rolling(250).backtest(W).table) == 750


def test_a_backtest_of_an_asset_that_ends_says_so():
    window = _without_energy_from("2023-01-01").comoments.expanding(250)
    with pytest.warns(pc.ComomentsWarning, match="217 of 750 rows.*'Energy'.*no weight once"):
        window.backtest({"Energy": 1})
    table = pd.DataFrame([{"Energy": 1}, BOOK], pd.to_datetime(["2020-01-01", "2022-12-30"]))
    assert len(window.backtest(table).table) == 750


def test_late_starts_blank_weekends_and_unused_columns_stay_quiet():
    late = _blank(slice("2021-03"), "Tech").comoments
    assert len(late.rolling(250).backtest(BOOK).table) == 424
    late.filtered().rolling(250, step="ME").walk_forward(BOOK)
    late.rolling(250, step="QE").backtest(lambda c: c.portfolio(BOOK))
    pc.example_returns().asfreq("D").comoments.rolling(500, 300).backtest(BOOK)
    gap = _blank("2021-06-15", "Gold").comoments
    gap.rolling(250).backtest(BOOK)
    # These weights begin after the dates that the gap costs.
    gap.rolling(250, step="ME").walk_forward(pd.DataFrame([BOOK], [pd.Timestamp("2022-08-31")]))


def test_one_blank_cell_does_not_suspend_a_walk_quietly():
    frame = _blank("2021-06-15", "Gold")
    lost = "11 of 35 dates.* of 'Gold' leave.*2021-06-30.*min_periods below 250.*live=True"
    with pytest.warns(pc.ComomentsWarning, match=lost) as caught:
        walk = frame.comoments.rolling(250, step="ME").walk_forward(BOOK)
    assert (len(caught), len(walk.weights)) == (1, 24)
    right = pc.example_returns().comoments.rolling(250, step="ME").walk_forward(BOOK).returns
    assert frame.comoments.rolling(250, 249, step="ME").walk_forward(BOOK).returns.equals(right)
    assert (
        frame.comoments.rolling(250, step="ME").walk_forward(BOOK, live=True).returns.equals(right)
    )


def test_a_blank_row_is_named_as_such():
    frame = _blank("2021-06-15", slice(None))
    with pytest.warns(pc.ComomentsWarning, match=r"blank rows.*df.dropna.how='all'.*min_periods"):
        frame.comoments.rolling(250, step="ME").walk_forward(BOOK)
    mended = frame.dropna(how="all")
    assert len(mended.comoments.rolling(250, step="ME").walk_forward(BOOK).weights) == 35


def test_live_assets_can_lack_complete_rows_together():
    frame = _blank("2021-06-15", "Gold")
    frame.loc["2021-06-16", "Banks"] = np.nan
    with pytest.warns(pc.ComomentsWarning, match="11 of 35 dates.* of 'Banks', 'Gold' leave"):
        frame.comoments.rolling(250, 249, step="ME").walk_forward(BOOK, live=True)


def test_live_does_not_sell_a_trading_asset_quietly():
    def hold(window):
        return window.walk_forward(lambda c, held: None, start=BOOK, live=True)

    c = _blank("2020-12-15", "Tech").comoments
    with pytest.warns(pc.ComomentsWarning, match="'Tech' on 1 date .2020-12-31.*min_periods"):
        assert _wealth(hold(c.rolling(250, step="ME"))) == pytest.approx(1.009, abs=5e-4)
    assert _wealth(hold(c.rolling(250, 249, step="ME"))) == pytest.approx(1.373, abs=5e-4)


def test_live_warns_only_of_what_is_wanted_and_trading():
    window = _quarterly(_blank(slice("2021-12"), "Gold"))
    with pytest.warns(pc.ComomentsWarning, match=r"'Gold' on 3 dates \(2022-03-31"):
        window.walk_forward(W, live=True)
    window.walk_forward(BOOK, live=True)
    window.walk_forward(lambda c, held: np.ones(len(held)) / len(held), live=True)


@pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")
@pytest.mark.parametrize(
    ("call", "bias", "enough"),
    [("walk_forward", True, 2), ("walk_forward", False, 4), ("backtest", True, 3)],
)
def test_a_window_of_one_row_gets_advice_that_works(call, bias, enough):
    c = pc.example_returns().comoments(bias=bias)
    with pytest.raises(ValueError, match=rf"longer window, such as rolling\({enough}\)"):
        getattr(c.rolling(1), call)(BOOK)
    assert getattr(c.rolling(enough), call)(BOOK).to_series()["n_obs"] == 1000 - enough
