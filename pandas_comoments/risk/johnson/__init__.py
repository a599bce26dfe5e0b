"""The Johnson distribution that has a given skewness and excess kurtosis.

Each family is an increasing curve X(z) of a standard normal z, scaled to mean 0 and variance
1. The families here are skewed to the right, and this module mirrors them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...kernels.arrays import Array, Indices, spans
from .. import normal
from .bounded import Bounded
from .unbounded import Unbounded, lognormal_kurtosis, lognormal_spread

#: No fit is made this close to K = S² − 2, as a share of 1 + S².
EDGE = 1e-10
# Within these the limit itself is as accurate as rounding lets the fitted families be.
_NEAR_NORMAL = 1e-8
_NEAR_LOGNORMAL = 1e-11
_BOUNDED_AT_ONCE = 2**14


@dataclass(frozen=True)
class _NearNormal:
    """Both families' limit at the normal: their common series in S and K."""

    skewness: Array
    kurtosis: Array

    def curve(self, z: Array) -> Array:
        return normal.expansion(z, self.skewness, self.kurtosis)

    def integral(self, z: float, side: Array) -> Array:
        s, k = side * self.skewness, self.kurtosis
        return -normal.pdf(z) * (
            1 + z * s / 6 + (z * z - 1) * k / 24 - (2 * z * z - 1) * s * s / 36
        )


def tails(skewness: Array, kurtosis: Array, alpha: float) -> Array:
    """The standardised quantile at alpha and the mean below it: 2 × rows. NaN without a fit."""
    z = normal.quantile(alpha)
    result = np.full((2, len(skewness)), np.nan)
    for rows, family in _fits(np.abs(skewness), kurtosis):
        side = np.where(skewness[rows] < 0, -1.0, 1.0)
        quantile = side * family.curve(side * z)
        # On a nearly flat stretch the two agree, and rounding must not swap them.
        result[:, rows] = quantile, np.minimum(family.integral(z, side) / alpha, quantile)
    return result


def density(skewness: float, kurtosis: float, z: Array) -> tuple[Array, Array]:
    """Points along the standardised density, between the quantiles that correspond to these z."""
    ((_, family),) = _fits(np.array([abs(skewness)]), np.array([kurtosis]))
    side = -1.0 if skewness < 0 else 1.0
    quantiles = side * family.curve(side * z[:, None])[:, 0]
    widths, masses = np.diff(quantiles), np.diff(normal.cdf(z))
    wide = widths > 0
    return (quantiles[:-1] + widths / 2)[wide], masses[wide] / widths[wide]


def _fits(
    skewness: Array, kurtosis: Array
) -> Iterator[tuple[Indices, _NearNormal | Unbounded | Bounded]]:
    rows = np.flatnonzero(np.isfinite(skewness) & np.isfinite(kurtosis))
    squared = skewness[rows] ** 2
    rows = rows[(kurtosis[rows] - squared + 2) / (1 + squared) > EDGE]
    s, k = skewness[rows], kurtosis[rows]
    near_normal = s * s + np.abs(k) < _NEAR_NORMAL
    line = lognormal_kurtosis(lognormal_spread(s))
    bounded = ~near_normal & (k < line - _NEAR_LOGNORMAL * (1 + line))
    unbounded = ~near_normal & ~bounded
    if near_normal.any():
        yield rows[near_normal], _NearNormal(s[near_normal], k[near_normal])
    if unbounded.any():
        yield rows[unbounded], Unbounded.fit(s[unbounded], np.maximum(k, line)[unbounded])
    rows = rows[bounded]
    for batch in spans(len(rows), _BOUNDED_AT_ONCE):
        yield rows[batch], Bounded.fit(skewness[rows[batch]], kurtosis[rows[batch]])
