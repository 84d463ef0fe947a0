"""The random choices that one problem's parts share."""

import numpy as np

from tests.random_models.case import Twin
from tests.random_models.curves import POLES, SHAPES, random_curve
from tests.random_models.wide_curves import RISING, RISING_BOTH_WAYS, wide_curve

COST_UNITS = (1, 1, 1e3, 1e9, 1e-6)
WIDTHS = (1, 10, 300, 1e8, 1e-6)


class Draw:
    """`unit` is the size of the costs near the optimum.

    The first curve takes its shape by `turn`, so that successive turns meet every shape.
    """

    def __init__(self, seed, turn):
        self.rng, self._turns = np.random.default_rng(seed), [turn]
        self.unit, self.width = self.rng.choice(COST_UNITS), self.rng.choice(WIDTHS)
        self.reach = None  # Of every wide curve, if it is not left to chance.

    def shape(self, shapes):
        return shapes[self._turns.pop() % len(shapes)] if self._turns else self.rng.choice(shapes)

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def power_of_ten(self, mildest, harshest):
        return 10.0 ** self.rng.integers(min(mildest, harshest), max(mildest, harshest) + 1)

    def curve(self, lower=None, upper=None, any_sign=False):
        """A curve on a snug interval, and a sign for it that never draws the optimum to a pole."""
        rng, shape = self.rng, self.shape(SHAPES)
        if lower is None:
            lower = self.width * rng.choice([0, 0, 0.5, -0.4, -3])
            upper = lower + self.width
        if any_sign and shape in POLES:
            shape = "wavy"
        sign = 1 if shape in POLES else rng.choice([1, 1, -1])
        pair = random_curve(shape, rng, lower, upper, self.unit * rng.uniform(0.5, 2))
        return Twin(*pair, lower, upper), sign

    def wide_curve(self, shapes=RISING, two_sided=RISING_BOTH_WAYS, reach=None):
        """A curve on a generous interval, which for the shapes `two_sided` may pass below 0."""
        shape, reach = self.shape(shapes), reach or self.reach or self.power_of_ten(2, 9)
        lower = -reach if self.chance(0.4) and shape in two_sided else 0.0
        return wide_curve(shape, self.rng, lower, reach, self.unit)
