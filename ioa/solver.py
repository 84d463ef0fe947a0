"""`solve`: check a CVXPY problem, hand it to a master, run the loop, and report back."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from typing import Any

import cvxpy as cp
import numpy as np

from ioa.errors import InputError
from ioa.frontend.kkt import ProgramModel
from ioa.frontend.matrices import to_matrices
from ioa.frontend.poles import Settled, clear_of_poles
from ioa.frontend.program import Program, build_program
from ioa.frontend.scope import check_scope
from ioa.frontend.unbounded import bound_relaxation
from ioa.milp import check_solver
from ioa.polish import polish
from ioa.tight.master import TightMaster
from ioa_core import Array, Clock, Iteration, KKTMaster, Master, Result, Status, run

MASTERS: dict[str, Callable[[Program, str], Master]] = {
    "tight": TightMaster,
    "kkt": lambda program, solver: KKTMaster(ProgramModel(program, solver)),
}


def solve(
    problem: cp.Problem,
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    formulation: str = "tight",
    solver: str = "HIGHS",
    verbose: bool = False,
    callback: Callable[[Iteration], None] | None = None,
) -> Result:
    """Find and prove the global optimum of a CVXPY problem that is convex apart from its curves.

    Curves may be weighted and summed in the objective and in inequality constraints. The best
    point found is written to the variables' ``.value`` (None if there is none); nothing else in
    the problem changes. ``problem.solve(method="ioa")`` takes the same options.

    Parameters
    ----------
    problem
        A minimisation or a maximisation, with continuous, integer or boolean variables.
    gap
        Stop once ``|objective - bound| <= gap * |objective|``. For an objective of zero, a floor
        that scales with the problem's units takes the place of ``|objective|``. The chapter
        "Your own problem" gives the rule in full.
    time_limit
        In seconds. Like Ctrl-C, it ends the solve with the best point and bound so far.
    formulation
        ``"tight"``, or ``"kkt"`` for the paper's much slower master.
    solver
        The MILP solver: ``"HIGHS"`` or ``"SCIP"``.
    verbose
        Print both bounds after each iteration.
    callback
        Called with each `Iteration` as it ends.

    Returns
    -------
    Result
        Its status is ``optimal`` (the gap is closed), ``time_limit``, ``interrupted``,
        ``infeasible``, ``unbounded``, or ``stalled`` (rounding stopped all progress). The point
        meets each constraint to a millionth of the size of that constraint's terms. The history
        has an entry per inverse-S stretch of each use of a curve.

    Raises
    ------
    InputError
        If the problem is out of scope, or a curve turns out not to have the shape found for it.
    """
    _check_options(gap, time_limit, formulation)
    clock = Clock(np.inf if time_limit is None else time_limit)
    solver = check_solver(solver)
    check_scope(problem)
    sign = -1.0 if isinstance(problem.objective, cp.Maximize) else 1.0
    history: list[Iteration] = []

    def report(iteration: Iteration) -> None:
        history.append(latest := _in_user_terms(iteration, program, sign))
        if verbose:
            print(
                f"iteration {len(history):3d}   bound {latest.bound:14.8g}   "
                f"objective {latest.objective:14.8g}   {latest.seconds:7.2f} s"
            )
        if callback:
            callback(latest)

    with _interruptible(clock), _values_kept(problem):
        matrices = to_matrices(problem)
        try:
            within = clear_of_poles(
                problem, matrices, lambda part: _side_solve(part, solver, clock)
            )
        except Settled as settled:
            objective = -np.inf if settled.status == Status.UNBOUNDED else np.inf
            result, point = _without_point(settled.status, objective, -np.inf), None
        else:
            program = build_program(problem, matrices, within)
            result, point = _run(program, MASTERS[formulation], solver, gap, clock, report)
            _audit(program)
    if point is None:
        for variable in problem.variables():
            variable.save_value(None)
    else:
        program.assign(point)
        result = _confirm(result, sign * _value(problem), program.size(program.price(point)), gap)
    figures = sign * result.objective + 0.0, sign * result.bound + 0.0, result.gap, clock.elapsed()
    return Result(result.status, *figures, tuple(history))


def _value(problem: cp.Problem) -> float:
    with np.errstate(all="ignore"):
        return float(np.asarray(problem.objective.expr.value).item())


def _confirm(result: Result, objective: float, size: float, gap: float) -> Result:
    """Report the user's own `objective`, and withdraw a proof that it does not bear out.

    Where a curve is vertical, a point's tolerance alone can make the two differ.
    """
    distance = (objective - result.bound) / size
    if abs(objective - result.objective) <= 1e-3 * gap * size:
        return result
    if not distance >= -1e-5:
        return replace(
            result, status=Status.STALLED, objective=objective, bound=-np.inf, gap=np.inf
        )
    status = Status.STALLED if result.status == Status.OPTIMAL and distance > gap else result.status
    bound = min(result.bound, objective)
    return replace(result, status=status, objective=objective, bound=bound, gap=max(distance, 0.0))


def _side_solve(problem: cp.Problem, solver: str, clock: Clock) -> Result:
    """Minimise a problem without curves, on the main solve's clock."""
    program = build_program(problem, to_matrices(problem), {})
    return _run(program, TightMaster, solver, 1e-4, clock)[0]


