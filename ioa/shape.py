"""What sampling can tell about a function: where it bends, and whether it jumps."""

from collections.abc import Callable

import numpy as np

from ioa_core import Array

Function = Callable[[Array], Array]

SAMPLES = 2049
MOST_INFLECTIONS = 200
NOISE = 1e-13  # Relative error allowed in a function's values: a few hundred roundings.


def sample_grid(lower: float, upper: float, count: int = SAMPLES) -> Array:
    """Even points, and more towards each end, where poles and steep starts hide."""
    near = (upper - lower) * np.geomspace(1e-9, 0.4 / count, 24)
    return np.unique(np.concatenate([np.linspace(lower, upper, count), lower + near, upper - near]))


def typical_size(values: Array) -> float:
    """A magnitude that a pole does not inflate."""
    sizes = np.abs(values[np.isfinite(values)])
    return float(np.quantile(sizes, 0.75, method="lower") or sizes.max() or 1.0)


def bends(z: Array, values: Array, noise: float, size: float) -> Array:
    """For each inner point: +1 if it lies below its neighbours' chord, -1 above, 0 if unclear."""
    with np.errstate(invalid="ignore"):
        slope = (values[2:] - values[:-2]) / (z[2:] - z[:-2])
        sag = values[:-2] + slope * (z[1:-1] - z[:-2]) - values[1:-1]
        tolerance = noise * (size + np.abs(values[1:-1]) + np.abs(slope * z[1:-1]))
        return np.where(np.abs(sag) > tolerance, np.sign(sag), 0.0)


def find_inflections(function: Function, z: Array, values: Array) -> list[float] | None:
    """Where the sampled curve changes between concave and convex; None if too often."""
    size = typical_size(values)
    signs = bends(z, values, NOISE, size)
    clear = np.flatnonzero(signs)
    changes = np.flatnonzero(np.diff(signs[clear]))
    if len(changes) > MOST_INFLECTIONS:
        return None
    found: list[float] = []
    for k in changes:
        before, after = clear[k], clear[k + 1]
        start = max([z[before], *found[-1:]])
        found.append(_zoom(function, start, z[after + 2], signs[before], size))
    return sorted(set(found) - {z[0], z[-1]})


def _zoom(function: Function, left: float, right: float, first: float, size: float) -> float:
    """Narrow the place where bends of sign `first` give way to the opposite ones."""
    for _ in range(40):
        z = np.linspace(left, right, 33)
        if np.diff(z).min() <= 0:
            break
        signs = first * bends(z, function(z), NOISE, size)
        # The best single cut; the bracket may also hold the flank of a neighbouring inflection.
        score = np.concatenate([[0], np.cumsum(signs)])
        cut = int(score.argmax())
        early, late = np.flatnonzero(signs[:cut] > 0), cut + np.flatnonzero(signs[cut:] < 0)
        if not len(early) and not len(late):
            break
        start = early[-1] if len(early) else late[0]
        stop = (late[0] if len(late) else early[-1]) + 2
        if stop - start > 24:
            return _roundest(z[start + 1], z[stop - 1])
        left, right = z[start], z[stop]
    return _roundest(left, right)


def _roundest(left: float, right: float) -> float:
    """The number in [left, right] with the fewest digits: 5 rather than 5.000003."""
    middle = (left + right) / 2
    candidates = (0.0, *(float(f"{middle:.{digits}g}") for digits in range(1, 18)))
    return next(number for number in candidates if left <= number <= right)


def find_jump(function: Function, z: Array, values: Array) -> float | None:
    """A point where the curve steps. A steep stretch flattens under a lens; a step does not."""
    finite = np.isfinite(values)
    z, values = z[finite], values[finite]
    slope = np.diff(values) / np.diff(z)
    oddness = np.abs(np.diff(slope, 2)) * np.diff(z)[1:-1]
    cells = np.unique([0, len(z) - 2, *(np.argsort(oddness)[-12:] + 1)])
    left, right, rows = z[cells], z[cells + 1], np.arange(len(cells))
    steps = []
    for _ in range(12):
        grid = np.linspace(left, right, 17, axis=1)
        rises = np.diff(function(grid), axis=1)
        odd = np.abs(rises - np.median(rises, axis=1, keepdims=True))
        cell = odd.argmax(axis=1)
        left, right = grid[rows, cell], grid[rows, cell + 1]
        steps.append(odd[rows, cell])
    # Beside a pole one rounding of z moves the value visibly, and that is no jump.
    rounding = 64 * np.abs(slope[cells]) * np.spacing(np.abs(right)) * (~finite).any()
    least = 1e-9 * (typical_size(values) + np.abs(values[cells])) + rounding
    jumps = (steps[-1] > least) & (steps[-1] > 0.9 * steps[2])
    return _roundest(left[jumps][0], right[jumps][0]) if jumps.any() else None
