"""A covariance or a shock that seems to be in another unit than the returns."""

import numpy as np
import pandas as pd

from ..checks.errors import ComomentsWarning, Message, listing, warn
from ..estimators.fit import Fit
from ..hints import Labels
from ..kernels.arrays import Array, Indices, Mask, ratio
from ..parsing.dates import readings
from .units import Units

# Three times the std is an ordinary stress, and a year of months has 3.46 times that of one.
_ORDINARY_MULTIPLE = 3.1
# A matrix looks annual if nearly all its stds are within this share of those of a year.
_NEAR_A_YEAR = 0.05
_NEARLY_ALL = 0.8
# A crisis can have several times the std of a calm year, but hardly this multiple. A year of days
# has 16, and a matrix in percent has 10 or 100.
_GREATEST_MULTIPLE = 9.5
# Fractions beside returns in percent have a hundredth of the std.
_LEAST_MULTIPLE = 1 / 50
# Returns that were standardised have a std this close to 1, under any divisor.
_NEAR_ONE = 0.01
# As a fraction, no loss exceeds 1, and hardly any shock triples a price.
_PERCENT_SHOCKS = (-1, 2)
# Few assets have a larger std as fractions.
_MOST_FRACTION_STD = 0.25
_YEAR = pd.Timedelta(days=365.25)


def warn_of_covariance_unit(given: Array, own: Array, returns: Array, index: Labels) -> None:
    """Compare the given stds with the estimate's own, and with those of the frame's returns."""
    message = _like_correlations(given, own) or _other_scale(given, own, returns, index)
    if message is not None:
        warn(ComomentsWarning(message))


def _like_correlations(given: Array, own: Array) -> Message | None:
    if not np.allclose(given, 1) or np.allclose(own, 1, atol=_NEAR_ONE):
        return None
    return Message(
        "covariance looks like correlations, since its diagonal is 1. It gives every asset a std "
        f"of 1, where the typical one has {np.median(own):.3g}.",
        "If it holds correlations, pass standardize=True.",
    )


def _other_scale(given: Array, own: Array, returns: Array, index: Labels) -> Message | None:
    moves: Mask = given > 0
    if not moves.any():
        return None
    multiple = float(np.median(given[moves] / own[moves]))
    finding = f"Its stds are typically {multiple:.3g} times the estimate's."
    if multiple < _LEAST_MULTIPLE:
        return Message(
            f"covariance looks like that of fractions, beside returns in percent. {finding}",
            "If so, multiply it by 10,000.",
        )
    if multiple <= _ORDINARY_MULTIPLE:
        return None
    # On a calm day, a filtered std is far below that of a crisis. So the plain one has a say too.
    plain = np.nanstd(returns[:, moves], axis=0)
    multiples = np.nan_to_num(ratio(given[moves], np.stack([own[moves], plain])))
    is_far_larger = np.median(multiples, axis=1).min() > _GREATEST_MULTIPLE
    # A year of months is no larger than a crisis, but it multiplies every asset's std alike.
    is_near_a_year = np.abs(multiples / _rows_a_year(index) ** 0.5 - 1) < _NEAR_A_YEAR
    if not is_far_larger and is_near_a_year.mean(axis=1).max() < _NEARLY_ALL:
        return None
    return Message(
        f"covariance looks annual, or in percent. {finding} It has to be that of one row, in the "
        "unit of the returns.",
        "Divide an annual one by the rows in a year, such as 252 or 12, and one of percent by "
        "10,000. If it is that of one row in a crisis, the figures are right as they are.",
    )


def _rows_a_year(index: Labels) -> float:
    """It is NaN if the labels are no dates."""
    ways = readings(index)
    if not ways or ways[0].times.nunique() < 2:
        return np.nan
    times = ways[0].times
    return float((times.nunique() - 1) * (_YEAR / (times.max() - times.min())))


def warn_if_shocks_in_percent(shocks: Array, positions: Indices, fit: Fit, assets: Labels) -> None:
    """The shocks are those of the assets at these positions in the fit."""
    least, most = _PERCENT_SHOCKS
    is_large = (shocks < least) | (shocks >= most)
    if not is_large.any() or Units.of_fit(fit, assets).not_fractions is not None:
        return
    stds = np.sqrt(fit.estimator.variances[positions])
    is_fraction = (fit.worst_returns()[positions] >= -1) & (stds < _MOST_FRACTION_STD)
    is_suspect = is_large & is_fraction
    if is_suspect.any():
        shock = shocks[is_suspect][0]
        message = Message(
            f"The shock to {listing(assets[positions[is_suspect]])} looks like percent, and the "
            f"returns look like fractions, in which {shock:g} means {shock:.0%}.",
            f"Give it in the unit of the returns: {shock:g}% is {shock / 100:g}.",
        )
        warn(ComomentsWarning(message))
