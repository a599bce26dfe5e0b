"""Judging whether a problem with losses has a single optimum, so that one ascent is enough.

A loss is a multiple of the std, less the mean. If that multiple were fixed, the loss would be
convex. It moves with the skewness and the kurtosis, but mostly too slowly to make a second optimum.
So the Lagrangian is sampled along the line from the first optimum to each further start, which
takes less time than one ascent. This is a rule of thumb and no proof.
"""

from collections.abc import Sequence

import numpy as np

from ...kernels.arrays import Array, row_dots
from .ascent import End
from .objective import M2
from .polytope import Polytope
from .problem import ORDERS

# Each line is sampled at these shares of its length.
_SHARES_OF_WAY = np.linspace(0, 1, 9)
# The lines have to stay concave when the losses give up this share of the curvature of their std.
# Without such a margin, a second optimum can hide between the lines.
_MARGIN = 0.5


def may_be_only_optimum(end: End) -> bool:
    """Whether nothing but its losses keeps this end from being known as the global optimum."""
    problem = end.problem
    if not problem.has_loss or problem.is_rugged or problem.objective.is_smoothed:
        return False
    is_smooth_top = end.converged and end.gap_scale > 0 and not end.is_on_corner
    return is_smooth_top and problem.is_concave(end.multipliers * ~problem.is_loss)


def is_one_hill(end: End, feasible: Polytope, starts: Sequence[Array]) -> bool:
    """Whether the Lagrangian is clearly concave all the way from the end to each of the starts."""
    problem, point, multipliers, _, gap_scale, _ = end
    ways = np.array(starts) - point.weights
    trials = (point.weights + _SHARES_OF_WAY[:, None, None] * ways).reshape(-1, ways.shape[1])
    heights = problem.values(trials, feasible.costs(trials)) @ multipliers

    # A loss less its mean grows in proportion to the weights, so Euler's theorem gives that part.
    central = point.moments[problem.homes, M2:]
    risks = -multipliers * problem.is_loss * row_dots(point.slopes[:, M2:], central * ORDERS)
    for home in np.unique(problem.homes[risks != 0]):
        m2 = problem.central(trials - problem.origins[home])[0]
        risk = abs(risks[problem.homes == home].sum())
        heights += _MARGIN * risk * np.sqrt(m2 / point.moments[home, M2])

    bends = np.diff(heights.reshape(len(_SHARES_OF_WAY), -1), 2, axis=0)
    return bool(np.all(bends <= end.tolerances.closed_gap * gap_scale))
