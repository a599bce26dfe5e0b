"""Johnson's bounded family, SB, which lies between the two-point edge and the lognormal line.

Its moments have no closed form, so `logistic` integrates them, and Newton's method finds the two
parameters. It works in coordinates that make the problem nearly linear:

- The unknowns are log σ and κ / (1 + σ).
- The targets are the asinh of the skewness, and the logit of the kurtosis' place between the edge
  and the line.

Every border of the family then lies at infinity, so no step can cross one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...checks.errors import Message
from ...kernels.arrays import Array
from ...lazy import scipy
from . import logistic
from .lognormal import lognormal_kurtosis, lognormal_kurtosis_slope, lognormal_spread

# Most fits take a few steps. Those near a border take more, since each step is limited.
_MOST_STEPS = 80
# The problem is only nearly linear, so a step moves no unknown by more than this.
_LONGEST_STEP = 1
# Each step squares the error, so the step from a residual this small leaves only rounding.
_SETTLED = 3e-8
# The relative error that rounding leaves in the integrated moments, about a hundred ulps.
_MOMENT_ROUNDING = 2e-14
# Rounding can put a trial curve on a border, or just past it. This keeps the logarithm finite.
_LEAST_MARGIN = 1e-17
# This keeps the first guess finite where the kurtosis is at the edge to within rounding.
_LEAST_SHARE = 1e-16


@dataclass(frozen=True)
class Bounded:
    """X is the logistic function of σz − κ, standardised.

    It is symmetric at κ = 0, and tends to a lognormal as κ grows. It tends to the normal as σ
    shrinks, and to a distribution of two points as σ grows.
    """

    sigma: Array
    kappa: Array
    #: The mean and the std of the curve before it is standardised.
    mean: Array
    std: Array

    @classmethod
    def fit(cls, skewness: Array, kurtosis: Array) -> Bounded:
        sigma, kappa = _parameters(_solve(skewness, kurtosis))
        moments = logistic.moments(sigma, kappa)
        return cls(sigma, kappa, moments.mean, moments.std)

    def curve(self, z: Array) -> Array:
        return (logistic.curve(z, self.sigma, self.kappa) - self.mean) / self.std

    def integral(self, z: float, side: Array) -> Array:
        """E[side·X(side·Z); Z < z]: the lower tail of X, or of its mirror where side is −1."""
        # The mirror's lower tail is the upper tail of X. There the curve grows like exp(σz) until
        # it levels off at z = κ/σ, which moves the weight of the integral further out.
        further = np.minimum(self.sigma, self.kappa / self.sigma)
        low = np.where(side > 0, z - logistic.REACH, -z)
        high = np.where(side > 0, z, logistic.REACH - z + further)
        integral = logistic.partial_mean(low, high, self.sigma, self.kappa, self.mean)
        return side * integral / self.std


class _Margins(NamedTuple):
    """How far a kurtosis lies from the two borders of the family, at its skewness."""

    above_edge: Array
    below_line: Array
    #: The derivative of the lognormal line's kurtosis by the skewness.
    line_slope: Array

    @classmethod
    def of(cls, skewness: Array, kurtosis: Array) -> _Margins:
        u = lognormal_spread(skewness)
        return cls(
            above_edge=kurtosis - skewness**2 + 2,
            below_line=lognormal_kurtosis(u) - kurtosis,
            line_slope=lognormal_kurtosis_slope(u) * 2 * skewness / (3 * (u + 1) * (u + 3)),
        )

    @property
    def depth(self) -> Array:
        """The place between the borders, from 0 at the lognormal line to 1 at the edge."""
        return self.below_line / (self.above_edge + self.below_line)


def _solve(skewness: Array, kurtosis: Array) -> Array:
    """The two unknowns of each shape, by a damped Newton's method: 2 × shapes."""
    margins = _Margins.of(skewness, kurtosis)
    # Near the normal only a narrow range of skewness is possible, so its unit shrinks there.
    skewness_unit = np.sqrt(margins.depth)
    goal = _targets(skewness / skewness_unit, margins.above_edge, margins.below_line)
    # The closeness of a border magnifies the rounding in the moments.
    magnification = 1 / margins.above_edge + 1 / margins.below_line
    noise = _MOMENT_ROUNDING * (3 + kurtosis + skewness**2) * magnification

    unknowns = _first_guess(skewness, margins)
    unsettled = np.arange(len(skewness))
    for _ in range(_MOST_STEPS):
        found, jacobian = _targets_and_jacobian(unknowns[:, unsettled], skewness_unit[unsettled])
        residual = found - goal[:, unsettled]
        step = _solve_two_by_two(jacobian, residual)
        unknowns[:, unsettled] -= step / np.maximum(np.abs(step).max(axis=0) / _LONGEST_STEP, 1)
        is_settled = np.abs(residual).max(axis=0) <= _SETTLED + noise[unsettled]
        unsettled = unsettled[~is_settled]
        if len(unsettled) == 0:
            return unknowns
    raise RuntimeError(Message("The Johnson SB fit did not converge.", "Use another method."))


