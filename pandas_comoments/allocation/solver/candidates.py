"""Choosing among the weights that the ascents found, and measuring the optimality gap."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array
from .ascent import End
from .errors import MissedError, StuckError
from .polytope import Polytope
from .problem import MISS_ALLOWED, Problem

# Limits that are nearly parallel have large multipliers, whose rounding keeps the gap this wide.
_DEGENERATE_GAP = 1e-7
# The terms are scaled to about 1, so each has this much rounding.
_ROUNDING_OF_TERM = 1e-14
# The error of an objective is only estimated to first order, so it is taken this many times over.
_SAFETY_FACTOR = 4
# The gain at a vertex that is more than this many times the weights' size away is lost in rounding.
_FARTHEST_VERTEX = 1e4


class Candidate(NamedTuple):
    """Weights that may be the solution, with the ascent that gives their optimality gap.

    The ascent ended at these weights, or at others that are no better.
    """

    weights: Array
    end: End


def error_of_level(end: End) -> float:
    """How much of the objective may come from missing the limits, or from stopping short."""
    slack = end.problem.slack(end.point.values) + _ROUNDING_OF_TERM
    return float(_SAFETY_FACTOR * end.multipliers @ slack)


def best_candidate(problem: Problem, feasible: Polytope, found: list[Candidate]) -> Candidate:
    """The candidate with the highest objective among those that meet the limits.

    An ascent that got stuck is an error only if it ended clearly higher than all that converged.
    """
    if len(found) == 1 and found[0].end.converged:
        return found[0]
    weights = np.array([candidate.weights for candidate in found])
    values = problem.values(weights, feasible.costs(weights))
    missed = problem.violation(values)
    if missed.min() > MISS_ALLOWED:
        raise MissedError(weights[missed.argmin()])
    doubts = [_doubt(candidate, found[0].end.gap_scale) for candidate in found]
    scores = np.where(missed > MISS_ALLOWED, -np.inf, problem.level(values) - doubts)
    # Of candidates that differ only by rounding, the first is taken.
    is_best = scores >= scores.max() - _ROUNDING_OF_TERM * abs(scores.max())
    best = found[int(is_best.argmax())]
    is_degenerate = problem.has_several_terms and best.end.residual <= _DEGENERATE_GAP
    if not (best.end.converged or is_degenerate):
        raise StuckError(best.weights, f"its relative optimality gap is {best.end.residual:.1e}")
    return best


def _doubt(candidate: Candidate, least_gap_scale: float) -> float:
    """The lead that a candidate needs over the others before it is believed to be better."""
    end = candidate.end
    if end.converged:
        is_own_end = candidate.weights is end.point.weights
        if is_own_end and end.problem.has_several_terms:
            return error_of_level(end)
        return 0.0
    doubt = end.tolerances.accepted_gap * max(end.gap_scale, least_gap_scale)
    if end.is_swamped:
        doubt += error_of_level(end)
    return doubt


def optimality_gap(best: Candidate, feasible: Polytope) -> float:
    """What the Lagrangian's gradient can gain in the polytope, plus multipliers times slack.

    It is in the objective's own unit. The polytope has to be bounded.
    """
    weights = best.weights
    problem, point, multipliers, *_ = best.end
    # Riskless weights have no slopes.
    gradient = np.nan_to_num(multipliers @ point.gradients)
    region = feasible.with_costs(float(np.nan_to_num(point.price_of_mean(multipliers))))
    radius = _FARTHEST_VERTEX * feasible.reach(weights)
    extrapolation = 1.0
    if feasible.extent > radius:
        region = region.near(weights, radius)
        if all(distance.most > radius for distance in feasible.distances):
            # The polytope is convex, so vertices beyond the radius gain at most in proportion.
            extrapolation += feasible.extent / radius
    gap = max(region.best_move(gradient, weights).gain, 0.0)
    if problem.objective.is_smoothed:
        # The shortfall grows in proportion to the weights, so gradient·w stands for its value.
        exact = replace(problem, objective=problem.objective.exact)
        level = exact.level(exact.values(weights[None])[0])
        gap += max(float(gradient @ weights - level), 0.0)
    else:
        gap += float(multipliers @ problem.slack(point.values))
    return float(problem.unit * gap * extrapolation)
