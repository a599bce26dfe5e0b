"""Data as it is downloaded. Each fault is named on every way in, and its mend is followed."""

import io
import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from skfolio.datasets import load_sp500_dataset, load_sp500_index

import pandas_comoments as pc
import pandas_comoments.dask
from tests import slow

R = pc.example_returns()
PRICES = (1 + R).cumprod()
MARKET = R.mean(axis=1)


def compounded(returns, rule):
    return (1 + returns).resample(rule).prod() - 1


def chunks(frame, size=250):
    return [frame.iloc[start : start + size] for start in range(0, len(frame), size)]


def on_dask(frame):
    return dd.from_map(lambda part: part, chunks(frame), meta=frame.iloc[:0]).comoments


MONTHLY = compounded(R, "ME")
WAYS_IN = {
    "sample": lambda f: f.comoments.coskewness(),
    "against": lambda f: f.comoments.against(f.columns[0]),
    "fitted": lambda f: f.comoments.shrink("normal"),
    "window": lambda f: f.sort_index().comoments.rolling(30).portfolio(np.ones(f.shape[1])),
    "stream": lambda f: pc.accumulate(chunks(f)),
    "dask": lambda f: on_dask(f).covariance().compute(),
}
every_way_in = pytest.mark.parametrize("ask", WAYS_IN.values(), ids=WAYS_IN)


def warning_of(ask, *arguments, match):
    with pytest.warns(pc.ComomentsWarning, match=match) as caught:
        ask(*arguments)
    (warning,) = caught
    return str(warning.message)


def follow(message, **names):
    """Run the code that a message ends with. An expression gives the new df."""
    code = str(message).rsplit(": ", 1)[1]
    names = {"pd": pd} | {name: value.copy() for name, value in names.items()}
    exec(code if " = " in code else f"df = {code}", names)
    return names


def same_answer(mended, right):
    slow.close(*(frame.comoments(missing="drop").cokurtosis() for frame in (mended, right)), 1e-9)


def spoiled(frame, rows, column, value):
    frame = frame.copy()
    frame.iloc[rows, frame.columns.get_loc(column)] = value
    return frame


def price_times(factor, rows=400):
    return spoiled(PRICES, rows, "Tech", PRICES["Tech"].iloc[rows] * factor).pct_change()


def code_case(unit, rows, code):
    return spoiled(R * unit, rows, "Gold", code), spoiled(R * unit, rows, "Gold", np.nan)


def filled_forward(rows):
    return spoiled(PRICES, rows, "Banks", np.nan).ffill().pct_change()


EARLY, LATE, CHANGES = slice(300), slice(300, None), PRICES.pct_change()
FAULTS = {
    **{
        f"code {code}": (*code_case(unit, rows, code), "'Gold' holds.*missing.*replace")
        for unit, rows, code in [
            (100, EARLY, -99.99),
            (100, [5], -999),
            (1, EARLY, -99.99 / 100),
            (1, [700], -999 / 100),
            (1, [3, 600], 9999),
            *((1, [10, 900], code) for code in (-66, -77, -88, -99, -999)),
        ]
    },
    "two codes": (*code_case(1, [3, 4], [-66, -99]), "-99, -66"),
    "delisted": (
        filled_forward(LATE),
        spoiled(CHANGES, LATE, "Banks", np.nan),
        "'Banks' ends with a long run of zeros: 700 rows",
    ),
    "late start": (*code_case(1, EARLY, 0.0), "'Gold' starts with a long run of zeros: 300 rows"),
    **{
        f"price times {factor} at {row}": (
            unit * price_times(factor, row),
            unit * spoiled(CHANGES, [row, row + 1], "Tech", np.nan),
            "'Tech' shows a jump that the next row undoes",
        )
        for factor, row, unit in [(100, 400, 1), (0.01, 400, 1), (10, 400, 100), (100, 499, 1)]
    },
}


@every_way_in
@pytest.mark.parametrize(("frame", "right", "cause"), FAULTS.values(), ids=FAULTS)
def test_bad_cells(ask, frame, right, cause):
    before = frame.copy()
    same_answer(follow(warning_of(ask, frame, match=cause), df=frame)["df"], right)
    assert frame.equals(before)


def test_many_delisted_stocks_get_one_mend_that_spares_cash():
    right = slow.fat_tailed(300, 8).assign(cash=0.0)
    right.iloc[200:, :6] = np.nan
    message = warning_of(WAYS_IN["sample"], right.fillna(0), match="and 1 more end with")
    pd.testing.assert_frame_equal(follow(message, df=right.fillna(0))["df"], right)


def test_a_code_in_a_benchmark_or_factors():
    market = MARKET.mask(np.arange(1000) < 50, -99.99)
    message = warning_of(R.comoments.against, market, match="In benchmark")
    assert (
        follow(message, benchmark=market)["benchmark" if " = " in message else "df"].count() == 950
    )
    warning_of(R.comoments.factor, market.to_frame("Mkt"), match="In factors, column 'Mkt'")


