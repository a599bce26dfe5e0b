"""The table of shrinkage targets. A new target is an estimator, a closed form, and a row here."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, TypeAlias

import numpy as np

from ...checks.choices import entries_by_name
from ...estimators.base import Estimator
from ...estimators.diagonal import Diagonal, cumulants
from ...estimators.mixture import Mixture
from ...estimators.rescaled import Rescaled
from ...estimators.sample import Sample
from ...kernels.arrays import Array
from ...kernels.moments import FROM_CUMULANTS, Rescaling
from ..factor.regression import factor_model
from .closed_forms import (
    ClosedForm,
    FactorForm,
    IdenticalForm,
    IndependentForm,
    NormalForm,
    SampleSums,
    pool,
)

# A normal distribution keeps m2, has no m3, and has m4 = pair(m2, m2).
_TO_NORMAL = Rescaling(second=1.0, third=0.0, fourth=0.0, paired=1.0)


class Target(NamedTuple):
    """One simple model, in its two shapes. Each is made from the sample and the centred factor."""

    #: The model's comoments, which go into the average.
    estimator: Callable[[Sample, Array], Estimator]
    #: The same comoments in the form from which the intensities are estimated.
    closed_form: Callable[[SampleSums, Array], ClosedForm]
    reads_factor: bool = False


def _independent(sample: Sample, factor: Array) -> Estimator:
    return Rescaled(Diagonal(cumulants(sample.deviations)), FROM_CUMULANTS)


def _identical(sample: Sample, factor: Array) -> Estimator:
    """Independent assets that are all alike. Order 4 is built on a variance of its own."""
    pooled = pool(*cumulants(sample.deviations))
    lower_orders = Diagonal(np.array([pooled.second, pooled.third, pooled.fourth]))
    fourth_order = Diagonal(np.array([pooled.variance_in_m4, pooled.third, pooled.fourth]))
    shares = np.array([[1.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
    return Mixture([lower_orders, Rescaled(fourth_order, FROM_CUMULANTS)], shares)


def _normal(sample: Sample, factor: Array) -> Estimator:
    return Rescaled(sample, _TO_NORMAL)


def _single_factor(sample: Sample, factor: Array) -> Estimator:
    estimator, _ = factor_model(sample.deviations, factor[:, None])
    return estimator


_Table: TypeAlias = (
    Annotated[Literal["independent"], Target(_independent, IndependentForm)]
    | Annotated[Literal["identical"], Target(_identical, IdenticalForm)]
    | Annotated[Literal["normal"], Target(_normal, NormalForm)]
    | Annotated[Literal["factor"], Target(_single_factor, FactorForm, reads_factor=True)]
)
TARGETS: dict[str, Target] = entries_by_name(_Table)

if TYPE_CHECKING:
    TargetName: TypeAlias = _Table
else:
    # These are the same names, in the form in which help() should show them.
    TargetName = Literal[tuple(TARGETS)]
