"""The accessor's options."""

import copy
from collections.abc import Mapping, Sized
from dataclasses import dataclass, replace
from typing import Literal, TypedDict, get_args

import numpy as np
import pandas as pd

from ..checks.arguments import finite_number, flag, is_number, one_of, whole_number
from ..checks.errors import Message, listing
from ..diagnosis.bad_cells import MOST_VALUE
from ..frames.weights import read_by_asset, split_labels
from ..hints import ByAsset, Labels
from ..kernels.arrays import Array
from .features import Feature, check_combination
from .tally import LEAST_ROWS

Missing = Literal["warn", "drop", "raise"]
_MISSING_CHOICES = get_args(Missing)


class StreamOptions(TypedDict, total=False):
    ddof: int
    bias: bool
    missing: Missing
    center: float | ByAsset | None


class Options(StreamOptions, total=False):
    probabilities: ByAsset | None


@dataclass(frozen=True, eq=False)
class Conventions:
    """The options of ``df.comoments(...)``, checked as far as they can be without the frame."""

    ddof: int = 1
    bias: bool = True
    missing: Missing = "warn"
    center: float | ByAsset | None = None
    #: As the user gave them. Estimates read ``Observations.probabilities()`` instead.
    probabilities: ByAsset | None = None
    #: Whether the user gave the probabilities, and not an ``ewm`` window. This is no option.
    has_scenarios: bool = False

    def __post_init__(self) -> None:
        whole_number("ddof", self.ddof, 0)
        flag("bias", self.bias)
        one_of("missing", self.missing, _MISSING_CHOICES)
        if self.center is not None:
            _check_center(self.center)
        if not self.bias:
            check_combination(Feature.UNBIASED, self.features())

    @property
    def least_rows(self) -> int:
        """The fewest rows that give an estimate. The unbiased fourth cumulant needs four."""
        if self.bias:
            return LEAST_ROWS
        return 4

    def features(self) -> list[Feature]:
        """The options in use that some other feature may be unable to honour."""
        features = []
        if not self.bias:
            features.append(Feature.UNBIASED)
        if self.center is not None:
            features.append(Feature.CENTER)
        if self.probabilities is not None:
            features.append(Feature.PROBABILITIES)
        return features

    def updated(self, changes: Mapping[str, object]) -> "Conventions":
        """With these options changed. They are copied, so later edits of them have no effect."""
        unknown = [name for name in changes if name not in _NAMES]
        if unknown:
            cause = f"Unknown option {listing(unknown)}."
            raise TypeError(Message(cause, f"The options are {listing(_NAMES)}."))
        copies = {name: _copied(value) for name, value in changes.items()}
        if "probabilities" in copies:
            copies["has_scenarios"] = copies["probabilities"] is not None
        return replace(self, **copies)  # type: ignore[arg-type]

    def for_streams(self, changes: Mapping[str, object]) -> "Conventions":
        """Like `updated`, for rows that come in chunks."""
        updated = self.updated(changes)
        check_combination(Feature.STREAM, updated.features())
        return updated

    def for_columns(self, columns: Labels) -> "Conventions":
        """With labels on a center that was given by position, so that columns can be selected."""
        if self.center is None or not np.iterable(self.center):
            return self
        if isinstance(self.center, Mapping | pd.Series):
            return self
        return replace(self, center=pd.Series(self.center_of(columns), columns))

    def center_of(self, assets: Labels) -> Array | None:
        """The point that each asset's moments are taken about, or None for its mean."""
        if self.center is None:
            return None
        return read_by_asset(self.center, assets, "center")

    def __str__(self) -> str:
        parts = [f"ddof={self.ddof}", f"bias={self.bias}", f"missing={self.missing!r}"]
        if is_number(self.center):
            parts.append(f"center={self.center}")
        elif self.center is not None:
            parts.append("center by asset")
        if self.probabilities is not None:
            parts.append("probabilities given")
        return ", ".join(parts)


def _check_center(center: float | ByAsset) -> None:
    if is_number(center):
        values = np.array([finite_number("center", center, "0")])
    else:
        _, values = split_labels(center, "center")
    finite = values[np.isfinite(values)]
    if (np.abs(finite) > MOST_VALUE).any():
        raise ValueError(
            Message(
                "center has too large a magnitude for float64 to hold its fourth power safely.",
                f"Give it in the returns' own unit, within ±{MOST_VALUE:g}.",
            )
        )


def _copied(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Sized) and np.iterable(value):
        return copy.deepcopy(value)
    return value


_NAMES = list(Options.__annotations__)
DEFAULTS = Conventions()
