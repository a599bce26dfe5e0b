"""Recognising numeric columns that are not returns."""

import numpy as np

from ...checks.errors import listing, literal
from ...kernels.arrays import Array
from ..text import is_unnamed
from .evidence import Cells

PRICES, DATES, COUNTER = "prices", "dates", "a row counter"

# With fewer rows, independent returns too often look as smooth as prices by chance.
_ROWS_TO_SEE_A_TREND = 20
_ROWS_TO_READ = 10_000
_CLOSES = ("adj close", "adj_close", "adjclose", "adjusted close", "adjusted", "close")
_FIELDS = {*_CLOSES, "open", "high", "low", "volume", "dividends", "stock splits", "capital gains"}


def quotes(cells: Cells) -> str | None:
    """The fields of a price download, such as Close and Volume, side by side."""
    assets = cells.assets
    for level in range(assets.nlevels):
        names = {
            n.lower(): n for n in assets.get_level_values(level).tolist() if isinstance(n, str)
        }
        if len(_FIELDS.intersection(names)) < 2:
            continue
        close = next((names[name] for name in _CLOSES if name in names), None)
        if close is None:
            continue
        pick = f"{cells.owner}.xs({close!r}, axis=1, level={level})"
        if level == 0:
            pick = f"{cells.owner}[{close if assets.nlevels > 1 else [close]!r}]"
        fields = listing(names[name] for name in names if name in _FIELDS)
        pick = pick.replace("'", '"')
        return f"The columns {fields} are fields of a quote, not assets. Keep one price: {pick}"
    return None


def not_returns(cells: Cells) -> str | None:
    assets, low, high = cells.assets, cells.low, cells.high
    candidates = np.flatnonzero((low >= 0) & (high > 0.5) & (high > low)).tolist()
    suspects = {at: _verdict(cells.values[-_ROWS_TO_READ:, at], assets[at]) for at in candidates}
    sentences = []
    for check in (DATES, COUNTER, PRICES):
        labels = [assets[at] for at, found in suspects.items() if found == check]
        if not labels:
            continue
        remedy = f"Move it to the index with df.set_index({literal(labels[0])})."
        if check == PRICES:
            remedy = f"Make returns of prices with {cells.owner}.pct_change()."
        sentences.append(f"{cells.subject(labels, 'look')} like {check}, not returns. {remedy}")
    return " ".join(sentences) or None


def _verdict(column: Array, label: object) -> str | None:
    column = column[~np.isnan(column)]
    if len(column) < 2:
        return None
    steps = np.diff(column)
    if np.all(column == np.round(column)):
        if _are_dates(column):
            return DATES
        unnamed = is_unnamed(label) or str(label) == "index"
        if unnamed or (len(column) >= 4 and np.mean(np.abs(steps) == 1) > 0.8 and _one_way(steps)):
            return COUNTER
    level, spread = column.mean(), column.std()
    # A random walk's steps shrink against its spread as it grows. Overlapping returns' do not.
    smooth = np.mean(steps**2) < min(0.5, 80 / len(column)) * spread**2
    if len(column) >= _ROWS_TO_SEE_A_TREND and smooth:
        # Returns on cash drift as smoothly as prices do, but stay small, or near 1 if gross.
        is_cash = level < 0.5 or (abs(level - 1) < 0.02 and spread < 0.01)
        return None if is_cash else PRICES
    # A good year's returns in percent are all positive too, but they jump about.
    steady = spread < level / 2 and np.median(np.abs(steps)) < level / 5
    return PRICES if level > 2 and spread > 1e-5 * level and (steady or level > 100) else None


def _one_way(steps: Array) -> bool:
    return bool(np.all(steps > 0) or np.all(steps < 0))


def _are_dates(column: Array) -> bool:
    """Whole numbers such as 20240131 or 202401, or a spreadsheet's day numbers."""
    low, high = column.min(), column.max()
    if low >= 18000101 and high <= 22001231:
        return bool(np.all(column % 100 <= 31) and np.all(column // 100 % 100 <= 12))
    if low >= 180001 and high <= 220012:
        return bool(np.all(column % 100 <= 12))
    return bool(low >= 20000 and high <= 60000 and _one_way(np.diff(column)))
