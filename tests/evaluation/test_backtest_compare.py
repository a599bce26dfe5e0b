"""Two forecasts of the same returns, against a jackknife that is written out."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import pandas_comoments as pc
from tests import slow

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")

R = pc.example_returns()
BOOK = {"Tech": 0.6, "Bonds": 0.4}
TEST = R.comoments.rolling(250).backtest(BOOK, 0.9)
OTHER = R.comoments.filtered().rolling(400).backtest(BOOK, 0.9, method="normal")


def _scores(table):
    gap = table["returns"] + table["value_at_risk"]
    loss = np.maximum(0.1 * gap, -0.9 * gap)
    return pd.DataFrame({"quantile_loss": loss, "breach_rate": table["breach"].astype(float)})


def test_the_figures_are_those_of_a_plain_jackknife_on_the_shared_rows():
    change = (_scores(TEST.table) - _scores(OTHER.table)).dropna()
    blocks = np.array_split(np.arange(len(change)), 20)
    replicates = pd.DataFrame([change.drop(change.index[block]).mean() for block in blocks])
    result = TEST.compare(OTHER)
    assert isinstance(result, pc.Jackknife)
    assert result.estimate.index.tolist() == ["quantile_loss", "breach_rate"]
    assert result.replicates.index[0] == OTHER.table.index[0]
    slow.close(result.estimate, change.mean())
    slow.close(result.standard_error, (19 * replicates.var(ddof=0)) ** 0.5)
    slow.close(OTHER.compare(TEST).estimate, -change.mean())


@pytest.mark.parametrize(
    "respell",
    [lambda s: s, lambda s: s[::-1], lambda s: s.reindex(R.index).astype("Float64")],
    ids=["same", "newest first", "padded"],
)
def test_a_series_is_matched_by_label(respell):
    found = TEST.compare(respell(OTHER.table["value_at_risk"]))
    assert_frame_equal(found.to_frame(), TEST.compare(OTHER).to_frame())


def test_a_function_and_its_weights_do_not_differ():
    window = R.comoments.rolling(250, step="QE")
    by_function = window.backtest(lambda c: c.portfolio(BOOK), 0.9)
    assert by_function.compare(window.backtest(BOOK, 0.9)).estimate.abs().max() < 1e-15


def test_repeated_labels_are_matched_row_for_row():
    c = R.set_axis(R.index[:250].repeat(4)).comoments
    other = c.filtered().rolling(400).backtest(BOOK, 0.9, method="normal")
    found = c.rolling(250).backtest(BOOK, 0.9).compare(other)
    assert_frame_equal(found.to_frame(), TEST.compare(OTHER).to_frame())
    assert (other.compare(other.table["value_at_risk"]).estimate == 0).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((BOOK, 0.95, 1), "the 90% value at risk, and other is one of the 95%"),
        ((BOOK, 0.9, 5), "over 5 periods"),
        (({"Tech": 0.61, "Bonds": 0.39}, 0.9, 1), "different returns in .* first in 2020-12-16"),
    ],
)
def test_backtests_of_different_things_are_refused(arguments, message):
    weights, level, periods = arguments
    with pytest.raises(ValueError, match=message):
        TEST.compare(R.comoments.rolling(250).backtest(weights, level, periods=periods))


@pytest.mark.parametrize(
    ("spoil", "error", "message"),
    [
        (lambda s: s.to_numpy(), TypeError, "not ndarray"),
        (lambda s: s[:2], ValueError, "share 2 rows"),
        (lambda s: s.reset_index(drop=True), ValueError, "shares no label"),
        (lambda s: s * np.inf, ValueError, "infinite"),
    ],
)
def test_bad_forecasts_are_refused(spoil, error, message):
    with pytest.raises(error, match=message):
        TEST.compare(spoil(OTHER.table["value_at_risk"]))


@pytest.mark.parametrize(
    ("factor", "message"), [(-1, "pass -other"), (100, "unit"), (0.01, "unit")]
)
def test_another_sign_or_unit_warns(factor, message):
    with pytest.warns(pc.ComomentsWarning, match=message):
        TEST.compare(factor * OTHER.table["value_at_risk"])


def test_blocks_that_start_elsewhere_get_advice_that_works():
    def both(step=None):
        windows = (c.rolling(250, step=step) for c in (R.comoments, R.comoments.filtered()))
        return [window.backtest(BOOK, 0.9, periods=10) for window in windows]

    plain, filtered = both()
    with pytest.raises(ValueError, match=r"2020-12-15 here, and at 2021-01-13.*step=df.loc"):
        plain.compare(filtered)
    plain, filtered = both(R.loc["2021-01-13":].index)
    change = (_scores(plain.table) - _scores(filtered.table)).mean(skipna=False)
    slow.close(plain.compare(filtered).estimate, change)


def test_the_repr_gives_the_first_and_the_last_date():
    assert "750, from 2020-12-16 to 2023-10-31" in repr(TEST)
