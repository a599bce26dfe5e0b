"""The weights with the greatest mean, Sharpe ratio or skewness."""

from dataclasses import replace

import numpy as np

from ..checks.errors import Message
from ..hints import Goal
from ..kernels.arrays import Array
from .books import NEGLIGIBLE
from .feasible import FeasibleSet
from .forced_trades import warn_if_worse_than_current
from .optimum import Optimum
from .solver.objective import Preferences, Ratios, statistic, utility
from .solver.ordering import standard_order
from .solver.polytope import Polytope
from .solver.problem import Problem
from .solver.quadratic_program import best_step
from .solving import solve, starting_point
from .statistic_limits import typical_std
from .utility import most_utility

_MEAN_ALONE = Preferences(mean=1)
# Up to this many assets, their covariance matrix costs less than the steps that it saves.
_FEW_ASSETS = 100
# This much for each asset is added to the diagonal of the correlations, which may be singular.
_RIDGE = 1e-15
# Assets with a correlation above this are copies, and rounding would decide their shares.
_COPIES = 1 - 1e-12
# Where the weights are unbounded, a positive mean is sought up to this many times their size.
_START_RADIUS = 1e3


def greatest(feasible: FeasibleSet, goal: Goal) -> Optimum:
    if goal == "mean":
        return most_utility(feasible, _MEAN_ALONE)
    objective = Ratios.one(*statistic(goal, feasible.fit.variance_scale))
    if goal == "skewness":
        feasible.refuse_costs("the skewness has no mean to take it off")
        solution = solve(feasible, objective)
        best = feasible.result(solution.weights)
        figure = best.skewness
    else:
        solution = solve(feasible, objective, [_start_with_positive_mean(feasible)])
        best = feasible.result(solution.weights)
        figure = (best.mean - solution.cost) / best.std
    warn_if_worse_than_current(feasible, objective, solution)
    return Optimum(best, figure, solution.optimality_gap, solution.binding)


def _start_with_positive_mean(feasible: FeasibleSet) -> Array:
    """The Sharpe ratio has a single maximum only among the weights whose mean is positive."""
    polytope = feasible.polytope
    problem = feasible.problem(utility(_MEAN_ALONE, 1.0))
    rounding = NEGLIGIBLE * polytope.size * feasible.periods**0.5 * typical_std(feasible.fit)

    has_limits = bool(feasible.linear_limits or feasible.statistic_limits)
    if not has_limits:
        order = standard_order(problem, polytope, feasible.assets)
        start = _tangency(problem.reordered(order), polytope.reordered(order))[order.argsort()]
        if problem.means @ start > rounding:
            return start

    if not polytope.is_bounded():
        nearby = polytope.near(np.zeros(len(problem.means)), _START_RADIUS * polytope.size)
        feasible = replace(feasible, polytope=nearby)
    start = starting_point(feasible, problem.objective)
    cost = polytope.cost(start)
    greatest_mean = problem.means @ start - cost + 0.0  # Adding 0 turns -0 into 0.
    if greatest_mean <= rounding:
        mean = "mean"
        if cost > 0:
            mean = "mean after costs"
        raise ValueError(
            Message(
                f"No feasible weights have a positive {mean}, so there is no Sharpe ratio to "
                f"maximise: the greatest mean is {greatest_mean:.3g}.",
                "Give forecasts with with_mean(), or use minimize('variance').",
            )
        )
    return start


def _tangency(problem: Problem, polytope: Polytope) -> Array:
    """The long-only tangency portfolio, if it is cheap to find and within the bounds.

    Otherwise the budget goes to the assets that have the best Sharpe ratios on their own.
    """
    stds = np.where(problem.stds > 0, problem.stds, np.inf)
    sharpe_ratios = problem.means / stds
    n_assets = len(stds)
    if n_assets > _FEW_ASSETS or sharpe_ratios.max() <= 0:
        return polytope.start(sharpe_ratios)

    # With no budget, the best long mean-variance positions are a multiple of the tangency
    # portfolio. They are found in units of each asset's std, which keeps the matrix well scaled.
    correlations = problem.estimator.pairwise(1, 1) / np.outer(stds, stds)
    if np.triu(correlations, 1).max() > _COPIES:
        return polytope.start(sharpe_ratios)
    curvature = correlations + _RIDGE * n_assets * np.eye(n_assets)
    long_only = Polytope(
        lower=np.zeros(n_assets),
        upper=np.full(n_assets, np.inf),
        exposures=np.zeros((1, n_assets)),
        least=np.zeros(1),
        most=np.zeros(1),
    )
    positions = best_step(sharpe_ratios, curvature, long_only) / stds
    if positions.sum() != 0:
        weights: Array = polytope.budget * positions / positions.sum()
        if polytope.holds(weights):
            return weights
    return polytope.start(sharpe_ratios)
