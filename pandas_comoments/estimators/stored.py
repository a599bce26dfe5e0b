"""Tensors that are held as their distinct entries: given ones, and accumulated ones."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..checks.errors import Message
from ..kernels import packed
from ..kernels.arrays import EPSILON, Array, Indices, spans
from ..lazy import scipy
from .base import Estimator

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The temporary array of a batch of portfolios takes 8 MB.
_PRODUCTS_AT_ONCE = 2**20


class Stored(Estimator):
    """Packed tensors by order, from 2 up to the highest that was kept."""

    # A hedge's variance is here a sum of covariances that cancel. So it is the variance that is
    # off by a few roundings, and the std by the root of that.
    resolution = (16 * EPSILON) ** 0.5

    def __init__(self, n_assets: int, tensors: Mapping[int, Array]) -> None:
        self._n_assets = n_assets
        self._tensors = tensors

    @cached_property
    def variances(self) -> Array:
        return self._tensors[2][packed.diagonal(self._n_assets, 2)]

    def pairwise(self, p: int, q: int) -> Array:
        assets = np.arange(self._n_assets)
        axes = [assets[:, None]] * p + [assets] * q
        return self.packed(p + q)[packed.lookup(self._n_assets, *axes)]

    def packed(self, order: int) -> Array:
        if order not in self._tensors:
            raise ValueError(
                Message(
                    f"This method needs moments of order {order}, and they were accumulated only "
                    f"up to order {max(self._tensors)}.",
                    f"Call accumulate again with order={order}.",
                )
            )
        return self._tensors[order]

    def covariances(self, assets: Indices) -> Array:
        """This needs no higher order, which a stream may not have kept."""
        everyone = np.arange(self._n_assets)
        return self._tensors[2][packed.lookup(self._n_assets, assets[:, None], everyone)]

    def select(self, assets: Indices) -> Stored:
        kept = {
            order: packed.take(tensor, self._n_assets, order, assets)
            for order, tensor in self._tensors.items()
        }
        return Stored(len(assets), kept)

    def partials(self, weights: Array) -> Array:
        """The gradients of a portfolio's m2, m3 and m4, divided by 2, 3 and 4.

        With u the products w_i·w_j for i ≤ j, the moments are m3 = wᵀ·cubic·u and
        m4 = uᵀ·quartic·u. These forms hold each distinct entry once, so no dense tensor is built.
        """
        quartic = self._quartic
        cubic = self._cubic
        first, second = np.triu_indices(self._n_assets)
        pairs = packed.dense_positions(self._n_assets, 2)

        def by_weight(by_pair: Array, w: Array) -> Array:
            """The chain rule from u to w. A weight stands twice in its own square."""
            chained: Array = np.einsum("ijk,jk->ik", by_pair[pairs], w)
            return chained + by_pair[pairs.diagonal()] * w

        result = np.empty((3, *weights.shape))
        result[0] = weights @ self.pairwise(1, 1)
        for batch in spans(len(weights), _PRODUCTS_AT_ONCE // pairs.size):
            w = weights[batch].T
            u = w[first] * w[second]
            result[1, batch] = (cubic @ u + by_weight(cubic.T @ w, w)).T / 3
            result[2, batch] = by_weight(quartic @ u + quartic.T @ u, w).T / 4
        return result

    @cached_property
    def _cubic(self) -> csr_array[np.float64]:
        return self._form(3)

    @cached_property
    def _quartic(self) -> csr_array[np.float64]:
        return self._form(4)

    def _form(self, order: int) -> csr_array[np.float64]:
        """A tensor as a sparse matrix, with its last two indices as the columns."""
        n_assets = self._n_assets
        n_pairs = packed.count(n_assets, 2)
        coefficients = self.packed(order) * packed.multiplicities(n_assets, order)
        # A row whose last index is j holds the pairs from (j, j) on. Read row by row, that is the
        # packed order, so the coefficients need no sorting.
        last_indices = packed.indices(n_assets, order - 2)[-1]
        starts = packed.diagonal(n_assets, 2)[last_indices]
        columns = np.concatenate([np.arange(start, n_pairs, dtype=np.int32) for start in starts])
        bounds = np.concatenate([[0], np.cumsum(n_pairs - starts)])
        return scipy.sparse.csr_array((coefficients, columns, bounds), shape=(len(starts), n_pairs))
