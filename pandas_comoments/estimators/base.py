"""What an estimator has to supply."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..kernels.arrays import ROUNDING, Array, Indices, row_dots

# The step of a numerical derivative, as a share of the largest weight. Near the root of float64's
# precision, a forward difference loses about as much to rounding as to curvature.
_RELATIVE_STEP = 1e-7


class Estimator(ABC):
    """The central comoment tensors m2, m3 and m4 of some assets, however they are held.

    Every public method is written once, on top of the methods here. Unless a method says otherwise,
    `weights` is portfolios × assets. Callers do not write to the arrays that they get.
    """

    #: A portfolio's std is rounding noise below this share of the sum of its holdings' stds.
    resolution: float = ROUNDING

    @property
    @abstractmethod
    def variances(self) -> Array:
        """The diagonal of m2."""

    @abstractmethod
    def pairwise(self, p: int, q: int) -> Array:
        """mean(x_a^p · x_b^q), for (p, q) one of (1, 1), (1, 2), (1, 3) and (2, 2)."""

    @abstractmethod
    def packed(self, order: int) -> Array:
        """The distinct entries of m3 or m4."""

    @abstractmethod
    def partials(self, weights: Array) -> Array:
        """m2·w, m3·(w⊗w) and m4·(w⊗w⊗w): 3 × portfolios × assets."""

    @abstractmethod
    def select(self, assets: Indices) -> Estimator:
        """The same tensors, cut down to the assets at these ascending positions."""

    def contract(self, weights: Array) -> Array:
        """Each portfolio's m2, m3 and m4: 3 × portfolios. Override it to be faster."""
        return row_dots(self.partials(weights), weights)

    def covariances(self, assets: Indices) -> Array:
        """The rows of m2 for the assets at these positions. Override it to be faster."""
        alone = np.zeros((len(assets), len(self.variances)))
        alone[np.arange(len(assets)), assets] = 1
        return np.asarray(self.partials(alone)[0])

    def hessian(self, weights: Array, moving: Indices, factors: Array) -> Array:
        """The second derivatives of factors·(m2, m3, m4) for one portfolio: moving × moving.

        `weights` is that portfolio's vector, and `moving` holds the positions of the weights to
        differentiate by. This takes forward differences of `partials`. Override it to be faster.
        """
        involved = np.union1d(moving, np.flatnonzero(weights))
        estimator = self if len(involved) == len(weights) else self.select(involved)
        places = np.searchsorted(involved, moving)
        step = _RELATIVE_STEP * (np.abs(weights).max() or 1.0)
        # Each point steps one of the moving weights, and the last is the portfolio itself.
        points = np.tile(weights[involved], (len(moving) + 1, 1))
        points[np.arange(len(moving)), places] += step
        # The gradient of the moment of order k is k times its partial.
        gradients = np.tensordot(factors * (2, 3, 4), estimator.partials(points)[..., places], 1)
        differences = (gradients[:-1] - gradients[-1]) / step
        return np.asarray(differences + differences.T) / 2

    def unique(self, order: int) -> Array:
        """The distinct entries of m2, m3 or m4."""
        if order > 2:
            return self.packed(order)
        return self.pairwise(1, 1)[np.triu_indices(len(self.variances))]
