"""Every call agrees with exact arithmetic, or raises the error that is documented for it."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

# Whole numbers up to ±99 do look like prices, or like codes for a missing value.
pytestmark = pytest.mark.filterwarnings(
    "ignore::pandas_comoments.NotReturnsWarning", "ignore:.*looks like a code for a missing value"
)

LABELS = ["A", "<b>", "", 0, 7, 2.5, ("x", 1), pd.Timestamp("2024-01-31"), frozenset("a"), None]
ENCODINGS = {
    "float64": lambda s: s,
    "Float64": lambda s: s.astype("Float64"),
    "arrow": lambda s: s.astype("float64[pyarrow]"),
    "sparse": lambda s: s.astype(pd.SparseDtype(float)),
    "category": lambda s: s.astype("category"),
    "Decimal": lambda s: pd.Series([None if x != x else Decimal(x) for x in s], dtype=object),
    "text": lambda s: pd.Series(["" if x != x else f" {x!r}" for x in s]),
}


@st.composite
def columns(draw, n_rows):
    """The column as the user has it, its values, and whether it has to be refused for its type."""
    scale = 10.0 ** draw(st.sampled_from([0, -2, -2, 9, -9, 40, -40, 56, -59, 70, -70, 300, -300]))
    offset = draw(st.sampled_from([0, 0, 0, 1e3, -1e12]))
    cells = st.one_of(*[st.integers(-99, 99)] * 8, st.just(math.nan))
    values = [(x + offset) * scale for x in draw(st.lists(cells, min_size=n_rows, max_size=n_rows))]
    series = pd.Series(values, dtype=float)
    kind = draw(st.sampled_from([*ENCODINGS] * 3 + ["bool", "words", "int", "float32"]))
    if kind in ("bool", "words"):
        return (series > 0 if kind == "bool" else series.map("{}%".format)), values, True
    if kind in ("int", "float32"):
        series = (series.fillna(0).clip(-1e15, 1e15)).astype(
            "int64" if kind == "int" else "float32"
        )
        return series, [float(x) for x in series], False
    return ENCODINGS[kind](series), values, False


@st.composite
def messy_frames(draw):
    n_rows = draw(st.integers(1, 7))
    drawn = draw(st.lists(columns(n_rows), min_size=1, max_size=3))
    frame = pd.concat([column for column, _, _ in drawn], axis=1)
    labels = draw(st.permutations(LABELS))[: len(drawn)]
    frame.columns = pd.Index(labels, dtype=object, tupleize_cols=False)
    return frame, np.array([values for _, values, _ in drawn]).T, any(bad for _, _, bad in drawn)


def expected_error(values, wrong_type):
    if wrong_type:
        return TypeError, "holds (text|booleans)"
    if (np.abs(values) > 1e60).any():
        return ValueError, "too large a magnitude|infinite"
    rows = values[~np.isnan(values).any(axis=1)]
    if len(rows) < 2:
        return ValueError, "usable"
    spread = np.ptp(rows, axis=0)
    return (
        (ValueError, "too small a magnitude") if ((spread > 0) & (spread < 1e-60)).any() else None
    )


@given(messy_frames(), st.lists(st.sampled_from([1, -1, 0.25, 0, 1e6]), min_size=3, max_size=3))
@settings(max_examples=settings().max_examples * 3)
def test_exact_or_refused(case, weights):
    frame, values, wrong_type = case
    c, weights = frame.comoments(missing="drop", ddof=0), weights[: frame.shape[1]]
    by_label = dict(zip(frame.columns, weights, strict=True))
    if error := expected_error(values, wrong_type):
        for call in (c.cokurtosis, lambda: c.portfolio(by_label)):
            with pytest.raises(error[0], match=error[1]):
                call()
        return
    exact = np.array([[Fraction(x) for x in row] for row in values if not np.isnan(row).any()])
    x = exact - exact.mean(axis=0)
    stds = np.array([math.sqrt(v) for v in (x * x).mean(axis=0)])
    for order in (2, 3, 4):
        entries = itertools.combinations_with_replacement(range(len(stds)), order)
        for found, entry in zip(c.unique(order), map(list, entries), strict=True):
            assert abs(found - x[:, entry].prod(axis=1).mean()) <= 1e-13 * stds[entry].prod()
    r, gross = x @ [Fraction(w) for w in weights], np.abs(weights) @ stds
    portfolio = c.portfolio(by_label)
    for order, found in enumerate(
        (portfolio.variance, portfolio.coskewness, portfolio.cokurtosis), 2
    ):
        assert abs(found - (r**order).mean()) <= 1e-13 * gross**order
    if portfolio.std > 1e-3 * gross:
        assert portfolio.excess_kurtosis == pytest.approx(
            float((r**4).mean() / (r**2).mean() ** 2 - 3), abs=1e-9
        )
