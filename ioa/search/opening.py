"""The first narrowing, which must leave ranges on which a search can bound the objective."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from ioa.model.check import Incumbent
from ioa.model.model import Model
from ioa.model.narrow import narrow
from ioa.model.poles import clear_of_poles, confinements
from ioa.search.rays import with_bounded_relaxation
from ioa_core import Clock, Result, Status


def first_ranges(
    model: Model, incumbent: Incumbent, clock: Clock, solve: Callable[[cp.Problem], Result]
) -> Model | Status:
    """The narrowed model; or the verdict, if no search is needed. `solve` takes side problems."""
    problem, narrowed = incumbent.problem, narrow(model, np.inf, clock)
    if narrowed is None or clock.stop():
        return clock.stop() or Status.INFEASIBLE
    cleared = clear_of_poles(problem, narrowed, solve)
    if isinstance(cleared, Status):
        return cleared
    if cleared is not narrowed:
        return first_ranges(cleared, incumbent, clock, solve)
    bounded = with_bounded_relaxation(narrowed, clock)
    if bounded != Status.UNBOUNDED:
        return bounded
    anywhere = solve(cp.Problem(cp.Minimize(0), [*problem.constraints, *confinements(problem)]))
    return Status.UNBOUNDED if anywhere.status == Status.OPTIMAL else anywhere.status
