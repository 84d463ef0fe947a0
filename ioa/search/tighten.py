"""Narrow arguments by LP: the least and the most that all the rows together allow."""

from dataclasses import replace
from itertools import product

import numpy as np

from ioa.model.linear import Linear, Mask
from ioa.model.model import Model
from ioa.model.narrow import argument_ranges, column_ranges, confined
from ioa.model.scale import scale
from ioa.search.highs import Ending, Simplex
from ioa.tolerances import CANCELLED, ENDLESS, NOISE
from ioa_core import Array, Clock

PATIENCE = 20  # LPs in a row that find no end, after which the others are not tried.


def tightened_by_rows(model: Model, chosen: Mask, clock: Clock) -> Model:
    """Finds ends for the `chosen` arguments, where the linear rows have any.

    So it does for the cheap side of each cost, without which a good point would narrow nothing.
    """
    linear, columns = model.linear.relaxed(), column_ranges(model).copy()
    linear = replace(
        linear,
        cost=np.zeros(linear.column_count),
        lower=np.where(linear.lower < -ENDLESS, -np.inf, linear.lower),
        upper=np.where(linear.upper > ENDLESS, np.inf, linear.upper),
    )
    simplex = Simplex(linear, scale(linear), np.ones(linear.column_count, bool), clock)
    costs = np.setdiff1d(np.flatnonzero(model.linear.cost), model.terms.value)
    for wanted in (
        product(np.unique(model.arguments.z[chosen]), (1, -1)),
        zip(costs, np.sign(model.linear.cost[costs]), strict=True),
    ):
        failures = 0
        for column, side in wanted:
            ends = columns.lower if side > 0 else columns.upper
            if abs(ends[column]) <= ENDLESS or failures > PATIENCE or clock.stop():
                continue
            cost = side * (np.arange(linear.column_count) == column).astype(float)
            simplex.set_cost(cost)
            is_solved = simplex.run() == Ending.OPTIMAL
            least = _dual_bound(linear, cost, simplex.prices()) if is_solved else -np.inf
            ends[column] = side * max(side * ends[column], least)
            failures = 0 if least > -np.inf else failures + 1
    return confined(model, columns, argument_ranges(model))


def _dual_bound(linear: Linear, cost: Array, prices: Array) -> float:
    """By weak duality, as in `duality.py`."""
    limit = np.where(prices > 0, linear.row_lower, linear.row_upper)
    prices, limit = np.where(np.isinf(limit), 0.0, prices), np.where(np.isinf(limit), 0.0, limit)
    reduced_cost = cost - prices @ linear.matrix
    best = np.where(reduced_cost > 0, linear.lower, linear.upper)
    terms = np.abs(cost) + np.abs(prices) @ abs(linear.matrix)
    best[np.isinf(best) & (np.abs(reduced_cost) <= CANCELLED * terms)] = 0
    parts = np.append(prices * limit, reduced_cost * best)
    return float(parts.sum() - NOISE * np.abs(parts).sum())
