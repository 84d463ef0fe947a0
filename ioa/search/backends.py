"""The MILP solvers. Each takes a programme as it is, and none lets an exception through."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from ioa.errors import InputError
from ioa.model.linear import Linear
from ioa.search.highs import HighsStatus, new_highs
from ioa_core import Array, Clock

GRACE = 0.3  # Seconds that a solver gets to stop by itself, after Ctrl-C.

# Presolve would substitute the counts away, and these heuristics cost more than they find.
HIGHS_OPTIONS = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


@dataclass(frozen=True)
class Limits:
    relative_gap: float
    absolute_gap: float
    cutoff: float


@dataclass(frozen=True, eq=False)
class Found:
    """What a solver says. The bound is inf if it finds that there is no solution."""

    bound: float = -np.inf
    solution: Array | None = None
    nodes: int = 0
    trouble: str = ""


def check_solver(solver: str) -> str:
    name = str(solver).upper()
    if name not in BACKENDS:
        raise InputError(
            f"The solver {solver!r} is not a MILP solver whose proven bound ioa can read; "
            f"use {' or '.join(BACKENDS)}."
        )
    if name == "SCIP" and not find_spec("pyscipopt"):
        raise InputError("The MILP solver SCIP is not installed; pip install pyscipopt.")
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
    if not _finishes(highs.run, clock):
        return Found()
    status, info = highs.getModelStatus(), highs.getInfo()
    nodes = max(info.mip_node_count, 0)
    if status == HighsStatus.kInfeasible:
        return Found(np.inf, nodes=nodes)
    if status not in (HighsStatus.kOptimal, HighsStatus.kTimeLimit, HighsStatus.kInterrupt):
        return _failure("HiGHS", highs.modelStatusToString(status))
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
    if not _finishes(scip.optimizeNogil, clock, interrupt=scip.interruptSolve):
        return Found()
    status, nodes = scip.getStatus(), scip.getNTotalNodes()
    if status == "infeasible":
        return Found(np.inf, nodes=nodes)
    if status not in ("optimal", "gaplimit", "timelimit", "userinterrupt"):
        return _failure("SCIP", status)
    bound = scip.getDualbound()
    solution = np.array([scip.getVal(column) for column in x]) if scip.getNSols() else None
    return Found(-np.inf if scip.isInfinity(abs(bound)) else bound, solution, nodes)


def _finishes(
    run: Callable[[], object], clock: Clock, interrupt: Callable[[], None] | None = None
) -> bool:
    """Run a solver in a thread of its own, and stop waiting for it soon after Ctrl-C.

    A MILP solver looks for an interruption only between its LPs, and one LP can take minutes.
    """
    errors: list[Exception] = []

    def guarded() -> None:
        try:
            run()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    while thread.is_alive() and not clock.interrupted:
        thread.join(0.05)
    if thread.is_alive() and interrupt:
        interrupt()
    thread.join(GRACE)
    if errors:
        raise errors[0]
    return not thread.is_alive()


def _failure(solver: str, what: object) -> Found:
    return Found(trouble=f'{solver} failed on the master ({what}). Use formulation="tree".')


def _guarded(
    name: str, solve: Callable[[Linear, Limits, Clock], Found]
) -> Callable[[Linear, Limits, Clock], Found]:
    def guarded(linear: Linear, limits: Limits, clock: Clock) -> Found:
        try:
            return solve(linear, limits, clock)
        except Exception as error:  # SCIP reports its failures as a plain Exception.
            return _failure(name, error)

    return guarded


BACKENDS = {"HIGHS": _guarded("HiGHS", _solve_by_highs), "SCIP": _guarded("SCIP", _solve_by_scip)}
