"""Numbers that remember the size of their terms, so that NumPy alone can judge a constraint."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

TOLERANCE = 1e-6


@dataclass(eq=False)
class Terms(NDArrayOperatorsMixin):
    """A sum, and the sum of its terms' magnitudes. A comparison asserts that it holds."""

    value: np.ndarray
    size: np.ndarray

    @classmethod
    def of(cls, value):
        if isinstance(value, cls):
            return value
        return cls(np.asarray(value, dtype=float), np.abs(value))

    def __getitem__(self, index):
        return Terms(self.value[index], self.size[index])

    def sum(self, axis=None):
        return Terms(self.value.sum(axis), self.size.sum(axis))

    def __array_ufunc__(self, ufunc, method, *inputs):
        inputs = [Terms.of(item) for item in inputs]
        values, sizes = [item.value for item in inputs], [item.size for item in inputs]
        if ufunc in (np.less_equal, np.greater_equal, np.equal):
            return _assert_holds(ufunc, *values, sum(sizes))
        value = ufunc(*values)
        if ufunc in (np.add, np.subtract, np.negative):
            return Terms(value, sum(sizes))
        if ufunc in (np.multiply, np.matmul):
            return Terms(value, ufunc(*sizes))
        if ufunc is np.divide:
            return Terms(value, sizes[0] / np.abs(values[1]))
        return Terms.of(value)


def _assert_holds(comparison, left, right, size):
    miss = np.where(comparison(left, right), 0, np.abs(left - right))
    assert np.all(np.isfinite(miss) & (miss <= TOLERANCE * size)), (
        f"a constraint is missed by {miss.max():.3g}: {left} {comparison.__name__} {right}"
    )
    return True


def assert_within(terms, lower, upper):
    np.greater_equal(terms, lower)
    np.less_equal(terms, upper)
