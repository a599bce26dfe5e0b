"""``extend_histories``: the rows that it keeps, and its labelled result."""

from dataclasses import replace

import numpy as np

from ...checks.errors import Message, counted, listing
from ...checks.sizes import check_size
from ...estimate import Comoments
from ...estimators.fit import fit_rows
from ...frames.date_lookup import check_order
from ...hints import Labels
from ...kernels.arrays import Indices
from ...kernels.autocorrelation import OrderedReturns
from ...observations.base import Observations
from ...observations.features import Feature
from ...sources import FittedSource
from .regression import extend

# Fewer rows than this cannot tell a slope, a variance, a skewness and a kurtosis apart.
_LEAST_ROWS = 5


def fit_histories(source: Observations) -> Comoments:
    """The estimate in which younger assets borrow from the older ones' earlier rows."""
    source.check_allows(Feature.HISTORIES)
    check_order(source.frame)
    returns = source.read()
    assets = returns.assets
    complete = source.complete_after_starts(returns)
    rows = complete.values
    first_rows = np.isnan(rows).sum(axis=0)
    lengths = len(rows) - first_rows
    _check_lengths(lengths, len(rows), assets)
    if first_rows.any():
        what = f"The regressions among {len(assets):,} assets"
        check_size(what, len(assets) ** 2, "use fewer columns")

    estimator, mean = extend(rows, first_rows)
    ddof = source.conventions.ddof
    fit = fit_rows(estimator, mean, len(rows), ddof, lowest=returns.low)
    history = OrderedReturns(np.array(rows, order="F"), complete.labels(returns.index).view())
    fit = replace(fit, history=history)
    details = {
        "longest history": _describe(int(lengths.max()), lengths, assets),
        "shortest history": _describe(int(lengths.min()), lengths, assets),
        "options": f"ddof={ddof}",
    }
    fitted = FittedSource.of_kind("Extended", assets, fit, **details)
    return Comoments(fitted.like(source))


def _check_lengths(lengths: Indices, n_rows: int, assets: Labels) -> None:
    # An asset that has every row is never regressed, however few the rows are.
    too_short = lengths < min(_LEAST_ROWS, n_rows)
    if too_short.any():
        raise ValueError(
            Message(
                f"Too short a history to extend: {listing(assets[too_short])} can give only "
                f"{counted(int(lengths[too_short].max()), 'usable row')}, and a regression needs "
                f"at least {_LEAST_ROWS}.",
                "Leave those columns out.",
            )
        )


def _describe(length: int, lengths: Indices, assets: Labels) -> str:
    """A length of history, and the assets that have it."""
    return f"{counted(length, 'row')}: {listing(assets[lengths == length])}"
