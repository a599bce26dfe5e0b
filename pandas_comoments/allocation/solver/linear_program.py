"""Linear programs, solved by HiGHS through scipy."""

from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...lazy import scipy
from .errors import InfeasibleError, StuckError

# This is the tightest tolerance that HiGHS accepts.
_TOLERANCE = 1e-10
_TIGHTEST = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
# HiGHS gives up on costs much larger than this. Beside gains of at most 1, they all forbid alike.
_LARGEST_COST = 1e9
# These are values of the status that linprog returns.
_SOLVED = 0
_INFEASIBLE = 2
_NUMERICAL_TROUBLE = 4
# At so tight a tolerance, the dual simplex method now and then gives up on a program that it can
# solve after a presolve, or that the interior point method can solve.
_ATTEMPTS = (("highs-ds", False), ("highs-ds", True), ("highs-ipm", False))


def cheapest(costs: Array, bounds: Array, rows: Array, least: Array, most: Array) -> Array:
    """The x of least costs·x, with bounds[0] ≤ x ≤ bounds[1] and least ≤ rows·x ≤ most.

    The bounds have to allow x = 0, and the costs should be scaled to about 1.
    """
    right_sides = np.concatenate([most, -least])
    missed_at_zero = -right_sides.min()
    if len(costs) == 0:
        if missed_at_zero > _TOLERANCE:
            raise InfeasibleError
        return costs
    is_equality = least == most
    is_inequality = np.isfinite(right_sides) & ~np.tile(is_equality, 2)
    arguments: dict[str, Any] = {
        "A_ub": np.vstack([rows, -rows])[is_inequality],
        "b_ub": right_sides[is_inequality],
        "A_eq": rows[is_equality],
        "b_eq": least[is_equality],
        "bounds": bounds.T,
    }
    costs = np.clip(costs, -_LARGEST_COST, _LARGEST_COST)
    for method, presolve in _ATTEMPTS:
        arguments["method"] = method
        arguments["options"] = {**_TIGHTEST, "presolve": presolve}
        result = scipy.optimize.linprog(costs, **arguments)
        if result.status != _NUMERICAL_TROUBLE:
            break
    # If x = 0 is well within the tolerance, a verdict of infeasible is the solver's own failure.
    if result.status == _INFEASIBLE and missed_at_zero > _TOLERANCE / 10:
        raise InfeasibleError
    if result.status != _SOLVED:
        raise StuckError(None, f"the linear program of the limits ended with: {result.message}")
    return np.asarray(result.x)
