"""What a tail method has to provide. The table in ``__init__`` gives each one its name.

Throughout this folder, alpha is 1 − level, and `kurtosis` is the excess kurtosis.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ...checks.errors import ApproximationWarning, Message, counted, warn
from ...kernels.arrays import Array, Mask
from ...kernels.portfolio_series import PortfolioSeries

# A central difference is most accurate with a relative step near the cube root of the rounding.
_RELATIVE_STEP = 1e-5
# The five points of the central differences: the middle, both sides of it along the parabola, and
# both sides of it away from the parabola.
_STEPS_ALONG = np.array([[0.0], [1], [-1], [0], [0]])
_STEPS_AWAY = np.array([[0.0], [0], [0], [1], [-1]])


class TailStatistics(NamedTuple):
    """The four statistics that a tail depends on, for each of several returns."""

    mean: Array
    std: Array
    skewness: Array
    kurtosis: Array

    def select(self, returns: Mask) -> TailStatistics:
        return TailStatistics(*(statistic[returns] for statistic in self))


class RowMethod(ABC):
    """A method that reads the tail off the rows. A subclass has to write only `tails`."""

    @abstractmethod
    def tails(self, outcomes: Array, probabilities: Array, alpha: float) -> Array:
        """The quantile at alpha and the mean below it: 2 × samples. Each row is one sample."""

    def shares(self, outcomes: Array, probabilities: Array, alpha: float, rounding: Array) -> Array:
        """The weights of one sample's rows in both of its `tails`, 2 × rows, for the gradients.

        `rounding` is how far rounding may have moved each row's outcome.
        """
        raise ValueError(
            Message(
                "This method has no derivatives, so gradients and contributions cannot work.",
                "Use method='historical', or one that works from moments.",
            )
        )


class MomentMethod(ABC):
    """A method that finds the tail at mean 0 and variance 1 from the skewness and the kurtosis.

    A subclass has to write only `branches`.
    """

    #: Whether the losses are convex in the weights, so that a local minimum is the global one.
    is_convex = False
    #: Whether the losses bend so erratically that a search can spare none of its starts.
    is_rugged = True
    #: The name of a convex method that is the last branch, and so never gives a larger loss.
    lower_bound: str | None = None

    @abstractmethod
    def branches(self, skewness: Array, kurtosis: Array, alpha: float) -> list[Array]:
        """The quantile at alpha and the mean below it, 2 × returns, and NaN where there is no fit.

        A branch is smooth in the skewness and the kurtosis. Most methods have one. A method that
        takes the worse of two figures has two, and a kink where they cross.
        """

    @cached_property
    def has_kink(self) -> bool:
        any_shape = np.zeros(1)
        return len(self.branches(any_shape, any_shape, 0.05)) > 1

    def check(
        self, statistics: TailStatistics, tails: Array, alpha: float, rows: PortfolioSeries | None
    ) -> None:
        """Warn where `tails` cannot be trusted.

        `tails` holds the quantiles alone if the shortfall was not asked for. `rows` are given only
        for a single return, as evidence for or against its fit.
        """
        return

    def no_fit(self, shape: str, caveat: str | None) -> Message:
        """The error's message for one portfolio whose figures are NaN."""
        return Message(f"This method has no distribution with {shape}.", "Use method='normal'.")

    def steps(self, skewness: Array, kurtosis: Array) -> Array:
        """The two steps of `slopes`. They must stay where the method has a fit."""
        sizes = np.maximum(1, np.abs([skewness, kurtosis]))
        return np.asarray(_RELATIVE_STEP * sizes)

    def tails(self, skewness: Array, kurtosis: Array, alpha: float) -> Array:
        """The quantile at alpha and the mean below it, each on its worse branch: 2 × returns."""
        return reduce(np.minimum, self.branches(skewness, kurtosis, alpha))

    def slopes(
        self,
        figures: Callable[[Array, Array, float], Array | list[Array]],
        skewness: Array,
        kurtosis: Array,
        alpha: float,
    ) -> tuple[Array, Array, Array]:
        """`branches` or a part of it, and its derivatives by the skewness and by the kurtosis.

        No distribution lies below the parabola K = S² − 2. So the central differences are taken
        along that parabola and away from it, and no step crosses it.
        """
        along, away = self.steps(skewness, kurtosis)
        skewnesses = skewness + _STEPS_ALONG * along
        rise_of_parabola = skewnesses**2 - skewness**2
        kurtoses = kurtosis + rise_of_parabola + _STEPS_AWAY * away
        found = np.asarray(figures(skewnesses.ravel(), kurtoses.ravel(), alpha))
        by_point = found.reshape(*found.shape[:-1], *skewnesses.shape)
        middle, right, left, up, down = (
            by_point[..., point, :] for point in range(len(skewnesses))
        )

        by_kurtosis = (up - down) / (2 * away)
        along_parabola = (right - left) / (2 * along)
        # Along the parabola the kurtosis changes too, by 2·S for each unit of skewness.
        by_skewness = along_parabola - 2 * skewness * by_kurtosis
        return middle, by_skewness, by_kurtosis


def warn_of_failure(
    failing: Mask, statistics: TailStatistics, *, failure: str, evidence: str, fix: str
) -> None:
    """Give one warning for all the returns that fail a `check`, with the shape of the first."""
    first = failing.argmax()
    skewness = statistics.skewness[first]
    kurtosis = statistics.kurtosis[first]
    where = f"at skewness {skewness:.3g} and excess kurtosis {kurtosis:.3g}"
    if len(failing) > 1:
        where = f"in {failing.sum():,} of {counted(len(failing), 'row')}, first {where}"
    warn(ApproximationWarning(Message(f"{failure} {where}: {evidence}.", fix, topic=failure)))
