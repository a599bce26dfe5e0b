"""Values that users give by row: benchmarks, factors and probabilities."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..checks.errors import Message, counted, listing, show
from ..diagnosis.calendars import Calendar, Calendars
from ..diagnosis.table import calendar_clash
from ..diagnosis.units import benchmark_units
from ..hints import ByAsset, Column, Labels
from ..kernels.arrays import Array, Indices, Mask, ratio
from ..parsing.dates import same_kind_advice, year_last_formats
from .date_lookup import comparable, kinds
from .numbers import frame_values, series_values
from .returns import Returns
from .weights import mask_as_numbers, split_labels

#: Two series on one calendar may each have a stray row. If they share less than this part of their
#: rows, their calendars are compared in case they differ.
_LEAST_SHARED = 0.995
#: When a long benchmark is cut to the frame's span, this many rows are kept on either side, which
#: is enough to tell its calendar.
_MARGIN_ROWS = 32


def align(
    values: Array, labels: Labels, index: Labels, name: str, frame: Returns | None = None
) -> tuple[Array, Calendars | None]:
    """Put the rows of `values`, which have these labels, in the order of `index`.

    A row that was not given is NaN. The two calendars come back too if they miss each other's
    rows. They are compared only if `frame`, the returns that have that index, is given.
    """
    own, wanted = comparable(labels, index)
    same_kind = labels is index or kinds(own) == kinds(wanted)
    same_labels = same_kind and own.equals(wanted)
    row_width = values[:1].size
    has_value = ~np.isnan(values).reshape(len(values), row_width).all(axis=1)

    # For each row of the frame, `places` is its place among the rows that have a value, or −1.
    if same_labels:
        places = np.where(has_value, np.cumsum(has_value) - 1, -1)
    elif not own[has_value].is_unique:
        raise ValueError(_repeated_labels(own, name))
    elif same_kind:
        places = own[has_value].get_indexer(wanted)
    else:
        places = np.full(len(index), -1)

    calendars = None
    if frame is not None and same_kind and _miss_each_other(places, frame.is_missing):
        calendars = Calendars.of(
            Calendar.of("df", index, _row_means(frame.values)),
            Calendar.of(name, labels, _row_means(values)),
            joined=False,
        )

    nothing_matches = len(index) > 0 and not same_labels and (places < 0).all()
    if nothing_matches and not has_value.any():
        raise ValueError(Message(f"{name} is empty.", "Give it values on the frame's rows."))
    if nothing_matches:
        raise ValueError(
            Message(
                f"The index of {name} shares no label with the frame's: it has "
                f"{show(own[has_value][0])}, and the frame has {show(index[0])}.",
                calendar_clash(calendars) or same_kind_advice(df=index, **{name: labels}),
            )
        )

    # The place −1 picks the row of NaN at the end.
    blank_row = np.full((1, *values.shape[1:]), np.nan)
    return np.concatenate([values[has_value], blank_row])[places], calendars


def _repeated_labels(labels: Labels, name: str) -> Message:
    repeated = labels[labels.duplicated()].unique()
    return Message(
        f"The index of {name} repeats {listing(repeated)}, so its rows cannot be matched.",
        f"Keep one of each: {name}[~{name}.index.duplicated()]",
    )


def _miss_each_other(places: Indices, is_missing: Mask | None) -> bool:
    """Whether either side has more than a stray row of its own, between those that they share."""
    if is_missing is not None:
        places = places[~is_missing.all(axis=1)]
    shared = np.flatnonzero(places >= 0)
    if len(shared) < 2:
        return True
    span_in_frame = np.ptp(shared) + 1
    span_in_other = np.ptp(places[shared]) + 1
    return bool(len(shared) < _LEAST_SHARED * max(span_in_frame, span_in_other))


def _row_means(values: Array) -> Array:
    is_finite = np.isfinite(values)
    return ratio(np.sum(values, axis=1, where=is_finite), is_finite.sum(axis=1))


def read_companions(given: Column | pd.DataFrame, returns: Returns, name: str) -> Returns:
    """A benchmark or factors, on the rows of the returns."""
    index = returns.index
    given = _cut_to_span(given, index)
    if isinstance(given, pd.Series):
        values = series_values(given, name, code=name)[:, None]
        label = given.name
        if label is None:
            label = name.removesuffix("s")  # One series of "factors" is called "factor".
        columns = pd.Index([label], tupleize_cols=False)
    else:
        values = frame_values(given, name)
        columns = given.columns
    if len(columns) == 0:
        raise ValueError(Message(f"{name} has no columns.", "Give it one column for each series."))

    aligned, calendars = align(values, given.index, index, name, returns)
    companions = Returns.of(aligned, index, columns)
    companions.owner = name
    companions.calendars = calendars
    # Making a frame takes time, and only the advice on the rows' order and on prices reads it.
    may_be_prices = not companions.lowest < 0
    may_be_missorted = given.index.dtype.kind == "O" or year_last_formats(given.index)
    if may_be_prices or may_be_missorted or not given.index.is_monotonic_increasing:
        companions.frame = pd.DataFrame(given)
    companions.examine()
    for position in range(len(columns)):
        unit_mismatch = benchmark_units(returns, companions, position)
        if unit_mismatch:
            companions.diagnostics += unit_mismatch
            break
    return companions


def _cut_to_span(given: Column | pd.DataFrame, index: Labels) -> Column | pd.DataFrame:
    """The rows around the span of `index`, so that a short window need not read a long history."""
    labels = given.index
    is_much_longer = len(labels) > 2 * len(index) > 0
    if not is_much_longer or labels.dtype != index.dtype:
        return given
    are_times_or_integers = labels.dtype.kind in "Mi" or isinstance(labels, pd.PeriodIndex)
    if not are_times_or_integers or index.hasnans:
        return given
    if not (labels.is_monotonic_increasing and labels.is_unique):
        return given
    start = labels.searchsorted(index.min()) - _MARGIN_ROWS
    stop = labels.searchsorted(index.max()) + _MARGIN_ROWS
    return given.iloc[max(start, 0) : stop]


def read_probabilities(given: ByAsset, index: Labels) -> Array:
    """A weight for each row of the frame, with NaN where there is none."""
    if isinstance(given, Mapping):
        given = pd.Series(given)
    labels, values = split_labels(mask_as_numbers(given), "probabilities")
    if labels is not None:
        values, _ = align(values, labels, index, "probabilities")
    elif len(values) != len(index):
        raise ValueError(
            Message(
                f"probabilities has length {len(values)}, and there are "
                f"{counted(len(index), 'row')}.",
                "Give one for each row, or a Series to be aligned on the index.",
            )
        )
    is_invalid = (values < 0) | np.isinf(values)
    if is_invalid.any():
        row = int(is_invalid.argmax())
        raise ValueError(
            Message(
                f"probabilities must be finite and non-negative, and row {show(index[row])} "
                f"has {values[row]:g}.",
                "Give 0 to a row that should not count.",
            )
        )
    return values


def probabilities_of(rows: Mask | slice, probabilities: Array, index: Labels) -> Array:
    """The probabilities of the rows in use. Each of these rows must have one."""
    used = probabilities[rows]
    is_absent = np.isnan(used)
    if is_absent.any():
        raise ValueError(
            Message(
                f"probabilities has no value for the rows {listing(index[rows][is_absent])}.",
                "Give every row one, or 0 for a row that should not count.",
            )
        )
    if not used.any():
        raise ValueError(
            Message("probabilities are 0 on all the rows in use.", "Give some rows a positive one.")
        )
    return used
