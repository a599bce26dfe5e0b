"""Going uphill within a polytope, by Newton steps on a small working set of assets.

An optimum has few assets strictly between their bounds and kinks. Each round takes those, and the
ones whose gradient says that they should move, and solves the quadratic model on them alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Array, Indices, Mask
from .linear_program import UnboundedError
from .multipliers import Lagrangian
from .newton import Model
from .polytope import Polytope
from .problem import Point, Problem

_MOST_ROUNDS = 300
_LEAST_ENTERING = 8
_GUESS = 0.03
_EASY = 10.0
_NEARLY = 0.03
#: The share of its own scale by which a limit on a statistic may be missed.
MISSED = 1e-9
# Multipliers grow without end where the limits cannot be met.
_LARGEST_MULTIPLIER = 1e9


class Tolerances(NamedTuple):
    """As shares of the weights' size times the gradient's scale."""

    closed_gap: float
    accepted_gap: float
    noise: float

    @classmethod
    def of(cls, problem: Problem) -> "Tolerances":
        if not problem.objective.is_exact:
            return cls(1e-10, 1e-7, 1e-12)
        return cls(1e-14 if len(problem.shares) == 1 else 1e-12, 1e-9, 1e-13)


class End(NamedTuple):
    """Where an ascent stopped."""

    problem: Problem
    point: Point
    multipliers: Array
    #: The relative optimality gap, or what a limit is missed by if that is worse.
    residual: float
    #: The Lagrangian's optimality gap over the weights nearby.
    gap: float = np.inf

    @property
    def converged(self) -> bool:
        return self.residual <= Tolerances.of(self.problem).accepted_gap


def ascend(
    problem: Problem,
    feasible: Polytope,
    weights: Array,
    farthest: float,
    penalty: float,
    known: Sequence[End] = (),
) -> End:
    """From weights within the polytope, which need not meet the limits on statistics.

    It stops early once it has come nearly all the way to a `known` end.
    """
    radii = [_NEARLY * np.abs(end.point.weights - weights).sum() for end in known]
    shares, limits, stalled = problem.shares, Tolerances.of(problem), 0
    lagrangian = Lagrangian(shares, (shares > 0) / shares.sum(), penalty)
    # A first guess, so that the first step already feels how the limits curve.
    multipliers = lagrangian.estimate + _GUESS * (shares == 0)
    point, least_penalty = problem.point(weights, feasible.cost(weights)), 1e-3 * penalty
    best = End(problem, point, multipliers, np.inf)
    for _ in range(_MOST_ROUNDS):
        weights, reach = point.weights, feasible.reach(point.weights)
        if reach > farthest:
            raise UnboundedError(weights)
        for end, radius in zip(known, radii, strict=True):
            if np.abs(end.point.weights - weights).sum() < radius:
                return end
        if np.isnan(point.gradients).any():  # riskless weights, where only a shortfall has a value
            return End(
                problem, point, multipliers, np.inf if problem.violation(point.values) else 0
            )
        gradient, priced = (
            multipliers @ point.gradients,
            feasible.with_costs(multipliers @ point.slopes[:, 0]),
        )
        move, gain = priced.near(weights, reach).best_move(gradient, weights)
        unit = problem.gradient_scale(point, multipliers, reach) * reach + priced.cost(weights)
        gap = max(gain, 0) + multipliers @ np.abs(
            point.values - shares * problem.level(point.values)
        )
        missed = float(problem.violation(point.values)) * limits.accepted_gap / MISSED
        residual = max(gap / unit if gap > 0 else 0.0, missed)
        stalled = 0 if residual < best.residual / 2 else stalled + 1
        if residual < best.residual:
            best = End(problem, point, multipliers, residual, gap)
        if best.residual <= limits.closed_gap or (best.converged and stalled >= 2):
            break
        if multipliers.max() > _LARGEST_MULTIPLIER:
            break

        working, rising = _working_set(priced, weights, gradient, move)
        piece, costs = feasible.piece(weights, rising)
        line = _Line(problem, feasible, lagrangian, point, working, limits.noise * unit)
        if len(working):
            gradients = (point.gradients - np.outer(point.slopes[:, 0], costs))[:, working]
            curvature = -problem.hessian(point, multipliers, working, costs)
            model = Model(piece, weights, working, gradients, curvature, gain, shares, multipliers)
            ahead, found, ease = line.newton(model, multipliers)
        else:
            ahead, found, ease = point, line.blend.multipliers[0], _EASY
        if ease == 0 and gain > limits.closed_gap * unit:
            # The way to the best vertex is slower, but always feasible.
            room = np.where(rising, piece.upper, piece.lower) - weights
            step = move[working] / np.max(move[room != 0] / room[room != 0], initial=1)
            ahead = line.search(2 * step, 2 * step)[0]
        if len(shares) == 1 and np.array_equal(ahead.weights, weights):
            break
        point, multipliers = ahead, found
        estimate = lagrangian.estimate + min(ease or 1, 1) * (found - lagrangian.estimate)
        # A large penalty meets the limits sooner, until steps along them become short.
        penalty = lagrangian.penalty * max(ease or 1, 0.1)
        penalty = min(max(penalty, least_penalty), 1e8 * max(found.max(), 1) ** 2)
        lagrangian, least_penalty = Lagrangian(shares, estimate, penalty), least_penalty * 1.1
    return best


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
    gains = []
    for sign, room in ((1, weights < feasible.upper), (-1, weights > feasible.lower)):
        side, slopes = feasible.piece(weights, sign > 0)
        gains.append(room * sign * (gradient - slopes - prices @ side.exposures[binding]))
    gain = np.where(working, 0, np.maximum(*gains))
    entering = np.argsort(-gain)[: max(_LEAST_ENTERING, int(free.sum()))]
    working[entering[gain[entering] > 0]] = True
    return np.flatnonzero(working), np.where(moved, move > 0, gains[0] > gains[1])


class _Line:
    """The merit as the working weights move away from a point."""

    def __init__(
        self,
        problem: Problem,
        feasible: Polytope,
        lagrangian: Lagrangian,
        point: Point,
        working: Indices,
        noise: float,
    ) -> None:
        self._problem, self._feasible, self._lagrangian = problem, feasible, lagrangian
        self._point, self._working, self._noise = point, working, noise
        self.blend = lagrangian.blend(point.values[None])

    def newton(self, model: Model, guess: Array) -> tuple[Point, Array, float]:
        """The next point, its multipliers, and the step's length, or `_EASY` if all went well."""
        step, multipliers = model.step(self._lagrangian, self.blend)
        # The whole step nearly always gains, and its point is needed for the next round anyway.
        ahead, gains = self._after(step)
        if gains:
            return ahead, multipliers, _EASY
        corrected = step
        if len(guess) > 1 and ahead is not self._point and np.isfinite(ahead.values).all():
            # A straight step leaves a curved limit. Correct it by what the linear terms missed.
            crossed = (multipliers == 0) & (ahead.values < 0) & (self._problem.shares == 0)
            multipliers = np.where(crossed, np.maximum(3 * guess, _GUESS), multipliers)
            blend = self._lagrangian.blend((ahead.values - model.gradients @ step)[None])
            corrected = model.step(self._lagrangian, blend)[0]
            ahead, gains = self._after(corrected)
            if gains:
                return ahead, multipliers, 1.0
        ahead, length = self.search(step, corrected)
        return ahead, multipliers, length

    def search(self, step: Array, end: Array) -> tuple[Point, float]:
        """The best point 1/2, 1/4... along an arc that sets out as `step`, and that length."""
        weights, feasible = self._point.weights, self._feasible
        for lengths in 0.5 ** np.arange(1.0, 41).reshape(5, 8):
            steps = np.outer(lengths, step) + np.outer(lengths**2, end - step)
            trials = np.tile(weights, (len(steps), 1))
            trials[:, self._working] += steps
            values = self._problem.values(trials, np.array([feasible.cost(w) for w in trials]))
            merits = np.nan_to_num(self._lagrangian.blend(values).merit, nan=-np.inf)
            if merits.max() > self.blend.merit[0]:
                ahead, gains = self._after(steps[merits.argmax()])
                if gains:
                    return ahead, float(lengths[merits.argmax()])
        return self._point, 0.0

    def _after(self, step: Array) -> tuple[Point, bool]:
        """The point there, and whether its merit is at least as high."""
        weights, feasible = self._point.weights, self._feasible
        weights = feasible.settle(weights + np.bincount(self._working, step, len(weights)))
        if feasible.violation(weights) > 1e-10 * feasible.reach(weights):
            return self._point, False
        point = self._problem.point(weights, feasible.cost(weights))
        merit = self._lagrangian.blend(point.values[None]).merit[0]
        return point, bool(merit >= self.blend.merit[0] - self._noise)
