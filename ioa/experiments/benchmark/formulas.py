"""A formula in z, read from a file, as a function. Nothing in the file is ever executed."""

import ast
import operator
from collections.abc import Callable
from typing import Any

from ioa.errors import InputError

FUNCTIONS = ("exp", "log", "log10", "sqrt", "sin", "cos", "abs")
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}


def as_function(formula: str, library: Any) -> Callable[[Any], Any]:
    """`library` has the `FUNCTIONS`, as NumPy does."""

    def build(node: ast.AST) -> Callable[[Any], Any]:
        match node:
            case ast.Name("z"):
                return lambda z: z
            case ast.Constant(int() | float() as number):
                return lambda z: float(number)
            case ast.UnaryOp(symbol, operand) if type(symbol) in OPERATORS:
                return applied(OPERATORS[type(symbol)], operand)
            case ast.BinOp(left, symbol, right) if type(symbol) in OPERATORS:
                return applied(OPERATORS[type(symbol)], left, right)
            case ast.Call(ast.Name(name), [operand], []) if name in FUNCTIONS:
                return applied(getattr(library, name), operand)
        raise SyntaxError

    def applied(function: Callable[..., Any], *operands: ast.AST) -> Callable[[Any], Any]:
        parts = [build(operand) for operand in operands]
        return lambda z: function(*(part(z) for part in parts))

    try:
        return build(ast.parse(formula, mode="eval").body)
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(
            f"the formula {formula[:80]!r} is not made of z, numbers, + - * / ** and "
            f"{', '.join(FUNCTIONS)}"
        ) from None
