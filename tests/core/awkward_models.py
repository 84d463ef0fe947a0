"""Seeded models with awkward numbers, judged by a grid that shares no code with the solver.

Two activities share a demand, so the feasible set is a line. For a long run:
``python tests/core/awkward_models.py 50`` solves 50 models of each kind.
"""

import sys
from collections import Counter

import cvxpy as cp
import numpy as np

import ioa_core
from ioa_core import Split, Term

KINDS = (
    "plain",
    "cost units",
    "argument units",
    "generous",
    "steep",
    "tiny entry",
    "tiny integer",
    "big-M",
    "budget",
    "mixed",
)


def draw_curve(rng, steep):
    """A function, its slope and its deflection point."""
    a, d = rng.uniform(0.5, 2), rng.uniform(2, 6)
    curves = [
        (lambda z: a * np.exp(z - d), lambda z: a * np.exp(z - d), 0),
        (lambda z: a * (z / d) ** 6 - z, lambda z: 6 * a * z**5 / d**6 - 1, 0),
        (lambda z: a * ((z - d) ** 3 + d**3), lambda z: 3 * a * (z - d) ** 2, d),
        (lambda z: a * (z - d) ** 2 + 1, lambda z: 2 * a * (z - d), 0),
        (lambda z: 20 * a * np.log1p(z), lambda z: 20 * a / (1 + z), np.inf),
    ]
    return curves[rng.integers(2 if steep else 5)]


def in_units(curve, upper, money, length):
    function, slope, deflection = curve
    return Split(
        lambda z: money * function(z / length),
        lambda z, _: money * slope(z / length) / length,
        *(length * np.array([0, min(deflection, upper), upper])),
    )


def judge(kind, seed):
    """One of right, refused, stalled and false."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    has = {k: k == kind or (kind == "mixed" and rng.random() < 0.35) for k in KINDS}

    def power(name, low, high, otherwise):
        return 10 ** rng.uniform(low, high) if has[name] else otherwise

    money, length = power("cost units", -9, 12, 1), power("argument units", -9, 9, 1)
    upper = power("generous", 1.2, rng.choice([4, 9]), power("steep", 1.1, 1.9, 12))
    tiny, crumb = power("tiny entry", -30, -3, 0), power("tiny integer", -12, -2, 1)
    big_m = power("big-M", 1.2, 12, 12)
    curves = [draw_curve(rng, has["steep"]) for _ in range(2)]
    demand, least, price, fee = rng.uniform([4, 0, -10, 0], [12, 5, 10, 20])
    most = rng.choice([3, np.ceil(3 / crumb)])  # A few crumbs, or enough of them to matter.
    least *= rng.choice([0, 1, 1])
    budget = curves[0][0](rng.uniform(1, 8)) if has["budget"] else np.inf

    def costs(first):
        """The true cost of giving `first` to the first activity; infinite where forbidden."""
        second, spent = demand - first, curves[0][0](first)
        crumbs = np.ceil(np.maximum(least - first - tiny * second, 0) / crumb - 1e-12)
        total = spent + curves[1][0](second) + price * first + fee * (second > 0)
        return np.where((crumbs <= most) & (spent <= budget), total + 4 * crumb * crumbs, np.inf)

    grid = np.linspace(0, demand, 200_001)
    optimum = costs(grid).min()

    z, on, n = cp.Variable(2), cp.Variable(boolean=True), cp.Variable(integer=True)
    terms = [Term(in_units(c, upper, money, length), z[j]) for j, c in enumerate(curves)]
    rows = [
        cp.sum(z) == demand * length,
        z[1] <= big_m * length * on,
        z[0] + tiny * z[1] + crumb * length * n >= least * length,
        *(n >= 0, n <= most),
        *([terms[0].cost <= money * budget] if has["budget"] else []),
    ]
    f = money * (price * z[0] / length + fee * on + 4 * crumb * n)
    try:
        with np.errstate(all="ignore"):
            result = ioa_core.solve(f, rows, terms, gap=1e-3)
    except ValueError as error:
        assert str(error).endswith((ioa_core.CURE, "ioa.solve.")), error
        return "refused"

    size = max(abs(optimum), 1) if optimum < np.inf else 0
    true = result.bound / money <= optimum + 1e-5 * size and result.status != "unbounded"
    if result.objective < np.inf:
        (first, second), slack = z.value / length, 2e-6 * (demand + least)
        spent = curves[0][0](first)
        total = spent + curves[1][0](second) + f.value / money
        true &= (
            abs(first + second - demand) <= slack
            and min(first, second) >= -slack
            and second <= big_m * on.value.round() * (1 + 2e-6)
            and first + tiny * second + crumb * n.value.round() >= least - slack
            and 0 <= n.value.round() <= most
            and spent <= budget + 2.1e-6 * abs(budget)
            and abs(total - result.objective / money) <= 1e-5 * max(abs(total), 1)
        )
    if result.status == "optimal":
        true &= result.objective / money <= optimum + 1.1e-3 * size
    if result.status == "infeasible":
        true &= optimum == np.inf
    assert bool(result.reason) == (result.status == "stalled")
    return "false" if not true else "stalled" if result.reason else "right"


if __name__ == "__main__":
    for kind in KINDS:
        print(f"{kind:15}", dict(Counter(judge(kind, seed) for seed in range(int(sys.argv[1])))))
