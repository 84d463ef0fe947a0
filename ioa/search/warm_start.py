"""A first point from the values that the user's variables hold."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ioa.curves.survey import TooWideError
from ioa.model.check import Incumbent
from ioa.model.model import Model
from ioa.search.endless import look_for_point
from ioa.search.polish import polish
from ioa_core import Array, Clock

GRACE = 1.0  # Seconds for checking a whole start, even if the time limit leaves none.


def take_start(model: Model, incumbent: Incumbent, clock: Clock) -> Array | None:
    """The values in the model's columns, with NaN for the others. A whole start is offered."""
    start = np.full(model.linear.column_count, np.nan)
    for variable, columns in model.variables.items():
        if variable.value is not None:
            start[columns] = np.ravel(variable.value, order="F")
    start[np.isinf(start)] = np.nan
    start = np.where(model.linear.integer, np.round(start), start)
    if np.isnan(start).all():
        return None
    if _is_whole(start, model) and not incumbent.offer(np.nan_to_num(start)):
        # CVXPY may have added columns, as it does for cp.abs, that do not hold at zero.
        time_limit, clock.time_limit = (
            clock.time_limit,
            max(clock.time_limit, clock.elapsed() + GRACE),
        )
        _fill_in(start, model, incumbent, clock)
        clock.time_limit = time_limit
    return start


def descend_from(start: Array, model: Model, incumbent: Incumbent, clock: Clock) -> None:
    """Polish the start. That may also repair one that is infeasible."""
    if not _is_whole(start, model):
        _fill_in(start, model, incumbent, clock)
    x = np.nan_to_num(start) if incumbent.point is None else incumbent.point
    polish(model, x, incumbent, incumbent.tolerance(-np.inf) / 100, clock)


def _is_whole(start: Array, model: Model) -> bool:
    return not any(np.isnan(start[columns]).any() for columns in model.variables.values())


def _fill_in(start: Array, model: Model, incumbent: Incumbent, clock: Clock) -> None:
    """Search briefly for a point, with the columns that have a value held at it."""
    linear = model.linear
    held = np.clip(start, linear.lower, linear.upper)
    linear = replace(linear, lower=np.fmax(linear.lower, held), upper=np.fmin(linear.upper, held))
    narrowed = incumbent.narrowed  # The search puts its own ranges in their place.
    with suppress(TooWideError):
        look_for_point(replace(model, linear=linear), incumbent, clock)
    incumbent.narrowed = narrowed
