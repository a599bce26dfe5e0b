"""Tensors that are held as their distinct entries: given ones, and accumulated ones."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..kernels import packed
from ..kernels.arrays import EPSILON, Array, Indices, spans
from .base import Estimator

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PRODUCTS_AT_ONCE = 2**20


class Stored(Estimator):
    """Packed tensors by order, from 2 up to the highest that was kept."""

    # Here the variance is a sum that cancels, so the noise is in the variance, not in the std.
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
                f"This method needs moments of order {order}, and they were accumulated only up "
                f"to order {max(self._tensors)}. Call accumulate again with order={order}."
            )
        return self._tensors[order]

    def select(self, assets: Indices) -> Stored:
        kept = {
            k: packed.take(whole, self._n_assets, k, assets) for k, whole in self._tensors.items()
        }
        return Stored(len(assets), kept)

    def partials(self, weights: Array) -> Array:
        """Differentiate m3 = wᵀ·cubic·u and m4 = uᵀ·quartic·u, with u the weights' pairs."""
        quartic, cubic = self._forms
        first, second = np.triu_indices(self._n_assets)
        pairs = packed.dense_positions(self._n_assets, 2)

        def by_weight(by_pair: Array, w: Array) -> Array:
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
    def _forms(self) -> tuple[csr_array[np.float64], csr_array[np.float64]]:
        """m4 and m3 as sparse matrices that take each distinct entry once."""
        return self._form(4), self._form(3)

    def _form(self, order: int) -> csr_array[np.float64]:
        from scipy.sparse import csr_array

        n_assets, n_pairs = self._n_assets, packed.count(self._n_assets, 2)
        coefficients = self.packed(order) * packed.multiplicities(n_assets, order)
        # A row holds the pairs from its own last index on, which is just the packed order.
        starts = packed.diagonal(n_assets, 2)[packed.indices(n_assets, order - 2)[-1]]
        columns = np.concatenate([np.arange(start, n_pairs, dtype=np.int32) for start in starts])
        bounds = np.concatenate([[0], np.cumsum(n_pairs - starts)])
        return csr_array((coefficients, columns, bounds), shape=(len(starts), n_pairs))
