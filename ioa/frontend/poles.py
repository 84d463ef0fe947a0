"""Poles that the optimisation is drawn to, such as log z at 0 when minimising.

No chord lies below such a curve, so the constraints must keep its argument away from the pole.
"""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom

from ioa.curves.atom import CurveAtom
from ioa.errors import InputError
from ioa.frontend.matrices import Matrices
from ioa.frontend.scope import brief
from ioa.frontend.terms import signed_uses
from ioa_core import Result, Status


class Settled(Exception):
    """The search for a pole has decided how the whole solve ends."""

    def __init__(self, status: Status) -> None:
        self.status = status


def clear_of_poles(
    problem: cp.Problem, matrices: Matrices, solve: Callable[[cp.Problem], Result]
) -> dict[int, tuple[float, float]]:
    """For each use of a curve with such a pole, an interval that holds all its feasible values."""
    within: dict[int, tuple[float, float]] = {}
    for k, sign in signed_uses(matrices):
        curve = matrices.curves[k]
        for end, infinity in curve.outline.poles.items():
            if sign * infinity < 0:
                margin = _least_distance(problem, matrices, k, end, solve)
                lower, upper = within.get(k, (-np.inf, np.inf))
                within[k] = (end + margin, upper) if end == curve.lower else (lower, end - margin)
    return within


def _least_distance(
    problem: cp.Problem,
    matrices: Matrices,
    use: int,
    end: float,
    solve: Callable[[cp.Problem], Result],
) -> float:
    """How near to `end` the intervals and the constraints without curves let the argument come."""
    atom, entry = matrices.atoms[use]
    width = atom.curve.upper - atom.curve.lower
    z, on = (cp.vec(side + np.zeros(atom.shape), order="F")[entry] for side in atom.args)
    plain = [row for row in problem.constraints if CurveAtom not in row.atoms()]
    rows = [on == 1, *plain]
    for other in {id(other): other for other, _ in matrices.atoms}.values():
        argument, switch = other.args
        rows += [argument >= other.curve.lower * switch, argument <= other.curve.upper * switch]
    distance = (z - end if end == atom.curve.lower else end - z) / width
    nearest = solve(cp.Problem(cp.Minimize(distance), rows))
    if nearest.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        raise Settled(nearest.status)
    if nearest.bound > 1e-8:
        return min(0.999 * nearest.bound, 0.499) * width
    # With one curve and a linear remainder, nothing can cancel the pole.
    alone = len(matrices.atoms) == 1 and len(plain) == len(problem.constraints)
    linear = all(issubclass(kind, CurveAtom | AffAtom) for kind in problem.objective.atoms())
    if alone and linear and matrices.milp.cost[matrices.uses[use, 2]] and nearest.objective <= 0:
        raise Settled(Status.UNBOUNDED)
    raise InputError(
        f"{brief(atom)} is infinitely good at {end:g}, and no constraint free of curves keeps it "
        "away; end the curve's interval short of that point."
    )
