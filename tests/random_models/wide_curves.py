"""Curves for generous intervals. All that happens to them happens within `WINDOW` of 0.

Above `WINDOW` none falls, and those in `RISING` gain at least their height in every `STRIDE`.
Those in `RISING_BOTH_WAYS` do the same below `-WINDOW`. The independent answers rest on this.
"""

import numpy as np
from numpy.polynomial import Polynomial

import ioa
from ioa import curves
from tests.random_models.case import Twin

STRIDE = 10.0
WINDOW = 2 * STRIDE
# With costs in billions, and a slope to compute, a larger exponent overflows.
LARGEST_EXPONENT = 680

RISING_BOTH_WAYS = (
    *("quartic", "plain quartic", "sixth power", "sextic", "plain sextic", "cosh", "smooth"),
    *("kinked", "root then square"),
)
RISING = (*RISING_BOTH_WAYS, "cubic", "plain cubic", "exponential")
LEVELLING = ("root", "hill", "logistic")
# Sampling finds a dip only after bounds or linear rows have narrowed the range.
WIDE_SHAPES = (*RISING, *LEVELLING, "dip")
DEFINED_BELOW_ZERO = tuple(shape for shape in WIDE_SHAPES if shape not in ("root", "hill"))


def wide_curve(shape, rng, lower, upper, height):
    """A curve whose values are about `height` where its argument is about `STRIDE`."""
    a, b, p, k = rng.uniform([0.6, 0.1, 0.1, 1], [1.3, 0.5, 0.3, 3])
    formula = {
        "cubic": lambda t: (t - a) ** 3 + a**3,
        "quartic": lambda t: 4 * (t - a) ** 2 * (t - b) ** 2 + p * t,
        "sixth power": lambda t: p * t**6,
        "sextic": lambda t: p * (t**6 - 1.5 * a**2 * t**4 + k * t**2),
        "exponential": lambda t: np.exp(k * (t - a)) / k,
        "cosh": lambda t: np.cosh(k * (t - a)) / k**2 + 0.3 * np.exp(-((4 * (t - a)) ** 2)) + t / 3,
        "smooth": lambda t: 1.5 * np.sqrt(1 + t**2) - np.tanh(4 * (t - a)),
        "kinked": lambda t: np.minimum(2 * np.abs(t - a) + 3 * p, 1.5 * np.abs(t - b)),
        "root then square": lambda t: b * np.abs(t) ** 0.5 + k * np.maximum(np.abs(t) - a, 0) ** 2,
        "root": lambda t: t ** (b + 0.3),
        "hill": lambda t: t**k / (a**k + t**k),
        "logistic": lambda t: (1 + np.tanh(k * (t - a))) / 2,
        "dip": lambda t: p * t - 2 * np.exp(-(((t - a) / 0.04) ** 2)),
    }[shape.removeprefix("plain ")]

    def function(z):
        return height * formula(z / STRIDE)

    if shape in ("exponential", "cosh") and upper < np.inf:
        upper = min(upper, STRIDE * LARGEST_EXPONENT / k)
        lower = max(lower, -upper) if shape == "cosh" else lower
    if shape in ("cubic", "quartic", "sextic"):
        curve = curves.polynomial(function(Polynomial([0, 1])).coef, lower, upper)
    elif shape == "sixth power":
        curve = curves.power(6, lower, upper, scale=function(1))
    elif shape == "root":
        curve = curves.power(b + 0.3, lower, upper, scale=function(1))
    elif shape == "hill":
        curve = curves.hill(a * STRIDE, k, lower, upper, height=height)
    elif shape == "logistic":
        curve = curves.logistic(a * STRIDE, 2 * k / STRIDE, lower, upper, height=height)
    else:
        curve = ioa.Curve(function, lower, upper, name=str(shape))
    return Twin(curve, function, lower, upper)


def window_axis(twin, count=321):
    return np.linspace(max(twin.lower, -WINDOW), WINDOW, count)


def end_of_reach(twin, level):
    """A point past which a rising curve is above `level`, or its interval has ended."""
    z = WINDOW
    while z < twin.upper and twin.function(z) <= level:
        z *= 1.2
    return min(z, twin.upper)
