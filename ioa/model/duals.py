"""The constraints' ``dual_value``."""

import cvxpy as cp
from cvxpy.constraints import SOC, ExpCone

from ioa_core import Array


def clear_duals(problem: cp.Problem) -> None:
    for constraint in problem.constraints:
        for dual in constraint.dual_variables:
            dual.save_value(None)


def assign_duals(problem: cp.Problem, prices: list[Array] | None) -> None:
    """`prices` has, for each constraint, those of the rows that CVXPY compiles it to."""
    if prices is None:
        return
    totals: dict[int, Array] = {}  # A constraint may be listed twice.
    for constraint, own in zip(problem.constraints, prices, strict=True):
        total = totals[constraint.id] = totals.get(constraint.id, 0.0) + own
        if len(total) != constraint.size:  # It was rewritten as rows of another kind.
            continue
        if isinstance(constraint, SOC | ExpCone):
            constraint.save_dual_value(total)
        else:
            constraint.save_dual_value(total.reshape(constraint.shape, order="F")[()])
