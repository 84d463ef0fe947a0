"""Curves with one end or none. The range comes from the rows, the objective or the domain."""

import cvxpy as cp
import numpy as np

import ioa
from tests.random_models import generous
from tests.random_models.brute_force import search_shares
from tests.random_models.case import Twin, make_case
from tests.random_models.wide_curves import STRIDE


def limited_by_rows(draw):
    draw.reach = np.inf
    kinds = (generous.limited_by_rows, generous.demand, generous.curve_budget)
    return kinds[draw.rng.integers(len(kinds))](draw)


def limited_by_objective(draw):
    draw.reach = np.inf
    return generous.limited_by_objective(draw)


def _from_its_domain(draw, start):
    """A curve with no interval, whose function is undefined below `start`."""
    a, p = draw.rng.uniform([0.5, 0.3], [1.5, 0.9])
    formula = draw.shape(
        (
            lambda t: a * np.sqrt(t),
            lambda t: t**p + (t - a) ** 2,
            lambda t: t**1.5 - 2 * a * t,
            lambda t: np.log1p(3 * np.sqrt(t)) - np.tanh(4 * (t - a)),
        )
    )

    def function(z):
        return draw.unit * formula((z - start) / STRIDE)

    return Twin(ioa.Curve(function), function, start, np.inf)


def limited_by_domain(draw):
    """The shares have a given sum, and only the functions' domains hold them from below."""
    starts = draw.rng.integers(-20, 20, draw.rng.integers(2, 5)) / 4
    twins, room = [_from_its_domain(draw, start) for start in starts], draw.rng.integers(5, 40)
    total = starts.sum() + room

    def model(xp, x):
        return sum(twin(x[j]) for j, twin in enumerate(twins)), [x.sum() == total]

    best = search_shares(
        lambda j, z: twins[j](z),
        [(start, start + room) for start in starts],
        lambda totals, costs: np.where(totals == total, costs, np.inf),
    )
    return make_case(model, [cp.Variable(len(starts))], best)
