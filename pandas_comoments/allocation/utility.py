"""The utility of a composition under any estimator."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..kernels.arrays import Array
from .objective import Objective

Preferences: TypeAlias = tuple[float, float, float, float]


@dataclass(frozen=True)
class Utility(Objective):
    """a·mean − b·variance + c·coskewness − d·cokurtosis."""

    preferences: Preferences
    is_quartic = True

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

    @property
    def taste_for_gain(self) -> float:
        return self.preferences[0]

    @property
    def is_concave(self) -> bool:
        _, b, c, d = self.preferences
        return b >= 0 and d >= 0 and 3 * c * c <= 8 * b * d * (1 + 1e-12) and self.periods >= 1

    def natural_size(self) -> float:
        a, b, _, _ = self.preferences
        variances = self.fit.estimator.variances
        risky = variances > 1e-12 * variances.max()
        if b <= 0 or not risky.any():
            return 0.0
        return float(abs(a) * np.abs(self.fit.mean).max() / (2 * b * np.median(variances[risky])))
