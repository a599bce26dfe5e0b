"""``portfolio.plot``, which checks its arguments and hands them to the two drawings."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..checks.errors import Message, show
from ..checks.underflow import methods_ignore_underflow
from ..hints import Axes
from ..kernels.moments import STATISTICS
from ..lazy import LazyModule
from ..risk.portfolio_parts import PortfolioParts
from ..risk.tail_risk import RISKS, Method, Tail
from .canvas import LEAST_AMOUNT

# The drawings load with the first plot.
if TYPE_CHECKING:
    from . import contributions_plot, distribution_plot
else:
    contributions_plot = LazyModule(".contributions_plot", __package__)
    distribution_plot = LazyModule(".distribution_plot", __package__)


_DRAWN = (*STATISTICS, *RISKS)
# With a std this large, the returns reach amounts of money within four stds.
_LEAST_STD_OF_MONEY = LEAST_AMOUNT / 4


@dataclass(frozen=True, eq=False, repr=False)
@methods_ignore_underflow()
class PortfolioPlots:
    """Plots of a portfolio, at ``portfolio.plot``.

    They need matplotlib, which is the optional extra ``plot``. Given ``ax``, each keeps to that
    panel, and stays readable at a sixth of an A4 page.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from pandas_comoments import example_returns
    >>> plot = example_returns().comoments.portfolio({"Tech": 0.6, "Bonds": 0.4}).plot
    >>> left, right = Figure(figsize=(9, 4), layout="constrained").subplots(1, 2)
    >>> left, right = plot.contributions(ax=left), plot.distribution(ax=right)
    """

    _parts: PortfolioParts

    def contributions(
        self,
        statistics: str | Iterable[str] = ("std", "skewness", "excess_kurtosis"),
        *,
        level: float = 0.95,
        method: Method = "johnson",
        ax: Axes | None = None,
    ) -> Axes:
        """Draw each holding's part of some statistics, or its component VaR and shortfall.

        Parameters
        ----------
        statistics : str or sequence of str, default ("std", "skewness", "excess_kurtosis")
            Columns of `Portfolio.contributions`, or ``"value_at_risk"`` and
            ``"expected_shortfall"``, which are those of `Portfolio.risk_contributions`.
        level : float, default 0.95
            The confidence of the VaR and the shortfall, at least 0.5 and below 1.
        method : str, default "johnson"
            Their method, as for `Portfolio.risk_contributions`.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            A row for each holding, and a column of bars for each statistic, under its total. A
            bar is red if making that position a little smaller would improve the statistic.

        Raises
        ------
        ValueError
            If a statistic, the level or the method is not valid, or the variance is zero.
        ImportError
            If matplotlib is not installed.

        Warns
        -----
        ApproximationWarning
            If a VaR or shortfall is drawn, and its method does not hold well here.

        Notes
        -----
        The bars are the Euler allocation, so they sum to the total, and show where it comes from.

        The colours show what a small sale does, or a small purchase for a short position. A sale
        also changes the variance that the skewness and the excess kurtosis are divided by. So each
        of their bars has a mark at the holding's share of the variance × the total, and only a bar
        that is worse than its mark is red. Any other bar is red if it is worse than 0. Worse means
        lower for the mean, the coskewness and the skewness, and higher for the rest.

        The holding with the worst part comes first: by skewness if that is drawn, and otherwise by
        the first statistic. Beyond 20 holdings, or fewer in a low panel, those that matter least
        share one bar, which shows their mean. The figures beside the bars are left out where there
        is no room for them.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> portfolio = example_returns().comoments.portfolio({"Tech": 0.6, "Banks": 0.4})
        >>> ax = portfolio.in_money(1e6).plot.contributions("value_at_risk", level=0.99)
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['Tech', 'Banks']
        """
        names = _names_to_draw(statistics)
        tail = Tail(level, method)
        self._check_risk()
        return contributions_plot.draw_contributions(self._parts, names, tail, self._is_money, ax)

    def distribution(self, level: float = 0.95, *, ax: Axes | None = None) -> Axes:
        """Draw the returns under the Johnson and the normal density, with VaR and shortfall marked.

        Parameters
        ----------
        level : float, default 0.95
            The confidence of the VaR and the shortfall (CVaR), at least 0.5 and below 1.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The densities of the return, or of profit and loss after `Portfolio.in_money`.

        Raises
        ------
        ValueError
            If the level is not valid, the variance is zero, or no Johnson distribution has the
            portfolio's skewness and kurtosis.
        ImportError
            If matplotlib is not installed.

        Warns
        -----
        ApproximationWarning
            If the Johnson fit has collapsed, as for `Portfolio.value_at_risk`.

        Notes
        -----
        The scale is logarithmic, so that single days in the tails show. The marks are those of
        ``method="johnson"``.

        There is a histogram only where the portfolio has `Portfolio.returns`. Its label says if
        they are filtered, weighted by probabilities, or shifted by ``with_mean``.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> portfolio = example_returns().comoments.portfolio({"Tech": 0.6, "Banks": 0.4})
        >>> portfolio.in_money(1e6).plot.distribution(0.99).get_xlabel()
        'profit and loss over 1 period'
        """
        tail = Tail(level, "johnson")
        self._check_risk()
        return distribution_plot.draw_distribution(self._parts, tail, self._is_money, ax)

    @property
    def _is_money(self) -> bool:
        """Whether `Portfolio.in_money` was called, or the weights were amounts from the start."""
        return self._parts.is_money or self._parts.moments.m2**0.5 >= _LEAST_STD_OF_MONEY

    def _check_risk(self) -> None:
        if self._parts.moments.m2 == 0:
            raise ValueError(
                Message(
                    "The portfolio's variance is zero, so there is nothing to draw.",
                    "Give weight to an asset whose return varies.",
                )
            )


def _names_to_draw(given: Any) -> list[str]:
    """One name or several, as a list without repeats."""
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    names = [given] if is_one else list(given)
    if not names:
        raise _unknown_statistic(names)
    for name in names:
        if not isinstance(name, str) or name not in _DRAWN:
            raise _unknown_statistic(name)
    return list(dict.fromkeys(names))


def _unknown_statistic(given: object) -> ValueError:
    known = ", ".join(map(repr, _DRAWN))
    cause = f"statistics must be one or several of {known}; got {show(given)}."
    return ValueError(Message(cause, "Pass level, method and ax by keyword."))
