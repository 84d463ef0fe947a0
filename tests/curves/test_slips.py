"""Arrays of parameters, equal ends, single precision, captured variables, and pickles."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

import ioa
from ioa import curves


def test_arrays_of_parameters_give_a_curve_for_each_entry():
    half, height, z = [[1, 2, 3], [4, 5, 6]], [10, 20, 30], np.arange(1.0, 7).reshape(2, 3) / 2
    response, x = curves.hill(half, 2, 0, 9, height=height), cp.Variable((2, 3))
    expected = np.multiply(height, z**2 / (np.square(half) + z**2))
    assert response(z) == pytest.approx(expected)
    assert response[1, 2](3.0) == pytest.approx(expected[1, 2])
    weights = np.arange(6).reshape(2, 3)
    result = ioa.solve(cp.Problem(cp.Maximize(cp.sum(cp.multiply(weights, response(x)))), [x <= z]))
    assert result.objective == pytest.approx((weights * expected).sum())


@pytest.mark.parametrize(
    ("several", "expected"),
    [
        (curves.power([1, 2], 0, 9, scale=[3, 4]), [6, 16]),
        (curves.polynomial([[0, 1, 1], [5, 0, 2]], 0, [3, 9]), [6, 13]),
        (curves.polynomial([[0, 1], [5, 0, 2]]), [2, 13]),
        (curves.logistic([2, 2], 1, height=np.array([4, 6])), [2, 3]),
        (curves.production(3, [4, 8]), [8e-4, 56e-4]),
    ],
)
def test_each_ready_made_formula_takes_arrays(several, expected):
    assert several(2.0) == pytest.approx(expected)


def test_parameters_of_different_lengths_are_named():
    with pytest.raises(ioa.InputError, match=r"midpoint \(2,\), steepness \(3,\)"):
        curves.logistic([1, 2], [1, 2, 3])
    with pytest.raises(ioa.InputError, match=r"argument of shape \(3,\)"):
        curves.logistic([1, 2], 1)(cp.Variable(3))


@pytest.mark.parametrize("formulation", ["tree", "milp", "kkt"])
@pytest.mark.parametrize("held", [curves.power(0.5, 4, 4), ioa.Curve(np.sqrt, 4, 4)])
def test_equal_ends_hold_the_argument(held, formulation):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(held(x[0]) + curves.power(2, 0, 9)(x[1])), [cp.sum(x) == 7])
    assert ioa.solve(problem, formulation=formulation).objective == pytest.approx(11)


@pytest.mark.parametrize(
    "function",
    [
        lambda z: np.sqrt(np.float32(z)),
        lambda z: float(np.float32(z) ** 3) - 15 * z**2,
        lambda z: np.tanh(np.asarray(z, dtype=np.float32)).astype(float),
    ],
)
def test_single_precision_is_named(function):
    with pytest.raises(ioa.InputError, match="single precision"):
        ioa.Curve(function, 0, 7)


def test_a_single_precision_constant_does_no_harm():
    curve = ioa.Curve(lambda z: np.float32(0.1) * z**2 - z, 0, 9)
    result = ioa.solve(cp.Problem(cp.Minimize(curve(cp.Variable()))))
    assert (result.objective, result.sampled) == (pytest.approx(-2.5), ())


def test_a_captured_loop_variable_is_named():
    costs, x = [ioa.Curve(lambda z: (z - a) ** 3, 0, 9) for a in (2, 5)], cp.Variable(2)  # noqa: B023
    with pytest.raises(ioa.InputError, match=r"captured a loop's variable.*lambda z, a=a"):
        ioa.solve(cp.Problem(cp.Minimize(costs[0](x[0]) + costs[1](x[1]))))


def test_a_function_that_was_changed_on_purpose_is_examined_again():
    weight, x = [1], cp.Variable()
    problem = cp.Problem(cp.Minimize(ioa.Curve(lambda z: weight[0] * (z - 1) ** 2 + 1, 0, 3)(x)))
    assert ioa.solve(problem).objective == pytest.approx(1)
    weight[0] = -1
    assert ioa.solve(problem).objective == pytest.approx(-3)


@pytest.mark.parametrize(
    "curve",
    [
        ioa.Curve(np.sqrt, name="root"),
        ioa.Curve(np.sin, 0, 3, derivative=np.cos, deflection=3),
        curves.power(0.5, 0, 9, scale=2),
        curves.polynomial([1, 2, 3]),
        curves.hill([1, 2], 2),
        curves.logistic(1, 2, 0, 5, height=3),
        curves.production(2, 8),
        curves.table([0, 2, 2, 5], [0, 4, 3, 9], name="tariff"),
        curves.piecewise([curves.power(2, 0, 1), ioa.Curve(np.exp, 2, 3)]),
        ioa.fit_inverse_s([0, 1, 2, 3], [0, 5, 7, 14]),
    ],
)
def test_a_curve_can_be_pickled(curve):
    copy = pickle.loads(pickle.dumps(curve))
    assert repr(copy) == repr(curve)
    assert np.array_equal(copy([0.5, 2.5]), curve([0.5, 2.5]))


def test_a_pickled_problem_is_solved():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum(curves.power(0.5, 0, 9)(x))), [cp.sum(x) == 13])
    assert ioa.solve(pickle.loads(pickle.dumps(problem))).objective == pytest.approx(5)
