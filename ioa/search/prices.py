"""The marginal price of each constraint at a point, with the integers fixed.

They are the duals of a local LP. In it each curve follows its segments around the point, made
convex in the direction that the model presses it, and each cone its tangents. A local optimum is
an optimum of that LP too, with the same multipliers.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ioa.model.canonical import Affine, Canonical
from ioa.model.cones import Cones
from ioa.model.linear import Linear, Rows, equal_to, sparse_from
from ioa.model.read import convex_part
from ioa.model.scale import scale
from ioa.search.highs import Ending, HighsError, Simplex
from ioa.search.slopes import SIDES, allowed_around, segments_around, values_at
from ioa.tolerances import FEASIBILITY
from ioa_core import Array, Clock

GUESSES = 6  # At the directions in which the curves are pressed.
CUT_ROUNDS = 60
DEEPEST_NESTING = 20
TANGENTS = np.array([0, 1e-4, -1e-4, 1e-2, -1e-2, 1, -1])  # Around a cone's ratio at the point.


def constraint_prices(canonical: Canonical, point: Array, clock: Clock) -> list[Array] | None:
    """For each constraint, what a unit of room in each row saves. None if that was not found."""
    if clock.stop():
        return None
    try:
        prices = _LocalModel(canonical, point, clock).prices()
    except HighsError:
        return None
    if prices is None:
        return None
    prices = np.append(prices, 0.0)  # For the row -1, which is none.
    return [prices[rows] for rows in canonical.constraint_rows]


class _LocalModel:
    def __init__(self, canonical: Canonical, point: Array, clock: Clock) -> None:
        self.canonical, self.clock = canonical, clock
        x, z, on = _with_true_values(canonical, point)
        segments = segments_around(canonical.curves, z)
        self.segments = replace(segments, length=segments.length * on[:, None, None])
        self.linear, self.cones, definitions = convex_part(
            _with_room_in_cones(replace(canonical, linear=_fixed_at(canonical.linear, x)))
        )
        x = self.x = np.append(x, np.zeros(self.linear.column_count - len(x)))
        x[definitions.columns] = definitions.matrix @ x + definitions.constant
        self.first_cuts = _tangents_around(self.cones, x)

    def prices(self) -> Array | None:
        """Those of the canonical rows, linear ones first.

        Only the price of a curve's value tells if it is pressed down or up. So that is guessed,
        and corrected. A curve that proves both guesses wrong keeps only its tangent.
        """
        linear, values = self.canonical.linear, self.canonical.values
        pressure = np.where(linear.cost, linear.cost, linear.matrix.sum(axis=0))[values]
        sign, corrected = np.where(pressure < 0, -1.0, 1.0), np.zeros(len(values), bool)
        for _ in range(GUESSES):
            duals = self._solve(self.segments.convex_slopes(sign))
            if duals is None:
                return None
            wrong = sign * duals[len(duals) - len(values) :] < 0
            if not wrong.any():
                return self._in_canonical_rows(duals)
            sign = np.where(wrong, np.where(corrected, 0.0, -sign), sign)
            corrected |= wrong
        return None

    def _solve(self, slopes: Array) -> Array | None:
        """The LP's duals, but for those of the cuts. The last are those of the curves' values."""
        lp, length = self._with_segments(slopes), self.segments.length
        # A curve's segments share one unit, so that the solver sees the slopes of the shortest.
        reach = np.broadcast_to(length.max(axis=(1, 2), keepdims=True), length.shape) * (length > 0)
        wide = replace(lp, upper=np.append(self.linear.upper, reach))
        scaling = scale(wide.with_rows(self.first_cuts), self.x)
        lp, own_rows = lp.with_rows(self.first_cuts), len(lp.rows)
        simplex = Simplex(lp, scaling, np.ones(lp.column_count, bool), self.clock)
        for _ in range(CUT_ROUNDS):
            if simplex.run() != Ending.OPTIMAL:
                return None
            x = simplex.point()
            violated = simplex.noticeable(self.cones.separate(x), x)
            if not len(violated):
                return simplex.prices()[:own_rows]
            simplex.add_rows(violated)
        return None

    def _with_segments(self, slopes: Array) -> Linear:
        """A column for each segment, and rows that move each argument and value along them."""
        canonical, length, x = self.canonical, self.segments.length, self.x
        lp = self.linear.with_columns(length.size, 0.0, length.ravel())
        each, shape = np.arange(len(length)), (len(length), lp.column_count)
        curve = np.indices(length.shape)[0].ravel()
        column = self.linear.column_count + np.arange(length.size)
        side = (SIDES * (length > 0)).ravel()
        argument = canonical.arguments.matrix
        run = equal_to(argument, 0).widened(shape[1]) - sparse_from(shape, (curve, column, side))
        rise = sparse_from(
            shape, (each, canonical.values, 1.0), (curve, column, -side * slopes.ravel())
        )
        return lp.with_rows(
            equal_to(run, argument @ x[: argument.shape[1]]), equal_to(rise, x[canonical.values])
        )

    def _in_canonical_rows(self, duals: Array) -> Array:
        linear, duals = self.canonical.linear, duals[: len(self.linear.rows)]
        room = linear.column_count + np.arange(len(self.canonical.in_cones.constant))
        return np.append(-duals[: len(linear.rows)], (duals @ self.linear.matrix)[room])


def _with_true_values(canonical: Canonical, point: Array) -> tuple[Array, Array, Array]:
    """The point in the canonical columns, each curve's argument, and whether it is switched on."""
    x, z = point[: canonical.linear.column_count].copy(), np.empty(0)
    on = canonical.switches.matrix @ x + canonical.switches.constant > 0.5
    for _ in range(DEEPEST_NESTING):  # One curve's value may be in another's argument.
        before, z = z, canonical.arguments.matrix @ x + canonical.arguments.constant
        if np.array_equal(before, z):
            break
        values = values_at(canonical.curves, np.clip(z, *allowed_around(canonical.curves, z)))
        x[canonical.values] = np.where(on & np.isfinite(values), values, 0.0)
    return x, z, on


