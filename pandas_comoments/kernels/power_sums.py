"""Families of power sums that can be moved to another centre.

Windows and streams never keep raw power sums, which cancel when the mean is large. They keep
sums about a nearby point, and move them by the binomial theorem when the point changes.

Variables run along the first axis of every array. Further axes, such as time, are carried along.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations, product
from math import comb
from typing import Any, TypeAlias

import numpy as np

from . import packed
from .arrays import Array, Indices, power

#: Key 0 holds the count of rows, and key 1 the variables' own sums, absent if they are 0.
#: The other keys are the family's.
Sums: TypeAlias = dict[Any, Array]


class Family(ABC):
    #: Each key's sum depends only on those before it.
    keys: Sequence[Any]

    @abstractmethod
    def size(self, n_variables: int) -> int:
        """About how many numbers one set of sums holds."""

    @abstractmethod
    def terms(self, variables: Array) -> Sums:
        """What one row adds to each sum, as new arrays."""

    @abstractmethod
    def gain(self, key: Any, sums: Sums, step: Array) -> Array:
        """What adding `step` to every row adds to that sum."""

    def moved(self, sums: Sums, step: Array) -> Sums:
        """The count and the family's sums, after adding `step` to every row."""
        return {0: sums[0], **{key: sums[key] + self.gain(key, sums, step) for key in self.keys}}


class Marginals(Family):
    """Each variable's own powers. The keys are 2, 3 and 4."""

    keys = (2, 3, 4)

    def size(self, n_variables: int) -> int:
        return 4 * n_variables

    def terms(self, variables: Array) -> Sums:
        squares = variables * variables
        return {2: squares, 3: squares * variables, 4: squares * squares}

    def gain(self, key: int, sums: Sums, step: Array) -> Array:
        total = sums[0] * step
        for lower in range(1, key):
            if lower in sums:
                total += comb(key, lower) * sums[lower]
            total *= step
        return total


class Mixed(Family):
    """Σ a^p·b^q, under the keys (p, q), for two groups of variables that broadcast."""

    def __init__(self, wanted: Sequence[tuple[int, int]], a: Any, b: Any) -> None:
        """`a` and `b` index the variables to give the two groups."""
        needed = {lower for p, q in wanted for lower in product(range(p + 1), range(q + 1))}
        self.keys = sorted((key for key in needed if sum(key) > 1), key=lambda key: (sum(key), key))
        self._a, self._b = a, b

    @classmethod
    def against_last(cls) -> Mixed:
        """What `against` and a portfolio's gradients need: the last variable is b."""
        return cls([(2, 0), (1, 3), (0, 4)], np.s_[:-1], np.s_[-1:])

    @classmethod
    def all_pairs(cls, p: int, q: int) -> Mixed:
        return cls([(2, 0), (p, q)], np.s_[:, None], np.s_[None, :])

    def size(self, n_variables: int) -> int:
        return 5 * n_variables

    def terms(self, variables: Array) -> Sums:
        return {key: self._monomial(variables, *key) for key in self.keys}

    def gain(self, key: tuple[int, int], sums: Sums, step: Array) -> Array:
        p, q = key
        known = {**sums, (0, 0): sums[0]}
        if 1 in sums:
            known[1, 0], known[0, 1] = sums[1][self._a], sums[1][self._b]
        a, b = step[self._a], step[self._b]
        total: Any = None
        # Horner's rule in a, over polynomials in b.
        for i in range(p + 1):
            parts = [
                (comb(p, i) * comb(q, j) * power(b, q - j) if j < q else comb(p, i)) * known[i, j]
                for j in range(q + 1)
                if (i, j) != key and (i, j) in known
            ]
            if total is not None:
                parts.append(total * a)
            total = sum(parts[1:], parts[0])
        return np.asarray(total)

    def _monomial(self, variables: Array, p: int, q: int) -> Array:
        a, b = variables[self._a], variables[self._b]
        return power(a, p) * power(b, q) if p and q else power(a, p) if p else power(b, q)


class Tensors(Family):
    """The packed tensors up to an order. The keys are the orders."""

    def __init__(self, order: int) -> None:
        self.keys = range(2, order + 1)

    def size(self, n_variables: int) -> int:
        return packed.count(n_variables + 1, self.keys[-1])

    def terms(self, variables: Array) -> Sums:
        return {order: packed.outer(variables, order) for order in self.keys}

    def gain(self, key: int, sums: Sums, step: Array) -> Array:
        def entries(*axes: Indices) -> Array:
            steps = [step[axis] for axis in axes]
            total = np.zeros(steps[0].shape)
            for order in (lower for lower in range(key) if lower in sums):
                for kept in combinations(range(key), order):
                    term = sums[order]
                    if kept:
                        term = term[packed.position(len(step), *(axes[at] for at in kept))]
                    for at in range(key):
                        term = term if at in kept else term * steps[at]
                    total += term
            return total

        return packed.tabulate(len(step), key, entries, step.shape[1:])
