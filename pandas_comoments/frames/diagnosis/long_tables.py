"""Tables with a row for each date and asset."""

import re
from collections.abc import Hashable
from itertools import permutations
from typing import NamedTuple

import pandas as pd

from ...checks.errors import literal, show
from ..labels import Labels
from ..times import readings

ASSET_NAMES = re.compile(
    r".*(ticker|symbol|asset|stock|security|permno|permco|gvkey|cusip|isin|sedol|fund).*|id", re.I
)
_SCENARIOS = re.compile(r".*(scen|path|sim|run|draw|trial|sample|seed|iter|replic).*", re.I)
_RETURNS = re.compile(r"(.*[\W_])?(ret[a-z]?|returns?|r|value)([\W_\d].*)?", re.I)
_MOST_FIELDS = 8


class _Field(NamedTuple):
    name: Hashable
    values: Labels
    #: Its level in the index, or None for a column.
    level: int | None


def pooled(frame: pd.DataFrame) -> str | None:
    index, floats = frame.index, [dtype.kind == "f" for dtype in frame.dtypes]
    if not any(floats) or not frame.columns.is_unique or len(frame) < 4:
        return None
    levels = range(0 if isinstance(index, pd.RangeIndex) else index.nlevels)
    fields = [_Field(index.names[k], index.get_level_values(k), k) for k in levels]
    others = [n for n, f in zip(frame, floats, strict=True) if not f or _is(ASSET_NAMES, n)]
    fields += [
        _Field(name, pd.Index(frame[name]), None)
        for name in others[:_MOST_FIELDS]
        if frame[name].dtype.kind != "f" or not (frame[name] % 1).any()
    ]
    figures = [n for n in frame.columns[floats] if n not in [field.name for field in fields]]
    named = [name for name in figures if _is(_RETURNS, name)]
    fields.sort(key=lambda field: not _is(ASSET_NAMES, field.name))
    for asset, date in permutations(fields, 2) if figures else ():
        if _names_assets(asset, len(figures) == 1, len(named) > 0) and _is_panel(date, asset):
            where = "its index" if asset.name is None else show(asset.name)
            return (
                f"This is a long table: each date has a row for each asset in {where}, such as "
                f"{show(asset.values[0])}, and all of them would be pooled into one. Give each "
                f"asset a column: {_widened(date, asset, (named or figures)[0])}"
            )
    return None


def _is(pattern: re.Pattern[str], name: Hashable) -> bool:
    return isinstance(name, str) and bool(pattern.fullmatch(name))


def _names_assets(field: _Field, one_figure: bool, named_returns: bool) -> bool:
    """Scenarios are laid out alike, but they are numbered, and their columns are the assets."""
    if _is(_SCENARIOS, field.name) or field.values.dtype.kind in "Mmb":
        return False
    if _is(ASSET_NAMES, field.name):
        return one_figure or named_returns or field.name != "id"
    values = field.values
    numbered = values.dtype.kind in "iu" and values.max() <= values.nunique()
    return (one_figure or named_returns) and not (numbered and field.level is not None)


def _is_panel(date: _Field, asset: _Field) -> bool:
    dates = date.values.unique()
    if not len(date.values) >= 1.5 * max(len(dates), asset.values.nunique()) or not readings(dates):
        return False
    pairs = pd.MultiIndex.from_arrays([date.values, asset.values])
    return bool(pairs.duplicated().mean() < 0.05)


def _widened(date: _Field, asset: _Field, figure: Hashable) -> str:
    if asset.level is None:
        rows = "" if date.level is not None else f"index={literal(date.name)}, "
        return f"df.pivot({rows}columns={literal(asset.name)}, values={literal(figure)})"
    frame = "df" if date.level is not None else f"df.set_index({literal(date.name)}, append=True)"
    return f"{frame}[{literal(figure)}].unstack({asset.level})"
