"""Standardised tails by each method that works from moments, and their slopes."""

from collections.abc import Callable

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


def tail_means(skewness: Array, kurtosis: Array, alpha: float, method: str) -> Array:
    """Two smooth figures whose lower is the method's mean below the quantile: 2 × rows.

    Where there is no shape or no fit, the normal's stands in, so that a search can pass through.
    """
    plain = standard_tails(skewness, kurtosis, alpha, "normal")[1]
    if method == "cornish-fisher":
        h = cornish_fisher.quantile(normal.quantile(alpha), skewness, kurtosis)
        both = np.stack([cornish_fisher.edgeworth_tail_mean(h, alpha, skewness, kurtosis), h])
    else:
        own = plain if method == "normal" else johnson.tails(skewness, kurtosis, alpha)[1]
        both = np.stack([own, plain if method == "cautious" else own])
    return np.where(np.isnan(both), plain, both)


def shape_slopes(
    figures: Callable[[Array, Array, float, str], Array],
    skewness: Array,
    kurtosis: Array,
    alpha: float,
    method: str,
) -> tuple[Array, Array, Array]:
    """Some figures, and their derivatives by the skewness and by the excess kurtosis.

    Central differences, taken along the two-point edge and away from it, so that no step
    crosses it.
    """
    along, away = _NUDGE * np.maximum(1, np.abs([skewness, kurtosis]))
    if method in ("johnson", "cautious"):
        room = kurtosis - skewness**2 + 2 - johnson.EDGE * (1 + skewness**2)
        room = np.where(room > 0, room, np.inf)
        along, away = np.minimum(along, room / johnson.EDGE / 8), np.minimum(away, room / 100)
    skewnesses = skewness + np.outer([0, 1, -1, 0, 0], along)
    kurtoses = kurtosis + (skewnesses**2 - skewness**2) + np.outer([0, 0, 0, 1, -1], away)
    values = figures(skewnesses.ravel(), kurtoses.ravel(), alpha, method).reshape(2, 5, -1)
    by_kurtosis = (values[:, 3] - values[:, 4]) / (2 * away)
    by_skewness = (values[:, 1] - values[:, 2]) / (2 * along) - 2 * skewness * by_kurtosis
    return values[:, 0], by_skewness, by_kurtosis


def tail_slopes(skewness: float, kurtosis: float, alpha: float, method: str) -> tuple[Array, Array]:
    """The derivatives of `standard_tails` at one point, each on its own side of a cautious kink."""
    point = np.array([skewness]), np.array([kurtosis]), alpha
    smooth = "johnson" if method == "cautious" else method
    tails, by_skewness, by_kurtosis = shape_slopes(standard_tails, *point, smooth)
    counts = (method != "cautious") | (tails < standard_tails(*point, "normal"))
    return (by_skewness * counts)[:, 0], (by_kurtosis * counts)[:, 0]
