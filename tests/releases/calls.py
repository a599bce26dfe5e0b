"""Public calls, to be run under a release and under today's package.

``python calls.py results.pickle commit`` stores a plain description of what each call gives. Each
call is held against the first release that has it, which decides where two differ, and against
every release from the third on.
"""

import pickle
import sys
import warnings

import numpy as np
import pandas as pd

import pandas_comoments as pc

FIRST = "4bbb6e9"
SECOND = "3992c3d"
THIRD = "e11f687"
FOURTH = "c477fec"
R = pc.example_returns().iloc[:160, :4]


def holes(frame):
    frame = frame.copy()
    frame.iloc[0] = frame.iloc[:12, 1] = frame.iloc[[40, 97], 2] = np.nan
    return frame


def labelled(columns):
    return R.set_axis(columns, axis=1)


FRAMES = {
    "plain": R,
    "missing values": holes(R),
    "nullable values": holes(R).astype("Float64"),
    "float32": R.astype("float32"),
    "a constant": R.assign(Gold=0.001),
    "integer labels": labelled([30, 10, 40, 20]),
    "mixed labels": labelled(["b", 1, 2.5, "a"]),
    "a NaN label": labelled(["b", np.nan, "c", "a"]),
    "categorical labels": labelled(pd.CategoricalIndex(["z", "y", "a", "b"], name="asset")),
    "two levels of labels": labelled(
        pd.MultiIndex.from_product([["us", "eu"], ["stock", "bond"]], names=["region", "kind"])
    ),
    "numbered rows": R.reset_index(drop=True),
    "reversed numbers": R.reset_index(drop=True)[::-1],
    "nullable row numbers": R.set_axis(pd.Index(range(160), dtype="Int64")),
    "row numbers that restart": R.set_axis(np.r_[2000:2080, 1500:1580]),
    "text dates": R.set_axis(R.index.strftime("%Y-%m-%d")),
    "two-digit years": R.set_axis(
        pd.date_range("1967-06", periods=160, freq="W").strftime("%m/%d/%y")
    ),
    "text rows": R.set_axis([f"run {k}" for k in range(160)]),
    "periods": R.set_axis(pd.period_range("2000-01", periods=160, freq="M")),
    "a time zone": R.tz_localize("America/New_York"),
    "two levels of rows": R.set_axis(pd.MultiIndex.from_arrays([R.index, ["close"] * 160])),
    "newest first": R[::-1],
    "a text column": R.assign(Gold="n/a"),
    "an infinite value": R.assign(Gold=np.inf),
    "one row": R[:1],
}


def weights(f):
    return dict(zip(f.columns[[2, 0, 1]], [0.5, 0.3, 0.2], strict=True))


def by_date(f):
    return pd.DataFrame([[0.5, 0.5], [0.1, 0.9]], f.index[[30, 90]], f.columns[[0, 2]])


def market(f):
    return pd.Series(R.mean(axis=1).to_numpy()[: len(f)], f.index)


def held(f):
    return f.comoments.portfolio(weights(f))


def walked(f):
    return f.comoments.rolling(50, 30, step=20).walk_forward(weights(f), cost=0.001)


def on_left_labels(f):
    window = f.comoments.resample("ME", label="left")
    return window.portfolio(window.apply(lambda c: c.mean().rank()))


def restored(f):
    c = f.comoments
    moments = c.mean(), c.covariance(), c.coskewness(), c.cokurtosis()
    return pc.from_moments(*moments, ddof=1, n_obs=c.n_obs)


