"""Which switch, count or range to split a node on: the one expected to raise both bounds most."""

from dataclasses import dataclass

import numpy as np

from ioa.milp import Index
from ioa.tight.pricing import Solved
from ioa.tight.relaxation import Box, Relaxation
from ioa_core import Array

TRIALS = 4  # Trial branchings per node, of candidates that have no history yet.
WHOLE = 1e-6


@dataclass(frozen=True, eq=False)
class Child:
    box: Box
    expected_gain: float
    lesson: tuple[int, int, float] | None  # Side, candidate and distance, if not yet learnt from.


class Brancher:
    """Pseudo-costs: the gain per unit of violation, from trial solves at first and then history.

    The candidates are the switches, then the counts, then the terms' ranges.
    """

    def __init__(self, terms: int, counts: int, use_counts: bool) -> None:
        self.kinds = [slice(0, terms), slice(terms, terms + counts), slice(terms + counts, None)]
        self.gains, self.trials = np.zeros((2, 2, 2 * terms + counts))
        self.use_counts = use_counts

    def learn(self, lesson: tuple[int, int, float], gain: float) -> None:
        side, k, distance = lesson
        self.gains[side, k] += max(gain, 0.0) / distance
        self.trials[side, k] += 1

    def children(
        self, relaxation: Relaxation, box: Box, solved: Solved, cutoff: float, tolerance: float
    ) -> list[Child]:
        """The more promising child first; none if the node's solution solves the master."""
        x, (switches, counts, _) = solved.x, self.kinds
        values, shortfall = x[relaxation.integers], relaxation.shortfall(x)
        fraction = values - np.floor(values)
        fractional = (fraction > WHOLE) & (fraction < 1 - WHOLE)
        if not fractional[switches].any() and shortfall.sum() <= tolerance / 5:
            return []
        fractional[counts] &= self.use_counts
        distance = np.array([np.append(fraction, shortfall), np.append(1 - fraction, shortfall)])
        candidates = np.flatnonzero(
            np.append(fractional, shortfall > tolerance / 5 / len(shortfall))
        )
        expected = self._rates(tolerance) * distance

        def ranked() -> Index:
            score = np.maximum(expected[:, candidates], tolerance / 100).prod(axis=0)
            return candidates[np.argsort(-score)]

        tried = set()
        for k in [k for k in ranked() if not self.trials[:, k].all()][:TRIALS]:
            tried.add(k)
            for side, child in enumerate(_split(relaxation, box, x, k)):
                value = relaxation.lp.estimate(*relaxation.bounds(child), cutoff)
                expected[side, k] = (
                    min(value, cutoff, solved.bound + 1000 * tolerance) - solved.bound
                )
                self.learn((side, k, distance[side, k]), expected[side, k])
        for k in ranked():
            children = [
                Child(
                    child, expected[side, k], None if k in tried else (side, k, distance[side, k])
                )
                for side, child in enumerate(_split(relaxation, box, x, k))
            ]
            if children:
                return sorted(children, key=lambda child: child.expected_gain)
        return []

    def _rates(self, tolerance: float) -> Array:
        """An untried candidate is taken to be like the others of its kind."""
        rates = self.gains / np.maximum(self.trials, 1)
        for kind, guess in zip(self.kinds, (100 * tolerance, 1000 * tolerance, 0.5), strict=True):
            known = self.trials[:, kind] > 0
            mean = rates[:, kind][known].mean() if known.any() else guess
            rates[:, kind] = np.where(
                known, rates[:, kind], guess if kind is self.kinds[1] else mean
            )
        return rates


def _split(relaxation: Relaxation, box: Box, x: Array, k: int) -> list[Box]:
    if k < len(box.lower):
        value = np.floor(x[relaxation.integers[k]])
        return [box.changed(upper=(k, value)), box.changed(lower=(k, value + 1))]
    j = k - len(box.lower)
    at = relaxation.branching_point(j, x, box)
    if at is None:
        return []
    # Being off belongs to the first child alone.
    return [box.changed(z_upper=(j, at)), box.changed(z_lower=(j, at), lower=(j, 1))]
