"""Frames as people have them: the clean answer, or a message that names the cause."""

import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

WAYS_IN = {
    "matrix": lambda f: f.comoments.coskewness(),
    "portfolio": lambda f: f.comoments.portfolio(np.ones(f.shape[1])),
    "against": lambda f: f.comoments.against(f.columns[0]),
    "factor": lambda f: f.comoments.factor(1),
    "shrink": lambda f: f.comoments.shrink("normal"),
    "optimize": lambda f: f.comoments.optimize(preferences=(0, 1, 0, 0)),
    "stream": lambda f: pc.accumulate([f[:100], f[100:]]),
    "window": lambda f: f.comoments.rolling(50).portfolio(np.ones(f.shape[1])),
    "window matrix": lambda f: f.comoments.ewm(span=50).covariance(),
}
every_way_in = pytest.mark.parametrize("call", WAYS_IN.values(), ids=WAYS_IN)


def pasted(error, df):
    """Run the code that a message ends with."""
    return eval(str(error.value).rsplit(": ", 1)[1], {"df": df, "pd": pd})


@pytest.mark.parametrize(
    "convert",
    [
        lambda f: f.astype("float32"),
        lambda f: f.astype("int8"),
        lambda f: f.astype("Float64"),
        lambda f: f.astype("Int64"),
        lambda f: f.astype("float64[pyarrow]"),
        lambda f: f.astype(pd.SparseDtype(float, 0.0)),
        lambda f: f.astype(pd.SparseDtype(int, 1)),
        lambda f: f.astype(float).astype(object),
        lambda f: f.astype("category"),
        lambda f: f.map(Decimal),
        lambda f: f.map(lambda value: f" {value:.3f}"),
        lambda f: f.astype(str).astype("string"),
        lambda f: f.astype("Float64").reindex(range(5)),
        lambda f: f.astype("float64[pyarrow]").reindex(range(-1, 4)),
    ],
)
def test_dtypes_give_the_float64_answer(tiny, convert):
    expected = tiny.astype(float).comoments.cokurtosis()
    pd.testing.assert_frame_equal(convert(tiny).comoments.cokurtosis(), expected, check_exact=True)


SPARSE = [pd.SparseDtype(float), pd.SparseDtype(float, 0.0)]


@pytest.mark.parametrize("flags", [bool, pd.SparseDtype(bool), "boolean"], ids=str)
@pytest.mark.parametrize("numbers", [float, *SPARSE], ids=str)
def test_booleans_are_refused_beside_any_dtype(tiny, numbers, flags):
    frame = tiny.assign(B=tiny["B"] > 0).astype({"A": numbers, "B": flags})
    with pytest.raises(TypeError, match="'B' holds booleans"):
        frame.comoments.covariance()


def test_sparse_columns_of_different_fill_values_draw_no_warning(returns):
    mixed = returns.astype(dict(zip(returns.columns[:2], SPARSE, strict=True)))
    slow.close(mixed.comoments.covariance(), returns.cov())
    slow.close(mixed.comoments.rolling(50).at().covariance(), returns[-50:].cov())


def test_blank_rows_draw_no_warning(returns):
    prices = (1 + returns).cumprod()
    slow.close(prices.pct_change().comoments.coskewness(), returns[1:].comoments.coskewness())
    assert prices.pct_change().comoments(missing="raise").n_obs == 199
    returns.iloc[[50, 199]] = np.nan
    assert returns.comoments.n_obs == 198
    with pytest.raises(ValueError, match="2000-02-20.* is missing in every asset"):
        returns.comoments(missing="raise").mean()


def test_cash_does_not_make_the_blank_first_row_a_loss(returns):
    frame = (1 + returns).cumprod().pct_change().assign(Cash=0.0)
    slow.close(frame.comoments.covariance(), frame[1:].cov())
    frame.iloc[:9, :4] = np.nan
    with pytest.warns(pc.DroppedRowsWarning):
        assert frame.comoments.n_obs == 191


def test_a_late_starter_costs_whole_rows(returns):
    returns.iloc[:10, 0] = returns.iloc[:68, 2] = np.nan
    with pytest.warns(pc.DroppedRowsWarning, match=r"68 of 200 rows.*'s2' \(68\), 's4'") as caught:
        covariance = returns.comoments.covariance()
    assert [warning.filename for warning in caught] == [__file__]
    slow.close(covariance, returns.dropna().cov())
    assert returns.comoments(missing="drop").n_obs == 132
    assert returns.comoments.portfolio({"s1": 1, "s3": 1}).n_obs == 200
    assert returns.comoments(missing="drop").portfolio({"s1": 1, "s2": 0}).n_obs == 132
    with pytest.raises(ValueError, match="missing values in 's4', 's2': 68 rows"):
        returns.comoments(missing="raise").mean()


