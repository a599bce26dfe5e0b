"""Coskewness, cokurtosis and portfolio tail risk for pandas.

Importing the package gives every DataFrame of returns a ``.comoments`` accessor. Pick an
estimate, then ask it questions:

>>> returns = example_returns()
>>> returns.comoments.coskewness().shape
(5, 25)
>>> returns.comoments.factor(2).portfolio({"Tech": 0.6, "Bonds": 0.4}).skewness < 0
True
"""

import pandas as _pandas

from .accessor import ComomentsAccessor as _Accessor
from .accessor import comoments
from .allocation.limits import GrossExposure, Limit, Turnover
from .allocation.optimum import Optimum
from .applying.jackknife import Jackknife
from .checks.errors import (
    ApproximationWarning,
    ComomentsWarning,
    DroppedRowsWarning,
    NotReturnsWarning,
    ResultTooLargeError,
)
from .checks.sizes import options
from .estimate import Comoments
from .example import example_returns
from .fitting.accumulate import accumulate
from .fitting.from_moments import from_moments
from .frames.weights import weights_from_holdings
from .portfolio import Portfolio
from .risk.tail_risk import tail_risk
from .windows.backtest import Backtest

__version__ = "0.1.0"

__all__ = [
    "ApproximationWarning",
    "Backtest",
    "Comoments",
    "ComomentsWarning",
    "DroppedRowsWarning",
    "GrossExposure",
    "Jackknife",
    "Limit",
    "NotReturnsWarning",
    "Optimum",
    "Portfolio",
    "ResultTooLargeError",
    "Turnover",
    "accumulate",
    "comoments",
    "example_returns",
    "from_moments",
    "options",
    "tail_risk",
    "weights_from_holdings",
]

_pandas.api.extensions.register_dataframe_accessor("comoments")(_Accessor)
