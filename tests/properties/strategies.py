import numpy as np
from hypothesis import strategies as st

from tests import slow

seeds = st.integers(0, 2**31)


def frames(rows=(5, 30), assets=(1, 5)):
    return st.builds(slow.fat_tailed, st.integers(*rows), st.integers(*assets), seeds)


@st.composite
def frames_and_weights(draw, **sizes):
    frame = draw(frames(**sizes))
    return frame, np.random.default_rng(draw(seeds)).normal(size=frame.shape[1])


def with_gaps(frame, share, seed):
    """Single gaps, and as many blank rows."""
    rng = np.random.default_rng(seed)
    blank = rng.uniform(size=(len(frame), 1)) < share
    return frame.mask((rng.uniform(size=frame.shape) < share) | blank)
