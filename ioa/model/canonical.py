"""Canonicalise a CVXPY model once, on copies, so that the user's problem is never touched."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.index import index, special_index

from ioa.curves.atom import CurveAtom
from ioa.curves.curve import Curve
from ioa.errors import InputError
from ioa.model.labels import Labels
from ioa.model.linear import Index, Linear
from ioa.model.scope import brief, not_convex, stored_numbers
from ioa_core import Array

BIG_M = 1e5  # From this size on, adding a factor to a constant rounds the constant noticeably.


@dataclass(frozen=True, eq=False)
class Affine:
    """The expressions matrix·x + constant."""

    matrix: sp.csr_array
    constant: Array

    def __getitem__(self, chosen: Any) -> "Affine":
        return Affine(self.matrix[chosen], self.constant[chosen])


@dataclass(frozen=True, eq=False)
class Canonical:
    """A minimisation in matrix form, in which the value of each use of a curve is a free column."""

    linear: Linear  # Every row is an equality or an upper limit.
    in_cones: Affine  # First in the second-order cones, and then in the exponential ones.
    second_order: list[int]  # The dimensions of those cones.
    variables: dict[cp.Variable, Index]
    # The user's problem over the user's variables, with every curve as a `CurveAtom`. Those that
    # hold a variable, depth first and each once, are in the order of the uses.
    problem: cp.Problem
    curves: list[Curve]  # This and the rest have an entry for each use of a curve.
    arguments: Affine
    switches: Affine
    values: Index
    # The rows of each constraint: those of `linear`, then those of `in_cones`. -1 is no row.
    constraint_rows: list[Index]
    labels: Labels


@dataclass(frozen=True, eq=False)
class _Application:
    atom: CurveAtom
    argument: cp.Expression
    switch: cp.Expression
    value: cp.Variable


class _Copier:
    """Copies trees, with plain variables for variables and curves, and numbers for parameters."""

    def __init__(self) -> None:
        self.copies: dict[int, Any] = {}
        self.variables: dict[cp.Variable, cp.Variable] = {}
        self.applications: list[_Application] = []
        self.whole_numbers: list[tuple[cp.Variable, cp.Expression]] = []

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
            self.applications.append(_Application(node, children[0], children[1], value))
            return value
        if isinstance(node, cp.atoms.Power) and node.p.parameters():
            return cp.power(children[0], float(node.p.value))
        if isinstance(node, MulExpression):
            # CVXPY would fold b + M·(1 - y) into (b + M) - M·y, and b would lose its digits.
            for k in (0, 1):
                if _is_big_m(children[1 - k]) and _is_sum_of_whole_numbers(node.args[k]):
                    self.whole_numbers.append((cp.Variable(children[k].shape), children[k]))
                    children[k] = self.whole_numbers[-1][0]
        return node.copy(children)


def _is_big_m(factor: cp.Expression) -> bool:
    return bool(factor.size) and not factor.variables() and np.max(abs(factor.value)) >= BIG_M


def _is_sum_of_whole_numbers(node: cp.Expression) -> bool:
    return (
        AddExpression in node.atoms()
        and DivExpression not in node.atoms()
        and node.is_affine()
        and not node.parameters()
        and bool(node.variables())
        and all(_domain(variable)[2].all() for variable in node.variables())
        and not any((stored_numbers(constant) % 1).any() for constant in node.constants())
    )


def _constant_value(atom: CurveAtom) -> Array:
    z, on = (child.value for child in atom.args)
    if np.any((z < atom.curve.lower * on) | (z > atom.curve.upper * on)):
        raise InputError(f"The argument of {atom} is outside {atom.curve!r}; widen the interval.")
    return atom.value


def canonicalise(problem: cp.Problem) -> Canonical:
    copier = _Copier()
    objective, constraints = _convex_remainder(problem, copier)
    applied = copier.applications
    curves = [curve for each in applied for curve in each.atom.curves()]
    # Compiling these equalities reveals each argument and switch. The last is never left empty.
    probes = cp.Variable(2 * len(curves) + 1)
    probed = [(each.argument, each.value.shape) for each in applied]
    probed += [(each.switch, each.value.shape) for each in applied]
    constraints.append(probes == _stack([*probed, (cp.Constant(0.0), ())]))
    plain = cp.Problem(cp.Minimize(objective), constraints)
    data = _compile(plain)
    dims, compiled = data["dims"], data[cp.settings.PARAM_PROB]
    offset = float(compiled.apply_parameters()[1])
    _check_numbers(data, offset)

    def columns_of(variable: cp.Variable) -> Index:
        return compiled.var_id_to_col[variable.id] + np.arange(variable.size)

    by_column, limit, probe_columns = sp.csc_array(data["A"]), data["b"], columns_of(probes)
    by_column.eliminate_zeros()
    probe_rows = by_column.indices[by_column.indptr[probe_columns]]
    by_column.data[by_column.indptr[probe_columns]] = 0
    matrix = sp.csr_array(by_column)
    matrix.eliminate_zeros()
    slack = Affine(-matrix, limit)

    count, linear_rows = matrix.shape[1], dims.zero + dims.nonneg
    lower, upper, integer = np.full(count, -np.inf), np.full(count, np.inf), np.zeros(count, bool)
    lower[probe_columns] = upper[probe_columns] = 0
    variables = {user: columns_of(copy) for user, copy in copier.variables.items() if user.size}
    for user, at in variables.items():
        lower[at], upper[at], integer[at] = _domain(user)
    for stand_in, _ in copier.whole_numbers:
        integer[columns_of(stand_in)] = True
    rows = np.setdiff1d(np.flatnonzero(limit[:linear_rows] < np.inf), probe_rows)
    linear = Linear(
        cost=data["c"],
        offset=offset,
        matrix=matrix[rows],
        row_lower=np.where(rows < dims.zero, limit[rows], -np.inf),
        row_upper=limit[rows],
        lower=lower,
        upper=upper,
        integer=integer,
    )
    return Canonical(
        linear=linear,
        in_cones=slack[linear_rows:],
        second_order=dims.soc,
        variables=variables,
        problem=problem,
        curves=curves,
        arguments=slack[probe_rows[: len(curves)]],
        switches=slack[probe_rows[len(curves) : -1]],
        values=np.concatenate([np.empty(0, np.intp), *(columns_of(e.value) for e in applied)]),
        labels=Labels([each.atom for each in applied]),
        constraint_rows=_constraint_rows(
            constraints[: len(problem.constraints)],
            compiled.constraints,
            kept=np.append(rows, np.arange(linear_rows, len(limit))),
        ),
    )


def _constraint_rows(
    wanted: list[cp.Constraint], compiled: list[cp.Constraint], kept: Index
) -> list[Index]:
    """Where each constraint is among the `kept` rows. It keeps its id when it is compiled."""
    ends = np.cumsum([each.size for each in compiled])
    place = np.full(ends[-1], -1)
    place[kept] = np.arange(len(kept))
    places = defaultdict(list)
    for each, own in zip(compiled, np.split(place, ends[:-1]), strict=True):
        places[each.id].append(own)
    return [places[each.id].pop(0) if places[each.id] else place[:0] for each in wanted]


def _convex_remainder(
    problem: cp.Problem, copier: _Copier
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """What to minimise, and the constraints, with a variable in the place of each curve."""
    objective = copier.copy(problem.objective.expr)
    maximise = isinstance(problem.objective, cp.Maximize)
    if not (objective.is_concave() if maximise else objective.is_convex()):
        raise not_convex(problem.objective.expr, objective, "concave" if maximise else "convex")
    constraints = [copier.copy(constraint) for constraint in problem.constraints]
    for original, constraint in zip(problem.constraints, constraints, strict=True):
        if not constraint.is_dcp():
            raise not_convex(original, constraint, "affine")
    constraints += [stand_in == expression for stand_in, expression in copier.whole_numbers]
    return -objective if maximise else objective, constraints


def _compile(plain: cp.Problem) -> dict[str, Any]:
    try:
        return plain.get_problem_data(cp.CLARABEL, solver_opts={"use_quad_obj": False})[0]
    except MemoryError:
        raise
    except Exception as error:  # CVXPY's reductions fail with errors of every type.
        raise InputError(
            f"CVXPY could not compile the problem ({type(error).__name__}: {brief(error)}); write "
            "it with linear terms, squares, norms, exponentials, logarithms and curves."
        ) from error


def _check_numbers(data: dict[str, Any], offset: float) -> None:
    dims, limit = data["dims"], data["b"]
    if dims.psd or dims.p3d or dims.pnd:
        raise InputError(
            "The problem needs semidefinite or power cones, which have no cutting planes here; "
            "use squares, norms, exponentials, logarithms, or powers with approx=True."
        )
    if not all(np.isfinite(part).all() for part in (data["A"].data, data["c"], offset)):
        raise InputError("A coefficient of the problem is infinite; replace it with a number.")
    if (limit[: dims.zero] == np.inf).any() or not (limit > -np.inf).all():
        raise InputError("A constraint asks for an infinite value; replace it with a number.")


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
