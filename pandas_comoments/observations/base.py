"""`Observations`: the rows of a frame that an estimate sees, and the weight of each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, final

import numpy as np
import pandas as pd

from ..display.summaries import describe_assets, describe_rows
from ..estimators.fit import Fit
from ..estimators.sample import fit_sample
from ..frames.alignment import probabilities_of, read_companions, read_probabilities
from ..frames.matching import Universe
from ..frames.returns import Returns, read_returns
from ..hints import ByAsset, Column, Labels, Self
from ..kernels.arrays import Array, Indices, Mask
from ..sources import with_forecasts
from .conventions import DEFAULTS, Conventions
from .features import Feature, check_combination
from .missing import CompleteRows, complete_rows, missing_in
from .pairing import PairedSeries
from .rows import UsedRows
from .survey import RowSurvey


class WithFactors(NamedTuple):
    """The assets' returns, with observed factors as further columns on the right."""

    returns: Returns
    factor_names: Labels
    #: What each asset's regression slopes have to be multiplied by, to be its loadings.
    loading_scales: Array


@dataclass(frozen=True, eq=False)
class Observations:
    """A frame with its options: the source of the sample estimate.

    Every method picks its assets first and its rows afterwards, so that missing values in other
    columns cost no rows. A subclass that weights the rows overrides `row_weights` and nothing
    else. Each feature then either honours the weights or refuses them, as `features.SUPPORT` says.
    """

    frame: pd.DataFrame
    conventions: Conventions = DEFAULTS
    #: The means that ``with_mean`` has set.
    forecasts: Array | None = None
    #: The assets that ``live=True`` has left out.
    not_live: Labels | None = None
    #: After `without`, the index of the frame that the rows were taken from.
    whole_index: Labels | None = None
    #: After a cut, the `row_weights` that the remaining rows had in the whole frame.
    inherited_weights: Array | None = None
    #: After `surveyed_by`, where each estimate notes the rows that it uses.
    survey: RowSurvey | None = None

    # How much each row counts

    def row_weights(self) -> ByAsset | None:
        """This kind of estimate's own weight for each row of `frame`, or None for equal weights.

        The weights take any form that the option ``probabilities`` takes.
        """
        return None

    @final
    def probabilities(self) -> Array | None:
        """The `row_weights` times the user's probabilities, or None. They need not sum to 1."""
        own = self._own_weights()
        given = self._given_probabilities()
        if own is None:
            return given
        if not self.conventions.bias:
            check_combination(Feature.UNBIASED, [Feature.ROW_WEIGHTS])
        if given is None:
            return own
        return own * given

    def _own_weights(self) -> Array | None:
        if self.inherited_weights is not None:
            return self.inherited_weights
        return self._by_row(self.row_weights())

    def _given_probabilities(self) -> Array | None:
        return self._by_row(self.conventions.probabilities)

    def _by_row(self, weights: ByAsset | None) -> Array | None:
        if weights is None:
            return None
        return read_probabilities(weights, self.frame.index)

    # What these rows can be used for

    def features(self) -> list[Feature]:
        """What sets these rows and options apart from the plain sample."""
        features = self.conventions.features()
        if self._own_weights() is not None:
            features.append(Feature.ROW_WEIGHTS)
        return features

    def check_allows(self, wanted: Feature) -> None:
        """Raise a ValueError if the wanted feature would not honour these rows and options."""
        check_combination(wanted, self.features())

    # Reading the rows

    @property
    def name(self) -> str:
        """The kind of estimate, for a portfolio's repr."""
        return "sample"

    @property
    def original(self) -> Observations:
        """The observations that hold the user's own frame, if these were moved from them."""
        return self

    @property
    def universe(self) -> Universe:
        return Universe(self.frame.columns, self.frame, self.not_live)

    @property
    def last_label(self) -> Labels:
        """The estimate's date as an index of one label, which is empty if there are no rows."""
        return self._dated_index[-1:]

    @property
    def _dated_index(self) -> Labels:
        """The index whose last label is the estimate's date."""
        if self.whole_index is None:
            return self.frame.index
        return self.whole_index

    def read(self, positions: Indices | None = None) -> Returns:
        """The checked returns of the assets at these ascending positions, or of all."""
        return read_returns(self.frame, positions)

    def read_companions(self, given: Column | pd.DataFrame, returns: Returns, name: str) -> Returns:
        """A benchmark or factors, on the rows of `returns`. `name` is the argument's."""
        return read_companions(given, returns, name)

    def read_beside(self, positions: Indices, factors: Column | pd.DataFrame) -> Returns:
        """Some assets just as `read` gives them, and the factors on their right."""
        returns = self.read(positions)
        return returns.beside(self.read_companions(factors, returns, "factors"))

    def read_with_factors(self, factors: Column | pd.DataFrame | None) -> WithFactors:
        """The returns of all the assets, and beside them the factors, if there are any."""
        returns = self.read()
        scales = np.ones(len(returns.assets))
        if factors is None:
            return WithFactors(returns, pd.Index([]), scales)
        companions = self.read_companions(factors, returns, "factors")
        return WithFactors(returns.beside(companions), companions.assets, scales)

    def pair(
        self, returns: Returns, benchmark: Column | pd.DataFrame | int, values: Array
    ) -> PairedSeries:
        """Each asset beside a benchmark, which is the user's argument or a column's position.

        `values` holds the benchmark's return in each row.
        """
        return PairedSeries(returns.values.T, np.array([values]), returns.is_missing)

    def unusable(self) -> Mask:
        """Rows × assets: the cells that no estimate can use.

        It refuses no frame, since a method may need only the columns that are sound.
        """
        return missing_in(self.frame)

    def complete(self, returns: Returns, n_assets: int | None = None) -> CompleteRows:
        """The rows of `returns` without a missing value. It warns of the others, or refuses them.

        Any columns after the first `n_assets` are factors.
        """
        rows = complete_rows(returns, self.conventions.missing, n_assets)
        if self.survey is not None:
            self._note_use(self.survey, returns, rows, n_assets)
        return rows

    def complete_after_starts(self, returns: Returns) -> CompleteRows:
        """Like `complete`, but a row is kept, with NaN, for assets that have yet to start."""
        missing = returns.is_missing
        if missing is None:
            return self.complete(returns)
        blank = missing.all(axis=1)
        ever_starts = ~missing.all(axis=0)
        waiting = np.logical_and.accumulate(missing, axis=0) & ever_starts
        if self.survey is not None:
            # The youngest asset's figures rest on only the rows in which every asset has a value.
            self.survey.note(present=~blank, used=~missing.any(axis=1))
        return self.complete(replace(returns, is_missing=(missing & ~waiting) | blank[:, None]))

    def _note_use(
        self, survey: RowSurvey, returns: Returns, rows: CompleteRows, n_assets: int | None
    ) -> None:
        used = np.zeros(len(self.frame), dtype=bool)
        used[rows.kept] = True
        present = used
        if returns.unusable is not None:
            present = ~returns.unusable[:, :n_assets].all(axis=1)
        probabilities = self.probabilities()
        if probabilities is not None:
            used = used & (probabilities > 0)
        survey.note(present, used)

    def fit(self, positions: Indices | None = None) -> Fit:
        """The estimate of the assets at these ascending positions, or of all."""
        returns = self.read(positions)
        rows = self.used_rows(returns, self.center_of(returns.assets))
        return with_forecasts(self.fit_to(rows), self.forecasts, positions)

    def center_of(self, assets: Labels) -> Array | None:
        """The point that these assets' moments are taken about, or None for their means."""
        return self.conventions.for_columns(self.frame.columns).center_of(assets)

    def used_rows(
        self, returns: Returns, center: Array | None, n_assets: int | None = None
    ) -> UsedRows:
        """The `complete` rows with their probabilities."""
        probabilities = self.probabilities()
        rows = self.complete(returns, n_assets)
        if probabilities is not None:
            probabilities = probabilities_of(rows.kept, probabilities, returns.index)
        return UsedRows(
            values=rows.values,
            kept=rows.kept,
            labels=rows.labels(returns.index),
            probabilities=probabilities,
            center=center,
            lowest=rows.tally.low,
            ranges=self._ranges(rows),
        )

    def fit_to(self, rows: UsedRows) -> Fit:
        """The sample estimate of these rows, with their own means."""
        fit = fit_sample(
            rows.values,
            ddof=self.conventions.ddof,
            bias=self.conventions.bias,
            center=rows.center,
            probabilities=rows.probabilities,
            lowest=rows.lowest,
            ranges=rows.ranges,
            index=rows.labels,
            # Picking the complete rows has copied them.
            is_private=not isinstance(rows.kept, slice),
        )
        return replace(fit, name=self.name, has_scenarios=self.conventions.has_scenarios)

    def _ranges(self, rows: CompleteRows) -> Array | None:
        """Each asset's highest value less its lowest, if reading the rows has shown it."""
        return rows.tally.high - rows.tally.low

    # The same rows with other settings

    def with_mean(self, forecasts: Array | None) -> Self:
        return replace(self.snapshot(), forecasts=forecasts)

    def with_conventions(self, conventions: Conventions) -> Self:
        return replace(self, conventions=conventions)

    def snapshot(self) -> Self:
        """A copy that later edits of the user's frame do not reach."""
        frame = self.frame.copy()
        frame.index = frame.index.copy()
        frame.columns = frame.columns.copy()
        return replace(self, frame=frame, conventions=self.conventions.for_columns(frame.columns))

    def surveyed_by(self, survey: RowSurvey) -> Self:
        """A copy whose estimates note their rows in the survey. Its cuts note nothing."""
        return replace(self, survey=survey)

    # Parts of a snapshot

    def window(self, rows: slice, live_assets: Indices | None = None) -> Self:
        """Consecutive rows, as they were known at the last of them. By default, of all assets."""
        window = self._take_rows(rows, whole_index=None)
        if live_assets is None:
            return window
        return window._take_assets(live_assets)

    def without(self, rows: Indices) -> Self:
        """All the rows but these. The estimate's date stays that of the whole frame."""
        kept = np.delete(np.arange(len(self.frame)), rows)
        return self._take_rows(kept, whole_index=self._dated_index)

    def _take_rows(self, rows: slice | Indices, whole_index: Labels | None) -> Self:
        conventions = self.conventions
        given = self._given_probabilities()
        if given is not None:
            conventions = replace(conventions, probabilities=given[rows])
        own = self._own_weights()
        if own is not None:
            own = own[rows]
        return replace(
            self,
            frame=self.frame.iloc[rows],
            conventions=conventions,
            whole_index=whole_index,
            inherited_weights=own,
            survey=None,
        )

    def _take_assets(self, positions: Indices) -> Self:
        not_live = self.frame.columns.delete(positions)
        if self.not_live is not None:
            not_live = self.not_live.append(not_live)
        forecasts = self.forecasts
        if forecasts is not None:
            forecasts = forecasts[positions]
        frame = self.frame.take(positions, axis=1)
        return replace(self, frame=frame, forecasts=forecasts, not_live=not_live)

    def summary(self) -> tuple[str, dict[str, str]]:
        """The title and the lines of the repr. It reads no returns."""
        return "Sample comoments", {
            "assets": describe_assets(self.frame.columns),
            "rows in the frame": describe_rows(len(self.frame)),
            "options": str(self.conventions),
        }
