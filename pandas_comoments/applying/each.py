"""Asking in turn: one progress bar, errors that say where, and each kind of warning once."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from importlib.util import find_spec
from typing import Any, TypeVar

from ..checks.arguments import flag
from ..checks.errors import ComomentsWarning, counted, redirected, warn
from ..frames.matching import key_error
from .results import Result, as_result

_Estimate = TypeVar("_Estimate")
_MOST_CAUSES = 3


def check_question(question: object) -> None:
    if not callable(question):
        raise TypeError(
            "question must be a function of an estimate that returns a number, a Series, a "
            f"DataFrame or a Portfolio, such as lambda c: c.portfolio(w).skewness; got "
            f"{type(question).__name__}."
        )


def apply_each(
    question: Callable[[_Estimate], object],
    estimates: Iterable[_Estimate | None],
    count: int,
    describe: Callable[[int], str],
    noun: str,
    progress: bool,
) -> dict[int, Result]:
    """The answers by position. An estimate that is None is not asked."""
    answers: dict[int, Result] = {}
    caught: list[tuple[int, ComomentsWarning]] = []
    steps = _with_bar(estimates, count, noun) if flag("progress", progress) else estimates
    with redirected(lambda warning: caught.append((at, warning))):
        at = 0
        for at, estimate in enumerate(steps):
            if estimate is not None:
                try:
                    answers[at] = as_result(question(estimate))
                except Exception as error:
                    _say_where(error, f"The question failed {describe(at)}")
                    raise
    for warning in _summarised(caught, counted(len(answers), noun), describe):
        warn(warning)
    return answers


def _with_bar(steps: Iterable[Any], count: int, noun: str) -> Iterable[Any]:
    try:
        from tqdm import tqdm

        if find_spec("ipywidgets"):  # without it, tqdm.auto complains in a notebook
            from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError(
            "progress=True needs tqdm, which is the optional extra 'progress'. Install "
            "pandas-comoments[progress], or run: pip install tqdm"
        ) from error
    bar: Iterable[Any] = tqdm(steps, total=count, unit=noun)
    return bar


def _say_where(error: Exception, where: str) -> None:
    """The error keeps its type and its traceback, so that callers can still catch it."""
    if not error.args or (len(error.args) == 1 and isinstance(error.args[0], str)):
        text = f"{where}: {error}"
        error.args = key_error(text).args if isinstance(error, KeyError) else (text,)
    if where not in str(error):
        error.__notes__ = [*getattr(error, "__notes__", []), where]


def _summarised(
    caught: list[tuple[int, ComomentsWarning]], total: str, describe: Callable[[int], str]
) -> Iterator[ComomentsWarning]:
    kinds: dict[type[ComomentsWarning], dict[str, dict[int, str]]] = {}
    for at, warning in caught:
        # Messages of one cause differ only in their labels and figures.
        cause = re.sub(r"'[^']*'|[^A-Za-z]|s\b", "", str(warning))[:20]
        kinds.setdefault(type(warning), {}).setdefault(cause, {}).setdefault(at, str(warning))
    for kind, causes in kinds.items():
        lines = [
            f"In {len(texts):,} of {total}, first {describe(min(texts))}: {texts[min(texts)]}"
            for texts in causes.values()
        ]
        yield kind("\n".join(lines[:_MOST_CAUSES]))
