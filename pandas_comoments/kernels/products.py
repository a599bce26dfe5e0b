"""Sums over rows of products of centred returns, done as matrix products.

Each function takes ``rows`` (rows × assets) and optional ``row_weights``, and returns sums.
An array called ``series`` is the transpose, assets × rows. A pair is the product of two assets'
series, row by row.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from . import packed
from .arrays import Array, Indices, power, row_dots, spans

# The entries in one chunk of pairs, which should stay in the processor's last-level cache.
CHUNK_ENTRIES = 2**20
# With fewer rows in a chunk than this, the matrix products run well below full speed.
LEAST_CHUNK_ROWS = 2560
# The entries in one tile of portfolio returns, which should stay in a core's own cache.
TILE_ENTRIES = 2**18
# Beyond this many portfolios, a tile keeps its length in rows and takes them in batches.
_MOST_TILE_PORTFOLIOS = 64
# For each order, the pairs in a block, as a multiple of the number of assets. Larger blocks
# multiply faster, but compute more entries that are not needed.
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

    All the entries (i, j, k, l) with the same second index j form one matrix product: the pairs
    (i, j) with i ≤ j, times the pairs (k, l) with j ≤ k ≤ l. At order 3, one of the two sides holds
    single assets. Neighbouring j share a product, at the cost of a few entries that are not needed.
    """
    n_rows, n_assets = rows.shape
    if order == 2:
        return pairwise_sums(rows, 1, 1, row_weights)[np.triu_indices(n_assets)]
    n_pairs = packed.count(n_assets, 2)
    if n_assets <= packed.FEW and n_rows * n_pairs <= TILE_ENTRIES:
        return _one_product(rows.T, order, row_weights)

    # The workspace holds one block's pairs at a time. At order 4, it also holds every pair.
    blocks = list(_blocks(n_assets, order))
    height = max(block.n_pairs for block in blocks)
    if order == 4:
        height += n_pairs
    n_chunks = ceil(n_rows / max(CHUNK_ENTRIES // height, LEAST_CHUNK_ROWS))
    chunk_rows = ceil(n_rows / n_chunks)
    workspace = np.empty((height, chunk_rows))

    totals: list[Array] = []
    for chunk in spans(n_rows, chunk_rows):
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
    """`packed_sums` for small frames, where spare entries cost less than more calls would."""
    tables = _product_tables(len(series), order)
    pairs = series.take(tables.first_assets, axis=0)
    pairs *= series.take(tables.second_assets, axis=0)
    left = pairs if order == 4 else series
    if row_weights is not None:
        left = left * row_weights
    return (left @ pairs.T).take(tables.distinct_entries)


class _ProductTables(NamedTuple):
    #: The two assets of each pair.
    first_assets: Indices
    second_assets: Indices
    #: Where the tensor's distinct entries stand in the flattened product.
    distinct_entries: Indices


@lru_cache(maxsize=2 * packed.FEW)
def _product_tables(n_assets: int, order: int) -> _ProductTables:
    axes = packed.indices(n_assets, order)
    row = packed.position(n_assets, *axes[:-2])
    column = packed.position(n_assets, *axes[-2:])
    first, second = np.triu_indices(n_assets)
    return _ProductTables(first, second, row * len(first) + column)


def packed_sums_up_to(rows: Array, order: int) -> dict[int, Array]:
    """`packed_sums` of every order from 2 to that one, at little more than its own cost.

    With a column of ones in front, the highest order lists all the lower ones before itself.
    """
    n_assets = rows.shape[1]
    with_ones = np.vstack([np.ones(len(rows)), rows.T]).T
    sums = packed_sums(with_ones, order)
    ends = [packed.count(n_assets + 1, lower) for lower in range(order + 1)]
    return {k: sums[ends[k - 1] : ends[k]] for k in range(2, order + 1)}


class _Block(NamedTuple):
    """Neighbouring values of the second index j, whose entries share one matrix product."""

    middles: range
    #: Whether each j pairs with every i ≤ j, on the product's left. If not, it pairs with every
    #: k ≥ j, on the right.
    on_left: bool
    n_pairs: int


def _blocks(n_assets: int, order: int) -> Iterator[_Block]:
    # At order 3, j can join either side. Taking the one with fewer pairs halves their number.
    first_on_right = n_assets if order == 4 else n_assets // 2
    start = 0
    n_pairs = 0
    for j in range(n_assets):
        on_left = j < first_on_right
        n_pairs += j + 1 if on_left else n_assets - j
        ends_a_side = j + 1 in (first_on_right, n_assets)
        is_full = n_pairs >= BLOCK_PRODUCTS[order] * n_assets
        if ends_a_side or is_full:
            yield _Block(range(start, j + 1), on_left, n_pairs)
            start = j + 1
            n_pairs = 0


def _products(
    series: Array, weighted: Array, blocks: list[_Block], order: int, workspace: Array
) -> Iterator[Array]:
    """Each block's matrix product, over one chunk of rows."""
    n_assets = len(series)
    right = series
    if order == 4:
        right = _pairs(series, series, range(n_assets), workspace, on_left=False)
        workspace = workspace[len(right) :]
    for block in blocks:
        if block.on_left:
            left = _pairs(weighted, series, block.middles, workspace, on_left=True)
            n_later = packed.count(n_assets - block.middles.start, order - 2)
            yield left @ right[-n_later:].T
        else:
            pairs = _pairs(series, series, block.middles, workspace, on_left=False)
            yield weighted[: block.middles.stop] @ pairs.T


def _pairs(own: Array, others: Array, middles: range, out: Array, *, on_left: bool) -> Array:
    """For each j, write the pairs (i, j) with i ≤ j into `out`, or else (j, k) with k ≥ j."""
    filled = 0
    for j in middles:
        partners = others[: j + 1] if on_left else others[j:]
        np.multiply(own[j], partners, out=out[filled : filled + len(partners)])
        filled += len(partners)
    return out[:filled]


def _gather(products: list[Array], blocks: list[_Block], n_assets: int, order: int) -> Array:
    """Copy the distinct entries from the blocks' products into packed order.

    The entries that start with (i, j) are one run in the packed tensor, and part of one row in a
    product. The runs of one j are equally long, so a single assignment copies them all.
    """
    tensor = np.empty(packed.count(n_assets, order))
    assets = np.arange(n_assets)
    # starts[j, i] is the position of the entry (i, j, j, ...).
    starts = packed.position(n_assets, assets, *[assets[:, None]] * (order - 1))
    for block, product in zip(blocks, products, strict=True):
        row = 0
        column = 0
        for j in block.middles:
            length = packed.count(n_assets - j, order - 2)
            runs = _every_run(tensor, length)
            runs[starts[j, : j + 1]] = product[row : row + j + 1, column : column + length]
            # Step past this j's pairs on the left, and past whatever starts with j on the right.
            if block.on_left:
                row += j + 1
            right_holds_single_assets = block.on_left and order == 3
            column += 1 if right_holds_single_assets else n_assets - j
    return tensor


def _every_run(vector: Array, length: int) -> Array:
    """A writable ``sliding_window_view``, without the checks that make that one slow to call."""
    shape = (len(vector) - length + 1, length)
    return np.ndarray(shape, float, vector, 0, (vector.itemsize, vector.itemsize))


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
        chunk_weights = None if row_weights is None else row_weights[chunk]
        powers = three_powers(returns, chunk_weights)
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
    """Chunks of rows and batches of portfolios, whose returns fit in the cache together."""
    tile_portfolios = min(max(n_portfolios, 1), _MOST_TILE_PORTFOLIOS)
    chunk_rows = min(n_rows, TILE_ENTRIES // tile_portfolios)
    for chunk in spans(n_rows, chunk_rows):
        for batch in spans(n_portfolios, TILE_ENTRIES // chunk_rows):
            yield chunk, batch
