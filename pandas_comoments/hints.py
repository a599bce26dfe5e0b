"""The types in public signatures, which have to resolve at run time too.

Modules with public signatures do without ``from __future__ import annotations``, so that
``help()`` shows what each alias stands for.
"""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NewType, TypeAlias, TypeVar

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Self, Unpack

    Labels: TypeAlias = pd.Index[Any]
    Figures: TypeAlias = pd.Series[float]
    Column: TypeAlias = pd.Series[Any]
    _Vector: TypeAlias = np.ndarray[Any, Any]
else:
    # pandas' classes take type parameters only in their stubs.
    Labels = pd.Index
    Figures = pd.Series
    Column = pd.Series
    _Vector = np.ndarray
    # matplotlib is optional and slow to import, so a stand-in carries the name of its class.
    Axes = NewType("Axes", object)
    Axes.__module__ = "matplotlib.axes"
    if sys.version_info >= (3, 11):
        from typing import Self, Unpack
    else:
        # Python 3.10 has neither. These stand-ins only let the annotations be evaluated.
        from typing import Optional as Unpack

        Self = TypeVar("Self")

#: Numbers by label, or one for each column.
ByAsset: TypeAlias = Mapping[Any, float] | Column | Sequence[float] | _Vector
#: What ``maximize``, ``minimize`` and ``tilt`` can work on.
Goal = Literal["mean", "sharpe", "skewness"]
Risk = Literal["variance", "cokurtosis", "expected_shortfall"]
Moment = Literal["mean", "variance", "coskewness", "cokurtosis"]

__all__ = [
    "Axes",
    "ByAsset",
    "Column",
    "Figures",
    "Goal",
    "Labels",
    "Moment",
    "Risk",
    "Self",
    "Unpack",
]
