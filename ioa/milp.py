"""Linear and mixed-integer programmes in matrix form, and the solvers that take them."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import cvxpy as cp
import highspy
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ioa.errors import InputError
from ioa_core import Array, Clock, Status

Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
Model = highspy.HighsModelStatus

SOLVERS = ("HIGHS", "SCIP")
# Solvers see costs in a unit that makes the objective about this large,
OBJECTIVE_SIZE = 2.0**13
# and each bound they prove is lowered by this many units, to allow for their tolerances.
RESOLUTION = 1e-5


@dataclass(frozen=True, eq=False)
class Milp:
    """Minimise cost·x + offset over row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Array
    offset: float
    matrix: sp.csc_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Mask

    def with_rows(self, matrix: sp.sparray, lower: Array, upper: Array) -> "Milp":
        if not len(lower):
            return self
        return replace(
            self,
            matrix=sp.vstack([self.matrix, matrix], format="csc"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def with_columns(
        self, cost: Array, matrix: sp.sparray | None, lower: Any, upper: Any, integer: Any = False
    ) -> "Milp":
        count = len(cost)
        matrix = sp.csc_array((len(self.row_lower), count)) if matrix is None else matrix
        return replace(
            self,
            cost=np.concatenate([self.cost, cost]),
            matrix=sp.hstack([self.matrix, matrix], format="csc"),
            lower=np.concatenate([self.lower, np.broadcast_to(lower, count)]),
            upper=np.concatenate([self.upper, np.broadcast_to(upper, count)]),
            integer=np.concatenate([self.integer, np.broadcast_to(integer, count)]),
        )

    def in_cvxpy(self) -> tuple[cp.Variable, list[cp.Constraint]]:
        whole = (np.flatnonzero(self.integer),) if self.integer.any() else False
        x = cp.Variable(len(self.cost), integer=whole, bounds=[self.lower, self.upper])
        matrix = sp.csr_array(self.matrix)
        equal = self.row_lower == self.row_upper
        below, above = np.isfinite(self.row_upper) & ~equal, np.isfinite(self.row_lower) & ~equal
        rows = [matrix[equal] @ x == self.row_upper[equal]] if equal.any() else []
        rows += [matrix[below] @ x <= self.row_upper[below]] if below.any() else []
        rows += [matrix[above] @ x >= self.row_lower[above]] if above.any() else []
        return x, rows


def sparse_from(shape: tuple[int, int], *parts: tuple[Index, Index, Array | float]) -> sp.csc_array:
    """A matrix from batches of rows, columns and values."""
    rows, columns = (np.concatenate([part[k] for part in parts]) for k in (0, 1))
    values = np.concatenate([np.broadcast_to(part[2], len(part[0])) for part in parts])
    return sp.csc_array((values, (rows, columns)), shape=shape)


def implied_upper_bounds(milp: Milp) -> Array:
    """The upper bounds, with missing ones read off rows whose other terms are all bounded."""
    if np.isfinite(milp.upper[milp.lower == 0]).all():
        return milp.upper
    entries, implied = sp.coo_array(milp.matrix), np.full(len(milp.upper), np.inf)
    row, column, value = (part[entries.data != 0] for part in (*entries.coords, entries.data))
    for weight, limit in ((value, milp.row_upper), (-value, -milp.row_lower)):
        least = weight * np.where(weight > 0, milp.lower[column], milp.upper[column])
        room = limit - np.bincount(row, least, len(limit))
        wanted = (weight > 0) & (milp.lower[column] == 0)
        np.minimum.at(implied, column[wanted], np.maximum(room[row[wanted]], 0) / weight[wanted])
    return np.where(np.isinf(milp.upper), implied, milp.upper)


@dataclass(frozen=True, eq=False)
class Answer:
    """A proven bound, the best solution found, and any reason to give up."""

    bound: float = -np.inf
    solution: Array | None = None
    stop: Status | None = None


def check_solver(solver: str) -> str:
    name = str(solver).upper()
    if name not in SOLVERS:
        raise InputError(
            f"The solver {solver!r} is not a MILP solver whose proven bound ioa can read; "
            f"use {' or '.join(SOLVERS)}."
        )
    if name == "SCIP" and name not in cp.installed_solvers():
        raise InputError("The MILP solver SCIP is not installed; pip install pyscipopt.")
    return name


def cost_unit(size: float) -> float:
    """A power of two, so that scaling rounds nothing."""
    return float(2.0 ** np.round(np.log2(size)) / OBJECTIVE_SIZE)


def load(milp: Milp, unit: float, options: dict[str, Any], relaxed: bool = False) -> highspy.Highs:
    highs = highspy.Highs()
    common = {"output_flag": False, "parallel": "off", "small_matrix_value": 1e-12}
    for option, value in (common | options).items():
        highs.setOptionValue(option, value)
    matrix = milp.matrix
    status = highs.passModel(
        *(*matrix.shape[::-1], matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)),
        *(milp.offset / unit, milp.cost / unit, milp.lower, milp.upper),
        *(milp.row_lower, milp.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        (milp.integer & (not relaxed)).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        highs.clearModel()  # It then ends as "empty", which every caller reads as a stall.
    return highs


class Lp:
    """The linear relaxation of a `Milp`, kept alive so that each solve starts from the last."""

    def __init__(self, milp: Milp, size: float, clock: Clock, tolerance: float = 1e-7) -> None:
        self.unit, self.clock = cost_unit(size), clock
        options = {"presolve": "off", "primal_feasibility_tolerance": tolerance}
        self.highs = load(milp, self.unit, options, relaxed=True)
        self.unbounded = False

    def solve(self) -> float:
        """The optimal value, less the resolution; inf if infeasible, and -inf if unknown."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.clock.remaining())
        self.highs.run()
        status = self.highs.getModelStatus()
        self.unbounded = status in (Model.kUnbounded, Model.kUnboundedOrInfeasible)
        if status == Model.kOptimal:
            return (self.highs.getObjectiveValue() - RESOLUTION) * self.unit
        return np.inf if status == Model.kInfeasible else -np.inf

    def primal(self) -> Array:
        return np.array(self.highs.getSolution().col_value)

    def row_duals(self) -> Array:
        return np.array(self.highs.getSolution().row_dual) * self.unit

    def add_rows(self, matrix: sp.csr_array, lower: Array, upper: Array) -> None:
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self.highs.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data)


def solve_milp(
    milp: Milp,
    solver: str,
    size: float,
    tolerance: float,
    clock: Clock,
    cutoff: float = np.inf,
    options: dict[str, Any] | None = None,
) -> Answer:
    """Solve to the absolute `tolerance`, for an objective of about `size`.

    Solutions worse than `cutoff` are not looked for, so the bound never exceeds it.
    `options` are for HiGHS.
    """
    if clock.stop():
        return Answer(stop=clock.stop())
    if not len(milp.cost):  # Solvers refuse a model in which everything is already fixed.
        fits = (milp.row_lower <= 1e-9).all() and (milp.row_upper >= -1e-9).all()
        return Answer(milp.offset, np.empty(0)) if fits else Answer(stop=Status.INFEASIBLE)
    unit = cost_unit(size)
    if solver == "HIGHS":
        tuned = {"mip_rel_gap": 0.0, "mip_abs_gap": tolerance / unit} | (options or {})
        answer = _solve_by_highs(milp, unit, tuned, cutoff, clock)
    else:
        answer = _solve_by_scip(milp, unit, tolerance, clock)
    # A cost that dwarfs the objective leaves its rounding error in the solver's sums.
    rounding = 1e-14 * np.abs(milp.cost).max(initial=0.0)
    if answer.stop == Status.INFEASIBLE and cutoff < np.inf:
        return Answer(cutoff - rounding)
    return replace(answer, bound=min((answer.bound - RESOLUTION) * unit, cutoff) - rounding)


def _solve_by_highs(
    milp: Milp, unit: float, options: dict[str, Any], cutoff: float, clock: Clock
) -> Answer:
    is_mip = bool(milp.integer.any())
    limits = {"time_limit": clock.remaining()}
    highs = load(
        milp, unit, options | limits | ({"objective_bound": cutoff / unit} if is_mip else {})
    )
    # The callback is also the only moment at which Python can run its handler for Ctrl-C.
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.interrupted))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Model.kInfeasible:
        return Answer(stop=Status.INFEASIBLE)
    if status not in (Model.kOptimal, Model.kTimeLimit, Model.kInterrupt):
        return Answer(stop=Status.STALLED)
    solution = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
    if status == Model.kOptimal:
        return Answer(info.mip_dual_bound if is_mip else info.objective_function_value, solution)
    bound = info.mip_dual_bound if is_mip else -np.inf
    return Answer(bound, solution, clock.stop() or Status.TIME_LIMIT)


def _solve_by_scip(milp: Milp, unit: float, tolerance: float, clock: Clock) -> Answer:
    if (milp.lower > milp.upper).any():
        return Answer(stop=Status.INFEASIBLE)
    x, rows = milp.in_cvxpy()
    problem = cp.Problem(cp.Minimize(milp.cost / unit @ x), rows)
    limits = {"limits/absgap": tolerance / unit, "limits/time": min(clock.remaining(), 1e20)}
    data, chain, _ = problem.get_problem_data(cp.SCIP)
    with warnings.catch_warnings(action="ignore"):
        outcome = chain.solve_via_data(problem, data, solver_opts={"scip_params": limits})
    model = outcome["model"]
    endings = {
        "optimal": None,
        "gaplimit": None,
        "timelimit": Status.TIME_LIMIT,
        "userinterrupt": Status.INTERRUPTED,
        "infeasible": Status.INFEASIBLE,
    }
    stop = endings.get(model.getStatus(), Status.STALLED)
    if stop in (Status.INFEASIBLE, Status.STALLED):
        return Answer(stop=stop)
    bound = model.getDualbound()
    bound = -np.inf if model.isInfinity(abs(bound)) else bound + milp.offset / unit
    solution = np.array(outcome["primal"])[: x.size] if model.getNSols() else None
    return Answer(bound, solution, stop)
