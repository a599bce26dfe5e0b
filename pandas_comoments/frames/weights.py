"""Weights, and other values that users give by asset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from ..checks.arguments import finite_number, is_number
from ..checks.errors import Message, counted, key_error, listing, show
from ..diagnosis.holdings import among_weights, in_words, other_rows
from ..diagnosis.table import explanation
from ..hints import ByAsset, Labels
from ..kernels.arrays import Array, Indices
from .matching import Universe, as_labels, check_distinct, not_found
from .numbers import frame_values, series_values

_SEQUENCES = (Sequence, np.ndarray, pd.Index, pd.api.extensions.ExtensionArray)


def read_weights(
    weights: ByAsset, universe: Universe, name: str = "weights"
) -> tuple[Indices, Array]:
    """The ascending positions of the assets that the weights name, and their weights."""
    labels, values = split_labels(weights, name)
    if labels is None:
        check_length(values, universe.assets, name, universe.frame)
        labels = universe.assets
        positions = np.arange(len(values))
        check_finite(values, labels, name)
    else:
        positions = universe.find(labels)
        if np.count_nonzero(positions < 0):
            code = series_code(weights, name)
            raise key_error(_unknown_weights(labels, values, universe, name, code))
        # Adding up lots would turn a missing weight into 0, so that fault is reported first.
        check_finite(values, labels, name)
        if not labels.is_unique:
            check_distinct(
                labels, name, _adding_lots(f"{series_code(weights, name)}.{_summed_by(labels)}")
            )
    if len(values) == 0:
        raise ValueError(Message(f"{name} is empty.", "Name at least one asset, as in {'A': 1.0}."))
    order = positions.argsort()
    return positions[order], values[order]


def _unknown_weights(
    labels: Labels, values: Array, universe: Universe, name: str, code: str | None
) -> Message:
    """Explain the labels that are not assets. Cash, totals and the like are explained first.

    `code` gives the user's weights as a Series. It is None for a table of weights.
    """
    is_unknown = universe.find(labels) < 0
    has_weight = np.abs(values) > 0
    rows = [
        row
        for row in other_rows(labels[is_unknown], has_weight[is_unknown])
        if not universe.may_mean_an_asset(row.label)
    ]
    if not rows or explanation(universe.frame):
        return universe.unknown(labels[is_unknown], name)
    cause = not_found(as_labels(row.label for row in rows), name, "a column")
    if code is None:
        return in_words(rows).after(cause)
    return among_weights(rows, labels, values, code).after(cause)


def _summed_by(labels: Labels) -> str:
    """The code of the methods that add up the rows of each label, and keep missing values."""
    level = 0 if labels.nlevels == 1 else list(range(labels.nlevels))
    options = ""
    if labels.nlevels > 1 or labels.hasnans:
        options += ", dropna=False"
    if isinstance(labels, pd.CategoricalIndex):
        options += ", observed=True"
    return f"groupby(level={level}{options}).sum(min_count=1)"


def _adding_lots(code: str) -> str:
    return f"If they are lots of one portfolio on one date, add them up: {code}"


def series_code(given: object, name: str) -> str:
    """Code that gives the labelled argument `name` as a Series."""
    if isinstance(given, pd.Series) and name.isidentifier():
        return name
    # A name such as "a Turnover's current" ends in the argument, which may have been a mapping.
    return f"pd.Series({name.split()[-1]})"


def read_weights_table(weights: pd.DataFrame, universe: Universe) -> tuple[Indices, Array]:
    """The same as `read_weights`, for a frame with one portfolio a row. An empty cell is 0."""
    if not isinstance(weights, pd.DataFrame):
        raise TypeError(
            Message(
                "weights must be a DataFrame with one portfolio a row, not "
                f"{type(weights).__name__}.",
                "Make one with pd.DataFrame(weights, columns=df.columns), or call "
                "portfolio(weights).",
            )
        )
    labels = weights.columns
    if len(labels) == 0:
        raise ValueError(
            Message("weights has no columns.", "Give it one column for each asset that is held.")
        )
    positions = universe.find(labels)
    if np.count_nonzero(positions < 0):
        counts = np.asarray(weights.count(), dtype=np.float64)
        raise key_error(_unknown_weights(labels, counts, universe, "weights", code=None))
    order = np.argsort(positions)
    values = frame_values(weights, "weights").T[order].T
    if not labels.is_unique:
        check_distinct(labels, "weights", _adding_lots(f"weights.T.{_summed_by(labels)}.T"))
    if not np.isfinite(values).all():
        _check_no_infinity(values, weights.index, labels[order])
        values[np.isnan(values)] = 0
    return positions[order], values


def _check_no_infinity(values: Array, index: Labels, assets: Labels) -> None:
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise ValueError(
            Message(
                f"The weight of {show(assets[column])} at row {show(index[row])} is infinite.",
                "Give a finite weight, or 0.",
            )
        )


def read_by_asset(
    given: float | ByAsset, assets: Labels, name: str, frame: pd.DataFrame | None = None
) -> Array:
    """A finite value for every asset, from one number or from values that cover them all."""
    if is_number(given):
        return np.full(len(assets), finite_number(name, given, "0"))
    labels, values = split_labels(given, name)
    if labels is None:
        check_length(values, assets, name, frame)
    else:
        check_distinct(labels, name)
        positions = Universe(labels).find(assets)
        if (positions < 0).any():
            raise _not_covered(assets[positions < 0], labels, assets, name)
        values = values[positions]
    check_finite(values, assets, name)
    return values


def _not_covered(absent: Labels, labels: Labels, assets: Labels, name: str) -> Exception:
    """The error for assets without a value. Other labels may be those assets, mistyped."""
    lacking = Message(f"{name} has no value for {listing(absent)}.", "Give one for every asset.")
    universe = Universe(assets)
    unknown = labels[universe.find(labels) < 0]
    if len(unknown) == 0:
        return ValueError(lacking)
    return key_error(universe.unknown(unknown, name).after(lacking))


def split_labels(given: object, name: str) -> tuple[Labels | None, Array]:
    """The labels of a mapping or Series (None for a sequence), and a new array of its values."""
    if isinstance(given, pd.Series):
        return given.index, series_values(given, name, series_code(given, name))
    if isinstance(given, Mapping):
        return as_labels(given), _values(list(given.values()), name, series_code(given, name))
    if isinstance(given, pd.DataFrame):
        raise TypeError(
            Message(
                f"{name} must be a mapping, a Series or a sequence, not a DataFrame.",
                "Take one row of it, or one column after set_index has made the symbols its "
                "index. Several portfolios at once go to portfolios(weights).",
            )
        )
    if isinstance(given, str | bytes) or not isinstance(given, _SEQUENCES):
        raise TypeError(
            Message(
                f"{name} must be a mapping or a Series of numbers by label, or a sequence of "
                f"numbers; got {show(given)}."
            )
        )
    if isinstance(given, np.ndarray) and given.ndim != 1:
        raise ValueError(
            Message(
                f"{name} must be one-dimensional, and has shape {given.shape}.",
                "Flatten it with ravel().",
            )
        )
    return None, _values(given, name)


def _values(given: Any, name: str, code: str | None = None) -> Array:
    # A list goes through objects, since NumPy would turn booleans among floats into numbers.
    cells = pd.Series(given, dtype=getattr(given, "dtype", object))
    return series_values(cells, name, code)


def mask_as_numbers(given: ByAsset) -> ByAsset:
    """1 and 0 for a mask such as ``sectors == "Tech"``. Anything else stays as it is."""
    cells = list(given.values()) if isinstance(given, Mapping) else given
    is_mask = isinstance(cells, (pd.Series, *_SEQUENCES)) and infer_dtype(cells) == "boolean"
    if not is_mask:
        return given
    if isinstance(given, Mapping):
        return {label: float(value) for label, value in given.items()}
    numbers = pd.Series(given).astype("boolean").astype(float)
    if isinstance(given, pd.Series):
        return numbers
    return numbers.to_numpy()


def check_length(
    values: Array, assets: Labels, name: str, frame: pd.DataFrame | None = None
) -> None:
    """Refuse values without labels unless there is one for each asset."""
    if len(values) == len(assets):
        return
    columns = counted(len(assets), "column")
    if len(assets) > 0:
        columns += f": {listing(assets)}"
    cause = f"{name} has length {len(values)}, and there are {columns}."
    misreading = explanation(frame)
    if misreading is not None:
        raise ValueError(misreading.after(cause))
    raise ValueError(Message(cause, "Give one number a column, or a mapping by label."))


def check_finite(
    values: Array, labels: Labels, name: str, fix: str = "Give a finite number for each."
) -> None:
    is_finite = np.isfinite(values)
    if np.count_nonzero(is_finite) < len(values):
        cause = f"{name} has a NaN or infinite value for {listing(labels[~is_finite])}."
        raise ValueError(Message(cause, fix))
