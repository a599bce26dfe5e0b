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
from .errors import (
    ApproximationWarning,
    ComomentsWarning,
    DroppedRowsWarning,
    NotReturnsWarning,
    ResultTooLargeError,
)
from .estimate import Comoments
from .example import example_returns
from .frames.weights import weights_from_holdings
from .given import from_moments
from .optimize import Limit, Optimum
from .portfolio import Portfolio
from .sizes import options
from .streaming import accumulate
from .tail import tail_risk

__version__ = "0.1.0"

__all__ = [
    "ApproximationWarning",
    "Comoments",
    "ComomentsWarning",
    "DroppedRowsWarning",
    "Limit",
    "NotReturnsWarning",
    "Optimum",
    "Portfolio",
    "ResultTooLargeError",
    "accumulate",
    "comoments",
    "example_returns",
    "from_moments",
    "options",
    "tail_risk",
    "weights_from_holdings",
]

_pandas.api.extensions.register_dataframe_accessor("comoments")(_Accessor)
