"""``with_covariance`` and ``with_recent_correlation``, against plain NumPy."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import pandas_comoments as pc
from tests import slow

R = pc.example_returns()
W = pd.Series({"Tech": 0.4, "Banks": 0.3, "Gold": 0.3})
HALFWAY = 0.5 * R.corr() + 0.5
CRISIS = 4 * R["2020-03":"2020-05"].cov()
SCENARIOS = np.exp(-20 * R["Tech"])


def moved(x, old, new):
    """The deviations x, taken from one covariance of full rank to another by scipy's roots."""
    old, new = np.asarray(old), np.asarray(new)
    stds, new_stds = np.sqrt(np.diag(old)), np.sqrt(np.diag(new))
    root = linalg.sqrtm(old / np.outer(stds, stds))
    new_root = linalg.sqrtm(new / np.outer(new_stds, new_stds))
    return np.asarray(x) / stds @ np.linalg.inv(root) @ new_root * new_stds


def rows_of(c):
    return pd.DataFrame({asset: c.portfolio({asset: 1}).returns for asset in c.mean().index})


def recent(x, halflife=64):
    x = np.asarray(x)
    sums = sum(0.5 ** (age / halflife) * np.outer(row, row) for age, row in enumerate(x[::-1]))
    whole = x.T @ x
    stds, recent_stds = np.sqrt(np.diag(whole)), np.sqrt(np.diag(sums))
    return 0.75 * sums / np.outer(recent_stds, recent_stds) + 0.25 * whole / np.outer(stds, stds)


def test_the_reference_figures():
    p = R.comoments.with_covariance(HALFWAY, standardize=True).portfolio(W)
    found = p.std, p.skewness, p.expected_shortfall(0.99)
    assert found == pytest.approx((0.01165372983, -0.5697383397, 0.04257289115), rel=1e-9, abs=0)
    today = R.comoments.filtered().with_recent_correlation().covariance(standardize=True)
    assert today.loc["Tech", "Banks"] == pytest.approx(0.2889959999, rel=1e-9)


@pytest.mark.parametrize("ddof", [0, 1, 5])
@pytest.mark.parametrize("bias", [True, False])
def test_the_rows_and_their_moments(ddof, bias):
    c = R.comoments(ddof=ddof, bias=bias).with_covariance(CRISIS)
    rows = R.mean().to_numpy() + moved(R - R.mean(), np.cov(R.T, ddof=ddof), CRISIS)
    slow.close(c.covariance(), CRISIS)
    slow.close(rows_of(c), rows)
    expected = slow.seven(rows[:, [0, 1, 3]] @ W, ddof, bias)
    slow.same_statistics(c.portfolio(W).to_series(), expected)


def test_probabilities_weight_the_covariance_and_stay():
    p = (SCENARIOS / SCENARIOS.sum()).to_numpy()
    c = R.comoments(probabilities=SCENARIOS).with_covariance(CRISIS)
    x = moved(R - p @ R, np.cov(R.T, aweights=p), CRISIS)
    slow.close(c.covariance(), CRISIS)
    slow.close(c.mean(), p @ R)
    slow.close(c.coskewness(), slow.tensor(x, 3, p).reshape(5, -1))


@pytest.mark.parametrize("center", [0, [0.01, 0, 0, 0.02, 0]])
def test_the_deviations_from_a_center_move_and_the_means_stay(center):
    c = R.comoments(center=center, ddof=0)
    x = (R - center).to_numpy()
    stressed = c.with_covariance(CRISIS)
    slow.close(stressed.covariance(), CRISIS)
    slow.close(stressed.mean(), R.mean())
    expected = slow.tensor(moved(x, x.T @ x / len(x), CRISIS), 4)
    slow.close(stressed.cokurtosis(), expected.reshape(5, -1))
    pair = ["Banks", "Gold"]
    slow.close(c.with_covariance(CRISIS.loc[pair, pair]).covariance(), CRISIS.loc[pair, pair])
    slow.close(c.with_recent_correlation().covariance(standardize=True), recent(x))


@pytest.mark.parametrize("options", [{}, {"halflife": 20}, {"volatility": R.ewm(span=40).std()}])
def test_filtered_rows(options):
    rows = slow.filtered_rows(R, **options)
    c = R.comoments.filtered(**options)
    expected = rows.mean().to_numpy() + moved(rows - rows.mean(), rows.cov(), CRISIS)
    slow.close(rows_of(c.with_covariance(CRISIS)), expected, 1e-10)
    today = c.with_recent_correlation(30)
    slow.close(today.covariance(standardize=True), recent(rows - rows.mean(), 30), 1e-10)
    slow.close(np.diag(today.covariance()), rows.var(), 1e-10)


