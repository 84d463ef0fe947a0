"""Cuts for a term whose argument is a sum of bounded parts, z = Σ dᵢ·xᵢ with 0 ≤ xᵢ ≤ 1.

A site's output is such a sum, of the shares of its customers' demand. Two families apply.

* A part is used only if the term is on: xᵢ ≤ on.
* Let C be concave and below the curve. Taking the parts in any order, and charging each the
  rise in C that it causes in full, never overstates C(z). (These are the extended polymatroid
  inequalities.) The order that charges most puts the fullest parts first. Here C is the curve
  until it meets one of the convex part's tangents, and that tangent afterwards.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ioa.frontend.program import Program
from ioa.milp import Index
from ioa.tight.estimates import Estimate
from ioa.tight.pricing import Solved
from ioa_core import Array

Cut = tuple[Index, Array]
TANGENTS_TRIED = 12


@dataclass(frozen=True, eq=False)
class Parts:
    term: int
    columns: Index
    limit: Array  # Each column's upper bound, at which the part is full,
    amount: Array  # and what it then adds to z.


def find_parts(program: Program, upper: Array) -> list[Parts]:
    """The terms that have a row z = a positive combination of columns that start at zero."""
    milp, found = program.milp, []
    by_row, by_column = sp.csr_array(milp.matrix), milp.matrix
    for term, z in enumerate(program.terms.z):
        row = by_column.indices[by_column.indptr[z] : by_column.indptr[z + 1]]
        if len(row) != 1 or milp.row_lower[row] != 0 or milp.row_upper[row] != 0:
            continue
        entries = slice(by_row.indptr[row[0]], by_row.indptr[row[0] + 1])
        columns, weight = by_row.indices[entries], by_row.data[entries]
        columns, weight = columns[columns != z], -weight[columns != z] / weight[columns == z]
        fits = (weight > 0) & (milp.lower[columns] == 0) & np.isfinite(upper[columns])
        used = upper[columns] > 0
        if used.sum() > 1 and fits.all():
            columns = columns[used]
            found.append(Parts(term, columns, upper[columns], weight[used] * upper[columns]))
    return found


def separate(
    program: Program,
    sums: list[Parts],
    estimates: list[Estimate],
    solved: Solved,
    tolerance: float,
) -> sp.csr_array | None:
    """Rows r with r·x ≥ 0 for every feasible point, which the LP's solution violates."""
    x, cuts = solved.x, list[Cut]()
    for parts in sums:
        on = program.terms.on[parts.term]
        if x[on] < 1e-6:
            continue
        fill = x[parts.columns] / parts.limit
        for i in np.flatnonzero(fill > x[on] + 1e-2):
            cuts.append((np.array([on, parts.columns[i]]), np.array([1, -1 / parts.limit[i]])))
        # Among equally full parts, those that the LP would take next go first.
        eagerness = solved.reduced[parts.columns] * parts.limit / parts.amount
        order = np.lexsort((eagerness, -fill.round(6)))
        cuts += _concave_cut(program, parts, estimates[parts.term], order, x, tolerance)
    if not cuts:
        return None
    columns, values = zip(*cuts, strict=True)
    starts = np.cumsum([0, *map(len, columns)])
    entries = np.concatenate(values), np.concatenate(columns), starts
    return sp.csr_array(entries, shape=(len(cuts), len(x)))


def _concave_cut(
    program: Program, parts: Parts, estimate: Estimate, order: Index, x: Array, tolerance: float
) -> list[Cut]:
    split, terms, j = estimate.split, program.terms, parts.term
    if split.lower != 0 or not len(estimate.points):
        return []
    at_zero = estimate.heights[0]
    crossing = np.flatnonzero(estimate.intercept > at_zero)
    crossing = crossing[:: max(1, len(crossing) // TANGENTS_TRIED)]
    intercept, slope = estimate.intercept[crossing], estimate.slope[crossing]
    if split.deflection == split.upper:  # Any concave continuation will do: the last chord's.
        slope = np.diff(estimate.heights[-2:]) / np.diff(estimate.points[-2:])
        intercept = estimate.heights[-1] - slope * split.upper
    if not len(slope):
        return []
    totals = np.append(0, np.cumsum(parts.amount[order]))
    totals = totals[: np.searchsorted(totals, split.deflection) + 1]
    order = order[: len(totals) - 1]
    curve = np.interp(totals, estimate.points, estimate.heights, right=np.inf)
    # Written as slope·z plus a surcharge, which is zero for the parts beyond the crossing.
    level = np.minimum(curve - np.outer(slope, totals), intercept[:, None])
    surcharge = np.diff(level) / parts.limit[order]
    ends = np.array([terms.cost[j], terms.z[j], terms.on[j]])
    columns = np.concatenate([ends, parts.columns[order]])
    rows = np.column_stack([np.ones(len(slope)), -slope, -level[:, 0], -surcharge])
    row = rows[(rows @ x[columns]).argmin()]
    if program.milp.cost[terms.cost[j]] * (row @ x[columns]) >= -tolerance:
        return []
    return [(columns[row != 0], row[row != 0])]
