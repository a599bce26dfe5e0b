"""Telling when a fitted Johnson law rules out losses that do happen.

One large gain pushes the kurtosis towards skewness² − 2, and the law then gets a floor just
below the mean.
"""

from ..kernels.arrays import Array, Mask
from ..kernels.rows import PortfolioRows
from . import normal


def looks_collapsed(quantile: Array, alpha: float) -> Mask:
    """From the moments alone: the standardised quantile is far nearer to 0 than the normal's."""
    return (quantile > 0.6 * normal.quantile(alpha)) & (alpha <= 0.05 + 1e-12)


def contradiction(rows: PortfolioRows, loss: float, alpha: float, suspect: bool) -> str | None:
    """The evidence, if far too many rows lose more. Less will do for a fit that is `suspect`."""
    from scipy.special import betainc

    beyond = rows.outcomes < -loss
    share, n = float(rows.probabilities @ beyond), rows.effective_count
    if share <= 2 * alpha * (1 + 1e-9):
        return None
    # The binomial's upper tail, for counts that need not be whole.
    if betainc(share * n, n - share * n + 1, alpha) >= (0.05 if suspect else 0.001):
        return None
    return (
        f"{beyond.sum():,} of the {len(beyond):,} rows lose more than its value at risk of "
        f"{loss:.3g}, a share of {share:.1%} where {100 * alpha:.3g}% is due"
    )
