"""Why a search failed, or why the weights that it found cannot be a result."""

import numpy as np

from ..checks.errors import Message, listing
from ..kernels.arrays import Array
from ..kernels.moments import Statistics, impossible, shape, statistics
from ..risk.tail_risk import RISKS
from .conflicts import refuse_faint_exposures
from .feasible import FeasibleSet
from .solver.errors import MissedError, SearchError, UnboundedError
from .solver.loss import Loss
from .solver.objective import MOMENTS, Ratios
from .solver.problem import Problem
from .statistic_limits import StatisticLimit

# A portfolio is riskless if its std is below this share of what its largest weight would have in
# the riskiest asset. The variance then keeps only about two of its digits.
_RISKLESS = 1e-7
# A message leaves out the constraints that are missed by less than this share of the worst miss.
_MINOR_MISS = 1e-3


def refuse_impossible(problem: Problem, weights: Array, what: str = "The search leads to") -> None:
    """Refuse weights that were chosen for higher moments which no distribution has."""
    fit = problem.fit
    # Moments about another centre than the mean can look impossible, but they are the rows' own.
    are_the_rows_own = fit.rows is not None and fit.rows.rescaling is None
    if fit.caveat is not None and not are_the_rows_own:
        reason = fit.caveat
        fix = (
            "Use the plain sample estimate, df.comoments, or factor(2) with two or more factors: "
            "their moments are always possible."
        )
    elif problem.periods < 1:
        reason = "a period cannot be cut into parts"
        fix = "Use periods of 1 or more."
    else:
        return
    homes = problem.homes[problem.uses_higher_moments]
    if len(homes) == 0:
        return
    skewness, excess_kurtosis = shape(problem.central(weights - problem.origins[homes]))
    is_impossible = impossible(skewness, excess_kurtosis)
    if is_impossible.any():
        first = is_impossible.argmax()
        cause = (
            f"{what} impossible moments: no distribution has skewness {skewness[first]:.3g} and "
            f"excess kurtosis {excess_kurtosis[first]:.3g}, which is below skewness² - 2. "
            f"The cause: {reason}."
        )
        raise ValueError(Message(cause, fix))


def refuse_riskless(problem: Problem, weights: Array) -> None:
    """Refuse weights without risk, if the objective divides by the std."""
    objective = problem.objective
    divides_by_std = isinstance(objective, Ratios) and not objective.is_polynomial
    if not divides_by_std:
        return
    m2 = problem.central(weights[None])[0, 0]
    least_std = _RISKLESS * problem.stds.max() * np.abs(weights).max()
    if m2 <= least_std**2:
        raise ValueError(
            Message(
                "The search leads to riskless weights, whose Sharpe ratio and skewness have no "
                "finite value.",
                "Pass returns in excess of cash, and leave out cash and perfect hedges. With no "
                "more rows than assets, use factor() or shrink().",
            )
        )


def not_converged(error: SearchError, fix: str) -> Message:
    return Message(f"The optimiser did not converge: {error}.", fix)


def explained(error: SearchError, feasible: FeasibleSet, problem: Problem) -> Exception:
    """The error to give the user for one of the solver's, unless a likelier cause is raised."""
    if isinstance(error, UnboundedError):
        return ValueError(_unbounded(problem))
    if error.weights is not None:
        refuse_riskless(problem, error.weights)
        if isinstance(error, MissedError):
            return ValueError(_missed(error.weights, feasible, problem))
        refuse_impossible(problem, error.weights)
    refuse_faint_exposures(feasible, None)
    has_loss_of_four_moments = (problem.is_loss & problem.uses_higher_moments).any()
    if has_loss_of_four_moments:
        fix = "Tighten the bounds, or use method='normal'."
    elif problem.fit.rows is not None:
        fix = "Tighten the bounds, or use an estimate with less noise, such as factor()."
    else:
        fix = "Tighten the bounds."
    return RuntimeError(not_converged(error, fix))


