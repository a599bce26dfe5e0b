"""``filtered``: the sample, with each row rescaled to today's volatility (Hull and White, 1998).

The filter forecasts each series' volatility from its past rows. A shock is a return, less its
running mean, divided by the volatility that was forecast for it. A filtered return is a centred
shock times today's forecast, plus the asset's mean. A benchmark or a set of factors is called a
companion, and is filtered too.
"""

from collections import deque
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from ..checks.arguments import positive_number
from ..checks.errors import Message, counted, listing, show
from ..frames import labels
from ..frames.alignment import read_companions
from ..frames.date_lookup import check_order
from ..frames.returns import Returns
from ..hints import Column, Labels, Self
from ..kernels.arrays import Array, Indices, Mask, as_slice, ratio
from ..kernels.volatility import WARM_UP
from . import given_volatility
from .base import Observations, WithFactors
from .conventions import Conventions
from .features import Feature, check_combination
from .filter_history import Companion, FilterHistory
from .missing import CompleteRows
from .pairing import PairedShocks
from .scaling import FilteredReturns, Scaling, scales_of
from .tally import LEAST_ROWS

# The function that a user passes to ``apply`` seldom uses more companions than this.
_COMPANIONS_KEPT = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class FilteredObservations(Observations):
    """The filtered rows of a whole frame, or of a cut of it, such as a window.

    The filter runs once, on the whole frame, and all cuts share that run.
    """

    #: The observations of the whole frame, unfiltered.
    sample: Observations
    #: The returns of the whole frame, with NaN in the columns that are `unreadable`.
    whole: Returns
    #: For each column of the whole frame, whether reading it as returns raises an error.
    unreadable: Mask
    #: The user's own forecasts of the volatility, if there are any.
    given: pd.DataFrame | None
    #: The filter on the whole frame. Its `run` holds the shocks and the forecasts.
    history: FilterHistory
    #: Where this frame's rows and columns stand in the whole frame.
    rows: Indices
    columns: Indices
    #: The row of the whole frame whose forecast the shocks are scaled to.
    today: int
    #: The companions that were filtered most recently. All cuts share this cache.
    companions: deque[Companion] = field(default_factory=lambda: deque(maxlen=_COMPANIONS_KEPT))

    @property
    def name(self) -> str:
        return "filtered"

    def features(self) -> list[Feature]:
        return [Feature.FILTER, *super().features()]

    def read(self, positions: Indices | None = None) -> FilteredReturns:
        columns = self.columns
        if positions is not None:
            columns = columns[positions]
        if self.unreadable[columns].any():
            # This raises the sample's own error, even if the fault lies before this window.
            self.sample.read(columns)
        return FilteredReturns.scaled_by(super().read(positions), self._scaling(columns))

    def read_companions(self, given: Column | pd.DataFrame, returns: Returns, name: str) -> Returns:
        """The unfiltered returns of a benchmark or factors, on this cut's rows.

        Here `given` is the user's benchmark or factors, and `name` is that argument's name.
        """
        whole = self._companion(given, name).returns
        companions = Returns.of(whole.values[as_slice(self.rows)], returns.index, whole.assets)
        companions.diagnostics = whole.diagnostics
        return companions

    def read_beside(self, positions: Indices, factors: Column | pd.DataFrame) -> FilteredReturns:
        """Each factor is filtered on its own rows, as a column is, so the assets do not change."""
        history = self._companion(factors, "factors").history
        of_factors = history.scaling(self.rows, slice(None), self.today)
        scaling = self._scaling(self.columns[positions]).beside(of_factors)
        return FilteredReturns.scaled_by(super().read_beside(positions, factors), scaling)

    def read_with_factors(self, factors: Column | pd.DataFrame | None) -> WithFactors:
        """The assets and the factors, all filtered on the rows that are complete.

        The assets are still scaled to their own latest volatility, since factors that end early
        must not make the risk stale. The factors' volatility is known only up to the last complete
        row. So `loading_scales` converts the regression's slopes to the assets' volatility at that
        row, and the loadings compare both sides at one date.
        """
        joined = super().read_with_factors(factors)
        if factors is None:
            return joined
        shared = self._companion(factors, "factors").jointly(self.history, self.columns)
        of_assets = shared.assets.scaling(self.rows, slice(None), self.today)
        of_factors = shared.companions.scaling(self.rows, slice(None), self.today)
        latest = self.history.run.volatility[self.columns, self.today]
        scaling = of_assets._replace(today=latest).beside(of_factors)
        # An asset whose volatility is 0 or unknown keeps its slopes as they are.
        loading_scales = np.nan_to_num(
            ratio(scales_of(of_assets.today), scales_of(latest)), nan=1.0
        )
        return WithFactors(
            returns=FilteredReturns.scaled_by(joined.returns, scaling),
            factor_names=joined.factor_names,
            loading_scales=loading_scales,
        )

    def pair(
        self, returns: Returns, benchmark: Column | pd.DataFrame | int, values: Array
    ) -> PairedShocks:
        """Each asset and the benchmark, both filtered on the rows that the two share.

        An integer `benchmark` is the position of one of this cut's columns. `returns` and `values`
        are not used, since they hold only this cut's rows and the filter needs the whole frame's.
        """
        if isinstance(benchmark, int):
            benchmark = int(self.columns[benchmark])
        shared = self._companion(benchmark, "benchmark").in_pairs(self.history)
        columns = as_slice(self.columns)
        of_assets = shared.assets.scaling(self.rows, columns, self.today)
        pairs_share_one_series = len(shared.companions.values) == 1
        if pairs_share_one_series:
            columns = slice(None)
        of_benchmark = shared.companions.scaling(self.rows, columns, self.today)
        return PairedShocks(
            assets=of_assets.shocks.T,
            benchmark=of_benchmark.shocks.T,
            is_missing=np.isnan(of_assets.shocks),
            asset_scaling=of_assets,
            benchmark_scaling=of_benchmark,
        )

    def _companion(self, argument: Column | pd.DataFrame | int, name: str) -> Companion:
        """The cached companion, or a new one. An integer is a column of the whole frame."""
        for known in list(self.companions):  # a copy, since another thread may add to the cache
            if known.is_of(argument, name):
                return known
        if isinstance(argument, int):
            history = self.history.select(np.array([argument]))
            companion = Companion(argument, self.whole, history)
        else:
            returns = read_companions(argument, self.whole, name)
            companion = Companion(argument.copy(), returns, self._history_of(returns))
        self.companions.append(companion)
        return companion

    def _history_of(self, companions: Returns) -> FilterHistory:
        """The filter on a benchmark or factors.

        If the user's forecasts do not cover them, the built-in forecasts stand in, and a warning is
        added to `companions.diagnostics`.
        """
        volatility = None
        if self.given is not None:
            volatility = given_volatility.volatility_of_companions(
                self.given, self.history, companions
            )
            if volatility is None:
                companions.diagnostics += (given_volatility.not_covered(companions),)
        return FilterHistory(companions.values.T.copy(), self.history.halflife, volatility)

    def _scaling(self, columns: Indices) -> Scaling:
        return self.history.scaling(self.rows, as_slice(columns), self.today)

    def unusable(self) -> Mask:
        """Rows × assets: the cells with no shock, such as those that only start the filter."""
        return np.isnan(self._scaling(self.columns).shocks)

    def complete(self, returns: Returns, n_assets: int | None = None) -> CompleteRows:
        assert returns.unusable is not None  # the rows that start the filter are unusable
        too_short = _too_short(returns.unusable)
        if too_short.any():
            raise _cannot_start(returns, too_short)
        return super().complete(returns, n_assets)

    def _ranges(self, rows: CompleteRows) -> None:
        """No ranges are known, since the unfiltered extremes do not bound the filtered returns."""
        return

    def with_conventions(self, conventions: Conventions) -> Self:
        check_combination(Feature.FILTER, conventions.features())
        return super().with_conventions(conventions)

    def snapshot(self) -> Self:
        """No copy is needed, since the frame was copied when it was filtered."""
        return self

    def window(self, rows: slice, live_assets: Indices | None = None) -> Self:
        """Consecutive rows, scaled to the forecast that was made at the last of them."""
        last_row = int(self.rows[rows][-1])
        return replace(super().window(rows, live_assets), today=last_row)

    def _take_rows(self, rows: slice | Indices, whole_index: Labels | None) -> Self:
        return replace(super()._take_rows(rows, whole_index), rows=self.rows[rows])

    def _take_assets(self, positions: Indices) -> Self:
        return replace(super()._take_assets(positions), columns=self.columns[positions])

    def volatility(self) -> pd.DataFrame:
        """Dates × assets: the forecasts from the whole frame's first row up to `today`."""
        self.read().check_columns()  # This is called only for its errors and warnings.
        dates = slice(self.today + 1)
        volatility = self.history.run.volatility[self.columns, dates]
        return labels.table(volatility, self.whole.index[dates], self.frame.columns)

    def summary(self) -> tuple[str, dict[str, str]]:
        _, lines = super().summary()
        model = "given"
        if self.given is None:
            model = f"halflife={self.history.halflife:g}"
        date = show(self.whole.index[self.today])
        return "Filtered comoments", {**lines, "volatility": f"{model}, at {date}"}


