"""Promises about the package as a whole."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import pandas_comoments as pc

ROOT = Path(__file__).parent.parent


def imports():
    """For each module, the modules that it imports."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "pandas_comoments").rglob("*.py")
    }
    found = {}
    for module, path in paths.items():
        names = found[module.removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parent = module.split(".")[: -node.level] if node.level else []
                base = ".".join([*parent, *filter(None, [node.module])])
                for alias in node.names:
                    full = f"{base}.{alias.name}"
                    names.add(full if {full, f"{full}.__init__"} & set(paths) else base)
    return found


def test_imports_run_one_way():
    graph = imports()
    order = list(graphlib.TopologicalSorter(graph).static_order())  # raises on a cycle
    assert order.index("pandas_comoments.kernels.arrays") < order.index("pandas_comoments.estimate")


#: Lowest first. Each imports only from itself and from those before it.
LAYERS = [
    *("lazy", "kernels", "checks", "estimators", "hints", "parsing", "diagnosis", "frames", "risk"),
    *("display", "sources", "observations", "windows", "against", "portfolio", "allocation"),
    *("estimate", "models", "applying", "evaluation", "window", "accessor"),
    *("cluster", "dask", "example"),
]
#: The folders and modules that work on arrays alone.
ARITHMETIC = (
    *("kernels", "checks", "estimators", "risk.johnson", "risk.methods", "allocation.solver"),
    *("windows.sliding", "windows.decaying", "windows.blocks", "windows.periods"),
    *("models.factor.regression", "models.histories.regression", "models.streams.sums"),
    *("models.shrinkage.intensities", "models.shrinkage.targets"),
)


def own(names):
    prefix = "pandas_comoments."
    return {name.removeprefix(prefix) for name in names if name.startswith(prefix)}


def test_folders_import_only_from_lower_ones():
    graph = imports()
    for module in own(graph):
        allowed = LAYERS[: LAYERS.index(module.split(".")[0]) + 1]
        used = {name.split(".")[0] for name in own(graph[f"pandas_comoments.{module}"])}
        assert used <= set(allowed), module


def test_the_arithmetic_reaches_no_pandas():
    graph = imports()
    reached = {f"pandas_comoments.{name}" for name in own(graph) if name.startswith(ARITHMETIC)}
    while further := {name for module in reached for name in graph.get(module, ())} - reached:
        reached |= further
    assert "numpy" in reached
    assert not {name for name in reached if name.split(".")[0] == "pandas"}


def test_the_rules_name_only_modules_that_exist():
    assert set(LAYERS) | set(ARITHMETIC) <= own(imports())


MAIN_JOB = """
import sys
import pandas_comoments as pc
c = pc.example_returns().comoments
c.cokurtosis()
repr(c.portfolio({"Tech": 0.6, "Bonds": 0.4}))
print(*sys.modules)
"""
#: What the main job must not load, as the beginnings of modules' names.
LATER = (
    *("allocation.solver", "allocation.feasible", "against", "cluster", "observations.filter"),
    *("windows.sweep", "windows.blocks", "evaluation.walking", "evaluation.trials_of"),
    *("display.chart", "display.contributions_plot", "display.distribution_plot"),
)


@pytest.mark.slow
def test_the_main_job_loads_no_large_part():
    run = subprocess.run([sys.executable, "-c", MAIN_JOB], cwd=ROOT, capture_output=True, text=True)
    loaded = run.stdout.split()
    assert "pandas_comoments.portfolio" in loaded, run.stderr
    assert not {"scipy", "matplotlib", "dask", "tqdm"} & set(loaded)
    assert [name for name in own(loaded) if name.startswith(LATER)] == []
    modules = own(imports())
    assert [start for start in LATER if not any(name.startswith(start) for name in modules)] == []


def test_the_reference_covers_every_public_name(returns):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    c, best = returns.comoments, returns.comoments.optimize(6)
    objects = [c, c.factor(1), c.shrink("normal"), c.rolling(5), pc.accumulate([returns]), best]
    objects += [c.filtered(), c.jackknife(lambda e: e.mean()), c.rolling(99).backtest(best.weights)]
    objects += [c.rolling(99).walk_forward(best.weights)]
    names = {name for thing in [*objects, c.plot, best.plot, pc.options] for name in dir(thing)}
    public = {name for name in names if not name.startswith("_")} | set(pc.__all__)
    assert {name for name in public if name not in page} == set()
