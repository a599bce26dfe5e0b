"""The weights with the least variance, cokurtosis or expected shortfall."""

from dataclasses import replace
from typing import cast, get_args

from ..checks.arguments import one_of
from ..hints import Risk
from ..risk.tail_risk import Method, Tail
from .failures import refuse_impossible
from .feasible import FeasibleSet
from .forced_trades import warn_if_worse_than_current
from .optimum import Optimum
from .solver.objective import utility
from .solver.shortfall import Shortfall
from .solving import Solution, solve, starting_point
from .utility import Preferences, most_utility

#: The risks that are moments, each with the preferences whose utility is minus that risk.
MOMENT_RISKS = {"variance": Preferences(variance=1), "cokurtosis": Preferences(cokurtosis=1)}


def read_risk(risk: Risk, level: float, method: Method) -> Tail:
    """Check the name of a risk, and the level and the method that a shortfall would have."""
    one_of("risk", risk, get_args(Risk))
    return Tail(level, method).from_moments(
        "The search needs a smooth figure (skfolio and Riskfolio-Lib solve the linear program)"
    )


def least_risk(feasible: FeasibleSet, risk: Risk, tail: Tail) -> Optimum:
    if risk in MOMENT_RISKS:
        feasible.refuse_costs(f"the {risk} has no mean to take it off")
        return most_utility(feasible, MOMENT_RISKS[risk])
    shortfall = Shortfall(tail.model, tail.alpha, feasible.fit.variance_scale)
    solution = _least_shortfall(feasible, shortfall, tail)
    refuse_impossible(feasible.problem(shortfall), solution.weights)
    warn_if_worse_than_current(feasible, shortfall, solution)
    best = feasible.portfolio(solution.weights)
    loss = best.expected_shortfall(tail.level, method=cast(Method, tail.method))
    return Optimum(best, -loss - solution.cost, solution.optimality_gap, solution.binding)


def _least_shortfall(feasible: FeasibleSet, shortfall: Shortfall, tail: Tail) -> Solution:
    """The search starts from the weights of least variance, so it never ends worse than those."""
    least_variance = feasible.problem(utility(MOMENT_RISKS["variance"], 1.0))
    calmest = starting_point(feasible, least_variance.objective)

    # The shortfall has no derivative at a std of 0, so it is smoothed if weights can come near.
    least_std = abs(least_variance.values(calmest[None])[0, 0]) ** 0.5
    typical_std = feasible.polytope.reach(calmest) * least_variance.stds.max()
    smoothed = shortfall.smoothed(least_std, typical_std)

    convex_method = tail.model.lower_bound
    if not convex_method:
        return solve(feasible, smoothed, [calmest])

    # The shortfall is the worse of two figures, one of which is convex. If that one is the worse
    # at its own optimum, then no other weights can have a lower shortfall.
    convex = replace(smoothed, model=Tail(tail.level, convex_method).model)
    solution = solve(feasible, convex, [calmest])
    utilities = feasible.problem(shortfall).values(solution.weights[None])[0]
    by_other_figure, by_convex_figure = utilities[:2]
    if by_convex_figure <= by_other_figure:
        return solution
    return solve(feasible, smoothed, [solution.weights, calmest])
