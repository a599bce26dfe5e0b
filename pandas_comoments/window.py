"""`Window`: an estimate at every date."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, overload

import numpy as np
import pandas as pd

from .applying.calls import Calls
from .applying.each import Estimate, check_function, results_of
from .applying.results import as_one_table
from .checks.arguments import flag, one_of, whole_number
from .checks.errors import counted
from .checks.sizes import MATRICES, check_size
from .checks.underflow import methods_ignore_underflow
from .display.summaries import Shown
from .evaluation.backtest import Backtest
from .evaluation.walk_forward import WalkForward
from .frames import labels
from .frames.benchmark import Benchmark
from .hints import ByAsset, Column, Figures
from .lazy import LazyModule
from .observations.base import Observations
from .portfolio import Portfolio
from .risk.tail_risk import Method, Tail
from .windows.schedules import Schedule, Step

# These do the work of the methods, and load when a window is first used.
if TYPE_CHECKING:
    from .against import by_date
    from .evaluation import dated_estimates, trials_of_function, trials_of_weights, walking
    from .windows import matrices, rebalancing, snapshots, sweep
else:
    by_date = LazyModule(".against.by_date", __package__)
    dated_estimates = LazyModule(".evaluation.dated_estimates", __package__)
    trials_of_function = LazyModule(".evaluation.trials_of_function", __package__)
    trials_of_weights = LazyModule(".evaluation.trials_of_weights", __package__)
    walking = LazyModule(".evaluation.walking", __package__)
    matrices = LazyModule(".windows.matrices", __package__)
    rebalancing = LazyModule(".windows.rebalancing", __package__)
    snapshots = LazyModule(".windows.snapshots", __package__)
    sweep = LazyModule(".windows.sweep", __package__)


@methods_ignore_underflow(but=["apply", "walk_forward"])
class Window(Shown, Generic[Estimate]):
    """Estimates through time, from ``rolling``, ``expanding``, ``ewm`` or ``resample``.

    Each date's result is estimated from the rows of its window, its own row included. No later row
    changes it, so there is no look-ahead. Rows with missing values are left out without a
    warning, and a date with too few usable rows is NaN. A window is a snapshot: later edits of
    the frame do not change it.

    Examples
    --------
    >>> from pandas_comoments import example_returns
    >>> example_returns().comoments.rolling(250, step="YE").covariance().shape
    (20, 5)
    """

    def __init__(
        self,
        source: Observations,
        estimate_of: Callable[[Observations], Estimate],
        schedule: Schedule,
        step: Step = None,
    ) -> None:
        self._source = source.snapshot()
        self._estimate_of = estimate_of
        # `at` can reach every window. The other methods see only those that the step keeps.
        self._unthinned = replace(schedule, labels=labels.own(schedule.labels))
        self._schedule = self._unthinned.thinned(step)
        self._step = step
        if self._schedule.has_given_dates:
            self._step = counted(len(self._schedule.ends), "given date")

    def portfolio(self, weights: ByAsset | pd.DataFrame) -> pd.DataFrame:
        """A portfolio's seven statistics at every date.

        Parameters
        ----------
        weights : mapping, Series, sequence or DataFrame
            Fixed weights, as for `Comoments.portfolio`, or weights by date. Each date takes
            the latest row at or before it, and applies it to its whole window. An asset at 0
            or NaN is not held then, and its missing values cost no rows.

        Returns
        -------
        DataFrame
            Dates × (the seven statistics, ``n_obs``), which `tail_risk` takes. Dates before the
            first weights are NaN.

        Raises
        ------
        KeyError
            If a label is not a column.
        ValueError
            If the dates of the weights do not ascend, or cannot be compared with the frame's, as
            periods such as "2022Q1" cannot be with days.

        Warns
        -----
        ComomentsWarning
            If a row of weights by date is wholly blank, since it then holds nothing.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.rolling(250).portfolio({"Tech": 0.6, "Bonds": 0.4}).shape
        (1000, 8)
        """
        holdings = rebalancing.Holdings.of(self._source, self._schedule, weights)
        holdings.warn_of_mixed_units()
        statistics, n_obs = holdings.statistics()
        table = labels.statistics_table(statistics, self._schedule.labels)
        table["n_obs"] = n_obs.astype(np.int64, copy=False)
        return table

    def backtest(
        self,
        weights: ByAsset | pd.DataFrame | Callable[[Estimate], Portfolio],
        level: float = 0.95,
        *,
        method: Method = "johnson",
        periods: int = 1,
        progress: bool = False,
    ) -> Backtest:
        """Compare each return with the latest value at risk that was forecast before it.

        Parameters
        ----------
        weights : mapping, Series, sequence, DataFrame or callable
            As for `portfolio`. Weights by date come into force as in `walk_forward`, and a row
            earns with the weights that its forecast used. Or a function of a date's estimate that
            returns a `Portfolio`, whose value at risk is the forecast, and whose weights and
            horizon are those of the test. The function gets ``at(date)``, and only for the dates
            that the test needs. Such a date needs enough rows of every column, so leave out the
            columns that you do not use.
        level : float, default 0.95
            The confidence of the value at risk.
        method : str, default "johnson"
            As in `Portfolio.value_at_risk`.
        periods : int, default 1
            The horizon, in rows. The forecast for given weights is ``over(periods)``, which
            presumes independent rows. A function sets the horizon itself, so it needs none.
        progress : bool, default False
            Show a bar while a function is called. It needs the extra ``progress``.

        Returns
        -------
        Backtest
            Of the rows, or the blocks of rows, that have both a forecast and a return.

        Raises
        ------
        ValueError
            If there are none. If a function's horizon is not whole, changes, or contradicts
            `periods`. If returns in percent or money would have to be compounded.
        Exception
            Whatever the function raises, with the date in its message or in a note.

        Warns
        -----
        ApproximationWarning
            As `Portfolio.value_at_risk` does, once for all the dates.
        ComomentsWarning
            If missing values cost rows after the first forecast. If the frame's rows seem to
            overlap, as rolling sums do, since the test then looks ahead. For weights by date, also
            as `walk_forward` does.

        Notes
        -----
        For a horizon of h rows, the rows after the first forecast are cut into consecutive blocks
        of h. The outcomes then do not overlap, so the p-values hold. A block's return is that of
        buying and holding, Σ w·(Π(1 + r) − 1). A block that is short, or lacks a return, is left
        out. The breaches depend on the row at which the blocks start.

        Under ``resample(label="right")``, a period's label can be a row of the next period. Weights
        with that date may have seen that row, so the test leaves it out.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(500)
        >>> book = {"Tech": 0.6, "Bonds": 0.4}
        >>> len(window.backtest(book, 0.99).table)
        500
        >>> len(window.backtest(lambda c: c.with_mean(0).portfolio(book).over(10), 0.99).table)
        50
        """
        tail = Tail(level, method)
        periods = whole_number("periods", periods, 1)
        progress = flag("progress", progress)
        if callable(weights):
            dates = self._dates(live=False, schedule=self._schedule)
            return trials_of_function.backtest(weights, dates, tail, periods, progress)
        holdings = rebalancing.Holdings.of(self._source, self._schedule, weights, for_backtest=True)
        return trials_of_weights.backtest(holdings, tail, periods)

    def against(
        self, benchmark: Benchmark, *, standardize: bool = False, live: bool = False
    ) -> pd.DataFrame:
        """Each asset against a benchmark at every date: a coskewness signal for a whole panel.

        Each asset uses the rows that it shares with the benchmark, so the others' missing values
        cost it none. A date's figures include its own return, so trade on them from the next row.

        Parameters
        ----------
        benchmark : Series or label
            A Series aligned on the index, or a column.
        standardize : bool, default False
            As in `Comoments.against`, which gives the formulas and their sources.
        live : bool, default False
            Keep only the rows where the asset is live, as `at` defines it, and ``n_obs`` reaches
            ``min_periods``. Otherwise a delisted asset is scored for as long as its old rows
            suffice.

        Returns
        -------
        DataFrame
            Rows (date, asset), and the columns of `Comoments.against`.

        Raises
        ------
        KeyError, ValueError
            As `Comoments.against` does.
        ResultTooLargeError
            If the result is over the size limit.

        Warns
        -----
        ComomentsWarning
            As `Comoments.against` does, and if the benchmark's missing rows leave no window with
            ``min_periods``. Under `live`, also as `at` does.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> returns = example_returns()
        >>> market = returns.mean(axis=1)
        >>> window = returns.assign(Gold=returns["Gold"][:"2022"]).comoments.resample("YE")
        >>> signal = window.against(market, standardize=True, live=True)["coskewness"]
        >>> list(signal.loc["2023-12-31"].index)
        ['Tech', 'Banks', 'Energy', 'Bonds']
        """
        standardize = flag("standardize", standardize)
        live = flag("live", live)
        return by_date.against_by_date(self._source, self._schedule, benchmark, standardize, live)

    def covariance(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.covariance`, stacked as in ``df.rolling(n).cov()``.

        Parameters
        ----------
        standardize : bool, default False
            As in `Comoments.covariance`.

        Returns
        -------
        DataFrame
            Rows (date, asset), and N columns.

        Raises
        ------
        ResultTooLargeError
            If the result is over the size limit. Keep fewer dates with ``step``.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.resample("YE").covariance().shape
        (20, 5)
        """
        return self._matrices(2, standardize)

    def coskewness(self, *, standardize: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.coskewness`, stacked as in ``df.rolling(n).cov()``.

        Parameters
        ----------
        standardize : bool, default False
            As in `Comoments.coskewness`.

        Returns
        -------
        DataFrame
            Rows (date, asset), and N² columns.

        Raises
        ------
        ResultTooLargeError
            If the result is over the size limit. Keep fewer dates with ``step``.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.resample("YE").coskewness().shape
        (20, 25)
        """
        return self._matrices(3, standardize)

    def cokurtosis(self, *, standardize: bool = False, excess: bool = False) -> pd.DataFrame:
        """Each date's `Comoments.cokurtosis`, stacked as in ``df.rolling(n).cov()``.

        Parameters
        ----------
        standardize, excess : bool, default False
            As in `Comoments.cokurtosis`.

        Returns
        -------
        DataFrame
            Rows (date, asset), and N³ columns.

        Raises
        ------
        ResultTooLargeError
            If the result is over the size limit. Keep fewer dates with ``step``.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.resample("YE").cokurtosis().shape
        (20, 125)
        """
        return self._matrices(4, standardize, flag("excess", excess))

    def at(self, label: Hashable | None = None, *, live: bool = False) -> Estimate:
        """The estimate of one date's window.

        Parameters
        ----------
        label : row label, optional
            Under ``resample``, a period's label. By default the last.
        live : bool, default False
            Keep only the assets that are live. A live asset has ``min_periods`` values in the
            window, and a value in the window's last row in which any asset has one. Otherwise a
            row counts only if every asset has a value.

        Returns
        -------
        ComomentsAccessor
            All that ``df.comoments`` offers, on the window's rows.

        Raises
        ------
        KeyError
            If no window has the label.
        ValueError
            If the window has too few usable rows.

        Warns
        -----
        ComomentsWarning
            Under `live`, if most of the assets that had values just before are not live, as on
            one market's holiday.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> example_returns().comoments.rolling(250).at("2022-06-30").shrink("factor").n_obs
        250
        """
        schedule = self._unthinned
        window = schedule.locate(label)
        dates = self._dates(live, schedule[window : window + 1])
        if len(dates) == 0:
            raise self._snapshots.too_few_rows(schedule, window, dates.live)
        return dates.estimate(0)

    @overload
    def apply(  # type: ignore[overload-overlap]  # for a function that only ever returns None
        self,
        question: Callable[[Estimate], float | None],
        *,
        live: bool = ...,
        progress: bool = ...,
        errors: Literal["raise", "skip"] = ...,
    ) -> Figures: ...
    @overload
    def apply(
        self,
        question: Callable[[Estimate], Column | pd.DataFrame | Portfolio | None],
        *,
        live: bool = ...,
        progress: bool = ...,
        errors: Literal["raise", "skip"] = ...,
    ) -> pd.DataFrame: ...
    def apply(
        self,
        question: Callable[[Estimate], Any],
        *,
        live: bool = False,
        progress: bool = False,
        errors: Literal["raise", "skip"] = "raise",
    ) -> Figures | pd.DataFrame:
        """Apply a function to each date's estimate, and stack the results.

        Parameters
        ----------
        question : callable
            It gets ``at(date, live=live)``, and returns a number, a Series, a DataFrame, a
            `Portfolio`, or None to skip the date.
        live : bool, default False
            As for `at`. Bounds, budgets and limits may still name an asset that is not live.
        progress : bool, default False
            Show a bar. It needs the extra ``progress``.
        errors : {"raise", "skip"}, default "raise"
            "skip" leaves out a date at which the function raises ValueError or RuntimeError,
            unless every date does.

        Returns
        -------
        Series or DataFrame
            Numbers give a Series by date. Series and portfolios give a frame with a row a date.
            Frames get the date as an outer row level. A date with too few usable rows is left out.

        Raises
        ------
        Exception
            Whatever the function raises, with the date in its message or in a note.
        ResultTooLargeError
            As soon as the results so far show that all of them would be over the size limit.

        Warns
        -----
        ComomentsWarning
            Each kind of warning that the function gives comes once, with a count, and one warning
            counts the skipped dates. Another warns of look-ahead, if ``resample`` labels periods
            by their start and had no ``label``. Under `live`, it also warns as `at` does.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(500, step="YE")
        >>> window.apply(lambda c: c.shrink("factor").optimize(6).weights).shape
        (3, 5)
        """
        check_function(question)
        skip_errors = _skips(errors)
        dates = self._dates(live, self._schedule)
        self._schedule.warn_of_look_ahead(self._source.frame.index, dates.kept)
        estimates = map(dates.estimate, range(len(dates)))
        calls = Calls(
            len(dates), "date", dates.describe, progress=progress, skip_errors=skip_errors
        )
        results = results_of(question, estimates, calls, skip_none=True)
        answered = dates.kept[list(results)]
        return as_one_table(list(results.values()), self._schedule.labels[answered])

    def walk_forward(
        self,
        choose: Callable[[Estimate, Figures], ByAsset | Portfolio | None]
        | ByAsset
        | Portfolio
        | pd.DataFrame,
        *,
        start: ByAsset | Portfolio | None = None,
        cost: float | ByAsset = 0.0,
        live: bool = False,
        progress: bool = False,
        errors: Literal["raise", "skip"] = "raise",
    ) -> WalkForward:
        """What a rule for choosing weights would have earned, with drift and trading costs.

        The rule is asked at each date of `apply`. Its trade takes place after the last row of that
        date's window, whatever the date's label is, so there is no look-ahead. Between the dates,
        the weights drift with the frame's own returns, which ``filtered`` does not change.

        A date needs enough rows of every column, even of one that is never held. So a column that
        starts late delays the whole walk, a gap in it suspends the trading, and its end stops the
        trading, unless you leave it out or pass ``live=True``.

        Parameters
        ----------
        choose : callable, mapping, Series, sequence, Portfolio or DataFrame
            A function ``choose(c, held)`` of the date's estimate and of the weights held at that
            moment, as a Series over the estimate's assets. It returns weights, a `Portfolio`, or
            None for no trade. Fixed weights are restored at every date. So is the latest row of
            a DataFrame of weights by date, which is read as in `portfolio`. Under a calendar
            ``step``, weights dated after a period's last row are traded at that row, if they lie
            in the same period and the market was closed in between. Under ``resample``, a table
            that has the periods' own labels belongs to those periods. To trade each row once, on
            its own date, give the window ``step=weights.index``.
        start : mapping, Series, sequence or Portfolio, optional
            What is held at the first date. Without it, ``held`` is all 0 there, and the first
            weights count as already held, with no trade and no cost.
        cost : float, mapping, Series or sequence, default 0
            The share of each amount bought or sold that is lost, such as 0.001 for 10 basis
            points. Give one number, or one for each asset that is ever held.
        live : bool, default False
            As for `at`. At each date, an asset that is not live turns into cash, with no trade
            and no cost. A weight that the rule gives it stays in cash.
        progress : bool, default False
            Show a bar. It needs the extra ``progress``.
        errors : {"raise", "skip"}, default "raise"
            As for `apply`. A skipped date makes no trade.

        Returns
        -------
        WalkForward
            The returns, the weights and the trades, which it can summarise, compare and plot.

        Raises
        ------
        ValueError
            If wealth reaches 0, if the returns are in percent or money, or if no row follows the
            first weights.
        Exception
            Whatever the function raises, with the date in its message or in a note.
        ResultTooLargeError
            If the weights and the trades are over the size limit.

        Warns
        -----
        ComomentsWarning
            One warning says what was left out: a held asset's missing return, which counts as 0;
            dates after the first that missing values cost; a holding that `live` puts in cash
            although it is trading; and rows of a sparse table that are never traded, or wait for
            most of a period. Others come if the weights look like percent or money, or the rows
            seem to overlap, as rolling sums do. The function's own warnings, and those of `live`,
            come as in `apply`. For weights by date, it also warns as `portfolio` does.

        Notes
        -----
        Weights are shares of wealth, and the rest is cash that earns nothing. With w the weights
        before a row and r its returns, the gross return is g = Σ w·r, and the weights drift to
        w·(1 + r) / (1 + g). A trade costs fee = Σ cost·abs(chosen − held). The fee is paid in the
        next row, whose return is (1 − fee)·(1 + g) − 1.

        Examples
        --------
        >>> from pandas_comoments import example_returns
        >>> window = example_returns().comoments.rolling(250, step="QE")
        >>> book = {"Tech": 0.4, "Banks": 0.3, "Gold": 0.3}
        >>> tilted = window.walk_forward(lambda c, held: c.tilt(held), start=book, cost=0.001)
        >>> tilted.compare(window.walk_forward(book, cost=0.001)).to_frame().shape
        (9, 4)
        """
        skip_errors = _skips(errors)
        dates = self._dates(live, self._schedule)
        return walking.walk(dates, choose, start, cost, progress, skip_errors)

    def _dates(self, live: bool, schedule: Schedule) -> "dated_estimates.DatedEstimates[Estimate]":
        """The dates of this schedule that have enough usable rows for an estimate."""
        live = flag("live", live)
        return dated_estimates.DatedEstimates(
            self._source, self._snapshots, schedule, self._estimate_of, live
        )

    @cached_property
    def _snapshots(self) -> "snapshots.Snapshots":
        return snapshots.Snapshots(self._source)

    def _matrices(self, order: int, standardize: bool, excess: bool = False) -> pd.DataFrame:
        standardize = flag("standardize", standardize)
        n_dates = len(self._schedule.ends)
        n_assets = self._source.frame.shape[1]
        check_size(
            f"The {MATRICES[order]} of {n_assets:,} assets on {counted(n_dates, 'date')}",
            n_dates * n_assets**order,
            "keep fewer dates with step=, take one date with at(label), or use "
            "portfolio(weights), which builds no tensor",
        )
        returns = sweep.read_for_windows(self._source)
        tensors = matrices.matrices_by_date(
            returns, self._schedule, self._source.conventions, order, standardize, excess
        )
        rows, columns = labels.matrix_axes(returns.assets, order)
        index = labels.stacked(self._schedule.labels, rows)
        return labels.table(tensors.reshape(len(index), len(columns)).T, index, columns)

    def _summary(self) -> tuple[str, dict[str, str]]:
        _, of_frame = self._source.summary()
        shown = {**of_frame, "min_periods": str(self._schedule.min_periods)}
        skips_dates = self._step not in (None, 1)
        if skips_dates:
            shown["step"] = str(self._step)
        return self._schedule.title, shown


def _skips(errors: str) -> bool:
    """Whether the argument `errors` asks for failed dates to be skipped."""
    return one_of("errors", errors, ("raise", "skip")) == "skip"
