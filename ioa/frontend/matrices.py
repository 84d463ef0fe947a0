"""Canonicalise a CVXPY model once, on copies, so that the user's problem is never touched."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.index import index, special_index

from ioa.curves.atom import CurveAtom
from ioa.curves.curve import Curve
from ioa.errors import InputError
from ioa.frontend.scope import not_convex
from ioa.milp import Index, Milp
from ioa_core import Array


@dataclass(frozen=True, eq=False)
class Matrices:
    """A minimisation in matrix form, in which each use of a curve is three free columns."""

    milp: Milp  # Every row is an equality or an upper limit.
    cone_matrix: sp.csr_array  # cone_matrix·x + cone_offset lies in the cones:
    cone_offset: Array
    second_order: list[int]  # first these, by their dimensions, then the exponential ones.
    columns: dict[cp.Variable, Index]  # The user's variables, in column-major order.
    atoms: list[tuple[CurveAtom, int]]  # Each use of a curve: its atom, and which entry of it.
    uses: Index  # A row per curve: the columns of its argument, its switch and its value.

    @cached_property
    def curves(self) -> list[Curve]:
        return [atom.curve for atom, _ in self.atoms]


class _Copier:
    """Copies trees, with plain variables for variables and curves, and numbers for parameters."""

    def __init__(self) -> None:
        self.copies: dict[int, Any] = {}
        self.variables: dict[cp.Variable, cp.Variable] = {}
        self.atoms: list[tuple[CurveAtom, cp.Variable, cp.Expression, cp.Expression]] = []

    def copy(self, node: Any) -> Any:
        if id(node) not in self.copies:
            self.copies[id(node)] = self._copy(node)
        return self.copies[id(node)]

    def _copy(self, node: Any) -> Any:
        if isinstance(node, cp.Variable):
            return self.variables.setdefault(node, cp.Variable(node.shape))
        if isinstance(node, cp.Parameter):
            return cp.Constant(node.value)
        if isinstance(node, CurveAtom) and not node.variables():
            return cp.Constant(_constant_value(node))
        if not node.args:
            return node
        children = [self.copy(child) for child in node.args]
        if isinstance(node, CurveAtom):
            value = cp.Variable(node.shape)
            self.atoms.append((node, value, children[0], children[1]))
            return value
        if isinstance(node, cp.atoms.Power) and node.p.parameters():
            return cp.power(children[0], float(node.p.value))
        return node.copy(children)


def _constant_value(atom: CurveAtom) -> Array:
    z, on = (child.value for child in atom.args)
    if np.any((z < atom.curve.lower * on) | (z > atom.curve.upper * on)):
        raise InputError(f"The argument of {atom} is outside {atom.curve!r}; widen the interval.")
    return atom.value


def to_matrices(problem: cp.Problem) -> Matrices:
    copier = _Copier()
    objective = copier.copy(problem.objective.expr)
    maximise = isinstance(problem.objective, cp.Maximize)
    if not (objective.is_concave() if maximise else objective.is_convex()):
        raise not_convex(problem.objective.expr, objective, "concave" if maximise else "convex")
    constraints = [copier.copy(constraint) for constraint in problem.constraints]
    for original, constraint in zip(problem.constraints, constraints, strict=True):
        if not constraint.is_dcp():
            raise not_convex(original, constraint, "affine")

    atoms = [(atom, entry) for atom, *_ in copier.atoms for entry in range(atom.size)]
    links = cp.Variable(2 * len(atoms) + 1)  # Arguments, switches, and one so as not to be empty.
    sides = [(entry[k], entry[0].shape) for k in (2, 3) for entry in copier.atoms]
    constraints.append(links == _stack([*sides, (cp.Constant(0.0), ())]))
    plain = cp.Problem(cp.Minimize(-objective if maximise else objective), constraints)
    data = plain.get_problem_data(cp.CLARABEL, solver_opts={"use_quad_obj": False})[0]
    dims, compiled = data["dims"], data[cp.settings.PARAM_PROB]
    if dims.psd or dims.p3d or dims.pnd:
        raise InputError(
            "The problem needs semidefinite or power cones, which have no cutting planes here; "
            "use squares, norms, exponentials, logarithms, or powers with approx=True."
        )

    def columns_of(variable: cp.Variable) -> Index:
        return compiled.var_id_to_col[variable.id] + np.arange(variable.size)

    matrix, limit = sp.csr_array(data["A"]), data["b"]
    matrix.eliminate_zeros()
    count, linear = matrix.shape[1], dims.zero + dims.nonneg
    lower, upper, integer = np.full(count, -np.inf), np.full(count, np.inf), np.zeros(count, bool)
    columns = {user: columns_of(copy) for user, copy in copier.variables.items() if user.size}
    for user, at in columns.items():
        lower[at], upper[at], integer[at] = _domain(user)
    offset = float(compiled.apply_parameters()[1])
    if not (
        np.isfinite(matrix.data).all() and np.isfinite(data["c"]).all() and np.isfinite(offset)
    ):
        raise InputError("A coefficient of the problem is infinite; replace it with a number.")
    if (limit[: dims.zero] == np.inf).any() or not (limit > -np.inf).all():
        raise InputError("A constraint asks for an infinite value; replace it with a number.")
    row_lower = np.where(np.arange(linear) < dims.zero, limit[:linear], -np.inf)
    rows = matrix[:linear], row_lower, limit[:linear]
    milp = Milp(data["c"], offset, *rows, lower, upper, integer)
    values = [columns_of(value) for _, value, *_ in copier.atoms]
    uses = np.concatenate([columns_of(links)[:-1], *values]).reshape(3, -1).T
    if matrix[: dims.zero][:, uses[:, 2]].nnz:
        raise InputError(
            "CVXPY rewrites an operation on a curve, such as cumsum, with equalities; write it as "
            "a product with a matrix, such as np.tri(n) @ curve(x)."
        )
    milp = _rows_to_bounds(milp, keep=uses[:, 2])
    return Matrices(milp, -matrix[linear:], limit[linear:], dims.soc, columns, atoms, uses)


def _stack(parts: list[tuple[cp.Expression, tuple[int, ...]]]) -> cp.Expression:
    """The expressions, each broadcast to its shape, as one vector.

    Many are entries of the same vector, which CVXPY would otherwise compile again for each.
    """
    sources: dict[int, tuple[cp.Expression, Index]] = {}
    picks, count = [], 0
    for part, shape in parts:
        source = part.args[0] if isinstance(part, index | special_index) else part
        if id(source) not in sources:
            places = count + np.arange(source.size).reshape(source.shape, order="F")
            sources[id(source)], count = (source, places), count + source.size
        places = sources[id(source)][1]
        places = places if source is part else np.reshape(part.numeric([places]), part.shape)
        picks.append(np.broadcast_to(places, shape).ravel("F").astype(np.intp))
    flat = [e if e.ndim == 1 else cp.vec(e, order="F") for e, _ in sources.values()]
    return cp.hstack(flat)[np.concatenate(picks)]


def _domain(variable: cp.Variable) -> tuple[Array, Array, Array]:
    shape, attributes = variable.shape or (1,), variable.attributes
    lower, upper, integer = np.full(shape, -np.inf), np.full(shape, np.inf), np.zeros(shape, bool)
    for limits, given in zip((lower, upper), variable.bounds or (), strict=False):
        given = given.value if isinstance(given, cp.Expression) else given
        limits[...] = given.toarray() if sp.issparse(given) else given
    if attributes["nonneg"] or attributes["pos"]:
        lower = np.maximum(lower, 0)
    if attributes["nonpos"] or attributes["neg"]:
        upper = np.minimum(upper, 0)
    if attributes["integer"]:
        integer[tuple(variable.integer_idx)] = True
    if attributes["boolean"]:
        at = tuple(variable.boolean_idx)
        integer[at], lower[at], upper[at] = True, np.maximum(lower[at], 0), np.minimum(upper[at], 1)
    return lower.ravel("F"), upper.ravel("F"), integer.ravel("F")


def _rows_to_bounds(milp: Milp, keep: Index) -> Milp:
    """Turn each row on a single column, other than those in `keep`, into that column's bounds."""
    matrix = milp.matrix
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    rows = rows[~np.isin(matrix.indices[matrix.indptr[rows]], keep)]
    at, coefficient = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    limits = np.sort(
        [milp.row_lower[rows] / coefficient, milp.row_upper[rows] / coefficient], axis=0
    )
    lower, upper = milp.lower.copy(), milp.upper.copy()
    np.maximum.at(lower, at, limits[0])
    np.minimum.at(upper, at, limits[1])
    lower = np.where(milp.integer, np.ceil(lower - 1e-9), lower)
    upper = np.where(milp.integer, np.floor(upper + 1e-9), upper)
    crossed_by_rounding = (lower > upper) & np.isclose(lower, upper, rtol=1e-12, atol=0)
    rest = np.setdiff1d(np.flatnonzero(milp.row_upper < np.inf), rows)
    return replace(
        milp,
        matrix=sp.csc_array(matrix[rest]),
        row_lower=milp.row_lower[rest],
        row_upper=milp.row_upper[rest],
        lower=np.where(crossed_by_rounding, upper, lower),
        upper=upper,
    )
