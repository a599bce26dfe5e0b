"""The terms of a problem in one list: the objective's first, and then each constraint's."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...estimators.fit import Fit
from ...kernels.arrays import Array, Indices, Mask, row_dots
from .objective import Objective


class Constraint(NamedTuple):
    """Terms that may not be negative. They are functions of the moments of w − origin.

    The origin of a tracking error is its benchmark, and that of a plain limit is 0.
    """

    terms: Objective
    origin: Array
    #: If given, exposure·(w − origin) is added to each term.
    exposure: Array | None = None

    def reordered(self, order: Indices) -> "Constraint":
        exposure = None if self.exposure is None else self.exposure[order]
        return Constraint(self.terms, self.origin[order], exposure)


class TermTable:
    """The part of a `Problem` that knows what each term is, and where it measures from."""

    fit: Fit
    objective: Objective
    constraints: tuple[Constraint, ...]
    origin: Array | None

    @cached_property
    def shares(self) -> Array:
        """Each term's share of the level, which is 0 for a limit."""
        return np.concatenate([part.shares for part in self._parts])

    @cached_property
    def is_limit(self) -> Mask:
        """For each term, whether it only has to stay at or above 0."""
        return np.asarray(self.shares == 0)

    @property
    def has_several_terms(self) -> bool:
        """Whether there are limits on statistics or kinks, whose multipliers have to be found."""
        return len(self.shares) > 1

    @cached_property
    def is_polynomial(self) -> bool:
        return all(part.is_polynomial for part in self._parts)

    @cached_property
    def is_loss(self) -> Mask:
        """For each term, whether it is a value at risk or a shortfall, or a cap on one."""
        return np.repeat([part.is_loss for part in self._parts], self._sizes_of_parts)

    @cached_property
    def has_loss(self) -> bool:
        return bool(self.is_loss.any())

    @cached_property
    def has_cap(self) -> bool:
        return bool((self.is_loss & self.is_limit).any())

    @property
    def is_rugged(self) -> bool:
        return any(part.is_rugged for part in self._parts)

    @cached_property
    def uses_higher_moments(self) -> Mask:
        """For each term, whether it depends on m3 or m4."""
        return np.asarray(self._risk_coefficients[:, 1:].any(axis=1))

    @cached_property
    def origins(self) -> Array:
        """The distinct weights from which terms measure: origins × assets.

        The moments are computed once for each. The first is the objective's.
        """
        origins = [np.zeros(len(self.fit.mean)) if self.origin is None else self.origin]
        for constraint in self.constraints:
            if not any(np.array_equal(constraint.origin, known) for known in origins):
                origins.append(constraint.origin)
        return np.array(origins)

    @cached_property
    def homes(self) -> Indices:
        """For each term, the position of its origin."""
        return np.repeat(self._homes_of_parts, self._sizes_of_parts)

    def has_binding_loss(self, multipliers: Array) -> bool:
        """Whether a loss is part of the Lagrangian. A cap that has room is not."""
        return self.has_loss and bool(multipliers @ self.is_loss)

    def margins(self, values: Array) -> Array:
        """For each constraint, the least of its terms among these values of one portfolio."""
        ends = np.cumsum(self._sizes_of_parts)
        return np.array([values[start:end].min() for start, end in pairwise(ends)])

    def level(self, values: Array) -> Array:
        """The objective, in its `unit`: the least of the terms' values over their shares."""
        has_share = ~self.is_limit
        return np.asarray((values[..., has_share] / self.shares[has_share]).min(axis=-1))

    def slack(self, values: Array) -> Array:
        """How far each term of one portfolio is from binding, on either side."""
        return np.abs(values - self.shares * self.level(values))

    def violation(self, values: Array) -> Array:
        """The most by which a limit is missed. It is infinite where a term has no value."""
        missed = (-values[..., self.is_limit]).max(axis=-1, initial=0)
        return np.where(np.isnan(values).any(axis=-1), np.inf, missed)

    @cached_property
    def _parts(self) -> list[Objective]:
        return [self.objective, *(constraint.terms for constraint in self.constraints)]

    @cached_property
    def _sizes_of_parts(self) -> list[int]:
        return [len(part.shares) for part in self._parts]

    @cached_property
    def _homes_of_parts(self) -> list[int]:
        homes = [0]
        for constraint in self.constraints:
            homes.append(int((self.origins == constraint.origin).all(axis=1).argmax()))
        return homes

    @cached_property
    def _exposures(self) -> Array:
        """The part of each term that is linear in the weights: terms × assets."""
        exposures = np.zeros((len(self._parts), len(self.fit.mean)))
        for row, constraint in zip(exposures[1:], self.constraints, strict=True):
            if constraint.exposure is not None:
                row[:] = constraint.exposure
        return np.repeat(exposures, self._sizes_of_parts, axis=0)

    @cached_property
    def _exposures_of_origins(self) -> Array:
        return row_dots(self._exposures, self.origins[self.homes])

    def _exposure_terms(self, weights: Array) -> Array:
        return weights @ self._exposures.T - self._exposures_of_origins

    @cached_property
    def _risk_coefficients(self) -> Array:
        return np.vstack([part.risk_coefficients for part in self._parts])

    @cached_property
    def _at_origin(self) -> Array:
        """Origins × terms: 1 where the term measures from that origin, and 0 elsewhere."""
        return np.eye(len(self.origins))[:, self.homes]
