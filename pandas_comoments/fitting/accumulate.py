"""One pass over more rows than fit in memory."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..checks.arguments import whole_number
from ..checks.errors import refuse_dask, show, warn
from ..checks.sizes import check_state
from ..estimate import Comoments
from ..estimators.chunk_sums import State, TensorPlan
from ..frames.chunks import column_order, naming, read_chunk, reordered
from ..frames.conventions import Conventions, StreamOptions
from ..frames.labels import Labels
from ..frames.missing import Tally
from ..kernels.arrays import Array, Indices
from ..sources import FittedSource

if TYPE_CHECKING:
    from typing_extensions import Unpack


class AccumulatedComoments(Comoments):
    """The estimate from `accumulate`: a `Comoments` that can `merge` with another."""

    def __init__(
        self, plan: TensorPlan, state: State, assets: Labels, conventions: Conventions
    ) -> None:
        self._plan, self._state, self._conventions = plan, state, conventions
        fit = plan.finish(state, conventions.ddof, conventions.bias, conventions.center_of(assets))
        details = {"highest order": str(plan.order), "options": str(conventions)}
        super().__init__(FittedSource("Accumulated comoments", assets, fit, **details))

    def merge(self, other: AccumulatedComoments) -> AccumulatedComoments:
        """The estimate of both sets of rows together. Neither input is changed.

        The two need the same columns, in any order, and the same order and options.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> accumulate([returns[:400]]).merge(accumulate([returns[400:]])).n_obs
        1000
        """
        if not isinstance(other, AccumulatedComoments):
            raise TypeError(
                f"merge joins two results of accumulate, not a {type(other).__name__}. "
                "Make one of a frame with accumulate([df])."
            )
        with naming("the estimate to merge"):
            places = column_order(other._assets, self._assets, "this estimate's")
        ours, theirs = self._settings(np.arange(len(places))), other._settings(places)
        for name, value in ours.items():
            if value != theirs[name]:
                raise ValueError(
                    f"The two estimates differ in {name}: {show(value)} and {show(theirs[name])}. "
                    "Accumulate both with the same options."
                )
        state = self._plan.merge(self._state, self._plan.reorder(other._state, places))
        assert state is not None  # both have rows
        merged = AccumulatedComoments(self._plan, state, self._assets, self._conventions)
        return (
            merged if self._source.forecasts is None else merged.with_mean(self._source.forecasts)
        )

    def _settings(self, places: Indices) -> dict[str, object]:
        def listed(values: Array | None) -> object:
            return None if values is None else values[places].tolist()

        options = self._conventions
        return {
            "order": self._plan.order,
            "ddof": options.ddof,
            "bias": options.bias,
            "missing": options.missing,
            "center": listed(options.center_of(self._assets)),
            "the means given to with_mean": listed(self._source.forecasts),
        }


def accumulate(
    chunks: Iterable[pd.DataFrame], *, order: int = 4, **options: Unpack[StreamOptions]
) -> AccumulatedComoments:
    """The estimate of a sequence of frames, read once, in memory that does not grow with the rows.

    Parameters
    ----------
    chunks : iterable of DataFrame
        Such as ``pd.read_csv(path, index_col=0, chunksize=100_000)``. Columns are matched by
        label, and a gap in any column costs the row.
    order : {2, 3, 4}
        The highest order to keep. A portfolio needs 4.
    **options
        ``ddof``, ``bias``, ``missing`` and ``center``, as for `comoments`.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> chunks = (returns[start : start + 300] for start in range(0, 1000, 300))
    >>> accumulate(chunks, order=3).coskewness().shape
    (5, 25)
    """
    plan = TensorPlan(whole_number("order", order, 2, 4))
    conventions = Conventions().for_streams(options)
    refuse_dask(chunks)
    if isinstance(chunks, pd.DataFrame | str) or not isinstance(chunks, Iterable):
        raise TypeError(
            f"chunks must be an iterable of DataFrames, not a {type(chunks).__name__}. Pass [df], "
            "or pd.read_csv(path, index_col=0, chunksize=100_000)."
        )
    tally: Tally | None = None
    state: State | None = None
    for number, chunk in enumerate(chunks):
        name = f"chunk {number} (counting from 0)"
        with naming(name):
            if not isinstance(chunk, pd.DataFrame):
                raise TypeError(
                    f"Each chunk must be a DataFrame, not a {type(chunk).__name__}. Convert it, "
                    "for example with to_pandas() or pd.DataFrame(chunk)."
                )
            if chunk.shape == (0, 0):
                continue
            if tally is None:
                check_state(chunk.shape[1], plan.order)
            else:
                chunk = reordered(chunk, tally.assets, "the first chunk's")
        rows = read_chunk(chunk, None, conventions.missing, name)
        if tally is None:
            conventions.center_of(rows.tally.assets)  # fail now, not after the whole stream
        tally = rows.tally if tally is None else tally.then(rows.tally)
        state = plan.merge(state, plan.summarise(rows.values, rows.tally.low))
    if tally is None:
        raise ValueError(
            "The stream of chunks is empty. A reader or a generator can be read only once, so "
            "make a new one."
        )
    for warning in tally.check(conventions.missing):
        warn(warning)
    assert state is not None  # the verdict has found rows
    return AccumulatedComoments(plan, state, tally.assets, conventions)
