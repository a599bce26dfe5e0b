"""Messages and reprs can be printed in cp1252, as redirected output is on Windows."""

import ast
from pathlib import Path

import pytest

import pandas_comoments as pc

PACKAGE = Path(pc.__file__).parent
#: These files draw their text, or look for it in the user's data. None of it is printed.
NOT_PRINTED = {
    "display/chart.py": "−",
    "display/heat_maps.py": "−ρ",
    "diagnosis/conversions.py": "\uff01\uff5e−‐‑\u2009\u202f\u200b\ufeff",
    "parsing/text.py": "年月日",
}


def beyond_cp1252(source):
    """The characters in any string of this code, other than a docstring, that cp1252 lacks."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [node for node in nodes if isinstance(node, ast.Constant)]
    text = "".join(str(node.value) for node in constants if node not in docstrings)
    return {character for character in text if not character.encode("cp1252", "ignore")}


@pytest.mark.slow
def test_every_string_of_the_package_can_be_encoded():
    found = {}
    for path in PACKAGE.rglob("*.py"):
        name = path.relative_to(PACKAGE).as_posix()
        characters = beyond_cp1252(path.read_text("utf-8")) - set(NOT_PRINTED.get(name, ""))
        if characters:
            found[name] = characters
    assert found == {}


def test_a_message_is_read_and_a_docstring_is_not():
    source = 'def f(x):\n    """√x"""\n    raise ValueError(f"δ² × {x} ≤ 1")'
    assert beyond_cp1252(source) == {"δ", "≤"}
