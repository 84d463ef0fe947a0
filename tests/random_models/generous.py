"""Intervals up to 1e9 around an optimum near 10, with the range limited in every possible way."""

import cvxpy as cp
import numpy as np

import ioa
from tests.random_models.brute_force import grid_search, search_shares
from tests.random_models.case import Twin, cost_on_grid, make_case
from tests.random_models.wide_curves import (
    DEFINED_BELOW_ZERO,
    LEVELLING,
    RISING,
    STRIDE,
    WIDE_SHAPES,
    WINDOW,
    end_of_reach,
    window_axis,
)


def rewards(draw, count):
    """Slopes too gentle to outweigh a rising curve outside the window."""
    return draw.rng.uniform(0.4, 1, count) * draw.unit / STRIDE


def roomy(draw):
    """An interval far wider than the stretch in which anything happens."""
    rng, u = draw.rng, draw.unit
    a, b, reach = rng.uniform(1, 4), rng.uniform(-1, 1), 10.0 ** rng.integers(1, 6)
    function = (
        lambda z: u * (z**4 - a * z**2 + b * z),
        lambda z: u * (np.abs(z) / 10 - np.exp(-((z - a) ** 2))),
        lambda z: u * (np.abs(z) ** 0.5 + (z - a) ** 2),
        lambda z: u * (np.abs(z) / 10 - np.tanh(z - a)),
    )[rng.integers(4)]
    lower = rng.choice([0, -reach])
    f = Twin(ioa.Curve(function, lower, reach), function, lower, reach)
    best = grid_search(function, [np.linspace(max(lower, -10), 10, 2001)])
    return make_case(lambda xp, x: (f(x), []), [cp.Variable()], best)


def limited_by_objective(draw):
    """Clipping a point to the window keeps the row and lowers the cost."""
    f, g, (a, b) = draw.wide_curve(), draw.wide_curve(), rewards(draw, 2)
    lead, coupled = draw.rng.integers(4), draw.chance(0.5)

    def model(xp, x, y):
        return f(x) + g(y) - a * x - b * y, [x - y <= lead] if coupled else []

    best = grid_search(cost_on_grid(model), [window_axis(f), window_axis(g)])
    return make_case(model, [cp.Variable(), cp.Variable()], best)


def limited_by_rows(draw):
    """The variables' bounds, or linear rows, hold both arguments within the window."""
    f, g = (draw.wide_curve(WIDE_SHAPES, DEFINED_BELOW_ZERO) for _ in range(2))
    (a, b), sign = rewards(draw, 2), draw.rng.choice([1, -1])
    low, high, form = draw.rng.integers(3), draw.rng.integers(14, 21), draw.rng.integers(3)

    def model(xp, x, y):
        rows = (
            lambda: [],
            lambda: [x >= low, y >= low, x + y <= high],
            lambda: [x >= low, x <= y, 2 * y - x <= high],
        )
        return f(x) + sign * g(y) - a * x - sign * b * y, rows[form]()

    axis = np.linspace(low, high, 16 * (high - low) + 1)
    variables = [cp.Variable(bounds=None if form else [low, high]) for _ in range(2)]
    return make_case(model, variables, grid_search(cost_on_grid(model), [axis, axis]))


def limited_by_convex_constraint(draw):
    """Each of the three regions lies within `radius` of its centre, along both axes."""
    f, g = (draw.wide_curve(RISING + LEVELLING, DEFINED_BELOW_ZERO) for _ in range(2))
    (a, b), sign = rewards(draw, 2), draw.rng.choice([1, -1])
    (x0, y0), radius = draw.rng.uniform(7, 12, 2), draw.rng.uniform(2, 7)
    form = draw.rng.integers(3)

    def model(xp, x, y):
        p, q = x - x0, y - y0
        if form == 0:
            region = xp.square(p) + xp.square(q) <= radius**2
        elif form == 1:
            region = (cp.norm(cp.hstack([p, q])) if xp is cp else np.hypot(p, q)) <= radius
        else:
            region = xp.abs(p) + xp.abs(q) <= radius
        return f(x) + sign * g(y) - a * x - sign * b * y, [region]

    def in_polar_form(share, angle):
        """A grid of this form has points all along the region's edge."""
        p, q = np.cos(angle), np.sin(angle)
        length = share * radius / (np.abs(p) + np.abs(q) if form == 2 else 1)
        return cost_on_grid(model)(x0 + length * p, y0 + length * q)

    best = grid_search(in_polar_form, [np.linspace(0, 1 - 1e-12, 81), np.linspace(-4, 4, 401)])
    return make_case(model, [cp.Variable(), cp.Variable()], best)


