"""Curves with steps and forbidden zones."""

from dataclasses import dataclass
from itertools import pairwise

import cvxpy as cp
import numpy as np

import ioa
from ioa import curves
from tests.random_models.brute_force import grid_search, share_out
from tests.random_models.case import Twin, cost_on_grid, make_case
from tests.random_models.terms import Terms

SPELLINGS = ("table", "piecewise", "np.where", "if")
# The open side of a step is never reached. The brute force comes this near, as a fraction.
BESIDE = 1e-7


def _stepped(draw, upper):
    """A curve on [0, upper] that steps up and down, and the positions of its steps.

    The twin allows no tolerance at a step, so a point on the wrong side gets the wrong cost.
    """
    rng, spelling, count = draw.rng, draw.shape(SPELLINGS), int(draw.rng.integers(1, 5))
    at = upper * np.sort(rng.choice(np.arange(1, 20), count, replace=False)) / 20
    at = [float(f"{z:.6g}") for z in at] if draw.chance(0.6) else at * rng.uniform(0.95, 1)
    edges = np.array([0, *at, upper])
    start, rise = draw.unit * rng.uniform(-1, 1, (2, count + 1))
    bulge = draw.unit * rng.uniform(-1, 1, count + 1) * (spelling != "table")
    right_holds = spelling == "table" or draw.chance(0.5)

    def piece(k, z):
        t = (z - edges[k]) / (edges[k + 1] - edges[k])
        return start[k] + rise[k] * t + bulge[k] * t * (1 - t)

    def with_where(z):
        value = piece(0, z)
        for k, step in enumerate(at, start=1):
            value = np.where(z >= step if right_holds else z > step, piece(k, z), value)
        return value

    def with_if(z):
        for k, step in enumerate(at):
            if z < step or (z == step and not right_holds):
                return piece(k, z)
        return piece(count, z)

    if spelling == "table":
        costs = np.column_stack([start, start + rise]).ravel()
        curve = curves.table(np.repeat(edges, 2)[1:-1], costs)
    elif spelling == "piecewise":
        pieces = [
            ioa.Curve(lambda z, k=k: piece(k, z), *ends) for k, ends in enumerate(pairwise(edges))
        ]
        curve = curves.piecewise(pieces if right_holds else pieces[::-1])
    else:
        curve = ioa.Curve(with_where if spelling == "np.where" else with_if, 0, upper)
    return Twin(curve, with_where, 0, upper), np.array(at)


def steps(draw, summed=False, integer=False):
    """Two stepped curves meet a demand. If `summed`, the first one's argument is a sum."""
    upper = 20.0 * draw.rng.integers(1, 4) if integer else draw.width
    (f, f_steps), (g, g_steps) = _stepped(draw, upper), _stepped(draw, upper)
    slope, sign = draw.rng.uniform(0, 1, 2) * draw.unit / upper, draw.rng.choice([1, -1])
    total = upper * draw.rng.uniform(0.2, 1.7)

    def in_arguments(xp, z, y):
        return f(z) + sign * g(y) + slope[0] * z + slope[1] * y, [z + y >= total]

    def model(xp, x, y):
        return in_arguments(xp, x + y if summed else x, y)

    own = [np.outer(at, [1 - BESIDE, 1, 1 + BESIDE]).ravel() for at in (f_steps, g_steps)]
    axes = [
        np.unique(np.clip([*f.axis(), *mine, *(total * (1 + 1e-12) - theirs)], 0, upper))
        for mine, theirs in (own, own[::-1])
    ]
    whole = (integer, integer and (summed or draw.chance(0.5)))
    axes = [np.arange(int(upper) + 1) if w else axis for w, axis in zip(whole, axes, strict=True)]
    best = grid_search(cost_on_grid(in_arguments), axes)
    return make_case(model, [cp.Variable(integer=each) for each in whole], best)


@dataclass
class _Zoned:
    """Twins side by side, with a forbidden zone between each and the next."""

    twins: list[Twin]

    def __call__(self, z, on=None):
        if isinstance(z, cp.Expression):
            return curves.piecewise([twin.curve for twin in self.twins])(z, on=on)
        if not isinstance(z, Terms):
            return np.fmin.reduce([twin(z) for twin in self.twins])
        nearest = min(self.twins, key=lambda twin: max(twin.lower - z.value, z.value - twin.upper))
        return nearest(z, on=on)


def zones(draw):
    """Plants share a load. All ends lie on the grid, so it finds a point if there is any."""
    rng, count, switched = draw.rng, int(draw.rng.integers(1, 5)), draw.chance(0.4)
    z = np.arange(257) * 2.0 ** np.floor(np.log2(draw.width / 256))
    plants = []
    for _ in range(count):
        ends = np.sort(rng.choice(z[::16], (rng.integers(2, 4), 2), replace=False), axis=None)
        plants.append(_Zoned([draw.curve(*pair, any_sign=True)[0] for pair in ends.reshape(-1, 2)]))
    total, charge = int(rng.integers(1, 230 * count)), rng.uniform(0, 1, count) * draw.unit

    def model(xp, x, on=(None,) * count):
        cost = sum(plant(x[j], on=on[j]) for j, plant in enumerate(plants))
        return cost + charge @ on if switched else cost, [x.sum() == total * z[1]]

    tables = np.nan_to_num([plant(z) for plant in plants], nan=np.inf)
    if switched:
        tables += charge[:, None]
        tables[:, 0] = np.minimum(tables[:, 0], 0)
    switches = [cp.Variable(count, boolean=True)] if switched else []
    return make_case(model, [cp.Variable(count), *switches], share_out(tables, total))
