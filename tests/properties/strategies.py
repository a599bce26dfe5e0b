"""Returns, labels, weights and missing cells, drawn cell by cell so that a failure shrinks."""

from functools import cache

import numpy as np
import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from hypothesis.extra.pandas import indexes

#: For tests whose every example is slow.
fewer = settings(max_examples=settings().max_examples // 2)


def _floats(largest):
    # Far smaller numbers are refused as out of range, which test_messy_frames covers.
    return st.floats(-largest, largest).map(lambda x: x if abs(x) > 1e-12 else 0.0)


#: Whole percents make ties and exact hedges. Whole basis points make ordinary returns.
PERCENTS = st.integers(-3, 3).map(lambda k: k / 100)
BASIS_POINTS = st.integers(-500, 500).map(lambda k: k / 10_000)
CELLS = st.sampled_from([BASIS_POINTS, BASIS_POINTS, PERCENTS, _floats(0.2)])
OFFSETS = st.sampled_from([0, 0, 0, 0, 1, -1e3, 1e9])
OUTLIERS = st.sampled_from([0, 0, 0, 0, -0.9, 30, -1e6])
WEIGHTS = st.sampled_from([1.0, -1.0, 0.0, 0.5]) | _floats(3)
LABELS = st.text("abAB <", max_size=2) | st.integers(-2, 9)
DATES = pd.date_range("2024-01-01", periods=500)


@st.composite
def columns(draw, n_rows, cells=CELLS, offsets=OFFSETS, outliers=OUTLIERS):
    """One asset's returns. With a `fill`, most of them are the same, and often all."""
    cells = draw(cells)
    fill = cells if draw(st.integers(0, 3)) == 3 else st.nothing()
    values = draw(arrays(float, n_rows, elements=cells, fill=fill))
    if outlier := draw(outliers):
        values[draw(st.integers(0, n_rows - 1))] = outlier
    return values + draw(offsets)


@cache
def _labels(least, most):
    return indexes(elements=LABELS, dtype=object, min_size=least, max_size=most)


@st.composite
def frames(draw, rows=(4, 20), assets=(1, 4), **kinds):
    index, labels = DATES[: draw(st.integers(*rows))], draw(_labels(*assets))
    values = [draw(columns(len(index), **kinds)) for _ in labels]
    return pd.DataFrame(np.transpose(values), index, labels)


def weights_for(frame):
    return arrays(float, frame.shape[1], elements=WEIGHTS, fill=st.nothing())


@st.composite
def frames_and_weights(draw, **sizes):
    frame = draw(frames(**sizes))
    return frame, draw(weights_for(frame))


@st.composite
def with_missing(draw, frame):
    """The frame with some missing cells, and some blank rows."""
    cells, rows = (
        draw(arrays(bool, shape, fill=st.just(False))) for shape in (frame.shape, (len(frame), 1))
    )
    return frame.mask(cells | (rows & draw(st.booleans())))


@st.composite
def repeats_for(draw, frame):
    """How often each row counts. At least two rows do."""
    repeats = draw(arrays(int, len(frame), elements=st.integers(0, 3), fill=st.nothing()))
    return repeats + (np.arange(len(frame)) < 2)


def orders(count):
    return st.permutations(range(count)).map(list)
