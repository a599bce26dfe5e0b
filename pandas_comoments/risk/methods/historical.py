"""Value at risk and shortfall of the rows themselves.

The shortfall is that of Acerbi and Tasche (2002), which counts only as much of the last row as it
takes to fill the tail.
"""

import numpy as np

from ...kernels.arrays import EPSILON, Array, row_dots
from .base import RowMethod


class Historical(RowMethod):
    def tails(self, outcomes: Array, probabilities: Array, alpha: float) -> Array:
        order = np.argsort(outcomes, axis=1)
        outcomes = np.take_along_axis(outcomes, order, axis=1)
        probabilities = np.take_along_axis(probabilities, order, axis=1)

        # In floats 1 − 0.95 is a little more than 0.05, and each row in the tail adds rounding to
        # the running sum. Without this allowance, a tail of whole rows would take one too many.
        n_rows = outcomes.shape[1]
        allowance = min(EPSILON * (1 + alpha * n_rows), alpha / 2)
        fills_tail = np.cumsum(probabilities, axis=1) >= alpha - allowance
        last = fills_tail.argmax(axis=1)
        quantile = np.take_along_axis(outcomes, last[:, None], axis=1)[:, 0]

        excess_losses = np.maximum(quantile[:, None] - outcomes, 0)
        tail_mean = quantile - row_dots(excess_losses, probabilities) / alpha
        return np.stack([quantile, tail_mean])

    def shares(self, outcomes: Array, probabilities: Array, alpha: float, rounding: Array) -> Array:
        """Rows that tie with the quantile share by their probabilities, whatever their order."""
        quantile, _ = self.tails(outcomes[None], probabilities[None], alpha)
        distances = np.abs(outcomes - quantile)
        ties = distances <= rounding + rounding[distances.argmin()]
        in_quantile = np.where(ties, probabilities, 0.0)
        in_quantile /= in_quantile.sum()
        is_worse = (outcomes < quantile) & ~ties
        of_worse = np.where(is_worse, probabilities / alpha, 0.0)
        in_tail = of_worse + (1 - of_worse.sum()) * in_quantile
        return np.stack([in_quantile, in_tail])
