"""The factor model's regression, and principal components to use as its factors."""

from __future__ import annotations

import numpy as np

from ...estimators.base import Estimator
from ...estimators.diagonal import Diagonal, cumulants
from ...estimators.mixture import independent_sum
from ...estimators.rescaled import Rescaled
from ...estimators.sample import Sample
from ...kernels.arrays import EPSILON, Array, Indices, row_dots
from ...kernels.moments import TO_CUMULANTS
from ...lazy import scipy

# A residual below this share of the fitted part is the rounding error of the regression.
_RESIDUAL_NOISE = 64 * EPSILON
# A factor is collinear if the earlier ones leave less than this share of its std unexplained.
# Its loadings would have lost more than half of their digits.
_COLLINEAR = 1e-9
# An eigenvalue is off by about this much, times the largest one, for each row of the matrix.
_EIGENVALUE_NOISE = 4 * EPSILON


def factor_model(deviations: Array, factors: Array) -> tuple[Estimator, Array]:
    """Each asset as a part that the factors explain, plus a residual independent of all else.

    Both inputs are centred. The regression is least squares by a QR decomposition. Its slopes are
    returned too, as assets × factors.
    """
    lengths = np.sqrt(_sums_of_squares(factors))
    basis, triangle = np.linalg.qr(factors / lengths)
    coordinates = basis.T @ deviations
    # Transposed twice, so that each asset's values lie together in memory.
    fitted = (coordinates.T @ basis.T).T
    own = cumulants(deviations - fitted)
    # Where the factors explain all, the residual is rounding, and would spoil a perfect hedge.
    residual_squares = own[0] * len(fitted)
    is_explained = residual_squares <= _RESIDUAL_NOISE**2 * _sums_of_squares(coordinates)
    if factors.shape[1] == 1:
        # Each asset keeps its own sample moments on the diagonal (Martellini and Ziemann, 2010).
        own[1:] = (cumulants(deviations) - cumulants(fitted))[1:]
    common = Rescaled(Sample(fitted), TO_CUMULANTS)
    residuals = Diagonal(np.where(is_explained, 0.0, own))
    loadings = np.linalg.solve(triangle, coordinates).T / lengths
    return independent_sum(common, residuals), loadings


def dependent_factors(factors: Array) -> Indices:
    """The positions of the centred factors that are combinations of the ones before them."""
    triangle = np.linalg.qr(factors / np.sqrt(_sums_of_squares(factors)), mode="r")
    unexplained = np.abs(np.diagonal(triangle))
    return np.flatnonzero(unexplained < _COLLINEAR)


def principal_components(deviations: Array, count: int) -> Array:
    """The scores, rows × components, of those among the first `count` that have any variance."""
    # XᵀX and XXᵀ have the same positive eigenvalues, so the smaller of the two will do.
    is_wide = deviations.shape[1] > len(deviations)
    if is_wide:
        gram = deviations @ deviations.T
    else:
        gram = deviations.T @ deviations
    size = len(gram)
    variances, vectors = scipy.linalg.eigh(
        gram, subset_by_index=(size - count, size - 1), check_finite=False
    )
    if len(variances) < count:
        # LAPACK can fail to pick a subset among eigenvalues that tie.
        variances, vectors = np.linalg.eigh(gram)
        variances = variances[-count:]
        vectors = vectors[:, -count:]
    has_variance = variances > size * _EIGENVALUE_NOISE * variances[-1]
    vectors = vectors[:, has_variance][:, ::-1]
    if is_wide:
        vectors = deviations.T @ vectors
        vectors /= np.linalg.norm(vectors, axis=0)
    # An eigenvector's sign is arbitrary. Each is turned so that it is net long, as a market is.
    signs = np.where(vectors.sum(axis=0) < 0, -1.0, 1.0)
    return deviations @ (vectors * signs)


def _sums_of_squares(columns: Array) -> Array:
    return row_dots(columns.T, columns.T)
