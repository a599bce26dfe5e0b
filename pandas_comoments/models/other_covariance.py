"""``with_covariance`` and ``with_recent_correlation``: the sample, moved to another covariance."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..checks.arguments import flag, positive_number
from ..checks.errors import Message, counted, listing
from ..checks.sizes import check_matrix
from ..diagnosis.bad_cells import MOST_VALUE
from ..diagnosis.scenarios import warn_of_covariance_unit
from ..estimators.fit import LEAST_RISK
from ..frames.covariance import (
    CORRELATION_TOLERANCE,
    check_entries,
    check_unit_diagonal,
    not_semidefinite,
    read_covariance,
)
from ..frames.date_lookup import check_order
from ..kernels.arrays import EPSILON, Array, Indices, Mask
from ..kernels.correlation import Spectrum, correlations_of, recent_correlations
from ..kernels.rounding import LARGEST_ROUNDING
from ..observations.base import Observations
from ..observations.features import Feature
from ..observations.moved import MovedObservations

# The share of the recent correlations. The whole history's have the rest, which steadies them.
_RECENT_SHARE = 0.75
# Correlations that differ by less than this are the same ones, computed in two ways.
_SAME_CORRELATION = 1e-13
# Up to this condition number, one move reaches the new covariance to ten digits.
_MOST_CONDITION = 1e6


def with_covariance(
    source: Observations, given: ArrayLike | pd.DataFrame, standardize: bool
) -> MovedObservations:
    """The source's rows, moved to the user's covariance or correlations."""
    standardize = flag("standardize", standardize)
    source.check_allows(Feature.COVARIANCE)
    positions, matrix = read_covariance(given, source.universe)
    start = _Start(source, positions)
    assets = start.returns.assets
    is_constant = start.stds == 0
    if standardize:
        # A constant asset stays constant. Its correlations mean nothing, and are often NaN.
        _isolate(matrix, is_constant, variance=1.0)
        check_unit_diagonal(matrix, assets)
        check_entries(matrix, assets)
        return start.moved_to(start.stds, matrix, "given correlations")

    _isolate(matrix, is_constant & _is_rounding(matrix.diagonal()), variance=0.0)
    check_entries(matrix, assets)
    stds = np.sqrt(matrix.diagonal())
    start.check_stds(stds)
    moved = start.moved_to(stds, correlations_of(matrix), "a given covariance")
    returns = start.returns
    warn_of_covariance_unit(stds, start.stds, returns.values, returns.index)
    return moved


def with_recent_correlation(source: Observations, halflife: float) -> MovedObservations:
    """The source's rows, moved most of the way to the correlations of the latest ones."""
    halflife = positive_number("halflife", halflife, "64 (it counts rows)")
    source.check_allows(Feature.RECENT_CORRELATION)
    check_order(source.frame)
    start = _Start(source, np.arange(source.frame.shape[1]))
    center = start.rows.center
    deviations = start.rows.values - (start.mean if center is None else center)
    recent = recent_correlations(deviations, halflife)
    blend = _RECENT_SHARE * recent + (1 - _RECENT_SHARE) * start.correlations
    return start.moved_to(start.stds, blend, f"recent correlations (halflife={halflife:g})")


