"""The order of the rows, wherever the dates stand and however they are spelled."""

import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()[["Tech", "Gold"]][:300]
PRICES = 100 * (1 + R).cumprod()
W = {"Tech": 0.6, "Gold": 0.4}
SECONDS = R.index.as_unit("s").asi8
MONTHS = pd.date_range("1990-01-01", periods=300, freq="MS")


def spelled(spelling, dates=R.index, kind=str):
    return lambda frame: frame.set_axis(dates.strftime(spelling).astype(kind))


def rewritten(spelling):
    """As a spreadsheet saves the dates that it could read day first."""
    labels = np.where(R.index.day > 12, R.index.strftime("%m/%d/%Y"), R.index.strftime(spelling))
    return lambda frame: frame.set_axis(labels)


def in_a_column(dates, name="Date"):
    return lambda frame: frame.reset_index(drop=True).assign(**{name: dates})


LAYOUTS = {
    "timestamps": lambda frame: frame,
    "periods": lambda frame: frame.to_period("D"),
    "calendar dates": lambda frame: frame.set_axis(R.index.date),
    **{
        spelling: spelled(spelling)
        for spelling in ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%y", "%y-%m-%d", "%b %d, %Y")
    },
    **{spelling: spelled(spelling) for spelling in ("%d/%m/%Y %H:%M", "%Y%m%d", "%Y年%m月%d日")},
    **{spelling: spelled(spelling) for spelling in ("%d%b%Y", "%d/%b/%Y", "%d. %m. %Y")},
    **{spelling: spelled(spelling) for spelling in ("%Y%m%d %H:%M", "%y/%m/%d %H:%M", "%Y-%b-%d")},
    **{spelling: spelled(spelling, MONTHS) for spelling in ("%b-%y", "%B %Y", "%YM%m", "%m/%Y")},
    **{spelling: spelled(spelling, MONTHS) for spelling in ("%Y %b", "%Y:%m", "%b '%y")},
    **{spelling: spelled(spelling) for spelling in ("%Y. %m. %d.", "%b %d %Y 04:00 PM EST")},
    **{
        f"sixties {spelling}": spelled(
            spelling, pd.date_range("1967-01-01", periods=300, freq="5D")
        )
        for spelling in ("%m/%d/%y", "%d-%b-%y")
    },
    "a century": spelled("%b-%y", pd.date_range("1926-01-01", periods=300, freq="4MS")),
    "weeks": spelled("%G%V", pd.date_range("2015-01-02", periods=300, freq="7D"), int),
    "weeks as text": spelled("%G-W%V", pd.date_range("2015-01-02", periods=300, freq="7D")),
    "quarters": lambda frame: frame.set_axis(
        pd.period_range("1950", periods=300, freq="Q").astype(str)
    ),
    "arrow": lambda frame: frame.set_axis(
        R.index.strftime("%Y%m%d").astype(int).astype("int64[pyarrow]")
    ),
    "integers": spelled("%Y%m%d", kind=int),
    "floats": spelled("%Y%m%d", kind=float),
    "seconds": lambda frame: frame.set_axis(SECONDS),
    "milliseconds": lambda frame: frame.set_axis(1000 * SECONDS),
    "partly rewritten": rewritten("%m-%d-%Y"),
    "partly swapped": rewritten("%Y-%d-%m"),
    "second level": lambda frame: pd.concat({"book": frame}),
    "column": in_a_column(R.index),
    "text column": in_a_column(R.index.strftime("%m/%d/%Y"), "when"),
    "float column": in_a_column(R.index.strftime("%Y%m%d").astype(float), "when"),
    "seconds column": in_a_column(SECONDS, "t"),
    "last of many columns": lambda frame: in_a_column(R.index)(
        frame.assign(**{f"other {k}": frame["Gold"] for k in range(40)})
    ),
    "thirtieth of many columns": lambda frame: in_a_column(R.index)(
        frame.assign(**{f"other {k}": frame["Gold"] for k in range(27)})
    ).assign(**{f"later {k}": frame["Gold"].to_numpy() for k in range(20)}),
    "beside the time of a download": lambda frame: in_a_column(R.index)(frame).assign(
        scraped=pd.date_range("2024", periods=300, freq="s")[::-1]
    ),
}
every_layout = pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)


def table(frame):
    return frame.comoments.rolling(20).portfolio(W).to_numpy()


def followed(message, df):
    return eval(str(message).rsplit(": ", 1)[1], {"df": df, "pd": pd})


@every_layout
def test_ascending_dates_are_accepted(layout):
    np.testing.assert_array_equal(table(layout(R)), table(R))


@every_layout
def test_descending_dates_are_refused_with_advice_that_works(layout):
    frame = layout(R)[::-1]
    frame = frame.reset_index(drop=True) if frame.shape[1] > 2 else frame
    for call in table, lambda f: f.comoments.filtered(), lambda f: f.comoments.extend_histories():
        with pytest.raises(ValueError, match="not in ascending order.*sort the rows") as error:
            call(frame)
    if not str(error.value).endswith("."):
        np.testing.assert_array_equal(table(followed(error.value, frame)), table(R))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d"])
def test_dates_above_a_footer(spelling):
    frame = spelled(spelling)(R)
    np.testing.assert_array_equal(table(frame.reindex([*frame.index, "Source"]))[:-1], table(R))
    with pytest.raises(ValueError, match="ascending"):
        table(frame.reindex([*frame.index[::-1], "Source"]))


