"""Numeric columns that are not returns: prices, dates, row counters and the fields of a quote."""

import re

import numpy as np

from ..checks.errors import Message, listing, literal
from ..kernels.arrays import Array, Indices, Mask, thinned
from ..parsing.dates import SPREADSHEET_DAYS, are_date_numbers, order_of
from ..parsing.text import is_unnamed
from .evidence import Cells, in_turn

PRICES = "prices"
DATES = "dates"
COUNTER = "a row counter"

# The names of a quote's closing price, the best first, and of all its fields, without punctuation.
_CLOSES = ("adjclose", "adjustedclose", "adjusted", "close", "closelast", "last", "price")
_FIELDS = {*_CLOSES, "open", "high", "low", "volume", "vol", "dividends", "stocksplits"}
_PUNCTUATION = re.compile(r"[\W\d_]")
# The quote of one asset has at most this many fields.
_MOST_FIELDS = 9
# Real quotes have a few rows whose close lies beyond their high or their low.
_ORDERED_SHARE = 0.95
# From low to high is about two mean moves of a price. Separate assets lie further apart.
_WIDEST_RANGE = 8

# The last rows of a long frame are enough to show what a column is.
_ROWS_TO_READ = 10_000
#: Returns on cash drift as smoothly as prices do, but stay below this.
LEAST_PRICE = 0.5
# Gross returns on cash lie this close to 1, and their std is below half of that.
_GROSS_CASH = 0.02
# Gross returns stay below this. A column above it may be prices, even without a trend.
_CLEAR_PRICE = 2
# Above this level, a column is prices however it jumps about, since returns in percent stay below.
_SURE_PRICE = 100
#: Interest rates in percent stay below this, and drift just as prices do.
HIGHEST_RATE = 30
# A price may be negative on a rare day, as oil's was in 2020: on 1% of the rows, or on one or two.
_NEGATIVE_SHARE = 0.01
_FEW_NEGATIVES = 2
# Among this many rows, returns have more than a few losses, unless they are those of cash.
_ROWS_TO_PROBE = 24
_ROWS_TO_PROBE_AGAIN = 250
# With fewer rows, independent returns too often look as smooth as prices by chance.
_ROWS_TO_SEE_A_TREND = 20
# The mean squared step, over the variance, is 2 for independent returns and about 6 / n for a
# random walk of n rows. Prices stay below both of these, and overlapping returns above the second.
_SMOOTH_STEPS = 0.5
_SMOOTH_STEPS_TIMES_ROWS = 80
# A good year's returns in percent are all positive too, but their std and their median step are
# larger shares of their level than these.
_STEADY_STD = 0.35
_STEADY_STEP = 0.2
#: A column whose std is a smaller share of its level than this is a constant.
LEAST_STD = 1e-5
# A row counter steps by 1, except where rows were dropped. Three steps are the least that show it.
_UNIT_STEPS = 0.8
_ROWS_TO_SEE_A_COUNTER = 4


def quotes(cells: Cells) -> Message | None:
    """The fields of a price download, such as Close and Volume, stand side by side."""
    assets = cells.assets
    if assets.nlevels == 1 and not 1 < len(cells.low) <= _MOST_FIELDS:
        return None
    for level in range(assets.nlevels):
        labels = assets.get_level_values(level).tolist()
        texts = [label for label in labels if isinstance(label, str)]
        names = {_PUNCTUATION.sub("", text).lower(): text for text in texts}
        fields = [names[name] for name in names if name in _FIELDS]
        # A few such names among others may be factors, such as Price and Volume.
        if len(fields) < max(2, len(names) / 2) or names.keys().isdisjoint(_CLOSES):
            continue
        close = next(names[name] for name in _CLOSES if name in names)
        if assets.nlevels == 1:
            pick = f'[["{close}"]]'
        elif level == 0:
            pick = f'["{close}"]'
        else:
            pick = f'.xs("{close}", axis=1, level={level})'
        return Message(
            f"The columns {listing(fields)} are fields of a quote, not assets.",
            f"Keep one price: {cells.owner}{pick}",
        )
    return None


def not_returns(cells: Cells) -> Message | None:
    """Some columns hold dates, a row counter or prices."""
    if not (cells.highest_low >= 0 or cells.highest > _CLEAR_PRICE):
        return None
    rows = cells.values[-_ROWS_TO_READ:]
    is_positive = _is_nearly_positive(rows, cells)
    if not np.count_nonzero(is_positive):
        return None
    is_suspect = is_positive & (cells.high > np.fmax(cells.low, LEAST_PRICE))
    suspects = np.flatnonzero(is_suspect).tolist()
    if not suspects:
        return None
    kinds = {at: _kind_of(rows[:, at], cells.assets[at]) for at in suspects}
    messages = []
    for kind in (DATES, COUNTER, PRICES):
        columns = [at for at in suspects if kinds[at] == kind]
        if not columns:
            continue
        labels = [cells.assets[at] for at in columns]
        if kind == PRICES:
            fix = _price_advice(cells, columns)
        else:
            fix = f"Move it to the index with {cells.owner}.set_index({literal(labels[0])})."
        cause = f"{cells.subject(labels, 'look')} like {kind}, not returns."
        messages.append(Message(cause, fix))
    if not messages:
        return None
    return in_turn(messages)


