"""``propagate``: every asset's expected return, given the returns of a few (Kupiec, 1998)."""

import numpy as np

from ..checks.errors import Message, listing
from ..diagnosis.scenarios import warn_if_shocks_in_percent
from ..frames import labels
from ..frames.weights import read_weights
from ..hints import ByAsset, Figures, Labels
from ..kernels.arrays import Array
from ..kernels.correlation import correlations_of
from ..sources import Source

# Below this eigenvalue of their correlations, the shocked assets' slopes would have lost all but a
# few of their digits.
_COLLINEAR = 1e-12
# An asset is a part of a constant combination of unit length if its weight is at least this.
_LEAST_PART = 1e-4


def propagate(source: Source, given: ByAsset) -> Figures:
    """Σ[:, s] · Σ[s, s]⁻¹ · shocks, from only those columns of the covariance."""
    assets = source.universe.assets
    shocked, shocks = read_weights(given, source.universe, "shocks")
    fit = source.fit()
    covariances = fit.estimator.covariances(shocked)
    among_shocked = covariances[:, shocked]
    stds = np.sqrt(among_shocked.diagonal())
    # The system is solved in correlations, so that the assets' units do not matter.
    correlations = correlations_of(among_shocked)
    _check_independent(stds, correlations, assets[shocked])
    warn_if_shocks_in_percent(shocks, shocked, fit, assets)
    expected = (np.linalg.solve(correlations, shocks / stds) / stds) @ covariances
    expected[shocked] = shocks
    return labels.by_asset(expected + 0.0, assets)  # Adding 0 turns -0 into 0.


def _check_independent(stds: Array, correlations: Array, assets: Labels) -> None:
    if not stds.all():
        raise ValueError(
            Message(
                f"The return of {listing(assets[stds == 0])} is constant, so the estimate cannot "
                "say what a shock to it would do.",
                "Leave it out of shocks.",
            )
        )
    values, vectors = np.linalg.eigh(correlations)
    if values[0] < _COLLINEAR:
        involved = assets[np.abs(vectors[:, 0]) > _LEAST_PART]
        raise ValueError(
            Message(
                f"The shocked assets {listing(involved)} are collinear, so the shock to one of "
                "them follows from those to the others.",
                "Leave one of them out of shocks.",
            )
        )
