"""What the diagnoses go by."""

import numpy as np
import pandas as pd

from ...kernels.arrays import Array
from ..labels import Labels


class Layout:
    """A few facts about a frame's labels and dtypes."""

    def __init__(self, frame: pd.DataFrame) -> None:
        index, self.width = frame.index, len(frame.columns)
        self.dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
        self.last_name = str(frame.columns[-1]) if self.width else ""
        self.nameless_index = not isinstance(index, pd.RangeIndex) and not any(index.names)
        self.text_labels = not self.dated and (
            index.dtype.kind == "O" or (self.width > 0 and frame.dtypes.iloc[0].kind == "O")
        )


class Cells:
    """The columns in use as numbers, with each one's least and greatest value."""

    def __init__(self, values: Array, assets: Labels, low: Array, high: Array) -> None:
        self.values, self.assets, self.low, self.high = values, assets, low, high
        self.highest_low = np.fmax.reduce(low)
