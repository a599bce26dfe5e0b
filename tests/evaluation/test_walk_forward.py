"""What a walk forward earns, against a slow loop over the rows."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pandas_comoments as pc
from tests import slow
from tests.evaluation import slow_walk
from tests.evaluation.slow_walk import Date, assert_same, dates_of

#: The EDHEC indices may not be redistributed, so their test needs a folder that holds them.
EDHEC = Path(os.environ.get("REAL_RETURNS", "real"), "edhec.csv")
BOOK = {"s4": 0.5, "s3": -0.2, "s1": 0.4}
START = {"s2": 0.7, "s1": 0.2}
COSTS = {"s1": 0.01, "s2": 0.002, "s3": 0.0, "s4": 0.03}
#: Each kind of window, with the rule and the label that pandas needs to find its periods.
WINDOWS = {
    "rows": (lambda c: c.rolling(140, 120),),
    "rows, stepped": (lambda c: c.rolling(30, 10, step=17),),
    "time, monthly": (lambda c: c.rolling("40D", 10, step="ME"),),
    "expanding": (lambda c: c.expanding(25, step="3W"),),
    "ewm": (lambda c: c.ewm(halflife=20, min_periods=25, step=20),),
    "month ends": (lambda c: c.resample("ME", min_periods=5), "ME"),
    "month ends, left": (lambda c: c.resample("ME", label="left"), "ME", "left"),
    "month starts, left": (lambda c: c.resample("MS", label="left"), "MS", "left"),
    "month starts, right": (lambda c: c.resample("MS", label="right"), "MS", "right"),
    "days, right": (lambda c: c.resample("20D", label="right"), "20D", "right"),
}
#: Each of them unfiltered and filtered, except that the filter refuses ewm.
KINDS = [(kind, False) for kind in WINDOWS] + [(kind, True) for kind in WINDOWS if kind != "ewm"]


@pytest.fixture
def frame():
    """Business days, so that some periods' labels are no rows."""
    return slow.fat_tailed(150, 4).set_axis(pd.bdate_range("2021-01-06", periods=150))


@pytest.fixture
def ragged(frame):
    """One asset starts late, one ends early, and one misses a day."""
    frame.iloc[:50, 1] = np.nan
    frame.iloc[95:, 0] = np.nan
    frame.iloc[70, 3] = np.nan
    return frame


def calmer(c, held):
    """A rule that needs both its arguments: halfway from what is held to inverse volatility."""
    inverse = np.diag(c.covariance()) ** -0.5
    return (held + inverse / inverse.sum()) / 2


def fixed(weights):
    return lambda date, held: weights


def asking(window, choose, live=False):
    return lambda date, held: choose(window.at(date.label, live=live), held)


@pytest.mark.parametrize(("kind", "filtered"), KINDS)
@pytest.mark.parametrize("live", [False, True])
@pytest.mark.filterwarnings("ignore:Held assets have no return")
@pytest.mark.filterwarnings("ignore:live=True holds cash")
def test_every_window_equals_a_loop(frame, request, kind, filtered, live):
    if live:
        frame = request.getfixturevalue("ragged")
    make, *period = WINDOWS[kind]
    estimate = frame.comoments.filtered() if filtered else frame.comoments
    window = make(estimate)
    dates = dates_of(window, frame, *period, live=live)
    assert len(dates) >= 5

    result = window.walk_forward(calmer, start=START, cost=COSTS, live=live)
    assert_same(result, slow_walk.walk(frame, dates, asking(window, calmer, live), START, COSTS))
    result = window.walk_forward(BOOK, cost=0.01, live=live)
    assert_same(result, slow_walk.walk(frame, dates, fixed(BOOK), cost=0.01))

    # These weights change every day, so taking those of a wrong row would show.
    daily = frame.fillna(0).abs() * 10
    result = window.walk_forward(daily, cost=0.01, live=live)
    expected = slow_walk.walk(frame, dates, lambda date, held: daily.iloc[date.last_row], cost=0.01)
    assert_same(result, expected)


@pytest.mark.parametrize("kind", WINDOWS)
def test_weights_from_apply_earn_what_their_function_earns(frame, kind):
    window = WINDOWS[kind][0](frame.comoments)
    table = window.apply(lambda c: calmer(c, 0.25 + 0 * c.mean()))
    by_function = window.walk_forward(lambda c, held: calmer(c, 0.25 + 0 * held), cost=0.01)
    pd.testing.assert_series_equal(
        window.walk_forward(table, cost=0.01).returns, by_function.returns
    )


