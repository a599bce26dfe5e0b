"""The utility of a composition under any estimator, and the search for the best."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..estimators.fit import Fit
from ..estimators.rescaled import Rescaled
from ..kernels.arrays import Array, Indices
from ..kernels.moments import Rescaling
from .ascent import UnboundedError, highest
from .polytope import Polytope

# Weights this many times their natural size are taken to be on their way to infinity.
# An optimum that far out, such as a spread between two kinds of cash, is lost in rounding.
_FARTHEST = 1e6
# An eigenvalue of the correlations below this share of the largest is rounding.
_SINGULAR = 1e-13
_FEW_STARTS, _MANY_STARTS = 2, 10


@dataclass(frozen=True)
class Utility:
    """a·mean − b·variance + c·coskewness − d·cokurtosis, over that many periods."""

    fit: Fit
    preferences: tuple[float, float, float, float]
    periods: float

    @property
    def _over_horizon(self) -> Rescaled:
        return Rescaled(self.fit.estimator, Rescaling.over(self.periods))

    def values(self, weights: Array) -> Array:
        a, b, c, d = self.preferences
        m2, m3, m4 = self._over_horizon.contract(weights)
        mean = self.periods * (weights @ self.fit.mean)
        return np.asarray(a * mean - b * self.fit.variance_scale * m2 + c * m3 - d * m4)

    def gradients(self, weights: Array) -> Array:
        a, b, c, d = self.preferences
        second, third, fourth = self._over_horizon.partials(weights)
        risk = 2 * b * self.fit.variance_scale * second - 3 * c * third + 4 * d * fourth
        return np.asarray(a * self.periods * self.fit.mean - risk)

    def gradient_scale(self, weights: Array, reach: float) -> float:
        a, b, c, d = map(abs, self.preferences)
        stds = np.sqrt(self.periods * self.fit.estimator.variances)
        # A portfolio that is all cash, or perfectly hedged, still has to be judged on some scale.
        gross = max(np.abs(weights) @ stds, 1e-3 * stds.max() * reach)
        m2 = abs(self.fit.estimator.contract(weights[None])[0, 0])
        std = max(np.sqrt(self.periods * m2), 1e-3 * gross)
        risk = stds.max() * gross * (2 * b + 6 * c * std + 36 * d * std**2)
        return float(a * self.periods * np.abs(self.fit.mean).max() + risk)

    def select(self, assets: Indices) -> Utility:
        return replace(self, fit=self.fit.select(assets))

    @property
    def has_concave_preferences(self) -> bool:
        """Whether the utility is concave for the moments of any real distribution."""
        _, b, c, d = self.preferences
        return b >= 0 and d >= 0 and 3 * c * c <= 8 * b * d * (1 + 1e-12) and self.periods >= 1

    def natural_size(self) -> float:
        """The largest weight at which one asset's gain and its variance balance."""
        a, b, _, _ = self.preferences
        variances = self.fit.estimator.variances
        risky = variances > 1e-12 * variances.max()
        if b <= 0 or not risky.any():
            return 0.0
        return float(abs(a) * np.abs(self.fit.mean).max() / (2 * b * np.median(variances[risky])))


def maximise(utility: Utility, feasible: Polytope) -> tuple[Array, float]:
    """The best weights found, and their optimality gap."""
    bounded = feasible.is_bounded()
    if not bounded and _has_riskless_gain(utility, feasible):
        raise UnboundedError
    farthest = np.inf if bounded else _FARTHEST * max(feasible.size, utility.natural_size())
    weights = highest(utility, feasible, _starts(utility, feasible, farthest), farthest)
    if not bounded:
        return weights, np.nan
    gradient = utility.gradients(weights[None])[0]
    return weights, max(float(gradient @ (feasible.best_vertex(gradient, weights) - weights)), 0.0)


def _has_riskless_gain(utility: Utility, feasible: Polytope) -> bool:
    """Whether the mean can grow without end at no risk.

    The ascent cannot be left to find out, since far along that way rounding hides the gain.
    """
    estimator, gains = utility.fit.estimator, utility.preferences[0] * utility.fit.mean
    stds = np.sqrt(estimator.variances)
    scales = np.where(stds > 0, stds, 1.0)
    sizes, axes = np.linalg.eigh(estimator.pairwise(1, 1) / np.outer(scales, scales))
    risky = sizes > _SINGULAR * sizes[-1]
    if risky.all():
        return False
    risks = np.linalg.qr(axes[:, risky] * stds[:, None])[0].T
    ray = feasible.rays(risks).best_vertex(gains, np.zeros(len(gains)))
    # Shrinkage can leave a composition without variance, and still give it a fourth moment.
    fourth = estimator.contract(ray[None])[2, 0]
    return bool(
        gains @ ray > 1e-8 * np.abs(gains).max() and fourth <= _SINGULAR * (np.abs(ray) @ stds) ** 4
    )


def _starts(utility: Utility, feasible: Polytope, farthest: float) -> Iterator[Array]:
    """One start if the utility is concave. Otherwise several, the same on every call."""
    n_assets, size = len(feasible.lower), feasible.size
    scores = utility.gradients(np.full((1, n_assets), feasible.least[0] / n_assets))[0]
    first = feasible.start(scores)
    yield first
    concave = utility.has_concave_preferences
    if concave and utility.fit.caveat is None:
        return
    count = _FEW_STARTS if concave else _MANY_STARTS
    # A taste for skewness favours single assets, and one for risk favours far corners.
    alone = utility.values(size * np.eye(n_assets))
    for asset in np.argsort(-alone)[:count]:
        yield feasible.start(np.where(np.arange(n_assets) == asset, np.inf, alone))
    region = feasible.near(first, size if concave else farthest / 100)
    for direction in np.random.default_rng(0).standard_normal((count // 2, n_assets)):
        corners = [
            feasible.settle(region.best_vertex(way, first)) for way in (direction, -direction)
        ]
        yield from corners
    if not concave and n_assets <= 50:
        yield feasible.settle(np.mean([first, *corners], axis=0))
