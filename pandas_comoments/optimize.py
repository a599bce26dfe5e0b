"""Choosing weights: the arguments of `Comoments.optimize`, and its result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .arguments import finite_number, is_number
from .errors import listing, show
from .estimators.fit import Fit
from .estimators.utility import Utility, maximise
from .frames.labels import Labels
from .frames.matching import Universe, as_labels
from .frames.weights import ByAsset, read_weights, split_labels
from .kernels.ascent import UnboundedError
from .kernels.polytope import InfeasibleError, Polytope
from .portfolio import Portfolio, Position

Pair: TypeAlias = tuple[float | None, float | None]
Bounds: TypeAlias = Pair | Mapping[Any, Pair]
Preferences: TypeAlias = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Limit:
    """Bounds on w·exposure: a sector cap, a least return, a beta.

    Parameters
    ----------
    exposure : mapping or Series
        A number by asset, or a mask such as ``sectors == "Tech"``. Assets that are not named have
        exposure 0.
    lower, upper : float, optional
        At least one of them. Equal ones fix the exposure.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> cap = Limit({"Tech": 1, "Banks": 1}, upper=0.3)
    >>> best = returns.comoments.optimize(2, limits=[cap])
    >>> print(best.weights[["Tech", "Banks"]].sum().round(9))
    0.3
    """

    exposure: ByAsset
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        exposure = self.exposure
        if isinstance(exposure, pd.Series | np.ndarray) and exposure.dtype.kind == "b":
            exposure = exposure.astype(float)
        labels, values = split_labels(exposure, "exposure")
        # A copy, so that later edits of the caller's object do not move the limit.
        object.__setattr__(
            self, "exposure", values if labels is None else pd.Series(values, labels)
        )
        if self.lower is None and self.upper is None:
            raise ValueError(
                "A Limit needs a lower or an upper bound, as in Limit(exposure, upper=0.3)."
            )
        _read_pair((self.lower, self.upper), "a Limit")

    def __repr__(self) -> str:
        labels, values = split_labels(self.exposure, "exposure")
        assets = f"{len(values)} assets" if labels is None else listing(labels)
        return f"Limit(on {assets}, lower={self.lower}, upper={self.upper})"


class Optimum(Portfolio):
    """The best `Portfolio` found by `Comoments.optimize`, over the horizon asked for."""

    __slots__ = ("_optimality_gap", "_utility")

    def __init__(self, position: Position, preferences: Preferences, optimality_gap: float) -> None:
        super().__init__(position)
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


def read_feasible_set(
    bounds: Bounds, budget: float, limits: Iterable[Limit], universe: Universe
) -> Polytope:
    n_assets = len(universe.assets)
    budget = finite_number("budget", budget, "1")
    if isinstance(bounds, Mapping | pd.Series):
        lower, upper = np.zeros(n_assets), np.ones(n_assets)
        positions = universe.locate(as_labels(bounds.keys()), "bounds")
        for at, (label, pair) in zip(positions, bounds.items(), strict=True):
            lower[at], upper[at] = _read_pair(pair, f"bounds for {show(label)}")
    else:
        lower, upper = (np.full(n_assets, side) for side in _read_pair(bounds, "bounds"))
    slack = 1e-12 * max(abs(budget), 1e-3)
    if n_assets and not lower.sum() - slack <= budget <= upper.sum() + slack:
        raise ValueError(
            f"The bounds cannot meet the budget of {budget:g}: they let the weights sum to between "
            f"{lower.sum():g} and {upper.sum():g}. Widen the bounds, or change the budget."
        )
    exposures, sides = [np.ones(n_assets)], [(budget, budget)]
    for limit in limits if isinstance(limits, Iterable) else [limits]:
        if not isinstance(limit, Limit):
            raise TypeError(
                f"limits must hold Limit(exposure, lower, upper) objects; got {show(limit)}."
            )
        named = read_weights(limit.exposure, universe, "a Limit's exposure")
        # Each is scaled to 1, so that one tolerance suits a sector's weight and a daily return.
        scale = np.abs(named.values).max() or 1.0
        exposures.append(np.bincount(named.positions, named.values / scale, n_assets).astype(float))
        least, most = _read_pair((limit.lower, limit.upper), "a Limit")
        sides.append((least / scale, most / scale))
    return Polytope(lower, upper, np.array(exposures), *np.array(sides).T)


def _read_pair(pair: Any, name: str) -> tuple[float, float]:
    sides = list(pair) if np.iterable(pair) else []
    if len(sides) != 2 or not all(
        side is None or (is_number(side) and side == side) for side in sides
    ):
        raise ValueError(
            f"{name} must have a lower and an upper bound, each a number or None, such as "
            f"(0, 0.1); got {show(pair)}."
        )
    lower = -np.inf if sides[0] is None else float(sides[0])
    upper = np.inf if sides[1] is None else float(sides[1])
    if lower > upper or lower == np.inf or upper == -np.inf:
        raise ValueError(
            f"In {name}, no value lies between the lower bound {lower:g} and the upper bound "
            f"{upper:g}. Give the lower one first."
        )
    return lower, upper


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
    return Optimum(Position.of(fit, assets, weights).over(periods), preferences, gap)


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
