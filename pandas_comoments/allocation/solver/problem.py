"""An objective and the limits on statistics, as functions of the weights under any estimator.

Each term is a function of four moments, and the moments are functions of the weights. The
derivatives by the weights follow from the chain rule.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...estimators.base import Estimator
from ...estimators.fit import Fit
from ...estimators.rescaled import Rescaled
from ...kernels.arrays import Array, Indices, row_dots, spans
from ...kernels.moments import Rescaling
from .memory import check_matrices
from .objective import M2, MEAN, Objective, Terms
from .reordered import Reordered
from .term_table import Constraint, TermTable

#: A limit on a statistic counts as met if it is missed by at most this share of its own scale.
MISS_ALLOWED = 1e-9
# Second derivatives by the moments are forward differences, with steps of this share of each
# moment's natural size. They only steer Newton's method, so five digits are enough.
_DIFFERENCE_STEP = 1e-5
# The natural size of each moment is m2 to this power.
_POWERS_OF_M2 = np.array([0.5, 1, 1.5, 2])
#: The gradient of the central moment of order k is k times the estimator's partial.
ORDERS = np.array([2, 3, 4])
# All cash, or a perfect hedge, is judged as if it had this share of the risk that it could have.
_LEAST_RISK_SHARE = 1e-3
# A std below this share of the riskiest asset's is taken as 0, since a ratio to it is rounding.
# A loss, whose derivatives are finite differences, runs out of digits sooner.
_NO_RISK = 1e-12
_NO_RISK_IF_LOSS = 1e-9
# Preferences on the very edge of concavity must not fall off it through rounding.
_CONCAVITY_MARGIN = 1e-12
# Single assets are judged in batches of this many, since a batch takes a square matrix of weights.
_ASSETS_AT_ONCE = 128
# An eigenvalue of the correlations below this share of the largest is rounding.
_SINGULAR = 1e-13
# The correlations and their eigenvectors take this many square matrices. A linear program holds
# its rows many times over, in several sparse formats.
_COPIES = 8
_COPIES_IN_PROGRAM = 30


class Point(NamedTuple):
    """One portfolio, with each term's value and derivatives."""

    weights: Array
    #: The moments of the weights less each origin: origins × 4.
    moments: Array
    #: Their derivatives by the weights: origins × 4 × assets.
    moment_gradients: Array
    #: One value for each term.
    values: Array
    #: The terms' derivatives by the moments: terms × 4.
    slopes: Array
    #: Their second derivatives by the moments, terms × 4 × 4, or None if those are all 0.
    curvatures: Array | None
    #: The terms' derivatives by the weights, before trading costs: terms × assets.
    gradients: Array

    def price_of_mean(self, multipliers: Array) -> float:
        """What the Lagrangian gains for a unit of mean, and so loses for a unit of trading cost."""
        return float(multipliers @ self.slopes[:, MEAN])


