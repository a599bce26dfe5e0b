"""The best step on a linear piece of the feasible set, for a quadratic model of the objective."""

import numpy as np

from ..kernels.arrays import Array, Indices
from .polytope import Polytope


def newton_step(
    feasible: Polytope,
    weights: Array,
    working: Indices,
    gradient: Array,
    curvature: Array,
    gain: float,
) -> Array:
    """The best feasible step for the quadratic model.

    In coordinates that keep the equalities and make the curvature the identity, that is the
    feasible point nearest to the plain Newton step.
    """
    from scipy.linalg import null_space

    reach, equal = feasible.reach(weights), feasible.least == feasible.most
    basis = null_space(feasible.exposures[equal][:, working], rcond=1e-12)
    if basis.shape[1] == 0:
        return np.zeros(len(working))
    bends, axes = np.linalg.eigh(basis.T @ curvature @ basis)
    bends = np.abs(bends)
    # Flat directions get a little curvature, which keeps the step to a size that rounding allows.
    slope = np.abs(basis.T @ gradient).max()
    floor = max(1e-3 * gain / reach**2 / len(working), 1e-4 * slope / reach, 1e-10 * bends.max())
    to_weights: Array = basis @ axes / np.sqrt(np.maximum(bends, floor))

    levels = (feasible.exposures @ weights)[~equal]
    rows = np.vstack([to_weights, feasible.exposures[~equal][:, working] @ to_weights])
    above = np.concatenate([(feasible.upper - weights)[working], feasible.most[~equal] - levels])
    below = np.concatenate([(weights - feasible.lower)[working], levels - feasible.least[~equal]])
    room = np.maximum(np.concatenate([above, below]), 0)
    return to_weights @ _nearest(gradient @ to_weights, np.vstack([rows, -rows]), room)


def _nearest(goal: Array, rows: Array, room: Array) -> Array:
    """The y nearest to `goal` with rows·y ≤ room, where y = 0 is feasible."""
    from scipy.optimize import LinearConstraint, minimize

    length, norms = np.linalg.norm(goal), np.linalg.norm(rows, axis=1)
    real = norms > 1e-12 * norms.max()
    if np.all(rows[real] @ goal <= room[real]):
        return goal
    # The answer is no longer than the goal, so more distant constraints cannot bind.
    close = real & (room <= length * norms)
    rows, room = rows[close] / norms[close, None], room[close] / norms[close] / length
    # Constraints that pin a weight from both sides must not cross through rounding.
    room, goal = room + 1e-15, goal / length

    def distance(y: Array) -> tuple[float, Array]:
        return float(y @ (y / 2 - goal)), y - goal

    # SLSQP starts from the identity, so its first quadratic programme is this very problem.
    # Older releases of scipy count the start as an iteration, and so need two.
    for iterations in (1, 2):
        result = minimize(
            distance,
            np.zeros(len(goal)),
            jac=True,
            method="SLSQP",
            constraints=LinearConstraint(rows, -np.inf, room),
            options={"maxiter": iterations, "ftol": 1e-40},
        )
        if result.nfev > 1:
            break
    return np.asarray(result.x * length)
