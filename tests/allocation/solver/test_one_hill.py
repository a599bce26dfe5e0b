"""The search spares its further starts only where a loss shows no sign of a second optimum."""

import pytest
from skfolio.datasets import load_sp500_dataset

import pandas_comoments as pc
from pandas_comoments.allocation.solver import search

ES = "expected_shortfall"


@pytest.fixture(scope="module")
def stocks():
    return load_sp500_dataset().pct_change().iloc[1:]


@pytest.fixture
def climbs(monkeypatch):
    """The problem of each ascent that has a loss among its terms."""
    seen, climb = [], search._climb

    def counted(problem, *arguments):
        if problem.has_loss:
            seen.append(problem)
        return climb(problem, *arguments)

    monkeypatch.setattr(search, "_climb", counted)
    return seen


@pytest.mark.parametrize(
    "call",
    [
        lambda c: c.minimize(ES),
        lambda c: c.maximize("mean", limits=[pc.Limit(ES, upper=0.035)]),
    ],
)
def test_one_ascent_gives_what_all_the_starts_give(stocks, climbs, monkeypatch, call):
    c = stocks[-1000:].comoments
    quick = call(c)
    assert len(climbs) == 1
    monkeypatch.setattr(search, "is_one_hill", lambda *_: False)
    assert quick.utility == pytest.approx(call(c).utility, rel=1e-9, abs=0)
    assert len(climbs) > 5


@pytest.mark.parametrize(
    ("rows", "columns"), [(slice(360, 480), slice(10)), (slice(1560, 1680), slice(10, 20))]
)
def test_a_second_optimum_is_found(stocks, monkeypatch, rows, columns):
    c = stocks.iloc[rows, columns].comoments
    best = c.minimize(ES, level=0.99)
    monkeypatch.setattr(search, "is_one_hill", lambda *_: True)
    assert best.utility > c.minimize(ES, level=0.99).utility + 1e-5


def test_a_rugged_method_gets_every_start(stocks, climbs):
    stocks[:1000].comoments.minimize(ES, level=0.975, method="cornish-fisher")
    assert len(climbs) > 5
