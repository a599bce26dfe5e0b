import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_comoments.estimators.shrinkage import TARGETS, error_terms
from tests import slow
from tests.properties.strategies import frames, seeds

targets = st.lists(st.sampled_from(TARGETS), min_size=1, unique=True)


@given(frames(rows=(4, 12), assets=(2, 6)), targets, st.booleans())
@settings(max_examples=settings().max_examples // 2)
def test_intensities_follow_the_definition(frame, names, observed):
    observed = observed and "factor" in names
    market = slow.fat_tailed(len(frame), 1, 99)["s1"] if observed else frame.mean(axis=1)
    x, f = (frame - frame.mean()).to_numpy(), (market - market.mean()).to_numpy()
    estimate = frame.comoments(ddof=0).shrink(names, factors=market if observed else None)
    even = np.full(len(x), 1 / len(x))
    tensors = [slow.target_tensors(name, x, f, even) for name in ("sample", *names)]
    both = zip(slow.error_terms(x, f, names), error_terms(x, f, names), strict=True)
    for k, ((a, b), (found_a, found_b)) in enumerate(both):
        size = np.sum(tensors[0][k] ** 2)
        np.testing.assert_allclose(found_a, a, atol=1e-12 * size, rtol=1e-9)
        np.testing.assert_allclose(found_b, b, atol=1e-12 * size, rtol=1e-9)
        shares = estimate.intensities.loc[k + 2].to_numpy()
        assert shares.min() >= 0
        assert shares.sum() <= 1 + 1e-15
        # No corner of the simplex lies downhill.
        slope = a @ shares - b
        assert slope @ shares - min(slope.min(), 0) < 1e-9 * size
        mixed = sum(
            share * t[k] for share, t in zip([1 - shares.sum(), *shares], tensors, strict=True)
        )
        np.testing.assert_allclose(
            estimate.unique(k + 2), slow.distinct(mixed), rtol=0, atol=1e-11 * size**0.5
        )


@given(frames(rows=(10, 40), assets=(3, 6)), targets, seeds, st.sampled_from([1e-40, 100, 1e40]))
def test_shifting_scaling_and_reordering_change_no_intensity(frame, names, seed, scale):
    rng = np.random.default_rng(seed)
    changed = (frame - 1).iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])] * scale
    expected = frame.comoments.shrink(names).intensities
    np.testing.assert_allclose(changed.comoments.shrink(names).intensities, expected, atol=1e-8)