def _unbounded(problem: Problem) -> Message:
    fit = problem.fit
    is_sample_of_few_rows = fit.rows is not None and (fit.n_obs or 0) <= len(fit.mean)
    if is_sample_of_few_rows:
        hint = "So few rows show riskless gains by chance: use factor() or shrink()."
    else:
        hint = "Look for assets that are nearly the same but for their means."
    return Message(
        "The problem is unbounded: the utility still rises at a millionfold leverage.",
        f"Give finite bounds, such as bounds=(-1, 1), or limits=[GrossExposure(2)]. {hint}",
    )


def _missed(weights: Array, feasible: FeasibleSet, problem: Problem) -> Message:
    """Says what the nearest weights miss. The search is local, so feasible ones may still exist."""
    cost = feasible.polytope.cost(weights)
    point = problem.point(weights, cost)
    # A term without a value is a ratio to a std of 0. It counts as missed by its whole scale.
    margins = np.nan_to_num(point.values, nan=-1.0)
    margins = np.where(problem.is_limit, margins, 0.0)
    # The only constraints within an objective are the moments that a tilt may not make worse.
    n_of_objective = len(problem.objective.shares)
    notable = _MINOR_MISS * margins.min()
    worse_moments = np.flatnonzero(margins[:n_of_objective] <= notable)
    misses = [
        _worse_moment(problem, point.slopes[term], margins[term], cost) for term in worse_moments
    ]
    for entry, margin in zip(feasible.statistic_limits, problem.margins(margins), strict=True):
        if margin <= notable:
            misses.append(_missed_limit(entry, problem, weights))
    cause = f"The search found no feasible weights. At the nearest, {'; and '.join(misses)}."
    fix = "Loosen or remove a limit, or widen the bounds."
    if feasible.book is not None and len(worse_moments) > 0:
        beyond = feasible.beyond_bounds(feasible.book)
        if beyond.any():
            cause += (
                " The weights to tilt cannot be kept, since they lie outside the bounds for "
                f"{listing(feasible.assets[beyond])}."
            )
        if cost > 0:
            fix += " A trade that is forced on a tilt may need a Turnover without a cost."
        fix += " Only the moments that are named in improve may get worse, with a negative utility."
    return Message(cause, fix)


def _worse_moment(problem: Problem, slopes: Array, margin: float, cost: float) -> str:
    """Describes a missed term of a tilt, which has a slope by only one of the four moments."""
    name = MOMENTS[np.abs(slopes).argmax()]
    worse_by = -margin / np.abs(slopes).max()
    if name == "variance":
        worse_by *= problem.fit.variance_scale
    if name == "mean" and cost > 0:
        name = "mean after the Turnover's cost"
    return f"their {name} is worse than that of the weights to tilt, by {worse_by:.3g}"


def _statistic(entry: StatisticLimit, problem: Problem, weights: Array) -> float:
    """The figure that the limit is on."""
    active = (weights - entry.origin)[None]
    mean = problem.periods * active @ problem.fit.mean
    m2, m3, m4 = problem.central(active)
    variance_scale = problem.fit.variance_scale
    if entry.name in RISKS:
        loss = Loss(entry.name, entry.limit._tail(), variance_scale)
        return -float(loss.values(np.column_stack([mean, m2, m3, m4])).min())
    found = Statistics(*statistics(mean, [m2, m3, m4], variance_scale))
    return float(getattr(found, entry.name).item())


def _missed_limit(entry: StatisticLimit, problem: Problem, weights: Array) -> str:
    value = _statistic(entry, problem, weights)
    if np.isnan(value):
        return f"limits[{entry.place}] is missed, as a riskless return has no {entry.name}"
    bound = np.clip(value, entry.limit.lower, entry.limit.upper)
    subject = entry.name
    if entry.limit.relative_to is not None:
        subject += " of the active weights"
    text = (
        f"limits[{entry.place}] is missed by {abs(value - bound):.3g}, as the {subject} is "
        f"{value:.6g} for a bound of {bound:.6g}"
    )
    if entry.origin.any() and not entry.meets_budget:
        weights_sum = weights.sum()
        text += f" (the weights sum to {weights_sum:g}, and relative_to to {entry.origin.sum():g})"
    return text
