"""``by_factor``, against a regression in plain NumPy."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow
from tests.benchmarks.measure import peak_bytes

R = pc.example_returns()
W = pd.Series({"Tech": 0.4, "Banks": 0.3, "Gold": 0.3})
OUTSIDE = pd.DataFrame({"Market": R.mean(axis=1), "Spread": R["Energy"] - R["Bonds"]})
MEANS = pd.Series([0.001, 0.002, 0.0003, 0.0005, 0.0001], R.columns)


def by_hand(returns, factors, weights=None):
    """The slopes with a 1 for the residual, and the frame of the factors and the residual."""
    factors = factors.loc[returns.index]
    roots = np.sqrt(np.ones(len(returns)) if weights is None else np.asarray(weights))
    design = np.column_stack([np.ones(len(factors)), factors])
    slopes = np.linalg.lstsq(design * roots[:, None], returns * roots, rcond=None)[0][1:]
    return [*slopes, 1], factors.assign(Residual=returns - factors @ slopes)


def assert_same(found, expected):
    pd.testing.assert_series_equal(found.weights, expected.weights, rtol=1e-9, atol=0)
    slow.close(found.returns, expected.returns)
    for name in ("mean", "std", "skewness", "excess_kurtosis"):
        slow.close(found.contributions()[name], expected.contributions()[name], 1e-9)
    for method in ("johnson", "historical"):
        slow.close(*(p.risk_contributions(0.95, method=method) for p in (found, expected)), 1e-8)


def test_the_reference_figures():
    weights = R.comoments.by_factor(W, ["Energy", "Bonds"]).weights
    assert weights.round(6).to_dict() == {"Energy": 0.247944, "Bonds": -0.227807, "Residual": 1}


@pytest.mark.parametrize(
    "options",
    [{}, {"ddof": 0}, {"bias": False}, {"center": 0}, {"probabilities": np.exp(-20 * R["Tech"])}],
)
@pytest.mark.parametrize("factors", [OUTSIDE, R[["Bonds", "Tech"]], OUTSIDE.join(R["Gold"])])
def test_it_is_the_portfolio_of_the_factors_and_the_residual(options, factors):
    slopes, frame = by_hand(R[W.index] @ W, factors, options.get("probabilities"))
    found = R.comoments(**options).by_factor(W, factors)
    expected = frame.comoments(**options).portfolio(slopes)
    assert_same(found, expected)
    if "probabilities" not in options:
        over = (p.over(10, independent=False).contributions()["std"] for p in (found, expected))
        slow.close(*over, 1e-9)


def test_a_center_by_asset_need_not_cover_an_outside_factor():
    c = R.comoments(center=MEANS.to_list())
    slow.same_statistics(c.by_factor(W, OUTSIDE).to_series(), c.portfolio(W).to_series())


@pytest.mark.parametrize(
    "make",
    [
        lambda frame: frame.comoments.filtered(),
        lambda frame: frame.comoments.filtered().rolling(300).at("2022-06-30"),
        lambda frame: frame.comoments.ewm(halflife=60).at("2022-06-30"),
    ],
)
def test_an_outside_factor_is_treated_as_a_column_would_be(make):
    frame = R.assign(Gold=R["Gold"][40:])
    quiet = {"missing": "drop"}
    found = make(frame)(**quiet).by_factor(W, OUTSIDE)
    assert_same(found, make(frame.join(OUTSIDE))(**quiet).by_factor(W, list(OUTSIDE)))
    slow.close(found.returns, make(frame)(**quiet).portfolio(W).returns)


def test_filtered_factors():
    rows = slow.filtered_rows(R.join(OUTSIDE))
    slopes, frame = by_hand(rows[W.index] @ W, rows[OUTSIDE.columns])
    assert_same(R.comoments.filtered().by_factor(W, OUTSIDE), frame.comoments.portfolio(slopes))


def test_own_forecasts_of_the_volatility_cover_the_factors():
    volatility = R.join(OUTSIDE).ewm(span=40).std()
    rows = slow.filtered_rows(R.join(OUTSIDE), volatility=volatility)
    slopes, _ = by_hand(rows[W.index] @ W, rows[OUTSIDE.columns])
    slow.close(R.comoments.filtered(volatility=volatility).by_factor(W, OUTSIDE).weights, slopes)


@pytest.mark.parametrize("is_filtered", [False, True])
def test_after_a_move_only_the_columns_have_moved(is_filtered):
    c = R.comoments.filtered() if is_filtered else R.comoments
    outside = slow.filtered_rows(OUTSIDE) if is_filtered else OUTSIDE
    today = c.with_recent_correlation()
    factors = outside.assign(Bonds=today.portfolio({"Bonds": 1}).returns)
    slopes, frame = by_hand(today.portfolio(W).returns, factors)
    assert_same(today.by_factor(W, OUTSIDE.join(R["Bonds"])), frame.comoments.portfolio(slopes))


def test_forecasts():
    c = R.comoments.with_mean(MEANS)
    lagged = R["Energy"].shift(fill_value=0)  # it has a column's name, and is not that column
    split = c.by_factor(W, pd.concat([R["Bonds"], OUTSIDE["Market"], lagged], axis=1))
    rest = W @ MEANS[W.index] - split.weights["Bonds"] * MEANS["Bonds"]
    slow.close(split.gradients()["mean"], [MEANS["Bonds"], 0, 0, rest])
    assert_same(c.by_factor(W, R[["Bonds", "Tech"]]), c.by_factor(W, ["Bonds", "Tech"]))
    assert_same(c.by_factor(W, R["Bonds"]), c.by_factor(W, "Bonds"))


@pytest.mark.parametrize("by_label", [False, True])
def test_a_factors_gaps_cost_rows_with_a_warning(by_label):
    factor = OUTSIDE["Market"][100:]
    frame = R.assign(Market=factor) if by_label else R
    with pytest.warns(pc.DroppedRowsWarning, match=r"100 of 1000 rows.*'Market'") as caught:
        found = frame.comoments.by_factor(W, ["Market"] if by_label else factor)
    assert len(caught) == 1
    assert_same(found, R[100:].comoments.by_factor(W, factor))
    with pytest.warns(pc.DroppedRowsWarning, match="in 'Market'"):
        R.comoments.filtered().with_recent_correlation().by_factor(W, OUTSIDE.assign(Market=factor))


def test_other_columns_cost_no_rows():
    frame = R.assign(Young=R["Tech"]["2023":], Note="text")
    assert frame.comoments.by_factor(W, OUTSIDE).n_obs == 1000
    assert frame.comoments.filtered().by_factor(W, ["Bonds"]).n_obs == 979


@pytest.mark.parametrize("by_label", [False, True])
def test_a_factor_in_percent_warns_once(by_label):
    frame = R.assign(Market=100 * OUTSIDE["Market"])
    c, factors = (frame.comoments, ["Market"]) if by_label else (R.comoments, frame["Market"])
    with pytest.warns(pc.ComomentsWarning, match="factor 'Market' look like percent") as caught:
        c.by_factor(W, factors)
    assert len(caught) == 1


def test_in_money_judges_the_real_weights_and_returns():
    steep = R.comoments.by_factor(W, OUTSIDE / 50)
    assert steep.weights["Market"] > 10
    slow.close(steep.in_money(1e6).weights, 1e6 * steep.weights)
    with pytest.warns(pc.ComomentsWarning, match="sum to 100, so they look like percent"):
        R.comoments.by_factor(100 * W, OUTSIDE).in_money(1e6)
    with pytest.warns(pc.ComomentsWarning, match="look like percent"):
        (100 * R).comoments.by_factor(W, ["Bonds"]).in_money(1e6)


def test_factors_that_are_the_holdings_leave_no_residual():
    split = R.comoments.by_factor(W, W.index)
    slow.close(split.weights, [*W, 1])
    parts = R.comoments.portfolio(W).contributions()["skewness"]
    slow.close(split.contributions()["skewness"], [*parts, 0])


@pytest.mark.parametrize("weights", [{"Cash": 1}, {"Tech": 0.3, "Copy": -0.1}, {"Tech": 0}])
def test_a_riskless_portfolio_stays_riskless(weights):
    c = R.assign(Cash=0.0001, Copy=3 * R["Tech"]).comoments
    split = c.by_factor(weights, OUTSIDE)
    assert split.weights.tolist() == [0, 0, 1]
    assert split.std == 0
    assert split.mean == pytest.approx(c.portfolio(weights).mean, abs=1e-17)


@pytest.mark.parametrize(
    ("factors", "error", "words"),
    [
        (OUTSIDE.assign(Sum=OUTSIDE.sum(axis=1)), ValueError, "collinear: 'Sum'"),
        (OUTSIDE.assign(Flat=0.01), ValueError, "constant on the rows used: 'Flat'"),
        (OUTSIDE["Market"].rename("Residual"), ValueError, "named 'Residual'"),
        (OUTSIDE.set_axis(["a", "a"], axis=1), ValueError, "repeated"),
        (["Tech", "Tech"], ValueError, "repeated"),
        (["Teck"], KeyError, "Did you mean 'Tech'"),
        ([], ValueError, "empty"),
        (OUTSIDE[[]], ValueError, "no columns"),
        (OUTSIDE.reset_index(drop=True), ValueError, "shares no label"),
        (2, TypeError, "list of column labels"),
        (OUTSIDE.to_numpy(), TypeError, "list of column labels"),
        (OUTSIDE["Market"].to_numpy(), TypeError, "list of column labels"),
        ([OUTSIDE["Market"]], TypeError, "list of column labels"),
    ],
)
def test_bad_factors(factors, error, words):
    with pytest.raises(error, match=words):
        R.comoments.by_factor(W, factors)


def test_too_few_rows_that_count():
    with pytest.raises(ValueError, match="needs at least 4 rows, and there are 3"):
        R.comoments(probabilities=np.arange(1000) < 3).by_factor(W, OUTSIDE)


def test_it_is_a_snapshot_and_survives_a_pickle():
    frame, factors = R.copy(), OUTSIDE.copy()
    split = frame.comoments.by_factor(W, factors)
    frame.iloc[:], factors.iloc[:] = 0.0, 0.0
    assert_same(split, R.comoments.by_factor(W, OUTSIDE))
    slow.close(pickle.loads(pickle.dumps(split)).contributions(), split.contributions())


def test_slopes_by_date_and_their_standard_errors():
    def slopes(c):
        return c.by_factor(W, OUTSIDE).weights

    by_date = R.comoments.rolling(250, step="YE").apply(slopes, live=True)
    slow.close(by_date.iloc[0], slopes(R[:"2020"][-250:].comoments))
    slow.close(
        R.comoments.jackknife(slopes, blocks=4).replicates.iloc[0], slopes(R[250:].comoments)
    )


def test_slopes_are_not_traded_or_backtested():
    window = R.assign(Residual=R["Gold"]).comoments.rolling(250, step="YE")
    with pytest.raises(ValueError, match="slopes on factors"):
        window.backtest(lambda c: c.by_factor(W, ["Bonds"]))
    with pytest.raises(ValueError, match="slopes on factors"):
        window.walk_forward(lambda c, held: c.by_factor(W, ["Bonds"]))


@pytest.mark.slow
def test_ten_thousand_assets_need_no_matrix():
    frame = slow.fat_tailed(60, 10_000)
    weights, market = np.full(10_000, 1e-4), frame.iloc[:, :50].mean(axis=1)
    slopes, _ = by_hand(frame @ weights, market.to_frame())
    slow.close(frame.comoments.by_factor(weights, market).weights, slopes)
    assert peak_bytes(lambda: frame.comoments.by_factor(weights, market)) < 6 * 8 * frame.size
