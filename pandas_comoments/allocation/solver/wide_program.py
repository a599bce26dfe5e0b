"""The quadratic program of `quadratic_program`, for many variables and a curvature of low rank.

Most directions are nearly flat, so the solution puts most variables on a bound, and to guess which
ones by pivoting alone would cycle. An interior point method finds them, and pivoting then gives the
last digits. It is the predictor-corrector method of Mehrotra (1992), as described by Nocedal and
Wright (2006), "Numerical Optimization", section 16.6.

Each row of exposures gets a variable for its level. All limits are then bounds on variables, and
the equations rows·x = 0 tie the levels to the step. The time of a solve grows only in proportion
to the number of variables.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array, Indices, Mask
from ...lazy import scipy
from .curvature import Factored
from .polytope import Polytope

# The interior point method mostly needs 10 to 25 iterations.
_MOST_ITERATIONS = 60
# It stops once slack × force has fallen to this share of its first value. By then it is plain
# which bounds hold, and the equations are about to lose their digits.
_CLOSED = 1e-11
# An iteration goes this share of the way to the nearest bound, so that it stays inside.
_SHARE_OF_WAY = 0.995
# The first point is at most this share of a variable's range away from a bound.
_SHARE_OF_RANGE = 0.25
# A good guess of the bounds that hold is corrected within this many pivots.
_MOST_PIVOTS = 8
# The equations are ill conditioned, so each pivot solves them this often, for what is left over.
_REFINEMENTS = 4
# This share is added to the diagonal, which keeps the equations regular where rows repeat.
_REGULARISATION = 1e-14
# The level of a row has no curvature. It gets this much, so that the diagonal can be inverted.
_NO_CURVATURE = 1e-100
# A solution may miss a bound or an equation by this share of a typical step.
_ROUNDING = 1e-11


class Scale(NamedTuple):
    """The sizes that a program's figures are expected to have."""

    step: float
    slope: float


class _Program(NamedTuple):
    """The greatest gradient·x − xᵀ·curvature·x / 2, with rows·x = 0 and lower ≤ x ≤ upper."""

    gradient: Array
    curvature: Factored
    rows: Array
    lower: Array
    upper: Array
    #: The size that each variable is expected to have.
    typical: Array
    #: For each variable, its column of the curvature's factor, followed by its column of the rows.
    columns: Array

    def forces(self, x: Array, prices: Array) -> Array:
        """What pushes each variable up, given the prices of the rows. It is 0 if it is optimal."""
        return np.asarray(self.gradient - self.curvature.times(x) - prices @ self.rows)


class _Equations:
    """Newton's equations, with `stiffness` added to the curvature and only some variables free.

    The Woodbury identity reduces them to one equation for each row of the factor and the program.
    """

    def __init__(self, program: _Program, stiffness: Array | float, is_free: Mask) -> None:
        diagonal, factor = program.curvature
        self._rank = len(factor)
        self._is_free = is_free
        self._roots = (diagonal + stiffness)[is_free] ** -0.5
        self._scaled = program.columns[is_free]
        self._scaled *= self._roots[:, None]
        reduced = self._scaled.T @ self._scaled
        added = _REGULARISATION * reduced.diagonal() + _NO_CURVATURE
        added[: self._rank] += 1
        # NumPy and SciPy each bring their own threads, which fight if large calls alternate
        # between the two. So NumPy, which has just made the matrix, also factors it.
        self._upper_root = np.linalg.cholesky(reduced + np.diag(added)).T

    def solve(self, forces: Array, misses: Array) -> tuple[Array, Array]:
        """The changes of x and of the prices that cancel these forces and these misses of rows."""
        scaled_forces = self._roots * forces[self._is_free]
        right_side = scaled_forces @ self._scaled
        right_side[self._rank :] += misses
        prices = scipy.linalg.cho_solve((self._upper_root, False), right_side, check_finite=False)
        change = np.zeros(len(forces))
        change[self._is_free] = self._roots * (scaled_forces - self._scaled @ prices)
        return change, prices[self._rank :]


def best_wide_step(gradient: Array, curvature: Factored, room: Polytope, scale: Scale) -> Array:
    """The best x within `room`, which has to hold x = 0."""
    program = _with_levels(gradient, curvature, room, scale)
    # Near an optimum of the whole problem, the variables that are on a bound stay there.
    solution = _by_pivoting(program, program.lower == 0, program.upper == 0)
    if solution is None:
        inner, at_lower, at_upper = _by_interior_point(program, scale)
        solution = _by_pivoting(program, at_lower, at_upper)
        if solution is None:
            solution = inner
    return solution[: len(gradient)]


def _with_levels(gradient: Array, curvature: Factored, room: Polytope, scale: Scale) -> _Program:
    has_limit = np.isfinite(room.least) | np.isfinite(room.most)
    exposures = room.exposures[has_limit]
    n_rows = len(exposures)
    typical_levels = scale.step * np.maximum(np.abs(exposures).sum(axis=1), 1)
    curvature = curvature.extended(np.full(n_rows, _NO_CURVATURE))
    rows = np.hstack([exposures, -np.eye(n_rows)])
    return _Program(
        gradient=np.append(gradient, np.zeros(n_rows)),
        curvature=curvature,
        rows=rows,
        lower=np.append(room.lower, room.least[has_limit]),
        upper=np.append(room.upper, room.most[has_limit]),
        typical=np.append(np.full(len(gradient), scale.step), typical_levels),
        columns=np.vstack([curvature.factor, rows]).T.copy(),
    )


