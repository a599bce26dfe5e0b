"""Turnover, risk parity and the least shortfall, beside cvxpy, skfolio and Riskfolio-Lib."""

import warnings
from dataclasses import replace

import cvxpy
import numpy as np
import pandas as pd
import riskfolio
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk, RiskBudgeting

import pandas_comoments as pc
from tests.benchmarks.measure import (
    Row,
    dated,
    duration,
    even,
    faster,
    race,
    race_with_results,
    within,
)


def _beside(work, ours, peer, theirs, least, figure, judge):
    """`judge` gives the figure by which the two sets of weights are compared."""
    times, found = race_with_results(ours, theirs)
    row = faster(work, times[0], peer, times[1], least)
    a, b = (judge(np.asarray(weights).ravel()) for weights in found)
    return replace(row, result=f"{row.result}; {figure} {a} against {b}")


def by_cvxpy(frame, book, turnover):
    w = cvxpy.Variable(frame.shape[1])
    covariance = cvxpy.psd_wrap(np.cov(frame.to_numpy().T))
    utility = frame.mean().to_numpy() @ w - 3 * cvxpy.quad_form(w, covariance)
    limits = [cvxpy.sum(w) == 1, w >= 0, cvxpy.norm1(w - book.to_numpy()) <= turnover]
    cvxpy.Problem(cvxpy.Maximize(utility), limits).solve(cvxpy.CLARABEL)
    return w.value


def by_riskfolio(frame):
    portfolio = riskfolio.Portfolio(returns=frame)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        portfolio.assets_stats(method_mu="hist", method_cov="hist", method_kurt="hist")
        return portfolio.rp_optimization(rm="KT")


def _turnover():
    frame = dated(1260, 500)
    book, c = even(frame), frame.comoments
    yield _beside(
        "mean-variance with a turnover of 0.2, 1,260 × 500",
        lambda: c.optimize(preferences=(1, 3, 0, 0), limits=[pc.Turnover(book, 0.2)]).weights,
        "cvxpy with Clarabel",
        lambda: by_cvxpy(frame, book, 0.2),
        2,
        "utility",
        lambda w: f"{(frame @ w).mean() - 3 * (frame @ w).var():.7g}",
    )
    wide = dated(2520, 1000)
    limits = [pc.Turnover(even(wide), 0.2, cost=1e-4)]
    ours, plain = race(
        lambda: wide.comoments.optimize(6, limits=limits), lambda: wide.comoments.optimize(6)
    )
    work = "`optimize(6)` with turnover and costs, 2,520 × 1,000"
    yield within(work, ours, "without them", plain, 10)


def _parity(risk, n_assets, peer, solve, least):
    frame = dated(2520, n_assets)

    def miss(weights):
        parts = frame.comoments.portfolio(weights).contributions()[risk]
        return f"{(parts / parts.sum() - 1 / n_assets).abs().max():.0e}"

    def ours():
        return frame.comoments.risk_parity(risk).weights

    work = f'`risk_parity("{risk}")`, {n_assets:,} assets'
    if solve is None:
        return Row(work, duration(race(ours)[0]), result=f"shares off by {miss(ours())}")
    return _beside(work, ours, peer, lambda: solve(frame), least, "shares off by", miss)


def _shortfall():
    frame = dated(2520, 100)
    c = frame.comoments

    def shortfalls(weights):
        p = c.portfolio(pd.Series(weights, frame.columns))
        return "/".join(f"{p.expected_shortfall(method=m):.3%}" for m in ("cautious", "historical"))

    return _beside(
        '`minimize("expected_shortfall")`, 2,520 × 100',
        lambda: c.minimize("expected_shortfall").weights,
        "skfolio's minimum CVaR",
        lambda: MeanRisk(risk_measure=RiskMeasure.CVAR).fit(frame).weights_,
        1,
        "cautious/historical shortfall",
        shortfalls,
    )


def rows():
    yield from _turnover()
    yield _parity("variance", 500, "skfolio", lambda f: RiskBudgeting().fit(f).weights_, 5)
    yield _parity("cokurtosis", 15, "Riskfolio-Lib", by_riskfolio, 20)
    yield _parity("cokurtosis", 1000, None, None, None)
    yield _shortfall()
