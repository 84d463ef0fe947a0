"""The curves around a point, as straight segments that are shortest beside it."""

from dataclasses import dataclass

import numpy as np

from ioa.curves.curve import Curve
from ioa.tolerances import ROUNDING
from ioa_core import Array

REACH = np.array([0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1])  # As fractions of the argument's size.
SIDES = np.array([-1.0, 1.0])[:, None]  # Left, then right.
NEAR_ZERO = 1e-7  # An argument this small tells nothing of its units.
SLIVER = 1e-9  # A shorter segment is only the rounding between a point and its interval's end.
JUMP = 10  # A first segment that rises this much more than the longer ones beyond it is a step.


@dataclass(frozen=True, eq=False)
class Segments:
    """The axes are the curve, the side, and the segments going outward.

    A side ends at the end of the interval, at a step and at a zone: from there the lengths are 0.
    """

    length: Array
    slope: Array

    def convex_slopes(self, sign: Array) -> Array:
        """The slopes with which sign·curve is convex: where it is not, a tangent takes its place.

        A sign of 0 asks for the tangent alone.
        """
        is_open, sign = self.length[:, :, :1] > 0, sign[:, None, None]
        first = self.slope[:, :, :1] * is_open
        tangent = first.sum(axis=1, keepdims=True) / is_open.sum(axis=1, keepdims=True).clip(1)
        steeper = np.maximum(sign * SIDES * (self.slope - tangent), 0) * (self.length > 0)
        return tangent + sign * SIDES * np.maximum.accumulate(steeper, axis=2)


def allowed_around(curves: list[Curve], z: Array) -> tuple[Array, Array]:
    """The part of each curve's interval, between forbidden zones, that is nearest to its z."""
    lower, upper = np.reshape([(curve.lower, curve.upper) for curve in curves], (-1, 2)).T
    for k, curve in enumerate(curves):
        for start, stop in curve.zones:
            if z[k] < (start + stop) / 2:
                upper[k] = min(upper[k], start)
            else:
                lower[k] = max(lower[k], stop)
    return lower, upper


def values_at(curves: list[Curve], z: Array) -> Array:
    """Each curve at its own entry, or entries, of z. They are within its interval."""
    members: dict[Curve, list[int]] = {}
    for k, curve in enumerate(curves):
        members.setdefault(curve, []).append(k)
    values = np.zeros_like(z)
    for curve, own in members.items():
        values[own] = curve.evaluate(z[own])
    return values


def segments_around(curves: list[Curve], z: Array) -> Segments:
    lower, upper = allowed_around(curves, z)
    z, usual = np.clip(z, lower, upper), np.minimum(upper - lower, 1)
    size = np.where(np.abs(z) > NEAR_ZERO * usual, np.minimum(np.abs(z), upper - lower), usual)
    ends = z[:, None, None] + size[:, None, None] * SIDES * REACH
    ends = np.clip(ends, lower[:, None, None], upper[:, None, None])
    heights = values_at(curves, ends)
    with np.errstate(all="ignore"):
        length, rise = np.abs(np.diff(ends)), np.diff(heights)
        slope = SIDES * rise / length
    noise = 2 * ROUNDING * np.abs(heights[:, :, 0])

    is_open = np.isfinite(slope) & (length > SLIVER * size[:, None, None])
    rise = np.where(is_open, np.abs(rise), 0)
    usual_rise = rise[:, :, 1].max(axis=1, keepdims=True, initial=0)
    is_open[:, :, 0] &= rise[:, :, 0] <= JUMP * (usual_rise + noise)
    is_open = np.logical_and.accumulate(is_open, axis=2)
    length, slope = np.where(is_open, length, 0), np.where(is_open, slope, 0)

    # Where rounding explains the difference, the longer segment has the better slope.
    for k in reversed(range(length.shape[2] - 1)):
        inner, outer = slope[:, :, k], slope[:, :, k + 1]
        same = is_open[:, :, k + 1] & (np.abs(inner - outer) * length[:, :, k] <= noise)
        inner[same] = outer[same]
    return Segments(length, slope)
