import numpy as np

from pandas_comoments.kernels import volatility
from tests import slow


def test_missing_values_within_series_that_all_start_at_once():
    frame = slow.fat_tailed(80, 2)
    frame.iloc[[30, 50, 51], 0] = np.nan
    found = volatility.filtered(frame.to_numpy().T, 8)
    for ours, by_pandas in zip(found, slow.shocks_and_volatility(frame), strict=True):
        slow.close(ours.T, by_pandas, 1e-13)
