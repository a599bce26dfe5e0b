"""The one place where frames of returns become checked arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..checks.errors import Message, listing, message_of, warn
from ..diagnosis.calendars import Calendars
from ..diagnosis.evidence import Cells, Diagnostic
from ..diagnosis.table import as_warnings, cell_diagnostics, explanation, layout_diagnostics
from ..hints import Labels
from ..kernels.arrays import Array, Indices, Mask
from ..kernels.rounding import made_constant, varies_by_rounding
from .labels import flat
from .numbers import frame_values

# The fourth power of a range this small, times any sensible weights, stays far inside float64.
LEAST_SPREAD = 1e-60
# NumPy is slow along short rows, so frames up to this width are stored by column.
_NARROW = 64


@dataclass
class Returns(Cells):
    """Finite numbers, or NaN if missing. `values` may be the user's memory: never write to it."""

    #: What the checks have found, which becomes warnings once the rows are used.
    diagnostics: tuple[Diagnostic, ...] = ()

    @staticmethod
    def of(values: Array, index: Labels, assets: Labels) -> Returns:
        """The arrays alone, which `examine` has yet to judge.

        A column that varies only by rounding becomes an exact constant.
        """
        returns = Returns._with_extremes(values, index, assets)
        is_noisy_constant = varies_by_rounding(returns.low, returns.high)
        if np.count_nonzero(is_noisy_constant):
            return Returns._with_extremes(made_constant(values, is_noisy_constant), index, assets)
        return returns

    @staticmethod
    def _with_extremes(values: Array, index: Labels, assets: Labels) -> Returns:
        if values.shape[1] <= _NARROW:
            values = np.asfortranarray(values)
        if _may_be_complete(values):
            # NaN and infinity both show in the extremes, so clean data needs no other pass.
            low = np.minimum.reduce(values, axis=0)
            if not np.count_nonzero(np.isnan(low)):
                high = np.maximum.reduce(values, axis=0)
                return Returns(values, index, assets, low, high, is_missing=None)
        low = np.fmin.reduce(values, axis=0, initial=np.nan)
        high = np.fmax.reduce(values, axis=0, initial=np.nan)
        return Returns(values, index, assets, low, high, is_missing=np.isnan(values))

    @property
    def unusable(self) -> Mask | None:
        """Rows × assets: the cells that an estimate cannot use. None if it can use them all."""
        return self.is_missing

    def take(self, rows: Mask) -> Array:
        """Some complete rows, as an estimate should see them. They are stored by column."""
        return self.values.T.compress(rows, axis=1).T

    @property
    def unscaled(self) -> Array:
        """Rows × assets that serve the windows of every date, which then apply `scales_at`."""
        return self.values

    def scales_at(self, rows: Indices) -> Array | None:
        """Rows × assets: what turns `unscaled` into returns at each of these dates, if anything."""
        return None

    def examine(self) -> None:
        """Refuse what float64 cannot handle, and note what deserves a warning."""
        found = cell_diagnostics(self)
        # In a misread file, the cells' faults are only symptoms.
        self.diagnostics = self.diagnostics or tuple(found)

    def beside(self, other: Returns) -> Returns:
        """The same with further columns, such as a benchmark or factors, on the right."""
        labels = [*flat(self.assets), *flat(other.assets)]
        values = np.vstack([self.values.T, other.values.T]).T
        is_missing = None
        if self.is_missing is not None or other.is_missing is not None:
            is_missing = np.isnan(values)
        return replace(
            self,
            values=values,
            assets=pd.Index(labels, dtype=object, tupleize_cols=False),
            low=np.append(self.low, other.low),
            high=np.append(self.high, other.high),
            is_missing=is_missing,
            diagnostics=self.diagnostics + other.diagnostics,
        )

    def check_columns(self) -> None:
        """The checks on whole columns, for methods that leave out rows each in its own way."""
        check_spread(self.low, self.high, self.assets)
        for warning in as_warnings(self.diagnostics):
            warn(warning)


def _may_be_complete(values: Array) -> bool:
    """A glance that can save a pass: a wide panel with gaps nearly always has one at either end."""
    n_rows, n_assets = values.shape
    if n_rows == 0:
        return False
    return n_assets <= _NARROW or not np.isnan(values[[0, -1]]).any()


def read_returns(
    frame: pd.DataFrame, positions: Indices | None = None, whole: bool = True
) -> Returns:
    """The frame's columns at these ascending positions, or all. A chunk is not `whole`."""
    diagnostics = layout_diagnostics(frame)
    used = frame
    if positions is not None and len(positions) < frame.shape[1]:
        used = frame.take(positions, axis=1)
    try:
        check_assets(used.columns)
        values = frame_values(used)
    except (TypeError, ValueError) as error:
        misreading = explanation(frame, whole)
        if misreading is None:
            raise
        # The file was misread, so the way to read it replaces the advice on the one column.
        cause = f"{message_of(error).cause} {misreading.cause}"
        raise type(error)(Message(cause, misreading.fix)) from None
    returns = Returns.of(values, frame.index, used.columns)
    returns.diagnostics = tuple(diagnostics)
    returns.whole = whole
    returns.frame = frame
    if returns.is_missing is not None:
        returns.calendars = Calendars.within(values, returns.is_missing, frame.index, used.columns)
    returns.examine()
    return returns


def check_assets(assets: Labels) -> None:
    if len(assets) == 0:
        raise ValueError(
            Message("The frame has no columns.", "It needs one column of returns for each asset.")
        )
    if not assets.is_unique:
        raise repeated_columns(assets[assets.duplicated()].unique())


def repeated_columns(labels: Labels) -> ValueError:
    return ValueError(
        Message(
            f"These column labels are repeated: {listing(labels)}.",
            "Rename the columns, or keep the first of each: df.loc[:, ~df.columns.duplicated()]",
        )
    )


def check_spread(low: Array, high: Array, assets: Labels) -> None:
    """Refuse columns that vary, but by so little that their fourth powers would underflow."""
    spread = high - low
    is_small = spread < LEAST_SPREAD
    if not np.count_nonzero(is_small):
        return
    too_small = np.flatnonzero(is_small & (spread > 0))
    if len(too_small):
        raise ValueError(
            Message(
                f"The values of {listing(assets[too_small])} vary by only "
                f"{spread[too_small[0]]:.3g}, too small a magnitude for float64 to hold its fourth "
                "power safely.",
                f"Rescale them so that their range is at least {LEAST_SPREAD:g}.",
            )
        )
