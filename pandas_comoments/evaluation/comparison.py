"""The paired comparison of two walks or two backtests, with intervals from a block jackknife."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..checks.errors import ComomentsWarning, Message, counted, warn
from ..diagnosis.table import calendar_clash
from ..frames.alignment import read_companions
from ..frames.returns import Returns
from ..hints import Column, Figures, Labels
from ..kernels.arrays import Array
from .compounding import check_fractions
from .jackknife import Jackknife

#: As many as ``jackknife`` cuts by default.
_BLOCKS = 20
#: Without one block, two rows have to remain for a standard deviation.
_LEAST_ROWS = 3


def aligned_returns(own: Figures, other: Column, is_earned: bool) -> Array:
    """The returns of `other` on the rows of `own`, with NaN where it has none.

    A Series from the user gets every check of a benchmark. Returns that a walk forward has earned
    were checked then, so only their calendar can be at fault.
    """
    if not own.index.is_unique:
        other = _matched_from_the_end(own, other)
    frame = Returns.of(np.asarray(own, float)[:, None], own.index, pd.Index(["this walk forward"]))
    found = read_companions(other, frame, "other")
    if is_earned:
        clash = calendar_clash(found.calendars)
        if clash:
            warn(ComomentsWarning(clash))
    else:
        check_fractions(found)
        found.check_columns()
    return found.values[:, 0]


def _matched_from_the_end(own: Figures, other: Column) -> Column:
    """Repeated labels cannot be looked up, but two walks over one frame end on the same rows."""
    shared = min(len(own), len(other))
    if shared == 0 or not own.index[-shared:].equals(other.index[-shared:]):
        return other
    ending = other.iloc[-shared:].set_axis(range(len(own) - shared, len(own)))
    return ending.reindex(range(len(own))).set_axis(own.index)


def paired_jackknife(
    own: Array, other: Array, index: Labels, figures_of: Callable[[Array], Figures]
) -> Jackknife[Figures, pd.DataFrame]:
    """The figures of `own` less those of `other`, which both have a row for each label of `index`.

    Each block of consecutive rows is left out of both at once. What the two have in common, such
    as the market's moves, then cancels from the standard error of their difference.
    """
    n_rows = len(index)
    if n_rows < _LEAST_ROWS:
        raise ValueError(
            Message(
                f"The two share {counted(n_rows, 'row')}, and a comparison needs at least "
                f"{_LEAST_ROWS}.",
                "Compare results that cover the same dates.",
            )
        )
    blocks = np.array_split(np.arange(n_rows), min(_BLOCKS, n_rows))
    replicates = [
        figures_of(np.delete(own, block, axis=0)) - figures_of(np.delete(other, block, axis=0))
        for block in blocks
    ]
    first_rows = [block[0] for block in blocks]
    return Jackknife(figures_of(own) - figures_of(other), replicates, index[first_rows])