def test_many_portfolios_warn_once(returns):
    returns.iloc[5, 0] = np.nan
    with pytest.warns(pc.DroppedRowsWarning) as caught:
        returns.pipe(pc.comoments).leave_one_out([1, 1, 1, 1])
    assert [warning.filename for warning in caught] == [__file__]


def test_columns_that_leave_no_rows(returns):
    with pytest.raises(ValueError, match="empty: 'Unnamed: 5'.*trailing comma") as error:
        (frame := returns.assign(**{"Unnamed: 5": np.nan})).comoments.mean()
    assert pasted(error, frame).equals(returns)
    returns.iloc[:120, 0] = returns.iloc[121:, 1] = np.nan
    with pytest.raises(ValueError, match=r"'s4' \(120\), 's3' \(79\) leave 1 of 200") as error:
        returns.comoments.mean()
    assert pasted(error, returns).comoments(missing="drop").n_obs == 121


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame(), "no columns"),
        (pd.DataFrame({"A": []}), "At least 2 usable rows"),
        (pd.DataFrame({"A": [0.1]}), "At least 2 usable rows"),
        (pd.DataFrame(np.eye(3), columns=list("ABA")), "repeated: 'A'"),
        (pd.DataFrame({"A": [1e61, 0]}), "too large a magnitude"),
        (pd.DataFrame({"A": [1e-61, 0]}), "too small a magnitude"),
    ],
)
def test_unusable_frames(frame, message):
    with pytest.raises(ValueError, match=message):
        frame.comoments.cokurtosis()


@every_way_in
def test_infinity(returns, call):
    returns.iloc[150, 1] = -np.inf
    with pytest.raises(ValueError, match="'s3' holds -inf at row .*2000-05-30"):
        call(returns)


@every_way_in
def test_prices_warn_once_at_the_users_line(returns, call):
    returns["s2"] = 50 * (1 + returns["s2"]).cumprod()
    before = returns.copy()
    with pytest.warns(pc.NotReturnsWarning, match=r"'s2' looks like prices.*pct_change") as caught:
        call(returns)
    assert [warning.filename for warning in caught] == [__file__]
    assert returns.equals(before)


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("day", lambda f: f.index.strftime("%Y%m%d").astype(int), "dates.*set_index\\('day'\\)"),
        ("serial", lambda f: 45000 + 7 * np.arange(len(f)), "dates.*set_index"),
        ("Unnamed: 0", lambda f: np.arange(len(f)), "row counter.*set_index"),
        ("id", lambda f: np.arange(len(f)) + 1, "row counter.*set_index"),
        ("nav", lambda f: (1 + f["s1"]).cumprod(), "prices.*pct_change"),
    ],
)
def test_stray_columns(returns, name, make, message):
    frame = returns.assign(**{name: make(returns)})
    with pytest.warns(pc.NotReturnsWarning, match=message):
        assert frame.comoments.mean()[name] == pytest.approx(frame[name].mean())
    assert frame.comoments.portfolio({"s1": 1}).n_obs == 200


@pytest.mark.parametrize(
    "make",
    [
        lambda f: 1 + f,
        lambda f: 100 * f,
        lambda f: 1e6 * f,
        lambda f: f.assign(bills=np.linspace(0.0005, 0.004, len(f))),
        lambda f: f.assign(bills=1 + np.linspace(0.0005, 0.004, len(f))),
    ],
)
def test_real_returns_draw_no_warning(returns, make):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        make(returns).comoments.coskewness()
    assert caught == []


@every_way_in
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda f: f.index, r"dates.*set_index\('x'\)"),
        (lambda f: f.index.to_period("D"), r"dates.*set_index\('x'\)"),
        (lambda f: f.index.strftime("%d.%m.%Y"), r"dates.*set_index\('x'\)"),
        (lambda f: f["s1"] > 0, "booleans"),
        (lambda f: f["s1"] * 1j, "complex"),
        (lambda f: f.index - f.index[0], "Timedelta"),
        (lambda f: "USD", r"text such as 'USD'.*drop\(columns=\['x'\]\)"),
    ],
)
def test_columns_that_are_not_numbers(returns, call, make, message):
    with pytest.raises(TypeError, match=f"Column 'x' holds .*{message}"):
        call(returns.assign(x=make(returns)))


