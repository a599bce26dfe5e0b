"""The shrinkage targets, as closed forms whose inner products need no tensor.

Every target has the same shape. With β a vector of loadings and Σ a covariance, order k is

    a_k · β⊗…⊗β  +  diag(c_k)  (+ pair(Σ, Σ) at order 4).

The notation is that of `intensities`. Besides, x is one centred row, and pair(A, B) is as in
`packed.pair_entries`. A tensor with a dot among its arguments, as in m3(x, x, ·), is contracted
with the vectors and keeps that index.

An estimate's influence function ψ says how much one row moves it. Summed over the rows, the
products of two influence functions give n² times the sampling covariance of the two estimates.
`ClosedForm.covariation` needs the influence function ψ_T of each target. The sample's own is
ψ_S = x^k − m_k − k·sym(x ⊗ m_{k−1}), and every influence function sums to 0 over the rows, so

    Σ_rows ⟨ψ_S, ψ_T⟩ = Σ_rows ψ_T(x) − k·⟨ψ_T, x ⊗ m_{k−1}⟩,

where ψ_T(x) is ψ_T contracted with x on every index. The three parts of T are summed apart.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...estimators.diagonal import cumulants
from ...kernels import gram
from ...kernels.arrays import Array, power, row_dots
from ...kernels.gram import crossed, inner


class SampleSums:
    """The centred rows, and the sums over them that several targets need."""

    def __init__(self, x: Array) -> None:
        n_rows, n_assets = x.shape
        self.x = x
        self.n = n_rows
        self.squares: Array = x * x
        self.squared_lengths = self.squares.sum(axis=1)
        #: Each asset's own cumulants, by order.
        self.cumulants: dict[int, Array] = dict(zip((2, 3, 4), cumulants(x), strict=True))
        self.variances = self.cumulants[2]
        self._is_wide = n_assets > n_rows
        #: A and B with m2 = AᵀB. They have as few rows as the sample has rows or assets.
        self.m2_parts: tuple[Array, Array]
        if self._is_wide:
            self.m2_parts = x, x / n_rows
        else:
            self.m2_parts = np.eye(n_assets), x.T @ x / n_rows
        #: m2(x, ·) for every row x.
        self.m2_rows = np.asfortranarray(self.m2_times(x))
        higher = gram.tensor_sums(x)
        #: m3(x, x, ·) for every row x.
        self.m3_rows = higher.m3_rows
        #: ⟨S, S⟩ by order.
        self.norms = {
            2: inner(self.m2_rows, x) / n_rows,
            3: inner(self.m3_rows, x) / n_rows,
            4: higher.m4_norm,
        }

    def m2_times(self, matrix: Array) -> Array:
        """matrix @ m2."""
        left, right = self.m2_parts
        if self._is_wide:
            return matrix @ left.T @ right
        return matrix @ right

    def influence(self, order: int) -> Array:
        """The influence function of each asset's own moment of that order: rows × assets."""
        if order == 2:
            return self.squares - self.variances
        if order == 3:
            return (self.squares - 3 * self.variances) * self.x - self.cumulants[3]
        m4 = self.cumulants[4] + 3 * self.variances**2
        return self.squares * self.squares - 4 * self.cumulants[3] * self.x - m4

    def variation(self, order: int) -> float:
        """Σ_rows ⟨ψ_S, ψ_S⟩."""
        squared_lengths = self.squared_lengths
        total: Array | float = power(squared_lengths, order).sum() - self.n * self.norms[order]
        # The terms from k·sym(x ⊗ m_{k−1}). Order 2 has none, since m_1 is 0.
        if order == 3:
            total += squared_lengths @ (3 * self.norms[2] - 6 * row_dots(self.m2_rows, self.x))
            total += 6 * inner(self.m2_rows, self.m2_rows)
        if order == 4:
            total += squared_lengths @ (4 * self.norms[3] - 8 * row_dots(self.m3_rows, self.x))
            total += 12 * inner(self.m2_rows, self.m3_rows)
        return float(total)


