"""Standardised tails by each method that works from moments, and their slopes."""

import numpy as np

from ..kernels.arrays import Array
from . import cornish_fisher, johnson, normal

_NUDGE = 1e-5


def standard_tails(skewness: Array, kurtosis: Array, alpha: float, method: str) -> Array:
    """The quantile at alpha and the mean below it, at mean 0 and variance 1: 2 × rows."""
    z = normal.quantile(alpha)
    if method == "normal":
        return np.outer([z, -normal.pdf(z) / alpha], np.ones(len(skewness)))
    if method == "johnson":
        return johnson.tails(skewness, kurtosis, alpha)
    if method == "cautious":
        both = (standard_tails(skewness, kurtosis, alpha, name) for name in ("johnson", "normal"))
        return np.asarray(np.minimum(*both))
    h = cornish_fisher.quantile(z, skewness, kurtosis)
    return np.stack(
        [h, np.minimum(h, cornish_fisher.edgeworth_tail_mean(h, alpha, skewness, kurtosis))]
    )


def tail_slopes(skewness: float, kurtosis: float, alpha: float, method: str) -> tuple[Array, Array]:
    """The derivatives of `standard_tails` by the skewness, and by the excess kurtosis.

    Central differences, taken along the two-point edge and away from it, so that no step
    crosses it.
    """
    if method == "cautious":
        point = np.array([skewness]), np.array([kurtosis]), alpha
        fitted = (standard_tails(*point, "johnson") < standard_tails(*point, "normal"))[:, 0]
        by_skewness, by_kurtosis = tail_slopes(skewness, kurtosis, alpha, "johnson")
        return by_skewness * fitted, by_kurtosis * fitted
    along = _NUDGE * max(1, abs(skewness))
    away = _NUDGE * max(1, abs(kurtosis))
    if method == "johnson":
        room = kurtosis - skewness**2 + 2 - johnson.EDGE * (1 + skewness**2)
        along, away = min(along, room / johnson.EDGE / 8), min(away, room / 100)
    skewnesses = skewness + np.array([along, -along, 0, 0])
    kurtoses = kurtosis + (skewnesses**2 - skewness**2) + np.array([0, 0, away, -away])
    values = standard_tails(skewnesses, kurtoses, alpha, method)
    by_kurtosis = (values[:, 2] - values[:, 3]) / (2 * away)
    return (values[:, 0] - values[:, 1]) / (2 * along) - 2 * skewness * by_kurtosis, by_kurtosis
