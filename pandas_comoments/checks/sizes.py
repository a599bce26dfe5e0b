"""Which results are allowed: their orders, and the limit on their size."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..kernels import packed
from .arguments import flag, is_number, whole_number
from .errors import ResultTooLargeError, show

MATRICES = {2: "covariance", 3: "coskewness", 4: "cokurtosis"}
_TENSOR_FREE = "portfolio(weights) or pairwise(p, q), which build no tensor, or fewer columns"


class Settings:
    """Settings of the whole package, found at ``pandas_comoments.options``.

    Examples
    --------
    >>> options.max_result_bytes // 2**30
    4
    """

    __slots__ = ("_max_result_bytes",)

    def __init__(self) -> None:
        self._max_result_bytes: float = 4 * 2**30

    @property
    def max_result_bytes(self) -> float:
        """A larger result raises `ResultTooLargeError` before any work. 4 GiB by default."""
        return self._max_result_bytes

    @max_result_bytes.setter
    def max_result_bytes(self, value: float) -> None:
        if not is_number(value) or not value >= 0:
            raise ValueError(
                f"max_result_bytes must be a number of bytes, such as 8 * 2**30; got {show(value)}."
            )
        self._max_result_bytes = value

    def __repr__(self) -> str:
        return f"options(max_result_bytes={self.max_result_bytes})"


options = Settings()
_checked = ContextVar("checked", default=False)


@contextmanager
def already_checked() -> Iterator[None]:
    """For a worker, whose own setting is not the user's. The user's was applied to the call."""
    token = _checked.set(True)
    try:
        yield
    finally:
        _checked.reset(token)


def check_size(what: str, entries: int, instead: str) -> None:
    """Refuse a result of that many float64 entries if it is over the limit."""
    size = 8 * entries
    if size > options.max_result_bytes and not _checked.get():
        raise ResultTooLargeError(
            f"{what} would take {_in_units(size)} ({size:,} bytes), and "
            f"pandas_comoments.options.max_result_bytes allows "
            f"{_in_units(options.max_result_bytes)}. Raise that setting, or {instead}."
        )


def check_matrix(n_assets: int, order: int) -> None:
    if 8 * n_assets**order <= options.max_result_bytes:
        return
    instead = f"use unique({order}) for the distinct entries, {_TENSOR_FREE}"
    if order == 2:
        instead = "use portfolio(weights), or fewer columns"
    check_size(f"The {MATRICES[order]} of {n_assets:,} assets", n_assets**order, instead)


def check_unique(n_assets: int, order: int) -> int:
    order = whole_number("order", order, 2, 4)
    what = f"unique({order}) of {n_assets:,} assets"
    check_size(what, packed.count(n_assets, order), f"use {_TENSOR_FREE}")
    return order


def check_excess(excess: bool, order: int) -> bool:
    if flag("excess", excess) and order < 4:
        raise ValueError(
            f"excess=True is for order 4, and this is order {order}, whose central moments are "
            "cumulants already. Leave it out."
        )
    return bool(excess)


def check_state(n_assets: int, order: int) -> None:
    check_size(
        f"The accumulated sums of {n_assets:,} assets up to order {order}",
        packed.count(n_assets + 1, order),
        "use a lower order=, fewer columns, or portfolio(weights) on Dask, which builds no tensor",
    )


def check_pairwise(n_assets: int, p: int, q: int) -> tuple[int, int]:
    p, q = whole_number("p", p, 1, 3), whole_number("q", q, 1, 3)
    if p + q > 4:
        raise ValueError(f"p + q must be at most 4, as in pairwise(2, 2); got p={p} and q={q}.")
    what = f"pairwise({p}, {q}) of {n_assets:,} assets"
    check_size(what, n_assets**2, "use against(benchmark) for one column of it, or fewer columns")
    return p, q


def _in_units(size: float) -> str:
    units = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
    power = min(max(int(size).bit_length() - 1, 0) // 10, len(units) - 1)
    return f"{size / 1024**power:,.1f} {units[power]}"