@pytest.mark.parametrize(("kind", "filtered"), KINDS)
def test_later_rows_change_nothing_earlier(frame, kind, filtered):
    def walked(frame):
        estimate = frame.comoments.filtered() if filtered else frame.comoments
        return WINDOWS[kind][0](estimate).walk_forward(calmer, start=START, cost=COSTS)

    before = walked(frame)
    for first_changed in (125, 143):
        changed = frame.copy()
        changed.iloc[first_changed:] *= -3
        after = walked(changed)
        earlier = before.returns.index < frame.index[first_changed]
        np.testing.assert_array_equal(after.returns[earlier], before.returns[earlier])
        assert (after.returns[~earlier] != before.returns[~earlier]).all()


@pytest.mark.parametrize("thinned", [False, True])
def test_repeated_labels_do_not_bring_later_weights_forward(frame, thinned):
    table = frame.abs() * 10
    if thinned:
        table = table[40::2]
    expected = frame.comoments.rolling(41, step=2).walk_forward(table).returns
    by_day = pd.Series(frame.index[:30].repeat(5), frame.index)
    window = frame.rename(by_day).comoments.rolling(41, step=2)
    np.testing.assert_array_equal(window.walk_forward(table.rename(by_day)).returns, expected)


def test_a_rule_cannot_earn_the_rows_that_it_has_seen(frame):
    """Under pandas' default labels, a month's label is its first day."""
    window = frame.comoments.resample("MS")
    result = window.walk_forward(lambda c, held: {c.mean().idxmax(): 1})
    best_before = frame.resample("MS").mean().idxmax(axis=1).shift()
    expected = [frame.at[day, best_before.asof(day)] for day in frame["2021-02":].index]
    slow.close(result.returns, expected)


@st.composite
def scenarios(draw):
    n_rows = draw(st.integers(8, 30))
    n_assets = draw(st.integers(1, 4))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = rng.uniform(-0.03, 0.03, (n_rows, n_assets))
    # The first rows are complete, so that there is always a date to start from.
    values[4:][rng.random((n_rows - 4, n_assets)) < draw(st.sampled_from([0, 0.2]))] = np.nan
    frame = pd.DataFrame(values, columns=list("dcba")[:n_assets])
    book = st.dictionaries(st.sampled_from(list(frame)), st.floats(-0.5, 1), min_size=1)
    return {
        "frame": frame,
        "length": draw(st.integers(2, 8)),
        "step": draw(st.integers(1, 3)),
        "plan": [draw(book), *draw(st.lists(st.none() | book, max_size=5))],
        "start": draw(st.none() | book),
        "cost": draw(st.floats(0, 0.02) | st.just(rng.uniform(0, 0.02, n_assets))),
        "live": draw(st.booleans()),
    }


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")
@given(scenarios())
def test_any_plan_equals_a_loop(scenario):
    frame, start, cost, live = (scenario[name] for name in ("frame", "start", "cost", "live"))
    window = frame.comoments.rolling(scenario["length"], 2, step=scenario["step"])

    def follow_the_plan():
        steps = iter(scenario["plan"] * len(frame))

        def choose(_, held):
            target = next(steps)
            if target is None:
                return None
            return {asset: (held[asset] + target.get(asset, 0)) / 2 for asset in held.index}

        return choose

    result = window.walk_forward(follow_the_plan(), start=start, cost=cost, live=live)
    dates = dates_of(window, frame, live=live)
    assert_same(result, slow_walk.walk(frame, dates, follow_the_plan(), start, cost))


@pytest.mark.skipif(not EDHEC.exists(), reason="REAL_RETURNS names no folder with edhec.csv.")
@pytest.mark.slow
def test_hedge_fund_indices_give_the_figures_of_bt():
    returns = pd.read_csv(EDHEC, index_col=0, parse_dates=True)
    window = returns.comoments.rolling(60, step="QE")
    equal = window.walk_forward([1 / 13] * 13)
    assert (len(equal.weights), len(equal.returns)) == (32, 92)
    assert (1 + equal.returns).prod() == pytest.approx(1.59657739188, rel=1e-11)
    for cost, wealth in [(0, 1.463966545), (0.005, 1.427223989)]:
        calm = window.walk_forward(lambda c, held: c.minimize("variance"), cost=cost)
        assert (1 + calm.returns).prod() == pytest.approx(wealth, rel=1e-9)
    assert calm.to_series()["max_drawdown"] == pytest.approx(0.0373979, abs=5e-8)
    assert calm.compare(equal).estimate["std"] < 0


