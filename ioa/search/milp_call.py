"""What a MILP solver is asked, what it answers, and how to wait for it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ioa_core import Array, Clock

GRACE = 0.3  # Seconds that a solver gets to stop by itself, after Ctrl-C.


@dataclass(frozen=True)
class Limits:
    relative_gap: float
    absolute_gap: float
    cutoff: float


@dataclass(frozen=True, eq=False)
class Found:
    """What a solver says. The bound is inf if it finds that there is no solution."""

    bound: float = -np.inf
    solution: Array | None = None
    nodes: int = 0
    trouble: str = ""


def finishes(
    run: Callable[[], object], clock: Clock, interrupt: Callable[[], None] | None = None
) -> bool:
    """Run a solver in a thread of its own, and stop waiting for it soon after Ctrl-C.

    A MILP solver looks for an interruption only between its LPs, and one LP can take minutes.
    """
    errors: list[Exception] = []

    def guarded() -> None:
        try:
            run()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    while thread.is_alive() and not clock.interrupted:
        thread.join(0.05)
    if thread.is_alive() and interrupt:
        interrupt()
    thread.join(GRACE)
    if errors:
        raise errors[0]
    return not thread.is_alive()


def failure(solver: str, what: object) -> Found:
    return Found(trouble=f'{solver} failed on the master ({what}). Use formulation="tree".')
