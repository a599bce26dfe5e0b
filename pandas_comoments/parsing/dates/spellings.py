"""The spellings of dates in text, and the pandas code that reads each of them.

Every format is spelled out, because pandas warns whenever it has to guess one.
"""

import re
from typing import Any, NamedTuple

import pandas as pd

from ...hints import Labels

#: This matches 2024, 202401 and 20240131. A column with a blank cell gives them a ".0".
DIGITS = re.compile(r"(?P<digits>(1[89]|2[01])\d\d(\d\d){0,2})(?P<point>\.0)?")
_FORMAT_BY_LENGTH = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}
#: This matches a time of day that ends in a zone such as EST, which pandas cannot read.
NAMED_ZONE = r"(:\d\d(?: [AP]M)?) [A-Z]{1,3}T$"
_UTC_OFFSET = re.compile(r"\d:\d\d.*([-+]\d\d:?\d\d|Z)$")
_NUMBERED_PERIOD = re.compile(r"\d{4}[- ]?[qmw]\d\d?", re.IGNORECASE)
_QUARTER = r"\d{4}-?[Qq][1-4]"
_YEAR_FIRST = re.compile(r"\d{4}[-/.][-/.\d\sT:]+")
_MONTH_AND_YEAR = r"[a-zA-Z]{3,}(?P<separator>\W*)\d\d"
_THREE_NUMBERS = re.compile(r"\d\d?(?P<separator>[-/.])\d\d?(?P=separator)(?P<last>\d+)")
_MAY_START_WITH_DAY = re.compile(r"\d\d?[-/.] ?\d")
_MAY_START_WITH_YEAR = re.compile(r"\d\d\W\w+\W\d\d\b")
_ISO_DATE_LENGTH = len("2024-01-31")
_UNCHANGED = "{}"
# Over three months, daily rows fall on more days of the month than this.
_LEAST_MONTHS = 3
_MOST_YEARS_FOR_DAYS = 25
# Monthly rows do keep to a few days, such as the 28th to the 31st.
_LEAST_ROWS_A_MONTH = 1.5


class Reading(NamedTuple):
    """One way to read labels as dates."""

    #: The date of each label, with NaT for those that do not fit.
    times: pd.DatetimeIndex
    #: Code that gives the times, with {} for the labels. It is None if no code is certain to.
    code: str | None = _UNCHANGED

    def of(self, owner: str) -> str | None:
        """Code that gives the frame or Series `owner` with these times as its index."""
        if self.code is None:
            return None
        if self.code == _UNCHANGED:
            return owner
        return f"{owner}.set_axis({self.code.format(f'{owner}.index')})"

    @property
    def n_dated(self) -> int:
        return len(self.times.dropna())

    def without_code(self) -> "Reading":
        return Reading(self.times, None)


def parse(texts: Labels, sample: str) -> list[Reading]:
    """Each way in which the texts may be read, if they are spelled like the sample."""
    digits = DIGITS.fullmatch(sample)
    if digits:
        return [_from_digits(texts, digits)]
    if _NUMBERED_PERIOD.fullmatch(sample):
        return _from_quarters(texts)
    if re.search(NAMED_ZONE, sample):
        return _without_zone(texts, sample)
    if _UTC_OFFSET.search(sample):
        return [_with_offsets(texts)]
    month = re.fullmatch(_MONTH_AND_YEAR, sample)
    if month:
        return _from_month_names(texts, month["separator"])
    numbers = _THREE_NUMBERS.fullmatch(sample)
    if numbers:
        return _from_three_numbers(texts, numbers)
    if _YEAR_FIRST.fullmatch(sample):
        return [_attempt(texts, format="ISO8601")]
    return _from_any_spelling(texts, sample)


def _attempt(texts: Labels, code: str = _UNCHANGED, **options: Any) -> Reading:
    """The result of ``pd.to_datetime(texts, **options)``, where `code` gives the texts."""
    # Without utc=True, one label with another offset would raise an error, even under "coerce".
    in_utc: dict[str, Any] = {**options, "utc": True}
    times = pd.to_datetime(texts, errors="coerce", **in_utc)
    if "utc" not in options:
        times = times.tz_localize(None)
    arguments = "".join(f", {name}={value!r}" for name, value in options.items())
    return Reading(times, f"pd.to_datetime({code}{arguments})")


def _from_digits(texts: Labels, sample: re.Match[str]) -> Reading:
    code = "{}.astype(str).str.strip()"
    if sample["point"]:
        code += ".str.removesuffix('.0')"
    spelling = _FORMAT_BY_LENGTH[len(sample["digits"])]
    return _attempt(texts.str.removesuffix(".0"), code, format=spelling)


