"""How much an answer moves when a block of rows is left out."""

from __future__ import annotations

import copy
from collections.abc import Callable
from html import escape
from itertools import chain
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ..checks.arguments import confidence, whole_number
from ..checks.errors import counted, show
from ..frames.labels import Labels
from ..frames.labels import stacked as crossed
from ..kernels.arrays import Array
from ..sources import FrameSource
from .each import apply_each, check_question
from .results import Result, stacked

_One = TypeVar("_One", float, "pd.Series[float]", pd.DataFrame)
_Many = TypeVar("_Many", "pd.Series[float]", pd.DataFrame)
_Estimate = TypeVar("_Estimate")


class Jackknife(Generic[_One, _Many]):
    """An answer and its standard error, from ``df.comoments.jackknife(question)``.

    No method sees a crash that the rows do not hold, so an interval for kurtosis is too short.
    """

    def __init__(self, estimate: Any, replicates: list[Any], labels: Labels) -> None:
        stacked([estimate, replicates[0]], labels[:2])  # refuses answers of two kinds
        self._estimate, self._replicates = estimate, stacked(replicates, labels)
        values = np.array([_figures(answer, estimate) for answer in (estimate, *replicates)])
        self._values, self._blocks = values[0], len(replicates)
        with np.errstate(invalid="ignore"):
            self._errors = np.sqrt((self._blocks - 1) * np.var(values[1:] - values[1], axis=0))

    @property
    def estimate(self) -> _One:
        """The answer on all the rows. A `Portfolio` counts as its ``to_series()``."""
        answer: _One = copy.copy(self._estimate)
        return answer

    @property
    def standard_error(self) -> _One:
        """In the shape of `estimate`: √((G − 1)/G · Σ (θ_g − θ̄)²), over the G `replicates`."""
        like, errors = self._estimate, self._errors.copy()
        shaped: Any = float(errors) if errors.ndim == 0 else type(like)(errors, *like.axes)
        return shaped  # type: ignore[no-any-return]

    @property
    def replicates(self) -> _Many:
        """The answer without each block, under that block's first row label."""
        return self._replicates.copy()  # type: ignore[return-value]

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """One row a figure: ``estimate``, ``standard_error``, ``lower`` and ``upper``.

        The interval uses Student's t with one degree of freedom fewer than there are blocks.
        """
        from scipy.special import stdtrit

        width = stdtrit(self._blocks - 1, (1 + confidence(level, least=0)) / 2)
        values, errors = self._values.ravel(), self._errors.ravel()
        axes = getattr(self._estimate, "axes", [pd.Index(["answer"])])
        columns = {"estimate": values, "standard_error": errors}
        columns |= {"lower": values - width * errors, "upper": values + width * errors}
        return pd.DataFrame(columns, crossed(*axes) if len(axes) == 2 else axes[0].copy())

    def __repr__(self) -> str:
        return f"{self._title}\n{self.to_frame()!r}"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=pd.get_option("display.max_rows"), border=0)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(self._title)}</p>{table}</div>'
        )

    @property
    def _title(self) -> str:
        return f"Jackknife of {self._blocks:,} blocks, with 95% intervals"


def _figures(answer: Any, like: Result) -> Array:
    if shaped := isinstance(like, pd.Series | pd.DataFrame):
        alike = all(a.equals(b) for a, b in zip(answer.axes, like.axes, strict=True))
        answer = answer if alike else answer.reindex_like(like)
    try:
        return np.asarray(answer.to_numpy(float, na_value=np.nan) if shaped else answer, float)
    except (TypeError, ValueError):
        raise TypeError(
            "The question's answer holds more than numbers, so it has no standard error. Return a "
            "number, a Portfolio, or a Series or a DataFrame of numbers."
        ) from None


def jackknife(
    source: FrameSource,
    estimate_of: Callable[[FrameSource], _Estimate],
    question: Callable[[_Estimate], object],
    blocks: int,
    progress: bool,
) -> Jackknife[Any, Any]:
    check_question(question)
    source = source.snapshot()
    index, rows = source.frame.index, np.flatnonzero(~source.unusable().all(axis=1))
    if whole_number("blocks", blocks, 2) > len(rows):
        raise ValueError(
            f"{counted(len(rows), 'row')} cannot be cut into {blocks:,} blocks. Ask for fewer."
        )
    parts = np.array_split(rows, blocks)
    labels, every = index[[part[0] for part in parts]], np.arange(len(index))
    sources = chain([source], (source.cut(np.delete(every, part)) for part in parts))

    def describe(at: int) -> str:
        return f"without the block from {show(labels[at - 1])}" if at else "on all the rows"

    answers = apply_each(question, map(estimate_of, sources), blocks + 1, describe, "run", progress)
    estimate, *replicates = answers.values()
    return Jackknife(estimate, replicates, labels)
