"""Exponentially weighted forecasts of volatility, and returns in units of them.

Arrays are series × rows, with NaN for missing values. The averages are pandas'
``ewm(halflife).mean()``, run as linear filters over many series at once.
"""

import numpy as np

from .arrays import Array, spans

#: The surprises that a first forecast needs.
WARM_UP = 20
#: This bounds an asset that wakes after a stretch of stale prices.
LARGEST_SHOCK = 20.0
_SLOWER, _FAST_SHARE, _ENTRIES_AT_ONCE = 16, 0.75, 2**16


def filtered(series: Array, halflife: float, given: Array | None = None) -> tuple[Array, Array]:
    """The shocks, and the volatility forecast at each row for the next, unless that is `given`."""
    shocks = np.full(series.shape, np.nan)
    volatility = np.empty(series.shape) if given is None else given
    for some in spans(len(series), _ENTRIES_AT_ONCE // series.shape[1]):
        part = np.ascontiguousarray(series[some])
        # From its first value, so that a constant's surprises are exactly 0.
        surprise = part - part[np.arange(len(part)), np.isnan(part).argmin(axis=1)][:, None]
        (trend,) = _averages(surprise, [_SLOWER * halflife], 1)
        surprise[:, 1:] -= trend[:, :-1]
        surprise[:, 0] = np.nan
        if given is None:
            fast, slow = _averages(surprise * surprise, [halflife, _SLOWER * halflife], WARM_UP)
            np.sqrt(_FAST_SHARE * fast + (1 - _FAST_SHARE) * slow, out=volatility[some])
        with np.errstate(over="ignore"):
            ratios = surprise[:, 1:] / np.maximum(volatility[some, :-1], 1e-300)
        np.clip(ratios, -LARGEST_SHOCK, LARGEST_SHOCK, out=shocks[some, 1:])
    return shocks, volatility


def _averages(values: Array, halflives: list[float], least: int) -> list[Array]:
    from scipy.signal import lfilter

    is_missing = np.isnan(values)
    values = np.where(is_missing, 0.0, values)
    seen = ~(is_missing[:1] if (is_missing == is_missing[0]).all() else is_missing)
    counts = np.cumsum(seen, axis=1)
    averages = []
    for halflife in halflives:
        decay = [1.0, -(0.5 ** (1 / halflife))]
        weights = lfilter([1.0], decay, seen.astype(float))
        # The average stands still over missing values, after many of which both sums underflow.
        average = lfilter([1.0], decay, values) / np.where(
            seen & (counts >= least), weights, np.nan
        )
        if (~seen & (counts >= least)).any():
            latest = np.maximum.accumulate(np.where(seen, np.arange(seen.shape[1]), 0), axis=1)
            average = np.take_along_axis(average, latest, axis=1)
        averages.append(average)
    return averages
