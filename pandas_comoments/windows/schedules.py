"""Which rows each date's window holds, and how it weighs them."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from pandas.tseries.offsets import BaseOffset

from ..checks.arguments import finite_number, is_number, whole_number
from ..checks.errors import counted, listing, show
from ..frames.dates import check_order, window_starts
from ..frames.labels import Labels
from ..kernels.arrays import Array, Indices

Length: TypeAlias = int | str | datetime.timedelta | np.timedelta64 | BaseOffset


@dataclass(frozen=True, eq=False)
class Schedule:
    title: str
    #: For each row, the first row of the window that ends there.
    starts: Indices
    min_periods: int
    step: int = 1
    #: For windows that start at row 0, what each row of age multiplies a weight by.
    decay: float | None = None

    @cached_property
    def dates(self) -> Indices:
        """The rows that get an answer."""
        return np.arange(0, len(self.starts), self.step)

    def probabilities(self, n_rows: int, newest: int) -> Array | None:
        """The weights of a window's rows, relative to row `newest`. None if they are equal."""
        if self.decay is None or self.decay == 1:
            return None
        with np.errstate(over="ignore", divide="ignore", under="ignore"):
            return np.minimum(self.decay ** (newest - np.arange(float(n_rows))), 1e300)


def rolling(index: Labels, window: Length, min_periods: int | None, step: int | None) -> Schedule:
    step = 1 if step is None else whole_number("step", step, 1)
    most: float = math.inf
    if is_number(window) or isinstance(window, bool):
        most = default = whole_number("window", window, 1)
        lag = min(default - 1, len(index))
        starts = np.arange(-lag, len(index) - lag)
        starts[:lag] = 0
        length = counted(default, "row")
    else:
        nanoseconds = _nanoseconds(window)
        check_order(index)
        starts, default, length = window_starts(index, nanoseconds), 2, str(window)
    least = default if min_periods is None else whole_number("min_periods", min_periods, 0, most)
    return Schedule(f"Rolling window of {length}", starts, least, step)


def _nanoseconds(window: Length) -> int:
    try:
        span = pd.Timedelta(window) if isinstance(window, np.timedelta64) else window
        nanoseconds = int(to_offset(span).nanos)  # type: ignore[arg-type]
    except (ValueError, TypeError, AttributeError):
        nanoseconds = 0
    if nanoseconds <= 0:
        raise ValueError(
            "window must be a count of rows, such as 252, or a positive offset of fixed length, "
            f"such as '365D' (months, years and business days vary); got {show(window)}."
        )
    return nanoseconds


def expanding(n_rows: int, min_periods: int) -> Schedule:
    return _from_first_row("Expanding window", n_rows, min_periods, 1.0)


def exponential(n_rows: int, decay: Mapping[str, float | None], min_periods: int) -> Schedule:
    given = {name: value for name, value in decay.items() if value is not None}
    if len(given) != 1:
        raise ValueError(
            f"Give exactly one of {listing(decay, str)}, as in ewm(halflife=60); "
            f"got {listing(given, str) or 'none'}."
        )
    ((name, raw),) = given.items()
    value = finite_number(name, raw, "0.03" if name == "alpha" else "60 (it counts rows)")
    allowed, rule = {
        "com": (value >= 0, "at least 0"),
        "span": (value >= 1, "at least 1"),
        "halflife": (value > 0, "above 0"),
        "alpha": (0 < value <= 1, "above 0 and at most 1"),
    }[name]
    if not allowed:
        raise ValueError(f"{name} must be {rule}; got {value:g}.")
    if name == "halflife":
        kept = 0.5 ** (1 / value)
    elif name == "alpha":
        kept = 1 - value
    else:
        kept = value / (1 + value) if name == "com" else (value - 1) / (value + 1)
    return _from_first_row(f"Exponential window, {name}={value:g}", n_rows, min_periods, kept)


def _from_first_row(title: str, n_rows: int, min_periods: int, decay: float) -> Schedule:
    least = whole_number("min_periods", min_periods, 0)
    return Schedule(title, np.zeros(n_rows, dtype=np.intp), least, decay=decay)
