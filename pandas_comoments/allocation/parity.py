"""Long weights whose shares of a risk are given."""

import numpy as np

from ..kernels.arrays import Array
from .linear_program import StuckError
from .objective import Objective
from .utility import Utility

_MOST_ROUNDS, _PATIENCE = 200, 40
_CLOSED, _ACCEPTED = 1e-14, 1e-8
# The share of its holdings' own risks below which a portfolio's risk counts as none.
_NO_RISK = 1e-6


class RisklessError(ValueError):
    """These long weights have no risk, so there is none to share out."""

    def __init__(self, weights: Array) -> None:
        self.weights = weights


def equalise(objective: Objective, degree: int, budgets: Array) -> Array:
    """The weights, up to their scale. The risk R is minus the objective, and grows as w^degree.

    Where R/degree − Σ budgets·log w is least, each w·∂R/∂w is in proportion to its budget.
    Newton's method finds that point, with products of the Hessian in place of the Hessian.
    """
    stds = np.sqrt(objective.fit.estimator.variances)
    if not stds.all():
        raise RisklessError(1.0 * (stds == 0))
    weights = best = np.sqrt(budgets) / stds
    least_miss, stalled = np.inf, 0
    for _ in range(_MOST_ROUNDS):
        risk = -objective.values(weights[None])[0]
        if not risk > (_NO_RISK * weights @ stds) ** degree:
            raise RisklessError(weights * stds)
        weights = weights / risk ** (1 / degree)
        marginals = -objective.gradients(weights[None])[0] / degree
        miss = float(np.abs(weights * marginals / budgets - 1).max())
        stalled = 0 if miss < least_miss / 2 else stalled + 1
        if miss < least_miss:
            best, least_miss = weights, miss
        if least_miss <= _CLOSED or stalled >= (2 if least_miss <= _ACCEPTED else _PATIENCE):
            break
        change = _newton_step(objective, degree, budgets, weights, marginals)
        weights = weights * (1 + _length(objective, degree, budgets, weights, change) * change)
    parts = -best * objective.gradients(best[None])[0]
    if not (miss := float(np.abs(parts / parts.sum() - budgets).max())) <= _ACCEPTED:
        if degree != 2:  # The variance shows a riskless holding most clearly.
            equalise(Utility(objective.fit, 1, (0, 1, 0, 0)), 2, budgets)
        raise StuckError(f"a share of the risk misses its budget by {miss:.1e}")
    return np.asarray(best)


def _newton_step(
    objective: Objective, degree: int, budgets: Array, weights: Array, marginals: Array
) -> Array:
    """As a share of each weight. It is solved in units that make the barrier's curvature 1."""
    from scipy.sparse.linalg import LinearOperator, minres

    roots = np.sqrt(budgets)

    def bend(direction: Array) -> Array:
        change = direction / roots
        nudge = 1e-6 / (np.abs(change).max() or 1)
        moved = -objective.gradients((weights * (1 + nudge * change))[None])[0] / degree
        return np.asarray(direction + weights * (moved - marginals) / nudge / roots)

    downhill = (budgets - weights * marginals) / roots
    size = np.linalg.norm(downhill)
    hessian = LinearOperator(shape=(len(weights),) * 2, matvec=bend, dtype=np.float64)
    try:
        step = size * minres(hessian, downhill / size, maxiter=2 * len(weights) + 10)[0]
    except ValueError:  # rounding has spoilt the symmetry
        step = downhill
    # A shortfall need not be convex, and Newton's step can then lead uphill.
    return np.asarray((step if step @ downhill > 0 else downhill) / roots)


def _length(
    objective: Objective, degree: int, budgets: Array, weights: Array, change: Array
) -> float:
    """The best of some lengths that keep the weights positive, or the longest if all are alike."""
    lengths = 0.25 ** np.arange(8.0) / max(1, -change.min() / 0.9)
    factors = 1 + np.outer(lengths, change)
    barrier = -objective.values(weights * factors) / degree - np.log(factors) @ budgets
    return float(lengths[(barrier <= barrier.min() + 1e-11).argmax()])
