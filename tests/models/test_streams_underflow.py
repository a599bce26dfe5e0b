import numpy as np
import pandas as pd
import pytest

import pandas_comoments as pc
from tests import slow


def test_a_harmless_underflow_raises_only_in_the_users_own_generator():
    frame = slow.fat_tailed(60, 2)
    # This row lies so near the others' mean that its powers underflow.
    rows = pd.concat([frame, 1e-120 * frame[:2], -frame], ignore_index=True)
    chunks = [rows[:60], rows[60:62], rows[62:]]

    def merged():
        return pc.accumulate(chunks).merge(pc.accumulate(chunks[::-1])).cokurtosis()

    expected = merged()
    with np.errstate(all="raise"):
        assert merged().equals(expected)
        with pytest.raises(FloatingPointError):
            pc.accumulate(frame + np.float64(1e-200) * 1e-200 for _ in range(2))
