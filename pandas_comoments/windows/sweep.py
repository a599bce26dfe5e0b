"""One pass over the rows that gives every date's moments, under the accessor's conventions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..estimators.fit import divisors, gross_risk
from ..frames.returns import Returns
from ..kernels import moments, packed
from ..kernels.arrays import Array, Indices, Mask, as_slice, count_before
from ..kernels.centring import distinct_share
from ..kernels.moments import Rescaling
from ..kernels.power_sums import Family, Marginals, Sums, Tensors
from ..observations.base import Observations
from ..observations.conventions import Conventions
from ..observations.missing import refuse_missing, refuse_trailing_comma
from ..observations.summands import summands_of
from .blocks import DateBlock, DateBlocks
from .decaying import decaying_sums
from .periods import period_sums
from .schedules import Schedule
from .sliding import sliding_sums
from .steady import is_steady, may_be_rounding
from .variables import Batch, Variables


@dataclass(frozen=True)
class _Moments:
    """Some dates' moments with the divisor n. The dates run along the last axis of each array."""

    dates: slice | Indices
    mean: Array
    central: Sums
    #: These two say what the options ``bias`` and ``ddof`` do to the moments.
    rescaling: Rescaling | None
    variance_scale: Array


class Sweep:
    """The windows of a schedule, on the rows that are complete in some of the columns."""

    def __init__(
        self,
        returns: Returns,
        schedule: Schedule,
        conventions: Conventions,
        center: Array | None,
        columns: Indices | slice = slice(None),
    ) -> None:
        self._schedule = schedule
        self._conventions = conventions
        self._ranges = np.nan_to_num(returns.high - returns.low)[columns]

        rows = slice(0, 0)
        if len(schedule.ends):
            rows = slice(schedule.starts[0], schedule.ends[-1])
        #: Which of those rows are complete, or None if all are.
        self._usable: Mask | None = None
        if returns.unusable is not None:
            self._usable = np.asarray(~returns.unusable.T[columns, rows].any(axis=0))
        # From here on, the windows' bounds count only the usable rows.
        self._starts, self._ends = _among_usable_rows(schedule, rows.start, self._usable)

        self._summands = summands_of(returns, columns, rows, self._usable, schedule.ends - 1)
        origin = None if center is None else center[columns]
        self._variables = Variables(self._summands.series, origin=origin)
        self.n_obs = self._ends - self._starts
        self._has_enough_rows = self.n_obs >= least_rows(schedule, conventions)
        #: The dates that have enough rows.
        self.answered = np.flatnonzero(self._has_enough_rows)

    def rows_at(self, date: int) -> Array:
        """Rows × assets, whose central moments are those of one date's window."""
        return self._summands.at_date(date, slice(self._starts[date], self._ends[date]))

    def portfolio(self, weights: Array, out: Array) -> None:
        """Write the seven statistics × dates, for fixed weights or for weights by date."""
        out[:, ~self._has_enough_rows] = np.nan
        origin = self._variables.origin
        mean_at_origin = None
        if origin is not None:
            mean_at_origin = np.broadcast_to(weights @ origin, len(self.n_obs))
        for found in self._moments(Marginals(), self._portfolio_batches(weights)):
            # The portfolio is the only variable.
            (mean,) = found.mean
            m2, m3, m4 = (found.central[order][0] for order in (2, 3, 4))
            is_riskless = self._holds_only_constants(weights, m2, found.dates)
            if is_riskless.any():
                m2, m3, m4 = np.where(is_riskless, 0.0, [m2, m3, m4])
            if mean_at_origin is not None:
                mean = mean + mean_at_origin[found.dates]
            if found.rescaling is not None:
                m2, m3, m4 = found.rescaling.moments(m2, m3, m4)
            # Through a slice this writes in place, and NumPy then skips the assignment.
            out[:, found.dates] = moments.statistics(
                mean, (m2, m3, m4), found.variance_scale, out[:, found.dates]
            )

    def outcomes(self, weights: Array) -> Iterator[tuple[Indices, Array, Array]]:
        """Some dates at a time, with the returns and probabilities of their rows: dates × rows."""
        for batch, block in self._blocks(weights, self._summands.exposures(weights)):
            dates = self.answered[block.dates]
            held = weights if weights.ndim == 1 else weights[dates]
            (mean,) = batch.mean
            returns = self._summands.outcomes(held, block.rows, block.deviations, mean)
            yield dates, returns, block.probabilities

    def tensors(
        self, order: int, standardize: bool, excess: bool = False
    ) -> Iterator[tuple[slice | Indices, Array]]:
        """Some dates at a time, and the tensor's distinct entries × those dates."""
        n_assets = len(self._variables)
        square = packed.dense_positions(n_assets, 2)
        diagonal = packed.diagonal(n_assets, 2)
        family = Tensors(order)
        for found in self._moments(family, self._batches(family, self._variables)):
            central = found.central
            is_suspect = may_be_rounding(central[2][diagonal])
            if is_suspect.any():
                varies = ~self._are_constant(is_suspect, found.dates)
                all_vary = family.terms(varies.astype(float))
                central = {key: np.where(all_vary[key], central[key], 0.0) for key in central}
            central = self._summands.in_returns(central, family, found.dates)
            m2 = central[2]
            entries = central[order]
            if found.rescaling is not None:
                entries = found.rescaling.tensor(entries, order, m2[square])
                m2 = m2 * found.rescaling.second
            if excess:
                entries = moments.TO_CUMULANTS.tensor(entries, 4, m2[square])
            if standardize:
                entries = moments.standardised(entries, m2[diagonal], order)
            elif order == 2:
                entries = entries * found.variance_scale
            yield found.dates, entries

    def _holds_only_constants(
        self, weights: Array, variances: Array, dates: slice | Indices
    ) -> Mask:
        """For these dates, whether the portfolio's variance is only its holdings' rounding."""
        held = np.atleast_2d(weights if weights.ndim == 1 else weights[dates]).T
        is_suspect = may_be_rounding(variances, gross_weight=np.abs(held).sum(axis=0))
        if not is_suspect.any():
            return is_suspect
        is_constant = self._are_constant(is_suspect & (held != 0), dates)
        return np.asarray(is_suspect & (is_constant | (held == 0)).all(axis=0))

    def _are_constant(self, is_suspect: Mask, dates: slice | Indices) -> Mask:
        """Series × these dates: which of the suspects vary only by rounding in their windows."""
        is_constant = np.zeros_like(is_suspect)
        if self._variables.origin is not None:  # About a given centre, a constant has moments too.
            return is_constant
        for place in np.flatnonzero(is_suspect.any(axis=1)):
            suspects = is_suspect[place]
            starts = self._starts[dates][suspects]
            ends = self._ends[dates][suspects]
            is_constant[place, suspects] = is_steady(self._variables.series[place], starts, ends)
        return is_constant

    def _portfolio_batches(self, weights: Array) -> Iterator[Batch]:
        """Running sums serve exposures that never change. Others need each window's own rows."""
        exposures = self._summands.exposures(weights)
        if exposures.ndim > 1:
            return (batch for batch, _ in self._blocks(weights, exposures))
        gross = float(gross_risk(np.atleast_2d(weights), self._ranges).max(initial=0))
        return self._batches(Marginals(), replace(self._variables, weights=exposures, gross=gross))

    def _blocks(self, weights: Array, exposures: Array) -> Iterator[tuple[Batch, DateBlock]]:
        """Each block of the answered dates, beside its sums in the form that running sums have."""
        answered = self.answered
        series = self._variables.series
        origin = self._variables.origin
        held = np.broadcast_to(weights, (len(self.n_obs), len(series)))[answered]
        if self._usable is None:
            places = np.arange(series.shape[1])
        else:
            places = np.flatnonzero(self._usable)
        blocks = DateBlocks(
            series=series,
            places=places,
            starts=self._starts[answered],
            ends=self._ends[answered],
            weights=held if exposures is weights else exposures[answered],
            decay=1.0 if self._schedule.decay is None else self._schedule.decay,
        )
        for block in blocks:
            held_then = held[block.dates]
            probabilities = block.probabilities
            mean = self._summands.mean_returns(block.mean, held_then, block.rows, probabilities)
            if origin is not None:
                mean = mean - held_then @ origin
            n_obs = self.n_obs[answered[block.dates]].astype(float)
            sums: Sums = {0: n_obs}
            for order, moment in block.central.items():
                sums[order] = moment[None] * n_obs
            distinct = None if blocks.decay == 1 else distinct_share(probabilities)
            yield Batch(block.dates, mean[None], sums, distinct), block

    def _batches(self, family: Family, variables: Variables) -> Iterator[Batch]:
        """The running sums of the answered dates, by the method that suits the schedule."""
        answered = as_slice(self.answered)
        starts = self._starts[answered]
        ends = self._ends[answered]
        decay = self._schedule.decay
        if self._schedule.disjoint:
            return period_sums(variables, family, starts, ends)
        if decay is None:
            return sliding_sums(variables, family, starts, ends)
        if self._usable is None or len(ends) == 0:
            all_rows = np.ones(variables.series.shape[1], dtype=bool)
            return decaying_sums(variables, family, all_rows, decay, ends - 1)
        # Incomplete rows still age the weights, so they return as copies of the row before them.
        latest_usable = np.maximum(np.cumsum(self._usable) - 1, 0)
        variables = replace(variables, series=variables.series.take(latest_usable, axis=1))
        last_rows = np.flatnonzero(self._usable)[ends - 1]
        return decaying_sums(variables, family, self._usable, decay, last_rows)

    def _moments(self, family: Family, batches: Iterator[Batch]) -> Iterator[_Moments]:
        """Each batch's sums as moments, which are about the option ``center`` if it is given."""
        options = self._conventions
        for batch in batches:
            sums = batch.sums
            if self._variables.origin is not None:
                sums = family.moved(sums, batch.mean)
            mean = batch.mean
            weight = sums[0]
            variance_scale, rescaling = divisors(weight, options.ddof, options.bias, batch.distinct)
            has_no_freedom = np.isnan(variance_scale)
            if has_no_freedom.any():
                mean = np.where(has_no_freedom, np.nan, mean)
                weight = np.where(has_no_freedom, np.nan, weight)
            central = {key: sums[key] / weight for key in family.keys}
            dates = as_slice(self.answered[batch.windows])
            yield _Moments(dates, mean, central, rescaling, variance_scale)


