"""Plots by date line up with pandas' own, which counts periods where matplotlib counts days."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot

from tests import slow

BOOK = {"s1": 0.6, "s2": 0.4}
DAYS = pd.bdate_range("2021-01-04", periods=200)
MONTH_ENDS = pd.date_range("2005-01-31", periods=200, freq="ME")
#: The index of our frame, and that of the Series which pandas plots.
INDEXES = {
    "months": (MONTH_ENDS, MONTH_ENDS),
    "month starts": (pd.date_range("2005", periods=200, freq="MS"),) * 2,
    "periods": (MONTH_ENDS.to_period(),) * 2,
    "quarters above months": (MONTH_ENDS, MONTH_ENDS[2::3]),
    "months above days": (DAYS, pd.date_range("2021-01", "2021-10", freq="BME")),
    "weeks above days": (DAYS, DAYS[4::5]),
    "business days": (DAYS, DAYS),
    "days above business days": (DAYS, pd.date_range(DAYS[0], DAYS[-1])),
    "days with a holiday": (DAYS, DAYS.delete(60)),
    "days in a time zone": (pd.date_range("2021", periods=200, tz="Asia/Tokyo"),) * 2,
}
PLOTS = {
    "backtest": lambda window: (window.backtest(BOOK), window.backtest(BOOK).table.index),
    "wealth": lambda window: (window.walk_forward(BOOK), window.apply(lambda c: 0).index),
}
# pandas 2 plots business days through a kind of period that it has deprecated itself.
pytestmark = pytest.mark.filterwarnings("ignore:Period.*(BDay|\\[B\\]).*deprecated")


def window_on(index):
    return slow.fat_tailed(200, 2).set_axis(index).comoments.rolling(150)


def assert_lined_up(ours, our_index, theirs, their_index):
    """Each date that both lines have stands at one place, and all of our line is in view."""
    our_x = pd.Series(ours.get_xydata()[:, 0], our_index)
    their_x = pd.Series(theirs.get_xydata()[:, 0], their_index)
    shared = our_index.intersection(their_index)
    assert len(shared) >= 2
    np.testing.assert_allclose(our_x[shared], their_x[shared], rtol=0, atol=1e-6)
    assert (np.diff(our_x) > 0).all()
    left, right = ours.axes.get_xlim()
    assert left <= our_x[shared].min() < our_x[shared].max() <= right
    assert right - left < 2 * np.ptp(their_x)


@pytest.mark.slow
@pytest.mark.parametrize("indexes", INDEXES)
@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("pandas_first", [True, False])
def test_on_a_shared_axis(indexes, plot, pandas_first):
    our_index, their_index = INDEXES[indexes]
    result, drawn = PLOTS[plot](window_on(our_index))
    _, (theirs, ours) = pyplot.subplots(2, sharex=True)
    steps = [lambda: pd.Series(1.0, their_index).plot(ax=theirs), lambda: result.plot(ours)]
    for step in steps if pandas_first else reversed(steps):
        step()
    assert_lined_up(ours.lines[0], drawn, theirs.lines[0], their_index)
    if plot == "backtest":
        breaches = ours.lines[0].get_xydata()[result.table["breach"]]
        np.testing.assert_array_equal(ours.collections[0].get_offsets(), breaches)


@pytest.mark.parametrize("indexes", ["months", "business days", "days with a holiday"])
@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("twin", [False, True])
@pytest.mark.slow
def test_on_the_axes_of_pandas(indexes, plot, twin):
    our_index, their_index = INDEXES[indexes]
    result, drawn = PLOTS[plot](window_on(our_index))
    theirs = pd.Series(1.0, their_index).plot()
    ours = result.plot(theirs.twinx() if twin else theirs)
    ours.figure.canvas.draw()
    assert_lined_up(ours.lines[-1], drawn, theirs.lines[0], their_index)


# matplotlib says this whenever pandas draws on Axes that hold dates already.
@pytest.mark.filterwarnings("ignore:This axis already has a converter")
@pytest.mark.parametrize("indexes", ["months", "business days"])
def test_pandas_on_our_axes(indexes):
    index, _ = INDEXES[indexes]
    result, drawn = PLOTS["wealth"](window_on(index))
    ax = pd.Series(1.0, index).plot(ax=result.plot())
    assert_lined_up(ax.lines[0], drawn, ax.lines[1], index)


TOKYO = pd.date_range("2021-03-01", periods=1200, freq="h", tz="Asia/Tokyo")
OTHER_LABELS = {
    "trading hours": TOKYO[(TOKYO.hour >= 9) & (TOKYO.hour < 15)][:200],
    "unsigned": pd.Index(np.arange(1000, 1600, 3, dtype=np.uint64)),
    "durations": pd.to_timedelta(np.arange(50, 250), unit="h"),
    "days as numbers": DAYS.strftime("%Y%m%d").astype(int),
    "days as text": DAYS.strftime("%Y-%m-%d"),
}


@pytest.mark.slow
@pytest.mark.parametrize("labels", OTHER_LABELS)
def test_other_labels_line_up_on_the_axes_of_pandas(labels):
    test = window_on(OTHER_LABELS[labels]).backtest(BOOK)
    ax = test.plot(test.table["returns"].plot())
    ax.figure.canvas.draw()
    np.testing.assert_allclose(ax.lines[1].get_xydata(), ax.lines[0].get_xydata(), rtol=1e-14)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This axis already has a converter")
@pytest.mark.parametrize("labels", ["trading hours", "unsigned", "durations"])
def test_pandas_lines_up_with_other_labels_on_our_axes(labels):
    test = window_on(OTHER_LABELS[labels]).backtest(BOOK)
    ax = test.table["returns"].plot(ax=test.plot())
    np.testing.assert_allclose(ax.lines[0].get_xydata(), ax.lines[2].get_xydata(), rtol=1e-14)


def test_ticks_show_the_local_clock():
    ax = window_on(TOKYO[:200]).backtest(BOOK).plot()
    assert ax.xaxis.get_major_formatter().format_data_short(dates.date2num(TOKYO[9])) == (
        "2021-03-01 09:00:00"
    )


def test_a_logarithmic_axis_keeps_its_ticks():
    _, ax = pyplot.subplots()
    ax.set_yscale("log")
    locator = ax.yaxis.get_major_locator()
    window_on(DAYS).walk_forward(BOOK).plot(ax)
    assert ax.yaxis.get_major_locator() is locator


def test_rows_beyond_the_series_of_pandas_stay_in_view():
    ax = pd.Series(1.0, MONTH_ENDS[:160]).plot()
    window_on(MONTH_ENDS).walk_forward(BOOK).plot(ax)
    assert ax.get_xlim()[1] >= ax.lines[1].get_xydata()[-1, 0]


def test_a_plot_of_its_own_takes_dates():
    ax = window_on(DAYS).backtest(BOOK).plot()
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), DAYS[150:])
    ax.set_xlim(pd.Timestamp("2021-09-01"), pd.Timestamp("2021-10-01"))
    assert ax.get_xlim() == tuple(dates.date2num(pd.to_datetime(["2021-09-01", "2021-10-01"])))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(200),
        pd.Index([f"${k}" for k in range(200)]),
        DAYS.strftime("%Y-%m-%d"),
        pd.MultiIndex.from_product([DAYS[:100], ["am", "pm"]]),
    ],
    ids=["numbers", "text", "dates as text", "levels"],
)
def test_wealth_under_other_labels(index):
    ax = window_on(index).walk_forward(BOOK).plot()
    ax.figure.canvas.draw()
    x = ax.lines[0].get_xydata()[:, 0]
    assert (np.diff(x) >= 0).all()
    assert x[0] < x[-1]
