"""Portfolios that have no variance, such as cash and perfect hedges.

Newton's method cannot be trusted with these, but the best of them solves a linear program.
"""

import numpy as np

from ...kernels.arrays import Array
from .errors import InfeasibleError, StuckError
from .objective import MEAN
from .polytope import ON_LIMIT, ROUNDING_OF_SUM, Polytope
from .problem import Problem

# A fourth moment below this share of the fourth power of the gross risk is rounding.
_NO_FOURTH_MOMENT = 1e-13
# A gain below this share of the largest mean is within the linear program's error.
_NO_GAIN = 1e-8
# The mean, m2, m3 and m4 of a standard normal return, at which every objective has a value.
_STANDARD_NORMAL = np.array([[0.0, 1.0, 0.0, 3.0]])


def has_riskless_gain(problem: Problem, feasible: Polytope) -> bool:
    """Whether the objective can grow without end at no risk.

    An ascent cannot be left to find out, since far along that way rounding hides the gain.
    """
    objective = problem.objective
    prices_of_mean = objective.at(_STANDARD_NORMAL).slopes[0, objective.shares > 0, MEAN]
    if not prices_of_mean.all():
        return False
    risks = problem.risk_exposures
    n_assets = len(problem.stds)
    if len(risks) == n_assets:
        return False
    gains = prices_of_mean[0] * problem.means
    rays = feasible.with_costs(prices_of_mean[0]).rays()
    nothing = np.zeros(n_assets)
    riskless_rays = rays.neutral_to(risks, nothing)
    ray, gain = riskless_rays.best_move(gains, nothing)
    # Shrinkage can leave a portfolio without variance, and still give it a fourth moment.
    _, _, m4 = problem.estimator.contract(ray[None])[:, 0]
    gross_risk = np.abs(ray) @ problem.stds
    return bool(gain > _NO_GAIN * np.abs(gains).max() and m4 <= _NO_FOURTH_MOMENT * gross_risk**4)


def best_riskless(problem: Problem, feasible: Polytope, near: Array) -> Array | None:
    """The riskless weights with the greatest mean around those given, if there are any."""
    reach = feasible.reach(near)
    riskless = feasible.near(near, reach).neutral_to(problem.risk_exposures, problem.origins[0])
    try:
        weights = riskless.settle(riskless.best_vertex(problem.means, near))
    except (InfeasibleError, StuckError):
        return None
    is_rounding = np.abs(weights) < ROUNDING_OF_SUM * reach
    weights[is_rounding & riskless.free(weights)] = 0
    if riskless.violation(weights) > ON_LIMIT * reach:
        return None
    return weights
