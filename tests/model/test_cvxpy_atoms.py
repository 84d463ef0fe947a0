"""Whatever CVXPY solves with linear, second-order and exponential cones, `ioa.solve` does too."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from cvxpy.transforms import indicator
from cvxpy.transforms.partial_optimize import partial_optimize
from cvxpy.transforms.suppfunc import SuppFunc

import ioa

PHI = ioa.Curve(lambda z: z**3 - 15 * z**2 + 75 * z, 1, 7, name="phi")
A = np.array([[2.0, 0.5, 0.0], [0.5, 1.0, 0.25], [0.0, 0.25, 3.0]])
C = np.array([1.0, -2.0, 0.5])

# Each is convex in a positive vector x of three entries, or a 2-by-3 matrix.
OF_A_VECTOR = {
    "abs": lambda x: cp.abs(x - 1),
    "entr": lambda x: -cp.entr(x),
    "exp": cp.exp,
    "huber": lambda x: cp.huber(x - 1, 0.5),
    "huber of a parameter": lambda x: cp.huber(x - 1, cp.Parameter(nonneg=True, value=0.5)),
    "inv_pos": cp.inv_pos,
    "kl_div": lambda x: cp.kl_div(x, x[::-1] + 1),
    "rel_entr": lambda x: cp.rel_entr(x, x[::-1] + 1),
    "log": lambda x: -cp.log(x),
    "log1p": lambda x: -cp.log1p(x),
    "log_normcdf": lambda x: -cp.log_normcdf(x),
    "loggamma": cp.loggamma,
    "logistic": cp.logistic,
    "maximum": lambda x: cp.maximum(x, 2 - x, 1.2),
    "minimum": lambda x: -cp.minimum(x, 2 - x),
    "scalene": lambda x: cp.scalene(x - 1, 2, 3),
    "power": lambda x: x**1.5 + x**-2 + x**3 + x**0 + x**1,
    "constant base": lambda x: 2**x,
    "sqrt": lambda x: -cp.sqrt(x),
    "xexp": cp.xexp,
    "cummax": cp.cummax,
    "cumsum": lambda x: cp.square(cp.cumsum(x)),
    "cvar": lambda x: cp.cvar(x, 0.5),
    "dotsort": lambda x: cp.dotsort(x, [1, 2]),
    "geo_mean": lambda x: -cp.geo_mean(x, [1, 2, 1]),
    "harmonic_mean": lambda x: -cp.harmonic_mean(x),
    "inv_prod": cp.inv_prod,
    "log_sum_exp": cp.log_sum_exp,
    "square of max": lambda x: cp.square(cp.max(x)),
    "min": lambda x: -cp.min(x),
    "norms": lambda x: cp.norm1(x - 1) + cp.norm(x) + cp.norm(x, 3) + cp.norm_inf(x),
    "concave norm": lambda x: -cp.pnorm(x, 0.5),
    "ptp": cp.ptp,
    "quad_form": lambda x: cp.quad_form(x, A),
    "sparse quad_form": lambda x: cp.quad_form(x, sp.csc_array(A), assume_PSD=True),
    "quad_form as a product": lambda x: x.T @ A @ x,
    "matrix_frac": lambda x: cp.matrix_frac(x, A),
    "quad_over_lin": lambda x: cp.quad_over_lin(x[:2], x[2]),
    "std and var": lambda x: cp.std(x) + cp.var(x) + cp.mean(x),
    "sum_largest": lambda x: cp.sum_largest(x, 2) - cp.sum_smallest(x, 2),
    "tv": cp.tv,
    "convolve": lambda x: cp.square(cp.convolve(C, x)),
    "diag, outer and trace": lambda x: cp.trace(cp.diag(x) @ A + cp.outer(x, C)) ** 2,
    "stacks": lambda x: cp.square(cp.vstack([x, cp.hstack([x[1:], 1])]) - cp.stack([x, -x])),
    "vdot": lambda x: cp.square(cp.vdot(C, x)),
    "einsum": lambda x: cp.square(cp.einsum("ij,j->i", A, x)),
    "sparse product": lambda x: cp.square(sp.csr_array(A) @ x),
    "indicator": lambda x: indicator([x[0] >= 1.5, cp.norm(x) <= 2.5]) + cp.sum(x),
}
OF_A_MATRIX = {
    "mixed_norm": lambda x: cp.mixed_norm(x, 2, 1),
    "norms along an axis": lambda x: cp.norm(x, 2, axis=0) + cp.max(x, axis=0),
    "frobenius": lambda x: cp.norm(x, "fro"),
    "kron": lambda x: cp.square(cp.kron(A, x)),
    "diff": lambda x: cp.abs(cp.diff(x, axis=1)),
    "upper_tri": lambda x: cp.square(cp.upper_tri(x[:, :2])),
    "bmat": lambda x: cp.square(cp.bmat([[x], [x[::-1]]])),
    "sum_squares along an axis": lambda x: cp.sum_squares(x, axis=1),
    "tv of a matrix": cp.tv,
}


def assert_as_cvxpy(problem, solver=cp.CLARABEL):
    expected = problem.solve(solver=solver, ignore_dpp=True)
    result = ioa.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=2e-4))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", OF_A_VECTOR | OF_A_MATRIX)
def test_a_convex_atom(name):
    x = cp.Variable(3 if name in OF_A_VECTOR else (2, 3), nonneg=True)
    cost = cp.sum((OF_A_VECTOR | OF_A_MATRIX)[name](x)) - cp.sum(x @ C) + 20
    assert_as_cvxpy(cp.Problem(cp.Minimize(cost), [x >= 0.2, x <= 3, cp.sum(x) >= 3]))


@pytest.mark.parametrize(
    ("f", "sign"), [(lambda x: cp.sum_squares(x) + 1, 1), (lambda x: cp.log(cp.sum(x)), -1)]
)
def test_a_perspective(f, sign):
    x, s = cp.Variable(2, nonneg=True), cp.Variable(nonneg=True)
    goal = cp.Minimize(sign * cp.perspective(f(x), s) + 0.5 * s)
    assert_as_cvxpy(cp.Problem(goal, [cp.sum(x) == 3, s <= 9]))


def test_a_perspective_whose_scale_ends_at_zero():
    x, s = cp.Variable(), cp.Variable(nonneg=True)
    cost = cp.perspective(cp.square(x) + 1, s) - x + 5
    assert ioa.solve(cp.Problem(cp.Minimize(cost), [s <= 1])).objective == pytest.approx(5, 1e-4)


@pytest.mark.parametrize(
    "logic",
    [
        lambda a, b, c: ~a,
        lambda a, b, c: a & b & ~c,
        lambda a, b, c: (a | b) & c,
        lambda a, b, c: a ^ b,
        lambda a, b, c: cp.logic.Xor(a, b, c),
        lambda a, b, c: cp.logic.implies(a, b) & cp.logic.iff(b, ~c),
    ],
)
@pytest.mark.parametrize("reward", [-150, 150])
def test_logic_as_a_term_and_as_a_switch(logic, reward):
    x, flags = cp.Variable(), [cp.Variable(boolean=True) for _ in range(3)]
    prices = np.array([3, -5, 7])
    cost = PHI(x, on=logic(*flags)) + reward * logic(*flags) + prices @ cp.hstack(flags) + 20

    def by_hand(values):
        truth = logic(*(cp.Constant(np.array(value)) for value in values)).value
        return (61 + reward) * truth + prices @ values + 20

    expected = min(map(by_hand, itertools.product([False, True], repeat=3)))
    assert ioa.solve(cp.Problem(cp.Minimize(cost))).objective == pytest.approx(expected)


def test_a_list_of_switches():
    x, y = cp.Variable(2), cp.Variable(2, boolean=True)
    cost = cp.sum(PHI(x, on=[y[0], y[1]]))
    assert ioa.solve(cp.Problem(cp.Minimize(cost), [cp.sum(x) >= 2])).objective == pytest.approx(98)


@pytest.mark.parametrize("ineq_form", [False, True])
def test_a_finite_set(ineq_form):
    x = cp.Variable(2)
    rows = [cp.FiniteSet(x, [0.5, 2.25, 6.1], ineq_form), cp.sum(x) >= 3]
    result = ioa.solve(cp.Problem(cp.Minimize(cp.sum(PHI(x))), rows))
    assert result.objective == pytest.approx(2 * PHI(2.25))


@pytest.mark.parametrize(
    "declared", [{"symmetric": True}, {"diag": True}, {"sparsity": ([0, 2], [1, 2])}]
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_structured_matrix(declared):
    x = cp.Variable((3, 3), **declared)
    assert_as_cvxpy(cp.Problem(cp.Minimize(cp.sum_squares(x - np.arange(9).reshape(3, 3)))))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_three_dimensions():
    x, least = cp.Variable((2, 3, 2)), np.linspace(1, 6, 12).reshape(2, 3, 2)
    result = ioa.solve(cp.Problem(cp.Minimize(cp.sum(PHI(x))), [x >= least]))
    assert result.objective == pytest.approx(PHI(least).sum(), rel=1e-4)


def test_convexity_that_rests_on_a_boolean_or_a_negative_sign():
    y, x = cp.Variable(2, boolean=True), cp.Variable(2, nonpos=True)
    cost = cp.square(cp.max(y)) + cp.square(cp.min(x))
    result = ioa.solve(cp.Problem(cp.Minimize(cost), [cp.sum(y) >= 1, cp.sum(x) <= -4]))
    assert result.objective == pytest.approx(5, rel=1e-4)


def test_cones_written_as_constraints():
    x = cp.Variable(3)
    rows = [cp.SOC(x[2], x[:2] - 1), cp.ExpCone(x[0], cp.Constant(1), x[1])]
    assert_as_cvxpy(cp.Problem(cp.Minimize(x[2]), rows))


x, v, square = cp.Variable(name="x"), cp.Variable(2, name="v"), cp.Variable((2, 2))


@pytest.mark.parametrize(
    ("objective", "rows", "message"),
    [
        (cp.trace(cp.Variable((2, 2), PSD=True)), [], "declared PSD; semidefinite cones"),
        (cp.abs(cp.Variable(complex=True)), [], "real and imaginary parts"),
        (cp.abs(x + 1j), [], "is complex; write the real and imaginary parts"),
        (x, [square >> 0], "is a PSD; write it with"),
        (x, [cp.PowCone3D(v[0], v[1], x, 0.3)], "is a PowCone3D; write it with"),
        (cp.power(x, 1.5, approx=False), [], "powers with approx=True"),
        (cp.normNuc(square), [], "semidefinite or power cones"),
        (cp.ceil(x), [], "cannot be made a curve"),
        (cp.geo_mean(v), [], "cannot be made a curve"),
        (cp.prod(v), [], "cannot be made a curve"),
        (-indicator([x >= 0]), [], "cannot be made a curve"),
        (cp.perspective(PHI(x), cp.Variable(nonneg=True)), [], "holds a curve"),
        (SuppFunc(v, [cp.norm(v) <= 1])(cp.Variable(2)), [], "by duality"),
        (partial_optimize(cp.Problem(cp.Minimize(x), [x >= v]), [x]), [], "add its constraints"),
    ],
)
def test_anything_else_is_refused_with_its_cause(objective, rows, message):
    with pytest.raises(ioa.InputError, match=message):
        ioa.solve(cp.Problem(cp.Minimize(objective), rows))
