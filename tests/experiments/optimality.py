"""Seeded problems on windows of real returns, beside cvxpy and SLSQP from several starts.

Run with ``python -m tests.experiments.optimality FOLDER [COUNT]``. The folder holds edhec.csv,
industries.csv and currencies.csv. Every problem is feasible, since its book meets all the limits.
The peers, and the judging, use only the estimate's dense tensors. The second table is of half as
many further problems, each with one or two caps on a loss.
"""

import sys
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import pandas_comoments as pc
from pandas_comoments.risk.methods import METHODS
from tests.experiments import monthly, print_table, stock_returns

ESTIMATES = {
    "sample": lambda f: f.comoments,
    "unbiased": lambda f: f.comoments(bias=False),
    "weighted": lambda f: f.comoments(probabilities=0.99 ** np.arange(len(f))[::-1]),
    "one factor": lambda f: f.comoments.factor(1),
    "two factors": lambda f: f.comoments.factor(2),
    "shrunk": lambda f: f.comoments.shrink("factor"),
    "filtered": lambda f: f.comoments.filtered(),
    "accumulated": lambda f: pc.accumulate([f[:20], f[20:]]),
}
CONVEX = ["mean", "sharpe", "variance"]
TASKS = [*CONVEX, "tilt", "tilt", "tilt", "utility", "skewness", "shortfall", "parity"]
MOMENTS, GOOD = ["mean", "variance", "coskewness", "cokurtosis"], np.array([1, -1, 1, -1])
LEVEL, STARTS = 0.975, 8
LOSSES = ["value_at_risk", "expected_shortfall"]


def read_sets(folder):
    def read(name):
        return pd.read_csv(f"{folder}/{name}.csv", index_col=0, parse_dates=True)

    daily = stock_returns()
    return {
        "hedge fund styles": (read("edhec"), [60, 120]),
        "currencies": (read("currencies").dropna(), [250, 1000]),
        "industries": (read("industries").dropna(), [60, 180]),
        "stocks, daily": (daily, [250, 1000]),
        "stocks, monthly": (monthly(daily), [60, 180]),
    }


