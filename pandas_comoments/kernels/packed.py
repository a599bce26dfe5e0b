"""Symmetric tensors, stored as their distinct entries.

A packed tensor lists the entries with i ≤ j ≤ k ≤ l, and the last index changes fastest. For three
assets, order 2 is 00, 01, 02, 11, 12, 22.

Most of this module rests on one fact. Take the entries that start with i, and drop that index.
What is left is the end of the packed tensor one order down, from its entry (i, i, ...) on.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from math import comb, factorial

import numpy as np

from .arrays import Array, Indices, spans

# A batch of this many entries, with its indices, stays in the processor's cache.
_ENTRIES_AT_ONCE = 2**15
#: Up to this many assets, tables of indices are cached. The largest takes half a megabyte.
FEW = 16


def count(n_assets: int, order: int) -> int:
    """The number of distinct entries."""
    if order == 0:
        return 1
    return comb(n_assets + order - 1, order)


def indices(n_assets: int, order: int) -> list[Indices]:
    """For each axis, the index of every distinct entry, in the smallest integer type."""
    signed_type = np.min_scalar_type(-n_assets - 1)
    first = np.arange(n_assets, dtype=signed_type)
    axes: list[Indices] = [first]
    for lower in range(1, order):
        lengths = [count(n_assets - i, lower) for i in range(n_assets)]
        tails = [np.concatenate([axis[-length:] for length in lengths]) for axis in axes]
        axes = [np.repeat(first, lengths), *tails]
    return axes


def position(n_assets: int, *ascending: Indices) -> Indices:
    """Where the entries with these ascending indices stand in the packed tensor.

    It counts back from the last entry. For each axis, it takes off the entries that agree with
    this one on the earlier axes and have a greater index on that axis.
    """
    order = len(ascending)
    # Before NumPy 2, Windows' default integers have 32 bits, which these products would overflow.
    later = np.arange(n_assets - 1, -1, -1, dtype=np.intp)
    # choices[d][i] counts the ascending tuples of d + 1 assets that all come after asset i.
    choices = [later]
    for depth in range(1, order):
        choices.append(choices[-1] * (later + depth) // (depth + 1))
    place = count(n_assets, order) - 1 - choices[-1][ascending[0]]
    for table, index in zip(choices[-2::-1], ascending[1:], strict=True):
        place = place - table[index]
    return place


def lookup(n_assets: int, *unordered: Indices) -> Indices:
    """`position` for indices in any order. They broadcast."""
    axes = list(unordered)
    # A bubble sort of whole arrays. Stacking them for np.sort would broadcast them all at once.
    for last in range(len(axes) - 1, 0, -1):
        for at in range(last):
            axes[at : at + 2] = _in_order(*axes[at : at + 2])
    return position(n_assets, *axes)


def _in_order(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    return np.minimum(left, right), np.maximum(left, right)


def diagonal(n_assets: int, order: int) -> Indices:
    """The positions of the entries [i, i, ...]."""
    return position(n_assets, *[np.arange(n_assets)] * order)


def tabulate(
    n_assets: int, order: int, entries: Callable[..., Array], trailing: tuple[int, ...] = ()
) -> Array:
    """The packed tensor ``entries(i, j, ...)``, in batches that keep temporaries small."""
    axes = indices(n_assets, order)
    tensor = np.empty((len(axes[0]), *trailing))
    for batch in spans(len(tensor), _ENTRIES_AT_ONCE):
        tensor[batch] = entries(*(axis[batch].astype(np.intp) for axis in axes))
    return tensor


def take(tensor: Array, n_assets: int, order: int, assets: Indices) -> Array:
    """The packed tensor of these assets, in this order."""

    def entries(*axes: Indices) -> Array:
        return tensor[lookup(n_assets, *(assets[axis] for axis in axes))]

    return tabulate(len(assets), order, entries)


def outer(vector: Array, order: int) -> Array:
    """The packed outer power of a vector. Further axes of the vector are carried along."""
    n_assets = len(vector)
    tensor = vector
    for lower in range(1, order):
        tensor = np.concatenate(
            [vector[i] * tensor[-count(n_assets - i, lower) :] for i in range(n_assets)]
        )
    return tensor


def pair_entries(a: Array, b: Array, i: Indices, j: Indices, k: Indices, m: Indices) -> Array:
    """Entries of pair(A, B) = A[i,j]B[k,m] + A[i,k]B[j,m] + A[i,m]B[j,k]."""
    return a[i, j] * b[k, m] + a[i, k] * b[j, m] + a[i, m] * b[j, k]


def multiplicities(n_assets: int, order: int) -> Array:
    """How many times each distinct entry stands in the dense tensor."""

    def orderings(*axes: Indices) -> Array:
        # The multinomial coefficient: order! over the factorial of each run of equal indices.
        run = np.ones(len(axes[0]))
        repeats = np.ones(len(axes[0]))
        for before, after in pairwise(axes):
            run = np.where(before == after, run + 1, 1)
            repeats *= run
        return factorial(order) / repeats

    return tabulate(n_assets, order, orderings)


def dense_positions(n_assets: int, order: int) -> Indices:
    """For every entry of the dense tensor, its position in the packed one."""
    if order == 1:
        return np.arange(n_assets, dtype=np.intp)
    lower = dense_positions(n_assets, order - 1)
    rows = (axis[:, None] for axis in indices(n_assets, order - 1))
    return lookup(n_assets, *rows, np.arange(n_assets, dtype=np.int32))[lower]


_kept_positions = lru_cache(maxsize=3 * FEW)(dense_positions)


def expand(tensor: Array, n_assets: int, order: int) -> Array:
    """The dense tensor. Entries that differ only in the order of their indices are copies."""
    if n_assets <= FEW:
        return tensor.take(_kept_positions(n_assets, order))
    if order == 4:
        return _expand_fourth(tensor, n_assets)
    if order == 3:
        return _expand_third(tensor, n_assets)
    return tensor[dense_positions(n_assets, order)]


def _expand_third(tensor: Array, n_assets: int) -> Array:
    dense = np.empty((n_assets,) * 3)
    pairs = dense_positions(n_assets, 2)
    for i, start in enumerate(diagonal(n_assets, 3)):
        # Shifted so that the position of the pair (j, k) finds the entry (i, j, k).
        own = tensor[start - pairs[i, i] :]
        _fill_slabs(dense[i], dense[:i, i], own.take(pairs[i:, i:]))
    return dense


def _expand_fourth(tensor: Array, n_assets: int) -> Array:
    dense = np.empty((n_assets,) * 4)
    triples = dense_positions(n_assets, 3)
    slabs_at_once = max(2 * _ENTRIES_AT_ONCE // n_assets**2, 1)
    for i, start in enumerate(diagonal(n_assets, 4)):
        dense[i, :i] = dense[:i, i]
        # Shifted so that the position of the triple (j, k, l) finds the entry (i, j, k, l).
        own = tensor[start - triples[i, i, i] :]
        for j in range(i, n_assets, slabs_at_once):
            some = slice(j, j + slabs_at_once)
            corners = own.take(triples[some, j:, j:])
            _fill_slabs(dense[i, some], dense[i, :j, some].swapaxes(0, 1), corners)
    return dense


def _fill_slabs(slabs: Array, known_rows: Array, corners: Array) -> None:
    """Complete symmetric matrices from their first rows and their lower right corners.

    A slab is the matrix over a tensor's last two axes. Earlier slabs already hold the first rows,
    so most of a dense tensor is written by plain copies that stay in the cache.
    """
    known = known_rows.shape[-2]
    slabs[..., :known, :] = known_rows
    slabs[..., known:, :known] = known_rows[..., known:].swapaxes(-1, -2)
    slabs[..., known:, known:] = corners
