"""Returns in percent. Only the few questions that presume fractions ask about this."""

import numpy as np

from ...checks.errors import ComomentsWarning, listing, warn
from ...kernels.arrays import Array
from ..labels import Labels


def warn_if_percent(worst: Array, assets: Labels, consequence: str) -> None:
    """A fraction cannot lose more than 1. Warn if most of the assets that can lose have."""
    beyond = worst < -1
    if beyond.any() and 2 * beyond.sum() >= np.count_nonzero(worst < 0):
        warn(
            ComomentsWarning(
                f"The returns look like percent, since {listing(assets[beyond])} can lose more "
                f"than 1, which as a fraction is everything. {consequence}"
            )
        )