def filter_source(
    source: Observations, halflife: float, given: pd.DataFrame | None
) -> FilteredObservations:
    """Check the arguments of ``filtered``, and run the filter on a copy of the frame."""
    if Feature.FILTER in source.features():
        raise ValueError(
            Message("This estimate is filtered already.", "Call filtered() once, on the sample.")
        )
    source.check_allows(Feature.FILTER)
    halflife = positive_number("halflife", halflife, "8 (it counts rows)")
    if given is not None:
        given_volatility.check_is_frame(given)
    check_order(source.frame)
    source = source.snapshot()
    returns, unreadable = _read_whole(source)
    n_rows, n_assets = source.frame.shape
    if n_rows == 0:
        raise ValueError(Message("The frame has no rows to start the filter with."))

    volatility = None
    if given is not None:
        given = given.copy()
        volatility = given_volatility.read_volatility(given, returns)
    history = FilterHistory(returns.values.T, halflife, volatility)
    settings = {each.name: getattr(source, each.name) for each in fields(Observations)}
    observations = FilteredObservations(
        **settings,
        sample=source,
        whole=returns,
        unreadable=unreadable,
        given=given,
        history=history,
        rows=np.arange(n_rows),
        columns=np.arange(n_assets),
        today=n_rows - 1,
    )
    # If only some assets are too short, that matters once a method uses one of them.
    too_short = _too_short(observations.unusable())
    if too_short.all():
        raise _cannot_start(returns, too_short)
    if given is not None:
        given_volatility.warn_if_often_clipped(history, returns.assets)
    return observations


