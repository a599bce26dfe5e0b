"""The table of tail methods. A new method is a file in this folder, and a row here."""

from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from ...checks.choices import entries_by_name
from .base import MomentMethod, RowMethod
from .cautious import Cautious
from .cornish_fisher import CornishFisher
from .historical import Historical
from .johnson import Johnson
from .normal import Normal

_Table: TypeAlias = (
    Annotated[Literal["johnson"], Johnson()]
    | Annotated[Literal["cornish-fisher"], CornishFisher()]
    | Annotated[Literal["normal"], Normal()]
    | Annotated[Literal["cautious"], Cautious()]
    | Annotated[Literal["historical"], Historical()]
)


#: Each method by its name. The first is the default.
METHODS: dict[str, MomentMethod | RowMethod] = entries_by_name(_Table)

if TYPE_CHECKING:
    Method: TypeAlias = _Table
else:
    # These are the same names, in the form in which help() should show them.
    Method = Literal[tuple(METHODS)]