def _by_pivoting(program: _Program, at_lower: Mask, at_upper: Mask) -> Array | None:
    """The solution, from a guess of the bounds that hold, or None if the guess is too far off."""
    is_fixed = program.lower == program.upper
    margin = _ROUNDING * program.typical
    fewest_wrong = np.inf
    for _ in range(_MOST_PIVOTS):
        is_free = ~(at_lower | at_upper | is_fixed)
        x = np.select([at_lower | is_fixed, at_upper], [program.lower, program.upper])
        prices = np.zeros(len(program.rows))
        try:
            equations = _Equations(program, 0.0, is_free)
        except np.linalg.LinAlgError:
            return None
        for _ in range(_REFINEMENTS):
            change, of_prices = equations.solve(program.forces(x, prices), program.rows @ x)
            x += change
            prices += of_prices

        forces = program.forces(x, prices)
        now_lower = np.where(at_lower, forces <= 0, x < program.lower - margin)
        now_upper = np.where(at_upper, forces >= 0, x > program.upper + margin)
        is_wrong = (now_lower != at_lower) | (now_upper != at_upper)
        n_wrong = int(np.count_nonzero(is_wrong & ~is_fixed))
        if n_wrong == 0:
            rows_hold = np.all(np.abs(program.rows @ x) <= margin[-len(prices) :])
            return x if rows_hold else None
        if n_wrong >= fewest_wrong:
            return None
        fewest_wrong = n_wrong
        at_lower = now_lower
        at_upper = now_upper
    return None


class _Bounds(NamedTuple):
    """The finite bounds of the variables that are not fixed, with one entry for each bound."""

    variables: Indices
    #: This is 1 for a lower bound, and −1 for an upper one.
    signs: Array
    values: Array
    n_variables: int

    @classmethod
    def of(cls, program: _Program) -> "_Bounds":
        values = np.array([program.lower, program.upper])
        sides, variables = np.nonzero(np.isfinite(values) & (program.lower < program.upper))
        return cls(
            variables, np.where(sides, -1.0, 1.0), values[sides, variables], len(program.lower)
        )

    def by_variable(self, figures: Array) -> Array:
        """The sum of the figures of each variable's bounds."""
        return np.asarray(np.bincount(self.variables, figures, self.n_variables), dtype=float)


class _Iterate(NamedTuple):
    """A point of the interior point method, or a change of one."""

    x: Array
    prices: Array
    #: How far each bound is away.
    slacks: Array
    #: How hard each bound pushes back. At the solution, slack × push is 0 for every bound.
    pushes: Array

    @property
    def gap(self) -> float:
        return float(self.slacks @ self.pushes / len(self.slacks))

    def moved(self, change: "_Iterate", share_of_way: float) -> "_Iterate":
        """The point after the change, cut short so that no slack or push falls below 0."""
        fastest_fall = -min(
            (change.slacks / self.slacks).min(), (change.pushes / self.pushes).min()
        )
        length = share_of_way / max(fastest_fall, share_of_way)
        return _Iterate(*(part + length * by for part, by in zip(self, change, strict=True)))


def _by_interior_point(program: _Program, scale: Scale) -> tuple[Array, Mask, Mask]:
    """A point near the solution, and the variables that belong on their lower and upper bounds."""
    bounds = _Bounds.of(program)
    inset = np.minimum(program.typical, _SHARE_OF_RANGE * (program.upper - program.lower))
    x = np.clip(0.0, program.lower + inset, program.upper - inset)
    slacks = bounds.signs * (x[bounds.variables] - bounds.values)
    first_gap = scale.step * scale.slope
    point = _Iterate(x, np.zeros(len(program.rows)), slacks, first_gap / slacks)
    before = point
    for _ in range(_MOST_ITERATIONS):
        if len(slacks) == 0 or point.gap <= _CLOSED * first_gap:
            break
        try:
            ahead = _next_iterate(program, bounds, point)
        except np.linalg.LinAlgError:
            break
        before = point
        point = ahead
    # A bound holds if its slack is vanishing faster than its push.
    holds = point.slacks / before.slacks < point.pushes / before.pushes
    sides = bounds.by_variable(holds * bounds.signs)
    at_lower = sides > 0
    at_upper = sides < 0
    return point.x, at_lower, at_upper


def _next_iterate(program: _Program, bounds: _Bounds, point: _Iterate) -> _Iterate:
    stiffness = point.pushes / point.slacks
    equations = _Equations(program, bounds.by_variable(stiffness), program.lower < program.upper)
    forces = program.forces(point.x, point.prices)
    misses = program.rows @ point.x

    def newton_step(targets: Array) -> _Iterate:
        """The change that takes each bound's slack × push to its target, to first order."""
        wanted = targets / point.slacks
        x, prices = equations.solve(forces + bounds.by_variable(bounds.signs * wanted), misses)
        slacks = bounds.signs * x[bounds.variables]
        return _Iterate(x, prices, slacks, wanted - point.pushes - stiffness * slacks)

    # The predictor aims at a gap of 0. The further it gets, the lower the corrector aims.
    predictor = newton_step(np.zeros(len(stiffness)))
    target = point.gap * (point.moved(predictor, 1.0).gap / point.gap) ** 3
    corrector = newton_step(target - predictor.slacks * predictor.pushes)
    return point.moved(corrector, _SHARE_OF_WAY)
