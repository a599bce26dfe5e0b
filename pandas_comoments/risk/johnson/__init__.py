"""The Johnson (1949) distribution that has a given skewness S and excess kurtosis K.

A Johnson distribution is an increasing curve X(z) of a standard normal z. Here each curve is scaled
to mean 0 and variance 1. The point (S, K) decides which family the curve belongs to:

- No distribution lies below the parabola K = S² − 2, and only one of two points lies on it. This
  package calls that parabola the edge.
- The lognormal distributions form a line above the edge, which starts at the normal, (0, 0).
- The bounded family, SB, fills the space between the edge and that line.
- The unbounded family, SU, fills the space above the line.

The families are written for a skewness of 0 or more, and this module mirrors them for the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...kernels.arrays import Array, Indices, spans
from .. import normal
from .bounded import Bounded
from .lognormal import lognormal_kurtosis, lognormal_spread
from .unbounded import Unbounded

#: No fit is made this close to the edge, as a share of 1 + S², since rounding would decide it.
EDGE = 1e-10
# This close to the normal, or to the lognormal line, the limit itself is as accurate as rounding
# lets the fitted families be.
_NEAR_NORMAL = 1e-8
_NEAR_LOGNORMAL = 1e-11
# A bounded fit takes about a kilobyte of temporary arrays, so a long table is fitted in batches.
_BOUNDED_AT_ONCE = 2**14


@dataclass(frozen=True)
class _NearNormal:
    """The limit of both families at the normal, where they equal the Cornish–Fisher expansion."""

    skewness: Array
    kurtosis: Array

    def curve(self, z: Array) -> Array:
        return normal.expansion(z, self.skewness, self.kurtosis)

    def integral(self, z: float, side: Array) -> Array:
        """E[side·X(side·Z); Z < z]: the lower tail of X, or of its mirror where side is −1."""
        skewness = side * self.skewness
        correction = (
            1
            + z * skewness / 6
            + (z * z - 1) * self.kurtosis / 24
            - (2 * z * z - 1) * skewness * skewness / 36
        )
        return -normal.pdf(z) * correction


def tails(skewness: Array, kurtosis: Array, alpha: float) -> Array:
    """The standardised quantile at alpha and the mean below it: 2 × shapes. NaN without a fit."""
    z = normal.quantile(alpha)
    result = np.full((2, len(skewness)), np.nan)
    for shapes, family in _fits(np.abs(skewness), kurtosis):
        side = np.where(skewness[shapes] < 0, -1.0, 1.0)
        quantile = side * family.curve(side * z)
        tail_mean = family.integral(z, side) / alpha
        # On a nearly flat stretch of the curve the two agree, and rounding must not swap them.
        result[:, shapes] = quantile, np.minimum(tail_mean, quantile)
    return result


def density(skewness: float, kurtosis: float, z: Array) -> tuple[Array, Array]:
    """Points, and the standardised density at them. They lie between the quantiles of these z."""
    side = -1.0 if skewness < 0 else 1.0
    _, family = next(_fits(np.array([abs(skewness)]), np.array([kurtosis])))
    quantiles = side * family.curve(side * z[:, None])[:, 0]
    widths = np.diff(quantiles)
    masses = np.diff(normal.cdf(z))
    midpoints = quantiles[:-1] + widths / 2
    has_width = widths > 0
    return midpoints[has_width], masses[has_width] / widths[has_width]


def _fits(
    skewness: Array, kurtosis: Array
) -> Iterator[tuple[Indices, _NearNormal | Unbounded | Bounded]]:
    """Each family's fit, with the positions of its shapes. Shapes without a fit are left out."""
    (shapes,) = (np.isfinite(skewness) & np.isfinite(kurtosis)).nonzero()
    squared = skewness[shapes] ** 2
    is_possible = (kurtosis[shapes] - squared + 2) / (1 + squared) > EDGE
    shapes = shapes[is_possible]
    skewness = skewness[shapes]
    kurtosis = kurtosis[shapes]

    line = lognormal_kurtosis(lognormal_spread(skewness))
    is_near_normal = skewness * skewness + np.abs(kurtosis) < _NEAR_NORMAL
    is_below_line = kurtosis < line - _NEAR_LOGNORMAL * (1 + line)
    (near_normal,) = is_near_normal.nonzero()
    (unbounded,) = (~is_near_normal & ~is_below_line).nonzero()
    (bounded,) = (~is_near_normal & is_below_line).nonzero()

    if len(near_normal):
        yield shapes[near_normal], _NearNormal(skewness[near_normal], kurtosis[near_normal])
    if len(unbounded):
        # A single shape is fitted in scalars, whose arithmetic is several times faster.
        unbounded = unbounded.squeeze()
        on_or_above_line = np.maximum(kurtosis, line)
        yield shapes[unbounded], Unbounded.fit(skewness[unbounded], on_or_above_line[unbounded])
    for span in spans(len(bounded), _BOUNDED_AT_ONCE):
        batch = bounded[span]
        yield shapes[batch], Bounded.fit(skewness[batch], kurtosis[batch])
