"""How much a result moves when a block of rows is left out."""

import copy
from collections.abc import Callable, Iterator
from functools import cached_property
from html import escape
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ..applying.calls import Calls
from ..applying.each import Estimate, check_function, results_of
from ..applying.results import Result, as_one_table, check_kinds
from ..checks.arguments import confidence, whole_number
from ..checks.errors import ApproximationWarning, Message, counted, show, warn
from ..frames.labels import own, stacked
from ..hints import Figures, Labels
from ..kernels.arrays import Array, Indices
from ..lazy import scipy
from ..observations.base import Observations
from ..observations.features import Feature
from ..observations.survey import RowSurvey

Value = TypeVar("Value", float, Figures, pd.DataFrame)
Stacked = TypeVar("Stacked", Figures, pd.DataFrame)
# A figure that rests on few blocks has fewer degrees of freedom than its interval assumes. It has
# enough if it rests on this many blocks, or on this share of them.
_ENOUGH_BLOCKS = 8
_ENOUGH_SHARE = 1 / 3
# A replicate that differs from the estimate by a smaller share than this differs by rounding.
_UNMOVED = 1e-11


class Jackknife(Generic[Value, Stacked]):
    """A result and its standard error, from `ComomentsAccessor.jackknife` or a comparison.

    The interval knows only the rows that it was given. If they hold no crash, it cannot allow for
    one, so an interval for the kurtosis tends to be too short.

    An interval for a gain that was optimised on the same rows is no evidence for that gain. Judge
    such a choice with `Window.walk_forward`.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> result = example_returns().comoments.jackknife(lambda c: c.portfolio({"Tech": 1}).std)
    >>> result.standard_error < result.estimate / 10, len(result.replicates)
    (True, 20)
    """

    def __init__(self, estimate: Any, replicates: list[Any], labels: Labels) -> None:
        check_kinds([estimate, *replicates])
        self._estimate = estimate
        self._replicates = replicates
        #: The first row label of each block.
        self._labels = labels
        self._values = _figures(estimate, like=estimate)
        self._errors = _standard_errors(estimate, replicates)

    @property
    def estimate(self) -> Value:
        """The result on all the rows. A `Portfolio` counts as its ``to_series()``."""
        result: Value = copy.copy(self._estimate)
        return result

    @property
    def standard_error(self) -> Value:
        """The standard error, in the shape of `estimate`."""
        shaped: Any
        if self._errors.ndim == 0:
            shaped = float(self._errors)
        else:
            shaped = type(self._estimate)(self._errors.copy(), *self._estimate.axes)
        result: Value = shaped
        return result

    @property
    def replicates(self) -> Stacked:
        """The result without each block, under that block's first row label."""
        return as_one_table(self._replicates, self._labels)  # type: ignore[return-value]

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Each figure with its standard error and confidence interval.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level. The interval uses Student's t, with one degree of freedom fewer
            than there are blocks.

        Returns
        -------
        DataFrame
            It has a row for each figure, and the columns ``estimate``, ``standard_error``,
            ``lower`` and ``upper``.

        Raises
        ------
        ValueError
            If the level is not between 0 and 1.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.jackknife(lambda c: c.mean()).to_frame(0.9).shape
        (5, 4)
        """
        degrees_of_freedom = len(self._replicates) - 1
        upper_probability = (1 + confidence(level, least=0)) / 2
        values = self._values.ravel()
        errors = self._errors.ravel()
        half_widths = scipy.special.stdtrit(degrees_of_freedom, upper_probability) * errors
        columns = {
            "estimate": values,
            "standard_error": errors,
            "lower": values - half_widths,
            "upper": values + half_widths,
        }
        return pd.DataFrame(columns, self._figure_labels())

    def _figure_labels(self) -> Labels:
        if isinstance(self._estimate, pd.DataFrame):
            return stacked(self._estimate.index, self._estimate.columns)
        if isinstance(self._estimate, pd.Series):
            return own(self._estimate.index)
        return pd.Index(["answer"])

    def __repr__(self) -> str:
        return f"{self._title}\n{self.to_frame()!r}"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=pd.get_option("display.max_rows"), border=0)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(self._title)}</p>{table}</div>'
        )

    @property
    def _title(self) -> str:
        return f"Jackknife of {len(self._replicates):,} blocks, with 95% intervals"


def _standard_errors(estimate: Result, replicates: list[Result]) -> Array:
    """Each figure's standard error, by a variant of Künsch's (1989), with disjoint blocks."""
    n_blocks = len(replicates)
    first = _figures(replicates[0], like=estimate)

    def changes() -> Iterator[Array]:
        # They come one at a time, since each may be a whole tensor. They are measured from the
        # first replicate, so that a figure that never moves has an error of exactly 0.
        for replicate in replicates:
            yield _figures(replicate, like=estimate) - first

    with np.errstate(invalid="ignore"):  # an infinite figure gets NaN
        mean_change = sum(changes()) / n_blocks
        squares = sum((change - mean_change) ** 2 for change in changes())
    return np.asarray(np.sqrt(squares * ((n_blocks - 1) / n_blocks)))


def _figures(result: Any, like: Result) -> Array:
    """A result's numbers under the labels of `like`, with NaN for those that it lacks."""
    is_labelled = isinstance(like, pd.Series | pd.DataFrame)
    if is_labelled:
        axes = zip(result.axes, like.axes, strict=True)  # type: ignore[union-attr]
        if not all(ours.equals(theirs) for ours, theirs in axes):
            result = result.reindex_like(like)
    try:
        if is_labelled:
            result = result.to_numpy(float, na_value=np.nan)
        return np.asarray(result, float)
    except (TypeError, ValueError):
        raise TypeError(
            Message(
                "The function's result holds more than numbers, so it has no standard error.",
                "Return a number, a Portfolio, or a Series or a DataFrame of numbers.",
            )
        ) from None


