"""Short text and HTML summaries."""

import datetime
from html import escape

import pandas as pd

from ..checks.errors import date_text, listing
from ..hints import Labels
from ..parsing.dates import TIMES, order_of

#: The most characters of a name on a figure of its own, where the margin can grow.
LONGEST_NAME = 40


class Shown:
    """An object that shows itself as a title and a few named values, without computing."""

    __slots__ = ()

    def _summary(self) -> tuple[str, dict[str, str]]:
        """The title, and the text to show beside each name."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, values = self._summary()
        width = max(map(len, values))
        lines = [f"  {name:<{width}}  {text}" for name, text in values.items()]
        return "\n".join([title, *lines])

    def _repr_html_(self) -> str:
        title, values = self._summary()
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
            for name, text in values.items()
        )
        # It sets no colours, so it suits any theme. The classes keep MathJax off labels with a $.
        return (
            '<div class="tex2jax_ignore mathjax_ignore"><table>'
            f'<thead><tr><th colspan="2" {left}>{escape(title)}</th></tr></thead>'
            f"<tbody>{rows}</tbody></table></div>"
        )


def describe_assets(assets: Labels) -> str:
    """Their count, and the first few names."""
    if len(assets) == 0:
        return "0"
    return f"{len(assets):,}: {listing(assets, name_of)}"


def describe_rows(n_obs: int | None) -> str:
    if n_obs is None:
        return "unknown"
    return f"{n_obs:,}"


def describe_dates(labels: Labels | None) -> str | None:
    """The first and the last date among the rows' labels, or None if they are no dates."""
    if labels is None:
        return None
    order = order_of(pd.DataFrame(index=labels))
    if order is None:
        return None
    dates = order.labels[order.dated]
    if isinstance(dates, TIMES):
        dates = dates.sort_values()
    elif order.way == "descending":
        dates = dates[::-1]
    return f"{name_of(dates[0], None)} to {name_of(dates[-1], None)}"


def name_of(label: object, longest: int | None = 30) -> str:
    """A label as one line of text, of at most `longest` characters.

    A long one loses its middle, because names often differ only at their end.
    """
    levels = label if isinstance(label, tuple) else (label,)
    text = ", ".join(map(_level_text, levels))
    text = " ".join(text.splitlines())
    if longest is None or len(text) <= longest:
        return text
    tail = min(8, longest // 3)
    head = longest - tail - 1
    return f"{text[:head]}…{text[-tail:]}"


def _level_text(level: object) -> str:
    if isinstance(level, datetime.date):
        return date_text(level)
    return str(level)
