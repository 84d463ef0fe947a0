"""Relaxations without a lower bound: find a ray of the problem, or cut until there is a bound.

Everything here is about directions: the constraints with their constants dropped. No curve takes
part in a direction, since its interval is finite.
"""

import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ioa.frontend.cones import Cones
from ioa.frontend.program import Program
from ioa.frontend.scaling import rescale
from ioa.milp import Lp, Mask, Milp
from ioa_core import Array, Clock, Status

ROUNDS = 200


def bound_relaxation(program: Program, clock: Clock) -> Status | None:
    """None once the relaxation is bounded. `UNBOUNDED` holds only if a feasible point exists."""
    directions, cones = _directions(program), program.cones
    pull = np.where(directions.cost > 0, directions.lower, directions.upper)
    if np.isfinite(pull[directions.cost != 0]).all():
        return None
    if _has_straight_ray(directions, cones, clock):
        return Status.UNBOUNDED
    if not len(cones):
        return None
    for attempt in range(ROUNDS):
        matrix, lower, upper = cones.rows()
        relaxed = directions.with_rows(matrix, np.zeros_like(lower), upper)
        lp = Lp(relaxed, program.typical_cost, clock)
        lp.solve()
        if not lp.unbounded:
            return None
        if attempt == 0 and _has_conic_ray(directions, cones):
            return Status.UNBOUNDED
        ray = _steepest(relaxed, clock)
        if ray is None or not cones.cut_direction(ray):
            break
    return clock.stop() or Status.STALLED


def _directions(program: Program) -> Milp:
    milp, terms = program.milp, program.terms
    limits = (milp.lower, milp.upper, milp.row_lower, milp.row_upper)
    lower, upper, row_lower, row_upper = (np.where(np.isfinite(x), 0.0, x) for x in limits)
    held = np.concatenate([terms.z, terms.cost])
    lower[held] = upper[held] = 0
    cost, real = np.where(lower < upper, milp.cost, 0.0), np.zeros_like(milp.integer)
    return Milp(cost, 0.0, milp.matrix, row_lower, row_upper, lower, upper, real)


def _steepest(directions: Milp, clock: Clock) -> Array | None:
    """The direction within the unit box that lowers the cost most, if any does."""
    boxed = replace(directions, lower=directions.lower.clip(-1), upper=directions.upper.clip(max=1))
    lp = Lp(boxed, np.abs(boxed.cost).max() or 1.0, clock, tolerance=1e-10)
    if not np.isfinite(lp.solve()):
        return None
    d = lp.primal()
    return d if boxed.cost @ d < -1e-9 * np.abs(boxed.cost) @ np.abs(d) else None


def _certain_ray(directions: Milp, clock: Clock) -> Array | None:
    """A ray that owes nothing to a tolerance. A second try gives all costs the same size."""
    cost, rows = np.abs(directions.cost), np.ones(len(directions.row_lower))
    for units in (np.ones_like(cost), 1 / np.where(cost > 0, cost, 1)):
        d = _steepest(rescale(directions, units, rows), clock)
        if d is not None:
            d = np.clip(d * units, directions.lower, directions.upper)
            activity = directions.matrix @ d
            excess = np.maximum(activity - directions.row_upper, directions.row_lower - activity)
            if (excess <= 1e-9 * (abs(directions.matrix) @ np.abs(d))).all():
                return d
    return None


def _has_straight_ray(directions: Milp, cones: Cones, clock: Clock) -> bool:
    """Whether the cost falls for ever, at a steady rate or at a slowing one as -log w does.

    A cone that can be opened ever wider at no cost holds nothing back, so it is left out.
    """
    x, u, s = (part[:, :-1] for part in (cones.x, cones.u, cones.s))
    room = s + sp.diags_array(1.0 * ~cones.exponential) @ u
    budget = sp.csr_array(directions.cost[None, :])
    kept: Mask = np.ones(len(cones), bool)
    while True:
        falls = np.where(cones.exponential[kept], -np.inf, 0.0)
        inside = directions.with_rows(x[kept], falls, np.zeros_like(falls))
        if _certain_ray(inside, clock) is not None:
            return True
        if not kept.any():
            return False
        free = inside.with_rows(budget, np.array([-np.inf]), np.zeros(1))
        d = _certain_ray(replace(free, cost=-room[kept].sum(axis=0)), clock)
        if d is None or not (opened := kept & (room @ d > 1e-9 * np.abs(d).max())).any():
            return False
        kept &= ~opened


def _has_conic_ray(directions: Milp, cones: Cones) -> bool:
    """Whether the cost falls for ever along the inside of a cone, as ‖x‖ - 2x does."""
    thin = np.diff(cones.u[:, :-1].indptr) == 0
    if thin.all():
        return False
    d, rows = directions.in_cvxpy()
    for exponential in (False, True):
        for is_thin in (False, True):
            at = (cones.exponential == exponential) & (thin == is_thin)
            if not at.any():
                continue
            x, u, s = (part[at][:, :-1] @ d for part in (cones.x, cones.u, cones.s))
            if is_thin:  # Stated linearly, since a cone with no inside defeats solvers.
                rows.append(x <= 0 if exponential else x == 0)
            elif exponential:
                rows.append(cp.ExpCone(x, u, s))
            else:
                rows.append(cp.SOC(u + s, cp.vstack([2 * x, u - s])))
    cost = directions.cost / np.abs(directions.cost).max()
    search = cp.Problem(cp.Minimize(cost @ d), [*rows, cp.abs(d) <= 1])
    try:
        with warnings.catch_warnings(action="ignore"):
            search.solve(solver=cp.CLARABEL)
    except cp.SolverError:
        return False
    return search.status == cp.OPTIMAL and search.value < -1e-3
