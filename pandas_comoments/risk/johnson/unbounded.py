"""Johnson's SU family, down to and including its lognormal limit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...kernels.arrays import Array
from .. import normal

_MOST_STEPS = 100


def lognormal_spread(skewness: Array) -> Array:
    """u = exp(σ²) − 1 of the lognormal with that skewness, the root of u·(u + 3)² = S²."""
    spread: Array = 4 * np.sinh(np.arcsinh(skewness / 2) / 3) ** 2
    return spread


def lognormal_kurtosis(u: Array) -> Array:
    """The excess kurtosis of the lognormal with exp(σ²) − 1 = u."""
    return u * (16 + u * (15 + u * (6 + u)))


@dataclass(frozen=True)
class Unbounded:
    """X = odd·sinh(σz) + even·(cosh(σz) − its mean). Equal parts make a lognormal.

    Johnson's own γ and δ run off to infinity at the lognormal line and at the normal. These
    parameters stay finite at the line.
    """

    sigma: Array
    odd: Array
    even: Array

    @classmethod
    def fit(cls, skewness: Array, kurtosis: Array) -> Unbounded:
        """Solve for u = exp(σ²) − 1 by Newton's method.

        For each u the kurtosis fixes m, which runs from 0 (lognormal) to u (symmetric), and
        then S² = (u − m)·(u + 3 + m/2)².
        """
        half = kurtosis / (np.sqrt(4 + 2 * kurtosis) + 2)
        symmetric = 2 * half / (np.sqrt(1 + 2 * half) + 1)
        low = lognormal_spread(skewness)
        u = high = np.maximum(symmetric, low)
        for _ in range(_MOST_STEPS):
            m, slope = _asymmetry(u, kurtosis)
            lever = u + 3 + m / 2
            squared = (skewness / lever) ** 2
            miss = u - m - squared
            # The root has m ≥ 0. Far below that the equation turns, and has false roots.
            valid = m > -1
            too_low = (miss > 0) | ~valid
            low, high = np.where(too_low, u, low), np.where(too_low, high, u)
            step = miss / (1 - slope + squared * (2 + slope) / lever)
            settled = valid & (np.abs(step) <= 1e-12 * u)
            # At a large skewness Newton can cycle, so a step out of the bracket bisects it.
            inside = settled | (valid & (u - step > low) & (u - step < high))
            u = np.where(inside, u - step, (low + high) / 2)
            if settled.all():
                break
        else:
            raise RuntimeError("The Johnson SU fit did not converge. Use another method.")
        m = np.maximum(_asymmetry(u, kurtosis)[0], 0)
        odd = np.sqrt((u + 2 + m) / ((u + 1) * u * (u + 2)))
        even = skewness / (u + 3 + m / 2) / (u * np.sqrt(u + 1))
        return cls(np.sqrt(np.log1p(u)), odd, even)

    def curve(self, z: Array) -> Array:
        bend = 2 * np.sinh(self.sigma * z / 2) ** 2 - np.expm1(self.sigma**2 / 2)
        value: Array = self.odd * np.sinh(self.sigma * z) + self.even * bend
        return value

    def integral(self, z: float, side: Array) -> Array:
        """E[side·X(side·Z); Z < z]: the lower tail of X, or of its mirror where side is −1."""
        below, above = normal.cdf(z - self.sigma), normal.cdf(z + self.sigma)
        bend = below + above - 2 * normal.cdf(z)
        growth: Array = np.exp(self.sigma**2 / 2)
        return growth / 2 * (self.odd * (below - above) + side * self.even * bend)


def _asymmetry(u: Array, kurtosis: Array) -> tuple[Array, Array]:
    """m, which solves m² + 4m = 2·(lognormal kurtosis − K) / (u² + 4u + 6), and dm/du."""
    divisor = (u + 4) * u + 6
    excess = 2 * (lognormal_kurtosis(u) - kurtosis) / divisor
    root = np.sqrt(np.maximum(4 + excess, 1e-3))
    growth = 2 * (16 + u * (30 + u * (18 + 4 * u))) - excess * (2 * u + 4)
    return excess / (2 + root), growth / (2 * root * divisor)