def _run(
    program: Program,
    make_master: Callable[[Program, str], Master],
    solver: str,
    gap: float,
    clock: Clock,
    report: Callable[[Iteration], None] | None = None,
) -> tuple[Result, Array | None]:
    if (program.milp.lower > program.milp.upper).any():
        return _without_point(Status.INFEASIBLE, np.inf, np.inf), None
    trouble = bound_relaxation(program, clock)
    if trouble:  # Then all depends on whether there is any feasible point.
        level = cp.Problem(cp.Minimize(0), program.problem.constraints)
        milp = replace(program.milp, cost=np.zeros_like(program.milp.cost), offset=0.0)
        master = make_master(replace(program, problem=level, milp=milp), solver)
        result, point = run(master, gap, clock)
        if point is None:
            return replace(result, bound=np.inf if result.bound == np.inf else -np.inf), None
        objective = -np.inf if trouble == Status.UNBOUNDED else np.inf
        return _without_point(trouble, objective, -np.inf), None
    result, point = run(make_master(program, solver), gap, clock, report)
    if result.status != Status.OPTIMAL:
        return result, point
    # A closed gap pins the objective down, but a flat optimum leaves the point itself rough.
    size = program.size(program.price(point))
    final = polish(program, point, size, 1e-12 * size, clock)
    if final.objective >= result.objective or final.gap_to(result.bound) > gap:
        return result, point
    if final.gap_to(result.bound) < -1e-5:  # The "proof" excludes a feasible point.
        refuted = replace(result, status=Status.STALLED, bound=-np.inf, gap=np.inf)
        return replace(refuted, objective=final.objective), final.solution
    bound = min(result.bound, final.objective)
    polished = replace(result, objective=final.objective, bound=bound, gap=final.gap_to(bound))
    return polished, final.solution


def _check_options(gap: float, time_limit: float | None, formulation: str) -> None:
    if not (isinstance(gap, Real) and 1e-8 <= gap < 1):
        raise InputError(f"The gap is {gap!r}; give a fraction from 1e-8 to below 1, such as 1e-4.")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"The time limit is {time_limit!r}; give a number of seconds, 0 or more.")
    if formulation not in MASTERS:
        raise InputError(f"The formulation is {formulation!r}; use {' or '.join(MASTERS)}.")


def _without_point(status: Status, objective: float, bound: float) -> Result:
    return Result(status, objective, bound, np.inf, 0.0, ())


def _audit(program: Program) -> None:
    for split, members in program.groups.items():
        z = split.contradiction()
        if z is not None:
            raise InputError(
                f"{program.terms.curves[members[0]]!r} does not have the shape that sampling "
                f"found near {z * program.terms.z_unit[members[0]]:.8g}, so no bound can be "
                "proved; list its inflections=, and check any derivative=."
            )


def _in_user_terms(iteration: Iteration, program: Program, sign: float) -> Iteration:
    units = program.terms.z_unit
    return Iteration(
        sign * iteration.bound,
        sign * iteration.objective,
        iteration.seconds,
        iteration.arguments * units if len(iteration.arguments) else np.full(len(units), np.nan),
        tuple(q * unit for q, unit in zip(iteration.points, units, strict=False)),
        tuple(h * unit for h, unit in zip(iteration.tangent_points, units, strict=False)),
        tuple(sign * bound for bound in iteration.inner_bounds),
    )


@contextmanager
def _values_kept(problem: cp.Problem) -> Iterator[None]:
    """Trial points are written into the variables; an error must not leave one there."""
    before = [(variable, variable.value) for variable in problem.variables()]
    try:
        yield
    finally:
        for variable, value in before:
            variable.save_value(value)


@contextmanager
def _interruptible(clock: Clock) -> Iterator[None]:
    """Turn a first Ctrl-C into a request to stop, which reaches into a running MILP."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def request_stop(*_: Any) -> None:
        clock.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def solve_method(problem: cp.Problem, **options: Any) -> float:
    """``problem.solve(method="ioa")``: also sets ``problem.value`` and ``problem.status``."""
    result = solve(problem, **options)
    known = result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
    problem._status = str(result.status) if known else cp.USER_LIMIT
    problem._value = result.objective
    return result.objective
