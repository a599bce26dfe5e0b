"""Another estimator's tensors, made unbiased, normal, or summed over several periods."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..kernels.arrays import Array, Indices, row_dots
from ..kernels.moments import Rescaling
from .base import Estimator


class Rescaled(Estimator):
    """The tensors of `base`, with a `Rescaling` applied to each result as it is asked for."""

    def __init__(self, base: Estimator, rescaling: Rescaling) -> None:
        self._base = base
        self._rescaling = rescaling
        self.resolution = base.resolution

    @cached_property
    def variances(self) -> Array:
        return self._rescaling.second * self._base.variances

    def pairwise(self, p: int, q: int) -> Array:
        base = self._base
        rescaling = self._rescaling
        if p + q == 2:
            return rescaling.second * base.pairwise(p, q)
        if p + q == 3:
            return rescaling.third * base.pairwise(p, q)
        m2 = base.pairwise(1, 1)
        variances = base.variances
        if p == 1:
            # The entries [a, b, b, b] of pair(m2, m2).
            pair = 3 * m2 * variances
        else:
            # The entries [a, a, b, b].
            pair = np.outer(variances, variances) + 2 * m2 * m2
        return rescaling.fourth * base.pairwise(p, q) + rescaling.paired * pair

    def packed(self, order: int) -> Array:
        if order == 3:
            return self._rescaling.third * self._base.packed(3)
        # A normal's m4 follows from m2 alone, which spares the work on the base's own m4.
        needs_base = self._rescaling.fourth != 0
        entries = self._base.packed(order) if needs_base else 0.0
        return self._rescaling.tensor(entries, order, self._base.pairwise(1, 1))

    def partials(self, weights: Array) -> Array:
        second, third, fourth = self._base.partials(weights)
        m2 = row_dots(second, weights)[:, None]
        return self._rescaling.mixed(second, third, fourth, m2)

    def contract(self, weights: Array) -> Array:
        return self._rescaling.moments(*self._base.contract(weights))

    def covariances(self, assets: Indices) -> Array:
        return self._rescaling.second * self._base.covariances(assets)

    def select(self, assets: Indices) -> Rescaled:
        return Rescaled(self._base.select(assets), self._rescaling)

    def hessian(self, weights: Array, moving: Indices, factors: Array) -> Array:
        rescaling = self._rescaling
        of_m2, of_m3, of_m4 = factors
        covariances = self._base.partials(weights[None])[0, 0]
        m2 = covariances @ weights
        # The new m4 holds the term 3·paired·m2². By the chain rule, its Hessian is
        # 6·paired·(m2 × the Hessian of m2 + ∇m2 ⊗ ∇m2), where ∇m2 is twice the covariances.
        paired = 6 * rescaling.paired * of_m4
        base_factors = np.array(
            [
                rescaling.second * of_m2 + paired * m2,
                rescaling.third * of_m3,
                rescaling.fourth * of_m4,
            ]
        )
        of_gradients = 4 * paired * np.outer(covariances[moving], covariances[moving])
        return np.asarray(self._base.hessian(weights, moving, base_factors) + of_gradients)
