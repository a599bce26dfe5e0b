"""One pass over more rows than fit in memory."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...checks.arguments import whole_number
from ...checks.errors import Message, refuse_dask, show, warn
from ...checks.sizes import check_state
from ...checks.underflow import ignores_underflow, methods_ignore_underflow
from ...estimate import Comoments
from ...hints import Labels, Unpack
from ...kernels.arrays import Array, Indices
from ...kernels.autocorrelation import Steps, joined
from ...observations.conventions import DEFAULTS, Conventions, StreamOptions
from ...observations.tally import Tally
from ...sources import FittedSource
from .chunks import column_order, naming, read_chunk, reordered
from .sums import State, TensorPlan


@methods_ignore_underflow()
class AccumulatedComoments(Comoments):
    """The estimate of a stream, from `accumulate`: a `Comoments` that can `merge` with another.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> accumulate([example_returns()]).n_obs
    1000
    """

    @ignores_underflow
    def __init__(
        self,
        plan: TensorPlan,
        state: State,
        assets: Labels,
        conventions: Conventions,
        steps: Steps | None,
    ) -> None:
        self._plan = plan
        self._state = state
        self._conventions = conventions
        self._steps = steps
        fit = plan.finish(state, conventions.ddof, conventions.bias, conventions.center_of(assets))
        fit = replace(fit, history=steps)
        details = {"highest order": str(plan.order), "options": str(conventions)}
        super().__init__(FittedSource.of_kind("Accumulated", assets, fit, **details))

    def merge(self, other: "AccumulatedComoments") -> "AccumulatedComoments":
        """The estimate of both sets of rows together. Neither input is changed.

        Parameters
        ----------
        other : AccumulatedComoments
            With the same columns, in any order, and the same `order` and options.

        Returns
        -------
        AccumulatedComoments
            With the assets in this estimate's order.

        Raises
        ------
        ValueError
            If the two differ in their columns, order, options or forecasts.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> accumulate([returns[:400]]).merge(accumulate([returns[400:]])).n_obs
        1000
        """
        if not isinstance(other, AccumulatedComoments):
            raise TypeError(
                Message(
                    f"merge joins two results of accumulate, not a {type(other).__name__}.",
                    "Make one of a frame with accumulate([df]).",
                )
            )
        with naming("the estimate to merge"):
            places = column_order(other._assets, self._assets, "this estimate's")
        ours = self._settings(np.arange(len(places)))
        theirs = other._settings(places)
        for name, value in ours.items():
            if value != theirs[name]:
                both = f"{show(value)} and {show(theirs[name])}"
                raise ValueError(
                    Message(
                        f"The two estimates differ in {name}: {both}.",
                        "Accumulate both with the same options.",
                    )
                )
        state = self._plan.merge(self._state, self._plan.reorder(other._state, places))
        assert state is not None  # both have rows
        steps = self._steps
        if other._steps is not None:
            steps = joined(steps, other._steps.select(places))
        merged = AccumulatedComoments(self._plan, state, self._assets, self._conventions, steps)
        merged._source = merged._source.with_mean(self._source.forecasts)
        return merged

    def _settings(self, places: Indices) -> dict[str, object]:
        """What two estimates have to share to be merged, with the assets in this order."""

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
        label. A row with a missing value in any column is left out. To see progress, wrap the
        chunks in ``tqdm``.
    order : {2, 3, 4}, default 4
        The highest order of the moments to keep. Portfolios need 4.
    **options
        ``ddof``, ``bias``, ``missing`` and ``center``, as for `comoments`.

    Returns
    -------
    AccumulatedComoments
        It gives the results of ``pd.concat(chunks).comoments``, but keeps no rows.

    Raises
    ------
    TypeError, ValueError
        If a chunk is not a frame of numbers with the first one's columns. It names the chunk.
    ResultTooLargeError
        At the first chunk, if the sums, C(N + order, order) numbers, are over the size limit.

    Warns
    -----
    DroppedRowsWarning, NotReturnsWarning
        As `comoments` does, once for the whole stream.

    Notes
    -----
    Each chunk's sums are taken about its own means, and moved to the joint means by the binomial
    theorem. So a large offset costs no digits.

    References
    ----------
    Pébay, P. (2008). *Formulas for robust, one-pass parallel computation of covariances and
    arbitrary-order statistical moments*. Sandia National Laboratories, report SAND2008-6212.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> returns = example_returns()
    >>> chunks = (returns[start : start + 300] for start in range(0, 1000, 300))
    >>> accumulate(chunks, order=3).coskewness().shape
    (5, 25)
    """
    plan = TensorPlan(whole_number("order", order, 2, 4))
    conventions = DEFAULTS.for_streams(options)
    refuse_dask(chunks)
    if isinstance(chunks, pd.DataFrame | str) or not isinstance(chunks, Iterable):
        raise TypeError(
            Message(
                f"chunks must be an iterable of DataFrames, not a {type(chunks).__name__}.",
                "Pass [df], or pd.read_csv(path, index_col=0, chunksize=100_000).",
            )
        )
    tally: Tally | None = None
    state: State | None = None
    steps: Steps | None = None
    for number, chunk in enumerate(chunks):
        name = f"chunk {number} (counting from 0)"
        with naming(name):
            _check_type(chunk)
            if chunk.shape == (0, 0):
                continue
            if tally is None:
                check_state(chunk.shape[1], plan.order)
            else:
                chunk = reordered(chunk, tally.assets, "the first chunk's")
        # The user's generator runs outside this block, and so keeps the user's settings.
        with np.errstate(under="ignore"):
            rows = read_chunk(chunk, None, conventions.missing, name)
            if tally is None:
                tally = rows.tally
                # A center that does not fit the columns should fail now, not after the stream.
                conventions.center_of(tally.assets)
            else:
                tally = tally.then(rows.tally)
            state = plan.merge(state, plan.summarise(rows.values, rows.tally.low, rows.tally.high))
            if plan.order == 4:
                # These give a portfolio's autocorrelation, and lower orders have no portfolios.
                steps = joined(steps, Steps.of(rows.values))
    if tally is None:
        raise ValueError(
            Message(
                "The stream of chunks is empty.",
                "A reader or a generator can be read only once, so make a new one.",
            )
        )
    for warning in tally.check(conventions.missing):
        warn(warning)
    assert state is not None  # the check has found rows
    return AccumulatedComoments(plan, state, tally.assets, conventions, steps)


def _check_type(chunk: object) -> None:
    if not isinstance(chunk, pd.DataFrame):
        raise TypeError(
            Message(
                f"Each chunk must be a DataFrame, not a {type(chunk).__name__}.",
                "Convert it, for example with to_pandas() or pd.DataFrame(chunk).",
            )
        )
