"""The first narrowing, which must leave ranges on which a search can bound the objective."""

from collections.abc import Callable
from dataclasses import replace

import cvxpy as cp
import numpy as np

from ioa.model.check import Incumbent
from ioa.model.gaps import with_gaps
from ioa.model.model import Model
from ioa.model.narrow import narrow
from ioa.model.poles import clear_of_poles, confinements
from ioa.search.endless import within_reach
from ioa.search.rays import with_bounded_relaxation
from ioa.search.rounds import Remainder
from ioa_core import Clock, Result, Status


def first_ranges(
    model: Model, incumbent: Incumbent, clock: Clock, solve: Callable[[cp.Problem], Result]
) -> Remainder | Status:
    """What is left to search; or the verdict, if none is needed. `solve` takes side problems."""
    narrowed = narrow(model, np.inf, clock)
    if narrowed is None or clock.stop():
        return clock.stop() or Status.INFEASIBLE
    cleared = clear_of_poles(narrowed, solve)
    if isinstance(cleared, Status):
        return cleared
    if cleared is not narrowed:
        return first_ranges(cleared, incumbent, clock, solve)
    left = within_reach(narrowed, incumbent, clock)
    if not left.parts or clock.stop():
        return clock.stop() or left
    narrowed = with_gaps(left.parts[0])
    incumbent.narrowed = narrowed
    if narrowed is not left.parts[0] and not (narrowed := narrow(narrowed, np.inf, clock)):
        return replace(left, parts=[])
    bounded = with_bounded_relaxation(narrowed, clock)
    if not isinstance(bounded, Status):
        return replace(left, parts=[bounded])
    rows = [*model.problem.constraints, *confinements(model.problem)]
    anywhere = solve(cp.Problem(cp.Minimize(0), rows))
    return Status.UNBOUNDED if anywhere.status == Status.OPTIMAL else anywhere.status
