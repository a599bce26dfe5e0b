"""The search for the least value at risk or expected shortfall."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...kernels.arrays import Array
from .loss import Loss
from .objective import Preferences, utility
from .polytope import Polytope
from .problem import Problem
from .search import maximise

# Beyond this level a loss has several optima more often, so the convex figure's optimum is always
# sought, for its worth as a start.
_DEEP_LEVEL = 0.975


def least_loss(
    problem: Problem, feasible: Polytope, guesses: Sequence[Array], labels: Iterable[object]
) -> tuple[Array, float]:
    """The same as `maximise`, for a problem whose objective is a `Loss`.

    The search starts from the weights of least variance, so it never ends worse than those.
    """
    loss = problem.objective
    assert isinstance(loss, Loss)
    least_variance = replace(problem, objective=utility(Preferences(variance=1), 1.0))
    calmest, _ = maximise(least_variance, feasible, guesses, labels)
    starts = [calmest, *guesses]

    # A loss has no derivative at a std of 0, so it is smoothed if the weights can come near.
    least_std = abs(least_variance.values(calmest[None])[0, 0]) ** 0.5
    typical_std = feasible.reach(calmest) * least_variance.stds.max()
    smoothed = loss.smoothed(least_std, typical_std)

    # A loss may be the worse of two figures, one of which is convex. If that one is the worse at
    # its own optimum, then no other weights can have a lower loss. That is worth a try if it is the
    # worse one at the least variance.
    convex_method = loss.tail.model.lower_bound
    is_deep = loss.tail.level > _DEEP_LEVEL
    if convex_method and (is_deep or _is_convex_figure_worse(problem, calmest)):
        convex = replace(smoothed, tail=replace(loss.tail, method=convex_method))
        weights, gap = maximise(replace(problem, objective=convex), feasible, starts, labels)
        if _is_convex_figure_worse(problem, weights):
            return weights, gap
        starts.insert(0, weights)
    return maximise(replace(problem, objective=smoothed), feasible, starts, labels)


def _is_convex_figure_worse(problem: Problem, weights: Array) -> bool:
    by_other_figure, by_convex_figure = problem.values(weights[None])[0, :2]
    return bool(by_convex_figure <= by_other_figure)
