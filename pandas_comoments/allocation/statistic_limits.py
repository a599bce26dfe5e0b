"""Limits on statistics other than the mean, as the solver's nonlinear constraints."""

from typing import NamedTuple

import numpy as np

from ..estimators.fit import Fit
from ..kernels.arrays import Array
from ..risk.tail_risk import RISKS
from .bounds import INFINITE
from .limits import Limit
from .solver.loss import Cap, Loss
from .solver.objective import Ratios, statistic
from .solver.term_table import Constraint

#: The power of the weights' size with which a statistic grows. The standardised ones do not grow.
_DEGREES = {"std": 1, "variance": 2, "coskewness": 3, "cokurtosis": 4, **dict.fromkeys(RISKS, 1)}
#: The even moments are never negative, so a floor of 0 or less on them limits nothing.
_EVEN = ("std", "variance", "cokurtosis", "excess_kurtosis")
_STANDARDISED = ("skewness", "excess_kurtosis")
# A bound on the coskewness is often 0, so its scale is at least that of this much skewness.
_SLIGHT_SKEWNESS = 1e-2
# A cap of 0 on an even moment gets the scale of a return with this share of the typical std. A cap
# on a loss has at least that scale.
_SLIGHT_RISK = 1e-4


class StatisticLimit(NamedTuple):
    """A `Limit` on a statistic of the weights less an origin."""

    #: Its position in the ``limits`` argument.
    place: int
    limit: Limit
    #: The weights that it is relative to, which are all 0 for a limit on the portfolio itself.
    origin: Array
    #: Whether the origin has the budget as its sum.
    meets_budget: bool

    @property
    def name(self) -> str:
        return str(self.limit.exposure)


def typical_std(fit: Fit) -> float:
    """The median std of the assets that have any risk, or 1 if none has."""
    variances = fit.estimator.variances
    if not variances.any():
        return 1.0
    return float(np.median(variances[variances > 0]) ** 0.5)


def implied_size(limits: list[StatisticLimit], fit: Fit) -> float:
    """How large the weights have to be for these limits to matter, and at least 1."""
    sizes = [1.0]
    for entry in limits:
        sizes.append(np.abs(entry.origin).max())
        if entry.name not in _DEGREES:
            continue
        degree = _DEGREES[entry.name]
        bound = abs(entry.limit.lower or entry.limit.upper or 0)
        if bound < INFINITE**degree:
            sizes.append(bound ** (1 / degree) / typical_std(fit))
    return float(max(sizes))


def as_constraint(
    entry: StatisticLimit, fit: Fit, periods: float, size: float
) -> Constraint | None:
    """The limit in the solver's terms, or None if it limits nothing. `size` is that of the weights.

    Each term is a share of its bound's scale, so that one tolerance suits every statistic.
    """
    portfolio_std = size * periods**0.5 * typical_std(fit)
    if entry.name in RISKS:
        return _cap(entry, fit, periods, portfolio_std)
    lower, upper = entry.limit._interval()
    factors = []
    bounds = []
    for sign, given in ((1, lower), (-1, upper)):
        bound = _as_solver_bound(entry.name, given)
        is_idle_floor = sign > 0 and bound <= 0 and entry.name in _EVEN
        if np.isinf(bound) or is_idle_floor:
            continue
        factors.append(sign / _scale(entry.name, bound, portfolio_std))
        bounds.append(bound)
    if not bounds:
        return None
    coefficients, power = statistic(entry.name, fit.variance_scale)
    sides = Ratios(
        coefficients=np.outer(factors, coefficients),
        powers=np.full(len(bounds), power),
        constants=-np.multiply(factors, bounds),
        shares=np.zeros(len(bounds)),
    )
    return Constraint(sides, entry.origin)


def _cap(
    entry: StatisticLimit, fit: Fit, periods: float, portfolio_std: float
) -> Constraint | None:
    upper = entry.limit._interval().upper
    if np.isinf(upper):
        return None
    loss = Loss(entry.name, entry.limit._tail(), fit.variance_scale)
    scale = max(abs(upper), _SLIGHT_RISK * portfolio_std)
    return Constraint(Cap(loss, upper, scale), entry.origin, periods * fit.mean / scale)


def _as_solver_bound(name: str, bound: float) -> float:
    """The solver knows the variance and not the std, and the kurtosis and not its excess."""
    if name == "std":
        return bound * abs(bound)
    if name == "excess_kurtosis":
        return bound + 3
    return bound


def _scale(name: str, bound: float, portfolio_std: float) -> float:
    """The size of the bound, or a natural size for the statistic where the bound is near 0."""
    if name in _STANDARDISED:
        return max(abs(bound), 1.0)
    if name == "coskewness":
        return max(abs(bound), _SLIGHT_SKEWNESS * portfolio_std**3)
    if bound != 0:
        return abs(bound)
    slight_std = _SLIGHT_RISK * portfolio_std
    if name == "cokurtosis":
        return slight_std**4
    return slight_std**2
