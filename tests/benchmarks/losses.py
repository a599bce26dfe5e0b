"""The least shortfall and caps on it, beside the release before caps and beside skfolio."""

from dataclasses import replace

import numpy as np
from skfolio.datasets import load_sp500_dataset
from skfolio.optimization import MeanRisk, ObjectiveFunction

import pandas_comoments as pc
from tests.benchmarks.measure import dated, even, faster, race_with_results, within
from tests.benchmarks.releases import release

RELEASE = "c477fec"
ES = "expected_shortfall"
#: The time of one solve depends much on its rows, so each figure is a mean over this many windows.
N_WINDOWS = 12
#: An optimum counts as no worse if it is within this share of the release's.
SAME = 1e-7


def _windows(returns, n_rows):
    starts = np.linspace(0, len(returns) - n_rows, N_WINDOWS).astype(int)
    return [returns[start : start + n_rows] for start in starts]


def _beside_release(what, frames, level=0.95, most=0.4):
    """The release has no caps, so both rows are set beside its least shortfall."""

    def least(package):
        return [package.comoments(frame).minimize(ES, level=level).utility for frame in frames]

    def capped():
        for frame, cap in zip(frames, caps, strict=True):
            frame.comoments.maximize("mean", limits=[cap])

    caps = [pc.Limit(ES, upper=-1.2 * utility, level=level) for utility in least(pc)]
    times, (found, released, _) = race_with_results(
        lambda: least(pc), lambda: least(release(RELEASE)), capped
    )
    ours, before, with_cap = np.array(times) / len(frames)
    lead = np.min((np.array(found) - released) / np.abs(released))
    size = f"{what}, {len(frames[0]):,} × {frames[0].shape[1]}"
    row = within(
        f"the least {100 * level:g}% shortfall, {size}", ours, f"`{RELEASE}`", before, most
    )
    yield replace(row, result=f"{row.result}; result {lead:+.0e}", met=row.met and lead > -SAME)
    yardstick = f"`{RELEASE}`'s least shortfall"
    yield within(f"the greatest mean under a cap on it, {size}", with_cap, yardstick, before)


def _beside_skfolio(n_assets):
    """Each side caps its own shortfall, ours the cautious one and skfolio's the historical."""
    frame = dated(2520, n_assets)
    c = frame.comoments
    upper = c.portfolio(even(frame)).expected_shortfall(method="cautious")
    peer = MeanRisk(objective_function=ObjectiveFunction.MAXIMIZE_RETURN, max_cvar=upper)

    def figures(weights):
        chosen = c.portfolio(weights)
        shares = [chosen.expected_shortfall(method=m) / upper for m in ("cautious", "historical")]
        return f"{chosen.mean:.4%}, {shares[0]:.3f}, {shares[1]:.3f}"

    (ours, theirs), (by_us, by_peer) = race_with_results(
        lambda: frame.comoments.maximize("mean", limits=[pc.Limit(ES, upper=upper)]).weights,
        lambda: peer.fit(frame).weights_,
    )
    work = f'`maximize("mean")` under a cap on the shortfall, 2,520 × {n_assets}'
    row = faster(work, ours, "skfolio", theirs, 1)
    judged = "mean, and cautious and historical shortfall over the cap"
    return replace(
        row, result=f"{row.result}; {judged}: {figures(by_us)} against {figures(by_peer)}"
    )


def rows():
    stocks = load_sp500_dataset().pct_change().iloc[1:]
    yield from _beside_release("stocks", _windows(stocks.iloc[:, :5], 1000))
    yield from _beside_release("stocks", _windows(stocks, 1000))
    yield from _beside_release("simulated", _windows(dated(N_WINDOWS * 1000, 30), 1000))
    # A deep tail or few rows more often need every start, so these two have no target.
    yield from _beside_release("stocks", _windows(stocks, 1000), level=0.99, most=None)
    months = (1 + stocks).resample("ME").prod() - 1
    yield from _beside_release("months", _windows(months, 120), most=None)
    yield _beside_skfolio(20)
    yield _beside_skfolio(200)
