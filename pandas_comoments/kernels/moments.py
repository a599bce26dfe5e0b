"""From a return's central moments to its seven statistics and their derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from . import packed
from .arrays import Array, Mask

Figure = TypeVar("Figure")


@dataclass(frozen=True)
class Statistics(Generic[Figure]):
    """A return's seven statistics, by name.

    Arrays hold them along their first axis in this order, so ``Statistics(*array)`` names them.
    """

    mean: Figure
    variance: Figure
    std: Figure
    coskewness: Figure
    cokurtosis: Figure
    skewness: Figure
    excess_kurtosis: Figure


STATISTICS = tuple(field.name for field in fields(Statistics))
#: Orders 2, 3 and 4, as three arrays or along one array's first axis.
Orders: TypeAlias = Array | Sequence[Array]
# Below this a float has started to lose digits to underflow.
_SMALLEST_EXACT = 1e-300
# The square of a smaller variance, which the kurtosis divides by, is no longer exact.
_LEAST_VARIANCE = _SMALLEST_EXACT**0.5
# How far rounding may carry a two-point distribution past the edge of the possible shapes, as a
# share of 1 + skewness².
_EDGE_ROUNDING = 1e-9


@dataclass(frozen=True)
class Rescaling:
    """A linear map to new moments: second·m2, third·m3, and fourth·m4 + paired·pair(m2, m2).

    pair(m2, m2) is the fourth moment of a normal distribution, which for one return is 3·m2².
    """

    second: Array | float
    third: Array | float
    fourth: Array | float
    paired: Array | float

    @classmethod
    def unbiased(cls, n: Array | float) -> Rescaling:
        """To k2, k3 and k4 + pair(k2, k2), where the k are Fisher's k-statistics of n rows."""
        second = n / (n - 1)
        shared = n * n / ((n - 2) * (n - 3))
        return cls(
            second=second,
            third=second * n / (n - 2),
            fourth=shared * (n + 1) / (n - 1),
            paired=second**2 - shared,
        )

    @classmethod
    def over(cls, periods: float) -> Rescaling:
        """To the sum of independent periods, whose cumulants add up."""
        return cls(second=periods, third=periods, fourth=periods, paired=periods * (periods - 1))

    def moments(self, m2: Array, m3: Array, m4: Array) -> Array:
        """Rescale a return's own moments."""
        return self.mixed(m2, m3, m4, m2)

    def mixed(self, xr: Array, xr2: Array, xr3: Array, r2: Array) -> Array:
        """Rescale mean(x·r), mean(x·r²) and mean(x·r³) of two centred returns, given mean(r²)."""
        fourth = self.fourth * xr3 + 3 * self.paired * r2 * xr
        return np.stack([self.second * xr, self.third * xr2, fourth])

    def tensor(self, entries: Array | float, order: int, m2: Array) -> Array:
        """Rescale a packed tensor, given the dense m2. Further axes are carried along."""
        factors = {2: self.second, 3: self.third, 4: self.fourth}
        scaled = np.asarray(factors[order] * entries)
        if order < 4:
            return scaled
        pair_entries = partial(packed.pair_entries, m2, m2)
        pairs = packed.tabulate(len(m2), 4, pair_entries, m2.shape[2:])
        # The tensor may be huge, so it is finished in place.
        pairs *= self.paired
        pairs += scaled
        return pairs


#: From m4 to the fourth cumulant m4 − pair(m2, m2). Orders 2 and 3 stay as they are.
TO_CUMULANTS = Rescaling(second=1.0, third=1.0, fourth=1.0, paired=-1.0)
#: From the fourth cumulant back to m4.
FROM_CUMULANTS = Rescaling(second=1.0, third=1.0, fourth=1.0, paired=1.0)


def shape(central: Orders) -> tuple[Array, Array]:
    """Skewness and excess kurtosis from m2, m3 and m4. They are NaN where there is no spread."""
    m2, m3, m4 = central
    is_tiny = m2 < _LEAST_VARIANCE
    if np.count_nonzero(is_tiny):
        # A tiny variance still has a shape if m4 has kept its digits, as it does when all the
        # risk comes from a row of vanishing probability.
        has_no_shape = is_tiny & ((np.abs(m4) < _SMALLEST_EXACT) | (m2 == 0))
        m2 = np.where(has_no_shape, np.nan, m2)
    skewness = m3 / m2 / np.sqrt(m2)
    excess_kurtosis = m4 / m2 / m2 - 3
    return skewness, excess_kurtosis


def statistics(
    mean: Array, central: Orders, variance_scale: Array | float, out: Array | None = None
) -> Array:
    """The seven statistics, along the first axis. The variance is m2 × variance_scale."""
    m2, m3, m4 = central
    variance = m2 * variance_scale
    skewness, excess_kurtosis = shape((m2, m3, m4))
    seven = [mean, variance, np.sqrt(variance), m3, m4, skewness, excess_kurtosis]
    if out is None:
        return np.array(seven)
    return np.stack(seven, out=out)


def inverse_stds(variances: Array) -> Array:
    """1 / std. It is NaN for a constant asset, and for one whose moments have underflowed."""
    return 1 / np.sqrt(np.where(variances > _LEAST_VARIANCE, variances, np.nan))


