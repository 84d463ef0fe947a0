"""What a search reports after each of its iterations. A search that ends by itself is stuck."""

from dataclasses import dataclass

import numpy as np

from ioa.model.model import Model
from ioa.search.estimate import Estimates
from ioa.tolerances import ROW_FEASIBILITY
from ioa_core import Array

MOST_REPEATS = 3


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
    refinements: int  # Of the estimates, since the round before.
    remainder: Remainder
    solution: Array | None  # The master's own, which need not be feasible.
    chord_ends: list[Array]  # For each argument.
    tangent_points: list[Array]
    inner_bounds: tuple[float, ...] = ()
    trouble: str = ""  # If the search ends here, the cause and the cure, where it knows them.


class Repeats:
    """Notices when refining changes nothing, since a solver's tolerance hides the difference."""

    def __init__(self) -> None:
        self._bound, self._solution, self._count = -np.inf, np.empty(0), 0

    def go_nowhere(self, bound: float, solution: Array) -> bool:
        same = (
            bound <= self._bound
            and len(solution) == len(self._solution)
            and np.allclose(solution, self._solution, rtol=ROW_FEASIBILITY, atol=0)
        )
        self._bound, self._solution = max(bound, self._bound), solution
        self._count = self._count + 1 if same else 0
        return self._count >= MOST_REPEATS


def chord_ends(estimates: Estimates) -> list[Array]:
    return [each.chord_ends for each in estimates.of_argument]


def tangent_points(estimates: Estimates) -> list[Array]:
    return [each.tangent_points for each in estimates.of_argument]
