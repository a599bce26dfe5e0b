"""The source of an estimate whose rows were moved to another covariance."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..checks.errors import Message
from ..frames.matching import Universe
from ..frames.returns import Returns
from ..hints import Column, Self
from ..kernels.arrays import Indices, as_slice
from .base import Observations
from .conventions import Conventions
from .features import Feature
from .missing import CompleteRows
from .rows import UsedRows


@dataclass(frozen=True, eq=False, kw_only=True)
class MovedObservations(Observations):
    """A snapshot of moved rows. Its `frame` is blank in the rows that the estimate left out."""

    #: A snapshot of the observations before any move.
    unmoved: Observations
    #: The moved rows, with the extremes of the unmoved ones. The checks of the unit read those, and
    #: must not take a stressed loss of over 100% for a sign of percent.
    moved: Returns
    #: What was done to the rows, in words that follow "with".
    change: str

    @classmethod
    def of(
        cls,
        source: Observations,
        positions: Indices,
        returns: Returns,
        rows: UsedRows,
        change: str,
    ) -> Self:
        """`returns` are the source's at these positions, and `rows` have been moved from them."""
        unmoved = source.original.snapshot()
        index = unmoved.frame.index
        assets = returns.assets.copy()
        values = rows.values
        is_missing = None
        if len(values) < len(index):
            values = np.full((len(index), len(assets)), np.nan, order="F")
            values[rows.kept] = rows.values
            is_missing = np.isnan(values)
        conventions = source.conventions
        if rows.center is not None:
            conventions = replace(conventions, center=pd.Series(rows.center, assets))
        return cls(
            frame=pd.DataFrame(values, index, assets, copy=False),
            conventions=conventions,
            forecasts=None if source.forecasts is None else source.forecasts[positions],
            not_live=source.not_live,
            whole_index=source.whole_index,
            inherited_weights=source._own_weights(),
            unmoved=unmoved,
            moved=Returns(values, index, assets, returns.low, returns.high, is_missing),
            change=change,
        )

    @property
    def original(self) -> Observations:
        return self.unmoved

    @property
    def universe(self) -> Universe:
        return super().universe._replace(before_move=self.unmoved.frame.columns)

    @property
    def name(self) -> str:
        return f"{self.unmoved.name}, with {self.change}"

    def features(self) -> list[Feature]:
        return [Feature.MOVED_ROWS, *super().features()]

    def read(self, positions: Indices | None = None) -> Returns:
        """The checks of the input do not run again, since these rows are no longer the user's."""
        moved = self.moved
        if positions is None or len(positions) == len(moved.assets):
            return moved
        columns = as_slice(positions)
        return Returns(
            values=moved.values[:, columns],
            index=moved.index,
            assets=moved.assets[columns],
            low=moved.low[columns],
            high=moved.high[columns],
            is_missing=None if moved.is_missing is None else moved.is_missing[:, columns],
        )

    def read_companions(self, given: Column | pd.DataFrame, returns: Returns, name: str) -> Returns:
        """Betas to a series that has stayed behind would be those of no scenario at all."""
        fix = "Make it a column before you change the covariance, and pass its label."
        if name == "factors":
            fix = "Use by_factor(), or principal components, or the default factor of shrink()."
        raise ValueError(
            Message(
                f"{name} cannot be combined with {Feature.MOVED_ROWS.value}. A series from "
                "outside the frame has not been moved with them.",
                fix,
            )
        )

    def read_beside(self, positions: Indices, factors: Column | pd.DataFrame) -> Returns:
        """The factors are not moved. They are as the original sees them, so perhaps filtered."""
        returns = self.read(positions)
        joined = self.unmoved.read_beside(self.unmoved.universe.find(returns.assets), factors)
        n_assets = len(positions)
        unusable = joined.unusable
        if unusable is None:
            unusable = np.zeros(joined.values.shape, dtype=bool)
        is_used = ~unusable.any(axis=1) & ~np.isnan(returns.values[:, 0])
        values = np.where(unusable[:, n_assets:], np.nan, joined.values[:, n_assets:])
        values[is_used] = joined.take(is_used)[:, n_assets:]
        of_factors = Returns.of(values, returns.index, joined.assets[n_assets:])
        of_factors.diagnostics = joined.diagnostics
        return returns.beside(of_factors)

    def _ranges(self, rows: CompleteRows) -> None:
        """No ranges are known, since the unmoved extremes do not bound the moved rows."""
        return

    def with_conventions(self, conventions: Conventions) -> Self:
        raise ValueError(
            Message(
                f"Other options cannot be combined with {Feature.MOVED_ROWS.value}. The rows have "
                "that covariance only under the options that they were moved with.",
                "Set the options first, as in df.comoments(ddof=0).with_recent_correlation().",
            )
        )

    def snapshot(self) -> Self:
        """No copy is needed, since the rows are not the user's."""
        return self

    def summary(self) -> tuple[str, dict[str, str]]:
        title, lines = self.unmoved.summary()
        _, own_lines = super().summary()
        return f"{title}, with {self.change}", {**lines, "assets": own_lines["assets"]}
