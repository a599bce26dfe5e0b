"""An estimate made of moments that were computed elsewhere, or saved earlier."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..checks.arguments import whole_number
from ..checks.errors import Message, listing
from ..checks.sizes import MATRICES
from ..checks.underflow import ignores_underflow
from ..estimate import Comoments
from ..estimators.fit import Fit
from ..estimators.stored import Stored
from ..frames.matching import Universe, check_distinct
from ..frames.tensors import labels_of, read_tensor
from ..frames.weights import read_by_asset, split_labels
from ..hints import ByAsset, Labels
from ..kernels import packed
from ..sources import FittedSource


@ignores_underflow
def from_moments(
    mean: ByAsset,
    covariance: ArrayLike | pd.DataFrame,
    coskewness: ArrayLike | pd.DataFrame,
    cokurtosis: ArrayLike | pd.DataFrame,
    *,
    ddof: int,
    n_obs: int | None = None,
) -> Comoments:
    """Make an estimate from given central moments.

    Do not use it to stress the covariance alone. The fourth moment would stay behind, so higher
    correlations would seem to lower the kurtosis and the shortfall. Use
    `ComomentsAccessor.with_covariance`, which moves all the moments together.

    Parameters
    ----------
    mean : Series, mapping or sequence
        The means. Their labels, if they have any, set the order of the assets.
    covariance, coskewness, cokurtosis : DataFrame, Series or array
        Not standardised, in any layout that `Comoments` gives. Labelled ones are aligned by
        label. Coskewness and cokurtosis have divisor n.
    ddof : int
        The covariance has divisor n_obs − ddof. There is no default, because a wrong guess
        would silently change the kurtosis.
    n_obs : int, optional
        The number of rows behind the moments. Required unless ddof is 0.

    Returns
    -------
    Comoments
        An estimate that keeps no rows. It restores results that were saved with pandas.

    Raises
    ------
    ValueError
        If a shape or a label does not fit, a tensor is not symmetric or not finite, or a variance
        is negative.

    Examples
    --------
    >>> from_moments([0.0], [[1.0]], [[-1.0]], [[7.0]], ddof=0).portfolio([1]).excess_kurtosis
    4.0
    """
    ddof = whole_number("ddof", ddof, 0)
    if n_obs is None and ddof:
        raise ValueError(
            Message(
                f"With ddof={ddof}, n_obs is needed to undo the covariance's divisor.",
                "Give the number of rows as n_obs, or ddof=0 if the covariance has divisor n.",
            )
        )
    variance_scale = 1.0
    if n_obs is not None:
        n_obs = whole_number("n_obs", n_obs, max(ddof + 1, 2))
        variance_scale = n_obs / (n_obs - ddof)
    given = {2: covariance, 3: coskewness, 4: cokurtosis}
    assets = _assets(mean, [labels_of(tensor, order) for order, tensor in given.items()])
    means = read_by_asset(mean, assets, "mean")
    tensors = {
        order: read_tensor(tensor, assets, order, MATRICES[order])
        for order, tensor in given.items()
    }
    tensors[2] /= variance_scale
    negative = tensors[2][packed.diagonal(len(assets), 2)] < 0
    if negative.any():
        raise ValueError(
            Message(
                f"covariance gives {listing(assets[negative])} a negative variance.",
                "Check the order of the arguments: mean, covariance, coskewness, cokurtosis.",
            )
        )
    caveat = "the given moments do not fit together, or ddof does not match the covariance"
    fit = Fit(Stored(len(assets), tensors), means, n_obs, variance_scale, caveat)
    return Comoments(FittedSource.of_kind("Given", assets, fit, options=f"ddof={ddof}"))


def _assets(mean: ByAsset, of_tensors: list[Labels | None]) -> Labels:
    """The labels of the mean, or else of the first tensor that has any, or else 0, 1, 2..."""
    of_mean, values = split_labels(mean, "mean")
    if len(values) == 0:
        raise ValueError(Message("mean is empty.", "Give one value for each asset."))
    offered = [labels for labels in (of_mean, *of_tensors) if labels is not None]
    if not offered:
        return pd.RangeIndex(len(values))
    assets, *others = offered
    check_distinct(assets, "the moments")
    if isinstance(mean, pd.Series):
        return assets
    # A mapping's keys carry no dtype or name, so a frame's are better if they are the same labels.
    for labels in others:
        if np.array_equal(Universe(assets).find(labels), np.arange(len(assets))):
            return labels
    return assets
