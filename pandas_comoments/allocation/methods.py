"""The methods of an estimate that choose weights."""

from __future__ import annotations

from collections.abc import Iterable

from ..checks.arguments import positive_number
from ..frames.weights import ByAsset
from ..portfolio import Portfolio
from ..risk.tail_risk import Method
from ..sources import Source
from . import choices
from .feasible import AnyLimit, Bounds, read_feasible_set
from .optimum import Optimum


class AllocationMethods:
    """The part of `Comoments` that chooses weights."""

    _source: Source

    def optimize(
        self,
        risk_aversion: float | None = None,
        *,
        preferences: tuple[float, float, float, float] | None = None,
        bounds: Bounds = (0, 1),
        budget: float = 1.0,
        limits: Iterable[AnyLimit] = (),
        periods: float = 1,
    ) -> Optimum:
        """The weights that maximise a·mean − b·variance + c·coskewness − d·cokurtosis.

        Parameters
        ----------
        risk_aversion : float
            A relative risk aversion γ ≥ 0, for returns that are fractions. It stands for the
            preferences (1, γ/2, γ(γ+1)/6, γ(γ+1)(γ+2)/24).
        preferences : (a, b, c, d)
            Instead of `risk_aversion`. Unless b ≥ 0, d ≥ 0 and 3c² ≤ 8bd, the optimum may be local.
        bounds : (lower, upper), or mapping of pairs by asset
            Each side is a number, values by asset, or None for no bound. Assets that are not
            named get 0 and 1.
        budget : float
            The sum of the weights.
        limits : iterable of Limit, Turnover and GrossExposure
            Bounds on exposures such as a sector's weight, on trading, and on leverage.
        periods : float
            The horizon. The utility and the result are those of the portfolio ``over(periods)``.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> best = returns.comoments.optimize(6, bounds=(0, 0.5))
        >>> best.optimality_gap < 1e-10
        True
        """
        coefficients = choices.read_preferences(risk_aversion, preferences)
        periods = positive_number("periods", periods, "21")
        feasible = read_feasible_set(bounds, budget, limits, self._source.universe)
        fit = self._source.fit()
        if risk_aversion:
            choices.warn_of_units(fit, self._source.universe.assets, float(budget))
        return choices.most_utility(
            fit, self._source.universe.assets, coefficients, periods, feasible
        )

    def minimize(
        self,
        risk: choices.Risk,
        *,
        level: float = 0.95,
        method: Method = "cautious",
        bounds: Bounds = (0, 1),
        budget: float = 1.0,
        limits: Iterable[AnyLimit] = (),
        periods: float = 1,
    ) -> Optimum:
        """The weights with the least risk. `optimize` explains the last four arguments.

        Parameters
        ----------
        risk : {"variance", "cokurtosis", "expected_shortfall"}
            The shortfall is not convex. Its optimum is the best from several starts, and never
            worse than the weights of least variance.
        level, method
            Of the shortfall, as in `Portfolio.value_at_risk`, but not "historical".

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> best = example_returns().comoments.minimize("expected_shortfall", level=0.975)
        >>> best.weights.idxmax()
        'Bonds'
        """
        tail = choices.read_risk(risk, level, method)
        periods = positive_number("periods", periods, "21")
        feasible = read_feasible_set(bounds, budget, limits, self._source.universe)
        return choices.least_risk(
            self._source.fit(), self._source.universe.assets, risk, tail, periods, feasible
        )

    def risk_parity(
        self,
        risk: choices.Risk = "variance",
        *,
        budgets: ByAsset | None = None,
        level: float = 0.95,
        method: Method = "cautious",
    ) -> Portfolio:
        """The long weights, with a sum of 1, that give each asset its share of a risk.

        Parameters
        ----------
        risk, level, method
            As in `minimize`.
        budgets : mapping, Series or sequence, optional
            Each asset's share, or numbers in proportion to the shares. By default they are equal.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> even = example_returns().comoments.risk_parity("cokurtosis")
        >>> (even.contributions()["cokurtosis"] / even.cokurtosis).round(8).tolist()
        [0.2, 0.2, 0.2, 0.2, 0.2]
        """
        tail = choices.read_risk(risk, level, method)
        positions, shares = choices.read_budgets(budgets, self._source.universe)
        fit = self._source.fit(positions)
        assets = self._source.universe.take(positions)
        return choices.at_parity(fit, assets, risk, tail, shares)
