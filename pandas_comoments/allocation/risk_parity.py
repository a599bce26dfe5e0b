"""Long weights that give each asset its budgeted share of a risk."""

from typing import cast

import numpy as np

from ..checks.errors import Message, listing
from ..estimators.fit import Fit
from ..frames.matching import Universe
from ..hints import ByAsset, Labels, Risk
from ..kernels.arrays import Array, Indices
from ..portfolio import Portfolio, portfolio_of
from ..risk.portfolio_parts import ShortfallShares
from ..risk.tail_risk import Method, Tail
from .books import read_named
from .failures import not_converged, refuse_impossible
from .least_risk import MOMENT_RISKS
from .solver.errors import RisklessError, SearchError
from .solver.loss import Loss
from .solver.objective import Objective, utility
from .solver.parity import equalise
from .solver.problem import Problem

#: The power of the weights' size with which each risk grows.
_DEGREES = {"variance": 2, "cokurtosis": 4, "expected_shortfall": 1}
# Budgets that were written to six decimals or more sum to 1 within this.
_SUM_TOLERANCE = 1e-6
# An error names the holdings of a riskless position that have this share of the largest's risk.
_NAMED_SHARE = 0.05


def read_budgets(budgets: ByAsset | None, universe: Universe) -> tuple[Indices | None, Array]:
    """The positions of the assets that take part, or None if all do, and their shares of 1."""
    n_live = len(universe.assets)
    if budgets is None:
        return None, np.ones(n_live) / max(n_live, 1)
    positions, shares = read_named(budgets, universe, "budgets")
    is_live = positions < n_live
    if (shares < 0).any() or not shares[is_live].any():
        positive = "positive" if is_live.all() else "positive and live"
        raise ValueError(
            Message(
                f"budgets are shares of the risk, so none may be negative and one must be "
                f"{positive}.",
                "Give 0 to an asset that is not to be held.",
            )
        )
    names_only_some = is_live.sum() < n_live
    if names_only_some and abs(shares.sum() - 1) > _SUM_TOLERANCE:
        raise ValueError(
            Message(
                f"budgets name only {listing(universe.assets[positions[is_live]])}, and sum to "
                f"{shares.sum():g}.",
                "Give a share for every asset, or shares that sum to 1 to hold only the assets "
                "named.",
            )
        )
    return positions[is_live], shares[is_live] / shares[is_live].sum()


def at_parity(fit: Fit, assets: Labels, risk: Risk, tail: Tail, budgets: Array) -> Portfolio:
    """An asset with a budget of 0 is left out of the search, and gets a weight of 0."""
    objective: Objective
    if risk in MOMENT_RISKS:
        objective = utility(MOMENT_RISKS[risk], fit.variance_scale)
    else:
        objective = Loss(risk, tail, fit.variance_scale)
    held = np.flatnonzero(budgets)
    of_held = Problem(fit.select(held), 1, objective)
    of_all = Problem(fit, 1, objective)

    def for_all(values: Array) -> Array:
        spread = np.zeros(len(budgets))
        spread[held] = values
        return spread

    try:
        positions, shares_on_kink = equalise(of_held, _DEGREES[risk], budgets[held])
    except SearchError as error:
        reached = np.asarray(error.weights)
        refuse_impossible(of_all, for_all(reached))
        if isinstance(error, RisklessError):
            raise ValueError(_riskless(of_held, assets[held], reached, risk)) from None
        raise RuntimeError(_no_parity_found(error, risk)) from None

    weights = for_all(positions / positions.sum())
    refuse_impossible(of_all, weights)
    shortfall_shares = None
    if shares_on_kink is not None:
        shortfall_shares = ShortfallShares(tail, for_all(shares_on_kink))
    best = portfolio_of(fit, assets, weights, shortfall_shares)
    if risk not in MOMENT_RISKS:
        # This warns if the method does not hold well at these weights.
        best.expected_shortfall(tail.level, method=cast(Method, tail.method))
    return best


def _no_parity_found(error: SearchError, risk: Risk) -> Message:
    if risk in MOMENT_RISKS:
        remedy = "Use more rows or factor()."
    else:
        remedy = "Use method='normal', or use more rows or factor()."
    return not_converged(error, f"There may be no weights with these shares. {remedy}")


def _riskless(problem: Problem, assets: Labels, weights: Array, risk: Risk) -> Message:
    """Names the assets that are riskless alone, or else the main holdings of a riskless mix."""
    is_riskless = problem.stds == 0
    if risk not in MOMENT_RISKS:
        # An asset whose mean lies above its tail has no shortfall.
        is_riskless |= problem.levels_of_single_assets(1.0) >= 0
    culprits = np.flatnonzero(is_riskless)
    if len(culprits) == 0:
        sizes = weights * problem.stds
        if risk not in MOMENT_RISKS:
            # A calm asset can cancel the shortfall of the others through its mean.
            sizes += weights * np.maximum(problem.means, 0)
        largest_first = np.argsort(-sizes, kind="stable")
        culprits = largest_first[sizes[largest_first] >= _NAMED_SHARE * sizes.max()]
    fix = "Give such an asset a budget of 0, and add it afterwards."
    if problem.fit.caveat:
        fix += f" It may only seem so, since {problem.fit.caveat}."
    return Message(
        f"No weights give these shares of the {risk.replace('_', ' ')}: a long position in "
        f"{listing(assets[culprits])} is riskless, as cash, a perfect hedge or a mean above the "
        "tail is, so it can carry no share.",
        fix,
    )
