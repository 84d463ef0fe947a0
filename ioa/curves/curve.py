"""A function of one variable, usable on numbers and in CVXPY models."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from typing import Any

import cvxpy as cp
import numpy as np

from ioa.curves import shape
from ioa.curves.atom import CurveAtom, as_expression
from ioa.curves.domain import domain, wide_grid
from ioa.curves.functions import on_arrays, remember, was_made_in_a_loop
from ioa.curves.outline import Gap, Outline
from ioa.curves.proof import prove
from ioa.curves.splits import make_split
from ioa.curves.survey import TooWideError, contradiction, poles_of, sample, survey, survey_closer
from ioa.curves.tracing import Traced, trace
from ioa.curves.transcript import transcribe
from ioa.errors import InputError
from ioa_core import Array, Split

PROBE = np.array([0.093, 0.291, 0.487, 0.683, 0.889])  # Fractions of a range, at no round number.


class Curve:
    """A function of one variable, with finitely many inflections, kinks and steps.

    If it is written with arithmetic and NumPy calls, interval arithmetic proves its shape. Any
    other function is sampled at over two thousand points, and named in ``result.sampled``. A proof
    of optimality then holds provided that no bend hides between two samples.

    Parameters
    ----------
    function
        Takes a number, or a NumPy array if it can. It may be infinite at an end.
    lower, upper
        The interval. Using the curve in a model confines its argument to it. An end that is left
        out is that of the function's domain, and a solve takes the range from the model.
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

    #: The function as it was written, if it can be called on intervals.
    formula: Callable[[Any], Any] | None
    #: The exact slope, as a function of an array; None if it was not given.
    derivative: shape.Function | None
    #: Each end at which the value is infinite, with that value.
    poles: dict[float, float]
    #: The call that makes the curve again, which is what a pickle holds.
    recipe: Callable[[], "Curve"]
    #: Where the curve may not be used, between its ends.
    zones: tuple[Gap, ...] = ()
    #: Where its pieces were said to meet.
    joints: frozenset[float] = frozenset()
    #: Whether a solve has had to rely on samples of it.
    is_sampled = False

    def __init__(
        self,
        function: Callable[[Any], Any],
        lower: float | None = None,
        upper: float | None = None,
        *,
        derivative: Callable[[Any], Any] | None = None,
        deflection: float | None = None,
        inflections: Sequence[float] | None = None,
        name: str | None = None,
    ) -> None:
        own_name = getattr(function, "__name__", "")
        self.name = name or (own_name if own_name.isidentifier() else "curve")
        self._interval = lower, upper = checked_interval(self.name, lower, upper)
        self.lower, self.upper = lower, upper
        if not callable(function) or not (derivative is None or callable(derivative)):
            raise InputError(f"{self.name} needs functions, such as lambda z: z**2, not values.")
        if deflection is not None and inflections is not None:
            raise InputError(f"{self.name} has both deflection and inflections; give only one.")
        declared = [deflection] if deflection is not None else inflections
        if declared is not None and not all(lower <= at <= upper for at in declared):
            raise InputError(
                f"{self!r} is said to bend at {', '.join(f'{at:g}' for at in declared)}; "
                "give points inside its interval."
            )
        said = {"derivative": derivative, "deflection": deflection, "inflections": inflections}
        self.recipe = partial(Curve, function, lower, upper, **said)  # type: ignore[arg-type]
        self._given, self._declared, self._is_inverse_s = function, declared, deflection is not None
        self._probe = probe_points(lower, upper)
        self._function = on_arrays(function, self._probe)
        self.derivative = None if derivative is None else on_arrays(derivative, self._probe)
        remember(function)
        self._examine()

    def _examine(self) -> None:
        """Whatever can be checked without a model is checked at once."""
        vars(self).pop("outline", None)
        self._outlines: dict[tuple[float, float], Outline | None] = {}
        self._closer: dict[tuple[float, float], Outline] = {}
        self._transcript, self.poles = transcribe(self._given), {}
        self.lower, self.upper = lower, upper = self._interval
        self.formula, ends = self._given, np.array([lower, upper])
        is_endless = np.isinf(upper - lower)
        is_plain = not is_endless and not _overflows(self._given, self._function, lower, upper)
        if is_plain:
            self.poles = poles_of(ends, sample(repr(self), self._function, ends))
        is_proved = is_plain and lower < upper and self._prove(lower, upper)
        if self._transcript.needs_a_number or not (
            is_proved or trace(self._given, *[self._probe] * 2)
        ):
            self.formula = None
        self._watched = self._probe if self.formula else _between(self._probe, lower, upper)
        self._seen = self._function(self._watched)
        if is_endless:
            self.lower, self.upper = domain(self._function, self.formula, lower, upper)
        if not is_plain:
            return
        if not self.formula or self.derivative or self._declared is not None:
            self.outline  # noqa: B018 (surveying is the check)

    def refresh(self) -> None:
        """Examine the function again if it has changed since it was examined."""
        looks_same = np.allclose(self._function(self._watched), self._seen, 1e-9, 0, equal_nan=True)
        if looks_same and transcribe(self._given) == self._transcript:
            return
        if was_made_in_a_loop(self._given):
            raise InputError(
                f"{self!r} has changed since it was made: its function captured a loop's variable, "
                "and now sees the last value. Bind the variable, as in lambda z, a=a: a * z."
            )
        self._examine()

    def identity(self) -> Hashable:
        """Equal for two curves only if they have the same values wherever both are defined."""
        written = transcribe(self.formula) if self.formula else None
        return tuple(written.calls) if written and written.is_complete else self

    def __reduce__(self) -> tuple:
        return self.recipe, (), {"name": self.name}

    @cached_property
    def outline(self) -> Outline:
        """The shape on the whole interval, as sampling finds it."""
        return self._survey(self.lower, self.upper)

    def _survey(self, lower: float, upper: float) -> Outline:
        if np.isinf(upper - lower):
            raise InputError(f"{self!r} has no ends between which to sample it; give it both.")
        said = self._declared, self._is_inverse_s
        return survey(repr(self), self._function, self.derivative, (lower, upper), *said)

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
        return stretches[0][1] if len(stretches) == 1 and not self.outline.gaps else None

    def split(self) -> Split:
        """The concave and the convex part of an inverse-S curve, as `ioa_core` takes them."""
        if self.deflection is None:
            raise InputError(f"{self!r} is not concave and then convex; pass it to ioa.solve.")
        if not 0 < self.upper - self.lower < np.inf:
            raise InputError(f"{self!r} cannot be split; give it two different, finite ends.")
        (stretch,) = self.outline.stretches(+1)
        return make_split(self.evaluate, self.derivative, stretch, self.outline.size)

    def __call__(self, z: Any, on: Any = None) -> Any:
        """Numbers for numbers, and a CVXPY expression for a CVXPY expression.

        Where the binary `on` is 0 the cost is 0, and a model holds the argument at 0.
        """
        if isinstance(z, Traced):
            return self._on_intervals(z)
        z, on = as_expression(z), as_expression(on)
        if isinstance(z, cp.Expression) or isinstance(on, cp.Expression):
            return CurveAtom(z, 1.0 if on is None else on, self)
        z, is_on = np.asarray(z, dtype=float), np.asarray(1 if on is None else on) > 0.5
        allowed = self._nearest_allowed(z)
        # A solver's rounding must not push an argument out of the function's domain.
        width = self.upper - self.lower
        rounding = 1e-7 * (width if 0 < width < np.inf else np.maximum(np.abs(allowed), 1))
        z = np.where(~is_on | (np.abs(z - allowed) <= rounding), allowed, z)
        in_zone = (z != allowed) & (self.lower < z) & (z < self.upper)
        values = np.where(is_on, np.where(in_zone, np.nan, self.evaluate(z)), 0.0)
        return values if values.ndim else float(values)

    def _on_intervals(self, z: Traced) -> Any:
        if self.formula is None:
            raise TypeError("The function cannot be traced.")
        values = self.formula(z)
        for start, stop in self.zones:
            values = np.where((z > start) & (z < stop), np.nan, values)
        return values

    def _nearest_allowed(self, z: Array) -> Array:
        z = np.clip(z, self.lower, self.upper)
        for start, stop in self.zones:
            z = np.where((start < z) & (z < stop), np.where(z - start < stop - z, start, stop), z)
        return z

    def __repr__(self) -> str:
        return f"{self.name} on [{self.lower:g}, {self.upper:g}]"

    def evaluate(self, z: Array) -> Array:
        """The values at an array of points of the interval, without the checks of a call.

        Across a forbidden zone they follow a straight line.
        """
        values = self._function(z)
        for end, infinity in self.poles.items():
            values = np.where(z == end, infinity, values)
        return values

    def outline_between(self, lower: float, upper: float, may_sample: bool = True) -> Outline:
        """The shape on a finite part of the interval: proved if possible, and else sampled."""
        if lower == upper:
            return Outline((lower, upper), (0,), 0.0)
        try:
            window = _round_outward(lower, upper, self.lower, self.upper)
            return self._outline_on(*window, may_sample).between(lower, upper)
        except TooWideError:  # Rounding the ends may have taken in a pole.
            return self._outline_on(lower, upper, may_sample).between(lower, upper)

    def confirm_shape(self, outline: Outline, z: Array) -> None:
        """Raise an error if the values at z contradict what sampling found."""
        if not outline.is_sampled:
            return
        z = np.unique(z)
        if (at := contradiction(outline, z, self.evaluate(z))) is not None:
            raise InputError(
                f"{self!r} does not have the shape that sampling found near {at:.8g}, so no "
                "bound can be proved; write it with NumPy calls only, or list its inflections=, "
                "and check any derivative=."
            )

    def _outline_on(self, lower: float, upper: float, may_sample: bool) -> Outline:
        """A small part is looked at afresh."""
        is_finite = np.isfinite(self._interval).all()
        is_most = is_finite and upper - lower > (self.upper - self.lower) / 2
        if self.formula:
            whole = self._outlines.get((self.lower, self.upper)) if is_most else None
            if proved := whole or self._prove(lower, upper):
                return proved
            for (start, stop), wider in self._outlines.items():
                if wider and start <= lower and upper <= stop:
                    return wider
            if not may_sample:
                raise TooWideError(f"{self!r} has too much detail; narrow its interval.")
        if (lower, upper) not in self._closer:
            if self.formula or not is_finite:
                self._closer[lower, upper] = self._survey(lower, upper)
            elif is_most:
                self._closer[lower, upper] = self.outline
            elif self._declared is not None:
                self.confirm_shape(self.outline, shape.sample_grid(lower, upper))
                self._closer[lower, upper] = self.outline
            else:
                self._closer[lower, upper] = survey_closer(
                    repr(self), self.evaluate, self.outline, lower, upper
                )
        self.is_sampled = True
        return self._closer[lower, upper]

    def _prove(self, lower: float, upper: float) -> Outline | None:
        assert self.formula
        if (lower, upper) not in self._outlines:
            self._outlines[lower, upper] = prove(
                repr(self), self.formula, self._function, lower, upper
            )
        return self._outlines[lower, upper]


