"""Weights from counts of shares and their prices, as brokers list them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..checks.arguments import finite_number, is_number
from ..checks.errors import Message, key_error, listing, message_of, reword, show
from ..diagnosis.holdings import (
    OtherRow,
    among_shares,
    other_rows,
    row_numbers,
    warn_of_cash_prices,
    warn_of_totals,
)
from ..diagnosis.spelling import is_respelled
from ..hints import ByAsset, Column, Figures, Labels
from ..kernels.arrays import Array, Indices, rounding_of_sum
from ..parsing.holdings import RowKind, row_kind
from .labels import by_asset
from .matching import Universe, as_labels, not_found
from .numbers import series_values
from .weights import check_finite, check_length, series_code, split_labels

# Prices that were worked out as each lot's value over its shares differ in their last digits.
_SAME_PRICE = 1e-12
# Cash has no count of shares or no price, and its label may be in any language.
_IF_CASH = "If such a row is cash, leave it out and pass its market value as cash=."
_IF_NOT_FINITE = f"Give a finite number for each. {_IF_CASH}"


class _Lots(NamedTuple):
    """The rows of `shares`. Each is one purchase of an asset."""

    labels: Labels
    shares: Array
    prices: Array


def weights_from_holdings(shares: ByAsset, prices: ByAsset, *, cash: float = 0) -> Figures:
    """Turn share counts into weights: shares × price / the value of the whole book.

    Parameters
    ----------
    shares : mapping or Series
        Shares held, by asset. Short positions are negative. A label that is repeated stands for
        several lots of one asset, and their shares add up.
    prices : mapping or Series
        The price of each held asset. It may be repeated for each lot, if it is the same each time.
        Other assets' prices are ignored.
    cash : float, default 0
        In the currency of the prices, and negative for a loan. It counts in the total and gets
        no row. Left out, a fund that holds cash gets too large a value at risk.

    Returns
    -------
    Series
        One weight for each asset, in the order of `shares`. They sum to 1 less the share of cash.

    Raises
    ------
    KeyError
        If a held asset has no price.
    ValueError
        If a price is negative, an asset has two different prices, or the total is not positive.

    Notes
    -----
    Each price has to be that of one unit of `shares`, and all in one currency. A bond is usually
    counted by its face value and priced per 100 of that. It cannot be told from a share, so it
    would count a hundred times over. Divide its price by 100, or take the weights from market
    values, as the manual's page on orders does (``docs/orders.md``).

    Examples
    --------
    >>> weights_from_holdings({"A": 10, "B": 5}, {"A": 30.0, "B": 20.0}).to_dict()
    {'A': 0.75, 'B': 0.25}
    >>> weights_from_holdings({"A": 10, "B": 5}, {"A": 30.0, "B": 20.0}, cash=100).to_dict()
    {'A': 0.6, 'B': 0.2}

    Here A was bought in two lots:

    >>> lots = pd.DataFrame({"shares": [4, 5, 6], "price": [30.0, 20.0, 30.0]}, ["A", "B", "A"])
    >>> weights_from_holdings(lots["shares"], lots["price"]).to_dict()
    {'A': 0.75, 'B': 0.25}
    """
    cash = finite_number("cash", cash, "25_000")
    try:
        lots = _read_lots(shares, prices)
    except (KeyError, TypeError, ValueError) as error:
        deeper_cause = _fault_of_the_export(shares, prices, message_of(error))
        if deeper_cause is not None:
            reword(error, deeper_cause)
        raise
    values = lots.shares * lots.prices
    total = values.sum() + cash
    if not total > rounding_of_sum(np.append(values, cash)):
        raise ValueError(
            Message(
                f"The total invested is {total:g}, and weights need a positive total.",
                "For a book that is neutral or net short, pass shares × prices to portfolio() as "
                "money positions.",
            )
        )
    code = series_code(shares, "shares")
    if not isinstance(shares, Mapping | pd.Series):
        code = "pd.Series(shares, pd.Series(prices).index)"
    warn_of_totals(lots.labels, lots.shares, values, code)
    warn_of_cash_prices(lots.labels, lots.shares, lots.prices, code)
    assets, asset_of_lot = _assets_of(lots.labels)
    return by_asset(np.bincount(asset_of_lot, values) / total, assets, "weight")


def _assets_of(labels: Labels) -> tuple[Labels, Indices]:
    """The distinct labels in their order, and the position of each label among them."""
    if labels.is_unique:
        return labels, np.arange(len(labels))
    assets = labels.drop_duplicates()
    return assets, Universe(assets).find(labels)


def _read_lots(shares: ByAsset, prices: ByAsset) -> _Lots:
    labels, counts = split_labels(shares, "shares")
    if labels is None:
        # The shares are in the order of the prices.
        labels, _ = split_labels(prices, "prices")
        if labels is None:
            labels = pd.RangeIndex(len(counts))
        check_length(counts, labels, "shares")
    elif isinstance(shares, Mapping):
        labels = labels.infer_objects()
    check_finite(counts, labels, "shares", _IF_NOT_FINITE)
    if not labels.is_unique:
        _check_lots_are_named(labels)

    if isinstance(prices, Mapping | pd.Series):
        quotes = _labelled_prices(labels, prices)
    else:
        _, quotes = split_labels(prices, "prices")
        check_length(quotes, labels, "prices")
        quotes = _one_price_each(labels, quotes, labels)
    if (quotes < 0).any():
        raise ValueError(
            Message(
                f"prices are negative for {listing(labels[quotes < 0].unique())}.",
                "Give a short position as negative shares at a positive price.",
            )
        )
    return _Lots(labels, counts, quotes)


def _check_lots_are_named(labels: Labels) -> None:
    """Rows that share a blank label are different things, and must not be added up."""
    repeated = labels[labels.duplicated()].unique()
    if any(row_kind(label) is RowKind.NO_SYMBOL for label in repeated):
        raise ValueError(Message("Several rows of shares have no symbol.", "Give each its own."))


def _as_series(given: Mapping[object, float] | Column) -> Column:
    if isinstance(given, Mapping):
        return pd.Series(list(given.values()), as_labels(given), dtype=object)
    return given


def _labelled_prices(held: Labels, prices: Mapping[object, float] | Column) -> Array:
    """The price for each label of `held`. Other assets' prices are not read."""
    every_price = _as_series(prices)
    quoted, _ = _assets_of(every_price.index)
    has_no_price = Universe(quoted).find(held) < 0
    if has_no_price.any():
        raise key_error(_no_price(held[has_no_price], quoted))
    assets, _ = _assets_of(held)
    is_held = Universe(assets).find(every_price.index) >= 0
    quotes = series_values(every_price, "prices", series_code(prices, "prices"), rows=is_held)
    return _one_price_each(every_price.index[is_held], quotes, held)


