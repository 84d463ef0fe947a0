"""The work at one node of the tree: bound the box, look for a point in it, and split it."""

from dataclasses import dataclass, field

import numpy as np

from ioa.model.check import Incumbent
from ioa.model.linear import Mask, Rows, row_of_entries, total_by
from ioa.model.model import Model
from ioa.search.box import Box, Boxes
from ioa.search.branching import Branch, Brancher, Child, Violations
from ioa.search.cuts import SumCuts
from ioa.search.estimate import Estimates
from ioa.search.highs import LP_TOLERANCE
from ioa.search.ingredients import IN_USE
from ioa.search.lp import NodeLp, Relaxed
from ioa.search.master import Master, build_master, without_counts
from ioa.search.polish import polish
from ioa.tolerances import NOISE, ROUNDING
from ioa_core import Array, Clock

CUT_ROUNDS = 30  # At the root. With cones, also at a node that may become a leaf.
CUT_EVERY = 5  # Nodes between single rounds of cuts.
POLISH_FROM = 64  # In nodes. A search that lasts longer has time to polish now and then.
NEARLY_WHOLE = 1e-6
NEGLIGIBLE = 0.2  # The share of the gap that mixing may save without being worth a split.


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a box. With neither children nor a leaf, all of it was discarded."""

    bound: float
    discarded: float = np.inf  # A bound on whatever part of the box was dropped.
    children: list[Child] = field(default_factory=list)
    leaf: Box | None = None
    solution: Array | None = None


class NodeSolver:
    def __init__(
        self, model: Model, estimates: Estimates, incumbent: Incumbent, clock: Clock
    ) -> None:
        self.model, self.estimates, self.incumbent, self.clock = model, estimates, incumbent, clock
        self.use, self.nodes = IN_USE.get(), 0
        self.focus: Array | None = None
        self._root_bound = -np.inf
        self._is_root = True  # It is visited again after each refinement, until it is split.
        self._build(previous=None)
        own = int(model.linear.integer.sum())
        self.brancher = Brancher(own, len(self.boxes.integers) - own, len(model.arguments))
        self._rounds_up = _rounds_up(model)
        self._needs_polish = bool(len(model.cones) or model.constrained_terms.any())
        self._most_rows, self._tolerance = 0.0, incumbent.tolerance(-np.inf)

    def refine(self, solutions: list[Array], tolerance: float) -> bool:
        """Make the estimates finer at these solutions; false if they are fine enough there."""
        points = [self.master.points_to_refine(x, tolerance) for x in solutions]
        finer = self.estimates.refined(np.array(points)) if points else self.estimates
        if finer is self.estimates:
            return False
        self.estimates = finer
        self._build(self.lp)
        return True

    def refocus(self, solution: Array | None) -> bool:
        """Choose units that resolve the detail at a solution; false if they are the same."""
        point = self.incumbent.point if solution is None else solution
        self.focus = self.lp.scaling.origin if point is None else point
        self.focus, before = self.focus[: self.model.linear.column_count], self.lp.scaling
        self._build(self.lp)
        after = self.lp.scaling
        same_rows = np.array_equal(before.row_unit, after.row_unit)
        return not (same_rows and before.cost_unit == after.cost_unit)

    def _build(self, previous: NodeLp | None) -> None:
        master = build_master(self.model, self.estimates, lambda each: np.zeros_like(each.is_knot))
        self.master: Master = master if self.use.counts else without_counts(master)
        self.boxes = Boxes(self.master)
        self.lp: NodeLp = NodeLp(self.master, self.focus, self.clock, previous)
        self.sum_cuts, self._idle_leaves = SumCuts(self.model, self.estimates), 0

    def visit(self, box: Box, parent_bound: float, branch: Branch | None) -> Outcome:
        relaxed = self._relax(box)
        if self.nodes % CUT_EVERY == 0 or len(self.model.cones):
            relaxed = self._cut(box, relaxed, rounds=1 if self.nodes else CUT_ROUNDS)
        self.nodes += 1
        if branch and np.isfinite([relaxed.bound, parent_bound]).all():
            self.brancher.update_pseudo_cost(branch, relaxed.bound - parent_bound)

        violations = self._violations(relaxed)
        if violations is None and len(self.model.cones):
            relaxed = self._cut(box, relaxed, CUT_ROUNDS)
            violations = self._violations(relaxed)
        bound = max(parent_bound, relaxed.bound)
        is_feasible = relaxed.x is not None and self._look_for_point(relaxed.x, bound, violations)
        cutoff = self.incumbent.cutoff
        if bound >= cutoff:
            return Outcome(bound, discarded=bound)
        if relaxed.x is None or relaxed.bound == -np.inf:
            return Outcome(bound, leaf=box, solution=relaxed.x)

        discarded = np.inf
        if self.use.range_reduction and cutoff < np.inf:
            box, discarded = self.boxes.reduced(box, relaxed, cutoff - relaxed.bound), cutoff
        if violations and self._is_root and self._is_too_coarse(relaxed, violations):
            return Outcome(bound, discarded, leaf=box, solution=relaxed.x)
        self._is_root = False
        if children := self._split(box, relaxed, violations):
            return Outcome(bound, discarded, children)
        if self._needs_polish or not is_feasible:
            self._polish_leaf(relaxed.x)
        if bound >= self.incumbent.cutoff:
            return Outcome(bound, discarded=min(bound, discarded))
        if children := self._split(box, relaxed, self._slight_violations(relaxed.x)):
            return Outcome(bound, discarded, children)
        return Outcome(bound, discarded, leaf=box, solution=relaxed.x)

    def _relax(self, box: Box) -> Relaxed:
        lower, upper = self.boxes.column_bounds(box, self.lp)
        relaxed = self.lp.solve(lower, upper, self.incumbent.cutoff, self._tolerance / 10)
        if relaxed.x is not None:
            self._tolerance = self.incumbent.tolerance(relaxed.bound) or self.lp.scaling.cost_unit
        return relaxed

    def _cut(self, box: Box, relaxed: Relaxed, rounds: int) -> Relaxed:
        """Add violated cuts, which hold in the whole tree, while they still raise the bound."""
        bounds: list[float] = []
        while relaxed.x is not None and len(bounds) < rounds and not self.clock.stop():
            bounds.append(relaxed.bound)
            tailing_off = len(bounds) > 3 and (
                bounds[-1] - bounds[-2] < 0.005 * (bounds[-1] - bounds[0])
            )
            cuts = self._violated_cuts(relaxed, with_sums=not tailing_off)
            if not cuts:
                break
            for rows in cuts:
                self.lp.add_cuts(rows)
            relaxed = self._relax(box)
        rows_now = len(self.lp.linear.row_lower)
        # A cone's cuts may be all that keeps the LP bounded, so they stay.
        if relaxed.x is not None and rows_now > self._most_rows and not len(self.model.cones):
            self.lp.drop_slack_cuts(relaxed.x)
            self._most_rows = 1.25 * len(self.lp.linear.row_lower)
        return relaxed

    def _violated_cuts(self, relaxed: Relaxed, with_sums: bool) -> list[Rows]:
        """Each family of cuts has its line here."""
        assert relaxed.x is not None
        found = []
        if len(self.model.cones):
            found.append(
                self.lp.simplex.noticeable(self.model.cones.separate(relaxed.x), relaxed.x)
            )
        if with_sums and self.use.cuts and self.sum_cuts.sums:
            least = self._tolerance / 4 / (1 if self.nodes else len(self.model.terms))
            found.append(self.sum_cuts.separate(relaxed, least))
        return [rows for rows in found if len(rows)]

    def _violations(self, relaxed: Relaxed) -> Violations | None:
        """The fractional integers and the mixing that hold the bound down; None if none do."""
        if relaxed.x is None:
            return None
        model, fraction = self.model, self._fractions(relaxed.x, NEARLY_WHOLE)
        saved = self._worth(relaxed) * self._mixing_errors(relaxed.x)
        shortfall = total_by(model.terms.argument, saved, len(model.arguments))
        if len((gaps := model.arguments.gaps).argument):
            is_on = relaxed.x[model.arguments.switch] > NEARLY_WHOLE
            in_gap = gaps.holding(np.where(is_on, self.master.arguments(relaxed.x), np.nan))
            shortfall[gaps.argument[in_gap]] += self._tolerance
        negligible = NEGLIGIBLE * self._tolerance
        own_integers = len(fraction) - self.use.counts * len(self.master.counts)
        if not fraction[:own_integers].any() and shortfall.sum() <= negligible:
            return None
        return Violations(fraction, shortfall * (shortfall * len(shortfall) > negligible))

    def _worth(self, relaxed: Relaxed) -> Array:
        """What a unit of each term's value costs, in the objective and by the rows' prices."""
        linear, values = self.model.linear, self.model.terms.value
        if not self.model.constrained_terms.any():
            return linear.cost[values]
        return (linear.cost + np.abs(relaxed.prices[: len(linear.row_lower)]) @ linear.matrix)[
            values
        ]

    def _slight_violations(self, x: Array) -> Violations:
        """What costs the bound little, but may be why the solution is not feasible."""
        model, unit = self.model, self.lp.scaling.column_unit
        seen = np.minimum(LP_TOLERANCE * unit[self.boxes.integers], NEARLY_WHOLE)
        errors, values = self._mixing_errors(x), model.terms.value
        real = model.constrained_terms & (errors > 100 * NOISE * np.abs(x[values]))
        relative = real * errors / np.maximum(np.abs(x[values]) + errors, 1e-300)
        shortfall = total_by(model.terms.argument, relative, len(model.arguments))
        return Violations(self._fractions(x, seen), shortfall * self._tolerance)

    def _fractions(self, x: Array, nearly_whole: Array | float) -> Array:
        values = x[self.boxes.integers]
        fraction = values - np.floor(values)
        nearly_whole = np.maximum(nearly_whole, ROUNDING * np.abs(values))
        return np.where(np.minimum(fraction, 1 - fraction) > nearly_whole, fraction, 0.0)

    def _mixing_errors(self, x: Array) -> Array:
        """By how much each term's value is below its estimate at its own argument."""
        terms = self.model.terms
        on = x[self.model.arguments.switch[terms.argument]]
        heights = self.master.vertices.heights_at(self.master.arguments(x))
        return np.maximum(on * heights - x[terms.value], 0)

    def _split(self, box: Box, relaxed: Relaxed, violations: Violations | None) -> list[Child]:
        if violations is None:
            return []
        return self.brancher.children(
            box,
            relaxed,
            violations,
            boxes=self.boxes,
            lp=self.lp,
            cutoff=self.incumbent.cutoff,
            tolerance=self._tolerance,
        )

    def _look_for_point(self, solution: Array, bound: float, violations: Violations | None) -> bool:
        """An LP solution with its integers rounded is often feasible. False if it is not."""
        linear, x = self.model.linear, solution[: self.model.linear.column_count]
        rounded = np.where(self._rounds_up, np.ceil(x), x)
        rounded = np.where(linear.integer & (np.abs(x - np.round(x)) < 1e-12), np.round(x), rounded)
        shortfall = violations.shortfall.sum() if violations else 0.0
        may_win = bound + linear.cost @ (rounded - x) + shortfall < self.incumbent.objective
        is_feasible = not may_win or self.incumbent.offer(rounded)
        is_worth_it = self._needs_polish and not is_feasible or self.nodes >= POLISH_FROM
        if violations and is_worth_it and _is_power_of_two(self.nodes):
            self._polish(np.append(rounded, solution[len(rounded) :]))
        return is_feasible

    def _polish_leaf(self, x: Array) -> None:
        """Neighbouring leaves mostly descend to the same point, so ever fewer are polished."""
        self._idle_leaves += 1
        if _is_power_of_two(self._idle_leaves):
            before = self.incumbent.cutoff
            self._polish(x)
            if self.incumbent.objective < before:
                self._idle_leaves = 0

    def _is_too_coarse(self, relaxed: Relaxed, violations: Violations) -> bool:
        """Whether the estimates' own error holds the bound down far more than any mixing does."""
        assert relaxed.x is not None
        z = self.model.arguments.at(relaxed.x)
        errors = self.model.terms.true_values(z) - self.master.vertices.heights_at(np.nan_to_num(z))
        errors = np.where(np.isnan(z)[self.model.terms.argument] | np.isinf(errors), 0, errors)
        error = self._worth(relaxed) @ np.maximum(errors, 0)
        own_integers = len(violations.fraction) - len(self.master.counts) * self.use.counts
        is_whole = not violations.fraction[:own_integers].any()
        has_risen, self._root_bound = (
            relaxed.bound > self._root_bound + self._tolerance / 4,
            relaxed.bound,
        )
        least = max(self._tolerance / 2, 2 * violations.shortfall.sum())
        return bool(is_whole and has_risen and error > least)

    def _polish(self, x: Array) -> None:
        polish(
            self.model,
            self.master.on_its_side(x),
            self.incumbent,
            self._tolerance / 100,
            self.clock,
        )


def _is_power_of_two(count: int) -> bool:
    return count & (count - 1) == 0


def _rounds_up(model: Model) -> Mask:
    """The switches, and the integers that no row holds down."""
    linear, matrix = model.linear, model.linear.matrix
    holds_down = (matrix.data > 0) | np.isfinite(linear.row_lower)[row_of_entries(matrix)]
    rounds_up = linear.integer.copy()
    rounds_up[matrix.indices[holds_down]] = False
    rounds_up[model.arguments.switch] = True
    return rounds_up
