"""The three kinds of entry in ``limits``."""

from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..checks.arguments import is_number
from ..checks.errors import Message, listing, show
from ..frames.weights import mask_as_numbers, split_labels
from ..hints import ByAsset
from ..kernels.moments import STATISTICS
from ..risk.tail_risk import RISKS, Method, Tail
from .bounds import Interval, read_pair

_NEVER_NEGATIVE = ("variance", "std", "cokurtosis")
_NAMES = (*STATISTICS, *RISKS)
# The level and the method of a cap that names none. They are those of ``minimize``.
_DEFAULT_LEVEL = 0.95
_DEFAULT_METHOD = "cautious"


@dataclass(frozen=True, eq=False)
class Limit:
    """Bounds on an exposure or on a statistic: a sector cap, a tracking error, a VaR.

    Parameters
    ----------
    exposure : mapping, Series, sequence or str
        A number by asset, or a mask such as ``sectors == "Tech"``, to bound w·exposure. Assets that
        are not named have exposure 0. Or the name of a statistic of the resulting portfolio, over
        the call's ``periods`` and before costs: "mean", "variance", "std", "coskewness",
        "cokurtosis", "skewness", "excess_kurtosis", "value_at_risk" or "expected_shortfall".
    lower, upper : float, optional
        The bounds. Give at least one of them. Equal bounds fix the figure. The value at risk and
        the expected shortfall take only `upper`, which is a loss: 0.02 for 2% of the wealth.
    relative_to : mapping, Series or sequence, optional
        Weights, such as an index's. The limit then applies to the active weights, w − relative_to.
        So ``Limit("std", upper=0.002, relative_to=index)`` caps the tracking error.
    level : float, optional
        The confidence of a value at risk or an expected shortfall. The default is 0.95.
    method : {"cautious", "johnson", "cornish-fisher", "normal"}, optional
        How that loss is computed, as in ``minimize``. The default is "cautious". A portfolio's own
        default is "johnson", so name the method when you check the result.

    Raises
    ------
    ValueError
        If there is no bound, no value lies between the bounds, or the name is no statistic. Also
        if a loss has a `lower` bound or ``method="historical"``, or if another limit has a `level`
        or a `method`.

    Notes
    -----
    A limit on a statistic holds to 1e-8 of its own scale. A bound on the mean is convex, and so is
    a cap on the variance, the std, the cokurtosis or a normal loss. With any other, the optimum may
    be local. If a cap on a loss cannot be met, the optimiser's error gives the least loss that can.

    A bound on a statistic is per row of the frame, or per ``periods`` rows. So a yearly tracking
    error of 3% is ``upper=0.03 / 252**0.5`` on daily rows.

    Under ``live=True`` a limit may name an asset that is not live, which is held at 0. Its weight
    in `relative_to` still counts in an active exposure. It has no moments, so for a statistic its
    weight goes to the other assets of `relative_to` pro rata. If `relative_to` is the book that
    ``tilt`` was given, that is so for an exposure too.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> c = example_returns().comoments
    >>> best = c.optimize(2, limits=[Limit({"Tech": 1, "Banks": 1}, upper=0.3)])
    >>> print(best.weights[["Tech", "Banks"]].sum().round(9))
    0.3
    >>> round(c.maximize("mean", limits=[Limit("std", upper=0.008)]).std, 9)
    0.008
    >>> cap = Limit("expected_shortfall", upper=0.015, level=0.975)
    >>> best = c.maximize("mean", limits=[cap])
    >>> round(best.expected_shortfall(0.975, method="cautious"), 9)
    0.015
    """

    exposure: ByAsset | str
    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    relative_to: ByAsset | None = None
    level: float | None = None
    method: Method | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.exposure, str):
            _keep_copy(self, "exposure", mask_as_numbers(self.exposure))
        elif self.exposure not in _NAMES:
            names = ", ".join(map(repr, _NAMES))
            cause = (
                f"A Limit's exposure is a statistic, one of {names}, or numbers by asset, as in "
                f"{{'A': 1}}; got {show(self.exposure)}."
            )
            raise ValueError(Message(cause))
        if self.relative_to is not None:
            _keep_copy(self, "relative_to", self.relative_to)
        if self._is_on_loss():
            self._complete_cap()
        elif self.level is not None or self.method is not None:
            cause = (
                "Only a Limit on 'value_at_risk' or 'expected_shortfall' has a level or a method."
            )
            raise ValueError(Message(cause, "Leave them out of this one."))
        if self.lower is None and self.upper is None:
            cause = "A Limit needs a lower or an upper bound, as in Limit(exposure, upper=0.3)."
            raise ValueError(Message(cause))
        upper = self._interval().upper
        is_never_negative = isinstance(self.exposure, str) and self.exposure in _NEVER_NEGATIVE
        if is_never_negative and upper < 0:
            cause = f"The {self.exposure} is never negative, and upper is {upper:g}."
            raise ValueError(Message(cause))

    def _is_on_loss(self) -> bool:
        return isinstance(self.exposure, str) and self.exposure in RISKS

    def _complete_cap(self) -> None:
        """Check the arguments of a cap on a loss, and fill in its level and its method."""
        if self.lower is not None or self.upper is None:
            raise ValueError(
                Message(
                    f"A Limit on {self.exposure!r} takes an upper bound, and no lower one.",
                    f"A loss is a positive number, so Limit({self.exposure!r}, upper=0.02) allows "
                    "a loss of 2%.",
                )
            )
        if self.level is None:
            object.__setattr__(self, "level", _DEFAULT_LEVEL)
        if self.method is None:
            object.__setattr__(self, "method", _DEFAULT_METHOD)
        self._tail()

    def _tail(self) -> Tail:
        assert self.level is not None
        assert self.method is not None
        return searchable_tail(self.level, self.method)

    def _interval(self) -> Interval:
        return read_pair((self.lower, self.upper), "a Limit")

    def __repr__(self) -> str:
        if isinstance(self.exposure, str):
            subject = repr(self.exposure)
        else:
            subject = f"on {_names(self.exposure)}"
        parts = [subject, f"lower={self.lower}", f"upper={self.upper}"]
        if self._is_on_loss():
            parts[1:] = [f"upper={self.upper}", f"level={self.level}", f"method={self.method!r}"]
        if self.relative_to is not None:
            parts.append(f"relative to {_names(self.relative_to)}")
        return f"Limit({', '.join(parts)})"


