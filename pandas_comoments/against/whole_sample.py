"""Every asset against a benchmark, on the whole sample."""

import numpy as np
import pandas as pd

from ..checks.errors import Message
from ..diagnosis.units import warn_if_fitted_benchmark_differs
from ..estimators.fit import Fit, divisors
from ..frames import labels
from ..frames.alignment import probabilities_of
from ..frames.benchmark import Benchmark, locate_benchmark
from ..kernels.arrays import Array, Indices, Mask, ratio, spans
from ..kernels.centring import distinct_share
from ..observations.base import Observations
from ..observations.pairing import series_of
from ..sources import Source
from .definition import CLOSE_TRACKER, direct_moments, residual_noise
from .figures import COLUMNS, KEYS, figures
from .pairs import read_pairs

# These bound the temporary arrays: the returns of a group of pairs, and the weights of hedges.
ENTRIES_AT_ONCE = 2**17
_WEIGHTS_AT_ONCE = 2**20


def against_table(source: Source, benchmark: Benchmark, standardize: bool) -> pd.DataFrame:
    """The result of ``Comoments.against``."""
    n_obs: Indices | float
    if isinstance(source, Observations):
        found, n_obs = _of_rows(source, benchmark, standardize)
    else:
        found, n_obs = _of_fit(source, benchmark, standardize)
    return labels.table(found, source.universe.assets, COLUMNS).assign(n_obs=n_obs)


def _of_rows(
    source: Observations, benchmark: Benchmark, standardize: bool
) -> tuple[Array, Indices]:
    """`COLUMNS` × assets, from the rows that each shares with the benchmark, and their count."""
    options = source.conventions
    pairs = read_pairs(source, benchmark)
    weights = source.probabilities()
    n_obs = np.count_nonzero(pairs.usable, axis=1)
    has_enough = n_obs >= options.least_rows
    if weights is not None:
        has_enough &= (pairs.usable & (weights != 0)).any(axis=1)
    found = np.full((len(COLUMNS), len(n_obs)), np.nan)
    if not has_enough.any():
        return found, n_obs
    if weights is not None:
        # This raises unless every row in use has a weight.
        probabilities_of(pairs.usable[has_enough].any(axis=0), weights, source.frame.index)

    for assets, rows in pairs.by_start(np.flatnonzero(has_enough), ENTRIES_AT_ONCE):
        usable = pairs.usable[assets, rows]
        if (usable == usable[0]).all():
            usable = usable[:1]  # one set of probabilities serves the whole group
        if weights is None:
            probabilities = usable / n_obs[assets[: len(usable)], None]
            distinct = None
        else:
            probabilities = _normalised(weights[rows], usable)
            distinct = distinct_share(probabilities)
        moments, unexplained = direct_moments(
            pairs.x[assets, rows],
            series_of(pairs.b, assets, rows),
            probabilities,
            pairs.centers_of(assets),
        )
        # The whole sample is a single window.
        moments = pairs.without_rounding(
            moments, assets, starts=np.array([rows.start]), ends=np.array([rows.stop])
        )
        moments = {key: moment.ravel() for key, moment in moments.items()}
        moments = pairs.series.at_end(moments, assets)
        counts = n_obs[assets].astype(float)
        variance_scale, rescaling = divisors(counts, options.ddof, options.bias, distinct)
        found[:, assets] = figures(moments, variance_scale, rescaling, standardize, unexplained)
    return found, n_obs


def _normalised(weights: Array, usable: Mask) -> Array:
    """Pairs × rows: the weights of each pair's usable rows, scaled to sum to 1."""
    probabilities = np.where(usable, weights, 0.0)
    # Dividing by the largest first keeps the sum from overflowing.
    probabilities /= probabilities.max(axis=1, keepdims=True)
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    return probabilities


def _of_fit(source: Source, benchmark: Benchmark, standardize: bool) -> tuple[Array, float]:
    """The same, from the tensors of an estimate that keeps no rows."""
    if isinstance(benchmark, pd.Series | pd.DataFrame):
        raise TypeError(
            Message(
                "A fitted estimate has no rows to align a Series with.",
                "Make the benchmark a column before fitting and pass its label, or call "
                "df.comoments.against(series).",
            )
        )
    place = locate_benchmark(benchmark, source.universe)
    fit = source.fit()
    variances = fit.estimator.variances
    # The partials of a portfolio of only the benchmark are mean(x·b), mean(x·b²) and mean(x·b³).
    only_benchmark = np.zeros(len(variances))
    only_benchmark[place] = 1.0
    portfolio, _ = fit.portfolio(only_benchmark)
    comoments = portfolio.partials
    covariances = comoments[0]
    warn_if_fitted_benchmark_differs(fit, source.universe.assets, place, covariances)

    moments = dict(zip(KEYS, [variances, *comoments, *comoments[:, place]], strict=True))
    unexplained = ratio(_residual_variances(fit, covariances, place), variances)
    found = np.array(figures(moments, fit.variance_scale, None, standardize, unexplained))
    if fit.n_obs is None:
        return found, np.nan
    return found, fit.n_obs


def _residual_variances(fit: Fit, covariances: Array, place: int) -> Array:
    """The variance that is left in each asset after a regression on the asset at `place`."""
    variances = fit.estimator.variances
    betas = ratio(covariances, covariances[place])
    residuals = variances - betas * covariances
    # For a close tracker that difference cancels, so take the variance of the hedged asset itself.
    close = np.flatnonzero(residuals < CLOSE_TRACKER * variances)
    for part in spans(len(close), _WEIGHTS_AT_ONCE // len(variances)):
        trackers = close[part]
        hedged = (trackers[:, None] == np.arange(len(variances))).astype(float)
        hedged[:, place] -= betas[trackers]
        residuals[trackers], _, _ = fit.central(hedged)
    noise = residual_noise(variances, fit.mean, betas * fit.mean[place])
    return np.where(residuals <= noise, 0.0, residuals)
