"""Caps on losses: weights that meet them, or else the least loss that can be reached."""

import numpy as np

from ..checks.errors import Message
from ..kernels.arrays import Array
from .conflicts import rounded_up
from .failures import refuse_impossible
from .feasible import FeasibleSet
from .solver.errors import SearchError
from .solver.least_loss import least_loss
from .solver.loss import Cap
from .solver.objective import MEAN, Objective, Ratios
from .solver.problem import MISS_ALLOWED, Problem
from .solver.term_table import Constraint
from .statistic_limits import StatisticLimit


def weights_within_caps(feasible: FeasibleSet, objective: Objective) -> Array | None:
    """Weights that meet every limit, or None if the caps are not what stands in the way.

    Each capped loss in turn is made least, within the other kinds of limit and the caps before it.
    It is a ValueError if that loss is still above its cap.
    """
    kept = [limit for limit in feasible.constraints if not isinstance(limit.terms, Cap)]
    # The only constraints within an objective are the moments that a tilt may not make worse.
    has_kept_moments = not objective.shares.all()
    # A cap is on the loss before costs.
    polytope = feasible.polytope.with_costs(0)
    if has_kept_moments:
        assert isinstance(objective, Ratios)
        no_worse = objective.only(objective.shares == 0)
        kept.append(Constraint(no_worse, np.zeros(len(feasible.assets))))
        if no_worse.coefficients[:, MEAN].any():
            # The mean may not fall after costs, so the search has to count them. It then adds them
            # to the loss too, and may end a little above the least loss before costs.
            polytope = feasible.polytope
    weights = None
    for entry, constraint in zip(feasible.statistic_limits, feasible.constraints, strict=True):
        cap = constraint.terms
        if not isinstance(cap, Cap):
            continue
        problem = Problem(feasible.fit, feasible.periods, cap.loss, tuple(kept), entry.origin)
        guesses: list[Array] = [] if weights is None else [weights]
        try:
            weights, _ = least_loss(problem, polytope, guesses, feasible.assets)
        except SearchError:
            return None
        least = -float(problem.level(problem.values(weights[None])[0]))
        if least > cap.upper + MISS_ALLOWED * cap.scale:
            refuse_impossible(problem, weights)
            raise ValueError(_out_of_reach(feasible, entry, least, has_kept_moments))
        kept.append(constraint)
    return weights


def _out_of_reach(
    feasible: FeasibleSet, entry: StatisticLimit, least: float, has_kept_moments: bool
) -> Message:
    tail = entry.limit._tail()
    upper = entry.limit._interval().upper
    loss = f"{100 * tail.level:g}% {entry.name.replace('_', ' ')}"
    if entry.limit.relative_to is not None:
        loss += " of the active weights"
    if feasible.periods != 1:
        loss += f" over {feasible.periods:g} periods"
    within = "the bounds"
    if len(feasible.linear_limits) + len(feasible.statistic_limits) > 1:
        within += " and the other limits"
    reachable = rounded_up(least)
    cause = (
        f"The search found no feasible weights: limits[{entry.place}] caps the {loss} at "
        f"{upper:g}, and the least that it can reach within {within} is {reachable}, by "
        f"method={tail.method!r}."
    )
    if has_kept_moments:
        cause += " The moments that are not named in improve may not get worse."
    fix = f"Raise the cap to upper={reachable} or more, loosen another limit, or widen the bounds."
    if upper < 0 <= least:
        fix = f"A loss is a positive number, so a cap below 0 asks for a gain. {fix}"
    return Message(cause, fix)
