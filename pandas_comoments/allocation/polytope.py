"""The feasible weights: a bound on each, and bounds on linear exposures."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..kernels.arrays import Array, Mask

# As shares of the weights' size: closer than this to a bound is on it.
_ON_BOUND = 1e-11
_ON_LIMIT = 1e-10
_TIGHTEST = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_ATTEMPTS = (("highs-ds", False), ("highs-ds", True), ("highs-ipm", False))


class InfeasibleError(ValueError):
    """No weights meet all the constraints."""


@dataclass(frozen=True)
class Polytope:
    """lower ≤ w ≤ upper and least ≤ exposures·w ≤ most. The first exposure is the budget."""

    lower: Array
    upper: Array
    exposures: Array
    least: Array
    most: Array

    @property
    def size(self) -> float:
        """The scale of the weights."""
        bounds = np.abs(np.concatenate([self.lower, self.upper]))
        return float(abs(self.least[0]) or np.max(bounds[np.isfinite(bounds)], initial=0) or 1.0)

    def reach(self, weights: Array) -> float:
        return max(self.size, float(np.abs(weights).max()))

    def near(self, weights: Array, radius: float) -> Polytope:
        """The part within that distance of the weights, in each asset."""
        lower = np.maximum(self.lower, weights - radius)
        return replace(self, lower=lower, upper=np.minimum(self.upper, weights + radius))

    def free(self, weights: Array) -> Mask:
        return (weights > self.lower) & (weights < self.upper)

    def binding(self, weights: Array) -> Mask:
        levels = self.exposures @ weights
        room = np.minimum(levels - self.least, self.most - levels)
        return room <= _ON_LIMIT * self.reach(weights)

    def violation(self, weights: Array) -> float:
        levels = self.exposures @ weights
        return float(np.max(np.maximum(self.least - levels, levels - self.most), initial=0))

    def settle(self, weights: Array) -> Array:
        """Put weights that rounding left beside a bound on it, and mend the exposures."""
        margin = _ON_BOUND * self.reach(weights)
        weights = np.where(weights - self.lower <= margin, self.lower, weights)
        weights = np.where(self.upper - weights <= margin, self.upper, weights)
        free, binding = self.free(weights), self.binding(weights)
        if free.any():
            levels = self.exposures @ weights
            missing = (np.clip(levels, self.least, self.most) - levels)[binding]
            rows = self.exposures[binding][:, free]
            weights[free] += np.linalg.lstsq(rows, missing, rcond=1e-9)[0]
        return np.clip(weights, self.lower, self.upper)

    def start(self, scores: Array) -> Array:
        """Feasible weights on few assets, those with high scores first."""
        weights = self._fill(np.clip(0.0, self.lower, self.upper), scores)
        if self.violation(weights) > 1e-13 * self.size:
            # The nearest feasible weights, as what is bought less what is sold.
            room = np.concatenate([self.upper - weights, weights - self.lower])
            trades = self._solve(
                np.ones(len(room)), weights, np.zeros(len(room)), room, both_ways=True
            )
            weights = weights + trades[: len(weights)] - trades[len(weights) :]
        return self.settle(weights)

    def best_vertex(self, gradient: Array, weights: Array) -> Array:
        """Where gradient·w is greatest, given some feasible weights. The set must be bounded."""
        if len(self.exposures) == 1 and np.isfinite(self.lower).all():
            return self._fill(self.lower, gradient)
        if not gradient.any():
            return weights
        costs = -gradient / np.abs(gradient).max()
        return weights + self._solve(costs, weights, self.lower - weights, self.upper - weights)

    def is_bounded(self) -> bool:
        no_floor, no_ceiling = np.isinf(self.lower), np.isinf(self.upper)
        if not (no_floor.any() and no_ceiling.any()):
            return True
        limited = np.isfinite(self.least) | np.isfinite(self.most)
        loose = no_floor & no_ceiling
        if loose.any() and np.linalg.matrix_rank(self.exposures[limited][:, loose]) < loose.sum():
            return False
        # Any other ray to infinity moves away from some one-sided constraint.
        cone = self.rays(self.exposures[:0])
        sides = np.isinf(self.most) * 1.0 - np.isinf(self.least)
        away = cone.lower + cone.upper + sides @ self.exposures
        return bool(away @ cone.best_vertex(away, np.zeros(len(away))) < 1e-8)

    def rays(self, neutral: Array) -> Polytope:
        """The directions, up to size 1, that stay feasible for ever and have neutral·w = 0."""
        least, most = (
            np.append(np.where(np.isinf(side), side, 0.0), np.zeros(len(neutral)))
            for side in (self.least, self.most)
        )
        lower, upper = -1.0 * np.isinf(self.lower), 1.0 * np.isinf(self.upper)
        return Polytope(lower, upper, np.vstack([self.exposures, neutral]), least, most)

    def _fill(self, base: Array, scores: Array) -> Array:
        """Meet the budget from `base`: buy the best assets in turn, or sell the worst."""
        missing = self.least[0] - base.sum()
        side = 1.0 if missing >= 0 else -1.0
        order = np.argsort(-side * scores, kind="stable")
        bounds = (self.upper if missing >= 0 else self.lower)[order]
        room = np.minimum(side * (bounds - base[order]), abs(missing))
        taken = np.clip(abs(missing) - (np.cumsum(room) - room), 0, room)
        weights = base.copy()
        weights[order] += side * taken
        return weights

    def _solve(
        self, costs: Array, base: Array, lower: Array, upper: Array, both_ways: bool = False
    ) -> Array:
        """The linear programme in the change from `base`."""
        from scipy.optimize import linprog

        size, levels = self.size, self.exposures @ base
        rows = np.hstack([self.exposures, -self.exposures]) if both_ways else self.exposures
        equal = self.least == self.most
        sides = np.concatenate([self.most - levels, levels - self.least])
        sided = np.isfinite(sides) & ~np.tile(equal, 2)
        problem: dict[str, Any] = {
            "A_ub": np.vstack([rows, -rows])[sided],
            "b_ub": sides[sided] / size,
            "A_eq": rows[equal],
            "b_eq": (self.least - levels)[equal] / size,
            "bounds": np.column_stack([lower, upper]) / size,
        }
        # At these tolerances the simplex method now and then gives up where another gets through.
        for method, presolve in _ATTEMPTS:
            problem |= {"method": method, "options": {**_TIGHTEST, "presolve": presolve}}
            result = linprog(costs, **problem)
            if result.status != 4:
                break
        if result.status == 2 and both_ways:
            raise InfeasibleError
        if result.status != 0:
            raise RuntimeError(f"The solver failed on the limits: {result.message}")
        return np.asarray(result.x) * size