def _fixed_at(linear: Linear, x: Array) -> Linear:
    """With the integers fixed, and each row moved by the rounding with which x misses it."""
    activity = linear.matrix @ x
    # A larger miss is that of a column which CVXPY added, and which the LP will put right.
    excess = linear.rows.excess(x)
    is_missed = (excess > 0) & (excess <= FEASIBILITY * (abs(linear.matrix) @ np.abs(x)))
    return replace(
        linear,
        lower=np.where(linear.integer, x, linear.lower),
        upper=np.where(linear.integer, x, linear.upper),
        row_lower=np.where(is_missed & np.isfinite(linear.row_lower), activity, linear.row_lower),
        row_upper=np.where(is_missed, activity, linear.row_upper),
    )


def _with_room_in_cones(canonical: Canonical) -> Canonical:
    """A column, held at 0, for each row in a cone. It is added to the row if the user wrote the
    cone as a constraint, and its reduced cost is then that row's price.
    """
    parts, linear = canonical.in_cones, canonical.linear
    count, rows = len(parts.constant), np.concatenate(canonical.constraint_rows) - len(linear.rows)
    rows = rows[rows >= 0]
    room = sparse_from((count, count), (rows, rows, 1.0))
    return replace(
        canonical,
        linear=linear.with_columns(count, 0.0, 0.0),
        in_cones=Affine(sp.hstack([parts.matrix, room], format="csr"), parts.constant),
    )


def _tangents_around(cones: Cones, x: Array) -> Rows:
    with np.errstate(all="ignore"):
        ratio = np.nan_to_num(x[cones.x] / x[cones.u], posinf=0.0, neginf=0.0)
    step = np.where(cones.exponential | (ratio == 0), 1.0, np.abs(ratio))
    ratios = ratio + np.outer(TANGENTS, step)
    return cones.tangents(np.tile(np.arange(len(cones)), len(TANGENTS)), ratios.ravel())
