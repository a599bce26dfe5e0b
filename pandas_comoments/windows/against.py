"""Every asset against a benchmark, at every date."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..frames import labels
from ..frames.benchmark import Benchmark, Paired, sharing_rows
from ..frames.conventions import Conventions
from ..frames.returns import Returns
from ..kernels.arrays import Array, Indices, as_slice
from ..kernels.moments import AGAINST
from ..panel.against import paired
from ..sources import FrameSource
from .schedules import Schedule
from .sweep import Sweep, least_rows


def against_by_date(
    source: FrameSource, schedule: Schedule, benchmark: Benchmark, standardize: bool, live: bool
) -> pd.DataFrame:
    pairs = paired(source, benchmark)
    figures, n_obs = _figures(pairs, schedule, source.conventions, standardize)
    index = labels.stacked(schedule.labels, labels.flat(source.frame.columns))
    table = labels.table(figures.reshape(len(AGAINST), -1), index, AGAINST)
    table["n_obs"] = n_obs.ravel().astype(np.int64, copy=False)
    if live:
        listed = ~source.unusable()[schedule.ends - 1].ravel()
        return table[listed & (n_obs.ravel() >= max(schedule.min_periods, 1))]
    return table


def _figures(
    paired: Paired, schedule: Schedule, options: Conventions, standardize: bool
) -> tuple[Array, Indices]:
    """`AGAINST` × dates × assets, and the rows used: dates × assets.

    A window in which an asset has all the benchmark's rows does not depend on its gaps elsewhere.
    One sweep serves all of those, and each pattern of gaps needs its own only for the rest.
    """
    returns, place, centers, usable = paired
    figures = np.full((len(AGAINST), len(schedule.ends), len(usable)), np.nan)

    def sweep(returns: Returns, dates: Indices, assets: Indices) -> None:
        columns, kept = np.append(assets, place), as_slice(assets)
        for at, found in Sweep(returns, schedule[dates], options, centers, columns).against(
            standardize
        ):
            when = as_slice(dates[at]) if isinstance(kept, slice) else dates[at, None]
            figures[:, when, kept] = found.transpose(0, 2, 1)

    dates, is_missing = np.arange(len(schedule.ends)), returns.unusable
    if is_missing is None:
        sweep(returns, dates, np.arange(len(usable)))
        return figures, np.repeat(schedule.ends - schedule.starts, len(usable))
    before = np.zeros((len(usable) + 1, len(is_missing) + 1), dtype=np.int32)
    np.cumsum(np.vstack([usable, ~is_missing[:, place]]), axis=1, out=before[:, 1:])
    counts = before[:, schedule.ends] - before[:, schedule.starts]
    n_obs, enough = counts[:-1], counts[:-1] >= least_rows(schedule, options)
    whole = enough & (n_obs == counts[-1])
    if whole.any():
        sweep(_filled(returns, place), dates, np.flatnonzero(whole.any(axis=1)))
        np.copyto(figures, np.nan, where=~whole.T)
    ragged = np.flatnonzero((enough & ~whole).any(axis=1))
    for group in sharing_rows(usable[ragged]):
        assets = ragged[group]
        sweep(returns, np.flatnonzero(enough[assets[0]] & ~whole[assets[0]]), assets)
    return figures, n_obs.T.ravel()


def _filled(returns: Returns, place: int) -> Returns:
    """With 0 for every gap but the benchmark's."""
    is_missing = np.array(returns.unusable)
    is_missing[:, place] = False
    if returns.scaling is not None:
        shocks = np.where(is_missing, 0.0, returns.scaling.shocks)
        return replace(returns, scaling=returns.scaling._replace(shocks=shocks))
    values = np.where(is_missing, 0.0, returns.values)
    return replace(returns, values=values, is_missing=np.isnan(values))
