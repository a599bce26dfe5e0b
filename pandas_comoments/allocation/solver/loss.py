"""The value at risk and the expected shortfall, as an objective and as a cap."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...kernels.arrays import Array
from ...kernels.moments import shape
from ...risk import normal
from ...risk.methods.base import MomentMethod
from ...risk.tail_risk import RISKS, Tail
from .objective import MEAN, Objective, Terms

# The first smoothing has this share of a typical std. If no feasible weights are as calm as that,
# the search cannot come near the corner, and needs no smoothing.
_FIRST_SMOOTHING = 1e-2
# Each refinement divides the smoothing by this.
_REFINEMENT = 10
# Weights whose std is this many times that of the smoothing are clear of the corner.
_CLEAR = 30
# Weights with less than this share of a typical std count as riskless.
_RISKLESS = 1e-6
# Riskless weights are found exactly by a linear program, so the search only has to come near them.
# Beside an asset that is nearly cash, smoothing has to shrink until the weights are clear of it.
_REFINEMENTS_IF_RISKLESS = 2
_REFINEMENTS_IF_NEARLY_RISKLESS = 6
_WITHOUT_MEAN = np.array([0.0, 1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Loss(Objective):
    """Minus a loss, which is mean + std·figure(skewness, kurtosis).

    A method that takes the worse of two figures has a term for each, and its least loss is often
    where they cross. Like the std, a loss has a corner at riskless weights. To round that corner,
    a small independent normal return can be added to the portfolio's.
    """

    #: One of `RISKS`.
    risk: str
    tail: Tail
    variance_scale: float
    #: The std of the normal return that is added.
    smoothing: float = 0.0
    #: How many more times the smoothing may be reduced.
    refinements: int = 0
    is_loss = True

    @cached_property
    def shares(self) -> Array:  # type: ignore[override]
        return np.ones(2 if self._model.has_kink else 1)

    def values(self, moments: Array) -> Array:
        std, m2, m3, m4 = self._smoothed_moments(moments)
        figures = self._figures(*shape([m2, m3, m4]), self.tail.alpha)
        return np.asarray(moments[:, MEAN] + std * figures).T

    def at(self, moments: Array) -> Terms:
        std, m2, m3, m4 = self._smoothed_moments(moments)
        skewness, kurtosis = shape([m2, m3, m4])
        figures, by_skewness, by_kurtosis = self._model.slopes(
            self._figures, skewness, kurtosis, self.tail.alpha
        )

        # The chain rule leads from the skewness m3 / m2^1.5 and the kurtosis m4 / m2² to moments.
        by_mean = np.ones(figures.shape)
        by_m4 = std * by_kurtosis / m2**2
        by_m3 = std * by_skewness / m2**1.5
        by_m2 = std / m2 * (figures / 2 - 1.5 * skewness * by_skewness)
        by_m2 += by_m4 * (6 * self.smoothing**2 - 2 * m4 / m2)
        values = moments[:, MEAN] + std * figures
        return Terms(values.T, np.array([by_mean, by_m2, by_m3, by_m4]).T)

    @property
    def risk_coefficients(self) -> Array:
        coefficients = np.full((len(self.shares), 3), np.nan)
        if self._model.is_convex or self._model.lower_bound:
            # The last term is then minus the normal loss, which is concave.
            coefficients[-1] = 0
        return coefficients

    @property
    def is_rugged(self) -> bool:
        return self._model.is_rugged

    @property
    def exact(self) -> Loss:
        if not self.smoothing:
            return self
        return replace(self, smoothing=0.0)

    def refined(self, m2: float) -> Objective | None:
        if not self.smoothing:
            return None
        if m2 > (_CLEAR * self.smoothing) ** 2:
            return self.exact
        if not self.refinements:
            return None
        smoothing = self.smoothing / _REFINEMENT
        return replace(self, smoothing=smoothing, refinements=self.refinements - 1)

    def smoothed(self, least_std: float, typical_std: float) -> Loss:
        """The objective to search, given the least std that any feasible weights have."""
        smoothing = _FIRST_SMOOTHING * typical_std
        if least_std > smoothing:
            return self
        refinements = _REFINEMENTS_IF_NEARLY_RISKLESS
        if least_std <= _RISKLESS * typical_std:
            refinements = _REFINEMENTS_IF_RISKLESS
        return replace(self, smoothing=smoothing, refinements=refinements)

    @cached_property
    def _model(self) -> MomentMethod:
        return self.tail.model

    def _smoothed_moments(self, moments: Array) -> tuple[Array, Array, Array, Array]:
        """The std, m2, m3 and m4, with the normal return added."""
        _, m2, m3, m4 = moments.T
        if self.smoothing:
            added = self.smoothing**2
            m4 = m4 + 3 * added * (2 * m2 + added)
            m2 = m2 + added
        std = np.sqrt(np.maximum(m2, 0) * self.variance_scale)
        # Riskless weights have a loss, which is minus their mean, but it has no derivatives.
        return std, np.where(m2 > 0, m2, np.nan), m3, m4

    def _figures(self, skewness: Array, kurtosis: Array, alpha: float) -> Array:
        """Each term for a return with mean 0 and variance 1: terms × returns.

        Where there is no fit, the normal's figure stands in, so that a search can pass through.
        """
        which = RISKS.index(self.risk)
        figures = np.array(self._model.branches(skewness, kurtosis, alpha))[:, which]
        return np.where(np.isnan(figures), normal.tails(alpha)[which], figures)


@dataclass(frozen=True, eq=False)
class Cap(Objective):
    """The room below a cap on a loss, as a share of `scale`, if the mean were 0.

    The moments hold the objective's mean, which is net of trading costs. A cap counts the mean
    before costs, so its `Constraint` adds that as an exposure.
    """

    loss: Loss
    upper: float
    scale: float
    is_loss = True

    @cached_property
    def shares(self) -> Array:  # type: ignore[override]
        return np.zeros(len(self.loss.shares))

    def values(self, moments: Array) -> Array:
        return (self.loss.values(moments * _WITHOUT_MEAN) + self.upper) / self.scale

    def at(self, moments: Array) -> Terms:
        values, slopes = self.loss.at(moments * _WITHOUT_MEAN)
        return Terms((values + self.upper) / self.scale, slopes * _WITHOUT_MEAN / self.scale)

    @property
    def risk_coefficients(self) -> Array:
        return self.loss.risk_coefficients

    @property
    def is_rugged(self) -> bool:
        return self.loss.is_rugged
