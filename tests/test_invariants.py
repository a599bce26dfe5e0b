"""What holds for every combination in `combinations.py` that is not refused with a cause."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow
from tests.combinations import (
    ESTIMATES,
    FITS,
    METHODS,
    MOVES,
    ON_SOME_ASSETS,
    ON_SOME_ASSETS_BY_DATE,
    OPTIONS,
    WEIGHTS,
    WINDOW_METHODS,
    WINDOWS,
)

FRAME = slow.fat_tailed(270, 4)
FRAME.iloc[-20:] *= 5  # so that the day whose volatility counts matters
RAGGED = FRAME.copy()
RAGGED.iloc[:15, 3] = RAGGED.iloc[[50, 131], 0] = np.nan
#: Walks and backtests rightly warn of the gaps in `RAGGED`, and of the weights that have to wait.
LOSES_ROWS = pytest.mark.filterwarnings(
    "ignore:The backtest leaves out|The window's next date|Held assets have no return"
)
FITS_OR_NONE = {"as it is": lambda c: c, **FITS, **MOVES}
MOVES_OR_NONE = {"as it is": lambda c: c, **MOVES}
#: The only combinations that may be refused.
REFUSED = {
    *product(("unbiased", "weighted", "centred"), FITS),
    *product(["weighted"], WINDOWS),
    *product(["ewm"], FITS),
    *[("unbiased", "ewm"), ("filtered", "ewm"), ("filtered", "extended")],
    *product(["weighted", "ewm"], ["recent correlations"]),
}
# `RAGGED` has gaps on purpose.
pytestmark = pytest.mark.filterwarnings(
    "ignore::pandas_comoments.DroppedRowsWarning", "ignore:Held assets have no return"
)


def allowed(*tables):
    return [names for names in product(*tables) if not REFUSED & set(product(names, names))]


def same(left, right):
    assert len(left) > 0
    assert_equal = (
        pd.testing.assert_frame_equal if left.ndim == 2 else pd.testing.assert_series_equal
    )
    assert_equal(left, right, rtol=1e-8, atol=1e-18, check_freq=False)


def test_the_tables_hold_every_public_method():
    def public(kind):
        return {name for name in dir(kind) if name[0] != "_" and callable(getattr(kind, name))}

    assert public(pc.Comoments) == set(METHODS)
    assert public(pc.Window) == {name.split()[0] for name in WINDOW_METHODS} | {"at"}
    # A new one of these needs a row in OPTIONS, FITS, MOVES or WINDOWS, or a test of its own.
    ways = {"factor", "shrink", "extend_histories", "filtered", "jackknife", *WINDOWS} - {"offset"}
    ways |= {"with_covariance", "with_recent_correlation", "by_factor"}
    assert public(pc.ComomentsAccessor) - public(pc.Comoments) == ways


@pytest.mark.parametrize(("first", "second"), sorted(REFUSED))
def test_a_refusal_names_its_cause(first, second):
    c = OPTIONS[first](FRAME) if first in OPTIONS else WINDOWS[first](FRAME.comoments).at()
    with pytest.raises(ValueError, match="cannot be combined with"):
        (FITS | MOVES | WINDOWS)[second](c)


@pytest.mark.parametrize(("option", "move"), allowed(OPTIONS, MOVES))
def test_moved_rows_are_a_sample_like_any_other(option, move):
    c = OPTIONS[option](RAGGED)
    moved = MOVES[move](c)
    rows = pd.DataFrame({asset: moved.portfolio({asset: 1}).returns for asset in RAGGED})
    assert rows.index.equals(c.portfolio([1] * 4).returns.index)
    same(moved.mean(), c.mean())
    if option == "filtered":
        twin = rows.comoments
    elif option == "centred":  # the center has moved with the rows
        twin = rows.comoments(center=moved._source.conventions.center, ddof=0)
    else:
        twin = OPTIONS[option](rows.reindex(RAGGED.index))
    for method in METHODS.values():
        slow.close(method(moved), method(twin), 1e-6)
    for _, fit in allowed([option], FITS.keys() - {"extended"}):
        slow.close(FITS[fit](moved).cokurtosis(), FITS[fit](twin).cokurtosis(), 1e-8)


@pytest.mark.parametrize(("move", "window"), allowed(MOVES, WINDOWS))
def test_a_window_over_moved_rows_would_look_ahead(move, window):
    with pytest.raises(ValueError, match=r"would look ahead.*inside the window's function"):
        WINDOWS[window](MOVES[move](FRAME.comoments))


FACTORS = {
    "columns": ["s1", "s3"],
    "a series": FRAME.mean(axis=1),
    "both": FRAME[["s3"]].assign(spread=FRAME["s1"] - FRAME["s2"]),
}


@pytest.mark.parametrize(("option", "move", "factors"), allowed(OPTIONS, MOVES_OR_NONE, FACTORS))
def test_the_factors_parts_sum_to_the_portfolios_figures(option, move, factors):
    frame = FRAME.assign(s4=RAGGED["s4"], s2=FRAME["s2"][9:])
    c = MOVES_OR_NONE[move](OPTIONS[option](frame))
    whole, split = c.portfolio(WEIGHTS), c.by_factor(WEIGHTS, FACTORS[factors])
    same(split.returns, whole.returns)
    changes = [lambda p: p, lambda p: p.over(10).in_money(1e6)]
    if option != "weighted":
        changes.append(lambda p: p.over(5, independent=False))
    for change in changes:
        slow.same_statistics(change(split).contributions().sum(), change(whole).to_series())
        losses = [change(whole).value_at_risk(), change(whole).expected_shortfall()]
        slow.close(change(split).risk_contributions().sum(), losses, 1e-8)
    historical = (p.risk_contributions(method="historical").sum() for p in (split, whole))
    slow.close(*historical)


def test_a_shock_to_one_asset_moves_the_others_by_their_betas(make_estimate):
    estimate = make_estimate(FRAME)
    slow.close(estimate.propagate({"s3": -0.1}), -0.1 * estimate.against("s3")["beta"])


BENCHMARKS = {
    "all rows": lambda asset: asset,
    "ends early": lambda asset: asset[:-20],
    "starts late": lambda asset: asset[25:],
    "has holes": lambda asset: asset[np.arange(len(asset)) % 9 > 0],
    "falling days": lambda asset: asset[asset < 0.01],
}


@pytest.mark.parametrize(("option", "rows"), allowed(OPTIONS, BENCHMARKS))
def test_an_assets_beta_to_itself_is_one(option, rows):
    c, itself = OPTIONS[option](RAGGED), BENCHMARKS[rows](RAGGED["s4"])
    betas = ["beta", "beta_coskewness", "beta_cokurtosis"]
    slow.close(c.against(itself).loc["s4", betas], [1, 1, 1])
    if (option, "one factor") not in REFUSED:
        slow.close(c.factor(itself).loadings.loc["s4"], [1])
    for _, window in allowed([option], WINDOWS):
        table = WINDOWS[window](c).against(itself).xs("s4", level=1)[betas].dropna()
        slow.close(table, np.ones((max(len(table), 1), 3)), 1e-8)


def test_a_columns_beta_to_itself_is_one(make_estimate):
    slow.close(make_estimate(FRAME).against("s3").loc["s3", "beta":"beta_cokurtosis"], [1, 1, 1])


@LOSES_ROWS
@pytest.mark.parametrize(("option", "window"), allowed(OPTIONS, WINDOWS))
def test_later_rows_change_no_earlier_result(option, window):
    changed, last = RAGGED.copy(), pd.Timestamp("2000-07-04")
    changed[changed.index > last] *= -3
    changed.iloc[-9:, 3] = np.nan
    market = RAGGED.mean(axis=1)

    def results(frame):
        w = WINDOWS[window](OPTIONS[option](frame))
        benchmark = market.where(market.index <= last, frame["s2"])
        tables = [w.against(benchmark), *(method(w) for method in WINDOW_METHODS.values())]
        return [table[table.index.get_level_values(0) <= last] for table in tables]

    for before, after in zip(results(RAGGED), results(changed), strict=True):
        assert before.iloc[:, 0].notna().any()
        same(before, after)


def smoothed(frame):
    return frame.ewm(alpha=0.4).mean()


#: Rows that deserve a warning, a call that gets it, and its words.
FAULTS = {
    "autocorrelated": (smoothed(FRAME), lambda c: c.portfolio(WEIGHTS).over(12), "autocorrelation"),
    "autocorrelated optimum": (
        smoothed(FRAME),
        lambda c: c.minimize("variance", periods=12),
        "autocorrelation",
    ),
    "percent": (100 * FRAME, lambda c: c.portfolio(WEIGHTS).in_money(1e6), "percent"),
    "mixed units": (FRAME.assign(s3=100 * FRAME["s3"]), lambda c: c.portfolio(WEIGHTS), "'s3'"),
    "annual means": (FRAME, lambda c: c.with_mean([0.09, 0.07, 0.07, 0.05]).mean(), "annual"),
    "prices": (100 * (1 + FRAME / 3).cumprod(), lambda c: c.mean(), "prices"),
    "missing values": (RAGGED, lambda c: c.mean(), "left out"),
}
FITTED = {
    **{
        f"{option}, {fit}": lambda frame, o=option, f=fit: FITS_OR_NONE[f](OPTIONS[o](frame))
        for option, fit in allowed(OPTIONS, FITS_OR_NONE)
    },
    "accumulated": ESTIMATES["accumulated"],
}


@pytest.mark.parametrize(("estimate", "fault"), allowed(FITTED, FAULTS))
def test_the_samples_warnings_about_its_rows_are_kept(estimate, fault):
    frame, call, words = FAULTS[fault]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(FITTED[estimate](frame))
    assert [w for w in caught if words in str(w.message)], [str(w.message) for w in caught]


UNUSED = {
    "ragged": lambda frame: frame.assign(extra=frame["s1"][200:]),
    "empty": lambda frame: frame.assign(extra=np.nan),
    "prices": lambda frame: frame.assign(extra=np.linspace(50, 90, len(frame))),
    "text": lambda frame: frame.assign(extra="note"),
    "first": lambda frame: pd.concat([frame["s1"][:99].rename("extra"), frame], axis=1, sort=True),
}


@LOSES_ROWS
@pytest.mark.parametrize(("option", "column"), allowed(OPTIONS, UNUSED))
def test_a_column_that_is_not_used_changes_nothing(option, column):
    frame = RAGGED[list(WEIGHTS.index)].copy()
    frame.iloc[:12] = np.nan
    wider = UNUSED[column](frame.assign(s1=RAGGED["s1"]))

    def results(c):
        yield from (method(c) for method in ON_SOME_ASSETS.values())
        yield c.jackknife(ON_SOME_ASSETS["portfolio"], blocks=5).replicates
        for _, window in allowed([option], WINDOWS):
            yield from (method(WINDOWS[window](c)) for method in ON_SOME_ASSETS_BY_DATE.values())
        if column in ("ragged", "empty", "first"):
            yield c.against("s3").loc[WEIGHTS.index]

    for narrow, wide in zip(*(results(OPTIONS[option](f)) for f in (frame, wider)), strict=True):
        same(narrow, wide)


@pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")
@pytest.mark.parametrize(("option", "window", "fit"), allowed(OPTIONS, WINDOWS, FITS_OR_NONE))
def test_apply_equals_the_function_at_each_date(option, window, fit):
    w = WINDOWS[window](OPTIONS[option](RAGGED[:130]))
    # Every method on the plain window. After a fit, those that depend on it in different ways.
    names = METHODS if fit == "as it is" else ["portfolio", "against", "optimize"]

    def function(c):
        estimate = FITS_OR_NONE[fit](c)
        return pd.Series(np.concatenate([np.ravel(METHODS[name](estimate)) for name in names]))

    table = w.apply(function)
    same(table.iloc[-1], function(w.at(table.index[-1])).rename(table.index[-1]))


@pytest.mark.parametrize(("option", "window"), allowed(OPTIONS, WINDOWS))
def test_a_windows_own_methods_equal_those_of_each_date(option, window):
    w, market = WINDOWS[window](OPTIONS[option](RAGGED)), FRAME.mean(axis=1).drop(FRAME.index[99])
    calls = [METHODS[name] for name in ("covariance", "coskewness", "cokurtosis", "against")]
    for call in [*calls, lambda c: c.against(market)]:
        by_date = w.apply(call)
        slow.close(call(w).loc[by_date.index], by_date, 1e-7)
    by_date = w.apply(lambda c: c.portfolio(WEIGHTS))
    slow.close(w.portfolio(WEIGHTS).loc[by_date.index, by_date.columns], by_date, 1e-8)
