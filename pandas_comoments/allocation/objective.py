"""What the solver asks of an objective."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..estimators.base import Estimator
from ..estimators.fit import Fit
from ..estimators.rescaled import Rescaled
from ..kernels.arrays import Array, Indices
from ..kernels.moments import Rescaling


@dataclass(frozen=True)
class Objective(ABC):
    """A figure of the portfolio over that many periods, to be made as high as possible.

    `weights` are compositions × assets, unless they are said to be one composition.
    """

    fit: Fit
    periods: float

    #: Whether it is a polynomial of degree 4, whose gradients are right to the last digits.
    is_quartic: ClassVar[bool]

    @abstractmethod
    def values(self, weights: Array) -> Array: ...

    @abstractmethod
    def gradients(self, weights: Array) -> Array:
        """NaN where there is none."""

    @abstractmethod
    def gradient_scale(self, weights: Array, reach: float) -> float:
        """The size of the terms of one composition's gradient, which sets its rounding."""

    @property
    @abstractmethod
    def taste_for_gain(self) -> float:
        """What a unit of mean adds, and so what a unit of trading cost takes away."""

    @property
    @abstractmethod
    def is_concave(self) -> bool:
        """For the moments of any real distribution."""

    def natural_size(self) -> float:
        """The largest weight at which one asset's gain and its risk balance, if there is one."""
        return 0.0

    def refined(self, weights: Array) -> Objective | None:
        """Where this only stands in for the true objective, a closer one near one composition."""
        return None

    @property
    def exact(self) -> Objective:
        """Itself, unless it rounds off a tip that the true objective has at riskless weights."""
        return self

    def around(self, weights: Array, moving: Indices) -> tuple[Objective, Array, Indices]:
        """A smaller problem in which only these assets move: its weights, and their places."""
        estimator, held, places = self.fit.estimator.around(weights, moving)
        mean = np.zeros(len(held))
        mean[places] = self.fit.mean[moving]
        return replace(self, fit=replace(self.fit, estimator=estimator, mean=mean)), held, places

    @property
    def _over_horizon(self) -> Estimator:
        estimator = self.fit.estimator
        return estimator if self.periods == 1 else Rescaled(estimator, Rescaling.over(self.periods))