def test_a_small_walk_by_hand():
    frame = pd.DataFrame({"A": [0.01, -0.01, 0.2, 0.0, 0.1], "B": [0.02, 0.0, -0.2, 0.0, -0.05]})
    window = frame.comoments.rolling(2)
    result = window.walk_forward({"A": 0.5, "B": 0.5}, start={"A": 1}, cost=0.01)
    slow.close(result.trades, [[-0.5, 0.5], [-0.1, 0.1], [0, 0], [-0.0375 / 1.025, 0.0375 / 1.025]])
    slow.close(result.returns, [-0.01, -0.002, 0.025])


@pytest.mark.parametrize(
    "spell",
    [dict, pd.Series, lambda w: [0.5, -0.2, 0, 0.4], lambda w: np.array([0.5, -0.2, 0, 0.4]), None],
    ids=["mapping", "Series", "list", "array", "Portfolio"],
)
def test_every_spelling_of_weights(frame, spell):
    weights = spell(BOOK) if spell else frame.comoments.portfolio(BOOK)
    window = frame.comoments.rolling(30, step=20)
    expected = slow_walk.walk(frame, dates_of(window, frame), fixed(BOOK), BOOK, 0.01)
    assert_same(window.walk_forward(weights, start=weights, cost=0.01), expected)
    assert_same(window.walk_forward(lambda c, held: weights, start=weights, cost=0.01), expected)


@pytest.mark.parametrize("cost", [COSTS, pd.Series(COSTS), [0.03, 0, 0.002, 0.01]])
def test_every_spelling_of_costs(frame, cost):
    window = frame.comoments.rolling(30, step=20)
    expected = slow_walk.walk(frame, dates_of(window, frame), fixed(BOOK), START, COSTS)
    assert_same(window.walk_forward(BOOK, start=START, cost=cost), expected)


def test_an_asset_that_is_never_held_needs_no_cost_and_no_numbers(frame):
    window = frame.assign(note="text").comoments.rolling(30, step=20)
    result = window.walk_forward({"s1": 0.5}, cost={"s1": 0.01})
    expected = frame.comoments.rolling(30, step=20).walk_forward({"s1": 0.5}, cost=0.01)
    pd.testing.assert_series_equal(result.returns, expected.returns)


def test_a_rule_that_never_trades_buys_and_holds(frame):
    result = frame.comoments.rolling(30).walk_forward(lambda c, held: None, start=START, cost=0.5)
    wealth = 0.1 + (1 + frame[30:]).cumprod()[list(START)] @ pd.Series(START)
    slow.close((1 + result.returns).cumprod(), wealth)
    assert result.weights.shape == (0, 4)
    assert result.to_series()["turnover"] == 0
    assert "dates with weights" in repr(result)


@pytest.mark.parametrize("start", [None, START])
def test_weights_by_date_wait_for_their_first_row(frame, start):
    table = pd.DataFrame([BOOK, START], pd.to_datetime(["2021-04-10", "2021-06-01"]))
    window = frame.comoments.rolling(10, step="ME")

    def latest(date, held):
        known = table[: date.label].fillna(0)
        return known.iloc[-1] if len(known) else None

    expected = slow_walk.walk(frame, dates_of(window, frame), latest, start, 0.01)
    with pytest.warns(pc.ComomentsWarning, match="waits until 2021-04-30"):
        assert_same(window.walk_forward(table, start=start, cost=0.01), expected)


def test_the_rule_cannot_change_the_account_through_held(frame):
    def meddle(c, held):
        held[:] = 9.0

    window = frame.comoments.rolling(30, step=20)
    expected = window.walk_forward(lambda c, held: None, start=START).returns
    pd.testing.assert_series_equal(window.walk_forward(meddle, start=START).returns, expected)


