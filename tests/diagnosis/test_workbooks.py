"""Sheets with notes above the header, whose columns hold numbers, dates and text together."""

import datetime
import re

import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

CLEAN = slow.fat_tailed(40, 4).round(4).set_axis(["Fund A", "Fund B", "C", "D"], axis=1)
WEIGHTS = {"Fund A": 0.5, "Fund B": 0.2, "C": 0.3}
TABLE = [["Date", *CLEAN], *([day.to_pydatetime(), *row] for day, row in CLEAN.iterrows())]
AS_OF = datetime.datetime(2024, 1, 31)
NOTES = {
    "a title": [["Monthly returns"]],
    "several lines": [["Monthly returns"], ["Source: vendor"], [], ["Net of fees"], []],
    "a blank first line": [[], ["Monthly returns"], []],
    "only blank lines": [[], []],
    "pairs": [["Source", "vendor"], ["Currency", "USD"], []],
    "a date and a count": [["Monthly returns"], ["As of", AS_OF], ["Funds", 3], []],
    "a date alone": [["Monthly returns"], [AS_OF], []],
}
TABLES = {
    "dates": TABLE,
    "no heading over the dates": [[None, *CLEAN], *TABLE[1:]],
    "another language": [["Dzień", *CLEAN], *TABLE[1:]],
    "dates as numbers": [TABLE[0], *([int(f"{row[0]:%Y%m%d}"), *row[1:]] for row in TABLE[1:])],
    "no dates": [row[1:] for row in TABLE],
}


def saved(path, rows):
    pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(path, header=False, index=False)
    return path


@pytest.mark.parametrize("notes", NOTES)
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("index_col", [None, 0])
def test_the_message_says_how_many_rows_to_skip(tmp_path, notes, table, index_col):
    lines = NOTES[notes]
    path = saved(tmp_path / "returns.xlsx", lines + TABLES[table])
    frame = pd.read_excel(path, index_col=index_col)
    for call in frame.comoments.coskewness, lambda: frame.comoments.portfolio(WEIGHTS):
        with pytest.raises((KeyError, TypeError), match=rf"skiprows={len(lines)}\b") as error:
            call()
    code = re.search(r"pd\.read_excel\(.*\)", str(error.value))[0]
    fixed = eval(code, {"pd": pd, "path": path})
    slow.close(fixed.comoments.coskewness(), CLEAN.comoments.coskewness())


def test_a_row_of_units(tmp_path):
    path = saved(tmp_path / "returns.xlsx", [TABLE[0], ["Unit", *["USD"] * 4], *TABLE[1:]])
    with pytest.raises(TypeError, match="more than one header") as error:
        pd.read_excel(path).comoments.mean()
    fixed = eval(re.search(r"pd\.read_excel\(.*\)", str(error.value))[0], {"pd": pd, "path": path})
    slow.close(fixed.comoments.mean(), CLEAN.mean())


def test_a_summary_below_the_dates(tmp_path):
    path = saved(tmp_path / "returns.xlsx", [*TABLE, ["Average", *CLEAN.mean()]])
    with pytest.warns(pc.ComomentsWarning, match=r"summary.*iloc\[:-1\]"):
        pd.read_excel(path, index_col=0).comoments.mean()


def test_a_word_among_the_numbers_is_no_header(tmp_path):
    rows = [row[:2] for row in TABLE]
    rows[5] = [rows[5][0], "closed"]
    with pytest.raises(TypeError, match="to_numeric"):
        pd.read_excel(saved(tmp_path / "returns.xlsx", rows), index_col=0).comoments.mean()
