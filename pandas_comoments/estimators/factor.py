"""Estimates in which the assets share only a few factors, or nothing at all."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels import packed, products
from ..kernels.arrays import EPSILON, Array, Indices, row_dots
from .base import Estimator
from .sample import Sample

_RESIDUAL_NOISE = 64 * EPSILON


@dataclass(frozen=True, eq=False)
class FactorModel(Estimator):
    """A common part, plus a part of each asset's own that is independent of all else.

    With C the common part's m2 and D = diag(`paired`), m4 is the common part's, plus
    pair(C, D) + pair(D, C) + pair(D, D), plus `fourth` on the diagonal.
    """

    common: Sample
    #: The own parts' cumulants.
    second: Array
    third: Array
    fourth: Array
    #: The own variances as order 4 sees them. Only pooled marginals set them apart from `second`.
    paired: Array

    @classmethod
    def independent(cls, second: Array, third: Array, fourth: Array, paired: Array) -> FactorModel:
        return cls(Sample(np.zeros((1, len(second)))), second, third, fourth, paired)

    @cached_property
    def variances(self) -> Array:
        return self.common.variances + self.second

    def pairwise(self, p: int, q: int) -> Array:
        matrix, own = self.common.pairwise(p, q), self.paired
        if p + q < 4:
            return matrix + np.diag(self.second if q == 1 else self.third)
        shared = self.common.variances
        if p == 1:
            matrix += 3 * self.common.pairwise(1, 1) * own
            return matrix + np.diag(self.fourth + 3 * own * (shared + own))
        crossed = np.outer(shared, own)
        matrix += (crossed + crossed.T) + np.outer(own, own)
        return matrix + np.diag(self.fourth + own * (4 * shared + 2 * own))

    def packed(self, order: int) -> Array:
        n_assets = len(self.second)
        tensor = self.common.packed(order)
        if order == 4:
            common, own = self.common.pairwise(1, 1), np.diag(self.paired)
            total = common + own

            def paired(*axes: Indices) -> Array:
                return packed.pair_entries(total, own, *axes) + packed.pair_entries(
                    own, common, *axes
                )

            tensor += packed.tabulate(n_assets, 4, paired)
        tensor[packed.diagonal(n_assets, order)] += self.third if order == 3 else self.fourth
        return tensor

    def partials(self, weights: Array) -> Array:
        result, squares = self.common.partials(weights), weights * weights
        common, own = result[0], self.paired * weights
        common_m2, own_m2 = row_dots(common, weights)[:, None], row_dots(own, weights)[:, None]
        result[2] += 3 * (own_m2 * common + (common_m2 + own_m2) * own)
        result[2] += self.fourth * squares * weights
        result[1] += self.third * squares
        result[0] += self.second * weights
        return result

    def contract(self, weights: Array) -> Array:
        result, squares = self.common.contract(weights), weights * weights
        own_m2 = squares @ self.paired
        result[2] += 3 * own_m2 * (2 * result[0] + own_m2) + (squares * squares) @ self.fourth
        result[1] += (squares * weights) @ self.third
        result[0] += squares @ self.second
        return result

    def select(self, assets: Indices) -> FactorModel:
        own = (part[assets] for part in (self.second, self.third, self.fourth, self.paired))
        return FactorModel(self.common.select(assets), *own)


def cumulants(deviations: Array) -> Array:
    """Each column's second, third and fourth cumulant: 3 × columns."""
    m2, m3, m4 = products.own_sums(deviations) / len(deviations)
    return np.stack([m2, m3, m4 - 3 * m2 * m2])


def factor_model(deviations: Array, factors: Array) -> tuple[FactorModel, Array]:
    """The estimator, and the loadings (assets × factors). Both inputs are centred."""
    lengths = np.sqrt(row_dots(factors.T, factors.T))
    basis, triangle = np.linalg.qr(factors / lengths)
    coordinates = basis.T @ deviations
    fitted = (coordinates.T @ basis.T).T
    own = cumulants(deviations - fitted)
    # Where the factors explain all, the residual is rounding, and would spoil a perfect hedge.
    explained = own[0] * len(fitted) <= _RESIDUAL_NOISE**2 * row_dots(coordinates.T, coordinates.T)
    if factors.shape[1] == 1:
        # Each asset keeps its own sample moments on the diagonal (Martellini and Ziemann, 2010).
        own[1:] = (cumulants(deviations) - cumulants(fitted))[1:]
    second, third, fourth = np.where(explained, 0.0, own)
    loadings = np.linalg.solve(triangle, coordinates).T / lengths
    return FactorModel(Sample(fitted), second, third, fourth, second), loadings


def dependent_factors(factors: Array) -> Indices:
    """The centred factors that earlier ones explain, up to what a regression can tell apart."""
    triangle = np.linalg.qr(factors / np.sqrt(row_dots(factors.T, factors.T)), mode="r")
    return np.flatnonzero(np.abs(np.diagonal(triangle)) < 1e-9)


def principal_components(deviations: Array, count: int) -> Array:
    """The scores, rows × components, of those among the first `count` that have any variance."""
    from scipy.linalg import eigh

    wide = deviations.shape[1] > len(deviations)
    gram = deviations @ deviations.T if wide else deviations.T @ deviations
    size = len(gram)
    variances, vectors = eigh(gram, subset_by_index=(size - count, size - 1), check_finite=False)
    if len(variances) < count:  # LAPACK can find no subset among eigenvalues that tie
        variances, vectors = (part[..., -count:] for part in np.linalg.eigh(gram))
    vectors = vectors[:, variances > 4 * size * EPSILON * variances[-1]][:, ::-1]
    if wide:
        vectors = deviations.T @ vectors
        vectors /= np.linalg.norm(vectors, axis=0)
    return deviations @ (vectors * np.where(vectors.sum(axis=0) < 0, -1.0, 1.0))
