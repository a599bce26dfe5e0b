"""Climbing from one start to a local optimum, by sequential quadratic programming.

The problem is to maximise t, subject to term(w) ≥ share·t for each term. A term is a function of
the portfolio's moments, and has a Lagrange multiplier. The terms with a positive share make up the
objective, and those with a share of 0 are limits on statistics. The weights w always stay within
the polytope, which is the set that the bounds, the budget and the other linear limits allow. Limits
on statistics may be missed on the way. An augmented Lagrangian, whose value is called the merit,
draws the weights back to them with a penalty.

Each round measures how far the weights are from optimal, picks a small working set of assets, and
takes a Newton step in those. The measure is called the residual. It is the relative Frank-Wolfe
gap, or the miss of a limit if that is worse. The gap is what the gradient could gain by moving to
the polytope's best vertex, and for a concave problem it bounds what is left to gain. See Jaggi
(2013), "Revisiting Frank-Wolfe: projection-free sparse convex optimization".
"""

from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array
from .errors import UnboundedError
from .line_search import GUESSED_MULTIPLIER, Advance, Line
from .multipliers import Lagrangian
from .newton import Model
from .polytope import Move, Polytope
from .problem import MISS_ALLOWED, Point, Problem
from .working_set import choose_working_set

# Most ascents take about ten rounds, so this only stops one that has gone wrong.
_MOST_ROUNDS = 300
# With several terms, an ascent gives up after this many rounds in a row that fail to halve its best
# residual.
_PATIENCE = 50
# Once the residual is acceptable, this many such rounds show that only rounding is left.
_PATIENCE_IF_CONVERGED = 2
# A loss has a slight corner between two families of Johnson distributions, and the gap of an
# optimum on it never closes. Such an optimum shows as this many rounds in a row that fail to halve
# the residual and move no weight by more than this share of their size, at no more than this gap.
_PATIENCE_ON_CORNER = 4
_STANDSTILL = 1e-8
_GAP_ON_CORNER = 1e-3
# An ascent is presumed to finish where an earlier one did, once its distance from there has shrunk
# to this fraction of what it was at the start.
_NEARLY_THERE = 0.03
# Multipliers grow without end where the limits cannot be met, and this counts as endless.
_LARGEST_MULTIPLIER = 1e9
# The penalty grows by this factor after an easy step, which is one that succeeds in full as it was
# first proposed. After a shortened step, it shrinks by at most this factor.
_PENALTY_FACTOR = 10.0
# The penalty's floor starts at this fraction of the first penalty. The floor grows in each round,
# so that the penalty cannot rise and fall for ever.
_FIRST_PENALTY_FLOOR = 1e-3
_PENALTY_FLOOR_GROWTH = 1.1
# The penalty magnifies the terms' rounding into an error in the multipliers, so this ceiling leaves
# them eight of their sixteen digits. It grows with the square of the largest multiplier above 1.
_LARGEST_PENALTY = 1e8


class Tolerances(NamedTuple):
    """The thresholds of an ascent. Each is a fraction of `End.gap_scale`."""

    #: A gap this small cannot be told from 0, so the ascent stops.
    closed_gap: float
    #: An ascent that gets no further than this has still converged.
    accepted_gap: float
    #: A loss of merit up to this is rounding.
    noise: float

    @classmethod
    def of(cls, problem: Problem, multipliers: Array) -> "Tolerances":
        if problem.has_binding_loss(multipliers):
            # Derivatives by finite differences have only about ten digits.
            return cls(closed_gap=1e-10, accepted_gap=1e-7, noise=1e-12)
        if problem.has_several_terms:
            # The multipliers add rounding of their own.
            return cls(closed_gap=1e-12, accepted_gap=1e-9, noise=1e-13)
        # Exact derivatives have about sixteen digits, and two are left for the rounding of sums.
        return cls(closed_gap=1e-14, accepted_gap=1e-9, noise=1e-13)


class End(NamedTuple):
    """A point at which an ascent stopped or could stop, and how near to optimal it is."""

    problem: Problem
    point: Point
    multipliers: Array
    #: The relative optimality gap, or the miss of a limit on the same scale if that is worse.
    residual: float
    #: What the gap is relative to: the gradient's scale times the weights' size, plus the trading
    #: cost. It is 0 if no gap could be measured.
    gap_scale: float = 0.0
    #: Whether it is an optimum on a corner of a loss, where the residual stays larger.
    is_on_corner: bool = False

    @property
    def tolerances(self) -> Tolerances:
        return Tolerances.of(self.problem, self.multipliers)

    @property
    def converged(self) -> bool:
        return self.is_on_corner or self.residual <= self.tolerances.accepted_gap

    @property
    def is_swamped(self) -> bool:
        """Whether the limits' multipliers grew without end, so the objective's were set to 0."""
        return not self.multipliers @ self.problem.shares


