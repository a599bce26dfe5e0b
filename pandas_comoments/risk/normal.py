"""The standard normal distribution. scipy is imported on first use, to keep start-up short."""

from functools import lru_cache

import numpy as np

from ..kernels.arrays import Array
from ..lazy import scipy


def pdf(z: Array | float) -> Array:
    density: Array = np.exp(-0.5 * np.square(z)) / np.sqrt(2 * np.pi)
    return density


def cdf(z: Array | float) -> Array:
    return np.asarray(scipy.special.ndtr(z))


@lru_cache
def quantile(probability: float) -> float:
    return float(scipy.special.ndtri(probability))


@lru_cache
def tails(alpha: float) -> tuple[float, float]:
    """The quantile at alpha, and the mean below it."""
    z = quantile(alpha)
    return z, float(-pdf(z) / alpha)


def expansion(z: Array | float, skewness: Array, kurtosis: Array) -> Array:
    """The normal quantile z, corrected for a skewness and an excess kurtosis.

    This is the expansion of Cornish and Fisher (1938), to the second order.
    """
    return (
        z
        + (z * z - 1) * skewness / 6
        + (z * z - 3) * z * kurtosis / 24
        - (2 * z * z - 5) * z * skewness**2 / 36
    )
