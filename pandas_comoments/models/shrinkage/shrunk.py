"""``shrink``: its arguments, and its labelled result."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...checks.arguments import is_number, one_of
from ...checks.errors import Message, listing, show
from ...estimate import Comoments
from ...frames import labels
from ...hints import Column
from ...kernels.arrays import ROUNDING, Array
from ...observations.base import Observations
from ...observations.features import Feature
from ...sources import FittedSource
from ..centred_sample import CentredSample
from . import intensities as shrinkage
from .targets import TARGETS

# Intensities such as 0.1, 0.2 and 0.7 may sum to a hair more than 1 by rounding.
_SUM_TOLERANCE = 1e-12


class ShrunkComoments(Comoments):
    """A shrinkage estimate: a `Comoments` that also has `intensities`.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> example_returns().comoments.shrink("normal", intensity=0.5).intensities["normal"].tolist()
    [0.5, 0.5, 0.5]
    """

    def __init__(self, source: FittedSource, intensities: pd.DataFrame) -> None:
        super().__init__(source)
        self._intensities = intensities

    @property
    def intensities(self) -> pd.DataFrame:
        """Each target's share λ, with a row for each order (2, 3 and 4) of the comoments."""
        return self._intensities.copy()


def fit_shrinkage(
    source: Observations,
    targets: str | Iterable[str],
    factors: Column | pd.DataFrame | None,
    intensity: float | Mapping[Any, float] | None,
) -> ShrunkComoments:
    """The shrinkage estimate, with the given intensities or with estimated ones."""
    names = _read_targets(targets)
    fixed = None
    if intensity is not None:
        fixed = _read_intensity(intensity, names)
    reads_factor = any(TARGETS[name].reads_factor for name in names)
    if factors is not None:
        _check_single_factor(factors, reads_factor)
    sample = CentredSample(source, Feature.SHRINK, factors)
    if factors is not None:
        market = sample.factors[:, 0]
    else:
        market = sample.deviations.mean(axis=1)
        if reads_factor:
            _check_default_factor(sample, market)

    if fixed is None:
        intensities = shrinkage.estimate_intensities(sample.deviations, market, names)
    else:
        intensities = np.tile(fixed, (len(shrinkage.ORDERS), 1))
    estimator = shrinkage.shrunk(sample.deviations, market, names, intensities)
    caveat = "shrinkage pulls each order towards its target by a different amount"
    details = {
        f"intensities, {name}": ", ".join(f"{share:.3f}" for share in by_order)
        for name, by_order in zip(names, intensities.T, strict=True)
    }
    fitted = sample.source("Shrunk", estimator, caveat, **details)
    orders = pd.Index(shrinkage.ORDERS, name="order")
    return ShrunkComoments(fitted, labels.table(intensities.T, orders, names))


def _read_targets(targets: str | Iterable[str]) -> list[str]:
    if isinstance(targets, str) or not np.iterable(targets):
        targets = [targets]  # a wrong type is refused just below
    names = [one_of("A target", name, TARGETS) for name in targets]
    has_repeats = len(set(names)) < len(names)
    if not names or has_repeats:
        raise ValueError(
            Message(
                f"targets must name one or more of {listing(TARGETS)}, with none "
                f"repeated; got {names}."
            )
        )
    return names


def _read_intensity(intensity: float | Mapping[Any, float], names: list[str]) -> Array:
    """The user's intensity for each target, in the order of `names`."""
    by_target: dict[Any, Any] = {names[0]: intensity}
    if isinstance(intensity, Mapping | pd.Series):
        by_target = dict(intensity)
    if set(by_target) != set(names):
        example = dict.fromkeys(names, 0.2)
        raise ValueError(
            Message(
                f"intensity needs one value for each target and for no other, as in {example}; "
                f"got {show(intensity)}."
            )
        )
    values = [by_target[name] for name in names]
    are_non_negative = all(is_number(value) and float(value) >= 0 for value in values)
    if not are_non_negative or sum(values) > 1 + _SUM_TOLERANCE:
        raise ValueError(
            Message(
                "Each intensity must be a number between 0 and 1, and their sum at most 1; "
                f"got {show(intensity)}."
            )
        )
    return np.array(values, dtype=float)


def _check_single_factor(factors: object, is_read: bool) -> None:
    if not is_read:
        raise ValueError(
            Message("factors= is only for the 'factor' target.", "Add that, or leave factors out.")
        )
    if not isinstance(factors, pd.Series | pd.DataFrame):
        raise TypeError(
            Message(f"factors must be a Series aligned on the index; got {show(factors)}.")
        )
    if isinstance(factors, pd.DataFrame) and len(factors.columns) != 1:
        raise ValueError(
            Message(
                "The 'factor' target takes a single factor.", "Pass one Series, or use factor()."
            )
        )


def _check_default_factor(sample: CentredSample, market: Array) -> None:
    sample.check_enough_rows(1)
    is_rounding_noise = np.abs(market).max() <= ROUNDING * np.abs(sample.deviations).max()
    if is_rounding_noise:
        raise ValueError(
            Message(
                "The default factor, the assets' equal-weighted return, is constant.",
                "Give another as factors=, or use another target.",
            )
        )
