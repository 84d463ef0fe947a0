"""A programme in which each curve is replaced by a choice among convex polylines.

A term's cost is a union of segments. Each has a binary, and weights on its vertices that sum to
that binary, so the linear relaxation is the convex hull of the vertices. A chord is a segment of
two vertices. For the convex part, the vertices are the corners of the tangents, which is the
same polyhedron as the perspective cuts with one row in place of one per tangent.

The binaries are cumulative ("this segment or a later one"), so that a branch halves a range
where a binary per segment would only peel off one piece.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ioa.frontend.cones import Rows
from ioa.frontend.program import Program
from ioa.milp import Index, Mask, Milp, sparse_from
from ioa_core import Array


@dataclass(frozen=True, eq=False)
class Vertices:
    """Ordered by term, and by z within a term."""

    term: Index
    z: Array
    cost: Array
    opens: Mask  # Whether the vertex is the first of a segment.

    @cached_property
    def first(self) -> Index:
        """Each segment's first vertex."""
        return np.flatnonzero(self.opens)

    @cached_property
    def segment(self) -> Index:
        """Each vertex's segment."""
        return np.cumsum(self.opens) - 1


class VertexModel:
    """The columns are the programme's own that are not fixed, and then one per vertex."""

    def __init__(self, program: Program, vertices: Vertices, lower: Array, upper: Array) -> None:
        base, terms, v = program.milp, program.terms, vertices
        if len(program.cones):
            base = base.with_rows(*program.cones.rows())
        self.base, self.vertices = base, vertices
        own = np.ones(len(lower), bool)
        own[terms.z] = own[terms.on] = own[terms.cost] = False
        self.kept = kept = np.flatnonzero(own & (lower != upper))
        self.fixed = np.where(own & (lower == upper), lower, 0.0)
        self.binaries = len(kept) + v.first
        count, vertex = len(kept) + len(v.z), len(kept) + np.arange(len(v.z))

        # A vertex's column is a step from its segment's start; a binary's, from the last start.
        leads = np.diff(v.term[v.first], prepend=-1) != 0
        origin = v.first[v.segment]
        origin[v.first[1:]] = v.first[:-1]
        has_origin = np.ones(len(v.z))
        has_origin[v.first[leads]] = 0
        self.switches = switches = self.binaries[leads]
        self.switched = switched = v.term[v.first[leads]]
        self.lift = sparse_from(
            (len(lower), count),
            (kept, np.arange(len(kept)), 1.0),
            (terms.z[v.term], vertex, v.z - has_origin * v.z[origin]),
            (terms.cost[v.term], vertex, v.cost - has_origin * v.cost[origin]),
            (terms.on[switched], switches, 1.0),
        )
        follows = np.flatnonzero(~leads)
        choice = sparse_from(
            (len(v.first), count),
            (v.segment, vertex, np.where(v.opens, -1.0, 1.0)),
            (follows - 1, self.binaries[follows], 1.0),
        )
        # The bounds of the columns that were substituted away become rows.
        limited = terms.z[np.isfinite(lower[terms.z]) | np.isfinite(upper[terms.z])]
        on = terms.on[np.setdiff1d(np.arange(len(terms)), switched)]
        limited = np.concatenate([limited, on[lower[on] > 0]])
        shift = base.matrix @ self.fixed
        column_lower = np.concatenate([lower[kept], np.zeros(len(v.z))])
        column_upper = np.concatenate([upper[kept], np.ones(len(v.z))])
        column_lower[switches] = lower[terms.on[switched]]
        column_upper[switches] = upper[terms.on[switched]]
        blocks = [base.matrix @ self.lift, choice] + ([self.lift[limited]] if len(limited) else [])
        self.milp = Milp(
            base.cost @ self.lift,
            base.offset + float(base.cost @ self.fixed),
            sp.vstack(blocks, format="csc"),
            np.concatenate(
                [base.row_lower - shift, np.full(len(v.first), -np.inf), lower[limited]]
            ),
            np.concatenate([base.row_upper - shift, np.zeros(len(v.first)), upper[limited]]),
            column_lower,
            column_upper,
            np.concatenate([base.integer[kept], v.opens]),
        )

    def point(self, solution: Array) -> Array:
        """A solution in the programme's columns."""
        return self.lift @ solution[: self.lift.shape[1]] + self.fixed

    def rows(self, rows: Rows) -> Rows:
        """Rows on the programme's columns, in this model's."""
        matrix, lower, upper = rows
        shift = matrix @ self.fixed
        return sp.csr_array(matrix @ self.lift), lower - shift, upper - shift
