"""Where the ascents start. The starts are the same on every call."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from ...kernels.arrays import Array
from .polytope import Polytope
from .problem import Problem

# These count the pairs of further starts. A concave problem needs them only if an ascent is stuck.
# An objective that is itself far from concave, such as the skewness, has the most local optima.
_PAIRS_IF_CONCAVE = 2
_PAIRS_IF_RUGGED = 10
_PAIRS_OTHERWISE = 4
# A start inside the polytope has every asset in its working set, which is slow with more than this.
_MOST_ASSETS_FOR_INNER_START = 50
# A start may miss a limit by this many times the limit's own scale. From further out, the
# penalty would drown the objective.
_LARGEST_MISS = 3
# The shares of the way from the first start that are tried: 1, 1/2, 1/4 and so on.
_SHARES_OF_WAY = 0.5 ** np.arange(12.0)


def first_start(problem: Problem, feasible: Polytope) -> Array:
    """The book or the benchmark if there is one, or else the assets with the best gradient."""
    books = [*(distance.centre for distance in feasible.distances), *problem.origins]
    for book in books:
        # From the book itself, nothing is traded where a trade would only break even.
        if book.any():
            return feasible.nearest(book)
    n_assets = len(feasible.lower)
    equal_weights = np.full(n_assets, feasible.budget / n_assets)
    return feasible.start(np.nan_to_num(problem.point(equal_weights).gradients[0]))


def other_starts(problem: Problem, feasible: Polytope, first: Array, far: float) -> Iterator[Array]:
    """Starts that are spread over the polytope, no further than `far` from the first."""
    starts = _spread_out(problem, feasible, first, far)
    if not problem.is_limit.any():
        yield from starts
    elif problem.has_loss:
        # To fit the tails of all the starts takes hardly longer than to fit those of one.
        yield from _drawn_in(problem, feasible, first, list(starts))
    else:
        for start in starts:
            yield from _drawn_in(problem, feasible, first, [start])


def _spread_out(problem: Problem, feasible: Polytope, first: Array, far: float) -> Iterator[Array]:
    """The best single assets and random corners in turn, and at last a point between corners.

    A preference for skewness favours single assets, and one for risk favours far corners.
    """
    n_assets = len(first)
    is_concave = problem.is_concave(np.ones(len(problem.shares)))
    on_its_own = problem.levels_of_single_assets(feasible.size)
    on_its_own = np.nan_to_num(on_its_own, nan=-np.inf)
    # A quartic that is not concave may have a local optimum nearby, and yet rise for ever far out.
    may_run_off = problem.is_polynomial and not problem.has_several_terms and not is_concave
    region = feasible.with_costs(0).near(first, far if may_run_off else feasible.size)
    count = _PAIRS_IF_CONCAVE if is_concave else _count_if_not_concave(problem)
    corners = []
    best_assets = cycle(np.argsort(-on_its_own))
    for asset, direction in zip(best_assets, _directions(count, n_assets), strict=False):
        scores = on_its_own.copy()
        scores[asset] = np.inf
        yield feasible.start(scores)
        corners.append(feasible.settle(region.best_vertex(direction, first)))
        yield corners[-1]
    if not is_concave and n_assets <= _MOST_ASSETS_FOR_INNER_START:
        yield feasible.settle(np.mean([first, *corners[-2:]], axis=0))


def _count_if_not_concave(problem: Problem) -> int:
    objective = problem.objective
    if objective.is_tilt or objective.is_loss:
        return _PAIRS_OTHERWISE
    only_objective = np.eye(len(problem.shares))[0]
    if problem.is_concave(only_objective):
        return _PAIRS_OTHERWISE
    return _PAIRS_IF_RUGGED


def _directions(count: int, n_assets: int) -> Array:
    """Seeded random directions as rows, each followed by its opposite."""
    directions = np.random.default_rng(0).standard_normal((count // 2, n_assets)).repeat(2, axis=0)
    directions[1::2] *= -1
    return directions


def _drawn_in(
    problem: Problem, feasible: Polytope, first: Array, starts: list[Array]
) -> Iterator[Array]:
    """Each start, drawn towards the first until it misses no limit by far more than its scale."""
    ways = np.array(starts) - first
    trials = first + _SHARES_OF_WAY[:, None] * ways[:, None]
    values = problem.values(trials.reshape(-1, len(first)))
    misses = problem.violation(values).reshape(len(starts), -1)
    for on_way, missed in zip(trials, misses, strict=True):
        # If the whole way misses by much, a miss of twice the least has to do.
        is_near_enough = missed <= max(_LARGEST_MISS, 2 * missed.min())
        yield feasible.settle(on_way[is_near_enough.argmax()])
