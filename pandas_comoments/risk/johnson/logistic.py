"""The logistic function of u = σz − κ for a standard normal z: its moments and its tails.

The moments are integrated by the trapezoid rule, which converges geometrically for smooth functions
that vanish at both ends. The grid has to resolve both the normal density and the curve's rise. So a
gentle curve, which has a small σ, gets a grid that is even in z, and a steep curve one that is even
in u. A tail ends abruptly, so it is integrated by Gauss–Legendre quadrature instead.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Array, spans
from .. import normal

#: This far out in z, the normal density is below 1e-17.
REACH = 9.0
# This far out in u, the logistic function is within 1e-17 of 0 or of 1.
_FLAT = 40.0
# A curve counts as gentle up to this σ.
_GENTLE = 1.6
# The gentle grids come in this many sizes, so that they can be cached.
_GENTLE_GRIDS = 4
# The trapezoid rule's error falls like exp(−2π² / step), with the step in units of u.
_STEP = 0.4
# The ramp is a normal distribution function of u, with this centre and width. On the left it stays
# below the fourth power of the logistic function, so subtracting it costs no digits.
_RAMP_CENTRE = 2.5
_RAMP_WIDTH = 0.8
# The quadrature's panels end at these values of u, which crowd around the curve's rise.
_RISE = np.array([-_FLAT, -20.0, -9.0, -3.0, 0.0, 3.0, 9.0, 20.0, _FLAT])
# The range is also cut into this many equal panels, which resolve the normal density.
_EVEN_PANELS = 5
_NODES_A_PANEL = 16
# Batches of these sizes keep the temporary arrays within the processor's cache.
_CURVES_AT_ONCE = 256
_PANELS_AT_ONCE = 1024
# Below this σ a curve is nearly straight, and exp(σz) − 1 would lose digits. Above it, that is
# accurate, and faster than expm1.
_NEARLY_STRAIGHT = 0.5
# exp overflows a little above 709. A gentle curve multiplies two exponentials, so it needs room.
_MOST_EXPONENT = 700
_LEAST_KAPPA = -100
# This keeps a rate of decay positive, so that it can be divided by.
_LEAST_DECAY = 1e-9


class CurveMoments(NamedTuple):
    """The moments of each curve. Slopes are 2 × curves: by log σ, and then by κ."""

    mean: Array
    std: Array
    skewness: Array
    #: The excess kurtosis.
    kurtosis: Array
    skewness_slopes: Array
    kurtosis_slopes: Array


def curve(z: Array, sigma: Array, kappa: Array) -> Array:
    """The curve at z. A gentle one is shifted and stretched, which leaves its shape as it is."""
    is_gentle = sigma <= _GENTLE
    if is_gentle.all():
        return _gentle_curve(z, sigma, kappa)
    steep: Array = 1 / (1 + np.exp(np.minimum(kappa - sigma * z, _MOST_EXPONENT)))
    if not is_gentle.any():
        return steep
    # The steep curves get a σ of 0 here, so that their unused values cannot overflow.
    gentle = _gentle_curve(z, np.where(is_gentle, sigma, 0.0), kappa)
    return np.where(is_gentle, gentle, steep)


def _gentle_curve(z: Array, sigma: Array, kappa: Array) -> Array:
    """The logistic function less its value at z = 0, over that value. This keeps its digits."""
    if sigma.min() < _NEARLY_STRAIGHT:
        rise = np.expm1(sigma * z)
    else:
        rise = np.exp(sigma * z) - 1
    odds_at_zero = np.exp(-np.maximum(kappa, _LEAST_KAPPA))
    return np.asarray(rise / (rise * odds_at_zero + (1 + odds_at_zero)))


def moments(sigma: Array, kappa: Array) -> CurveMoments:
    """The moments of `curve`, with the slopes that Newton's method needs."""
    origin, raw = _raw_moments(sigma, kappa)
    # Each of these is 3 × curves: a value, and then its two slopes.
    r1, r2, r3, r4 = raw
    mean = r1[0]

    # The binomial theorem moves them to the mean, which counts as a fixed point for now. Its
    # constant terms have no slopes.
    m2 = r2 - 2 * mean * r1
    m3 = r3 - 3 * mean * (r2 - mean * r1)
    m4 = r4 - mean * (4 * r3 - mean * (6 * r2 - 4 * mean * r1))
    variance = m2[0] + mean**2
    third = m3[0] - mean**2 * mean
    fourth = m4[0] + (mean**2) ** 2

    # The mean moves too, which adds −k·m(k − 1) times its slopes to those of the k-th moment.
    mean_slopes = r1[1:]
    third_slopes = m3[1:] - 3 * variance * mean_slopes
    fourth_slopes = m4[1:] - 4 * third * mean_slopes
    log_variance_slopes = m2[1:] / variance

    std = np.sqrt(variance)
    skewness = third / variance / std
    kurtosis = fourth / variance / variance
    return CurveMoments(
        mean=origin + mean,
        std=std,
        skewness=skewness,
        kurtosis=kurtosis - 3,
        skewness_slopes=third_slopes / variance / std - 1.5 * skewness * log_variance_slopes,
        kurtosis_slopes=fourth_slopes / variance / variance - 2 * kurtosis * log_variance_slopes,
    )


