"""The weights with the least variance, cokurtosis or expected shortfall."""

from typing import cast, get_args

from ..checks.arguments import one_of
from ..hints import Risk
from ..risk.tail_risk import Method, Tail
from .feasible import FeasibleSet
from .forced_trades import warn_if_worse_than_current
from .limits import searchable_tail
from .optimum import Optimum
from .solver.loss import Loss
from .solver.objective import Preferences
from .solving import solve
from .utility import most_utility

#: The risks that are moments, each with the preferences whose utility is minus that risk.
MOMENT_RISKS = {"variance": Preferences(variance=1), "cokurtosis": Preferences(cokurtosis=1)}


def read_risk(risk: Risk, level: float, method: Method) -> Tail:
    """Check the name of a risk, and the level and the method that a shortfall would have."""
    one_of("risk", risk, get_args(Risk))
    return searchable_tail(level, method)


def least_risk(feasible: FeasibleSet, risk: Risk, tail: Tail) -> Optimum:
    if risk in MOMENT_RISKS:
        feasible.refuse_costs(f"the {risk} has no mean to take it off")
        return most_utility(feasible, MOMENT_RISKS[risk])
    shortfall = Loss(risk, tail, feasible.fit.variance_scale)
    solution = solve(feasible, shortfall)
    warn_if_worse_than_current(feasible, shortfall, solution)
    best = feasible.result(solution.weights)
    loss = best.expected_shortfall(tail.level, method=cast(Method, tail.method))
    return Optimum(best, -loss - solution.cost, solution.optimality_gap, solution.binding)
