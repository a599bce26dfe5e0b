"""Rows that run backwards, and returns that were computed on them."""

import numpy as np
import pandas as pd

from ...checks.errors import show
from ..times import order_of


def backward_returns(frame: pd.DataFrame | None, owner: str = "df") -> str | None:
    """``pct_change()`` leaves the first row blank, and that should be the oldest."""
    if frame is None or (
        frame.index.dtype.kind not in "iu" and frame.index.is_monotonic_increasing
    ):
        return None
    ends = frame if len(frame) < 40 else frame.iloc[np.r_[:30, -10:0]]
    order = order_of(ends)
    if order is None or order.way != "descending" or len(order.dated) < 3:
        return None
    at = [d.kind == "f" and name != order.labels.name for name, d in frame.dtypes.items()]
    rows = ends.iloc[order.dated[[0, 1, -1]], np.flatnonzero(at)]
    newest, second, oldest = rows.to_numpy(dtype=float, na_value=np.nan)
    blank = np.isnan(newest) & ~np.isnan(second)
    if np.isnan(oldest[blank]).all() or (np.abs(newest - second) > 0).any():
        return None
    return (
        f"The returns of {owner} run backwards: the dates descend, and the newest row, "
        f"{show(order.labels[order.dated[0]])}, is blank, as pct_change() leaves it on prices that "
        "are newest first. Such returns have the wrong sign, in any order. Sort the prices by "
        "ascending date, and compute the returns again."
    )
