"""Each window's returns under weights of its own, by matrix products over blocks of dates.

The dates of a block share one pivot row, and old rows of a decaying window are left out. Both
shortcuts are checked for each date, and one that they would cost digits is done again alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels.arrays import ROUNDING, Array, Indices, Mask, row_dots

_ENTRIES_AT_ONCE, _MOST_DATES = 2**16, 128
# A row whose weight has decayed below this is left out, if its fourth power then is negligible.
_FORGOTTEN, _NEGLIGIBLE = 1e-20, 1e-13
# The most that the holdings' distance from the pivot may exceed a portfolio's std.
_MOST_CANCELLATION = 1e3


@dataclass(frozen=True)
class Block:
    """Dates × rows. A row outside a date's window has probability 0."""

    dates: Indices
    rows: slice
    probabilities: Array
    deviations: Array
    mean: Array
    #: m2, m3 and m4 × dates.
    central: Array

    def only(self, kept: Mask) -> Block:
        by_date = (self.probabilities[kept], self.deviations[kept], self.mean[kept])
        return Block(self.dates[kept], self.rows, *by_date, self.central[:, kept])


@dataclass(frozen=True)
class Blocks:
    #: Series × complete rows, and where each of those rows stands in the frame.
    series: Array
    places: Indices
    #: For each date, its rows start ≤ row < end, of which there are some, and its weights.
    starts: Indices
    ends: Indices
    weights: Array
    decay: float

    def __iter__(self) -> Iterator[Block]:
        starts, first = self._recent_starts, 0
        while first < len(starts):
            length = self.ends[first] - starts[first]
            fewest = 16 if length < _ENTRIES_AT_ONCE else 1
            size = min(max(_ENTRIES_AT_ONCE // length, fewest), _MOST_DATES)
            # Dates that lie far apart would share few rows.
            near = np.searchsorted(self.ends, self.ends[first] + max(length, _MOST_DATES), "right")
            dates = np.arange(first, min(first + size, near))
            block, gross = self._block(dates, starts[dates])
            m2 = block.central[0]
            sound = gross <= _MOST_CANCELLATION * np.sqrt(m2)
            if (starts[dates] > self.starts[dates]).any():
                sound &= self._forgotten(dates, gross) <= _NEGLIGIBLE * m2 * m2
            if sound.any():
                yield block if sound.all() else block.only(sound)
            yield from (self._alone(date) for date in dates[~sound])
            first += len(dates)

    def _alone(self, date: int) -> Block:
        block, gross = self._block(np.array([date]), self.starts[[date]])
        if block.central[0, 0] <= (ROUNDING * gross[0]) ** 2:  # a perfect hedge
            block.central[:] = block.deviations[:] = 0
        return block

    def _block(self, dates: Indices, starts: Indices) -> tuple[Block, Array]:
        """And Σ |weight| × the distance of the returns from the pivot, for each date."""
        ends, weights = self.ends[dates], self.weights[dates]
        rows = slice(starts[0], ends[-1])
        pivot = self.series[:, ends[0] - 1]
        moves = self.series[:, rows] - pivot[:, None]
        p = self._probabilities(starts - rows.start, ends - rows.start, self.places[rows])
        deviations = weights @ moves
        offset = row_dots(p, deviations)
        deviations -= offset[:, None]
        weighted, squares = p * deviations, deviations * deviations
        m2, m3 = row_dots(weighted, deviations), row_dots(weighted, squares)
        weighted *= deviations
        central = np.stack([m2, m3, row_dots(weighted, squares)])
        distances = np.abs(moves[:, ends - 1 - rows.start].T) + np.abs(moves) @ p[0]
        block = Block(dates, rows, p, deviations, offset + weights @ pivot, central)
        return block, row_dots(np.abs(weights), distances)

    def _probabilities(self, starts: Indices, ends: Indices, places: Indices) -> Array:
        p = np.empty((len(starts), len(places)))
        # Only the first and the last rows of a block lie outside some of its windows.
        early, late = starts[-1], ends[0]
        with np.errstate(under="ignore"):
            ages = places[ends - 1, None] - places[late - 1 :]
            p[:, late - 1 :] = np.where(ages >= 0, self.decay ** np.abs(ages), 0.0)
            older = self.decay ** (places[late - 1] - places[: late - 1])
            np.multiply(p[:, late - 1 : late], older, out=p[:, : late - 1])
            p[:, :early] *= np.arange(early) >= starts[:, None]
            p *= 1 / p.sum(axis=1, keepdims=True)
        return p

    @cached_property
    def _recent_starts(self) -> Indices:
        if not 0 < self.decay < 1:
            return self.starts
        memory = min(math.ceil(math.log(_FORGOTTEN, self.decay)), 2**60)
        return np.searchsorted(self.places, self.places[self.ends - 1] - memory)

    def _forgotten(self, dates: Indices, gross: Array) -> Array:
        """A bound on what the rows left out would add to m4, by Minkowski's inequality."""
        weights, last = np.abs(self.weights[dates]), np.maximum(self._recent_starts[dates] - 1, 0)
        drift = np.abs(self.series[:, self.ends[dates] - 1] - self.series[:, :1])
        reach = row_dots(weights, (self._sizes[:, last] + drift).T) + gross
        return _FORGOTTEN * reach**4

    @cached_property
    def _sizes(self) -> Array:
        """At each row, the root of the decaying mean of each series' fourth powers so far."""
        from scipy.signal import lfilter

        squares = np.square(self.series - self.series[:, :1])
        return np.asarray(lfilter([1 - self.decay], [1, -self.decay], squares * squares) ** 0.25)
