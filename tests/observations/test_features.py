"""The table of which features go together is what the methods really obey."""

import pytest

import pandas_comoments as pc
from pandas_comoments.observations.features import SUPPORT, Feature
from tests.combinations import WEIGHTS

#: From a frame to an accessor that has the feature.
IN_USE = {
    Feature.UNBIASED: lambda frame: frame.comoments(bias=False),
    Feature.CENTER: lambda frame: frame.comoments(center=0),
    Feature.PROBABILITIES: lambda frame: frame.comoments(probabilities=range(1, len(frame) + 1)),
    Feature.FILTER: lambda frame: frame.comoments.filtered(),
    Feature.MOVED_ROWS: lambda frame: frame.comoments.with_recent_correlation(),
}
#: How to ask an accessor for the feature.
WANTED = {
    Feature.UNBIASED: lambda c: c(bias=False).coskewness(),
    Feature.FILTER: lambda c: c.filtered(),
    Feature.WINDOW: lambda c: c.rolling(50),
    Feature.EWM: lambda c: c.ewm(halflife=50),
    Feature.FACTOR: lambda c: c.factor(1),
    Feature.SHRINK: lambda c: c.shrink("normal"),
    Feature.HISTORIES: lambda c: c.extend_histories(),
    Feature.COVARIANCE: lambda c: c.with_covariance(c.covariance()),
    Feature.RECENT_CORRELATION: lambda c: c.with_recent_correlation(),
    Feature.BY_FACTOR: lambda c: c.by_factor(WEIGHTS, ["s1"]),
    Feature.AGAINST: lambda c: c.against("s1"),
    Feature.JACKKNIFE: lambda c: c.jackknife(lambda each: each.mean(), blocks=2),
    Feature.DEPENDENT_HORIZON: lambda c: c.portfolio(WEIGHTS).over(5, independent=False),
}
PAIRS = [(wanted, other) for wanted in WANTED for other in IN_USE if wanted is not other]


@pytest.mark.parametrize(("wanted", "other"), PAIRS, ids=lambda feature: feature.name)
def test_each_pair_works_or_is_refused_as_the_table_says(returns, wanted, other):
    c = IN_USE[other](returns)
    if other in SUPPORT[wanted].honours:
        WANTED[wanted](c)
        return
    with pytest.raises(ValueError, match="cannot be combined with") as error:
        WANTED[wanted](c)
    assert other.value in str(error.value)


def test_every_row_of_the_table_is_tested():
    assert set(SUPPORT) == {*WANTED, Feature.STREAM}


def test_streams_refuse_probabilities(returns):
    with pytest.raises(ValueError, match="chunks cannot be combined with probabilities"):
        pc.accumulate([returns], probabilities=range(200))


@pytest.mark.slow
def test_dask_refuses_probabilities(returns):
    dd = pytest.importorskip("dask.dataframe")
    pytest.importorskip("pandas_comoments.dask")
    with pytest.raises(ValueError, match="chunks cannot be combined with probabilities"):
        dd.from_pandas(returns, npartitions=2).comoments(probabilities=range(200))


@pytest.mark.parametrize("option", [{"center": 0}, {"probabilities": range(200)}])
def test_options_that_come_after_the_filter_are_refused_too(returns, option):
    with pytest.raises(ValueError, match=r"filtered\(\) cannot be combined with"):
        returns.comoments.filtered()(**option)
