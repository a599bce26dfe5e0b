"""The search for the best weights: where it starts, and which of its ends counts."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Array
from .ascent import Tolerances, ascend
from .objective import Objective
from .polytope import Polytope
from .programme import StuckError, UnboundedError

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


def maximise(
    objective: Objective, feasible: Polytope, guesses: Iterable[Array] = ()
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
    best = _best(objective, feasible, ends)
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
    gradient = end.objective.gradients(end.weights[None])[0]
    if np.isnan(gradient).any():
        return 0.0
    # Far vertices are lost in rounding. As the set is convex, they gain at most in proportion.
    radius = _FARTHEST * feasible.reach(end.weights) / 100
    wide = feasible.extent > radius and all(d.most > radius for d in feasible.distances)
    region = feasible.near(end.weights, radius) if feasible.extent > radius else feasible
    gain = max(region.best_move(gradient, end.weights)[1], 0.0)
    return gain * (1 + feasible.extent / radius) if wide else gain


def _has_riskless_gain(objective: Objective, feasible: Polytope) -> bool:
    """Whether the mean can grow without end at no risk.

    The ascent cannot be left to find out, since far along that way rounding hides the gain.
    """
    estimator = objective.fit.estimator
    gains = objective.taste_for_gain * objective.periods * objective.fit.mean
    stds = np.sqrt(estimator.variances)
    scales = np.where(stds > 0, stds, 1.0)
    sizes, axes = np.linalg.eigh(estimator.pairwise(1, 1) / np.outer(scales, scales))
    risky = sizes > _SINGULAR * sizes[-1]
    if risky.all():
        return False
    risks = np.linalg.qr(axes[:, risky] * stds[:, None])[0].T
    ray, gain = feasible.rays(risks).best_move(gains, np.zeros(len(gains)))
    # Shrinkage can leave a composition without variance, and still give it a fourth moment.
    fourth = estimator.contract(ray[None])[2, 0]
    return bool(
        gain > 1e-8 * np.abs(gains).max() and fourth <= _SINGULAR * (np.abs(ray) @ stds) ** 4
    )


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
