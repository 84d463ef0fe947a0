"""Small questions about CVXPY's expression trees."""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression


def brief(item: Any) -> str:
    """The item as text for an error message: on one line, and not too long."""
    text = " ".join(str(item).split()).replace("Approx(", "(").replace("Power(", "power(")
    return text if len(text) <= 120 else f"{text[:70]} ... {text[-45:]}"


def stored_numbers(constant: cp.Constant) -> np.ndarray:
    """The entries of a constant, without the zeros of a sparse one."""
    return constant.value.data if hasattr(constant.value, "nnz") else np.asarray(constant.value)


def dense(value: Any) -> np.ndarray:
    return value.toarray() if hasattr(value, "nnz") else np.asarray(value)


def nodes_below(*roots: Any) -> Iterator[Any]:
    """The roots and all that they consist of, each object once."""
    seen: set[int] = set()
    waiting = list(reversed(roots))
    while waiting:
        node = waiting.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            if not isinstance(node, cp.Problem):  # As inside partial_optimize.
                waiting += reversed(node.args)


def is_product(node: Any) -> bool:
    """Whether it multiplies two things that vary, or divides by one."""
    if isinstance(node, DivExpression):
        return bool(node.args[1].variables())
    return isinstance(node, cp.MulExpression) and all(side.variables() for side in node.args)


def is_linear_operation(node: Any) -> bool:
    """Whether it only adds up, weights or rearranges its operands, whatever those are."""
    return isinstance(node, AffAtom) and not is_product(node)


def spread(expression: cp.Expression, shape: tuple[int, ...]) -> cp.Expression:
    """The expression, broadcast to a shape."""
    return expression if expression.shape == shape else expression + np.zeros(shape)
