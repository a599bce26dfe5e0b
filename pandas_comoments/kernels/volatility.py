"""Exponentially weighted forecasts of volatility, and returns in units of them.

Arrays are series × rows, with NaN for missing values. The averages are pandas'
``ewm(halflife).mean()``, run as linear filters over many series at once.

A surprise is a return less the slow average of the returns before it. The forecast of the variance
blends a fast and a slow average of the squared surprises. A shock is a surprise divided by the
volatility that was forecast for it.
"""

from typing import NamedTuple

import numpy as np

from ..lazy import scipy
from .arrays import Array, spans

#: The number of surprises that a first forecast needs.
WARM_UP = 20
#: Shocks are clipped here. After a stretch of stale prices the forecast is near 0, and the first
#: real return would otherwise be a shock of any size.
LARGEST_SHOCK = 20.0
# The slow averages have this many times the halflife of the fast one.
_SLOWER = 16
# The fast average's share of the forecast. The rest pulls it back towards the long-run variance.
_FAST_SHARE = 0.75
# A volatility of 0 is raised to this, so that no surprise gives a shock of 0, and not NaN.
_LEAST_VOLATILITY = 1e-300
# A batch of this many entries, with its temporary arrays, stays in the processor's cache.
_ENTRIES_AT_ONCE = 2**16


class Filtered(NamedTuple):
    shocks: Array
    #: The forecast that is made at each row for the next one.
    volatility: Array


def filtered(series: Array, halflife: float, given: Array | None = None) -> Filtered:
    """Each series' shocks, under our own forecasts of its volatility or under the `given` ones."""
    shocks = np.full(series.shape, np.nan)
    volatility = np.empty(series.shape) if given is None else given
    slow_halflife = _SLOWER * halflife
    for some in spans(len(series), _ENTRIES_AT_ONCE // series.shape[1]):
        surprises = _surprises(np.ascontiguousarray(series[some]), slow_halflife)
        if given is None:
            fast, slow = _averages(surprises * surprises, [halflife, slow_halflife], WARM_UP)
            np.sqrt(_FAST_SHARE * fast + (1 - _FAST_SHARE) * slow, out=volatility[some])
        with np.errstate(over="ignore"):
            ratios = surprises[:, 1:] / np.maximum(volatility[some, :-1], _LEAST_VOLATILITY)
        np.clip(ratios, -LARGEST_SHOCK, LARGEST_SHOCK, out=shocks[some, 1:])
    return Filtered(shocks, volatility)


def _surprises(series: Array, halflife: float) -> Array:
    """Each value less the average of those before it. A series' first value has none."""
    # Measured from its first value, a constant has surprises of exactly 0.
    first_rows = np.isnan(series).argmin(axis=1)
    first_values = series[np.arange(len(series)), first_rows]
    surprises: Array = series - first_values[:, None]
    (trend,) = _averages(surprises, [halflife], 1)
    surprises[:, 1:] -= trend[:, :-1]
    surprises[:, 0] = np.nan
    return surprises


def _averages(values: Array, halflives: list[float], min_periods: int) -> list[Array]:
    """The exponentially weighted mean at each row, for each of the halflives."""
    is_missing = np.isnan(values)
    values = np.where(is_missing, 0.0, values)
    if (is_missing == is_missing[0]).all():
        is_missing = is_missing[:1]  # one sum of weights then serves all the series
    seen = ~is_missing
    has_started = np.cumsum(seen, axis=1) >= min_periods
    is_unknown = is_missing | ~has_started
    # The average stands still over missing values. It is copied from the latest row that has a
    # value, because both sums underflow in a long gap.
    latest = None
    if (is_missing & has_started).any():
        latest = np.maximum.accumulate(np.where(seen, np.arange(seen.shape[1]), 0), axis=1)
    averages = []
    for halflife in halflives:
        decay = 0.5 ** (1 / halflife)
        weights = scipy.signal.lfilter([1.0], [1.0, -decay], seen.astype(float))
        weights[is_unknown] = np.nan
        average = scipy.signal.lfilter([1.0], [1.0, -decay], values) / weights
        if latest is not None:
            average = np.take_along_axis(average, latest, axis=1)
        averages.append(average)
    return averages
