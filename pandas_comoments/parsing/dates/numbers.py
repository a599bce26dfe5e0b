"""Recognising dates that are written as numbers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...hints import Labels
from ...kernels.arrays import Array

#: A range holds the numbers from its first up to, but without, its second.
Range = tuple[float, float]


def _years_followed_by(digits: int) -> Range:
    return 1800 * 10**digits, 2201 * 10**digits


_YEARS = _years_followed_by(0)
_YEAR_AND_MONTH = _years_followed_by(2)
#: Numbers such as 2024, 202405 (a month or a week) and 20240531.
CALENDAR = [_YEARS, _YEAR_AND_MONTH, _years_followed_by(4)]
_WITH_TIME_OF_DAY = [_years_followed_by(digits) for digits in (8, 10)]
# These are seconds, milliseconds, microseconds and nanoseconds since 1970, from 1979 to 2096.
_SINCE_1970 = [(3e8 * 10**digits, 4e9 * 10**digits) for digits in (0, 3, 6, 9)]
#: Numbers that tell the time of day too.
CLOCK = [*_WITH_TIME_OF_DAY, *_SINCE_1970]
#: A spreadsheet counts days since 1900. These are the days from 1954 to 2064.
SPREADSHEET_DAYS = (20_000, 60_000)

#: A number up to this one has too few digits to hold a year and a month.
BELOW_MONTHS = 1e5
_BELOW_DAYS = 1e7
_ABOVE_NANOSECONDS = 1e19
# A few large numbers can run one way by chance.
_MOST_CHANCE_STEPS = 8

# These are 01.01.00 and 31.12.2200 without their points, and the least date with a full year.
_YEAR_LAST = (1_01_00, 31_12_2201)
_LEAST_FULL_DATE = 1_01_1800
_MONTHS = (1, 13)
_DAYS = (1, 32)
# Shorter numbers may be a spreadsheet's days, row numbers or prices. They pass for dates only if
# there are this many, with a few rows in each year. Their years have to form one run, or two if
# only the ends of a frame are read.
_LEAST_SHORT_DATES = 12
_LEAST_ROWS_A_YEAR = 3
_MOST_RUNS_OF_YEARS = 2
# Times of day such as 101559 end in 60 different values.
_MOST_YEARS = 59


def within(numbers: Labels | Array, ranges: Sequence[Range]) -> bool:
    """Whether one of the ranges holds all the numbers."""
    least = numbers.min()
    most = numbers.max()
    return any(low <= least and most < high for low, high in ranges)


def year_last_formats(labels: Labels) -> list[str]:
    """The formats that fit numbers such as 7082023, 70823 or 82023, if all of them are dates.

    ``read_csv(thousands=".")`` makes such numbers of 07.08.2023, 07.08.23 and 08.2023. Unlike
    those that start with the year, they do not sort as their dates do.
    """
    if labels.dtype.kind not in "iuf" or isinstance(labels, pd.RangeIndex):
        return []
    given = labels.dropna()
    if len(given) == 0 or not within(given, [_YEAR_LAST]) or within(given, [_YEAR_AND_MONTH]):
        return []
    numbers = given.to_numpy(dtype=float)
    if (numbers % 1).any():
        return []
    has_full_year = within(numbers % 10_000, [_YEARS])
    year_format = "%Y" if has_full_year else "%y"
    front, years = np.divmod(numbers, 10_000 if has_full_year else 100)
    if numbers.min() < _LEAST_FULL_DATE and not _are_too_orderly_for_chance(numbers, years):
        return []
    first, second = np.divmod(front, 100)
    is_month = within(second, [_MONTHS])
    fits = {
        "%m": is_month and not first.any(),
        "%m%d": within(first, [_MONTHS]) and within(second, [_DAYS]),
        "%d%m": within(first, [_DAYS]) and is_month,
    }
    return [fields + year_format for fields in fits if fits[fields]]


def _are_too_orderly_for_chance(numbers: Array, years: Array) -> bool:
    """Prices repeat, and a counter's last digits take every value. Those of dates do neither."""
    n_rows = len(numbers)
    if n_rows < _LEAST_SHORT_DATES or len(np.unique(numbers)) < n_rows:
        return False
    years = np.unique(years % 100)
    n_runs = len(np.setdiff1d((years + 1) % 100, years))
    most_years = min(_MOST_YEARS, n_rows / _LEAST_ROWS_A_YEAR)
    return n_runs <= _MOST_RUNS_OF_YEARS and len(years) <= most_years


def are_date_numbers(values: Array) -> bool:
    """Whether these are whole numbers such as 20240131 or 31012024, or the readings of a clock."""
    if year_last_formats(pd.Index(values)):
        return True
    if len(values) == 0 or not BELOW_MONTHS < values[0] <= values.max() < _ABOVE_NANOSECONDS:
        return False
    fractions, _ = np.modf(values)
    if fractions.any():
        return False
    if within(values, CLOCK):
        return _run_like_a_clock(values)
    last_two_digits = values % 100
    months = last_two_digits
    if values[0] > _BELOW_DAYS:
        months = values // 100 % 100
    return bool(months.max() <= 12 and last_two_digits.max() <= 31) and within(values, CALENDAR)


def _run_like_a_clock(values: Array) -> bool:
    """A count of shares is as large as a clock's reading, but it stands still on most rows."""
    steps = np.sign(np.diff(values))
    n_moves = np.count_nonzero(steps)
    run_one_way = abs(steps.sum()) == n_moves
    return bool(run_one_way and n_moves > max(len(steps) / 2, _MOST_CHANCE_STEPS))
