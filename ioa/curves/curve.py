"""A function of one variable on an interval, usable on numbers and in CVXPY models."""

from collections.abc import Callable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from ioa.curves import shape
from ioa.curves.atom import CurveAtom, as_expression
from ioa.curves.outline import Outline, contradiction, survey, survey_closer
from ioa.curves.splits import make_split
from ioa.errors import InputError
from ioa_core import Array, Split


class Curve:
    """A continuous function on [lower, upper] with finitely many inflections.

    The shape is found, or checked, by sampling over two thousand points. A solve samples again
    where the model confines the argument to a small part of the interval. A proof of optimality
    holds provided that no bend hides between two samples.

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
        self.lower, self.upper = checked_interval(self.name, lower, upper)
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
        #: The exact slope, as a function of an array; None if it was not given.
        self.derivative = None if derivative is None else _on_arrays(derivative, z)
        self.outline = survey(
            repr(self), self._function, self.derivative, z, declared, deflection is not None
        )
        self._declared = declared is not None
        self._closer: dict[tuple[float, float], Outline] = {}

    @property
    def inflections(self) -> tuple[float, ...]:
        """The points inside the interval that separate concave from convex stretches."""
        return self.outline.marks[1:-1]

    @property
    def deflection(self) -> float | None:
        """Where an inverse-S curve turns convex; None for any other shape.

        It is `upper` for a concave curve and `lower` for a convex one.
        """
        stretches = self.outline.stretches(+1)
        return stretches[0][1] if len(stretches) == 1 else None

    def split(self) -> Split:
        """The concave and the convex part of an inverse-S curve, as `ioa_core` takes them."""
        if self.deflection is None:
            raise InputError(f"{self!r} is not concave and then convex; pass it to ioa.solve.")
        (stretch,) = self.outline.stretches(+1)
        return make_split(self.evaluate, self.derivative, stretch, self.outline.size)

    def __call__(self, z: Any, on: Any = None) -> Any:
        """Numbers for numbers, and a CVXPY expression for an affine CVXPY expression.

        Where the binary `on` is 0 the cost is 0, and a model holds the argument at 0.
        """
        z, on = as_expression(z), as_expression(on)
        if isinstance(z, cp.Expression) or isinstance(on, cp.Expression):
            return CurveAtom(z, 1.0 if on is None else on, self)
        z = np.asarray(z, dtype=float)
        inside = np.clip(z, self.lower, self.upper)
        # A solver's rounding must not push an argument out of the function's domain.
        z = np.where(np.abs(z - inside) <= 1e-7 * (self.upper - self.lower), inside, z)
        if on is None:
            values = self.evaluate(z)
        else:
            is_on = np.asarray(on) > 0.5
            values = np.where(is_on, self.evaluate(np.where(is_on, z, inside)), 0.0)
        return values if values.ndim else float(values)

    def __repr__(self) -> str:
        return f"{self.name} on [{self.lower:g}, {self.upper:g}]"

    def evaluate(self, z: Array) -> Array:
        """The values at an array of points of the interval, without the checks of a call."""
        values = self._function(z)
        for end, infinity in self.outline.poles.items():
            values = np.where(z == end, infinity, values)
        return values

    def outline_between(self, lower: float, upper: float) -> Outline:
        """The shape on a part of the interval. A small part is sampled afresh."""
        window = _round_outward(lower, upper, self.lower, self.upper)
        if lower == upper or window[1] - window[0] > (self.upper - self.lower) / 2:
            return self.outline.between(lower, upper)
        if window not in self._closer:
            self._closer[window] = self._look_closer(*window)
        return self._closer[window].between(lower, upper)

    def confirm_shape(self, outline: Outline, z: Array) -> None:
        """Raise an error if the values at z contradict what sampling found."""
        z = np.unique(z)
        if (at := contradiction(outline, z, self.evaluate(z))) is not None:
            raise InputError(
                f"{self!r} does not have the shape that sampling found near {at:.8g}, so no "
                "bound can be proved; list its inflections=, and check any derivative=."
            )

    def _look_closer(self, lower: float, upper: float) -> Outline:
        if not self._declared:
            return survey_closer(repr(self), self.evaluate, self.outline, lower, upper)
        self.confirm_shape(self.outline, shape.sample_grid(lower, upper))
        return self.outline


def _round_outward(lower: float, upper: float, least: float, most: float) -> tuple[float, float]:
    """A window with round ends, so that arguments with similar ranges share one survey."""
    width = max(upper - lower, 1e-6 * max(-lower, upper), 1e-12 * min(most - least, 1))
    step = 2.0 ** np.floor(np.log2(width) - 1)
    return max(least, np.floor(lower / step) * step), min(most, np.ceil(upper / step) * step)


def checked_interval(name: str, lower: float, upper: float) -> tuple[float, float]:
    try:
        if -np.inf < float(lower) < float(upper) < np.inf:
            return float(lower), float(upper)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} has the interval [{lower}, {upper}]; give two finite numbers, the lower "
        "first, such as the least and the most that its argument can be."
    )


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
