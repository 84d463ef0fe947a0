"""The tight master's LP: each curve is a mixture of the vertices that a node still allows.

This is the relaxation of the MILP in `ioa.vertices` without its binaries. Branching on a binary
there is the same as forbidding the vertices to one side of a point here.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ioa.frontend.program import Program
from ioa.milp import Index, Mask, Milp, sparse_from
from ioa.tight.estimates import Estimate
from ioa.tight.ingredients import Ingredients
from ioa.tight.pricing import PricedLp, Solved
from ioa_core import Array, Clock

BANDS = 8  # The concave part is cut into this many bands, and each band's lower end has a count.
CHEAPEST = 3  # Columns per row to start with.


@dataclass(frozen=True, eq=False)
class Box:
    """A node of the search: a range for each argument, and for each switch and count."""

    z_lower: Array
    z_upper: Array
    lower: Array
    upper: Array

    def changed(self, **entries: tuple[int, float]) -> "Box":
        arrays = {name: getattr(self, name).copy() for name in entries}
        for name, (k, value) in entries.items():
            arrays[name][k] = value
        return replace(self, **arrays)


def polyline(estimate: Estimate) -> Array:
    """Rows of z, cost, band, and the z of the vertex before and after within the band."""
    split, q = estimate.split, estimate.points
    inner_edges = np.linspace(split.lower, split.deflection, BANDS + 1)[1:-1] if len(q) else q
    doubled = np.searchsorted(q, inner_edges - 1e-11 * (split.upper - split.lower))
    # A point on an edge appears twice: it ends one band and begins the next.
    inner = np.sort(np.append(np.arange(len(q)), doubled))
    band = np.searchsorted(doubled + np.arange(1, len(doubled) + 1), np.arange(len(inner)), "right")
    corners, heights = estimate.corners()
    z, cost = np.append(q[inner], corners), np.append(estimate.heights[inner], heights)
    band = np.append(band, np.full(len(corners), BANDS))
    before = np.where(np.diff(band, prepend=-1) == 0, np.roll(z, 1), z)
    after = np.where(np.diff(band, append=-1) == 0, np.roll(z, -1), z)
    return np.array([z, cost, band, before, after])


class Relaxation:
    """The columns are the programme's, then the counts, then a weight per vertex."""

    def __init__(
        self,
        program: Program,
        estimates: list[Estimate],
        upper: Array,
        use: Ingredients,
        size: float,
        clock: Clock,
        previous: "Relaxation | None",
    ) -> None:
        self.program, terms, own = program, program.terms, len(program.milp.cost)
        lines = {estimate: polyline(estimate) for estimate in set(estimates)}
        self.lengths = np.array([lines[estimate].shape[1] for estimate in estimates])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.term = np.repeat(np.arange(len(terms)), self.lengths)
        self.z, self.cost, band, self.before, self.after = np.hstack([lines[e] for e in estimates])
        self.keys = self.term + 1j * self.z  # Complex numbers sort by term and then by z.
        self.first = own + BANDS + 1
        self.integers = np.concatenate([terms.on, np.arange(own, self.first)])
        milp = self._milp(band.astype(int), upper)
        self.model_rows = len(milp.row_lower)
        active = self._starting_columns(milp) | (not use.pricing)
        if previous:
            cuts = sp.csr_array(previous.lp.milp.matrix[self.model_rows :, :own])
            cuts.resize(cuts.shape[0], len(milp.cost))
            milp = milp.with_rows(cuts, np.zeros(cuts.shape[0]), np.full(cuts.shape[0], np.inf))
            active[:own] |= previous.lp.active[:own]
        self.lp: PricedLp = PricedLp(milp, active, self.first + self.starts, terms.on, size, clock)

    def _milp(self, band: Index, upper: Array) -> Milp:
        milp, terms, (z_lower, _, z_upper) = (
            self.program.milp,
            self.program.terms,
            self.program.marks,
        )
        lower, upper, n = milp.lower.copy(), upper.copy(), len(terms)
        lower[terms.z] = np.maximum(lower[terms.z], np.minimum(z_lower, 0))
        upper[terms.z] = np.minimum(upper[terms.z], np.maximum(z_upper, 0))
        lower[terms.cost] = np.minimum(np.minimum.reduceat(self.cost, self.starts), 0)
        # No mixture or cut asks for more, and a finite bound keeps the dual bound finite.
        upper[terms.cost] = np.maximum(np.maximum.reduceat(self.cost, self.starts), 0)
        added = BANDS + 1 + len(self.z)
        milp = replace(milp, lower=lower, upper=upper).with_columns(np.zeros(added), None, 0.0, 1.0)
        weights, each, counts = self.first + np.arange(len(self.z)), np.arange(n), self.integers[n:]
        bands = 3 * n + np.arange(BANDS + 1)
        rows = sparse_from(
            (3 * n + BANDS + 1, len(milp.cost)),
            *((self.term, weights, 1.0), (each, terms.on, -1.0)),
            *((n + self.term, weights, self.z), (n + each, terms.z, -1.0)),
            *((2 * n + self.term, weights, self.cost), (2 * n + each, terms.cost, -1.0)),
            # The weight in a band is the count at its lower end less the count at its upper end.
            *((3 * n + band, weights, 1.0), (bands, counts, -1.0), (bands[:-1], counts[1:], 1.0)),
        )
        row_lower = np.zeros(rows.shape[0])
        row_lower[2 * n : 3 * n] = -np.inf  # Cuts may push a cost above its mixture.
        return milp.with_rows(rows, row_lower, np.zeros(rows.shape[0]))

    def _starting_columns(self, milp: Milp) -> Mask:
        """All that cannot simply be zero, the cheapest others in each row, and a few vertices."""
        optional = (milp.lower == 0) & np.isfinite(milp.upper) & ~milp.integer
        terms = self.program.terms
        optional[self.integers] = optional[terms.z] = False
        entries = sp.coo_array(self.program.milp.matrix)
        row, column = entries.row[optional[entries.col]], entries.col[optional[entries.col]]
        order = np.lexsort((milp.cost[column], row))
        rank = np.arange(len(order)) - np.searchsorted(row[order], row[order])
        optional[column[order[rank < CHEAPEST]]] = False
        position = np.arange(len(self.z)) - np.repeat(self.starts, self.lengths)
        spread = position % np.repeat(self.lengths // 6 + 1, self.lengths) == 0
        turn = self.z == self.program.marks[1][self.term]
        optional[self.first :] = ~(spread & (self.z >= self.program.marks[1][self.term]) | turn)
        return ~optional

    def bounds(self, box: Box) -> tuple[Array, Array]:
        """The columns' bounds at a node. The two ends of each range join the LP."""
        lower, upper = self.lp.milp.lower.copy(), self.lp.milp.upper.copy()
        lower[self.integers], upper[self.integers] = box.lower, box.upper
        allowed = self.after > np.repeat(box.z_lower, self.lengths)
        allowed &= self.before < np.repeat(box.z_upper, self.lengths)
        allowed &= np.repeat(box.upper[: len(self.starts)] > 0, self.lengths)
        upper[self.first :] = allowed
        at = np.flatnonzero(allowed)
        if len(at):
            last = np.flatnonzero(np.diff(self.term[at]))
            ends = np.concatenate([at[[0, -1]], at[last], at[last + 1]])
            self.lp.activate(self.first + ends, lower, upper)
        return lower, upper

    def arguments(self, x: Array) -> Array:
        """Where each term would be if it were fully on."""
        terms, marks = self.program.terms, self.program.marks
        return np.clip(x[terms.z] / np.maximum(x[terms.on], 1e-9), marks[0], marks[2])

    def shortfall(self, x: Array) -> Array:
        """By how much mixing distant vertices understates each term's share of the objective."""
        terms, z = self.program.terms, self.arguments(x)
        right = np.searchsorted(self.keys, np.arange(len(z)) + 1j * z)
        right = np.clip(right, self.starts + 1, self.starts + self.lengths - 1)
        width = self.z[right] - self.z[right - 1]
        along = (z - self.z[right - 1]) / np.where(width > 0, width, 1.0)
        height = (1 - along) * self.cost[right - 1] + along * self.cost[right]
        return (
            np.maximum(x[terms.on] * height - x[terms.cost], 0) * self.program.milp.cost[terms.cost]
        )

    def branching_point(self, j: int, x: Array, box: Box) -> float | None:
        """The vertex nearest to term j's argument that separates the vertices mixed in x."""
        own = slice(self.starts[j], self.starts[j] + self.lengths[j])
        z = self.z[own]
        mixed = z[x[self.first :][own] > 0]
        if len(mixed) < 2:  # Then the shortfall is only rounding.
            return None
        inside = z[(z > max(box.z_lower[j], mixed[0])) & (z < min(box.z_upper[j], mixed[-1]))]
        return inside[np.abs(inside - self.arguments(x)[j]).argmin()] if len(inside) else None

    def narrowed(self, box: Box, solved: Solved, room: float) -> Box:
        """The box without the ranges whose reduced cost alone exceeds `room`."""
        cheap = solved.reduced[self.first :] <= room
        z_lower = np.minimum.reduceat(np.where(cheap, self.before, np.inf), self.starts)
        z_upper = np.maximum.reduceat(np.where(cheap, self.after, -np.inf), self.starts)
        off = z_lower > z_upper
        reduced = solved.reduced[self.integers]
        with np.errstate(divide="ignore"):
            steps = np.floor(room / np.abs(reduced) + 1e-9)
        return Box(
            np.where(off, box.z_lower, np.maximum(box.z_lower, z_lower)),
            np.where(off, box.z_upper, np.minimum(box.z_upper, z_upper)),
            np.where(reduced < 0, np.maximum(box.lower, box.upper - steps), box.lower),
            np.where(reduced > 0, np.minimum(box.upper, box.lower + steps), box.upper),
        )
