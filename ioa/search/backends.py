"""The MILP solvers. Each takes a programme as it is, and none lets an exception through."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np

from ioa.errors import InputError
from ioa.model.linear import Linear
from ioa.search.commercial import solve_by_cplex, solve_by_gurobi
from ioa.search.highs import HighsStatus, new_highs
from ioa.search.milp_call import Found, Limits, failure, finishes
from ioa_core import Clock, Status

PACKAGES = {"HIGHS": "highspy", "SCIP": "pyscipopt", "CPLEX": "cplex", "GUROBI": "gurobipy"}

# Presolve would substitute the counts away, and these heuristics cost more than they find.
HIGHS_OPTIONS = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def check_solver(solver: str | None) -> str:
    name = "HIGHS" if solver is None else str(solver).upper()
    if name not in BACKENDS:
        raise InputError(
            f"The solver {solver!r} is not a MILP solver whose proven bound ioa can read; "
            f"use {', '.join(BACKENDS)}."
        )
    if not find_spec(PACKAGES[name]):
        raise InputError(f"The MILP solver {name} is not installed; pip install {PACKAGES[name]}.")
    return name


def _solve_by_highs(linear: Linear, limits: Limits, clock: Clock) -> Found:
    found = _run_highs(linear, limits, clock, HIGHS_OPTIONS)
    if found.bound == np.inf and found.nodes <= 1:
        # Without presolve HiGHS has called feasible MILPs infeasible, and always at the root.
        return _run_highs(linear, limits, clock, HIGHS_OPTIONS | {"presolve": "on"})
    return found


def _run_highs(linear: Linear, limits: Limits, clock: Clock, settings: dict[str, Any]) -> Found:
    is_mip = bool(linear.integer.any())
    options = {
        "mip_rel_gap": limits.relative_gap,
        "mip_abs_gap": limits.absolute_gap,
        "objective_bound": limits.cutoff if is_mip else np.inf,
        "time_limit": clock.remaining(),
    }
    highs = new_highs(linear, settings | options)
    for moment in (highs.cbMipInterrupt, highs.cbSimplexInterrupt):
        moment.subscribe(lambda event: event.interrupt(clock.interrupted))
    if not finishes(highs.run, clock):
        return Found()
    status, info = highs.getModelStatus(), highs.getInfo()
    nodes = max(info.mip_node_count, 0)
    if status == HighsStatus.kTimeLimit:
        clock.heed(Status.TIME_LIMIT)
    if status == HighsStatus.kInfeasible:
        return Found(np.inf, nodes=nodes)
    if status not in (HighsStatus.kOptimal, HighsStatus.kTimeLimit, HighsStatus.kInterrupt):
        return failure("HiGHS", highs.modelStatusToString(status))
    solution = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    if is_mip:
        return Found(info.mip_dual_bound, solution, nodes)
    return Found(
        info.objective_function_value if status == HighsStatus.kOptimal else -np.inf, solution
    )


def _solve_by_scip(linear: Linear, limits: Limits, clock: Clock) -> Found:
    from pyscipopt import Model, quicksum

    scip, matrix = Model(), linear.matrix
    scip.hideOutput()
    columns = zip(linear.integer, linear.lower, linear.upper, linear.cost, strict=True)
    x = [
        scip.addVar("", "I" if whole else "C", low, high, cost)
        for whole, low, high, cost in columns
    ]
    for row, (low, high) in enumerate(zip(linear.row_lower, linear.row_upper, strict=True)):
        if clock.stop():
            return Found()
        entries = range(matrix.indptr[row], matrix.indptr[row + 1])
        activity = quicksum(matrix.data[k] * x[matrix.indices[k]] for k in entries)
        scip.addCons((activity >= max(low, -scip.infinity())) <= min(high, scip.infinity()))
    scip.setParam("limits/gap", limits.relative_gap)
    scip.setParam("limits/absgap", limits.absolute_gap)
    scip.setParam("limits/time", min(clock.remaining(), 1e20))
    scip.setParam("misc/catchctrlc", False)
    if not finishes(scip.optimizeNogil, clock, interrupt=scip.interruptSolve):
        return Found()
    status, nodes = scip.getStatus(), scip.getNTotalNodes()
    if status == "timelimit":
        clock.heed(Status.TIME_LIMIT)
    if status == "infeasible":
        return Found(np.inf, nodes=nodes)
    if status not in ("optimal", "gaplimit", "timelimit", "userinterrupt"):
        return failure("SCIP", status)
    bound = scip.getDualbound()
    solution = np.array([scip.getVal(column) for column in x]) if scip.getNSols() else None
    return Found(-np.inf if scip.isInfinity(abs(bound)) else bound, solution, nodes)


def _guarded(
    name: str, solve: Callable[[Linear, Limits, Clock], Found]
) -> Callable[[Linear, Limits, Clock], Found]:
    def guarded(linear: Linear, limits: Limits, clock: Clock) -> Found:
        try:
            return solve(linear, limits, clock)
        except Exception as error:  # SCIP reports its failures as a plain Exception.
            return failure(name, error)

    return guarded


BACKENDS = {
    "HIGHS": _guarded("HiGHS", _solve_by_highs),
    "SCIP": _guarded("SCIP", _solve_by_scip),
    "CPLEX": _guarded("CPLEX", solve_by_cplex),
    "GUROBI": _guarded("Gurobi", solve_by_gurobi),
}