@every_way_in
@pytest.mark.parametrize("unit", [1, 100])
def test_a_price_of_zero(ask, unit):
    frame = unit * price_times(0)
    with pytest.raises(ValueError, match="'Tech' holds inf.*price of zero") as error:
        ask(frame)
    right = unit * spoiled(CHANGES, [400, 401], "Tech", np.nan)
    same_answer(follow(error.value, df=frame)["df"], right)


@every_way_in
@pytest.mark.parametrize("pieces", [[R[:600], R[500:]], [R[:501], R[500:]], [R[500:], R[:600]]])
def test_overlapping_downloads(ask, pieces):
    frame = pd.concat(pieces)
    if ask in (WAYS_IN["stream"], WAYS_IN["dask"]):
        frame = frame.sort_index()
    same_answer(follow(warning_of(ask, frame, match="Dates repeat"), df=frame)["df"], R)


@pytest.mark.parametrize("size", [50, 600])
def test_an_overlap_between_chunks(size):
    warning_of(pc.accumulate, chunks(pd.concat([R[:600], R[500:]]), size), match="Dates repeat")


@pytest.mark.parametrize(
    "make",
    [
        lambda f: f.comoments,
        lambda f: f.comoments.factor(1),
        lambda f: f.comoments.rolling(40).at(),
        lambda f: pc.accumulate(chunks(f, 20)),
        lambda f: pc.from_moments(
            *(f.comoments.unique(k) if k else f.mean() for k in (0, 2, 3, 4)), ddof=0
        ),
    ],
)
def test_percent_where_the_unit_matters(make):
    percent, fractions = make(100 * MONTHLY), make(MONTHLY)
    warning_of(percent.optimize, 6, match="look like percent.*'Tech'.*df / 100")
    book = percent.portfolio({"Tech": 0.6, "Bonds": 0.4})
    warning_of(book.in_money, 1e6, match="look like percent.*percent=True")
    right = fractions.portfolio({"Tech": 0.6, "Bonds": 0.4}).in_money(1e6).std
    assert book.in_money(1e6, percent=True).in_money(1).std == pytest.approx(right)
    percent.optimize(preferences=(0, 1, 0, 0))


def test_a_budget_in_money():
    with pytest.warns(pc.ComomentsWarning, match="shares of wealth.*in_money"):
        R.comoments.optimize(6, budget=1e6, bounds=(0, None))


def betas(df, benchmark, **_):
    return df.comoments.against(benchmark)["beta"]


@pytest.mark.parametrize("rule", ["ME", "BME", "MS", "W-FRI", "W", "QE"])
@pytest.mark.parametrize("frame_is_daily", [False, True])
def test_two_frequencies(rule, frame_is_daily):
    frame, market = compounded(R, rule), compounded(MARKET, rule)
    given = {"df": R, "benchmark": market} if frame_is_daily else {"df": frame, "benchmark": MARKET}
    # Weeks that end on Sunday share no date at all with the days.
    with pytest.raises((pc.ComomentsWarning, ValueError), match="ly, .* daily.*resample") as error:
        betas(**given)
    slow.close(betas(**follow(error.value, **given)), betas(frame, market))


@pytest.mark.parametrize(
    "ask",
    [
        lambda f, other: f.comoments.factor(other),
        lambda f, other: f.comoments.shrink("factor", factors=other),
        lambda f, other: f.comoments.rolling(24).against(other),
        lambda f, other: f.assign(market=other).comoments(missing="drop").against("market"),
    ],
)
def test_two_frequencies_on_other_ways_in(ask):
    warning_of(ask, R, compounded(MARKET, "ME"), match="monthly.*daily")


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d"])
def test_two_frequencies_under_text_dates(spelling):
    df, benchmark = (x.set_axis(x.index.strftime(spelling)) for x in (MONTHLY, MARKET))
    message = warning_of(betas, df, benchmark, match="monthly")
    right = betas(MONTHLY, compounded(MARKET, "ME"))
    slow.close(betas(**follow(message, df=df, benchmark=benchmark)), right)


def test_business_against_calendar_month_ends():
    given = {"df": MONTHLY, "benchmark": compounded(MARKET, "BME")}
    message = warning_of(betas, *given.values(), match="month ends.*to_period")
    slow.close(betas(**follow(message, **given)), betas(MONTHLY, compounded(MARKET, "ME")))
    joined = pd.concat([MONTHLY[["Tech"]], compounded(R[["Gold"]], "BME")], axis=1, sort=True)
    message = warning_of(WAYS_IN["sample"], joined, match="month ends.*to_period")
    same_answer(follow(message, df=joined)["df"], MONTHLY[["Tech", "Gold"]])


