"""The volatility filter's run over a whole frame, alone or beside a benchmark or factors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..frames.returns import Returns
from ..hints import Column
from ..kernels.arrays import Array, Indices, Mask, as_slice
from ..kernels.volatility import Filtered, filtered
from .scaling import Scaling


@dataclass(frozen=True, eq=False)
class FilterHistory:
    """The filter on all the rows of some series. It has no look-ahead, so windows can share it."""

    #: The returns, as series × rows.
    values: Array
    halflife: float
    #: The user's own forecasts of the volatility, with NaN where there is none.
    given: Array | None

    @cached_property
    def run(self) -> Filtered:
        volatility = self.given
        if volatility is not None:
            # A forecast holds until the next one is made.
            volatility = pd.DataFrame(volatility.T).ffill().to_numpy().T
        return filtered(self.values, self.halflife, volatility)

    def select(self, series: Indices) -> FilterHistory:
        given = self.given
        if given is not None:
            given = given[series]
        return FilterHistory(self.values[series], self.halflife, given)

    def scaling(self, rows: Indices, series: Indices | slice, today: int) -> Scaling:
        """Some of the rows and series, to be scaled to the forecast made at the row `today`."""
        span = as_slice(rows)
        return Scaling(
            shocks=self.run.shocks[:, span][series].T,
            volatility=self.run.volatility[:, span][series].T,
            today=self.run.volatility[series, today],
        )

    def masked(self, no_value: Mask, no_forecast: Mask) -> FilterHistory:
        """The filter as it would have run without these returns and these forecasts."""
        if self.given is None and (no_value == np.isnan(self.values)).all():
            return self
        values = np.where(no_value, np.nan, self.values)
        if self.given is None:
            return FilterHistory(values, self.halflife, None)
        given = np.where(no_forecast, np.nan, self.given)
        values, given = np.broadcast_arrays(values, given)
        return FilterHistory(values, self.halflife, given)


class SharedHistories(NamedTuple):
    """The assets and their companions, filtered on only the rows that they share.

    A filter that saw further rows would stand at another volatility, and distort every beta.
    """

    assets: FilterHistory
    companions: FilterHistory


@dataclass(eq=False)
class Companion:
    """A benchmark or factors over the whole frame, kept so that ``apply`` filters them once."""

    #: A copy of the user's argument, or a column's position.
    argument: Column | pd.DataFrame | int
    returns: Returns
    history: FilterHistory
    #: The latest result, under its key: the assets' positions, or None if it was for pairs.
    _latest: tuple[bytes | None, SharedHistories] | None = None

    def is_of(self, argument: Any, name: str) -> bool:
        """Whether it was made from an equal argument of this name."""
        own: Any = self.argument
        if type(own) is not type(argument):
            return False
        if isinstance(own, int):
            return bool(own == argument)
        if isinstance(own, pd.Series) and repr(own.name) != repr(argument.name):
            return False
        return self.returns.owner == name and own.equals(argument)

    def in_pairs(self, assets: FilterHistory) -> SharedHistories:
        """Each asset and this benchmark, on the rows in which both have a value."""
        return self._shared(assets, None)

    def jointly(self, assets: FilterHistory, positions: Indices) -> SharedHistories:
        """These of the assets and these factors, on the rows in which all have a value."""
        return self._shared(assets, positions)

    def _shared(self, assets: FilterHistory, positions: Indices | None) -> SharedHistories:
        key = None
        if positions is not None:
            key = positions.tobytes()
        if self._latest is not None:
            latest_key, histories = self._latest
            if latest_key == key:
                return histories

        missing_in = _missing_in_pair
        if positions is not None:
            assets = assets.select(positions)
            missing_in = _missing_in_any
        no_value = missing_in(assets.values, self.history.values)
        no_forecast = no_value
        if assets.given is not None and self.history.given is not None:
            no_forecast = missing_in(assets.given, self.history.given)
        histories = SharedHistories(
            assets.masked(no_value, no_forecast), self.history.masked(no_value, no_forecast)
        )
        self._latest = (key, histories)
        return histories


def _missing_in_pair(assets: Array, companions: Array) -> Mask:
    """Pairs × rows. If all pairs are alike it has one series, so the benchmark is filtered once."""
    missing: Mask = np.isnan(assets) | np.isnan(companions)
    if (missing == missing[0]).all():
        return missing[:1]
    return missing


def _missing_in_any(assets: Array, companions: Array) -> Mask:
    """1 × rows."""
    return np.asarray(np.isnan(np.vstack([assets, companions])).any(axis=0, keepdims=True))
