"""Pairing each asset with a benchmark, on the rows that the two share."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..checks.arguments import is_number
from ..checks.errors import show
from ..kernels.arrays import Array, Indices, Mask
from .alignment import read_companions
from .gaps import refuse_gaps
from .labels import Column
from .matching import Universe, as_labels
from .returns import Returns, read_returns
from .weights import ByAsset, read_by_asset, split_labels

Benchmark: TypeAlias = "Column | pd.DataFrame | Hashable"


@dataclass(frozen=True)
class Group:
    """Assets that share the same rows with the benchmark."""

    assets: Indices
    #: Those assets and, last, the benchmark, × all rows.
    series: Array
    usable: Mask
    center: Array | None


def locate_benchmark(label: object, universe: Universe) -> int:
    if not isinstance(label, Hashable):
        raise TypeError(
            f"benchmark must be a Series or a column's label, not {type(label).__name__}. "
            "Give it the frame's rows with pd.Series(benchmark, index=df.index)"
        )
    return int(universe.locate(as_labels([label]), "benchmark")[0])


def read_with_benchmark(
    frame: pd.DataFrame, benchmark: Benchmark, missing: str, center: float | ByAsset | None
) -> Iterator[Group]:
    returns = read_returns(frame)
    centers = None if center is None else read_by_asset(center, returns.assets, "center")
    if isinstance(benchmark, pd.Series | pd.DataFrame):
        companion = read_companions(benchmark, returns, "benchmark")
        names = companion.assets
        if len(names) != 1:
            raise ValueError(f"benchmark must be one series, and has {len(names)}. Pick a column.")
        returns, place = returns.beside(companion), frame.shape[1]
        if centers is not None:
            centers = np.append(centers, _benchmark_center(center, names[0]))
    else:
        place = locate_benchmark(benchmark, Universe(frame.columns, frame))
    if missing == "raise" and returns.gaps is not None:
        refuse_gaps(returns.gaps, returns.index, returns.assets, frame.shape[1])
    returns.vet()
    return _groups(returns, frame.shape[1], place, centers)


def _benchmark_center(center: float | ByAsset | None, name: Hashable) -> float:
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


def _groups(returns: Returns, n_assets: int, place: int, centers: Array | None) -> Iterator[Group]:
    gaps = np.zeros(returns.values.shape, dtype=bool) if returns.gaps is None else returns.gaps
    usable = ~(gaps[:, :n_assets].T | gaps[:, place])
    patterns: dict[bytes, list[int]] = {}
    for asset, rows in enumerate(usable):
        patterns.setdefault(rows.tobytes(), []).append(asset)
    for assets in patterns.values():
        columns = [*assets, place]
        center = None if centers is None else centers[columns]
        yield Group(np.array(assets), returns.values.T[columns], usable[assets[0]], center)
