"""The comoment frames of 2,520 rows."""

from math import comb

import numpy as np
import riskfolio

from tests import slow
from tests.benchmarks.measure import MB, faster, memory, peak_bytes, race, within

ROWS = 2520


def plain_numpy(frame, order):
    x = frame.to_numpy() - frame.to_numpy().mean(axis=0)
    pairs = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
    sums = (x if order == 3 else pairs).T @ pairs
    sums /= len(x)
    return sums


def _beside_numpy(frame, order, least):
    name = {3: "coskewness", 4: "cokurtosis"}[order]
    call = getattr(frame.comoments, name)
    slow.close(call().to_numpy()[0], plain_numpy(frame, order).reshape(frame.shape[1], -1)[0])
    ours, theirs = race(call, lambda: plain_numpy(frame, order))
    return faster(f"`{name}()`, {frame.shape[1]} assets", ours, "plain NumPy", theirs, least)


def rows():
    fifty, hundred = slow.fat_tailed(ROWS, 50), slow.fat_tailed(ROWS, 100)
    yield _beside_numpy(fifty, 4, 6)
    yield _beside_numpy(hundred, 4, 3)
    yield _beside_numpy(hundred, 3, 2.5)

    ours, theirs = race(fifty.comoments.cokurtosis, lambda: riskfolio.cokurtosis_matrix(fifty))
    yield faster("`cokurtosis()`, 50 assets", ours, "Riskfolio-Lib", theirs, 30)

    square = np.random.default_rng(0).standard_normal((2000, 2000))
    other = square.copy()
    ours, product = race(lambda: hundred.comoments.unique(4), lambda: square @ other)
    ideal = product * ROWS * comb(103, 4) / 2000**3
    yield within("`unique(4)`, 100 assets", ours, "its flops at BLAS speed", ideal, 1.3)

    peak = peak_bytes(hundred.comoments.cokurtosis)
    yield memory("`cokurtosis()`, 100 assets", peak, "the result", 8 * 100**4, 1.5)
    long = slow.fat_tailed(250_000, 30)
    peak, allowed = peak_bytes(long.comoments.cokurtosis), 2 * 8 * long.size + 100 * MB
    yield memory("`cokurtosis()`, 250,000 × 30", peak, "2 × the input + 100 MB", allowed, 1)
