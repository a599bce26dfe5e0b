"""Sums over rows of products of centred returns, done as matrix products.

Each function takes ``rows`` (rows × assets) and optional ``row_weights``, and returns sums.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from . import packed
from .arrays import Array, Indices, power, row_dots, spans

# Sizes in array entries. A chunk of pair products should stay in the last-level cache, and a
# tile of portfolio returns in a core's own. Shorter chunks than the least starve BLAS.
CHUNK_ENTRIES = 2**20
LEAST_CHUNK_ROWS = 2560
TILE_ENTRIES = 2**18
# By order, a block's pairs for each asset. Larger blocks multiply faster, and waste more entries.
BLOCK_PRODUCTS = {3: 3.0, 4: 1.5}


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
    if n_assets <= packed.FEW and len(rows) * packed.count(n_assets, 2) <= TILE_ENTRIES:
        return _one_product(rows.T, order, row_weights)
    blocks = list(_blocks(n_assets, order))
    height = max(block.n_pairs for block in blocks) + (order == 4) * packed.count(n_assets, 2)
    n_chunks = -(-len(rows) // max(CHUNK_ENTRIES // height, LEAST_CHUNK_ROWS))
    workspace = np.empty((height, -(-len(rows) // n_chunks)))
    totals: list[Array] = []
    for chunk in spans(len(rows), workspace.shape[1]):
        series = np.ascontiguousarray(rows[chunk].T)
        weighted = series if row_weights is None else series * row_weights[chunk]
        products = _products(series, weighted, blocks, order, workspace[:, : series.shape[1]])
        if not totals:
            totals = list(products)
            continue
        for total, product in zip(totals, products, strict=True):
            total += product
    return _gather(totals, blocks, n_assets, order)


def _one_product(series: Array, order: int, row_weights: Array | None) -> Array:
    """For small frames, where spare entries cost less than the calls that would avoid them."""
    first, second, wanted = _product_tables(len(series), order)
    pairs = series.take(first, axis=0)
    pairs *= series.take(second, axis=0)
    left = pairs if order == 4 else series
    return ((left if row_weights is None else left * row_weights) @ pairs.T).take(wanted)


@lru_cache(maxsize=2 * packed.FEW)
def _product_tables(n_assets: int, order: int) -> tuple[Indices, Indices, Indices]:
    """The two assets of each pair, and where the distinct entries stand in the product."""
    axes = packed.indices(n_assets, order)
    row, column = packed.position(n_assets, *axes[:-2]), packed.position(n_assets, *axes[-2:])
    first, second = np.triu_indices(n_assets)
    return first, second, row * len(first) + column


def packed_sums_up_to(rows: Array, order: int) -> dict[int, Array]:
    """`packed_sums` of every order from 2 to that one, at little more than its own cost.

    With a column of ones in front, the highest order lists all the lower ones before itself.
    """
    n_assets = rows.shape[1]
    sums = packed_sums(np.vstack([np.ones(len(rows)), rows.T]).T, order)
    ends = [packed.count(n_assets + 1, lower) for lower in range(order + 1)]
    return {k: sums[ends[k - 1] : ends[k]] for k in range(2, order + 1)}


class _Block(NamedTuple):
    """Neighbouring j. They pair with every i ≤ j on the left, or else with every k ≥ j."""

    middles: range
    on_left: bool
    n_pairs: int


def _blocks(n_assets: int, order: int) -> Iterator[_Block]:
    # At order 3, j can join either side. The shorter one halves the elementwise work.
    turn = n_assets if order == 4 else n_assets // 2
    start = n_pairs = 0
    for j in range(n_assets):
        n_pairs += j + 1 if j < turn else n_assets - j
        if j + 1 in (turn, n_assets) or n_pairs >= BLOCK_PRODUCTS[order] * n_assets:
            yield _Block(range(start, j + 1), j < turn, n_pairs)
            start, n_pairs = j + 1, 0


def _products(
    series: Array, weighted: Array, blocks: list[_Block], order: int, workspace: Array
) -> Iterator[Array]:
    n_assets, right = len(series), series
    if order == 4:
        right = _pairs(series, series, range(n_assets), False, workspace)
        workspace = workspace[len(right) :]
    for middles, on_left, _ in blocks:
        if on_left:
            left = _pairs(weighted, series, middles, True, workspace)
            yield left @ right[-packed.count(n_assets - middles.start, order - 2) :].T
        else:
            yield weighted[: middles.stop] @ _pairs(series, series, middles, False, workspace).T


def _pairs(own: Array, others: Array, middles: range, on_left: bool, out: Array) -> Array:
    """For each j, the products (i ≤ j, j), or else (j, k ≥ j)."""
    filled = 0
    for j in middles:
        partners = others[: j + 1] if on_left else others[j:]
        np.multiply(own[j], partners, out=out[filled : filled + len(partners)])
        filled += len(partners)
    return out[:filled]


def _gather(products: list[Array], blocks: list[_Block], n_assets: int, order: int) -> Array:
    """Copy the wanted entries into packed order, through a view of every run of one length."""
    tensor = np.empty(packed.count(n_assets, order))
    assets = np.arange(n_assets)
    starts = packed.position(n_assets, assets, *[assets[:, None]] * (order - 1))
    for (middles, on_left, _), product in zip(blocks, products, strict=True):
        row = column = 0
        for j in middles:
            length = packed.count(n_assets - j, order - 2)
            runs: Array = np.ndarray((len(tensor) - length + 1, length), float, tensor, 0, (8, 8))
            runs[starts[j, : j + 1]] = product[row : row + j + 1, column : column + length]
            row += j + 1 if on_left else 0
            column += 1 if on_left and order == 3 else n_assets - j
    return tensor


def own_sums(rows: Array) -> Array:
    """Σ x², Σ x³ and Σ x⁴ of each column: 3 × columns."""
    series = rows.T
    squares = series * series
    return np.stack([squares.sum(axis=1), row_dots(squares, series), row_dots(squares, squares)])


def portfolio_sums(rows: Array, weights: Array, row_weights: Array | None = None) -> Array:
    """Σ r², Σ r³ and Σ r⁴ of each portfolio's return r: 3 × portfolios."""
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
    """Σ x·r, Σ x·r² and Σ x·r³ of each portfolio's return r: 3 × portfolios × assets."""
    sums = np.zeros((3, *weights.shape))
    for chunk, batch in _tiles(len(rows), len(weights)):
        returns = weights[batch] @ rows[chunk].T
        powers = three_powers(returns, None if row_weights is None else row_weights[chunk])
        flat = powers.reshape(-1, returns.shape[1]) @ rows[chunk]
        sums[:, batch] += flat.reshape(3, len(returns), -1)
    return sums


def three_powers(returns: Array, row_weights: Array | None) -> Array:
    """r, r² and r³, each times the row's weight."""
    powers = np.empty((3, *returns.shape))
    powers[0] = returns if row_weights is None else returns * row_weights
    np.multiply(powers[0], returns, out=powers[1])
    np.multiply(powers[1], returns, out=powers[2])
    return powers


def _tiles(n_rows: int, n_portfolios: int) -> Iterator[tuple[slice, slice]]:
    chunk_rows = min(n_rows, max(TILE_ENTRIES // max(n_portfolios, 1), TILE_ENTRIES // 64, 1))
    for chunk in spans(n_rows, chunk_rows):
        for batch in spans(n_portfolios, TILE_ENTRIES // chunk_rows):
            yield chunk, batch