@dataclass(frozen=True, eq=False)
class Problem(TermTable):
    """The objective's terms, and then the constraints' terms, for returns over `periods` rows."""

    fit: Fit
    periods: float
    objective: Objective
    constraints: tuple[Constraint, ...] = ()
    #: If given, the objective is that of the weights less these.
    origin: Array | None = None
    #: The objective's terms are divided by this, so that one penalty suits them and the limits.
    unit: float = 1.0
    #: If given, asset i of the problem is asset order[i] of the fit.
    order: Indices | None = None

    def reordered(self, order: Indices) -> "Problem":
        """The same for the fit's assets in this order. They have to be in the fit's own so far."""
        constraints = tuple(constraint.reordered(order) for constraint in self.constraints)
        origin = None if self.origin is None else self.origin[order]
        return replace(self, constraints=constraints, origin=origin, order=order)

    @cached_property
    def estimator(self) -> Estimator | Reordered:
        if self.order is None:
            return self._over_periods
        return Reordered(self._over_periods, self.order)

    @cached_property
    def means(self) -> Array:
        return self.periods * self.fit.mean[self._columns]

    @property
    def n_rows(self) -> float:
        """How many rows the moments are averages of. It is infinite for a model's moments."""
        if self.fit.rows is None:
            return np.inf
        return len(self.fit.rows.values)

    @cached_property
    def stds(self) -> Array:
        return np.sqrt(self.estimator.variances)

    @cached_property
    def risk_exposures(self) -> Array:
        """Orthonormal exposures that are all 0 just for the weights that have no variance."""
        stds = self.stds
        check_matrices(_COPIES, len(stds), len(stds))
        scales = np.where(stds > 0, stds, 1.0)
        correlations = self.estimator.pairwise(1, 1) / np.outer(scales, scales)
        eigenvalues, axes = np.linalg.eigh(correlations)
        risky_axes = axes[:, eigenvalues > _SINGULAR * eigenvalues[-1]]
        n_assets, rank = risky_axes.shape
        if rank < n_assets:
            check_matrices(_COPIES_IN_PROGRAM, n_assets, rank)
        orthonormal, _ = np.linalg.qr(risky_axes * stds[:, None])
        return orthonormal.T

    def values(self, weights: Array, costs: Array | float = 0.0) -> Array:
        """The terms of several portfolios with these trading costs: portfolios × terms."""
        active = (weights[:, None] - self.origins).reshape(-1, weights.shape[1])
        moments = self._moments(active, self.estimator.contract(active))
        moments = moments.reshape(len(weights), -1, 4)
        moments[..., MEAN] -= np.reshape(costs, (-1, 1))
        values = [self.objective.values(moments[:, 0]) / self.unit]
        for constraint, home in zip(self.constraints, self._homes_of_parts[1:], strict=True):
            values.append(constraint.terms.values(moments[:, home]))
        return np.concatenate(values, axis=1) + self._exposure_terms(weights)

    def point(self, weights: Array, cost: float = 0.0) -> Point:
        """The terms of one portfolio with this trading cost, and their derivatives."""
        active = weights - self.origins
        partials = self.estimator.partials(active)
        moments = self._moments(active, row_dots(partials, active))
        moments[:, MEAN] -= cost
        moment_gradients = np.empty((len(active), 4, len(weights)))
        moment_gradients[:, MEAN] = self.means
        moment_gradients[:, M2:] = partials.swapaxes(0, 1) * ORDERS[:, None]
        if self.is_polynomial:
            terms = self._terms(moments[None])
            curvatures = None
        else:
            terms, curvatures = self._terms_and_curvatures(moments)
        values = terms.values[0] + self._exposure_terms(weights)
        slopes = terms.slopes[0]
        if curvatures is not None and np.isnan(slopes).any():
            # A cap has no slope at riskless weights, such as cash or the benchmark itself. Its risk
            # is least there, so if it has room, a slope of 0 lets the search move on.
            has_room = self.is_limit & (values > MISS_ALLOWED)
            slopes[has_room] = np.nan_to_num(slopes[has_room])
            curvatures[has_room] = np.nan_to_num(curvatures[has_room])
        gradients = np.einsum("ti,tin->tn", slopes, moment_gradients[self.homes]) + self._exposures
        return Point(weights, moments, moment_gradients, values, slopes, curvatures, gradients)

    def hessian(
        self, point: Point, multipliers: Array, moving: Indices, cost_slopes: Array
    ) -> Array:
        """The second derivatives of the Lagrangian by the moving weights."""
        by_origin = self._at_origin * multipliers
        factors = by_origin @ point.slopes[:, M2:]
        # The Hessian of m2 is the same at every origin, so the first origin can carry all of it.
        factors[0, 0] = factors[:, 0].sum()
        factors[1:, 0] = 0
        total = np.zeros((len(moving), len(moving)))
        for origin, of_moments in zip(self.origins, factors, strict=True):
            if of_moments.any():
                total += self.estimator.hessian(point.weights - origin, moving, of_moments)
        if point.curvatures is None:
            return total
        moment_gradients = point.moment_gradients[..., moving]
        moment_gradients[:, MEAN] -= cost_slopes[moving]
        curvatures = np.einsum("ot,tij->oij", by_origin, point.curvatures)
        for inner, curvature in zip(moment_gradients, curvatures, strict=True):
            total += inner.T @ ((curvature + curvature.T) / 2) @ inner
        return total

    def span_of_hessian(self, point: Point, moving: Indices) -> Array:
        """Rows that span a sample's `hessian` and gradients, but for the slopes of trading costs.

        A move at right angles to them changes no row's return, and so changes no moment.
        """
        assert self.fit.rows is not None
        returns = self.fit.rows.values[:, self._columns[moving]]
        # These add the means, and the centre of the moments if that is not the rows' own mean.
        gradients = point.moment_gradients[..., moving].reshape(-1, len(moving))
        exposures = self._exposures[self._exposures.any(axis=1)]
        return np.vstack([returns, gradients, exposures[:, moving]])

    def levels_of_single_assets(self, size: float) -> Array:
        """The objective if each asset in turn is held alone, with a weight of `size`."""
        n_assets = len(self.means)
        central = np.empty((3, n_assets))
        for batch in spans(n_assets, _ASSETS_AT_ONCE):
            assets = np.arange(n_assets)[batch]
            central[:, batch] = self._over_periods.select(assets).contract(
                size * np.eye(len(assets))
            )
        central = central[:, self._columns]
        if not self.is_polynomial:
            central[:, self.stds <= self._no_risk * self.stds.max()] = 0
        moments = np.vstack([size * self.means, central]).T
        values = self.objective.values(moments)
        shares = self.objective.shares
        return np.asarray((values[:, shares > 0] / shares[shares > 0]).min(axis=1))

    def gradient_scale(self, point: Point, multipliers: Array, reach: float) -> float:
        """The size of the parts that add up to the Lagrangian's gradient, which sets its rounding.

        The gradient itself is no yardstick, since its parts cancel at an optimum. `reach` is the
        size of the weights.
        """
        largest_std = self.stds.max()
        gross_risk = np.abs(point.weights - self.origins) @ self.stds
        gross_risk = np.maximum(gross_risk, _LEAST_RISK_SHARE * largest_std * reach)
        std = np.maximum(np.sqrt(np.abs(point.moments[:, M2])), _LEAST_RISK_SHARE * gross_risk)
        # These are the gradients' sizes at a skewness of 2 and a kurtosis of 9. A ratio's slopes
        # grow as its std shrinks, so for a ratio the gross risk would overstate them.
        of_mean = np.full(len(std), np.abs(self.means).max())
        of_m2 = 2 * largest_std * (gross_risk if self.objective.is_polynomial else std)
        of_m3 = 3 * std * of_m2
        of_m4 = 18 * std**2 * of_m2
        sizes = np.array([of_mean, of_m2, of_m3, of_m4]).T[self.homes]
        scales = row_dots(np.abs(point.slopes), sizes)
        if self.has_cap:
            # A cap's slopes grow without end near riskless weights, but its gradient does not.
            is_cap = self.is_loss & self.is_limit
            parts = np.abs(point.slopes[..., None] * point.moment_gradients[self.homes]).sum(axis=1)
            scales[is_cap] = (parts + np.abs(self._exposures)).max(axis=1)[is_cap]
        return float(multipliers @ scales)

    def is_concave(self, multipliers: Array) -> bool:
        """Whether the Lagrangian is concave in the weights, for any real distribution.

        A blend b·m2 + c·m3 + d·m4 is the mean of b·r² + c·r³ + d·r⁴ over the centred return r. That
        is concave for every r if d ≤ 0 and b ≤ −3c² / (8·|d|). All origins share their b.
        """
        used = multipliers > 0
        coefficients = self._risk_coefficients.copy()
        coefficients[: len(self.objective.shares)] /= self.unit
        b, c, d = ((self._at_origin * multipliers)[:, used] @ coefficients[used]).T
        if not (np.all(d <= 0) and np.all(d[c != 0] < 0)):
            return False
        if self.periods < 1 and d.any():
            # The moments of a fraction of a period need not be those of any distribution.
            return False
        needed = 3 * c**2 / (8 * np.where(d < 0, -d, 1))
        return bool(needed.sum() <= -b.sum() * (1 + _CONCAVITY_MARGIN))

    def central(self, weights: Array) -> Array:
        """m2, m3 and m4 of each portfolio: 3 × portfolios, and 0 where they are only rounding."""
        return self._denoised(weights, self.estimator.contract(weights))

    def central_gradients(self, weights: Array) -> Array:
        """The derivatives of one portfolio's m2, m3 and m4 by its weights: 3 × assets."""
        return np.asarray(self.estimator.partials(weights[None])[:, 0] * ORDERS[:, None])

    @cached_property
    def _over_periods(self) -> Estimator:
        if self.periods == 1:
            return self.fit.estimator
        return Rescaled(self.fit.estimator, Rescaling.over(self.periods))

    @cached_property
    def _columns(self) -> Indices:
        """For each asset, its position in the fit."""
        if self.order is None:
            return np.arange(len(self.fit.mean))
        return self.order

    @property
    def _no_risk(self) -> float:
        return _NO_RISK_IF_LOSS if self.has_loss else _NO_RISK

    @cached_property
    def _least_size(self) -> float:
        """Active weights carry the rounding of their origin, and a loss must not count that."""
        return float(np.abs(self.origins).max()) if self.has_loss else 0.0

    def _moments(self, active: Array, central: Array) -> Array:
        """The mean beside the central moments: portfolios × 4."""
        if not self.is_polynomial:
            central = self._denoised(active, central)
        return np.array([active @ self.means, *central]).T

    def _denoised(self, weights: Array, central: Array) -> Array:
        """The central moments, set to 0 for portfolios whose std is only rounding."""
        sizes = np.abs(weights)
        rounding = self.estimator.resolution * sizes @ self.stds
        largest = sizes.max(axis=1, initial=self._least_size)
        least_std = np.maximum(rounding, self._no_risk * self.stds.max() * largest)
        return np.where(central[0] > least_std**2, central, 0.0)

    def _terms(self, moments: Array) -> Terms:
        """All the terms, from moments that are portfolios × origins × 4."""
        own = self.objective.at(moments[:, 0])
        values = [own.values / self.unit]
        slopes = [own.slopes / self.unit]
        for constraint, home in zip(self.constraints, self._homes_of_parts[1:], strict=True):
            terms = constraint.terms.at(moments[:, home])
            values.append(terms.values)
            slopes.append(terms.slopes)
        return Terms(np.concatenate(values, axis=1), np.concatenate(slopes, axis=1))

    def _terms_and_curvatures(self, moments: Array) -> tuple[Terms, Array]:
        """The terms at these moments and then a step along each, and the second derivatives."""
        m2 = moments[:, M2, None]
        steps = _DIFFERENCE_STEP * np.where(m2 > 0, m2, 1) ** _POWERS_OF_M2
        directions = np.eye(5, 4, -1)
        terms = self._terms(moments + directions[:, None] * steps)
        differences = (terms.slopes[1:] - terms.slopes[0]).swapaxes(0, 1)
        return terms, differences / steps[self.homes, :, None]
