"""A user's problem as scaled matrices, terms and cones, and the true cost of a point in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.add_expr import AddExpression

from ioa.curves.splits import CurveSplit
from ioa.frontend import scaling
from ioa.frontend.cones import Cones, break_up
from ioa.frontend.matrices import Matrices
from ioa.frontend.terms import Terms, add_terms
from ioa.milp import Index, Milp
from ioa_core import Array, Step

FEASIBILITY = 1e-7  # As a fraction of the size of a constraint's terms.
ZERO = 1e-4  # As a fraction of the floor.


@dataclass(eq=False)
class Program:
    """Always a minimisation, and its objective is in the user's units."""

    problem: cp.Problem
    columns: dict[cp.Variable, Index]
    milp: Milp
    terms: Terms
    cones: Cones
    units: Array  # A column times its unit is the user's number.
    magnitudes: Array

    @cached_property
    def groups(self) -> dict[CurveSplit, Index]:
        """The terms that share each function."""
        members: dict[CurveSplit, list[int]] = {}
        for j, split in enumerate(self.terms.splits):
            members.setdefault(split, []).append(j)
        return {split: np.array(terms) for split, terms in members.items()}

    @cached_property
    def marks(self) -> Array:
        """Rows of lower ends, deflection points and upper ends, with a column per term."""
        return (
            np.array([[s.lower, s.deflection, s.upper] for s in self.terms.splits]).reshape(-1, 3).T
        )

    @cached_property
    def typical_cost(self) -> float:
        """A guess at the objective's size, until there is a solution."""
        sizes = np.abs(self.milp.cost) * self.magnitudes * (self.milp.lower < self.milp.upper)
        return float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0

    def size(self, best: Step) -> float:
        return best.size() if best.solution is not None else self.typical_cost

    def arguments(self, x: Array) -> Array:
        """Each term's z, or NaN where it is off."""
        z = np.clip(x[self.terms.z], self.marks[0], self.marks[2])
        return np.where(x[self.terms.on] > 0.5, z, np.nan)

    def price(self, x: Array) -> Step:
        """The point with its true costs and objective, or an empty step if it is infeasible."""
        milp, terms = self.milp, self.terms
        x = np.clip(np.where(milp.integer, np.round(x), x), milp.lower, milp.upper)
        self._restore_arguments(x)
        z = self.arguments(x)
        (lower, _, upper), at = self.marks, np.nan_to_num(z)
        step = 1e-3 * np.minimum(upper - lower, np.maximum(np.abs(at), 1 / terms.z_unit))
        near = np.clip([at, at - step, at + step], lower, upper)
        values = np.zeros_like(near)
        for split, members in self.groups.items():
            values[:, members] = split.function(near[:, members])
        x[terms.z], x[terms.cost] = np.nan_to_num(z), np.where(np.isnan(z), 0, values[0])
        if not np.isfinite(x).all():
            return Step()
        activity = milp.matrix @ x
        excess = np.maximum(activity - milp.row_upper, milp.row_lower - activity)
        if (excess > FEASIBILITY * np.maximum(self._absolute @ np.abs(x), 0.1)).any():
            return Step()
        objective = self._judge(x) if len(self.cones) else float(milp.cost @ x) + milp.offset
        if not np.isfinite(objective):
            return Step()
        floor = self._floor(x, values)
        counts_as_zero = abs(objective) <= ZERO * floor
        return Step(objective=objective, solution=x, floor=floor if counts_as_zero else 0.0)

    def assign(self, x: Array) -> None:
        """Write a point into the user's variables."""
        for variable, at in self.columns.items():
            values = x[at] * self.units[at] + 0.0
            variable.save_value(values.reshape(variable.shape, order="F"))

    def _restore_arguments(self, x: Array) -> None:
        """Recompute each z from the user's variables. On a steep curve a solver's slack counts."""
        milp, terms, matrix = self.milp, self.terms, self.milp.matrix
        linked = np.unique(terms.argument[np.diff(matrix.indptr)[terms.argument] > 0])
        row, coefficient = matrix.indices[matrix.indptr[linked]], matrix.data[matrix.indptr[linked]]
        x[linked] = 0
        x[linked] = (milp.row_upper - matrix @ x)[row] / coefficient
        whole = x[terms.argument] * self.units[terms.argument] / terms.z_unit
        x[terms.z] = np.where(x[terms.on] > 0.5, whole, 0.0)

    @cached_property
    def _absolute(self) -> sp.csc_array:
        return abs(self.milp.matrix)

    def _floor(self, x: Array, values: Array) -> float:
        """What the gap is measured against if the objective counts as zero; see `ioa.solve`."""
        milp, cost = self.milp, self.terms.cost
        with np.errstate(invalid="ignore"):
            change = np.abs(values[1:] - values[0])
        weight = np.where(milp.cost[cost] > 0, milp.cost[cost], self.terms.cost_unit)
        reach = np.minimum(self.magnitudes, np.maximum(np.abs(x), 1 / self.units))
        moves = 1e-3 * np.abs(milp.cost) * reach * (milp.lower < milp.upper)
        moves[cost] = 0
        moves = np.concatenate([moves, (weight * change).ravel()])
        # Changes near rounding say that the curve is flat here, not that the scale is small.
        least = np.concatenate([np.zeros(len(x)), *[1e-12 * weight * np.abs(values[0])] * 2])
        moves = moves[np.isfinite(moves) & (moves > least)]
        cancelled = 1e-3 * (np.abs(milp.cost) @ np.abs(x) + abs(milp.offset))
        return float(
            max(cancelled, moves.min() if len(moves) else min(1e-3 * self.typical_cost, 1e-2))
        )

    def _judge(self, x: Array) -> float:
        """The objective by the user's own expressions, which the cuts only approximate."""
        self.assign(x)
        with np.errstate(all="ignore"):
            for constraint in self._nonlinear_constraints:
                size = max(_size(side) for side in constraint.args)
                if not np.max(constraint.violation()) <= FEASIBILITY * max(size, 0.01):
                    return np.inf
            value = float(np.asarray(self.problem.objective.expr.value).item())
        return -value if isinstance(self.problem.objective, cp.Maximize) else value

    @cached_property
    def _nonlinear_constraints(self) -> list[cp.Constraint]:
        return [
            constraint
            for constraint in self.problem.constraints
            if isinstance(constraint, cp.SOC | cp.ExpCone)
            or not all(side.is_affine() for side in constraint.args)
        ]


