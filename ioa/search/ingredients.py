"""The parts of the search that can be switched off, to measure what each is worth."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Ingredients:
    """None of them changes the answer, only the time."""

    counts: bool = True  #: Integer variables for how many arguments pass each threshold.
    cuts: bool = True  #: Cuts for an argument that is a sum of bounded parts.
    links: bool = True  #: Cuts for an argument that holds another up.
    range_reduction: bool = True  #: Dropping the ranges of z that reduced costs rule out.
    pricing: bool = True  #: Keeping columns out of the LP until they would improve it.
    volume: bool = True  #: Prices, cuts and a plan for a model of sums, by the volume algorithm.
    propagation: bool = True  #: Narrowing the other ranges after a split.
    symmetry: bool = True  #: Putting interchangeable arguments in order.
    kept_tree: bool = True  #: One search tree for all iterations, rather than a MILP for each.


IN_USE = ContextVar("ingredients", default=Ingredients())  # noqa: B039 (it is frozen)


@contextmanager
def without(name: str) -> Iterator[None]:
    """Solve without one of the `Ingredients` inside a `with` block."""
    token = IN_USE.set(replace(IN_USE.get(), **{name: False}))
    try:
        yield
    finally:
        IN_USE.reset(token)