@pytest.mark.filterwarnings("ignore:Held assets have no return")
def test_under_live_a_sequence_is_of_the_live_assets(ragged):
    window = ragged.comoments.rolling(20, step=20)
    result = window.walk_forward(lambda c, held: np.ones(len(held)) / len(held), live=True)
    np.testing.assert_array_equal(result.weights.iloc[0], [1 / 3, 0, 1 / 3, 1 / 3])
    np.testing.assert_array_equal(result.weights.iloc[-1], [0, 1 / 3, 1 / 3, 1 / 3])
    # The asset that ended was never sold.
    assert result.trades["s4"].iloc[-3:].eq(0).all()


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(150),
        pd.Index([f"day {k:03}" for k in range(150)], name="day"),
        pd.period_range("2000-01", periods=150, freq="M"),
        pd.date_range("2021-03-26", periods=150, freq="h", tz="Europe/Paris"),
        pd.to_timedelta(range(150), unit="D"),
        pd.Index(pd.date_range("2021", periods=150).date),
        pd.date_range("2021", periods=50).repeat(3),
        pd.MultiIndex.from_product([pd.date_range("2021", periods=75), ["am", "pm"]]),
    ],
    ids=["range", "text", "periods", "zone", "durations", "dates", "repeated", "levels"],
)
@pytest.mark.parametrize(
    "columns",
    [[3, 1, 0, 2], pd.MultiIndex.from_product([["US", "EU"], ["b", "a"]]), ["<b>", 1, (2, 3), 4.5]],
    ids=["numbers", "levels", "mixed"],
)
def test_labels_change_no_number(frame, index, columns):
    def walks(frame):
        window = frame.comoments.rolling(30, step=20)
        book = {frame.columns[2]: 0.6, frame.columns[0]: 0.4}
        cost = dict.fromkeys(frame.columns, 0.01)
        return window.walk_forward(calmer, start=book, cost=cost), window.walk_forward(book)

    relabelled = frame.set_axis(index).set_axis(columns, axis=1)
    result, book = walks(relabelled)
    expected, expected_book = walks(frame)
    np.testing.assert_array_equal(result.returns, expected.returns)
    np.testing.assert_array_equal(result.trades, expected.trades)
    pd.testing.assert_index_equal(result.returns.index, index[41:])
    assert result.weights.index.equals(index[40::20])
    pd.testing.assert_index_equal(result.weights.columns, relabelled.columns)
    compared = result.compare(book).to_frame()
    pd.testing.assert_frame_equal(compared, expected.compare(expected_book).to_frame())
    assert "109" in repr(result)


@pytest.mark.parametrize("dtype", ["float32", "Float64", object])
def test_other_kinds_of_numbers(frame, dtype):
    frame = frame.astype(dtype)
    window = frame.comoments.rolling(30, step=20)
    expected = slow_walk.walk(frame.astype(float), dates_of(window, frame), fixed(BOOK))
    assert_same(window.walk_forward(BOOK), expected)


def test_the_result_is_its_own_and_can_be_pickled(frame):
    result = frame.comoments.rolling(30, step=20).walk_forward(lambda c, held: BOOK)
    expected = result.to_series()
    for table in (frame, result.returns, result.weights, result.trades):
        table.iloc[:] = 0.5
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(result)).to_series(), expected)


def test_missing_returns_count_as_zero_with_one_warning(frame):
    frame.iloc[[60, 61, 90], 0] = np.nan
    frame.iloc[90, 3] = np.nan
    frame.iloc[100, 2] = np.nan  # This asset is not held.
    window = frame.comoments.rolling(30, 20, step=20)
    with pytest.warns(pc.ComomentsWarning) as caught:
        result = window.walk_forward(BOOK)
    (warning,) = caught
    assert "in 3 rows, first in 2021-03-31: 's4' (3), 's1' (1)." in str(warning.message)
    assert warning.filename == __file__
    assert_same(result, slow_walk.walk(frame, dates_of(window, frame), fixed(BOOK)))


