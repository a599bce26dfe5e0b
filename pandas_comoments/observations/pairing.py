"""The series that ``against`` takes its moments of: each asset, and the benchmark beside it."""

from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Array, Indices, Mask
from ..kernels.power_sums import Sums
from .scaling import Scaling, scales_of


def series_of(side: Array, assets: Indices, rows: slice | Indices = slice(None)) -> Array:
    """Some assets' part of an array of series × rows, which may hold one series for all assets."""
    if len(side) == 1:
        return side[:, rows]
    if isinstance(rows, slice):
        return side[assets, rows]
    return side[assets[:, None], rows]


@dataclass(frozen=True, eq=False)
class PairedSeries:
    """Arrays of assets × rows. The benchmark has one series if all the pairs share it.

    Moments are keyed by (p, q), the powers of the asset and of the benchmark. A subclass may hold
    series in another unit than returns, so their moments go through `at_end` or `at_rows`.
    """

    assets: Array
    benchmark: Array
    #: Rows × assets: where `assets` has no value. None if it always has one.
    is_missing: Mask | None

    def usable(self) -> Mask:
        """Assets × rows: where both sides have a value."""
        absent = np.isnan(self.benchmark)
        if self.is_missing is not None:
            absent = self.is_missing.T | absent
        return np.broadcast_to(~absent, self.assets.shape)

    def at_end(self, moments: Sums, assets: Indices) -> Sums:
        """These assets' moments, in the unit of returns at the estimate's own date."""
        return moments

    def at_rows(self, moments: Sums, assets: Indices, rows: Indices) -> Sums:
        """Moments of windows × assets, in the unit of returns at each window's last row."""
        return moments


@dataclass(frozen=True, eq=False)
class PairedShocks(PairedSeries):
    """Filtered pairs. The series are shocks, and each side is scaled by its own volatility."""

    asset_scaling: Scaling
    benchmark_scaling: Scaling

    def at_end(self, moments: Sums, assets: Indices) -> Sums:
        of_assets = series_of(self.asset_scaling.today[:, None], assets)[:, 0]
        of_benchmark = series_of(self.benchmark_scaling.today[:, None], assets)[:, 0]
        return _at_volatility(moments, of_assets, of_benchmark)

    def at_rows(self, moments: Sums, assets: Indices, rows: Indices) -> Sums:
        of_assets = series_of(self.asset_scaling.volatility.T, assets, rows).T
        of_benchmark = series_of(self.benchmark_scaling.volatility.T, assets, rows).T
        return _at_volatility(moments, of_assets, of_benchmark)


def _at_volatility(moments: Sums, of_assets: Array, of_benchmark: Array) -> Sums:
    """Multiply each moment (p, q) by the asset's scale^p and the benchmark's scale^q."""
    asset = scales_of(of_assets)
    benchmark = scales_of(of_benchmark)
    asset_powers = (1.0, asset, asset * asset)
    square = benchmark * benchmark
    benchmark_powers = (1.0, benchmark, square, square * benchmark, square**2)
    return {
        (p, q): moment * (asset_powers[p] * benchmark_powers[q])
        for (p, q), moment in moments.items()
    }
