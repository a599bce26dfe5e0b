"""Johnson's SB family, whose moments need quadrature."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...kernels.arrays import Array, Indices, row_dots
from .. import normal
from .unbounded import lognormal_kurtosis, lognormal_spread

_MOST_STEPS = 80
# The normal density is below 1e-17 this far out.
_REACH = 9.0
# Up to this steepness the curve is smooth enough for the trapezoid rule on an even grid.
_GENTLE = 1.6
# Panel edges around a steep curve's rise, in units of 1/σ. The logistic is flat beyond them.
_RISE = np.array([-40.0, -20.0, -9.0, -3.0, 0.0, 3.0, 9.0, 20.0, 40.0])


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
        mean, std, _, _ = _moments(sigma, kappa)
        return cls(sigma, kappa, mean, std)

    def curve(self, z: Array) -> Array:
        return (_logistic(z, self.sigma, self.kappa) - self.mean) / self.std

    def integral(self, z: float, side: Array) -> Array:
        """E[side·X(side·Z); Z < z]: the lower tail of X, or of its mirror where side is −1."""
        low = np.where(side > 0, z - _REACH, -z)
        high = np.where(side > 0, z, _REACH - z + np.minimum(self.sigma, self.kappa / self.sigma))
        nodes, weights = _panels(low, high, self.sigma, self.kappa, 5)
        return side * row_dots(self.curve(nodes).T, weights.T)


def _solve(skewness: Array, kurtosis: Array) -> tuple[Array, Array]:
    """σ and κ, by Newton's method in coordinates that make the problem nearly linear.

    The unknowns are log σ and κ / (1 + σ). The targets are asinh of the skewness, and the
    logit of the kurtosis' place between the two-point edge and the lognormal line. So every
    border of the family lies at infinity, and no step can cross one.
    """
    above, below = _margins(skewness, kurtosis)
    unit = np.sqrt(below / (above + below))
    goal = _coordinates(skewness, kurtosis, unit)
    # Rounding in the moments, magnified by the closeness of a border.
    noise = 4e-15 * (3 + kurtosis + skewness**2) * (1 / above + 1 / below)
    point = _first_guess(skewness, above, below)

    def miss(at: Array, rows: Indices) -> Array:
        _, _, found_skewness, found_kurtosis = _moments(*_parameters(at))
        return _coordinates(found_skewness, found_kurtosis, unit[rows]) - goal[:, rows]

    rows = np.arange(len(skewness))
    for _ in range(_MOST_STEPS):
        at = point[:, rows]
        residual = miss(at, rows)
        nudge = np.sqrt(noise[rows])
        a, c = (miss(at + nudge * [[1.0], [0.0]], rows) - residual) / nudge
        b, d = (miss(at + nudge * [[0.0], [1.0]], rows) - residual) / nudge
        step = np.stack([d * residual[0] - b * residual[1], a * residual[1] - c * residual[0]])
        step /= a * d - b * c
        length = np.abs(step).max(axis=0)
        point[:, rows] = at - step / np.maximum(length, 1)
        # The step just taken shrinks the error by about the nudge, down to the noise.
        rows = rows[~(np.abs(residual).max(axis=0) <= nudge / 10 + 4 * noise[rows])]
        if len(rows) == 0:
            return _parameters(point)
    raise RuntimeError("The Johnson SB fit did not converge. Use another method.")


def _parameters(point: Array) -> tuple[Array, Array]:
    sigma = np.exp(point[0])
    return sigma, point[1] * (1 + sigma)


def _margins(skewness: Array, kurtosis: Array) -> tuple[Array, Array]:
    """How far the kurtosis is above the two-point edge, and below the lognormal line."""
    return kurtosis - skewness**2 + 2, lognormal_kurtosis(lognormal_spread(skewness)) - kurtosis


def _coordinates(skewness: Array, kurtosis: Array, unit: Array) -> Array:
    above, below = np.maximum(_margins(skewness, kurtosis), 1e-17)
    return np.stack([np.arcsinh(skewness / unit), np.log(above / below)])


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


def _logistic(z: Array, sigma: Array, kappa: Array) -> Array:
    """The logistic function of σz − κ. A gentle one is shifted and scaled to keep its digits."""
    gentle = sigma <= _GENTLE
    denominator: Array = 1 + np.exp(np.minimum(np.where(gentle, 1, -1) * (sigma * z - kappa), 700))
    if not gentle.any():
        return 1 / denominator
    numerator: Array = np.where(gentle, np.expm1(np.where(gentle, sigma, 0) * z), 1)
    return numerator / denominator


def _moments(sigma: Array, kappa: Array) -> Array:
    """Mean, std, skewness and excess kurtosis of `_logistic`."""
    result = np.empty((4, len(sigma)))
    grade = np.digitize(sigma, [_GENTLE / 2, _GENTLE], right=True)
    for steepness in np.unique(grade):
        rows = grade == steepness
        s, k = sigma[rows], kappa[rows]
        if steepness < 2:
            nodes, weights = _even_grid(_GENTLE / (2 - steepness))
        else:
            high = _REACH + np.minimum(4 * s, np.abs(k) / s)
            nodes, weights = _panels(np.full(len(s), -_REACH), high, s, k, 8)
        values = _logistic(nodes, s, k)
        mean = row_dots(values.T, weights.T)
        values -= mean
        squares = values * values
        weighted = (squares * weights).T
        m2, m3, m4 = (
            weighted.sum(axis=1),
            row_dots(weighted, values.T),
            row_dots(weighted, squares.T),
        )
        result[:, rows] = mean, np.sqrt(m2), m3 / m2**1.5, m4 / m2**2 - 3
    return result


@cache
def _even_grid(steepest: float) -> tuple[Array, Array]:
    """The trapezoid rule, whose error falls like exp(−2π² / (σ·step)) for these integrands."""
    nodes = np.arange(-_REACH, _REACH + 4 * steepest, 0.4 / steepest)[:, None]
    density = normal.pdf(nodes)
    return nodes, density / density.sum()


@cache
def _legendre() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(16)
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2


def _panels(low: Array, high: Array, sigma: Array, kappa: Array, even: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and normal weights, nodes × rows, on panels that follow the rise."""
    rise = np.clip((kappa + _RISE[:, None]) / sigma, low, high)
    edges = np.sort(np.vstack([np.linspace(low, high, even + 1), rise]), axis=0)
    widths = np.diff(edges, axis=0)[:, None]
    unit_nodes, unit_weights = _legendre()
    nodes = (edges[:-1, None] + widths * unit_nodes).reshape(-1, len(sigma))
    return nodes, (widths * unit_weights).reshape(nodes.shape) * normal.pdf(nodes)
