"""The logistic function of σz − κ for a standard normal z: its moments and its tails."""

from functools import cache

import numpy as np

from ...kernels.arrays import Array, spans
from .. import normal

# The normal density is below 1e-17 this far out in z, and the logistic is flat this far out.
REACH, _FLAT = 9.0, 40.0
# Up to this steepness the grid is even in z. Beyond it, it is even in u = σz − κ.
_GENTLE = 1.6
# The trapezoid rule's error falls like exp(−2π² / step), with the step in units of u.
_STEP = 0.4
# A normal distribution function in u that stays below the logistic's fourth power on the left.
_RAMP_CENTRE, _RAMP_WIDTH = 2.5, 0.8
# Panel edges in u, around the curve's rise.
_RISE = np.array([-_FLAT, -20.0, -9.0, -3.0, 0.0, 3.0, 9.0, 20.0, _FLAT])
_ROWS_AT_ONCE = 256


def curve(z: Array, sigma: Array, kappa: Array) -> Array:
    """A gentle one is shifted and scaled, to keep its digits."""
    gentle = sigma <= _GENTLE
    if gentle.all():
        # expm1 is slow, and needed only where the curve is nearly straight.
        rise = np.expm1(sigma * z) if sigma.min() < 0.5 else np.exp(sigma * z) - 1
        tilt = np.exp(-np.maximum(kappa, -100))
        return np.asarray(rise / (rise * tilt + (1 + tilt)))
    steep: Array = 1 / (1 + np.exp(np.minimum(kappa - sigma * z, 700)))
    return np.where(gentle, curve(z, gentle * sigma, kappa), steep) if gentle.any() else steep


def moments(sigma: Array, kappa: Array) -> tuple[Array, Array, Array, Array]:
    """Mean and std. Then skewness and excess kurtosis, each with its slopes by log σ and by κ."""
    sums, origin = np.empty((4, 3, len(sigma))), np.zeros(len(sigma))
    order = np.argsort(sigma)  # so that a batch's curves need much the same grid
    gentle, steep = np.split(order, [np.count_nonzero(sigma <= _GENTLE)])
    for rows in (gentle[batch] for batch in spans(len(gentle), _ROWS_AT_ONCE)):
        origin[rows], sums[..., rows] = _gentle_sums(sigma[rows], kappa[rows])
    for rows in (steep[batch] for batch in spans(len(steep), _ROWS_AT_ONCE)):
        sums[..., rows] = _steep_sums(sigma[rows], kappa[rows])
    r1, r2, r3, r4 = sums
    mean = r1[0]
    m2 = r2 - 2 * mean * r1
    m3 = r3 - 3 * mean * (r2 - mean * r1)
    m4 = r4 - mean * (4 * r3 - mean * (6 * r2 - 4 * mean * r1))
    m2[0] += mean**2
    m3[0] -= mean**2 * mean
    m4[0] += (mean**2) ** 2
    # The slopes so far are about a fixed point, and the mean moves.
    m3[1:] -= 3 * m2[0] * r1[1:]
    m4[1:] -= 4 * m3[0] * r1[1:]
    std, widening = np.sqrt(m2[0]), m2[1:] / m2[0]
    skewness, kurtosis = m3 / m2[0] / std, m4 / m2[0] / m2[0]
    skewness[1:] -= 1.5 * skewness[0] * widening
    kurtosis[1:] -= 2 * kurtosis[0] * widening
    kurtosis[0] -= 3
    return origin + mean, std, skewness, kurtosis


def _gentle_sums(sigma: Array, kappa: Array) -> tuple[Array, Array]:
    """The mean, and powers 1 to 4 about it × (expectation, slope by log σ, slope by κ) × rows."""
    nodes, weights = _grid_in_z(np.ceil(4 * sigma.max() / _GENTLE) * _GENTLE / 4)
    powers = np.empty((5, len(nodes), len(sigma)))
    values = curve(nodes, sigma, kappa)
    mean = weights[0] @ values
    np.subtract(values, mean, out=powers[0])
    for k in range(4):
        np.multiply(powers[k], powers[0], out=powers[k + 1])
    sums = weights @ powers
    # Apart from a shift and a stretch, a larger κ adds a multiple of the curve's square.
    by_kappa = np.arange(1, 5)[:, None] * sums[1:, 0] / (1 + np.exp(np.minimum(kappa, 700)))
    return mean, np.concatenate([sums[:4], by_kappa[:, None]], axis=1)


