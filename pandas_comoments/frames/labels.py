"""Labels for results."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from ..kernels import moments, packed
from ..kernels.arrays import Array, Indices

if TYPE_CHECKING:
    Labels: TypeAlias = pd.Index[Any]
    Figures: TypeAlias = pd.Series[float]
    Column: TypeAlias = pd.Series[Any]
else:
    Labels, Figures, Column = pd.Index, pd.Series, pd.Series


def flat(labels: Labels) -> Labels:
    """One level of labels: a MultiIndex becomes tuples."""
    return labels.to_flat_index() if isinstance(labels, pd.MultiIndex) else labels


def by_asset(values: Array, assets: Labels, name: str | None = None) -> Figures:
    return pd.Series(values, index=assets.copy(), name=name, copy=True)


def table(columns: Array, index: Labels, names: Sequence[Any] | Labels) -> pd.DataFrame:
    """A frame that takes over an array of columns × rows."""
    labels = names.copy() if isinstance(names, pd.Index) else list(names)
    return pd.DataFrame(columns.T, index=index.copy(), columns=labels, copy=False)


def statistics_table(columns: Array, index: Labels) -> pd.DataFrame:
    return table(columns, index, moments.STATISTICS)


def pairwise_frame(matrix: Array, assets: Labels) -> pd.DataFrame:
    return table(matrix.T, assets, assets)


def matrix_axes(assets: Labels, order: int, square: bool = False) -> tuple[Labels, Labels]:
    """The index and the columns of the comoment frame of that order."""
    if order == 2:
        return assets, assets
    if square:
        return _kronecker(assets, 1, 2), _kronecker(assets, 3, 2)
    return flat(assets).rename("asset_1"), _kronecker(assets, 2, order - 1)


def matrix_frame(matrix: Array, assets: Labels, order: int, square: bool = False) -> pd.DataFrame:
    index, columns = matrix_axes(assets, order, square)
    return table(matrix.reshape(len(index), -1).T, index, columns)


def unique_series(entries: Array, assets: Labels, order: int) -> Figures:
    index = _multi_index(assets, packed.indices(len(assets), order), 1)
    return pd.Series(entries, index=index, copy=True)


def stacked(outer: Labels, inner: Labels) -> pd.MultiIndex:
    """Rows (date, asset), with the assets in their own order on every date."""
    levels: list[Any] = []
    codes: list[Indices] = []
    names: list[Any] = []
    for labels, is_outer in ((outer, True), (inner, False)):
        for level in range(labels.nlevels):
            level_codes, uniques = labels.get_level_values(level).factorize()
            levels.append(uniques)
            codes.append(
                np.repeat(level_codes, len(inner)) if is_outer else np.tile(level_codes, len(outer))
            )
            names.append(labels.names[level])
    return _unchecked(levels, codes, names)


def _kronecker(assets: Labels, first: int, depth: int) -> pd.MultiIndex:
    positions = packed.indices(len(assets), 1)[0]
    axes = np.meshgrid(*[positions] * depth, indexing="ij", copy=False)
    return _multi_index(assets, [axis.ravel() for axis in axes], first)


def _multi_index(assets: Labels, codes: Sequence[Indices], first: int) -> pd.MultiIndex:
    names = [f"asset_{first + level}" for level in range(len(codes))]
    level = flat(assets)
    # pandas searches a level as if it were sorted, for a slice's end that it lacks. But with
    # sorted levels it warns at each lookup by two labels of three, so deeper ones keep their order.
    sort = len(codes) == 2 and not level.is_monotonic_increasing
    if sort or level.hasnans:
        order = np.flatnonzero(level.notna())  # NaN has no place in a level, and the code −1
        with suppress(TypeError):
            order = order[level[order].argsort()] if sort else order
        places = np.full(len(level), -1, dtype=codes[0].dtype)
        places[order] = np.arange(len(order))
        level, codes = level[order], [places[axis] for axis in codes]
    return _unchecked([level] * len(codes), codes, names)


def _unchecked(levels: Any, codes: Any, names: Any) -> pd.MultiIndex:
    return pd.MultiIndex(levels=levels, codes=codes, names=names, verify_integrity=False)