def test_ages_count_the_rows_in_use():
    gaps = R.copy()
    gaps.iloc[[400, -5, -1], 2] = np.nan
    with pytest.warns(pc.DroppedRowsWarning, match="3 of 1000 rows"):
        c = gaps.comoments.with_recent_correlation()
    complete = gaps.dropna()
    slow.close(c.covariance(standardize=True), recent(complete - complete.mean()))
    assert (c.n_obs, c.date) == (997, R.index[-1])
    with pytest.raises(ValueError, match="missing='raise'"):
        gaps.comoments(missing="raise").with_recent_correlation()


@pytest.mark.parametrize("halflife", [1e-310, 0.01, 1e300])
def test_extreme_half_lives_give_valid_correlations(halflife):
    with np.errstate(all="raise"):
        found = R.comoments.with_recent_correlation(halflife).covariance(standardize=True)
    last = np.sign(R.iloc[-1] - R.mean())
    latest = R.corr() if halflife > 1 else np.outer(last, last)
    slow.close(found, 0.75 * latest + 0.25 * R.corr())


def test_forecasts_may_come_before_or_after():
    means = pd.Series([0.001, 0.002, 0.0, 0.0005, 0.0001], R.columns)
    part = CRISIS.loc[W.index, W.index]
    before = R.comoments.with_mean(means).with_covariance(part)
    after = R.comoments.with_covariance(part).with_mean(means)
    pd.testing.assert_series_equal(before.mean(), means[W.index])
    pd.testing.assert_series_equal(before.portfolio(W).to_series(), after.portfolio(W).to_series())


def test_a_second_call_starts_from_the_moved_rows():
    first = R.comoments.with_covariance(CRISIS)
    second = first.with_covariance(HALFWAY, standardize=True)
    twin = rows_of(first).comoments.with_covariance(HALFWAY, standardize=True)
    slow.close(rows_of(second), rows_of(twin))
    slow.close(rows_of(first.with_covariance(R.cov())), R, 1e-10)


def test_labels_select_the_assets_so_other_gaps_cost_no_rows():
    frame = R.assign(Young=R["Tech"]["2023":], Note="text")
    c = frame.comoments.with_covariance(CRISIS.loc[["Gold", "Tech"], ["Tech", "Gold"]])
    pair = ["Tech", "Gold"]
    pd.testing.assert_frame_equal(c.covariance(), CRISIS.loc[pair, pair], rtol=1e-12, atol=0)
    assert c.n_obs == 1000
    with pytest.raises(KeyError, match="'Banks' in weights is not a column"):
        c.portfolio(W)


@pytest.mark.parametrize(
    "labels",
    [
        pd.MultiIndex.from_product([["x"], list("edcba")], names=["desk", "name"]),
        pd.Index([3, "a", None, (1, 2), 2.5], dtype=object),
        pd.Index([4.0, np.nan, 2.0, 1.0, 0.0]),
        pd.CategoricalIndex(list("edcba")),
        pd.date_range("2024", periods=5),
    ],
)
def test_odd_labels(labels):
    frame = R.set_axis(labels, axis=1)
    matrix = pd.DataFrame(CRISIS.to_numpy(), labels, labels)
    found = frame.comoments(center=0).with_covariance(matrix.iloc[::-1, [2, 0, 1, 4, 3]])
    pd.testing.assert_frame_equal(found.covariance(), matrix, rtol=1e-10, atol=0)
    split = found.by_factor([1, 1, 0, 0, 0], frame.iloc[:, [1, 0]])
    slow.close(split.weights, [1, 1, 1])
    assert found.propagate(pd.Series([0.1], labels[[1]])).index.equals(labels)


@pytest.mark.parametrize("convert", [np.asarray, lambda frame: frame.to_numpy().tolist()])
def test_an_array_is_matched_by_position(convert):
    slow.close(R.comoments.with_covariance(convert(CRISIS)).covariance(), CRISIS)


def test_wildly_different_units():
    units = np.array([1e-25, 1, 1e20, 1e-8, 1])
    c = (R * units).comoments.with_covariance(CRISIS * np.outer(units, units))
    slow.close(rows_of(c) / units, rows_of(R.comoments.with_covariance(CRISIS)))


