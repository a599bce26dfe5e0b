"""A walk forward as a plain loop over the rows, which shares no code with the package."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tests import slow


class Date(NamedTuple):
    """A date of a window: its label, the position of its last row, and its live assets."""

    label: object
    last_row: int
    assets: list | None = None


class Walked(NamedTuple):
    returns: pd.Series
    labels: list
    weights: np.ndarray
    trades: np.ndarray
    held: np.ndarray


def walk(frame, dates, choose, start=None, cost=0.0):
    """`choose(date, held)` gives weights by label, or None."""
    date_after = {date.last_row: date for date in dates}
    costs = pd.Series(cost, frame.columns).to_numpy()
    held = None
    fee = 0.0
    earned, labels, weights, trades = [], [], [], []
    closes = []
    for position, row in enumerate(frame.fillna(0).to_numpy(float)):
        if held is not None:
            closes.append(held)
            gross = held @ row
            earned.append((1 - fee) * (1 + gross) - 1)
            held = held * (1 + row) / (1 + gross)
            fee = 0.0
        if position not in date_after:
            continue
        date = date_after[position]
        is_live = np.array([date.assets is None or asset in date.assets for asset in frame])
        if held is None and start is not None:
            held = _in_every_column(start, frame)
        shown = np.zeros(frame.shape[1])
        if held is not None:
            held = held * is_live
            shown = held
        chosen = choose(date, pd.Series(shown, frame.columns)[is_live])
        if chosen is None:
            continue
        chosen = _in_every_column(chosen, frame) * is_live
        if held is None:
            held = chosen
        labels.append(date.label)
        weights.append(chosen)
        trades.append(chosen - held)
        fee = costs @ np.abs(chosen - held)
        held = chosen
    shape = len(labels), frame.shape[1]
    returns = pd.Series(earned, frame.index[len(frame) - len(earned) :])
    closes = np.array([*closes, held])
    return Walked(returns, labels, np.reshape(weights, shape), np.reshape(trades, shape), closes)


def assert_same(result, expected):
    """Returns and weights are shares of a wealth of 1, so one absolute tolerance suits them."""
    pd.testing.assert_index_equal(result.returns.index, expected.returns.index)
    np.testing.assert_allclose(result.returns, expected.returns, rtol=0, atol=1e-13)
    assert result.weights.index.tolist() == expected.labels
    assert result.trades.index.tolist() == expected.labels
    np.testing.assert_allclose(result.weights, expected.weights, rtol=0, atol=1e-12)
    np.testing.assert_allclose(result.trades, expected.trades, rtol=0, atol=1e-12)
    held = result.held
    assert held.index[1:].equals(expected.returns.index)
    np.testing.assert_allclose(held, expected.held, rtol=0, atol=1e-12)


def dates_of(window, frame, rule=None, label=None, live=False):
    """The dates of `apply`. pandas says where each ends, given the `rule` of a ``resample``."""
    positions = pd.Series(range(len(frame)), frame.index)
    if rule is not None:
        positions = positions.resample(rule, label=label).max()
    dates = []
    for name in window.apply(lambda c: 0, live=live).index:
        assets = window.at(name, live=True).mean().index.tolist() if live else None
        dates.append(Date(name, int(positions[name]), assets))
    return dates


def figures(returns, level=0.95, **options):
    """The seven statistics, the Sharpe ratio, and the shortfall as the mean of the worst share."""
    found = dict(zip(slow.STATISTICS, slow.seven(returns, **options), strict=True))
    found["sharpe"] = found["mean"] / found["std"]
    in_tail = (1 - level) * len(returns)
    shares = np.clip(in_tail - np.arange(len(returns)), 0, 1)
    found["expected_shortfall"] = -(shares @ np.sort(returns)) / in_tail
    return pd.Series(found)


def _in_every_column(weights, frame):
    return np.array([weights.get(asset, 0.0) for asset in frame.columns], dtype=float)