def test_a_skipped_date_makes_no_trade(frame):
    def failing_in_turn():
        calls = iter(range(100))

        def choose(c, held):
            if next(calls) % 2 == 0:
                raise RuntimeError("No optimum.")
            return BOOK

        return choose

    window = frame.comoments.rolling(30, step=20)
    with pytest.raises(RuntimeError, match="(?s)No optimum.*failed at 2021-03-03"):
        window.walk_forward(failing_in_turn(), start=START)
    with pytest.warns(pc.ComomentsWarning, match="3 of 6 dates failed"):
        result = window.walk_forward(failing_in_turn(), start=START, cost=0.01, errors="skip")

    def every_other(date, held):
        return BOOK if date.last_row in (60, 100, 140) else None

    dates = [Date(frame.index[row], row) for row in range(40, 150, 20)]
    assert_same(result, slow_walk.walk(frame, dates, every_other, START, 0.01))


def test_a_tilt_of_nothing_points_to_start(frame):
    with pytest.raises(ValueError, match="there is no start="):
        frame.comoments.rolling(30, step=20).walk_forward(lambda c, held: c.tilt(held))


def test_the_rules_warnings_come_once(frame):
    def choose(c, held):
        c.portfolio(BOOK).value_at_risk(0.99, method="historical")
        return BOOK

    with pytest.warns(pc.ApproximationWarning, match="In 6 of 6 dates") as caught:
        frame.comoments.rolling(30, step=20).walk_forward(choose)
    assert len(caught) == 1


def test_progress(frame, capsys):
    frame.comoments.rolling(30, step=20).walk_forward(BOOK, progress=True)
    assert "6/6" in capsys.readouterr().err


@pytest.mark.parametrize(("weights", "loss"), [({"s1": 1}, -1.0), ({"s1": 4, "s2": -1}, -0.4)])
@pytest.mark.parametrize("errors", ["raise", "skip"])
@pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")
def test_ruin_names_its_row(frame, weights, loss, errors):
    frame.loc["2021-05-05", "s1"] = loss
    with pytest.raises(ValueError, match="Wealth reaches 0 in row 2021-05-05"):
        frame.comoments.rolling(30, step=20).walk_forward(weights, errors=errors)


@pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")
def test_one_holding_may_lose_everything(frame):
    frame.loc["2021-05-05", "s1"] = -1.0
    window = frame.comoments.rolling(30, step=20)
    expected = slow_walk.walk(frame, dates_of(window, frame), fixed(BOOK))
    assert_same(window.walk_forward(BOOK), expected)


@pytest.mark.parametrize("scale", [100, 25_000, [100, 1, 1, 1]])
@pytest.mark.parametrize("choose", [BOOK, lambda c, held: BOOK])
def test_returns_in_percent_or_money_are_refused(frame, scale, choose):
    with pytest.raises(ValueError, match="Only returns that are fractions"):
        (frame * scale).comoments.rolling(30, step=20).walk_forward(choose)


@pytest.mark.parametrize("scale", [100, 25_000])
@pytest.mark.parametrize("way", ["fixed", "function", "table", "start"])
def test_weights_in_percent_or_money_get_a_warning(frame, scale, way):
    weights = pd.Series({"s1": 0.6, "s2": 0.4}) * scale
    arguments = {
        "fixed": {"choose": weights},
        "function": {"choose": lambda c, held: weights},
        "table": {"choose": pd.DataFrame([weights], frame.index[:1])},
        "start": {"choose": lambda c, held: None, "start": weights},
    }
    # These returns are too small to ruin even such weights.
    window = (frame / scale).comoments.rolling(30, step=20)
    with pytest.warns(pc.ComomentsWarning, match="percent"):
        window.walk_forward(**arguments[way])


def test_gross_returns_are_refused(frame):
    with pytest.raises(ValueError, match="'s1' are never negative.*subtract 1"):
        (1 + frame).comoments.rolling(30, step=20).walk_forward({"s1": 1})


def test_bills_take_their_unit_from_the_other_columns(frame):
    frame["bills"] = 0.0001 + frame["s1"].abs() / 1000
    with pytest.warns(pc.ComomentsWarning, match="look like percent"):
        (100 * frame).comoments.rolling(30, step=20).walk_forward({"bills": 1})
    # Columns in another unit are harmless beside assets that are plainly fractions.
    mixed = frame.join(100 * frame.add_prefix("percent "))
    mixed.comoments.rolling(30, step=20).walk_forward({"bills": 0.5, "s1": 0.5})


