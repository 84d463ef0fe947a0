"""Each term's chords and tangents, over the ranges of z in which a better point could lie."""

from dataclasses import dataclass

import numpy as np

from ioa.frontend.program import Program
from ioa.vertices import Vertices
from ioa_core import Array, Split

CHORDS = 3
TANGENTS = 12


@dataclass(eq=False)
class Tangents:
    """The tangents of one convex part, and the corners where neighbouring ones cross."""

    split: Split
    points: Array
    intercept: Array
    slope: Array

    @classmethod
    def starting(cls, split: Split) -> "Tangents":
        tangents = cls(split, np.empty(0), np.empty(0), np.empty(0))
        if split.deflection < split.upper:
            spread = np.concatenate([np.linspace(0, 1, TANGENTS), [1 / 256, 255 / 256]])
            tangents.add(split.deflection + spread * (split.upper - split.deflection))
        return tangents

    def add(self, points: Array) -> bool:
        points = _new(
            np.clip(points, self.split.deflection, self.split.upper), self.points, self.split
        )
        if not len(points):
            return False
        intercept, slope = self.split.tangents(points)
        usable = np.isfinite(intercept)
        points = np.concatenate([self.points, points[usable]])
        order = np.argsort(points)
        self.points = points[order]
        self.intercept = np.concatenate([self.intercept, intercept[usable]])[order]
        self.slope = np.concatenate([self.slope, slope[usable]])[order]
        return bool(usable.any())

    def corners(self, a: float, b: float) -> tuple[Array, Array]:
        """A polyline on [a, b] below the curve. A rounded corner takes the lower of its lines."""
        h, intercept, slope = self.points, self.intercept, self.slope
        with np.errstate(all="ignore"):
            z = np.fmin(np.fmax(np.diff(intercept) / -np.diff(slope), h[:-1]), h[1:])
        first, last = np.searchsorted(z, a, side="right"), np.searchsorted(z, b)
        last = max(first, last)
        z = np.concatenate([[a], z[first:last], [b]])
        line = np.arange(first - 1, last + 1)
        before, after = line.clip(first), (line + 1).clip(max=last)
        return z, np.minimum(
            intercept[before] + slope[before] * z, intercept[after] + slope[after] * z
        )


def _new(points: Array, known: Array, split: Split) -> Array:
    spacing = 1e-11 * (split.upper - split.lower)
    points = np.sort(points)
    points = points[np.diff(points, prepend=-np.inf) > spacing]
    return points[
        np.searchsorted(known, points - spacing) == np.searchsorted(known, points + spacing)
    ]


class Estimates:
    """A row of `term`, `a`, `b` and `convex` is one segment: a chord, or a convex range."""

    def __init__(self, program: Program) -> None:
        self.program = program
        starting = {split: Tangents.starting(split) for split in program.groups}
        self.tangents = [
            Tangents(
                split, *(getattr(starting[split], k) for k in ("points", "intercept", "slope"))
            )
            for split in program.terms.splits
        ]
        lower, deflection, upper = program.marks
        ends = np.column_stack([np.linspace(lower, deflection, CHORDS + 1).T, upper])
        a, b = ends[:, :-1].ravel(), ends[:, 1:].ravel()
        self.term = np.repeat(np.arange(len(lower)), CHORDS + 1)[a < b]
        self.a, self.b = a[a < b], b[a < b]
        self.convex = np.tile(np.arange(CHORDS + 1) == CHORDS, len(lower))[a < b]

    def keep(self, segments: np.ndarray) -> None:
        self.term, self.a, self.b, self.convex = (
            part[segments] for part in (self.term, self.a, self.b, self.convex)
        )

    def heights(self, term: np.ndarray, z: Array) -> Array:
        """The true cost of each `term` at its `z`, which may have leading axes."""
        values = np.empty_like(z)
        owner = self.program.group_of[term]
        order = np.argsort(owner, kind="stable")
        for members in (
            np.split(order, np.flatnonzero(np.diff(owner[order])) + 1) if len(order) else ()
        ):
            values[..., members] = self.program.terms.splits[term[members[0]]].function(
                z[..., members]
            )
        return values

    def vertices(self) -> Vertices:
        chords = np.flatnonzero(~self.convex)
        ends = np.array([self.a[chords], self.b[chords]])
        z, cost = [ends.T.ravel()], [self.heights(self.term[chords], ends).T.ravel()]
        segment = [np.repeat(chords, 2)]
        for s in np.flatnonzero(self.convex):
            corners, heights = self.tangents[self.term[s]].corners(self.a[s], self.b[s])
            z.append(corners)
            cost.append(heights)
            segment.append(np.full(len(corners), s))
        order = np.argsort(np.concatenate(segment), kind="stable")
        owner, z_all, cost_all = (np.concatenate(part)[order] for part in (segment, z, cost))
        return Vertices(self.term[owner], z_all, cost_all, np.diff(owner, prepend=-1) != 0)

    def split_chords(self, term: np.ndarray, z: Array) -> bool:
        """Give each `term` a new point at its `z`."""
        before = len(self.a)
        spacing = 1e-10 * (self.program.marks[2] - self.program.marks[0])
        for j, at in zip(term, z, strict=True):
            inside = (self.term == j) & (self.a + spacing[j] < at) & (at < self.b - spacing[j])
            for s in np.flatnonzero(inside & ~self.convex):
                self.keep(np.insert(np.arange(len(self.a)), s, s))
                self.b[s] = self.a[s + 1] = at
        return len(self.a) > before

    def points(self) -> tuple[Array, ...]:
        chords = ~self.convex
        cuts = np.searchsorted(self.term[chords], np.arange(1, len(self.tangents)))
        ends = np.split(np.column_stack([self.a[chords], self.b[chords]]), cuts)
        return tuple(np.unique(own) for own in ends[: len(self.tangents)])
