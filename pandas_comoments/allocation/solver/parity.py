"""Risk parity: long weights whose shares of a risk are given.

Let the risk R grow as the weights to the power `degree`. Where the barrier function
R / degree − Σ budgets·log w is least, each w·∂R/∂w is in proportion to its budget. Newton's method
finds that point, as in Spinu (2013), "An algorithm for computing risk parity weights". Its
equations are solved by GMRES (Saad and Schultz, 1986), which needs only products with the Hessian.
It also allows for a Hessian that finite differences have left a little asymmetric.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array
from ...lazy import scipy
from .errors import RisklessError, StuckError
from .multipliers import Lagrangian, binding_normals
from .objective import M2, Preferences, utility
from .problem import Point, Problem

# Most solves take about ten rounds, so this only stops one that has gone wrong.
_MOST_ROUNDS = 200
# A solve gives up after this many rounds that fail to halve its residual.
_PATIENCE = 40
# Once the residual is acceptable, this many such rounds show that only rounding is left.
_PATIENCE_IF_CONVERGED = 2
# After this many, steps are judged by the shares, if none is off by more than `_NEAR` of itself.
_PATIENCE_WITH_BARRIER = 10
_NEAR = 0.1
# Each share is a sum over all the rows and assets, so a relative miss this small is only rounding.
_CLOSED = 5e-14
# The manual promises that each share is this close to its budget.
_ACCEPTED = 1e-8
# A tiny budget is met to that tolerance by any tiny weight, so each share also has to be within
# this much of itself. Rounding may allow no more, as a hedge's share is a small difference.
_ACCEPTED_RELATIVE = 1e-4
# A portfolio whose risk is below this share of its holdings' own risks counts as riskless.
_NO_RISK = 1e-6
# The penalty rounds a kink of the risk. It starts gently, and tightens with each new estimate of
# the multipliers. Beyond the last value, it would magnify the rounding of the risk too much.
_FIRST_PENALTY = 100.0
_PENALTY_GROWTH = 3
_LAST_PENALTY = 1e5
# The moments' gradients are differenced over this relative change of the weights.
_DIFFERENCE_STEP = 1e-6
# GMRES keeps a vector for each iteration, so it starts afresh after this many, a few times at most.
_ITERATIONS_PER_RUN = 200
_MOST_RUNS = 3
# A step that leaves more than this share of the residual would cost more rounds than it saves.
_LARGEST_STEP_ERROR = 1e-2
# The shares sum to 1, so no step can bring their residual below this.
_ROUNDING_OF_RESIDUAL = 1e-16
# No step takes away more than this share of a weight, so the weights stay positive.
_LARGEST_CUT = 0.9
# These shares of Newton's step are tried.
_LENGTHS = 0.25 ** np.arange(8.0)
# Values of the barrier function that differ by less than this cannot be told apart.
_BARRIER_ROUNDING = 1e-11
_VARIANCE_DEGREE = 2


class _Point(NamedTuple):
    terms: Point
    #: The gradient of the risk over its degree.
    marginals: Array
    #: How the terms of the risk are blended. On a kink, more than one is positive.
    multipliers: Array
    #: How far that blend falls short of the true risk.
    blend_error: float

    @property
    def weights(self) -> Array:
        return self.terms.weights

    @property
    def contributions(self) -> Array:
        return self.weights * self.marginals


class _Risk(NamedTuple):
    """Minus the objective, over its degree. At a kink, the multipliers blend its two sides."""

    problem: Problem
    lagrangian: Lagrangian
    degree: int

    def values(self, weights: Array) -> Array:
        return -self.lagrangian.blend(self.problem.values(weights)).merit / self.degree

    def at(self, weights: Array) -> _Point:
        point = self.problem.point(weights)
        multipliers = self.lagrangian.blend(point.values[None]).multipliers[0]
        marginals = -multipliers @ point.gradients / self.degree
        blend_error = multipliers @ (point.values - point.values.min())
        return _Point(point, marginals, multipliers, float(blend_error))

    def hessian_times(self, point: _Point, change: Array) -> Array:
        """How the marginals change as each weight changes by this share of itself.

        This follows the chain rule through the moments. A plain difference of marginals would not
        do: a shortfall's slopes are differences already, and a second one leaves only rounding.
        """
        terms = point.terms
        direction = terms.weights * change
        gradients = terms.moment_gradients[0]
        nudge = _DIFFERENCE_STEP / (np.abs(change).max() or 1)
        moved = self.problem.central_gradients(terms.weights + nudge * direction)
        slopes = point.multipliers @ terms.slopes
        product = slopes[M2:] @ (moved - gradients[M2:]) / nudge
        if terms.curvatures is not None:
            curvature = np.tensordot(point.multipliers, terms.curvatures, 1)
            product += gradients @ direction @ curvature @ gradients
        normals = binding_normals(self.problem.shares, terms.gradients, point.multipliers)
        product -= self.lagrangian.penalty * (normals @ direction) @ normals
        return np.asarray(-product / self.degree)

    def hessian_times_on_corner(self, point: _Point, change: Array) -> Array:
        """The same as a plain difference of marginals, for the corner that `_best_length` meets.

        The shortfall's second derivatives by the moments change too fast there to be of use.
        """
        nudge = _DIFFERENCE_STEP / (np.abs(change).max() or 1)
        moved = self.at(point.weights * (1 + nudge * change))
        return np.asarray((moved.marginals - point.marginals) / nudge)

    def refuse_riskless(self, weights: Array, terms: Array) -> None:
        """`terms` are the objective's values at these weights. The least of them is −R."""
        if not -terms.min() > (_NO_RISK * weights @ self.problem.stds) ** self.degree:
            raise RisklessError(weights)

    def tightened(self, multipliers: Array) -> "_Risk":
        """The same with a new estimate of the multipliers, and a higher penalty."""
        penalty = min(_PENALTY_GROWTH * self.lagrangian.penalty, _LAST_PENALTY)
        return self._replace(lagrangian=Lagrangian(self.problem.shares, multipliers, penalty))


