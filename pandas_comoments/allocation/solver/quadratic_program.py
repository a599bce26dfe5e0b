"""The greatest gradient·x − xᵀ·curvature·x / 2 within a polytope that holds x = 0."""

from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...lazy import scipy
from .polytope import Polytope

# A row with less room than this is guessed to bind from the first pivot on.
_TOUCHING = 1e-12
# This much on the diagonal keeps the system regular where rows repeat each other.
_REGULARISATION = 1e-18
# A solve is accurate to about this share of the step, so a bound may be crossed by that much.
_SOLVE_ROUNDING = 1e-14
# For that purpose a step counts as at least this long, since it is added to weights of size 1.
_LEAST_STEP = 1e-2
# A binding row that misses its limit by this many roundings shows that the system was singular.
_ROUNDINGS_IF_SINGULAR = 10
# Pivoting that has not ended after this many solves, and one more for every few variables, is
# taken to cycle.
_LEAST_PIVOTS = 12
_VARIABLES_PER_PIVOT = 10
# After this many pivots the rows wait for the variables, since changing both invites a cycle.
_BOLD_PIVOTS = 2
# A singular value, or a row's length, below this share of the largest is rounding.
_NEGLIGIBLE = 1e-12
# An eigenvalue below this share of the largest is rounding, and could even be negative.
_LEAST_EIGENVALUE = 1e-15
# Constraints that pin a weight from both sides get this much room, lest rounding cross them.
_PINNED_ROOM = 1e-15
# A tolerance that is never met keeps SLSQP from stopping before its first step.
_NEVER_MET = 1e-40


def best_step(gradient: Array, curvature: Array, room: Polytope) -> Array:
    """The best x within `room`. The curvature has to be positive definite."""
    step = by_pivoting(gradient, curvature, room)
    if step is None:
        return _by_projection(gradient, curvature, room)
    return step