@pytest.mark.parametrize("dtype", [object, "string", "string[pyarrow]"])
@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        (["1.2%", "-0.5%", "3%"], [0.012, -0.005, 0.03]),
        (["1,2 %", "−0,5 %", None], [0.012, -0.005, np.nan]),
        (["0,012", "-0,5", "3"], [0.012, -0.5, 3]),
        (["(0.012)", "0.5", "0"], [-0.012, 0.5, 0]),
        (["(1.2%)", "0.5%", "-"], [-0.012, 0.005, np.nan]),
        (["−0.012", "0.5", "0.1"], [-0.012, 0.5, 0.1]),
        (["－０．０１２", "０．５", "０"], [-0.012, 0.5, 0]),
        (["-", "0.5", "-0.1"], [np.nan, 0.5, -0.1]),
        (["#DIV/0!", "0.5", "-0.1"], [np.nan, 0.5, -0.1]),
        (["$1,234.50", "-$2.00", "$0.10"], [1234.5, -2, 0.1]),
        (["1.234,50", "-2,00", "0,10"], [1234.5, -2, 0.1]),
        (["1.2%", " ", "3%"], [0.012, np.nan, 0.03]),
        (["$1,250", "($2,300)", "$800"], [1250, -2300, 800]),
        (["1,250", "0,300", "2"], [1.25, 0.3, 2]),
        (["1,250%", "-2,300%", "2%"], [0.0125, -0.023, 0.02]),
        (["1.2%", "0.005", "3%"], [0.012, 0.005, 0.03]),
    ],
)
def test_text_gets_a_conversion_that_works(cells, meant, dtype):
    frame = pd.DataFrame({"Fund's A": pd.Series(cells, dtype=dtype)})
    with pytest.raises(TypeError, match='Column "Fund\'s A" holds text') as error:
        frame.comoments.mean()
    assert repr(cells[0]) in str(error.value)
    np.testing.assert_allclose(pasted(error, frame).astype(float), meant)


@pytest.mark.parametrize("last", ["n.a.", None])
def test_text_among_floats_gets_a_conversion_that_works(last):
    frame = pd.DataFrame({"A": [0.01, "0,02", np.nan, last]})
    with pytest.raises(TypeError, match="'0,02'") as error:
        frame.comoments.mean()
    np.testing.assert_allclose(pasted(error, frame), [0.01, 0.02, np.nan, np.nan])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda f: f.astype(str) + "%",
        lambda f: f.mask(np.arange(30)[:, None] + 0 * f == 3, np.inf),
        lambda f: f.mask(np.arange(30)[:, None] == np.arange(1000) % 7),
        lambda f: 50 * (1 + f).cumprod(),
        lambda f: f.set_axis([name[:-1] for name in f], axis=1),
    ],
)
def test_messages_about_many_columns_are_short(spoil):
    with pytest.raises(
        (TypeError, ValueError, pc.ComomentsWarning), match=r"and \d+ more"
    ) as error:
        spoil(slow.fat_tailed(30, 1000)).comoments.mean()
    assert len(str(error.value)) < 450


@pytest.mark.parametrize(
    "relabel",
    [
        lambda index: index.strftime("%Y-%m-%d"),
        lambda index: index - pd.offsets.MonthBegin(),
        lambda index: index.tz_localize("UTC"),
        lambda index: index.to_period("M"),
    ],
)
@pytest.mark.parametrize(
    "call",
    [
        lambda frame, other: frame.comoments.against(other),
        lambda frame, other: frame.comoments.rolling(10).against(other),
        lambda frame, other: frame.comoments.factor(other),
        lambda frame, other: frame.comoments(probabilities=other.abs()).mean(),
    ],
)
def test_an_index_that_shares_no_label(returns, relabel, call):
    returns.index = pd.date_range("2000-01-31", periods=200, freq="ME")
    other = returns["s1"].set_axis(relabel(returns.index))
    with pytest.raises(ValueError, match="shares no label.*2000-01.*the frame has .*2000-01-31"):
        call(returns, other)


def test_overlapping_gross_returns_are_not_prices():
    prices = (1 + pc.example_returns()).cumprod()
    assert (prices / prices.shift(5)).comoments.n_obs == 995
    with pytest.warns(pc.NotReturnsWarning, match="'Tech', 'Banks', 'Energy', 'Gold', 'Bonds'"):
        prices.comoments.mean()


def test_calendar_dates_match_timestamps(returns):
    by_date = returns.set_axis(returns.index.date)
    expected = returns.comoments.against("s1")
    slow.close(returns.comoments.against(by_date["s1"][::-1]), expected)
    slow.close(by_date.comoments.against(returns["s1"][::-1]), expected)


def test_a_faulty_benchmark_is_not_blamed_on_the_frame(tiny):
    with pytest.raises(TypeError, match=r"example: benchmark\.str"):
        tiny.comoments.against(pd.Series(["1%", "2%", "3%", "1%"]))
    with pytest.raises(ValueError, match="In benchmark, column 'A' holds inf at row 2"):
        tiny.comoments.against(pd.Series([1, 2, np.inf, 1], name="A"))