def equalise(problem: Problem, degree: int, budgets: Array) -> tuple[Array, Array | None]:
    """The long weights that give each asset its budget's share of minus the objective.

    They still have to be scaled to their sum. If they lie on a kink of the risk, they come with
    their shares by the blend of its two sides.
    """
    if not problem.stds.all():
        raise RisklessError(1.0 * (problem.stds == 0))
    best = _descend(problem, degree, budgets)
    contributions = best.contributions
    miss = float(np.abs(contributions - budgets).max())
    if not miss <= _ACCEPTED:
        if degree != _VARIANCE_DEGREE:
            # The cause may be a riskless hedge. The variance shows that most clearly, and raises.
            variance = replace(problem, objective=utility(Preferences(variance=1), 1.0))
            equalise(variance, _VARIANCE_DEGREE, budgets)
        raise StuckError(best.weights, f"a share of the risk misses its budget by {miss:.1e}")
    if np.count_nonzero(best.multipliers) > 1:
        return best.weights, contributions / contributions.sum()
    return best.weights, None


def _descend(problem: Problem, degree: int, budgets: Array) -> _Point:
    """The point nearest to parity that Newton's method reaches."""
    shares = problem.shares
    risk = _Risk(problem, Lagrangian(shares, shares / shares.sum(), _FIRST_PENALTY), degree)
    # This is the parity of the variance for uncorrelated assets.
    weights = np.sqrt(budgets) / problem.stds
    terms = problem.values(weights[None])[0]
    risk.refuse_riskless(weights, terms)
    # The barrier function has its minimum at a risk of 1.
    point = risk.at(weights / float(-terms.min()) ** (1 / degree))
    best = point
    least_residual = np.inf
    stalled_rounds = 0
    barrier_has_stalled = False
    for _ in range(_MOST_ROUNDS):
        miss = float(np.abs(point.contributions / budgets - 1).max())
        residual = max(miss, point.blend_error)
        stalled_rounds += 1
        if residual < least_residual / 2:
            stalled_rounds = 0
        if residual < least_residual:
            best = point
            least_residual = residual
        patience = _PATIENCE_IF_CONVERGED if _is_acceptable(best, budgets) else _PATIENCE
        if least_residual <= _CLOSED or stalled_rounds >= patience:
            break

        # The multipliers are updated once they are further off than the weights are.
        estimate_error = np.abs(point.multipliers - risk.lagrangian.estimate).max()
        if problem.has_several_terms and miss < estimate_error:
            risk = risk.tightened(point.multipliers)
            point = risk.at(point.weights)
        barrier_has_stalled |= stalled_rounds > _PATIENCE_WITH_BARRIER
        by_shares = barrier_has_stalled and miss < _NEAR
        change = _newton_step(risk, budgets, point, by_shares)
        length = _best_length(risk, budgets, point.weights, change, by_shares)
        point = risk.at(point.weights * (1 + length * change))
        risk.refuse_riskless(point.weights, point.terms.values)
    return best


