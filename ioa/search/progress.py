"""Both bounds as a solve goes on, over all its searches, and the `Result` that they come to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ioa.errors import InputError
from ioa.model.check import Incumbent
from ioa.model.expressions import sense
from ioa.model.model import Model
from ioa.search.rounds import Remainder, Round
from ioa.tolerances import REFUTED
from ioa_core import Clock, Iteration, Result, Status

CURE = "Narrow the curves' intervals and any big-M, bound the variables, or widen gap=."


@dataclass(eq=False)
class Progress:
    incumbent: Incumbent
    clock: Clock
    search: str
    callbacks: list[Callable[[Iteration], None]] = field(default_factory=list)
    bound: float = -np.inf
    part_bound: float = -np.inf  # For the part that is being searched.
    settled_bound: float = np.inf  # For all that is neither in that part nor waiting.
    waiting: list[tuple[Model, float]] = field(default_factory=list)  # Parts, and their bounds.
    history: list[Iteration] = field(default_factory=list)
    nodes: int = 0
    refinements: int = 0
    trouble: str = ""
    endless: str = ""  # A request for a bound, if a part with an endless range is left open.

    def next_part(self) -> Model:
        model, self.part_bound = self.waiting.pop(0)
        return model

    def replace_part(self, left: Remainder | None) -> None:
        """End the search of a part. With nothing in its place, its bound is final."""
        left = left or Remainder([], self.part_bound)
        self.settled_bound = min(self.settled_bound, left.bound_outside)
        self.waiting[:0] = [(part, self.part_bound) for part in left.parts]
        self.raise_bound(np.inf)

    def raise_bound(self, bound: float) -> None:
        """Take in a bound for the part that is being searched."""
        self.part_bound = max(self.part_bound, bound)
        lowest = min(self.part_bound, self.settled_bound, *(each for _, each in self.waiting))
        self.bound = max(self.bound, lowest)

    def part_is_closed(self) -> bool:
        return self.part_bound == np.inf or self.incumbent.closes(self.part_bound)

    def record(self, latest: Round) -> None:
        self.raise_bound(latest.bound)
        for part in latest.remainder.parts:
            self.endless = "".join(map(part.ask_for_bound, np.flatnonzero(part.is_endless())[:1]))
        self.search, self.trouble = latest.search, latest.trouble
        self.nodes += latest.nodes
        self.refinements += latest.refinements
        self.history.append(self._in_user_terms(latest))
        for callback in self.callbacks:
            callback(self.history[-1])

    def ending(self) -> Status | None:
        """Why the solve is over, if it is."""
        if self._is_refuted():
            return Status.STALLED
        if self.incumbent.closes(self.bound):
            return Status.OPTIMAL
        return Status.INFEASIBLE if self.bound == np.inf else self.clock.stop()

    def result(self, status: Status) -> Result:
        incumbent, sign = self.incumbent, sense(self.incumbent.problem)
        bound, objective = self._reported_bound(), incumbent.objective
        if self._is_refuted():
            status = Status.STALLED
        elif status != Status.INTERRUPTED and incumbent.gap_to(bound) <= incumbent.gap:
            status = Status.OPTIMAL  # The objective counts as zero.
        elif status == Status.UNBOUNDED:
            objective = bound = -np.inf
        model = incumbent.model
        if status == Status.OPTIMAL and incumbent.point is not None:
            far_out = model.is_endless(model.arguments.at(incumbent.point))
            if far_out.any():
                raise InputError(model.ask_for_bound(int(far_out.argmax())))
        return Result(
            status=status,
            objective=sign * objective + 0.0,
            bound=sign * bound + 0.0,
            gap=incumbent.gap_to(bound),
            seconds=self.clock.elapsed(),
            history=tuple(self._history_up_to(objective)),
            search=self.search,
            nodes=self.nodes,
            refinements=self.refinements,
            reason=self._reason() if status == Status.STALLED else "",
            sampled=tuple(dict.fromkeys(c.name for c in model.terms.curves if c.is_sampled)),
        )

    def _history_up_to(self, objective: float) -> Iterator[Iteration]:
        """A later point may pass an earlier bound, by the tolerance on its constraints."""
        sign = sense(self.incumbent.problem)
        for each in self.history:
            yield replace(each, bound=sign * objective) if sign * each.bound > objective else each

    def _is_refuted(self) -> bool:
        """Whether the "proof" excludes a feasible point."""
        incumbent = self.incumbent
        return incumbent.point is not None and incumbent.gap_to(self.bound) < -REFUTED

    def _reported_bound(self) -> float:
        return -np.inf if self._is_refuted() else float(min(self.bound, self.incumbent.objective))

    def _reason(self) -> str:
        if self._is_refuted():
            return f"A feasible point is better than the bound, so the bound is withdrawn. {CURE}"
        if self.endless:
            return self.endless
        if self.trouble:
            return self.trouble
        if self.incumbent.point is None:
            cause = "No point was found that meets the constraints, nor was every point ruled out"
        elif self.bound == -np.inf:
            cause = "No finite bound could be proved"
        else:
            cause = "Rounding keeps the bound from closing the gap"
        other = "" if self.search == "tree" else ' formulation="tree" copes with wider ranges.'
        return f"{cause}{_widest(self.incumbent.model)}. {CURE}{other}"

    def _in_user_terms(self, latest: Round) -> Iteration:
        model, sign = self.incumbent.model, sense(self.incumbent.problem)
        x = self.incumbent.point if latest.solution is None else latest.solution
        z = np.full(len(model.arguments), np.nan) if x is None else model.arguments.at(x)
        of_use = model.terms.argument[model.uses]
        return Iteration(
            bound=sign * self._reported_bound(),
            objective=sign * self.incumbent.objective,
            seconds=self.clock.elapsed(),
            arguments=z[of_use],
            points=tuple(latest.chord_ends[k] for k in of_use),
            tangent_points=tuple(latest.tangent_points[k] for k in of_use),
            inner_bounds=tuple(sign * bound for bound in latest.inner_bounds),
        )


def _widest(model: Model) -> str:
    if not len(model.terms):
        return ""
    ends = np.array([model.arguments.lower, model.arguments.upper])
    sizes = np.nan_to_num(np.abs(model.terms.true_values(ends)), posinf=0).max(axis=0)
    curve = model.terms.curves[sizes.argmax()]
    return f" (the largest values are those of {curve!r})"
