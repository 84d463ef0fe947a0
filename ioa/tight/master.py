"""The tight master: choose how to solve it."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ioa.frontend.program import Program
from ioa.tight.ingredients import IN_USE, Ingredients, without
from ioa.tight.tree import TreeMaster
from ioa.tight.whole import WholeMaster
from ioa_core import Clock, Status, Step

__all__ = ["Ingredients", "TightMaster", "without"]

# A tree this large, with no cuts of its own, is likely to need a MILP solver's.
PATIENCE = 10_000


class TightMaster:
    """Search a kept tree where the model allows; otherwise, or if that sticks, solve MILPs."""

    def __init__(self, program: Program, solver: str) -> None:
        self.program, self.solver, self.use = program, solver, IN_USE.get()
        self.stuck = False
        self.current: TreeMaster | WholeMaster
        if self.use.kept_tree and solver == "HIGHS" and _suits_tree(program):
            self.current = TreeMaster(program, self.use)
        else:
            self.current = WholeMaster(program, solver, self.use, Step())

    def solve(self, gap: float, clock: Clock) -> Step:
        step = self.current.solve(gap, clock)
        self.stuck = isinstance(self.current, TreeMaster) and (
            step.stop == Status.STALLED or (self.current.nodes > PATIENCE and not self.current.sums)
        )
        return replace(step, stop=None) if self.stuck else step

    def refine(self, step: Step) -> bool:
        if not self.stuck and self.current.refine(step):
            return True
        if isinstance(self.current, WholeMaster):
            return False
        self.current = WholeMaster(self.program, self.solver, self.use, self.current.best)
        return True


def _suits_tree(program: Program) -> bool:
    """Whether all that is not linear and continuous is the terms, and they are in the objective."""
    milp, terms = program.milp, program.terms
    if not len(terms) or len(program.cones) or milp.matrix[:, terms.cost].nnz:
        return False
    others = milp.integer & (milp.lower < milp.upper)
    others[terms.on] = False
    # A user's binary that a row equates with a switch is whole whenever the switch is.
    rows = sp.csr_array(milp.matrix)
    pairs = rows.indptr[:-1][
        (np.diff(rows.indptr) == 2) & (milp.row_lower == 0) & (milp.row_upper == 0)
    ]
    pairs = pairs[rows.data[pairs] == -rows.data[pairs + 1]]
    for one, other in ((pairs, pairs + 1), (pairs + 1, pairs)):
        others[rows.indices[one][np.isin(rows.indices[other], terms.on)]] = False
    return not others.any()
