"""Getting a warning from the worker that finds it to the line that made the call."""

from __future__ import annotations

import sys
import warnings
from dataclasses import dataclass
from typing import Any

from ..checks import errors
from ..checks.errors import ComomentsWarning, user_frame

_TOPIC = "pandas-comoments-"


@dataclass(frozen=True)
class Caller:
    """The user's line, and the topic on which that user's client listens, if there is one."""

    filename: str
    line: int
    module: str
    topic: str | None

    @classmethod
    def here(cls) -> Caller:
        frame, _ = user_frame()
        client, topic = _find("default_client"), None
        if client is not None:
            topic = _TOPIC + client.id
            if not getattr(client, "_comoments_subscribed", False):
                client.subscribe_topic(topic, _receive)
                client._comoments_subscribed = True
        return cls(
            frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", ""), topic
        )

    def warn(self, warning: ComomentsWarning) -> None:
        message = (str(warning), type(warning).__name__, self.filename, self.line, self.module)
        worker = _find("get_worker")
        if worker is None:
            _receive((0.0, message))
        elif self.topic is not None and _is_listening(worker, self.topic):
            worker.log_event(self.topic, message)
        else:
            # Another client computes the result. Dask's own relay reaches it, without the line.
            sys.modules["distributed"].warn(str(warning), type(warning))


def _is_listening(worker: Any, topic: str) -> bool:
    """Whether the client that made the call is connected to this worker's scheduler."""
    from distributed.utils import sync

    events = sync(worker.loop, worker.scheduler.events, topic=topic.removeprefix(_TOPIC))
    actions = [event.get("action") for _, event in events if isinstance(event, dict)]
    return "remove-client" not in actions and len(actions) > 0


def _receive(event: tuple[float, Any]) -> None:
    text, category, filename, line, module = event[1]
    warnings.warn_explicit(text, getattr(errors, category), filename, line, module)


def _find(getter: str) -> Any:
    """The current client or worker. There is none unless `distributed` has been imported."""
    try:
        return getattr(sys.modules["distributed"], getter)()
    except (KeyError, ValueError):
        return None
