"""Ten assets and a year of days, where checks and labels cost more than the arithmetic."""

from tests.benchmarks.measure import dated, even, race, within


def by_pandas(frame, weights):
    r = frame @ weights
    return r.mean(), r.std(), r.skew(), r.kurt()


def rows():
    frame = dated(252, 10)
    for name, most in (("covariance", 1.5), ("coskewness", 2.5), ("cokurtosis", 3)):
        ours, theirs = race(lambda name=name: getattr(frame.comoments, name)(), frame.cov)
        yield within(f"`{name}()`, 252 × 10", ours, "`df.cov()`", theirs, most)
    weights = even(frame)
    ours, theirs = race(
        lambda: frame.comoments.portfolio(weights), lambda: by_pandas(frame, weights)
    )
    peer = "`df @ w` and pandas' mean, std, skew and kurt"
    yield within("`portfolio(w)`, 252 × 10", ours, peer, theirs, 0.7)
