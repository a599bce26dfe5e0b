"""The weights of greatest utility, which is a weighted sum of the four moments."""

import numpy as np

from ..checks.arguments import finite_number
from ..checks.errors import ComomentsWarning, Message, show, warn
from ..diagnosis.units import Units
from .books import LARGEST_BUDGET
from .feasible import FeasibleSet
from .forced_trades import warn_if_worse_than_current
from .optimum import Optimum
from .solver.objective import Preferences, utility
from .solving import solve


def read_preferences(
    risk_aversion: float | None, preferences: tuple[float, float, float, float] | None
) -> Preferences:
    if (risk_aversion is None) == (preferences is None):
        raise ValueError(
            Message(
                "Give either risk_aversion or preferences, and not both: optimize(6), or "
                "optimize(preferences=(1, 3, 7, 14))."
            )
        )
    if preferences is None:
        return _of_risk_aversion(finite_number("risk_aversion", risk_aversion, "6"))
    given = []
    if np.iterable(preferences):
        given = list(preferences)
    if len(given) != len(Preferences._fields):
        raise ValueError(
            Message(
                "preferences must be four numbers (a, b, c, d), for the mean, variance, "
                f"coskewness and cokurtosis; got {show(preferences)}."
            )
        )
    numbers = [finite_number("Each of preferences", value, "1") for value in given]
    if not any(numbers):
        raise ValueError(
            Message("preferences are all 0, so no weights are better than others.", "Set one.")
        )
    return Preferences(*numbers)


def _of_risk_aversion(gamma: float) -> Preferences:
    """The Taylor expansion of CRRA utility to the fourth order (Jondeau and Rockinger, 2006)."""
    if gamma < 0:
        raise ValueError(Message(f"risk_aversion must be at least 0, such as 6; got {gamma:g}."))
    return Preferences(
        mean=1.0,
        variance=gamma / 2,
        coskewness=gamma * (gamma + 1) / 6,
        cokurtosis=gamma * (gamma + 1) * (gamma + 2) / 24,
    )


def warn_of_units(feasible: FeasibleSet, budget: float) -> None:
    """A risk aversion weighs powers of the return against each other, so their unit matters."""
    units = Units.of_fit(feasible.fit, feasible.assets)
    units.warn_if_percent("A risk aversion presumes fractions", "df = df / 100")
    if abs(budget) > LARGEST_BUDGET:
        message = Message(
            f"A risk aversion presumes weights as shares of wealth, so budget={budget:g} means "
            "that much leverage.",
            "Optimise with a budget of 1, and bounds and limits as shares, and then call "
            f"in_money({budget:.12g}) on the result.",
        )
        warn(ComomentsWarning(message))


def most_utility(feasible: FeasibleSet, preferences: Preferences) -> Optimum:
    if preferences.mean < 0:
        feasible.refuse_costs("a negative preference for the mean would make it a reward")
    objective = utility(preferences, feasible.fit.variance_scale)
    solution = solve(feasible, objective)
    warn_if_worse_than_current(feasible, objective, solution)
    best = feasible.result(solution.weights)
    gain = preferences.mean * (best.mean - solution.cost)
    risk = (
        preferences.variance * best.variance
        - preferences.coskewness * best.coskewness
        + preferences.cokurtosis * best.cokurtosis
    )
    return Optimum(best, gain - risk, solution.optimality_gap, solution.binding)