@dataclass
class Case:
    task: str
    estimate: pc.Comoments
    book: np.ndarray
    periods: int
    bounds: tuple
    turnover: float | None = None
    cost: float = 0.0
    gross: float | None = None
    improve: tuple = (True,) * 4
    #: (statistic, +1 for a floor or −1 for a cap, the bound, whether relative to the book)
    caps: tuple = ()
    #: Each is a `pc.Limit` on a loss.
    loss_caps: tuple = ()

    @cached_property
    def tensors(self):
        c, n = self.estimate, len(self.book)
        m2, scale = c.covariance().to_numpy(), c.portfolio(self.book)
        # The covariance has its own divisor, which the skewness does not use.
        plain = (scale.cokurtosis / (scale.excess_kurtosis + 3)) ** 0.5 / scale.variance
        m3, m4 = c.coskewness().to_numpy(), c.cokurtosis().to_numpy().reshape(n * n, -1)
        return c.mean().to_numpy(), m2 * plain, m3, m4, 1 / plain

    def figures(self, w):
        """Each statistic's value, followed by its gradient."""
        (mu, c2, c3, c4, scale), h, pairs = self.tensors, self.periods, np.outer(w, w).ravel()
        parts = [mu, c2 @ w, c3 @ pairs, (c4 @ pairs).reshape(len(w), -1) @ w]
        mean, m2, m3, m4 = (h * np.append(p @ w, k * p) for k, p in enumerate(parts, 1))
        m4 = m4 + 3 * (1 - 1 / h) * _product(m2, m2, 1)
        return {
            "mean": mean,
            "variance": scale * m2,
            "std": _product(np.eye(len(m2))[0], scale * m2, 0.5),
            "coskewness": m3,
            "cokurtosis": m4,
            "skewness": _product(m3, m2, -1.5),
            "excess_kurtosis": _product(m4, m2, -2) - 3 * np.eye(len(m2))[0],
        }

    @cached_property
    def before(self):
        return {name: figure[0] for name, figure in self.figures(self.book).items()}

    def terms(self, w, traded):
        """Rows of value, gradient and slope by the turnover: the objective's, and the limits'.

        The objective is the least of its rows, and no limit's row may be negative.
        """
        f = {name: np.append(figure, 0) for name, figure in self.figures(w).items()}
        one, std, active = np.eye(len(w) + 2)[0], self.before["std"], None
        f["mean"] -= self.cost * np.r_[traded, 0 * w, 1]
        limits = []
        for name, sign, bound, relative in self.caps:
            if relative:
                active = np.append(self.figures(w - self.book)["variance"], 0)
                limits.append((one - active / bound**2) / 2)
            else:
                limits.append(sign * (f[name] - bound * one) / (bound if name == "std" else 1))
        for cap in self.loss_caps:
            limits += [one + gain / cap.upper for gain in self.minus_loss(w, cap)]
        if self.task == "tilt":
            gains = [
                sign * (f[name] - self.before[name] * one) / abs(self.before[name])
                for name, sign in zip(MOMENTS, GOOD, strict=True)
            ]
            limits += [gain for gain, on in zip(gains, self.improve, strict=True) if not on]
            goals = [gain for gain, on in zip(gains, self.improve, strict=True) if on]
        elif self.task == "shortfall":
            goals = [gain / std for gain in _minus_loss(f, "expected_shortfall", LEVEL, "cautious")]
        else:
            goals = {
                "mean": lambda: [f["mean"] / std],
                "sharpe": lambda: [_product(f["mean"], f["std"], -1)],
                "variance": lambda: [-f["variance"] / std**2],
                "skewness": lambda: [f["skewness"]],
                "utility": lambda: [(1, -3, 7, -14) @ np.array([f[m] for m in MOMENTS]) / std],
            }[self.task]()
        return np.array(goals), np.array(limits).reshape(-1, len(one))

    def minus_loss(self, w, cap):
        """Rows as in `terms`, before costs. The capped loss is minus the least of them."""
        active = w if cap.relative_to is None else w - self.book
        if not active.any():
            return [np.zeros(len(w) + 2)] * (1 + METHODS[cap.method].has_kink)
        f = {name: np.append(figure, 0) for name, figure in self.figures(active).items()}
        return list(_minus_loss(f, cap.exposure, cap.level, cap.method))

    def judge(self, w):
        """The objective, and the most by which anything is missed."""
        traded = np.abs(w - self.book).sum()
        goals, limits = self.terms(w, traded)
        misses = [abs(w.sum() - 1), *(self.bounds[0] - w), *(w - self.bounds[1]), *-limits[:, 0]]
        misses += [traded - (self.turnover or np.inf), np.abs(w).sum() - (self.gross or np.inf)]
        return goals[:, 0].min(), np.max(misses)

    def ours(self):
        c, limits = self.estimate, list(self.loss_caps)
        for name, sign, bound, relative in self.caps:
            side = {"lower" if sign > 0 else "upper": bound}
            limits.append(pc.Limit(name, **side, relative_to=self.book if relative else None))
        if self.turnover or self.cost:
            limits.append(pc.Turnover(self.book, self.turnover, cost=self.cost))
        if self.gross:
            limits.append(pc.GrossExposure(self.gross))
        given = {"bounds": self.bounds, "limits": limits, "periods": self.periods}
        if self.task == "tilt":
            return c.tilt(self.book, np.array(MOMENTS)[list(self.improve)].tolist(), **given)
        if self.task == "utility":
            return c.optimize(6, **given)
        if self.task in ("variance", "shortfall"):
            risk = self.task.replace("shortfall", "expected_shortfall")
            return c.minimize(risk, level=LEVEL, **given)
        return c.maximize(self.task, **given)

    def by_cvxpy(self):
        """The Sharpe ratio is homogenised: the weights are y / k."""
        import cvxpy as cp

        mu, c2, _, _, scale = self.tensors
        std, h = self.before["std"], self.periods
        root = np.linalg.cholesky(h * scale * c2).T / std
        y, k = cp.Variable(len(mu)), cp.Variable(nonneg=True)
        traded = cp.norm1(y - k * self.book)
        mean, risk = (h * mu @ y - self.cost * traded) / std, cp.norm(root @ y)
        limits = [cp.sum(y) == k, y >= k * self.bounds[0], y <= k * self.bounds[1]]
        limits += [risk <= 1 if self.task == "sharpe" else k == 1]
        limits += [traded <= k * self.turnover] if self.turnover else []
        limits += [cp.norm1(y) <= k * self.gross] if self.gross else []
        for _, _, bound, relative in self.caps:
            limits.append(cp.norm(root @ (y - relative * k * self.book)) <= k * bound / std)
        problem = cp.Problem(cp.Maximize(-risk if self.task == "variance" else mean), limits)
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
        return [y.value / k.value] if k.value > 1e-6 else []

    def by_slsqp(self, rng):
        """On x = (level, w, |w − book|, |w|), without the parts that no limit needs."""
        n = len(self.book)
        centres = [(self.book, self.turnover or 99)] * bool(self.turnover or self.cost)
        centres += [(0 * self.book, self.gross)] if self.gross else []
        eye = np.eye(1 + n * (1 + len(centres)))
        level, weights, *sizes = np.split(eye, 1 + n * np.arange(len(centres) + 1))
        rows, sides = [eye[:0]], [[]]
        for size, (centre, most) in zip(sizes, centres, strict=True):
            rows += [size - weights, size + weights, -size.sum(axis=0)[None]]
            sides += [centre, -centre, [most]]
        rows, sides = np.vstack(rows), np.concatenate(sides)
        inner = np.vstack([weights, sizes[0].sum(axis=0) if self.cost else 0 * eye[0]])
        last = {}

        def margins(x):
            if x.tobytes() not in last:
                goals, limits = self.terms(weights @ x, inner[-1] @ x)
                values = np.r_[goals[:, 0] - x[0], limits[:, 0], rows @ x + sides]
                slopes = np.vstack([goals[:, 1:] @ inner - level, limits[:, 1:] @ inner, rows])
                last.clear()
                last[x.tobytes()] = values, slopes
            return last[x.tobytes()]

        budget = weights.sum(axis=0)
        for start in [self.book, *rng.dirichlet(np.full(n, 0.5), STARTS - 1)]:
            start = start.clip(*self.bounds)
            x = np.r_[self.judge(start)[0], start, np.ravel([abs(start - c) for c, _ in centres])]
            yield (
                weights
                @ minimize(
                    lambda x: (-x[0], -eye[0]),
                    x,
                    jac=True,
                    method="SLSQP",
                    bounds=[(None, None)] + [self.bounds] * n + [(0, None)] * (len(x) - n - 1),
                    constraints=[
                        {"type": "eq", "fun": lambda x: budget @ x - 1, "jac": lambda x: budget},
                        {
                            "type": "ineq",
                            "fun": lambda x: margins(x)[0],
                            "jac": lambda x: margins(x)[1],
                        },
                    ],
                    options={"maxiter": 100, "ftol": 1e-10},
                ).x
            )

    def peers_best(self, seed):
        is_convex = self.task in CONVEX and not self.loss_caps
        ends = self.by_cvxpy() if is_convex else self.by_slsqp(np.random.default_rng(seed))
        judged = [self.judge(w) for w in ends]
        return max((value for value, missed in judged if missed <= 1e-8), default=-np.inf)


