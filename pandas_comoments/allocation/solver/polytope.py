"""The feasible weights: a bound on each, on linear exposures, and on distances from given books."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array, Indices, Mask
from .linear_program import cheapest
from .sorting import Offers, best_trades, filled_in_turn

# The next three are shares of the weights' size.
#: A start that misses a limit by no more than this has only the rounding of a sum.
ROUNDING_OF_SUM = 1e-13
#: The linear programs are solved to this tolerance. An exposure this close to its limit is on it,
#: and weights that miss a limit by no more are feasible.
ON_LIMIT = 1e-10
# A weight this close to a bound or a kink is put on it. This is less than `ON_LIMIT`, so that
# doing so leaves the weights feasible.
_ON_BOUND = 1e-11
# A direction of size 1 that leaves the constraints by less than this is the linear program's error.
_NO_RAY = 1e-8
#: Exposures count as repeats of each other where a singular value is below this share of the
#: largest. To tell them apart would take large trades for a difference that is only rounding.
REPEATED_EXPOSURES = 1e-9


class Distance(NamedTuple):
    """The limit Σ|w − centre| ≤ most, with a price of Σ cost·|w − centre|.

    About the current book that is the turnover, and about 0 it is the gross exposure.
    """

    centre: Array
    most: float
    cost: Array

    def of(self, weights: Array) -> float:
        return float(np.abs(weights - self.centre).sum())


class Piece(NamedTuple):
    """A part of a polytope that no kink crosses, so that each distance is a linear exposure."""

    polytope: Polytope
    #: The derivative of the trading cost by each weight.
    cost_slopes: Array


class Move(NamedTuple):
    """The way from some weights to the vertex that is best for a gradient."""

    change: Array
    #: What the gradient gains on the way, after trading costs.
    gain: float


@dataclass(frozen=True)
class Polytope:
    """The weights w with lower ≤ w ≤ upper and least ≤ exposures·w ≤ most, within the distances.

    The first exposure is the budget. A distance has a kink wherever a weight equals its centre's,
    and is linear on each `piece` between the kinks.
    """

    lower: Array
    upper: Array
    exposures: Array
    least: Array
    most: Array
    distances: tuple[Distance, ...] = ()
    #: How large the weights are meant to be, where a budget of 0 does not say.
    unit: float = 1.0

    @property
    def budget(self) -> float:
        return float(self.least[0])

    @property
    def extent(self) -> float:
        """The size of the largest finite bound."""
        bounds = np.abs(np.concatenate([self.lower, self.upper]))
        return float(np.max(bounds[np.isfinite(bounds)], initial=0))

    @cached_property
    def size(self) -> float:
        """The scale of the weights. Wide bounds only stand for none, and say nothing of it."""
        if self.budget:
            return abs(self.budget)
        return min(self.extent, self.unit) or self.unit

    def reach(self, weights: Array) -> float:
        """The scale of these weights, which leverage can make larger than `size`."""
        return max(self.size, float(np.abs(weights).max()))

    def cost(self, weights: Array) -> float:
        """The cost of trading to these weights."""
        return float(sum(d.cost @ np.abs(weights - d.centre) for d in self.distances))

    def costs(self, portfolios: Array) -> Array:
        """The same for each row of weights."""
        return np.array([self.cost(weights) for weights in portfolios])

    def with_costs(self, factor: float) -> Polytope:
        """The same with every trading cost multiplied by the factor."""
        if not self.distances:
            return self
        scaled = tuple(d._replace(cost=factor * d.cost) for d in self.distances)
        return replace(self, distances=scaled)

    def only(self, limits: Collection[int]) -> Polytope:
        """The same with only the bounds, the budget and these limits.

        Limits are numbered from 0: first the exposures after the budget, and then the distances.
        """
        n_linear = len(self.exposures) - 1
        rows = [0, *(limit + 1 for limit in limits if limit < n_linear)]
        distances = tuple(self.distances[limit - n_linear] for limit in limits if limit >= n_linear)
        return replace(
            self,
            exposures=self.exposures[rows],
            least=self.least[rows],
            most=self.most[rows],
            distances=distances,
        )

    def reordered(self, order: Indices) -> Polytope:
        """The same for the assets in this order."""
        distances = tuple(Distance(d.centre[order], d.most, d.cost[order]) for d in self.distances)
        return replace(
            self,
            lower=self.lower[order],
            upper=self.upper[order],
            exposures=self.exposures[:, order],
            distances=distances,
        )

    def near(self, weights: Array, radius: float) -> Polytope:
        """The part in which no asset is further than the radius from these weights."""
        lower = np.maximum(self.lower, weights - radius)
        upper = np.minimum(self.upper, weights + radius)
        return replace(self, lower=lower, upper=upper)

    def neutral_to(self, exposures: Array, origin: Array) -> Polytope:
        """The part in which these further exposures are the same as those of `origin`."""
        levels = exposures @ origin
        return replace(
            self,
            exposures=np.vstack([self.exposures, exposures]),
            least=np.append(self.least, levels),
            most=np.append(self.most, levels),
        )

    def rays(self) -> Polytope:
        """The directions, up to a size of 1 in each asset, that stay feasible for ever.

        This presumes that no distance has a finite limit.
        """
        lower = -1.0 * np.isinf(self.lower)
        upper = 1.0 * np.isinf(self.upper)
        least = np.where(np.isinf(self.least), self.least, 0.0)
        most = np.where(np.isinf(self.most), self.most, 0.0)
        distances = tuple(d._replace(centre=np.zeros(len(lower))) for d in self.distances)
        return Polytope(lower, upper, self.exposures, least, most, distances)

    def piece(self, weights: Array, rising: Mask | bool) -> Piece:
        """The piece that holds the weights.

        A weight that is on a kink gets the piece above if it is `rising`, or else the one below.
        """
        cost_slopes = np.zeros(len(weights))
        if not self.distances:
            return Piece(self, cost_slopes)
        lower = self.lower
        upper = self.upper
        rows = list(self.exposures)
        least = list(self.least)
        most = list(self.most)
        for centre, limit, cost in self.distances:
            above = np.where(weights == centre, rising, weights > centre)
            lower = np.where(above, np.maximum(lower, centre), lower)
            upper = np.where(above, upper, np.minimum(upper, centre))
            signs = 2.0 * above - 1
            rows.append(signs)
            least.append(-np.inf)
            most.append(limit + signs @ centre)
            cost_slopes += signs * cost
        linear = Polytope(
            lower, upper, np.array(rows), np.array(least), np.array(most), unit=self.unit
        )
        return Piece(linear, cost_slopes)

    def free(self, weights: Array) -> Mask:
        """For each weight, whether it is strictly between its bounds."""
        return (weights > self.lower) & (weights < self.upper)

    def binding(self, weights: Array) -> Mask:
        """For each exposure, whether it is on a limit."""
        levels = self.exposures @ weights
        room = np.minimum(levels - self.least, self.most - levels)
        return room <= ON_LIMIT * self.reach(weights)

    def violation(self, weights: Array) -> float:
        """The most by which an exposure or a distance is beyond its limit."""
        levels = self.exposures @ weights
        beyond = np.maximum(self.least - levels, levels - self.most).max(initial=0)
        return max([float(beyond), *(d.of(weights) - d.most for d in self.distances)])

    def holds(self, weights: Array) -> bool:
        """Whether the weights are feasible as they stand."""
        within_bounds = np.all((self.lower <= weights) & (weights <= self.upper))
        return bool(within_bounds and self.violation(weights) <= ROUNDING_OF_SUM * self.size)

    def is_bounded(self) -> bool:
        """Whether there is a limit to how large feasible weights can be."""
        no_floor = np.isinf(self.lower)
        no_ceiling = np.isinf(self.upper)
        # With a budget, one weight can only run off if another runs off the other way.
        if not (no_floor.any() and no_ceiling.any()):
            return True
        if any(d.most < np.inf for d in self.distances):
            return True
        unbounded = no_floor & no_ceiling
        if unbounded.any():
            has_limit = np.isfinite(self.least) | np.isfinite(self.most)
            if np.linalg.matrix_rank(self.exposures[has_limit][:, unbounded]) < unbounded.sum():
                return False
        # Any other ray to infinity moves away from a one-sided constraint, so it scores above 0
        # on the sum of the directions that lead away from them.
        cone = self.with_costs(0).rays()
        open_sides = np.isinf(self.most) * 1.0 - np.isinf(self.least)
        away = cone.lower + cone.upper + open_sides @ self.exposures
        return bool(away @ cone.best_vertex(away, np.zeros(len(away))) < _NO_RAY)

    def settle(self, weights: Array) -> Array:
        """Put weights that rounding left beside a bound or a kink on it, and mend the exposures."""
        margin = _ON_BOUND * self.reach(weights)
        weights = np.where(weights - self.lower <= margin, self.lower, weights)
        weights = np.where(self.upper - weights <= margin, self.upper, weights)
        # A book comes after the centre 0 of a gross exposure, so that a tiny holding is kept.
        for centre in sorted((d.centre for d in self.distances), key=np.count_nonzero):
            kinks = np.clip(centre, self.lower, self.upper)
            weights = np.where(np.abs(weights - kinks) <= margin, kinks, weights)
        piece = self.piece(weights, True).polytope
        free = piece.free(weights)
        if free.any():
            binding = piece.binding(weights)
            levels = piece.exposures @ weights
            missing = (np.clip(levels, piece.least, piece.most) - levels)[binding]
            if missing.any():
                rows = piece.exposures[binding][:, free]
                weights[free] += np.linalg.lstsq(rows, missing, rcond=REPEATED_EXPOSURES)[0]
        return np.clip(weights, piece.lower, piece.upper)

    def start(self, scores: Array) -> Array:
        """Feasible weights that hold few assets, those with high scores first."""
        smallest = np.clip(0.0, self.lower, self.upper)
        return self.nearest(self._fill_budget(smallest, scores))

    def nearest(self, goal: Array) -> Array:
        """The feasible weights that take the least trading to reach from the goal."""
        weights = np.clip(goal, self.lower, self.upper)
        rounding = ROUNDING_OF_SUM * self.size
        meets_budget = abs(weights.sum() - self.budget) <= rounding
        if self._has_only_one_distance and meets_budget and self.violation(weights) > rounding:
            weights = self._part_of_way_to(weights)
        if self.violation(weights) > rounding:
            trading = Distance(weights, np.inf, np.ones(len(weights)))
            priced = replace(self, distances=(*self.with_costs(0).distances, trading))
            weights = priced._by_linear_program(np.zeros(len(weights)), weights)
        return self.settle(weights)

    def best_vertex(self, gradient: Array, weights: Array) -> Array:
        """Where gradient·w − cost is greatest, given feasible weights. The set must be bounded."""
        only_budget = len(self.exposures) == 1 and not self.distances
        if only_budget and np.isfinite(self.lower).all():
            return self._fill_budget(self.lower, gradient)
        if not gradient.any() and not self.cost(weights):
            return weights
        if self._has_only_one_distance and np.isfinite(self._most_traded()):
            return self._by_sorting(gradient)
        return self._by_linear_program(gradient, weights)

    def best_move(self, gradient: Array, weights: Array) -> Move:
        """The way from feasible weights to the best vertex."""
        vertex = self.best_vertex(gradient, weights)
        change = vertex - weights
        added_cost = self.cost(vertex) - self.cost(weights)
        return Move(change, float(gradient @ change) - added_cost)

    @property
    def _has_only_one_distance(self) -> bool:
        """Whether the only limit, beside the bounds and the budget, is one distance."""
        return len(self.exposures) == 1 and len(self.distances) == 1

    def _most_traded(self) -> float:
        """A bound on the trading between the only distance's centre and any feasible weights."""
        return min(self.distances[0].most, float((self.upper - self.lower).sum()))

    def _fill_budget(self, base: Array, scores: Array) -> Array:
        """Meet the budget from `base`, by buying the best assets in turn or selling the worst."""
        missing = self.budget - base.sum()
        if missing >= 0:
            return base + filled_in_turn(Offers(scores, self.upper - base), missing)
        return base - filled_in_turn(Offers(-scores, base - self.lower), -missing)

    def _by_sorting(self, gradient: Array) -> Array:
        """The best vertex under only one distance, as trades away from its centre."""
        (distance,) = self.distances
        # The trades that bring the centre within the bounds are forced.
        base = distance.centre.clip(self.lower, self.upper)
        buys = Offers(gradient - distance.cost, self.upper - base)
        sells = Offers(-gradient - distance.cost, base - self.lower)
        most = min(distance.most - distance.of(base), self._most_traded())
        return np.asarray(base + best_trades(buys, sells, self.budget - base.sum(), most))

    def _part_of_way_to(self, goal: Array) -> Array:
        """As much of the trading to the goal as the only distance allows, the largest trades first.

        No weights within the distance are nearer to the goal.
        """
        centre = self.distances[0].centre.clip(self.lower, self.upper)
        between = replace(self, lower=np.minimum(centre, goal), upper=np.maximum(centre, goal))
        return between.with_costs(0)._by_sorting(goal - centre)

    def _by_linear_program(self, gradient: Array, base: Array) -> Array:
        """The best vertex, from a linear program in the change from `base`.

        The kinks cut each asset's range into stretches, and each stretch gets a variable. Nothing
        forces them to fill in turn, but to fill one out of turn only adds to the distances.
        """
        kinks = [np.clip(d.centre, self.lower, self.upper) for d in self.distances]
        ends = np.sort([self.lower, *kinks, self.upper], axis=0)
        stretch, asset = np.nonzero(ends[:-1] < ends[1:])
        low = ends[stretch, asset]
        high = ends[stretch + 1, asset]
        costs = -gradient[asset]
        rows = list(self.exposures[:, asset])
        levels = self.exposures @ base
        least = list(self.least - levels)
        most = list(self.most - levels)
        for distance in self.distances:
            signs = np.where(low >= distance.centre[asset], 1.0, -1.0)
            costs += signs * distance.cost[asset]
            rows.append(signs)
            least.append(-np.inf)
            most.append(distance.most - distance.of(base))
        # The solver's tolerances are absolute, so the costs and the weights are scaled to about 1.
        cost_scale = np.abs(gradient).max() or np.abs(costs).max(initial=0) or 1
        reach = self.reach(base)
        bounds = np.array([low, high]) - np.clip(base[asset], low, high)
        change = cheapest(
            costs / cost_scale,
            bounds / reach,
            np.array(rows),
            np.array(least) / reach,
            np.array(most) / reach,
        )
        return base + reach * np.bincount(asset, change, len(base))
