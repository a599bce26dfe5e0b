"""Applying a function in turn: one progress bar, errors that say where, and each warning once."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from importlib.util import find_spec
from typing import Any, TypeVar

from ..checks.arguments import flag
from ..checks.errors import ComomentsWarning, counted, redirected, user_frame, warn
from ..checks.sizes import check_size
from ..frames.matching import key_error
from .results import Result, as_result

Estimate = TypeVar("Estimate")
_MOST_CAUSES = 3


def check_function(question: object) -> None:
    if not callable(question):
        raise TypeError(
            "question must be a function of an estimate that returns a number, a Series, a "
            f"DataFrame or a Portfolio, such as lambda c: c.portfolio(w).skewness; got "
            f"{type(question).__name__}."
        )


def apply_each(
    function: Callable[[Estimate], object],
    estimates: Iterable[Estimate],
    count: int,
    describe: Callable[[int], str],
    noun: str,
    progress: bool,
    skip_errors: bool = False,
    skip_none: bool = False,
) -> dict[int, Result]:
    """The results of `count` estimates, by position."""
    results: dict[int, Result] = {}
    failures: dict[int, str] = {}
    first_error, held, at = None, 0, 0
    caught: list[tuple[int, ComomentsWarning]] = []
    filters = warnings.filters

    def collect(warning: ComomentsWarning) -> None:
        # The function must see a warning that it may catch, as it would on its own.
        if warnings.filters is not filters or _is_an_error(warning):
            warnings.warn(warning, stacklevel=user_frame()[1])
        else:
            caught.append((at, warning))

    steps = _with_bar(estimates, count, noun) if flag("progress", progress) else estimates
    with redirected(collect):
        for at, estimate in enumerate(steps):
            try:
                returned = function(estimate)
                if returned is None and skip_none:
                    continue
                results[at] = as_result(returned)
            except Exception as error:
                failures[at] = str(error)
                _say_where(error, f"The function failed {describe(at)}")
                if not (skip_errors and isinstance(error, ValueError | RuntimeError)):
                    raise
                first_error = first_error or error
                continue
            held += getattr(results[at], "size", 1)
            check_size(
                f"The results of {counted(count, noun)}",
                held * count // (at + 1),  # at the rate so far
                "return less from the function, such as unique(4) or a portfolio's figures",
            )
    if first_error is not None:
        if len(failures) == count:
            raise first_error
        first = min(failures)
        warn(
            ComomentsWarning(
                f"{len(failures):,} of {counted(count, noun)} failed and were skipped, first "
                f"{describe(first)}: {failures[first]}"
            )
        )
    kept = [(at, warning) for at, warning in caught if at not in failures]
    for warning in _summarised(kept, counted(count - len(failures), noun), describe):
        warn(warning)
    return results


def _is_an_error(warning: ComomentsWarning) -> bool:
    """Whether the first filter that matches would raise it."""
    frame = user_frame()[0]
    texts = str(warning), frame.f_globals.get("__name__", "")
    for action, message, category, module, line in warnings.filters:
        if (
            isinstance(warning, category)
            and line in (0, frame.f_lineno)
            and all(
                re.match(p or "", text) for p, text in zip((message, module), texts, strict=True)
            )
        ):
            return action == "error"
    return False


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