SINCE_FIRST = {
    "mean": lambda f: f.comoments.mean(),
    "covariance": lambda f: f.comoments.covariance(),
    "coskewness": lambda f: f.comoments.coskewness(),
    "coskewness unstacked": lambda f: f.comoments.coskewness().iloc[0].unstack(),
    "cokurtosis": lambda f: f.comoments(bias=False).cokurtosis(standardize=True),
    "square cokurtosis": lambda f: f.comoments(center=0).cokurtosis(square=True),
    "unique(2)": lambda f: f.comoments(ddof=0).unique(2),
    "unique(4)": lambda f: f.comoments.unique(4),
    "pairwise": lambda f: f.comoments(probabilities=range(len(f))).pairwise(3, 1),
    "missing='raise'": lambda f: f.comoments(missing="raise").covariance(),
    "portfolio": held,
    "contributions": lambda f: held(f).contributions(),
    "gradients": lambda f: held(f).in_money(1e6).over(5).gradients(),
    "value at risk": lambda f: held(f).value_at_risk(),
    "modified shortfall": lambda f: held(f).expected_shortfall(0.9, method="cornish-fisher"),
    "risk contributions": lambda f: held(f).risk_contributions(0.99),
    "unknown method": lambda f: held(f).value_at_risk(method="gaussian"),
    "unknown asset": lambda f: f.comoments.portfolio({"nothing": 1}),
    "portfolios": lambda f: pc.tail_risk(f.comoments.portfolios(by_date(f))),
    "leave_one_out": lambda f: f.comoments.leave_one_out(weights(f)),
    "against a Series": lambda f: f.comoments.against(market(f)),
    "against a label": lambda f: f.comoments.against(f.columns[2]),
    "factor": lambda f: f.comoments.factor(2).coskewness(),
    "loadings": lambda f: f.comoments.factor(market(f)).loadings,
    "shrink": lambda f: f.comoments.shrink(["factor", "normal"]).intensities,
    "fitted against": lambda f: f.comoments.shrink("factor").against(f.columns[0]),
    "from_moments": lambda f: restored(f).portfolio(weights(f)),
    "accumulate": lambda f: pc.accumulate([f.iloc[:50], f.iloc[50:]]).cokurtosis(),
    "optimize": lambda f: f.comoments.optimize(6, limits=[pc.Limit(weights(f), upper=0.3)]),
    "rolling portfolio": lambda f: f.comoments.rolling(50, min_periods=30).portfolio(weights(f)),
    "weights by date": lambda f: f.comoments.ewm(halflife=30).portfolio(by_date(f)),
    "rolling against": lambda f: f.comoments.rolling(60, min_periods=40, step=7).against(market(f)),
    "expanding against": lambda f: f.comoments.expanding(min_periods=20).against(f.columns[0]),
    "offset window": lambda f: f.comoments.rolling("200D", min_periods=5, step=40).covariance(),
    "rolling coskewness": lambda f: f.comoments.rolling(50, step=40).coskewness(),
    "at": lambda f: f.comoments.ewm(span=60).at().portfolio(weights(f)),
    "weights_from_holdings": lambda f: pc.weights_from_holdings(weights(f), weights(f)),
}
SINCE_SECOND = {
    "returns": lambda f: held(f).returns,
    "row contributions": lambda f: held(f).row_contributions(),
    "historical": lambda f: held(f).expected_shortfall(method="historical"),
    "cautious": lambda f: held(f).value_at_risk(method="cautious"),
    "filtered": lambda f: f.comoments.filtered().portfolio(weights(f)),
    "volatility": lambda f: f.comoments.filtered().volatility,
    "filtered against": lambda f: f.comoments.filtered().against(market(f)),
    "extend_histories": lambda f: f.comoments.extend_histories().covariance(),
    "jackknife": lambda f: f.comoments.jackknife(lambda c: c.mean(), blocks=4).to_frame(),
    "replicates": lambda f: f.comoments.jackknife(lambda c: c.covariance(), blocks=4).replicates,
    "resample": lambda f: f.comoments.resample("QE", min_periods=3).against(market(f)),
    "calendar step": lambda f: f.comoments.rolling(30, step="QE").portfolio(weights(f)),
    "apply": lambda f: f.comoments.rolling(40, 30, step=35).apply(lambda c: c.mean(), live=True),
    "apply to frames": lambda f: f.comoments.resample("YE").apply(lambda c: c.covariance()),
    "backtest": lambda f: f.comoments.expanding(100).backtest(by_date(f), method="normal").table,
    "minimize": lambda f: f.comoments.minimize("variance", limits=[pc.Turnover(weights(f), 0.4)]),
    "least shortfall": lambda f: f.comoments.minimize("expected_shortfall"),
    "risk_parity": lambda f: f.comoments.risk_parity("cokurtosis"),
}
SINCE_THIRD = {
    "date": lambda f: f.comoments.rolling(50).apply(lambda c: c.date == f.index[-1]),
    "excess": lambda f: f.comoments.cokurtosis(excess=True),
    "excess of pairs": lambda f: f.comoments.pairwise(2, 2, standardize=True, excess=True),
    "standardised against": lambda f: f.comoments.against(market(f), standardize=True),
    "live against": lambda f: f.comoments.rolling(60, 40, step=7).against(market(f), live=True),
    "left labels": lambda f: f.comoments.resample("QE", label="left").portfolio(weights(f)),
    "skipped errors": lambda f: f.comoments.expanding(step=30).apply(
        lambda c: c.factor(2).mean(), errors="skip"
    ),
    "filtered factor": lambda f: f.comoments.filtered().factor(market(f)).loadings,
    "filtered jackknife": lambda f: (
        f.comoments.filtered().jackknife(lambda c: c.portfolio(weights(f)), blocks=4).to_frame()
    ),
    "weighted jackknife": lambda f: (
        f.comoments(probabilities=range(len(f))).jackknife(lambda c: c.mean(), blocks=4).to_frame()
    ),
    "filtered backtest": lambda f: f.comoments.filtered().rolling(80).backtest(weights(f)).table,
    "holdings with cash": lambda f: pc.weights_from_holdings(weights(f), weights(f), cash=1),
    "maximize": lambda f: f.comoments.with_mean(0.001).maximize("sharpe"),
    "tilt": lambda f: f.comoments.tilt(weights(f), limits=[pc.Turnover(weights(f), 0.2)]),
    "tracking error": lambda f: f.comoments.maximize(
        "mean", limits=[pc.Limit("std", upper=0.002, relative_to=weights(f))]
    ),
}
SINCE_FOURTH = {
    "walk_forward": lambda f: walked(f).returns,
    "trades": lambda f: walked(f).trades,
    "walk_forward figures": lambda f: walked(f).to_series(),
    "walk_forward by date": lambda f: f.comoments.expanding(20).walk_forward(by_date(f)).weights,
    "walk_forward by period": lambda f: f.comoments.resample("QE").walk_forward(by_date(f)).returns,
    "walk_forward a rule": lambda f: (
        f.comoments.rolling(40, 30, step=35)
        .walk_forward(lambda c, held: c.risk_parity(), live=True)
        .returns
    ),
    "weights on left labels": on_left_labels,
    "compare walks": lambda f: walked(f).compare(market(f)).to_frame(),
    "dependent horizon": lambda f: held(f).over(5, independent=False).gradients(),
    "backtest of blocks": lambda f: f.comoments.rolling(80).backtest(weights(f), periods=5).table,
    "backtest of a function": lambda f: (
        f.comoments.rolling(80, step=20).backtest(lambda c: c.portfolio(weights(f))).to_series()
    ),
}
#: The calls that each release is asked. The later ones are asked all that they have.
CALLS = {
    FIRST: SINCE_FIRST,
    SECOND: SINCE_SECOND,
    THIRD: SINCE_FIRST | SINCE_SECOND | SINCE_THIRD,
    FOURTH: SINCE_FIRST | SINCE_SECOND | SINCE_THIRD | SINCE_FOURTH,
}


