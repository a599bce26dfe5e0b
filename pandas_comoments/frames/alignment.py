"""Values that users give by row: benchmarks, factors and probabilities."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..checks.errors import counted, listing, show
from ..kernels.arrays import Array, Mask
from .dates import SAME_KIND_ADVICE, plain_times
from .labels import Column, Labels
from .numbers import frame_values, series_values
from .weights import ByAsset, split_labels


def align(values: Array, labels: Labels, index: Labels, name: str) -> Array:
    """Rows of `values`, which has these labels, in the order of `index`. NaN where absent."""
    labels, index = plain_times(labels), plain_times(index)
    labels, index = _as_timestamps(labels, index), _as_timestamps(index, labels)
    if _comparable(labels, index) and labels.equals(index):
        return values
    given = ~np.isnan(values).reshape(len(values), values[:1].size).all(axis=1)
    values, own = values[given], labels[given]
    if not own.is_unique:
        raise ValueError(
            f"The index of {name} repeats {listing(own[own.duplicated()].unique())}, so its rows "
            f"cannot be matched. Keep one of each: {name}[~{name}.index.duplicated()]"
        )
    places = own.get_indexer(index) if _comparable(own, index) else np.full(len(index), -1)
    if len(index) and (places < 0).all():
        if len(own) == 0:
            raise ValueError(f"{name} is empty. Give it values on the frame's rows.")
        raise ValueError(
            f"The index of {name} shares no label with the frame's: it has {show(own[0])}, and the "
            f"frame has {show(index[0])}. {SAME_KIND_ADVICE}"
        )
    aligned = values[places]
    aligned[places < 0] = np.nan
    return aligned


def _as_timestamps(labels: Labels, other: Labels) -> Labels:
    """Beside timestamps, a calendar date means its midnight."""
    if isinstance(other, pd.DatetimeIndex) and labels.inferred_type == "date":
        return pd.DatetimeIndex(labels.astype(object))
    return labels


def _comparable(left: Labels, right: Labels) -> bool:
    """pandas would read text as dates to match it, and a wrong guess would go unnoticed."""
    if left.nlevels != right.nlevels:
        return False
    dated = [isinstance(side, pd.DatetimeIndex | pd.PeriodIndex) for side in (left, right)]
    return not (any(dated) and "string" in (left.inferred_type, right.inferred_type))


def read_companions(given: Column | pd.DataFrame, index: Labels, name: str) -> tuple[Array, Labels]:
    """A benchmark or factors as rows × series on the frame's rows, and the series' names."""
    if isinstance(given, pd.Series):
        values = series_values(given, name)[:, None]
        names = given.to_frame(name.removesuffix("s") if given.name is None else given.name).columns
    else:
        values, names = frame_values(given, name), given.columns
    values = align(values, given.index, index, name)
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise ValueError(
            f"In {name}, {show(names[column])} holds {values[row, column]} at row "
            f"{show(index[row])}. Correct the infinite value, or make it a gap: "
            f"{name}.replace([float('inf'), float('-inf')], float('nan'))"
        )
    return values, names


def read_probabilities(given: ByAsset, index: Labels) -> Array:
    """A weight for each row of the frame, with NaN where there is none."""
    labels, values = split_labels(
        pd.Series(given) if isinstance(given, Mapping) else given, "probabilities"
    )
    if labels is not None:
        values = align(values, labels, index, "probabilities")
    elif len(values) != len(index):
        raise ValueError(
            f"probabilities has length {len(values)}, and there are {counted(len(index), 'row')}. "
            "Give one for each row, or a Series to be aligned on the index."
        )
    wrong = (values < 0) | np.isinf(values)
    if wrong.any():
        row = int(wrong.argmax())
        raise ValueError(
            f"probabilities must be finite and non-negative, and row {show(index[row])} "
            f"has {values[row]:g}. Give 0 to a row that should not count."
        )
    return values


def probabilities_of(rows: Mask | slice, probabilities: Array, index: Labels) -> Array:
    """The weights of the rows in use, which all have to have one."""
    used = probabilities[rows]
    if np.isnan(used).any():
        raise ValueError(
            f"probabilities has no value for the rows {listing(index[rows][np.isnan(used)])}. "
            "Give every row one, or 0 for a row that should not count."
        )
    if not used.any():
        raise ValueError(
            "probabilities are 0 on all the rows in use. Give some rows a positive one."
        )
    return used
