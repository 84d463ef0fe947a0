"""Searches that know nothing of the solver. Each returns the cost of a feasible point, or inf."""

import numpy as np


def grid_search(cost, axes):
    """The least `cost(*point)` on a grid, refined around its best point along the real axes."""
    best = np.inf
    for _ in range(7):
        values = np.nan_to_num(cost(*np.ix_(*axes)), nan=np.inf, posinf=np.inf)
        best = min(best, values.min())
        at = np.unravel_index(values.argmin(), values.shape)
        axes = [
            axis[[k]] if axis.dtype.kind == "i" else _around(axis, k)
            for axis, k in zip(axes, at, strict=True)
        ]
    return float(best)


def _around(axis, k):
    return np.linspace(axis[max(k - 2, 0)], axis[min(k + 2, len(axis) - 1)], 41)


def share_out(costs, total):
    """Dynamic programming: the least sum of costs[j][k_j] over whole k_j that add to `total`."""
    best = np.append(0.0, np.full(total, np.inf))
    for own in costs:
        before, best = best, np.full(total + 1, np.inf)
        for k, cost in enumerate(own[: total + 1]):
            best[k:] = np.minimum(best[k:], before[: total + 1 - k] + cost)
    return float(best[total])


def cheapest_transport(first, amounts, unit_cost):
    """Two ends share `amounts`, and the first takes `first`: best filled by greatest saving."""
    total, left = 0.0, first
    for j in np.argsort(unit_cost[0] - unit_cost[1]):
        taken = np.minimum(left, amounts[j])
        total = total + taken * unit_cost[0, j] + (amounts[j] - taken) * unit_cost[1, j]
        left = left - taken
    return total
