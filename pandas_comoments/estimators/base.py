"""What an estimator has to supply."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..kernels.arrays import ROUNDING, Array, Indices, row_dots


class Estimator(ABC):
    """The central comoment tensors m2, m3 and m4 of some assets, however they are held.

    Every public method is written once, on top of these. Unless it says otherwise, `weights` is
    portfolios × assets. Callers do not write to the arrays that they get.
    """

    #: The share of its holdings' summed stds below which a portfolio's std is rounding noise.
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

    def hessian(self, weights: Array, moving: Indices, factors: Array) -> Array:
        """The second derivatives of factors·(m2, m3, m4) of one portfolio, by the moving weights.

        These are differences of `partials`. Override it to be faster.
        """
        involved = np.union1d(moving, np.flatnonzero(weights))
        fewer = self if len(involved) == len(weights) else self.select(involved)
        places, nudge = np.searchsorted(involved, moving), 1e-7 * (np.abs(weights).max() or 1.0)
        points = np.tile(weights[involved], (len(moving) + 1, 1))
        points[np.arange(len(moving)), places] += nudge
        gradients = np.tensordot(factors * (2, 3, 4), fewer.partials(points)[..., places], 1)
        differences = (gradients[:-1] - gradients[-1]) / nudge
        return np.asarray(differences + differences.T) / 2

    def unique(self, order: int) -> Array:
        """The distinct entries of m2, m3 or m4."""
        if order > 2:
            return self.packed(order)
        return self.pairwise(1, 1)[np.triu_indices(len(self.variances))]
