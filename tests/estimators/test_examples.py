"""The manual's estimator examples, of today and as released."""

from pathlib import Path

from tests import slow
from tests.estimators.manual import independent


def test_the_example_of_both_releases_runs_as_written(capsys):
    """Commits 4bbb6e9 and 3992c3d print the same example, and users have copied its imports."""
    example = Path(__file__).with_name("released_example.txt").read_text("utf-8")
    exec(example, {"__name__": "__main__"})
    assert capsys.readouterr().out == "(5, 125) 0.0115\n"


def test_the_example_equals_the_independent_target(returns):
    expected = returns.comoments(ddof=0).shrink("independent", intensity=1)
    for order in (2, 3, 4):
        slow.close(independent(returns).unique(order), expected.unique(order))
