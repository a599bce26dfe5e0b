"""``factor``: its arguments, and its labelled result."""

import pandas as pd

from ...checks.arguments import is_number, whole_number
from ...checks.errors import Message, counted, listing, show
from ...display.summaries import name_of
from ...estimate import Comoments
from ...frames import labels
from ...hints import Column
from ...kernels.arrays import Array
from ...observations.base import Observations
from ...observations.features import Feature
from ...sources import FittedSource
from ..centred_sample import CentredSample
from .regression import factor_model, principal_components


class FactorComoments(Comoments):
    """A factor estimate: a `Comoments` that also has `loadings`.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> example_returns().comoments.factor(2).loadings.shape
    (5, 2)
    """

    def __init__(self, source: FittedSource, loadings: pd.DataFrame) -> None:
        super().__init__(source)
        self._loadings = loadings

    @property
    def loadings(self) -> pd.DataFrame:
        """The regression slopes, with a row for each asset and a column for each factor.

        Under ``filtered``, a slope depends on the volatilities of the asset and the factor. Those
        of the last complete row are used.
        """
        return self._loadings.copy()


def fit_factors(source: Observations, factors: int | Column | pd.DataFrame) -> FactorComoments:
    """The factor estimate, for observed factors or for a number of principal components."""
    if isinstance(factors, pd.Series | pd.DataFrame):
        sample = CentredSample(source, Feature.FACTOR, factors)
        scores = sample.factors
        names = sample.factor_names
    elif is_number(factors) or isinstance(factors, bool):
        count = whole_number("The number of factors", factors, 1)
        sample = CentredSample(source, Feature.FACTOR, None)
        scores = _component_scores(sample, count)
        names = pd.Index([f"PC{number}" for number in range(1, count + 1)])
    else:
        raise TypeError(
            Message(
                "factors must be a Series or a DataFrame aligned on the index, such as "
                f"df['Market'], or a number of principal components; got {show(factors)}."
            )
        )
    estimator, slopes = factor_model(sample.deviations, scores)
    caveat = None
    if len(names) == 1:
        caveat = "a single-factor estimate mixes the assets' own moments with the model's"
    fitted = sample.source("Factor", estimator, caveat, factors=listing(names, name_of))
    loadings = labels.table(slopes.T * sample.loading_scales, sample.assets, names)
    return FactorComoments(fitted, loadings)


def _component_scores(sample: CentredSample, count: int) -> Array:
    """Rows × components: the returns of the first principal components."""
    n_assets = len(sample.assets)
    if count > n_assets:
        raise ValueError(
            Message(
                f"{counted(n_assets, 'asset')} cannot give {count} principal components.",
                f"Ask for at most {n_assets} factors.",
            )
        )
    sample.check_enough_rows(count)
    scores = principal_components(sample.deviations, count)
    rank = scores.shape[1]
    if rank < count:
        raise ValueError(
            Message(
                f"The returns have rank {rank}, because some assets are constant, collinear or "
                f"dwarfed by others, so they cannot give {count} principal components.",
                "Ask for fewer factors.",
            )
        )
    return scores
