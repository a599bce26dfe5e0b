"""The optimality gap where it is not 0, against a linear program that is written out here."""

import numpy as np
import pytest
from scipy.optimize import linprog

import pandas_comoments as pc
from pandas_comoments.allocation.solver.ascent import Tolerances

BOOK = np.array([0.1, 0.4, 0.2, 0.3])
PREFERENCES = 1, 30, 70, 140


def stopped_at_once(monkeypatch, estimate, **options):
    """A solver that converges leaves no gap to compare, so this one accepts its start."""
    with monkeypatch.context() as patch:
        patch.setattr(Tolerances, "of", lambda *_: Tolerances(1e9, 1e9, 1e-13))
        return estimate.optimize(preferences=PREFERENCES, **options)


def gradient(returns, w):
    a, b, c, d = PREFERENCES
    x = (returns - returns.mean()).to_numpy()
    r = x @ w
    return a * returns.mean().to_numpy() + (-2 * b * r + 3 * c * r**2 - 4 * d * r**3) @ x / len(x)


def most_gain(slopes, w, bounds, cap=4.0, turnover=10.0, cost=0.0):
    """The unknowns are the weights v, and t ≥ |v − BOOK|. `cap` bounds the first two weights."""
    eye, ones, zeros = np.eye(4), np.ones(4), np.zeros(4)
    found = linprog(
        np.r_[-slopes, cost * ones] * 1e4,  # up to the size that its tolerances presume
        A_ub=np.block([[eye, -eye], [-eye, -eye], [zeros, ones], [eye[0] + eye[1], zeros]]),
        b_ub=np.r_[BOOK, -BOOK, turnover, cap],
        A_eq=[np.r_[ones, zeros]],
        b_eq=[1],
        bounds=[bounds] * 4 + [(0, None)] * 4,
    )
    assert found.success
    return -found.fun / 1e4 - (slopes @ w - cost * np.abs(w - BOOK).sum())


@pytest.mark.parametrize(
    ("bounds", "limits", "program"),
    [
        ((0, 1), [], {}),
        ((-0.5, 0.8), [], {}),
        ((0, 0.6), [pc.Limit([1, 1, 0, 0], upper=0.3)], {"cap": 0.3}),
        ((0, 1), [pc.Turnover(BOOK, 0.3)], {"turnover": 0.3}),
        ((0, 1), [pc.Turnover(BOOK, 0.5, cost=1e-4)], {"turnover": 0.5, "cost": 1e-4}),
    ],
)
def test_the_gap_is_what_the_gradient_can_gain(monkeypatch, returns, bounds, limits, program):
    c = returns.comoments(ddof=0)
    early = stopped_at_once(monkeypatch, c, bounds=bounds, limits=limits)
    w = early.weights.to_numpy()
    expected = most_gain(gradient(returns, w), w, bounds, **program)
    assert expected > 1e-6
    assert early.optimality_gap == pytest.approx(expected, rel=1e-9, abs=0)
    # This utility is concave, so the gap bounds what is left to gain.
    best = c.optimize(preferences=PREFERENCES, bounds=bounds, limits=limits)
    assert 0 < best.utility - early.utility <= early.optimality_gap
