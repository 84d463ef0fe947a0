"""A user's function as the solver calls it, and the slips that are easy to make in writing one."""

from collections.abc import Callable
from types import CodeType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ioa.curves.shape import Function
from ioa.errors import InputError
from ioa_core import Array

# For each lambda or def in the user's code, the latest function of it that became a curve.
_latest: WeakKeyDictionary[CodeType, tuple[int, tuple[int, ...]]] = WeakKeyDictionary()


def on_arrays(function: Callable[[Any], Any], probe: Array) -> Function:
    """`function` for arrays of any shape, whether or not it was written for them."""

    def at_one(z: float) -> float:
        try:
            value = function(float(z))
        except OverflowError:
            return np.inf
        except (ArithmeticError, ValueError):
            return np.nan
        try:
            return np.nan if isinstance(value, complex) else float(np.asarray(value).item())
        except (TypeError, ValueError):
            raise InputError(f"The function returns {value!r} at {z:g}; return a number.") from None

    def one_by_one(z: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array([at_one(item) for item in np.ravel(z)]).reshape(np.shape(z))

    def all_at_once(z: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(function(np.array(z).ravel()), dtype=float).reshape(np.shape(z))

    expected = one_by_one(probe)
    try:
        # A single-precision constant rounds a lone number, but not an array.
        agrees = np.isclose(all_at_once(probe), expected, rtol=1e-5, atol=0)
    except Exception:  # Code for scalars fails on an array in any number of ways.
        return one_by_one
    return all_at_once if (agrees | ~np.isfinite(expected)).all() else one_by_one


def remember(function: Callable[[Any], Any]) -> None:
    if isinstance(code := getattr(function, "__code__", None), CodeType):
        _latest[code] = id(function), _captured(function)


def was_made_in_a_loop(function: Callable[[Any], Any]) -> bool:
    """Whether a later curve has the same code, and reads the very same variables."""
    code = getattr(function, "__code__", None)
    if not isinstance(code, CodeType) or code not in _latest:
        return False
    later, captured = _latest[code]
    return later != id(function) and captured == _captured(function)


def _captured(function: Any) -> tuple[int, ...]:
    owner = getattr(function, "__self__", None)
    return tuple(map(id, [owner, *(function.__closure__ or ()), *(function.__defaults__ or ())]))
