"""Relaxations without a lower bound: cut them until they have one, or find a ray."""

import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np

from ioa.frontend.program import Program
from ioa.milp import Lp, Milp
from ioa_core import Clock, Status


def bound_relaxation(program: Program, clock: Clock) -> Status | None:
    """None once the relaxation is bounded. `UNBOUNDED` holds only if a feasible point exists."""
    milp = _with_curves_held(program)
    pull = np.where(milp.cost > 0, milp.lower, milp.upper)[milp.cost != 0]
    if np.isfinite(pull).all():
        return None
    for radius in 10.0 ** np.arange(1, 11):
        if not _is_unbounded(program, milp, clock):
            return None
        if radius == 10 and _has_ray(program, milp):
            return Status.UNBOUNDED
        _cut_within(program, milp, radius, clock)
    return clock.stop() or Status.STALLED


def _with_curves_held(program: Program) -> Milp:
    """The directions in which the relaxation never ends. No curve takes part in one."""
    milp, terms = program.milp, program.terms
    limits = (milp.lower, milp.upper, milp.row_lower, milp.row_upper)
    lower, upper, row_lower, row_upper = (np.where(np.isfinite(x), 0.0, x) for x in limits)
    held = np.concatenate([terms.z, terms.cost])
    lower[held] = upper[held] = 0
    return replace(milp, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def _is_unbounded(program: Program, directions: Milp, clock: Clock) -> bool:
    if len(program.cones):
        matrix, lower, upper = program.cones.rows()
        directions = directions.with_rows(matrix, np.zeros_like(lower), upper)
    lp = Lp(directions, program.typical_cost, clock)
    lp.solve()
    return lp.unbounded


def _has_ray(program: Program, directions: Milp) -> bool:
    cones = program.cones
    if not len(cones):
        return True
    d, rows = replace(directions, integer=np.zeros_like(directions.integer)).in_cvxpy()
    for k in range(len(cones)):
        x, u, s = (part[[k], :-1] @ d for part in (cones.x, cones.u, cones.s))
        if cones.u[[k], :-1].nnz == 0:  # Stated linearly, since a cone this thin defeats solvers.
            rows.append(x <= 0 if cones.exponential[k] else x == 0)
        else:
            rows.append(
                cp.ExpCone(x, u, s) if cones.exponential[k] else cp.quad_over_lin(x, u) <= s
            )
    search = cp.Problem(
        cp.Minimize(directions.cost / np.abs(directions.cost).max() @ d), [*rows, cp.abs(d) <= 1]
    )
    with warnings.catch_warnings(action="ignore"):
        search.solve(solver=cp.CLARABEL)
    return search.status == cp.OPTIMAL and search.value < -1e-3


def _cut_within(program: Program, directions: Milp, radius: float, clock: Clock) -> None:
    """Cut the cones at optima inside a box. Cuts are valid wherever they are taken."""
    reach = radius * program.magnitudes
    boxed = replace(
        directions,
        lower=np.maximum(directions.lower, -reach),
        upper=np.minimum(directions.upper, reach),
    )
    matrix, lower, upper = program.cones.rows()
    lp = Lp(boxed.with_rows(matrix, np.zeros_like(lower), upper), program.typical_cost, clock)
    for _ in range(20):
        cuts = program.cones.separate(lp.primal()) if lp.solve() < 0 and not clock.stop() else None
        if cuts is None:
            return
        program.cones.cuts.append(cuts)
        lp.add_rows(cuts[0], np.zeros_like(cuts[1]), cuts[2])
