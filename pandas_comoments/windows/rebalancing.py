"""What is held at each date of a window, and that portfolio's statistics, losses and returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..checks.errors import ComomentsWarning, Message, counted, listing, warn
from ..checks.sizes import check_size
from ..diagnosis.units import Units
from ..frames.numbers import frame_values
from ..frames.returns import Returns
from ..frames.weights import read_weights, read_weights_table
from ..hints import ByAsset
from ..kernels import moments
from ..kernels.arrays import Array, Indices, Mask
from ..observations.base import Observations
from ..observations.missing import columns_with_gaps, refuse_missing
from ..risk.tail_risk import Tail
from .schedules import Schedule
from .sweep import Sweep, is_long_enough, read_for_windows
from .weight_dates import NO_WEIGHTS, Timetable, rows_at_dates

_MEAN = moments.STATISTICS.index("mean")
_VARIANCE = moments.STATISTICS.index("variance")

# These are the rough costs of running sums, where a `DateBlock` reads one row for one date at 1.
_COST_TO_START_SUMS = 60_000
_COST_TO_SUM_A_ROW = 12


class _Stretch(NamedTuple):
    """Consecutive dates that one sweep serves."""

    dates: slice
    sweep: Sweep
    #: The weights of the sweep's assets: fixed, or dates × assets.
    weights: Array


@dataclass(frozen=True)
class Holdings:
    """Fixed weights or weights by date, matched with the windows of a schedule."""

    source: Observations
    schedule: Schedule
    #: The columns of the assets that are ever held.
    positions: Indices
    #: The returns of those assets, or None if nothing is ever held.
    returns: Returns | None
    #: Fixed weights, or dates × assets with NaN before the first weights.
    weights: Array
    #: When each row of a table is traded, in a backtest.
    timetable: Timetable | None = None

    @classmethod
    def of(
        cls,
        source: Observations,
        schedule: Schedule,
        given: ByAsset | pd.DataFrame,
        *,
        for_backtest: bool = False,
    ) -> Holdings:
        """Read and check the user's weights, and the returns of the assets that they hold."""
        if isinstance(given, pd.DataFrame):
            return cls._by_date(source, schedule, given, for_backtest)
        positions, weights = read_weights(given, source.universe)
        return cls(source, schedule, positions, read_for_windows(source, positions), weights)

    @classmethod
    def _by_date(
        cls, source: Observations, schedule: Schedule, given: pd.DataFrame, for_backtest: bool
    ) -> Holdings:
        positions, table = read_weights_table(given, source.universe)
        timetable = None
        if for_backtest:
            timetable = Timetable.for_backtest(given.index, source.frame.index, schedule)
            in_force = timetable.in_force()
        else:
            in_force = rows_at_dates(given.index, source.frame.index, schedule)
        has_weights = in_force != NO_WEIGHTS
        is_ever_held = table[np.unique(in_force[has_weights])].any(axis=0)
        # With no more windows than rows, the weights are no larger than the frame.
        if len(in_force) > len(source.frame):
            n_held = int(is_ever_held.sum())
            what = f"The weights of {n_held:,} assets in {len(in_force):,} periods"
            check_size(what, len(in_force) * n_held, "resample by longer periods")

        returns = None
        if is_ever_held.any():
            returns = source.read(positions[is_ever_held])
            returns.check_columns()
        else:
            is_ever_held[0] = True  # One column is needed to tell cash (0) from no weights (NaN).

        holds_nothing = ~table.any(axis=1)[in_force]
        in_cash = has_weights & holds_nothing & is_long_enough(schedule, source.conventions)
        warn_of_blank_rows(given, np.unique(in_force[in_cash]))

        weights = np.where(has_weights[:, None], table[:, is_ever_held][in_force], np.nan)
        return cls(source, schedule, positions[is_ever_held], returns, weights, timetable)

    @property
    def _are_fixed(self) -> bool:
        return self.weights.ndim == 1

    def columns_held(self, dates: Indices) -> Indices:
        """The positions in the frame of the assets that are held on any of these dates."""
        if self._are_fixed:
            return self.positions
        return self.positions[(np.abs(self.weights[np.unique(dates)]) > 0).any(axis=0)]

    def warn_of_mixed_units(self) -> None:
        returns = self.returns
        if returns is not None:
            units = Units.of_rows(returns.values, returns.low, returns.index, returns.assets)
            units.warn_if_mixed()

    def statistics(self) -> tuple[Array, Indices]:
        """The seven statistics × dates, and each date's number of rows."""
        n_obs = self.schedule.ends - self.schedule.starts
        statistics = np.empty((len(moments.STATISTICS), len(n_obs)))
        if not self._are_fixed:
            # No sweep serves the dates that hold nothing, or that have no weights yet.
            statistics[:] = np.nan
            in_cash = (self.weights == 0).all(axis=1)
            in_cash &= is_long_enough(self.schedule, self.source.conventions)
            statistics[:, in_cash] = moments.statistics(np.zeros(1), np.zeros((3, 1)), 1.0)
        for stretch in self._stretches():
            stretch.sweep.portfolio(stretch.weights, statistics[:, stretch.dates])
            n_obs[stretch.dates] = stretch.sweep.n_obs
        if self.source.forecasts is not None:
            forecast = self.weights @ self.source.forecasts[self.positions]
            statistics[_MEAN] = np.where(np.isnan(statistics[_MEAN]), np.nan, forecast)
        return statistics, n_obs

    def losses(self, tail: Tail, statistics: Array, n_obs: Indices) -> Array:
        """The value at risk and the expected shortfall × dates, given what `statistics` gave."""
        if not tail.needs_rows:
            return tail.of_statistics(statistics)
        means = statistics[_MEAN]
        # These losses stay on the dates in cash. Unlike negation, subtraction gives no −0.0.
        losses = np.tile(0.0 - means, (2, 1))
        for stretch in self._stretches():
            stretch_losses = losses[:, stretch.dates]
            stretch_means = means[stretch.dates]
            for dates, outcomes, probabilities in stretch.sweep.outcomes(stretch.weights):
                if self.source.forecasts is None:
                    shift = np.where(np.isnan(stretch_means[dates]), np.nan, 0.0)
                else:
                    shift = stretch_means[dates] - (outcomes * probabilities).sum(axis=1)
                stretch_losses[:, dates] = tail.of_rows(outcomes, probabilities) - shift
        tail.warn_if_few_rows(n_obs[statistics[_VARIANCE] > 0])
        return losses

    def earned(self, rows: Indices, dates: Indices) -> Array:
        """Each row's return under that date's weights. It is NaN if a held asset has no value."""
        if self.returns is None:
            return np.zeros(len(rows))
        values = self.returns.values[rows]
        if self._are_fixed:
            return np.where(np.isnan(values).any(axis=1), np.nan, values @ self.weights)
        weights = self.weights[dates]
        earned: Array = np.sum(weights * values, axis=1, where=weights != 0)
        return earned

    def _stretches(self) -> Iterator[_Stretch]:
        """All the dates on which something is held, in as few sweeps as pay."""
        returns = self.returns
        if returns is None:
            return
        options = self.source.conventions
        center = options.center_of(returns.assets)
        if self._are_fixed:
            sweep = Sweep(returns, self.schedule, options, center)
            yield _Stretch(slice(None), sweep, self.weights)
            return

        is_held = np.abs(self.weights) > 0  # This is False for NaN too.
        starts_new_weights = np.r_[True, (self.weights[1:] != self.weights[:-1]).any(axis=1)]
        is_steady = _pays_to_run_sums(starts_new_weights, self.schedule)
        # A stretch is one long run of the same weights, or all the short runs between two of those.
        breaks = starts_new_weights[1:] & (is_steady[1:] | is_steady[:-1])
        breaks |= _changes_usable_rows(is_held, returns)
        bounds = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(is_held)]
        for start, stop in pairwise(bounds):
            dates = slice(start, stop)
            columns = np.flatnonzero(is_held[dates].any(axis=0))
            if len(columns) == 0:
                continue
            schedule = self.schedule[dates]
            if options.missing == "raise":
                _refuse_missing(returns, slice(schedule.starts[0], schedule.ends[-1]), columns)
            if is_steady[start]:
                weights = self.weights[start, columns]
            else:
                weights = self.weights[dates, columns]
            yield _Stretch(dates, Sweep(returns, schedule, options, center, columns), weights)