def _product(a, b, power):
    """a·b^power, where each is a value followed by its gradient."""
    value = b[0] ** power
    return np.append(a[0] * value, value * a[1:] + a[0] * power * b[0] ** (power - 1) * b[1:])


def _minus_loss(f, loss, level, method):
    """Minus the loss by each of the method's figures, followed by its gradient."""
    s, k, model = f["skewness"], f["excess_kurtosis"], METHODS[method]
    which = LOSSES.index(loss)
    branches = np.array(model.slopes(model.branches, s[:1], k[:1], 1 - level))[:, :, which, 0]
    for value, by_s, by_k in branches.T:
        if np.isnan(value):
            # As in our own search, the normal stands in where there is no fit.
            value, by_s, by_k = METHODS["normal"].tails(s[:1], k[:1], 1 - level)[which, 0], 0, 0
        yield f["mean"] + _product(np.append(value, by_s * s[1:] + by_k * k[1:]), f["std"], 1)


def draw(sets, seed):
    rng = np.random.default_rng(seed)
    frame, lengths = list(sets.values())[rng.integers(len(sets))]
    n_rows, n = rng.choice(lengths), min(rng.choice([4, 6, 10, 13, 20]), frame.shape[1])
    first = rng.integers(len(frame) - n_rows)
    frame = frame.iloc[first : first + n_rows, np.sort(rng.permutation(frame.shape[1])[:n])]
    task, estimate = TASKS[seed % len(TASKS)], rng.choice(list(ESTIMATES.values()))(frame)
    book = rng.dirichlet(np.full(n, rng.choice([2, 1000])))
    bounds = [(0, 1), (0, 1), (0, 1.5 * book.max()), (-0.3, 1)][rng.integers(4)]
    case = Case(task, estimate, book, int(rng.choice([1, 1, 3])), bounds)
    case.turnover = rng.choice([None, None, 0.2, 0.6])
    case.gross = rng.choice([None, 1.4]) if bounds[0] < 0 else None
    held = estimate.portfolio(book).over(case.periods)
    if task not in ("variance", "skewness") and rng.random() < 0.2:
        case.cost = 0.02 * held.std
    if rng.random() < 0.6:
        case.improve = tuple((rng.random(4) < 0.3) | (np.arange(4) == rng.integers(4)))
    caps = [
        ("std", -1, held.std * rng.choice([0.03, 0.1, 0.3]), True),
        ("std", -1, held.std * rng.choice([1, 1.1]), False),
        ("skewness", 1, held.skewness - rng.choice([0, 0.1]), False),
        ("excess_kurtosis", -1, held.excess_kurtosis + rng.choice([0, 0.3]), False),
    ][: 2 if task in CONVEX else 4]
    odds = 0.2 if task in ("tilt", "shortfall") else 0.5
    case.caps = tuple(cap for cap in caps if rng.random() < (0.5 if cap[3] else odds))
    return case


