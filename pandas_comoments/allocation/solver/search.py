"""The search for the best weights: a local ascent from each of several starts.

The search stops early when an ascent is known to have found the global optimum, or when
`one_hill` sees no sign of another.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, tee

import numpy as np

from ...kernels.arrays import Array
from .ascent import End, ascend
from .candidates import Candidate, best_candidate, error_of_level, optimality_gap
from .errors import SearchError, UnboundedError
from .objective import M2, MEAN
from .one_hill import is_one_hill, may_be_only_optimum
from .ordering import standard_order
from .polytope import Polytope
from .problem import MISS_ALLOWED, Problem
from .riskless import best_riskless, has_riskless_gain
from .starts import first_start, other_starts

# Weights this many times their natural size are taken to be on their way to infinity.
# An optimum that far out, such as a spread between two kinds of cash, is lost in rounding.
_FARTHEST = 1e6
# Starts stay within this share of that distance, so that an ascent from them can tell either way.
_FARTHEST_START = 1e-2
# An asset with less than this share of the largest variance is cash.
_CASH_VARIANCE = 1e-12
# The first penalty lets an ascent cut corners. If that fails, the second keeps it near the limits.
_PENALTIES = (10.0, 1e4)
# To miss a curved limit by a little moves the weights by about the square root of the miss. So an
# end within this share of the weights' size from its start may owe all its gain to such a miss.
_BESIDE_START = 1e-2
# A tilt seldom has several optima, so it stops if this many first starts share one end. That is
# least safe without limits, and up to this many assets the further ascents are cheap.
_STARTS_THAT_AGREE = 3
_STARTS_THAT_AGREE_IF_FREE = 5
_FEW_ASSETS = 100


def maximise(
    problem: Problem, feasible: Polytope, guesses: Sequence[Array], labels: Iterable[object]
) -> tuple[Array, float]:
    """The best weights found, after trading costs, and their optimality gap.

    The gap is NaN if the polytope is unbounded, or the limits leave no room. The guesses are tried
    first, as starts.

    The result is at least as good as every start that meets all the limits, and it does not depend
    on the order of the assets. Their `labels` only decide between assets that are wholly alike.
    """
    order = standard_order(problem, feasible, labels)
    places = order.argsort()
    guesses = [guess[order] for guess in guesses]
    try:
        weights, gap = _search(problem.reordered(order), feasible.reordered(order), guesses)
    except SearchError as error:
        if error.weights is not None:
            error.weights = error.weights[places]
        raise
    return weights[places], gap


def _search(problem: Problem, feasible: Polytope, guesses: Sequence[Array]) -> tuple[Array, float]:
    is_bounded = feasible.is_bounded()
    if not is_bounded and has_riskless_gain(problem, feasible):
        raise UnboundedError
    far = _FARTHEST * max(feasible.size, _natural_size(problem))
    given = [guess if feasible.holds(guess) else feasible.nearest(guess) for guess in guesses]
    if not given:
        given = [first_start(problem, feasible)]
    problem = _with_unit(problem, feasible, given[0])
    further = other_starts(problem, feasible, given[0], _FARTHEST_START * far)
    starts, lookout = tee(chain(given, further))
    if is_bounded:
        far = np.inf

    tried = set()
    ends: list[End] = []
    candidates: list[Candidate] = []
    for start in starts:
        if start.tobytes() in tried:
            continue
        tried.add(start.tobytes())
        found = _climb(problem, feasible, start, far, ends)
        candidates += found
        ends.append(found[0].end)
        if _is_global(ends[-1]) or _is_settled_tilt(problem, feasible, ends):
            break
        if len(ends) > 1:
            continue
        if may_be_only_optimum(ends[0]) and is_one_hill(ends[0], feasible, list(lookout)):
            # No start lies above the top of a single hill, so none is needed as a candidate.
            break
        if _has_missed_cap(problem, found):
            break

    exact = replace(problem, objective=problem.objective.exact)
    best = best_candidate(exact, feasible, candidates)
    if not is_bounded or best.end.is_swamped:
        return best.weights, np.nan
    return best.weights, optimality_gap(best, feasible)


def _natural_size(problem: Problem) -> float:
    """The weight at which the best mean balances a typical asset's variance, or 0 if none does."""
    variances = problem.estimator.variances
    is_risky = variances > _CASH_VARIANCE * variances.max()
    if not (problem.objective.is_polynomial and is_risky.any()):
        return 0.0
    slopes = problem.objective.at(np.zeros((1, 4))).slopes[0, 0]
    risk_aversion = -2 * slopes[M2]
    if risk_aversion <= 0:
        return 0.0
    best_gain = abs(slopes[MEAN]) * np.abs(problem.means).max()
    return float(best_gain / (risk_aversion * np.median(variances[is_risky])))


