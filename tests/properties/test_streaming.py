from functools import reduce
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pandas_comoments as pc
from tests import slow
from tests.properties.rounding import EPSILON, assert_within, entry_errors
from tests.properties.strategies import fewer, frames, orders, with_missing

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ComomentsWarning")

options = st.sampled_from([{}, {"ddof": 0}, {"bias": False}, {"center": 0.02}])


@given(frames(rows=(12, 30)).flatmap(with_missing), options, st.data())
@fewer
def test_any_split_and_any_order_of_merging(frame, options, data):
    options, complete = {"missing": "drop", **options}, frame.dropna()
    assume(len(complete) >= 8)

    def reordered(rows):
        return rows.iloc[:, data.draw(orders(frame.shape[1]))]

    # Cuts that tie make empty chunks, and near ones make chunks with no complete row.
    cuts = sorted([0, *data.draw(st.lists(st.integers(0, len(frame)), max_size=6)), len(frame)])
    chunks = [reordered(frame.iloc[a:b]) for a, b in pairwise(cuts)]
    streamed = pc.accumulate([frame[:0], *chunks], **options)

    parts = np.array_split(data.draw(orders(len(complete))), len(complete) // 4)
    merged = [pc.accumulate([reordered(complete.iloc[rows])], **options) for rows in parts]
    while len(merged) > 2:
        a, b = (merged.pop(data.draw(st.integers(0, len(merged) - 1))) for _ in range(2))
        merged.append(a.merge(b))

    for found in (streamed, reduce(lambda a, b: a.merge(b), merged)):
        rows = complete.iloc[:, complete.columns.get_indexer(found.mean().index)]
        expected = rows.comoments(**options)
        assert found.n_obs == len(rows)
        assert_within(found.mean(), rows.mean(), len(rows) * EPSILON * rows.abs().mean())
        if "center" in options:
            rows = np.vstack([rows - 0.02, 0.02 - rows])
        for order in (2, 3, 4):
            # bias=False magnifies errors by up to 4 at 8 rows.
            bounds = 4 * slow.distinct(entry_errors(rows, order))
            assert_within(found.unique(order), expected.unique(order), bounds)