def with_loss_caps(case, seed):
    """The same with caps that its book meets, most of them only just."""
    rng = np.random.default_rng([seed, 1])
    held = case.estimate.portfolio(case.book).over(case.periods)
    for loss in rng.permutation(LOSSES)[: rng.choice([1, 1, 2])].tolist():
        level = rng.choice([0.95, 0.975, 0.99])
        method = str(rng.choice(["cautious", "cautious", "cautious", "johnson", "normal"]))
        if held.excess_kurtosis <= held.skewness**2 - 2:
            # The estimate gives the book impossible moments, which only this method can read.
            method = "normal"
        own = getattr(held, loss)(level, method=method)
        # A cap is a share of its bound, so that bound is kept well above 0.
        upper = max(own, 0.1 * held.std) * rng.choice([1, 1.1])
        relative_to = None
        if rng.random() < 0.25:
            upper = held.std * rng.choice([0.1, 0.5])
            relative_to = case.book
        cap = pc.Limit(loss, upper=upper, level=level, method=method, relative_to=relative_to)
        case.loss_caps += (cap,)
    return case


def outcome(case, best):
    """`best` is the peers' figure. The objectives are all of a size of about 1."""
    try:
        if case.task == "parity":
            even = case.estimate.risk_parity("expected_shortfall", budgets=case.book, level=LEVEL)
            parts = even.risk_contributions(LEVEL, method="cautious")["expected_shortfall"]
            return "as good" if np.abs(parts / parts.sum() - case.book).max() <= 1e-8 else "failed"
        value, missed = case.judge(case.ours().weights.to_numpy())
    except (ValueError, RuntimeError) as error:
        if "impossible moments" in str(error):
            return "refused: impossible moments"
        if "positive mean" in str(error) and best <= 1e-9:
            return "refused: no solution"
        if case.task == "parity" and "is riskless" in str(error):
            least = case.estimate.minimize("expected_shortfall", level=LEVEL)
            return "refused: no solution" if least.utility >= 0 else "failed"
        return "failed"
    margin = 1e-6 * max(1, abs(value))
    if not missed <= 1e-8:
        return "failed"
    return "worse" if value < best - margin else "better" if value > best + margin else "as good"


def print_outcomes(cases):
    rows = []
    for seed, case in cases:
        best = None if case.task == "parity" else case.peers_best(seed)
        rows.append((case.task, outcome(case, best)))
    tasks, outcomes = zip(*rows, strict=True)
    print_table(pd.crosstab(pd.Series(tasks, name="task"), pd.Series(outcomes), margins=True))


def main(folder, count=1000):
    warnings.simplefilter("ignore")
    sets, count = read_sets(folder), int(count)
    print_outcomes((seed, draw(sets, seed)) for seed in range(count))
    # A risk parity takes no limits.
    seeds = [seed for seed in range(count, 2 * count) if TASKS[seed % len(TASKS)] != "parity"]
    print_outcomes((seed, with_loss_caps(draw(sets, seed), seed)) for seed in seeds[: count // 2])


if __name__ == "__main__":
    main(*sys.argv[1:])
