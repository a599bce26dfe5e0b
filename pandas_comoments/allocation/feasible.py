"""The feasible set: the bounds, the budget and the limits, read into the solver's terms."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..checks.arguments import finite_number
from ..checks.errors import Message, counted
from ..diagnosis.weights import warn_if_bounds_in_percent
from ..estimators.fit import Fit
from ..frames.matching import Universe
from ..hints import Labels
from ..kernels.arrays import Array, Mask
from ..portfolio import Portfolio, portfolio_of
from ..risk.tail_risk import RISKS
from .books import Book
from .bounds import Bounds, check_budget, read_bounds
from .limit_reader import DistanceLimit, ExposureLimit, LimitReader
from .limits import AnyLimit
from .solver.objective import Objective
from .solver.polytope import Polytope
from .solver.problem import Problem
from .solver.term_table import Constraint
from .statistic_limits import StatisticLimit, as_constraint, implied_size

#: A limit on a statistic holds to this share of its scale, so one that is this close binds.
BINDING_MARGIN = 1e-8
# The same for a bound, a turnover or a gross exposure, as a share of the size of the weights.
_BINDING_DISTANCE = 1e-9


@dataclass(frozen=True)
class FeasibleSet:
    """Everything about a choice of weights but its objective."""

    fit: Fit
    #: What the search sees: `fit` itself, or `fit` without the rounding in its means.
    search_fit: Fit
    assets: Labels
    periods: float
    #: The bounds, the budget and the linear limits.
    polytope: Polytope
    #: The limits behind the polytope's exposures, after the first, which is the budget.
    exposure_limits: list[ExposureLimit]
    #: The limits behind the polytope's distances.
    distance_limits: list[DistanceLimit]
    constraints: tuple[Constraint, ...]
    #: The limit behind each of the constraints.
    statistic_limits: list[StatisticLimit]
    #: For a tilt, the weights that it is to improve on.
    book: Array | None

    @property
    def budget(self) -> float:
        return self.polytope.budget

    @property
    def linear_limits(self) -> list[ExposureLimit | DistanceLimit]:
        """The exposures and then the distances, which is how `Polytope.only` counts them."""
        return [*self.exposure_limits, *self.distance_limits]

    @property
    def has_costs(self) -> bool:
        return any(distance.cost.any() for distance in self.polytope.distances)

    def problem(self, objective: Objective) -> Problem:
        return Problem(self.search_fit, self.periods, objective, self.constraints)

    def _portfolio(self, weights: Array) -> Portfolio:
        """The portfolio of these weights over the horizon."""
        return portfolio_of(self.fit, self.assets, weights).over(self.periods)

    def result(self, weights: Array) -> Portfolio:
        """The same for the weights that were chosen, with the errors and warnings of each cap."""
        for entry in self.statistic_limits:
            if entry.name in RISKS:
                # The search itself passes quietly through weights at which a method fails.
                loss = getattr(self._portfolio(weights - entry.origin), entry.name)
                loss(entry.limit.level, method=entry.limit.method)
        return self._portfolio(weights)

    def beyond_bounds(self, weights: Array) -> Mask:
        """Which weights lie outside their bounds by more than rounding."""
        near = _BINDING_DISTANCE * self.polytope.reach(weights)
        return (weights < self.polytope.lower - near) | (weights > self.polytope.upper + near)

    def refuse_costs(self, why: str) -> None:
        """Refuse a cost of trading, for an objective that it cannot be part of."""
        if self.has_costs:
            raise ValueError(
                Message(
                    f"A Turnover's cost comes off the mean, and {why}.",
                    "Cap the trades with Turnover(current, upper), or use optimize(6) or "
                    "minimize('expected_shortfall').",
                )
            )

    def binding(self, weights: Array, margins: Array) -> list[str]:
        """The limits and the upper bounds that bind, as text, given each constraint's margin."""
        polytope = self.polytope
        near = _BINDING_DISTANCE * polytope.reach(weights)
        by_place: dict[int, AnyLimit] = {}
        for exposure, binds in zip(
            self.exposure_limits, polytope.binding(weights)[1:], strict=True
        ):
            if binds:
                by_place[exposure.place] = exposure.limit
        for entry in self.distance_limits:
            if entry.distance.of(weights) >= entry.distance.most - near:
                by_place[entry.place] = entry.limit
        for on_statistic, margin in zip(self.statistic_limits, margins, strict=True):
            if margin <= BINDING_MARGIN:
                by_place[on_statistic.place] = on_statistic.limit
        texts = [repr(by_place[place]) for place in sorted(by_place)]
        is_capped = (weights == polytope.upper) & (polytope.lower < polytope.upper)
        if is_capped.any():
            texts.append(counted(int(is_capped.sum()), "upper bound"))
        return texts


def read_feasible_set(
    bounds: Bounds,
    budget: float,
    limits: Iterable[AnyLimit],
    universe: Universe,
    fit: Fit,
    search_fit: Fit,
    periods: float,
    tilted: Book | None = None,
) -> FeasibleSet:
    """Check the arguments that the optimisers share. `tilted` is the book of a tilt."""
    budget = finite_number("budget", budget, "1")
    weight_bounds = read_bounds(bounds, universe)
    warn_if_bounds_in_percent(weight_bounds.lower, weight_bounds.upper, budget)
    check_budget(weight_bounds, budget, is_tilt=tilted is not None)

    if not isinstance(limits, Iterable):
        limits = [limits]
    reader = LimitReader(universe, periods * search_fit.mean, budget, tilted)
    entries = [reader.read(place, limit) for place, limit in enumerate(limits)]
    exposures = [entry for entry in entries if isinstance(entry, ExposureLimit)]
    distances = [entry for entry in entries if isinstance(entry, DistanceLimit)]
    on_statistics = [entry for entry in entries if isinstance(entry, StatisticLimit)]

    # A budget of 0 does not say how large the weights are, and they may be amounts of money.
    if budget != 0:
        unit = 1.0
    elif reader.book is not None:
        unit = float(np.abs(reader.book).max())
    else:
        unit = implied_size(on_statistics, fit)
    polytope = Polytope(
        lower=weight_bounds.lower,
        upper=weight_bounds.upper,
        exposures=np.array([np.ones(len(fit.mean)), *(entry.exposure for entry in exposures)]),
        least=np.array([budget, *(entry.least for entry in exposures)]),
        most=np.array([budget, *(entry.most for entry in exposures)]),
        distances=tuple(entry.distance for entry in distances),
        unit=unit,
    )
    constraints = []
    constrained = []
    for entry in on_statistics:
        constraint = as_constraint(entry, fit, periods, polytope.size)
        if constraint is not None:
            constraints.append(constraint)
            constrained.append(entry)
    return FeasibleSet(
        fit=fit,
        search_fit=search_fit,
        assets=universe.assets,
        periods=periods,
        polytope=polytope,
        exposure_limits=exposures,
        distance_limits=distances,
        constraints=tuple(constraints),
        statistic_limits=constrained,
        book=reader.book,
    )