def _steep_sums(sigma: Array, kappa: Array) -> Array:
    """The same about 0. Only the density changes from row to row, and not the powers.

    The grid takes what each power has beyond the ramp, whose own expectation is known.
    """
    nodes, excess = _grid_in_u()
    decay = np.maximum(1 - kappa / sigma**2, 1e-9)
    low = np.maximum(kappa - sigma**2, 0) + np.minimum(REACH * sigma, _FLAT / decay)
    high = REACH * sigma - np.minimum(kappa, 0)
    used = slice(*np.searchsorted(nodes, [-low.max(), high.max()]))
    z = (nodes[used, None] + kappa) / sigma
    density = z * z
    density *= -0.5
    np.exp(density, out=density)
    plain, tilted = excess[:, used] @ density, np.multiply(density, z, out=density)
    by_kappa = excess[:, used] @ tilted / -sigma
    by_sigma = excess[:, used] @ np.multiply(tilted, z, out=tilted) - plain
    width = np.hypot(sigma, _RAMP_WIDTH)
    edge = (kappa + _RAMP_CENTRE) / width
    ramp = normal.cdf(-edge), normal.pdf(edge) * edge * (sigma / width) ** 2
    sums = np.stack([plain, by_sigma, by_kappa], axis=1) / sigma
    return np.asarray(sums + np.stack([*ramp, -normal.pdf(edge) / width]))


@cache
def _grid_in_z(steepest: float) -> tuple[Array, Array]:
    """Nodes, and weights for an expectation and for its slope by log σ."""
    nodes = np.arange(-REACH, REACH + 4 * steepest, _STEP / max(steepest, _GENTLE / 2))
    density = normal.pdf(nodes) / normal.pdf(nodes).sum()
    return nodes[:, None], np.stack([density, density * (nodes**2 - 1)])


@cache
def _grid_in_u() -> tuple[Array, Array]:
    nodes = _STEP * np.arange(-10 * _FLAT // _STEP, _FLAT // _STEP)
    logs = -np.arange(1, 5)[:, None] * np.logaddexp(0, -nodes)
    ramp = (nodes - _RAMP_CENTRE) / _RAMP_WIDTH
    excess = np.where(ramp < 0, np.exp(logs) - normal.cdf(ramp), np.expm1(logs) + normal.cdf(-ramp))
    return nodes, excess * _STEP / np.sqrt(2 * np.pi)


def partial_mean(low: Array, high: Array, sigma: Array, kappa: Array, origin: Array) -> Array:
    """E[curve(z) − origin; low < z < high], by Gauss–Legendre on panels that follow the rise."""
    rise = np.clip((kappa + _RISE[:, None]) / sigma, low, high)
    edges = np.sort(np.vstack([np.linspace(low, high, 6), rise]), axis=0)
    order = np.argsort(sigma)
    place, panel = np.nonzero((edges[1:] > edges[:-1]).T[order])
    row = order[place]
    starts, widths = edges[panel, row], np.diff(edges, axis=0)[panel, row]
    nodes, weights = _legendre()
    sums = np.empty(len(row))
    for batch in spans(len(row), 4 * _ROWS_AT_ONCE):
        z, at = starts[batch] + widths[batch] * nodes, row[batch]
        sums[batch] = weights @ ((curve(z, sigma[at], kappa[at]) - origin[at]) * normal.pdf(z))
    return np.asarray(np.bincount(row, sums * widths, len(sigma)), dtype=float)


@cache
def _legendre() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(16)
    return (nodes[:, None] + 1) / 2, weights / 2
