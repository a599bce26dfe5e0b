"""Simulated returns to try things on."""

import numpy as np
import pandas as pd

_DAYS = 1000
# Daily mean, market beta, own volatility, and the mean size of the asset's own jumps.
_ASSETS = {
    "Tech": (0.0007, 1.25, 0.010, -0.030),
    "Banks": (0.0005, 1.10, 0.008, -0.045),
    "Energy": (0.0005, 0.80, 0.012, 0.010),
    "Gold": (0.0003, -0.10, 0.008, 0.025),
    "Bonds": (0.0001, -0.05, 0.003, 0.000),
}


def example_returns() -> pd.DataFrame:
    """Simulated daily returns of five assets, with a market factor, skew and fat tails.

    They are not real market data. The seed is fixed, so every call gives the same frame.

    Returns
    -------
    DataFrame
        1,000 business days × (``Tech``, ``Banks``, ``Energy``, ``Gold``, ``Bonds``), as fractions.

    Examples
    --------
    >>> returns = example_returns()
    >>> returns.shape, returns.attrs["source"]
    ((1000, 5), 'simulated')
    """
    # RandomState, unlike Generator, promises the same numbers in every NumPy release.
    random = np.random.RandomState(11)
    means, betas, volatilities, jump_sizes = np.array(list(_ASSETS.values())).T
    shape = (_DAYS, len(_ASSETS))
    crashes = (random.uniform(size=_DAYS) < 0.03) * random.exponential(0.018, _DAYS)
    market = 0.0065 * random.standard_t(6, _DAYS) - crashes
    jumps = (random.uniform(size=shape) < 0.01) * random.exponential(1, shape) * jump_sizes
    shocks = np.outer(market, betas) + 0.8 * volatilities * random.standard_t(6, shape) + jumps
    dates = pd.bdate_range("2020-01-01", periods=_DAYS, name="date")
    returns = pd.DataFrame(shocks - shocks.mean(axis=0) + means, index=dates, columns=list(_ASSETS))
    returns.attrs["source"] = "simulated"
    return returns
