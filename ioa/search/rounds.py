"""What a search reports after each of its iterations. A search that ends by itself is stuck."""

from dataclasses import dataclass

import numpy as np

from ioa.model.model import Model
from ioa.search.estimate import Estimates
from ioa_core import Array


@dataclass(frozen=True, eq=False)
class Remainder:
    """All that is outside the parts' ranges has been shown to cost at least `bound_outside`."""

    parts: list[Model]
    bound_outside: float = np.inf


@dataclass(frozen=True, eq=False)
class Round:
    search: str
    bound: float  # Proven for the ranges that the search was given; inf if they hold no point.
    nodes: int  # Since the round before.
    refined: bool  # Whether the estimates are finer than in the round before.
    remainder: Remainder
    solution: Array | None  # The master's own, which need not be feasible.
    chord_ends: list[Array]  # For each argument.
    tangent_points: list[Array]
    inner_bounds: tuple[float, ...] = ()
    trouble: str = ""  # If the search ends here, the cause and the cure, where it knows them.


def chord_ends(estimates: Estimates) -> list[Array]:
    return [each.chord_ends for each in estimates.of_argument]


def tangent_points(estimates: Estimates) -> list[Array]:
    return [each.tangent_points for each in estimates.of_argument]