def test_it_is_a_snapshot_and_survives_a_pickle():
    frame, matrix, factor = R.copy(), CRISIS.copy(), R.mean(axis=1)
    for source in (frame.comoments, frame.comoments.filtered()):
        frame.iloc[:], matrix.iloc[:] = R.to_numpy(), CRISIS.to_numpy()
        c = source.with_covariance(matrix)
        pd.testing.assert_frame_equal(matrix, CRISIS)
        pd.testing.assert_frame_equal(frame, R)
        before = c.by_factor(W, factor).contributions()
        frame.iloc[:], matrix.iloc[:] = 0.0, 0.0
        frame.index.name = frame.columns.name = "changed"
        for later in (c, pickle.loads(pickle.dumps(c))):
            pd.testing.assert_frame_equal(later.by_factor(W, factor).contributions(), before)
            assert later.mean().index.name == R.columns.name
        frame.index.name, frame.columns.name = R.index.name, R.columns.name


def test_the_reprs_say_what_was_done():
    today = R.comoments.filtered().with_recent_correlation()
    assert "Filtered comoments, with recent correlations (halflife=64)" in repr(today)
    stressed = today.with_covariance(CRISIS.loc[W.index, W.index])
    assert "3: Tech, Banks, Gold" in repr(stressed)
    assert "filtered, with a given covariance" in repr(stressed.portfolio(W))


# Singular correlations

PRICES = pd.Series(1.0001 ** np.arange(1001))
SINGULAR = {
    "cash": R.assign(Cash=0.0001),
    "cash from prices": R.assign(Cash=PRICES.pct_change().to_numpy()[1:]),
    "a copy": R.assign(Copy=2 * R["Tech"]),
    "an index": R.assign(Index=R.mean(axis=1)),
    "more assets than rows": slow.fat_tailed(30, 50),
}


@pytest.mark.parametrize("name", SINGULAR)
def test_a_change_of_the_stds_alone_always_works(name):
    frame = SINGULAR[name]
    scales = np.linspace(0, 3, frame.shape[1])
    c = frame.comoments.with_covariance(frame.cov() * np.outer(scales, scales))
    slow.close(rows_of(c), frame.mean() + (frame - frame.mean()) * scales, 1e-10)
    same = frame.comoments.with_covariance(frame.corr(), standardize=True)
    slow.close(rows_of(same), frame, 1e-10)


@pytest.mark.parametrize("name", ["cash", "cash from prices", "a copy"])
def test_cash_stays_cash_and_a_copy_stays_a_copy(name):
    c = SINGULAR[name].comoments
    halfway = 0.5 * c.covariance(standardize=True) + 0.5
    stressed = c.with_covariance(halfway, standardize=True)
    slow.close(stressed.covariance(standardize=True), halfway)
    for estimate in (stressed, c.with_recent_correlation(), c.filtered().with_recent_correlation()):
        if name == "a copy":
            assert estimate.portfolio({"Tech": 2, "Copy": -1}).std < 1e-14
        else:
            assert estimate.portfolio({"Cash": 1}).std == 0


def test_a_frame_of_only_cash():
    c = pd.DataFrame({"Cash": [0.001] * 9}).comoments
    assert c.with_recent_correlation().with_covariance([[0]]).portfolio([1]).std == 0


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cash", "gives a variance to 'Cash'"),
        ("a copy", "'Tech', 'Copy' are collinear"),
        ("more assets than rows", "30 rows cannot tell 50 assets apart"),
    ],
)
def test_a_matrix_out_of_reach(name, words):
    frame = SINGULAR[name]
    with pytest.raises(ValueError, match=f"cannot reach.*{words}"):
        frame.comoments.with_covariance(1e-4 * np.eye(frame.shape[1]))


@pytest.mark.parametrize("name", ["an index", "more assets than rows"])
def test_recent_correlations_out_of_reach(name):
    with pytest.raises(ValueError, match="cannot reach"):
        SINGULAR[name].comoments.with_recent_correlation()


def test_a_singular_target_is_reached():
    c = R.comoments.with_covariance(np.ones((5, 5)), standardize=True)
    assert c.portfolio(W).std == pytest.approx(W @ R.std()[W.index], rel=1e-12)


@pytest.mark.parametrize("tracking", [1e-3, 1e-4, 3e-6])
def test_close_trackers_reach_the_matrix_too(tracking):
    frame = R.assign(Gold=R["Tech"] + tracking * R["Gold"])
    slow.close(frame.comoments.with_covariance(CRISIS).covariance(), CRISIS, 1e-9)
    hedge = {"Tech": 1, "Gold": -1}
    tripled = frame.comoments.with_covariance(9 * frame.cov()).portfolio(hedge)
    assert tripled.std == pytest.approx(3 * tracking * R["Gold"].std(), rel=1e-8, abs=0)


