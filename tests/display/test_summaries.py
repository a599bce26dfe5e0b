import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from pandas_comoments.observations.base import Observations
from tests import slow

SHOWN = [
    lambda f: f.comoments,
    lambda f: f.comoments(center=f.mean()).with_mean(0),
    lambda f: f.comoments.factor(f.iloc[:, :2]),
    lambda f: f.comoments.shrink("factor"),
    lambda f: pc.accumulate([f.iloc[:, :4]]),
    lambda f: f.comoments.portfolio(np.ones(f.shape[1])).over(5),
    lambda f: f.comoments.optimize(6),
    lambda f: f.comoments.rolling("30D", step=2),
    lambda f: f.comoments.ewm(span=20),
]


@pytest.mark.parametrize("make", SHOWN)
def test_short_and_escaped(make):
    frame = slow.fat_tailed(30, 300).rename(columns={"s300": "<b>x</b>", "s299": "$a_1$"})
    shown = make(frame)
    text, html = repr(shown), shown._repr_html_()
    assert "<b>x</b>, $a_1$" in text
    assert len(text) < 600
    assert "&lt;b&gt;x&lt;/b&gt;, $a_1$" in html
    assert "<b>" not in html


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        (
            pd.to_datetime(["2023-10-31 00:00", "2023-11-01 09:30"]),
            "2023-10-31, 2023-11-01 09:30:00",
        ),
        (pd.date_range("2023-10-31", periods=2, tz="Asia/Tokyo"), "2023-10-31, 2023-11-01"),
        (pd.period_range("2023-10", periods=2, freq="M"), "2023-10, 2023-11"),
        (pd.MultiIndex.from_product([["a", "b"], [pd.Timestamp("2023-10-31")]]), "b, 2023-10-31"),
        (["two\nlines", "at 00:00:00"], "two lines, at 00:00:00"),
    ],
)
def test_labels_read_as_text(tiny, labels, shown):
    assert f"{shown}\n" in repr(tiny.set_axis(labels, axis=1).comoments.portfolio([1, 1]))


def test_a_portfolio_shows_its_rows_and_exposure(tiny):
    lines = [line.split() for line in repr(tiny.comoments.portfolio([1.5, -0.5])).splitlines()]
    assert ["rows", "used", "4"] in lines
    assert ["net", "exposure", "1"] in lines
    assert ["gross", "exposure", "2"] in lines
    assert [line[0] for line in lines[-7:]] == slow.STATISTICS


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(), pd.DataFrame([["x", None, np.inf]], columns=[None, 1, 1])]
)
def test_showing_reads_no_data_and_never_raises(frame, monkeypatch):
    monkeypatch.delattr(Observations, "read")
    for shown in (frame.comoments, frame.comoments.expanding()):
        assert "assets" in repr(shown)
        assert "assets" in shown._repr_html_()


def line_of(shown, name):
    lines = [line.strip() for line in repr(shown).splitlines()]
    return next((line[len(name) :].strip() for line in lines if line.startswith(name)), None)


@pytest.mark.parametrize(
    ("relabel", "dates"),
    [
        (lambda days: days, "2020-01-02 to 2023-10-31"),
        (lambda days: days[::-1], "2020-01-02 to 2023-10-31"),
        (lambda days: days.to_period("D"), "2020-01-02 to 2023-10-31"),
        (lambda days: days.strftime("%d/%m/%Y"), "02/01/2020 to 31/10/2023"),
        (lambda days: range(len(days)), None),
    ],
)
def test_a_portfolio_shows_the_first_and_last_date_of_the_rows_used(relabel, dates):
    frame = pc.example_returns()
    frame = frame.set_axis(relabel(frame.index))
    frame.loc[frame.index.min(), "Tech"] = np.nan
    c = frame.comoments(missing="drop")
    weights = {"Tech": 1}
    for shown in (c.portfolio(weights), c.factor(1).portfolio(weights).over(5), c.optimize(6)):
        assert line_of(shown, "dates") == dates


def test_a_portfolio_shows_the_effective_number_of_weighted_rows():
    frame = pc.example_returns()
    p = np.exp(-300 * frame["Tech"])
    portfolio = frame.comoments(probabilities=p).portfolio({"Tech": 1})
    assert line_of(portfolio, "rows used") == "1,000"
    assert line_of(portfolio.over(2), "effective rows") == f"{p.sum() ** 2 / (p**2).sum():.1f}"
    assert line_of(frame.comoments.portfolio({"Tech": 1}), "effective rows") is None
