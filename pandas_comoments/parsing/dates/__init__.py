"""Labels as dates in any spelling, and the order in time of a frame's rows."""

from .advice import same_kind_advice
from .numbers import BELOW_MONTHS, SPREADSHEET_DAYS, are_date_numbers, year_last_formats
from .order import Order, order_of
from .reading import readings
from .spellings import Reading
from .times import TIMES, days_between, instants, plain_times

__all__ = [
    "BELOW_MONTHS",
    "SPREADSHEET_DAYS",
    "TIMES",
    "Order",
    "Reading",
    "are_date_numbers",
    "days_between",
    "instants",
    "order_of",
    "plain_times",
    "readings",
    "same_kind_advice",
    "year_last_formats",
]
