"""Convex nonlinear terms, as cones that cutting planes approximate from outside.

Every cone is broken into triples (x, u, s) with s ≥ u·g(x/u), where g is the square or the
exponential. A tangent to g at r then gives the cut s ≥ g'(r)·x + (g(r) - r·g'(r))·u.
Cutting each square of a norm separately needs far fewer rounds than cutting the norm as a whole.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from ioa.milp import Index, Mask, Milp
from ioa_core import Array

Rows = tuple[sp.csr_array, Array, Array]
VIOLATION = 1e-9


@dataclass(eq=False)
class Cones:
    """`x`, `u` and `s` hold a row per triple, acting on (the columns, 1)."""

    x: sp.csr_array
    u: sp.csr_array
    s: sp.csr_array
    exponential: Mask
    cuts: list[Rows] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.exponential)

    def start(self, magnitudes: Array) -> None:
        """A few tangents for each triple, spread over the sizes that its columns suggest."""
        every, sizes = np.arange(len(self)), np.append(magnitudes, 1.0)
        reach = (abs(self.x) @ sizes) / np.maximum(abs(self.u) @ sizes, 1e-300)
        level = np.log((abs(self.s) @ sizes + 1e-300) / (abs(self.u) @ sizes + 1e-300)).clip(
            -40, 40
        )
        for r in (-1.0, -0.25, 0.0, 0.25, 1.0):
            at = np.where(self.exponential, level + 4 * r, r * reach)
            self.cuts.append(self._tangents(every, at))

    def spread_sizes(self, logs: Array) -> Array:
        """Fill in the logarithms of column sizes that are NaN, where x² ≈ u·s tells them."""
        parts, logs = [sp.coo_array(part) for part in (self.x, self.u, self.s)], np.append(logs, 0)
        x, u, s = sizes = np.full((3, len(self)), np.nan)
        for part, size in zip(parts, sizes, strict=True):
            part.eliminate_zeros()
            np.fmax.at(size, part.row, np.log2(np.abs(part.data)) + logs[part.col])
        wanted = [
            np.where(self.exponential, u, (u + s) / 2),
            np.where(self.exponential, np.nan, np.where(np.isnan(s), x, 2 * x - s)),
            np.where(self.exponential, np.nan, np.where(np.isnan(u), x, 2 * x - u)),
        ]
        told = np.full(len(logs), np.nan)
        for part, size in zip(parts, np.where(np.isnan(sizes), wanted, sizes), strict=True):
            np.fmax.at(told, part.col, size[part.row] - np.log2(np.abs(part.data)))
        return np.where(np.isnan(logs), told, logs)[:-1]

    def rows(self) -> Rows:
        matrices, lower, upper = zip(*self.cuts, strict=True)
        return sp.vstack(matrices, format="csr"), np.concatenate(lower), np.concatenate(upper)

    def separate(self, point: Array) -> Rows | None:
        """Cuts that the point violates. The caller decides whether to keep them."""
        if not len(self):
            return None
        x, u, s = (part @ np.append(point, 1.0) for part in (self.x, self.u, self.s))
        with np.errstate(all="ignore"):
            u = np.maximum(u, 1e-12 * np.abs(x) + 1e-300)
            ratio = x / u
            # Far outside, the tangent at x/u is too steep to use. One nearer to the ratio that
            # s allows cuts the point off as well.
            allowed = np.maximum(s / u, 0)
            limit = np.where(
                self.exponential, np.log(allowed + 1e-15) + 8, 1e3 * allowed**0.5 + 1e3
            )
            r = np.clip(
                ratio, np.where(self.exponential, np.minimum(limit - 16, -25), -limit), limit
            )
            r = np.where(self.exponential, np.minimum(r, 60), r)
        matrix, lower, upper = self._tangents(np.arange(len(self)), r)
        violated = lower - matrix @ point > VIOLATION * (1 + abs(matrix) @ np.abs(point) / 100)
        return (matrix[violated], lower[violated], upper[violated]) if violated.any() else None

    def cut_direction(self, d: Array) -> bool:
        """Add tangents against a direction that leaves the cones; true if there are any."""
        x, u, s = (part @ np.append(d, 0.0) for part in (self.x, self.u, self.s))
        with np.errstate(all="ignore"):
            # The tangent that is four times as steep as the direction, unless x/u is nearer.
            steeper = np.where(self.exponential, np.log(4 * s / x), 2 * s / x)
            nearer = (u > 0) & ~(np.where(self.exponential, steeper < x / u, s * u < x**2 / 1e3))
            r = np.where(nearer | (s <= 0), x / u, steeper)
        at = np.flatnonzero(np.abs(r) < np.where(self.exponential, 60, 1e15))
        matrix, lower, upper = self._tangents(at, r[at])
        cuts = matrix @ d < -1e-9 * (abs(matrix) @ np.abs(d))
        self.cuts.append((matrix[cuts], lower[cuts], upper[cuts]))
        return bool(cuts.any())

    def cut_off(self, point: Array) -> bool:
        """Keep the cuts that the point violates, if a MILP solver would notice any of them."""
        cuts = self.separate(point)
        if cuts is None or not np.any(cuts[1] - cuts[0] @ point > 2e-6):
            return False
        self.cuts.append(cuts)
        return True

    def _tangents(self, at: Index, r: Array) -> Rows:
        growth = np.exp(np.where(self.exponential[at], r, 0))
        slope = np.where(self.exponential[at], growth, 2 * r)
        intercept = np.where(self.exponential[at], growth * (1 - r), -(r**2))
        rows = self.s[at] - sp.diags_array(slope) @ self.x[at]
        rows = sp.csr_array(rows - sp.diags_array(intercept) @ self.u[at])
        matrix, constant = rows[:, :-1], rows[:, [-1]].toarray().ravel()
        # Centre each row's coefficients on 1, so that none is small enough to be dropped.
        filled = np.flatnonzero(np.diff(matrix.indptr))
        logs, factor = np.log2(np.abs(matrix.data) + 1e-300), np.ones(len(at))
        if len(filled):
            high = np.maximum.reduceat(logs, matrix.indptr[filled])
            low = np.maximum(np.minimum.reduceat(logs, matrix.indptr[filled]), high - 40)
            factor[filled] = 2.0 ** -np.round((high + low) / 2)
        return sp.diags_array(factor) @ matrix, -constant * factor, np.full(len(at), np.inf)


def break_up(
    milp: Milp, matrix: sp.csr_array, offset: Array, dims: list[int]
) -> tuple[Milp, Cones]:
    """Triples for the cones; each second-order cone adds a column per square, and a row."""
    count, squares = len(milp.cost), sum(dims)
    if not len(offset):
        empty = sp.csr_array((0, count + 1))
        return milp, Cones(empty, empty, empty, np.zeros(0, bool))
    matrix = sp.csr_array(matrix, shape=(len(offset), count))
    starts = np.cumsum([0, *dims])[:-1]
    x_rows: list[int] = []
    owner: list[int] = []
    u, v = sp.lil_array((len(dims), len(offset))), sp.lil_array((len(dims), len(offset)))
    for k, (top, dim) in enumerate(zip(starts, dims, strict=True)):
        # ‖(a, x)‖ ≤ t is ‖x‖² ≤ (t - a)(t + a). CVXPY writes squares so that one factor is
        # constant, and undoing that avoids cuts whose coefficients nearly cancel.
        first, u[k, top], v[k, top] = top + 1, 1, 1
        for sign in (1, -1) if dim > 2 else ():
            if first == top + 1 and (matrix[[top]] != sign * matrix[[top + 1]]).nnz == 0:
                first, u[k, top + 1], v[k, top + 1] = top + 2, -sign, sign
        x_rows += range(first, top + dim)
        owner += [k] * (top + dim - first)
    added, shares = len(x_rows), np.arange(len(x_rows))
    milp = milp.with_columns(np.zeros(added), None, 0.0, np.inf)
    affine = sp.hstack([matrix, sp.csr_array((len(offset), added)), offset[:, None]], format="csr")
    s = sp.csr_array((np.ones(added), (shares, count + shares)), shape=(added, count + added + 1))
    u, v = u.tocsr() @ affine, v.tocsr() @ affine
    total = sp.csr_array((np.ones(added), (owner, shares)), shape=(len(dims), added)) @ s
    exp_x, exp_u, exp_s = (affine[np.arange(squares + k, len(offset), 3)] for k in range(3))
    linear = sp.vstack([total - v, -u, -exp_u, -exp_s], format="csr")
    limit = -linear[:, [-1]].toarray().ravel()
    milp = milp.with_rows(linear[:, :-1], np.full(len(limit), -np.inf), limit)
    pairs = (affine[x_rows], exp_x), (u[owner], exp_u), (s, exp_s)
    x, u, s = (sp.vstack(pair, format="csr") for pair in pairs)
    return milp, Cones(x, u, s, np.arange(x.shape[0]) >= added)