LONG = R.rename_axis(columns="ticker").stack().rename("ret").reset_index()
NUMBERED = LONG.assign(
    ticker=LONG["ticker"].map(dict(zip(sorted(R), range(10001, 10006), strict=True)))
)
LONG_TABLES = {
    "stacked": R.stack().to_frame("ret"),
    "by ticker": R.unstack().to_frame("x"),
    "columns": LONG,
    "dated": LONG.set_index("date"),
    "ticker first": LONG.set_index("ticker"),
    "ids": NUMBERED.rename(columns={"ticker": "permno"}).set_index("date"),
    "all numbers": NUMBERED.assign(date=LONG["date"].dt.strftime("%Y%m%d").astype(int)),
    "other names": NUMBERED.set_axis(["Tag", "Papier", "Rendite"], axis=1),
}


@pytest.mark.parametrize("frame", LONG_TABLES.values(), ids=LONG_TABLES)
@pytest.mark.parametrize(
    "ask",
    [
        lambda f: f.comoments.coskewness(),
        lambda f: f.comoments.portfolio({f.columns[-1]: 1}),
        lambda f: f.comoments.portfolio({"Tech": 1}),
        lambda f: pc.accumulate([f]),
    ],
)
def test_long_tables(frame, ask):
    with pytest.raises((pc.ComomentsWarning, TypeError, KeyError), match="long table") as error:
        ask(frame)
    same_answer(follow(error.value, df=frame)["df"].sort_index(axis=1), R.sort_index(axis=1))


@every_way_in
def test_five_days_beside_seven(ask):
    prices = (1 + slow.fat_tailed(700, 2)).cumprod().set_axis(["Coin", "Stock"], axis=1)
    prices.loc[prices.index.day_of_week > 4, "Stock"] = np.nan
    frame = prices.pct_change(fill_method=None)
    message = warning_of(
        ask, frame, match="two calendars.*'Coin' trades seven.*'Stock' five.*Monday"
    )
    assert follow(message, prices=prices)["df"].comoments.n_obs == prices["Stock"].count() - 1


def test_two_time_zones():
    parts = R["Tech"].tz_localize("America/New_York"), R["Gold"].tz_localize("Europe/London")
    joined = pd.concat(parts, axis=1, sort=True)
    for name, ask in WAYS_IN.items():
        with pytest.raises((ValueError, pc.ComomentsWarning), match="UTC-5") as error:
            ask(joined)
        assert "drop(" not in str(error.value), name
    code = re.search(r"part\.set.*\)", str(error.value))[0]
    mended = pd.concat([eval(code, {"part": part}) for part in parts], axis=1)
    same_answer(mended, R[["Tech", "Gold"]])
    given = {"df": parts[0].to_frame(), "benchmark": parts[1]}
    with pytest.raises(ValueError, match="New_York.*London.*tz_localize") as error:
        betas(**given)
    slow.close(betas(**follow(error.value, **given)), betas(R[["Tech"]], R["Gold"]))


@pytest.mark.parametrize("title", ["", "\n Annual Factors: January-December \n"])
def test_a_second_table(title):
    first, second = (
        frame.set_axis(frame.index.strftime(spelling)).rename_axis(None).to_csv()
        for frame, spelling in ((MONTHLY, "%Y%m"), (compounded(R, "YE"), "%Y"))
    )
    text = first + title + second
    with pytest.raises(TypeError, match="header repeats") as error:
        pd.read_csv(io.StringIO(text), index_col=0).comoments.mean()
    nrows = int(re.search(r"nrows=(\d+)", str(error.value))[1])
    same_answer(pd.read_csv(io.StringIO(text), index_col=0, nrows=nrows), MONTHLY)


VOLUME = pd.DataFrame(np.random.default_rng(0).lognormal(12, 0.4, R.shape), R.index, R.columns)
QUOTES = pd.concat({"Close": PRICES, "Volume": VOLUME}, axis=1, names=["Price", "Ticker"])


@every_way_in
@pytest.mark.parametrize(
    ("quotes", "assets"),
    [
        (QUOTES, R.columns),
        (QUOTES.swaplevel(axis=1), R.columns),
        (QUOTES.xs("Tech", axis=1, level=1), ["Tech"]),
    ],
)
def test_fields_of_a_quote(ask, quotes, assets):
    frame = quotes.pct_change()
    message = warning_of(ask, frame, match="'Volume' are fields")
    same_answer(follow(message, df=frame)["df"], CHANGES[assets])


def test_a_saved_download_with_three_header_rows():
    text = QUOTES.to_csv()
    with pytest.raises(TypeError, match=r"header=\[0, 1\]") as error:
        pd.read_csv(io.StringIO(text), index_col=0).comoments.mean()
    code = re.search(r"pd\.read_csv\(.*\)", str(error.value))[0]
    same_answer(eval(code, {"pd": pd, "path": io.StringIO(text)})["Close"].pct_change(), CHANGES)


