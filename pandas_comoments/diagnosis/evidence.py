"""The facts about a frame that every check may read, and the `Diagnostic` that a check gives."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..checks.errors import ComomentsWarning, Message, listing, show
from ..hints import Labels
from ..kernels.arrays import Array, Mask
from ..parsing.dates import TIMES
from ..parsing.text import names_dates
from .calendars import Calendars


class Diagnostic(NamedTuple):
    """A warning that has been found but not yet given. One of each topic is enough."""

    topic: str
    kind: type[ComomentsWarning]
    text: Message


def in_turn(messages: Sequence[Message], separator: str = " ") -> Message:
    """Several messages as one, in which each cause is still followed by its own fix."""
    *earlier, last = messages
    if not earlier:
        return last
    return Message(separator.join([*earlier, last.cause]), last.fix, topic=last.topic)


class Layout:
    """A frame, with a few cheap facts about its labels that rule out most misreadings."""

    def __init__(self, frame: pd.DataFrame, whole: bool = True) -> None:
        index = frame.index
        names = frame.columns
        first_name, last_name = (names[0], names[-1]) if len(names) else ("", "")
        self.frame = frame
        #: False for one chunk of a longer frame.
        self.whole = whole
        self.last_name = str(last_name)
        self.is_dated = isinstance(index, TIMES)
        if self.is_dated:
            #: Whether pandas may have made the index of fields for which the header has no name.
            self.may_be_shifted = not index.name and names_dates(first_name)
            #: Whether the index or the first column holds text.
            self.has_text_labels = False
            #: Whether a date may have a row for each asset.
            self.may_be_long = not index.is_unique
            return
        kinds = [dtype.kind for dtype in frame.dtypes.tolist()]
        self.may_be_shifted = not isinstance(index, pd.RangeIndex) and not any(index.names)
        self.has_text_labels = index.dtype.kind == "O" or kinds[:1] == ["O"]
        self.may_be_long = index.nlevels > 1 or not index.is_unique or set(kinds) != {"f"}


@dataclass
class Cells:
    """The columns in use as numbers, with each one's least and greatest value."""

    values: Array
    index: Labels
    assets: Labels
    low: Array
    high: Array
    #: None if no value is missing.
    is_missing: Mask | None
    #: The name of the argument that the cells come from.
    owner: str = "df"
    #: The user's whole frame, with any columns that are not in use.
    frame: pd.DataFrame | None = None
    #: False for one chunk of a longer frame.
    whole: bool = True
    #: Two sets of dates that should agree and do not, if there are any.
    calendars: Calendars | None = None

    def __post_init__(self) -> None:
        # These three numbers clear a clean frame of most faults, without another pass over it.
        self.lowest = float(np.fmin.reduce(self.low))
        self.highest = float(np.fmax.reduce(self.high))
        self.highest_low = float(np.fmax.reduce(self.low))

    def subject(self, labels: Labels | list[Hashable], verb: str) -> str:
        """A sentence's start, such as "Column 'A' holds" or "In factors, columns 'A', 'B' hold"."""
        noun = "Column"
        if self.owner != "df":
            noun = f"In {self.owner}, column"
        if len(labels) == 1:
            return f"{noun} {show(labels[0])} {verb}s"
        return f"{noun}s {listing(labels)} {verb}"
