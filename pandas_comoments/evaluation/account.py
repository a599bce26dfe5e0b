"""The bookkeeping of a walk forward: weights that drift with the returns, and fees for trades."""

import numpy as np

from ..checks.errors import Message, show
from ..kernels.arrays import Array, row_dots
from .drift import grown
from .market import Market

#: Weights that sum to 1 do so only to rounding, so a total loss can leave a speck of wealth. A row
#: that leaves less than this share of the wealth has lost it all.
_LEAST_GROWTH = 1e-12


class Account:
    """A book of weights that moves forward through the rows of a frame.

    The weights are shares of wealth, and the rest is cash that earns nothing.
    """

    def __init__(self, market: Market) -> None:
        n_rows = len(market.index)
        n_assets = len(market.assets)
        self._market = market
        #: The weight of every column, just before the row `_next_row`.
        self.held = np.zeros(n_assets)
        #: The first row that earns a return. It is None until the account is opened.
        self.first_row: int | None = None
        #: Each row's return, after fees.
        self.returns = np.zeros(n_rows)
        #: The rows in which a held asset had no return, and each asset's count of such rows.
        self.has_gap = np.zeros(n_rows, dtype=bool)
        self.gaps_by_asset = np.zeros(n_assets, dtype=np.intp)
        self._next_row = 0
        self._unpaid_fee = 0.0

    @property
    def is_open(self) -> bool:
        return self.first_row is not None

    def open(self, weights: Array) -> None:
        """Start with these weights, which count as already held."""
        self._market.admit(weights)
        self.held = weights.copy()
        self.first_row = self._next_row

    def trade_to(self, weights: Array) -> Array:
        """Move to these weights, and return the trades. The fee is paid in the next row."""
        self._market.admit(weights)
        trades = weights - self.held
        self._unpaid_fee = float(self._market.costs @ np.abs(trades))
        self.held = weights.copy()
        return trades

    def hold_until(self, stop: int) -> None:
        """Earn the returns of the rows before `stop`, and let the weights drift with them."""
        rows = slice(self._next_row, stop)
        self._next_row = stop
        if not self.is_open or rows.start == rows.stop:
            return
        columns = np.flatnonzero(self.held)
        weights = self.held[columns]
        returns = self._market.returns[rows].take(columns, axis=1)
        is_missing = np.isnan(returns)
        returns[is_missing] = 0

        # Whatever overflows, or follows a total loss, is refused below.
        with np.errstate(all="ignore"):
            values, wealth = grown(weights, returns)
            earned = row_dots(values[:-1], returns) / wealth[:-1]
            earned[0] -= self._unpaid_fee * (1 + earned[0])
            self._check_solvent(earned, rows.start)
            self.held[columns] = values[-1] / wealth[-1]
        self.returns[rows] = earned
        self._unpaid_fee = 0.0

        if is_missing.any():
            gaps = is_missing & (values[:-1] != 0)
            self.has_gap[rows] = gaps.any(axis=1)
            self.gaps_by_asset[columns] += gaps.sum(axis=0)

    def _check_solvent(self, earned: Array, first_row: int) -> None:
        """Refuse a row after which there is no wealth for weights to be shares of."""
        is_solvent = np.isfinite(earned) & (1 + earned > _LEAST_GROWTH)
        # A fee above 1 and a loss above 100% would multiply to a gain.
        is_solvent[0] &= self._unpaid_fee < 1
        if is_solvent.all():
            return
        row = int(is_solvent.argmin())
        label = show(self._market.index[first_row + row])
        if np.isfinite(earned[row]):
            cause = f"Wealth reaches 0 in row {label}, so the walk cannot go on."
        else:
            cause = f"Wealth grows too large for a float in row {label}."
        fix = (
            "The weights, the returns and the cost all have to be fractions, and not percent or "
            "money. If they are, hold less leverage or smaller short positions: the absolute "
            f"weights summed to {np.abs(self.held).sum():,.6g}."
        )
        raise ValueError(Message(cause, fix))
