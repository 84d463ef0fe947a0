"""The user's own objective and constraints, at the values that the variables hold."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.constraints import SOC, Equality, ExpCone, NonNeg, Zero

from ioa.tolerances import FEASIBILITY, NOISE


def sense(problem: cp.Problem) -> float:
    """1 for a minimisation and -1 for a maximisation."""
    return -1.0 if isinstance(problem.objective, cp.Maximize) else 1.0


def objective_value(problem: cp.Problem) -> float:
    """The objective as something to minimise."""
    with np.errstate(all="ignore"):
        return sense(problem) * float(np.asarray(problem.objective.expr.value).item())


@dataclass(frozen=True, eq=False)
class Requirement:
    """A constraint, as an expression that must be at most zero, or zero."""

    expression: cp.Expression
    is_equality: bool = False

    def holds(self) -> bool:
        with np.errstate(all="ignore"):
            value = _dense(self.expression.value)
            excess = np.abs(value) if self.is_equality else value
            if (excess <= 0).all():
                return True
            allowed = FEASIBILITY * _dense(_size_of_terms(self.expression))
            return bool(((excess <= allowed) & (excess < np.inf)).all())


def requirement(constraint: cp.Constraint) -> Requirement:
    if isinstance(constraint, SOC):
        top, sides = constraint.args
        return Requirement(cp.norm(sides, 2, constraint.axis if sides.ndim > 1 else None) - top)
    if isinstance(constraint, ExpCone):
        x, u, s = constraint.args
        return Requirement(x + cp.rel_entr(u, s))
    if isinstance(constraint, NonNeg):
        return Requirement(-constraint.expr)
    return Requirement(constraint.expr, isinstance(constraint, Equality | Zero))


def _size_of_terms(node: cp.Expression) -> Any:
    """For each entry of an expression, the terms that make it up, added without their signs."""
    if not node.args or not node.variables():
        return abs(node.value)
    sizes = [_size_of_terms(child) for child in node.args]
    if isinstance(node, AffAtom):
        return abs(node.numeric(sizes))
    # A nonlinear term is one term. At its zero, only the rounding of its arguments is left.
    value, arguments = node.value, [_dense(child.value) for child in node.args]
    change = np.zeros(np.shape(value))
    for step in (-NOISE, NOISE):
        moved = [
            argument + step * _dense(size) * bool(child.variables())
            for child, argument, size in zip(node.args, arguments, sizes, strict=True)
        ]
        change = np.maximum(change, np.nan_to_num(np.abs(node.numeric(moved) - value), posinf=0))
    return np.abs(value) + change / FEASIBILITY


def _dense(value: Any) -> np.ndarray:
    return value.toarray() if hasattr(value, "nnz") else np.asarray(value)
