"""Poles that the optimisation is drawn to, such as log z at 0 when minimising.

No chord lies below such a curve, so the constraints must keep its argument away from the pole.
Narrowing shows that in most models. For the others, a smaller problem finds how near it can come.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom

from ioa.curves.atom import CurveAtom
from ioa.curves.curve import Curve
from ioa.errors import InputError
from ioa.model.model import Model
from ioa.model.scope import brief
from ioa_core import Result, Status

NEAREST = 1e-8  # Any nearer, as a fraction of the interval, and the pole counts as within reach.


def clear_of_poles(model: Model, solve: Callable[[cp.Problem], Result]) -> Model | Status:
    """The model with no such pole in any range, or the way in which the whole solve ends."""
    terms, arguments = model.terms, model.arguments
    lower, upper = arguments.lower.copy(), arguments.upper.copy()
    for term in np.flatnonzero(model.linear.lower[terms.value] == -np.inf).tolist():
        curve, k = terms.curves[term], terms.argument[term]
        for end, infinity in _poles_at_ends(curve, lower[k], upper[k]).items():
            if terms.sign[term] * infinity > 0:
                continue
            side = 1 if end == lower[k] and end < curve.upper else -1
            margin = _least_distance(model, term, end, side, solve)
            if isinstance(margin, Status):
                return margin
            if side > 0:
                lower[k] = end + margin
            else:
                upper[k] = end - margin
    if (lower == arguments.lower).all() and (upper == arguments.upper).all():
        return model
    return replace(model, arguments=replace(arguments, lower=lower, upper=upper))


def _poles_at_ends(curve: Curve, lower: float, upper: float) -> dict[float, float]:
    poles: dict[float, float] = {}
    for end, other in ((lower, upper), (upper, lower)):
        if end in curve.poles:
            poles[end] = curve.poles[end]
        elif np.isinf(curve.evaluate(np.array(end))):
            # An overflow is infinite close by as well.
            near = curve.evaluate(np.array(end + np.clip(other - end, -1, 1) * 1e-6))
            poles |= {end: float(np.sign(near)) * np.inf} if np.isfinite(near) else {}
    return poles


def _least_distance(
    model: Model, term: int, end: float, side: int, solve: Callable[[cp.Problem], Result]
) -> float | Status:
    """How near to `end` the intervals and the constraints without curves let the argument come."""
    problem, curve = model.problem, model.terms.curves[term]
    entries = [(atom, entry) for atom in _curve_atoms(problem) for entry in range(atom.size)]
    uses = np.flatnonzero(model.terms.argument[model.uses] == model.terms.argument[term])
    atom, entry = entries[next(k for k in uses if model.terms.curves[model.uses[k]] is curve)]
    z, on = (cp.vec(side + np.zeros(atom.shape), order="F")[entry] for side in atom.args)
    plain = [row for row in problem.constraints if CurveAtom not in row.atoms()]
    rows = [on == 1, *plain, *confinements(problem)]
    width = curve.upper - curve.lower
    width = width if width < np.inf else max(abs(end), 1)
    nearest = solve(cp.Problem(cp.Minimize(side * (z - end) / width), rows))
    if nearest.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        return nearest.status
    if nearest.bound > NEAREST:
        return min(0.999 * nearest.bound, 0.499) * width
    # With one curve and a linear remainder, nothing can cancel the pole.
    alone = len(entries) == 1 and len(plain) == len(problem.constraints)
    linear = all(issubclass(kind, CurveAtom | AffAtom) for kind in problem.objective.atoms())
    if alone and linear and model.linear.cost[model.terms.value[term]] and nearest.objective <= 0:
        return Status.UNBOUNDED
    raise InputError(
        f"{brief(atom)} is infinitely good at {end:g}, and no constraint free of curves keeps it "
        "away; end the curve's interval short of that point."
    )


def confinements(problem: cp.Problem) -> list[cp.Constraint]:
    """The constraints that hold each curve's argument in its interval."""
    rows = []
    for atom in _curve_atoms(problem):
        argument, switch = (cp.vec(side + np.zeros(atom.shape), order="F") for side in atom.args)
        for side, name in ((1, "lower"), (-1, "upper")):
            ends = np.array([getattr(curve, name) for curve in atom.curves()])
            if len(at := np.flatnonzero(np.isfinite(ends))):
                rows.append(side * (argument[at] - cp.multiply(ends[at], switch[at])) >= 0)
    return rows


def _curve_atoms(problem: cp.Problem) -> list[CurveAtom]:
    """The curves of variables, in the order in which they were read."""

    def below(node: cp.Expression | cp.Constraint) -> Iterator[CurveAtom]:
        for child in node.args:
            yield from below(child)
        if isinstance(node, CurveAtom) and node.variables():
            yield node

    roots = [problem.objective, *problem.constraints]
    return list({id(atom): atom for root in roots for atom in below(root)}.values())
