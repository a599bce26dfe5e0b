"""Where an estimate gets its numbers: a frame that is read on every call, or a finished fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from .display.summaries import describe_assets, describe_rows
from .estimators.fit import Fit, TooFewRowsError
from .estimators.sample import fit_sample
from .frames.alignment import probabilities_of, read_probabilities
from .frames.benchmark import Benchmark, locate_benchmark, read_with_benchmark
from .frames.conventions import Conventions
from .frames.gaps import complete_rows
from .frames.labels import Labels
from .frames.matching import Universe
from .frames.returns import read_returns
from .kernels.arrays import Array, Indices
from .kernels.moments import AGAINST


class Source(Protocol):
    @property
    def universe(self) -> Universe: ...

    def fit(self, positions: Indices | None = None) -> Fit:
        """The estimate of the assets at these ascending positions, or of all."""

    def against(self, benchmark: Benchmark) -> tuple[Array, Indices | Array]:
        """The `AGAINST` figures × assets, and each asset's number of rows."""

    def summary(self) -> tuple[str, dict[str, str]]: ...


@dataclass(frozen=True, eq=False)
class FrameSource:
    """The sample estimate. Each question picks its assets first, and its rows after."""

    frame: pd.DataFrame
    conventions: Conventions

    @property
    def universe(self) -> Universe:
        return Universe(self.frame.columns, self.frame)

    def fit(self, positions: Indices | None = None) -> Fit:
        options = self.conventions.for_columns(self.frame.columns)
        returns = read_returns(self.frame, positions)
        center, probabilities = options.center_of(returns.assets), self._probabilities()
        rows = complete_rows(returns, options.missing)
        if probabilities is not None:
            probabilities = probabilities_of(rows.kept, probabilities, returns.index)
        index = returns.index if returns.gaps is None else returns.index[rows.kept]
        return self._fit(rows.values, center, probabilities, rows.tally.low, index)

    def against(self, benchmark: Benchmark) -> tuple[Array, Indices]:
        options = self.conventions
        paired = read_with_benchmark(self.frame, benchmark, options.missing, options.center)
        probabilities = self._probabilities()
        figures = np.full((len(AGAINST), self.frame.shape[1]), np.nan)
        n_obs = np.zeros(self.frame.shape[1], dtype=np.int64)
        for group in paired:
            n_obs[group.assets] = count = np.count_nonzero(group.usable)
            if count < 2 or (probabilities is not None and not probabilities[group.usable].any()):
                continue
            weights = None
            if probabilities is not None:
                weights = probabilities_of(group.usable, probabilities, self.frame.index)
            try:
                fit = self._fit(group.series.compress(group.usable, 1).T, group.center, weights)
            except TooFewRowsError:
                continue
            figures[:, group.assets] = fit.against(len(group.assets))[:, :-1]
        return figures, n_obs

    def snapshot(self) -> FrameSource:
        frame = self.frame.copy()
        frame.index, frame.columns = frame.index.copy(), frame.columns.copy()
        return replace(self, frame=frame)

    def summary(self) -> tuple[str, dict[str, str]]:
        return "Sample comoments", {
            "assets": describe_assets(self.frame.columns),
            "rows in the frame": describe_rows(len(self.frame)),
            "options": str(self.conventions),
        }

    def _probabilities(self) -> Array | None:
        given = self.conventions.probabilities
        return None if given is None else read_probabilities(given, self.frame.index)

    def _fit(
        self,
        rows: Array,
        center: Array | None,
        probabilities: Array | None,
        lowest: Array | None = None,
        index: Labels | None = None,
    ) -> Fit:
        ddof, bias = self.conventions.ddof, self.conventions.bias
        return fit_sample(
            rows,
            ddof=ddof,
            bias=bias,
            center=center,
            probabilities=probabilities,
            lowest=lowest,
            index=index,
        )


class FittedSource:
    """An estimate whose rows are settled."""

    def __init__(self, title: str, assets: Labels, fitted: Fit, **details: str) -> None:
        self.universe = Universe(assets.copy())
        self._title, self._fitted, self._details = title, fitted, details

    def fit(self, positions: Indices | None = None) -> Fit:
        return self._fitted if positions is None else self._fitted.select(positions)

    def against(self, benchmark: Benchmark) -> tuple[Array, Indices | Array]:
        if isinstance(benchmark, pd.Series | pd.DataFrame):
            raise TypeError(
                "A fitted estimate has no rows to align a Series with. Make the benchmark a column "
                "before fitting and pass its label, or call df.comoments.against(series)."
            )
        figures = self._fitted.against(locate_benchmark(benchmark, self.universe))
        n_obs = self._fitted.n_obs
        return figures, np.full(figures.shape[1], np.nan if n_obs is None else n_obs)

    def summary(self) -> tuple[str, dict[str, str]]:
        assets, rows = describe_assets(self.universe.assets), describe_rows(self._fitted.n_obs)
        return self._title, {"assets": assets, "rows used": rows, **self._details}
