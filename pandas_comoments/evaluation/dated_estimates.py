"""The dates of a window that have an estimate, for the methods that visit them in turn."""

from collections.abc import Callable
from typing import Generic

from ..applying.each import Estimate
from ..checks.errors import show
from ..kernels.arrays import Mask
from ..observations.base import Observations
from ..windows.schedules import Schedule
from ..windows.snapshots import Snapshots


class DatedEstimates(Generic[Estimate]):
    """One estimate for each date, made only on request. A date is a position in `schedule`."""

    def __init__(
        self,
        source: Observations,
        snapshots: Snapshots,
        every_window: Schedule,
        estimate_of: Callable[[Observations], Estimate],
        live: bool,
    ) -> None:
        #: The whole frame.
        self.source = source
        self.snapshots = snapshots
        self.every_window = every_window
        self.live = live
        self._estimate_of = estimate_of
        #: Where the windows with enough usable rows stand among all of them, and under `live`
        #: their live assets, as dates × assets.
        self.kept, self.is_live = snapshots.with_enough_rows(every_window, live)
        self.schedule = every_window[self.kept]

    def __len__(self) -> int:
        return len(self.kept)

    def estimate(self, date: int) -> Estimate:
        return self._estimate_of(self.snapshots.source(self.schedule, date, self.live_at(date)))

    def live_at(self, date: int) -> Mask | None:
        """Which of the frame's columns the estimate has, or None without ``live``."""
        if self.is_live is None:
            return None
        return self.is_live[date]  # type: ignore[no-any-return]

    def describe(self, date: int) -> str:
        """A phrase for messages, such as "at 2021-03-31"."""
        return f"at {show(self.schedule.labels[date])}"