# Bad input


def with_entry(matrix, value, mirror=True):
    matrix = matrix.copy()
    matrix.iloc[0, 1] = value
    if mirror:
        matrix.iloc[1, 0] = value
    return matrix


CONTRADICTORY = pd.DataFrame([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], W.index, W.index)


@pytest.mark.parametrize(
    ("matrix", "standardize", "error", "words"),
    [
        (with_entry(HALFWAY, 0.25, False), True, ValueError, "not symmetric.* is 0.25, and its"),
        (with_entry(CRISIS, np.nan), False, ValueError, r"not finite in 2 .*'Tech', 'Banks'"),
        (with_entry(HALFWAY, np.inf), True, ValueError, "not finite"),
        (with_entry(HALFWAY, 1.2), True, ValueError, "not positive semidefinite.* is 1.2"),
        (CONTRADICTORY, True, ValueError, "not positive semidefinite.*eigenvalue.* -0.8"),
        (1e-4 * CONTRADICTORY, False, ValueError, "not positive semidefinite.* -0.8"),
        (-CRISIS, False, ValueError, "not positive semidefinite.*it is a variance"),
        (CRISIS, True, ValueError, "diagonal must be 1"),
        (1e-200 * CRISIS, False, ValueError, "float64"),
        (1e300 * CRISIS, False, ValueError, "float64"),
        (R, False, ValueError, "must be square"),
        (CRISIS.iloc[:0, :0], False, ValueError, "not empty"),
        (CRISIS.iloc[:2, 1:3], False, ValueError, "'Tech', 'Energy' on only one"),
        (CRISIS.iloc[[0, 0], [0, 0]], False, ValueError, "repeated"),
        (CRISIS.rename(columns={"Tech": "Teck"}), False, KeyError, "Did you mean 'Tech'"),
        (np.eye(3), True, ValueError, r"shape \(3, 3\), and there are 5 columns"),
        ([[1, 2], [3]], False, ValueError, "shape"),
        (R.var(), False, ValueError, r"shape \(5,\)"),
        (None, False, ValueError, "is a NoneType"),
        (np.full((5, 5), "a"), False, TypeError, "text"),
        (HALFWAY, "yes", ValueError, "True or False"),
    ],
)
def test_a_bad_matrix(matrix, standardize, error, words):
    with pytest.raises(error, match=words):
        R.comoments.with_covariance(matrix, standardize=standardize)


def test_recent_correlations_need_ascending_dates_and_a_half_life():
    with pytest.raises(ValueError, match="not in ascending order"):
        R[::-1].comoments.with_recent_correlation()
    for halflife in (0, -1, np.inf, "64D", None):
        with pytest.raises(ValueError, match="halflife must be a positive number"):
            R.comoments.with_recent_correlation(halflife)


def test_the_size_limit(size_limit):
    size_limit.max_result_bytes = 8 * 24
    with pytest.raises(pc.ResultTooLargeError, match="covariance of 5 assets"):
        R.comoments.with_recent_correlation()
    assert R.comoments.with_covariance(CRISIS.iloc[:4, :4]).n_obs == 1000


MONTHS = (1 + R).resample("ME").prod() - 1


@pytest.mark.parametrize(
    ("frame", "matrix", "words", "mend"),
    [
        (R, 252 * R.cov(), "annual", 1 / 252),
        (R.reset_index(drop=True), 252 * R.cov(), "annual", 1 / 252),
        (MONTHS, 12 * MONTHS.cov(), "annual", 1 / 12),
        (MONTHS.to_period(), 12 * MONTHS.cov(), "annual", 1 / 12),
        (R, (100 * R).cov(), "percent", 1 / 10_000),
        (100 * R, R.cov(), "fractions", 10_000),
    ],
)
def test_another_unit_warns_and_the_advice_mends_it(frame, matrix, words, mend):
    with pytest.warns(pc.ComomentsWarning, match=words):
        frame.comoments.with_covariance(matrix)
    slow.close(rows_of(frame.comoments.with_covariance(mend * matrix)), frame)


@pytest.mark.parametrize("frame", [R, 100 * R])
def test_correlations_without_standardize_warn(frame):
    with pytest.warns(pc.ComomentsWarning, match="like correlations.*standardize=True"):
        frame.comoments.with_covariance(HALFWAY)


