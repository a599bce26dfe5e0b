"""The one place where frames of returns become checked arrays."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..checks.errors import ComomentsWarning, listing, show, warn
from ..kernels.arrays import Array, Indices, Mask
from .diagnosis.evidence import Cells
from .diagnosis.table import cell_doubts, explanation, layout_doubt
from .labels import Labels, flat
from .numbers import frame_values

# Fourth powers of these, times any sensible weights, stay far inside float64.
LEAST_SPREAD, MOST_VALUE = 1e-60, 1e60
# NumPy is slow along short rows, so frames up to this width are stored by column.
_NARROW = 64


@dataclass(frozen=True)
class Returns:
    """Finite numbers, or NaN for gaps. `values` may be the user's own memory: never write to it."""

    values: Array
    index: Labels
    assets: Labels
    #: Each column's least and greatest value. NaN if it is empty.
    low: Array
    high: Array
    #: Where the gaps are. None if there are none.
    gaps: Mask | None
    doubt: ComomentsWarning | None = field(default=None, compare=False)

    @classmethod
    def of(
        cls, values: Array, index: Labels, assets: Labels, doubt: ComomentsWarning | None = None
    ) -> Returns:
        if values.shape[1] <= _NARROW:
            values = np.asfortranarray(values)
        # NaN and infinity both show in the extremes, so clean data needs no other pass.
        low, high = values.min(axis=0, initial=np.inf), values.max(axis=0, initial=-np.inf)
        gaps = None
        if len(values) == 0 or np.isnan(low).any():
            gaps = np.isnan(values)
            low = np.fmin.reduce(values, axis=0, initial=np.nan)
            high = np.fmax.reduce(values, axis=0, initial=np.nan)
        returns = cls(values, index, assets, low, high, gaps, doubt)
        returns._check_sizes()
        return returns

    @property
    def complete(self) -> Mask | None:
        """The rows without a gap. None if that is all of them."""
        return None if self.gaps is None else np.asarray(~self.gaps.any(axis=1))

    def _check_sizes(self) -> None:
        too_large = np.flatnonzero((self.low < -MOST_VALUE) | (self.high > MOST_VALUE))
        if len(too_large) == 0:
            return
        column = self.values[:, too_large[0]]
        row = int(np.nanargmax(np.abs(column)))
        where = f"Column {show(self.assets[too_large[0]])} holds {column[row]:.3g}"
        where += f" at row {show(self.index[row])}"
        if len(too_large) > 1:
            where += f" (and see {listing(self.assets[too_large[1:]])})"
        if np.isinf(column[row]):
            raise ValueError(
                f"{where}. An infinite return usually comes from a price of zero. Correct the "
                "price, or make it a gap: df.replace([float('inf'), float('-inf')], float('nan'))"
            )
        raise ValueError(
            f"{where}, too large a magnitude for float64 to hold its fourth power safely. "
            f"Rescale the column so that its values lie within ±{MOST_VALUE:g}."
        )

    def beside(self, values: Array, labels: Labels) -> Returns:
        """The same with further columns, such as a benchmark or factors, on the right."""
        names = pd.Index([*flat(self.assets), *flat(labels)], dtype=object, tupleize_cols=False)
        return Returns.of(np.vstack([self.values.T, values.T]).T, self.index, names, self.doubt)

    def suspects(self) -> list[ComomentsWarning]:
        return cell_doubts(Cells(self.values, self.assets, self.low, self.high))

    def vet(self) -> None:
        """The checks on whole columns, for questions that leave out rows each in its own way."""
        check_spread(self.low, self.high, self.assets)
        for warning in (self.doubt, *self.suspects()):
            if warning:
                warn(warning)


def read_returns(frame: pd.DataFrame, positions: Indices | None = None) -> Returns:
    """The frame's columns at these ascending positions, or all of them."""
    doubt = layout_doubt(frame)
    used = frame
    if positions is not None and len(positions) < frame.shape[1]:
        used = frame.iloc[:, positions]
    try:
        check_assets(used.columns)
        values = frame_values(used)
    except (TypeError, ValueError) as error:
        cause = explanation(frame)
        if cause is None:
            raise
        raise type(error)(f"{str(error).split('. ')[0]}. {cause}") from None
    return Returns.of(values, frame.index, used.columns, doubt)


def check_assets(assets: Labels) -> None:
    if len(assets) == 0:
        raise ValueError("The frame has no columns. It needs one column of returns for each asset.")
    if not assets.is_unique:
        raise repeated_columns(assets[assets.duplicated()].unique())


def repeated_columns(labels: Labels) -> ValueError:
    return ValueError(
        f"These column labels are repeated: {listing(labels)}. Rename the columns, or keep the "
        "first of each: df.loc[:, ~df.columns.duplicated()]"
    )


def check_spread(low: Array, high: Array, assets: Labels) -> None:
    spread = high - low
    too_small = np.flatnonzero((spread > 0) & (spread < LEAST_SPREAD))
    if len(too_small):
        raise ValueError(
            f"The values of {listing(assets[too_small])} vary by only {spread[too_small[0]]:.3g}, "
            "too small a magnitude for float64 to hold its fourth power safely. Rescale them so "
            f"that their range is at least {LEAST_SPREAD:g}."
        )
