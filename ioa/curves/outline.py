"""What the solver has to know about a curve, and how a plain function is surveyed for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ioa.curves import shape
from ioa.curves.shape import Function
from ioa.errors import InputError
from ioa_core import Array

Stretch = tuple[float, float, float]  # Lower end, deflection point, upper end.

CONTRADICTION = 1e5  # A wrong bend of this many times the noise is no rounding error.
JUMP_ALLOWANCE = (
    1e3  # From close by, rounding looks like steps, so a jump must be that much larger.
)


@dataclass(frozen=True)
class Outline:
    """Where a curve bends, and how large it is."""

    marks: tuple[float, ...]  # Both ends, and the inflections between them.
    bends: tuple[int, ...]  # Between neighbouring marks: -1 concave, +1 convex, 0 straight.
    size: float  # A typical magnitude of its values.
    poles: dict[float, float] = field(default_factory=dict)  # An end, and +inf or -inf.

    def bends_between(self, z: Array) -> Array:
        """The bend between each two neighbours of the sorted z, none of which spans a mark."""
        piece = np.searchsorted(self.marks[1:-1], z[:-1], side="right")
        return np.array(self.bends)[piece]

    def between(self, lower: float, upper: float) -> "Outline":
        """The part from `lower` to `upper`."""
        marks = np.array([lower, *(at for at in self.marks if lower < at < upper), upper])
        poles = {end: value for end, value in self.poles.items() if lower <= end <= upper}
        bends = self.bends_between(marks)
        return Outline(tuple(marks.tolist()), tuple(bends.tolist()), self.size, poles)

    def stretches(self, sign: int) -> list[Stretch]:
        """sign·φ as the fewest consecutive inverse-S stretches."""
        stretches: list[Stretch] = []
        for (a, b), bend in zip(pairwise(self.marks), self.bends, strict=True):
            if sign * bend < 0:
                stretches.append((a, b, b))
            elif stretches and stretches[-1][1] == a:
                stretches[-1] = (stretches[-1][0], a, b)
            else:
                stretches.append((a, a, b))
        return stretches


def survey(
    label: str,
    function: Function,
    derivative: Function | None,
    z: Array,
    inflections: Sequence[float] | None,
    inverse_s: bool,
) -> Outline:
    """Find or check the shape of `function` on the grid `z`. Errors call it `label`.

    With `inverse_s`, the one inflection is declared to lead from concave to convex.
    """
    values = _sample(label, function, z)
    poles = {float(z[end]): float(values[end]) for end in (0, -1) if np.isinf(values[end])}
    size = shape.typical_size(values)
    if inflections is None:
        near_zero = shape.size_near(function, np.clip(0, z[0], z[-1]), z[0], z[-1])
        found = shape.find_inflections(function, z, values, shape.Sizes(size, near_zero))
        found = found or shape.find_inflections(function, z, values, shape.Sizes(size, size))
        _check_continuous(label, function, z, values, size, found[0] if found else [])
        if found is None:
            raise InputError(
                f"{label} bends more than {shape.MOST_INFLECTIONS} times, which looks like noise "
                "or steps; compute it in double precision, or use ioa.curves.table."
            )
        marks, bends = tuple(map(float, [z[0], *found[0], z[-1]])), found[1]
    else:
        _check_continuous(label, function, z, values, size, inflections)
        marks = tuple(sorted(map(float, {z[0], *inflections, z[-1]})))
        bends = [_bend(label, function, z, values, a, b) for a, b in pairwise(marks)]
        if inverse_s:
            seen, bends = bends, [-1 if a < inflections[0] else +1 for a in marks[:-1]]
            if (np.multiply(seen, bends) < 0).any():
                raise InputError(
                    f"{label} is not concave before {inflections[0]:g} and convex after it; "
                    "correct the deflection, or leave it out to have the shape found."
                )
    outline = Outline(marks, tuple(bends), size, poles)
    if derivative:
        _check_derivative(label, derivative, z, values, outline)
    return outline


def survey_closer(
    label: str, function: Function, known: Outline, lower: float, upper: float
) -> Outline:
    """Sample a part of a `known` outline afresh, for detail that the wider samples missed."""
    marks = np.array(known.between(lower, upper).marks)
    z = np.union1d(shape.sample_grid(lower, upper), marks)
    values = _sample(label, function, z)
    around = shape.size_near(function, np.clip(0, lower, upper), known.marks[0], known.marks[-1])
    sizes = shape.Sizes(max(shape.typical_size(values), min(around, known.size)), around)
    found = shape.find_inflections(function, z, values, sizes)
    if found is None:  # From this close there is only rounding to see.
        return known.between(lower, upper)
    _check_continuous(label, function, z, values, JUMP_ALLOWANCE * sizes.overall, found[0])
    poles = known.between(lower, upper).poles
    return Outline((lower, *map(float, found[0]), upper), tuple(found[1]), sizes.overall, poles)


def contradiction(outline: Outline, z: Array, values: Array) -> float | None:
    """One of the sorted z at which the values bend against the outline."""
    if (undefined := np.isnan(values) | np.isinf(values) & ~np.isin(z, [*outline.poles])).any():
        return float(z[undefined][0])
    piece = np.searchsorted(outline.marks[1:-1], z[:-1], side="right")
    on_one_piece = z[2:] <= np.array(outline.marks)[piece[:-1] + 1]
    seen = shape.bends(z, values, outline.size)[1:-1]
    expected = np.array(outline.bends)[piece[:-1]]
    against = np.where(expected == 0, np.abs(seen), -expected * seen) * on_one_piece
    return float(z[1 + against.argmax()]) if (against > CONTRADICTION).any() else None


def _sample(label: str, function: Function, z: Array) -> Array:
    """The values on the grid, which are finite but for a signed pole at an end."""
    values = np.array(function(z))
    undefined = ~np.isfinite(values)
    for end, inward in ((0, 1), (-1, -1)):
        if undefined[end]:
            near = z[end] + inward * (z[-1] - z[0]) * np.array([1e-3, 1e-6, 1e-9])
            with np.errstate(invalid="ignore"):
                far_rise, near_rise = np.diff(function(near))
            if abs(near_rise) > 0.5 * abs(far_rise):
                values[end], undefined[end] = np.sign(near_rise) * np.inf, False
    if undefined.any():
        raise InputError(
            f"{label} is NaN, infinite or undefined at {z[undefined][0]:g}; narrow the "
            "interval, or make the function return its limit there."
        )
    return values


def _check_continuous(
    label: str, function: Function, z: Array, values: Array, size: float, suspects: Sequence[float]
) -> None:
    pole = shape.find_pole(function, z, size, suspects)
    if pole is not None:
        raise InputError(
            f"{label} has a pole at {pole:g}; end the interval there, and use another curve beyond."
        )
    jump = shape.find_jump(function, z, values, size, suspects)
    if jump is not None:
        raise InputError(
            f"{label} jumps at {jump:g}; use one continuous curve for each side, switched "
            "by binaries as in curve(z, on=y). A fixed charge is curve(z, on=y) + charge * y."
        )


def _bend(label: str, function: Function, z: Array, values: Array, a: float, b: float) -> int:
    """-1 if the curve is concave on [a, b], +1 if convex, 0 if straight."""
    size, coarse = shape.typical_size(values), np.linspace(a, b, 3)
    inside, (at_a, *_, at_b) = (z > a) & (z < b), (at_coarse := function(coarse))
    z, values = np.hstack([a, z[inside], b]), np.hstack([at_a, values[inside], at_b])
    bend = shape.bends(z, values, size)
    clear = np.flatnonzero(np.abs(bend) > shape.SHARP)
    if not len(clear):
        return int(np.sign(shape.bends(coarse, at_coarse, size)[1]))
    turns = clear[bend[clear] * bend[clear[0]] < 0]
    if len(turns):
        raise InputError(
            f"{label} is neither concave nor convex between {a:g} and {b:g}: it turns near "
            f"{z[turns[0]]:g}. Correct its deflection or inflections, or leave them out."
        )
    return int(np.sign(bend[clear[0]]))


def _check_derivative(
    label: str, derivative: Function, z: Array, values: Array, outline: Outline
) -> None:
    """Within a stretch, the slope at a cell's middle lies between its neighbours' secants."""
    z, values = z[np.isfinite(values)], values[np.isfinite(values)]
    secant = np.diff(values) / np.diff(z)
    before, after, middle = secant[:-2], secant[2:], (z[1:-2] + z[2:-1]) / 2
    slope = derivative(middle)
    rounding = 1e-10 * (outline.size + np.abs(values[1:-2]) + np.abs(after * middle))
    slack = 1e-6 * np.abs(after) + rounding / np.minimum(np.diff(z)[:-2], np.diff(z)[2:])
    agrees = np.abs(slope - (before + after) / 2) <= np.abs(after - before) / 2 + slack
    straddles = np.searchsorted(outline.marks, z[:-3]) != np.searchsorted(outline.marks, z[3:])
    wrong = np.flatnonzero(~agrees & ~straddles)
    if len(wrong):
        k = wrong[len(wrong) // 2]
        raise InputError(
            f"The derivative of {label} gives {slope[k]:g} at {middle[k]:g}, where the slope "
            f"is about {secant[k + 1]:g}; correct it, or leave it out."
        )