def _raw_moments(sigma: Array, kappa: Array) -> tuple[Array, Array]:
    """An origin for each curve, and the moments about it.

    The moments are orders 1 to 4 × (value, slope by log σ, slope by κ) × curves.
    """
    origin = np.zeros(len(sigma))
    raw = np.empty((4, 3, len(sigma)))
    # In this order, the curves of one batch need much the same grid.
    order = np.argsort(sigma)
    n_gentle = np.count_nonzero(sigma <= _GENTLE)
    gentle = order[:n_gentle]
    steep = order[n_gentle:]
    for span in spans(len(gentle), _CURVES_AT_ONCE):
        batch = gentle[span]
        origin[batch], raw[..., batch] = _gentle_moments(sigma[batch], kappa[batch])
    for span in spans(len(steep), _CURVES_AT_ONCE):
        batch = steep[span]
        raw[..., batch] = _steep_moments(sigma[batch], kappa[batch])
    return origin, raw


def _gentle_moments(sigma: Array, kappa: Array) -> tuple[Array, Array]:
    """`_raw_moments` of gentle curves, whose origin is their mean."""
    grid_size = np.ceil(_GENTLE_GRIDS * sigma.max() / _GENTLE)
    nodes, weights = _grid_in_z(grid_size * _GENTLE / _GENTLE_GRIDS)
    values = _gentle_curve(nodes, sigma, kappa)
    mean = weights[0] @ values

    powers = np.empty((5, len(nodes), len(sigma)))
    np.subtract(values, mean, out=powers[0])
    for k in range(4):
        np.multiply(powers[k], powers[0], out=powers[k + 1])
    # This is orders 1 to 5 × (value, slope by log σ) × curves.
    sums = weights @ powers

    # Apart from a shift and a stretch, a larger κ adds a multiple of the curve's square. So the
    # slope of each moment by κ is a multiple of the next moment.
    orders = np.arange(1, 5)[:, None]
    next_moments = sums[1:, 0]
    by_kappa = orders * next_moments / (1 + np.exp(np.minimum(kappa, _MOST_EXPONENT)))
    return mean, np.concatenate([sums[:4], by_kappa[:, None]], axis=1)


def _steep_moments(sigma: Array, kappa: Array) -> Array:
    """The moments of steep curves about 0, laid out as in `_raw_moments`.

    On a grid in u, all the curves have the same powers, and only the density differs. The powers
    tend to 1 on the right, where the grid has to end. So the grid integrates what each power has
    beyond a ramp from 0 to 1, and the ramp's own expectation is added in closed form.
    """
    nodes, beyond_ramp = _grid_in_u()
    used = _nodes_that_matter(nodes, sigma, kappa)
    beyond_ramp = beyond_ramp[:, used]
    z = (nodes[used, None] + kappa) / sigma

    # One large array holds the density, then the density times z, and then times z².
    integrand = z * z
    integrand *= -0.5
    np.exp(integrand, out=integrand)
    value = beyond_ramp @ integrand
    integrand *= z
    by_kappa = beyond_ramp @ integrand / -sigma
    integrand *= z
    by_log_sigma = beyond_ramp @ integrand - value

    on_grid = np.stack([value, by_log_sigma, by_kappa], axis=1) / sigma
    return np.asarray(on_grid + _expected_ramp(sigma, kappa))


