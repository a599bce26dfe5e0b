"""A window's portfolio when the weights change by date: one sweep for each composition."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..frames.gaps import refuse_gaps
from ..frames.returns import Returns, read_returns
from ..kernels import moments
from ..kernels.arrays import Array, Indices, Mask
from ..sources import FrameSource
from .schedules import Schedule
from .sweep import Sweep, least_rows


def rebalanced(
    source: FrameSource,
    schedule: Schedule,
    positions: Indices,
    held: Array,
    latest: Indices,
    out: Array,
) -> Indices:
    """Write the statistics × dates, and count each date's rows.

    `latest` gives each row of the frame its composition, or −1 before the first.
    """
    options, dates = source.conventions, schedule.dates
    latest, n_obs = latest[dates], dates + 1 - schedule.starts[dates]
    out[:] = np.nan
    in_cash = (latest >= 0) & ~held.any(axis=1)[latest]
    nothing = moments.statistics(np.zeros(1), np.zeros((3, 1)), 1.0)
    out[:, in_cash & (n_obs >= least_rows(schedule, options))] = nothing
    ever = held[np.unique(latest[latest >= 0])].any(axis=0)
    if not ever.any():
        return n_obs
    returns = read_returns(source.frame, positions[ever])
    returns.vet()
    center, ranges = options.center_of(returns.assets), returns.high - returns.low
    for run, weights in _runs(held[:, ever], latest):
        assets = np.flatnonzero(weights)
        rows = slice(schedule.starts[dates[run.start]], dates[run.stop - 1] + 1)
        sweep = Sweep(
            replace(schedule, starts=schedule.starts[rows] - rows.start),
            options,
            dates[run] - rows.start,
            returns.values.T[assets, rows],
            _usable(returns, rows, assets, options.missing),
            None if center is None else center[assets],
        )
        sweep.portfolio(weights[assets], ranges[assets], out[:, run])
        n_obs[run] = sweep.n_obs
    return n_obs


def _runs(compositions: Array, latest: Indices) -> Iterator[tuple[slice, Array]]:
    """Stretches of dates that hold the same assets in the same amounts, and those weights."""
    changed = np.concatenate([[False], (compositions[1:] != compositions[:-1]).any(axis=1)])
    version = np.where(latest < 0, -1, np.cumsum(changed)[latest])
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(version)) + 1), len(latest)]):
        if latest[start] >= 0 and compositions[latest[start]].any():
            yield slice(start, stop), compositions[latest[start]]


def _usable(returns: Returns, rows: slice, assets: Indices, missing: str) -> Mask | None:
    if returns.gaps is None:
        return None
    gaps = returns.gaps[rows, assets]
    if missing == "raise":
        # Rows may be blank only before the frame's first data, not before this window's.
        first = max(int(np.argmin(returns.gaps.all(axis=1))) - rows.start, 0)
        refuse_gaps(
            gaps[first:], returns.index[rows][first:], returns.assets[assets], after_data=True
        )
    return np.asarray(~gaps.any(axis=1))