def labels(index):
    found = {"names": list(index.names), "labels": [repr(label) for label in index]}
    if isinstance(index, pd.MultiIndex):
        return found | {"levels": [labels(level) for level in index.levels]}
    return found | {"dtype": str(index.dtype)}


def described(result):
    """The figures, and all else that a program can depend on."""
    if isinstance(result, pc.Portfolio):
        figures, rest = described(result.weights)
        return np.append(figures, result.to_series()), [type(result).__name__, result.n_obs, rest]
    if not isinstance(result, pd.Series | pd.DataFrame):
        return np.array([result], dtype=float), type(result).__name__
    dtypes = [str(dtype) for dtype in np.atleast_1d(result.dtypes)]
    name = repr(result.name) if result.ndim == 1 else None
    rest = {"name": name, "dtypes": dtypes, "axes": [labels(axis) for axis in result.axes]}
    return result.to_numpy(dtype=float), rest


def run(calls):
    results = {}
    for frame_name, frame in FRAMES.items():
        for call_name, call in calls.items():
            try:
                results[call_name, frame_name] = described(call(frame))
            except Exception as error:
                results[call_name, frame_name] = np.zeros(0), f"raises {type(error).__name__}"
    return results


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # a new warning breaks no program
    chosen = CALLS.get(sys.argv[2], CALLS[FOURTH])
    with open(sys.argv[1], "wb") as file:
        pickle.dump((pc.__file__, run(chosen)), file)
