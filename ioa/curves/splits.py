"""A `Split` of a user's function for `ioa_core`, whose tangents stay valid at kinks and poles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ioa.curves.shape import Function
from ioa_core import Array, Split

ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class CurveSplit(Split):
    """Built by `make_split`. `exact` says whether `derivative` is more than a difference."""

    exact: bool
    size: float

    def tangents(self, h: Array) -> tuple[Array, Array]:
        h = np.asarray(h, dtype=float)
        with np.errstate(all="ignore"):
            return self._exact_tangents(h) if self.exact else self._safe_secants(h)

    @cached_property
    def _safe_ends(self) -> tuple[float, float]:
        """The outermost points at which the derivative is the convex part's own.

        At a kink it may take either side, and a kink is located only to within rounding. Of a few
        points near the end, the one with the most extreme slope is on the right side of it.
        """
        steps = (self.upper - self.deflection) * np.array([0, 1e-9, 1e-7, 1e-5, 1e-3])
        first, last = _beside(self, self.deflection, +1), _beside(self, self.upper, -1)
        z = np.clip([first + steps, last - steps], self.deflection, self.upper)
        low, high = self.derivative(z, 0)
        return z[0, low.argmin()], z[1, high.argmax()]

    def _exact_tangents(self, h: Array) -> tuple[Array, Array]:
        inside = np.clip(h, *self._safe_ends)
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
        reach = max(-self.lower, self.upper)  # The function may round z on this scale.
        noise = ROUNDING * (np.abs(at) + np.abs(slope) * reach + 1e-3 * self.size)
        # A sag lost in rounding no longer shows that the slope is between the one-sided ones.
        margin = sag + noise * np.where(sag > 8 * noise, 1.0, length / delta)
        margin[delta < 8 * ROUNDING * reach] = np.nan
        best = np.where(np.isfinite(margin), margin, np.inf).argmin(axis=0), np.arange(len(h))
        height, slope = (at - margin)[best], slope[best]
        # An end is a kink only to within rounding, so a point beside it may be on the wrong side.
        edge = np.flatnonzero(room < 1e-6 * length)
        if len(edge):
            inward = 1e-4 * length * np.sign(self.deflection + length / 2 - h[edge])
            above = at[best][edge] + slope[edge] * inward - self.function(h[edge] + inward)
            height[edge[above > 1e-12 * self.size]] = np.nan
        intercept = height - slope * h
        # Only an end may go without a tangent; a point too near one takes that of a safer point.
        safer = np.clip(h, self.deflection + 1e-5 * length, self.upper - 1e-5 * length)
        lost = np.isnan(intercept) & (room > 0) & (safer != h)
        if lost.any():
            intercept[lost], slope[lost] = self._safe_secants(safer[lost])
        return intercept, slope


def _beside(split: Split, z: Array | float, side: int) -> Array:
    return z + side * np.maximum(1e-12 * (split.upper - split.lower), 4 * np.spacing(np.abs(z)))


def make_split(
    function: Function, derivative: Function | None, marks: tuple[float, float, float], size: float
) -> CurveSplit:
    """Split `function` at `marks`: the lower end, the deflection point and the upper end."""
    lower, _, upper = marks

    def one_sided(z: Array, side: int) -> Array:
        z = np.asarray(z, dtype=float)
        if derivative:
            return derivative(np.clip(_beside(split, z, side), lower, upper) if side else z)
        step = 1e-7 * (upper - lower)
        start = np.clip(z - step if side < 0 else z, lower, upper - step)
        return (function(np.minimum(start + step, upper)) - function(start)) / step

    split = CurveSplit(function, one_sided, *marks, derivative is not None, size)
    return split
