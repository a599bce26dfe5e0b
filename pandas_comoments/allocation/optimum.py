"""`Comoments.optimize`: its preferences, its failures, and its result."""

from typing import TypeAlias

import numpy as np

from ..checks.arguments import finite_number
from ..checks.errors import listing, show
from ..estimators.fit import Fit
from ..frames.labels import Labels
from ..portfolio import Portfolio
from .ascent import UnboundedError
from .polytope import InfeasibleError, Polytope
from .utility import Utility, maximise

Preferences: TypeAlias = tuple[float, float, float, float]


class Optimum(Portfolio):
    """The best `Portfolio` found by `Comoments.optimize`, over the horizon asked for."""

    __slots__ = ("_optimality_gap", "_utility")

    def __init__(
        self, portfolio: Portfolio, preferences: Preferences, optimality_gap: float
    ) -> None:
        self._adopt(portfolio)
        a, b, c, d = preferences
        self._utility = (
            a * self.mean - b * self.variance + c * self.coskewness - d * self.cokurtosis
        )
        self._optimality_gap = optimality_gap

    @property
    def utility(self) -> float:
        """a·mean − b·variance + c·coskewness − d·cokurtosis."""
        return self._utility

    @property
    def optimality_gap(self) -> float:
        """The most that the utility's gradient can gain over the feasible set.

        If the utility is concave, no feasible weights beat `utility` by more than this. It is
        NaN if the feasible set is unbounded.
        """
        return self._optimality_gap

    def _summary(self) -> tuple[str, dict[str, str]]:
        title, values = super()._summary()
        gap = f"{self.optimality_gap:.1e}"
        return title, {**values, "utility": f"{self.utility:.6g}", "optimality gap": gap}


def read_preferences(risk_aversion: float | None, preferences: Preferences | None) -> Preferences:
    if (risk_aversion is None) == (preferences is None):
        raise ValueError(
            "Give either risk_aversion or preferences, and not both: optimize(6), or "
            "optimize(preferences=(1, 3, 7, 14))."
        )
    if preferences is None:
        gamma = finite_number("risk_aversion", risk_aversion, "6")
        if gamma < 0:
            raise ValueError(f"risk_aversion must be at least 0, such as 6; got {gamma:g}.")
        return 1.0, gamma / 2, gamma * (gamma + 1) / 6, gamma * (gamma + 1) * (gamma + 2) / 24
    given = list(preferences) if np.iterable(preferences) else []
    if len(given) != 4:
        raise ValueError(
            "preferences must be four numbers (a, b, c, d), for the mean, variance, coskewness "
            f"and cokurtosis; got {show(preferences)}."
        )
    a, b, c, d = (finite_number("Each of preferences", value, "1") for value in given)
    if not any((a, b, c, d)):
        raise ValueError("preferences are all 0, so no weights are better than others. Set one.")
    return a, b, c, d


def find_optimum(
    fit: Fit, assets: Labels, preferences: Preferences, periods: float, feasible: Polytope
) -> Optimum:
    try:
        weights, gap = maximise(Utility(fit, preferences, periods), feasible)
    except InfeasibleError:
        raise ValueError(
            f"The limits cannot be met: {_conflict(feasible)} with the bounds and the budget, so "
            "no weights are feasible. Loosen or remove a limit, or widen the bounds."
        ) from None
    except UnboundedError:
        raise ValueError(
            "The problem is unbounded: the utility still rises at a millionfold leverage. Give "
            "finite bounds, such as bounds=(-1, 1), or more aversion to risk. With more assets "
            "than rows, use factor() or shrink(), since the sample then shows riskless gains."
        ) from None
    return Optimum(Portfolio(fit, assets, weights).over(periods), preferences, gap)


def _conflict(feasible: Polytope) -> str:
    """Some limits that are infeasible together, none of which can be spared."""
    needed = list(range(1, len(feasible.exposures)))
    for spared in needed.copy():
        rows = [0, *(row for row in needed if row != spared)]
        rest = (part[rows] for part in (feasible.exposures, feasible.least, feasible.most))
        try:
            Polytope(feasible.lower, feasible.upper, *rest).start(np.zeros(len(feasible.lower)))
        except InfeasibleError:
            needed.remove(spared)
    names = listing(needed, lambda row: f"limits[{row - 1}]")
    return f"{names} conflicts" if len(needed) == 1 else f"{names} conflict with each other, or"
