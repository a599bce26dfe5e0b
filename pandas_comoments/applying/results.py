"""What a question may return, and how many answers are stacked."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..checks.arguments import is_number
from ..frames.labels import Labels
from ..portfolio import Portfolio

Result: TypeAlias = "float | pd.Series[Any] | pd.DataFrame"


def as_result(returned: Any) -> Result:
    if isinstance(returned, Portfolio):
        return returned.to_series()
    if isinstance(returned, pd.Series | pd.DataFrame):
        return returned.copy()  # the question may hand back one object, changed each time
    if isinstance(returned, np.ndarray) and returned.ndim == 0:
        returned = returned.item()
    if is_number(returned) or isinstance(returned, bool | np.bool_):
        return returned  # type: ignore[return-value]
    raise TypeError(
        f"It returned {type(returned).__name__}, which cannot be stacked. Return a number, a "
        "Series, a DataFrame or a Portfolio. pd.Series(...) makes one of a dict or an array."
    )


def stacked(answers: list[Any], labels: Labels) -> pd.Series[Any] | pd.DataFrame:
    """Numbers as a Series, Series as the rows of a frame, and frames under an outer level."""
    kinds = {_kind(answer) for answer in answers}
    if len(kinds) > 1:
        raise TypeError(
            f"The question returned {' and '.join(sorted(kinds))}, which cannot be stacked. Return "
            "the same kind each time: a number, a Series, a DataFrame or a Portfolio."
        )
    if kinds <= {"numbers"}:
        return pd.Series(answers, labels.copy(), dtype=None if answers else float)
    names = [answer.axes[-1] for answer in answers]
    alike = all(name.equals(names[0]) for name in names)
    if not alike and not all(name.is_unique for name in names):
        raise ValueError(
            "The answers have repeated labels, so they cannot be aligned. Return a Series or a "
            "DataFrame that has each label once."
        )
    if kinds == {"Series"}:
        if alike and all(answer.dtype == float for answer in answers):
            return pd.DataFrame([a.to_numpy() for a in answers], labels.copy(), names[0])
        rows: pd.DataFrame = pd.concat(answers, axis=1, ignore_index=True, sort=False).T
        return rows.set_axis(labels.copy()).infer_objects()
    if len({answer.index.nlevels for answer in answers}) > 1:
        raise ValueError("The frames differ in their levels of row labels. Return the same ones.")
    table: pd.DataFrame = pd.concat(answers, sort=False)
    outer = labels.repeat([len(answer) for answer in answers])
    levels = [
        side.get_level_values(k) for side in (outer, table.index) for k in range(side.nlevels)
    ]
    return table.set_axis(pd.MultiIndex.from_arrays(levels))


def _kind(answer: object) -> str:
    if isinstance(answer, pd.DataFrame):
        return "DataFrames"
    return "Series" if isinstance(answer, pd.Series) else "numbers"
