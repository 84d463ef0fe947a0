"""What a function does to its argument, call by call, with every constant that it uses.

A proof holds for as long as the transcript stays the same.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from ioa.curves.tracing import Traced


def transcript(function: Callable[[Any], Any]) -> list[object] | None:
    """None if the function asks for a real number, even if it then catches the error."""
    recorder = _Recorder()
    with suppress(Exception):  # It is tracing that decides what else can be followed.
        function(recorder)
    return None if recorder.was_asked_for_a_number else recorder.calls


class _Recorder(Traced):
    def __init__(self) -> None:
        self.calls: list[object] = []
        self.was_asked_for_a_number = False

    def __bool__(self) -> NoReturn:
        self.was_asked_for_a_number = True
        raise TypeError("This is no number.")

    __float__ = __int__ = __bool__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        return self.__array_function__(ufunc, None, inputs, {})

    def __array_function__(self, function: Any, _: Any, arguments: tuple, options: dict) -> Any:
        self.calls.append((function.__name__, self._constants([arguments, [*options.values()]])))
        return self

    def _constants(self, given: Any) -> object:
        if isinstance(given, list | tuple):
            return [self._constants(each) for each in given]
        if callable(given) and not isinstance(given, type):  # A piece of np.piecewise.
            return self._constants(given(self))
        if given is self or (values := np.asarray(given)).dtype == object:
            return None
        return values.tobytes()
