"""One portfolio: its statistics, where they come from, and its tail risk."""

import numpy as np
import pandas as pd

from ..checks.arguments import flag, positive_number
from ..checks.errors import Message
from ..checks.underflow import methods_ignore_underflow
from ..display.portfolio_plots import PortfolioPlots
from ..display.summaries import Shown, describe_assets, describe_dates, describe_rows
from ..frames import labels
from ..hints import Figures
from ..kernels.moments import STATISTICS, Statistics
from ..risk.portfolio_parts import PortfolioParts
from ..risk.tail_risk import RISKS, Method, Tail
from . import horizons, scaling


@methods_ignore_underflow()
class Portfolio(Shown):
    """The moments of one portfolio's return, from `Comoments.portfolio`.

    It is immutable, and later changes to the frame do not affect it. By default `std` agrees with
    pandas, and `skewness` and `excess_kurtosis` agree with scipy.

    Notes
    -----
    It holds a few numbers for each asset and each row. It also keeps the assets' returns, for the
    gradients of "historical" losses and of `over` with ``independent=False``. Portfolios of the
    same rows share one copy of those, and a pickle leaves them out.

    Examples
    --------
    >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
    >>> tiny.comoments.portfolio({"A": 0.5, "B": 0.5}).coskewness
    0.5625
    """

    __slots__ = ("_parts", "_statistics")

    def __init__(self, parts: PortfolioParts) -> None:
        self._parts = parts
        self._statistics: Statistics[float] = Statistics(*parts.moments.statistics().tolist())

    @property
    def weights(self) -> Figures:
        """The weights of the named assets, in the frame's column order."""
        return labels.by_asset(self._parts.moments.weights, self._parts.assets, "weight")

    @property
    def n_obs(self) -> int | None:
        """The number of rows used, or None if it is unknown."""
        return self._parts.provenance.n_obs

    @property
    def returns(self) -> Figures | None:
        """``df @ w`` on the rows used, or None where the moments are not those of rows.

        `in_money` scales it, and ``with_mean`` does not move it. Under ``filtered`` the rows are
        rescaled to today's volatility, so take a benchmark from the plain sample.
        """
        rows = self._parts.rows
        row_labels = self._parts.row_labels
        if rows is None or row_labels is None:
            return None
        return pd.Series(rows.returns, labels.own(row_labels), copy=True)

    @property
    def mean(self) -> float:
        """The mean return, w·μ."""
        return self._statistics.mean

    @property
    def variance(self) -> float:
        """The variance, w M2 wᵀ, with the divisor of `Comoments.covariance`."""
        return self._statistics.variance

    @property
    def std(self) -> float:
        """The standard deviation, or volatility: the root of `variance`."""
        return self._statistics.std

    @property
    def coskewness(self) -> float:
        """The third central moment, w M3 (w⊗w)."""
        return self._statistics.coskewness

    @property
    def cokurtosis(self) -> float:
        """The fourth central moment, w M4 (w⊗w⊗w)."""
        return self._statistics.cokurtosis

    @property
    def skewness(self) -> float:
        """The skewness m3 / m2^1.5, whatever ``ddof`` is. NaN when the variance is 0."""
        return self._statistics.skewness

    @property
    def excess_kurtosis(self) -> float:
        """The excess kurtosis m4 / m2² − 3, whatever ``ddof`` is. NaN when the variance is 0."""
        return self._statistics.excess_kurtosis

    @property
    def plot(self) -> PortfolioPlots:
        """Pictures: ``plot.contributions()`` and ``plot.distribution()``."""
        return PortfolioPlots(self._parts)

    def to_series(self) -> Figures:
        """The seven statistics.

        Returns
        -------
        Series
            ``mean``, ``variance``, ``std``, ``coskewness``, ``cokurtosis``, ``skewness`` and
            ``excess_kurtosis``.

        Examples
        --------
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
        >>> float(tiny.comoments.portfolio([0.5, 0.5]).to_series()["coskewness"])
        0.5625
        """
        return labels.statistics_series(self._parts.moments.statistics().tolist())

    def gradients(self) -> pd.DataFrame:
        """The derivative of each statistic by each weight: the marginal risk of a trade.

        Returns
        -------
        DataFrame
            Assets × the seven statistics.

        Notes
        -----
        The other weights stay as they are, so a purchase is paid from cash. Selling a small
        fraction f of a position changes each statistic by about −f × weight × derivative. The
        skewness and the excess kurtosis do not depend on the portfolio's size, so they change alike
        if the proceeds are spread over all the holdings in proportion.

        Examples
        --------
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
        >>> tiny.comoments.portfolio([0.5, 0.5]).gradients()["coskewness"].to_dict()
        {'A': -0.5625, 'B': 3.9375}
        """
        return labels.statistics_table(self._parts.gradients(), self._parts.assets)

    def contributions(self) -> pd.DataFrame:
        """Each asset's part of each statistic, by Euler allocation.

        Returns
        -------
        DataFrame
            Assets × the seven statistics. Each column sums to its statistic.

        Notes
        -----
        For a moment of degree k, the part is weight × derivative / k. The parts of skewness and
        excess kurtosis are those of m3 and of m4 − 3·m2², standardised.

        A part says where a figure comes from. For the skewness and the excess kurtosis it does not
        say whether a sale helps, because a sale also changes the variance that they are divided
        by. With v the holding's share of the variance,

        - weight × derivative of the skewness = 3·(part − v·skewness), and
        - weight × derivative of the excess kurtosis = 4·(part − v·excess_kurtosis).

        So making a position a little smaller improves either figure only if its part is worse than
        v × the total: lower for the skewness, and higher for the excess kurtosis. That holds for
        short positions too, and for hedges, whose v is negative. `gradients` gives the derivatives
        themselves, and `Comoments.leave_one_out` the effect of selling a whole position.

        Examples
        --------
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})
        >>> tiny.comoments.portfolio([0.5, 0.5]).contributions()["coskewness"].to_dict()
        {'A': -0.09375, 'B': 0.65625}
        """
        return labels.statistics_table(self._parts.contributions(), self._parts.assets)

    def row_contributions(self) -> pd.DataFrame:
        """Each row's part of each statistic, which shows the days that make the tails.

        Returns
        -------
        DataFrame
            The rows used × the seven statistics. Each column sums to its statistic.

        Raises
        ------
        ValueError
            If the moments are not those of rows, as on a fitted estimate or after `over`.

        Notes
        -----
        With d a row's deviation and p its probability, its part of the k-th moment is p·d^k.

        Examples
        --------
        >>> tiny = pd.DataFrame({"A": [-3, 0, 1, 2]})
        >>> tiny.comoments.portfolio([1]).row_contributions()["coskewness"].tolist()
        [-6.75, 0.0, 0.25, 2.0]
        """
        rows = self._parts.rows
        row_labels = self._parts.row_labels
        if rows is None or row_labels is None:
            raise ValueError(
                Message(
                    "This portfolio's moments are not those of rows, so they have no parts by row.",
                    "Use the sample or the filtered estimate, without over().",
                )
            )
        return labels.statistics_table(rows.contributions(self._parts.moments), row_labels)

    def in_money(self, value: float, *, percent: bool = False) -> "Portfolio":
        """The same portfolio with weights × value, so that its statistics are in money.

        Parameters
        ----------
        value : float
            The positive amount invested.
        percent : bool, default False
            Whether the returns were in percent, and not fractions.

        Returns
        -------
        Portfolio
            Its return is the profit and loss.

        Raises
        ------
        ValueError
            If the value is not positive.

        Warns
        -----
        ComomentsWarning
            If the returns look like percent, or the weights do not look like shares of the value.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> portfolio = example_returns().comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> round(portfolio.in_money(1_000_000).mean)
        460
        """
        value = positive_number("value", value, "1_000_000")
        return Portfolio(scaling.in_money(self._parts, value, flag("percent", percent)))

    def over(self, periods: float, *, independent: bool = True) -> "Portfolio":
        r"""The portfolio over a horizon of several rows, such as ten days or twelve months.

        Parameters
        ----------
        periods : float
            The horizon, in rows. With ``independent=False`` it has to be a whole number.
        independent : bool, default True
            Whether to presume that the rows are independent. If False, the variance is that of the
            rows' own sums over the horizon, and the tails stay as fat as those of one row.

        Returns
        -------
        Portfolio
            Of the sum of that many rows. It has no `returns`.

        Raises
        ------
        ValueError
            If `periods` is not positive. With ``independent=False``, also if there are fewer than
            2 × periods rows, if the estimate has no equally likely rows in order, or if the
            portfolio is already over a horizon.

        Warns
        -----
        ApproximationWarning
            If the rows are presumed independent but are autocorrelated, as those of hedge funds
            often are. With ``independent=False``, if there are fewer than 10 × periods rows.

        Notes
        -----
        The mean grows by h = `periods`. With independent rows every cumulant does, so the skewness
        falls with √h and the excess kurtosis with h. Real tails fade far more slowly, because
        volatility clusters.

        With ``independent=False``, the skewness and the excess kurtosis are those of one row, and
        the variance grows by h·V. V is Lo and MacKinlay's variance ratio. With d the n deviations
        of the portfolio's rows from their mean, and s their sums of h consecutive rows,

        .. math::

            V = \frac{\sum s^2 / ((n - h + 1)(1 - h/n))}{h \sum d^2 / (n - 1)}

        The gradients and the contributions include the effect of the weights on V. The
        "historical" method uses the deviations times √(h·V). Under ``filtered`` the rows are the
        filtered ones, and a factor or shrunk estimate takes V from the rows that it was made from.
        Where rows were left out, those on either side of the gap count as consecutive.

        A pickle leaves out the assets' returns. So if you need the gradients or the contributions
        with ``independent=False``, call `over` before you pickle the portfolio.

        References
        ----------
        Lo, A. W. and MacKinlay, A. C. (1988). Stock market prices do not follow random walks:
        Evidence from a simple specification test. *Review of Financial Studies*, 1(1), 41–66.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> daily = example_returns().comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> round(daily.excess_kurtosis / daily.over(21).excess_kurtosis, 6)
        21.0
        >>> round(daily.excess_kurtosis / daily.over(21, independent=False).excess_kurtosis, 6)
        1.0
        """
        periods = positive_number("periods", periods, "21")
        if flag("independent", independent):
            return Portfolio(horizons.over_independent(self._parts, periods))
        return Portfolio(horizons.over_dependent(self._parts, periods))

    def value_at_risk(self, level: float = 0.95, *, method: Method = "johnson") -> float:
        r"""The value at risk (VaR): the loss that is exceeded with probability 1 − level.

        Parameters
        ----------
        level : float, default 0.95
            The confidence, at least 0.5 and below 1.
        method : str, default "johnson"
            The distribution that the quantile comes from:

            - "johnson" has exactly the portfolio's skewness and kurtosis;
            - "cautious" is the worse of that and the normal, and is this package's own;
            - "historical" is that of `returns`, without interpolation;
            - "cornish-fisher" is the expansion known as modified VaR;
            - "normal" uses only the mean and the std.

        Returns
        -------
        float
            A loss is positive.

        Raises
        ------
        ValueError
            If no Johnson distribution has the moments, or "historical" has no rows.

        Warns
        -----
        ApproximationWarning
            If the Johnson fit has collapsed, the Cornish–Fisher expansion breaks down, or the
            historical tail holds less than one row. Also if ``probabilities`` leave so few
            effective rows that ``ddof`` inflates the loss, or if long weights lose more than they
            hold over a horizon, which `over` does not compound.

        Notes
        -----
        With q the standardised distribution's quantile at 1 − level,

        .. math:: \text{VaR} = -(\text{mean} + \text{std} \cdot q)

        References
        ----------
        Johnson, N. L. (1949). Systems of frequency curves generated by methods of translation.
        *Biometrika*, 36(1/2), 149–176.

        Boudt, K., Peterson, B. and Croux, C. (2008). Estimation and decomposition of downside risk
        for portfolios with non-normal returns. *Journal of Risk*, 11(2), 79–103.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> portfolio = example_returns().comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> portfolio.value_at_risk(0.99) > portfolio.value_at_risk(0.99, method="normal")
        True
        """
        value_at_risk, _ = self._parts.losses(Tail(level, method), with_shortfall=False)
        return float(value_at_risk)

    def expected_shortfall(self, level: float = 0.95, *, method: Method = "johnson") -> float:
        """The expected shortfall (ES, or CVaR): the mean loss beyond the value at risk.

        Parameters
        ----------
        level : float, default 0.95
            The confidence, at least 0.5 and below 1.
        method : str, default "johnson"
            As in `value_at_risk`.

        Returns
        -------
        float
            A loss is positive.

        Raises
        ------
        ValueError
            As `value_at_risk` does.

        Warns
        -----
        ApproximationWarning
            As `value_at_risk` does, and if the Cornish–Fisher shortfall falls back on the VaR, or
            has begun to fall as the level rises.

        References
        ----------
        Boudt, K., Peterson, B. and Croux, C. (2008). Estimation and decomposition of downside risk
        for portfolios with non-normal returns. *Journal of Risk*, 11(2), 79–103.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> portfolio = example_returns().comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> portfolio.expected_shortfall(0.99) > portfolio.value_at_risk(0.99)
        True
        """
        _, expected_shortfall = self._parts.losses(Tail(level, method))
        return float(expected_shortfall)

    def risk_gradients(self, level: float = 0.95, *, method: Method = "johnson") -> pd.DataFrame:
        """Marginal VaR and marginal ES: the derivative of each loss by each weight.

        To see what a new hedge would do, name it in the weights with a weight of 0.

        Parameters
        ----------
        level : float, default 0.95
            The confidence, at least 0.5 and below 1.
        method : str, default "johnson"
            As in `value_at_risk`.

        Returns
        -------
        DataFrame
            Assets × (``value_at_risk``, ``expected_shortfall``). The weights times these are
            `risk_contributions`.

        Raises
        ------
        ValueError
            As `value_at_risk` does, and for "historical" on a portfolio that was pickled.

        Warns
        -----
        ApproximationWarning
            As `expected_shortfall` does.

        Notes
        -----
        The other weights stay as they are, so a purchase is paid from cash. After `in_money`, a
        gradient is the change in the loss for each unit of money.

        With "historical", an asset's gradient is its loss in the row that is the VaR, or its mean
        loss over the rows of the shortfall. Its returns are first shifted to have its mean. Rows
        that tie share equally, or by their probabilities. **The VaR's gradient rests on that one
        row**, so it is noisy, and it jumps when another row takes that place.

        The losses of a riskless portfolio have no derivative, since a purchase and a sale both add
        risk. Its gradients hold only the effect of the means.

        References
        ----------
        Gouriéroux, C., Laurent, J.-P. and Scaillet, O. (2000). Sensitivity analysis of Values at
        Risk. *Journal of Empirical Finance*, 7(3–4), 225–245.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> portfolio = example_returns().comoments.portfolio({"Tech": 1.0, "Bonds": 0.0})
        >>> bool(portfolio.risk_gradients(0.99).loc["Bonds", "value_at_risk"] < 0)
        True
        """
        gradients = self._parts.risk_gradients(Tail(level, method))
        return labels.table(gradients, self._parts.assets, RISKS)

    def risk_contributions(
        self, level: float = 0.95, *, method: Method = "johnson"
    ) -> pd.DataFrame:
        """Component VaR and component ES: weight × derivative, which is the Euler allocation.

        Parameters
        ----------
        level : float, default 0.95
            The confidence, at least 0.5 and below 1.
        method : str, default "johnson"
            As in `value_at_risk`. The "historical" parts of the VaR rest on one row, so they are
            noisy. Those of the shortfall rest on all the rows of the tail.

        Returns
        -------
        DataFrame
            Assets × (``value_at_risk``, ``expected_shortfall``). Each column sums to its total.

        Raises
        ------
        ValueError
            As `risk_gradients` does.

        Warns
        -----
        ApproximationWarning
            As `expected_shortfall` does.

        References
        ----------
        Boudt, K., Peterson, B. and Croux, C. (2008). Estimation and decomposition of downside risk
        for portfolios with non-normal returns. *Journal of Risk*, 11(2), 79–103.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> portfolio = example_returns().comoments.portfolio({"Tech": 0.6, "Bonds": 0.4})
        >>> portfolio.risk_contributions(0.99)["value_at_risk"].idxmax()
        'Tech'
        """
        contributions = self._parts.risk_contributions(Tail(level, method))
        return labels.table(contributions, self._parts.assets, RISKS)

    def _summary(self) -> tuple[str, dict[str, str]]:
        parts = self._parts
        shown = {
            "estimate": parts.provenance.estimate,
            "assets": describe_assets(parts.assets),
            "rows used": describe_rows(parts.provenance.n_obs),
        }
        if parts.provenance.effective_rows is not None:
            shown["effective rows"] = f"{parts.provenance.effective_rows:,.1f}"
        dates = describe_dates(parts.provenance.labels)
        if dates is not None:
            shown["dates"] = dates
        shown["horizon"] = str(parts.horizon)
        if not parts.horizon.independent:
            shown["variance ratio"] = f"{parts.horizon.variance_ratio:.6g}"
        shown["net exposure"] = f"{parts.moments.weights.sum():,.10g}"
        shown["gross exposure"] = f"{np.abs(parts.moments.weights).sum():,.10g}"
        for name in STATISTICS:
            shown[name] = f"{getattr(self._statistics, name):,.6g}"
        return type(self).__name__, shown
