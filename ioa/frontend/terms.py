"""Rewrite each use of a curve as inverse-S terms, all of which the model wants to be low."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ioa.curves.curve import Curve
from ioa.curves.splits import CurveSplit, make_split
from ioa.frontend.matrices import Matrices
from ioa.frontend.scaling import unit_for
from ioa.milp import Index, Milp
from ioa_core import Array


@dataclass(frozen=True, eq=False)
class Terms:
    """For each term: cost = split(z) where on is 1, and z = cost = 0 where it is 0."""

    splits: list[CurveSplit]  # In scaled units. Terms with the same function share one object.
    curves: list[Curve]
    argument: Index  # The user's whole argument. It is z itself for a curve of one stretch.
    z: Index
    on: Index
    cost: Index
    z_unit: Array
    cost_unit: Array

    def __len__(self) -> int:
        return len(self.splits)


def signed_uses(matrices: Matrices) -> list[tuple[int, int]]:
    """(use, +1) where a low value of the curve helps, and (use, -1) where a high one does."""
    weights = _weights(matrices)
    use = np.repeat(np.arange(weights.shape[1]), np.diff(weights.indptr))
    low, high = set(use[weights.data > 0]), set(use[weights.data < 0])
    return [
        (k, sign)
        for k in range(weights.shape[1])
        for sign, wanted in ((+1, k in low or k not in high), (-1, k in high))
        if wanted
    ]


def _weights(matrices: Matrices) -> sp.csc_array:
    """How each curve's value enters the objective (row 0) and the constraints."""
    values, milp = matrices.uses[:, 2], matrices.milp
    return sp.vstack([sp.csc_array(milp.cost[None, values]), milp.matrix[:, values]], format="csc")


def _scaled_splits(
    curve: Curve, sign: int, within: tuple[float, float]
) -> tuple[list[CurveSplit], float, float]:
    """The stretches of sign·curve that meet `within`, and the units of their z and their cost."""
    outline, slope = curve.outline, curve.derivative
    z_unit, cost_unit = unit_for(np.array([curve.upper - curve.lower, outline.size]))
    factor, stretches = sign / cost_unit, outline.stretches(sign)
    splits = [
        make_split(
            lambda z: factor * curve.evaluate(z * z_unit),
            None if slope is None else lambda z: factor * z_unit * slope(z * z_unit),
            (lower, deflection, upper),
            outline.size / cost_unit,
        )
        for lower, deflection, upper in (np.clip(stretches, *within) / z_unit).tolist()
        if lower < upper
    ]
    return splits, z_unit, cost_unit


class _Term(NamedTuple):
    split: CurveSplit
    use: int
    sign: int
    z_unit: float
    cost_unit: float
    z: int
    on: int


def add_terms(matrices: Matrices, within: dict[int, tuple[float, float]]) -> tuple[Milp, Terms]:
    """Give each term a cost column. `within` narrows the intervals of some uses.

    A curve of several stretches gets a z and a switch for each, and exactly one is on.
    """
    milp, uses, splits_of = matrices.milp, matrices.uses, cache(_scaled_splits)
    found: list[_Term] = []
    links: list[tuple[int, Index]] = []  # A column, and the columns that add up to it.
    count = len(milp.cost)
    for k, sign in signed_uses(matrices):
        splits, *units = splits_of(matrices.curves[k], sign, within.get(k, (-np.inf, np.inf)))
        columns = uses[k, None, :2]
        # A use that is wanted both low and high comes twice, and each term needs its own z.
        if len(splits) > 1 or (found and found[-1].use == k):
            columns = count + np.arange(2 * len(splits)).reshape(-1, 2)
            links += [(uses[k, 0], columns[:, 0]), (uses[k, 1], columns[:, 1])]
            count += columns.size
        for split, (z, on) in zip(splits, columns, strict=True):
            found.append(_Term(split, k, sign, units[0], units[1], z, on))
    terms = Terms(
        splits=[term.split for term in found],
        curves=[matrices.curves[term.use] for term in found],
        argument=uses[[term.use for term in found], 0],
        z=np.array([term.z for term in found], dtype=np.intp),
        on=np.array([term.on for term in found], dtype=np.intp),
        cost=count + np.arange(len(found)),
        z_unit=np.array([term.z_unit for term in found]),
        cost_unit=np.array([term.cost_unit for term in found]),
    )

    weights = _weights(matrices)[:, [term.use for term in found]]
    signs = np.repeat([term.sign for term in found], np.diff(weights.indptr))
    weights.data = np.maximum(weights.data * signs, 0)
    weights.eliminate_zeros()
    milp = milp.with_columns(np.zeros(count - len(milp.cost)), None, -np.inf, np.inf)
    milp = milp.with_columns(weights[[0]].toarray().ravel(), weights[1:], -np.inf, np.inf)
    sums = sp.lil_array((len(links), len(milp.cost)))
    for row, (whole, parts) in enumerate(links):
        sums[row, whole], sums[row, parts] = -1, 1
    milp = milp.with_rows(sums.tocsr(), np.zeros(len(links)), np.zeros(len(links)))

    lower, upper, integer = milp.lower.copy(), milp.upper.copy(), milp.integer.copy()
    switches = np.union1d(terms.on, uses[:, 1])
    lower[switches], upper[switches] = lower[switches].clip(0), upper[switches].clip(max=1)
    integer[terms.on] = True
    lower[uses[:, 2]] = upper[uses[:, 2]] = 0  # The cost columns have taken their place.
    return replace(milp, lower=lower, upper=upper, integer=integer), terms
