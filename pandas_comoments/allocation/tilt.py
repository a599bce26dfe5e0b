"""MVSK tilting (Boudt, Cornilly, Van Holle and Willems, 2020): a book improved on every moment.

Arrays of four values are in the order of `MOMENTS`: the mean, m2, m3 and m4.
"""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from ..checks.arguments import one_of
from ..checks.errors import Message, listing, message_of
from ..frames.matching import Universe
from ..hints import ByAsset, Moment
from ..kernels.arrays import Array, Mask
from .books import NEGLIGIBLE, Book
from .failures import refuse_impossible
from .feasible import BINDING_MARGIN, FeasibleSet
from .forced_trades import warn_if_default_bounds_exclude
from .optimum import Optimum
from .solver.objective import GOOD, M2, MEAN, MOMENTS, Preferences, Ratios, utility
from .solver.polytope import Polytope
from .solver.problem import Problem
from .solving import solve

# A book of cash or a perfect hedge has no std to measure its moments by. It is given this share
# of the std that it would have in the riskiest asset.
_LEAST_STD = 1e-3
# The solver measures a change in each moment as a share of the book's own. Where that is near 0,
# it takes these shares of the natural size instead. For the mean and m3 they are a slight Sharpe
# ratio and a slight skewness. For m2 and m4 they are those of a hundredth of the std.
_LEAST_SCALES = np.array([0.01, 1e-4, 0.1, 1e-8])
_NO_WORSE = (
    "the mean may not fall",
    "the variance may not rise",
    "the coskewness may not fall",
    "the cokurtosis may not rise",
)


def read_book_to_tilt(weights: ByAsset, universe: Universe) -> Book:
    book = Book.read(weights, universe, "weights")
    if book.live.any():
        return book
    cause = "weights hold nothing that is live and not 0, so there is nothing to tilt."
    if book.given.any():
        raise ValueError(Message(cause))
    fix = "In walk_forward, held is all 0 at the first date unless you pass start=."
    raise ValueError(Message(cause, fix))


def read_improve(improve: Moment | Iterable[Moment]) -> Mask:
    """Whether each of the four moments is to be improved."""
    if np.iterable(improve) and not isinstance(improve, str):
        names = list(improve)
    else:
        names = [improve]
    for name in names:
        try:
            one_of("improve", name, MOMENTS)
        except ValueError as error:
            raise ValueError(message_of(error).with_fix(_raw_moment_for(name))) from None
    return np.array([moment in names for moment in MOMENTS])


def _raw_moment_for(name: object) -> str:
    """Advice for the name of a statistic that a tilt cannot improve, if it is one."""
    text = str(name).lower()
    if "skew" in text:
        return (
            "A tilt improves the raw moments, and the raw third moment is 'coskewness'. For the "
            "standardised skewness, use maximize('skewness') with a Turnover limit."
        )
    if "kurt" in text:
        return (
            "A tilt improves the raw moments, and the raw fourth moment is 'cokurtosis'. To cap "
            "the standardised one, add Limit('excess_kurtosis', upper=...) to the limits."
        )
    if text in ("std", "vol", "volatility", "covariance"):
        return "To lower the std, improve the 'variance'."
    if "sharpe" in text:
        return "For the Sharpe ratio, use maximize('sharpe') with a Turnover limit."
    return ""


def tilted(feasible: FeasibleSet, improve: Mask) -> Optimum:
    fit = feasible.search_fit
    book = feasible.book
    assert book is not None
    warn_if_default_bounds_exclude(feasible, book)
    # This problem is never solved. It only gives the moments, all four of which count.
    of_moments = Problem(fit, feasible.periods, utility(Preferences(1, 1, 1, 1), 1.0))
    refuse_impossible(of_moments, book, "The weights to tilt have")
    before = of_moments.point(book).moments[0]
    natural = _natural_sizes(before, feasible.polytope.reach(book) * of_moments.stds.max())

    can_change = np.ones(len(MOMENTS), dtype=bool)
    can_change[MEAN] = _means_differ(of_moments.means, feasible.polytope, natural[MEAN])
    is_zero = np.abs(before) <= NEGLIGIBLE * natural
    improved = improve & can_change & ~is_zero
    if not improved.any():
        raise ValueError(
            Message(
                "There is nothing to improve: improve must name a moment that the weights can "
                "change, and that is not 0 now, as the gain is a share of it. Equal means, as "
                "after with_mean(0), cannot be changed.",
                f"Name another of {listing(MOMENTS)}.",
            )
        )
    # A cost lowers the mean, even where all assets have the same one.
    counted = can_change | feasible.has_costs

    scales = np.maximum(np.abs(before), _LEAST_SCALES * natural)
    solution = solve(feasible, _objective(before, scales, improved, counted), [book])
    best = feasible.result(solution.weights)

    gains = np.zeros(len(MOMENTS))
    if not np.array_equal(solution.weights, book) or solution.cost > 0:
        mean = of_moments.means @ solution.weights - solution.cost
        m2 = best.variance / fit.variance_scale
        gains = GOOD * (np.array([mean, m2, best.coskewness, best.cokurtosis]) - before)
    delta = float(np.min(gains[improved] / np.abs(before[improved])))

    has_not_gained = counted & (np.abs(gains) <= BINDING_MARGIN * scales)
    binding = [*_binding_moments(has_not_gained, improved, feasible.has_costs), *solution.binding]
    return Optimum(best, delta, solution.optimality_gap, binding)


def _binding_moments(has_not_gained: Mask, improved: Mask, has_costs: bool) -> list[str]:
    """The moments that may not get worse, and that are exactly where they were, as text."""
    binds = has_not_gained & ~improved
    texts = list(_NO_WORSE)
    if has_costs:
        # Costs can stop every trade, and that is worth saying even if the mean is to improve.
        binds[MEAN] = has_not_gained[MEAN]
        texts[MEAN] = "the mean may not fall (a cost lowers it)"
    return list(compress(texts, binds))


def _natural_sizes(moments: Array, riskiest_std: float) -> Array:
    """The size that each moment is judged by: the book's std, to the power of the moment."""
    std = max(moments[M2], 0) ** 0.5
    least_std = _LEAST_STD * riskiest_std or 1.0
    return np.asarray(max(std, least_std) ** np.arange(1, 5))


def _means_differ(means: Array, polytope: Polytope, std_of_book: float) -> bool:
    """Whether a trade can change the mean, which it cannot among assets with equal means."""
    tradable = means[polytope.lower < polytope.upper]
    rounding = NEGLIGIBLE * std_of_book / polytope.size
    return bool(np.any(np.abs(tradable - tradable[:1]) > rounding))


def _objective(before: Array, scales: Array, improved: Mask, counted: Mask) -> Ratios:
    """A term for each moment that is counted: its gain on the book, as a share of its scale.

    The solver finds the largest δ with term ≥ share·δ for every term. So a moment that only may
    not get worse has a share of 0.
    """
    shares = np.where(improved, np.abs(before) / scales, 0.0)
    return Ratios(
        coefficients=np.diag(GOOD / scales)[counted],
        powers=np.zeros(counted.sum()),
        constants=(-GOOD * before / scales)[counted],
        shares=shares[counted],
        is_tilt=True,
    )
