"""Running the search over a feasible set, and checking the weights that it finds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Array
from .caps import weights_within_caps
from .conflicts import conflict, refuse_faint_exposures
from .failures import explained, refuse_impossible, refuse_riskless
from .feasible import FeasibleSet
from .solver.errors import InfeasibleError, MissedError, SearchError, StuckError
from .solver.least_loss import least_loss
from .solver.loss import Loss
from .solver.objective import Objective
from .solver.problem import Problem
from .solver.search import maximise


class Solution(NamedTuple):
    """The best weights that a search found."""

    weights: Array
    optimality_gap: float
    #: What it costs to trade to the weights, under the Turnover limits.
    cost: float
    #: The limits that bind, as text.
    binding: list[str]


def solve(feasible: FeasibleSet, objective: Objective, guesses: Sequence[Array] = ()) -> Solution:
    """Weights that are fit to be a result. The search also starts from each of the `guesses`."""
    problem = feasible.problem(objective)
    weights, optimality_gap = _search(feasible, problem, guesses)
    refuse_impossible(problem, weights)
    refuse_riskless(problem, weights)
    margins = np.zeros(0)
    if feasible.constraints:
        margins = problem.margins(problem.values(weights[None])[0])
    cost = feasible.polytope.cost(weights)
    return Solution(weights, optimality_gap, cost, feasible.binding(weights, margins))


def starting_point(feasible: FeasibleSet, objective: Objective) -> Array:
    """The best weights for a simpler objective. As they are no result, their moments may be odd."""
    weights, _ = _search(feasible, feasible.problem(objective), ())
    return weights


def _search(
    feasible: FeasibleSet, problem: Problem, guesses: Sequence[Array]
) -> tuple[Array, float]:
    """The best weights and their optimality gap, or an error in the user's own terms."""
    try:
        weights, optimality_gap = _search_within_caps(feasible, problem, guesses)
    except InfeasibleError:
        refuse_faint_exposures(feasible, None)
        raise ValueError(conflict(feasible)) from None
    except SearchError as error:
        raise explained(error, feasible, problem) from None
    refuse_faint_exposures(feasible, weights)
    return weights, optimality_gap


def _search_within_caps(
    feasible: FeasibleSet, problem: Problem, guesses: Sequence[Array]
) -> tuple[Array, float]:
    """If the search fails under caps on losses, it runs again from weights that meet them."""
    search = least_loss if isinstance(problem.objective, Loss) else maximise
    try:
        return search(problem, feasible.polytope, guesses, feasible.assets)
    except (MissedError, StuckError):
        start = weights_within_caps(feasible, problem.objective)
        if start is None:
            raise
    return search(problem, feasible.polytope, [start, *guesses], feasible.assets)
