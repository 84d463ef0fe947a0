"""Common formulas, and tables, as curves whose shape is known without sampling."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.special import expit

from ioa.curves.curve import Curve, checked_interval
from ioa.curves.outline import Outline
from ioa.curves.shape import Function, typical_size
from ioa.errors import InputError
from ioa_core import Array


def power(exponent: float, lower: float, upper: float, *, scale: float = 1) -> Curve:
    """``scale * z**exponent``. Only a whole, positive exponent allows a negative z.

    >>> power(0.5, 0, 100, scale=40)(25)
    200.0
    """
    check_numbers("power", exponent=exponent, scale=scale)
    lower, upper = checked_interval("power", lower, upper)
    p = float(exponent)
    if lower < 0 and (p < 0 or not p.is_integer()):
        raise InputError(f"z**{p:g} is not defined on all of [{lower:g}, {upper:g}]; start at 0.")
    if p == 0 or scale == 0:
        return polynomial([scale], lower, upper)
    return ExactCurve(
        "power",
        lambda z: scale * z**p,
        lambda z: scale * p * z ** (p - 1),
        (lower, upper),
        [0.0],
        lambda z: np.sign(scale * p * (p - 1)) * np.sign(z) ** p,
        pole=0.0 if p < 0 else None,
    )


def polynomial(coefficients: ArrayLike, lower: float, upper: float) -> Curve:
    """``coefficients[0] + coefficients[1] * z + coefficients[2] * z**2 + ...``

    >>> polynomial([0, 75, -15, 1], 1, 7).deflection
    5.0
    """
    function = Polynomial(finite_numbers("coefficients", coefficients)).trim()
    curvature = function.deriv(2)
    # Rounding can turn close real roots into complex ones, so every real part is a candidate.
    turns = curvature.roots().real
    return ExactCurve("polynomial", function, function.deriv(), (lower, upper), turns, curvature)


def logistic(
    midpoint: float, steepness: float, lower: float, upper: float, *, height: float = 1
) -> Curve:
    """``height / (1 + exp(-steepness * (z - midpoint)))``, an S that turns at `midpoint`.

    >>> logistic(5, 2, 0, 10, height=8)(5)
    4.0
    """
    check_numbers("logistic", midpoint=midpoint, steepness=steepness, height=height)

    def slope(z: Array) -> Array:
        t = steepness * (z - midpoint)
        return height * steepness * expit(t) * expit(-t)

    return ExactCurve(
        "logistic",
        lambda z: height * expit(steepness * (z - midpoint)),
        slope,
        (lower, upper),
        [midpoint],
        lambda z: height * steepness * (midpoint - z),
    )


def hill(
    half_saturation: float, exponent: float, lower: float, upper: float, *, height: float = 1
) -> Curve:
    """``height * z**exponent / (half_saturation**exponent + z**exponent)``, for z ≥ 0.

    It is S-shaped for an exponent above 1, and concave otherwise.

    >>> hill(30, 2, 0, 100, height=8)(30)
    4.0
    """
    check_numbers("hill", positive=True, half_saturation=half_saturation, exponent=exponent)
    check_numbers("hill", height=height)
    if checked_interval("hill", lower, upper)[0] < 0:
        raise InputError(f"A Hill curve is not defined at {lower:g}; start at 0 or above.")
    k, n = float(half_saturation), float(exponent)
    turn = k * (max(n - 1, 0) / (n + 1)) ** (1 / n)

    def slope(z: Array) -> Array:
        t, at_zero = n * np.log(z / k), n / k * np.float64(0) ** (n - 1)
        return height * np.where(z > 0, n * expit(t) * expit(-t) / z, at_zero)

    return ExactCurve(
        "hill",
        lambda z: height * expit(n * np.log(z / k)),
        slope,
        (lower, upper),
        [turn],
        lambda z: height * (turn - z),
    )


def table(quantities: ArrayLike, costs: ArrayLike, *, name: str = "table") -> Curve:
    """Straight lines through the points (quantity, cost), which may have any shape and order.

    For noisy observations, see `ioa.fit_inverse_s`.

    >>> curve = table([0, 10, 30, 40], [0, 50, 90, 160])
    >>> curve(20), curve.deflection
    (70.0, 30.0)
    """
    z, cost = sorted_points(quantities, costs)
    repeated = np.diff(z) == 0
    if (steps := repeated & (np.diff(cost) != 0)).any():
        raise InputError(
            f"{name} has two costs for the quantity {z[1:][steps][0]:g}; keep one, or fit a "
            "curve with ioa.fit_inverse_s. A fixed charge is curve(z, on=y) + charge * y."
        )
    z, cost = z[np.append(True, ~repeated)], cost[np.append(True, ~repeated)]
    if len(z) < 2:
        raise InputError(f"{name} has only one quantity; give at least two.")
    slope = np.diff(cost) / np.diff(z)
    rounding = 1e-14 * (np.abs(cost[:-1]) + np.abs(cost[1:]) + np.abs(slope * z[1:])) / np.diff(z)
    kinks = np.flatnonzero(np.abs(np.diff(slope)) > rounding[:-1] + rounding[1:])
    knots, signs = z[[0, *(kinks + 1), -1]], np.sign(np.diff(slope))[kinks]
    # Each piece takes the bend of the kink at its start, and the first that of the first kink.
    bends = np.concatenate([signs[:1], signs]) if len(signs) else np.zeros(1)
    return ExactCurve(
        name,
        lambda at: np.interp(at, z, cost, left=np.nan, right=np.nan),
        lambda at: slope[np.searchsorted(z[1:-1], at, side="right")],
        (z[0], z[-1]),
        knots,
        lambda at: bends[np.searchsorted(knots[1:-1], at)],
        corners=z,
    )


class ExactCurve(Curve):
    """A curve whose `curvature` has the right sign everywhere, and changes it only at `turns`.

    If it has `corners`, it is straight between them.
    """

    def __init__(
        self,
        name: str,
        function: Function,
        derivative: Function,
        interval: tuple[float, float],
        turns: Iterable[float],
        curvature: Callable[[Array], Array],
        *,
        pole: float | None = None,
        corners: Array | None = None,
    ) -> None:
        self.name = name
        self.lower, self.upper = lower, upper = checked_interval(name, *interval)
        self._function, self.derivative = _quiet(function), _quiet(derivative)
        marks = sorted({lower, *(float(at) for at in turns if lower < at < upper), upper})
        bends = np.sign(curvature(np.array([(a + b) / 2 for a, b in pairwise(marks)])))
        starts = np.flatnonzero(np.diff(bends, prepend=np.nan))
        values = self._function(np.linspace(lower, upper, 65))
        poles = {end: float(values[k]) for k, end in ((0, lower), (-1, upper)) if end == pole}
        if not np.isfinite(values[(lower in poles) : len(values) - (upper in poles)]).all():
            raise InputError(f"{self!r} is too large to compute; narrow its interval.")
        self.outline = Outline(
            marks=(*(marks[k] for k in starts), upper),
            bends=tuple(int(bends[k]) for k in starts),
            size=typical_size(values),
            poles=poles,
        )
        self._finest = self.outline
        if corners is not None:
            straight = (0,) * (len(corners) - 1)
            self._finest = Outline(tuple(corners.tolist()), straight, self.outline.size)

    def outline_between(self, lower: float, upper: float) -> Outline:
        return self._finest.between(lower, upper)

    def confirm_shape(self, outline: Outline, z: Array) -> None:
        """There is no sampling to doubt."""


def _quiet(function: Function) -> Function:
    """An infinite value or slope at an end is expected, and deserves no warning."""

    def on_array(z: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(function(np.asarray(z, dtype=float)), dtype=float)

    return on_array


def check_numbers(name: str, positive: bool = False, **numbers: float) -> None:
    for role, number in numbers.items():
        if not (isinstance(number, Real) and (0 if positive else -np.inf) < number < np.inf):
            kind = "positive" if positive else "finite"
            raise InputError(f"The {role} of {name} is {number!r}; give one {kind} number.")


def finite_numbers(role: str, given: ArrayLike) -> Array:
    try:
        numbers = np.array(given, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not len(numbers):
        raise InputError(f"The {role} are not a list of numbers; give one, such as [0, 10, 25].")
    if (bad := np.flatnonzero(~np.isfinite(numbers))).size:
        raise InputError(f"{role}[{bad[0]}] is {numbers[bad[0]]}; give a finite number.")
    return numbers


def sorted_points(quantities: ArrayLike, costs: ArrayLike) -> tuple[Array, Array]:
    z, cost = finite_numbers("quantities", quantities), finite_numbers("costs", costs)
    if len(z) != len(cost):
        raise InputError(
            f"There are {len(z)} quantities and {len(cost)} costs; give them in pairs."
        )
    order = np.argsort(z, kind="stable")
    return z[order], cost[order]
