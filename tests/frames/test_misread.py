"""Files that a plain ``read_csv`` misunderstands. Following the messages has to mend them."""

import io
import re
import warnings

import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow

CLEAN = slow.fat_tailed(12, 3).round(4).set_axis(["Fund A", "Société", "C"], axis=1)
CLEAN = CLEAN.rename_axis("Date")
WEIGHTS = {"Fund A": 0.5, "Société": 0.2, "C": 0.3}
TEXT = CLEAN.to_csv(lineterminator="\n")
HEADER, BODY = TEXT.split("\n", 1)

FILES = {
    "semicolons": (TEXT.replace(",", ";"), "semicolons"),
    "decimal commas": (TEXT.replace(",", ";").replace(".", ","), "decimal=','"),
    "tabs": (TEXT.replace(",", "\t"), "tabs"),
    "tabs and decimal commas": (TEXT.replace(",", "\t").replace(".", ","), "tabs"),
    "bars": (TEXT.replace(",", "|"), "bars"),
    "title": ("Monthly returns\n" + TEXT, "title"),
    "padded title": ("Monthly returns,,,\n,,,\n" + TEXT, "title"),
    "title and semicolons": ("Monthly returns;;;\n" + TEXT.replace(",", ";"), "title"),
    "comma after rows": (HEADER + "\n" + BODY.replace("\n", ",\n"), "trailing comma"),
}


# pandas itself refuses these with index_col=0.
RAGGED = {"decimal commas", "tabs and decimal commas", "title"}


@pytest.mark.parametrize(
    ("name", "index_col"),
    [(name, None) for name in FILES] + [(name, 0) for name in FILES if name not in RAGGED],
)
@pytest.mark.parametrize(
    "ask",
    [lambda frame: frame.comoments.portfolio(WEIGHTS), lambda frame: frame.comoments.coskewness()],
)
def test_the_message_says_how_to_read_the_file(tmp_path, name, index_col, ask):
    (text, cause), path = FILES[name], tmp_path / "returns.csv"
    path.write_text(text, encoding="utf-8")
    with pytest.raises((KeyError, TypeError, ValueError), match=cause) as error:
        ask(pd.read_csv(path, index_col=index_col))
    code = re.search(r"pd\.read_csv\(.*\)", str(error.value))[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.ParserWarning)
        mended = eval(code, {"pd": pd, "path": path})
    slow.close(
        mended.comoments.portfolio(WEIGHTS).to_series(), slow.seven(CLEAN @ pd.Series(WEIGHTS))
    )


@pytest.mark.parametrize(
    "text", ["\ufeff" + TEXT, TEXT.replace("\n", "\r\n"), TEXT.replace("\n", "\n,,,\n", 3)]
)
def test_harmless_differences(text):
    frame = pd.read_csv(io.BytesIO(text.encode()), index_col=0)
    slow.close(frame.comoments.coskewness(), CLEAN.comoments.coskewness())


def test_a_wrong_encoding_is_named():
    frame = pd.read_csv(io.BytesIO(TEXT.encode()), encoding="latin-1", index_col=0)
    with pytest.raises(KeyError, match="wrong encoding.*utf-8"):
        frame.comoments.portfolio(WEIGHTS)


def test_a_missing_header_is_named():
    frame = pd.read_csv(io.StringIO(BODY), index_col=0)
    with pytest.raises(KeyError, match="header=None"):
        frame.comoments.portfolio(WEIGHTS)
    with pytest.warns(pc.ComomentsWarning, match="header=None"):
        frame.comoments.mean()


def test_a_row_of_totals_is_named():
    frame = pd.read_csv(io.StringIO(TEXT + "Total,0.1,0.2,0.3\n"), index_col=0)
    with pytest.warns(pc.ComomentsWarning, match=r"'Total'.*iloc\[:-1\]"):
        frame.comoments.mean()


def test_spaces_around_names_are_named():
    frame = pd.read_csv(io.StringIO(TEXT.replace(",", ", ")), index_col=0)
    with pytest.raises(KeyError, match="Did you mean ' Fund A'.*str.strip"):
        frame.comoments.portfolio(WEIGHTS)
