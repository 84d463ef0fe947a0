"""A `Split` of a user's function: tangents that stay valid, and an audit of the assumed shape."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import isotonic_regression

from ioa.shape import Function
from ioa_core import Array, Split

ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class CurveSplit(Split):
    """Built by `make_split`. `exact` says whether `derivative` is more than a difference."""

    exact: bool
    size: float
    values_seen: list[tuple[Array, Array]]
    lines_seen: list[tuple[Array, Array]] = field(default_factory=list)

    def tangents(self, h: Array) -> tuple[Array, Array]:
        h = np.asarray(h, dtype=float)
        with np.errstate(all="ignore"):
            intercept, slope = self._exact_tangents(h) if self.exact else self._safe_secants(h)
        self.lines_seen.append((intercept, slope))
        return intercept, slope

    def _exact_tangents(self, h: Array) -> tuple[Array, Array]:
        # A hair inside the convex part, a one-valued derivative cannot take a kink's wrong side.
        inside = np.where(h >= self.upper, _beside(self, h, -1), h)
        inside = np.where(h <= self.deflection, _beside(self, h, +1), inside)
        slope = self.derivative(inside, 0)
        ends = (h <= self.deflection) | (h >= self.upper)
        if ends.any():
            # An end that is steep beyond reason is a pole or a vertical tangent.
            slope[ends & ~(np.abs(slope) * (self.upper - self.lower) < 1e5 * self.size)] = np.nan
        return self.function(inside) - slope * inside, slope

    def _safe_secants(self, h: Array) -> tuple[Array, Array]:
        """Central differences, lowered so that they are valid cuts even across a kink.

        By convexity a line through (h, φ(h)) with the slope of the secant over h ± δ is below φ
        outside that window, and above it inside by at most the sag of φ(h) under the secant.
        """
        length = self.upper - self.deflection
        room = np.minimum(np.minimum(h - self.deflection, self.upper - h) / 2, 1e-3 * length)
        delta = (h + np.outer([1, 1e-2, 1e-4, 1e-6], room)) - h
        before, at, after = self.function(h + np.multiply.outer([-1, 0, 1], delta))
        slope = (after - before) / (2 * delta)
        sag = np.abs((before + after) / 2 - at)
        noise = ROUNDING * (np.abs(at) + np.abs(slope * h) + 1e-3 * self.size)
        # A sag lost in rounding no longer shows that the slope is between the one-sided ones.
        margin = sag + noise * np.where(sag > 8 * noise, 1.0, length / delta)
        best = np.where(np.isfinite(margin), margin, np.inf).argmin(axis=0), np.arange(len(h))
        return (at - margin - slope * h)[best], slope[best]

    def contradiction(self) -> float | None:
        """A point at which some chord or tangent lies above a value that was computed."""
        if not self.values_seen:
            return None
        z, values = (np.concatenate(part) for part in zip(*self.values_seen, strict=True))
        z, first = np.unique(z, return_index=True)
        values = values[first]
        inner = (z > self.lower) & (z < self.upper)
        if (inner & ~np.isfinite(values)).any():
            return float(z[inner & ~np.isfinite(values)][0])
        z, values = z[np.isfinite(values)], values[np.isfinite(values)]
        estimate = np.full(len(z), -np.inf)
        concave = (z >= self.lower) & (z <= self.deflection)
        if concave.sum() > 2:
            estimate[concave] = _highest_chords(z[concave], values[concave])
        convex = (z > self.deflection) & (z <= self.upper)
        if self.lines_seen:
            lines = np.unique(np.concatenate([a + 1j * b for a, b in self.lines_seen]))
            lines = lines[np.isfinite(lines)]
            rise = np.outer(z[convex], lines.imag)
            heights = lines.real + rise - 1e-12 * np.abs(rise)
            estimate[convex] = heights.max(axis=1, initial=-np.inf)
        excess = (estimate - values) / (np.abs(values) + self.size)
        return float(z[excess.argmax()]) if excess.max(initial=0.0) > 1e-8 else None


def _highest_chords(z: Array, values: Array) -> Array:
    """The least concave function above the points, at the points."""
    widths = np.diff(z)
    corners = isotonic_regression(np.diff(values) / widths, weights=widths, increasing=False).blocks
    return np.interp(z, z[corners], values[corners])


def _beside(split: Split, z: Array, side: int) -> Array:
    return z + side * np.maximum(1e-12 * (split.upper - split.lower), 4 * np.spacing(np.abs(z)))


def make_split(
    function: Function, derivative: Function | None, marks: tuple[float, float, float], size: float
) -> CurveSplit:
    """Split `function` at `marks` (lower, deflection, upper), recording every value it returns."""
    lower, _, upper = marks
    seen: list[tuple[Array, Array]] = []

    def recorded(z: Array) -> Array:
        z = np.array(z, dtype=float)
        values = function(z)
        seen.append((z.ravel(), np.array(values).ravel()))
        return values

    def one_sided(z: Array, side: int) -> Array:
        z = np.asarray(z, dtype=float)
        if derivative:
            return derivative(np.clip(_beside(split, z, side), lower, upper) if side else z)
        step = 1e-7 * (upper - lower)
        start = np.clip(z - step if side < 0 else z, lower, upper - step)
        return (recorded(np.minimum(start + step, upper)) - recorded(start)) / step

    split = CurveSplit(recorded, one_sided, *marks, derivative is not None, size, seen)
    return split
