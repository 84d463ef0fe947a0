"""The tight master."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ioa.frontend.program import Program
from ioa.milp import Milp, solve_milp
from ioa.polish import polish
from ioa.tight.estimates import Estimates
from ioa.vertices import VertexModel
from ioa_core import Clock, Step

HIGHS_OPTIONS = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class TightMaster:
    def __init__(self, program: Program, solver: str) -> None:
        self.program, self.solver, self.best = program, solver, Step()
        self.estimates = Estimates(program)

    def solve(self, gap: float, clock: Clock) -> Step:
        program, size = self.program, self.program.size(self.best)
        model = VertexModel(
            program, self.estimates.vertices(), program.milp.lower, program.milp.upper
        )
        cutoff = self.best.objective - 0.9 * gap * size
        answer = solve_milp(
            self._with_counts(model),
            self.solver,
            size,
            gap * size / 2,
            clock,
            cutoff,
            HIGHS_OPTIONS,
        )
        self.latest = [model.point(solution) for solution in answer.solutions[:1]]
        for x in self.latest:
            step = polish(program, x, size, gap * size / 100, clock)
            self.best = step if step.objective < self.best.objective else self.best
        return replace(
            self.best,
            bound=answer.bound,
            stop=answer.stop,
            arguments=program.arguments(self.latest[0]) if self.latest else np.empty(0),
            points=self.estimates.points(),
            tangent_points=tuple(t.points for t in self.estimates.tangents),
        )

    def refine(self, step: Step) -> bool:
        grown = False
        for x in self.latest + ([self.best.solution] if self.best.solution is not None else []):
            z = self.program.arguments(x)
            for split, members in self.program.groups.items():
                at = z[members]
                for j in members:
                    tangents = self.estimates.tangents[j]
                    if len(tangents.points):
                        grown |= tangents.add(
                            np.array(
                                [
                                    split.tangent_point(h, tangents.points)
                                    for h in at[at >= split.deflection]
                                ]
                            )
                        )
                at = at[at < split.deflection]
                grown |= self.estimates.split_chords(
                    np.repeat(members, len(at)), np.tile(at, len(members))
                )
            cuts = self.program.cones.separate(x)
            if cuts is not None and np.any(cuts[1] - cuts[0] @ x > 2e-6):
                self.program.cones.cuts.append(cuts)
                grown = True
        return grown

    def _with_counts(self, model: VertexModel) -> Milp:
        e, (lower, deflection, _) = self.estimates, self.program.marks
        rows = []
        for fraction in (0, 1 / 3, 2 / 3, 1):
            beyond = np.flatnonzero(
                e.a >= (lower + (fraction - 1e-9) * (deflection - lower))[e.term]
            )
            rows.append(model.binaries[beyond[np.diff(e.term[beyond], prepend=-1) != 0]])
        milp = model.milp.with_columns(np.zeros(4), None, 0, len(lower), True)
        matrix = sp.lil_array((4, len(milp.cost)))
        for k, row in enumerate(rows):
            matrix[k, row], matrix[k, len(model.milp.cost) + k] = 1, -1
        return milp.with_rows(matrix.tocsr(), np.zeros(4), np.zeros(4))
