"""From a master's solution to a truly feasible local optimum: the source of upper bounds.

With the integers fixed, each curve is estimated from above: a concave part by its tangent, and a
convex part by chords that are shortest near the current point. Every solution of that linear
programme is feasible and no worse than the last.
"""

import numpy as np

from ioa.frontend.cones import Rows
from ioa.frontend.program import Program
from ioa.milp import Lp
from ioa.vertices import VertexModel, Vertices
from ioa_core import Array, Clock, Step

_REACH = 3.0 ** -np.arange(12)
OFFSETS = np.concatenate([-_REACH, [0], _REACH[::-1]])
LARGE = 400
ROUNDS = 30
CUT_ROUNDS = 60


def polish(program: Program, x: Array, size: float, tolerance: float, clock: Clock) -> Step:
    """Descend until a round gains less than `tolerance`."""
    milp = program.milp
    # In a large model, most columns rest at zero, and leaving them there keeps the LP small.
    large = len(x) > LARGE and not len(program.cones)
    resting = (x == 0) & (milp.lower == 0) & large
    tolerance = max(tolerance, 1e-6 * size) if large else tolerance
    lower = np.where(milp.integer | resting, np.round(x), milp.lower)
    upper = np.where(milp.integer | resting, np.round(x), milp.upper)
    best = program.price(x)
    z = program.arguments(x)
    convex, basis = (z >= program.marks[1]) & (program.marks[1] < program.marks[2]), None
    for _ in range(ROUNDS):
        model = VertexModel(program, _from_above(program, z, convex, size), lower, upper)
        if not len(model.milp.cost):
            break
        lp = Lp(model.milp, size, clock, tolerance=1e-9)
        if basis is not None:
            lp.highs.setBasis(basis)
        point = _solve_with_cuts(program, model, lp)
        if point is None:
            break
        basis = None if len(program.cones) else lp.highs.getBasis()
        step, z = program.price(point), program.arguments(point)
        gain = best.objective - step.objective if step.solution is not None else 0.0
        # The start may owe a lower cost to the tolerance on its constraints; this point does not.
        best = step if step.objective < best.objective + 1e-6 * best.size() else best
        at_turn = np.isclose(z, program.marks[1], rtol=1e-12, atol=1e-9)
        convex ^= (
            at_turn & (program.marks[0] < program.marks[1]) & (program.marks[1] < program.marks[2])
        )
        if gain <= tolerance or clock.stop():
            break
    return best


def _from_above(program: Program, z: Array, convex: np.ndarray, size: float) -> Vertices:
    lower, deflection, upper = program.marks[:, :, None]
    start = np.where(convex[:, None], deflection, lower)
    stop = np.where(convex[:, None], upper, deflection)
    at = np.clip(np.nan_to_num(z)[:, None], start, stop)
    grid = np.clip(at + OFFSETS * (stop - start), start, stop)
    cost, on, middle = np.zeros_like(grid), ~np.isnan(z), len(OFFSETS) // 2
    for split, members in program.groups.items():
        members = members[on[members]]
        if len(members):
            cost[members] = split.function(grid[members])
    # A secant over a very short step, on the side that has room, stands in for the tangent.
    side = np.where(stop - at > at - start, middle + 1, middle - 1)
    other = np.take_along_axis(cost, side, 1), np.take_along_axis(grid, side, 1)
    with np.errstate(all="ignore"):
        slope = np.nan_to_num((other[0] - cost[:, [middle]]) / (other[1] - at))
        cost = np.where(convex[:, None], cost, cost[:, [middle]] + slope * (grid - at))
        # Vertices at a pole, or dear beyond any use, collapse onto the nearest usable one.
        sizes = program.magnitudes[program.terms.cost, None]
        usable = cost <= cost.min(axis=1, keepdims=True) + 1e6 * (sizes + np.abs(cost[:, [middle]]))
    usable &= np.isfinite(cost)
    index = np.arange(len(OFFSETS))
    first, last = usable.argmax(axis=1), index[-1] - usable[:, ::-1].argmax(axis=1)
    nearest = np.clip(index, first[:, None], last[:, None])
    grid, cost = (np.take_along_axis(part, nearest, 1) for part in (grid, cost))
    # The segment opens at the current point, so that small steps have small coefficients.
    order = np.concatenate([[middle], np.delete(index, middle)])
    terms = np.flatnonzero(on & usable.any(axis=1))
    return Vertices(
        np.repeat(terms, len(index)),
        grid[terms][:, order].ravel(),
        cost[terms][:, order].ravel(),
        np.tile(index == 0, len(terms)),
    )


def _solve_with_cuts(program: Program, model: VertexModel, lp: Lp) -> Array | None:
    """Kelley's method for the cones. The programme keeps the cuts of the last rounds."""
    point, rounds = np.empty(0), list[Rows]()
    for _ in range(CUT_ROUNDS):
        if not np.isfinite(lp.solve()):
            program.cones.cuts += rounds
            return None
        previous, point = point, model.point(lp.primal())
        cuts = program.cones.separate(point)
        if cuts is None or np.array_equal(point, previous):
            break
        rounds.append(cuts)
        lp.add_rows(*model.rows(cuts))
    if rounds:
        prices = lp.row_duals()[len(model.milp.row_lower) :]
        ends = np.cumsum([len(cuts[1]) for cuts in rounds])[:-1]
        for (matrix, lower, upper), binding in zip(
            rounds, np.split(prices != 0, ends), strict=True
        ):
            if binding.any():
                program.cones.cuts.append((matrix[binding], lower[binding], upper[binding]))
    return point