def _among_usable_rows(
    schedule: Schedule, first_row: int, usable: Mask | None
) -> tuple[Indices, Indices]:
    """The windows' starts and ends, counted in usable rows from `first_row` on."""
    starts = schedule.starts
    ends = schedule.ends
    if first_row:
        starts = starts - first_row
        ends = ends - first_row
    if usable is None:
        return starts, ends
    usable_before = count_before(usable)
    return usable_before[starts], usable_before[ends]


def fewest_rows(conventions: Conventions) -> int:
    """The number of usable rows that a window needs under any ``min_periods``."""
    return max(conventions.least_rows, conventions.ddof + 1)


def least_rows(schedule: Schedule, conventions: Conventions) -> int:
    """The number of usable rows that a window needs to have an estimate."""
    return max(schedule.min_periods, fewest_rows(conventions))


def is_long_enough(schedule: Schedule, conventions: Conventions) -> Mask:
    """For each window, whether it has enough rows if none is lost to missing values."""
    return schedule.ends - schedule.starts >= least_rows(schedule, conventions)


def read_for_windows(source: Observations, positions: Indices | None = None) -> Returns:
    """Read and check these columns, or all. Windows leave out incomplete rows without a warning."""
    returns = source.read(positions)
    refuse_trailing_comma(returns)
    if source.conventions.missing == "raise" and returns.is_missing is not None:
        refuse_missing(returns.is_missing, returns.index, returns.assets)
    returns.check_columns()
    return returns
