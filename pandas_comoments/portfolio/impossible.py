"""Warnings about moments that no distribution has."""

from ..checks.errors import ApproximationWarning, Message, counted, warn
from ..kernels.arrays import Array
from ..kernels.moments import impossible


def warn_of_close_hedge() -> None:
    message = Message(
        "The weights hedge so closely that rounding in the stored moments swamps the kurtosis.",
        "Use the frame of returns instead, or accumulate the hedge as a column.",
    )
    warn(ApproximationWarning(message))


def warn_if_impossible(skewness: Array, excess_kurtosis: Array, cause: str) -> None:
    """Give one warning for all the portfolios whose shape is impossible, and quote the first."""
    is_impossible = impossible(skewness, excess_kurtosis)
    if not is_impossible.any():
        return
    first = is_impossible.argmax()
    shape = f"skewness {skewness[first]:.3g} and excess kurtosis {excess_kurtosis[first]:.3g}"
    if len(is_impossible) > 1:
        shape += f" ({is_impossible.sum():,} of {counted(len(is_impossible), 'row')} are so)"
    message = Message(
        f"No distribution has {shape}, since the kurtosis is below skewness² - 2. "
        f"The cause: {cause}.",
        "The plain sample estimate is always possible.",
    )
    warn(ApproximationWarning(message))
