"""What a MILP solver is asked, what it answers, and how to wait for it."""

import threading
from collections.abc import Callable
from contextlib import suppress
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
        threading.Thread(target=_insist, args=(interrupt, thread), daemon=True).start()
    thread.join(GRACE)
    if errors:
        raise errors[0]
    return not thread.is_alive()


def _insist(interrupt: Callable[[], None], solving: threading.Thread) -> None:
    """A solver can lose a request to stop, for instance one that comes as it is starting."""
    while solving.is_alive():
        with suppress(Exception):  # SCIP refuses the request in some of its stages.
            interrupt()
        solving.join(0.05)


def failure(solver: str, what: object) -> Found:
    return Found(trouble=f'{solver} failed on the master ({what}). Use formulation="tree".')
