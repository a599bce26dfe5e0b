"""Value at risk and shortfall of the rows themselves."""

import numpy as np

from ...kernels.arrays import EPSILON, Array, row_dots
from .base import RowMethod


class Historical(RowMethod):
    def tails(self, outcomes: Array, probabilities: Array, alpha: float) -> Array:
        order = np.argsort(outcomes, axis=1)
        outcomes, p = (np.take_along_axis(x, order, axis=1) for x in (outcomes, probabilities))
        reached = np.cumsum(p, axis=1)
        # 1 − 0.95 is a little more than 0.05, and the sums round too.
        nearly = alpha - min(EPSILON * (1 + alpha * outcomes.shape[1]), alpha / 2)
        last = (reached >= nearly).argmax(axis=1)[:, None]
        quantile = np.take_along_axis(outcomes, last, axis=1)
        beyond = row_dots(np.maximum(quantile - outcomes, 0), p)
        return np.stack([quantile[:, 0], quantile[:, 0] - beyond / alpha])
