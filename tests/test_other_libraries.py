"""Places where pandas, scipy or Dask promise less than one might assume."""

import datetime
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import hadamard
from scipy.stats import ortho_group

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()
DAY_FIRST = R.index.strftime("%d/%m/%Y").astype(object)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda labels: labels.where(np.arange(1000) != 5),
        lambda labels: pd.MultiIndex.from_arrays([labels, np.zeros(1000, dtype=int)]),
        lambda labels: pd.CategoricalIndex(labels),
    ],
)
def test_text_is_never_guessed_to_be_dates(relabel):
    text, dated = R.set_axis(relabel(DAY_FIRST)), R.set_axis(relabel(R.index))
    for frame, other in ((text, dated), (dated, text)):
        with pytest.raises(ValueError, match="shares no label"):
            frame.comoments.against(other["Tech"])


def test_the_warning_filters_never_change():
    frame, before = R.set_axis(DAY_FIRST), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: frame.comoments.rolling(50).portfolio({"Tech": 1}), range(60)))
    assert warnings.filters == before


def test_a_date_beyond_nanoseconds():
    frame = R.set_axis(R.index.as_unit("ns"))
    dates = pd.DatetimeIndex(np.array(["2021-01-01", "9999-12-31"], dtype="M8[us]"))
    weights, window = pd.DataFrame({"Tech": [1.0, 5.0]}, dates), frame.comoments.rolling(50)
    pd.testing.assert_frame_equal(window.portfolio(weights), window.portfolio(weights[:1]))
    benchmark = pd.Series([*R["Gold"], 1.0], R.index.as_unit("us").append(dates[1:]))
    slow.close(frame.comoments.against(benchmark), frame.comoments.against("Gold"))


def test_every_level_lists_the_assets_in_the_frames_order():
    c, assets, w = R.comoments, list(R.columns), np.array([0.4, 0.3, 0, 0.3, 0])
    square = c.cokurtosis(square=True)
    layouts = [c.coskewness().columns, c.cokurtosis().columns, square.index, square.columns]
    for layout in [*layouts, *(c.unique(order).index for order in (2, 3, 4))]:
        assert [list(level) for level in layout.levels] == [assets] * layout.nlevels
    by_hand = sum(w[i] * (w @ c.coskewness().iloc[i].unstack().to_numpy() @ w) for i in range(5))
    slow.close(by_hand, c.portfolio(w).coskewness)
    assert len(c.unique(2).loc["Tech":"Banks"]) == 9
    assert c.coskewness().drop(columns="Gold").shape == (5, 20)
    sliced = c.coskewness().sort_index(axis=1).loc[:, "C":"F"]
    assert set(sliced.columns.get_level_values(0)) == {"Energy"}


def test_writing_to_a_results_labels_touches_that_result_alone():
    frame = R.set_axis(R.columns.astype(object), axis=1).copy()
    p, window = frame.comoments.portfolio([0.2] * 5), frame.comoments.resample("YE")
    calls = [p.contributions, p.to_series, lambda: p.weights, frame.comoments.coskewness]
    calls += [frame.comoments.covariance, lambda: window.portfolio(p.weights)]
    for call in calls:
        before = [list(axis) for axis in call().axes]
        for axis in call().axes:
            if axis.dtype.kind == "O" and axis.nlevels == 1:
                with suppress(ValueError):  # from the versions of pandas that forbid it
                    axis.array[0] = "renamed"
        assert [list(axis) for axis in call().axes] == before


@pytest.mark.parametrize("labels", [["b", np.nan, "a"], [2.0, np.nan, 1.0], [1, np.nan, "a"]])
def test_a_nan_label_is_found(labels):
    c = R.iloc[:, :3].set_axis(labels, axis=1).comoments
    expected = R.comoments.coskewness().loc["Tech", ("Banks", "Energy")]
    assert c.coskewness()[np.nan, labels[2]].iloc[0] == pytest.approx(expected)
    assert c.cokurtosis().xs(np.nan, axis=1, level=1).shape == (3, 9)
    given = pc.from_moments(c.mean(), c.unique(2), c.coskewness(), c.cokurtosis(), ddof=0)
    slow.close(given.unique(4), c.unique(4))


@pytest.mark.parametrize("size", [8, 32, 64])
def test_principal_components_that_tie(size):
    for seed in range(20):
        design = hadamard(size)[:, 1:] @ ortho_group.rvs(size - 1, random_state=seed)
        frame = pd.DataFrame(0.01 * design)
        slow.close(np.diag(frame.comoments.factor(1).covariance()), frame.var())


def test_calendar_dates_as_labels():
    window, date = R.comoments.rolling(50), datetime.date(2021, 6, 30)
    slow.close(window.at(date).covariance(), R[:"2021-06-30"][-50:].cov())
    by_date, by_time = (pd.DataFrame({"Tech": 1.0}, [when]) for when in (date, pd.Timestamp(date)))
    pd.testing.assert_frame_equal(window.portfolio(by_date), window.portfolio(by_time))
    by_dates = R.set_axis(R.index.date).comoments.rolling("70D")
    assert by_dates.at("2021-06-30").n_obs == by_dates.at(pd.Timestamp(date)).n_obs == 50


@pytest.mark.skipif(pd.__version__ < "3", reason="pandas 3 deprecates the lower case")
def test_pandas_own_word_on_an_offset():
    with pytest.raises(Warning, match="'d' is deprecated"):
        R.comoments.rolling("5d")


def test_plots_can_be_pickled():
    for plots in (R.comoments.plot, R.comoments.portfolio({"Tech": 1}).plot):
        assert type(pickle.loads(pickle.dumps(plots))) is type(plots)


@pytest.mark.parametrize("convert", [pd.Series, np.asarray, list, lambda s: s.astype("boolean")])
def test_a_mask_as_probabilities(convert):
    falling = R["Tech"] < 0
    slow.close(R.comoments(probabilities=convert(falling)).covariance(), R[falling].cov())