class _Start:
    """Some assets' rows, with the means, the stds and the correlations that they have now."""

    def __init__(self, source: Observations, positions: Indices) -> None:
        check_matrix(len(positions), 2)
        self._source = source
        self._positions = positions
        self.returns = source.read(positions)
        self.rows = source.used_rows(self.returns, source.center_of(self.returns.assets))
        fit = source.fit_to(self.rows)
        covariance = fit.matrix(2, standardize=False)
        self.mean = fit.mean
        self.stds = np.sqrt(covariance.diagonal())
        self.correlations = correlations_of(covariance)

    def check_stds(self, stds: Array) -> None:
        """Refuse new stds that no multiple of the rows can have."""
        assets = self.returns.assets
        cannot_move = (self.stds == 0) & (stds > 0)
        if cannot_move.any():
            raise ValueError(
                Message(
                    "The rows cannot reach that covariance: it gives a variance to "
                    f"{listing(assets[cannot_move])}, whose return is constant in them.",
                    "Give a constant asset a covariance of 0, or leave it out of both axes.",
                )
            )
        out_of_range = (stds > MOST_VALUE) | ((stds > 0) & (stds < LEAST_RISK))
        if out_of_range.any():
            raise ValueError(
                Message(
                    f"covariance gives {listing(assets[out_of_range])} a std of "
                    f"{stds[out_of_range][0]:.3g}, whose fourth power float64 cannot hold safely.",
                    "Give it in the unit of the returns.",
                )
            )

    def moved_to(self, stds: Array, correlations: Array, change: str) -> MovedObservations:
        """The rows with these stds and correlations: x · S⁻¹ · C^(−1/2) · C'^(1/2) · S'."""
        moved, condition = self._move(stds, correlations, change)
        if condition > _MOST_CONDITION:
            # Pulling close trackers apart has magnified rounding. A second move removes that.
            everyone = np.arange(len(stds))
            moved, _ = _Start(moved, everyone)._move(stds, correlations, change)
        return moved

    def _move(
        self, stds: Array, correlations: Array, change: str
    ) -> tuple[MovedObservations, float]:
        """One move, and the condition number of the correlations that it had to invert."""
        # An asset that ends without a variance takes no part, so it leaves the others as they are.
        moving = np.flatnonzero(stds > 0)
        among = (slice(None), slice(None)) if len(moving) == len(stds) else np.ix_(moving, moving)
        mixing, condition = self._mixing(self.correlations[among], correlations[among], moving)
        matrix = np.zeros_like(correlations)
        matrix[among] = mixing * stds[moving] / self.stds[moving, None]
        rows = self.rows.mapped(matrix, fixed=self.mean)
        moved = MovedObservations.of(self._source, self._positions, self.returns, rows, change)
        return moved, condition

    def _mixing(self, old: Array, new: Array, moving: Indices) -> tuple[Array, float]:
        """C^(−1/2) · C'^(1/2), and that condition number."""
        if np.abs(new - old).max(initial=0) < _SAME_CORRELATION:
            return np.eye(len(old)), 1.0
        of_new = Spectrum(new)
        if of_new.least < -CORRELATION_TOLERANCE:
            raise not_semidefinite(
                f"the least eigenvalue of its correlations is {of_new.least:.3g}"
            )
        of_old = Spectrum(old)
        root = of_new.power(0.5)
        self._check_reach(root, of_old.null_space, moving)
        return of_old.power(-0.5) @ root, of_old.condition

    def _check_reach(self, root: Array, null_space: Array, moving: Indices) -> None:
        """A combination of assets that is constant in the rows has to stay so."""
        missed = np.square(root @ null_space).sum(axis=1).max()
        if missed <= CORRELATION_TOLERANCE:
            return
        probabilities = self.rows.probabilities
        n_rows = len(self.rows.values) if probabilities is None else np.count_nonzero(probabilities)
        if n_rows <= len(moving):
            cause = f"{counted(int(n_rows), 'row')} cannot tell {len(moving):,} assets apart"
            fix = "Use more rows than assets, as by keeping only the columns that you hold."
        else:
            is_involved = np.square(null_space).sum(axis=1) > CORRELATION_TOLERANCE
            involved = listing(self.returns.assets[moving[is_involved]])
            cause = f"in them, {involved} are collinear, as copies are, or an index and its members"
            fix = "Leave out the columns that are combinations of others."
        raise ValueError(
            Message(
                f"The rows cannot reach the new correlations: {cause}. They would miss up to "
                f"{100 * missed:.2g}% of an asset's variance.",
                f"{fix} A change of the stds alone always works.",
            )
        )


def _is_rounding(variances: Array) -> Mask:
    """The variances that are no more than ``df.cov()`` finds in a constant column."""
    largest = np.fmax.reduce(variances)
    return np.asarray(np.abs(variances) <= min(LARGEST_ROUNDING**2, EPSILON * largest))


def _isolate(matrix: Array, assets: Mask, variance: float) -> None:
    """Give these assets that variance, and no covariance with any other."""
    matrix[assets, :] = 0
    matrix[:, assets] = 0
    matrix[assets, assets] = variance