def test_a_count_of_shares_is_no_clock():
    frame = R.reset_index(drop=True).assign(Shares=np.repeat([9e8, 8e8, 7e8], 100))
    np.testing.assert_array_equal(table(frame), table(R))


def test_backward_returns_beside_their_prices():
    frame = PRICES[::-1].assign(ret=lambda prices: prices["Tech"].pct_change())
    with pytest.warns(pc.ComomentsWarning, match="run backwards"):
        frame.comoments.portfolio({"ret": 1})
    joined = PRICES[::-1].pct_change().assign(Market=R.mean(axis=1))
    with pytest.warns(pc.ComomentsWarning, match="run backwards"):
        joined.comoments.against("Market")


@every_layout
def test_returns_of_newest_first_prices(layout):
    frame = layout(PRICES[::-1].pct_change()[::-1])[::-1]
    with pytest.warns(pc.ComomentsWarning, match="run backwards.*Sort the prices"):
        frame.comoments.portfolio(W)
    with pytest.raises(ValueError, match="run backwards.*Sort the prices") as error:
        table(frame)
    assert "df.sort_index" not in str(error.value)
    assert layout(PRICES.pct_change())[::-1].comoments.portfolio(W).n_obs == 299


def test_a_benchmark_that_runs_backwards():
    with pytest.warns(pc.ComomentsWarning, match="of benchmark run backwards"):
        R.comoments.against(PRICES["Tech"][::-1].pct_change())
    assert R.comoments.against(PRICES["Tech"].pct_change()[::-1])["n_obs"].min() == 299


@every_layout
@pytest.mark.parametrize("way", [1, -1])
def test_the_advice_for_prices_gives_the_right_returns(layout, way):
    frame = layout(PRICES)[::way]
    with pytest.warns(pc.NotReturnsWarning, match="pct_change") as caught:
        frame.comoments.portfolio(W)
    message = str(caught[0].message)
    assert ("Sort the rows" in message) == (way < 0)
    if not message.endswith("oldest row first."):
        slow.close(followed(message, frame).comoments.portfolio(W).returns, R[1:] @ pd.Series(W))


@pytest.mark.parametrize(
    "frame",
    [
        R.set_axis(np.r_[2000:2150, 1500:1650]),
        R.set_axis(pd.RangeIndex(2199, 1899, -1)),
        R.set_axis(np.arange(45_000, 44_700, -1)),
        R.set_axis(np.random.default_rng(0).integers(10**9, 2 * 10**9, 300)),
        R.reset_index().assign(maturity=R.index[::-1]),
        R.reset_index(drop=True).assign(level=np.linspace(2199.5, 1900, 300)),
        R.set_axis(pd.MultiIndex.from_product([["a", "b", "c"], R.index[:100]])),
    ],
)
def test_other_labels_may_stand_in_any_order(frame):
    np.testing.assert_array_equal(table(frame), table(R))


@pytest.mark.parametrize("dtype", ["Int64", "int64[pyarrow]", "Float64", "int32"])
def test_weights_by_row_number(dtype):
    window = R.reset_index(drop=True).comoments.rolling(20)
    weights = pd.DataFrame({"Tech": [1.0, 2.0]}, pd.Index([30, 100], dtype=dtype))
    held = np.r_[[np.nan] * 30, [1] * 70, [2] * 200]
    slow.close(window.portfolio(weights)["std"], held * R["Tech"].rolling(20).std().to_numpy())


@pytest.mark.parametrize("name", ["timestamps", "%Y-%m-%d", "column"])
def test_a_blank_line_is_named(name):
    clean = LAYOUTS[name](R)
    frame = clean.reindex(
        [*clean.index[:100], -1 if name == "column" else None, *clean.index[100:]]
    )
    with pytest.warns(pc.ComomentsWarning, match="Row 100 .*neither a date nor values") as caught:
        table(frame)
    np.testing.assert_array_equal(table(followed(caught[0].message, frame)), table(R))


def test_fine_rules_on_daily_rows():
    np.testing.assert_array_equal(R.comoments.rolling(20, step="s").portfolio(W), table(R))
    with pytest.raises(pc.ResultTooLargeError, match="periods of 'ms'"):
        R.comoments.resample("ms")


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_a_step_of_hours_has_pandas_periods(zone):
    frame = R.set_axis(pd.date_range("2021-03-08 03:10", periods=300, freq="50min", tz=zone))
    lasts = frame.index.to_series().resample("7h").last()
    assert frame.comoments.rolling(5, step="7h").portfolio(W).index.tolist() == lasts.tolist()


@pytest.mark.parametrize(
    ("frame", "rule"), [(R, pd.DateOffset(months=1)), (R.to_period("D"), "MS")]
)
def test_rules_that_pandas_cannot_apply(frame, rule):
    with pytest.raises(ValueError, match="calendar frequency that pandas can apply"):
        frame.comoments.resample(rule)


def test_a_long_benchmark_gives_the_same_as_its_overlap():
    market = pc.example_returns().mean(axis=1)
    for rows in R[:40], R[200:240], R[200:240][::-1]:
        slow.close(rows.comoments.against(market), rows.comoments.against(market[rows.index]))
