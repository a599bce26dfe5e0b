"""Another estimator's tensors, made unbiased, normal, or summed over several periods."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..kernels.arrays import Array, Indices, row_dots
from ..kernels.moments import Rescaling
from .base import Estimator


class Rescaled(Estimator):
    def __init__(self, base: Estimator, rescaling: Rescaling) -> None:
        self._base = base
        self._rescaling = rescaling
        self.resolution = base.resolution

    @cached_property
    def variances(self) -> Array:
        return self._rescaling.second * self._base.variances

    def pairwise(self, p: int, q: int) -> Array:
        base, rescaling = self._base, self._rescaling
        if p + q < 4:
            return (rescaling.second if q == 1 else rescaling.third) * base.pairwise(p, q)
        m2, variances = base.pairwise(1, 1), base.variances
        pair = 3 * m2 * variances if p == 1 else np.outer(variances, variances) + 2 * m2 * m2
        return rescaling.fourth * base.pairwise(p, q) + rescaling.paired * pair

    def packed(self, order: int) -> Array:
        entries = self._base.packed(order) if order == 3 or self._rescaling.fourth else 0.0
        return self._rescaling.tensor(entries, order, self._base.pairwise(1, 1))

    def partials(self, weights: Array) -> Array:
        second, third, fourth = self._base.partials(weights)
        return self._rescaling.mixed(second, third, fourth, row_dots(second, weights)[:, None])

    def contract(self, weights: Array) -> Array:
        return self._rescaling.moments(*self._base.contract(weights))

    def select(self, assets: Indices) -> Rescaled:
        return Rescaled(self._base.select(assets), self._rescaling)

    def hessian(self, weights: Array, moving: Indices, factors: Array) -> Array:
        by, second = self._rescaling, self._base.partials(weights[None])[0, 0]
        paired = 6 * by.paired * factors[2]  # m4 holds 3·paired·m2²
        of_m2 = by.second * factors[0] + paired * (second @ weights)
        inner = np.array([of_m2, by.third * factors[1], by.fourth * factors[2]])
        crossed = 4 * paired * np.outer(second[moving], second[moving])
        return np.asarray(self._base.hessian(weights, moving, inner) + crossed)
