"""Random curves of every shape, each with a plain NumPy twin for the brute force to use."""

import math

import numpy as np

import ioa
from ioa import curves


def _kinked(rng):
    knots = np.concatenate([[0], np.sort(rng.uniform(0.02, 0.98, rng.integers(1, 8))), [1]])
    return knots, rng.uniform(-1, 1, len(knots))


def _on_unit_interval(shape, rng):
    """A function on [0, 1] with values of about 1, and its slope if that is to be given."""
    a, p, w = rng.uniform(0.15, 0.85), rng.uniform(0.2, 0.9), rng.uniform(5, 20)
    knots, heights = _kinked(rng)

    def over(t):
        return np.maximum(t - a, 0)

    return {
        "inverse S": (lambda t: 4 * (t - a) ** 3 + p * t, None),
        "given slope": (lambda t: 4 * (t - a) ** 3 + p * t, lambda t: 12 * (t - a) ** 2 + p),
        "S": (lambda t: np.tanh(w * (t - a)), None),
        "concave": (lambda t: np.log1p(w * t) / 2, None),
        "convex": (lambda t: np.exp(3 * p * t) / 4, None),
        "straight": (lambda t: p * t - a, None),
        "falling": (lambda t: 2 - 4 * (t - a) ** 3 - p * t, None),
        "negative": (lambda t: 4 * (t - a) ** 3 - 3, None),
        "wavy": (lambda t: np.sin(w * t + 6 * a) / 2 + p * t, None),
        "kinked": (lambda t: np.interp(t, knots, heights), None),
        "kink at the turn": (lambda t: np.minimum(t, a) ** p + over(t) * (w / 4 + t), None),
        "kink, given slope": (lambda t: np.abs(t - a) - t**2, lambda t: np.sign(t - a) - 2 * t),
        "cusp": (lambda t: np.abs(t - a) ** (0.5 + p / 2), None),
        "steep start": (lambda t: t**p + 3 * over(t) ** 2, None),
        "steep end": (lambda t: -((1 - t) ** p) + t**2, None),
        "narrow dip": (lambda t: p * t - np.exp(-((10 * w * (t - a)) ** 2)), None),
        "scalar": (lambda t: np.minimum(t, a) ** 0.5 + np.expm1(2 * over(t)), a),
        "pole above": (lambda t: t**p + 0.3 * over(t) / (1 - t), None),
        "pole below": (lambda t: np.sin(4 * t) - 0.2 * np.log(t), None),
    }[shape]


POLES = ("pole above", "pole below")
READY_MADE = ("power", "polynomial", "logistic", "hill", "table")
SHAPES = (
    *("inverse S", "given slope", "S", "concave", "convex", "straight", "falling", "negative"),
    *("wavy", "kinked", "kink at the turn", "kink, given slope", "cusp", "steep start"),
    *("steep end", "narrow dip", "scalar", *POLES, *READY_MADE),
)


def random_curve(shape, rng, lower, upper, height):
    """An `ioa.Curve` on [lower, upper] with values of about `height`, and its twin."""
    if shape in READY_MADE:
        return _ready_made(shape, rng, lower, upper, height)
    unit, slope = _on_unit_interval(shape, rng)

    def fraction(z):
        return np.clip((z - lower) / (upper - lower), 0, 1)

    def twin(z):
        with np.errstate(divide="ignore"):
            return height * unit(fraction(z))

    def for_scalars(z):
        t = (z - lower) / (upper - lower)
        if t < turn:
            return height * math.sqrt(t)
        return height * (math.sqrt(turn) + math.expm1(2 * (t - turn)))

    def derivative(z):
        return height / (upper - lower) * slope(fraction(z))

    if shape == "scalar":
        turn = slope
        return ioa.Curve(for_scalars, lower, upper), twin
    return ioa.Curve(twin, lower, upper, derivative=slope and derivative), twin


def _ready_made(shape, rng, lower, upper, height):
    reach, middle = max(-lower, upper), rng.uniform(lower, upper)
    if shape == "table":
        knots, values = _kinked(rng)
        z = np.concatenate([[lower], lower + knots[1:-1] * (upper - lower), [upper]])
        return curves.table(z, height * values), lambda at: np.interp(at, z, height * values)
    if shape == "polynomial":
        c = height * rng.normal(size=6) / reach ** np.arange(6)
        return curves.polynomial(c, lower, upper), lambda z: sum(c[k] * z**k for k in range(6))
    if shape == "power":
        p = rng.uniform(0.2, 3) if lower >= 0 else int(rng.integers(2, 6))
        scale = height / reach**p
        return curves.power(p, lower, upper, scale=scale), lambda z: scale * z**p
    if shape == "hill" and lower >= 0:
        n = rng.uniform(0.5, 5)
        curve = curves.hill(middle, n, lower, upper, height=height)
        return curve, lambda z: height * z**n / (middle**n + z**n)
    k = rng.uniform(-40, 40) / (upper - lower)
    curve = curves.logistic(middle, k, lower, upper, height=height)
    return curve, lambda z: height / (1 + np.exp(-k * (z - middle)))
