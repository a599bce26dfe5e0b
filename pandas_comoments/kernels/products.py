"""Sums over rows of products of centred returns, done as matrix products.

Each function takes ``rows`` (rows × assets) and optional ``row_weights``, and returns sums.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from . import packed
from .arrays import Array, power, row_dots, spans

# Sizes in array entries. A chunk of pair products should stay in the last-level cache, and a
# tile of portfolio returns in a core's own. Shorter chunks than the least starve BLAS.
CHUNK_ENTRIES = 2**20
LEAST_CHUNK_ROWS = 640
TILE_ENTRIES = 2**18
# Products in a block, for each asset. Larger blocks multiply faster, and waste more entries.
BLOCK_PRODUCTS = 2.0


def pairwise_sums(rows: Array, p: int, q: int, row_weights: Array | None = None) -> Array:
    """[a, b] = Σ x_a^p · x_b^q. Exactly symmetric when p equals q."""
    left = power(rows, p)
    if p == q:
        if row_weights is not None:
            left = left * np.sqrt(row_weights)[:, None]
        return left.T @ left
    if row_weights is not None:
        left = left * row_weights[:, None]
    return left.T @ power(rows, q)


def packed_sums(rows: Array, order: int, row_weights: Array | None = None) -> Array:
    """The distinct entries of Σ x ⊗ ... ⊗ x, for order 2, 3 or 4.

    The entries (i, j, ...) with the same j form one matrix product: whatever ends at j, times
    whatever starts from j. Neighbouring j share a product, at the cost of a few spare entries.
    """
    n_assets = rows.shape[1]
    if order == 2:
        return pairwise_sums(rows, 1, 1, row_weights)[np.triu_indices(n_assets)]
    blocks = list(_blocks(n_assets, order))
    multiply = _third_order_products if order == 3 else _fourth_order_products
    n_pairs = packed.count(n_assets, 2)
    chunk_rows = min(max(CHUNK_ENTRIES // n_pairs, LEAST_CHUNK_ROWS), len(rows))
    widest = max(_width(block, n_assets, order) for block in blocks)
    workspace = np.empty((widest + (n_pairs if order == 4 else 0), chunk_rows))
    totals: list[Array] = []
    for chunk in spans(len(rows), chunk_rows):
        series = np.ascontiguousarray(rows[chunk].T)
        weighted = series if row_weights is None else series * row_weights[chunk]
        products = multiply(series, weighted, blocks, workspace[:, : series.shape[1]])
        if not totals:
            totals = list(products)
            continue
        for total, product in zip(totals, products, strict=True):
            total += product
    return _gather(totals, blocks, n_assets, order)


def _width(block: range, n_assets: int, order: int) -> int:
    """The pair products that a block makes: (j, k ≥ j) for order 3, and (i ≤ j, j) for 4."""
    return sum(n_assets - j if order == 3 else j + 1 for j in block)


def _blocks(n_assets: int, order: int) -> Iterator[range]:
    start = 0
    for stop in range(1, n_assets + 1):
        block = range(start, stop)
        if stop == n_assets or _width(block, n_assets, order) >= BLOCK_PRODUCTS * n_assets:
            yield block
            start = stop


def _pairs_from(series: Array, firsts: range, out: Array) -> Array:
    """The products (j, k ≥ j) for each j of `firsts`."""
    filled = 0
    for j in firsts:
        np.multiply(series[j], series[j:], out=out[filled : filled + len(series) - j])
        filled += len(series) - j
    return out[:filled]


def _third_order_products(
    series: Array, weighted: Array, blocks: list[range], workspace: Array
) -> Iterator[Array]:
    for block in blocks:
        yield weighted[: block.stop] @ _pairs_from(series, block, workspace).T


def _fourth_order_products(
    series: Array, weighted: Array, blocks: list[range], workspace: Array
) -> Iterator[Array]:
    n_assets = len(series)
    right = _pairs_from(series, range(n_assets), workspace)
    left = workspace[len(right) :]
    for block in blocks:
        filled = 0
        for j in block:
            np.multiply(weighted[j], series[: j + 1], out=left[filled : filled + j + 1])
            filled += j + 1
        yield left[:filled] @ right[-packed.count(n_assets - block.start, 2) :].T


def _gather(products: list[Array], blocks: list[range], n_assets: int, order: int) -> Array:
    """Copy the wanted entries of the blocks' products into packed order."""
    tensor = np.empty(packed.count(n_assets, order))
    assets = np.arange(n_assets)
    starts = packed.position(n_assets, assets, *[assets[:, None]] * (order - 1))
    for block, product in zip(blocks, products, strict=True):
        row = column = 0
        for j in block:
            length = packed.count(n_assets - j, order - 2)
            runs = sliding_window_view(tensor, length, writeable=True)
            runs[starts[j, : j + 1]] = product[row : row + j + 1, column : column + length]
            row += j + 1 if order == 4 else 0
            column += n_assets - j
    return tensor


def own_sums(rows: Array) -> Array:
    """Σ x², Σ x³ and Σ x⁴ of each column: 3 × columns."""
    series = rows.T
    squares = series * series
    return np.stack([squares.sum(axis=1), row_dots(squares, series), row_dots(squares, squares)])


def portfolio_sums(rows: Array, weights: Array, row_weights: Array | None = None) -> Array:
    """Σ r², Σ r³ and Σ r⁴ of each composition's return r: 3 × compositions."""
    sums = np.zeros((3, len(weights)))
    for chunk, batch in _tiles(len(rows), len(weights)):
        returns = weights[batch] @ rows[chunk].T
        squares = returns * returns
        if row_weights is None:
            weighted = squares
            sums[0, batch] += row_dots(returns, returns)
        else:
            weighted = squares * row_weights[chunk]
            sums[0, batch] += weighted.sum(axis=1)
        sums[1, batch] += row_dots(weighted, returns)
        sums[2, batch] += row_dots(weighted, squares)
    return sums


def partial_sums(rows: Array, weights: Array, row_weights: Array | None = None) -> Array:
    """Σ x·r, Σ x·r² and Σ x·r³ of each composition's return r: 3 × compositions × assets."""
    sums = np.zeros((3, *weights.shape))
    for chunk, batch in _tiles(len(rows), len(weights)):
        returns = weights[batch] @ rows[chunk].T
        powers = np.empty((3, *returns.shape))
        powers[0] = returns if row_weights is None else returns * row_weights[chunk]
        np.multiply(powers[0], returns, out=powers[1])
        np.multiply(powers[1], returns, out=powers[2])
        flat = powers.reshape(-1, returns.shape[1]) @ rows[chunk]
        sums[:, batch] += flat.reshape(3, len(returns), -1)
    return sums


def _tiles(n_rows: int, n_compositions: int) -> Iterator[tuple[slice, slice]]:
    chunk_rows = min(n_rows, max(TILE_ENTRIES // max(n_compositions, 1), TILE_ENTRIES // 64, 1))
    for chunk in spans(n_rows, chunk_rows):
        for batch in spans(n_compositions, TILE_ENTRIES // chunk_rows):
            yield chunk, batch