class _Outlook(NamedTuple):
    """What the first derivatives say at one point."""

    end: End
    #: The Lagrangian's gradient, before trading costs.
    gradient: Array
    #: The polytope, with each trading cost scaled to what the Lagrangian loses by paying it.
    priced: Polytope
    #: The change of the weights that leads to the best vertex, and what the gradient gains by it.
    to_vertex: Move


def ascend(
    problem: Problem, feasible: Polytope, start: Point, far: float, penalty: float, known: list[End]
) -> End:
    """Climb from a start within the polytope, which need not meet the limits on statistics.

    Weights larger than `far` show that the problem is unbounded. `penalty` is the augmented
    Lagrangian's first penalty. `known` holds the ends of earlier ascents, and an ascent that comes
    close to one of them returns it. The result need not have converged.
    """
    shares = problem.shares
    # The objective's terms start with equal multipliers, such that multipliers·shares is 1.
    first_estimate = (shares > 0) / shares.sum()
    lagrangian = Lagrangian(shares, first_estimate, penalty)
    penalty_floor = _FIRST_PENALTY_FLOOR * penalty
    # Each limit starts with a small multiplier, so that the first step allows for its curvature.
    multipliers = first_estimate + GUESSED_MULTIPLIER * problem.is_limit
    closed_gap = Tolerances.of(problem, multipliers).closed_gap
    point = start
    best = End(problem, point, multipliers, np.inf)
    stalled_rounds = 0
    still_rounds = 0
    for _ in range(_MOST_ROUNDS):
        if feasible.reach(point.weights) > far:
            raise UnboundedError
        for end in known:
            if _is_nearly_at(end, point.weights, start.weights):
                return end
        if np.isnan(point.gradients).any():
            # The portfolio has no variance, so there is no slope to follow. An expected shortfall
            # still has a value there, so the point is judged only by the limits that it misses.
            return End(problem, point, multipliers, _miss_as_gap(problem, point, multipliers))

        outlook = _look_around(problem, feasible, point, multipliers)
        stalled_rounds += 1
        if outlook.end.residual < best.residual / 2:
            stalled_rounds = 0
        if outlook.end.residual < best.residual:
            best = outlook.end
        if best.residual <= closed_gap or stalled_rounds >= _patience(best):
            break
        if min(stalled_rounds, still_rounds) >= _PATIENCE_ON_CORNER and _may_be_corner(outlook.end):
            return outlook.end._replace(is_on_corner=True)
        limit_multipliers = multipliers * problem.is_limit
        if limit_multipliers.max() > _LARGEST_MULTIPLIER:
            if best.converged:
                return best
            # To leave out the objective's multipliers marks the end as swamped.
            return best._replace(multipliers=limit_multipliers)

        advance = _advance(feasible, lagrangian, outlook)
        moved = np.abs(advance.point.weights - point.weights).max()
        # With several terms, a round that leaves the weights alone still improves the multipliers.
        # With a loss, such rounds may show a corner.
        if moved == 0 and not (problem.has_several_terms or _may_be_corner(outlook.end)):
            break
        still_rounds += 1
        if moved > _STANDSTILL * feasible.reach(point.weights):
            still_rounds = 0
        point = advance.point
        multipliers = advance.multipliers
        lagrangian = _updated(lagrangian, advance, penalty_floor)
        penalty_floor *= _PENALTY_FLOOR_GROWTH
    # An ascent may also zigzag across a corner until its patience runs out.
    return best._replace(is_on_corner=not best.converged and _may_be_corner(best))


def _is_nearly_at(end: End, weights: Array, start: Array) -> bool:
    left = np.abs(end.point.weights - weights).sum()
    whole_way = np.abs(end.point.weights - start).sum()
    return bool(left < _NEARLY_THERE * whole_way)


def _may_be_corner(end: End) -> bool:
    if not end.problem.has_binding_loss(end.multipliers) or end.residual > _GAP_ON_CORNER:
        return False
    return bool(end.problem.violation(end.point.values) <= MISS_ALLOWED)