def _size(expression: cp.Expression) -> float:
    if isinstance(expression, AddExpression):
        return sum(_size(term) for term in expression.args)
    return float(np.nan_to_num(np.abs(expression.value), posinf=0.0).max())


def build_program(
    problem: cp.Problem, matrices: Matrices, within: dict[int, tuple[float, float]]
) -> Program:
    milp, terms = add_terms(matrices, within)
    milp, cones = break_up(milp, matrices.cone_matrix, matrices.cone_offset, matrices.second_order)
    known = np.full(len(milp.cost), np.nan)
    known[(milp.lower == 0) & (milp.upper == 1)] = 1
    known[terms.z] = [max(-curve.lower, curve.upper) for curve in terms.curves]
    known[terms.cost] = [curve.outline.size for curve in terms.curves]
    column_sizes, row_sizes = scaling.magnitudes(milp, known, cones)
    units = np.where(milp.integer, 1.0, scaling.unit_for(column_sizes))
    units[terms.z], units[terms.cost] = terms.z_unit, terms.cost_unit
    milp = scaling.rescale(milp, units, scaling.unit_for(row_sizes))
    if len(cones):
        scale = sp.diags_array(np.append(units, 1.0))
        cones = replace(cones, x=cones.x @ scale, u=cones.u @ scale, s=cones.s @ scale)
        cones.start(column_sizes / units)
    return Program(problem, matrices.columns, milp, terms, cones, units, column_sizes / units)
