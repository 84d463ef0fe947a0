"""Which problems can be solved, and what to tell the user about the others."""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.constraints import SOC, Equality, ExpCone, Inequality, NonNeg, NonPos, Zero

from ioa.curves.atom import CurveAtom
from ioa.errors import InputError

PLAIN_ATTRIBUTES = {"nonneg", "nonpos", "pos", "neg", "boolean", "integer", "bounds"}


def brief(item: Any) -> str:
    text = " ".join(str(item).split())
    return text if len(text) <= 120 else f"{text[:70]} ... {text[-45:]}"


def stored_numbers(constant: cp.Constant) -> np.ndarray:
    """The entries of a constant, without the zeros of a sparse one."""
    return constant.value.data if hasattr(constant.value, "nnz") else np.asarray(constant.value)


def check_scope(problem: cp.Problem) -> None:
    """Raise an `InputError` that names the first term the method cannot handle."""
    if not isinstance(problem, cp.Problem):
        raise InputError(
            f"ioa.solve got a {type(problem).__name__}; give it cp.Problem(objective, constraints)."
        )
    for parameter in problem.parameters():
        if parameter.value is None:
            raise InputError(f"The parameter {parameter.name()} has no value; set its .value.")
    for variable in problem.variables():
        for attribute, value in variable.attributes.items():
            if attribute not in PLAIN_ATTRIBUTES and value is not False and value is not None:
                raise InputError(
                    f"The variable {variable.name()} is declared {attribute}; declare a plain "
                    "real variable and state its structure in linear constraints."
                )
    _check_expression(problem.objective.expr)
    for constraint in problem.constraints:
        if not isinstance(
            constraint, Inequality | NonNeg | NonPos | Equality | Zero | SOC | ExpCone
        ):
            raise InputError(
                f"The constraint {brief(constraint)} is a {type(constraint).__name__}; write it "
                "with <=, >= or ==, and with squares, norms, exponentials or logarithms."
            )
        curves = [curve for side in constraint.args if (curve := _check_expression(side))]
        if curves and not isinstance(constraint, Inequality | NonNeg | NonPos):
            raise InputError(
                f"The curve {brief(curves[0])} is in the equality or cone {brief(constraint)}; "
                "use <= or >=, whichever the objective presses against."
            )


def _check_expression(node: cp.Expression) -> CurveAtom | None:
    """Check a tree, and return the first curve of a variable in it."""
    if isinstance(node, cp.Constant) and np.isnan(stored_numbers(node)).any():
        raise InputError(f"The constant {brief(node)} holds NaN; replace it with a number.")
    curves = [curve for child in node.args if (curve := _check_expression(child))]
    if isinstance(node, CurveAtom) and node.variables():
        _check_curve(node)
        return node
    if not curves:
        return None
    varying = [bool(child.variables()) for child in node.args] if len(node.args) == 2 else [False]
    if isinstance(node, MulExpression) and all(varying):
        raise InputError(
            f"{brief(node)} multiplies a curve by a variable or a curve; write a product in one "
            "argument as one Curve, and a switch by a binary y as curve(z, on=y)."
        )
    if not isinstance(node, AffAtom) or (isinstance(node, DivExpression) and varying[1]):
        raise InputError(
            f"{brief(node)} applies a nonlinear function to a curve; put both in one Curve, or "
            "bound the curve by a new variable (t >= curve(z)) and apply the function to t."
        )
    return curves[0]


def _check_curve(atom: CurveAtom) -> None:
    z, on = atom.args
    if not z.is_affine():
        raise InputError(
            f"The argument of {brief(atom)} is not affine; move the inner function into the "
            "Curve, or bound it by a new variable and use that as the argument."
        )
    whole = all(v.attributes["boolean"] or v.attributes["integer"] for v in on.variables())
    if (
        not on.is_affine()
        or not whole
        or (on.is_constant() and not np.isin(on.value, (0, 1)).all())
    ):
        raise InputError(
            f"In {brief(atom)}, on is not a binary; give it cp.Variable(boolean=True), 0 or 1."
        )


def not_convex(original: cp.Expression | cp.Constraint, stand_in: Any, wanted: str) -> InputError:
    """The error for a remainder that is not convex, naming the smallest term at fault."""
    while True:
        pairs = zip(original.args, stand_in.args, strict=False)
        faults = [(a, b) for a, b in pairs if not b.is_dcp()]
        if not faults and isinstance(original, cp.atoms.affine.add_expr.AddExpression):
            pairs = zip(original.args, stand_in.args, strict=False)
            faults = [(a, b) for a, b in pairs if not getattr(b, f"is_{wanted}")()]
        if not faults:
            return InputError(
                f"Apart from its curves the problem must be convex, but {brief(original)} breaks "
                "CVXPY's rules where it stands; if it is a function of one affine argument, "
                "wrap that function in ioa.Curve."
            )
        original, stand_in = faults[0]