def standardised(entries: Array, variances: Array, order: int) -> Array:
    """A packed tensor with each index divided by that asset's √m2."""
    scales = inverse_stds(variances)
    entries = entries * packed.outer(scales, order)
    if order == 2:
        # An asset's correlation with itself is exactly 1, or NaN if the asset is constant.
        entries[packed.diagonal(len(scales), 2)] = scales / scales
    return entries


def impossible(skewness: Array, excess_kurtosis: Array) -> Mask:
    """Where no distribution has this shape, since it breaks Pearson's inequality K ≥ S² − 2."""
    return excess_kurtosis - skewness**2 + 2 < -_EDGE_ROUNDING * (1 + skewness**2)


class _Marginals(NamedTuple):
    """What one unit of each asset's weight contributes to a portfolio's figures."""

    variance: Array
    std: Array
    #: The three partials, each divided by the matching power of the portfolio's √m2.
    standardised_second: Array
    standardised_third: Array
    standardised_fourth: Array


#: A portfolio's partials, or a function that computes them when they are first needed.
Partials: TypeAlias = Array | Callable[[], Array]


def evaluated(partials: Partials) -> Array:
    if callable(partials):
        return partials()
    return partials


@dataclass(frozen=True)
class PortfolioMoments:
    """One portfolio's moments, and how each asset moves with it."""

    weights: Array
    #: Each asset's mean.
    means: Array
    #: m2, m3 and m4 of the portfolio's return.
    central: Array
    given_partials: Partials
    #: The variance is m2 times this.
    variance_scale: float

    @cached_property
    def partials(self) -> Array:
        """The derivative of each central moment by each weight, divided by its order: 3 × assets.

        With r the portfolio's centred return, they are mean(x·r), mean(x·r²) and mean(x·r³) for
        each centred asset x. The weights times the partials give `central`.
        """
        return evaluated(self.given_partials)

    def __reduce__(self) -> tuple[type[PortfolioMoments], tuple[object, ...]]:
        """A pickle holds the partials themselves, since their function holds all the returns."""
        arguments = (self.weights, self.means, self.central, self.partials, self.variance_scale)
        return PortfolioMoments, arguments

    @property
    def m2(self) -> float:
        return float(self.central[0])

    def statistics(self) -> Array:
        return statistics(self.weights @ self.means, self.central, self.variance_scale)

    def gradients(self) -> Array:
        """The derivative of each statistic by each weight: 7 × assets."""
        skewness, excess_kurtosis = shape(self.central)
        _, third, fourth = self.partials
        unit = self._marginals()
        widening = unit.standardised_second
        of_skewness = 3 * (unit.standardised_third - skewness * widening)
        of_kurtosis = 4 * (unit.standardised_fourth - (excess_kurtosis + 3) * widening)
        of_raw_moments = [self.means, 2 * unit.variance, unit.std, 3 * third, 4 * fourth]
        return np.stack([*of_raw_moments, of_skewness, of_kurtosis])

    def contributions(self) -> Array:
        """Each asset's part of each statistic, by Euler allocation: 7 × assets."""
        _, third, fourth = self.partials
        unit = self._marginals()
        std = unit.std
        if self.m2 == 0:
            # The std has no derivative at 0, but its parts still have to sum to 0.
            std = np.zeros_like(std)
        skewness = unit.standardised_third
        excess_kurtosis = unit.standardised_fourth - 3 * unit.standardised_second
        per_unit = [self.means, unit.variance, std, third, fourth, skewness, excess_kurtosis]
        return self.weights * np.stack(per_unit)

    def _marginals(self) -> _Marginals:
        m2 = self.m2 or np.nan  # Without any spread, nothing can be standardised.
        second, third, fourth = self.partials
        variance = second * self.variance_scale
        return _Marginals(
            variance=variance,
            std=variance / np.sqrt(m2 * self.variance_scale),
            standardised_second=second / m2,
            standardised_third=third / m2 / np.sqrt(m2),
            standardised_fourth=fourth / m2 / m2,
        )

    def over(self, periods: float) -> PortfolioMoments:
        """The moments of the sum of that many independent periods."""
        rescaling = Rescaling.over(periods)
        second, third, fourth = self.partials
        return replace(
            self,
            means=self.means * periods,
            central=rescaling.moments(*self.central),
            given_partials=rescaling.mixed(second, third, fourth, self.central[0]),
        )

    def stretched(self, periods: float, growth: float, growth_gradient: Array) -> PortfolioMoments:
        """The same shape, with the mean × periods and the variance × growth.

        The growth depends on the weights, and `growth_gradient` is its derivative by each. The
        moment of order k is multiplied by growth^(k/2), so the product rule adds
        m_k·growth^(k/2 − 1)·growth_gradient / 2 to its partials.
        """
        half_orders = np.array([2, 3, 4]) / 2
        factors = growth**half_orders
        by_growth = self.central * growth ** (half_orders - 1) / 2
        return replace(
            self,
            means=self.means * periods,
            central=self.central * factors,
            given_partials=self.partials * factors[:, None] + np.outer(by_growth, growth_gradient),
        )

    def scaled(self, weights_by: float, returns_by: float) -> PortfolioMoments:
        """The same with all weights, and all returns, multiplied by a number."""
        powers = (weights_by * returns_by) ** np.arange(1.0, 5.0)
        # A moment of order k has k factors of weight × return. Its partial lacks one weight.
        return replace(
            self,
            weights=self.weights * weights_by,
            means=self.means * returns_by,
            central=self.central * powers[1:],
            given_partials=self.partials * (powers[:-1, None] * returns_by),
        )
