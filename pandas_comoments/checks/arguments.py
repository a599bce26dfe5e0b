"""Checks on scalar arguments."""

import math
from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Real
from typing import SupportsFloat, TypeGuard

import numpy as np

from .errors import show


def is_number(value: object) -> TypeGuard[SupportsFloat]:
    """Whether this is a real number. Python counts booleans as such, and NumPy durations."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def finite_number(name: str, value: object, example: str) -> float:
    if not is_number(value) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, such as {example}; got {show(value)}.")
    return float(value)


def positive_number(name: str, value: object, example: str) -> float:
    if not is_number(value) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a positive number, such as {example}; got {show(value)}.")
    return float(value)


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    if not (is_number(value) and isinstance(value, Integral) and least <= int(value) <= most):
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be an integer {span}; got {show(value)}.")
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {show(value)}.")
    return bool(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}; got {show(value)}.")
    return value


def confidence(level: object, least: float = 0.5) -> float:
    if is_number(level) and least <= float(level) < 1 and level != 0:
        return float(level)
    meant, given = 0.95, float(level) if is_number(level) else math.nan
    if 0 < given < 0.5:
        meant = 1 - given
    elif 50 <= given < 100:
        meant = given / 100
    raise ValueError(
        f"level is the confidence as a fraction, {f'at least {least:g}' if least else 'above 0'} "
        f"and below 1; got {show(level)}. Write level={meant:.10g} for {100 * meant:.6g}%."
    )
