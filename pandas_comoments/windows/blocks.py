"""Each window's returns under weights of its own, by matrix products over blocks of dates.

Two shortcuts make this fast. The dates of a block share one pivot row, and the old rows of a
decaying window are left out. Both are checked for each date, and a date that they would cost digits
is computed again alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels.arrays import ROUNDING, Array, Indices, Mask, row_dots
from ..lazy import scipy

# A block of dates × rows aims at this size, so that its arrays stay in the processor's cache.
_ENTRIES_AT_ONCE = 2**16
# Fewer dates would not repay the cost of reading the rows, and more would share too few of them.
_FEWEST_DATES = 16
_MOST_DATES = 128
# A row whose weight has decayed below this is left out, unless it is a huge outlier.
_FORGOTTEN_WEIGHT = 1e-20
# The rows left out may add this share of the squared variance to the fourth moment.
_NEGLIGIBLE_SHARE = 1e-13
# If the holdings lie more portfolio stds than this from the pivot, over three digits cancel.
_MOST_CANCELLATION = 1e3
# No frame has this many rows, and int64 can still subtract it.
_LONGEST_MEMORY = 2**60


@dataclass(frozen=True)
class DateBlock:
    """A portfolio's returns on some dates. A row outside a date's window has probability 0."""

    dates: Indices
    rows: slice
    #: These two are dates × rows.
    probabilities: Array
    deviations: Array
    mean: Array
    #: The central moments by date, under the orders 2, 3 and 4.
    central: dict[int, Array]
    #: For each date, Σ |weight| × the distance of that asset's returns from the pivot. The rounding
    #: errors of the deviations are in proportion to it.
    gross: Array

    @property
    def variance(self) -> Array:
        return self.central[2]

    def only(self, kept: Mask) -> DateBlock:
        """The block of some of the dates."""
        if kept.all():
            return self
        return DateBlock(
            dates=self.dates[kept],
            rows=self.rows,
            probabilities=self.probabilities[kept],
            deviations=self.deviations[kept],
            mean=self.mean[kept],
            central={order: moment[kept] for order, moment in self.central.items()},
            gross=self.gross[kept],
        )


@dataclass(frozen=True)
class DateBlocks:
    """An iterable of blocks, which together hold each date once."""

    #: Series × complete rows.
    series: Array
    #: Where each complete row stands in the frame, which decides its age.
    places: Indices
    #: Date k has the complete rows ``starts[k] <= row < ends[k]``, and at least one of them.
    starts: Indices
    ends: Indices
    #: Dates × series.
    weights: Array
    decay: float

    def __iter__(self) -> Iterator[DateBlock]:
        first = 0
        while first < len(self.starts):
            dates = self._dates_from(first)
            block = self._block(dates, self._recent_starts[dates])
            is_accurate = self._is_accurate(block)
            if is_accurate.any():
                yield block.only(is_accurate)
            for date in dates[~is_accurate]:
                yield self._alone(date)
            first += len(dates)

    def _dates_from(self, first: int) -> Indices:
        """The dates of the block that begins with this one."""
        n_rows = self.ends[first] - self._recent_starts[first]
        n_dates = 1
        if n_rows < _ENTRIES_AT_ONCE:
            n_dates = min(max(_ENTRIES_AT_ONCE // n_rows, _FEWEST_DATES), _MOST_DATES)
        # Dates that lie far apart would share few rows.
        furthest_end = self.ends[first] + max(n_rows, _MOST_DATES)
        first_far_date = np.searchsorted(self.ends, furthest_end, side="right")
        return np.arange(first, min(first + n_dates, first_far_date))

    def _is_accurate(self, block: DateBlock) -> Mask:
        """For each date, whether the two shortcuts have cost it nothing."""
        variance = block.variance
        is_accurate = block.gross <= _MOST_CANCELLATION * np.sqrt(variance)
        leaves_out_rows = (self._recent_starts[block.dates] > self.starts[block.dates]).any()
        if leaves_out_rows:
            is_accurate &= self._most_forgotten(block) <= _NEGLIGIBLE_SHARE * variance * variance
        return is_accurate

    def _alone(self, date: int) -> DateBlock:
        """The block of one date, with all of its rows and a pivot of its own."""
        block = self._block(np.array([date]), self.starts[[date]])
        is_perfect_hedge = block.variance <= (ROUNDING * block.gross) ** 2
        if is_perfect_hedge.all():
            block.deviations[:] = 0
            for moment in block.central.values():
                moment[:] = 0
        return block

    def _block(self, dates: Indices, starts: Indices) -> DateBlock:
        ends = self.ends[dates]
        weights = self.weights[dates]
        rows = slice(starts[0], ends[-1])
        probabilities = self._probabilities(
            starts - rows.start, ends - rows.start, self.places[rows]
        )
        # The pivot is the first date's last row, so no date's result depends on a later row.
        pivot = self.series[:, ends[0] - 1]
        moves = self.series[:, rows] - pivot[:, None]
        deviations = weights @ moves
        beyond_pivot = row_dots(probabilities, deviations)
        deviations -= beyond_pivot[:, None]

        squares = deviations * deviations
        weighted = probabilities * deviations
        central = {2: row_dots(weighted, deviations), 3: row_dots(weighted, squares)}
        weighted *= deviations
        central[4] = row_dots(weighted, squares)

        latest_moves = np.abs(moves[:, ends - 1 - rows.start].T)
        usual_moves = np.abs(moves) @ probabilities[0]
        gross = row_dots(np.abs(weights), latest_moves + usual_moves)
        mean = beyond_pivot + weights @ pivot
        return DateBlock(dates, rows, probabilities, deviations, mean, central, gross)

    def _probabilities(self, starts: Indices, ends: Indices, places: Indices) -> Array:
        """Dates × rows. All three arguments refer to the block's own rows."""
        probabilities = np.empty((len(starts), len(places)))
        # Powers are slow. Up to the pivot, every date's weights are multiples of the first date's.
        pivot = ends[0] - 1
        with np.errstate(under="ignore"):
            ages = places[ends - 1, None] - places[pivot:]
            probabilities[:, pivot:] = np.where(ages >= 0, self.decay ** np.abs(ages), 0.0)
            relative_to_pivot = self.decay ** (places[pivot] - places[:pivot])
            np.multiply(probabilities[:, [pivot]], relative_to_pivot, out=probabilities[:, :pivot])
            last_start = starts[-1]
            probabilities[:, :last_start] *= np.arange(last_start) >= starts[:, None]
            probabilities *= 1 / probabilities.sum(axis=1, keepdims=True)
        return probabilities

    @cached_property
    def _recent_starts(self) -> Indices:
        """For each date, its first row that is not yet forgotten."""
        if not 0 < self.decay < 1:
            return self.starts
        memory = min(math.ceil(math.log(_FORGOTTEN_WEIGHT, self.decay)), _LONGEST_MEMORY)
        return np.searchsorted(self.places, self.places[self.ends - 1] - memory)

    def _most_forgotten(self, block: DateBlock) -> Array:
        """A bound on what the forgotten rows add to each fourth moment (Minkowski's inequality)."""
        dates = block.dates
        last_forgotten = np.maximum(self._recent_starts[dates] - 1, 0)
        drift = np.abs(self.series[:, self.ends[dates] - 1] - self.series[:, :1])
        distances = self._fourth_norms[:, last_forgotten] + drift
        reach = row_dots(np.abs(self.weights[dates]), distances.T) + block.gross
        return _FORGOTTEN_WEIGHT * reach**4

    @cached_property
    def _fourth_norms(self) -> Array:
        """Series × rows: the fourth root of the decaying mean of (value − first value)⁴."""
        squares = np.square(self.series - self.series[:, :1])
        means = scipy.signal.lfilter([1 - self.decay], [1, -self.decay], squares * squares)
        return np.asarray(means**0.25)
