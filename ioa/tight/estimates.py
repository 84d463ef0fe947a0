"""The chords and tangents of one function. All terms with that function share them."""

import numpy as np

from ioa.errors import InputError
from ioa_core import Array, Split


class Estimate:
    """Chords between `points` below the concave part, and tangents below the convex part."""

    def __init__(self, split: Split, chords: int, tangents: int) -> None:
        self.split = split
        self.points = self.heights = np.empty(0)
        self.tangent_points = self.intercept = self.slope = np.empty(0)
        if split.lower < split.deflection:
            self.add_points(np.linspace(split.lower, split.deflection, chords + 1))
        if split.deflection < split.upper:
            # Denser near the deflection point, where optima gather. The ends may have no tangent.
            spread = np.append(np.linspace(0, 1, tangents) ** 1.5, [1 / 1024, 255 / 256])
            self.add_tangents(split.deflection + spread * (split.upper - split.deflection))
            if not len(self.tangent_points):
                self._add_floor()

    def add_points(self, z: Array) -> bool:
        z = self._unknown(np.clip(z, self.split.lower, self.split.deflection), self.points)
        at = np.searchsorted(self.points, z)
        self.points = np.insert(self.points, at, z)
        self.heights = np.insert(self.heights, at, self.split.function(z))
        return len(z) > 0

    def add_tangents(self, h: Array) -> bool:
        h = self._unknown(np.clip(h, self.split.deflection, self.split.upper), self.tangent_points)
        if not len(h):
            return False
        intercept, slope = self.split.tangents(h)
        usable = np.isfinite(intercept)
        at = np.searchsorted(self.tangent_points, h[usable])
        self.tangent_points = np.insert(self.tangent_points, at, h[usable])
        self.intercept = np.insert(self.intercept, at, intercept[usable])
        self.slope = np.insert(self.slope, at, slope[usable])
        return bool(usable.any())

    def refine(self, z: Array, neighbours: int) -> bool:
        """Become exact at each z, and halve that many cells of tangents to either side of it."""
        split, known, grown = self.split, self.tangent_points, False
        concave, convex = z[z < split.deflection], z[z >= split.deflection]
        if len(concave):
            grown = self.add_points(concave)
        if len(convex) and len(known):
            exact = [split.tangent_point(at, known) for at in convex]
            cells = np.add.outer(np.searchsorted(known, convex), np.arange(-neighbours, neighbours))
            cells = cells[(cells >= 0) & (cells < len(known) - 1)]
            grown |= self.add_tangents(np.array(exact))
            self.add_tangents((known[cells] + known[cells + 1]) / 2)
        return grown

    def corners(self) -> tuple[Array, Array]:
        """The tangents as a polyline. A corner misplaced by rounding takes its lower line."""
        h, intercept, slope = self.tangent_points, self.intercept, self.slope
        if not len(h):
            return h, h
        with np.errstate(all="ignore"):
            z = np.fmin(np.fmax(np.diff(intercept) / -np.diff(slope), h[:-1]), h[1:])
        z = np.concatenate([[self.split.deflection], z, [self.split.upper]])
        before = np.append(0, np.arange(len(h)))
        after = np.append(np.arange(len(h)), len(h) - 1)
        return z, np.minimum(
            intercept[before] + slope[before] * z, intercept[after] + slope[after] * z
        )

    def _add_floor(self) -> None:
        """For a convex part too thin to have a slope: a level line that it cannot fall below."""
        z = np.linspace(self.split.deflection, self.split.upper, 3)
        first, middle, last = self.split.function(z)
        level = 2 * middle - max(first, middle, last)
        if not np.isfinite(level):
            raise InputError("A curve has no finite tangent on its convex part; check derivative=.")
        self.tangent_points, self.intercept, self.slope = z[1:2], np.array([level]), np.zeros(1)

    def _unknown(self, z: Array, known: Array) -> Array:
        spacing = 1e-11 * (self.split.upper - self.split.lower)
        z = np.sort(z)
        z = z[np.diff(z, prepend=-np.inf) > spacing]
        return z[np.searchsorted(known, z - spacing) == np.searchsorted(known, z + spacing)]
