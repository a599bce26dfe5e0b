"""Every asset against a benchmark, on the whole sample."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..estimators.fit import Fit, TooFewRowsError
from ..frames import labels
from ..frames.alignment import probabilities_of
from ..frames.benchmark import Benchmark, Paired, benchmark_center, locate_benchmark, sharing_rows
from ..frames.missing import refuse_missing
from ..kernels.arrays import Array, Indices
from ..kernels.moments import AGAINST, inverse_stds
from ..sources import FrameSource, Source


def against_table(source: Source, benchmark: Benchmark, standardize: bool) -> pd.DataFrame:
    is_sample = isinstance(source, FrameSource)
    figures, n_obs = (_of_sample if is_sample else _of_fit)(source, benchmark, standardize)
    return labels.table(figures, source.universe.assets, AGAINST).assign(n_obs=n_obs)


def paired(source: FrameSource, benchmark: Benchmark) -> Paired:
    returns, center, n_assets = source.read(), source.conventions.center, source.frame.shape[1]
    centers = source.conventions.center_of(returns.assets)
    if isinstance(benchmark, pd.Series | pd.DataFrame):
        other = source.read_companions(benchmark, returns, "benchmark")
        if len(other.assets) != 1:
            raise ValueError(
                f"benchmark must be one series, and has {len(other.assets)}. Pick a column."
            )
        returns, place = returns.beside(other), n_assets
        if centers is not None:
            centers = np.append(centers, benchmark_center(center, other.assets[0]))
    else:
        place = locate_benchmark(benchmark, source.universe)
    if source.conventions.missing == "raise" and returns.is_missing is not None:
        refuse_missing(returns.is_missing, returns.index, returns.assets, n_assets)
    returns.check_columns()
    is_missing = returns.unusable
    if is_missing is None:
        return Paired(returns, place, centers, np.ones((n_assets, len(source.frame)), dtype=bool))
    return Paired(returns, place, centers, ~(is_missing[:, :n_assets].T | is_missing[:, place]))


def _of_sample(
    source: FrameSource, benchmark: Benchmark, standardize: bool
) -> tuple[Array, Indices]:
    returns, place, centers, usable = paired(source, benchmark)
    probabilities, n_obs = source.probabilities(), usable.sum(axis=1)
    figures = np.full((len(AGAINST), len(usable)), np.nan)
    for assets in sharing_rows(usable):
        rows, columns, weights = usable[assets[0]], np.append(assets, place), None
        if rows.sum() < 2 or (probabilities is not None and not probabilities[rows].any()):
            continue
        if probabilities is not None:
            weights = probabilities_of(rows, probabilities, source.frame.index)
        with suppress(TooFewRowsError):
            center = None if centers is None else centers[columns]
            fit = source.fit_rows(returns.take(rows, columns), center, weights)
            figures[:, assets] = _figures(fit, len(assets), standardize)[:, :-1]
    return figures, n_obs


def _figures(fit: Fit, place: int, standardize: bool) -> Array:
    figures = fit.against(place)
    if standardize:
        scales = inverse_stds(fit.estimator.variances)
        figures[0] /= fit.variance_scale
        figures[:3] *= scales * scales[place] ** np.arange(1, 4)[:, None]
    return figures


def _of_fit(
    source: Source, benchmark: Benchmark, standardize: bool
) -> tuple[Array, Indices | Array]:
    if isinstance(benchmark, pd.Series | pd.DataFrame):
        raise TypeError(
            "A fitted estimate has no rows to align a Series with. Make the benchmark a column "
            "before fitting and pass its label, or call df.comoments.against(series)."
        )
    figures = _figures(source.fit(), locate_benchmark(benchmark, source.universe), standardize)
    n_obs = source.fit().n_obs
    return figures, np.full(figures.shape[1], np.nan if n_obs is None else n_obs)
