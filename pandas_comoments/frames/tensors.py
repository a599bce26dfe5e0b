"""Comoments that users give, in any layout, as packed tensors."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..checks.errors import Message, show
from ..hints import Labels
from ..kernels import packed
from ..kernels.arrays import Array, Indices
from .labels import flat
from .matching import Universe
from .numbers import frame_values, series_values

#: Entries such as (A, B, C) and (B, A, C) are one comoment, but other tools compute and round each
#: separately. They may differ by this share of their natural size.
_ASYMMETRY = 1e-8
#: The natural size is 0 for a riskless asset, so this share of the largest entry is allowed too.
_ROUNDING_NOISE = 1e-14


def labels_of(given: object, order: int) -> Labels | None:
    """The assets of a labelled tensor, in its own order."""
    if isinstance(given, pd.DataFrame) and order == 2 and len(given) == given.shape[1]:
        return given.columns
    if isinstance(given, pd.DataFrame | pd.Series):
        return given.index.get_level_values(0).unique()
    return None


def read_tensor(given: ArrayLike | pd.DataFrame, assets: Labels, order: int, name: str) -> Array:
    """The distinct entries, after checking the labels, the shape and the symmetry."""
    n_assets = len(assets)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1 and given.index.nlevels == order:
        # A Series that was saved to a file comes back as a frame of one column.
        given = given.iloc[:, 0]
    if isinstance(given, pd.Series):
        return _from_series(given, assets, order, name)
    if isinstance(given, pd.DataFrame):
        values = _from_frame(given, assets, order, name)
    else:
        values = _from_array(given, name)
    _check_entries(values, name)
    if values.shape == (packed.count(n_assets, order),):
        return values.copy()
    dense_shape = (n_assets,) * order
    allowed_shapes = [dense_shape, (n_assets, n_assets ** (order - 1))]
    if order == 4:
        allowed_shapes.append((n_assets**2, n_assets**2))
    if values.shape not in allowed_shapes:
        raise ValueError(_wrong_shape(name, values.shape, n_assets, order))
    return _from_dense(values.reshape(dense_shape), assets, name)


def _from_array(given: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(
            Message(f"{name} has rows of different lengths.", "Give a full array.")
        ) from None
    if array.dtype.kind in "fiu":
        return array.astype(np.float64, copy=False)
    return series_values(pd.Series(array.ravel(), dtype=object), name).reshape(array.shape)


def _asset_positions(labels: Labels, depth: int, assets: Labels, name: str) -> list[Indices]:
    """For each of the `depth` levels of the labels, the position of every label's asset."""
    if depth == 1:
        return [_locate(flat(labels), assets, name)]
    if not isinstance(labels, pd.MultiIndex) or labels.nlevels != depth:
        raise ValueError(
            Message(
                f"{name} needs {depth} levels of asset labels on an axis that has "
                f"{labels.nlevels}.",
                f"Read a saved file with that many (header= or index_col={list(range(depth))}), or "
                "give a plain array in the assets' order.",
            )
        )
    labels = labels.remove_unused_levels()
    positions = []
    for level, codes in zip(labels.levels, labels.codes, strict=True):
        # A NaN label is not in its level, and has the code −1. So it is put last.
        if (codes < 0).any():
            level = level.insert(len(level), np.nan)
        positions.append(_locate(level, assets, name)[codes])
    return positions


def _locate(labels: Labels, assets: Labels, name: str) -> Indices:
    universe = Universe(assets)
    positions = universe.find(labels)
    if (positions < 0).any():
        raise ValueError(universe.unknown(labels[positions < 0], name, "one of the assets"))
    return positions


