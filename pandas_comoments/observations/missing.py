"""Leaving out the rows that have missing values, or refusing them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..checks.errors import Message, counted, listing, show, warn
from ..diagnosis.boundaries import Edges
from ..frames.returns import Returns
from ..hints import Labels
from ..kernels.arrays import Array, Indices, Mask, as_slice
from ..parsing.dates import order_of
from ..parsing.text import is_unnamed
from .tally import DROP_ADVICE, Tally, empty_columns

# In fewer rows than this, a column that does not vary need not be a constant such as cash.
_ROWS_TO_TELL_A_CONSTANT = 4


class CompleteRows(NamedTuple):
    #: Rows × columns, as an estimate should see them.
    values: Array
    #: Which of the frame's rows these are.
    kept: Mask | slice
    tally: Tally

    def labels(self, index: Labels) -> Labels:
        """The labels of these rows, given those of all the frame's rows."""
        if isinstance(self.kept, slice):
            return index
        # Late starts leave one run of rows, and pandas slices an index faster than it masks one.
        return index[as_slice(np.flatnonzero(self.kept))]


def complete_rows(returns: Returns, missing: str, n_assets: int | None = None) -> CompleteRows:
    """`split_rows` for a whole frame, with its errors raised and its warnings given."""
    rows = split_rows(returns, missing, n_assets)
    for warning in rows.tally.check(missing):
        warn(warning)
    return rows


def split_rows(returns: Returns, missing: str, n_assets: int | None = None) -> CompleteRows:
    """The complete rows, and the tally of the others.

    Any columns after the first `n_assets` are factors. A row is blank if no asset has a value.
    """
    blank_start = None
    if missing == "raise" and returns.is_missing is not None:
        refuse_missing(returns.is_missing, returns.index, returns.assets, n_assets)
        if len(returns.index) and returns.is_missing[0, :n_assets].all():
            blank_start = _blank_row(returns.index[0])
    n_lost, n_lost_at_start, n_missing = _losses(returns, n_assets, will_warn=missing == "warn")

    kept: Mask | slice = slice(None)
    values = returns.values
    low = returns.low
    high = returns.high
    if returns.unusable is not None:
        kept = ~returns.unusable.any(axis=1)
        values = returns.take(kept)
        if n_lost or len(values) == 0:
            low = np.fmin.reduce(values, axis=0, initial=np.nan)
            high = np.fmax.reduce(values, axis=0, initial=np.nan)
    edges = None
    if not returns.whole and len(returns.values):
        edges = Edges.of(returns)
    tally = Tally(
        assets=returns.assets,
        used=len(values),
        lost=n_lost,
        n_missing=n_missing,
        low=low,
        high=high,
        diagnostics=returns.diagnostics,
        lost_at_start=n_lost_at_start,
        edges=edges,
        longest_chunk=len(returns.values),
        blank_start=blank_start,
    )
    return CompleteRows(values, kept, tally)


def _losses(returns: Returns, n_assets: int | None, will_warn: bool) -> tuple[int, int, Indices]:
    """The `Tally`'s counts of rows that hold data and yet go: all, at the start, and by column."""
    is_missing = returns.is_missing
    if is_missing is None:
        return 0, 0, np.zeros(len(returns.assets), dtype=np.intp)
    blank = is_missing[:, :n_assets].all(axis=1)
    is_lost = is_missing.any(axis=1) & ~blank
    is_constant = (returns.low == returns.high)[:n_assets]
    moving = np.flatnonzero(~is_constant)
    if len(is_missing) >= _ROWS_TO_TELL_A_CONSTANT and len(moving):
        # pct_change() leaves a blank row at one end. A constant added later, such as cash, has a
        # value there, but no data is lost with that row.
        ends = [0, -1]
        is_lost[ends] &= ~is_missing[ends][:, moving].all(axis=1)
    n_missing = is_missing[is_lost].sum(axis=0)
    n_lost = int(np.count_nonzero(is_lost))
    # Only the warning's advice depends on where the rows were lost, and finding out takes time.
    if n_lost == 0 or not will_warn:
        return n_lost, 0, n_missing

    has_every_asset = ~is_missing[:, :n_assets].any(axis=1)
    if _is_newest_first(returns.frame):
        is_lost = is_lost[::-1]
        has_every_asset = has_every_asset[::-1]
    has_started = np.logical_or.accumulate(has_every_asset)
    return n_lost, int(is_lost[~has_started].sum()), n_missing


def _is_newest_first(frame: pd.DataFrame | None) -> bool:
    if frame is None:
        return False
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.is_monotonic_increasing:
        return False
    order = order_of(frame)
    return order is not None and order.way == "descending"


def missing_in(frame: pd.DataFrame) -> Mask:
    """Rows × columns, for a frame of any dtypes."""
    # Dense first, since pandas warns when it joins sparse columns of different fill values.
    return frame.isna().astype(bool).to_numpy()


def columns_with_gaps(unusable: Mask) -> Mask:
    """The columns that lack a value in a row in which another column has one."""
    is_blank = unusable.all(axis=1)
    return np.asarray(unusable[~is_blank].any(axis=0))


def refuse_missing(
    is_missing: Mask,
    index: Labels,
    assets: Labels,
    n_assets: int | None = None,
    after_data: bool = False,
) -> None:
    """What ``missing="raise"`` means: only blank rows before the first data may pass.

    `after_data` says that rows with data came before these, so that none of these may pass.
    """
    blank = is_missing[:, :n_assets].all(axis=1)
    offending = np.asarray(is_missing.any(axis=1))
    if not after_data:
        offending &= ~np.logical_and.accumulate(blank)
    if not offending.any():
        return
    row = int(offending.argmax())
    if blank[row] and len(assets) > 1 and not after_data:
        raise ValueError(_blank_row(index[row]))
    culprits = assets[is_missing[offending].any(axis=0)]
    cause = (
        f"missing='raise', and there are missing values in {listing(culprits)}: "
        f"{counted(int(offending.sum()), 'row')}, the first at {show(index[row])}."
    )
    raise ValueError(Message(cause, DROP_ADVICE))


def refuse_trailing_comma(returns: Returns) -> None:
    """For windows, in which an empty asset may just start later. One without a name is a fault."""
    empty = returns.assets[np.isnan(returns.low)]
    if len(returns.index) and any(map(is_unnamed, empty)):
        raise ValueError(empty_columns(empty))


def _blank_row(label: object) -> Message:
    return Message(
        f"missing='raise', and row {show(label)} is missing in every asset.", DROP_ADVICE
    )
