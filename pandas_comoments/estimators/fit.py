"""An estimator together with its means and conventions, and the arithmetic of each method."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..checks.errors import Message, counted
from ..kernels import moments, packed, products
from ..kernels.arrays import EPSILON, ROUNDING, Array, Indices, Mask, ratio, spans
from ..kernels.autocorrelation import History
from ..kernels.moments import Partials, PortfolioMoments, Rescaling
from ..kernels.portfolio_series import PortfolioSeries
from .base import Estimator
from .rescaled import Rescaled

#: The range of a portfolio's magnitude. The fourth powers of these still leave float64 room for
#: sums, and for every digit.
LEAST_RISK = 1e-70
MOST_RISK = 1e70
# The assets' ranges only bound the gross risk from above. It is presumed to be at least LEAST_RISK
# if that bound is ten orders of magnitude larger.
_LEAST_TRUSTED_BOUND = LEAST_RISK * 1e10
# Larger weights are cut to this, so that their product with the ranges cannot overflow.
_MOST_WEIGHT = 1e200
# Below this divisor, the probabilities of all rows but one have as good as underflowed.
_LEAST_DIVISOR = 1e-150
# Batches of this many weights (8 MB) keep the memory of many portfolios small.
_WEIGHTS_AT_ONCE = 2**20
# A normal return falls this many standard deviations below its mean about once in 160 rows.
_TYPICAL_WORST_STDS = 2.5
# A kurtosis is reported as unresolved if rounding may have moved it by more than this.
_MOST_KURTOSIS_ERROR = 1e-4


class TooFewRowsError(ValueError):
    """The options need more rows. Methods that work asset by asset give NaN instead."""


class SampleData(NamedTuple):
    """The rows whose moments a fit has."""

    values: Array
    #: From one portfolio's weights, its returns and these values or a copy of them, to its
    #: deviations, and its partials before any rescaling.
    series: Callable[[Array, Array, Array], tuple[Array, Partials]]
    #: None if all the rows are equally likely.
    probabilities: Array | None
    #: The rows' own means, which forecasts do not replace.
    mean: Array
    #: What turns averages over the rows into the moments, under ``bias=False``.
    rescaling: Rescaling | None
    #: The rows' labels, which are only carried through.
    index: Any = None
    #: Each asset's highest value less its lowest, if that bounds its deviations.
    ranges: Array | None = None
    #: Whether `values` is surely not the user's memory, so that nothing will change it.
    is_private: bool = False


@dataclass(frozen=True)
class Fit:
    """All that an estimate's methods need to know about some assets, as arrays."""

    estimator: Estimator
    mean: Array
    n_obs: int | None
    #: The covariance is m2 times this.
    variance_scale: float
    #: Why the moments may belong to no distribution. None if they always belong to one.
    caveat: str | None = None
    #: Each asset's worst return, if the rows were seen.
    lowest: Array | None = None
    rows: SampleData | None = None
    #: Without `rows`, what is known of the order of the rows that it was fitted to.
    history: History | None = None
    #: The kind of estimate, for a portfolio's repr.
    name: str = "sample"
    #: Whether the user gave the rows' probabilities, so that they may be scenarios and no sample.
    has_scenarios: bool = False

    def select(self, assets: Indices) -> Fit:
        """The same for the assets at these ascending positions."""
        if len(assets) == len(self.mean):
            return self
        lowest = self.lowest
        if lowest is not None:
            lowest = lowest[assets]
        history = self.history
        if history is not None:
            history = history.select(assets)
        return replace(
            self,
            estimator=self.estimator.select(assets),
            mean=self.mean[assets],
            lowest=lowest,
            rows=None,
            history=history,
        )

    def excess(self) -> Fit:
        """The same with the fourth cumulant in place of m4."""
        return replace(self, estimator=Rescaled(self.estimator, moments.TO_CUMULANTS))

    def worst_returns(self) -> Array:
        """Each asset's worst return, or a typical one if the rows were never seen."""
        if self.lowest is None:
            return self.mean - _TYPICAL_WORST_STDS * np.sqrt(self.estimator.variances)
        return self.lowest

    def unique(self, order: int, standardize: bool) -> Array:
        """The distinct entries of one order, packed."""
        entries = self.estimator.unique(order)
        if standardize:
            return moments.standardised(entries, self.estimator.variances, order)
        if order == 2:
            return entries * self.variance_scale
        return entries

    def pairwise(self, p: int, q: int, standardize: bool) -> Array:
        """mean(x_a^p · x_b^q) for every pair of centred assets, as a new array."""
        if p <= q:
            matrix = self.estimator.pairwise(p, q)
        else:
            matrix = self.estimator.pairwise(q, p).T
        if not standardize:
            return matrix.copy()
        scales = moments.inverse_stds(self.estimator.variances)
        matrix = matrix * np.outer(scales**p, scales**q)
        if p == q == 1:
            # An asset's correlation with itself is exactly 1, or NaN if the asset is constant.
            np.fill_diagonal(matrix, scales / scales)
        return matrix

    def matrix(self, order: int, standardize: bool) -> Array:
        """The dense tensor, with its first axis as the rows."""
        if order == 2 and standardize:
            return self.pairwise(1, 1, standardize)
        if order == 2:
            return self.estimator.pairwise(1, 1) * self.variance_scale
        n_assets = len(self.mean)
        dense = packed.expand(self.unique(order, standardize), n_assets, order)
        return dense.reshape(n_assets, -1)

    def portfolio(
        self, weights: Array, kept: Array | None = None
    ) -> tuple[PortfolioMoments, PortfolioSeries | None]:
        """One portfolio's moments, and its return in each row if the moments are those of rows.

        The partials may be put off. A caller that does not read them at once passes `kept`, which
        is a copy of the rows that will not change.
        """
        risk_bound = self._bound_on_gross_risk(weights)
        partials: Partials
        if self.rows is None:
            series = None
            partials = self.estimator.partials(weights[None])[:, 0]
        else:
            series, partials = self._series_and_partials(self.rows, weights, kept)
        if callable(partials):
            assert series is not None  # Only rows put their partials off.
            deviations = series.deviations
            central = products.three_powers(deviations, None) @ deviations / len(deviations)
        else:
            central = partials @ weights
        if self._is_riskless(weights, central[0], risk_bound):
            central[:] = 0
            partials = np.zeros((3, len(weights)))
            if series is not None:
                series = series._replace(deviations=np.zeros_like(series.deviations))
        found = PortfolioMoments(weights, self.mean, central, partials, self.variance_scale)
        return found, series

    def central(self, weights: Array) -> Array:
        """m2, m3 and m4 of each portfolio: 3 × portfolios."""
        n_portfolios, n_assets = weights.shape
        central = np.empty((3, n_portfolios))
        for batch in spans(n_portfolios, _WEIGHTS_AT_ONCE // n_assets):
            gross = self._gross_risk(weights[batch])
            found = self.estimator.contract(weights[batch])
            m2 = found[0]
            central[:, batch] = np.where(self._is_rounding(m2, gross), 0.0, found)
        return central

    def statistics(self, weights: Array) -> Array:
        """The seven statistics of each portfolio: 7 × portfolios."""
        central = self.central(weights)
        return moments.statistics(weights @ self.mean, central, self.variance_scale)

    def unresolved(self, weights: Array, variances: Array | float) -> bool:
        """Whether a portfolio is hedged so closely that stored tensors lose its kurtosis.

        Contracting a tensor cancels terms the size of the gross risk to the fourth power.
        Estimators that hold rows hedge before they take powers, and have no such loss.
        """
        if self.estimator.resolution == ROUNDING:
            return False
        m2 = np.asarray(variances) / self.variance_scale
        hedging = ratio(self._gross_risk(weights) ** 2, m2)
        return bool(np.any(EPSILON * hedging**2 > _MOST_KURTOSIS_ERROR))

    def _series_and_partials(
        self, rows: SampleData, weights: Array, kept: Array | None
    ) -> tuple[PortfolioSeries, Partials]:
        returns = rows.values @ weights
        deviations, partials = rows.series(weights, returns, rows.values if kept is None else kept)
        if rows.rescaling is not None:
            second, third, fourth = moments.evaluated(partials)
            partials = rows.rescaling.mixed(second, third, fourth, second @ weights)
        shift = 0.0
        has_forecasts = self.mean is not rows.mean
        if has_forecasts:
            shift = float(weights @ (self.mean - rows.mean))
        series = PortfolioSeries(returns, deviations, rows.probabilities, rows.rescaling, shift)
        return series, partials

    def _bound_on_gross_risk(self, weights: Array) -> float:
        """At least one portfolio's gross risk. It refuses a magnitude that is out of range.

        The gross risk itself takes a pass over the rows. The assets' ranges give a bound for free,
        which nearly always shows that the magnitude is safe and that the portfolio is no hedge.
        """
        if self.rows is not None and self.rows.ranges is not None:
            bound = float(np.minimum(np.abs(weights), _MOST_WEIGHT) @ self.rows.ranges)
            if _LEAST_TRUSTED_BOUND < bound < MOST_RISK:
                return bound
        return float(self._gross_risk(weights[None])[0])

    def _is_riskless(self, weights: Array, m2: float, risk_bound: float) -> bool:
        """Whether one portfolio's variance is no more than rounding."""
        # The bound is doubled, so that its own rounding cannot decide the matter.
        most_noise = (2 * self.estimator.resolution * risk_bound) ** 2
        if m2 > most_noise:
            return False
        return bool(self._is_rounding(m2, self._gross_risk(weights[None]))[0])

    def _gross_risk(self, weights: Array) -> Array:
        """Σ |weight| × std for each portfolio: its std if no holding hedged another."""
        return gross_risk(weights, np.sqrt(self.estimator.variances))

    def _is_rounding(self, m2: Array | float, gross: Array) -> Mask:
        """Where rounding explains all of m2. It refuses an m2 that is negative beyond that."""
        noise = (self.estimator.resolution * gross) ** 2
        if np.any(m2 < -noise):
            raise ValueError(
                Message(
                    "The covariance gives these weights a negative variance, so it is not positive "
                    "semidefinite.",
                    "Estimate it from complete rows, or repair it before from_moments.",
                )
            )
        return m2 <= noise


def gross_risk(weights: Array, sizes: Array) -> Array:
    """Σ |weight| × size for each portfolio. It refuses one that float64 cannot handle."""
    with np.errstate(over="ignore"):
        gross: Array = np.abs(weights) @ sizes
    in_range = (gross >= LEAST_RISK) & (gross <= MOST_RISK)
    for portfolio in np.flatnonzero(~in_range):
        holds_any_risk = np.any((weights[portfolio] != 0) & (sizes != 0))
        if holds_any_risk:
            raise out_of_range("The weights times the returns", gross[portfolio])
    return gross


def out_of_range(what: str, size: float) -> ValueError:
    return ValueError(
        Message(
            f"{what} have a magnitude of {size:.3g}, outside the range from {LEAST_RISK:g} to "
            f"{MOST_RISK:g} in which float64 holds their fourth powers.",
            "Rescale them to other units.",
        )
    )


def fit_rows(
    estimator: Estimator,
    mean: Array,
    n_obs: int,
    ddof: int,
    bias: bool = True,
    centered: bool = False,
    distinct: float | None = None,
    lowest: Array | None = None,
    rows: SampleData | None = None,
) -> Fit:
    """Apply the divisor options to tensors that have divisor n_obs.

    `centered` says that the moments are taken about the user's ``center``. `distinct` is as in
    `divisors`.
    """
    if n_obs < 4 and not bias:
        raise TooFewRowsError(
            Message(
                f"bias=False needs at least 4 rows, and there are {n_obs}.",
                "Use more rows, or the default bias=True.",
            )
        )
    variance_scale, rescaling = divisors(float(n_obs), ddof, bias, distinct)
    if math.isnan(variance_scale):
        given = counted(n_obs, "row")
        if distinct is not None:
            given += " with these probabilities"
        raise TooFewRowsError(
            Message(
                f"ddof={ddof} leaves no degrees of freedom in {given}.",
                "Lower ddof, or use more rows.",
            )
        )
    caveat = None
    if centered:
        caveat = "center= takes the moments about a point that is not the mean"
    if rescaling is not None:
        estimator = Rescaled(estimator, rescaling)
        caveat = "bias=False corrects each moment on its own, which overshoots on few rows"
        if rows is not None:
            rows = rows._replace(rescaling=rescaling)
    return Fit(estimator, mean, n_obs, float(variance_scale), caveat, lowest, rows)


def divisors(
    n: Array | float, ddof: int, bias: bool, distinct: Array | float | None
) -> tuple[Any, Rescaling | None]:
    """What the options mean for n rows: the covariance over m2, and how the moments change.

    `distinct` is 1 − Σp², for unequal probabilities p. The scale is NaN if no freedom is left.
    """
    m2_divisor: Array | float
    if distinct is not None:
        m2_divisor = 1
        covariance_divisor = 1 - ddof + ddof * distinct
    else:
        # Under bias=False the rescaling has already given m2 the divisor n − 1.
        m2_divisor = n if bias else n - 1
        covariance_divisor = n - ddof

    has_freedom = covariance_divisor > _LEAST_DIVISOR
    if not isinstance(covariance_divisor, float):
        covariance_divisor = np.where(has_freedom, covariance_divisor, np.nan)
    elif not has_freedom:  # A single estimate is spared the time that NumPy would take.
        covariance_divisor = math.nan
    variance_scale = m2_divisor / covariance_divisor
    if bias:
        return variance_scale, None
    return variance_scale, Rescaling.unbiased(n)
