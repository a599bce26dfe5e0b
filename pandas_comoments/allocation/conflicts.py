"""Why no weights meet the linear limits, and which limits the solver cannot read."""

import numpy as np

from ..checks.errors import Message, listing
from ..kernels.arrays import Array
from .books import LARGEST_BUDGET
from .feasible import FeasibleSet
from .limit_reader import DistanceLimit, ExposureLimit
from .limits import Turnover
from .solver.errors import InfeasibleError

# HiGHS drops coefficients up to 1e-9 of the largest, and its tolerance hides those a little above.
_FAINT = 1e-8
# An exposure below this share of the largest is a 0 with rounding, so it does no harm to lose it.
_ZERO = 1e-15
# Weights meet a limit if they miss it by less than this share of their gross exposure to it.
_MET = 1e-9
# The significant digits of a figure in a message that users may paste into their code.
_DIGITS = 6


def conflict(feasible: FeasibleSet) -> Message:
    """Names some limits that are infeasible together, none of which can be spared.

    This is the deletion filter (Chinneck, "Feasibility and Infeasibility in Optimization"):
    each limit in turn is dropped for good if the others are infeasible without it.
    """
    limits = feasible.linear_limits
    needed = list(range(len(limits)))
    for candidate in range(len(limits)):
        others = [number for number in needed if number != candidate]
        if _nearest(feasible, others, np.zeros(len(feasible.assets))) is None:
            needed = others
    places = sorted(limits[number].place for number in needed)
    names = listing(places, lambda place: f"limits[{place}]")
    verb = "conflict with each other, or"
    if len(needed) == 1:
        verb = "conflicts"
    sentences = [
        f"The limits cannot be met: {names} {verb} with the bounds and the budget, so no weights "
        "are feasible."
    ]
    fixes = ["Loosen or remove a limit, or widen the bounds."]
    for number in needed:
        entry = limits[number]
        if not isinstance(entry, DistanceLimit):
            continue
        sentences += _distance_needed(feasible, entry, number)
        if entry.not_live != 0:
            sentences.append(
                f"Of the current weights of limits[{entry.place}], {entry.not_live:.3g} is in "
                "assets that are not live, and what the proceeds buy counts as turnover."
            )
        if not entry.meets_budget:
            other_sum = _other_sum(feasible, entry)
            sentences.append(other_sum.cause)
            fixes.append(other_sum.fix)
    return Message(" ".join(sentences), " ".join(fixes))


def _other_sum(feasible: FeasibleSet, entry: DistanceLimit) -> Message:
    """Explains a Turnover that has to trade just to get from its own sum to the budget."""
    current = entry.distance.centre
    if not current.any():
        return Message(
            f"The current weights of limits[{entry.place}] are all 0, so the whole portfolio has "
            "to be bought.",
            "In walk_forward, pass the weights that are held at the first date as start=.",
        )
    total = current.sum()
    cause = (
        f"The current weights of limits[{entry.place}] sum to {total:g}, and the result has to "
        f"sum to {feasible.budget:g}."
    )
    is_tilt = feasible.book is not None
    is_in_other_units = abs(total) > LARGEST_BUDGET >= abs(feasible.budget)
    if is_tilt or is_in_other_units:
        return Message(cause, "Give the Turnover the weights that you hold, in the result's unit.")
    return Message(cause, f"To keep the cash as it is, pass budget={total:.12g}.")


def _nearest(feasible: FeasibleSet, numbers: list[int], goal: Array) -> Array | None:
    """The weights nearest to `goal` that meet these linear limits, or None if there are none."""
    try:
        return feasible.polytope.only(numbers).nearest(goal)
    except InfeasibleError:
        return None


def _distance_needed(feasible: FeasibleSet, entry: DistanceLimit, number: int) -> list[str]:
    """A sentence on the least cap that would do, unless the other limits conflict without it."""
    others = [other for other in range(len(feasible.linear_limits)) if other != number]
    weights = _nearest(feasible, others, entry.distance.centre)
    if weights is None:
        return []
    least = rounded_up(entry.distance.of(weights))
    what = "turnover" if isinstance(entry.limit, Turnover) else "gross exposure"
    return [
        f"It takes a {what} of {least}, and limits[{entry.place}] allows {entry.distance.most:g}."
    ]


def rounded_up(figure: float) -> str:
    """The figure to a few digits. It is rounded up, so that it works as a cap when it is pasted."""
    last_digit = 10 ** np.floor(np.log10(abs(figure) or 1) - (_DIGITS - 1))
    # The inner rounding keeps 0.7000000000000001 from becoming 0.700001.
    rounded = np.ceil(np.round(figure / last_digit, _DIGITS)) * last_digit
    return f"{rounded + 0.0:.{_DIGITS}g}"  # Adding 0 turns -0 into 0.


def refuse_faint_exposures(feasible: FeasibleSet, weights: Array | None) -> None:
    """Refuse a Limit with exposures too small for the solver, unless the weights meet it anyway."""
    for entry in feasible.exposure_limits:
        sizes = np.abs(entry.exposure)
        faint = sizes[(sizes > _ZERO) & (sizes < _FAINT)]
        if len(faint) == 0:
            continue
        if weights is not None and _meets(entry, weights, feasible.polytope.reach(weights)):
            continue
        raise ValueError(
            Message(
                f"The exposures of limits[{entry.place}] differ in size by a factor of "
                f"{1 / faint.min():.0e}, and the solver cannot see the small ones beside the "
                "large.",
                "Give the assets with the large ones bounds, such as (0, 0), and leave them out "
                "of the Limit.",
            )
        )


def _meets(entry: ExposureLimit, weights: Array, size_of_weights: float) -> bool:
    slack = _MET * np.abs(entry.exposure) @ np.abs(weights) + _ZERO * size_of_weights
    return bool(entry.least - slack <= entry.exposure @ weights <= entry.most + slack)