def _read_whole(source: Observations) -> tuple[Returns, Mask]:
    """The frame's returns, and which columns cannot be read.

    As in the sample, such a column is an error only once a method uses it.
    """
    frame = source.frame
    unreadable = np.zeros(frame.shape[1], dtype=bool)
    try:
        return source.read(), unreadable
    except (TypeError, ValueError):
        values = np.full(frame.shape, np.nan, order="F")
        for column in range(frame.shape[1]):
            try:
                values[:, column] = source.read(np.array([column])).values[:, 0]
            except (TypeError, ValueError):
                unreadable[column] = True
        fault_is_in_some_columns = unreadable.any() and not unreadable.all()
        if not fault_is_in_some_columns:
            raise
    return Returns.of(values, frame.index, frame.columns), unreadable


def _too_short(unusable: Mask) -> Mask:
    """The assets that have too few filtered rows for an estimate."""
    n_filtered = len(unusable) - unusable.sum(axis=0)
    return np.asarray(n_filtered < LEAST_ROWS)


def _cannot_start(returns: Returns, too_short: Mask) -> ValueError:
    # One row starts the running mean, and the first forecast needs `WARM_UP` rows after it.
    n_values = np.count_nonzero(~np.isnan(returns.values[:, too_short]), axis=0)
    return ValueError(
        Message(
            f"Too few rows to start the filter: {listing(returns.assets[too_short])} can give "
            f"only {counted(int(n_values.max()), 'row')}. An asset's first {WARM_UP + 1} rows only "
            f"start it, and the estimate needs {LEAST_ROWS} more.",
            "Use a longer history, or leave those assets out.",
        )
    )