def warn_of_blank_rows(given: pd.DataFrame, rows_in_cash: Indices) -> None:
    """Warn if some of these rows hold nothing because they are blank. A row of zeros is meant."""
    if len(rows_in_cash) == 0:
        return
    in_cash = given.iloc[rows_in_cash]
    is_blank = np.isnan(frame_values(in_cash, "weights")).all(axis=1)
    if not is_blank.any():
        return
    dates = in_cash.index[is_blank]
    message = Message(
        f"weights is wholly blank in {counted(len(dates), 'row')} ({listing(dates)}). A blank row "
        "holds nothing, so it has no risk and earns no return.",
        "If cash is meant, write 0 there. To keep the earlier weights instead, leave those rows "
        "out: weights.dropna(how='all')",
    )
    warn(ComomentsWarning(message))


def _pays_to_run_sums(starts_new_weights: Mask, schedule: Schedule) -> Mask:
    """For each date, whether its weights last so long that running sums are the cheaper way."""
    firsts = np.flatnonzero(starts_new_weights)
    n_dates = np.diff(firsts, append=len(starts_new_weights))
    last_dates = firsts + n_dates - 1
    n_rows = schedule.ends[last_dates] - schedule.starts[last_dates]
    cost_of_blocks = n_dates * n_rows
    cost_of_sums = _COST_TO_START_SUMS + _COST_TO_SUM_A_ROW * (n_dates + n_rows)
    return np.repeat(cost_of_blocks > cost_of_sums, n_dates)


def _changes_usable_rows(is_held: Mask, returns: Returns) -> Mask:
    """For each date but the first, whether it cannot use the same rows as the date before.

    That happens when the book moves into or out of cash, or of an asset that has missing values.
    """
    is_invested = is_held.any(axis=1)
    changes: Mask = is_invested[1:] != is_invested[:-1]
    unusable = returns.unusable
    if unusable is not None:
        holds_gaps = is_held[:, columns_with_gaps(unusable)]
        changes |= (holds_gaps[1:] != holds_gaps[:-1]).any(axis=1)
    return changes


def _refuse_missing(returns: Returns, rows: slice, columns: Indices) -> None:
    if returns.is_missing is None:
        return
    # Rows may be blank only before the frame's first data, and not just before this window's.
    first_with_data = int(np.argmin(returns.is_missing.all(axis=1)))
    rows = slice(max(first_with_data, rows.start), rows.stop)
    is_missing = returns.is_missing[rows, columns]
    refuse_missing(is_missing, returns.index[rows], returns.assets[columns], after_data=True)
