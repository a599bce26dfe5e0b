"""Print every ratio, or those of the groups named on the command line."""

import argparse
import os
import platform
from importlib import import_module
from importlib.metadata import version

GROUPS = (
    *("small", "tensors", "portfolios", "windows", "calendars"),
    *("estimators", "optimiser", "trading", "limits", "signals", "streams", "market", "growth"),
    "walk_forward",
    "tilts",
    "regressions",
    "startup",
    "stress",
    "losses",
)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="group", help=", ".join(GROUPS))
    chosen = parser.parse_args().groups or GROUPS
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"unknown group {', '.join(unknown)}: choose from {', '.join(GROUPS)}")
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "scipy"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    for group in chosen:
        print(f"\n### {group.capitalize()}\n")
        print("| work | ours | beside | result | target |\n|---|---|---|---|---|")
        for row in import_module(f"{__package__}.{group}").rows():
            print(row, flush=True)


if __name__ == "__main__":
    main()
