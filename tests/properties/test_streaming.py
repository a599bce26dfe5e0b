from functools import reduce
from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import pandas_comoments as pc
from tests import slow
from tests.properties.strategies import frames, seeds

options = st.sampled_from([{}, {"ddof": 0}, {"bias": False}, {"center": 0.02}])


@given(frames(rows=(12, 40)), seeds, options, st.sampled_from([0, -1e9]))
def test_any_split_and_any_order_of_merging(frame, seed, options, offset):
    rng = np.random.default_rng(seed)
    frame += offset
    frame.iloc[2:4] = np.nan
    frame.iloc[5, 0] = np.nan
    options = {"missing": "drop", **options}
    # These cuts make an empty chunk, a one-row chunk and an all-gap chunk.
    cuts = sorted([0, 1, 2, 4, 4, *rng.integers(4, len(frame), 4), len(frame)])
    chunks = [frame.iloc[a:b, rng.permutation(frame.shape[1])] for a, b in pairwise(cuts)]
    streamed = pc.accumulate([frame[:0], *chunks], **options)

    complete = frame.dropna()
    parts = np.array_split(rng.permutation(len(complete)), len(complete) // 4)
    merged = [
        pc.accumulate([complete.iloc[rows, rng.permutation(frame.shape[1])]], **options)
        for rows in parts
    ]
    while len(merged) > 2:
        a, b = (merged.pop(rng.integers(len(merged))) for _ in range(2))
        merged.append(a.merge(b))

    for found in (streamed, reduce(lambda a, b: a.merge(b), merged)):
        expected = frame[found.mean().index].comoments(**options)
        assert found.n_obs == expected.n_obs
        np.testing.assert_allclose(found.mean(), expected.mean(), rtol=1e-14, atol=1e-16)
        for order in (2, 3, 4):
            size = expected.unique(2).max() ** (order / 2)
            np.testing.assert_allclose(
                found.unique(order), expected.unique(order), rtol=1e-12, atol=1e-12 * size
            )
    slow.close(streamed.pairwise(1, 3), frame.comoments(**options).pairwise(1, 3))
