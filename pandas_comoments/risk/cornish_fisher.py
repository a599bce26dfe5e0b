"""The Cornish–Fisher expansion of a standardised quantile, and the shortfall that goes with it."""

import numpy as np

from ..kernels.arrays import Array, Mask, power, ratio
from . import normal


def quantile(z: Array | float, skewness: Array, kurtosis: Array) -> Array:
    """The quantile that answers to the normal's z. `kurtosis` is the excess."""
    return (
        z
        + (z * z - 1) * skewness / 6
        + (z * z - 3) * z * kurtosis / 24
        - (2 * z * z - 5) * z * skewness**2 / 36
    )


def edgeworth_tail_mean(h: Array, alpha: float, skewness: Array, kurtosis: Array) -> Array:
    """The mean below the quantile h, by an Edgeworth expansion. It can exceed h."""
    h2 = h * h
    correction = (
        1
        + h2 * h * skewness / 6
        + (power(h2, 3) - 9 * h2 * h2 + 9 * h2 + 3) * skewness**2 / 72
        + (h2 * h2 - 2 * h2 - 1) * kurtosis / 24
    )
    return -normal.pdf(h) / alpha * correction


def folds_back(z: float, skewness: Array, kurtosis: Array) -> Mask:
    """Where the expansion does not increase all the way from z to 0."""
    a, b = kurtosis / 8 - skewness**2 / 6, skewness / 3
    c = 1 - kurtosis / 8 + 5 * skewness**2 / 36
    # Its slope is the parabola a·x² + b·x + c, which is least at an end or at its vertex.
    candidates = (z, 0.0, np.clip(ratio(-b / 2, a), z, 0.0))
    return np.asarray(np.any([(a * x + b) * x + c < 0 for x in candidates], axis=0))
