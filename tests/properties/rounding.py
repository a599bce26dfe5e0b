"""How far rounding can move a moment of the drawn data. The tolerances come from here.

Let d be the deviations from the means, w the weights and r = d·w. A careful method gets each
row's r to within δ = (rows + assets)·ε·g, where g = Σ |w|·(|d| + mean |d|) is the row's gross
deviation: one ε for each term of the sums behind it. The level of the returns does not enter, so a
huge offset earns no tolerance. Then r^k is within k·δ·(|r| + δ)^(k−1).

A contracted tensor hedges only after it has taken powers, so for it g stands in for |r|.
Standardised moments inherit these errors to first order. They grow with the condition number
g / |r|, and mean nothing once the variance itself is within rounding of 0.
"""

import numpy as np
import pandas as pd

EPSILON = np.finfo(float).eps


def near_zero(frame):
    """The values less a middle one, which changes no moment. scipy loses digits to an offset."""
    values = np.asarray(frame, dtype=float)
    return values - np.sort(values, axis=0)[len(values) // 2]


def moment_errors(frame, weights, *, contracted=False, p=None):
    """Bounds on the errors of the portfolio's m2, m3 and m4, under the probabilities p."""
    d = near_zero(frame)
    if p is not None:
        d = np.asarray(frame) - np.asarray(frame)[np.argmax(p)]
    d = d - np.average(d, 0, p)
    gross = (np.abs(d) + np.average(np.abs(d), 0, p)) @ np.abs(weights)
    delta = sum(d.shape) * EPSILON * gross
    size = (gross if contracted else np.abs(d @ weights)) + delta
    return np.array([np.average(k * delta * size ** (k - 1), 0, p) for k in (2, 3, 4)])


def assert_within(found, expected, bound):
    found, expected, bound = np.broadcast_arrays(found, expected, bound)
    fine = (np.abs(found - expected) <= bound) | (np.isnan(found) & np.isnan(expected))
    assert fine.all(), pd.DataFrame(
        {"found": found[~fine], "expected": expected[~fine], "bound": bound[~fine]},
        np.flatnonzero(~fine),
    ).to_string(float_format="{:.17g}".format)


def assert_statistics(found, expected, frame, weights, *, p=None, center=None, slack=1):
    """Two sets of the seven statistics of this frame and these weights agree up to rounding.

    `slack` is for methods that magnify the errors, by as much as the caller says.
    """
    found, expected = np.asarray(found, dtype=float), np.asarray(expected, dtype=float)
    values = np.asarray(frame, dtype=float)
    # A mean may be summed about the centre or about any row, however unlikely that row is.
    level = (np.abs(values).max(axis=0) + abs(center or 0)) @ np.abs(weights)
    assert_within(found[0], expected[0], slack * sum(values.shape) * EPSILON * level)
    if center is not None:  # the mirror image moves the mean there, and keeps each deviation's size
        values, p = np.vstack([values - center, center - values]), p if p is None else np.r_[p, p]

    of_m2, of_m3, of_m4 = slack * moment_errors(values, weights, p=p)
    r = (values - values[0 if p is None else np.argmax(p)]) @ weights
    m2 = np.average((r - np.average(r, 0, p)) ** 2, 0, p)
    # The divisor of ddof scales the error up with the variance.
    scale = max(expected[1] / m2, 1) if m2 > of_m2 else len(values) if p is None else np.inf
    assert_within(found[[3, 4]], expected[[3, 4]], [of_m3, of_m4])
    assert_within([found[1], found[2] ** 2], expected[1], of_m2 and scale * of_m2)
    if of_m2 == 0:
        assert np.isnan(found[5:]).all()
    elif m2 > 100 * of_m2:
        skewness, kurtosis = np.abs(expected[5:])
        bounds = (
            of_m3 / m2**1.5 + 1.5 * skewness * of_m2 / m2,
            of_m4 / m2**2 + 2 * (kurtosis + 3) * of_m2 / m2,
        )
        assert_within(found[5:], expected[5:], bounds)


def entry_errors(frame, order, p=None):
    """Bounds on the errors of a dense tensor's entries: by Hölder's inequality, the geometric
    means of the bounds on their assets' own moments."""
    own = [moment_errors(frame, w, contracted=True, p=p)[order - 2] for w in np.eye(frame.shape[1])]
    bounds = roots = np.array(own) ** (1 / order)
    for _ in range(order - 1):
        bounds = np.multiply.outer(bounds, roots)
    return bounds
