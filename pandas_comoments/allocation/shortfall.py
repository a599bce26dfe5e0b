"""Minus the expected shortfall, as an objective."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..kernels.arrays import Array, row_dots
from ..kernels.moments import STATISTICS, PortfolioMoments, shape
from ..risk.methods import shape_slopes, tail_means
from .objective import Objective

_MEAN, _STD, _SKEWNESS, _KURTOSIS = map(
    STATISTICS.index, ("mean", "std", "skewness", "excess_kurtosis")
)
# The blend turns from one figure to the other while their difference moves by 1/this of a std.
_STIFFNESS = 100.0
# Weights with this many times the std of the blur are clear of the tip.
_CLEAR = 30


@dataclass(frozen=True)
class Shortfall(Objective):
    """A method's shortfall is the worse of two smooth figures, and is often least at their kink.

    So this blends them, as the method of multipliers does. `share` is the first figure's part where
    they are equal. Once `refined` no longer changes it, the blend is the worse of the two.
    """

    alpha: float
    method: str
    share: float = 1.0
    #: 0 keeps the share fixed, and infinity takes the worse figure.
    stiffness: float = np.inf
    #: The std of a normal return that is added, to round off the tip at riskless weights.
    blur: float = 0.0
    #: How many more times that may be cut to a tenth.
    sharpenings: int = 0
    is_quartic = False

    @property
    def taste_for_gain(self) -> float:
        return 1.0

    @property
    def is_concave(self) -> bool:
        return self.method == "normal"

    def values(self, weights: Array) -> Array:
        central = self._blurred(self._over_horizon.contract(weights))
        std = np.sqrt(np.maximum(central[0], 0) * self.fit.variance_scale)
        tail = self._blend(tail_means(*self._shape(weights, central), self.alpha, self.method))[0]
        return np.asarray(self.periods * (weights @ self.fit.mean) + std * tail)

    def gradients(self, weights: Array) -> Array:
        partials = self._over_horizon.partials(weights)
        central = self._blurred(row_dots(partials, weights))
        partials = np.stack([*partials[:2], partials[2] + 3 * self.blur**2 * partials[0]])
        skewness, kurtosis = self._shape(weights, central)
        central[:, np.isnan(skewness)] = np.nan
        figures, *slopes = shape_slopes(tail_means, skewness, kurtosis, self.alpha, self.method)
        tail, share = self._blend(figures)
        by_skewness, by_kurtosis = (share * s[0] + (1 - share) * s[1] for s in slopes)
        means = np.broadcast_to(self.periods * self.fit.mean, weights.shape)
        scale = self.fit.variance_scale
        of = PortfolioMoments(weights, means, central[..., None], partials, scale).gradients()
        of_tail = by_skewness[:, None] * of[_SKEWNESS] + by_kurtosis[:, None] * of[_KURTOSIS]
        std = np.sqrt(central[0] * scale)
        return np.asarray(of[_MEAN] + tail[:, None] * of[_STD] + std[:, None] * of_tail)

    def gradient_scale(self, weights: Array, reach: float) -> float:
        risk = 4 * np.sqrt(self.periods * self.fit.estimator.variances.max())
        return float(self.periods * np.abs(self.fit.mean).max() + risk)

    def refined(self, weights: Array) -> Shortfall | None:
        share = self.share_at(weights)
        if self.blur and self.stiffness < np.inf:
            if self._over_horizon.contract(weights[None])[0, 0] > (_CLEAR * self.blur) ** 2:
                return replace(self, share=share, blur=0.0)
            if self.sharpenings:
                return replace(
                    self, share=share, blur=self.blur / 10, sharpenings=self.sharpenings - 1
                )
            return None
        settled = abs(share - self.share) <= 1e-10 * self.stiffness < np.inf
        return None if settled else replace(self, share=share, stiffness=_STIFFNESS)

    def share_at(self, weights: Array) -> float:
        central = self._blurred(self._over_horizon.contract(weights[None]))
        point = self._shape(weights[None], central)
        return float(self._blend(tail_means(*point, self.alpha, self.method))[1][0])

    def rounded_off(self, calmest: Array, reach: float) -> Shortfall:
        """The objective to climb, given the weights of least variance."""
        scale = reach * np.sqrt(self.periods * self.fit.estimator.variances.max())
        if self._over_horizon.contract(calmest[None])[0, 0] > (1e-6 * scale) ** 2:
            return self
        return replace(self, blur=1e-2 * scale, sharpenings=2)

    @property
    def exact(self) -> Shortfall:
        return replace(self, blur=0.0, stiffness=np.inf) if self.blur else self

    def _blurred(self, central: Array) -> Array:
        (m2, m3, m4), added = central, self.blur**2
        return np.stack([m2 + added, m3, m4 + 3 * added * (2 * m2 + added)])

    def _shape(self, weights: Array, central: Array) -> tuple[Array, Array]:
        """NaN where there is no risk to speak of. The shortfall has a sharp tip there."""
        estimator = self.fit.estimator
        stds, sizes = np.sqrt(self.periods * estimator.variances), np.abs(weights)
        noise = np.maximum(estimator.resolution * sizes @ stds, 1e-9 * stds.max() * sizes.max(1))
        return shape(np.where(central[0] > noise**2, central, np.nan))

    def _blend(self, figures: Array) -> tuple[Array, Array]:
        """The standardised mean of the tail, and the first figure's part in it."""
        lead = figures[1] - figures[0]
        if self.stiffness == np.inf:
            return figures.min(axis=0), 1.0 * (lead > 0)
        share = np.clip(self.share + self.stiffness * lead, 0, 1)
        penalty = (share - self.share) ** 2 / (2 * self.stiffness or 1)
        return figures[1] - share * lead + penalty, share