def _is_acceptable(point: _Point, budgets: Array) -> bool:
    allowed = np.minimum(_ACCEPTED, _ACCEPTED_RELATIVE * budgets)
    meets_budgets = np.all(np.abs(point.contributions - budgets) <= allowed)
    return bool(meets_budgets and point.blend_error <= _ACCEPTED)


def _newton_step(risk: _Risk, budgets: Array, point: _Point, by_shares: bool) -> Array:
    """Newton's step, as a share of each weight.

    It is solved in units in which the logarithms have a curvature of 1. A logarithm's true
    curvature is its budget. For an asset that contributes far more than that, the step would then
    go far below 0, so its contribution is taken instead, as in a primal-dual method.
    """
    roots = np.sqrt(np.maximum(budgets, point.contributions))
    weights = point.weights

    of_risk = risk.hessian_times_on_corner if by_shares else risk.hessian_times

    def hessian_times(direction: Array) -> Array:
        return direction + weights * of_risk(point, direction / roots) / roots

    downhill = (budgets - point.contributions) / roots
    size = float(np.linalg.norm(downhill))
    n_assets = len(weights)
    hessian = scipy.sparse.linalg.LinearOperator(
        shape=(n_assets, n_assets), matvec=hessian_times, dtype=np.float64
    )
    restart = min(n_assets, _ITERATIONS_PER_RUN)
    error = _allowed_error(risk, size)
    unit_step, _ = scipy.sparse.linalg.gmres(
        hessian, downhill / size, atol=error, restart=restart, maxiter=_MOST_RUNS
    )
    step = size * unit_step
    if not (by_shares or step @ downhill > 0):
        # A shortfall need not be convex, and Newton's step can then lead up the barrier function.
        step = downhill
    return np.asarray(step / roots)


def _allowed_error(risk: _Risk, residual: float) -> float:
    """The share of the residual that Newton's step may leave. With 0, scipy's default decides.

    Far from the solution even an exact step leaves about the residual's square, and near it there
    is no need to go below rounding. This is the inexact Newton method of Dembo, Eisenstat and
    Steihaug (1982). A shortfall may have kinks and need not be convex, so it gets exact steps.
    """
    if not risk.problem.objective.is_polynomial:
        return 0.0
    return min(_LARGEST_STEP_ERROR, max(residual, _ROUNDING_OF_RESIDUAL / residual))


def _best_length(
    risk: _Risk, budgets: Array, weights: Array, change: Array, by_shares: bool
) -> float:
    """The best share of the step to take, or the largest if they are all alike.

    The shortfall has a slight corner between two families of Johnson distributions, which its
    finite differences round. The barrier function's minimum on the corner is then a little off the
    parity, so the last steps there have to be judged `by_shares`.
    """
    lengths = _LENGTHS / max(1, -change.min() / _LARGEST_CUT)
    factors = 1 + np.outer(lengths, change)
    trials = weights * factors
    if by_shares:
        contributions = np.array([risk.at(trial).contributions for trial in trials])
        return float(lengths[np.linalg.norm(contributions - budgets, axis=1).argmin()])
    barrier = risk.values(trials) - np.log(factors) @ budgets
    is_lowest = barrier <= barrier.min() + _BARRIER_ROUNDING
    return float(lengths[is_lowest.argmax()])
