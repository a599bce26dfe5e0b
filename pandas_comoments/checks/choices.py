"""Tables of named choices that are written as types, so that editors read the names from them too.

A table is a union with one row for each choice: ``Annotated[Literal["name"], entry] | ...``.
"""

from typing import Any, get_args


def entries_by_name(table: Any) -> dict[str, Any]:
    """Each row's entry under its name, in the table's order."""
    entries = {}
    for row in get_args(table):
        literal, entry = get_args(row)
        (name,) = get_args(literal)
        entries[name] = entry
    return entries
