"""Loading a large part of the package, or SciPy, only when it is first used.

Every notebook and every worker pays for the import, and most never need the solver or a plot. The
public classes load at once, so their signatures and pickles are as usual. What they call on is a
`LazyModule` at run time, and an ordinary import for type checkers.
"""

from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any


class LazyModule:
    """Stands for a module, and imports it when one of its names is first looked up.

    The arguments are those of ``importlib.import_module``. Unlike ``importlib.util.LazyLoader``,
    this puts nothing into ``sys.modules`` early, and is safe in threads before Python 3.12.
    """

    def __init__(self, name: str, package: str | None = None) -> None:
        self._name = name
        self._package = package

    @cached_property
    def _module(self) -> ModuleType:
        return import_module(self._name, self._package)

    def __getattr__(self, name: str) -> Any:
        # Tools such as help() and doctest probe every object for special names.
        if name.startswith("_"):
            return object.__getattribute__(self, name)
        return getattr(self._module, name)


# SciPy loads each of its subpackages on first use, as in scipy.special.ndtr.
if TYPE_CHECKING:
    import scipy
else:
    scipy = LazyModule("scipy")

__all__ = ["LazyModule", "scipy"]
