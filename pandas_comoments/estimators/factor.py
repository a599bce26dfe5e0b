"""Estimates in which the assets share only a few factors, or nothing at all."""

from __future__ import annotations

import numpy as np

from ..kernels import packed, products
from ..kernels.arrays import EPSILON, Array, Indices, row_dots
from ..kernels.moments import TO_CUMULANTS
from .base import Estimator
from .mixture import independent_sum
from .rescaled import Rescaled
from .sample import Sample

_RESIDUAL_NOISE = 64 * EPSILON


class Diagonal(Estimator):
    """The cumulant tensors of independent assets, from each one's own: 3 × assets."""

    def __init__(self, own: Array) -> None:
        self._own = own

    @property
    def variances(self) -> Array:
        return np.asarray(self._own[0])

    def pairwise(self, p: int, q: int) -> Array:
        return np.diag(self._own[p + q - 2])

    def packed(self, order: int) -> Array:
        tensor = np.zeros(packed.count(len(self.variances), order))
        tensor[packed.diagonal(len(self.variances), order)] = self._own[order - 2]
        return tensor

    def partials(self, weights: Array) -> Array:
        return self._own[:, None] * products.three_powers(weights, None)

    def contract(self, weights: Array) -> Array:
        squares, (second, third, fourth) = weights * weights, self._own
        return np.stack([squares @ second, (squares * weights) @ third, squares**2 @ fourth])

    def select(self, assets: Indices) -> Diagonal:
        return Diagonal(self._own[:, assets])


def cumulants(deviations: Array) -> Array:
    """Each column's second, third and fourth cumulant: 3 × columns."""
    m2, m3, m4 = products.own_sums(deviations) / len(deviations)
    return np.stack([m2, m3, m4 - 3 * m2 * m2])


def factor_model(deviations: Array, factors: Array) -> tuple[Estimator, Array]:
    """A common part plus independent residuals, and the loadings (assets × factors).

    Both inputs are centred.
    """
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
    residuals = Diagonal(np.where(explained, 0.0, own))
    loadings = np.linalg.solve(triangle, coordinates).T / lengths
    return independent_sum(Rescaled(Sample(fitted), TO_CUMULANTS), residuals), loadings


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
