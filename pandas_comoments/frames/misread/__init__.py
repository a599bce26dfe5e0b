"""Recognising a frame that ``read_csv`` made of a file it misunderstood.

Each check gives the cause and its mend, or None. Those that run on every call look at a few
labels and dtypes first, so that a clean frame costs next to nothing.
"""

from __future__ import annotations

import pandas as pd

from ...errors import ComomentsWarning
from .fields import maybe_shifted, shifted_columns, split_decimals, wrong_separator
from .headers import misplaced_header, no_header, wrong_encoding
from .rows import rows_above_dates, summary_rows


def check_reading(frame: pd.DataFrame) -> None:
    """Refuse the misreadings that leave columns of plausible but wrong numbers."""
    cause = wrong_separator(frame) or shifted_columns(frame)
    if cause:
        raise ValueError(misplaced_header(frame) or cause)


def misreading(frame: pd.DataFrame) -> str | None:
    """How the file was misread and how to read it, if that explains a bad frame."""
    return (
        misplaced_header(frame)
        or wrong_separator(frame)
        or shifted_columns(frame)
        or no_header(frame)
        or rows_above_dates(frame)
        or wrong_encoding(frame)
    )


def doubts(frame: pd.DataFrame) -> ComomentsWarning | None:
    """A warning about a frame that gives an answer, but probably from the wrong cells."""
    cause = (
        no_header(frame)
        or split_decimals(frame)
        or maybe_shifted(frame)
        or rows_above_dates(frame)
        or summary_rows(frame)
    )
    return ComomentsWarning(cause) if cause else None
