"""Short text and HTML summaries."""

from html import escape

from ..checks.errors import listing
from ..frames.labels import Labels


class Shown:
    """An object that shows itself as a title and a few named values, without computing."""

    __slots__ = ()

    def _summary(self) -> tuple[str, dict[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, values = self._summary()
        width = max(map(len, values))
        return "\n".join([title, *(f"  {name:<{width}}  {text}" for name, text in values.items())])

    def _repr_html_(self) -> str:
        title, values = self._summary()
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
            for name, text in values.items()
        )
        # No colours, so that it suits any theme. The classes keep MathJax off labels with a $.
        return (
            '<div class="tex2jax_ignore mathjax_ignore"><table>'
            f'<thead><tr><th colspan="2" {left}>{escape(title)}</th></tr></thead>'
            f"<tbody>{rows}</tbody></table></div>"
        )


def describe_assets(assets: Labels) -> str:
    return f"{len(assets):,}: {listing(assets, name_of)}" if len(assets) else "0"


def describe_rows(n_obs: int | None) -> str:
    return "unknown" if n_obs is None else f"{n_obs:,}"


def name_of(label: object, longest: int = 30) -> str:
    """A label as it was typed, without its middle if it is long: names often differ at the end."""
    text = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return text if len(text) <= longest else f"{text[: longest - 9]}…{text[-8:]}"
