"""One pass over the rows that gives every date's moments, under the accessor's conventions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..estimators.fit import divisors, gross_risk
from ..frames.conventions import Conventions
from ..frames.returns import Returns
from ..kernels import moments, packed
from ..kernels.arrays import Array, Indices, Mask, ratio
from ..kernels.moments import Rescaling
from ..kernels.power_sums import Family, Marginals, Mixed, Sums, Tensors
from .decaying import decaying_sums
from .schedules import Schedule
from .sliding import Batch, Variables, sliding_sums

# A residual variance is a difference of sums here. Below this share of the variance it is noise.
_RESIDUAL_NOISE = 1e-12


@dataclass(frozen=True)
class _Moments:
    """Some dates' moments, with divisor n, along the last axis."""

    dates: slice | Indices
    mean: Array
    averages: Sums
    rescaling: Rescaling | None
    variance_scale: Array


class Sweep:
    """Windows that end at the rows `dates`, over series × rows of which some are `usable`."""

    def __init__(
        self,
        schedule: Schedule,
        conventions: Conventions,
        dates: Indices,
        series: Array,
        usable: Mask | None,
        center: Array | None,
    ) -> None:
        self._decay, self._conventions, self._usable = schedule.decay, conventions, usable
        self._starts, self._ends = schedule.starts[_as_slice(dates)], dates + 1
        if usable is not None:
            before = np.concatenate([[0], np.cumsum(usable)])
            self._starts, self._ends = before[self._starts], before[self._ends]
            series = series.compress(usable, axis=1)
        self._variables = Variables(np.ascontiguousarray(series), origin=center)
        self.n_obs = self._ends - self._starts
        self._least = least_rows(schedule, conventions)
        #: The dates that have enough rows.
        self.answered = np.flatnonzero(self.n_obs >= self._least)

    @classmethod
    def of(cls, returns: Returns, schedule: Schedule, conventions: Conventions) -> Sweep:
        """Every date, on the rows that are complete in all the columns."""
        center = conventions.center_of(returns.assets)
        return cls(
            schedule, conventions, schedule.dates, returns.values.T, returns.complete, center
        )

    def portfolio(self, weights: Array, ranges: Array, out: Array) -> None:
        """Write the seven statistics × dates. `ranges` bounds how far each series varies."""
        gross = float(gross_risk(weights[None], np.nan_to_num(ranges))[0])
        out[:, self.n_obs < self._least] = np.nan
        origin = self._variables.origin
        base = 0.0 if origin is None else weights @ origin
        variables = replace(self._variables, weights=weights, gross=gross)
        for found in self._moments(Marginals(), variables):
            m2, m3, m4 = (found.averages[order][0] for order in (2, 3, 4))
            central = (
                (m2, m3, m4) if found.rescaling is None else found.rescaling.moments(m2, m3, m4)
            )
            # Through a slice this writes in place, and NumPy then skips the assignment.
            out[:, found.dates] = moments.statistics(
                found.mean[0] + base, central, found.variance_scale, out[:, found.dates]
            )

    def against(self) -> Iterator[tuple[slice | Indices, Array]]:
        """Dates, and `moments.AGAINST` × assets × those dates. The last series is the benchmark."""
        for found in self._moments(Mixed.against_last(), self._variables):
            averages = found.averages
            variances = averages[2, 0]
            mixed = [averages[1, q] for q in (1, 2, 3)]
            own = [averages[0, q] for q in (2, 3, 4)]
            if found.rescaling is not None:
                variances = variances * found.rescaling.second
                mixed = list(found.rescaling.mixed(mixed[0], mixed[1], mixed[2], own[0]))
                own = list(found.rescaling.moments(*own))
            residual = variances - ratio(mixed[0], own[0]) * mixed[0]
            residual[~(residual > _RESIDUAL_NOISE * variances)] = 0
            yield found.dates, moments.against(mixed, own, residual, found.variance_scale)

    def tensors(self, order: int, standardize: bool) -> Iterator[tuple[slice | Indices, Array]]:
        """Dates, and the distinct entries × those dates."""
        n_assets = len(self._variables)
        for found in self._moments(Tensors(order), self._variables):
            m2, entries, rescaling = found.averages[2], found.averages[order], found.rescaling
            if rescaling is not None:
                dense = m2[packed.dense_positions(n_assets, 2)]
                entries, m2 = rescaling.tensor(entries, order, dense), m2 * rescaling.second
            if standardize:
                entries = moments.standardised(entries, m2[packed.diagonal(n_assets, 2)], order)
            elif order == 2:
                entries = entries * found.variance_scale
            yield found.dates, entries

    def _moments(self, family: Family, variables: Variables) -> Iterator[_Moments]:
        ddof, bias = self._conventions.ddof, self._conventions.bias
        for batch in self._batches(family, variables):
            sums, n = batch.sums, batch.sums[0]
            if self._variables.origin is not None:
                sums = family.moved(sums, batch.mean)
            distinct = None if self._decay == 1 else batch.distinct
            mean, (scale, rescaling) = batch.mean, divisors(n, ddof, bias, distinct)
            if np.isnan(scale).any():
                mean, n = mean + 0 * scale, n + 0 * scale
            averages = {key: sums[key] / n for key in family.keys}
            yield _Moments(
                _as_slice(self.answered[batch.windows]), mean, averages, rescaling, scale
            )

    def _batches(self, family: Family, variables: Variables) -> Iterator[Batch]:
        answered = _as_slice(self.answered)
        starts, ends = self._starts[answered], self._ends[answered]
        if self._decay is None:
            return sliding_sums(variables, family, starts, ends)
        if self._usable is None:
            usable, rows = np.ones(variables.series.shape[1], dtype=bool), ends - 1
        else:
            usable, rows = self._usable, np.flatnonzero(self._usable)[ends - 1]
        return decaying_sums(variables, family, usable, self._decay, rows)


def least_rows(schedule: Schedule, conventions: Conventions) -> int:
    return max(schedule.min_periods, 2 if conventions.bias else 4, conventions.ddof + 1)


def _as_slice(ascending: Indices) -> slice | Indices:
    """A slice if the positions are consecutive, since writing through one is much faster."""
    if len(ascending) and ascending[-1] - ascending[0] == len(ascending) - 1:
        return slice(ascending[0], ascending[-1] + 1)
    return ascending