def _nodes_that_matter(nodes: Array, sigma: Array, kappa: Array) -> slice:
    """The part of the grid in u outside which the integrands of all these curves are negligible."""
    # On the left the curve is exp(u), so its product with the density peaks at u = σ² − κ, or near
    # 0 if that is positive. From there it falls like the density, and also at this rate or faster.
    peak = np.maximum(kappa - sigma**2, 0)
    decay = np.maximum(1 - kappa / sigma**2, _LEAST_DECAY)
    to_the_left = peak + np.minimum(REACH * sigma, _FLAT / decay)
    to_the_right = REACH * sigma - np.minimum(kappa, 0)
    start, stop = np.searchsorted(nodes, [-to_the_left.max(), to_the_right.max()])
    return slice(start, stop)


def _expected_ramp(sigma: Array, kappa: Array) -> Array:
    """The ramp's expectation, and its slopes by log σ and by κ: 3 × curves."""
    width = np.hypot(sigma, _RAMP_WIDTH)
    distance = (kappa + _RAMP_CENTRE) / width
    density = normal.pdf(distance)
    by_log_sigma = density * distance * (sigma / width) ** 2
    return np.array([normal.cdf(-distance), by_log_sigma, -density / width])


@cache
def _grid_in_z(steepest: float) -> tuple[Array, Array]:
    """Nodes for curves up to that σ, and weights for an expectation and for its slope by log σ."""
    # The fourth power grows like exp(4σz), which moves the weight of its integral out by 4σ.
    last = REACH + 4 * steepest
    # However gentle the curve is, the step has to resolve the normal density.
    step = _STEP / max(steepest, _GENTLE / 2)
    nodes = np.arange(-REACH, last, step)
    density = normal.pdf(nodes)
    density /= density.sum()
    return nodes[:, None], np.stack([density, density * (nodes**2 - 1)])


@cache
def _grid_in_u() -> tuple[Array, Array]:
    """Nodes, and what the powers 1 to 4 have beyond the ramp, times the trapezoid rule's weight."""
    # A very skewed curve has all its weight far to the left of its rise.
    nodes = _STEP * np.arange(-10 * _FLAT // _STEP, _FLAT // _STEP)
    log_powers = -np.arange(1, 5)[:, None] * np.logaddexp(0, -nodes)
    ramp_z = (nodes - _RAMP_CENTRE) / _RAMP_WIDTH
    # These two are equal. Each keeps its digits on its own side of the ramp.
    on_the_left = np.exp(log_powers) - normal.cdf(ramp_z)
    on_the_right = np.expm1(log_powers) + normal.cdf(-ramp_z)
    beyond_ramp = np.where(ramp_z < 0, on_the_left, on_the_right)
    return nodes, beyond_ramp * _STEP / np.sqrt(2 * np.pi)


def partial_mean(low: Array, high: Array, sigma: Array, kappa: Array, origin: Array) -> Array:
    """E[curve(z) − origin; low < z < high], by Gauss–Legendre on panels that follow the rise."""
    even_edges = np.linspace(low, high, _EVEN_PANELS + 1)
    rise_edges = np.clip((kappa + _RISE[:, None]) / sigma, low, high)
    edges = np.sort(np.vstack([even_edges, rise_edges]), axis=0)
    all_widths = np.diff(edges, axis=0)

    # The panels that have a width are listed by σ, so that few batches mix gentle and steep curves.
    order = np.argsort(sigma)
    ranks, panels = np.nonzero(all_widths.T[order] > 0)
    curves = order[ranks]
    starts = edges[panels, curves]
    widths = all_widths[panels, curves]

    nodes, weights = _legendre()
    averages = np.empty(len(curves))
    for span in spans(len(curves), _PANELS_AT_ONCE):
        batch = curves[span]
        z = starts[span] + widths[span] * nodes
        deviations = curve(z, sigma[batch], kappa[batch]) - origin[batch]
        averages[span] = weights @ (deviations * normal.pdf(z))
    return np.asarray(np.bincount(curves, averages * widths, len(sigma)), dtype=float)


@cache
def _legendre() -> tuple[Array, Array]:
    """The Gauss–Legendre nodes and weights for the range from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_A_PANEL)
    return (nodes[:, None] + 1) / 2, weights / 2
