"""Sums over all the entries of the sample's tensors, by whichever way is cheaper.

With few rows they come from the rows' Gram matrix, since ⟨m4, m4⟩ = Σ (x_s·x_t)⁴ / n². With few
assets they come from the packed tensors. Neither way holds anything of size rows².
"""

import numpy as np

from . import packed, products
from .arrays import Array, spans

_ENTRIES_AT_ONCE = 2**21
# The packed m4 of this many assets takes 35 MB.
_MOST_PACKED_ASSETS = 100


def tensor_sums(rows: Array) -> tuple[Array, float]:
    """m3(x, x, ·) for every row x (rows × assets), and ⟨m4, m4⟩."""
    n_rows, n_assets = rows.shape
    by_tensors = packed.count(n_assets, 4) + n_assets**3
    by_gram = n_rows * (2 * n_assets + 100)  # the constant stands for the elementwise work
    if n_assets <= _MOST_PACKED_ASSETS and by_tensors < by_gram:
        return sums_by_tensors(rows)
    return sums_by_gram(rows)


def sums_by_gram(rows: Array) -> tuple[Array, float]:
    contracted, norm = np.empty(rows.shape, order="F"), 0.0
    for batch in spans(len(rows), max(_ENTRIES_AT_ONCE // len(rows), 32)):
        squares = rows[batch] @ rows.T
        squares *= squares
        norm += float(np.vdot(squares, squares))
        contracted[batch] = (rows.T @ squares.T).T
    return contracted / len(rows), norm / len(rows) ** 2


def sums_by_tensors(rows: Array) -> tuple[Array, float]:
    n_rows, n_assets = rows.shape
    m3 = packed.expand(products.packed_sums(rows, 3), n_assets, 3).reshape(n_assets, -1) / n_rows
    m4 = products.packed_sums(rows, 4) / n_rows
    contracted = np.empty(rows.shape, order="F")
    for batch in spans(n_rows, _ENTRIES_AT_ONCE // n_assets**2):
        once = (rows[batch] @ m3).reshape(-1, n_assets, n_assets)
        contracted[batch] = np.einsum("rij,rj->ri", once, rows[batch])
    return contracted, float(packed.multiplicities(n_assets, 4) @ (m4 * m4))


def inner(left: Array, right: Array) -> float:
    """The sum of the products of two matrices' entries, whatever their layout in memory."""
    return float(np.einsum("ij,ij->", left, right))


def crossed(a: Array, b: Array, c: Array, d: Array) -> float:
    """Σ_{r,s} (a_r·c_s)(b_r·d_s) = ⟨aᵀb, cᵀd⟩, for four arrays of rows × assets."""
    if a.shape[1] <= len(a):
        return inner(a.T @ b, c.T @ d)
    return inner(a @ c.T, b @ d.T)
