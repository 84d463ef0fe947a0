"""A large LP of which the solver sees only the columns that have proved useful.

Its bounds come from weak duality over *all* columns: any prices on the rows give a valid bound,
so a missing column cannot make one too high. The solver's tolerance is trusted only on columns
that have no finite bound.
"""

from dataclasses import dataclass, replace

import highspy
import numpy as np
import scipy.sparse as sp

from ioa.milp import RESOLUTION, Index, Mask, Milp, Model, cost_unit, load
from ioa_core import Array, Clock

OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}  # Devex restarts cheaply.


class NoAnswer(Exception):
    """The LP solver ran out of time or into numerical trouble."""


@dataclass(frozen=True, eq=False)
class Solved:
    """No point of the node costs less than `bound` plus the `reduced` costs that it incurs."""

    bound: float
    x: Array
    reduced: Array


class PricedLp:
    """The last columns are weights, in groups that begin at `starts` and sum to `switches`."""

    def __init__(
        self, milp: Milp, active: Mask, starts: Index, switches: Index, size: float, clock: Clock
    ) -> None:
        self.milp, self.starts, self.switches, self.clock = milp, starts, switches, clock
        self.unit = cost_unit(size)
        self.by_column = milp.matrix.T
        self.group_sizes = np.diff(starts, append=len(milp.cost))
        self.active, self.columns = active.copy(), np.flatnonzero(active)
        self.lower, self.upper = milp.lower[active], milp.upper[active]
        seen = replace(milp, cost=milp.cost[active], matrix=milp.matrix[:, self.columns])
        seen = replace(seen, lower=self.lower, upper=self.upper, integer=milp.integer[active])
        self.highs = load(seen, self.unit, OPTIONS, relaxed=True)

    def solve(self, lower: Array, upper: Array, cutoff: float, slack: float) -> Solved | float:
        """Solve to within `slack`; or just a bound, as soon as one reaches `cutoff`."""
        stop_at = cutoff + slack
        while True:
            status = self._run(lower, upper, stop_at)
            if status == Model.kInfeasible:
                _, exists, ray = self.highs.getDualRay()
                if not exists:
                    raise NoAnswer
                proof, reduced, gains = self._dual_bound(ray / np.abs(ray).max(), lower, upper, 0.0)
                if proof > 1e-9:
                    return np.inf
                if not self._bring_in(reduced, gains, lower, upper):
                    raise NoAnswer
                continue
            solution = self.highs.getSolution()
            prices = np.array(solution.row_dual) * self.unit
            bound, reduced, gains = self._dual_bound(prices, lower, upper, 1.0)
            bound -= RESOLUTION * self.unit
            if bound >= cutoff:
                return bound
            close = (
                status == Model.kOptimal
                and self.highs.getObjectiveValue() * self.unit - bound <= slack
            )
            if not close and self._bring_in(reduced, gains, lower, upper):
                continue
            if status != Model.kOptimal:
                stop_at = np.inf
                continue
            if bound == -np.inf:
                raise NoAnswer
            x = np.zeros(len(lower))
            x[self.columns] = solution.col_value
            return Solved(bound, x, reduced)

    def estimate(self, lower: Array, upper: Array, cutoff: float) -> float:
        """The value with the present columns only: quick, and no bound."""
        if self._run(lower, upper, cutoff) != Model.kOptimal:
            return np.inf
        return self.highs.getObjectiveValue() * self.unit

    def activate(self, columns: Index, lower: Array, upper: Array) -> bool:
        columns = np.unique(columns[~self.active[columns]])
        if not len(columns):
            return False
        matrix = self.milp.matrix
        lengths = matrix.indptr[columns + 1] - matrix.indptr[columns]
        starts = np.cumsum(lengths) - lengths
        entries = np.repeat(matrix.indptr[columns] - starts, lengths) + np.arange(lengths.sum())
        self.highs.addCols(
            *(len(columns), self.milp.cost[columns] / self.unit, lower[columns], upper[columns]),
            *(len(entries), starts.astype(np.int32)),
            *(matrix.indices[entries].astype(np.int32), matrix.data[entries]),
        )
        self.active[columns] = True
        self.columns = np.concatenate([self.columns, columns])
        self.lower = np.concatenate([self.lower, lower[columns]])
        self.upper = np.concatenate([self.upper, upper[columns]])
        return True

    def add_cuts(self, cuts: sp.csr_array) -> None:
        """Rows cuts·x ≥ 0."""
        lower, upper = np.zeros(cuts.shape[0]), np.full(cuts.shape[0], np.inf)
        self.milp = self.milp.with_rows(cuts, lower, upper)
        self.by_column = self.milp.matrix.T
        seen = cuts[:, self.columns]
        starts, columns = seen.indptr[:-1].astype(np.int32), seen.indices.astype(np.int32)
        self.highs.addRows(len(lower), lower, upper, seen.nnz, starts, columns, seen.data)

    def drop_slack_cuts(self, first: int) -> None:
        """Remove the rows from `first` on that the latest solution does not touch."""
        keep = np.array(self.highs.getSolution().row_value) <= 1e-6
        keep[:first] = True
        self.highs.deleteRows(int((~keep).sum()), np.flatnonzero(~keep).astype(np.int32))
        milp = self.milp
        matrix, lower, upper = milp.matrix[keep], milp.row_lower[keep], milp.row_upper[keep]
        self.milp = replace(milp, matrix=matrix, row_lower=lower, row_upper=upper)
        self.by_column = self.milp.matrix.T

    def _run(self, lower: Array, upper: Array, cutoff: float) -> highspy.HighsModelStatus:
        lower, upper, highs = lower[self.columns], upper[self.columns], self.highs
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self.lower, self.upper = lower, upper
        highs.setOptionValue("objective_bound", cutoff / self.unit)
        highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.remaining())
        for _ in range(2):
            highs.run()
            status = highs.getModelStatus()
            if status in (Model.kOptimal, Model.kInfeasible, Model.kObjectiveBound):
                return status
            highs.clearSolver()  # A fresh basis usually cures numerical trouble.
        raise NoAnswer

    def _dual_bound(
        self, prices: Array, lower: Array, upper: Array, cost_weight: float
    ) -> tuple[float, Array, Array]:
        """The Lagrangian bound, the reduced costs behind it, and the LP's own reduced costs."""
        milp, first = self.milp, self.starts[0]
        limit = np.where(prices > 0, milp.row_lower, milp.row_upper)
        prices = np.where(np.isfinite(limit), prices, 0.0)
        gains = cost_weight * milp.cost - self.by_column @ prices
        # A group that is on pays for its cheapest weight, so that cost moves to its switch.
        reduced = gains.copy()
        weights = np.where(upper[first:] > 0, gains[first:], np.inf)
        cheapest = np.minimum.reduceat(weights, self.starts - first)
        cheapest[np.isinf(cheapest)] = 0.0
        reduced[first:] = weights - np.repeat(cheapest, self.group_sizes)
        reduced[self.switches] += cheapest
        best = np.where(reduced[:first] > 0, lower[:first], upper[:first])
        noise = 1e-7 * self.unit + 1e-12 * np.abs(milp.cost[:first]) if cost_weight else 1e-12
        best[np.isinf(best) & (np.abs(reduced[:first]) <= noise)] = 0
        bound = prices[prices != 0] @ limit[prices != 0] + reduced[:first] @ best
        return bound + cost_weight * milp.offset, reduced, gains

    def _bring_in(self, reduced: Array, gains: Array, lower: Array, upper: Array) -> bool:
        """Activate the columns that would help most: at most the cheapest weight of a group."""
        first = self.starts[0]
        helps = np.flatnonzero((gains < -1e-9 * self.unit) & ~self.active & (upper > 0))
        weights, others = helps[helps >= first], helps[helps < first]
        others = others[np.argsort(gains[others])[: len(self.milp.row_lower)]]
        return self.activate(np.concatenate([others, weights[reduced[weights] == 0]]), lower, upper)
