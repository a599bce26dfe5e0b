"""Coskewness, cokurtosis and portfolio tail risk for pandas.

Importing the package gives every DataFrame of returns a ``.comoments`` accessor. Pick an
estimate, then call its methods:

>>> returns = example_returns()
>>> returns.comoments.coskewness().shape
(5, 25)
>>> returns.comoments.factor(2).portfolio({"Tech": 0.6, "Bonds": 0.4}).skewness < 0
True
"""

import pandas as _pandas

from .accessor import ComomentsAccessor, FilteredComoments, comoments
from .allocation.limits import GrossExposure, Limit, Turnover
from .allocation.optimum import Optimum
from .checks.errors import (
    ApproximationWarning,
    ComomentsWarning,
    DroppedRowsWarning,
    NotReturnsWarning,
    ResultTooLargeError,
)
from .checks.sizes import options
from .display.heat_maps import EstimatePlots
from .display.portfolio_plots import PortfolioPlots
from .estimate import Comoments
from .evaluation.backtest import Backtest
from .evaluation.jackknife import Jackknife
from .evaluation.walk_forward import WalkForward
from .example import example_returns
from .frames.holdings import weights_from_holdings
from .models.factor.fitted import FactorComoments
from .models.given import from_moments
from .models.shrinkage.shrunk import ShrunkComoments
from .models.streams.accumulated import AccumulatedComoments, accumulate
from .portfolio import Portfolio
from .risk.tables import tail_risk
from .window import Window

__version__ = "0.4.0"

__all__ = [
    "AccumulatedComoments",
    "ApproximationWarning",
    "Backtest",
    "Comoments",
    "ComomentsAccessor",
    "ComomentsWarning",
    "DroppedRowsWarning",
    "EstimatePlots",
    "FactorComoments",
    "FilteredComoments",
    "GrossExposure",
    "Jackknife",
    "Limit",
    "NotReturnsWarning",
    "Optimum",
    "Portfolio",
    "PortfolioPlots",
    "ResultTooLargeError",
    "ShrunkComoments",
    "Turnover",
    "WalkForward",
    "Window",
    "accumulate",
    "comoments",
    "example_returns",
    "from_moments",
    "options",
    "tail_risk",
    "weights_from_holdings",
]

_pandas.api.extensions.register_dataframe_accessor("comoments")(ComomentsAccessor)
