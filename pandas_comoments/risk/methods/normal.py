"""The normal distribution, whatever the skewness and the kurtosis."""

import numpy as np

from ...kernels.arrays import Array
from .. import normal
from .base import MomentMethod


class Normal(MomentMethod):
    is_convex = True
    is_rugged = False

    def branches(self, skewness: Array, kurtosis: Array, alpha: float) -> list[Array]:
        return [np.array(normal.tails(alpha))[:, None].repeat(len(skewness), axis=1)]
