"""A bound that needs no trust in the LP solver.

Give each row any price, and pay for the row instead of imposing it. What is left falls apart into
one tiny problem for each column, and its optimum is no higher than the LP's: that is weak duality.
Poor prices make a poor bound, but never a false one. Every entry of the matrix takes part, in the
user's units, including those that the solver never saw.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ioa.model.linear import Linear
from ioa.model.scale import Scaling
from ioa.search.master import Master
from ioa.tolerances import CANCELLED, GENEROUS, NOISE, SCALED_SIZE
from ioa_core import Array


@dataclass(frozen=True, eq=False)
class DualBound:
    """No point costs less than `value` plus the `surcharge` on each unit that it departs by."""

    value: float
    reduced_cost: Array
    surcharge: Array  # The reduced cost, after the cheapest weight's has moved to its switch.


class WeakDuality:
    """For a master with any further rows."""

    def __init__(self, master: Master, linear: Linear, scaling: Scaling) -> None:
        self.master, self.linear, self.origin = master, linear, scaling.origin
        self.by_column = sp.csr_array(linear.matrix.T)
        self._reach = GENEROUS * SCALED_SIZE * scaling.column_unit
        far = linear.upper - linear.lower > self._reach
        far[master.weights] = False
        self._far = np.flatnonzero(far)
        self._far_entries = abs(self.by_column[self._far]) if len(self._far) else None

    def bound(
        self, prices: Array, lower: Array, upper: Array, with_costs: bool = True
    ) -> DualBound:
        """Without the costs, a positive value proves that there is no point at all."""
        linear, vertices, weights = self.linear, self.master.vertices, self.master.weights
        limit = np.where(prices > 0, linear.row_lower, linear.row_upper)
        unpriced = np.isinf(limit)
        prices, limit = np.where(unpriced, 0.0, prices), np.where(unpriced, 0.0, limit)
        cost, offset = (linear.cost, linear.offset) if with_costs else (0 * linear.cost, 0.0)
        reduced_cost = cost - self.by_column @ prices

        # The weights of an argument add up to its switch, which so pays for the cheapest of them.
        surcharge = reduced_cost.copy()
        allowed = np.where(upper[weights] > 0, reduced_cost[weights], np.inf)
        cheapest = vertices.least_by_argument(allowed)
        cheapest[np.isinf(cheapest)] = 0.0
        surcharge[weights] = 0
        np.add.at(surcharge, self.master.model.arguments.switch, cheapest)

        best = np.where(surcharge > 0, lower, upper)
        if self._far_entries is not None:
            far = self._far
            terms = np.abs(cost[far]) + self._far_entries @ np.abs(prices)
            far = far[np.abs(surcharge[far]) <= CANCELLED * terms]
            reach = self._reach[far]
            near = np.clip(best[far], self.origin[far] - reach, self.origin[far] + reach)
            best[far] = np.clip(near, lower[far], upper[far])
        paid, charged = prices * limit, surcharge * best
        rounding = NOISE * (np.abs(paid).sum() + np.abs(charged).sum() + abs(offset))
        value = paid.sum() + charged.sum() + offset - rounding
        surcharge[weights] = allowed - np.repeat(cheapest, vertices.counts)
        return DualBound(float(value), reduced_cost, surcharge)