@pytest.mark.parametrize("by_date", [False, True])
def test_prices_get_one_warning(frame, by_date):
    prices = (1 + frame).cumprod()
    weights = pd.DataFrame({"s1": 1.0}, frame.index[:1]) if by_date else {"s1": 1}
    with pytest.warns(pc.ComomentsWarning, match="prices") as caught:
        prices.comoments.rolling(30, step=20).walk_forward(weights)
    assert len(caught) == 1


def test_blank_rows_get_advice_that_works(frame):
    with_weekends = frame.asfreq("D")
    with pytest.warns(pc.ComomentsWarning, match=r"df.dropna\(how='all'\)"):
        with_weekends.comoments.rolling("30D", 10, step="ME").walk_forward(BOOK)
    table = pd.DataFrame([BOOK], frame.index[:1]).reindex(frame.index)
    window = with_weekends.dropna(how="all").comoments.rolling("30D", 10, step="ME")
    with pytest.warns(pc.ComomentsWarning, match=r"weights.dropna\(how='all'\)"):
        window.walk_forward(table)
    followed = window.walk_forward(table.dropna(how="all"))
    pd.testing.assert_series_equal(followed.returns, window.walk_forward(BOOK).returns)


def test_overlapping_rows_get_a_warning():
    sums = pc.example_returns().rolling(10).sum().dropna()
    with pytest.warns(pc.ComomentsWarning, match="overlap"):
        sums.comoments.rolling(250, step="QE").walk_forward({"Tech": 0.6, "Bonds": 0.4})


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"choose": lambda c: BOOK}, TypeError, "two arguments"),
        ({"choose": lambda c, held: c.minimize("variance").std}, TypeError, "must be a mapping"),
        ({"choose": lambda c, held: None}, ValueError, "No date has weights"),
        ({"choose": lambda c, held: c.portfolio(BOOK).in_money(1e6)}, ValueError, "in money"),
        ({"choose": lambda c, held: held * np.nan}, ValueError, "NaN"),
        ({"choose": "variance"}, TypeError, "choose must be a function"),
        ({"choose": {"s9": 1}}, KeyError, "s9"),
        ({"start": {"s9": 1}}, KeyError, "start"),
        ({"start": [0.5, 0.5]}, ValueError, "start has length 2"),
        ({"cost": -0.001}, ValueError, "at least 0"),
        ({"cost": 10}, ValueError, "10 basis points"),
        ({"cost": np.nan}, ValueError, "finite"),
        ({"cost": {"s1": 0.01}}, ValueError, "cost has no value for"),
        ({"live": "yes"}, ValueError, "live must be"),
        ({"progress": 1}, ValueError, "progress must be"),
        ({"errors": "ignore"}, ValueError, "errors must be"),
    ],
)
def test_bad_arguments(frame, arguments, error, message):
    with pytest.raises(error, match=message):
        frame.comoments.rolling(30, step=20).walk_forward(**{"choose": BOOK, **arguments})


@pytest.mark.parametrize(("length", "message"), [(150, "No row follows"), (151, "No date has")])
def test_a_window_that_leaves_no_rows(frame, length, message):
    with pytest.raises(ValueError, match=message):
        frame.comoments.rolling(length).walk_forward(BOOK)


def test_an_oversize_result_is_refused(frame, size_limit):
    size_limit.max_result_bytes = 5000
    with pytest.raises(pc.ResultTooLargeError, match="step="):
        frame.comoments.rolling(30).walk_forward(BOOK)


def test_numpy_may_raise_on_every_floating_point_error(frame):
    window = frame.comoments.rolling(30, step=20)
    with np.errstate(all="raise"):
        result = window.walk_forward({"s1": 0.0})
        assert np.isnan(result.to_series()["sharpe"])
        assert result.compare(window.walk_forward(BOOK)).estimate["std"] < 0


def test_sparse_columns_with_a_gap_give_only_our_own_warnings():
    dense = pc.example_returns()
    dense.loc[dense.index[700:], "Gold"] = np.nan
    sparse = dense.astype(pd.SparseDtype(float, np.nan))
    sparse["Tech"] = dense["Tech"].astype(pd.SparseDtype(float, 0.0))

    def earned(frame):
        with pytest.warns(pc.ComomentsWarning):
            return frame.comoments.rolling(250, step="QE").walk_forward({"Gold": 1}).returns

    pd.testing.assert_series_equal(earned(sparse), earned(dense))
