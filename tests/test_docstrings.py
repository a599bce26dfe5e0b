"""Every public name has a docstring in numpydoc's form, and annotations that resolve."""

import inspect
import re
import typing
from pathlib import Path

import pytest

import pandas_comoments as pc
from pandas_comoments.dask import DaskComoments

BIBLIOGRAPHY = (Path(__file__).parent.parent / "docs" / "references.md").read_text("utf-8")
CONSTRUCTED = (pc.Limit, pc.Turnover, pc.GrossExposure)
#: We start the summary on the first line, and have no use for a second summary or for See Also.
OUR_STYLE = {"GL01", "GL02", "ES01", "SA01"}


def public():
    owners = {f"pandas_comoments.{name}": getattr(pc, name) for name in pc.__all__}
    owners["pandas_comoments.dask.DaskComoments"] = DaskComoments
    found = {}
    for path, owner in owners.items():
        if callable(owner):
            found[owner] = path
        if inspect.isclass(owner) and not issubclass(owner, Exception):
            for name in dir(owner):
                member = getattr(owner, name)
                documented = isinstance(member, property) or inspect.isfunction(member)
                if documented and (name[0] != "_" or name == "__call__"):
                    found.setdefault(member, f"{path}.{name}")
    return {path: thing for thing, path in found.items()}


PUBLIC = public()


@pytest.mark.parametrize("path", PUBLIC)
def test_form(path):
    validate = pytest.importorskip("numpydoc.validate", reason="needs the extra 'docs'").validate
    thing, excused = PUBLIC[path], set(OUR_STYLE)
    if isinstance(thing, property):
        excused |= {"EX01", "RT01"}
    elif inspect.isclass(thing) and thing not in CONSTRUCTED:
        excused |= {"PR01"}
    assert [error for error in validate(path)["errors"] if error[0] not in excused] == []


@pytest.mark.parametrize("path", PUBLIC)
def test_annotations_resolve_and_show_no_private_name(path):
    thing = getattr(PUBLIC[path], "fget", PUBLIC[path])
    typing.get_type_hints(thing)
    if inspect.isclass(thing) and thing not in CONSTRUCTED:
        return
    signature = inspect.signature(thing)
    assert inspect.isclass(thing) or signature.return_annotation is not signature.empty
    quoted = [p.annotation for p in signature.parameters.values()] + [signature.return_annotation]
    assert {text for text in quoted if isinstance(text, str)} <= {*pc.__all__, "DaskComoments"}
    assert not re.search(r"[~ \[]_[A-Z]", str(signature))


def test_every_source_is_in_the_bibliography():
    cited = set()
    for thing in PUBLIC.values():
        section = re.search(r"References\n-+\n(.*?)\n\nExamples", inspect.getdoc(thing), re.DOTALL)
        cited |= {" ".join(text.split()) for text in section[1].split("\n\n")} if section else set()
    assert len(cited) > 10
    assert {text for text in cited if text not in BIBLIOGRAPHY} == set()
