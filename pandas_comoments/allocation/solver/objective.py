"""Functions of a portfolio's four moments, which the search maximises or keeps above 0."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array, Mask, row_dots

MOMENTS = ("mean", "variance", "coskewness", "cokurtosis")
#: The places of the mean and of the central moments m2, m3 and m4 along an axis of moments.
MEAN, M2, M3, M4 = range(4)
#: The direction in which each of them gets better.
GOOD = np.array([1.0, -1.0, 1.0, -1.0])
# The Sharpe ratio divides by m2 to this power.
_SHARPE_POWER = 0.5


class Preferences(NamedTuple):
    """How much each moment counts. The mean and the coskewness add, and the others subtract."""

    mean: float = 0.0
    variance: float = 0.0
    coskewness: float = 0.0
    cokurtosis: float = 0.0


class Terms(NamedTuple):
    """Some terms, evaluated for several portfolios."""

    #: Portfolios × terms.
    values: Array
    #: The derivatives by the four moments: portfolios × terms × 4.
    slopes: Array


class Objective(ABC):
    """Some smooth terms. The objective is the largest level t with term ≥ share·t for each term.

    So one term with a share of 1 is a plain objective, several give a kink where they cross, and a
    term with a share of 0 is a constraint.
    """

    shares: Array
    #: Whether the terms are losses. Their slopes are finite differences, which lose some digits.
    is_loss = False
    #: Whether the terms are changes relative to a book's moments, which need no unit.
    is_tilt = False

    @abstractmethod
    def at(self, moments: Array) -> Terms:
        """The terms at these moments: the mean after costs, m2, m3 and m4.

        `moments` is portfolios × 4.
        """

    def values(self, moments: Array) -> Array:
        """The terms without their slopes. Override it where the slopes take time."""
        return self.at(moments).values

    @property
    @abstractmethod
    def risk_coefficients(self) -> Array:
        """What decides whether a blend of the terms has only one local maximum: terms × 3.

        For a term that is linear in the moments, these are its coefficients of m2, m3 and m4. Any
        other term has zeros if it is concave, and NaN if it may not be.
        """

    @property
    def is_polynomial(self) -> bool:
        """Whether the terms are linear in the moments, and so quartics in the weights."""
        return False

    @property
    def is_rugged(self) -> bool:
        """Whether it is a loss whose method can have local optima anywhere."""
        return False

    @property
    def exact(self) -> Objective:
        """The true objective. That is this one, unless it smooths a corner at riskless weights."""
        return self

    @property
    def is_smoothed(self) -> bool:
        return self.exact is not self

    def refined(self, m2: float) -> Objective | None:
        """A less smoothed objective to go on with, from an optimum of this m2, if there is one."""
        return None


@dataclass(frozen=True, eq=False)
class Ratios(Objective):
    """Terms of the form coefficients·moments / m2^power + constant. Only a loss is not."""

    coefficients: Array
    powers: Array
    constants: Array
    shares: Array
    is_tilt: bool = False

    @classmethod
    def one(cls, coefficients: Array, power: float = 0.0) -> Ratios:
        """A plain objective, which has one term."""
        return cls(coefficients[None], np.array([power]), np.zeros(1), np.ones(1))

    def only(self, terms: Mask) -> Ratios:
        return Ratios(
            self.coefficients[terms], self.powers[terms], self.constants[terms], self.shares[terms]
        )

    def at(self, moments: Array) -> Terms:
        moments = moments[:, None]
        numerators = row_dots(moments, self.coefficients)
        if self.is_polynomial:
            slopes = np.repeat(self.coefficients[None], len(numerators), 0)
            return Terms(numerators + self.constants, slopes)
        # Riskless weights have no ratio, but terms with a power of 0 keep their value there.
        m2 = np.where(moments[..., M2] > 0, moments[..., M2], np.nan)
        m2 = np.where(self.powers > 0, m2, 1.0)
        factors = m2**-self.powers
        slopes = self.coefficients * factors[..., None]
        slopes[..., M2] -= self.powers * numerators * factors / m2
        return Terms(numerators * factors + self.constants, slopes)

    @property
    def risk_coefficients(self) -> Array:
        # A positive Sharpe ratio is not concave, but it too has only one local maximum.
        may_be_rugged = self.powers[:, None] > _SHARPE_POWER
        return np.where(may_be_rugged, np.nan, self.coefficients[:, M2:])

    @cached_property
    def is_polynomial(self) -> bool:
        return not self.powers.any()


def statistic(name: str, variance_scale: float) -> tuple[Array, float]:
    """The coefficients and the power that write a statistic as coefficients·moments / m2^power.

    The variance is m2 times `variance_scale`.

    "std" gives the variance, and "excess_kurtosis" gives the kurtosis. A caller with a bound on
    one of those has to square it, or add 3 to it.
    """
    moment, factor, power = {
        "mean": (MEAN, 1.0, 0.0),
        "variance": (M2, variance_scale, 0.0),
        "std": (M2, variance_scale, 0.0),
        "coskewness": (M3, 1.0, 0.0),
        "cokurtosis": (M4, 1.0, 0.0),
        "sharpe": (MEAN, variance_scale**-0.5, _SHARPE_POWER),
        "skewness": (M3, 1.0, 1.5),
        "excess_kurtosis": (M4, 1.0, 2.0),
    }[name]
    return factor * np.eye(4)[moment], power


def utility(preferences: Preferences, variance_scale: float) -> Ratios:
    """a·mean − b·variance + c·coskewness − d·cokurtosis, for the preferences (a, b, c, d)."""
    return Ratios.one(GOOD * preferences * (1, variance_scale, 1, 1))
