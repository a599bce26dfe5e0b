"""The moments of pairs of an asset x and a benchmark b, straight from their definition."""

import numpy as np

from ..kernels.arrays import ROUNDING, Array, ratio, row_dots
from ..kernels.power_sums import Sums

#: Below this share of an asset's variance, a residual variance by subtraction loses three digits.
CLOSE_TRACKER = 1e-3


def direct_moments(x: Array, b: Array, p: Array, centers: Array | None) -> tuple[Sums, Array]:
    """The moments of each pair, and the share of x's variance that a regression on b leaves.

    The moments are about the means, or else about the `centers`.
    The arrays are pairs × rows, and broadcast. The probabilities p are 0 where a value is missing.
    """
    x_center, b_center = (None, None) if centers is None else centers
    x, x_level = _deviations(x, p, x_center)
    b, b_level = _deviations(b, p, b_center)
    moments = {(2, 0): row_dots(p * x, x)}
    weighted_power = p
    for q in (1, 2, 3):
        weighted_power = weighted_power * b
        moments[1, q] = row_dots(weighted_power, x)
        moments[0, q + 1] = row_dots(weighted_power, b)

    variance = moments[2, 0]
    beta = ratio(moments[1, 1], moments[0, 2])
    unexplained = 1 - ratio(beta * moments[1, 1], variance)
    # For a close tracker that difference cancels, so take the residuals themselves.
    is_close = unexplained < CLOSE_TRACKER
    if is_close.any():
        x, b, p = (array[is_close] for array in np.broadcast_arrays(x, b, p))
        residuals = x - beta[is_close, None] * b
        residual_variance = row_dots(p * residuals, residuals)
        noise = residual_noise(variance, x_level, beta * b_level)
        is_rounding = residual_variance <= noise[is_close]
        unexplained[is_close] = np.where(is_rounding, 0.0, residual_variance / variance[is_close])
    return moments, unexplained


def residual_noise(variance: Array, level: Array, level_of_hedge: Array) -> Array:
    """The residual variance that rounding alone can leave in an exact tracker x, less beta·b.

    Both terms were rounded in proportion to their size, which is their level plus their std.
    """
    size = 2 * np.sqrt(variance) + np.abs(level) + np.abs(level_of_hedge)
    return np.asarray((ROUNDING * size) ** 2)


def _deviations(values: Array, p: Array, center: Array | None) -> tuple[Array, Array]:
    """The values less their mean or `center`, with 0 in unused rows, and that mean or centre."""
    origin = center
    if origin is None:
        # A value in use is subtracted first, so an offset costs no digits and a constant becomes 0.
        origin = values[np.arange(len(values)), p.argmax(axis=1)]
    deviations: Array = values - origin[:, None]
    np.copyto(deviations, 0.0, where=p == 0)
    if center is not None:
        return deviations, center
    beyond_origin = row_dots(p, deviations)
    deviations -= beyond_origin[:, None]
    # A second pass removes the rounding error of the first (the corrected two-pass method).
    deviations -= row_dots(p, deviations)[:, None]
    return deviations, origin + beyond_origin
