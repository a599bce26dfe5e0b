"""Every option, estimate, window and method. A row added here joins `test_invariants.py`."""

import numpy as np
import pandas as pd

import pandas_comoments as pc
from tests.estimators.manual import independent

#: From a frame to an accessor.
OPTIONS = {
    "sample": lambda frame: frame.comoments,
    "unbiased": lambda frame: frame.comoments(bias=False),
    "weighted": lambda frame: frame.comoments(probabilities=range(1, len(frame) + 1)),
    "filtered": lambda frame: frame.comoments.filtered(),
    "centred": lambda frame: frame.comoments(center=0, ddof=0),
    "forecast": lambda frame: frame.comoments.with_mean(0.001),
}
#: From an accessor to an estimate that is fitted to its rows.
FITS = {
    "one factor": lambda c: c.factor(1),
    "two factors": lambda c: c.factor(2),
    "shrunk": lambda c: c.shrink(
        ["independent", "identical", "normal", "factor"],
        intensity={"independent": 0.1, "identical": 0.2, "normal": 0.15, "factor": 0.25},
    ),
    "shrunk by estimate": lambda c: c.shrink("factor"),
    "extended": lambda c: c.extend_histories(),
}
#: From an accessor to the same rows with another covariance.
MOVES = {
    "higher correlations": lambda c: c.with_covariance(
        0.5 * c.covariance(standardize=True) + 0.5, standardize=True
    ),
    "recent correlations": lambda c: c.with_recent_correlation(),
}
#: From an accessor to a window.
WINDOWS = {
    "rolling": lambda c: c.rolling(70, min_periods=40, step=31),
    "offset": lambda c: c.rolling("80D", min_periods=40, step=31),
    "expanding": lambda c: c.expanding(40, step=31),
    "ewm": lambda c: c.ewm(halflife=40, min_periods=40, step=31),
    "resample": lambda c: c.resample("QE", min_periods=40),
}


def _given(frame):
    c = frame.comoments
    return pc.from_moments(
        c.mean(), c.covariance(), c.coskewness(), c.cokurtosis(), ddof=1, n_obs=len(frame)
    )


def _late_starts(frame):
    frame = frame.astype(float)
    frame.iloc[:30, 0] = frame.iloc[:75, 2] = np.nan
    return frame


#: From a frame to each kind of estimate.
ESTIMATES = {
    **{name: OPTIONS[name] for name in ("sample", "unbiased", "weighted", "filtered")},
    **{name: lambda frame, fit=fit: fit(frame.comoments) for name, fit in FITS.items()},
    "extended": lambda frame: _late_starts(frame).comoments.extend_histories(),
    "higher correlations": lambda frame: MOVES["higher correlations"](frame.comoments),
    "recent correlations": lambda frame: frame.comoments.filtered().with_recent_correlation(),
    "given": _given,
    "accumulated": lambda frame: pc.accumulate([frame[:70], frame[70:]]),
    "window": lambda frame: frame.comoments.ewm(halflife=80).at(),
    "the manual's example": independent,
}


def _least_variance(c, held):
    return c.minimize("variance").weights


WEIGHTS = pd.Series({"s4": 0.5, "s3": 0.3, "s2": 0.2})
BY_DATE = pd.DataFrame(
    [WEIGHTS.tolist(), [0.1, 0.2, 0.7]], pd.to_datetime(["2000-01-01", "2000-05-09"]), WEIGHTS.index
)
#: Methods of an estimate that use only the assets of `WEIGHTS`.
ON_SOME_ASSETS = {
    "portfolio": lambda c: c.portfolio(WEIGHTS).contributions(),
    "portfolios": lambda c: c.portfolios(BY_DATE),
    "leave_one_out": lambda c: c.leave_one_out(WEIGHTS),
    "risk_parity": lambda c: c.risk_parity(budgets=WEIGHTS).weights,
}
METHODS = {
    **ON_SOME_ASSETS,
    "mean": lambda c: c.mean(),
    "with_mean": lambda c: c.with_mean(0).portfolio(WEIGHTS).to_series(),
    "covariance": lambda c: c.covariance(),
    "coskewness": lambda c: c.coskewness(standardize=True),
    "cokurtosis": lambda c: c.cokurtosis(excess=True),
    "unique": lambda c: c.unique(3),
    "pairwise": lambda c: c.pairwise(1, 3),
    "against": lambda c: c.against("s3", standardize=True),
    "propagate": lambda c: c.propagate({"s3": -0.2, "s1": 0.05}),
    "optimize": lambda c: c.optimize(6).weights,
    "minimize": lambda c: c.minimize("variance").weights,
    "maximize": lambda c: c.with_mean(0.001).maximize("sharpe").weights,
    "tilt": lambda c: c.tilt(WEIGHTS, "variance").weights,
}
#: Methods of a window that use only the assets of `WEIGHTS`.
ON_SOME_ASSETS_BY_DATE = {
    "portfolio": lambda w: w.portfolio(WEIGHTS),
    "portfolio by date": lambda w: w.portfolio(BY_DATE),
    "backtest": lambda w: w.backtest(BY_DATE, method="normal").table,
    "backtest of ten rows": lambda w: w.backtest(WEIGHTS, method="normal", periods=10).table,
    "backtest historical": lambda w: w.backtest(WEIGHTS, 0.9, method="historical").table,
}
WINDOW_METHODS = {
    **ON_SOME_ASSETS_BY_DATE,
    "against": lambda w: w.against("s3"),
    "against live": lambda w: w.against("s3", standardize=True, live=True),
    "covariance": lambda w: w.covariance(),
    "coskewness": lambda w: w.coskewness(standardize=True),
    "cokurtosis": lambda w: w.cokurtosis(excess=True),
    "walk_forward": lambda w: w.walk_forward(BY_DATE, cost=0.001).returns.to_frame(),
    "walk_forward a rule": lambda w: w.walk_forward(_least_variance, live=True).weights,
    "apply": lambda w: w.apply(lambda c: c.portfolio(WEIGHTS), live=True),
}