def _no_price(labels: Labels, quoted: Labels) -> Message:
    reason = row_numbers(quoted, "prices")
    if reason is not None and row_numbers(labels, "shares") is None:
        return reason.after(not_found(labels, "shares", "in prices"))
    unknown = Universe(quoted).unknown(labels, "shares", "in prices")
    if any(Universe(quoted).may_mean_an_asset(label) for label in labels):
        return unknown
    return unknown.with_fix(f"{unknown.fix} {_IF_CASH}".strip())


def _one_price_each(labels: Labels, quotes: Array, held: Labels) -> Array:
    """The price for each label of `held`, from `quotes`, in which an asset may be repeated."""
    check_finite(quotes, labels, "prices", _IF_NOT_FINITE)
    assets, asset_of_quote = _assets_of(labels)
    _, first_quotes = np.unique(asset_of_quote, return_index=True)
    price_of_asset = quotes[first_quotes]
    expected = price_of_asset[asset_of_quote]
    differs = np.abs(quotes - expected) > _SAME_PRICE * np.abs(expected)
    if differs.any():
        row = int(differs.argmax())
        raise ValueError(
            Message(
                f"These labels are repeated in prices: {listing(labels[differs].unique())}. Their "
                f"prices differ: {show(labels[row])} has {expected[row]:.15g} and "
                f"{quotes[row]:.15g}.",
                "Give each asset its current price, in one currency, and not what each lot cost.",
            )
        )
    return price_of_asset[Universe(assets).find(held)]


def _fault_of_the_export(shares: ByAsset, prices: ByAsset, failure: Message) -> Message | None:
    """Explain a failure by rows that are not holdings, or by an index that cannot tell them."""
    rows = _rows_without_a_value(shares, prices)
    if rows:
        return among_shares(rows, series_code(shares, "shares"))
    if not isinstance(shares, pd.Series) or not isinstance(shares.index, pd.RangeIndex):
        return None
    reason = row_numbers(shares.index, "shares")
    if reason is None or all(map(_has_figure, shares)):
        return None
    return reason.after(failure.cause)


def _rows_without_a_value(shares: ByAsset, prices: ByAsset) -> list[OtherRow]:
    """The rows that do not look like holdings, and that lack a symbol, shares or a price."""
    if not isinstance(shares, Mapping | pd.Series) or not isinstance(prices, Mapping | pd.Series):
        return []
    priced = as_labels(label for label, price in prices.items() if _has_figure(price))
    counts = _as_series(shares)

    def has_value(row: OtherRow) -> bool:
        """A money market fund with shares and a price is a holding like any other."""
        has_symbol = row.kind is not RowKind.NO_SYMBOL
        return has_symbol and not row.is_empty and is_respelled(row.label, priced)

    rows = other_rows(counts.index, map(_has_figure, counts))
    return [row for row in rows if not has_value(row)]


def _has_figure(cell: object) -> bool:
    """Whether the cell holds a number in any spelling, such as $1,000, and not a blank or "--"."""
    if isinstance(cell, str):
        return re.search(r"\d", cell) is not None
    return is_number(cell) and not pd.isna([cell]).all()