def from_year_last(numbers: Labels, formats: list[str]) -> list[Reading]:
    """Read numbers such as 7082023, which have lost their points and any leading zero."""
    n_digits = len(pd.Timestamp(0).strftime(formats[0]))
    texts = numbers.astype("Int64").astype("string").str.zfill(n_digits)
    code = f"{{}}.astype('Int64').astype('string').str.zfill({n_digits})"
    found = [_attempt(texts, code, format=spelling) for spelling in formats]
    if formats[0].endswith("%y"):
        found += _from_short_year_on(texts, code, separator="")
    return found


def _from_quarters(texts: Labels) -> list[Reading]:
    """Read 2024Q1. pandas cannot read the months and weeks that are spelled 2024M1 and 2024W1."""
    if not texts.dropna().str.fullmatch(_QUARTER).all():
        return []
    quarters = pd.PeriodIndex(texts, freq="Q")
    return [Reading(quarters.to_timestamp(), "pd.PeriodIndex({}, freq='Q').to_timestamp()")]


def _without_zone(texts: Labels, sample: str) -> list[Reading]:
    """Read local times. No code is offered, since without the zone an hour repeats each autumn."""
    local_texts = texts.str.replace(NAMED_ZONE, r"\1", regex=True)
    local_sample = re.sub(NAMED_ZONE, r"\1", sample)
    return [reading.without_code() for reading in parse(local_texts, local_sample)]


def _with_offsets(texts: Labels) -> Reading:
    """Summer time changes the offset from UTC, and a daily row is meant by its local date."""
    times_of_day = texts.dropna().str[_ISO_DATE_LENGTH:]
    are_midnight = times_of_day.str.match(r".00:00").all()
    if are_midnight:
        code = f"{{}}.astype(str).str[:{_ISO_DATE_LENGTH}]"
        return _attempt(texts.str[:_ISO_DATE_LENGTH], code, format="ISO8601")
    return _attempt(texts, utc=True, format="mixed")


def _from_month_names(texts: Labels, separator: str) -> list[Reading]:
    """Read Jan-15 and January 15 as months."""
    by_locale = [_attempt(texts, format=f"{name}{separator}%y") for name in ("%b", "%B")]
    most_dated = max(reading.n_dated for reading in by_locale)
    fits = texts.str.fullmatch(_MONTH_AND_YEAR, na=False)
    if most_dated == fits.sum():
        return by_locale
    # %b and %B know only the names of the current locale, whereas "mixed" knows the English ones
    # in every locale. It would take 15 for the day, unless a day is put in front.
    english = _attempt("1-" + texts.where(fits), "'1-' + {}.astype(str)", format="mixed")
    if english.n_dated > most_dated:
        return [english]
    return by_locale


def _from_three_numbers(texts: Labels, sample: re.Match[str]) -> list[Reading]:
    """Read 01/02/2024 and 01/02/24, in each order of the fields that is in use."""
    separator = sample["separator"]
    has_full_year = len(sample["last"]) == 4
    orders = ["mdY", "dmY"] if has_full_year else ["mdy", "dmy"]
    formats = [separator.join(f"%{field}" for field in order) for order in orders]
    found = [_attempt(texts, format=spelling) for spelling in formats]
    if not has_full_year:
        found += _from_short_year_on(texts, _UNCHANGED, separator)
    return found


def _from_short_year_on(texts: Labels, code: str, separator: str) -> list[Reading]:
    """Read 23.08.07 as a day of 2023, unless the labels are dates such as 07.08.23.

    Once those are sorted as text, they ascend in this reading too. But month after month then has
    rows on the same few days in a row, which are the years, and on no others.
    """
    reading = _attempt(texts, code, format=separator.join(["%y", "%m", "%d"]))
    times = reading.times.dropna().unique()
    n_months = (12 * times.year + times.month).nunique()
    if n_months < _LEAST_MONTHS or len(times) < _LEAST_ROWS_A_MONTH * n_months:
        return [reading]
    days = times.day
    are_years = days.nunique() == days.max() - days.min() + 1 <= _MOST_YEARS_FOR_DAYS
    return [] if are_years else [reading]


def _from_any_spelling(texts: Labels, sample: str) -> list[Reading]:
    found = [_attempt(texts, format="mixed", dayfirst=False)]
    if _MAY_START_WITH_DAY.match(sample):
        found.append(_attempt(texts, format="mixed", dayfirst=True))
    if _MAY_START_WITH_YEAR.match(sample):
        found.append(_attempt(texts, format="mixed", yearfirst=True))
    return found