def demand(draw, switched=False):
    """No share is negative, and none gains by passing both the total and the window."""
    count, exact = int(draw.rng.integers(2, 6)), draw.chance(0.5)
    shapes = WIDE_SHAPES if exact else RISING + LEVELLING
    twins = [draw.wide_curve(shapes, two_sided=()) for _ in range(count)]
    total = float(draw.rng.integers(3 * count, 11 * count))
    charge = draw.rng.uniform(0.05, 1, count) * draw.unit * switched

    def model(xp, x, on=(None,) * count):
        cost = sum(twin(x[j], on=on[j]) for j, twin in enumerate(twins))
        met = x.sum() == total if exact else x.sum() >= total
        return cost + charge @ on if switched else cost, [met]

    def share_cost(j, z):
        cost = twins[j](z) + charge[j]
        return np.where(switched & (z == 0), np.minimum(cost, 0), cost)

    def objective(totals, costs):
        return np.where(totals == total if exact else totals >= total, costs, np.inf)

    best = search_shares(share_cost, [(0, max(total, WINDOW))] * count, objective)
    switches = [cp.Variable(count, boolean=True)] if switched else []
    return make_case(model, [cp.Variable(count), *switches], best)


def curve_budget(draw):
    """The most output for a budget. No curve can take more than the others' least leaves it."""
    rng, count = draw.rng, int(draw.rng.choice([1, 2, 2, 3, 4, 5]))
    twins, worth = [draw.wide_curve() for _ in range(count)], rng.uniform(0.5, 2, count)
    least = np.array([grid_search(twin, [window_axis(twin)]) for twin in twins])
    budget = sum(twin.function(rng.uniform(4, 14)) for twin in twins) + 0.05 * draw.unit
    if draw.chance(0.15):
        budget = least.sum() - rng.uniform(0.1, 1) * draw.unit
    spare = budget - least.sum() + 1e-3 * draw.unit

    def model(xp, x):
        return -(worth @ x), [sum(twin(x[j]) for j, twin in enumerate(twins)) <= budget]

    ranges = [
        (w * max(twin.lower, -WINDOW), w * end_of_reach(twin, own + spare))
        for twin, w, own in zip(twins, worth, least, strict=True)
    ]
    best = search_shares(
        lambda j, output: twins[j](output / worth[j]),
        ranges,
        lambda outputs, costs: np.where(costs <= budget, -outputs, np.inf),
    )
    draw.unit = STRIDE
    return make_case(model, [cp.Variable(count)], best)


def curve_target(draw):
    """The least outlay that reaches a target. No share exceeds a known feasible point's outlay."""
    rng, count = draw.rng, int(draw.rng.integers(1, 5))
    twins = [draw.wide_curve(RISING + LEVELLING, two_sided=()) for _ in range(count)]
    price, known = rng.uniform(0.5, 2, count), rng.uniform(6, 16, count)
    target = sum(twin.function(z) for twin, z in zip(twins, known, strict=True)) - 0.02 * draw.unit
    cap, out_of_reach = price @ known + 1, draw.chance(0.15)
    if out_of_reach:
        axes = [
            np.linspace(0, min(cap / p, f.upper), 801) for f, p in zip(twins, price, strict=True)
        ]
        most = sum(twin(axis).max() for twin, axis in zip(twins, axes, strict=True))
        target = most + 0.1 * (abs(most) + draw.unit)

    def model(xp, x):
        reached = sum(twin(x[j]) for j, twin in enumerate(twins)) >= target
        return price @ x, [reached, price @ x <= cap] if out_of_reach else [reached]

    best = search_shares(
        lambda j, outlay: -twins[j](outlay / price[j]),
        [(0, cap)] * count,
        lambda outlays, losses: np.where((-losses >= target) & (outlays <= cap), outlays, np.inf),
    )
    draw.unit = STRIDE
    return make_case(model, [cp.Variable(count)], best)


def shared_argument(draw):
    """One curve in the objective, and another of the same argument in a constraint.

    Far from 0 the second is above its level. That is infeasible, or else the first is rising.
    """
    f, g, (reward,) = draw.wide_curve(), draw.wide_curve(two_sided=()), rewards(draw, 1)
    at_most, level = draw.chance(0.5), g.function(draw.rng.uniform(4, 16)) + 0.02 * draw.unit
    sign = draw.rng.choice([1, -1]) if at_most else 1
    if at_most and draw.chance(0.2):
        level = grid_search(g, [window_axis(g)]) - draw.rng.uniform(0.1, 1) * draw.unit

    def model(xp, x):
        return sign * (f(x) - reward * x), [g(x) <= level if at_most else g(x) >= level]

    best = grid_search(cost_on_grid(model), [np.linspace(0, end_of_reach(g, level), 8001)])
    return make_case(model, [cp.Variable()], best)
