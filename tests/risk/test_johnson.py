import numpy as np
import pytest
from scipy import integrate, special, stats

from pandas_comoments.risk import johnson


def normal_integral(f, upper=14, rise=0.0):
    def integrand(z):
        return f(z) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    points = [z for z in (rise - 0.1, rise, rise + 0.1) if z < upper]
    return integrate.quad(
        integrand, -14, upper, points=points or None, epsabs=1e-11, epsrel=1e-11, limit=300
    )[0]


SU = [(0, 1), (1, 2), (-1.5, 1.1), (4, 3), (0, 0.55), (-0.3, 0.6), (0.01, 40), (-12, 2)]
SB = [
    (0, 1),
    (1, 0.5),
    (-2, 1.5),
    (0.5, 0.05),
    (3, 0.4),
    (6, 1.2),
    (0, 15),
    (-8, 3),
    (2.5, 0.1),
    (0, 0.62),
]
LAWS = [
    *(stats.johnsonsu(a, b) for a, b in SU),
    *(stats.johnsonsb(a, b) for a, b in SB),
    *(stats.lognorm(s) for s in (0.01, 0.3, 1.2)),
    stats.norm(),
]


def curve_of(law):
    """The law as a function of a standard normal, in closed form."""
    name, args = law.dist.name, law.args
    if name == "johnsonsu":
        return lambda z: np.sinh((z - args[0]) / args[1])
    if name == "johnsonsb":
        return lambda z: special.expit((z - args[0]) / args[1])
    return (lambda z: np.exp(args[0] * z)) if args else (lambda z: z)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: f"{law.dist.name}{law.args}")
@pytest.mark.parametrize("side", [1, -1])
def test_recovers_a_known_law(law, side):
    # scipy's own moments of SB are good to about 1e-7 only, so all come from quadrature.
    plain, rise = curve_of(law), side * (law.args[0] if len(law.args) == 2 else 0)
    mean = normal_integral(lambda z: side * plain(side * z), rise=rise)
    std = normal_integral(lambda z: (side * plain(side * z) - mean) ** 2, rise=rise) ** 0.5

    def curve(z):
        return (side * plain(side * z) - mean) / std

    skewness, kurtosis = (normal_integral(lambda z, k=k: curve(z) ** k, 18, rise) for k in (3, 4))
    for alpha in (0.5, 0.05, 0.01, 1e-4):
        quantile = (side * law.ppf(alpha if side > 0 else 1 - alpha) - mean) / std
        below = normal_integral(curve, stats.norm.ppf(alpha), rise) / alpha
        found = johnson.tails(np.array([skewness]), np.array([kurtosis - 3]), alpha)[:, 0]
        np.testing.assert_allclose(found, [quantile, below], rtol=1e-7, atol=1e-7)


def lognormal_line(sigma):
    omega = np.exp(sigma**2)
    u = np.expm1(sigma**2)
    return (omega + 2) * np.sqrt(u), u * (16 + u * (15 + u * (6 + u)))


def test_converges_over_the_whole_plane():
    rng = np.random.default_rng(0)
    skewness, line = lognormal_line(10 ** rng.uniform(-7, 0.3, 6000))
    skewness[:200], line[:200] = 0, 0
    edge = skewness**2 - 2 + 2e-10 * (1 + skewness**2)
    between = edge + (line - edge) * special.expit(rng.uniform(-25, 30, 6000))
    kurtosis = np.where(np.arange(6000) % 2, between, line + 10 ** rng.uniform(-14, 6, 6000))
    skewness *= rng.choice([-1, 1], 6000)
    previous = np.inf
    for alpha in (0.5, 0.05, 0.001):
        quantile, below = johnson.tails(skewness, kurtosis, alpha)
        assert np.all(below <= quantile)
        assert np.all(below < 0)
        assert np.all(quantile <= previous + 1e-9)
        # No standardised law has a worse tail mean than this.
        assert np.all(below >= -np.sqrt((1 - alpha) / alpha) * (1 + 1e-9))
        previous = quantile


@pytest.mark.parametrize("sigma", [0, 1e-5, 3.3e-5, 1e-3, 0.1, 0.5, 1.3])
@pytest.mark.parametrize("side", [1, -1])
def test_continuous_across_the_lognormal_line_and_the_normal(sigma, side):
    skewness, line = lognormal_line(sigma)
    offsets = np.outer([-1, 1], 10.0 ** np.arange(-14, -2, 0.5)).ravel() * (1 + line)
    found = johnson.tails(np.full(len(offsets), side * skewness), line + offsets, 0.01)
    on_line = johnson.tails(np.array([side * skewness]), np.array([line]), 0.01)
    assert np.all(np.abs(found - on_line) <= 2 * np.abs(offsets) + 1e-10)


@pytest.mark.parametrize(("skewness", "kurtosis"), [(9e-5, 0), (-9e-5, 0), (0, 9e-9), (0, -9e-9)])
def test_near_the_normal_the_tail_mean_is_the_mean_of_the_quantiles(skewness, kurtosis):
    shape, z = (np.array([float(skewness)]), np.array([float(kurtosis)])), stats.norm.ppf(0.05)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    zs = z - 5 * (nodes + 1)
    quantiles = [johnson.tails(*shape, alpha)[0, 0] for alpha in stats.norm.cdf(zs)]
    expected = 5 * weights @ (quantiles * stats.norm.pdf(zs)) / 0.05
    assert johnson.tails(*shape, 0.05)[1, 0] == pytest.approx(expected, abs=1e-13)


def test_tends_to_two_points_at_the_edge():
    p = 0.2
    skewness = -(1 - 2 * p) / np.sqrt(p * (1 - p))
    found = johnson.tails(np.array([skewness]), np.array([skewness**2 - 2 + 1e-8]), 0.05)
    np.testing.assert_allclose(found, -np.sqrt((1 - p) / p), rtol=1e-7)


def test_no_fit_gives_nan():
    found = johnson.tails(np.array([0, 1, np.nan, 0]), np.array([-2, -1.5, 1, np.inf]), 0.05)
    assert np.isnan(found).all()


def test_density_is_scipys():
    law = stats.johnsonsu(1, 2)
    mean, variance, skewness, kurtosis = map(float, law.stats("mvsk"))
    points, heights = johnson.density(skewness, kurtosis, np.linspace(-4, 4, 2001))
    assert len(points) == 2000
    expected = law.pdf(mean + points * variance**0.5) * variance**0.5
    np.testing.assert_allclose(heights, expected, rtol=1e-4)