def _with_unit(problem: Problem, feasible: Polytope, first: Array) -> Problem:
    """The problem with its objective scaled to vary by about 1, as the limits' terms do."""
    if problem.objective.is_tilt or not problem.has_several_terms:
        return problem
    largest_std = problem.stds.max()
    probe = first
    if not first.any():
        probe = feasible.size * (problem.stds == largest_std)
    variation = np.abs(problem.point(probe).gradients[0]).max() * feasible.reach(first)
    return replace(problem, unit=np.nan_to_num(variation) or largest_std or 1.0)


def _climb(
    problem: Problem, feasible: Polytope, start: Array, far: float, earlier: list[End]
) -> list[Candidate]:
    """The candidates that one start leads to. The start itself may be one of them."""
    # An end on a corner is less exact, so later ascents get the chance to improve on it.
    exact_ends = [end for end in earlier if end.converged and not end.is_on_corner]
    known = exact_ends if problem.has_several_terms else []
    first_point = problem.point(start, feasible.cost(start))
    for penalty in _PENALTIES:
        end = ascend(problem, feasible, first_point, far, penalty, known)
        end = _refined(end, feasible, far, penalty)
        reached = Candidate(end.point.weights, end)
        if end.problem.objective.is_smoothed:
            # The ascent is still beside the corner at riskless weights, which may be the optimum.
            found = [Candidate(start, end), reached]
            riskless = best_riskless(problem, feasible, reached.weights)
            if riskless is not None:
                found.insert(0, Candidate(riskless, end))
            return found
        if not problem.has_several_terms:
            return [reached]
        at_start = first_point.values
        if problem.objective.is_smoothed:
            # The ascent has ended without smoothing, so its start is judged that way too.
            at_start = end.problem.values(start[None], feasible.cost(start))[0]
        verdict = _start_or_end(feasible, start, at_start, end)
        if verdict is not None:
            return [verdict]
    return [reached, Candidate(start, end._replace(residual=np.inf, is_on_corner=False))]


def _refined(end: End, feasible: Polytope, far: float, penalty: float) -> End:
    """Go on from the end of an ascent with less and less smoothing, while the objective has any."""
    while end.converged:
        closer = end.problem.objective.refined(end.point.moments[0, M2])
        if closer is None:
            break
        problem = replace(end.problem, objective=closer)
        weights = end.point.weights
        start = problem.point(weights, feasible.cost(weights))
        end = ascend(problem, feasible, start, far, penalty, [])
    return end


def _start_or_end(feasible: Polytope, start: Array, at_start: Array, end: End) -> Candidate | None:
    """The better of an ascent's start and its end, or None if the ascent should be run again.

    `at_start` holds the terms at the start. An ascent may leave the limits on its way, so it can
    end below a start that met them.
    """
    problem = end.problem
    reached = Candidate(end.point.weights, end)
    start_meets_limits = problem.violation(at_start) <= MISS_ALLOWED
    if end.is_swamped and start_meets_limits:
        moved = np.abs(reached.weights - start).max()
        if moved < _BESIDE_START * feasible.reach(start):
            # The limits leave no room around the start, as when an efficient book is tilted.
            return Candidate(start, end._replace(residual=0.0))
    elif end.is_swamped and _is_global(end):
        return reached
    if not end.converged:
        return None
    lead = problem.level(end.point.values) - problem.level(at_start)
    error = error_of_level(end)
    if lead > error or not start_meets_limits:
        return reached
    if lead >= -error:
        return Candidate(start, end)
    return None


def _is_global(end: End) -> bool:
    """Whether no other start can do better.

    Weights that maximise a concave Lagrangian cannot be beaten, whatever the limits are. Likewise,
    no other start can meet concave limits whose multipliers have swamped the objective's.
    """
    problem = end.problem
    is_finished = end.converged or end.is_swamped
    if not is_finished or not end.gap_scale > 0:
        return False
    if problem.objective.is_smoothed and problem.has_several_terms:
        return False
    # The test of concavity only holds for moments that some distribution has.
    if problem.fit.caveat is not None and end.multipliers @ problem.uses_higher_moments:
        return False
    return problem.is_concave(end.multipliers)


def _has_missed_cap(problem: Problem, found: list[Candidate]) -> bool:
    """Whether a problem with a cap on a loss has no candidate that meets its limits.

    More starts would be slow to fail. A search for the least loss tells sooner whether the cap can
    be met, so the caller turns to that.
    """
    if not problem.has_cap or found[0].end.converged:
        return False
    values = problem.values(np.array([candidate.weights for candidate in found]))
    return bool(problem.violation(values).min() > MISS_ALLOWED)


def _is_settled_tilt(problem: Problem, feasible: Polytope, ends: list[End]) -> bool:
    if not (problem.objective.is_tilt and problem.is_polynomial):
        return False
    has_limits = bool(feasible.distances or problem.constraints)
    needed = _STARTS_THAT_AGREE
    if not has_limits and len(problem.means) <= _FEW_ASSETS:
        needed = _STARTS_THAT_AGREE_IF_FREE
    return len(ends) == needed and all(end is ends[0] for end in ends)
