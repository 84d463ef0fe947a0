"""Poles that the optimisation is drawn to, such as log z at 0 when minimising.

No chord lies below such a curve, so the constraints must keep its argument away from the pole.
"""

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from ioa.atom import CurveAtom
from ioa.errors import InputError
from ioa.frontend.matrices import Matrices
from ioa.frontend.scope import brief
from ioa.frontend.terms import signed_uses
from ioa_core import Result, Status


class FallsForever(Exception):
    """A feasible point sits on a pole that makes the objective infinitely good."""


def clear_of_poles(
    problem: cp.Problem, matrices: Matrices, solve: Callable[[cp.Problem], Result]
) -> dict[int, tuple[float, float]]:
    """For each use of a curve with such a pole, an interval that holds all its feasible values."""
    within: dict[int, tuple[float, float]] = {}
    for k, sign in signed_uses(matrices):
        curve = matrices.curves[k]
        for end in [end for end, value in curve.outline.poles.items() if sign * value < 0]:
            atom, entry = matrices.atoms[k]
            z, on = (cp.vec(side + np.zeros(atom.shape), order="F")[entry] for side in atom.args)
            plain = [row for row in problem.constraints if CurveAtom not in row.atoms()]
            interval = [on == 1, z >= curve.lower, z <= curve.upper]
            distance = cp.abs(z - end) / (curve.upper - curve.lower)
            nearest = solve(cp.Problem(cp.Minimize(distance), plain + interval))
            if nearest.bound <= 1e-8:
                if nearest.status == Status.OPTIMAL and len(matrices.curves) == 1:
                    _raise_if_only_term(problem, plain)
                raise InputError(
                    f"{brief(atom)} is infinitely good at {end:g}, and no constraint free of "
                    "curves keeps it away; end the curve's interval short of that point."
                )
            margin = min(0.999 * nearest.bound, 0.499) * (curve.upper - curve.lower)
            lower, upper = within.get(k, (-np.inf, np.inf))
            within[k] = (end + margin, upper) if end == curve.lower else (lower, end - margin)
    return within


def _raise_if_only_term(problem: cp.Problem, plain: list[cp.Constraint]) -> None:
    """With one curve and a linear remainder, nothing can cancel the pole."""
    linear = all(
        atom is CurveAtom or issubclass(atom, cp.atoms.affine.affine_atom.AffAtom)
        for atom in problem.objective.atoms()
    )
    if linear and len(plain) == len(problem.constraints):
        raise FallsForever
