"""Likelihood-ratio tests of the breaches of a value at risk."""

import numpy as np

from ..kernels.arrays import Array, Mask
from ..lazy import scipy


def coverage_p(breaches: Mask, alpha: float) -> float:
    """The p-value of Kupiec's (1995) test that breaches come at the rate `alpha`."""
    counts = np.array([breaches.sum(), (~breaches).sum()], dtype=float)
    expected = len(breaches) * np.array([alpha, 1 - alpha])
    return _g_test(counts, expected)


def independence_p(breaches: Mask) -> float:
    """The p-value of Christoffersen's (1998) test that a breach does not foretell the next."""
    # The table counts pairs of consecutive outcomes, with the earlier one choosing the row.
    cells = 2 * breaches[:-1] + breaches[1:]
    counts = np.bincount(cells, minlength=4).reshape(2, 2).astype(float)
    n_pairs = max(counts.sum(), 1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / n_pairs
    return _g_test(counts, expected)


def _g_test(counts: Array, expected: Array) -> float:
    """The p-value of G = 2·Σ count·log(count / expected), under χ² with one degree of freedom."""
    statistic = 2 * scipy.special.rel_entr(counts, expected).sum()
    # Rounding can take the statistic just below 0, where the p-value would be NaN.
    return float(scipy.special.chdtrc(1, max(statistic, 0)))
