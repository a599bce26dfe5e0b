"""A covariance or correlation matrix that a user gives for some of the assets."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..checks.errors import Message, counted, listing, show
from ..hints import Labels
from ..kernels.arrays import Array, Indices
from .labels import flat
from .matching import Universe
from .numbers import frame_values

#: A correlation may be off by this much, since other tools round each entry on its own.
CORRELATION_TOLERANCE = 1e-8


def read_covariance(given: ArrayLike | pd.DataFrame, universe: Universe) -> tuple[Indices, Array]:
    """The ascending positions of the matrix's assets, and a new array in that order."""
    if not isinstance(given, pd.DataFrame):
        return np.arange(len(universe.assets)), _read_array(given, universe.assets)
    if len(given) != given.shape[1] or given.empty:
        raise ValueError(
            Message(
                f"covariance must be square and not empty, and has shape {given.shape}.",
                "Give it a row and a column for each asset, as df.cov() has.",
            )
        )
    columns = universe.locate(flat(given.columns), "covariance")
    rows = universe.locate(flat(given.index), "covariance")
    unmatched = np.setxor1d(rows, columns)
    if len(unmatched):
        raise ValueError(
            Message(
                f"covariance names {listing(universe.assets[unmatched])} on only one of its axes.",
                "Give it a row and a column for each asset, as df.cov() has.",
            )
        )
    values = frame_values(given, "covariance")
    return np.sort(columns), values[np.ix_(rows.argsort(), columns.argsort())]


def _read_array(given: ArrayLike, assets: Labels) -> Array:
    # Objects keep rows of different lengths from raising NumPy's own error.
    cells = np.asarray(given, dtype=None if isinstance(given, np.ndarray) else object)
    if cells.shape != (len(assets), len(assets)):
        found = f"of shape {cells.shape}" if cells.ndim else f"a {type(given).__name__}"
        raise ValueError(
            Message(
                f"covariance is {found}, and there are {counted(len(assets), 'column')}.",
                "Give a square array with a row for each column, or a DataFrame with the assets' "
                "labels on both axes.",
            )
        )
    return frame_values(pd.DataFrame(cells), "covariance").copy()


def check_entries(matrix: Array, assets: Labels) -> None:
    """Refuse a matrix that is not finite, has a negative variance, or is not symmetric."""
    is_finite = np.isfinite(matrix)
    if not is_finite.all():
        entry = _entry(matrix, assets, *np.argwhere(~is_finite)[0])
        raise ValueError(
            Message(
                f"covariance is not finite in {np.count_nonzero(~is_finite):,} of its "
                f"{matrix.size:,} entries: {entry}.",
                "Give every entry, or leave that asset out of both axes.",
            )
        )
    variances = matrix.diagonal()
    if variances.min() < 0:
        worst = int(variances.argmin())
        raise not_semidefinite(f"{_entry(matrix, assets, worst, worst)}, and it is a variance")
    # Each entry is judged beside its own assets' stds, so that their units do not matter.
    stds = np.sqrt(variances)
    sizes = np.outer(stds, stds)
    is_uneven = np.abs(matrix - matrix.T) > CORRELATION_TOLERANCE * sizes
    if is_uneven.any():
        row, column = np.argwhere(is_uneven)[0]
        raise ValueError(
            Message(
                f"covariance is not symmetric: {_entry(matrix, assets, row, column)}, and its "
                f"mirror is {matrix[column, row]:.12g}.",
                "Give both entries the same value. If rounding is all that parts them, average the "
                "matrix with its transpose.",
            )
        )
    is_too_large = np.abs(matrix) > (1 + CORRELATION_TOLERANCE) * sizes
    if is_too_large.any():
        row, column = np.argwhere(is_too_large)[0]
        raise not_semidefinite(
            f"{_entry(matrix, assets, row, column)}, and a correlation of 1 would make it "
            f"{sizes[row, column]:.12g}"
        )


def check_unit_diagonal(correlations: Array, assets: Labels) -> None:
    errors = np.abs(correlations.diagonal() - 1)
    if errors.max() > CORRELATION_TOLERANCE:
        worst = int(errors.argmax())
        raise ValueError(
            Message(
                "With standardize=True the matrix holds correlations, so its diagonal must be 1, "
                f"and {_entry(correlations, assets, worst, worst)}.",
                "Divide correlations in percent by 100. For covariances, leave out standardize.",
            )
        )


def not_semidefinite(finding: str) -> ValueError:
    return ValueError(
        Message(
            f"covariance is not positive semidefinite, so no returns can have it: {finding}.",
            "Entries that are set one by one, rounded, or estimated on different rows often "
            "contradict each other. A weighted average of valid matrices is always valid.",
        )
    )


def _entry(matrix: Array, assets: Labels, row: int, column: int) -> str:
    return f"entry ({show(assets[row])}, {show(assets[column])}) is {matrix[row, column]:.12g}"