def test_ordinary_stresses_stay_quiet():
    wild_months = 2 * MONTHS
    for frame in (R, MONTHS, wild_months):
        c = frame.comoments.with_covariance(9 * frame.cov())
        c.portfolio(W).in_money(1e6)
        c.factor(1).portfolio(W).in_money(1e6)
    assert rows_of(c).min().min() < -1
    R.comoments.with_covariance(25 * R.cov())
    calm = R * np.where(R.index < "2021-03", 1, 0.15)[:, None]
    today = calm.comoments.filtered()
    assert np.median(np.diag(CRISIS) / np.diag(today.covariance())) > 9.5**2
    today.with_covariance(CRISIS)
    ((R - R.mean()) / R.std()).comoments.with_covariance(HALFWAY)


# What comes after, and around


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda c: c.filtered(), r"Call filtered\(\) first"),
        (lambda c: c.extend_histories(), "no history is left"),
        (lambda c: c.jackknife(lambda e: e.mean()), "inside the jackknife's function"),
        (lambda c: c(ddof=0), "Set the options first"),
        (lambda c: c.against(R["Tech"]), "Make it a column"),
        (lambda c: c.factor(R["Tech"]), "has not been moved"),
        (lambda c: c.shrink("factor", factors=R["Tech"]), "has not been moved"),
    ],
)
def test_what_moved_rows_refuse(call, words):
    with pytest.raises(ValueError, match=f"cannot be combined with.*{words}"):
        call(R.comoments.with_covariance(CRISIS))


def test_the_advice_for_extended_histories_can_be_followed():
    ragged = R.assign(Gold=R["Gold"]["2022":]).comoments(missing="drop")
    extended = ragged.extend_histories().covariance()
    slow.close(ragged.with_covariance(extended).covariance(), extended)


@pytest.mark.parametrize("name", ["with_covariance", "with_recent_correlation", "by_factor"])
def test_estimates_without_rows_say_why_they_lack_it(name):
    for estimate in (R.comoments.factor(1), pc.accumulate([R])):
        with pytest.raises(AttributeError, match="works on rows"):
            getattr(estimate, name)
    with pytest.raises(AttributeError, match="has no attribute 'covariances'"):
        R.comoments.covariances  # noqa: B018


def today(c):
    return c.with_recent_correlation().portfolio(W)


def test_inside_a_backtest_it_sees_only_earlier_rows():
    test = R[:420].comoments.filtered().rolling(300, 279).backtest(today, 0.99)
    rows = slow.filtered_rows(R[:410], slice(110, None))
    x = rows - rows.mean()
    new = recent(x) * np.outer(rows.std(), rows.std())
    twin = (rows.mean() + pd.DataFrame(moved(x, rows.cov(), new), columns=R.columns)).comoments
    expected = twin.portfolio(W).value_at_risk(0.99)
    assert test.table.loc[R.index[410], "value_at_risk"] == pytest.approx(expected, rel=1e-9)


def test_inside_a_jackknife_each_run_moves_its_own_rows():
    result = R.comoments.jackknife(today, blocks=4)
    slow.same_statistics(result.replicates.iloc[0], today(R[250:].comoments).to_series())
    given = R.comoments.jackknife(lambda c: c.with_covariance(CRISIS).portfolio(W).std, blocks=4)
    assert given.standard_error < 1e-12 * given.estimate
    dates = R.comoments.jackknife(lambda c: c.with_recent_correlation().date.year, blocks=4)
    assert set(dates.replicates) == {2023}


def test_inside_a_walk_forward_of_the_live_assets():
    frame = R.assign(Gold=R["Gold"]["2022":])
    limits = [pc.Limit({"Gold": 1, "Bonds": 1}, upper=0.6)]

    def rule(c, held):
        return c.with_recent_correlation().minimize("variance", limits=limits)

    window = frame.comoments.rolling(250, step="YE")
    weights = window.walk_forward(rule, live=True).weights
    first = R.drop(columns="Gold")[:"2020"][-250:].comoments.with_recent_correlation()
    expected = first.minimize("variance", bounds={"Bonds": (0, 0.6)}).weights
    slow.close(weights.iloc[0][expected.index], expected, 1e-6)
    assert weights["Gold"].iloc[0] == 0
    with pytest.raises(KeyError, match="live=True has left it out"):
        window.apply(lambda c: c.with_covariance(CRISIS).mean(), live=True)


def test_an_asset_that_the_matrix_left_out_is_not_taken_for_cash():
    frame = pc.example_returns().rename(columns={"Gold": "CAD"})
    moved = frame.comoments.with_covariance(frame[["Tech", "Banks"]].cov())
    for estimate in (moved, moved.factor(1)):
        with pytest.raises(KeyError, match="only the assets that its matrix names"):
            estimate.portfolio({"Tech": 0.5, "CAD": 0.5})