def _from_series(given: pd.Series[float], assets: Labels, order: int, name: str) -> Array:
    """The packed tensor of a Series that lists either every entry or each distinct one."""
    n_assets = len(assets)
    values = series_values(given, name, code=name)
    _check_entries(values, name)
    positions = _asset_positions(given.index, order, assets, name)
    if len(values) == packed.count(n_assets, order):
        places = packed.lookup(n_assets, *positions)
        _check_each_once(places, name)
        tensor = np.empty(len(values))
        tensor[places] = values
        return tensor
    if len(values) != n_assets**order:
        raise ValueError(_wrong_shape(name, values.shape, n_assets, order))
    dense = np.empty((n_assets,) * order)
    dense.flat[_kronecker_places(positions, n_assets, name)] = values
    return _from_dense(dense, assets, name)


def _from_frame(given: pd.DataFrame, assets: Labels, order: int, name: str) -> Array:
    """The frame's values, with both axes put in the order of the assets."""
    n_assets = len(assets)
    is_square_cokurtosis = order == 4 and len(given) == n_assets**2 and given.columns.nlevels == 2
    row_depth = 2 if is_square_cokurtosis else 1
    column_depth = order - row_depth
    if given.shape != (n_assets**row_depth, n_assets**column_depth):
        raise ValueError(_wrong_shape(name, given.shape, n_assets, order))
    row_positions = _asset_positions(given.index, row_depth, assets, name)
    rows = _kronecker_places(row_positions, n_assets, name)
    column_positions = _asset_positions(given.columns, column_depth, assets, name)
    columns = _kronecker_places(column_positions, n_assets, name)
    values = np.empty(given.shape)
    values[np.ix_(rows, columns)] = frame_values(given, name)
    return values


def _kronecker_places(positions: list[Indices], n_assets: int, name: str) -> Indices:
    """Where each tuple of assets stands in the order of ``np.kron``."""
    places = np.ravel_multi_index(positions, [n_assets] * len(positions))
    _check_each_once(places, name)
    return places


def _check_each_once(places: Indices, name: str) -> None:
    if np.bincount(places).max() > 1:
        raise ValueError(
            Message(f"{name} has repeated labels, and lacks others.", "Give each entry once.")
        )


def _from_dense(dense: Array, assets: Labels, name: str) -> Array:
    """The distinct entries of an array with one axis for each order, which must be symmetric."""
    order = dense.ndim
    n_assets = len(assets)
    tensor = dense[tuple(packed.indices(n_assets, order))]
    symmetric = packed.expand(tensor, n_assets, order)
    # An entry's natural size is the product of its assets' scales. Judging by the largest entry
    # alone would let any error among the small assets pass.
    scales = np.abs(tensor[packed.diagonal(n_assets, order)]) ** (1 / order)
    scales_of_other_axes = np.prod(np.meshgrid(*[scales] * (order - 1)), axis=0)
    noise = _ROUNDING_NOISE * np.abs(tensor).max()
    # Going through the first axis keeps the temporary arrays small.
    for first in range(n_assets):
        natural_size = np.maximum(scales[first] * scales_of_other_axes, np.abs(symmetric[first]))
        difference = np.abs(dense[first] - symmetric[first])
        uneven = np.argwhere(difference > _ASYMMETRY * natural_size + noise)
        if len(uneven):
            entry = (first, *uneven[0])
            label = tuple(assets[position] for position in entry)
            raise ValueError(
                Message(
                    f"{name} is not symmetric: entry {show(label)} is {dense[entry]:.12g}, and its "
                    f"mirror is {symmetric[entry]:.12g}.",
                    "Check its layout and its labels.",
                )
            )
    return tensor


def _check_entries(values: Array, name: str) -> None:
    if not np.isfinite(values).all():
        raise ValueError(
            Message(f"{name} holds NaN or infinite values.", "Give every entry, not standardised.")
        )


def _wrong_shape(name: str, shape: tuple[int, ...], n_assets: int, order: int) -> Message:
    return Message(
        f"{name} has shape {shape}.",
        f"For {n_assets} assets it must have shape {(n_assets, n_assets ** (order - 1))}, or list "
        f"{packed.count(n_assets, order)} distinct entries.",
    )
