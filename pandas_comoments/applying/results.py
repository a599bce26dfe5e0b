"""What an applied function may return, and how its results are stacked."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..checks.arguments import is_number
from ..checks.errors import Message
from ..frames.labels import levels_of, own
from ..hints import Column, Labels
from ..portfolio import Portfolio

Result: TypeAlias = float | Column | pd.DataFrame


def as_result(returned: Any) -> Result:
    """What the function returned, as a number, a Series or a DataFrame of our own."""
    if isinstance(returned, Portfolio):
        return returned.to_series()
    if isinstance(returned, pd.Series | pd.DataFrame):
        # The function may return the same object every time, and change it in between.
        return returned.copy()
    if isinstance(returned, np.ndarray) and returned.ndim == 0:
        returned = returned.item()
    if is_number(returned) or isinstance(returned, bool | np.bool_):
        return returned  # type: ignore[return-value]
    raise TypeError(
        Message(
            f"It returned {type(returned).__name__}, which cannot be stacked.",
            "Return a number, a Series, a DataFrame or a Portfolio. pd.Series(...) makes one of a "
            "dict or an array.",
        )
    )


def check_kinds(results: list[Any]) -> None:
    """Refuse a mix of numbers, Series and DataFrames."""
    kinds = {_kind(result) for result in results}
    if len(kinds) > 1:
        raise TypeError(
            Message(
                f"The function returned {' and '.join(sorted(kinds))}, which cannot be stacked.",
                "Return the same kind each time: a number, a Series, a DataFrame or a Portfolio.",
            )
        )


def _kind(result: object) -> str:
    if isinstance(result, pd.DataFrame):
        return "DataFrames"
    if isinstance(result, pd.Series):
        return "Series"
    return "numbers"


def as_one_table(results: list[Any], labels: Labels) -> Column | pd.DataFrame:
    """Numbers as a Series, Series as the rows of a frame, and frames under an outer level."""
    if not results:
        return pd.Series([], own(labels), dtype=float)
    check_kinds(results)
    if not isinstance(results[0], pd.Series | pd.DataFrame):
        return pd.Series(results, own(labels))
    # The last axis of each result becomes the columns.
    columns = [result.axes[-1] for result in results]
    same_columns = all(each.equals(columns[0]) for each in columns)
    if not same_columns and not all(each.is_unique for each in columns):
        raise ValueError(
            Message(
                "The results have repeated labels, so they cannot be aligned.",
                "Return a Series or a DataFrame that has each label once.",
            )
        )
    if isinstance(results[0], pd.Series):
        return _series_as_rows(results, labels, same_columns)
    return _frames_under_labels(results, labels)


def _series_as_rows(rows: list[Column], labels: Labels, same_columns: bool) -> pd.DataFrame:
    if same_columns and all(row.dtype == float for row in rows):
        # Nothing needs aligning, and this is much faster than concat.
        values = np.array([row.to_numpy() for row in rows])
        return pd.DataFrame(values, own(labels), rows[0].index, copy=False)
    table = pd.concat(rows, axis=1, ignore_index=True, sort=False).T
    return table.set_axis(own(labels)).infer_objects()


def _frames_under_labels(frames: list[pd.DataFrame], labels: Labels) -> pd.DataFrame:
    if len({frame.index.nlevels for frame in frames}) > 1:
        raise ValueError(
            Message("The frames differ in their levels of row labels.", "Return the same ones.")
        )
    table = pd.concat(frames, sort=False)
    outer = labels.repeat([len(frame) for frame in frames])
    return table.set_axis(pd.MultiIndex.from_arrays([*levels_of(outer), *levels_of(table.index)]))
