"""The record that the stages hand on: linear rows, cones, arguments, and the curves on them."""

from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ioa.curves.curve import Curve
from ioa.model.cones import Cones
from ioa.model.linear import Index, Linear, Mask
from ioa_core import Array


@dataclass(frozen=True, eq=False)
class Arguments:
    """Each distinct pair of an affine expression and a switch to which a curve is applied.

    Where the switch is 1 the expression lies from `lower` to `upper`. Where it is 0, so are the
    expression and the values of all its curves.
    """

    z: Index  # The column that holds the expression.
    switch: Index
    lower: Array
    upper: Array

    def __len__(self) -> int:
        return len(self.z)

    def at(self, x: Array) -> Array:
        """Each argument at the point x, or NaN where it is off."""
        return np.where(x[self.switch] > 0.5, np.clip(x[self.z], self.lower, self.upper), np.nan)


@dataclass(frozen=True, eq=False)
class Terms:
    """For each term, value ≥ sign·curve(argument). The model wants every value to be low.

    So a curve that is maximised, or bounded from below, has the sign -1. One that is wanted both
    low and high has two terms.
    """

    argument: Index
    value: Index  # The column.
    curves: list[Curve]
    sign: Index

    def __len__(self) -> int:
        return len(self.value)

    @cached_property
    def _by_curve(self) -> dict[Curve, Index]:
        members: dict[Curve, list[int]] = {}
        for term, curve in enumerate(self.curves):
            members.setdefault(curve, []).append(term)
        return {curve: np.array(terms) for curve, terms in members.items()}

    def true_values(self, z: Array) -> Array:
        """sign·curve for each term, and 0 where z is NaN. The last axis of z is the arguments'."""
        z = z[..., self.argument]
        values, off = np.zeros_like(z), np.isnan(z)
        for curve, terms in self._by_curve.items():
            if not off[..., terms].all():
                at = np.where(off[..., terms], curve.lower, z[..., terms])
                values[..., terms] = curve.evaluate(at)
        return np.where(off, 0.0, self.sign * values)


@dataclass(frozen=True, eq=False)
class Definitions:
    """Columns that stand for affine expressions: x[columns] = matrix·x + constant."""

    columns: Index
    matrix: sp.csr_array
    constant: Array


@dataclass(frozen=True, eq=False)
class Model:
    """Always a minimisation, in the user's units."""

    linear: Linear  # Its rows are equalities or upper limits, and include the definitions.
    cones: Cones
    arguments: Arguments
    terms: Terms
    definitions: Definitions
    variables: dict[cp.Variable, Index]  # The user's variables, in column-major order.
    uses: Index  # For each time that the user applied a curve, its first term.

    @cached_property
    def terms_of(self) -> list[Index]:
        """The terms on each argument."""
        counts = np.bincount(self.terms.argument, minlength=len(self.arguments))
        return np.split(np.argsort(self.terms.argument, kind="stable"), np.cumsum(counts))[:-1]

    @cached_property
    def constrained_terms(self) -> Mask:
        """Which terms are in a constraint."""
        return np.isin(self.terms.value, self.linear.matrix.indices)
