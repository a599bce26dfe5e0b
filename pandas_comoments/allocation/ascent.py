"""Maximising a quartic over a polytope, by Newton steps on a small working set of assets.

An optimum under bounds has few assets strictly between them. Each round takes those, and the
ones whose gradient says that they should move, and solves the quadratic model on them alone.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from ..kernels.arrays import Array, Indices
from .polytope import Polytope

_MOST_ROUNDS = 300
_LEAST_ENTERING = 8
# Shares of the gradient's scale times the weights' size.
_CLOSED_GAP, _ACCEPTED_GAP, _NOISE = 1e-14, 1e-9, 1e-13


class UnboundedError(ValueError):
    """The objective rises without end."""


class Objective(Protocol):
    def values(self, weights: Array) -> Array:
        """At each composition."""

    def gradients(self, weights: Array) -> Array:
        """At each composition: compositions × assets."""

    def gradient_scale(self, weights: Array, reach: float) -> float:
        """The size of the terms that make up the gradient here, which sets its rounding."""

    def select(self, assets: Indices) -> Objective:
        """The objective when all the other weights are 0."""


def highest(
    objective: Objective, feasible: Polytope, starts: Iterable[Array], farthest: float
) -> Array:
    """The best local maximum from these starts. Beyond `farthest` the problem is unbounded."""
    ends, gaps = zip(*(_ascend(objective, feasible, w, farthest) for w in starts), strict=True)
    # An ascent that got stuck matters only if it ended clearly higher than those that converged.
    reach = feasible.reach(ends[0])
    penalty = _ACCEPTED_GAP * objective.gradient_scale(ends[0], reach) * reach
    stuck = np.array(gaps) > _ACCEPTED_GAP
    best = int((objective.values(np.array(ends)) - penalty * stuck).argmax())
    if stuck[best]:
        raise RuntimeError(
            f"The optimiser did not converge: its relative optimality gap is {gaps[best]:.1e}. "
            "Tighten the bounds, or use an estimate with less noise, such as factor()."
        )
    return np.asarray(ends[best])


def _ascend(
    objective: Objective, feasible: Polytope, weights: Array, farthest: float
) -> tuple[Array, float]:
    """Where the way uphill from feasible weights ends, and the relative gap there."""
    best, least_gap, stalled = weights, np.inf, 0
    for _ in range(_MOST_ROUNDS):
        reach = feasible.reach(weights)
        if reach > farthest:
            raise UnboundedError
        gradient = objective.gradients(weights[None])[0]
        move = feasible.near(weights, reach).best_vertex(gradient, weights) - weights
        gain, unit = float(gradient @ move), objective.gradient_scale(weights, reach) * reach
        gap = gain / unit if gain > 0 else 0.0
        stalled = 0 if gap < least_gap / 2 else stalled + 1
        if gap < least_gap:
            best, least_gap = weights, gap
        if least_gap <= _CLOSED_GAP or (least_gap <= _ACCEPTED_GAP and stalled >= 2):
            break
        working = _working_set(feasible, weights, gradient, move)
        # Assets held at a bound do not move, but they still shape the objective.
        involved = np.union1d(working, np.flatnonzero(weights))
        local = objective if len(involved) == len(weights) else objective.select(involved)
        step = np.zeros(len(weights))
        curvature = _curvature(local, weights[involved], np.searchsorted(involved, working), reach)
        step[working] = _newton_step(feasible, weights, working, gradient[working], curvature, gain)
        length = _step_length(local, weights[involved], step[involved], _NOISE * unit)
        trial = feasible.settle(weights + length * step)
        if length == 0 or feasible.violation(trial) > 1e-10 * feasible.reach(trial):
            # The way to the best vertex is slower, but always feasible and uphill.
            trial = feasible.settle(weights + _step_length(objective, weights, move, 0.0) * move)
        weights = trial
    return best, least_gap


def _working_set(feasible: Polytope, weights: Array, gradient: Array, move: Array) -> Indices:
    free = feasible.free(weights)
    # What the best vertex moves guarantees progress. The rest only saves rounds.
    working = free | (np.abs(move) > 1e-12 * feasible.size)
    basis = free if free.any() else working
    rows = feasible.exposures[feasible.binding(weights)]
    prices = np.linalg.lstsq(rows[:, basis].T, gradient[basis], rcond=1e-9)[0]
    urge = np.where(weights <= feasible.lower, 1, -1) * (gradient - prices @ rows)
    urge[working | (feasible.lower == feasible.upper)] = 0
    keenest = np.argsort(-urge)[: max(_LEAST_ENTERING, int(free.sum()))]
    working[keenest[urge[keenest] > 0]] = True
    return np.flatnonzero(working)


def _curvature(objective: Objective, weights: Array, moving: Indices, reach: float) -> Array:
    """Minus the Hessian, by differences of the gradient, so that estimators need not supply it."""
    nudge = 1e-7 * reach
    points = np.tile(weights, (len(moving) + 1, 1))
    points[np.arange(len(moving)), moving] += nudge
    gradients = objective.gradients(points)[:, moving]
    differences = (gradients[-1] - gradients[:-1]) / nudge
    return np.asarray(differences + differences.T) / 2


def _newton_step(
    feasible: Polytope,
    weights: Array,
    working: Indices,
    gradient: Array,
    curvature: Array,
    gain: float,
) -> Array:
    """The best feasible step for the quadratic model.

    In coordinates that keep the equalities and make the curvature the identity, that is the
    feasible point nearest to the plain Newton step.
    """
    from scipy.linalg import null_space

    reach, equal = feasible.reach(weights), feasible.least == feasible.most
    basis = null_space(feasible.exposures[equal][:, working], rcond=1e-12)
    if basis.shape[1] == 0:
        return np.zeros(len(working))
    bends, axes = np.linalg.eigh(basis.T @ curvature @ basis)
    bends = np.abs(bends)
    # Flat directions get a little curvature, which keeps the step to a size that rounding allows.
    slope = np.abs(basis.T @ gradient).max()
    floor = max(1e-3 * gain / reach**2 / len(working), 1e-4 * slope / reach, 1e-10 * bends.max())
    to_weights: Array = basis @ axes / np.sqrt(np.maximum(bends, floor))

    levels = (feasible.exposures @ weights)[~equal]
    rows = np.vstack([to_weights, feasible.exposures[~equal][:, working] @ to_weights])
    above = np.concatenate([(feasible.upper - weights)[working], feasible.most[~equal] - levels])
    below = np.concatenate([(weights - feasible.lower)[working], levels - feasible.least[~equal]])
    room = np.maximum(np.concatenate([above, below]), 0)
    return to_weights @ _nearest(gradient @ to_weights, np.vstack([rows, -rows]), room)


def _nearest(goal: Array, rows: Array, room: Array) -> Array:
    """The y nearest to `goal` with rows·y ≤ room, where y = 0 is feasible."""
    from scipy.optimize import LinearConstraint, minimize

    length, norms = np.linalg.norm(goal), np.linalg.norm(rows, axis=1)
    real = norms > 1e-12 * norms.max()
    if np.all(rows[real] @ goal <= room[real]):
        return goal
    # The answer is no longer than the goal, so more distant constraints cannot bind.
    close = real & (room <= length * norms)
    rows, room = rows[close] / norms[close, None], room[close] / norms[close] / length
    # Constraints that pin a weight from both sides must not cross through rounding.
    room, goal = room + 1e-15, goal / length

    def distance(y: Array) -> tuple[float, Array]:
        return float(y @ (y / 2 - goal)), y - goal

    # SLSQP starts from the identity, so its first quadratic programme is this very problem.
    # Older releases of scipy count the start as an iteration, and so need two.
    for iterations in (1, 2):
        result = minimize(
            distance,
            np.zeros(len(goal)),
            jac=True,
            method="SLSQP",
            constraints=LinearConstraint(rows, -np.inf, room),
            options={"maxiter": iterations, "ftol": 1e-40},
        )
        if result.nfev > 1:
            break
    return np.asarray(result.x * length)


def _step_length(objective: Objective, weights: Array, step: Array, noise: float) -> float:
    """The longest of 1, 1/2, 1/4... that gains a fair part of what its slope promises, or 0.

    Simpson's rule on the slope is exact for a quartic. Unlike a difference of two values, it
    keeps its digits when the step is tiny.
    """
    for halvings in range(50 if step.any() else 0):
        length = 0.5**halvings
        points = weights + np.outer([0, length / 2, length], step)
        first, middle, last = length * (objective.gradients(points) @ step)
        if first < -noise:
            break
        if (first + 4 * middle + last) / 6 >= 0.1 * first - noise:
            return length
    return 0.0
