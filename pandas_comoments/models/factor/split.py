"""``by_factor``: one portfolio, rewritten as holdings of some factors and of a residual."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...checks.errors import Message, redirected, show
from ...diagnosis.units import benchmark_units
from ...frames.benchmark import benchmark_center
from ...frames.labels import flat
from ...frames.matching import as_labels, check_distinct
from ...frames.returns import Returns
from ...frames.weights import read_weights
from ...hints import ByAsset, Column, Labels
from ...kernels.arrays import Array, Indices
from ...kernels.centring import centre
from ...observations.base import Observations
from ...observations.features import Feature
from ...observations.rows import UsedRows
from ...portfolio import Portfolio, portfolio_of
from ...sources import with_forecasts
from ..centred_sample import check_factors

_RESIDUAL = "Residual"


def by_factor(
    source: Observations, weights: ByAsset, factors: Column | pd.DataFrame | Iterable[Hashable]
) -> Portfolio:
    """The portfolio whose holdings are the factors, at their slopes, and then the residual."""
    source.check_allows(Feature.BY_FACTOR)
    positions, held = read_weights(weights, source.universe)
    returns, in_frame, of_factors = _read_with_factors(source, positions, factors)
    names = flat(returns.assets)[of_factors]
    _check_names(names)
    rows = source.used_rows(returns, _center(source, returns, len(in_frame)), len(in_frame))

    of_holdings = np.searchsorted(in_frame, positions)
    fit = with_forecasts(source.fit_to(rows.select(of_holdings)), source.forecasts, positions)
    whole = portfolio_of(fit, source.universe.take(positions), held)

    exposures = np.zeros(len(returns.assets))
    exposures[of_holdings] = held
    slopes = _slopes(rows, of_factors, exposures, names)
    # A perfect hedge leaves only rounding, which no factor explains and which is no risk.
    is_riskless = whole.variance == 0
    if is_riskless:
        slopes[:] = 0
    matrix = np.zeros((len(exposures), len(names) + 1))
    matrix[of_factors, np.arange(len(names))] = 1
    matrix[:, -1] = exposures - matrix[:, :-1] @ slopes
    split_rows = rows.mapped(matrix)
    if is_riskless:
        split_rows.values[:, -1] = split_rows.values[0, -1]
    split_fit = source.fit_to(split_rows)
    if source.forecasts is not None:
        forecasts = np.zeros(len(exposures))
        forecasts[: len(in_frame)] = source.forecasts[in_frame]
        split_fit = replace(split_fit, mean=forecasts @ matrix)

    # The warnings are about the real holdings, and have been given for the whole portfolio.
    holdings = pd.Index([*names, _RESIDUAL], tupleize_cols=False)
    with redirected(lambda warning: None):
        split = portfolio_of(split_fit, holdings, np.append(slopes, 1.0))
    return Portfolio(split._parts._replace(provenance=whole._parts.provenance, asset_weights=held))


def _read_with_factors(
    source: Observations, positions: Indices, factors: Column | pd.DataFrame | Iterable[Hashable]
) -> tuple[Returns, Indices, Indices]:
    """The frame's columns that are held or are factors, and on their right any other factors.

    It also gives the frame's positions of the first kind, and each factor's place in the result.
    """
    outside = None
    if isinstance(factors, pd.Series | pd.DataFrame):
        columns = _columns_equal_to(factors, source)
        if (columns >= 0).any() and isinstance(factors, pd.DataFrame):
            factors = factors.loc[:, columns < 0]
        if len(columns) == 0 or (columns < 0).any():
            outside = factors
    else:
        columns = source.universe.locate(_read_labels(factors), "factors")
    is_column = columns >= 0
    in_frame = np.union1d(positions, columns[is_column])
    places = np.searchsorted(in_frame, columns)
    places[~is_column] = len(in_frame) + np.arange(np.count_nonzero(~is_column))

    returns = source.read(in_frame) if outside is None else source.read_beside(in_frame, outside)
    as_factors = replace(returns, owner="factors")
    mismatches = (benchmark_units(returns, as_factors, place) for place in places[is_column])
    mismatch = next(filter(None, mismatches), ())
    return replace(returns, diagnostics=returns.diagnostics + mismatch), in_frame, places


def _read_labels(factors: object) -> Labels:
    if isinstance(factors, str):
        return as_labels([factors])
    holds_returns = isinstance(factors, np.ndarray) and factors.dtype.kind == "f"
    if isinstance(factors, Iterable) and not isinstance(factors, Mapping) and not holds_returns:
        labels = list(factors)
        if not labels:
            raise ValueError(Message("factors is empty.", "Name at least one column."))
        if all(isinstance(label, Hashable) for label in labels):
            return as_labels(labels)
    raise TypeError(
        Message(
            "factors must be a list of column labels, or a Series or a DataFrame aligned on the "
            f"index; got {show(factors)}."
        )
    )


def _columns_equal_to(factors: Column | pd.DataFrame, source: Observations) -> Indices:
    """The position of the column that has each factor's label and its returns, or −1.

    So ``df[labels]`` means what the labels do, even where the columns have forecasts or have moved.
    """
    names = as_labels([factors.name]) if isinstance(factors, pd.Series) else flat(factors.columns)
    columns = source.universe.find(names)
    original = source.original
    for factor in np.flatnonzero(columns >= 0).tolist():
        column = original.read(original.universe.find(names[[factor]]))
        given = original.read_companions(factors, column, "factors").values[:, factor]
        if not np.array_equal(given, column.values[:, 0], equal_nan=True):
            columns[factor] = -1
    return columns


def _check_names(names: Labels) -> None:
    check_distinct(names, "factors", "Give each factor a name of its own.")
    if _RESIDUAL in names.tolist():
        raise ValueError(
            Message(
                f"A factor is named {_RESIDUAL!r}, and so is what the factors leave unexplained.",
                "Rename the factor.",
            )
        )


def _center(source: Observations, returns: Returns, n_assets: int) -> Array | None:
    """The option ``center``. A factor from outside that it does not cover has its own mean."""
    if source.conventions.center is None:
        return None
    of_factors = np.nanmean(returns.values[:, n_assets:], axis=0)
    for place, name in enumerate(returns.assets[n_assets:]):
        with suppress(ValueError):
            of_factors[place] = benchmark_center(source.original.conventions.center, name)
    of_assets = source.center_of(returns.assets[:n_assets])
    assert of_assets is not None
    return np.concatenate([of_assets, of_factors])


def _slopes(rows: UsedRows, of_factors: Indices, exposures: Array, names: Labels) -> Array:
    """Least squares of the portfolio's rows on the factors, with a constant."""
    series = np.column_stack([rows.values[:, of_factors], rows.values @ exposures])
    if rows.probabilities is None:
        deviations, _ = centre(series)
    else:
        counts = rows.probabilities > 0
        probabilities = rows.probabilities[counts] / rows.probabilities.max()
        probabilities /= probabilities.sum()
        deviations, _ = centre(series[counts], probabilities)
        deviations *= np.sqrt(probabilities)[:, None]
    factors = deviations[:, :-1]
    check_factors(factors, names)
    # Factors of one length keep their units from deciding what counts as rounding.
    lengths = np.linalg.norm(factors, axis=0)
    slopes, *_ = np.linalg.lstsq(factors / lengths, deviations[:, -1], rcond=None)
    return np.asarray(slopes / lengths)
