"""The tight master solved by branch and bound, on one tree that outlives each refinement.

More chords and tangents only raise a node's bound, so what an earlier iteration pruned stays
pruned. A MILP solver would have to find that out again every time.

An iteration ends when the master is solved, or after a growing quota of nodes, so that a long
search still reports its bounds.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from ioa.frontend.program import Program
from ioa.milp import implied_upper_bounds
from ioa.polish import polish
from ioa.tight import cuts
from ioa.tight.branching import Brancher
from ioa.tight.estimates import Estimate
from ioa.tight.ingredients import Ingredients
from ioa.tight.pricing import NoAnswer, Solved
from ioa.tight.relaxation import BANDS, Box, Relaxation
from ioa_core import Array, Clock, Status, Step

# A vertex costs nothing until the LP asks for it, so the estimates can start fine.
CHORDS = 4 * BANDS
TANGENTS = 128
ROOT_CUT_ROUNDS = 30
CUT_EVERY = 5  # Nodes between single rounds of cuts.
DIVE = 0.5  # A dive goes on while its bound is within this part of the gap from the lowest.
LONGEST_ITERATION = 500  # In nodes.


@dataclass(frozen=True, order=True)
class Node:
    bound: float
    box: Box = field(compare=False)
    lesson: tuple[int, int, float] | None = field(default=None, compare=False)


class TreeMaster:
    """For linear models with curves in the objective only, and no integers but their switches."""

    def __init__(self, program: Program, use: Ingredients) -> None:
        self.program, self.use, self.best = program, use, Step()
        milp, terms, n = program.milp, program.terms, len(program.terms)
        self.shared = {split: Estimate(split, CHORDS, TANGENTS) for split in program.groups}
        self.estimates = [self.shared[split] for split in terms.splits]
        self.upper = implied_upper_bounds(milp)
        self.sums = cuts.find_parts(program, self.upper) if use.cuts else []
        self.brancher = Brancher(n, BANDS + 1, use.counts)
        lower = np.append(milp.lower[terms.on], np.zeros(BANDS + 1))
        upper = np.append(milp.upper[terms.on], np.full(BANDS + 1, n))
        self.open = [Node(-np.inf, Box(program.marks[0], program.marks[2], lower, upper))]
        self.pruned = np.inf  # The lowest bound of any part of the tree that was discarded.
        self.leaves: list[tuple[Node, Array]] = []  # Nodes whose LP solution solves their master.
        self.relaxation: Relaxation | None = None
        self.dive: Node | None = None  # The node to visit next, ahead of the open ones.
        self.nodes, self.paused, self.most_rows = 0, False, 0.0

    def solve(self, gap: float, clock: Clock) -> Step:
        self.gap, self.clock, stop = gap, clock, None
        if self.relaxation is None or not self.paused:
            self.size = self.program.size(self.best) * (1 if self.nodes else len(self.estimates))
            self.relaxation = Relaxation(
                self.program,
                self.estimates,
                self.upper,
                self.use,
                self.size,
                clock,
                self.relaxation,
            )
            for leaf, _ in self.leaves:
                heapq.heappush(self.open, leaf)
            self.leaves = []
        quota, self.paused = self.nodes + min(3 * self.nodes + 1, LONGEST_ITERATION), False
        try:
            while not clock.stop() and (node := self.dive or self._next()):
                self.dive, self.paused = node, self.nodes >= quota
                if self.paused:
                    break
                self.dive = self._visit(self.relaxation, node)
        except NoAnswer:
            stop = clock.stop() or Status.STALLED
        self.leaves.sort(key=lambda leaf: leaf[0])
        unfinished = (
            self.open[:1]
            + ([self.dive] if self.dive else [])
            + [leaf for leaf, _ in self.leaves[:1]]
        )
        bound = min([self.pruned, *(node.bound for node in unfinished)])
        latest = self.leaves[0][1] if self.leaves else self.best.solution
        return replace(
            self.best,
            bound=bound,
            stop=Status.INFEASIBLE if bound == np.inf and self.best.solution is None else stop,
            arguments=np.empty(0) if latest is None else self.program.arguments(latest),
            points=tuple(estimate.points for estimate in self.estimates),
            tangent_points=tuple(estimate.tangent_points for estimate in self.estimates),
        )

    def refine(self, step: Step) -> bool:
        if self.paused:
            return True
        z = np.array([self.program.arguments(x) for _, x in self.leaves[:20]])
        groups = self.program.groups.items() if len(z) else ()
        grown = [self.shared[split].refine(z[:, terms].ravel(), 8) for split, terms in groups]
        return any(grown)

    def _tolerance(self) -> float:
        return self.gap * (self.size if self.best.solution is None else self.best.size())

    def _cutoff(self) -> float:
        """A node with this bound cannot beat the best solution by as much as the gap."""
        return self.best.objective - 0.95 * self.gap * self.best.size()

    def _next(self) -> Node | None:
        """The open node of lowest bound, until none can beat the master's best solution."""
        limit = min([self._cutoff(), *(leaf.bound for leaf, _ in self.leaves)])
        return heapq.heappop(self.open) if self.open and self.open[0].bound < limit else None

    def _visit(self, relaxation: Relaxation, node: Node) -> Node | None:
        """Bound a node and split it. Returns the child to go on with, if it is good enough."""
        solved = self._solve_lp(relaxation, node.box)
        if self.sums and self.nodes % CUT_EVERY == 0:
            solved = self._cut(relaxation, node.box, solved, 1 if self.nodes else ROOT_CUT_ROUNDS)
        self.nodes += 1
        bound = max(node.bound, solved.bound if isinstance(solved, Solved) else solved)
        if node.lesson and bound < np.inf:
            self.brancher.learn(node.lesson, bound - node.bound)
        if isinstance(solved, Solved):
            self._try(relaxation, solved)
        cutoff = self._cutoff()
        if not isinstance(solved, Solved) or bound >= cutoff:
            self.pruned = min(self.pruned, bound)
            return None
        box = node.box
        if self.use.range_reduction and cutoff < np.inf:
            box = relaxation.narrowed(box, solved, cutoff - solved.bound)
            self.pruned = min(self.pruned, cutoff)
        tolerance = self._tolerance()
        children = self.brancher.children(relaxation, box, solved, cutoff, tolerance)
        if not children:
            x = solved.x[: len(self.program.milp.cost)]
            step = self.program.price(x)
            self._keep(
                step
                if step.solution is not None
                else polish(self.program, x, self.size, tolerance, self.clock)
            )
            self.leaves.append((Node(bound, box), x))
            return None
        first, second = (Node(bound, child.box, child.lesson) for child in children)
        heapq.heappush(self.open, second)
        lowest = self.open[0].bound
        if bound <= lowest + DIVE * (cutoff - lowest):
            return first
        heapq.heappush(self.open, first)
        return None

    def _solve_lp(self, relaxation: Relaxation, box: Box) -> Solved | float:
        slack = self._tolerance() / 10
        return relaxation.lp.solve(*relaxation.bounds(box), self._cutoff(), slack)

    def _cut(
        self, relaxation: Relaxation, box: Box, solved: Solved | float, rounds: int
    ) -> Solved | float:
        """Add violated cuts, which hold in the whole tree, while they still raise the bound."""
        lp, bounds = relaxation.lp, list[float]()
        while isinstance(solved, Solved) and len(bounds) < rounds and not self.clock.stop():
            bounds.append(solved.bound)
            if len(bounds) > 3 and bounds[-1] - bounds[-2] < 0.005 * (bounds[-1] - bounds[0]):
                break
            least = self._tolerance() / 4 / (1 if self.nodes else len(self.estimates))
            rows = cuts.separate(self.program, self.sums, self.estimates, solved, least)
            if rows is None:
                break
            lp.add_cuts(rows)
            solved = self._solve_lp(relaxation, box)
        if isinstance(solved, Solved) and len(lp.milp.row_lower) > self.most_rows:
            lp.drop_slack_cuts(relaxation.model_rows)
            self.most_rows = 1.25 * len(lp.milp.row_lower)
        return solved

    def _try(self, relaxation: Relaxation, solved: Solved) -> None:
        """An LP solution with its switches rounded up is often feasible."""
        milp, x = self.program.milp, solved.x[: len(self.program.milp.cost)]
        rounded = np.where(milp.integer, np.ceil(x - 1e-6), x)
        guess = solved.bound + milp.cost @ (rounded - x) + relaxation.shortfall(solved.x).sum()
        if guess < self.best.objective:
            self._keep(self.program.price(rounded))

    def _keep(self, step: Step) -> None:
        if step.objective < self.best.objective:
            self.best = step
