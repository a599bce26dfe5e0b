"""The assets that may move in one round of an ascent.

An optimum holds few assets strictly between their bounds and kinks. A round takes those, and the
ones whose gradient says that they should move, so its cost hardly depends on how many others
there are. The newcomers are picked by their reduced gradients, as in the simplex method.
"""

import numpy as np

from ...kernels.arrays import Array, Indices, Mask
from .polytope import REPEATED_EXPOSURES, Polytope

# A smaller change than this share of the weights' size is the rounding of the best vertex.
_NO_MOVE = 1e-12
# As many assets may enter as are free already, so that the set can double in each round. A set
# that starts with one asset would grow too slowly without this minimum.
_LEAST_ENTERING = 8


def choose_working_set(
    feasible: Polytope, weights: Array, gradient: Array, to_vertex: Array
) -> tuple[Indices, Mask]:
    """The positions of the assets that may move, and for every asset, whether it would go up.

    That decides its piece if it is on a kink. `to_vertex` leads to the best vertex.
    """
    piece, cost_slopes = feasible.piece(weights, to_vertex > 0)
    free = piece.free(weights)
    # The assets that the best vertex moves guarantee progress. The others only save rounds.
    moved = np.abs(to_vertex) > _NO_MOVE * feasible.size
    working = free | moved
    if working.all():
        return np.flatnonzero(working), to_vertex > 0

    # The shadow prices of the binding limits are those that best explain the free assets' gradient.
    binding = piece.binding(weights)
    basis = free if free.sum() >= binding.sum() else working
    rows = piece.exposures[binding][:, basis]
    prices = np.linalg.lstsq(rows.T, (gradient - cost_slopes)[basis], rcond=REPEATED_EXPOSURES)[0]

    def reduced_gradient(rising: bool) -> Array:
        side = feasible.piece(weights, rising)
        return gradient - side.cost_slopes - prices @ side.polytope.exposures[binding]

    by_buying = (weights < feasible.upper) * reduced_gradient(True)
    by_selling = (weights > feasible.lower) * -reduced_gradient(False)
    gains = np.where(working, 0, np.maximum(by_buying, by_selling))
    entering = np.argsort(-gains)[: max(_LEAST_ENTERING, int(free.sum()))]
    working[entering[gains[entering] > 0]] = True
    rising = np.where(moved, to_vertex > 0, by_buying > by_selling)
    return np.flatnonzero(working), rising
