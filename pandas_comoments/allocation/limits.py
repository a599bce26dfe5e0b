"""Bounds, the budget and limits, read into the feasible set."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..checks.arguments import finite_number, is_number
from ..checks.errors import listing, show
from ..frames.matching import Universe, as_labels
from ..frames.weights import ByAsset, mask_as_numbers, read_weights, split_labels
from .polytope import Polytope

Pair: TypeAlias = tuple[float | None, float | None]
Bounds: TypeAlias = Pair | Mapping[Any, Pair]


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
        labels, values = split_labels(mask_as_numbers(self.exposure), "exposure")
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
        positions, values = read_weights(limit.exposure, universe, "a Limit's exposure")
        # Each is scaled to 1, so that one tolerance suits a sector's weight and a daily return.
        scale = np.abs(values).max() or 1.0
        exposures.append(np.bincount(positions, values / scale, n_assets).astype(float))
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
