"""The sample's tensors pulled towards structured targets (Boudt, Cornilly and Verdonck, 2020).

S is the sample's tensor of one order, T is a target's, and λ holds the targets' intensities. The
estimate is (1 − Σλ)·S + Σ λ·T. ⟨A, B⟩ is the sum of the products of two tensors' entries.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ...estimators.base import Estimator
from ...estimators.mixture import Mixture
from ...estimators.sample import Sample
from ...kernels.arrays import Array
from .closed_forms import ClosedForm, SampleSums
from .targets import TARGETS

ORDERS = (2, 3, 4)
# ⟨T − S, T − S⟩ is a difference of sums the size of ⟨S, S⟩. Below this share of it, T is S.
_SAME = 1e-13
# Symmetric returns have an m3 of 0, whose rounding errors still follow the variances. So for that
# test, ⟨S, S⟩ counts as at least this share of the size that the variances suggest.
_LEAST_NORM = 1e-6
# Two targets are the same if a singular value is below this share of the largest, as for `_SAME`.
_SINGULAR = 1e-13
# A candidate has to lower the error by more than this share of it. So among candidates that differ
# only by rounding, the one with the fewest targets stays.
_LEAST_GAIN = 1e-14


class ErrorTerms(NamedTuple):
    """One order's expected squared error, which is λᵀ·quadratic·λ − 2·linear·λ plus a constant."""

    #: ⟨T − S, T' − S⟩ for every two targets.
    quadratic: Array
    #: For each target, the sampling variance of S less its covariance with T, over all entries.
    linear: Array


def shrunk(deviations: Array, factor: Array, names: Sequence[str], intensities: Array) -> Estimator:
    """(1 − Σλ)·S + Σ λ·T for each order. `intensities` is orders × targets."""
    sample = Sample(deviations)
    targets = [TARGETS[name].estimator(sample, factor) for name in names]
    sample_shares = np.maximum(1 - intensities.sum(axis=1), 0)
    return Mixture([sample, *targets], np.vstack([sample_shares, intensities.T]))


def estimate_intensities(deviations: Array, factor: Array, names: Sequence[str]) -> Array:
    """The λ of least expected squared error: orders × targets."""
    largest = np.abs(deviations).max()
    if largest == 0:
        return np.zeros((len(ORDERS), len(names)))
    # The sums hold eighth powers. A power of two brings them into range and changes no digit.
    _, exponent = np.frexp(largest)
    scaled = np.asfortranarray(deviations * 2.0**-exponent)
    return np.array([_least_on_simplex(terms) for terms in error_terms(scaled, factor, names)])


def error_terms(deviations: Array, factor: Array, names: Sequence[str]) -> list[ErrorTerms]:
    """The terms of each order. They are 0 for a target that equals the sample."""
    sample = SampleSums(deviations)
    forms = [TARGETS[name].closed_form(sample, factor) for name in names]
    return [_terms_of_order(sample, forms, order) for order in ORDERS]


def _terms_of_order(sample: SampleSums, forms: list[ClosedForm], order: int) -> ErrorTerms:
    norm = sample.norms[order]
    active = [place for place, form in enumerate(forms) if order in form.orders]
    # ⟨T, S⟩ is the mean over the rows of T contracted with the row.
    with_sample = {place: forms[place].at(sample.x, order).mean() for place in active}
    quadratic = np.zeros((len(forms), len(forms)))
    for first, second in combinations_with_replacement(active, 2):
        between = forms[first].inner(forms[second], order)
        entry = between - with_sample[first] - with_sample[second] + norm
        quadratic[first, second] = entry
        quadratic[second, first] = entry

    least_norm = _LEAST_NORM * sample.norms[2] ** (order / 2)
    equals_sample = np.diagonal(quadratic) <= _SAME * max(norm, least_norm)
    quadratic[equals_sample] = 0
    quadratic[:, equals_sample] = 0

    variation = sample.variation(order)
    linear = np.zeros(len(forms))
    for place in np.flatnonzero(~equals_sample).tolist():
        linear[place] = (variation - forms[place].covariation(order)) / sample.n**2
    return ErrorTerms(quadratic, linear)


def _least_on_simplex(terms: ErrorTerms) -> Array:
    """The λ of least error, among those with λ ≥ 0 and Σλ ≤ 1.

    With so few targets, trying every set of them is quick, and exact where a solver is not.
    """
    best = np.zeros(len(terms.linear))
    least_error = 0.0
    useful = np.flatnonzero(np.diagonal(terms.quadratic) > 0).tolist()
    for size in range(1, len(useful) + 1):
        for chosen in combinations(useful, size):
            for candidate in _candidates(terms, list(chosen)):
                error = candidate @ terms.quadratic @ candidate - 2 * terms.linear @ candidate
                if error < least_error - _LEAST_GAIN * abs(least_error):
                    best = candidate
                    least_error = float(error)
    return best


def _candidates(terms: ErrorTerms, chosen: list[int]) -> Iterator[Array]:
    """The least error with only the chosen targets: first with Σλ free, and then with Σλ = 1.

    A solution outside the simplex is moved into it, so every candidate is allowed.
    """
    size = len(chosen)
    quadratic = terms.quadratic[np.ix_(chosen, chosen)]
    scale = np.abs(quadratic).max()
    # The last row and column hold the constraint Σλ = 1 and its Lagrange multiplier.
    system = np.block([[quadratic / scale, np.ones((size, 1))], [np.ones(size), 0]])
    right_side = np.append(terms.linear[chosen] / scale, 1)
    for sums_to_one in (False, True):
        used = slice(None) if sums_to_one else slice(size)
        solution, *_ = np.linalg.lstsq(system[used, used], right_side[used], rcond=_SINGULAR)
        candidate = np.zeros(len(terms.linear))
        candidate[chosen] = np.maximum(solution[:size], 0)
        total = candidate.sum()
        if total > 1 or (sums_to_one and total > 0):
            candidate /= total
        yield candidate
