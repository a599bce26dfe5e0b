"""The larger of the Johnson and the normal loss."""

from ...kernels.arrays import Array
from .base import MomentMethod
from .johnson import Johnson
from .normal import Normal


class Cautious(Johnson):
    lower_bound = "normal"
    # Where the Johnson fit collapses, the normal figure takes over.
    check = MomentMethod.check

    def branches(self, skewness: Array, kurtosis: Array, alpha: float) -> list[Array]:
        point = skewness, kurtosis, alpha
        return super().branches(*point) + Normal().branches(*point)
