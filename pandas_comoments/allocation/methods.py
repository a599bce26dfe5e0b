"""The methods of an estimate that choose weights."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, get_args

from ..checks.arguments import one_of, positive_number
from ..checks.underflow import methods_ignore_underflow
from ..hints import ByAsset, Goal, Moment, Risk
from ..lazy import LazyModule
from ..portfolio import Portfolio
from ..risk.tail_risk import Method
from ..sources import Source
from .books import Book
from .bounds import Bounds
from .limits import AnyLimit
from .optimum import Optimum

# These load the solver.
if TYPE_CHECKING:
    from . import feasible, greatest, least_risk, means, risk_parity, tilt, utility
else:
    feasible = LazyModule(".feasible", __package__)
    greatest = LazyModule(".greatest", __package__)
    least_risk = LazyModule(".least_risk", __package__)
    means = LazyModule(".means", __package__)
    risk_parity = LazyModule(".risk_parity", __package__)
    tilt = LazyModule(".tilt", __package__)
    utility = LazyModule(".utility", __package__)


@methods_ignore_underflow()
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
        """The weights of greatest mean-variance-skewness-kurtosis (MVSK) utility.

        Parameters
        ----------
        risk_aversion : float
            A relative risk aversion γ ≥ 0, for returns that are fractions. It stands for the
            preferences (1, γ/2, γ(γ+1)/6, γ(γ+1)(γ+2)/24): the fourth-order expansion of CRRA
            utility.
        preferences : (a, b, c, d)
            Instead of `risk_aversion`.
        bounds : (lower, upper), or mapping of pairs by asset
            Each side is a number, values by asset, or None for no bound. Assets that are not
            named get 0 and 1.
        budget : float
            The sum of the weights. The rest of the wealth is cash.
        limits : iterable of Limit, Turnover and GrossExposure
            Bounds on exposures such as a sector's weight, on statistics such as the tracking
            error, on the value at risk or the expected shortfall, on trading, and on leverage.
        periods : float
            The horizon. The utility and the result are those of the portfolio ``over(periods)``.
            That presumes independent rows, so skewness and excess kurtosis fade much faster than
            in real returns, and 21 daily rows come close to mean-variance. To choose for a month,
            compound the returns to monthly rows.

        Returns
        -------
        Optimum
            A `Portfolio` with a weight for every asset, its `utility` and its `optimality_gap`.

        Raises
        ------
        ValueError
            If no feasible weights are found, the problem is unbounded, or the higher moments count
            and the search leads to ones that no distribution has. The message names the cause.
            For a cap on a loss that cannot be met, it gives the least loss that can.
        KeyError
            If a bound or a limit names an asset that the frame lacks.
        RuntimeError
            If the search does not converge.
        ResultTooLargeError
            If so many assets move at once that the search would need more memory than
            ``options.max_result_bytes``.

        Warns
        -----
        ComomentsWarning
            If the returns or the bounds look like percent, or the budget like money. Also if the
            result is worse than a Turnover's current weights because their sum is not the budget,
            or because bounds of (0, 1) exclude them.
        ApproximationWarning
            If the method of a cap on a loss does not hold well at the result.

        See Also
        --------
        tilt : Improves the weights that you hold, and needs no risk aversion.

        Notes
        -----
        Every mean, and every limit on a statistic, is per row of the frame, or per `periods` rows.

        The utility is a·(mean − costs) − b·variance + c·coskewness − d·cokurtosis. It is concave if
        b ≥ 0, d ≥ 0 and 3c² ≤ 8bd, as for every γ. Otherwise, or under limits that are not convex,
        the result is the best from several fixed starts, and may be a local optimum.

        References
        ----------
        Jondeau, E. and Rockinger, M. (2006). Optimal portfolio allocation under higher moments.
        *European Financial Management*, 12(1), 29–55.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> best = returns.comoments.optimize(6, bounds=(0, 0.5))
        >>> best.optimality_gap < 1e-10
        True
        """
        coefficients = utility.read_preferences(risk_aversion, preferences)
        allowed = self._feasible(bounds, budget, limits, periods)
        if risk_aversion:
            utility.warn_of_units(allowed, float(budget))
        return utility.most_utility(allowed, coefficients)

    def minimize(
        self,
        risk: Risk,
        *,
        level: float = 0.95,
        method: Method = "cautious",
        bounds: Bounds = (0, 1),
        budget: float = 1.0,
        limits: Iterable[AnyLimit] = (),
        periods: float = 1,
    ) -> Optimum:
        """The weights with the least variance, cokurtosis or expected shortfall (CVaR).

        Parameters
        ----------
        risk : {"variance", "cokurtosis", "expected_shortfall"}
            Only the shortfall depends on the means.
        level : float
            The shortfall's confidence, at least 0.5 and below 1.
        method : {"cautious", "johnson", "cornish-fisher", "normal"}
            As in `Portfolio.value_at_risk`. The default is "cautious", which takes the worse of the
            Johnson and the normal figure. With "johnson" alone, the search would seek out weights
            at which that fit understates the tail.
        bounds, budget, limits, periods : optional
            As in `optimize`. A turnover cost adds to the shortfall.

        Returns
        -------
        Optimum
            Its `utility` is minus the risk.

        Raises
        ------
        ValueError, KeyError, RuntimeError, ResultTooLargeError
            As in `optimize`. A turnover cost with the variance or the cokurtosis is a ValueError,
            and so is ``method="historical"``.

        Warns
        -----
        ApproximationWarning
            If the method does not hold well at the optimum.

        Notes
        -----
        The variance, the cokurtosis and the normal shortfall are convex, so under convex limits
        their optimum is global. The other shortfalls may have several local optima. The search
        tries further starts where it sees a sign of that, and its result is never worse than the
        weights of least variance.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> best = example_returns().comoments.minimize("expected_shortfall", level=0.975)
        >>> best.weights.idxmax()
        'Bonds'
        """
        tail = least_risk.read_risk(risk, level, method)
        return least_risk.least_risk(self._feasible(bounds, budget, limits, periods), risk, tail)

    def maximize(
        self,
        objective: Goal,
        *,
        bounds: Bounds = (0, 1),
        budget: float = 1.0,
        limits: Iterable[AnyLimit] = (),
        periods: float = 1,
    ) -> Optimum:
        """The weights with the greatest mean, Sharpe ratio or skewness.

        Parameters
        ----------
        objective : {"mean", "sharpe", "skewness"}
            The Sharpe ratio is mean / std, so pass excess returns. It is not annualised.
        bounds, budget, limits, periods : optional
            As in `optimize`. A turnover cost comes off the mean.

        Returns
        -------
        Optimum
            Its `utility` is the objective, net of costs.

        Raises
        ------
        ValueError, KeyError, RuntimeError, ResultTooLargeError
            As in `optimize`. Also a ValueError for a turnover cost with "skewness", and for
            "sharpe" where no weights have a positive mean, or riskless ones do.

        Notes
        -----
        Under convex limits, the greatest mean and Sharpe ratio are global. The skewness has many
        local maxima, and the result is the best from several fixed starts.

        Examples
        --------
        >>> from pandas_comoments import Limit, example_returns
        >>> c = example_returns().comoments
        >>> best = c.maximize("sharpe", limits=[Limit("skewness", lower=0)])
        >>> best.utility == best.mean / best.std and best.skewness > -1e-8
        True
        """
        one_of("objective", objective, get_args(Goal))
        is_sharpe = objective == "sharpe"
        allowed = self._feasible(bounds, budget, limits, periods, denoise_means=is_sharpe)
        return greatest.greatest(allowed, objective)

    def tilt(
        self,
        weights: ByAsset,
        improve: Moment | Iterable[Moment] = ("mean", "variance", "coskewness", "cokurtosis"),
        *,
        bounds: Bounds = (0, 1),
        limits: Iterable[AnyLimit] = (),
        periods: float = 1,
    ) -> Optimum:
        """The weights that improve most on the given ones, with none of the four moments worse.

        Parameters
        ----------
        weights : mapping, Series or sequence
            The book that you hold. Their sum is the budget. Assets that are not named start at 0,
            and may be bought. Under ``live=True``, the weight of an asset that is not live goes to
            the other holdings pro rata. A limit that names the same weights means that same book.
        improve : str or iterable of str
            Some of "mean", "variance", "coskewness" and "cokurtosis". A mean that no weights can
            change, as after ``with_mean(0)``, is left out. So are sample means that differ only by
            rounding, as those of demeaned returns do. A moment that is 0 only may not get worse.
        bounds, limits, periods : optional
            As in `optimize`. A turnover cost comes off the mean, which may not fall. So with equal
            means it forbids every trade: cap the turnover instead.

        Returns
        -------
        Optimum
            Its `utility` is δ, the least share by which a moment in `improve` has got better.
            Where nothing better exists, it holds `weights` themselves, with δ = 0. Where the
            bounds or the limits exclude them, δ may be negative.

        Raises
        ------
        ValueError, KeyError, RuntimeError, ResultTooLargeError
            As in `optimize`. Also a ValueError if nothing is left to improve.

        Warns
        -----
        ComomentsWarning
            If bounds of (0, 1) exclude the weights, as they do a short position. Also if so much is
            in assets that are not live that scaling the rest makes a very different portfolio.

        Notes
        -----
        This is MVSK tilting. With m the four moments, and s = (+1, −1, +1, −1) their good
        directions, it maximises δ subject to::

            s·(m(w) − m(weights)) ≥ δ·|m(weights)|    for each moment in improve
            s·(m(w) − m(weights)) ≥ 0                 for the others

        The moments are the raw ones, so the standardised skewness may get worse. A `Limit` on
        "skewness" prevents that.

        The problem is not convex. The result is the best from several fixed starts.

        References
        ----------
        Boudt, K., Cornilly, D., Van Holle, F. and Willems, J. (2020). Algorithmic portfolio tilting
        to harvest higher moment gains. *Heliyon*, 6(3).

        Examples
        --------
        >>> from pandas_comoments import Turnover, example_returns
        >>> c = example_returns().comoments.with_mean(0)
        >>> book = {"Tech": 0.4, "Banks": 0.3, "Gold": 0.3}
        >>> better = c.tilt(book, limits=[Turnover(book, 0.2)])
        >>> better.utility > 0 and better.coskewness > c.portfolio(book).coskewness
        True
        """
        moments = tilt.read_improve(improve)
        book = tilt.read_book_to_tilt(weights, self._source.universe)
        allowed = self._feasible(bounds, book.total, limits, periods, book, denoise_means=True)
        return tilt.tilted(allowed, moments)

    def risk_parity(
        self,
        risk: Risk = "variance",
        *,
        budgets: ByAsset | None = None,
        level: float = 0.95,
        method: Method = "cautious",
    ) -> Portfolio:
        """The long weights, with a sum of 1, that give each asset its share of a risk.

        Parameters
        ----------
        risk : {"variance", "cokurtosis", "expected_shortfall"}
            The risk to share out. The shortfall is also known as CVaR.
        budgets : mapping, Series or sequence, optional
            Each asset's share, or numbers in proportion to the shares. By default they are equal,
            which gives equal risk contributions. Under ``live=True``, the share of an asset that is
            not live goes to the others pro rata.
        level, method : optional
            The shortfall's confidence and method, as in `minimize`.

        Returns
        -------
        Portfolio
            Its `contributions`, or its `risk_contributions` at that level and method, meet the
            budgets to 1e-8.

        Raises
        ------
        ValueError
            If long weights are riskless, as with cash or a perfect hedge, or if the search leads to
            moments that no distribution has.
        KeyError
            If `budgets` name an asset that the frame lacks.
        RuntimeError
            If the search does not converge.

        Notes
        -----
        An asset's share of a risk R is its Euler allocation, w·∂R/∂w over the sum of these. The
        cautious shortfall has a kink where the Johnson and the normal figure cross, and the parity
        often lies on it. Any blend of the two methods' shares is valid there, and the result
        reports the blend that meets the budgets. A new portfolio of the same weights reports the
        shares of only one of the two methods.

        References
        ----------
        Maillard, S., Roncalli, T. and Teiletche, J. (2010). The properties of equally weighted risk
        contribution portfolios. *Journal of Portfolio Management*, 36(4), 60–70.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> even = example_returns().comoments.risk_parity("cokurtosis")
        >>> (even.contributions()["cokurtosis"] / even.cokurtosis).round(8).tolist()
        [0.2, 0.2, 0.2, 0.2, 0.2]
        """
        tail = least_risk.read_risk(risk, level, method)
        positions, shares = risk_parity.read_budgets(budgets, self._source.universe)
        fit = self._source.fit(positions)
        assets = self._source.universe.take(positions)
        return risk_parity.at_parity(fit, assets, risk, tail, shares)

    def _feasible(
        self,
        bounds: Bounds,
        budget: float,
        limits: Iterable[AnyLimit],
        periods: float,
        tilted_book: Book | None = None,
        *,
        denoise_means: bool = False,
    ) -> "feasible.FeasibleSet":
        periods = positive_number("periods", periods, "21")
        universe = self._source.universe
        fit = self._source.fit()
        search_fit = fit
        # Forecasts are taken at their word, however small they are.
        if denoise_means and self._source.forecasts is None:
            search_fit = means.without_rounding_in_means(fit)
        return feasible.read_feasible_set(
            bounds, budget, limits, universe, fit, search_fit, periods, tilted_book
        )
