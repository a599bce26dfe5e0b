"""Estimators that are built from other estimators."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ..kernels import packed
from ..kernels.arrays import Array, Indices, row_dots
from ..kernels.moments import Rescaling
from .base import Estimator


class Rescaled(Estimator):
    """Another estimator's tensors after a `Rescaling`: unbiased ones, or a normal law's."""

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
        if order == 3:
            return self._rescaling.third * self._base.packed(3)
        m2 = self._base.pairwise(1, 1)
        tensor = packed.tabulate(len(m2), 4, partial(packed.pair_entries, m2, m2))
        tensor *= self._rescaling.paired
        if self._rescaling.fourth:
            tensor += self._rescaling.fourth * self._base.packed(4)
        return tensor

    def partials(self, weights: Array) -> Array:
        second, third, fourth = self._base.partials(weights)
        return self._rescaling.mixed(second, third, fourth, row_dots(second, weights)[:, None])

    def contract(self, weights: Array) -> Array:
        return self._rescaling.moments(*self._base.contract(weights))

    def select(self, assets: Indices) -> Rescaled:
        return Rescaled(self._base.select(assets), self._rescaling)


class Mixture(Estimator):
    """A weighted sum of estimators. `shares` is orders (2, 3, 4) × estimators."""

    def __init__(self, parts: Sequence[Estimator], shares: Array) -> None:
        used = shares.any(axis=0)
        self._parts = [part for part, is_used in zip(parts, used, strict=True) if is_used]
        self._shares = shares[:, used]

    @cached_property
    def variances(self) -> Array:
        return self._of_order(2, lambda part: part.variances)

    def pairwise(self, p: int, q: int) -> Array:
        return self._of_order(p + q, lambda part: part.pairwise(p, q))

    def packed(self, order: int) -> Array:
        return self._of_order(order, lambda part: part.packed(order))

    def partials(self, weights: Array) -> Array:
        return self._of_every_order([part.partials(weights) for part in self._parts])

    def contract(self, weights: Array) -> Array:
        return self._of_every_order([part.contract(weights) for part in self._parts])

    def select(self, assets: Indices) -> Mixture:
        return Mixture([part.select(assets) for part in self._parts], self._shares)

    def _of_order(self, order: int, ask: Callable[[Estimator], Array]) -> Array:
        shares = zip(self._shares[order - 2], self._parts, strict=True)
        terms = (share * ask(part) for share, part in shares if share)
        total: Array = next(terms)
        for term in terms:
            total += term
        return total

    def _of_every_order(self, answers: list[Array]) -> Array:
        mixed: Array = np.einsum("op,po...->o...", self._shares, np.stack(answers))
        return mixed
