"""Units in which a solver's absolute tolerances mean the same for billions as for millionths."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ioa.frontend.cones import Cones
from ioa.milp import Milp
from ioa_core import Array


def unit_for(magnitude: Array) -> Array:
    """1 for everyday magnitudes; otherwise a power of two that makes them about 64."""
    everyday = (magnitude >= 2.0**-2) & (magnitude <= 2.0**13)
    return np.where(everyday, 1.0, 2.0 ** np.round(np.log2(magnitude) - 6))


def magnitudes(milp: Milp, known: Array, cones: Cones) -> tuple[Array, Array]:
    """Guess how large each column and each row gets, given the columns whose size is `known`.

    The terms of a row are taken to be of one size, which spreads what is known (constants,
    integers, the curves' intervals) through the model. `known` is NaN elsewhere.
    """
    entries = sp.coo_array(milp.matrix)
    row, column = entries.row[entries.data != 0], entries.col[entries.data != 0]
    weight = np.log2(np.abs(entries.data[entries.data != 0]))
    limit = _log_of_largest(milp.row_lower, milp.row_upper)
    box, fixed = _log_of_largest(milp.lower, milp.upper), np.log2(known)
    columns = fixed
    for sweep in range(14 if cones else 6):
        if cones and sweep >= 4 and sweep % 2 == 0:  # Only once the rows have had their say.
            fixed = np.where(np.isnan(columns), cones.spread_sizes(columns), fixed)
            columns = np.where(np.isnan(columns), fixed, columns)
        rows = _mean(row, weight + columns[column], limit)
        columns = _mean(column, rows[row] - weight, np.full(len(box), np.nan))
        columns = np.where(np.isnan(fixed), np.fmin(columns, box), fixed)
    columns = np.nan_to_num(columns)
    rows = _mean(row, weight + columns[column], limit)
    return 2.0**columns, 2.0 ** np.nan_to_num(rows)


def _log_of_largest(lower: Array, upper: Array) -> Array:
    largest = np.nan_to_num(np.abs([lower, upper]), posinf=0.0).max(axis=0)
    return np.log2(np.where(largest > 0, largest, np.nan))


def _mean(group: np.ndarray, values: Array, extra: Array) -> Array:
    """The mean of each group's values and its `extra` one, leaving out NaN."""
    told = ~np.isnan(values)
    total = np.bincount(group[told], values[told], len(extra)) + np.nan_to_num(extra)
    count = np.bincount(group[told], minlength=len(extra)) + ~np.isnan(extra)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def rescale(milp: Milp, column_units: Array, row_units: Array) -> Milp:
    matrix = sp.csc_array(milp.matrix, copy=True)
    matrix.data *= np.repeat(column_units, np.diff(matrix.indptr)) / row_units[matrix.indices]
    return replace(
        milp,
        cost=milp.cost * column_units,
        matrix=matrix,
        row_lower=milp.row_lower / row_units,
        row_upper=milp.row_upper / row_units,
        lower=milp.lower / column_units,
        upper=milp.upper / column_units,
    )