TEXT_DATES = {
    "offsets": R.index.tz_localize("America/New_York").astype(str),
    "day first": R.index.strftime("%d/%m/%Y"),
    "month first": R.index.strftime("%m/%d/%y"),
    "numbers": R.index.strftime("%Y%m%d").astype(int),
    "words": R.index.strftime("%d %b %Y"),
}


@pytest.mark.parametrize("labels", TEXT_DATES.values(), ids=TEXT_DATES)
@pytest.mark.parametrize(
    "ask",
    [
        lambda df, **_: df.comoments.rolling("30D").portfolio({"Tech": 1})[5:],
        lambda df, benchmark=MARKET, **_: betas(df, benchmark),
    ],
)
def test_text_dates_get_a_conversion_that_works(labels, ask):
    with pytest.raises(ValueError, match="to_datetime") as error:
        ask(R.set_axis(labels))
    slow.close(ask(**follow(error.value, df=R.set_axis(labels), benchmark=MARKET)), ask(R))


@pytest.mark.parametrize(("separator", "name"), [(";", "semicolons"), ("\t", "tabs")])
def test_a_list_of_weights_on_an_unsplit_file(separator, name):
    frame = pd.read_csv(io.StringIO(R.to_csv(sep=separator)), index_col=0)
    with pytest.raises(ValueError, match=name):
        frame.comoments.portfolio([0.2] * 5)


STOCKS = load_sp500_dataset()
BILLS = np.r_[np.linspace(0.0002, 0.0001, 300), np.zeros(700)]
QUIET = {
    "stocks": STOCKS.pct_change(),
    "early stocks": STOCKS[:1500].pct_change(),
    "monthly stocks": STOCKS.resample("ME").last().pct_change(),
    "stocks in percent": (100 * STOCKS.pct_change()).round(2),
    "cash": R.assign(zero=0.0, bills=BILLS, later=BILLS[::-1]),
    "ruin": spoiled(R, -1, "Banks", -1.0),
    "ruin in percent": spoiled(100 * R, -1, "Banks", -100.0),
    "money": (1e4 * R).round(),
    "falling days": R[MARKET < 0],
    "drawn": R.sample(frac=1, replace=True, random_state=0),
    "trades": R.set_axis(R.index[::4].repeat(4)),
    "one book's trades": R[["Tech"]].set_axis(R.index[::4].repeat(4)),
    "scenarios": pd.concat({k: R[:250] * (1 + k) for k in range(4)}),
    "named scenarios": pd.concat({"base": R, "stress": 2 * R}),
    "paths of one asset": pd.concat({k: R[["Tech"]] * (1 + k) for k in range(4)}),
    "sorts": R.set_axis(["Low", "2", "3", "4", "High"], axis=1),
}


@every_way_in
@pytest.mark.parametrize("frame", QUIET.values(), ids=QUIET)
def test_good_frames_stay_quiet(ask, frame):
    assert ask(frame) is not None  # warnings are errors


def test_good_benchmarks_stay_quiet():
    index, stocks = load_sp500_index().pct_change().iloc[:, 0], STOCKS.pct_change()
    months = compounded(MARKET, "ME")
    pairs = [
        (R, MARKET[MARKET < 0]),
        (R[MARKET < 0], MARKET),
        (R, MARKET.where(MARKET.quantile(0.03) > MARKET)),
        (MONTHLY, months[months < 0]),
        (R[R.index.day_of_week == 0], MARKET),
        (stocks, index[index < -0.02]),
        (stocks["2010":], index),
    ]
    for frame, benchmark in pairs:
        assert betas(frame, benchmark).notna().all()


def test_a_good_year_in_percent_is_no_price():
    gains = [2.1, 3.4, 1.6, 2.9, 4.2, 2.4, 1.3, 3.1, 2.2, 3.8, 1.9, 2.7]
    assert pd.DataFrame({"Fund": gains}).comoments.mean()["Fund"] == pytest.approx(np.mean(gains))
    with pytest.warns(pc.NotReturnsWarning, match="like prices"):
        (5 * (1 + pd.DataFrame({"Fund": gains}) / 100).cumprod()).comoments.mean()


def test_stray_gaps_are_no_second_frequency():
    frame = R.iloc[:40, :2].copy()
    frame.iloc[np.arange(40) % 10 > 0, 0] = np.nan
    assert frame.comoments(missing="drop").n_obs == 4
    tens = ((1 + R["Tech"]).rolling(10).apply(np.prod) - 1).iloc[9::10]
    with pytest.warns(pc.ComomentsWarning, match="spaced by 14 days.*daily"):
        R.assign(Tech=tens).comoments(missing="drop").mean()
