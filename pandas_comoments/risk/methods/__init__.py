"""The table of tail methods. A new method is a file in this folder, and a row here."""

from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias, get_args

from .base import MomentMethod, RowMethod
from .cautious import Cautious
from .cornish_fisher import CornishFisher
from .historical import Historical
from .johnson import Johnson
from .normal import Normal

# The table is written as a type, so that editors and type checkers read the names from it too.
_Table: TypeAlias = (
    Annotated[Literal["johnson"], Johnson()]
    | Annotated[Literal["cornish-fisher"], CornishFisher()]
    | Annotated[Literal["normal"], Normal()]
    | Annotated[Literal["cautious"], Cautious()]
    | Annotated[Literal["historical"], Historical()]
)

METHODS: dict[str, MomentMethod | RowMethod] = {
    get_args(name)[0]: method for name, method in map(get_args, get_args(_Table))
}

if TYPE_CHECKING:
    Method: TypeAlias = _Table
else:
    Method = Literal[tuple(METHODS)]  # the same names, as help() should show them