def jackknife(
    source: Observations,
    estimate_of: Callable[[Observations], Estimate],
    function: Callable[[Estimate], object],
    n_blocks: int,
    progress: bool,
) -> Jackknife[Any, Any]:
    """Run the function on all the rows, and then without each block of the rows that it used."""
    check_function(function)
    source.check_allows(Feature.JACKKNIFE)
    n_blocks = whole_number("blocks", n_blocks, 2)
    runs = _Runs(source.snapshot(), n_blocks)
    calls = Calls(n_blocks + 1, "run", runs.describe, progress=progress)
    results = results_of(function, map(estimate_of, runs), calls)
    estimate, *replicates = results.values()
    result = Jackknife(estimate, replicates, runs.first_labels)

    if runs.survey.is_empty:
        # ``against`` notes no rows, since it gives each asset rows of its own.
        fewest = _fewest_blocks_that_move(estimate, replicates)
    else:
        fewest = runs.survey.fewest_blocks_used(runs.blocks)
    _warn_if_few_blocks(fewest, n_blocks)
    return result


class _Runs:
    """The observations of each run: first all the rows, and then all but one block at a time."""

    def __init__(self, source: Observations, n_blocks: int) -> None:
        self._source = source
        self._n_blocks = n_blocks
        self._rows_with_values = np.flatnonzero(~source.unusable().all(axis=1))
        _check_enough_rows(len(self._rows_with_values), n_blocks)
        self.survey = RowSurvey(len(source.frame))

    def __iter__(self) -> Iterator[Observations]:
        yield self._source.surveyed_by(self.survey)
        for block in self.blocks:
            yield self._source.without(block)

    @cached_property
    def blocks(self) -> list[Indices]:
        """The rows of each block. They are known only after the first run has filled the survey."""
        if self.survey.is_empty:
            return np.array_split(self._rows_with_values, self._n_blocks)
        _check_enough_rows(int(self.survey.used.sum()), self._n_blocks)
        return self.survey.even_blocks(self._n_blocks)

    @property
    def first_labels(self) -> Labels:
        """The label of each block's first row."""
        first_rows = [block[0] for block in self.blocks]
        return self._source.frame.index[first_rows]

    def describe(self, run: int) -> str:
        if run == 0:
            return "on all the rows"
        return f"without the block from {show(self.first_labels[run - 1])}"


def _check_enough_rows(n_rows: int, n_blocks: int) -> None:
    if n_rows < n_blocks:
        cause = f"{counted(n_rows, 'row')} cannot be cut into {n_blocks:,} blocks."
        raise ValueError(Message(cause, "Use fewer blocks."))


def _fewest_blocks_that_move(estimate: Result, replicates: list[Result]) -> int:
    """Among the figures that any block moves, the fewest blocks that move one."""
    whole = _figures(estimate, like=estimate)
    n_moves = np.zeros(whole.shape, dtype=np.intp)
    for replicate in replicates:
        figures = _figures(replicate, like=estimate)
        n_moves += ~np.isclose(figures, whole, rtol=_UNMOVED, atol=0, equal_nan=True)
    return int(np.min(n_moves, where=n_moves > 0, initial=len(replicates)))


def _warn_if_few_blocks(fewest: int, n_blocks: int) -> None:
    if fewest < min(_ENOUGH_BLOCKS, _ENOUGH_SHARE * n_blocks):
        warn(
            ApproximationWarning(
                Message(
                    f"Some figure rests on rows that lie in only {fewest} of the {n_blocks} "
                    "blocks, as with a short history, so its interval is too short.",
                    "Cut the frame down to those rows, or use more blocks.",
                )
            )
        )
