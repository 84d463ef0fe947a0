"""What linear rows imply: bounds on their columns, and how large a big-M has to be."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ioa.model.linear import Index, Linear, greatest_by, row_of_entries
from ioa.tolerances import NOISE
from ioa_core import Array


class UpperLimits:
    """A programme's rows, and objective ≤ cutoff, all in the form matrix·x ≤ limit."""

    def __init__(self, linear: Linear, cutoff: float) -> None:
        objective = sp.csr_array(linear.cost[None, :])
        matrix = sp.vstack([linear.matrix, -linear.matrix, objective], format="csr")
        room = cutoff - linear.offset + NOISE * abs(linear.offset)
        limit = np.concatenate([linear.row_upper, -linear.row_lower, [room]])
        matrix, self.limit = matrix[limit < np.inf], limit[limit < np.inf]
        self.row, self.column, self.weight = row_of_entries(matrix), matrix.indices, matrix.data
        self.rising = self.weight > 0
        self.has_false_constant = bool((self.limit[np.diff(matrix.indptr) == 0] < 0).any())

    def narrow(self, lower: Array, upper: Array) -> None:
        """In place: no term can take more than the room that its row's other terms leave."""
        with np.errstate(all="ignore"):
            least = self.weight * np.where(self.rising, lower[self.column], upper[self.column])
            others, others_size = self._sums_of_the_others(least)
            limit = self.limit[self.row]
            bound = (limit - others + NOISE * (np.abs(limit) + others_size)) / self.weight
        bound[~np.isfinite(bound)] = np.nan
        np.fmin.at(upper, self.column[self.rising], bound[self.rising])
        np.fmax.at(lower, self.column[~self.rising], bound[~self.rising])

    def _sums_of_the_others(self, terms: Array) -> tuple[Array, Array]:
        """For each entry, its row's other terms added up: with their signs, and without.

        A row's largest term is set aside first. It may be infinite, or so large that taking it
        off the total again would leave only rounding.
        """
        count, size = len(self.limit), np.abs(terms)
        ties = np.flatnonzero(size == greatest_by(self.row, size, count)[self.row])
        largest = ties[np.diff(self.row[ties], prepend=-1) != 0]
        sums = []
        for values in (terms, size):
            aside, rest = np.zeros(count), values.copy()
            aside[self.row[largest]], rest[largest] = values[largest], 0
            total = np.bincount(self.row, rest, count)
            others = (total + aside)[self.row] - rest
            others[largest] = total[self.row[largest]]
            sums.append(others)
        return sums[0], sums[1]


def shrink_big_ms(linear: Linear) -> Linear:
    """Lower each integer's coefficient to what it takes to make its row hold whatever happens.

    If one step of an integer already frees a row, a larger coefficient changes no whole point.
    """
    matrix, count = linear.matrix, len(linear.row_upper)
    row, column, weight = row_of_entries(matrix), matrix.indices, matrix.data
    tightest = np.where(weight > 0, linear.upper[column], linear.lower[column])
    with np.errstate(all="ignore"):
        most = weight * tightest
        size = np.bincount(row, np.abs(most), count) + np.abs(linear.row_upper)
        excess = np.bincount(row, most, count) - linear.row_upper + NOISE * size
    one_sided = np.isinf(linear.row_lower)
    too_large = (one_sided & (excess > 0))[row] & (np.abs(weight) > 2 * excess[row])
    too_large &= linear.integer[column] & (linear.lower < linear.upper)[column]
    if not too_large.any():
        return linear
    shrunk = np.where(too_large, np.sign(weight) * excess[row], weight)
    shift = np.bincount(row[too_large], (weight - shrunk)[too_large] * tightest[too_large], count)
    return replace(
        linear,
        matrix=sp.csr_array((shrunk, column, matrix.indptr), matrix.shape),
        row_upper=linear.row_upper - shift + NOISE * np.abs(shift),
    )


def raise_floors(linear: Linear, values: Index) -> Linear:
    """Let no curve's value fall further than it takes to make its rows hold whatever happens.

    A value only has to be at least its curve, so no point is lost. It is a big-M of another kind:
    a sixth power that must reach 100 gains nothing by reaching 1e36.
    """
    matrix, count = linear.matrix, len(linear.row_upper)
    row, column, weight = row_of_entries(matrix), matrix.indices, matrix.data
    with np.errstate(all="ignore"):
        most = weight * np.where(weight > 0, linear.upper[column], linear.lower[column])
        size = np.bincount(row, np.abs(most), count) + np.abs(linear.row_upper)
        excess = np.bincount(row, most, count) - linear.row_upper + NOISE * size
        needed = greatest_by(
            column, np.nan_to_num(excess[row] / weight, nan=np.inf), len(linear.cost)
        )
        floor = linear.upper - 2 * needed
        values = values[(linear.cost[values] == 0) & np.isfinite(linear.lower + floor)[values]]
    lower = linear.lower.copy()
    lower[values] = np.maximum(np.minimum(floor[values], 0), lower[values])
    return replace(linear, lower=lower)
