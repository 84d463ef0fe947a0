"""From a master's solution to a feasible local optimum: the main source of upper bounds.

With the integers fixed, each term is estimated from *above* on the piece that its argument is in:
a concave piece by its tangent, and a convex one by chords that are shortest near the argument.
Every solution of that LP is feasible, and no worse than the last.

An exact value has no room between two such estimates. It follows its tangent within a *trust
radius*, and the points become feasible as the steps shrink, as in Newton's method.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ioa.model.check import Incumbent
from ioa.model.linear import Mask, Rows, total_by
from ioa.model.model import Model
from ioa.model.scale import scale
from ioa.search.highs import Ending, Simplex
from ioa.search.master import Vertices, with_mixtures
from ioa_core import Array, Clock

ROUNDS = 30
CUT_ROUNDS = 60
STEPS = 13  # Vertices to each side of an argument.
SHORTEST_STEP = 2e-6  # As a fraction of the piece, or of the argument if that is less.
FIRST_RADIUS = 1 / 16  # As a fraction of the range.
HOPE = 10  # A descent ends if so many more steps like its last would not beat the best point.
LARGE = 400  # From so many columns on, those at zero stay there, which keeps the LP small.


def polish(
    model: Model, x: Array, incumbent: Incumbent, least_gain: float, clock: Clock
) -> list[Rows]:
    """Offer where a descent from x ends. Returns the cuts of the cones that held it back."""
    linear = model.linear
    x = np.clip(x[: linear.column_count], linear.lower, linear.upper)
    held = linear.integer.copy()
    if linear.column_count > LARGE and not len(model.cones):
        held |= x == 0
        held[model.terms.value] = held[model.exact.columns] = False
    x = np.where(linear.integer, np.round(x), x)
    linear = replace(
        linear, lower=np.where(held, x, linear.lower), upper=np.where(held, x, linear.upper)
    )
    linear = replace(linear, matrix=linear.matrix @ sp.diags_array(1.0 * (~held | (x != 0))))
    # The true values may exceed what narrowing allows an optimum, and estimates from above too.
    linear.upper[model.terms.value] = np.inf
    model = replace(model, linear=linear)

    cuts: list[Rows] = []
    path: list[Array] = []
    previous, rightward = np.inf, np.ones(len(model.arguments), bool)
    if incumbent.offer(x):
        previous = _true_cost(model, x) if not len(model.cones) else np.inf
    is_exact = np.isin(np.arange(len(rightward)), model.terms.argument[model.exact.terms])
    width = model.arguments.upper - model.arguments.lower
    radius = np.where(is_exact, FIRST_RADIUS * width, np.inf)
    for attempt in range(ROUNDS):
        vertices = _from_above(model, model.arguments.at(x), rightward, radius)
        if vertices is None or clock.stop():
            break
        point, cuts = _solve_with_cuts(model, vertices, x, cuts, clock)
        if point is None and attempt == 0 and is_exact.any():
            radius[is_exact] = width[is_exact]
            continue
        if point is None:
            break
        before, after = model.arguments.at(x), model.arguments.at(point)
        x, cost = point, _true_cost(model, point)
        has_settled = (abs(previous - cost) if is_exact.any() else previous - cost) <= least_gain
        path.append(point)
        if has_settled and (not is_exact.any() or incumbent.offer(path.pop())):
            break
        if not is_exact.any() and cost - HOPE * (previous - cost) > incumbent.objective:
            break
        overshot = (np.abs(after - before) > radius / 2) & (
            has_settled | ((after > before) != rightward)
        )
        radius = np.where(overshot, (0.05 if has_settled else 0.25) * radius, 0.8 * radius)
        # An argument that has run into the end of its piece tries the next one.
        rightward = np.where(after == before, ~rightward, after > before)
        previous = cost
    # Checking a point is slow, and the last ones are the best.
    for point in path[::-1]:
        if incumbent.offer(point) and not len(model.cones):
            break
    return cuts


def _true_cost(model: Model, x: Array) -> float:
    x = x.copy()
    x[model.terms.value] = model.terms.true_values(model.arguments.at(x))
    return float(model.linear.cost @ np.nan_to_num(x, posinf=0.0))


def _from_above(model: Model, z: Array, rightward: Mask, radius: Array) -> Vertices | None:
    """Vertices around each z. At the mark between two pieces, `rightward` says which to take."""
    terms, off = model.terms, np.isnan(z)
    start, stop = model.arguments.allowed_around(z, model.arguments.gaps)
    z = np.clip(z, start, stop)
    is_held = (model.linear.lower == model.linear.upper)[model.arguments.z] & ~off
    start[is_held] = stop[is_held] = z[is_held]
    rightward = (rightward | (z == start)) & (z < stop)
    exact = np.isin(np.arange(len(terms)), [model.exact.terms, model.exact.terms + 1])
    by_tangent = exact.copy()
    for term in np.flatnonzero(~(off | is_held)[terms.argument]):
        k, curve = terms.argument[term], terms.curves[term]
        outline = curve.outline_between(model.arguments.lower[k], model.arguments.upper[k])
        piece = np.searchsorted(outline.marks[1:-1], z[k], "right" if rightward[k] else "left")
        if not (exact[term] and outline.bends[piece]):
            start[k] = max(start[k], outline.marks[piece])
            stop[k] = min(stop[k], outline.marks[piece + 1])
        by_tangent[term] |= terms.sign[term] * outline.bends[piece] < 0
        if outline.is_sampled:
            curve.confirm_shape(outline, _around(z[k], *np.array(outline.marks)[[0, -1]]))

    grid = _around(z, start, stop)
    heights = terms.true_values(grid)
    # A secant over the shortest step, on the side that has room, stands in for the tangent.
    each, at = np.arange(len(terms)), grid[:, terms.argument]
    beside = np.where(stop - z > z - start, STEPS + 1, STEPS - 1)[terms.argument]
    with np.errstate(all="ignore"):
        slope = (heights[beside, each] - heights[STEPS]) / (at[beside, each] - at[STEPS])
        if exact.any():
            grid = _around(z, np.maximum(start, z - radius), np.minimum(stop, z + radius))
            at, heights = grid[:, terms.argument], terms.true_values(grid)
        tangents = heights[STEPS] + np.nan_to_num(slope) * (at - at[STEPS])
        heights = np.where(by_tangent, tangents, heights)

    usable = np.ones(grid.shape, bool)
    np.logical_and.at(usable.T, terms.argument, np.isfinite(heights).T)
    usable[1:] &= np.diff(grid, axis=0) > 0
    is_straight = total_by(terms.argument, np.where(by_tangent, 0.0, 1.0), len(z)) == 0
    usable[1:-1] &= ~(is_straight & (grid[1:-1] < grid[-1]) & (grid[1:-1] != z))
    if not usable.any(axis=0).all():
        return None
    return Vertices(
        counts=usable.sum(axis=0),
        z=np.nan_to_num(grid.T[usable.T]),
        term_argument=terms.argument,
        heights=heights.T[usable.T[terms.argument]],
    )


def _around(z: Array, start: Array, stop: Array) -> Array:
    """Rows of points from `start` to `stop` that crowd towards z, which is the middle row."""
    width = stop - start
    shortest = SHORTEST_STEP * np.minimum(width, np.maximum(np.abs(z), 1))
    ratio = np.divide(shortest, width, out=np.ones_like(width), where=width > 0)
    steps = width * np.power.outer(ratio, np.linspace(0, 1, STEPS)).T
    return np.clip(np.concatenate([z - steps, [z], z + steps[::-1]]), start, stop)


def _solve_with_cuts(
    model: Model, vertices: Vertices, focus: Array, cuts: list[Rows], clock: Clock
) -> tuple[Array | None, list[Rows]]:
    """Kelley's method for the cones: the solution, and the cuts that have a price in it."""
    linear = with_mixtures(model, vertices)
    simplex = Simplex(linear, scale(linear, focus), np.ones(linear.column_count, bool), clock)
    cuts = [*cuts, model.cones.separate(focus)] if len(model.cones) else []
    for rows in cuts:
        simplex.add_rows(rows)
    for attempt in range(CUT_ROUNDS + 1):
        if simplex.run() != Ending.OPTIMAL:
            return None, cuts
        x = simplex.point()[: model.linear.column_count]
        if not len(model.cones):
            return x, []
        violated = simplex.noticeable(model.cones.separate(x), x)
        if not len(violated) or attempt == CUT_ROUNDS:
            break
        simplex.add_rows(violated)
        cuts.append(violated)
    ends = np.cumsum([len(rows) for rows in cuts])[:-1]
    priced = np.split(simplex.prices()[len(linear.row_lower) :] != 0, ends)
    return x, [rows.select(kept) for rows, kept in zip(cuts, priced, strict=True) if kept.any()]
