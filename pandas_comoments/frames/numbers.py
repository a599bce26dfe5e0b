"""Columns of any dtype as float64, with NaN for missing values."""

import datetime
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..checks.arguments import is_number
from ..checks.errors import Message, listing, literal, show
from ..diagnosis import conversions
from ..hints import Column
from ..kernels.arrays import Array, Mask
from ..parsing import text

_DATES = (datetime.date, np.datetime64, pd.Period)
#: Up to this many cells, converting a frame is quicker than listing its dtypes.
_SMALL_FRAME = 30_000


def frame_values(frame: pd.DataFrame, name: str = "df") -> Array:
    """The argument `name` as rows × columns. It may share the frame's memory: never write to it."""
    values = _all_at_once(frame)
    if values is not None:
        return values
    values = np.empty(frame.shape, order="F")
    refused = []
    for position, (_, column) in enumerate(frame.items()):
        converted = _column_values(column)
        if converted is None:
            refused.append(position)
        else:
            values[:, position] = converted
    if refused:
        raise TypeError(_columns_without_numbers(frame, name, refused))
    return values


def _all_at_once(frame: pd.DataFrame) -> Array | None:
    """The values of a frame whose columns all have NumPy's numeric dtypes, and otherwise None."""
    # Trusting the dtype of the array is safe only if the frame has one dtype: beside a sparse
    # column, pandas casts booleans to floats. pandas' cheap test for one dtype is private, so a
    # version without it takes the longer way below.
    is_small = len(frame) * len(frame.columns) <= _SMALL_FRAME
    try_array_first = is_small and getattr(frame, "_is_homogeneous_type", False) is True
    with np.errstate(over="ignore", invalid="ignore"):
        if try_array_first:
            array = frame.to_numpy()
            if array.dtype == float:
                return array
        dtypes = set(frame.dtypes.values)
        if all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in dtypes):
            return frame.to_numpy(dtype=np.float64)
    return None


def series_values(
    series: Column, name: str, code: str | None = None, rows: Mask | None = None
) -> Array:
    """An argument such as the weights or a benchmark, as a new array.

    `code` gives the user's argument as a Series, so that advice can say how to convert it. With
    `rows`, only those are read, and the others may hold anything.
    """
    used = series if rows is None else series[rows]
    converted = _column_values(used)
    if converted is not None:
        return np.array(converted)
    cell = _first_bad_cell(used)
    conversion = None
    if code is not None and isinstance(cell, str):
        conversion = conversions.conversion(code, series.dropna().astype(object))
    raise TypeError(
        Message(
            f"{name} must be numbers, and not {_describe(cell)}.",
            conversion or "Give numbers instead.",
        )
    )


def _column_values(column: Column) -> Array | None:
    """The column as numbers, or None if a cell holds anything else."""
    if column.dtype == np.float64:
        return column.to_numpy()
    if column.dtype.kind in "fiu":
        if isinstance(column.dtype, pd.SparseDtype):
            column = pd.Series(np.asarray(column))
        with np.errstate(over="ignore"):
            return column.to_numpy(dtype=np.float64, na_value=np.nan)
    values = []
    for cell in column.astype(object).to_numpy():
        value = _cell_value(cell)
        if value is None:
            return None
        values.append(value)
    return np.array(values, dtype=np.float64)


def _first_bad_cell(column: Column) -> object:
    return next(cell for cell in column.astype(object).to_numpy() if _cell_value(cell) is None)


def _cell_value(cell: Any) -> float | None:
    """The cell as a number, NaN if it is missing, and None if it is anything else."""
    if isinstance(cell, str):
        return text.as_number(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return np.nan
    if not is_number(cell):
        return None
    try:
        return float(cell)
    except OverflowError:
        return np.inf


def _columns_without_numbers(frame: pd.DataFrame, name: str, positions: list[int]) -> Message:
    """Say how to mend the first such column, and list the others."""
    first, *others = positions
    label = frame.columns[first]
    cell = _first_bad_cell(frame.iloc[:, first])
    subject = "Column" if name == "df" else f"In {name}, column"
    cause = f"{subject} {show(label)} holds {_describe(cell)}."
    fix = _remedy(name, label, frame.iloc[:, first], cell)
    if others:
        fix = f"Other columns without numbers: {listing(frame.columns[others])}. {fix}"
    return Message(cause, fix)


def _describe(cell: object) -> str:
    if isinstance(cell, str):
        kind = "text"
    elif isinstance(cell, _DATES):
        kind = "dates"
    elif isinstance(cell, bool | np.bool_):
        kind = "booleans"
    else:
        kind = f"{type(cell).__name__} values"
    return f"{kind} such as {show(cell)}"


def _remedy(owner: str, label: Hashable, column: Column, cell: object) -> str:
    if isinstance(cell, _DATES):
        return f"Move it to the index: {owner}.set_index({literal(label)})"
    if isinstance(cell, str):
        source = f"{owner}[{literal(label)}]"
        return conversions.advice(owner, label, source, column.dropna().astype(object))
    return f"These are not returns. Leave the column out: {owner}.drop(columns=[{literal(label)}])"
