"""A user's problem as the `Model` of the paper's master."""

from dataclasses import replace

import cvxpy as cp

from ioa.frontend.matrices import to_matrices
from ioa.frontend.program import Program
from ioa.milp import solve_milp
from ioa.polish import polish
from ioa_core import Array, Clock, Model, Step, Term


class ProgramModel(Model):
    """Adds cones, curves in constraints, Ctrl-C and a choice of solver to the plain model."""

    def __init__(self, program: Program, solver: str) -> None:
        self.program, self.solver, self.best = program, solver, Step()
        self.latest: Array | None = None
        milp, terms = program.milp, program.terms
        self.x, constraints = milp.in_cvxpy()
        columns = zip(terms.splits, terms.z, terms.cost, terms.on, strict=True)
        own_terms = [Term(split, *(self.x[k] for k in at)) for split, *at in columns]
        super().__init__(milp.cost @ self.x + milp.offset, constraints, own_terms)

    def relax(self, rows: list[cp.Constraint], gap: float, clock: Clock) -> Step:
        program, size = self.program, self.program.size(self.best)
        if len(program.cones):
            matrix, lower, _ = program.cones.rows()
            rows = [*rows, matrix @ self.x >= lower]
        matrices = to_matrices(cp.Problem(cp.Minimize(self.objective), self.constraints + rows))
        answer = solve_milp(matrices.milp, self.solver, size, gap * size, clock)
        if answer.solution is None:
            return Step(answer.bound, stop=answer.stop)
        self.latest = x = answer.solution[matrices.columns[self.x]]
        step = program.price(x)
        if (
            step.solution is None
            or len(program.cones)
            or program.milp.matrix[:, program.terms.cost].nnz
        ):
            step = polish(program, x, size, gap * size / 100, clock)
        self.best = step if step.objective < self.best.objective else self.best
        return replace(step, bound=answer.bound, stop=answer.stop, arguments=program.arguments(x))

    def cut(self) -> bool:
        x, self.latest = self.latest, None
        return x is not None and self.program.cones.cut_off(x)
