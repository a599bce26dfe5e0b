"""Where an estimate gets its numbers: a frame that is read on every call, or a finished fit."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Protocol

from .display.summaries import describe_assets, describe_rows
from .estimators.fit import Fit
from .frames.matching import Universe
from .hints import Labels
from .kernels.arrays import Array, Indices


class Source(Protocol):
    """What `Comoments` needs. `Observations` and `FittedSource` are the two kinds."""

    @property
    def universe(self) -> Universe:
        """The assets that labels may name."""

    @property
    def forecasts(self) -> Array | None:
        """The means that `with_mean` has set."""

    def fit(self, positions: Indices | None = None) -> Fit:
        """The estimate of the assets at these ascending positions, or of all."""

    def with_mean(self, forecasts: Array | None) -> Source:
        """The same source with these means, or with its own again for None."""

    def summary(self) -> tuple[str, dict[str, str]]:
        """The title and the lines of the repr."""


class FittedSource:
    """An estimate that has been fitted once, and no longer reads a frame.

    The title heads the estimate's repr, and the details are further lines of it. A portfolio's repr
    names the estimate by the whole title in lower case, unless `of_kind` made it.
    """

    forecasts: Array | None = None

    def __init__(self, title: str, assets: Labels, fitted: Fit, **details: str) -> None:
        self.universe = Universe(assets.copy())
        self._title = title
        self._details = details
        self._fitted = replace(fitted, name=title.lower())

    @classmethod
    def of_kind(cls, kind: str, assets: Labels, fitted: Fit, **details: str) -> FittedSource:
        """A source of a kind such as "Factor". Its title is then "Factor comoments"."""
        source = cls(kind, assets, fitted, **details)
        source._title = f"{kind} comoments"
        return source

    def fit(self, positions: Indices | None = None) -> Fit:
        fit = self._fitted
        if positions is not None:
            fit = fit.select(positions)
        return with_forecasts(fit, self.forecasts, positions)

    def like(self, sample: Source) -> FittedSource:
        """A copy that has the sample's forecasts, and knows the assets that it has left out."""
        other = self.with_mean(sample.forecasts)
        other.universe = sample.universe._replace(assets=self.universe.assets, frame=None)
        return other

    def with_mean(self, forecasts: Array | None) -> FittedSource:
        other = copy.copy(self)
        other.forecasts = forecasts
        return other

    def summary(self) -> tuple[str, dict[str, str]]:
        return self._title, {
            "assets": describe_assets(self.universe.assets),
            "rows used": describe_rows(self._fitted.n_obs),
            **self._details,
        }


def with_forecasts(fit: Fit, forecasts: Array | None, positions: Indices | None) -> Fit:
    """The fit of the assets at these positions, with any forecasts as its means."""
    if forecasts is None:
        return fit
    if positions is not None:
        forecasts = forecasts[positions]
    return replace(fit, mean=forecasts)
