"""Young assets carried back by regression on the older ones (Stambaugh, 1997, to order 4).

Assets that start in the same row form a group. Each group is regressed on all the older assets,
over its own rows. Every asset is then a linear combination of the groups' residuals. Those are
taken to be independent, so their cumulants add up.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...estimators.base import Estimator
from ...estimators.mixture import independent_sum
from ...estimators.rescaled import Rescaled
from ...estimators.sample import Sample
from ...kernels.arrays import EPSILON, Array, Indices, row_dots
from ...kernels.centring import centre
from ...kernels.moments import TO_CUMULANTS

# With fewer rows than this for each regressor, least squares fits noise, and ridge takes over.
_LEAST_ROWS_A_REGRESSOR = 3
#: The ridge penalty for each regressor, in units of one row. The manual's experiment chose it.
RIDGE = 0.1
# A residual whose variance is below this share of the asset's own is the regression's rounding.
_RESIDUAL_NOISE = 1e-24
# A regressor is a twin of the ones before it if they leave less than this share of its std
# unexplained. The normal equations square that share, and would keep under four digits.
_TWIN = 1e-6
# For each regressor, the share of the largest eigenvalue below which another one counts as 0.
_EIGENVALUE_NOISE = 100 * EPSILON


@dataclass(frozen=True, eq=False)
class GroupPart(Estimator):
    """The part of every asset that is linear in one group's residuals, on that group's rows."""

    residuals: Array
    #: The group's columns × assets.
    loadings: Array

    @cached_property
    def variances(self) -> Array:
        covariance = self.residuals.T @ self.residuals / len(self.residuals)
        return np.maximum(row_dots(self.loadings.T @ covariance, self.loadings.T), 0)

    def pairwise(self, p: int, q: int) -> Array:
        return self._as_sample().pairwise(p, q)

    def packed(self, order: int) -> Array:
        return self._as_sample().packed(order)

    def partials(self, weights: Array) -> Array:
        return Sample(self.residuals).partials(weights @ self.loadings.T) @ self.loadings

    def contract(self, weights: Array) -> Array:
        return Sample(self.residuals).contract(weights @ self.loadings.T)

    def select(self, assets: Indices) -> GroupPart:
        return GroupPart(self.residuals, self.loadings[:, assets])

    def _as_sample(self) -> Sample:
        """This part of every asset, row by row. Portfolios do without an array of that size."""
        return Sample((self.loadings.T @ self.residuals.T).T)


class _Regression(NamedTuple):
    """One group of assets on all the older ones, over the group's own rows."""

    #: The group's positions among the assets, which are sorted oldest first.
    group: slice
    #: Older assets × the group's assets.
    slopes: Array
    #: The means over those rows, of the older assets and then of the group.
    means: Array
    residuals: Array


def extend(rows: Array, starts: Indices) -> tuple[Estimator, Array]:
    """The estimate over all the rows. Each asset has a value in every row from its start on."""
    if not starts.any():
        deviations, location = centre(rows)
        return Sample(deviations), location.value
    oldest_first = np.argsort(starts, kind="stable")
    regressions = list(_regressions(rows.T[oldest_first], starts[oldest_first]))
    regressions.reverse()

    # loadings[i, j] is how much of asset i's residual there is in asset j.
    loadings = np.eye(len(starts))
    means = np.empty(len(starts))
    for regression in regressions:
        group = regression.group
        older = slice(group.start)
        loadings[older, group] = loadings[older, older] @ regression.slopes
        # The group's mean is corrected for how unusual its rows were for the older assets.
        shortfall = means[older] - regression.means[older]
        means[group] = regression.means[group] + shortfall @ regression.slopes

    frame_order = np.argsort(oldest_first)
    parts = []
    for regression in regressions:
        part = GroupPart(regression.residuals, loadings[regression.group][:, frame_order])
        parts.append(Rescaled(part, TO_CUMULANTS))
    return independent_sum(*parts), means[frame_order]


def _regressions(series: Array, starts: Indices) -> Iterator[_Regression]:
    """Each group's regression, youngest first. It overwrites `series`, which is oldest first.

    Each group has the rows of the one before it and some earlier ones. So one matrix of centred
    cross products serves them all, and only the new rows are added to it.
    """
    n_assets, n_rows = series.shape
    bounds = [0, *np.flatnonzero(np.diff(starts)) + 1, n_assets]
    groups = [slice(first, stop) for first, stop in pairwise(bounds)]
    # Measured from the last row, which every group has, a large level costs no digits.
    levels = series[:, -1].copy()
    series -= levels[:, None]
    gram = np.zeros((n_assets, n_assets))
    mean = np.zeros(n_assets)
    count = 0
    for group in reversed(groups):
        older = slice(group.start)
        known = slice(group.stop)
        start = starts[group.start]

        deviations, added_mean = centre(series[known, start : n_rows - count].T)
        added = len(deviations)
        step = added_mean.value - mean[known]
        # The distance between the two sets' means adds to the cross products as one more row does.
        between = step * np.sqrt(added * count / (added + count))
        deviations = np.vstack([deviations, between])
        gram = gram[known, known] + deviations.T @ deviations
        count += added
        mean = mean[known] + step * (added / count)

        slopes = _slopes(gram[older, older], gram[older, group], count)
        residuals, _ = centre((series[group, start:] - slopes.T @ series[older, start:]).T)
        # What the older assets explain leaves only rounding, which would spoil a perfect hedge.
        noise = _RESIDUAL_NOISE * np.diagonal(gram)[group]
        residuals[:, row_dots(residuals.T, residuals.T) <= noise] = 0
        yield _Regression(group, slopes, mean + levels[known], residuals)


def _slopes(gram: Array, crossed: Array, n_rows: int) -> Array:
    """Regressors × assets, from the regressors' cross products with themselves and the assets.

    The regressors are standardised, so their units do not matter. A constant one gets a slope of 0.
    """
    sums_of_squares = np.diagonal(gram)
    varies = sums_of_squares > 0
    n_regressors = int(varies.sum())
    if n_regressors == 0:
        return np.zeros(crossed.shape)
    scales = (varies / np.sqrt(np.where(varies, sums_of_squares, 1.0)))[:, None]
    correlations = gram * scales * scales.T
    right_side = crossed * scales
    penalty = 0.0
    if n_rows < _LEAST_ROWS_A_REGRESSOR * n_regressors:
        penalty = RIDGE * n_regressors / n_rows
    np.fill_diagonal(correlations, 1 + penalty)
    # These are NumPy's routines, because scipy's have a second pool of threads that would compete.
    if _has_twins(correlations):
        # The pseudo-inverse gives twins equal parts of their slope.
        cutoff = n_regressors * _EIGENVALUE_NOISE
        slopes = np.linalg.pinv(correlations, cutoff, hermitian=True) @ right_side
    else:
        slopes = np.linalg.solve(correlations, right_side)
    return np.asarray(slopes * scales)


def _has_twins(correlations: Array) -> bool:
    """Whether some regressor is a combination of the others, or nearly so."""
    try:
        unexplained = np.diagonal(np.linalg.cholesky(correlations))
    except np.linalg.LinAlgError:
        return True
    return bool(unexplained.min() < _TWIN)
