"""Correlation matrices: their symmetric roots, and the correlations of the latest rows."""

import numpy as np

from .arrays import Array
from .moments import inverse_stds

# An eigenvalue below this share of the largest one is the rounding of a 0. It must count as 0,
# since its root would be far larger than rounding.
_EIGENVALUE_NOISE = 1e-13


def correlations_of(covariance: Array) -> Array:
    """The correlations, in which a constant asset is uncorrelated with every other."""
    scales = np.nan_to_num(inverse_stds(covariance.diagonal()))
    correlations = covariance * np.outer(scales, scales)
    np.fill_diagonal(correlations, 1.0)
    return correlations


def recent_correlations(deviations: Array, halflife: float) -> Array:
    """The correlations of Σ 0.5^(age / halflife) · x·xᵀ, where the last row has the age 0."""
    ages = np.arange(len(deviations))[::-1]
    # Each row gets the root of its weight, since it stands on both sides of the product.
    root_of_decay = 0.5 ** (0.5 / halflife)
    weighted = deviations * (root_of_decay**ages)[:, None]
    return correlations_of(weighted.T @ weighted)


class Spectrum:
    """A correlation matrix as its eigenvalues and eigenvectors."""

    def __init__(self, matrix: Array) -> None:
        values, vectors = np.linalg.eigh(matrix)
        self.least = float(values[0])
        # The eigenvalues ascend, so those that count as 0 come first.
        n_null = np.count_nonzero(values <= _EIGENVALUE_NOISE * values[-1])
        self._values = values[n_null:]
        self._vectors = vectors[:, n_null:]
        #: Each column is a combination that has no variance.
        self.null_space = vectors[:, :n_null]
        #: The condition number, without those combinations.
        self.condition = float(values[-1] / values[n_null])

    def power(self, exponent: float) -> Array:
        """The symmetric power. A negative one is that of the pseudo-inverse."""
        # A matrix times its own transpose takes half the work of any other product.
        half = self._vectors * self._values ** (exponent / 2)
        return np.asarray(half @ half.T)
