"""What a function does to its argument, call by call, with every constant that it uses.

Two functions with the same transcript are the same function. So a proof holds for as long as the
transcript does not change.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from ioa.curves.tracing import Traced


@dataclass
class Transcript:
    calls: list[Hashable] = field(default_factory=list)
    is_complete: bool = False
    needs_a_number: bool = False  # It stays true even if the function catches the error.


def transcribe(function: Callable[[Any], Any]) -> Transcript:
    transcript = Transcript()
    argument = _Result(transcript)
    try:
        transcript.calls.append(argument.described(function(argument)))
    except Exception:  # It is tracing that decides what can be followed.
        return transcript
    transcript.is_complete = not transcript.needs_a_number
    return transcript


class _Result(Traced):
    """The argument, or what the latest call gave."""

    def __init__(self, transcript: Transcript) -> None:
        self.transcript, self.number = transcript, len(transcript.calls)

    def __bool__(self) -> NoReturn:
        self.transcript.needs_a_number = True
        raise TypeError("This is no number.")

    __float__ = __int__ = __bool__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return self.__array_function__(ufunc, None, (method, *inputs), options)

    def __array_function__(self, function: Any, _: Any, arguments: tuple, options: dict) -> Any:
        given = self.described([arguments, *options.items()])
        self.transcript.calls.append((function.__name__, given))
        return _Result(self.transcript)

    def described(self, given: Any) -> Hashable:
        if isinstance(given, _Result):
            return given.number
        if isinstance(given, list | tuple):
            return tuple(map(self.described, given))
        if given is None or isinstance(given, type | str):
            return given
        if callable(given):  # A piece of np.piecewise.
            return self.described(given(self))
        values = np.asarray(given)
        if values.dtype != object:
            return values.shape, values.dtype.str, values.tobytes()
        if isinstance(given, np.ndarray):
            return self.described(values.tolist())
        return float(given).hex()  # Such as a Fraction. Anything else ends the transcript.
