"""The rows that a factor or shrinkage estimate is fitted to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..checks.errors import Message, counted, listing, show
from ..estimators.base import Estimator
from ..estimators.fit import fit_rows
from ..hints import Column, Labels
from ..kernels.arrays import Array
from ..kernels.autocorrelation import OrderedReturns
from ..kernels.centring import centre
from ..observations.base import Observations
from ..observations.features import Feature
from ..sources import FittedSource
from .factor.regression import dependent_factors

# Beside one row for each slope, a regression needs one for its intercept and one for its residual.
_ROWS_BEYOND_SLOPES = 2


class CentredSample:
    """The frame's complete rows less their means, with any observed factors on the same rows.

    `feature` is the model that will be fitted to them.
    """

    def __init__(
        self, source: Observations, feature: Feature, factors: Column | pd.DataFrame | None
    ) -> None:
        source.check_allows(feature)
        self._source = source
        self.assets = source.frame.columns
        n_assets = len(self.assets)
        joined = source.read_with_factors(factors)
        self.factor_names = joined.factor_names
        self.loading_scales = joined.loading_scales

        rows = source.complete(joined.returns, n_assets)
        deviations, mean = centre(rows.values)
        #: Rows × assets, and rows × observed factors.
        self.deviations = deviations[:, :n_assets]
        self.factors = deviations[:, n_assets:]
        self._mean = mean.value[:n_assets]
        self._labels = rows.labels(source.frame.index).view()
        self._lowest = rows.tally.low[:n_assets]
        if factors is not None:
            check_factors(self.factors, self.factor_names)

    def check_enough_rows(self, n_factors: int) -> None:
        _check_enough_rows(len(self.deviations), n_factors)

    def source(
        self, kind: str, estimator: Estimator, caveat: str | None, **details: str
    ) -> FittedSource:
        """The source of an estimator that was fitted to these rows. It keeps their means."""
        ddof = self._source.conventions.ddof
        fit = fit_rows(estimator, self._mean, len(self.deviations), ddof, lowest=self._lowest)
        fit = replace(fit, caveat=caveat, history=OrderedReturns(self.deviations, self._labels))
        fitted = FittedSource.of_kind(kind, self.assets, fit, **details, options=f"ddof={ddof}")
        return fitted.like(self._source)


def check_factors(factors: Array, names: Labels) -> None:
    """Refuse centred factors, rows × factors, that a regression cannot tell apart."""
    _check_enough_rows(len(factors), len(names))
    constant = np.asarray(~factors.any(axis=0))
    if constant.any():
        raise ValueError(
            Message(
                f"These factors are constant on the rows used: {listing(names[constant])}.",
                "Leave them out: the regression has its own intercept.",
            )
        )
    dependent = dependent_factors(factors)
    if len(dependent):
        first = dependent[0]
        raise ValueError(
            Message(
                f"The factors are collinear: {show(names[first])} is a combination "
                f"of {listing(names[:first])}.",
                "Leave it out.",
            )
        )


def _check_enough_rows(n_rows: int, n_factors: int) -> None:
    needed = n_factors + _ROWS_BEYOND_SLOPES
    if n_rows < needed:
        raise ValueError(
            Message(
                f"A regression on {counted(n_factors, 'factor')} needs at least {needed} "
                f"rows, and there are {n_rows}.",
                "Use fewer factors, or more rows.",
            )
        )
