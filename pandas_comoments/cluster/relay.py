"""Getting a warning from the worker that finds it to the line that made the call."""

from __future__ import annotations

import sys
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..checks import errors
from ..checks.errors import ComomentsWarning, Message, message_of, user_frame

# Each client listens on a topic of Dask's event log that has this prefix, and then its own id.
_TOPIC_PREFIX = "pandas-comoments-"


class _Notice(NamedTuple):
    """A warning as plain values, which Dask can send between processes."""

    cause: str
    fix: str
    topic: str
    category: str
    filename: str
    line: int
    module: str


@dataclass(frozen=True)
class Caller:
    """The user's line, and the topic on which that user's client listens, if there is one."""

    filename: str
    line: int
    module: str
    topic: str | None

    @classmethod
    def here(cls) -> Caller:
        """The line of the user's own code that is running now."""
        frame, _ = user_frame()
        module = frame.f_globals.get("__name__", "")
        return cls(frame.f_code.co_filename, frame.f_lineno, module, _subscribe())

    def warn(self, warning: ComomentsWarning) -> None:
        """Give the warning at the user's line, from whichever process has found it."""
        message = message_of(warning)
        category = type(warning).__name__
        notice = _Notice(
            message.cause,
            message.fix,
            message.topic,
            category,
            self.filename,
            self.line,
            self.module,
        )
        worker = _find("get_worker")
        if worker is None:
            _give(notice)
        elif self.topic is not None and _is_listening(worker, self.topic):
            worker.log_event(self.topic, tuple(notice))
        else:
            # Another client computes the result. Dask's own relay reaches it, without the line.
            sys.modules["distributed"].warn(message, type(warning))


def _subscribe() -> str | None:
    """The topic on which the current client listens from now on, or None without a client."""
    client = _find("default_client")
    if client is None:
        return None
    topic: str = _TOPIC_PREFIX + client.id
    if not getattr(client, "_comoments_subscribed", False):
        client.subscribe_topic(topic, _receive)
        client._comoments_subscribed = True
    return topic


def _is_listening(worker: Any, topic: str) -> bool:
    """Whether the client that made the call is connected to this worker's scheduler."""
    from distributed.utils import sync

    # The scheduler logs each client's arrival and departure under that client's id.
    client_id = topic.removeprefix(_TOPIC_PREFIX)
    events = sync(worker.loop, worker.scheduler.events, topic=client_id)
    actions = [event.get("action") for _, event in events if isinstance(event, dict)]
    return "remove-client" not in actions and len(actions) > 0


def _receive(event: tuple[float, Any]) -> None:
    _time, values = event
    _give(_Notice(*values))


def _give(notice: _Notice) -> None:
    category = getattr(errors, notice.category)
    message = Message(notice.cause, notice.fix, topic=notice.topic)
    warnings.warn_explicit(message, category, notice.filename, notice.line, notice.module)


def _find(getter: str) -> Any:
    """The current client or worker. There is none unless `distributed` has been imported."""
    try:
        return getattr(sys.modules["distributed"], getter)()
    except (KeyError, ValueError):
        return None
