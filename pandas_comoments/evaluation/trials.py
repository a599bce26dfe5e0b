"""The trials of a backtest: blocks of rows, each paired with the forecast made before it.

The rows after the first forecast are cut into consecutive blocks, which are single rows unless the
horizon is longer. Blocks do not overlap, so the tests of their breaches stay valid.
"""

import numpy as np

from ..checks.errors import Message, counted
from ..kernels.arrays import Array, Indices
from ..observations.base import Observations
from ..windows.schedules import Schedule
from .omissions import why_no_window

#: No Johnson distribution has the moments of only two rows.
_ROWS_FOR_A_TAIL = 3


def cut_blocks(
    schedule: Schedule, n_rows: int, first_row: int, periods: int
) -> tuple[Indices, Indices]:
    """The whole blocks from that row on that some window precedes.

    It gives their rows, as blocks × periods, and the latest window that ends before each.
    """
    starts = np.arange(first_row, n_rows - periods + 1, periods)
    # A calendar period without rows makes no forecast, so the one before it stays in force.
    has_rows = np.flatnonzero(schedule.ends > schedule.starts)
    latest = np.searchsorted(schedule.ends[has_rows], starts, side="right") - 1
    is_preceded = latest >= 0
    rows = starts[is_preceded, None] + np.arange(periods)
    return rows, has_rows[latest[is_preceded]]


def buy_and_hold(weights: Array, values: Array, rows: Indices) -> Array:
    """Each block's Σ w·(Π(1 + r) − 1). It is NaN if an asset that is held lacks a return."""
    compounded = values[rows[:, 0]]
    for later_rows in rows.T[1:]:
        # This is (1 + c)·(1 + r) − 1, without the digits that adding 1 would cost.
        compounded += values[later_rows] * (1 + compounded)
    earned: Array = np.sum(weights * compounded, axis=1, where=weights != 0)
    return earned


def nothing_to_test(source: Observations, schedule: Schedule, periods: int) -> ValueError:
    """The error for a backtest in which no block is complete."""
    n_rows = len(source.frame)
    cause = f"No row has both a return and an earlier forecast, among {n_rows:,}."
    fix = "Use a shorter window, a lower min_periods, or weights that start earlier."
    if periods > 1:
        cause = (
            f"No block of {periods:,} rows has both all its returns and an earlier forecast, "
            f"among {counted(n_rows, 'row')}."
        )
        fix += " If the frame has blank rows, such as weekends, drop them: df.dropna(how='all')"
    return ValueError(why_no_window(schedule, source, _ROWS_FOR_A_TAIL) or Message(cause, fix))
