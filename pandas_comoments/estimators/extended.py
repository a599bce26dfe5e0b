"""Young assets carried back by regression on the older ones (Stambaugh, 1997, to order 4)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ..kernels import packed
from ..kernels.arrays import EPSILON, Array, Indices, row_dots
from ..kernels.centring import centre
from .base import Estimator
from .sample import Sample

_ROWS_A_REGRESSOR = 3
#: The penalty for each regressor, in units of one row. The manual's experiment chose it.
RIDGE = 0.1


@dataclass(frozen=True, eq=False)
class Extended(Estimator):
    """Assets that are linear in independent blocks, each of which has its own rows."""

    blocks: list[Array]
    #: For each block, its columns × assets.
    loadings: list[Array]

    @cached_property
    def variances(self) -> Array:
        parts = (
            row_dots(load.T @ (block.T @ block), load.T) / len(block)
            for block, load in self._pairs()
        )
        return np.maximum(sum(parts), 0)

    def pairwise(self, p: int, q: int) -> Array:
        total = m2 = np.zeros((self.loadings[0].shape[1],) * 2)
        for part in self._parts():
            total = total + part.pairwise(p, q)
            if p + q == 4:
                own, before = part.pairwise(1, 1), np.diagonal(m2)
                crossed = np.outer(before, part.variances)
                total += (
                    3 * (own * before + m2 * part.variances)
                    if p == 1
                    else crossed + crossed.T + 4 * own * m2
                )
                m2 = m2 + own
        return total

    def packed(self, order: int) -> Array:
        n_assets = self.loadings[0].shape[1]
        total, m2 = np.zeros(packed.count(n_assets, order)), np.zeros((n_assets, n_assets))
        for part in self._parts():
            total += part.packed(order)
            if order == 4:
                own = part.pairwise(1, 1)
                total += packed.tabulate(n_assets, 4, partial(_both_pairs, m2, own))
                m2 = m2 + own
        return total

    def partials(self, weights: Array) -> Array:
        total, m2 = np.zeros((3, *weights.shape)), np.zeros((len(weights), 1))
        for block, load in self._pairs():
            held = weights @ load.T
            own = Sample(block).partials(held)
            own_m2 = row_dots(own[0], held)[:, None]
            own = own @ load
            total[2] += 3 * (m2 * own[0] + own_m2 * total[0])
            total += own
            m2 += own_m2
        return total

    def contract(self, weights: Array) -> Array:
        total = np.zeros((3, len(weights)))
        for block, load in self._pairs():
            own = Sample(block).contract(weights @ load.T)
            total[2] += 6 * total[0] * own[0]
            total += own
        return total

    def select(self, assets: Indices) -> Extended:
        kept = [k for k, load in enumerate(self.loadings) if k == 0 or load[:, assets].any()]
        return Extended([self.blocks[k] for k in kept], [self.loadings[k][:, assets] for k in kept])

    def _pairs(self) -> Iterator[tuple[Array, Array]]:
        return zip(self.blocks, self.loadings, strict=True)

    def _parts(self) -> Iterator[Sample]:
        return (Sample((load.T @ block.T).T) for block, load in self._pairs())


def _both_pairs(a: Array, b: Array, *axes: Indices) -> Array:
    return packed.pair_entries(a, b, *axes) + packed.pair_entries(b, a, *axes)


def extend(rows: Array, starts: Indices) -> tuple[Estimator, Array]:
    """The estimator and the means. Each asset has a value in every row from its start on."""
    if not starts.any():
        deviations, mean = centre(rows)
        return Sample(deviations), mean.value
    order = np.argsort(starts, kind="stable")
    series, starts = rows.T[order], starts[order]
    groups = [
        slice(*ends) for ends in pairwise([0, *np.flatnonzero(np.diff(starts)) + 1, len(starts)])
    ]
    regressions = list(_regressions(series, starts, groups))[::-1]
    loadings, means = np.eye(len(order)), np.empty(len(order))
    for group, (slopes, own_means, _) in zip(groups, regressions, strict=True):
        older = slice(group.start)
        loadings[older, group] = loadings[older, older] @ slopes
        means[group] = own_means[group] + (means[older] - own_means[older]) @ slopes
    places = np.argsort(order)
    blocks = [residuals for _, _, residuals in regressions]
    return Extended(blocks, [loadings[group][:, places] for group in groups]), means[places]


def _regressions(
    series: Array, starts: Indices, groups: list[slice]
) -> Iterator[tuple[Array, Array, Array]]:
    """Youngest group first: its slopes, the means over its rows, and its residuals.

    Each group has the rows of the one before it and some earlier ones, so the sums only grow.
    """
    # From the last row, which every group has, so that a large level costs no digits.
    levels = series[:, -1].copy()
    series -= levels[:, None]
    gram, mean, count = np.zeros((len(series),) * 2), np.zeros(len(series)), 0
    for group in groups[::-1]:
        known, older, start = slice(group.stop), slice(group.start), starts[group.start]
        deviations, added_mean = centre(series[known, start : series.shape[1] - count].T)
        added, step = len(deviations), added_mean.value - mean[known]
        deviations = np.vstack([deviations, step * np.sqrt(added * count / (added + count))])
        gram, count = gram[known, known] + deviations.T @ deviations, count + added
        mean = mean[known] + step * (added / count)
        slopes = _slopes(gram[older, older], gram[older, group], count)
        residuals = centre((series[group, start:] - slopes.T @ series[older, start:]).T)[0]
        # What the older assets explain leaves only rounding, which would spoil a perfect hedge.
        residuals[:, row_dots(residuals.T, residuals.T) <= 1e-24 * np.diagonal(gram)[group]] = 0
        yield slopes, mean + levels[known], residuals


def _slopes(gram: Array, crossed: Array, n_rows: int) -> Array:
    """Regressors × assets. The regressors are standardised, so their units do not matter."""
    varying = np.diagonal(gram) > 0
    count = int(varying.sum())
    if count == 0:
        return np.zeros(crossed.shape)
    scales = (varying / np.sqrt(np.where(varying, np.diagonal(gram), 1.0)))[:, None]
    correlations, goal = gram * scales * scales.T, crossed * scales
    penalty = RIDGE * count / n_rows if n_rows < _ROWS_A_REGRESSOR * count else 0.0
    np.fill_diagonal(correlations, 1 + penalty)
    # NumPy's routines, since scipy's have a thread pool of their own that would fight this one.
    try:
        distinct = bool(np.diagonal(np.linalg.cholesky(correlations)).min() >= 1e-6)
    except np.linalg.LinAlgError:
        distinct = False
    if distinct:
        slopes = np.linalg.solve(correlations, goal)
    else:  # twins share their slope equally
        slopes = np.linalg.pinv(correlations, 100 * count * EPSILON, hermitian=True) @ goal
    return np.asarray(slopes * scales)
