"""How the filter's shocks become returns at an estimate's date. `rescaled` is the one rule.

An estimate applies it to its rows. Windows and ``against`` sum the shocks once for all dates, and
multiply those sums by `scales_of`, which they derive from the same rule. So a change to `rescaled`
reaches all three, or is refused where sums cannot follow it.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks.errors import Message
from ..frames.returns import Returns
from ..kernels.arrays import ROUNDING, Array, Indices, Mask
from ..kernels.centring import centre
from ..kernels.volatility import LARGEST_SHOCK

_FIELDS_OF_RETURNS = [each.name for each in fields(Returns)]
# The extreme shocks, and volatilities from those of bills to those of returns in percent.
_TRIAL_SHOCKS = np.array([[-LARGEST_SHOCK], [0.0], [LARGEST_SHOCK]])
_TRIAL_VOLATILITIES = np.array([1e-6, 1e-2, 10.0])


def rescaled(shocks: Array, volatility: Array) -> Array:
    """Centred shocks as deviations from the mean return, at a date with this forecast."""
    return shocks * volatility


def scales_of(volatility: Array) -> Array:
    """The number by which `rescaled` multiplies every shock, for each of these forecasts."""
    unit_shock = np.ones(1)
    if_linear = _TRIAL_SHOCKS * rescaled(unit_shock, _TRIAL_VOLATILITIES)
    misses = np.abs(rescaled(_TRIAL_SHOCKS, _TRIAL_VOLATILITIES) - if_linear)
    if np.any(misses > ROUNDING * np.abs(if_linear)):
        raise ValueError(
            Message(
                "The rescaling is no multiple of the shocks, so their sums cannot follow it.",
                "Use window.apply, and the methods that work on an estimate's rows.",
            )
        )
    return rescaled(unit_shock, volatility)


class Scaling(NamedTuple):
    """What the filter has made of some returns. The first two arrays are rows × series."""

    #: Each return's surprise, in units of the volatility that was forecast for its row.
    shocks: Array
    #: Row t holds the forecast made at t for the next row.
    volatility: Array
    #: Each series' forecast at the estimate's date, which the shocks are scaled to.
    today: Array

    def beside(self, other: Scaling) -> Scaling:
        """The same with further series on the right."""
        return Scaling(
            np.hstack([self.shocks, other.shocks]),
            np.hstack([self.volatility, other.volatility]),
            np.hstack([self.today, other.today]),
        )


@dataclass(kw_only=True)
class FilteredReturns(Returns):
    """`values` holds the frame's own returns, and `take` gives them at today's volatility."""

    scaling: Scaling

    @classmethod
    def scaled_by(cls, returns: Returns, scaling: Scaling) -> FilteredReturns:
        parts = {name: getattr(returns, name) for name in _FIELDS_OF_RETURNS}
        return cls(**parts, scaling=scaling)

    @cached_property
    def unusable(self) -> Mask:
        """The missing values, and those that only start the filter."""
        return np.isnan(self.scaling.shocks)

    @property
    def unscaled(self) -> Array:
        return self.scaling.shocks

    def scales_at(self, rows: Indices) -> Array:
        return scales_of(self.scaling.volatility[rows])

    def take(self, rows: Mask) -> Array:
        unfiltered = super().take(rows)
        if unfiltered.size == 0:
            return unfiltered
        shocks = self.scaling.shocks.T.compress(rows, axis=1)
        shocks -= shocks.mean(axis=1, keepdims=True)
        series = rescaled(shocks, self.scaling.today[:, None])
        # The filter changes the spread, and leaves each asset the mean of its own returns.
        _, mean = centre(unfiltered)
        series += mean.value[:, None]
        return series.T
