"""Warnings for results that obey the arguments, and are probably not what the user meant."""

from dataclasses import replace

import numpy as np

from ..checks.errors import ComomentsWarning, Message, listing, show, warn
from ..kernels.arrays import Array, Indices, Mask
from .books import LARGEST_BUDGET
from .feasible import FeasibleSet
from .limit_reader import DistanceLimit
from .solver.objective import Objective
from .solving import Solution, solve

# Between two trades, a book hardly gains or loses more than this share of the gross exposure that
# it ends with. That allows for a fall of 43%, which is a very bad year for stocks.
_LARGEST_MOVE = 0.75


def warn_if_default_bounds_exclude(feasible: FeasibleSet, book: Array) -> None:
    """Warn if a tilt has to trade only because of the bounds (0, 1)."""
    is_in_other_units = book.sum() > LARGEST_BUDGET and _has_default_bounds(feasible).all()
    if is_in_other_units:
        message = Message(
            f"The weights to tilt sum to {book.sum():g}, and bounds=(0, 1) caps each of them at 1.",
            "Give the weights as shares of the portfolio, or give bounds in their own unit.",
        )
        warn(ComomentsWarning(message))
        return
    excluded = _beyond_default_bounds(feasible, book)
    if len(excluded) > 0:
        warn(ComomentsWarning(_forced_trades("The weights to tilt", feasible, book, excluded)))


def warn_if_worse_than_current(
    feasible: FeasibleSet, objective: Objective, solution: Solution
) -> None:
    """Warn if the budget or the default bounds leave a result worse than a Turnover's book."""
    for entry in feasible.distance_limits:
        book = entry.distance.centre
        # Whoever holds nothing yet has no book to be worse than.
        if not book.any():
            continue
        excluded = _beyond_default_bounds(feasible, book)
        has_other_sum = _has_unexplained_sum(entry, feasible.budget)
        if len(excluded) == 0 and not has_other_sum:
            continue
        of_book = _utility(feasible, objective, book)
        is_worse = _utility(feasible, objective, solution.weights) < of_book
        if not is_worse:
            continue
        subject = f"The result is worse than the current weights of limits[{entry.place}]"
        if has_other_sum and _can_reach(of_book, feasible, objective, book):
            warn(ComomentsWarning(_other_budget(subject, float(book.sum()), feasible.budget)))
            return
        if len(excluded) > 0:
            warn(ComomentsWarning(_forced_trades(f"{subject}. Those", feasible, book, excluded)))
            return


def _has_default_bounds(feasible: FeasibleSet) -> Mask:
    return np.asarray((feasible.polytope.lower == 0) & (feasible.polytope.upper == 1))


def _beyond_default_bounds(feasible: FeasibleSet, book: Array) -> Indices:
    """The holdings that the bounds (0, 1) exclude, which few users think of.

    Other bounds were chosen on purpose, and weights that have drifted often lie beyond them.
    """
    return np.flatnonzero(_has_default_bounds(feasible) & feasible.beyond_bounds(book))


def _forced_trades(subject: str, feasible: FeasibleSet, book: Array, excluded: Indices) -> Message:
    holdings = listing(excluded, lambda at: f"{show(feasible.assets[at])} at {book[at]:.3g}")
    lower = int(np.floor(min(book.min(), 0)))
    upper = int(np.ceil(max(book.max(), 1)))
    fix = f"To allow these weights, pass bounds={lower, upper}."
    if book[excluded].min() < 0:
        fix += " If you do mean to close the short positions, pass bounds=(0, None)."
    return Message(
        f"{subject} hold {holdings}, outside the default bounds of (0, 1). The result has to close "
        "such a short position, or to cut such a weight to 1, whatever that does to the moments.",
        fix,
    )


def _other_budget(subject: str, total: float, budget: float) -> Message:
    return Message(
        f"{subject}, because those sum to {total:g} and the budget is {budget:g}. Trades that only "
        "make up the difference count as turnover too.",
        f"To keep the cash as it is, pass their sum as the budget: budget={total:.12g}.",
    )


def _has_unexplained_sum(entry: DistanceLimit, budget: float) -> bool:
    """Whether a Turnover's book misses the budget by more than drift or a delisting explains."""
    if entry.meets_budget:
        return False
    book = entry.distance.centre
    lacking = budget - book.sum()
    if entry.omits_not_live and lacking > 0:
        # A walk forward turns an asset that is not live into cash, which is there to be spent.
        return False
    if abs(budget) > LARGEST_BUDGET:
        return True
    # Cash does not move with the holdings, so a return g changes their sum by about g × cash.
    cash = 1 - budget
    most_drift = _LARGEST_MOVE * np.abs(book).sum() * abs(cash)
    return bool(abs(lacking) > most_drift)


def _utility(feasible: FeasibleSet, objective: Objective, weights: Array) -> float:
    problem = feasible.problem(objective.exact)
    values = problem.values(weights[None], feasible.polytope.cost(weights))
    return float(problem.level(values[0]))


def _can_reach(utility: float, feasible: FeasibleSet, objective: Objective, book: Array) -> bool:
    """Whether some weights have this utility once the budget is the sum of the book.

    If none have, the bounds or the limits are what makes the result worse.
    """
    least = feasible.polytope.least.copy()
    most = feasible.polytope.most.copy()
    least[0] = most[0] = book.sum()
    with_that_budget = replace(feasible.polytope, least=least, most=most)
    if with_that_budget.holds(book) and not feasible.constraints:
        return True
    try:
        other = solve(replace(feasible, polytope=with_that_budget), objective, [book])
    except (ValueError, RuntimeError):
        return False
    return _utility(feasible, objective, other.weights) >= utility
