"""A curve inside a CVXPY expression."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from cvxpy.atoms.elementwise.elementwise import Elementwise

from ioa.errors import InputError

if TYPE_CHECKING:
    from ioa.curves.curve import Curve


class CurveAtom(Elementwise):
    """`curve(z, on)`, of unknown curvature, so that CVXPY's own solvers refuse it."""

    def __init__(self, z: Any, on: Any, curve: Curve) -> None:
        self.curve = curve
        super().__init__(z, on)

    def validate_arguments(self) -> None:
        z, on = self.args
        if on.size != 1 and on.shape != z.shape:
            raise InputError(
                f"In {self.name()}, on has shape {on.shape} and the argument {z.shape}; "
                "give one binary, or one for each entry."
            )
        super().validate_arguments()

    def name(self) -> str:
        z, on = self.args
        switch = "" if self.is_always_on() else f", on={on.name()}"
        return f"{self.curve.name}({z.name()}{switch})"

    def is_always_on(self) -> bool:
        on = self.args[1]
        return not on.variables() and not on.parameters() and bool(np.all(on.value == 1))

    def numeric(self, values: list[Any]) -> Any:
        return np.asarray(self.curve(values[0], on=values[1]))

    def get_data(self) -> list[Curve]:
        return [self.curve]

    def sign_from_args(self) -> tuple[bool, bool]:
        return False, False

    def is_atom_convex(self) -> bool:
        return False

    def is_atom_concave(self) -> bool:
        return False

    def is_incr(self, idx: int) -> bool:
        return False

    def is_decr(self, idx: int) -> bool:
        return False

    def _grad(self, values: list[Any]) -> list[None]:
        return [None, None]
