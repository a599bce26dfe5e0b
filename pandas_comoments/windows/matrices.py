"""Every date's dense tensor, by one sweep or by a fresh estimate of each window."""

import numpy as np

from ..estimators.fit import TooFewRowsError
from ..estimators.sample import fit_sample
from ..frames.returns import Returns
from ..kernels import packed
from ..kernels.arrays import Array, Indices
from ..observations.conventions import Conventions
from .schedules import Schedule
from .sweep import Sweep

# A sliding sweep holds each entry's term for every row of a window, a few times over. Beyond this
# many terms, that would take hundreds of megabytes.
_MOST_TERMS = 2**24

# These are rough costs in nanoseconds. A fresh estimate pays once for each date, and then for each
# entry and each asset in every row that it reads. A sweep pays for each entry in every row.
_FRESH_COST_A_DATE = 3e5
_FRESH_COST_AN_ENTRY = 0.1
_FRESH_COST_AN_ASSET = 5
_SWEEP_COST_AN_ENTRY = 50


def matrices_by_date(
    returns: Returns,
    schedule: Schedule,
    options: Conventions,
    order: int,
    standardize: bool,
    excess: bool,
) -> Array:
    """Dates × the entries of the dense tensor. A date with too few rows is NaN."""
    n_assets = len(returns.assets)
    center = options.center_of(returns.assets)
    sweep = Sweep(returns, schedule, options, center)
    matrices = np.full((len(schedule.ends), n_assets**order), np.nan)
    if _sweep_is_cheaper(sweep, returns, schedule, order):
        places = packed.dense_positions(n_assets, order).ravel()
        for dates, entries in sweep.tensors(order, standardize, excess):
            matrices[dates] = np.ascontiguousarray(entries.T).take(places, axis=1)
        return matrices

    complete_rows = np.arange(len(returns.index))
    if returns.unusable is not None:
        complete_rows = np.flatnonzero(~returns.unusable.any(axis=1))
    for date in sweep.answered.tolist():
        try:
            fit = fit_sample(
                sweep.rows_at(date),
                ddof=options.ddof,
                bias=options.bias,
                center=center,
                probabilities=_probabilities(schedule, date, complete_rows),
            )
        except TooFewRowsError:  # A fast decay can leave all the weight on one row.
            continue
        if excess:
            fit = fit.excess()
        matrices[date] = fit.matrix(order, standardize).ravel()
    return matrices


def _probabilities(schedule: Schedule, date: int, complete_rows: Indices) -> Array | None:
    """The weights of the complete rows in a date's window, or None if they are equal."""
    if not schedule.decays:
        return None
    first, stop = np.searchsorted(complete_rows, [schedule.starts[date], schedule.ends[date]])
    rows = complete_rows[first:stop]
    newest = rows[-1]
    return schedule.probabilities(newest + 1, newest)[rows]


def _sweep_is_cheaper(sweep: Sweep, returns: Returns, schedule: Schedule, order: int) -> bool:
    """For many assets or few dates, matrix products on each window beat one elementwise sweep."""
    n_rows, n_assets = returns.values.shape
    n_entries = packed.count(n_assets, order)
    holds_whole_windows = schedule.decay is None
    if holds_whole_windows and n_entries * sweep.n_obs.max(initial=0) > _MOST_TERMS:
        return False
    rows_read = sweep.n_obs[sweep.answered].sum()
    cost_a_row = _FRESH_COST_AN_ENTRY * n_entries + _FRESH_COST_AN_ASSET * n_assets
    cost_of_fresh = _FRESH_COST_A_DATE * len(sweep.answered) + cost_a_row * rows_read
    return bool(_SWEEP_COST_AN_ENTRY * n_entries * n_rows <= cost_of_fresh)
