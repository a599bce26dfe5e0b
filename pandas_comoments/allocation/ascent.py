"""Going uphill within a polytope, by Newton steps on a small working set of assets.

An optimum has few assets strictly between their bounds and kinks. Each round takes those, and the
ones whose gradient says that they should move, and solves the quadratic model on them alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Array, Indices, Mask
from .linear_program import UnboundedError
from .newton import newton_step
from .objective import Objective
from .polytope import Polytope

_MOST_ROUNDS = 300
_LEAST_ENTERING = 8


class Tolerances(NamedTuple):
    """As shares of the weights' size, and all but the nudge of the gradient's scale too."""

    closed_gap: float
    accepted_gap: float
    noise: float
    nudge: float

    @classmethod
    def of(cls, objective: Objective) -> Tolerances:
        # A fitted tail's slopes are differences, which have lost a third of their digits.
        return (
            cls(1e-14, 1e-9, 1e-13, 1e-7) if objective.is_quartic else cls(1e-10, 1e-7, 1e-12, 1e-6)
        )


def ascend(
    objective: Objective, feasible: Polytope, weights: Array, farthest: float
) -> tuple[Array, float]:
    """Where the way uphill from feasible weights ends, and the relative gap there."""
    best, least_gap, stalled, limits = weights, np.inf, 0, Tolerances.of(objective)
    for _ in range(_MOST_ROUNDS):
        reach = feasible.reach(weights)
        if reach > farthest:
            raise UnboundedError
        gradient = objective.gradients(weights[None])[0]
        if np.isnan(gradient).any():
            return weights, 0.0
        move, gain = feasible.near(weights, reach).best_move(gradient, weights)
        unit = objective.gradient_scale(weights, reach) * reach + feasible.cost(weights)
        gap = gain / unit if gain > 0 else 0.0
        stalled = 0 if gap < least_gap / 2 else stalled + 1
        if gap < least_gap:
            best, least_gap = weights, gap
        if least_gap <= limits.closed_gap or (least_gap <= limits.accepted_gap and stalled >= 2):
            break
        working, rising = _working_set(feasible, weights, gradient, move)
        piece, slopes = feasible.piece(weights, rising)
        local = _Local(*objective.around(weights, working), slopes[working])
        curvature = local.curvature(limits.nudge * reach)
        step = newton_step(piece, weights, working, (gradient - slopes)[working], curvature, gain)
        step *= local.step_length(step, limits.noise * unit)
        trial = feasible.settle(weights + np.bincount(working, step, len(weights)))
        if not step.any() or feasible.violation(trial) > 1e-10 * feasible.reach(trial):
            # The way to the best vertex is slower, but always feasible and uphill.
            room = np.where(rising, piece.upper, piece.lower) - weights
            step = move[working] / np.max(move[room != 0] / room[room != 0], initial=1)
            step *= local.step_length(step, 0.0)
            trial = feasible.settle(weights + np.bincount(working, step, len(weights)))
        if np.array_equal(trial, weights):
            break
        weights = trial
    return best, least_gap


def _working_set(
    feasible: Polytope, weights: Array, gradient: Array, move: Array
) -> tuple[Indices, Mask]:
    """The assets that may move in this round, and which of all the assets would go up."""
    piece, slopes = feasible.piece(weights, move > 0)
    free, binding = piece.free(weights), piece.binding(weights)
    # What the best vertex moves guarantees progress. The rest only saves rounds.
    moved = np.abs(move) > 1e-12 * feasible.size
    working = free | moved
    basis = free if free.sum() >= binding.sum() else working
    rows = piece.exposures[binding][:, basis]
    prices = np.linalg.lstsq(rows.T, (gradient - slopes)[basis], rcond=1e-9)[0]
    urges = []
    for sign, room in ((1, weights < feasible.upper), (-1, weights > feasible.lower)):
        side, slopes = feasible.piece(weights, sign > 0)
        urges.append(room * sign * (gradient - slopes - prices @ side.exposures[binding]))
    urge = np.where(working, 0, np.maximum(*urges))
    keenest = np.argsort(-urge)[: max(_LEAST_ENTERING, int(free.sum()))]
    working[keenest[urge[keenest] > 0]] = True
    return np.flatnonzero(working), np.where(moved, move > 0, urges[0] > urges[1])


class _Local(NamedTuple):
    """The objective, less costs with these slopes, as the assets at these places move."""

    objective: Objective
    weights: Array
    places: Indices
    slopes: Array

    def curvature(self, nudge: float) -> Array:
        """Minus the Hessian, by differences of the gradient, so estimators need not supply it."""
        count = len(self.places)
        gradients = self._gradients(nudge * np.eye(count + 1, count))
        differences = np.nan_to_num(gradients[-1] - gradients[:-1]) / nudge
        return np.asarray(differences + differences.T) / 2

    def step_length(self, step: Array, noise: float) -> float:
        """One of 1, 1/2, 1/4... that gains, or 0."""
        if not step.any():
            return 0.0
        return (self._by_slopes if self.objective.is_quartic else self._by_values)(step, noise)

    def _by_slopes(self, step: Array, noise: float) -> float:
        """The longest that gains a fair part of what its slope promises.

        Simpson's rule on the slope is exact for a quartic. Unlike a difference of two values, it
        keeps its digits when the step is tiny.
        """
        for halvings in range(50):
            length = 0.5**halvings
            gradients = self._gradients(np.outer([0, length / 2, length], step))
            first, middle, last = length * (gradients @ step)
            if first < -noise:
                break
            if (first + 4 * middle + last) / 6 >= 0.1 * first - noise:
                return length
        return 0.0

    def _by_values(self, step: Array, noise: float) -> float:
        """The best of several, which costs little more than to try one."""
        for lengths in 0.5 ** np.arange(32.0).reshape(4, 8):
            values = self.objective.values(self._moved(np.outer([0, *lengths], step)))
            gains = values[1:] - values[0] - lengths * (self.slopes @ step)
            if gains.max() > noise:
                return float(lengths[gains.argmax()])
            if gains[0] >= -noise:
                return float(lengths[0])
        return 0.0

    def _gradients(self, steps: Array) -> Array:
        return self.objective.gradients(self._moved(steps))[:, self.places] - self.slopes

    def _moved(self, steps: Array) -> Array:
        points = np.tile(self.weights, (len(steps), 1))
        points[:, self.places] += steps
        return points