class ClosedForm(ABC):
    """A tensor of the shape above. All of its parts are 0 until a subclass sets them.

    `factor` holds the centred factor, for the forms that need one.
    """

    #: The orders at which the target can differ from the sample.
    orders: tuple[int, ...] = (2, 3, 4)

    def __init__(self, sample: SampleSums, factor: Array) -> None:
        self.sample = sample
        zeros = np.zeros(sample.x.shape[1])
        #: β.
        self.loadings = zeros
        #: a_k by order.
        self.common = {2: 0.0, 3: 0.0, 4: 0.0}
        #: c_k by order.
        self.diagonal = {2: zeros, 3: zeros, 4: zeros}
        #: The part of Σ's diagonal that `covariance_parts` leaves out.
        self.residual_variances: Array = zeros

    @abstractmethod
    def covariance_times(self, matrix: Array) -> Array:
        """matrix @ Σ."""

    @abstractmethod
    def covariation(self, order: int) -> float:
        """Σ_rows ⟨ψ_S, ψ_T⟩."""

    @property
    def covariance_parts(self) -> tuple[Array, Array]:
        """A and B with Σ = AᵀB + diag(residual_variances). Σ may be too large to hold."""
        return self.loadings[None], self.loadings[None]

    @property
    def variances(self) -> Array:
        """The diagonal of Σ."""
        left, right = self.covariance_parts
        return row_dots(left.T, right.T) + self.residual_variances

    def at(self, points: Array, order: int) -> Array:
        """The tensor contracted with each point on every index."""
        value = self.common[order] * (points @ self.loadings) ** order
        value += power(points, order) @ self.diagonal[order]
        if order == 4:
            value += 3 * row_dots(self.covariance_times(points), points) ** 2
        return value

    def inner(self, other: ClosedForm, order: int) -> float:
        """⟨T, T'⟩: this tensor with each of the three parts of the other one."""
        total = other.common[order] * self.at(other.loadings[None], order)[0]
        own_diagonal = self.common[order] * self.loadings**order + self.diagonal[order]
        if order == 4:
            own_diagonal += 3 * self.variances**2
            # The other's pair(Σ', Σ') meets this one's common part, its diagonal and its pairs.
            along_loadings = other.covariance_times(self.loadings[None])[0] @ self.loadings
            with_common = 3 * self.common[4] * along_loadings**2
            with_diagonal = 3 * self.diagonal[4] @ other.variances**2
            total += with_common + with_diagonal
            total += self._inner_of_pairs(other)
        return float(total + other.diagonal[order] @ own_diagonal)

    def _inner_of_pairs(self, other: ClosedForm) -> float:
        """⟨pair(Σ, Σ), pair(Σ', Σ')⟩ = 3·tr(P)² + 6·tr(P²), with P = ΣΣ' = UᵀV + diag(d)."""
        u, right = self.covariance_parts
        v = other.covariance_times(right)
        d = self.residual_variances * other.residual_variances
        if self.residual_variances.any():
            other_left, other_right = other.covariance_parts
            u = np.vstack([u, other_left * self.residual_variances])
            v = np.vstack([v, other_right])
        diagonal = row_dots(u.T, v.T)
        trace = (diagonal + d).sum()
        # The powers of VUᵀ have the same traces as those of UᵀV, and it is the smaller matrix.
        swapped = v @ u.T
        trace_of_square = inner(swapped, swapped.T) + d @ (d + 2 * diagonal)
        return float(3 * trace**2 + 6 * trace_of_square)


class NormalForm(ClosedForm):
    """Normal returns with the sample's covariance. At order 2, that is the sample itself."""

    orders = (3, 4)

    def covariance_times(self, matrix: Array) -> Array:
        return self.sample.m2_times(matrix)

    @property
    def covariance_parts(self) -> tuple[Array, Array]:
        return self.sample.m2_parts

    def covariation(self, order: int) -> float:
        if order == 3:
            return 0.0
        # ψ_T = pair(m2, Ψ) + pair(Ψ, m2), with Ψ = x⊗x − m2. The sum and its names are those
        # of `IndependentForm._sum_of_pairs`.
        sample = self.sample
        spread = row_dots(sample.m2_rows, sample.x)
        drift = sample.x.T @ spread / sample.n
        lower = inner(sample.m3_rows, sample.m2_rows) + sample.squared_lengths @ (sample.x @ drift)
        return float(6 * spread @ (sample.squared_lengths**2 - spread) - 12 * lower)


class IndependentForm(ClosedForm):
    """Independent assets, each with its own sample moments."""

    def __init__(self, sample: SampleSums, factor: Array) -> None:
        super().__init__(sample, factor)
        self.diagonal = dict(sample.cumulants)
        self.residual_variances = sample.variances

    def covariance_times(self, matrix: Array) -> Array:
        return matrix * self.residual_variances

    def covariation(self, order: int) -> float:
        total = inner(self._diagonal_influence(order), self.sample.influence(order))
        if order == 4:
            total += self._pair_covariation()
        return total

    def _diagonal_influence(self, order: int) -> Array:
        """The influence function of c_k: rows × assets."""
        influence = self.sample.influence(order)
        if order == 4:
            influence -= 6 * self.sample.variances * self.sample.influence(2)
        return influence

    def _residual_influence(self) -> Array:
        """The influence function of the residual variances: rows × assets."""
        return self._diagonal_influence(2)

    def _pair_covariation(self) -> float:
        """The part of the covariation from pair(Σ, Ψ) + pair(Ψ, Σ), with Ψ the influence on Σ."""
        x = self.sample.x
        mapped = self.covariance_times(x)
        spread = row_dots(mapped, x)
        drift = x.T @ spread / len(x)
        return self._sum_of_pairs(mapped, spread, drift)

    def _sum_of_pairs(self, mapped: Array, spread: Array, drift: Array) -> float:
        """The sum over the rows of 6·spread·xᵀΨx − 12·xᵀΨ·drift − 12·⟨Ψ, m3(mapped, ·, ·)⟩.

        Here mapped = Σx, spread = xᵀΣx and drift = mean(spread·x). This takes Ψ's diagonal part.
        The last two terms are called `lower`, as they come from the sample's lower order.
        """
        sample = self.sample
        influence = self._residual_influence()
        lower = row_dots(influence.T, sample.x.T) @ drift
        lower += crossed(mapped, influence, sample.x, sample.squares) / sample.n
        return float(6 * spread @ row_dots(influence, sample.squares) - 12 * lower)


