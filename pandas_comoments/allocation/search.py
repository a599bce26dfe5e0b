"""The search for the best weights: where it starts, and which of its ends counts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..estimators.base import Estimator
from ..kernels.arrays import Array
from .ascent import Tolerances, ascend
from .linear_program import InfeasibleError, StuckError, UnboundedError
from .objective import Objective
from .polytope import Polytope

# Weights this many times their natural size are taken to be on their way to infinity.
# An optimum that far out, such as a spread between two kinds of cash, is lost in rounding.
_FARTHEST = 1e6
# An eigenvalue of the correlations below this share of the largest is rounding.
_SINGULAR = 1e-13
_FEW_STARTS, _SOME_STARTS, _MANY_STARTS = 2, 4, 10
_MOST_REFINEMENTS = 60


class _End(NamedTuple):
    weights: Array
    relative_gap: float
    objective: Objective
    #: Where the objective's gradient vouches for the weights, if not at themselves.
    witness: Array | None = None


def maximise(
    objective: Objective, feasible: Polytope, guesses: Sequence[Array] = ()
) -> tuple[Array, float]:
    """The best weights found, after costs, and their optimality gap. No guess is better."""
    feasible = feasible.with_costs(objective.taste_for_gain)
    bounded = feasible.is_bounded()
    if not bounded and _has_riskless_gain(objective, feasible):
        raise UnboundedError
    far = _FARTHEST * max(feasible.size, objective.natural_size())
    starts = [*guesses, *_starts(objective, feasible, far / 100)]
    distinct = {start.tobytes(): start for start in starts}.values()
    ends = [_climb(objective, feasible, start, np.inf if bounded else far) for start in distinct]
    rounded = [end for end in ends if end.objective.exact is not end.objective]
    tips = [_on_the_tip(end, feasible) for end in rounded]
    tips += [end._replace(weights=g, witness=end.weights) for end in rounded for g in guesses]
    best = _best(objective.exact, feasible, tips + ends)
    return best.weights, _gap(best, feasible) if bounded else np.nan


def _climb(objective: Objective, feasible: Polytope, weights: Array, farthest: float) -> _End:
    objective = objective.refined(weights) or objective
    for _ in range(_MOST_REFINEMENTS):
        weights, gap = ascend(objective, feasible, weights, farthest)
        closer = objective.refined(weights)
        if closer is None or gap > Tolerances.of(objective).accepted_gap:
            return _End(weights, gap, objective)
        objective = closer
    return _End(weights, np.inf, objective)


def _on_the_tip(end: _End, feasible: Polytope) -> _End:
    """The best riskless weights beside a climb that ended on a rounded tip: a linear programme."""
    fit, reach = end.objective.fit, feasible.reach(end.weights)
    face = feasible.near(end.weights, reach).neutral_to(_risks(fit.estimator))
    try:
        weights = face.settle(face.best_vertex(end.objective.periods * fit.mean, end.weights))
    except (InfeasibleError, StuckError):
        return end
    weights[(np.abs(weights) < 1e-13 * reach) & face.free(weights)] = 0
    if face.violation(weights) > 1e-10 * reach:
        return end
    return end._replace(weights=weights, witness=end.weights)


def _best(objective: Objective, feasible: Polytope, ends: list[_End]) -> _End:
    """A climb that got stuck matters only if it ended clearly higher than those that converged."""
    accepted, reach = Tolerances.of(objective).accepted_gap, feasible.reach(ends[0].weights)
    penalty = accepted * objective.gradient_scale(ends[0].weights, reach) * reach
    values = objective.values(np.array([end.weights for end in ends]))
    values -= [feasible.cost(end.weights) + penalty * (end.relative_gap > accepted) for end in ends]
    best = ends[int(values.argmax())]
    if best.relative_gap > accepted:
        raise StuckError(f"its relative optimality gap is {best.relative_gap:.1e}")
    return best


def _gap(end: _End, feasible: Polytope) -> float:
    at = end.weights if end.witness is None else end.witness
    gradient = np.nan_to_num(end.objective.gradients(at[None])[0])
    # Far vertices are lost in rounding. As the set is convex, they gain at most in proportion.
    radius = _FARTHEST * feasible.reach(end.weights) / 100
    wide = feasible.extent > radius and all(d.most > radius for d in feasible.distances)
    region = feasible.near(end.weights, radius) if feasible.extent > radius else feasible
    gain = max(region.best_move(gradient, end.weights)[1], 0.0)
    if (exact := end.objective.exact) is not end.objective:
        gain += max(gradient @ end.weights - exact.values(end.weights[None])[0], 0.0)
    return gain * (1 + feasible.extent / radius) if wide else gain


def _has_riskless_gain(objective: Objective, feasible: Polytope) -> bool:
    """Whether the mean can grow without end at no risk.

    The ascent cannot be left to find out, since far along that way rounding hides the gain.
    """
    estimator = objective.fit.estimator
    gains = objective.taste_for_gain * objective.periods * objective.fit.mean
    stds, risks = np.sqrt(estimator.variances), _risks(estimator)
    if len(risks) == len(stds):
        return False
    ray, gain = feasible.rays().neutral_to(risks).best_move(gains, np.zeros(len(gains)))
    # Shrinkage can leave a composition without variance, and still give it a fourth moment.
    fourth = estimator.contract(ray[None])[2, 0]
    return bool(
        gain > 1e-8 * np.abs(gains).max() and fourth <= _SINGULAR * (np.abs(ray) @ stds) ** 4
    )


def _risks(estimator: Estimator) -> Array:
    """Orthonormal exposures that are all 0 just for the weights that have no variance."""
    stds = np.sqrt(estimator.variances)
    scales = np.where(stds > 0, stds, 1.0)
    sizes, axes = np.linalg.eigh(estimator.pairwise(1, 1) / np.outer(scales, scales))
    return np.linalg.qr(axes[:, sizes > _SINGULAR * sizes[-1]] * stds[:, None])[0].T


def _starts(objective: Objective, feasible: Polytope, far: float) -> Iterator[Array]:
    """One start if the objective is concave. Otherwise several, the same on every call."""
    n_assets, size = len(feasible.lower), feasible.size
    books = [d.centre for d in feasible.distances if d.centre.any()]
    if books:
        # From the book itself, so that nothing is traded where a trade would only break even.
        first = feasible.nearest(books[0])
    else:
        even = np.full((1, n_assets), feasible.least[0] / n_assets)
        first = feasible.start(np.nan_to_num(objective.gradients(even)[0]))
    yield first
    concave = objective.is_concave
    if concave and objective.is_quartic and objective.fit.caveat is None:
        return
    count = _FEW_STARTS if concave else _MANY_STARTS if objective.is_quartic else _SOME_STARTS
    # A taste for skewness favours single assets, and one for risk favours far corners.
    alone = objective.values(size * np.eye(n_assets))
    for asset in np.argsort(-alone)[:count]:
        yield feasible.start(np.where(np.arange(n_assets) == asset, np.inf, alone))
    region = feasible.near(first, far if objective.is_quartic and not concave else size)
    for direction in np.random.default_rng(0).standard_normal((count // 2, n_assets)):
        corners = [
            feasible.settle(region.with_costs(0).best_vertex(way, first))
            for way in (direction, -direction)
        ]
        yield from corners
    if not concave and n_assets <= 50:
        yield feasible.settle(np.mean([first, *corners], axis=0))
