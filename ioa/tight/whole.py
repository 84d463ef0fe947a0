"""The tight master as one MILP per iteration. It takes any model, and any MILP solver."""

from dataclasses import replace

import numpy as np

from ioa.frontend.program import Program
from ioa.milp import Milp, solve_milp, sparse_from
from ioa.polish import polish
from ioa.tight.estimates import Estimate
from ioa.tight.ingredients import Ingredients
from ioa.vertices import VertexModel, Vertices
from ioa_core import Array, Clock, Step

CHORDS = 3
TANGENTS = 16
# Presolve would substitute the counts away, and these heuristics cost more than they find.
HIGHS_OPTIONS = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class WholeMaster:
    def __init__(self, program: Program, solver: str, use: Ingredients, best: Step) -> None:
        self.program, self.solver, self.use, self.best = program, solver, use, best
        self.shared = {split: Estimate(split, CHORDS, TANGENTS) for split in program.groups}
        self.estimates = [self.shared[split] for split in program.terms.splits]
        self.latest: list[Array] = []
        self.size = program.size(best)

    def solve(self, gap: float, clock: Clock) -> Step:
        program, self.size = self.program, self.program.size(self.best)
        tolerance = gap * self.size
        model = VertexModel(program, self._vertices(), program.milp.lower, program.milp.upper)
        counted = self.use.counts and len(self.estimates) > 2
        answer = solve_milp(
            self._with_counts(model) if counted else model.milp,
            *(self.solver, self.size, tolerance / 2, clock),
            cutoff=self.best.objective - 0.9 * tolerance,
            options=HIGHS_OPTIONS if len(self.estimates) else None,
        )
        self.latest = [] if answer.solution is None else [model.point(answer.solution)]
        for x in self.latest:
            step = polish(program, x, self.size, tolerance / 100, clock)
            self.best = step if step.objective < self.best.objective else self.best
        shown = self.latest[0] if self.latest else self.best.solution
        return replace(
            self.best,
            bound=answer.bound,
            stop=answer.stop,
            arguments=np.empty(0) if shown is None else program.arguments(shown),
            points=tuple(estimate.points for estimate in self.estimates),
            tangent_points=tuple(estimate.tangent_points for estimate in self.estimates),
        )

    def refine(self, step: Step) -> bool:
        program = self.program
        # A solve in units that were far too large is worth repeating, even with nothing new.
        grown = program.size(self.best) < self.size / 2
        for x in self.latest + ([] if self.best.solution is None else [self.best.solution]):
            z = program.arguments(x)
            for split, terms in program.groups.items():
                grown |= self.shared[split].refine(z[terms], 1)
            grown |= program.cones.cut_off(x)
        return grown

    def _vertices(self) -> Vertices:
        lines = {estimate: _segments(estimate) for estimate in self.shared.values()}
        lengths = [lines[estimate].shape[1] for estimate in self.estimates]
        z, cost, opens = np.hstack([np.empty((3, 0)), *(lines[e] for e in self.estimates)])
        term = np.repeat(np.arange(len(lengths)), lengths)
        return Vertices(term, z, np.minimum(cost, self._ceilings()[term]), opens > 0)

    def _ceilings(self) -> Array:
        """Costs that dwarf the best solution's only harm the solver, and lowering one is valid."""
        milp, cost = self.program.milp, self.program.terms.cost
        if self.best.solution is None:
            return np.full(len(cost), np.inf)
        with np.errstate(divide="ignore"):
            ceilings = self.best.solution[cost] + 1e7 * self.size / milp.cost[cost]
        return np.where(np.diff(milp.matrix.indptr)[cost] == 0, ceilings, np.inf)

    def _with_counts(self, model: VertexModel) -> Milp:
        """An integer for how many terms are at or beyond each of the starting points."""
        vertices, (lower, deflection, _) = model.vertices, self.program.marks
        term, start = vertices.term[vertices.first], vertices.z[vertices.first]
        counts = len(model.milp.cost) + np.arange(CHORDS + 1)
        entries = [(np.arange(CHORDS + 1), counts, -1.0)]
        for k in range(CHORDS + 1):
            threshold = lower + (k / CHORDS - 1e-12) * (deflection - lower)
            beyond = np.flatnonzero(start >= threshold[term])
            earliest = beyond[np.diff(term[beyond], prepend=-1) != 0]
            entries.append((np.full(len(earliest), k), model.binaries[earliest], 1.0))
        zeros = np.zeros(CHORDS + 1)
        milp = model.milp.with_columns(zeros, None, 0, len(lower), integer=True)
        return milp.with_rows(sparse_from((CHORDS + 1, len(milp.cost)), *entries), zeros, zeros)


def _segments(estimate: Estimate) -> Array:
    """Rows of z, cost, and whether the vertex opens a segment: each chord, then the convex part."""
    ends = np.repeat(np.arange(len(estimate.points)), 2)[1:-1]
    corners, heights = estimate.corners()
    opens = np.append(np.arange(len(ends)) % 2 == 0, np.arange(len(corners)) == 0)
    z, cost = np.append(estimate.points[ends], corners), np.append(estimate.heights[ends], heights)
    return np.array([z, cost, opens])
