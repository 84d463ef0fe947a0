"""A function of one variable on an interval, usable on numbers and in CVXPY models."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import cvxpy as cp
import numpy as np

from ioa import shape
from ioa.atom import CurveAtom
from ioa.errors import InputError
from ioa.splits import CurveSplit, make_split
from ioa_core import Array, Split


class Curve:
    """A continuous function on [lower, upper] with finitely many inflections.

    The shape is found, or checked, by sampling about two thousand points, so a proof of
    optimality holds provided that no bend hides between two of them.

    Parameters
    ----------
    function
        Takes a number, or a NumPy array if it can. It may be infinite at an end.
    lower, upper
        The interval. Using the curve in a model confines its argument to it.
    derivative
        The exact slope; either one-sided slope at a kink. By default, safe differences are used.
    deflection
        Declares the curve concave up to this point and convex after it.
    inflections
        Instead of `deflection`: every point at which the curve changes between concave and
        convex. By default they are searched for.
    name
        What error messages and printed expressions call the curve.

    Examples
    --------
    >>> phi = Curve(lambda z: z**3 - 15 * z**2 + 75 * z, 1, 7)
    >>> phi(2), phi.deflection
    (98.0, 5.0)
    """

    def __init__(
        self,
        function: Callable[[Any], Any],
        lower: float,
        upper: float,
        *,
        derivative: Callable[[Any], Any] | None = None,
        deflection: float | None = None,
        inflections: Sequence[float] | None = None,
        name: str | None = None,
    ) -> None:
        own_name = getattr(function, "__name__", "")
        self.name = name or (own_name if own_name.isidentifier() else "curve")
        self.lower, self.upper = self._interval(lower, upper)
        if not callable(function) or not (derivative is None or callable(derivative)):
            raise InputError(f"{self.name} needs functions, such as lambda z: z**2, not values.")
        if deflection is not None and inflections is not None:
            raise InputError(f"{self.name} has both deflection and inflections; give only one.")
        declared = [deflection] if deflection is not None else inflections
        if declared is not None and not all(self.lower <= at <= self.upper for at in declared):
            raise InputError(
                f"{self!r} is said to bend at {', '.join(f'{at:g}' for at in declared)}; "
                "give points inside its interval."
            )
        z = shape.sample_grid(self.lower, self.upper)
        self._function = _on_arrays(function, z)
        self._derivative = derivative and _on_arrays(derivative, z)
        self._poles: dict[float, float] = {}
        values = self._sample(z)
        self._size = shape.typical_size(values)
        if declared is None:
            declared = shape.find_inflections(self._evaluate, z, values)
        self._marks = sorted({self.lower, *map(float, declared), self.upper})
        self._bends = [self._bend(a, b, z, values) for a, b in pairwise(self._marks)]
        if deflection is not None:
            self._declare_inverse_s(deflection)
        self._check_derivative(z, values)

    @property
    def inflections(self) -> tuple[float, ...]:
        """The points inside the interval that separate concave from convex stretches."""
        return tuple(self._marks[1:-1])

    @property
    def deflection(self) -> float | None:
        """Where an inverse-S curve turns convex; None for any other shape.

        It is `upper` for a concave curve and `lower` for a convex one.
        """
        stretches = self._stretches(+1)
        return stretches[0][1] if len(stretches) == 1 else None

    def split(self) -> Split:
        """The concave and the convex part of an inverse-S curve, as `ioa_core` takes them."""
        if self.deflection is None:
            raise InputError(f"{self!r} is not concave and then convex; pass it to ioa.solve.")
        return self._splits(+1)[0]

    def __call__(self, z: Any, on: Any = None) -> Any:
        """Numbers for numbers, and a CVXPY expression for an affine CVXPY expression.

        Where the binary `on` is 0 the cost is 0, and a model holds the argument at 0.
        """
        if isinstance(z, list | tuple) and any(isinstance(item, cp.Expression) for item in z):
            z = cp.hstack(z)
        if isinstance(z, cp.Expression) or isinstance(on, cp.Expression):
            return CurveAtom(z, 1.0 if on is None else on, self)
        z = np.asarray(z, dtype=float)
        inside = np.clip(z, self.lower, self.upper)
        # A solver's rounding must not push an argument out of the function's domain.
        z = np.where(np.abs(z - inside) <= 1e-7 * (self.upper - self.lower), inside, z)
        if on is None:
            values = self._evaluate(z)
        else:
            is_on = np.asarray(on) > 0.5
            values = np.where(is_on, self._evaluate(np.where(is_on, z, inside)), 0.0)
        return values if values.ndim else float(values)

    def __repr__(self) -> str:
        return f"{self.name} on [{self.lower:g}, {self.upper:g}]"

    def _evaluate(self, z: Array) -> Array:
        values = self._function(z)
        for end, infinity in self._poles.items():
            values = np.where(z == end, infinity, values)
        return values

    def _interval(self, lower: float, upper: float) -> tuple[float, float]:
        try:
            if -np.inf < float(lower) < float(upper) < np.inf:
                return float(lower), float(upper)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{self.name} has the interval [{lower}, {upper}]; give two finite numbers, the lower "
            "first, such as the least and the most that its argument can be."
        )

    def _sample(self, z: Array) -> Array:
        values = self._function(z)
        for end, inward in ((0, 1), (-1, -1)):
            if not np.isfinite(values[end]):
                near = z[end] + inward * (self.upper - self.lower) * np.array([1e-3, 1e-6, 1e-9])
                far_rise, near_rise = np.diff(self._function(near))
                if abs(near_rise) > 0.5 * abs(far_rise):
                    self._poles[z[end]] = values[end] = np.sign(near_rise) * np.inf
        undefined = ~np.isfinite(values) & ~np.isin(z, list(self._poles))
        if undefined.any():
            raise InputError(
                f"{self!r} is NaN, infinite or undefined at {z[undefined][0]:g}; narrow the "
                "interval, or make the function return its limit there."
            )
        jump = shape.find_jump(self._function, z, values)
        if jump is not None:
            raise InputError(
                f"{self!r} jumps at {jump:g}; use one continuous curve for each side, switched "
                "by binaries as in curve(z, on=y). A fixed charge is curve(z, on=y) + charge * y."
            )
        return values

    def _bend(self, a: float, b: float, z: Array, values: Array) -> int:
        """-1 if the curve is concave on [a, b], +1 if convex, 0 if straight."""
        inside, ends = (z > a) & (z < b), self._evaluate(np.array([a, b]))
        z = np.concatenate([[a], z[inside], [b]])
        values = np.concatenate([ends[:1], values[inside], ends[1:]])
        signs = shape.bends(z, values, 100 * shape.NOISE, self._size)
        if signs.any() and signs.min() < 0 < signs.max():
            turn = z[1 + np.flatnonzero(signs == -signs[signs != 0][0])[0]]
            raise InputError(
                f"{self!r} is neither concave nor convex between {a:g} and {b:g}: it turns near "
                f"{turn:g}. Correct its deflection or inflections, or leave them out."
            )
        if signs.any():
            return int(np.sign(signs.sum()))
        coarse = np.linspace(a, b, 3)
        return int(shape.bends(coarse, self._evaluate(coarse), shape.NOISE, self._size)[0])

    def _declare_inverse_s(self, deflection: float) -> None:
        declared = [-1 if a < deflection else +1 for a in self._marks[:-1]]
        if any(found == -said for found, said in zip(self._bends, declared, strict=True)):
            raise InputError(
                f"{self!r} is not concave before {deflection:g} and convex after it; correct the "
                "deflection, or leave it out to have the shape found."
            )
        self._bends = declared

    def _check_derivative(self, z: Array, values: Array) -> None:
        """Within a stretch, the slope at a cell's middle lies between its neighbours' secants."""
        if self._derivative is None:
            return
        z, values = z[np.isfinite(values)], values[np.isfinite(values)]
        secant = np.diff(values) / np.diff(z)
        before, after, middle = secant[:-2], secant[2:], (z[1:-2] + z[2:-1]) / 2
        slope = self._derivative(middle)
        rounding = 1e-10 * (self._size + np.abs(values[1:-2]) + np.abs(after * middle))
        slack = 1e-6 * np.abs(after) + rounding / np.minimum(np.diff(z)[:-2], np.diff(z)[2:])
        agrees = np.abs(slope - (before + after) / 2) <= np.abs(after - before) / 2 + slack
        straddles = np.searchsorted(self._marks, z[:-3]) != np.searchsorted(self._marks, z[3:])
        wrong = np.flatnonzero(~agrees & ~straddles)
        if len(wrong):
            k = wrong[len(wrong) // 2]
            raise InputError(
                f"The derivative of {self!r} gives {slope[k]:g} at {middle[k]:g}, where the slope "
                f"is about {secant[k + 1]:g}; correct it, or leave it out."
            )

    def _stretches(self, sign: int) -> list[tuple[float, float, float]]:
        """sign·φ as consecutive inverse-S stretches: (lower, deflection, upper) of each."""
        stretches: list[tuple[float, float, float]] = []
        for (a, b), bend in zip(pairwise(self._marks), self._bends, strict=True):
            if sign * bend < 0:
                stretches.append((a, b, b))
            elif stretches and stretches[-1][1] == a:
                stretches[-1] = (stretches[-1][0], a, b)
            else:
                stretches.append((a, a, b))
        return stretches

    def _splits(
        self,
        sign: int,
        z_unit: float = 1.0,
        cost_unit: float = 1.0,
        within: tuple[float, float] = (-np.inf, np.inf),
    ) -> list[CurveSplit]:
        """The stretches of sign·φ that meet `within`, measured in the given units."""
        factor, slope = sign / cost_unit, self._derivative
        clipped = [np.clip(marks, *within) / z_unit for marks in self._stretches(sign)]
        return [
            make_split(
                lambda z: factor * self._evaluate(z * z_unit),
                slope and (lambda z: factor * z_unit * slope(z * z_unit)),
                (float(lower), float(deflection), float(upper)),
                self._size / cost_unit,
            )
            for lower, deflection, upper in clipped
            if lower < upper
        ]


def _on_arrays(function: Callable[[Any], Any], grid: Array) -> shape.Function:
    """`function` for arrays of any shape, whether or not it was written for them."""

    def at_one(z: float) -> float:
        try:
            value = function(float(z))
        except (ArithmeticError, ValueError):
            return np.nan
        try:
            return np.nan if isinstance(value, complex) else float(np.asarray(value).item())
        except (TypeError, ValueError):
            raise InputError(f"The function returns {value!r} at {z:g}; return a number.") from None

    def one_by_one(z: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array([at_one(item) for item in np.ravel(z)]).reshape(np.shape(z))

    def all_at_once(z: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(function(np.array(z).ravel()), dtype=float).reshape(np.shape(z))

    probe = grid[len(grid) // 11 :: len(grid) // 5]
    expected = one_by_one(probe)
    try:
        vectorised = np.allclose(all_at_once(probe), expected, rtol=1e-9, atol=0, equal_nan=True)
    except Exception:  # Code for scalars fails on an array in any number of ways.
        vectorised = False
    return all_at_once if vectorised else one_by_one