class IdenticalForm(IndependentForm):
    """Independent assets that all have the same moments."""

    def __init__(self, sample: SampleSums, factor: Array) -> None:
        super().__init__(sample, factor)
        pooled = pool(*sample.cumulants.values())
        self.diagonal = {2: pooled.second, 3: pooled.third, 4: pooled.fourth}
        self.residual_variances = pooled.variance_in_m4

    def _diagonal_influence(self, order: int) -> Array:
        return self._pool(super()._diagonal_influence(order))

    def _residual_influence(self) -> Array:
        # The derivative of the root mean square of the variances, by each of them.
        slopes = self.sample.variances / self.residual_variances
        return self._pool(self.sample.influence(2) * slopes)

    @staticmethod
    def _pool(influence: Array) -> Array:
        return np.broadcast_to(influence.mean(axis=1, keepdims=True), influence.shape)


class Pooled(NamedTuple):
    """The cumulants that identical assets share. Each array repeats one number for every asset."""

    second: Array
    third: Array
    fourth: Array
    #: The root mean square of the variances. With it, m4's diagonal is the mean of the sample's.
    variance_in_m4: Array


def pool(second: Array, third: Array, fourth: Array) -> Pooled:
    """The averages of the assets' own cumulants."""
    averages = second.mean(), third.mean(), fourth.mean(), np.sqrt(np.mean(second**2))
    return Pooled(*(np.full(len(second), average) for average in averages))


class FactorForm(IndependentForm):
    """One factor plus independent residuals. Each asset keeps its own sample moments.

    With z the standardised factor, β = mean(x·z), and a_k is the cumulant of z.
    """

    def __init__(self, sample: SampleSums, factor: Array) -> None:
        super().__init__(sample, factor)
        z = factor / np.sqrt(np.mean(factor**2))
        skewness = float(np.mean(power(z, 3)))
        kurtosis = float(np.mean(power(z, 4)))
        self.loadings = sample.x.T @ z / sample.n
        self.common = {2: 1.0, 3: skewness, 4: kurtosis - 3}
        self.diagonal = {
            order: sample.cumulants[order] - common * self.loadings**order
            for order, common in self.common.items()
        }
        self.residual_variances = self.diagonal[2]

        # A row's influence on the factor's variance, which rescales z and all that rests on it.
        stretch = z * z - 1
        self._common_influence = {
            2: np.zeros(sample.n),
            3: power(z, 3) - skewness - 3 * z - 1.5 * skewness * stretch,
            4: power(z, 4) - kurtosis - 4 * skewness * z - 2 * kurtosis * stretch,
        }
        self._loading_influence = sample.x * z[:, None]
        self._loading_influence -= np.outer(self.loadings, 1 + stretch / 2).T
        #: β·x and ψ_β·x for every row.
        self._exposure = sample.x @ self.loadings
        self._exposure_influence = row_dots(self._loading_influence, sample.x)

    def covariance_times(self, matrix: Array) -> Array:
        return matrix * self.residual_variances + np.outer(self.loadings, matrix @ self.loadings).T

    def covariation(self, order: int) -> float:
        exposure = self._exposure
        # The part a_k·β⊗…⊗β moves with a_k, and with each of its k loadings.
        powers = power(exposure, order - 1)
        of_common = self._common_influence[order] @ (exposure * (powers - order * powers.mean()))
        lower = self._loading_influence @ (self.sample.x.T @ power(exposure, order - 2))
        lower /= self.sample.n
        of_loadings = self._exposure_influence @ (powers - powers.mean())
        of_loadings -= (order - 1) * exposure @ lower
        of_the_rest = super().covariation(order)
        return float(of_the_rest + of_common + order * self.common[order] * of_loadings)

    def _diagonal_influence(self, order: int) -> Array:
        # c_k is the asset's own cumulant less a_k·β^k.
        influence = super()._diagonal_influence(order)
        influence -= np.outer(self.loadings**order, self._common_influence[order]).T
        by_loading = order * self.common[order] * self.loadings ** (order - 1)
        influence -= self._loading_influence * by_loading
        return influence

    def _sum_of_pairs(self, mapped: Array, spread: Array, drift: Array) -> float:
        """The same sum, with the part ψ_β⊗β + β⊗ψ_β of Ψ added."""
        x = self.sample.x
        exposure = self._exposure
        lower = self._exposure_influence.sum() * (self.loadings @ drift)
        lower += exposure @ (self._loading_influence @ drift)
        lower += 2 * crossed(mapped, self._loading_influence, x, x * exposure[:, None]) / len(x)
        of_loadings = 12 * (spread @ (exposure * self._exposure_influence) - lower)
        return float(super()._sum_of_pairs(mapped, spread, drift) + of_loadings)
