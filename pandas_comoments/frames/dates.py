"""The row labels of a frame as times."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..checks.errors import show
from ..kernels.arrays import Indices
from .labels import Labels
from .text import is_date

_TIMES = (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)
SAME_KIND_ADVICE = (
    "Give both the same kind of label, with pd.to_datetime, to_period('M') or tz_localize(None)."
)


def plain_times(labels: Labels) -> Labels:
    """Arrow-backed and categorical times as pandas' own. Other labels stay as they are."""
    if isinstance(labels, pd.CategoricalIndex):
        return plain_times(pd.Index(np.asarray(labels), name=labels.name))
    if isinstance(labels.dtype, pd.ArrowDtype) and labels.dtype.kind in "Mm":
        kind = pd.DatetimeIndex if labels.dtype.kind == "M" else pd.TimedeltaIndex
        return kind(labels.astype(object).where(labels.notna(), None))
    return labels


def check_order(index: Labels) -> None:
    """Refuse dates that run backwards or out of order. Other labels may stand in any order."""
    if isinstance(index, pd.RangeIndex):
        return
    labels = plain_times(index.get_level_values(0)).dropna()
    readings = _as_times(labels)
    if readings and not any(times.is_monotonic_increasing for times in readings):
        times = readings[0]
        at = int(np.argmax(times[1:] < times[:-1]))
        convert = "Convert them with pd.to_datetime. " if isinstance(labels[0], str) else ""
        raise ValueError(
            f"The dates of df are not in ascending order: {show(labels[at + 1])} follows "
            f"{show(labels[at])}. {convert}Sort the rows first: df.sort_index()"
        )


def _as_times(labels: Labels) -> list[Labels]:
    """Every way to read the labels as dates. 01/02/2024 can be read in two."""
    if isinstance(labels, _TIMES) or labels.inferred_type in ("date", "datetime"):
        return [labels]
    if len(labels) == 0:
        return []
    if labels.dtype.kind in "iu":
        in_range = any(
            1800 * 10**k <= labels.min() <= labels.max() < 2201 * 10**k for k in (0, 2, 4)
        )
        return [labels] if in_range else []
    if labels.inferred_type != "string" or not is_date(labels[0]):
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas says which format it guessed
        readings: list[Labels] = [
            pd.to_datetime(labels, dayfirst=dayfirst, errors="coerce", utc=True)
            for dayfirst in ((False,) if labels[0][:4].isdigit() else (False, True))
        ]
    return [times for times in readings if not times.hasnans]


def window_starts(index: Labels, nanoseconds: int) -> Indices:
    """For each row, the first row that is less than that span of time before it."""
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else plain_times(index)
    if not isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        raise ValueError(
            f"A window given as an offset needs dates as the index, which here holds "
            f"{index.inferred_type} labels. Give a count of rows, or convert the index: "
            "df.set_axis(pd.to_datetime(df.index))"
        )
    if times.hasnans:
        raise ValueError(
            "A window given as an offset needs a date on every row, and some have NaT. "
            "Leave those out: df[df.index.notna()]"
        )
    ticks = np.asarray(times.array.view("i8"))
    tick = pd.Timedelta(1, unit=times.unit).value
    elapsed = (
        np.asarray(ticks - ticks[:1]).view(np.uint64) if len(ticks) else np.zeros(0, np.uint64)
    )
    span = np.uint64(min(-(-nanoseconds // tick), 2**64 - 1))
    starts = np.zeros(len(ticks), dtype=np.intp)
    full = int(np.searchsorted(elapsed, span))
    starts[full:] = np.searchsorted(elapsed, elapsed[full:] - span, side="right")
    return starts


def latest_rows(labels: Labels, index: Labels) -> Indices:
    """For each row of `index`, the last of the weights' `labels` at or before it, or −1."""
    if len(labels) == 0:
        raise ValueError("weights has no rows. Give a row of weights for each rebalancing date.")
    # Rows labelled by several levels have their dates in the first.
    labels, index = (plain_times(side.get_level_values(0)) for side in (labels, index))
    if labels.hasnans or not labels.is_monotonic_increasing:
        raise ValueError(
            "The dates of the weights are missing or not in ascending order. "
            "Sort the rows first: weights.sort_index()"
        )
    # A blank row of a spreadsheet has no date, and goes with the row before it.
    dated = np.flatnonzero(index.notna())
    if len(dated) == 0:
        return np.full(len(index), -1)
    mismatch = ValueError(
        f"The index of the weights cannot be compared with the frame's: it has {show(labels[0])}, "
        f"and the frame has {show(index[dated[0]])}. {SAME_KIND_ADVICE}"
    )
    if _kind(labels) != _kind(index[dated]):
        raise mismatch
    if not index[dated].is_monotonic_increasing:
        raise ValueError(
            "Weights by date need row labels that ascend. Convert text to dates with "
            "pd.to_datetime, and sort the rows: df.sort_index()"
        )
    last_of_ties = np.flatnonzero(~labels.duplicated(keep="last"))
    own, wanted = _same_unit(labels[last_of_ties], index[dated])
    try:
        found = np.searchsorted(own, wanted, side="right")
    except TypeError:
        raise mismatch from None
    rows = np.full(len(index), -1)
    rows[dated] = np.concatenate([[-1], last_of_ties])[found]
    return np.maximum.accumulate(rows)


def _kind(labels: Labels) -> object:
    if isinstance(labels, pd.DatetimeIndex):
        return "dates", labels.tz is None
    if isinstance(labels, pd.PeriodIndex):
        return labels.dtype
    return "numbers" if labels.dtype.kind in "iuf" else labels.inferred_type


def _same_unit(*indexes: Labels) -> list[NDArray[Any]]:
    """Arrays that NumPy can compare, whatever the time zones and resolutions."""
    aware = (i.tz_convert(None) if isinstance(i, pd.DatetimeIndex) and i.tz else i for i in indexes)
    return [index.to_numpy() for index in aware]