def probe_points(lower: float, upper: float) -> Array:
    """A few points of the interval, of everyday size if it is endless."""
    if np.isfinite(upper - lower):
        return lower + (upper - lower) * PROBE
    start = np.clip(0, lower, upper)
    return start + (-1 if np.isfinite(upper) else 1) * PROBE * 10.0 ** np.arange(5) / 10


def _between(probe: Array, lower: float, upper: float) -> Array:
    """Many more points, for a function of which nothing but values can be known."""
    return np.linspace(lower, upper, 131)[1:-1] if np.isfinite(upper - lower) else probe


def _overflows(
    formula: Callable[[Any], Any], function: shape.Function, lower: float, upper: float
) -> bool:
    """Whether the function is defined, but too large to compute, beside an end."""
    beside = np.array([lower, upper]) + (upper - lower) * np.array([1e-9, -1e-9])
    if lower == upper or np.isfinite(function(beside)).all():
        return False
    z = wide_grid(lower, upper)
    known = trace(formula, z, z)
    return known is not None and not np.any(known.undefined.possibly)


def _round_outward(lower: float, upper: float, least: float, most: float) -> tuple[float, float]:
    """A window with round ends, so that arguments with similar ranges share one survey."""
    width = max(upper - lower, 1e-6 * max(-lower, upper), 1e-12 * min(most - least, 1))
    step = 2.0 ** np.floor(np.log2(width) - 1)
    return max(least, np.floor(lower / step) * step), min(most, np.ceil(upper / step) * step)


def checked_interval(name: str, lower: Any, upper: Any) -> tuple[float, float]:
    """An end that is None is infinite."""
    try:
        least, most = (
            float(-np.inf if lower is None else lower),
            float(np.inf if upper is None else upper),
        )
        if least <= most and least < np.inf and most > -np.inf:
            return least, most
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} has the interval [{lower}, {upper}]; give two numbers, the lower first, such as "
        "the least and the most that its argument can be, or leave them out."
    )
