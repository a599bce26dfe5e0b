"""Factor and shrinkage estimates: their arguments, and their labelled results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from .arguments import is_number, one_of, whole_number
from .display import name_of
from .errors import counted, listing, show
from .estimate import Comoments
from .estimators import factor, shrinkage
from .estimators.base import Estimator
from .estimators.fit import fit_rows
from .frames import labels
from .frames.alignment import read_companions
from .frames.gaps import complete_rows
from .frames.labels import Column, Labels
from .frames.returns import read_returns
from .kernels.arrays import ROUNDING, Array
from .kernels.centring import centre
from .sources import FittedSource, FrameSource

Target = Literal["independent", "identical", "normal", "factor"]


class FactorComoments(Comoments):
    """A factor estimate: a `Comoments` that also has `loadings`."""

    def __init__(self, source: FittedSource, loadings: pd.DataFrame) -> None:
        super().__init__(source)
        self._loadings = loadings

    @property
    def loadings(self) -> pd.DataFrame:
        """The regression's slopes: assets × factors."""
        return self._loadings.copy()


class ShrunkComoments(Comoments):
    """A shrinkage estimate: a `Comoments` that also has `intensities`."""

    def __init__(self, source: FittedSource, intensities: pd.DataFrame) -> None:
        super().__init__(source)
        self._intensities = intensities

    @property
    def intensities(self) -> pd.DataFrame:
        """Each target's share λ: orders (2, 3, 4) × targets."""
        return self._intensities.copy()


class _Rows:
    """The frame's complete rows, centred, with any observed factors on the same rows."""

    def __init__(
        self, source: FrameSource, feature: str, factors: Column | pd.DataFrame | None
    ) -> None:
        self._conventions = source.conventions
        self._conventions.refuse(feature, ("bias", "center", "probabilities"))
        returns = read_returns(source.frame)
        self.assets, n_assets = returns.assets, len(returns.assets)
        self.names: Labels = pd.Index([])
        if factors is not None:
            values, self.names = read_companions(factors, returns.index, "factors")
            if len(self.names) == 0:
                raise ValueError("factors has no columns. Give it one column for each factor.")
            returns = returns.beside(values, self.names)
        rows = complete_rows(returns, self._conventions.missing, n_assets).values
        deviations, mean = centre(rows)
        self.deviations, self.factors = deviations[:, :n_assets], deviations[:, n_assets:]
        self._mean = mean.value[:n_assets]
        if factors is not None:
            self.check_count(len(self.names))
            self._check_factors()

    def check_count(self, n_factors: int) -> None:
        if n_factors > len(self.deviations) - 2:
            raise ValueError(
                f"A regression on {counted(n_factors, 'factor')} needs at least {n_factors + 2} "
                f"rows, and there are {len(self.deviations)}. Use fewer factors, or more rows."
            )

    def _check_factors(self) -> None:
        constant = ~self.factors.any(axis=0)
        if constant.any():
            raise ValueError(
                f"These factors are constant on the rows used: {listing(self.names[constant])}. "
                "Leave them out: the regression has its own intercept."
            )
        dependent = factor.dependent_factors(self.factors)
        if len(dependent):
            raise ValueError(
                f"The factors are collinear: {show(self.names[dependent[0]])} is a combination "
                f"of {listing(self.names[: dependent[0]])}. Leave it out."
            )

    def source(
        self, title: str, estimator: Estimator, caveat: str | None, **details: str
    ) -> FittedSource:
        ddof = self._conventions.ddof
        fit = replace(fit_rows(estimator, self._mean, len(self.deviations), ddof), caveat=caveat)
        return FittedSource(title, self.assets, fit, **details, options=f"ddof={ddof}")


def fit_factors(source: FrameSource, factors: int | Column | pd.DataFrame) -> FactorComoments:
    if isinstance(factors, pd.Series | pd.DataFrame):
        rows = _Rows(source, "factor()", factors)
        scores, names = rows.factors, rows.names
    elif is_number(factors) or isinstance(factors, bool):
        count = whole_number("The number of factors", factors, 1)
        rows = _Rows(source, "factor()", None)
        scores, names = _components(rows, count), pd.Index([f"PC{k + 1}" for k in range(count)])
    else:
        raise TypeError(
            "factors must be a Series or a DataFrame aligned on the index, such as df['Market'], "
            f"or a number of principal components; got {show(factors)}."
        )
    estimator, loadings = factor.factor_model(rows.deviations, scores)
    caveat = "a single-factor estimate mixes the assets' own moments with the model's"
    fitted = rows.source(
        "Factor comoments",
        estimator,
        caveat if len(names) == 1 else None,
        factors=listing(names, name_of),
    )
    return FactorComoments(fitted, labels.table(loadings.T, rows.assets, names))


