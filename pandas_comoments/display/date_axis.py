"""Placing rows along the x-axis by their dates, so that they line up with pandas' own plots.

matplotlib counts days along a date axis. When pandas plots a regular series, it counts periods
instead, such as months, and it does so on every Axes that shares the axis. So our marks follow
pandas' count, whether pandas draws before them or after them.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..frames.date_lookup import as_times
from ..hints import Axes, Labels
from ..kernels.arrays import Array, Mask
from ..parsing.dates import TIMES, instants, readings

if TYPE_CHECKING:
    from .chart import Chart

#: The least length of a period, in days, so that its start and its end are distinct points.
_SHORTEST_PERIOD = 1e-6


class DateAxis:
    """Draws values against the labels of their rows: dates, numbers, or else the rows' order."""

    def __init__(self, chart: "Chart", index: Labels) -> None:
        self._chart = chart
        self._ax = chart.ax
        #: The rows' dates or durations, if the axis is to show those.
        self._times = _times_of(index, self._ax)
        self._frequency: object = None
        self._x = _places_of(index, self._times)
        self._lines: list[Any] = []
        self._dots: list[tuple[Any, Mask]] = []
        if self._times is not None:
            self._adopt_pandas_periods()
            # pandas sets the limits after each plot. matplotlib would hold a method only weakly.
            self._ax.callbacks.connect("xlim_changed", lambda ax: self._follow_pandas())

    def line(self, values: Array, *style: str, **options: Any) -> Any:
        """Draw one value for each row, as ``Axes.plot`` does."""
        (line,) = self._ax.plot(self._x_to_draw(), values, *style, **options)
        line.set_xdata(self._x)
        self._lines.append(line)
        return line

    def dots(self, values: Array, rows: Mask, **options: Any) -> None:
        """Mark the values of some rows, as ``Axes.scatter`` does."""
        dots = self._ax.scatter(self._x_to_draw()[rows], values[rows], **options)
        self._dots.append((dots, rows))

    def ticks(self) -> None:
        """Mark the axis, unless pandas has marked it with its periods."""
        if self._frequency is not None:
            self._widen_view()
        elif isinstance(self._times, pd.DatetimeIndex):
            self._chart.date_ticks(self._times.tz)
        else:
            self._chart.number_ticks("x", False)

    def _x_to_draw(self) -> np.ndarray[Any, Any]:
        """The places, as numbers if the axis knows already how to convert dates.

        Given dates, matplotlib would put its own converter in place of pandas', with a warning.
        """
        axis: Any = self._ax.xaxis
        if axis.have_units():
            return np.asarray(axis.convert_units(self._x))
        return self._x

    def _adopt_pandas_periods(self) -> bool:
        """Count in pandas' periods if it has begun to use new ones, and say whether it has."""
        owner = _axes_with_periods(self._ax)
        if owner is None or owner.freq == self._frequency:
            return False
        self._frequency = owner.freq
        if isinstance(self._times, pd.DatetimeIndex):
            # pandas' converter reads the frequency from whichever axis it is given dates for.
            self._ax.xaxis.freq = owner.freq  # type: ignore[attr-defined]
            # Periods follow the local clock.
            self._x = _in_periods(self._times.tz_localize(None).to_numpy(), owner)
        else:
            self._x = _in_ticks(np.asarray(self._times), owner)
        return True

    def _follow_pandas(self) -> None:
        """Move what has been drawn, if pandas has since put periods on the axis."""
        if not self._adopt_pandas_periods():
            return
        for line in self._lines:
            line.set_xdata(self._x)
        for dots, rows in self._dots:
            heights = dots.get_offsets()[:, 1]
            dots.set_offsets(np.column_stack([self._x[rows], heights]))
        self._ax.dataLim.intervalx = (np.nanmin(self._x), np.nanmax(self._x))

    def _widen_view(self) -> None:
        """pandas fixes the limits at the ends of its own series, which may hide some of ours."""
        left, right = self._ax.get_xlim()
        self._ax.set_xlim(min(left, np.nanmin(self._x)), max(right, np.nanmax(self._x)))


def _times_of(index: Labels, ax: Axes) -> pd.DatetimeIndex | pd.TimedeltaIndex | None:
    """The labels as durations or dates, if they can be read so."""
    index = as_times(index)
    if isinstance(index, pd.TimedeltaIndex):
        return index
    # pandas reads no dates from numbers or text, so it may have drawn such labels without units.
    siblings = ax.get_shared_x_axes().get_siblings(ax)
    has_marks = any(np.isfinite(sibling.dataLim.intervalx).all() for sibling in siblings)
    has_dates = any(sibling.xaxis.have_units() for sibling in siblings)
    if has_marks and not has_dates and not isinstance(index, TIMES):
        return None
    ways_to_read = readings(index)
    return ways_to_read[0].times if ways_to_read else None


def _places_of(index: Labels, times: Labels | None) -> np.ndarray[Any, Any]:
    """Dates in UTC, as matplotlib counts them, or numbers. Otherwise, 0, 1, 2 and so on."""
    if isinstance(times, pd.DatetimeIndex):
        return instants(times)
    if index.dtype.kind in "iuf":
        return index.to_numpy(float, na_value=np.nan)
    return np.arange(len(index))


def _in_ticks(durations: np.ndarray[Any, Any], owner: Any) -> Array:
    """The durations in the unit in which pandas has drawn its own, such as microseconds."""
    drawn = [np.asarray(line.get_xdata()).dtype for line in owner.lines]
    unit = next((dtype for dtype in drawn if dtype.kind == "m"), durations.dtype)
    return np.asarray(durations / np.ones(1, dtype=unit))


def _axes_with_periods(ax: Axes) -> Any:
    """The Axes on which pandas counts periods, among this one and those that share its x-axis."""
    for sibling in [ax, *ax.get_shared_x_axes().get_siblings(ax)]:
        frequency = getattr(sibling, "freq", None)
        if frequency is not None:
            return sibling
    return None


def _in_periods(dates: np.ndarray[Any, Any], owner: Any) -> Array:
    """The dates in pandas' count of periods.

    The last date in each period stands where pandas puts that period's value. Earlier dates lead
    up to it in proportion to the time, so daily rows do not pile up on a monthly axis.
    """
    is_dated = ~np.isnat(dates)
    times = pd.DatetimeIndex(dates[is_dated])
    periods = np.asarray(owner.xaxis.convert_units(times), dtype=float)
    days = np.asarray((times - times[0]) / pd.Timedelta(days=1))
    ends_period = np.diff(periods, append=np.inf) != 0
    end_days = days[ends_period]
    end_periods = periods[ends_period]

    # The first period has no end before it, so it takes the average length of the others.
    length = 0.0
    if len(end_days) > 1:
        length = np.ptp(end_days) / np.ptp(end_periods)
    first_start = min(end_days[0] - length, -_SHORTEST_PERIOD)
    x = np.full(len(dates), np.nan)
    x[is_dated] = np.interp(
        days, np.append(first_start, end_days), np.append(end_periods[0] - 1, end_periods)
    )
    return x
