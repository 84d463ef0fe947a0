"""Straight lines through a table of points, which may have steps."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ioa.curves.curve import Curve
from ioa.curves.exact import ExactCurve
from ioa.curves.pieces import Piecewise
from ioa.curves.ready_made import finite_numbers
from ioa.errors import InputError
from ioa_core import Array


def table(quantities: ArrayLike, costs: ArrayLike, *, name: str = "table") -> Curve:
    """Straight lines through the points (quantity, cost), which may have any shape and order.

    A quantity that is repeated makes a step: its first row ends the line before it, and its last
    row holds from there on. For noisy observations, see `ioa.fit_inverse_s`.

    >>> curve = table([0, 10, 30, 40], [0, 50, 90, 160])
    >>> curve(20), curve.deflection
    (70.0, 30.0)
    >>> table([0, 10, 10, 20], [0, 50, 40, 80])([5, 10])
    array([25., 40.])
    """
    z, cost = sorted_points(quantities, costs)
    if z[0] == z[-1]:
        raise InputError(f"{name} has only one quantity; give at least two.")
    distinct, first = np.unique(z, return_index=True)
    arriving, leaving = cost[first], cost[np.append(first[1:], len(z)) - 1]
    steps = np.flatnonzero(arriving[1:] != leaving[1:]) + 1
    pieces = [
        _continuous(name, distinct[a : b + 1], np.append(leaving[a], arriving[a + 1 : b + 1]))
        for a, b in zip([0, *steps], [*steps, len(distinct) - 1], strict=True)
    ]
    curve = Piecewise(pieces, name) if len(steps) else pieces[0]
    curve.recipe = partial(table, z, cost)
    return curve


def _continuous(name: str, z: Array, cost: Array) -> Curve:
    slope = np.diff(cost) / np.diff(z) if len(z) > 1 else np.zeros(1)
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


def sorted_points(quantities: ArrayLike, costs: ArrayLike) -> tuple[Array, Array]:
    z, cost = finite_numbers("quantities", quantities), finite_numbers("costs", costs)
    if len(z) != len(cost):
        raise InputError(
            f"There are {len(z)} quantities and {len(cost)} costs; give them in pairs."
        )
    order = np.argsort(z, kind="stable")
    return z[order], cost[order]
