"""Pairing each asset with a benchmark, on the rows that the two share."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..checks.arguments import is_number
from ..checks.errors import show
from ..kernels.arrays import Array, Indices, Mask
from .labels import Column
from .matching import Universe, as_labels
from .returns import Returns
from .weights import ByAsset, split_labels

Benchmark: TypeAlias = "Column | pd.DataFrame | Hashable"


class Paired(NamedTuple):
    """The assets, then the benchmark if it is not one of them."""

    returns: Returns
    place: int
    centers: Array | None
    #: Assets × rows: where both the asset and the benchmark have a value.
    usable: Mask


def locate_benchmark(label: object, universe: Universe) -> int:
    if not isinstance(label, Hashable):
        raise TypeError(
            f"benchmark must be a Series or a column's label, not {type(label).__name__}. "
            "Give it the frame's rows with pd.Series(benchmark, index=df.index)"
        )
    return int(universe.locate(as_labels([label]), "benchmark")[0])


def benchmark_center(center: float | ByAsset | None, name: Hashable) -> float:
    if is_number(center):
        return float(center)
    labels, values = split_labels(center, "center")
    place = -1 if labels is None else Universe(labels).find(as_labels([name]))[0]
    if place < 0 or not np.isfinite(values[place]):
        raise ValueError(
            f"center has no value for the benchmark. Add one under its name, {show(name)}, or "
            "give one number for all."
        )
    return float(values[place])


def sharing_rows(usable: Mask) -> list[Indices]:
    """The groups of assets that have the same rows. `usable` is assets × rows."""
    groups: dict[bytes, list[int]] = {}
    for asset, rows in enumerate(usable):
        groups.setdefault(rows.tobytes(), []).append(asset)
    return [np.array(assets) for assets in groups.values()]
