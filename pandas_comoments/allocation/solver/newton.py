"""Newton's step: the best step on one piece of the polytope, for a quadratic model of the merit.

This is the subproblem of sequential quadratic programming. See Nocedal and Wright (2006),
"Numerical Optimization", chapter 18.
"""

import numpy as np

from ...kernels.arrays import Array, Indices
from .curvature import Factored, axes_of, factored_positive, made_positive
from .memory import check_matrices
from .multipliers import Blend, Lagrangian, binding_normals
from .objective import MEAN
from .polytope import Piece, Polytope
from .problem import Point, Problem
from .quadratic_program import best_step, by_pivoting
from .wide_program import Scale, best_wide_step

# The level needs some curvature too, as the quadratic program has to be strictly concave. So small
# a curvature only rescales the multipliers a little, and that is undone afterwards.
_LEVEL_CURVATURE = 1e-4
# A flat direction gets a little curvature, or its step would be too long for rounding to allow.
# That floor is a share of the gain on offer or of the slope, so it fades near an optimum.
_FLOOR_BY_GAIN = 1e-3
_FLOOR_BY_SLOPE = 1e-4
# A multiplier below this share of the largest is rounding, and its term does not bind.
_NO_MULTIPLIER = 1e-11
# A sample's curvature is singular once the working assets outnumber its rows. To factor it pays
# from this many assets for each row on, unless they are so few that any method is quick.
_WIDE_ASSETS_PER_ROW = 1.5
_FEW_ASSETS = 50
# A step holds up to this many matrices of the size of the curvature, or of its factor.
_COPIES = 14
_COPIES_IF_FACTORED = 10


