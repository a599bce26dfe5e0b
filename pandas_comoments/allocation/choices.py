"""``optimize``, ``minimize`` and ``risk_parity``: their arguments, and why they can fail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from ..checks.arguments import finite_number, one_of
from ..checks.errors import ComomentsWarning, listing, show, warn
from ..estimators.fit import Fit
from ..frames.diagnosis.units import warn_if_percent
from ..frames.labels import Labels
from ..frames.matching import Universe
from ..frames.weights import ByAsset, read_weights
from ..kernels.arrays import Array, Indices
from ..portfolio import Portfolio
from ..risk.tail_risk import Method, Tail
from .feasible import FeasibleSet
from .linear_program import InfeasibleError, StuckError, UnboundedError
from .objective import Objective
from .optimum import Optimum
from .parity import RisklessError, equalise
from .search import maximise
from .shortfall import Shortfall
from .utility import Preferences, Utility

Risk = Literal["variance", "cokurtosis", "expected_shortfall"]

_AVERSIONS: dict[str, Preferences] = {"variance": (0, 1, 0, 0), "cokurtosis": (0, 0, 0, 1)}
# More leverage than this is money or percent.
_LARGEST_BUDGET = 10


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


def read_risk(risk: Risk, level: float, method: Method) -> Tail:
    one_of("risk", risk, get_args(Risk))
    return Tail(level, method).from_moments(
        "The search needs a smooth figure (skfolio and Riskfolio-Lib solve the linear programme)"
    )


def warn_of_units(fit: Fit, assets: Labels, budget: float) -> None:
    """A risk aversion weighs powers of the return against each other, so their unit matters."""
    warn_if_percent(
        fit.worst_returns(), assets, "A risk aversion presumes fractions: df = df / 100"
    )
    if abs(budget) > _LARGEST_BUDGET:
        warn(
            ComomentsWarning(
                f"A risk aversion presumes weights as shares of wealth, so budget={budget:g} means "
                "that much leverage. Optimise with a budget of 1, and bounds and limits as shares, "
                f"and then call in_money({budget:.12g}) on the result."
            )
        )


def most_utility(
    fit: Fit, assets: Labels, preferences: Preferences, periods: float, feasible: FeasibleSet
) -> Optimum:
    a, b, c, d = preferences
    if a < 0:
        _refuse_costs(feasible, "a negative taste for the mean would make it a reward")
    weights, gap = _solve(Utility(fit, periods, preferences), feasible)
    best = Portfolio(fit, assets, weights).over(periods)
    net = best.mean - feasible.polytope.cost(weights)
    return Optimum(
        best, a * net - b * best.variance + c * best.coskewness - d * best.cokurtosis, gap
    )


def least_risk(
    fit: Fit, assets: Labels, risk: Risk, tail: Tail, periods: float, feasible: FeasibleSet
) -> Optimum:
    if risk in _AVERSIONS:
        _refuse_costs(feasible, f"the {risk} has no mean to take it off")
        return most_utility(fit, assets, _AVERSIONS[risk], periods, feasible)
    guesses = [_solve(Utility(fit, periods, _AVERSIONS["variance"]), feasible)[0]]
    objective = Shortfall(fit, periods, tail.alpha, tail.method)
    rounded, settled = objective.rounded_off(guesses[0], feasible.polytope.reach(guesses[0])), False
    if tail.method == "cautious":
        # It is never below the normal figure, so the normal's optimum stands if they agree there.
        weights, gap = _solve(replace(rounded, method="normal"), feasible, guesses)
        guesses, settled = [*guesses, weights], objective.share_at(weights) == 0
    if not settled:
        weights, gap = _solve(rounded, feasible, guesses)
    best = Portfolio(fit, assets, weights).over(periods)
    shortfall = float(best._losses(tail)[1])
    return Optimum(best, -shortfall - feasible.polytope.cost(weights), gap)


def _refuse_costs(feasible: FeasibleSet, why: str) -> None:
    if any(distance.cost.any() for distance in feasible.polytope.distances):
        raise ValueError(
            f"A Turnover's cost comes off the mean, and {why}. Cap the trades with "
            "Turnover(current, upper), or use optimize(6) or minimize('expected_shortfall')."
        )


def _solve(
    objective: Objective, feasible: FeasibleSet, guesses: Sequence[Array] = ()
) -> tuple[Array, float]:
    fit = objective.fit
    is_sample = fit.rows is not None
    try:
        weights, gap = maximise(objective, feasible.polytope, guesses)
    except InfeasibleError:
        feasible.check_scales(None)
        raise feasible.conflict() from None
    except UnboundedError:
        few_rows = is_sample and (fit.n_obs or 0) <= len(fit.mean)
        raise ValueError(
            "The problem is unbounded: the utility still rises at a millionfold leverage. Give "
            "finite bounds, such as bounds=(-1, 1), or limits=[GrossExposure(2)]. "
            + (
                "So few rows show riskless gains by chance: use factor() or shrink()."
                if few_rows
                else "Look for assets that are nearly the same but for their means."
            )
        ) from None
    except StuckError as error:
        feasible.check_scales(None)
        advice = ", or use an estimate with less noise, such as factor()" * is_sample
        if not (objective.is_quartic or objective.is_concave):
            advice = ", or use method='normal'"
        raise _stuck(error, f"Tighten the bounds{advice}") from None
    feasible.check_scales(weights)
    return weights, gap


def _stuck(error: StuckError, advice: str) -> RuntimeError:
    return RuntimeError(f"The optimiser did not converge: {error}. {advice}.")


def read_budgets(budgets: ByAsset | None, universe: Universe) -> tuple[Indices | None, Array]:
    """The positions of the assets that take part, and their shares."""
    count = len(universe.assets)
    if budgets is None:
        return None, np.ones(count) / max(count, 1)
    positions, shares = read_weights(budgets, universe, "budgets")
    if (shares < 0).any() or not shares.any():
        raise ValueError(
            "budgets are shares of the risk, so none may be negative and one must be positive. "
            "Give 0 to an asset that is not to be held."
        )
    if len(positions) < count and abs(shares.sum() - 1) > 1e-6:
        raise ValueError(
            f"budgets name only {listing(universe.assets[positions])}, and sum to "
            f"{shares.sum():g}. Give a share for every asset, or shares that sum to 1 to hold "
            "only the assets named."
        )
    return positions, shares / shares.sum()


def at_parity(fit: Fit, assets: Labels, risk: Risk, tail: Tail, budgets: Array) -> Portfolio:
    held, weights = np.flatnonzero(budgets), np.zeros(len(budgets))
    part, name = fit.select(held), risk.replace("_", " ")
    try:
        if risk in _AVERSIONS:
            degree = 2 if risk == "variance" else 4
            found = equalise(Utility(part, 1, _AVERSIONS[risk]), degree, budgets[held])
        else:
            found = _equal_shortfalls(Shortfall(part, 1, tail.alpha, tail.method), budgets[held])
    except RisklessError as error:
        order = np.argsort(-error.weights, kind="stable")
        culprits = assets[held][order[error.weights[order] >= 0.05 * error.weights.max()]]
        caveat = f" It may only seem so, since {fit.caveat}." if fit.caveat else ""
        raise ValueError(
            f"No weights give these shares of the {name}: a long position in {listing(culprits)} "
            "is riskless, as cash, a perfect hedge or a mean above the tail is, so it can carry no "
            f"share. Give such an asset a budget of 0, and add it afterwards.{caveat}"
        ) from None
    except StuckError as error:
        smoother = "Use method='normal', or " * (risk not in _AVERSIONS)
        advice = f"{smoother}use more rows or factor()".capitalize()
        raise _stuck(error, f"There may be no weights with these shares. {advice}") from None
    weights[held] = found / found.sum()
    best = Portfolio(fit, assets, weights)
    if risk not in _AVERSIONS:
        best._losses(tail)  # for its doubts about the fit
    return best


def _equal_shortfalls(shortfall: Shortfall, budgets: Array) -> Array:
    """Parity in either of the method's two smooth figures counts if that one is then the worse."""
    failures: list[ValueError | StuckError] = []
    for share in (1.0, 0.0):
        try:
            weights = equalise(replace(shortfall, share=share, stiffness=0.0), 1, budgets)
        except (RisklessError, StuckError) as error:
            failures.append(error)
            continue
        if shortfall.method in ("johnson", "normal") or shortfall.share_at(weights) == share:
            return weights
    if failures:
        raise failures[-1]
    raise ValueError(
        f"No weights give these shares with method={shortfall.method!r}: it takes the worse of two "
        "figures, and the shares jump past the budgets where the two cross. Use method='normal' "
        "or 'johnson'."
    )
