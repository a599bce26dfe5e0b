"""The standard normal distribution. scipy is imported on first use, to keep start-up short."""

import numpy as np

from ..kernels.arrays import Array


def pdf(z: Array | float) -> Array:
    density: Array = np.exp(-0.5 * np.square(z)) / np.sqrt(2 * np.pi)
    return density


def cdf(z: Array | float) -> Array:
    from scipy.special import ndtr

    return np.asarray(ndtr(z))


def quantile(probability: float) -> float:
    from scipy.special import ndtri

    return float(ndtri(probability))