class Model:
    """The merit to second order, as the working weights move within one piece.

    `gain` is what the gradient gains on the way to the best vertex.
    """

    def __init__(
        self,
        problem: Problem,
        piece: Piece,
        point: Point,
        multipliers: Array,
        working: Indices,
        gain: float,
    ) -> None:
        _check_memory(problem, point.weights, len(working))
        region = piece.polytope
        after_costs = point.gradients - np.outer(point.slopes[:, MEAN], piece.cost_slopes)
        #: The terms' derivatives by the working weights, after trading costs.
        self.gradients = after_costs[:, working]
        self._room = _room(region, point.weights, working)

        rows = self._room.exposures
        fixed_axes = axes_of(rows[region.least == region.most])
        gradient = multipliers @ self.gradients
        slope = np.abs(gradient - fixed_axes @ (gradient @ fixed_axes)).max()
        reach = region.reach(point.weights)
        self._level_curvature = _LEVEL_CURVATURE / max(1, slope * reach)

        floor = max(
            _FLOOR_BY_GAIN * gain / reach**2 / len(working), _FLOOR_BY_SLOPE * slope / reach
        )
        of_terms = binding_normals(problem.shares, self.gradients, multipliers)
        binding = np.vstack([rows[region.binding(point.weights)], of_terms])
        self._scale = Scale(reach / len(working), slope or 1.0)

        def block_of(positions: Indices) -> Array:
            return -problem.hessian(point, multipliers, working[positions], piece.cost_slopes)

        self._curvature: Array | Factored
        if _is_wide(problem, len(working)):
            span = problem.span_of_hessian(point, working)
            span = np.vstack([span, piece.cost_slopes[working], rows])
            self._curvature = factored_positive(block_of, span, fixed_axes, binding, floor)
        else:
            curvature = block_of(np.arange(len(working)))
            self._curvature = made_positive(curvature, fixed_axes, binding, floor)

    def step(self, lagrangian: Lagrangian, blend: Blend) -> tuple[Array, Array]:
        """The best change of the working weights, and the multipliers that are expected after it.

        `blend` is that of the terms at the point.
        """
        multipliers = blend.multipliers[0]
        if len(multipliers) > 1:
            return self._step_with_level(lagrangian, multipliers, blend.slack[0])
        change = self._solve(multipliers @ self.gradients, np.zeros(0), self._room)
        return change, multipliers

    def _step_with_level(
        self, lagrangian: Lagrangian, multipliers: Array, slack: Array
    ) -> tuple[Array, Array]:
        """The best step for several terms, with a model that knows where each starts to bind.

        The variables are the step, the rise of the level, and a relief for each term, which is
        the change of its multiplier over √penalty. The quadratic program is then::

            maximise    rise − stepᵀ·curvature·step / 2
                             − multipliers·relief / √penalty − |relief|² / 2
            subject to  gradients·step − shares·rise + relief / √penalty ≥ −slack
        """
        shares = lagrangian.shares
        root = lagrangian.penalty**0.5
        room = self._room
        n_working = len(room.lower)
        n_terms = len(shares)
        n_variables = n_working + 1 + n_terms

        gradient = np.concatenate([np.zeros(n_working), [1], -multipliers / root])
        further_curvatures = np.array([self._level_curvature] + [1.0] * n_terms)
        rows = np.zeros((len(room.exposures) + n_terms, n_variables))
        rows[:-n_terms, :n_working] = room.exposures
        rows[-n_terms:] = np.column_stack([self.gradients, -shares, np.eye(n_terms) / root])
        unlimited = np.full(1 + n_terms, np.inf)
        wider_room = Polytope(
            lower=np.append(room.lower, -unlimited),
            upper=np.append(room.upper, unlimited),
            exposures=rows,
            least=np.append(room.least, -slack),
            most=np.append(room.most, unlimited[1:]),
        )
        solution = self._solve(gradient, further_curvatures, wider_room)

        change = solution[:n_working]
        expected = multipliers + root * solution[-n_terms:]
        expected[expected < _NO_MULTIPLIER * max(expected.max(), multipliers.max())] = 0
        total = expected @ shares
        if total > 0:
            return change, expected / total
        return change, multipliers

    def _solve(self, gradient: Array, further_curvatures: Array, room: Polytope) -> Array:
        """The quadratic program in the step, and in further variables with these curvatures."""
        curvature = self._curvature
        if not isinstance(curvature, Factored):
            size = len(curvature)
            whole = np.diag(np.concatenate([np.zeros(size), further_curvatures]))
            whole[:size, :size] = curvature
            if size <= _FEW_ASSETS:
                return best_step(gradient, whole, room)
            # Where pivoting cycles, the fallback of `best_step` would be slow for so many assets.
            solution = by_pivoting(gradient, whole, room)
            if solution is not None:
                return solution
            curvature = Factored.of(curvature)
        return best_wide_step(gradient, curvature.extended(further_curvatures), room, self._scale)


def _is_wide(problem: Problem, n_working: int) -> bool:
    return n_working > max(_FEW_ASSETS, _WIDE_ASSETS_PER_ROW * problem.n_rows)


def _check_memory(problem: Problem, weights: Array, n_working: int) -> None:
    if _is_wide(problem, n_working):
        check_matrices(_COPIES_IF_FACTORED, n_working, int(problem.n_rows))
    elif np.isfinite(problem.n_rows):
        check_matrices(_COPIES, n_working, n_working)
    else:
        # A model's Hessian is a difference of gradients, which are taken over all that is held.
        n_held = int(np.count_nonzero(weights))
        check_matrices(_COPIES, n_working, max(n_working, n_held))


def _room(region: Polytope, weights: Array, working: Indices) -> Polytope:
    """The steps of the working weights that stay in the region. A step of 0 always does."""
    levels = region.exposures @ weights
    is_equality = region.least == region.most
    return Polytope(
        lower=(region.lower - weights)[working],
        upper=(region.upper - weights)[working],
        exposures=region.exposures[:, working],
        least=np.where(is_equality, 0, np.minimum(region.least - levels, 0)),
        most=np.where(is_equality, 0, np.maximum(region.most - levels, 0)),
    )
