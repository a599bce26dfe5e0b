"""The manual's examples run, and print what the pages say that they print."""

import contextlib
import io
import os
import re
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent
_README_SETTING = re.search(
    r'^readme = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE
)
LONG_DESCRIPTION = ROOT / _README_SETTING[1]
PAGES = [ROOT / "README.md", LONG_DESCRIPTION, *sorted((ROOT / "docs").glob("*.md"))]
#: A Python block, and the text block of its output if one follows at once.
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```\n)?", re.DOTALL)
RELATIVE_LINK = re.compile(r"\]\((?!http)([^)#]*)#?([^)]*)\)")


def printed(code, namespace):
    with (
        pd.option_context("display.width", 100, "display.max_columns", 20),
        contextlib.redirect_stdout(io.StringIO()) as output,
    ):
        exec(code, namespace)
    # Redirected output on Windows has this encoding, and a character beyond it is an error.
    return output.getvalue().encode("cp1252").decode("cp1252")


def words(text):
    # Whether a rounded zero keeps a minus sign depends on the processor.
    return re.sub(r"-(0\.0*)(?!\d)", r"\1", text).split()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for code, shown in EXAMPLE.findall(page.read_text("utf-8")):
        if "import riskfolio" in code and not find_spec("riskfolio"):
            continue  # It is a large install, which only the newest of CI's environments has.
        assert words(printed(code, namespace)) == words(shown), code
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in RELATIVE_LINK.findall(page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_long_description_has_no_link_that_would_be_dead_on_pypi():
    assert RELATIVE_LINK.findall(LONG_DESCRIPTION.read_text("utf-8")) == []


def test_quickstart(capsys):
    runpy.run_path(str(ROOT / "docs" / "examples" / "quickstart.py"))
    assert b"value at risk" in capsys.readouterr().out.encode("cp1252")


def test_tutorial(monkeypatch):
    # The kernel is started as "python", which has to be this one, and draws inline.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert b"Warning" not in "".join(o.get("text", "") for o in outputs).encode("cp1252")
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 4
