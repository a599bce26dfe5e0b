"""Johnson's unbounded family, SU, down to and including its lognormal limit.

The fit has two unknowns. The spread u = exp(σ²) − 1 says how much the curve bends, and the symmetry
m runs from 0, for a lognormal, to u, for a symmetric distribution. For each u, the excess kurtosis
K fixes m by a quadratic equation. That leaves one equation in u, for the skewness S:

    S² = (u − m)·(u + 3 + m/2)²
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...checks.errors import Message
from ...kernels.arrays import Array
from .. import normal
from .lognormal import lognormal_kurtosis, lognormal_kurtosis_slope, lognormal_spread

# Newton's method needs a handful of steps. This many leave room for a long run of bisections.
_MOST_STEPS = 100
# Each step squares the error, so after a step this small, as a share of u, only rounding is left.
_SETTLED = 1e-8
# The true root has m ≥ 0. Far below that the equation turns back, and has false roots.
_LEAST_SYMMETRY = -1
# The quadratic for m has no root if u is far too low. This floor then gives an m near −2 or lower,
# which is rejected, in place of a NaN.
_LEAST_DISCRIMINANT = 1e-3


@dataclass(frozen=True)
class Unbounded:
    """X = odd·sinh(σz) + even·(cosh(σz) − its mean). Equal parts make a lognormal.

    Johnson's own parameters γ and δ run off to infinity at the lognormal line and at the normal.
    These parameters stay finite at the line.
    """

    sigma: Array
    odd: Array
    even: Array

    @classmethod
    def fit(cls, skewness: Array, kurtosis: Array) -> Unbounded:
        u = _solve_spread(skewness, kurtosis)
        m, _ = _symmetry(u, kurtosis)
        m = np.maximum(m, 0)
        odd = np.sqrt((u + 2 + m) / ((u + 1) * u * (u + 2)))
        even = skewness / (u + 3 + m / 2) / (u * np.sqrt(u + 1))
        return cls(np.sqrt(np.log1p(u)), odd, even)

    def curve(self, z: Array) -> Array:
        # This is cosh(σz) − exp(σ²/2), written so that it keeps its digits when σ is small.
        centred_cosh = 2 * np.sinh(self.sigma * z / 2) ** 2 - np.expm1(self.sigma**2 / 2)
        value: Array = self.odd * np.sinh(self.sigma * z) + self.even * centred_cosh
        return value

    def integral(self, z: float, side: Array) -> Array:
        """E[side·X(side·Z); Z < z]: the lower tail of X, or of its mirror where side is −1.

        It follows from E[exp(±σZ); Z < z] = exp(σ²/2)·Φ(z ∓ σ).
        """
        rising = normal.cdf(z - self.sigma)
        falling = normal.cdf(z + self.sigma)
        of_sinh = rising - falling
        of_cosh = rising + falling - 2 * normal.cdf(z)
        growth: Array = np.exp(self.sigma**2 / 2)
        return growth / 2 * (self.odd * of_sinh + side * self.even * of_cosh)


def _solve_spread(skewness: Array, kurtosis: Array) -> Array:
    """The spread u, by Newton's method within a bracket, with bisection as its safeguard."""
    # The root lies between the lognormal of that skewness and the symmetric curve of that kurtosis.
    low = lognormal_spread(skewness)
    high = np.maximum(_symmetric_spread(kurtosis), low)
    # The first guess adds the kurtosis above the line to that of a symmetric curve. It is exact
    # on the line and at a skewness of 0, and within a few percent between them.
    u = _symmetric_spread(_symmetric_kurtosis(low) + (kurtosis - lognormal_kurtosis(low)))
    for _ in range(_MOST_STEPS):
        m, m_by_u = _symmetry(u, kurtosis)
        # The equation is divided by its last factor, which makes it nearly linear in u.
        factor = u + 3 + m / 2
        scaled_square = (skewness / factor) ** 2
        residual = u - m - scaled_square
        slope = 1 - m_by_u + scaled_square * (2 + m_by_u) / factor
        step = residual / slope

        stepped = u - step
        is_valid = m > _LEAST_SYMMETRY
        is_settled = is_valid & (np.abs(step) <= _SETTLED * u)
        if is_settled.all():
            return np.asarray(stepped)

        is_too_low = (residual > 0) | ~is_valid
        low = np.where(is_too_low, u, low)
        high = np.where(is_too_low, high, u)

        # At a large skewness Newton's method can cycle, so a step out of the bracket bisects it.
        stays_inside = is_valid & (stepped > low) & (stepped < high)
        u = np.where(is_settled | stays_inside, stepped, (low + high) / 2)
    raise RuntimeError(Message("The Johnson SU fit did not converge.", "Use another method."))


def _symmetric_kurtosis(u: Array) -> Array:
    """The excess kurtosis of the symmetric curve with the spread u."""
    t = u * (u + 2) / 2
    return 2 * t * (t + 2)


def _symmetric_spread(kurtosis: Array) -> Array:
    """The inverse of `_symmetric_kurtosis`."""
    t = kurtosis / (np.sqrt(4 + 2 * kurtosis) + 2)
    spread: Array = 2 * t / (np.sqrt(1 + 2 * t) + 1)
    return spread


def _symmetry(u: Array, kurtosis: Array) -> tuple[Array, Array]:
    """m, which solves m² + 4m = 2·(lognormal kurtosis − K) / (u² + 4u + 6), and its slope by u."""
    divisor = (u + 4) * u + 6
    right_side = 2 * (lognormal_kurtosis(u) - kurtosis) / divisor
    root = np.sqrt(np.maximum(4 + right_side, _LEAST_DISCRIMINANT))
    m = right_side / (2 + root)
    slope_times_divisor = 2 * lognormal_kurtosis_slope(u) - right_side * (2 * u + 4)
    return m, slope_times_divisor / (2 * root * divisor)