def _patience(best: End) -> int:
    """How many rounds in a row may fail to halve the best residual."""
    if best.converged:
        return _PATIENCE_IF_CONVERGED
    if best.problem.has_several_terms:
        return _PATIENCE
    return _MOST_ROUNDS


def _miss_as_gap(problem: Problem, point: Point, multipliers: Array) -> float:
    """The worst miss of a limit, scaled so that a miss of `MISS_ALLOWED` is `accepted_gap`."""
    missed = float(problem.violation(point.values))
    return missed * Tolerances.of(problem, multipliers).accepted_gap / MISS_ALLOWED


def _look_around(
    problem: Problem, feasible: Polytope, point: Point, multipliers: Array
) -> _Outlook:
    """Find the best vertex, and from it the residual of this point."""
    weights = point.weights
    reach = feasible.reach(weights)
    gradient = multipliers @ point.gradients
    # Trading costs are taken out of the mean return, so they count for as much as the mean does.
    priced = feasible.with_costs(point.price_of_mean(multipliers))
    # The polytope may have no bounds, so no weight may move by more than the weights' size.
    to_vertex = priced.near(weights, reach).best_move(gradient, weights)
    # At an optimum the gradient gains nothing, and no term has both slack and a multiplier.
    priced_slack = float(multipliers @ problem.slack(point.values))
    gap = max(to_vertex.gain, 0) + priced_slack
    gap_scale = problem.gradient_scale(point, multipliers, reach) * reach + priced.cost(weights)
    relative_gap = 0.0
    if gap > 0:
        # With means of 0, a cap at riskless weights has slack, and no gradient to measure it by.
        relative_gap = gap / gap_scale if gap_scale > 0 else np.inf
    residual = max(relative_gap, _miss_as_gap(problem, point, multipliers))
    end = End(problem, point, multipliers, residual, gap_scale)
    return _Outlook(end, gradient, priced, to_vertex)


def _advance(feasible: Polytope, lagrangian: Lagrangian, outlook: _Outlook) -> Advance:
    """Take Newton's step, or if that fails, a step towards the best vertex."""
    problem, point, multipliers, _, gap_scale, _ = outlook.end
    tolerances = outlook.end.tolerances
    weights = point.weights
    change, gain = outlook.to_vertex
    working, rising = choose_working_set(outlook.priced, weights, outlook.gradient, change)
    # The blend holds the point's merit and the multipliers that it implies, as a batch of one.
    blend = lagrangian.blend(point.values[None])
    if len(working) == 0:
        return Advance(point, blend.multipliers[0], length=1.0, is_easy=True)

    # Turnover and leverage have a kink where a weight passes its current holding or 0. A step stays
    # on one piece of the polytope between such kinks. On a kink, `rising` picks the side.
    piece = feasible.piece(weights, rising)
    line = Line(problem, feasible, lagrangian, point, blend, working, tolerances.noise * gap_scale)
    model = Model(problem, piece, point, multipliers, working, gain)
    advance = line.newton(model, multipliers)
    has_nothing_to_gain = gain <= tolerances.closed_gap * gap_scale
    if advance.length > 0 or has_nothing_to_gain:
        return advance

    # The way to the best vertex is slower, but always feasible. It is cut short at the first kink.
    room = np.where(rising, piece.polytope.upper, piece.polytope.lower) - weights
    has_room = room != 0
    overshoot = np.max(change[has_room] / room[has_room], initial=1)
    step = change[working] / overshoot
    # Backtracking starts at half of what it is given. Its arc is straight if it ends at that step.
    fallback = line.backtrack(step=2 * step, end=2 * step, multipliers=advance.multipliers)
    return advance._replace(point=fallback.point)


def _updated(lagrangian: Lagrangian, advance: Advance, penalty_floor: float) -> Lagrangian:
    """Move the multipliers' estimate by the fraction of the step taken, and adapt the penalty.

    A large penalty meets the limits sooner, but it cuts steps along them short. So it grows after
    an easy step, and shrinks after a short one.
    """
    # If Newton's step failed altogether, new multipliers are the only way forward.
    length = advance.length or 1.0
    estimate = lagrangian.estimate + length * (advance.multipliers - lagrangian.estimate)
    factor = _PENALTY_FACTOR if advance.is_easy else max(length, 1 / _PENALTY_FACTOR)
    penalty = max(lagrangian.penalty * factor, penalty_floor)
    ceiling = _LARGEST_PENALTY * max(*advance.multipliers, 1) ** 2
    return Lagrangian(lagrangian.shares, estimate, min(penalty, ceiling))
