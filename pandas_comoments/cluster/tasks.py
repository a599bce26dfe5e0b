"""What runs on the workers. These are plain importable functions, and need no accessor."""

from dataclasses import replace
from functools import reduce
from operator import methodcaller
from typing import Any, NamedTuple

import pandas as pd

from ..checks.errors import redirected
from ..checks.sizes import already_checked
from ..estimate import Comoments
from ..hints import Labels
from ..kernels.arrays import Array, Indices
from ..kernels.autocorrelation import Steps, joined
from ..models.streams.chunks import naming, read_chunk, reordered
from ..models.streams.sums import Plan, State
from ..observations.conventions import Conventions
from ..observations.missing import CompleteRows
from ..observations.tally import Tally
from ..sources import FittedSource
from .relay import Caller


class PartitionFormat(NamedTuple):
    """What a worker needs to know to read any of the partitions."""

    #: All of the frame's columns, and the positions of those in use.
    columns: Labels
    positions: Indices
    #: The option ``missing``.
    missing: str


def read(partition: pd.DataFrame, number: int, expected: PartitionFormat) -> CompleteRows:
    name = f"partition {number} (counting from 0)"
    if partition.shape == (0, 0):
        partition = pd.DataFrame(columns=expected.columns, dtype=float)
    with naming(name):
        partition = reordered(partition, expected.columns, "the frame's")
    return read_chunk(partition, expected.positions, expected.missing, name)


def tally(rows: CompleteRows) -> Tally:
    return rows.tally


def join_tallies(*tallies: Tally) -> Tally:
    return reduce(Tally.then, tallies)


def report(total: Tally, missing: str, caller: Caller) -> Labels:
    """Raise or warn about the rows, once for all the results that use them."""
    for warning in total.check(missing):
        caller.warn(warning)
    return total.assets


def summarise(plan: Plan, rows: CompleteRows) -> State | None:
    return plan.summarise(rows.values, rows.tally.low, rows.tally.high)


def merge(plan: Plan, *states: State | None) -> State | None:
    return reduce(plan.merge, states)


def steps(weights: Array, rows: CompleteRows) -> Steps | None:
    """What the portfolio's autocorrelation needs to know of these rows."""
    return Steps.of((rows.values @ weights)[:, None])


def join_steps(*parts: Steps | None) -> Steps | None:
    return reduce(joined, parts)


def result(
    plan: Plan,
    state: State,
    assets: Labels,
    conventions: Conventions,
    history: Steps | None,
    method: methodcaller,
    caller: Caller,
) -> Any:
    """What `method` gives on the estimate of all the rows."""
    fit = plan.finish(state, conventions.ddof, conventions.bias, conventions.center_of(assets))
    source = FittedSource("Sample", assets, replace(fit, history=history))
    # The size of the result was checked at the call, under the user's own limit.
    with redirected(caller.warn), already_checked():
        return method(Comoments(source))
