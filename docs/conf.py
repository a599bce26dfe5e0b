"""The site: ``sphinx-build -W docs build/site``. Neither the build nor the pages use a network.

The pages stay plain Markdown. What only a site needs is made here, under ``docs/generated``.
"""

import inspect
import re
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import pandas_comoments as pc

project, release = "pandas-comoments", pc.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
exclude_patterns = ["examples", "**.ipynb_checkpoints"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the tutorial
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"{project} {release}"
html_show_copyright = html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 6}
_WITHOUT_SUBPAGES = ("index", "tutorial", "upgrading", "contributing", "architecture")
html_sidebars = {name: [] for name in _WITHOUT_SUBPAGES}
html_math_renderer = "mathml"
html_static_path, html_css_files = ["site.css"], ["site.css"]

DOCS = Path(__file__).parent
README = (DOCS.parent / "README.md").read_text("utf-8").replace("](docs/", "](")
TOP = {
    "tutorial": "Tutorial",
    "generated/guide": "User guide",
    "api": "API reference",
    "upgrading": "Upgrading",
    "contributing": "Contributing",
    "architecture": "Architecture",
}
#: The other classes come from calls, so their constructors are no concern of a user's.
CONSTRUCTED = (pc.Limit, pc.Turnover, pc.GrossExposure)
#: What each variable stands for in the overview.
OWNERS = {
    "pc.": "",
    "df.comoments.": "ComomentsAccessor.",
    "c.": "Comoments.",
    "c.plot.": "EstimatePlots.",
    "p.": "Portfolio.",
    "p.plot.": "PortfolioPlots.",
    "window.": "Window.",
    "backtest.": "Backtest.",
    "walk.": "WalkForward.",
}
REFERENCE = {f"pandas_comoments.{name}": getattr(pc, name) for name in pc.__all__}


def reference_page(path, thing):
    module, name = path.rsplit(".", 1)
    page = f"{name}\n{'=' * len(name)}\n\n.. currentmodule:: {module}\n\n"
    if inspect.isfunction(thing):
        return f"{page}.. autofunction:: {name}\n"
    if not inspect.isclass(thing):
        setting = inspect.getdoc(type(thing).max_result_bytes)
        return f"{page}.. data:: {name}\n\n.. attribute:: {name}.max_result_bytes\n\n   {setting}\n"
    bases = [base for base in thing.__mro__[1:] if base in REFERENCE.values()]
    known = {member for base in bases or [Exception] for member in dir(base)}
    own = [member for member in dir(thing) if member[0] != "_" and member not in known]
    own += ["__call__"] * ("__call__" in vars(thing))
    page += f".. autoclass:: {name}{'' if thing in CONSTRUCTED else '()'}\n\n"
    if bases:
        page += f"   It has all that :class:`{bases[0].__name__}` has.\n\n"
    if own:
        page += "   .. autosummary::\n\n" + "".join(f"      ~{name}.{member}\n" for member in own)
    for member in own:
        kind = "method" if callable(getattr(thing, member, None)) else "property"
        page += f"\n   .. auto{kind}:: {member}\n"
    return page


def write_pages(app):
    from pandas_comoments.dask import DaskComoments

    REFERENCE["pandas_comoments.dask.DaskComoments"] = DaskComoments
    pages = {f"{path}.rst": reference_page(path, thing) for path, thing in REFERENCE.items()}
    rows = re.findall(r"^\| \[(.*)\]\((.*)\.md\) \| (.*) \|$", README, re.MULTILINE)
    rows = [row for row in rows if row[1] not in TOP]
    table = "".join(f"| [{title}](../{page}.md) | {task} |\n" for title, page, task in rows)
    pages["guide.md"] = f"# User guide\n\n| page | task |\n|---|---|\n{table}" + toctree(
        f"../{page}" for _, page, _ in rows
    )
    folder = DOCS / "generated"
    folder.mkdir(exist_ok=True)
    for stale in set(folder.iterdir()) - {folder / name for name in pages}:
        stale.unlink()
    for name, text in pages.items():
        (folder / name).write_text(text, "utf-8")


def toctree(entries):
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(entries) + "\n```\n"


def add_navigation(app, page, source):
    source[0] = source[0].replace("](../README.md", "](index.md")
    if page == "index":
        app.env.note_dependency(DOCS.parent / "README.md")
        source[0] = README + toctree(f"{title} <{name}>" for name, title in TOP.items())
    if page == "api":
        source[0] += toctree(f"generated/{path}" for path in REFERENCE)
        source[0] = re.sub(r"`((?:\w+\.)*)(\w+)(\(.*?\))?`", link_to_docstring, source[0])


def link_to_docstring(code):
    owner = OWNERS.get(code[1])
    if owner is None or not hasattr(getattr(pc, owner[:-1], pc), code[2]):
        return code[0]
    return f"{{py:obj}}`{code[0][1:-1]} <pandas_comoments.{owner}{code[2]}>`"


def write_mathml(translator, node):
    """Browsers draw MathML themselves, where MathJax would have to be fetched."""
    translator.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("builder-inited", write_pages)
    app.connect("source-read", add_navigation)