def _components(rows: _Rows, count: int) -> Array:
    if count > len(rows.assets):
        raise ValueError(
            f"{counted(len(rows.assets), 'asset')} cannot give {count} principal components. "
            f"Ask for at most {len(rows.assets)} factors."
        )
    rows.check_count(count)
    scores = factor.principal_components(rows.deviations, count)
    if scores.shape[1] < count:
        raise ValueError(
            f"The returns have rank {scores.shape[1]}, because some assets are constant, "
            f"collinear or dwarfed by others, so they cannot give {count} principal components. "
            "Ask for fewer factors."
        )
    return scores


def fit_shrinkage(
    source: FrameSource,
    targets: str | Iterable[str],
    factors: Column | pd.DataFrame | None,
    intensity: float | Mapping[Any, float] | None,
) -> ShrunkComoments:
    names = _read_targets(targets)
    fixed = None if intensity is None else _read_intensity(intensity, names)
    _check_single_factor(factors, names)
    rows = _Rows(source, "shrink()", factors)
    market = rows.deviations.mean(axis=1) if factors is None else rows.factors[:, 0]
    if "factor" in names and factors is None:
        rows.check_count(1)
        if np.abs(market).max() <= ROUNDING * np.abs(rows.deviations).max():
            raise ValueError(
                "The default factor, the assets' equal-weighted return, is constant. "
                "Give another as factors=, or use another target."
            )
    if fixed is None:
        intensities = shrinkage.estimate_intensities(rows.deviations, market, names)
    else:
        intensities = np.tile(fixed, (len(shrinkage.ORDERS), 1))
    estimator = shrinkage.shrunk(rows.deviations, market, names, intensities)
    caveat = "shrinkage pulls each order towards its target by a different amount"
    shares = {
        f"intensities, {name}": ", ".join(f"{share:.3f}" for share in column)
        for name, column in zip(names, intensities.T, strict=True)
    }
    return ShrunkComoments(
        rows.source("Shrunk comoments", estimator, caveat, **shares),
        labels.table(intensities.T, pd.Index(shrinkage.ORDERS, name="order"), names),
    )


def _read_targets(targets: str | Iterable[str]) -> list[str]:
    given = list(targets) if np.iterable(targets) and not isinstance(targets, str) else [targets]
    names = [one_of("A target", name, shrinkage.TARGETS) for name in given]
    if not names or len(set(names)) < len(names):
        raise ValueError(
            f"targets must name one or more of {listing(shrinkage.TARGETS)}, with none repeated; "
            f"got {names}."
        )
    return names


def _read_intensity(intensity: float | Mapping[Any, float], names: list[str]) -> Array:
    by_target = isinstance(intensity, Mapping | pd.Series)
    given: dict[Any, Any] = dict(intensity) if by_target else {names[0]: intensity}  # type: ignore[arg-type]
    if set(given) != set(names):
        example = dict.fromkeys(names, 0.2)
        raise ValueError(
            f"intensity needs one value for each target and for no other, as in {example}; "
            f"got {show(intensity)}."
        )
    values = [given[name] for name in names]
    if (
        not all(is_number(value) and float(value) >= 0 for value in values)
        or sum(values) > 1 + 1e-12
    ):
        raise ValueError(
            "Each intensity must be a number between 0 and 1, and their sum at most 1; "
            f"got {show(intensity)}."
        )
    return np.array(values, dtype=float)


def _check_single_factor(factors: object, names: list[str]) -> None:
    if factors is None:
        return
    if "factor" not in names:
        raise ValueError(
            "factors= is only for the 'factor' target. Add that, or leave factors out."
        )
    if not isinstance(factors, pd.Series | pd.DataFrame):
        raise TypeError(f"factors must be a Series aligned on the index; got {show(factors)}.")
    if factors.ndim == 2 and factors.shape[1:] != (1,):
        raise ValueError(
            "The 'factor' target takes a single factor. Pass one Series, or use factor()."
        )
