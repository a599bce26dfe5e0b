"""Positions in a packed tensor, where NumPy's default integers have only 32 bits."""

from functools import partial
from math import comb

import numpy as np
import pytest

from pandas_comoments.kernels import packed


@pytest.mark.parametrize("n_assets", [336, 337, 500, 1000])
def test_positions_do_not_overflow_as_on_windows(monkeypatch, n_assets):
    monkeypatch.setattr(np, "arange", partial(np.arange, dtype=np.int32))
    # Every entry that starts with i or more comes at or after the entry (i, i, i, i).
    expected = [comb(n_assets + 3, 4) - comb(n_assets - i + 3, 4) for i in range(n_assets)]
    assert packed.diagonal(n_assets, 4).tolist() == expected