def _is_nearly_positive(rows: Array, cells: Cells) -> Mask:
    """Which columns are never negative, or are as large as prices and only rarely negative."""
    is_positive = cells.low >= 0
    if cells.highest <= _CLEAR_PRICE:
        return is_positive
    # A look at a few rows clears returns in percent, which are as large as prices too.
    some_rows = rows[thinned(len(rows), _ROWS_TO_PROBE)]
    suspects = np.flatnonzero(_count(some_rows < 0) <= _FEW_NEGATIVES)
    if len(suspects) == 0:
        return is_positive
    suspects = suspects[~is_positive[suspects] & (cells.high[suspects] > _CLEAR_PRICE)]
    # Columns with short histories need a second look, and only the few that remain are read whole.
    more_rows = rows[thinned(len(rows), _ROWS_TO_PROBE_AGAIN)]
    suspects = suspects[_seldom_negative(more_rows[:, suspects])]
    columns = rows[:, suspects]
    is_long_enough = _count(columns > 0) >= _ROWS_TO_SEE_A_TREND
    is_positive[suspects] = is_long_enough & _seldom_negative(columns)
    return is_positive


def _count(mask: Mask) -> Indices:
    return np.asarray(np.add.reduce(mask, axis=0, dtype=np.intp))


def _seldom_negative(rows: Array) -> Mask:
    n_negative = _count(rows < 0)
    return (n_negative <= _FEW_NEGATIVES) | (n_negative < _NEGATIVE_SHARE * _count(rows > 0))


def _price_advice(cells: Cells, columns: list[int]) -> str:
    """Advice that has code only if all the frame's columns are prices, in a known order."""
    frame = cells.frame
    order = None
    if frame is not None:
        order = order_of(frame)
    make = "Make"
    if order is not None and order.way != "ascending":
        make = "Sort the rows by date, then make"
    fields = _fields_of_a_quote(cells.values[-_ROWS_TO_READ:, columns])
    if fields:
        return (
            f"{listing(cells.assets[columns][fields])} seem to be one asset's open, high, low and "
            "close, since one is the highest and one the lowest in each row, and all are near each "
            f"other. If so, keep only the close. {make} returns with pct_change(), with the oldest "
            "row first."
        )
    advice = f"{make} returns of those columns with pct_change(), with the oldest row first."
    if len(columns) < len(cells.assets):
        if cells.high[columns].min() < HIGHEST_RATE:
            advice += (
                " If one is an annual interest rate, put it in the unit of the returns instead, "
                "and divide it by the rows in a year."
            )
        return advice
    if frame is None or order is None or order.code is None or not cells.whole:
        return advice
    has_date_column = order.labels.name in frame.columns
    if has_date_column or any(dtype.kind not in "fiu" for dtype in frame.dtypes):
        return advice
    # pandas 2 would fill a missing price with the one before.
    options = "" if cells.is_missing is None else "fill_method=None"
    return f"{make} returns of the prices: {order.code.format(cells.owner)}.pct_change({options})"


def _fields_of_a_quote(prices: Array) -> list[int]:
    """The positions of a high, a low and the prices between them, whatever their headings."""
    prices = prices[~np.isnan(prices).any(axis=1)]
    n_rows, n_columns = prices.shape
    if n_rows < 2 or n_columns > _MOST_FIELDS:
        return []
    # Indices that were set to 100 at their start are near each other too, for a while.
    is_level = np.isclose(prices.min(axis=1), prices.max(axis=1))
    if is_level.sum() == 1 and (is_level[0] or is_level[-1]):
        return []
    is_above = (prices[:, :, None] >= prices[:, None, :]).mean(axis=0) >= _ORDERED_SHARE
    moves = np.abs(np.diff(prices, axis=0)).mean(axis=0)
    groups = []
    for high, low in np.argwhere(is_above):
        usual_range = np.mean(prices[:, high] - prices[:, low])
        if 0 < usual_range < _WIDEST_RANGE * min(moves[high], moves[low]):
            groups.append(np.flatnonzero(is_above[high] & is_above[:, low]).tolist())
    # Some quotes have no open. But in a few rows, any three prices may keep their order.
    least_fields = 3 if n_rows >= _ROWS_TO_SEE_A_TREND else 4
    return max((group for group in groups if len(group) >= least_fields), key=len, default=[])


def _kind_of(column: Array, label: object) -> str | None:
    """What a nearly positive column holds, or None if it may be returns."""
    column = column[column >= 0]  # A rare negative price would hide how smooth the others are.
    if len(column) < 2:
        return None
    if np.all(column == np.round(column)):
        steps = np.diff(column)
        runs_one_way = (steps > 0).all() or (steps < 0).all()
        first_day, last_day = SPREADSHEET_DAYS
        are_days = runs_one_way and first_day <= column.min() and column.max() <= last_day
        if are_days or are_date_numbers(column):
            return DATES
        counts_rows = runs_one_way and np.mean(np.abs(steps) == 1) > _UNIT_STEPS
        is_saved_index = is_unnamed(label) or str(label) == "index"
        if is_saved_index or (counts_rows and len(column) >= _ROWS_TO_SEE_A_COUNTER):
            return COUNTER
    if _are_prices(column):
        return PRICES
    return None


def _are_prices(column: Array) -> bool:
    """Whether the column drifts as a random walk does, or is at least high and steady."""
    level = column.mean()
    std = column.std()
    steps = np.diff(column)
    smooth_steps = min(_SMOOTH_STEPS, _SMOOTH_STEPS_TIMES_ROWS / len(column))
    is_smooth = np.mean(steps**2) < smooth_steps * std**2
    if is_smooth and len(column) >= _ROWS_TO_SEE_A_TREND:
        is_gross_cash = abs(level - 1) < _GROSS_CASH and std < _GROSS_CASH / 2
        return bool(level >= LEAST_PRICE and not is_gross_cash)
    if level <= _CLEAR_PRICE or std <= LEAST_STD * level:
        return False
    is_steady = std < _STEADY_STD * level and np.median(np.abs(steps)) < _STEADY_STEP * level
    return bool(is_steady or level > _SURE_PRICE)
