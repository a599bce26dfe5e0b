"""Johnson's SB family, whose moments need quadrature."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...kernels.arrays import Array
from . import logistic
from .unbounded import lognormal_kurtosis, lognormal_spread

_MOST_STEPS = 80


@dataclass(frozen=True)
class Bounded:
    """X is the logistic function of σz − κ, standardised.

    κ = 0 is symmetric, κ → ∞ is lognormal, σ → 0 is normal, and σ → ∞ has two points.
    """

    sigma: Array
    kappa: Array
    mean: Array
    std: Array

    @classmethod
    def fit(cls, skewness: Array, kurtosis: Array) -> Bounded:
        sigma, kappa = _solve(skewness, kurtosis)
        mean, std, _, _ = logistic.moments(sigma, kappa)
        return cls(sigma, kappa, mean, std)

    def curve(self, z: Array) -> Array:
        return (logistic.curve(z, self.sigma, self.kappa) - self.mean) / self.std

    def integral(self, z: float, side: Array) -> Array:
        """E[side·X(side·Z); Z < z]: the lower tail of X, or of its mirror where side is −1."""
        sigma, kappa, reach = self.sigma, self.kappa, logistic.REACH
        low = np.where(side > 0, z - reach, -z)
        high = np.where(side > 0, z, reach - z + np.minimum(sigma, kappa / sigma))
        return side * logistic.partial_mean(low, high, sigma, kappa, self.mean) / self.std


def _solve(skewness: Array, kurtosis: Array) -> tuple[Array, Array]:
    """σ and κ, by Newton's method in coordinates that make the problem nearly linear.

    The unknowns are log σ and κ / (1 + σ). The targets are asinh of the skewness, and the
    logit of the kurtosis' place between the two-point edge and the lognormal line. So every
    border of the family lies at infinity, and no step can cross one.
    """
    above, below, _ = _margins(skewness, kurtosis)
    unit = np.sqrt(below / (above + below))
    goal = np.stack([np.arcsinh(skewness / unit), np.log(above / below)])
    # Rounding in the moments, magnified by the closeness of a border.
    noise = 2e-14 * (3 + kurtosis + skewness**2) * (1 / above + 1 / below)
    point, rows = _first_guess(skewness, above, below), np.arange(len(skewness))
    for _ in range(_MOST_STEPS):
        found, (a, b), (c, d) = _coordinates(point[:, rows], unit[rows])
        residual = found - goal[:, rows]
        step = np.stack([d * residual[0] - b * residual[1], a * residual[1] - c * residual[0]])
        step /= a * d - b * c
        point[:, rows] -= step / np.maximum(np.abs(step).max(axis=0), 1)
        # The step just taken squares the error, down to the noise.
        rows = rows[~(np.abs(residual).max(axis=0) <= 3e-8 + noise[rows])]
        if len(rows) == 0:
            return _parameters(point)
    raise RuntimeError("The Johnson SB fit did not converge. Use another method.")


def _parameters(point: Array) -> tuple[Array, Array]:
    sigma = np.exp(point[0])
    return sigma, point[1] * (1 + sigma)


def _margins(skewness: Array, kurtosis: Array) -> tuple[Array, Array, Array]:
    """How far the kurtosis is above the two-point edge and below the lognormal line, and the
    line's slope."""
    u = lognormal_spread(skewness)
    slope = (16 + u * (30 + u * (18 + 4 * u))) * 2 * skewness / (3 * (u + 1) * (u + 3))
    return kurtosis - skewness**2 + 2, lognormal_kurtosis(u) - kurtosis, slope


def _coordinates(point: Array, unit: Array) -> tuple[Array, Array, Array]:
    """The two targets at that point, and the slopes of each by the two unknowns."""
    sigma, kappa = _parameters(point)
    _, _, s, k = logistic.moments(sigma, kappa)
    for figure in (s, k):
        figure[1] += figure[2] * sigma * point[1]
        figure[2] *= 1 + sigma
    above, below, slope = _margins(s[0], k[0])
    above, below = np.maximum([above, below], 1e-17)
    of_place = (k[1:] - 2 * s[0] * s[1:]) / above - (slope * s[1:] - k[1:]) / below
    found = np.stack([np.arcsinh(s[0] / unit), np.log(above / below)])
    return found, s[1:] / np.hypot(unit, s[0]), of_place


def _first_guess(skewness: Array, above: Array, below: Array) -> Array:
    """A blend of the solutions near the normal, the lognormal line and the two-point edge."""
    from scipy.special import ndtri

    share = below / (above + below)
    lognormal = np.log1p(lognormal_spread(skewness))
    sigma = np.sqrt(lognormal + share * (1 + lognormal) / (1 - share + 1e-16) ** 2)
    root = np.sqrt(4 + skewness**2)
    two_point = -ndtri(2 / (root * (root + skewness)))
    # At a huge skewness the lognormal line is so far off that only the edge says how steep it is.
    sigma = np.minimum(sigma, (2 + two_point) * (1 + (1 + skewness**2) / above))
    kappa = 2 * np.arcsinh(np.sqrt(lognormal / share)) + sigma * (
        two_point + lognormal / (1 + sigma)
    )
    return np.stack([np.log(sigma), kappa / (1 + sigma)])
