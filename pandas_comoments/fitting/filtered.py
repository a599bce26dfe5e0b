"""``filtered``: the sample, with each row rescaled to today's volatility (Hull and White, 1998)."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..checks.arguments import positive_number
from ..checks.errors import ComomentsWarning, counted, listing, show, warn
from ..frames import labels
from ..frames.alignment import align
from ..frames.conventions import Conventions
from ..frames.dates import check_order
from ..frames.labels import Column
from ..frames.matching import Universe
from ..frames.missing import CompleteRows
from ..frames.numbers import frame_values
from ..frames.returns import Returns, Scaling
from ..kernels.arrays import Array, Indices, Mask, as_slice
from ..kernels.volatility import LARGEST_SHOCK, WARM_UP, filtered
from ..sources import FrameSource

if TYPE_CHECKING:
    from typing_extensions import Self

_REFUSED = ("center", "probabilities")


@dataclass(frozen=True, eq=False)
class _History:
    """The filter's run over the whole frame. No row of it depends on a later one."""

    returns: Returns
    shocks: Array
    volatility: Array
    halflife: float
    given: pd.DataFrame | None

    @classmethod
    def of(cls, returns: Returns, halflife: float, given: pd.DataFrame | None) -> _History:
        own = None if given is None else _read_volatility(given, returns).T
        shocks, volatility = filtered(returns.values.T, halflife, own)
        return cls(returns, shocks.T, volatility.T, halflife, given)

    def part(self, rows: slice | Indices, columns: slice | Indices, today: int) -> Returns:
        whole = self.returns
        values, shocks, volatility = (
            cells.T[:, rows][columns].T for cells in (whole.values, self.shocks, self.volatility)
        )
        returns = Returns.of(values, whole.index[rows], whole.assets[columns])
        returns.scaling = Scaling(shocks, volatility, self.volatility[today, columns])
        return returns


@dataclass(frozen=True, eq=False, kw_only=True)
class FilteredSource(FrameSource):
    history: _History
    #: Where the frame's rows and columns stand in the history, and the row whose forecast counts.
    rows: Indices
    columns: Indices
    today: int

    def read(self, positions: Indices | None = None) -> Returns:
        columns = self.columns if positions is None else self.columns[positions]
        return self.history.part(as_slice(self.rows), as_slice(columns), self.today)

    def read_companions(self, given: Column | pd.DataFrame, returns: Returns, name: str) -> Returns:
        history = self.history
        whole = super().read_companions(given, history.returns, name)
        covered = history.given is not None and whole.assets.isin(history.given.columns).all()
        other = _History.of(whole, history.halflife, history.given if covered else None)
        return replace(
            other.part(self.rows, slice(None), self.today), diagnostics=whole.diagnostics
        )

    def unusable(self) -> Mask:
        return np.isnan(self.history.shocks[as_slice(self.rows)][:, as_slice(self.columns)])

    def complete(self, returns: Returns, n_assets: int | None = None) -> CompleteRows:
        _check_start(returns, every=True)
        return super().complete(returns, n_assets)

    def with_conventions(self, conventions: Conventions) -> Self:
        conventions.refuse("filtered()", _REFUSED)
        return super().with_conventions(conventions)

    def snapshot(self) -> Self:
        return self

    def cut(self, rows: slice | Indices, columns: Indices | None = None) -> Self:
        kept = self.rows[rows]
        return replace(
            super().cut(rows, columns),
            rows=kept,
            columns=self.columns if columns is None else self.columns[columns],
            today=int(kept[-1]) if isinstance(rows, slice) else self.today,
        )

    def volatility(self) -> pd.DataFrame:
        history, dates = self.history, slice(self.today + 1)
        forecasts = history.volatility.T[self.columns, dates]
        return labels.table(forecasts, history.returns.index[dates], self.frame.columns)

    def summary(self) -> tuple[str, dict[str, str]]:
        history = self.history
        kind = f"halflife={history.halflife:g}" if history.given is None else "given"
        when = show(history.returns.index[self.today])
        return "Filtered comoments", {**super().summary()[1], "volatility": f"{kind}, at {when}"}


def filter_source(
    source: FrameSource, halflife: float, given: pd.DataFrame | None
) -> FilteredSource:
    if isinstance(source, FilteredSource):
        raise ValueError("This estimate is filtered already. Call filtered() once, on the sample.")
    source.conventions.refuse("filtered()", _REFUSED)
    halflife = positive_number("halflife", halflife, "8 (it counts rows)")
    if given is not None and not isinstance(given, pd.DataFrame):
        raise TypeError(
            f"volatility must be a DataFrame of dates × assets, not {type(given).__name__}. "
            "Row t holds the forecasts of the std made at t for the next row."
        )
    check_order(source.frame)
    source = source.snapshot()
    returns, (n_rows, n_assets) = source.read(), source.frame.shape
    if n_rows == 0:
        raise ValueError("The frame has no rows to start the filter with.")
    returns.check_columns()
    history = _History.of(returns, halflife, None if given is None else given.copy())
    found = FilteredSource(
        **{field.name: getattr(source, field.name) for field in fields(source)},
        history=history,
        rows=np.arange(n_rows),
        columns=np.arange(n_assets),
        today=n_rows - 1,
    )
    _check_start(
        replace(returns, scaling=Scaling(history.shocks, *[history.volatility] * 2)), False
    )
    if given is not None:
        clipped = (np.abs(history.shocks) == LARGEST_SHOCK).sum(axis=0) > 0.1 * n_rows
        if clipped.any():
            warn(
                ComomentsWarning(
                    f"The returns of {listing(returns.assets[clipped])} are often clipped at "
                    f"{LARGEST_SHOCK:g} times their volatility. Give volatility as a std in "
                    "the returns' own unit, and not as a variance."
                )
            )
    return found


def _check_start(returns: Returns, every: bool) -> None:
    """Refuse if some asset, or with `every` false if each of them, has too few filtered rows."""
    assert returns.unusable is not None
    short = len(returns.index) - returns.unusable.sum(axis=0) < 2
    if short.any() if every else short.all():
        counts = (~np.isnan(returns.values[:, short])).sum(axis=0)
        raise ValueError(
            f"Too few rows to start the filter: {listing(returns.assets[short])} can give only "
            f"{counted(int(counts.max()), 'row')}. An asset's first {WARM_UP + 1} rows only start "
            "it, and the estimate needs 2 more. Use a longer history, or leave those assets out."
        )


def _read_volatility(given: pd.DataFrame, returns: Returns) -> Array:
    """The user's forecasts on the rows and columns of the returns."""
    index, assets = returns.index, returns.assets
    places = Universe(given.columns).find(assets)
    if (places < 0).any():
        raise ValueError(
            f"volatility has no column for {listing(assets[places < 0])}. Give one for each asset."
        )
    own = frame_values(given.iloc[:, places], "volatility")
    values, _ = align(own, given.index, index, "volatility")
    absent, has_return = np.isnan(values), ~np.isnan(returns.values)
    # It may start late, and stand still over an asset's gaps.
    started = np.logical_or.accumulate(~absent, axis=0) | absent.all(axis=0)
    for wrong, fault, advice in (
        ((values < 0) | np.isinf(values), "is negative or infinite", "Give a std of at least 0"),
        (absent & started & has_return, "has no value", "Align it with the frame's rows"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise ValueError(
                f"volatility {fault} for {show(assets[column])} at row {show(index[row])}. "
                f"{advice}: row t holds the forecast made at t for the next row."
            )
    return pd.DataFrame(values).ffill().to_numpy()
