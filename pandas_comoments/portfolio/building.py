"""From a fit and weights to one `Portfolio`, or to the statistics of many."""

from collections.abc import Iterable

import numpy as np

from ..diagnosis.units import Units
from ..estimators.fit import Fit
from ..hints import Labels
from ..kernels.arrays import ROUNDING, Array
from ..kernels.autocorrelation import Autocorrelation, OrderedReturns, Steps
from ..kernels.moments import Statistics
from ..risk.portfolio_history import AssetReturns, PortfolioHistory
from ..risk.portfolio_parts import PortfolioParts, Provenance, ShortfallShares
from .impossible import warn_if_impossible, warn_of_close_hedge
from .result import Portfolio


def portfolio_of(
    fit: Fit, assets: Labels, weights: Array, shortfall_shares: ShortfallShares | None = None
) -> Portfolio:
    """The portfolio of these weights over one period, with any warnings about its moments."""
    asset_returns = None
    if fit.rows is None:
        moments, rows = fit.portfolio(weights)
    else:
        asset_returns = AssetReturns.keep(fit.rows.values, may_change=not fit.rows.is_private)
        moments, rows = fit.portfolio(weights, asset_returns.values)
    units = Units.of_fit(fit, assets)
    units.warn_if_mixed()

    # A view of an index has a name of its own, so renaming the frame's does not reach it.
    row_labels = None
    history: PortfolioHistory | Autocorrelation | None = None
    if fit.rows is not None and rows is not None:
        row_labels = fit.rows.index.view()
        history = PortfolioHistory(rows.deviations, row_labels, _if_unequal(rows.unequal))
    elif isinstance(fit.history, OrderedReturns):
        asset_returns = AssetReturns.keep(fit.history.values, may_change=False)
        history = _history_of_model(fit, fit.history, weights)
    elif isinstance(fit.history, Steps):
        history = fit.history.autocorrelation(weights)

    provenance = Provenance(fit.name, fit.n_obs, fit.caveat, units)
    if isinstance(history, PortfolioHistory):
        provenance = provenance._replace(labels=history.labels)
    if rows is not None and rows.unequal is not None:
        provenance = provenance._replace(
            effective_rows=rows.effective_count, has_scenarios=fit.has_scenarios
        )

    parts = PortfolioParts(
        assets=assets.view(),
        moments=moments,
        provenance=provenance,
        rows=rows,
        row_labels=row_labels,
        history=history,
        asset_returns=asset_returns,
        shortfall_shares=shortfall_shares,
    )
    portfolio = Portfolio(parts)
    if fit.unresolved(weights[None], portfolio.variance):
        warn_of_close_hedge()
    elif fit.caveat:
        skewness = np.array([portfolio.skewness])
        warn_if_impossible(skewness, np.array([portfolio.excess_kurtosis]), fit.caveat)
    return portfolio


def statistics_of(fit: Fit, assets: Labels, batches: Iterable[Array]) -> Array:
    """The seven statistics of batches of weights, 7 × portfolios, with one warning for them all."""
    Units.of_fit(fit, assets).warn_if_mixed()
    tables = []
    any_unresolved = False
    for weights in batches:
        table = fit.statistics(weights)
        any_unresolved |= fit.unresolved(weights, Statistics(*table).variance)
        tables.append(table)
    statistics = np.hstack(tables)
    if any_unresolved:
        warn_of_close_hedge()
    elif fit.caveat:
        named = Statistics(*statistics)
        warn_if_impossible(named.skewness, named.excess_kurtosis, fit.caveat)
    return statistics


def _if_unequal(probabilities: Array | None) -> Array | None:
    if probabilities is None or probabilities.min() == probabilities.max():
        return None
    return probabilities


def _history_of_model(fit: Fit, rows: OrderedReturns, weights: Array) -> PortfolioHistory:
    returns = rows.values @ weights
    # A perfect hedge leaves only rounding, and the order of that means nothing.
    gross_risk = np.abs(weights) @ np.sqrt(fit.estimator.variances)
    if returns.std() <= ROUNDING * gross_risk:
        returns[:] = 0
    return PortfolioHistory(returns, rows.labels)
