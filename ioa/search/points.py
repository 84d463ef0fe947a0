"""How the tree finds feasible points: round each LP's solution, and now and then polish one."""

import numpy as np

from ioa.model.check import Incumbent
from ioa.model.linear import Mask, row_of_entries
from ioa.model.model import Model
from ioa.search.master import Master
from ioa.search.polish import polish
from ioa_core import Array, Clock

POLISH_FROM = 64  # In nodes. A search that lasts longer has time to polish feasible points too.


class PointFinder:
    """For the solutions of one master."""

    def __init__(self, master: Master, incumbent: Incumbent, clock: Clock) -> None:
        self.master, self.model, self.incumbent, self.clock = master, master.model, incumbent, clock
        self._rounds_up = _rounds_up(self.model)
        # With cones or curves in constraints, an LP's solution is seldom feasible.
        self._needs_polish = bool(len(self.model.cones) or self.model.constrained_terms.any())
        self._leaves_without_gain = 0

    def round_to_incumbent(self, x: Array, expected_cost: float) -> bool:
        """False if x, with its integers rounded, might have been better but is infeasible."""
        rounded, linear = self._rounded(x), self.master.linear
        may_win = expected_cost + linear.cost @ (rounded - x) < self.incumbent.objective
        return not may_win or self.incumbent.offer(rounded)

    def polish_at_node(self, x: Array, is_feasible: bool, nodes: int, tolerance: float) -> None:
        may_repair = not is_feasible and (self._needs_polish or self.incumbent.point is None)
        is_worth_it = may_repair or nodes >= POLISH_FROM
        if is_worth_it and _is_power_of_two(nodes):
            self._polish(self._rounded(x), tolerance)

    def polish_at_leaf(self, x: Array, is_feasible: bool, tolerance: float) -> None:
        """Neighbouring leaves mostly descend to the same point, so ever fewer are polished."""
        if is_feasible and not self._needs_polish:
            return
        self._leaves_without_gain += 1
        if _is_power_of_two(self._leaves_without_gain):
            before = self.incumbent.cutoff
            self._polish(x, tolerance)
            if self.incumbent.objective < before:
                self._leaves_without_gain = 0

    def _rounded(self, x: Array) -> Array:
        own, rounded = x[: len(self._rounds_up)], x.copy()
        is_whole = self.model.linear.integer & (np.abs(own - np.round(own)) < 1e-12)
        rounded[: len(own)] = np.select(
            [is_whole, self._rounds_up], [np.round(own), np.ceil(own)], own
        )
        return rounded

    def _polish(self, x: Array, tolerance: float) -> None:
        polish(self.model, self.master.on_its_side(x), self.incumbent, tolerance / 100, self.clock)


def _is_power_of_two(count: int) -> bool:
    return count & (count - 1) == 0


def _rounds_up(model: Model) -> Mask:
    """The switches, and the integers that no row holds down."""
    linear, matrix = model.linear, model.linear.matrix
    holds_down = (matrix.data > 0) | np.isfinite(linear.row_lower)[row_of_entries(matrix)]
    rounds_up = linear.integer.copy()
    rounds_up[matrix.indices[holds_down]] = False
    rounds_up[model.arguments.switch] = True
    return rounds_up
