"""Subtracting means without losing digits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, row_dots

# With more entries than this, a pass over them takes longer than a check that may spare it.
_LARGE = 2**15


@dataclass(frozen=True)
class Location:
    """Means held as a sum of two floats, so that nearby means subtract exactly."""

    pivot: Array
    offset: Array

    @property
    def value(self) -> Array:
        return self.pivot + self.offset

    def minus(self, other: Location) -> Array:
        return (self.pivot - other.pivot) + (self.offset - other.offset)

    def plus(self, step: Array) -> Location:
        offset = self.offset + step
        pivot = self.pivot + offset
        # Knuth's two-sum: what the rounded pivot misses goes back into the offset.
        absorbed = pivot - self.pivot
        return Location(pivot, (self.pivot - (pivot - absorbed)) + (offset - absorbed))


def centre(rows: Array, probabilities: Array | None = None) -> tuple[Array, Location]:
    """A new array of the rows minus their means, and those means.

    A rounded mean is off by up to half its last digit, which matters when the mean dwarfs
    the spread. So a second pass removes what the first left. A constant column becomes 0.
    """
    if probabilities is None:
        if (mean := small_mean(rows)) is not None:
            return rows - mean, Location(mean, np.zeros(len(mean)))
        ones = np.ones(len(rows))
        pivot = ones @ rows / len(rows)
        deviations = rows - pivot
        offset = ones @ deviations / len(rows)
    else:
        likeliest = rows[probabilities.argmax()]
        pivot = likeliest + probabilities @ (rows - likeliest)
        deviations = rows - pivot
        offset = probabilities @ deviations
    deviations -= offset
    return deviations, Location(pivot, offset)


def small_mean(rows: Array) -> Array | None:
    """The means of a large array, if they are too small beside the spread to cost a digit."""
    if rows.size <= _LARGE:
        return None
    mean: Array = np.ones(len(rows)) @ rows / len(rows)
    # The few first rows bound the spread from below.
    return mean if np.all(np.abs(mean) <= np.ptp(rows[:32], axis=0) / 2) else None


def distinct_share(p: Array) -> Array:
    """1 − Σp² along the last axis, for probabilities that sum to 1."""
    share = 1 - row_dots(p, p)
    if np.min(share) > 0.01:
        return share
    # That cancels when one row has nearly all the weight. Its pairs with the others do not.
    return 2 * row_dots(p[..., 1:], np.cumsum(p[..., :-1], axis=-1))
