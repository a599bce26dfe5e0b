"""Which features can be combined. This table is the only place that says so."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from ..checks.errors import Message


class Feature(Enum):
    """An option, a kind of rows, or a method. Its value is its name in messages."""

    # What an estimate's rows and options can be.
    UNBIASED = "bias=False"
    CENTER = "center"
    PROBABILITIES = "probabilities (or an ewm window, which sets them)"
    ROW_WEIGHTS = "an estimate that weights its own rows"
    FILTER = "filtered()"
    MOVED_ROWS = "rows that with_covariance() or with_recent_correlation() has moved"
    NO_ROWS = "an estimate that keeps no rows"
    LATE_STARTS = "extended histories, which lack their first rows"
    SHUFFLED_ROWS = "rows whose dates are shuffled"

    # What can be asked of an estimate.
    WINDOW = "A window"
    EWM = "ewm()"
    FACTOR = "factor()"
    SHRINK = "shrink()"
    HISTORIES = "extend_histories()"
    COVARIANCE = "with_covariance()"
    RECENT_CORRELATION = "with_recent_correlation()"
    BY_FACTOR = "by_factor()"
    AGAINST = "against()"
    JACKKNIFE = "jackknife()"
    STREAM = "Reading in chunks"
    DEPENDENT_HORIZON = "over(periods, independent=False)"


class Support(NamedTuple):
    """What one feature can be combined with."""

    honours: set[Feature]
    #: Why it refuses the other features, as a sentence for the error.
    reason: str = "It does not take that into account."


_OPTIONS = {Feature.UNBIASED, Feature.CENTER}
_WEIGHTS = {Feature.PROBABILITIES, Feature.ROW_WEIGHTS}
_CHANGED_ROWS = {Feature.FILTER, Feature.MOVED_ROWS}

#: A feature refuses all that it is not listed as honouring, so a new one is never ignored.
SUPPORT = {
    Feature.UNBIASED: Support(
        {Feature.FILTER},
        "The unbiased cumulants are derived for equally likely rows, about their own mean.",
    ),
    Feature.FILTER: Support(
        {Feature.UNBIASED},
        "The filter treats the rows as equally likely, and centres them on their own mean.",
    ),
    Feature.WINDOW: Support(
        _OPTIONS | {Feature.FILTER},
        "A window decides itself how much each row counts.",
    ),
    Feature.EWM: Support(
        {Feature.CENTER},
        "The window gives the rows unequal probabilities of its own.",
    ),
    Feature.FACTOR: Support(
        _CHANGED_ROWS,
        "Its regressions use the plain moments of equally likely rows.",
    ),
    Feature.SHRINK: Support(
        _CHANGED_ROWS,
        "Its intensities are derived for the plain moments of equally likely rows.",
    ),
    Feature.HISTORIES: Support(
        set(),
        "Its regressions use the plain moments of the frame's own, equally likely rows.",
    ),
    Feature.COVARIANCE: Support(_OPTIONS | _WEIGHTS | _CHANGED_ROWS),
    Feature.RECENT_CORRELATION: Support(
        _OPTIONS | _CHANGED_ROWS,
        "It weights the rows by their age, so they have to be equally likely.",
    ),
    Feature.BY_FACTOR: Support(_OPTIONS | _WEIGHTS | _CHANGED_ROWS),
    Feature.AGAINST: Support(_OPTIONS | _WEIGHTS | _CHANGED_ROWS),
    Feature.JACKKNIFE: Support(_OPTIONS | _WEIGHTS | {Feature.FILTER}),
    Feature.STREAM: Support(
        _OPTIONS,
        "That needs the whole frame, and a stream sees one chunk at a time.",
    ),
    Feature.DEPENDENT_HORIZON: Support(
        _OPTIONS | _CHANGED_ROWS,
        "It adds up consecutive rows, which have to be equally likely and in order.",
    ),
}

#: Moved rows are refused for reasons of their own, and the order of the calls is mostly the cure.
_WITH_MOVED_ROWS = {
    Feature.WINDOW: Message(
        "Each moved row depends on all the old ones, so a window over them would look ahead.",
        "Make the call inside the window's function, as in "
        "window.apply(lambda c: c.with_recent_correlation().portfolio(weights)).",
    ),
    Feature.JACKKNIFE: Message(
        "Each moved row depends on all the old ones, so no block could really be left out.",
        "Make the call inside the jackknife's function, as in "
        "jackknife(lambda c: c.with_recent_correlation().portfolio(weights)).",
    ),
    Feature.FILTER: Message(
        "The filter would take the rows away from that covariance again.",
        "Call filtered() first.",
    ),
    Feature.HISTORIES: Message(
        "Only the complete rows were moved, so no history is left to extend.",
        "To give those rows the extended covariance, pass it to with_covariance().",
    ),
}
_LEAVE_ONE_OUT = "Leave one of them out."


def check_combination(
    wanted: Feature, in_use: Iterable[Feature], fix: str = _LEAVE_ONE_OUT
) -> None:
    """Raise a ValueError that names the first feature in use which `wanted` does not honour."""
    for other in in_use:
        if other is not wanted and other not in SUPPORT[wanted].honours:
            raise conflict(wanted, other, fix)


def conflict(wanted: Feature, other: Feature, fix: str) -> ValueError:
    """The error for two features that do not go together."""
    why = Message(SUPPORT[wanted].reason, fix)
    if other is Feature.MOVED_ROWS:
        why = _WITH_MOVED_ROWS.get(wanted, why)
    return ValueError(why.after(f"{wanted.value} cannot be combined with {other.value}."))