@dataclass(frozen=True, eq=False)
class Turnover:
    """A cap on Σ|w − current|, a cost of trading, or both.

    Parameters
    ----------
    current : mapping, Series or sequence
        Today's weights. Assets that are not named are at 0.
    upper : float, optional
        The most turnover. Purchases and sales both count, so it takes 0.2 to move 10% from one
        asset to another.
    cost : number or values by asset
        The cost of each unit traded, in the returns' unit: 0.001 for 10 basis points. It is paid
        once and comes off the mean, so set ``periods`` to the number of rows for which the new
        weights will be held.

    Raises
    ------
    ValueError
        If `upper` or a cost is negative.

    Notes
    -----
    A weight that is not worth trading stays exactly where it was. Under ``live=True``, `current`
    may hold an asset that is not live. Its sale is no turnover, but what the proceeds buy is.
    Only ``tilt`` first reinvests the proceeds of its own book pro rata, and counts from there.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> book = pd.Series(0.2, ["Tech", "Banks", "Energy", "Gold", "Bonds"])
    >>> best = example_returns().comoments.optimize(6, limits=[Turnover(book, 0.1)])
    >>> print((best.weights - book).abs().sum().round(9))
    0.1
    """

    current: ByAsset
    upper: float | None = None
    _: KW_ONLY
    cost: float | ByAsset = 0

    def __post_init__(self) -> None:
        _keep_copy(self, "current", self.current)
        if self.upper is not None:
            _check_cap("Turnover", self.upper, "0.2")
        if not is_number(self.cost):
            _keep_copy(self, "cost", self.cost)
        costs = np.asarray(self.cost, dtype=float)
        if not np.all((costs >= 0) & (costs < np.inf)):
            raise ValueError(
                Message(
                    "A Turnover's cost must be finite and at least 0, such as 0.001 for 10 basis "
                    "points.",
                    "To forbid trading an asset, give it equal bounds.",
                )
            )

    def __repr__(self) -> str:
        cost = self.cost if is_number(self.cost) else "by asset"
        return f"Turnover(from {_names(self.current)}, upper={self.upper}, cost={cost})"


@dataclass(frozen=True)
class GrossExposure:
    """A cap on Σ|w|, the long and the short positions together. A 130/30 portfolio has 1.6.

    Parameters
    ----------
    upper : float
        The most leverage. It matters only where the bounds allow short positions.

    Raises
    ------
    ValueError
        If `upper` is negative, or no number.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> best = example_returns().comoments.optimize(1, bounds=(-1, 1), limits=[GrossExposure(1.6)])
    >>> print(best.weights.abs().sum().round(9))
    1.6
    """

    upper: float

    def __post_init__(self) -> None:
        _check_cap("GrossExposure", self.upper, "1.6")


AnyLimit: TypeAlias = Limit | Turnover | GrossExposure


def searchable_tail(level: float, method: Method) -> Tail:
    """The level and the method of a loss that is to be minimised or capped, both checked."""
    return Tail(level, method).from_moments(
        "The search needs a smooth figure (skfolio and Riskfolio-Lib solve the linear program)"
    )


def _check_cap(kind: str, upper: object, example: str) -> None:
    if is_number(upper) and float(upper) >= 0:
        return
    cause = (
        f"A {kind}'s upper must be a number of at least 0, such as {example}; got {show(upper)}."
    )
    raise ValueError(Message(cause))


def _keep_copy(limit: object, name: str, given: object) -> None:
    """Store a copy in a frozen limit, so that later edits of the caller's object do not move it."""
    labels, values = split_labels(given, name)
    if labels is None:
        object.__setattr__(limit, name, values)
    else:
        object.__setattr__(limit, name, pd.Series(values, labels))


def _names(given: ByAsset) -> str:
    """The assets that the values are for, as short text."""
    labels, values = split_labels(given, "values")
    if labels is None:
        return f"{len(values)} assets"
    return listing(labels) or "nothing"
