"""Slow and obvious formulas, which share no code with the package."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

STATISTICS = ["mean", "variance", "std", "coskewness", "cokurtosis", "skewness", "excess_kurtosis"]


def fat_tailed(n_rows, n_assets, seed=0):
    """Daily returns with a skewed market factor. The labels are not in sorted order."""
    rng = np.random.default_rng(seed)
    market = 0.006 * rng.standard_t(5, n_rows) - 0.005 * (rng.exponential(size=n_rows) - 1)
    own = rng.standard_t(5, (n_rows, n_assets)) * rng.uniform(0.005, 0.015, n_assets)
    values = np.outer(market, rng.uniform(0.5, 1.5, n_assets)) + own + 0.0005
    index = pd.date_range("2000-01-01", periods=n_rows, freq="D" if n_rows < 50_000 else "min")
    return pd.DataFrame(values, index, [f"s{n_assets - k}" for k in range(n_assets)])


def tensor(x, order, p=None):
    """Σ p·x⊗…⊗x over rows that are already centred."""
    p = np.full(len(x), 1 / len(x)) if p is None else p
    letters = "ijkl"[:order]
    return np.einsum(f"t,{','.join('t' + c for c in letters)}->{letters}", p, *[x] * order)


def pair(a, b):
    return sum(np.einsum(f"{spec}->ijkl", a, b) for spec in ("ij,kl", "ik,jl", "il,jk"))


def distinct(dense):
    entries = itertools.combinations_with_replacement(range(len(dense)), dense.ndim)
    return np.array([dense[entry] for entry in entries])


def diagonal(values, order):
    dense = np.zeros((len(values),) * order, dtype=values.dtype)
    dense[(np.arange(len(values)),) * order] = values
    return dense


def seven(r, ddof=1, bias=True):
    """The seven statistics of one series of returns, from scipy."""
    r = np.asarray(r, dtype=float)
    if bias:
        third, fourth = stats.moment(r, 3), stats.moment(r, 4)
    else:
        x = r - r.mean()
        third, fourth = stats.kstat(x, 3), stats.kstat(x, 4) + 3 * stats.kstat(x, 2) ** 2
    shape = stats.skew(r, bias=bias), stats.kurtosis(r, bias=bias)
    return np.array([r.mean(), r.var(ddof=ddof), r.std(ddof=ddof), third, fourth, *shape])


def close(actual, expected, tolerance=1e-11):
    """Equal to within a share of the largest entry, since small entries come from cancellation."""
    actual, expected = np.asarray(actual, dtype=float), np.asarray(expected, dtype=float)
    assert actual.shape == expected.shape
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale)


def same_statistics(actual, expected, tolerance=1e-10):
    """Each of the seven against its natural size: the std to its degree."""
    actual, expected = np.asarray(actual, dtype=float), np.asarray(expected, dtype=float)
    np.testing.assert_array_equal(np.isnan(actual), np.isnan(expected))
    std = np.nan_to_num(expected[..., 2:3])
    sizes = np.maximum(std ** np.array([1, 2, 1, 3, 4, 0, 0]), np.abs(expected))
    wrong = np.abs(actual - expected) > tolerance * sizes
    assert not wrong.any(), (actual[wrong], expected[wrong], np.argwhere(wrong)[:5])


def target_tensors(name, x, f, p):
    """A shrinkage target's three tensors under row probabilities p, which may be complex."""
    x, f = x - p @ x, f - p @ f
    own = {k: p @ x**k for k in (2, 3, 4)}
    if name == "sample":
        return [tensor(x, k, p) for k in (2, 3, 4)]
    if name == "normal":
        m2 = tensor(x, 2, p)
        return [m2, 0 * tensor(x, 3, p), pair(m2, m2)]
    fitted = np.outer(f, (p * f) @ x / (p @ f**2)) if name == "factor" else 0 * x
    c, d = tensor(fitted, 2, p), np.diag(p @ (x - fitted) ** 2)
    if name == "identical":
        d = np.eye(len(d)) * np.sqrt(np.mean(own[2] ** 2))
        own = {k: np.full(len(d), values.mean()) for k, values in own.items()}
    tensors = [c, tensor(fitted, 3, p), tensor(fitted, 4, p) + pair(c, d) + pair(d, c) + pair(d, d)]
    for k, dense in zip((2, 3, 4), tensors, strict=True):
        dense[(np.arange(len(d)),) * k] = own[k]
    return tensors


def error_terms(x, f, names):
    """A and b of the shrinkage error for each order, with influence functions by complex step."""
    n = len(x)
    even = np.full(n, 1 / n)
    values = {name: target_tensors(name, x, f, even) for name in ("sample", *names)}
    b = np.zeros((3, len(names)))
    for row in np.eye(n):
        moved = {name: target_tensors(name, x, f, even + 1e-30j * (row - even)) for name in values}
        for k in range(3):
            psi = {name: tensors[k].imag / 1e-30 for name, tensors in moved.items()}
            b[k] += [np.sum(psi["sample"] * (psi["sample"] - psi[name])) / n**2 for name in names]
    differences = [
        np.array([(values[t][k] - values["sample"][k]).ravel() for t in names]) for k in range(3)
    ]
    return [(d @ d.T, b[k]) for k, d in enumerate(differences)]


def shocks_and_volatility(df, halflife=8, volatility=None):
    """The filter, in pandas' own terms."""
    slow = 16 * halflife
    surprise = df - df.ewm(halflife=slow).mean().shift()
    if volatility is None:
        fast_part, slow_part = (
            (surprise**2).ewm(halflife=h, min_periods=20).mean() for h in (halflife, slow)
        )
        volatility = (0.75 * fast_part + 0.25 * slow_part) ** 0.5
    z = (surprise / volatility.shift()).mask((surprise == 0) & (volatility.shift() == 0), 0)
    return z.clip(-20, 20), volatility


def filtered_rows(df, rows=slice(None), **options):
    """Those of the rows that are complete, at the volatility of the frame's last date."""
    z, volatility = shocks_and_volatility(df, **options)
    z = z.iloc[rows].dropna()
    return df.loc[z.index].mean() + (z - z.mean()) * volatility.iloc[-1]
