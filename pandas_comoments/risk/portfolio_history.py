"""What a portfolio keeps of its rows, for horizons of several rows and historical gradients."""

from __future__ import annotations

from types import NoneType
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from ..hints import Labels
from ..kernels.arrays import Array
from ..kernels.autocorrelation import Autocorrelation, autocorrelation_of

# Up to this many numbers (32 kB), a copy is faster than looking for one to share, and it takes
# little more memory than the rest of a portfolio.
_MOST_UNSHARED = 4096


class AssetReturns:
    """The rows × assets behind a portfolio, safe from later changes to the user's frame.

    The derivatives of the variance ratio and of a historical loss need every asset's return in
    every row, and no summary serves all horizons and levels. Copy-on-Write cannot stand in for the
    copy, since a frame may wrap an array that its owner goes on to change. The returns can be far
    larger than the rest of a portfolio. So all the portfolios of the same rows share one copy, and
    a pickle leaves it out.
    """

    __slots__ = ("__weakref__", "values")

    def __init__(self, values: Array) -> None:
        self.values = values

    @classmethod
    def keep(cls, values: Array, may_change: bool) -> AssetReturns:
        """These values as they are now. Large ones are copied only if they may change."""
        if values.size <= _MOST_UNSHARED:
            return cls(values.copy())
        # The key only finds a candidate, which then has to be equal in every cell.
        key = (values.shape, values[-1].tobytes())
        kept = _IN_USE.get(key)
        if kept is not None and (kept.values is values or np.array_equal(kept.values, values)):
            return kept
        if may_change:
            values = values.copy(order="K")
        kept = cls(values)
        _IN_USE[key] = kept
        return kept

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        """Unpickling gives None."""
        return NoneType, ()

    def __deepcopy__(self, memo: object) -> AssetReturns:
        return self


#: The returns that some portfolio still holds. An entry goes when the last such portfolio does.
_IN_USE: WeakValueDictionary[tuple[tuple[int, ...], bytes], AssetReturns] = WeakValueDictionary()


class PortfolioHistory(NamedTuple):
    """A portfolio's return in each of the rows that its estimate was made from."""

    #: The returns less some constant. They are NaN before the last of the assets has started.
    returns: Array
    labels: Labels | None
    #: None if all the rows are equally likely.
    probabilities: Array | None = None

    def autocorrelation(self) -> Autocorrelation:
        # Only extended histories have missing returns, and those have no probabilities.
        known = self.returns[~np.isnan(self.returns)]
        return autocorrelation_of(known, self.probabilities)