def _solve_two_by_two(matrix: tuple[Array, Array], right_side: Array) -> Array:
    """One linear system for each shape, by Cramer's rule."""
    (a, b), (c, d) = matrix
    first, second = right_side
    solution = np.array([d * first - b * second, a * second - c * first])
    solution /= a * d - b * c
    return solution


def _parameters(unknowns: Array) -> tuple[Array, Array]:
    """σ and κ."""
    log_sigma, scaled_kappa = unknowns
    sigma = np.exp(log_sigma)
    return sigma, scaled_kappa * (1 + sigma)


def _targets(scaled_skewness: Array, above_edge: Array, below_line: Array) -> Array:
    return np.array([np.arcsinh(scaled_skewness), np.log(above_edge / below_line)])


def _targets_and_jacobian(
    unknowns: Array, skewness_unit: Array
) -> tuple[Array, tuple[Array, Array]]:
    """The two targets of the curves with these unknowns, and each one's slopes by the unknowns."""
    sigma, kappa = _parameters(unknowns)
    moments = logistic.moments(sigma, kappa)
    skewness = moments.skewness
    skewness_slopes = _by_unknowns(moments.skewness_slopes, sigma, unknowns)
    kurtosis_slopes = _by_unknowns(moments.kurtosis_slopes, sigma, unknowns)

    margins = _Margins.of(skewness, moments.kurtosis)
    above_edge = np.maximum(margins.above_edge, _LEAST_MARGIN)
    below_line = np.maximum(margins.below_line, _LEAST_MARGIN)
    above_edge_slopes = kurtosis_slopes - 2 * skewness * skewness_slopes
    below_line_slopes = margins.line_slope * skewness_slopes - kurtosis_slopes

    of_asinh = skewness_slopes / np.hypot(skewness_unit, skewness)
    of_logit = above_edge_slopes / above_edge - below_line_slopes / below_line
    return _targets(skewness / skewness_unit, above_edge, below_line), (of_asinh, of_logit)


def _by_unknowns(slopes: Array, sigma: Array, unknowns: Array) -> Array:
    """Turn slopes by log σ and by κ into slopes by the two unknowns, by the chain rule."""
    by_log_sigma, by_kappa = slopes
    _, scaled_kappa = unknowns
    return np.array([by_log_sigma + by_kappa * sigma * scaled_kappa, by_kappa * (1 + sigma)])


def _first_guess(skewness: Array, margins: _Margins) -> Array:
    """A blend of the solutions near the normal, the lognormal line and the two-point edge.

    The blend is a rule of thumb. It decides how many steps a fit takes, and not where it ends.
    """
    depth = margins.depth
    # On the line, the curve is the lognormal that has this σ².
    lognormal_variance = np.log1p(lognormal_spread(skewness))
    # On the edge, the curve jumps between its two values at this z, which is κ / σ.
    root = np.sqrt(4 + skewness**2)
    upper_probability = 2 / (root * (root + skewness))
    jump = -scipy.special.ndtri(upper_probability)

    steepening = depth * (1 + lognormal_variance) / (1 - depth + _LEAST_SHARE) ** 2
    sigma = np.sqrt(lognormal_variance + steepening)
    # At a huge skewness the line is so far off that only the edge says how steep the curve is.
    steepest = (2 + jump) * (1 + (1 + skewness**2) / margins.above_edge)
    sigma = np.minimum(sigma, steepest)

    kappa_near_line = 2 * np.arcsinh(np.sqrt(lognormal_variance / depth))
    kappa_near_edge = sigma * (jump + lognormal_variance / (1 + sigma))
    kappa = kappa_near_line + kappa_near_edge
    return np.array([np.log(sigma), kappa / (1 + sigma)])