def by_pivoting(gradient: Array, curvature: Array, room: Polytope) -> Array | None:
    """Guess which limits bind, solve for the rest, and correct all the wrong guesses at once.

    This is the primal-dual active set method of Hintermüller, Ito and Kunisch (2002). It mostly
    needs only a few solves. It may cycle, and then the result is None.

    Each vector here has an entry for each variable, followed by one for each row of exposures.
    """
    size = len(gradient)
    rows = room.exposures
    low = np.concatenate([room.lower, room.least])
    high = np.concatenate([room.upper, room.most])
    is_row = np.arange(len(low)) >= size
    is_fixed = low == high
    rounding = _SOLVE_ROUNDING * np.concatenate([np.ones(size), np.abs(rows).sum(axis=1)])

    # These are the conditions for an optimum, as equations in the step and the rows' multipliers.
    scale = np.trace(curvature) / size
    system = np.diag(np.full(len(low), -_REGULARISATION))
    system[:size, :size] = curvature / scale
    system[size:, :size] = rows
    system[:size, size:] = rows.T
    right_side = np.concatenate([gradient / scale, low[size:]])

    # A side is 1 for an entry that is held at its upper limit, −1 at its lower, and 0 if free.
    starts_high = is_fixed | (is_row & (high <= _TOUCHING))
    starts_low = is_row & (low >= -_TOUCHING)
    sides = np.where(starts_high, 1, -1 * starts_low)
    tried = set()
    for pivot in range(_LEAST_PIVOTS + size // _VARIABLES_PER_PIVOT):
        if pivot >= _BOLD_PIVOTS:
            # From here on the rule stays the same, so a guess that comes back is a cycle.
            guess = sides.tobytes()
            if guess in tried:
                return None
            tried.add(guess)
        solution = np.where(sides > 0, high, np.where(sides, low, 0.0))
        right_side[size:] = solution[size:]
        solution[size:] = 0
        # The unknowns are the free variables, and the multipliers of the rows that bind.
        (unknown,) = (is_row == (sides != 0)).nonzero()
        equations = system.take(unknown, 0)
        remainder = right_side[unknown] - equations @ solution
        try:
            solution[unknown] = np.linalg.solve(equations.take(unknown, 1), remainder)
        except np.linalg.LinAlgError:
            return None

        step = solution[:size]
        product = system @ solution
        levels = np.where(is_row, product, solution)
        forces = np.where(is_row, solution, right_side - product)
        margin = rounding * (np.abs(step).max() + _LEAST_STEP)
        crossed = 1 * (levels > high + margin) - (levels < low - margin)
        pulls_away = (sides * forces < 0) & ~is_fixed
        wrong = np.where(sides, pulls_away, crossed)
        if not wrong.any():
            errors = np.abs(rows @ step - levels[size:])
            rows_hold = np.all(errors <= _ROUNDINGS_IF_SINGULAR * margin[size:])
            return step if rows_hold and not crossed.any() else None
        if pivot >= _BOLD_PIVOTS and wrong[:size].any():
            wrong[size:] = 0
        # A wrong entry is released if it was held, and held at the limit that it crossed if not.
        sides = np.where(wrong, crossed * (sides == 0), sides)
    return None


def _by_projection(gradient: Array, curvature: Array, room: Polytope) -> Array:
    """A slower method that does not cycle: least distance programming (Lawson and Hanson, 1974).

    In coordinates that keep the equalities and make the curvature the identity, the answer is the
    feasible point nearest to the plain Newton step.
    """
    is_equality = room.least == room.most
    basis = scipy.linalg.null_space(room.exposures[is_equality], rcond=_NEGLIGIBLE)
    if basis.shape[1] == 0:
        return np.zeros(len(gradient))
    eigenvalues, axes = np.linalg.eigh(basis.T @ curvature @ basis)
    eigenvalues = np.maximum(eigenvalues, _LEAST_EIGENVALUE * eigenvalues[-1])
    to_step: Array = basis @ axes / np.sqrt(eigenvalues)
    rows = np.vstack([to_step, room.exposures[~is_equality] @ to_step])
    highs = np.concatenate([room.upper, room.most[~is_equality]])
    lows = np.concatenate([room.lower, room.least[~is_equality]])
    newton_step = gradient @ to_step
    return to_step @ _nearest(newton_step, np.vstack([rows, -rows]), np.append(highs, -lows))


def _nearest(goal: Array, rows: Array, room: Array) -> Array:
    """The y nearest to `goal` with rows·y ≤ room, where y = 0 is feasible."""
    norms = np.linalg.norm(rows, axis=1)
    matters = norms > _NEGLIGIBLE * norms.max()
    if np.all(rows[matters] @ goal <= room[matters]):
        return goal
    # The answer is no longer than the goal, so more distant constraints cannot bind.
    length = np.linalg.norm(goal)
    matters &= room <= length * norms
    # The rows and the goal are scaled to a length of 1.
    rows = rows[matters] / norms[matters, None]
    room = room[matters] / norms[matters] / length + _PINNED_ROOM
    goal = goal / length

    def distance_and_gradient(y: Array) -> tuple[float, Array]:
        return float(y @ (y / 2 - goal)), y - goal

    # SLSQP works with this form, and converting a LinearConstraint takes as long as the solve.
    constraints: Any = {"type": "ineq", "fun": lambda y: room - rows @ y, "jac": lambda y: -rows}
    # SLSQP starts from the identity, so its first quadratic program is this very problem.
    # Older releases of scipy count the start as an iteration, and so need two.
    for iterations in (1, 2):
        result = scipy.optimize.minimize(
            distance_and_gradient,
            np.zeros(len(goal)),
            jac=True,
            method="SLSQP",
            constraints=constraints,
            options={"maxiter": iterations, "ftol": _NEVER_MET},
        )
        if result.nfev > 1:
            break
    return np.asarray(result.x * length)
