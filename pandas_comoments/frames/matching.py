"""Finding users' labels among a frame's columns."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..checks.errors import Message, key_error, listing
from ..diagnosis.holdings import row_numbers
from ..diagnosis.spelling import is_respelled, suggestion
from ..diagnosis.table import explanation
from ..hints import Labels
from ..kernels.arrays import Indices
from .returns import repeated_columns


class Universe(NamedTuple):
    """The assets that labels may name, and the frame that they come from if it is at hand."""

    assets: Labels
    frame: pd.DataFrame | None = None
    #: Under ``live=True``, these are the frame's other assets, which limits may still name.
    not_live: Labels | None = None
    #: After ``with_covariance``, the assets that there were before it kept only some.
    before_move: Labels | None = None

    def find(self, labels: Labels) -> Indices:
        """Each label's position, or −1. Labels match as dictionary keys do, and NaN matches NaN."""
        assets = self.assets
        if assets.is_unique and labels.dtype == assets.dtype and labels.equals(assets):
            return np.arange(len(labels))
        known = _keys(assets)
        wanted = _keys(labels)
        positions = {key: position for position, key in enumerate(known)}
        if len(positions) < len(known):
            counts = Counter(known)
            is_ambiguous = [counts[key] > 1 for key in wanted]
            if any(is_ambiguous):
                raise repeated_columns(labels[is_ambiguous].unique())
        return np.array([positions.get(key, -1) for key in wanted], dtype=np.intp)

    def take(self, ascending: Indices | None) -> Labels:
        """The assets at these positions. None stands for all of them."""
        if ascending is None or len(ascending) == len(self.assets):
            return self.assets
        return self.assets.take(ascending)

    def locate(self, labels: Labels, name: str) -> Indices:
        """The positions of labels that all have to be there, and may each be given only once."""
        check_distinct(labels, name)
        positions = self.find(labels)
        if np.count_nonzero(positions < 0):
            raise key_error(self.unknown(labels[positions < 0], name))
        return positions

    def unknown(self, labels: Labels, name: str, where: str = "a column") -> Message:
        """Say that the argument `name` has labels that are not among the assets, and why."""
        cause = not_found(labels, name, where)
        if self.not_live is not None and self.not_live.isin(labels).any():
            return Message(
                f"{cause} live=True has left it out on this date.",
                "Name only those of c.mean().index.",
            )
        if self.before_move is not None and self.before_move.isin(labels).any():
            return Message(
                f"{cause} with_covariance() has kept only the assets that its matrix names.",
                "Give the matrix a row and a column for each asset that you need.",
            )
        reason = explanation(self.frame) or self._row_numbers(labels, name)
        if reason is not None:
            return reason.after(cause)
        guess = suggestion(labels.tolist(), self.assets)
        return Message(cause, guess or f"There are {listing(self.assets)}.")

    def may_mean_an_asset(self, label: Hashable) -> bool:
        """Whether a label that was not found is an asset's after all, as "cash" is for "Cash"."""
        if any(known is not None and label in known for known in (self.not_live, self.before_move)):
            return True
        return isinstance(label, str) and is_respelled(label, self.assets)

    def _row_numbers(self, labels: Labels, name: str) -> Message | None:
        reason = row_numbers(labels, name)
        if reason is None or is_respelled(labels[0], self.assets):
            return None
        # Where the assets are numbered too, the labels are just not the right numbers.
        if row_numbers(self.assets, name) is not None:
            return None
        return reason


def not_found(labels: Labels, name: str, where: str) -> str:
    """The sentence that opens a message about labels which were not found."""
    distinct = labels.unique()
    verb = "is" if len(distinct) == 1 else "are each"
    return f"{listing(distinct)} in {name} {verb} not {where}."


def as_labels(labels: Iterable[Hashable]) -> Labels:
    """The labels as they are: tuples do not become levels, and numbers keep their types."""
    return pd.Index(list(labels), dtype=object, tupleize_cols=False)


def check_distinct(labels: Labels, name: str, fix: str = "Name each asset once.") -> None:
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise ValueError(Message(f"These labels are repeated in {name}: {listing(repeated)}.", fix))


def _keys(labels: Labels) -> list[Hashable]:
    """The labels as keys of a dictionary, in which NaN matches only the very same object."""
    return [np.nan if isinstance(key, float) and key != key else key for key in labels.tolist()]
