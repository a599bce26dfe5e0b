"""Rows that overlap, because each is the return over several periods up to its date.

Let each row be the sum of the last h returns r. From one row to the next, one return enters and one
leaves, so the change is r[t] − r[t − h]. These changes have an autocorrelation of −1/2 at lag h and
none at any other lag. Smoothed returns and interest rates are autocorrelated too, but their past
fades gradually, and does not drop out all at once.
"""

from collections import Counter

import numpy as np

from ..checks.errors import ComomentsWarning, Message, listing, warn
from ..hints import Labels
from ..kernels.arrays import Array, thinned
from ..lazy import scipy
from .percent import additive_readings

# Overlap comes from how a whole frame was made, so some of its columns and rows are enough.
_MOST_COLUMNS = 32
_MOST_ROWS = 5000
# Fewer rows than this, or fewer pairs of rows at a lag, show nothing beyond chance.
_LEAST_ROWS = 24
# The least overlap, of two periods, gives neighbouring rows a correlation of 1/2.
_LEAST_AUTOCORRELATION = 0.3
# In a short sample, the true lag need not have the lowest autocorrelation of all.
_LAGS_TO_TRY = 4
# Overlap has to be about 20,000 times as likely as the alternative, since many lags are searched.
_LEAST_LOG_LIKELIHOOD_RATIO = 10
# A single return is typically 0.7 times as large as a difference of two, or less.
_MOST_RECOVERED_SIZE = 0.9
# Changes are clipped at this multiple of their median size, so that no single crash decides.
_CLIP = 4
# Appraisals smooth returns over a few rows, which only the exact test can tell from overlap.
_LEAST_INEXACT_LAG = 5
# Now and then a smoothed fund passes that test by chance, so such a short overlap has to show in
# this share of the columns.
_LEAST_SHARE_IF_SHORT = 0.2
# An inexact overlap keeps most of the −1/2 near its lag, by this many standard errors.
_MOST_INEXACT_AUTOCORRELATION = -0.35
_STANDARD_ERRORS = 6
# Noise and seasons in a rate make each change undo the one before, which overlap does not.
_LEAST_FIRST_LAG = -0.2


def warn_if_overlapping(values: Array, assets: Labels) -> None:
    """Warn if a test through time would look ahead. `values` is rows × assets, oldest first."""
    columns = range(len(assets))[thinned(len(assets), _MOST_COLUMNS)]
    lengths = {column: overlap_length(values[:, column]) for column in columns}
    found = Counter(length for length in lengths.values() if length is not None)
    least_columns = _LEAST_SHARE_IF_SHORT * len(columns)
    believable = [
        length
        for length, n_columns in found.most_common()
        if length >= _LEAST_INEXACT_LAG or n_columns >= least_columns
    ]
    if not believable:
        return
    periods = believable[0]
    overlapping = [column for column in columns if lengths[column] == periods]
    cause = (
        f"The rows of {listing(assets[overlapping])} seem to overlap: each looks like the return "
        f"over the last {periods} periods, as from rolling({periods}).sum() or "
        f"pct_change({periods}). A window has then seen most of the row that follows it, so the "
        "test looks ahead."
    )
    fix = (
        f"Use the returns of single periods. To test a value at risk over {periods} of them, "
        f"pass periods={periods} to backtest."
    )
    warn(ComomentsWarning(Message(cause, fix)))


def overlap_length(column: Array) -> int | None:
    """The number of periods that each row covers, or None if the rows do not seem to overlap."""
    rows = column[np.isfinite(column)][-_MOST_ROWS:]
    if len(rows) <= _LEAST_ROWS or _first_autocorrelation(rows) < _LEAST_AUTOCORRELATION:
        return None
    changes = np.diff(rows)
    typical_change = np.median(np.abs(changes))
    if typical_change == 0:  # such as a policy rate, which stands still on most rows
        return None
    clipped = np.clip(changes / typical_change, -_CLIP, _CLIP)
    autocorrelations = _autocorrelations(clipped)
    lags = np.arange(2, len(autocorrelations))
    # The standard error at a lag is about 1 / √(the pairs of changes that lie so far apart).
    scores = autocorrelations[lags] * np.sqrt(len(changes) - lags)
    candidates: list[int] = lags[np.argsort(scores)[:_LAGS_TO_TRY]].tolist()
    for lag in candidates:
        if any(_is_moving_sum(series, lag) for series in additive_readings(rows)):
            return lag
    if candidates and _is_nearly_moving_sum(autocorrelations, candidates[0], len(changes)):
        return candidates[0]
    return None


def _first_autocorrelation(rows: Array) -> float:
    deviations = rows - rows.mean()
    sum_of_squares = deviations @ deviations
    if sum_of_squares == 0:
        return 0.0
    return float(deviations[1:] @ deviations[:-1] / sum_of_squares)


def _autocorrelations(changes: Array) -> Array:
    """The autocorrelations about zero, from lag 0 to the last lag that has enough pairs."""
    n_lags = len(changes) - _LEAST_ROWS + 1
    # The padding keeps the end of the series from wrapping round to its start.
    length = scipy.fft.next_fast_len(2 * len(changes), real=True)
    power = np.abs(scipy.fft.rfft(changes, length)) ** 2
    sums_of_products = scipy.fft.irfft(power, length)[:n_lags]
    covariances = sums_of_products / (len(changes) - np.arange(n_lags))
    return np.asarray(covariances / covariances[0])


def _is_moving_sum(rows: Array, periods: int) -> bool:
    """Whether the rows are exact sums over so many periods, by a Gaussian likelihood ratio.

    Adding up every h-th change gives back the single returns, if the rows are sums of h of them.
    For other rows it gives a random walk, which is far larger. The alternative is a first-order
    autoregression, the usual model of smoothed returns and of interest rates.
    """
    changes = np.diff(rows)
    n_changes = len(changes)
    # Each column holds every h-th change. It starts at 0, in place of its unknown first return.
    table = np.concatenate([np.zeros(periods), changes, np.full(-n_changes % periods, np.nan)])
    table = table.reshape(-1, periods).cumsum(axis=0)
    is_filled = ~np.isnan(table)
    recovered = (table - np.nanmean(table, axis=0))[is_filled]
    # One rise and one fall of a rate, h rows apart, would pass the test of squares alone.
    if np.median(np.abs(recovered)) > _MOST_RECOVERED_SIZE * np.median(np.abs(changes)):
        return False
    persistence = np.corrcoef(rows[1:], rows[:-1])[0, 1]
    unexplained = n_changes * rows[1:].var() * (1 - persistence**2)
    # The determinant of the changes' covariance is the price of fitting each column's own mean.
    log_determinant = np.log(is_filled.sum(axis=0)).sum()
    needed = np.exp((2 * _LEAST_LOG_LIKELIHOOD_RATIO + log_determinant) / n_changes)
    return bool(unexplained > needed * (recovered @ recovered))


def _is_nearly_moving_sum(autocorrelations: Array, periods: int, n_changes: int) -> bool:
    """Whether the changes have the autocorrelations of a sum whose length varies a little.

    A window of calendar days gives such rows, and so do rows that were dropped after summing.
    """
    if periods < _LEAST_INEXACT_LAG or autocorrelations[1] < _LEAST_FIRST_LAG:
        return False
    nearby = autocorrelations[periods - 1 : periods + 2]
    standard_error = np.sqrt(len(nearby) / (n_changes - periods))
    bound = min(_MOST_INEXACT_AUTOCORRELATION, -_STANDARD_ERRORS * standard_error)
    return bool(nearby.sum() < bound)
