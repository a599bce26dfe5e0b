"""The methods, on the sample estimate and on every other kind."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_comoments as pc
from pandas_comoments.sources import FittedSource
from tests import slow
from tests.benchmarks.measure import peak_bytes

WEIGHTS = np.array([0.5, -0.2, 0.3, 0.4])


def dense(estimate):
    n = len(estimate.mean())
    frames = estimate.pairwise(1, 1), estimate.coskewness(), estimate.cokurtosis()
    return [frame.to_numpy().reshape((n,) * k) for k, frame in enumerate(frames, 2)]


def test_octave_figures(reference):
    frame, figures = reference("normal")
    for name in ("covariance", "coskewness", "cokurtosis"):
        slow.close(getattr(frame.comoments, name)(), figures[name], 1e-13)
    portfolio = frame.comoments.portfolio(figures["weights"])
    for name, value in figures["portfolio"].items():
        assert getattr(portfolio, name) == pytest.approx(value, rel=1e-12, abs=0)


def test_r_figures(reference):
    frame, figures = reference("monthly")
    assets = frame.iloc[:, :5]
    for order in (2, 3, 4):
        slow.close(assets.comoments(ddof=0).unique(order), figures["sample"][f"m{order}"], 1e-13)
    slow.close(assets.comoments(bias=False).unique(3), figures["sample"]["m3_unbiased"], 1e-13)
    expected = pd.DataFrame(figures["against_first_factor"]).T
    found = assets.comoments(ddof=1).against(frame["Market"])
    found["covariance"] *= 119 / 120
    assert_frame_equal(found[expected.columns], expected, rtol=1e-11, atol=0)


def test_conventions_on_four_rows(tiny):
    a = tiny.comoments.portfolio({"A": 1})
    assert a.to_series().tolist() == pytest.approx(
        [0, 14 / 3, (14 / 3) ** 0.5, -4.5, 24.5, -0.68724319, -1]
    )
    assert tiny.comoments(ddof=0).portfolio({"A": 1}).variance == 3.5
    unbiased = tiny.comoments(bias=False).portfolio({"A": 1})
    assert (unbiased.skewness, unbiased.excess_kurtosis) == pytest.approx((-1.19034013, 1.5))
    m3 = tiny.comoments.coskewness()
    assert m3.loc["A", ("A", "B")] == tiny.comoments.pairwise(2, 1).loc["A", "B"] == 0.75
    assert m3.loc["A", ("B", "B")] == tiny.comoments.pairwise(1, 2).loc["A", "B"] == 2.25
    equal = tiny.comoments.portfolio([0.5, 0.5])
    assert (equal.variance, equal.coskewness, equal.cokurtosis) == pytest.approx(
        (7 / 6, 0.5625, 1.53125)
    )
    assert tiny.comoments.portfolio(pd.Series({"B": 0.25, "A": 0.75})).coskewness == -1.265625
    about_zero = (tiny + 1).comoments(center=0)
    assert (about_zero.coskewness().iloc[0, 0], about_zero.mean()["A"]) == (7, 1)
    forecast = tiny.comoments.with_mean(0.5)
    assert (forecast.coskewness().iloc[0, 0], forecast.portfolio([0.5, 0.5]).mean) == (-4.5, 0.5)


def test_covariance_is_pandas(returns):
    returns = returns.rename_axis(columns="ticker")
    assert_frame_equal(returns.comoments.covariance(), returns.cov(), rtol=1e-12, atol=0)
    assert_frame_equal(
        returns.comoments.covariance(standardize=True), returns.corr(), rtol=1e-12, atol=0
    )
    assert_series_equal(returns.comoments.mean(), returns.mean(), rtol=1e-12, atol=0)
    p = np.arange(200.0)
    slow.close(returns.comoments(probabilities=p).covariance(), np.cov(returns.T, aweights=p))


def test_layouts_can_be_indexed_when_assets_are_unsorted(returns):
    m4, (_, _, expected) = returns.comoments.cokurtosis(), dense(returns.comoments)
    assert [m4.index.name, *m4.columns.names] == ["asset_1", "asset_2", "asset_3", "asset_4"]
    slow.close(m4.loc["s4", ("s2", "s3")], expected[0, 2, 1], 0)
    slow.close(m4.xs("s1", axis=1, level="asset_3"), expected[:, :, 3].reshape(4, 16), 0)
    stacked = m4.stack("asset_2", future_stack=True)
    assert stacked.loc[("s4", "s1"), ("s2", "s3")] == expected[0, 3, 2, 1]
    square = returns.comoments.cokurtosis(square=True)
    assert [*square.index.names, *square.columns.names] == [m4.index.name, *m4.columns.names]
    assert square.loc[("s4", "s1"), ("s2", "s3")] == expected[0, 3, 2, 1]
    assert returns.comoments.unique(4).loc[("s4", "s3", "s2", "s1")] == expected[0, 1, 2, 3]


def test_every_answer_agrees_with_the_dense_tensors(make_estimate, returns):
    estimate = make_estimate(returns)
    m2, m3, m4 = tensors = dense(estimate)
    std = np.sqrt(np.diag(m2))
    slow.close(estimate.unique(2), slow.distinct(estimate.covariance().to_numpy()))
    for order in (3, 4):
        slow.close(estimate.unique(order), slow.distinct(tensors[order - 2]))
    for order, tensor in enumerate(tensors, 2):
        scaled = tensor * slow.tensor(1 / std[None], order)
        slow.close(estimate.unique(order, standardize=True), slow.distinct(scaled))
        for p in range(1, order):
            expected = np.einsum(f"{'a' * p}{'b' * (order - p)}->ab", tensor)
            slow.close(estimate.pairwise(p, order - p), expected)
            expected = expected / np.outer(std**p, std ** (order - p))
            slow.close(estimate.pairwise(p, order - p, standardize=True), expected)
    for w in (WEIGHTS, WEIGHTS * [1, 0, 1, 0]):
        variance = w @ estimate.covariance().to_numpy() @ w
        c2, c3, c4 = m2 @ w @ w, m3 @ w @ w @ w, m4 @ w @ w @ w @ w
        expected = [
            w @ estimate.mean(),
            variance,
            variance**0.5,
            c3,
            c4,
            c3 / c2**1.5,
            c4 / c2**2 - 3,
        ]
        named = pd.Series(w, returns.columns)[w != 0][::-1]
        slow.same_statistics(estimate.portfolio(named).to_series(), expected)
        slow.same_statistics(estimate.portfolios(named.to_frame().T).iloc[0], expected)
    found = estimate.against("s2")
    slow.close(found["beta_coskewness"], m3[:, 2, 2] / m3[2, 2, 2])
    slow.close(found["cokurtosis"], m4[:, 2, 2, 2])
    slow.close(found["covariance"], estimate.covariance()["s2"])


def test_a_large_offset_costs_no_digits(make_estimate, returns):
    whole = (returns * 1000).round()
    shifted, plain = make_estimate(whole + 1e9), make_estimate(whole)
    # Filtered and moved rows are no longer whole, so each is rounded to the offset's last digit.
    rows = plain.portfolio([1, 0, 0, 0]).returns
    tolerance = 1e-12 if rows is None or rows.equals(rows.round()) else np.spacing(1e9)
    slow.close(shifted.unique(4), plain.unique(4), tolerance)
    slow.close(shifted.unique(3), plain.unique(3), tolerance)


@pytest.mark.parametrize("scale", [1e-55, 1e-9, 1e9, 1e55])
def test_scale_leaves_the_shape_alone(make_estimate, returns, scale):
    shapes = [
        make_estimate(f).portfolio(WEIGHTS).to_series()[-2:] for f in (returns * scale, returns)
    ]
    slow.close(*shapes, 1e-10)


def test_results_do_not_alias_the_estimate(make_estimate, returns):
    estimate = make_estimate(returns)
    for call in (
        estimate.mean,
        estimate.covariance,
        lambda: estimate.unique(4),
        lambda: estimate.pairwise(1, 1),
    ):
        first = call()
        before = first.to_numpy().copy()
        first.iloc[:] = 0.0
        np.testing.assert_array_equal(call(), before)


def test_constant_asset(returns):
    frame = returns[:7].assign(cash=0.1)
    for options in ({}, {"probabilities": np.arange(1, 8)}, {"bias": False}):
        c = frame.comoments(**options)
        assert (c.cokurtosis().loc["cash"] == 0).all()
        assert (c.coskewness().loc["cash"] == 0).all()
        assert c.cokurtosis(standardize=True).loc["cash"].isna().all()
        others = c.coskewness(standardize=True).loc["s1", ("s2", "s3")]
        assert others == pytest.approx(
            returns[:7].comoments(**options).coskewness(standardize=True).loc["s1", ("s2", "s3")]
        )


def test_portfolios_use_the_same_rows_and_fill_empty_cells(returns):
    returns.iloc[:20, 0] = np.nan
    weights = pd.DataFrame({"s1": [1.0, 0.5], "s4": [np.nan, 0.5]}, index=["alone", "both"])
    table = returns.comoments(missing="drop").portfolios(weights)
    assert (list(table.index), list(table.columns)) == (["alone", "both"], slow.STATISTICS)
    slow.same_statistics(table.loc["alone"], slow.seven(returns["s1"][20:]))
    assert np.isnan(weights.iloc[0, 1])
    assert returns.comoments(missing="drop").portfolios(weights[:0]).shape == (0, 7)


@pytest.mark.parametrize("rescale", [True, False])
def test_leave_one_out_equals_dropping_by_hand(make_estimate, returns, rescale):
    estimate = make_estimate(returns * [1e4, 1, 1, 1])
    weights = pd.Series(WEIGHTS, returns.columns)
    table = estimate.leave_one_out(weights, rescale=rescale)
    for asset in weights.index:
        rest = weights.drop(asset)
        rest *= weights.sum() / rest.sum() if rescale else 1
        slow.same_statistics(table.loc[asset], estimate.portfolio(rest).to_series())


def test_leave_one_out_where_the_rest_cannot_be_scaled(returns):
    table = returns.comoments.leave_one_out({"s1": 2.0, "s2": -1.0})
    assert table.loc["s1"].isna().all()
    slow.same_statistics(table.loc["s2"], slow.seven(returns["s1"]))
    assert returns.comoments.leave_one_out({"s1": 1.0}).isna().all(axis=None)
    with pytest.raises(ValueError, match="rescale=False"):
        returns.comoments.leave_one_out({"s1": 0.1, "s2": 0.2, "s3": -0.3})


def test_against_uses_each_assets_own_rows(returns, tiny):
    market = returns.pop("s1")[:-10]
    returns.iloc[:50, 0] = np.nan
    returns.iloc[1:, 1] = np.nan
    returns["tracker"] = market + 1e-7 * returns["s2"]
    table = returns.comoments.against(market[::-1])
    assert table["n_obs"].tolist() == [140, 1, 190, 190]
    assert table.loc["s3"].drop("n_obs").isna().all()
    for asset in ("s4", "s2", "tracker"):
        both = pd.concat([returns[asset], market], axis=1).dropna()
        x, b = (both - both.mean()).to_numpy().T
        mixed = [np.mean(x * b**k) for k in (1, 2, 3)]
        betas = [m / np.mean(b**k) for k, m in enumerate(mixed, 2)]
        e = x - betas[0] * b
        harvey = np.mean(e * b**2) / (np.sqrt(np.mean(e**2)) * np.mean(b**2))
        expected = [both.cov().iloc[0, 1], *mixed[1:], *betas, harvey, len(x)]
        # The tracker's residual is 1e-7 of its return, so both sides keep only nine digits of it.
        np.testing.assert_allclose(
            table.loc[asset], expected, rtol=1e-7 if asset == "tracker" else 1e-11
        )
    table = tiny.comoments.against("B")
    assert table.loc["A", "harvey_siddique"] == pytest.approx(0.53079104)
    assert np.isnan(table.loc["A", "beta_coskewness"])
    assert np.isnan(table.loc["B", "harvey_siddique"])


def test_too_large_is_refused_before_reading_the_frame(size_limit):
    text = pd.DataFrame("x", index=range(3), columns=range(500))
    with pytest.raises(
        pc.ResultTooLargeError, match=r"465.7 GiB.*max_result_bytes.*portfolio"
    ) as error:
        text.comoments.cokurtosis()
    assert isinstance(error.value, MemoryError)
    frame = slow.fat_tailed(10, 3)
    size_limit.max_result_bytes = 8 * 27
    assert frame.comoments.coskewness().shape == (3, 9)
    assert len(frame.comoments.unique(4)) == 15
    with pytest.raises(pc.ResultTooLargeError):
        frame.comoments.cokurtosis(square=True)
    with pytest.raises(ValueError, match="number of bytes"):
        size_limit.max_result_bytes = "4GB"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.unique(5), "order must be an integer from 2 to 4"),
        (lambda c: c.pairwise(2, 3), r"p \+ q must be at most 4"),
        (lambda c: c.pairwise(0, 1), "p must be"),
        (lambda c: c.coskewness(standardize="no"), "True or False"),
        (lambda c: c.with_mean({"A": 0.1}), "no value for 'B'"),
        (lambda c: c.with_mean(np.nan), "finite"),
    ],
)
def test_bad_arguments(tiny, call, message):
    with pytest.raises(ValueError, match=message):
        call(tiny.comoments)


def test_leaving_out_each_of_many_assets_goes_in_batches():
    frame = slow.fat_tailed(20, 4000)
    weights, found = pd.Series(np.linspace(-1, 3, 4000) / 4000, frame.columns), []
    peak = peak_bytes(lambda: found.append(frame.comoments.leave_one_out(weights)))
    assert peak < 8 * 4000**2 / 2
    for asset in frame.columns[[0, 1777, -1]]:
        rest = weights.drop(asset)
        expected = slow.seven(frame[rest.index] @ rest / rest.sum())
        slow.same_statistics(found[0].loc[asset], expected)


@pytest.mark.parametrize("offset", [0, 1e-3, 1e6])
@pytest.mark.parametrize("bias", [True, False])
def test_a_large_frame_loses_no_digit_to_its_mean(offset, bias):
    frame = slow.fat_tailed(400, 100) + offset
    weights = np.linspace(-1, 1.5, 100)
    found = frame.comoments(bias=bias).portfolio(weights)
    plain = (frame - offset).comoments(bias=bias).shrink("normal", intensity=0) if bias else None
    expected = slow.seven((frame - offset) @ weights, bias=bias)
    slow.close(found.to_series().iloc[1:], np.asarray(expected)[1:], 1e-13)
    if plain:
        slow.close(found.gradients().iloc[:, 1:], plain.portfolio(weights).gradients().iloc[:, 1:])
    twins = frame.assign(twin=frame["s1"]).comoments
    assert twins.portfolio([0] * 99 + [0.3, -0.3]).variance == 0


def test_a_fitted_source_is_named_by_its_whole_title_or_by_its_kind(returns):
    fit = returns.comoments.factor(2)._source.fit()
    titled = FittedSource("Our comoments", returns.columns, fit)
    of_kind = FittedSource.of_kind("Our", returns.columns, fit)
    assert titled.summary()[0] == of_kind.summary()[0] == "Our comoments"
    assert titled.fit().name == "our comoments"
    assert of_kind.fit().name == "our"
