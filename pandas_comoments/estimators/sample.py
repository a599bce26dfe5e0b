"""The sample's own comoments."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..kernels import products
from ..kernels.arrays import Array, Indices, row_dots
from ..kernels.centring import centre, distinct_share
from .base import Estimator
from .fit import Fit, SampleRows, fit_rows


class Sample(Estimator):
    """Averages over rows of products of deviations, weighted by probabilities if given."""

    def __init__(self, deviations: Array, probabilities: Array | None = None) -> None:
        self.deviations = deviations
        self._probabilities = probabilities
        self._divisor = len(deviations) if probabilities is None else 1

    @cached_property
    def variances(self) -> Array:
        series = self.deviations.T
        weighted = series if self._probabilities is None else series * self._probabilities
        return row_dots(weighted, series) / self._divisor

    def pairwise(self, p: int, q: int) -> Array:
        return self._average(products.pairwise_sums(self.deviations, p, q, self._probabilities))

    def packed(self, order: int) -> Array:
        return self._average(products.packed_sums(self.deviations, order, self._probabilities))

    def partials(self, weights: Array) -> Array:
        return self._average(products.partial_sums(self.deviations, weights, self._probabilities))

    def contract(self, weights: Array) -> Array:
        return self._average(products.portfolio_sums(self.deviations, weights, self._probabilities))

    def select(self, assets: Indices) -> Sample:
        return Sample(self.deviations.T[assets].T, self._probabilities)

    def around(self, weights: Array, moving: Indices) -> tuple[Estimator, Array, Indices]:
        rest = weights.copy()
        rest[moving] = 0
        if np.count_nonzero(rest) <= len(moving):
            return super().around(weights, moving)
        # The holdings that stand still are as good as one asset.
        series = np.vstack([self.deviations.T[moving], self.deviations @ rest])
        held = np.append(weights[moving], 1)
        return Sample(series.T, self._probabilities), held, np.arange(len(moving))

    def _average(self, sums: Array) -> Array:
        sums /= self._divisor
        return sums


def fit_sample(
    rows: Array,
    *,
    ddof: int,
    bias: bool = True,
    center: Array | None = None,
    probabilities: Array | None = None,
    lowest: Array | None = None,
    index: object = None,
) -> Fit:
    """The sample estimate of complete rows. The probabilities need not sum to 1."""
    n_obs, distinct = len(rows), None
    if probabilities is not None:
        probabilities = probabilities / probabilities.max()
        probabilities /= probabilities.sum()
        distinct = float(distinct_share(probabilities))
    deviations, mean = centre(rows, probabilities)
    estimator = Sample(deviations if center is None else rows - center, probabilities)
    kept = SampleRows(rows, estimator.deviations, probabilities, mean.value, None, index)
    centered = center is not None
    return fit_rows(estimator, kept.mean, n_obs, ddof, bias, centered, distinct, lowest, kept)
