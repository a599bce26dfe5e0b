"""Calling a user's function many times, with one progress bar and each warning given once.

An error from one call says which call it was.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from types import TracebackType
from typing import ParamSpec, TypeVar

from ..checks.arguments import flag
from ..checks.errors import (
    ComomentsWarning,
    Message,
    counted,
    message_of,
    redirected,
    reword,
    warn,
)
from ..hints import Self
from .held_warnings import HeldWarnings

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
#: What bad data or a failed optimiser raises. Any other error is a fault in the user's function.
_SKIPPABLE_ERRORS = (ValueError, RuntimeError)


class Calls:
    """A series of `count` calls of a user's function, made in a loop that the caller writes.

    ::

        with Calls(len(dates), "date", describe, progress=True) as calls:
            for position in calls:
                held = drift(held, position)
                chosen = calls.attempt(choose, estimate_at(position), held)

    The package's warnings are held back inside the ``with`` block, and summarised when it ends.
    Only the errors raised under `attempt` are told where they happened, or are skipped.

    `noun` says what one call stands for, such as "date". `describe` turns a position into a phrase
    that follows "The function failed", such as "at 2021-03-31".
    """

    def __init__(
        self,
        count: int,
        noun: str,
        describe: Callable[[int], str],
        *,
        progress: bool = False,
        skip_errors: bool = False,
    ) -> None:
        self.count = count
        self.noun = noun
        self._describe = describe
        self._progress = flag("progress", progress)
        self._skip_errors = skip_errors
        self._position = 0
        self._skipped: set[int] = set()
        self._first_failure: tuple[Exception, Message] | None = None
        self._warnings = HeldWarnings()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        self._cleanup.enter_context(redirected(self._hold))
        return self

    def __iter__(self) -> Iterator[int]:
        """The positions of the calls, from 0."""
        positions: Iterable[int] = range(self.count)
        if self._progress:
            positions = _with_progress_bar(positions, self.noun)
        for position in positions:
            self._position = position
            yield position

    def attempt(
        self,
        function: Callable[Arguments, Returned],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Returned | None:
        """Make the call of the current position. It gives None if it fails and is skipped."""
        try:
            return function(*args, **kwargs)
        except Exception as error:
            message = message_of(error)
            where = self._describe(self._position)
            _say_where(error, f"The function failed {where}")
            if not (self._skip_errors and isinstance(error, _SKIPPABLE_ERRORS)):
                raise
            self._skipped.add(self._position)
            if self._first_failure is None:
                self._first_failure = (error, message)
            return None

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._cleanup.close()
        if error is not None:
            return
        self._report_skipped_calls()
        completed = counted(self.count - len(self._skipped), self.noun)
        for warning in self._warnings.summaries(completed, self._describe, ignore=self._skipped):
            warn(warning)

    def _hold(self, warning: ComomentsWarning) -> None:
        self._warnings.hold(warning, self._position)

    def _report_skipped_calls(self) -> None:
        """Warn of the calls that were skipped. If every call failed, raise the first error."""
        if self._first_failure is None:
            return
        error, message = self._first_failure
        if len(self._skipped) == self.count:
            raise error
        share = f"{len(self._skipped):,} of {counted(self.count, self.noun)}"
        first = self._describe(min(self._skipped))
        warn(ComomentsWarning(message.at(f"{share} failed and were skipped, first {first}")))


def _with_progress_bar(positions: Iterable[int], noun: str) -> Iterable[int]:
    try:
        from tqdm import tqdm

        # tqdm.auto draws a better bar in a notebook, but complains there without ipywidgets.
        if find_spec("ipywidgets"):
            from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError(
            Message(
                "progress=True needs tqdm, which is the optional extra 'progress'.",
                "Install pandas-comoments[progress], or run: pip install tqdm",
            )
        ) from error
    bar: Iterable[int] = tqdm(positions, unit=noun)
    return bar


def _say_where(error: Exception, where: str) -> None:
    """Change the error in place, so that it keeps its type and its traceback.

    Only the package's own errors are reworded. Programs may read the arguments of any other.
    """
    if len(error.args) == 1 and isinstance(error.args[0], Message):
        reword(error, message_of(error).at(where))
        return
    error.__notes__ = [*getattr(error, "__notes__", []), where]
    # Python 3.10 prints no notes, but it does print the error during which another was raised.
    if sys.version_info < (3, 11) and error.__context__ is None:
        error.__context__ = Exception(where)
