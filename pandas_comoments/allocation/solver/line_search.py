"""How much of a proposed step to take, judged by the merit.

A straight step along a curved limit leaves it, and may lose merit however good it is. That is the
Maratos effect, and the remedy is a second-order correction. See Nocedal and Wright (2006),
"Numerical Optimization", sections 15.5 and 15.6.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array, Indices
from .multipliers import Blend, Lagrangian
from .newton import Model
from .polytope import ON_LIMIT, Polytope
from .problem import Point, Problem

#: A limit's multiplier until more is known, so that a step already feels how the limit curves.
GUESSED_MULTIPLIER = 0.03
# A limit that a step crossed unawares was priced too low, so its multiplier grows by this factor.
_CROSSED_GROWTH = 3
# The lengths 1/2, 1/4 and so on down to 1e-12, in batches whose merits are computed together.
_LENGTHS = 0.5 ** np.arange(1.0, 41).reshape(5, 8)


class Advance(NamedTuple):
    """The outcome of a step."""

    point: Point
    multipliers: Array
    #: The share of the step that was taken, which is 0 if no share of it gained.
    length: float
    #: Whether the whole step gained as it was proposed.
    is_easy: bool = False


class Line(NamedTuple):
    """The merit as the working weights move away from a point."""

    problem: Problem
    feasible: Polytope
    lagrangian: Lagrangian
    point: Point
    #: The blend of the point's own terms.
    blend: Blend
    working: Indices
    #: A loss of merit up to this is rounding.
    noise: float

    def newton(self, model: Model, multipliers_before: Array) -> Advance:
        """Take Newton's step if it gains, or else its corrected form, or else a part of that."""
        step, multipliers = model.step(self.lagrangian, self.blend)
        # The whole step nearly always gains, and its point is needed for the next round anyway.
        ahead, gains = self._try(step)
        if gains:
            return Advance(ahead, multipliers, 1.0, is_easy=True)
        corrected = step
        has_values = ahead is not self.point and np.isfinite(ahead.values).all()
        if self.problem.has_several_terms and has_values:
            crossed = self.problem.is_limit & (multipliers == 0) & (ahead.values < 0)
            raised = np.maximum(_CROSSED_GROWTH * multipliers_before, GUESSED_MULTIPLIER)
            multipliers = np.where(crossed, raised, multipliers)
            # The correction solves the model again, with the terms shifted by what it had missed.
            shifted = ahead.values - model.gradients @ step
            corrected, _ = model.step(self.lagrangian, self.lagrangian.blend(shifted[None]))
            ahead, gains = self._try(corrected)
            if gains:
                return Advance(ahead, multipliers, 1.0)
        return self.backtrack(step, corrected, multipliers)

    def backtrack(self, step: Array, end: Array, multipliers: Array) -> Advance:
        """Go to the best of 1/2, 1/4 and so on of an arc that sets out as `step` towards `end`."""
        for lengths in _LENGTHS:
            steps = np.outer(lengths, step) + np.outer(lengths**2, end - step)
            trials = np.tile(self.point.weights, (len(steps), 1))
            trials[:, self.working] += steps
            costs = self.feasible.costs(trials)
            merits = self.lagrangian.blend(self.problem.values(trials, costs)).merit
            merits = np.nan_to_num(merits, nan=-np.inf)
            best = merits.argmax()
            if merits[best] > self.blend.merit[0]:
                ahead, gains = self._try(steps[best])
                if gains:
                    return Advance(ahead, multipliers, float(lengths[best]))
        return Advance(self.point, multipliers, 0.0)

    def _try(self, step: Array) -> tuple[Point, bool]:
        """The point after this step, and whether it is feasible and has lost no merit."""
        feasible = self.feasible
        weights = self.point.weights.copy()
        weights[self.working] += step
        weights = feasible.settle(weights)
        if feasible.violation(weights) > ON_LIMIT * feasible.reach(weights):
            return self.point, False
        point = self.problem.point(weights, feasible.cost(weights))
        merit = self.lagrangian.blend(point.values[None]).merit[0]
        return point, bool(merit >= self.blend.merit[0] - self.noise)
