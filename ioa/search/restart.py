"""When a search is worth starting again, on narrower ranges and in the units that they allow."""

from dataclasses import replace

import numpy as np

from ioa.model.check import Incumbent
from ioa.model.model import Model
from ioa.model.narrow import has_shrunk, narrow
from ioa.search.rounds import Remainder
from ioa.tolerances import GENEROUS, SHRUNK
from ioa_core import Clock

SHRUNK_WHEN_STUCK = 2.0  # With nothing to lose, a smaller gain will do.


def narrower(
    model: Model, remainder: Remainder, incumbent: Incumbent, clock: Clock, stuck: bool
) -> Remainder | None:
    """What is left to search, if it is much smaller than `model`. It may have no model at all."""
    if not stuck and not _is_generous(model, incumbent):
        return None
    cutoff = incumbent.objective + incumbent.tolerance(-np.inf)
    left = remainder.model and narrow(remainder.model, cutoff, clock)
    if left and not has_shrunk(left, model, SHRUNK_WHEN_STUCK if stuck else SHRUNK):
        return None
    return replace(
        remainder, model=left, bound_outside=min(remainder.bound_outside, incumbent.objective)
    )


def _is_generous(model: Model, incumbent: Incumbent) -> bool:
    """Whether the ranges let one term dwarf the best objective so far."""
    linear = model.linear
    width = np.nan_to_num(linear.upper - linear.lower, posinf=0.0)
    return bool((np.abs(linear.cost) * width > GENEROUS * incumbent.size).any())
