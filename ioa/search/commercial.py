"""CPLEX and Gurobi as MILP solvers.

CVXPY builds the solver's model, with no time to solve it. The run itself is started from here,
because CVXPY would hide its errors, and offers no way to interrupt it.
"""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from ioa.model.linear import Linear
from ioa.search.milp_call import Found, Limits, failure, finishes
from ioa_core import CPLEX_OPTIONS, GUROBI_OPTIONS, Clock, Status, Verdict

ENDLESS = 1e20  # To both solvers.


def solve_by_cplex(linear: Linear, limits: Limits, clock: Clock) -> Found:
    import cplex

    options = {
        "mip.tolerances.mipgap": limits.relative_gap,
        "mip.tolerances.absmipgap": limits.absolute_gap,
        "mip.tolerances.uppercutoff": min(limits.cutoff, ENDLESS),
        "timelimit": 0,
    }
    model = _built_by_cvxpy(linear, cp.CPLEX, {"cplex_params": CPLEX_OPTIONS | options})
    model.parameters.timelimit.set(min(clock.remaining(), ENDLESS))
    aborter = model.use_aborter(cplex.Aborter())
    try:
        finished = finishes(model.solve, clock, interrupt=aborter.abort)
    except cplex.exceptions.CplexSolverError as error:
        if error.args[2] == cplex.exceptions.error_codes.CPXERR_RESTRICTED_VERSION:
            return _too_large("CPLEX", linear)
        raise
    return _found("CPLEX", Verdict.of_cplex(model), clock) if finished else Found()


def solve_by_gurobi(linear: Linear, limits: Limits, clock: Clock) -> Found:
    import gurobipy

    options = {
        "env": gurobipy.Env(params={"OutputFlag": 0}),  # The default one prints its licence.
        "MIPGap": limits.relative_gap,
        "MIPGapAbs": limits.absolute_gap,
        "Cutoff": limits.cutoff,
        "TimeLimit": 0,
    }
    model = _built_by_cvxpy(linear, cp.GUROBI, GUROBI_OPTIONS | options)
    model.reset()
    model.setParam("TimeLimit", clock.remaining())
    try:
        finished = finishes(model.optimize, clock, interrupt=model.terminate)
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            return _too_large("Gurobi", linear)
        raise
    return _found("Gurobi", Verdict.of_gurobi(model), clock) if finished else Found()


def _built_by_cvxpy(linear: Linear, solver: str, options: dict[str, Any]) -> Any:
    """The solver's own model, with the same columns."""
    whole = np.nonzero(linear.integer) if linear.integer.any() else False
    x = cp.Variable(linear.column_count, integer=whole, bounds=[linear.lower, linear.upper])
    matrix, lower, upper = linear.matrix, linear.row_lower, linear.row_upper
    equal = lower == upper
    capped, floored = ~equal & (upper < np.inf), ~equal & (lower > -np.inf)
    rows = [matrix[equal] @ x == upper[equal]] if equal.any() else []
    rows += [matrix[capped] @ x <= upper[capped]] if capped.any() else []
    rows += [matrix[floored] @ x >= lower[floored]] if floored.any() else []
    problem = cp.Problem(cp.Minimize(linear.cost @ x), rows)
    data, chain, _ = problem.get_problem_data(solver)
    return chain.solve_via_data(problem, data, solver_opts=options)["model"]


def _found(solver: str, verdict: Verdict, clock: Clock) -> Found:
    clock.heed(verdict.status)
    if verdict.status == Status.INFEASIBLE:
        return Found(np.inf, nodes=verdict.nodes)
    if verdict.status in (Status.STALLED, Status.UNBOUNDED):
        return replace(failure(solver, verdict.words), solution=verdict.point)
    bound = verdict.bound if abs(verdict.bound) < ENDLESS else -np.inf
    return Found(bound, verdict.point, verdict.nodes)


def _too_large(solver: str, linear: Linear) -> Found:
    return Found(
        trouble=f"The master has {linear.column_count} columns and {len(linear.rows)} rows, which "
        f'is over the size limit of this {solver} edition. Use a full licence, or solver="HIGHS".'
    )
