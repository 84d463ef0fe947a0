"""The pieces of ioa_core, each against arithmetic or a grid that shares no code with it."""

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

import ioa_core
from ioa_core import Clock, Split, Status, Step, Term


def two_pieces(left, left_slope, right, right_slope, lower, deflection, upper):
    def function(z):
        with np.errstate(all="ignore"):
            return np.where(z <= deflection, left(z), right(z))

    def derivative(z, side):
        on_left = (z < deflection) | ((z == deflection) & (side < 0))
        with np.errstate(all="ignore"):
            return np.where(on_left, left_slope(z), right_slope(z))

    return Split(function, derivative, lower, deflection, upper)


def kinked(tilt=0.0, lift=0.0, start=0.0):
    """Slope 4 meets slope 1 at the deflection point, before the tilt is added."""
    return two_pieces(
        lambda z: 12 * (z - start) - (z - start) ** 2 + tilt * z + lift,
        lambda z: 12 - 2 * (z - start) + tilt,
        lambda z: 32 + (z - start - 4) + 2 * (z - start - 4) ** 2 + tilt * z + lift,
        lambda z: 1 + 4 * (z - start - 4) + tilt,
        *(start + np.array([0.0, 4.0, 8.0])),
    )


def one_formula(function, slope, *marks):
    return two_pieces(function, slope, function, slope, *marks)


KINK = kinked()
CUBIC = one_formula(lambda z: 125 + (z - 5) ** 3, lambda z: 3 * (z - 5) ** 2, 1.0, 5.0, 7.0)
ROOT = one_formula(np.sqrt, lambda z: 0.5 / np.sqrt(z), 0.0, 2.0, 2.0)
POLE = two_pieces(
    lambda z: 16 * np.sqrt(z),
    lambda z: 8 / np.sqrt(z),
    lambda z: 32 + 4 * (z - 4) / (8 - z),
    lambda z: 16 / (8 - z) ** 2,
    *(0.0, 4.0, 8.0),
)
CURVES = {
    "kink": KINK,
    "pole": POLE,
    "negative": kinked(lift=-100),
    "falling": kinked(tilt=-20, lift=50),
    "left of zero": kinked(start=-6),
    "concave": ROOT,
    "convex": one_formula(np.square, lambda z: 2 * z, -1.0, -1.0, 3.0),
}
every_curve = pytest.mark.parametrize("split", CURVES.values(), ids=CURVES)


def least(objective, rows):
    return cp.Problem(cp.Minimize(objective), rows).solve(solver=cp.HIGHS, mip_rel_gap=0)


def at(split, *fractions):
    return split.lower + np.array(fractions) * (split.upper - split.lower)


def test_each_part_continues_with_the_slope_of_its_own_side():
    assert KINK.concave([2, 4, 8]) == approx([20, 32, 32 + 4 * 4])
    assert KINK.convex([0, 4, 6]) == approx([32 - 1 * 4, 32, 42])


def test_the_tangent_at_a_kink_belongs_to_the_convex_side():
    intercept, slope = KINK.tangents(np.array([4.0, 8.0]))
    assert slope == approx([1, 17])
    assert intercept == approx([28, 68 - 17 * 8])


def test_big_m_is_theorem_1_for_a_rising_curve():
    assert ioa_core.big_m(CUBIC, np.array([1.0, 7.0]), np.array([5.0, 7.0])) == approx((125, 133))


def test_big_m_of_a_falling_curve_is_taken_at_the_left_end():
    ceilings = ioa_core.big_m(CURVES["falling"], np.array([0.0, 8.0]), np.array([4.0, 8.0]))
    assert ceilings == approx((50, 78))


def test_big_m_at_a_pole_is_the_top_of_the_steepest_tangent():
    _, m1 = ioa_core.big_m(POLE, np.array([0.0, 8.0]), np.array([4.0, 7.0]))
    assert m1 == approx(44 + 16)


def test_a_pole_is_approached_but_never_touched():
    assert 7 < POLE.tangent_point(8.0, np.array([4.0, 7.0])) < 8
    assert POLE.tangent_point(6.0, np.array([4.0, 7.0])) == 6


@pytest.mark.parametrize("name", ["kink", "pole", "negative", "falling", "convex"])
def test_a_priori_tangents_are_finite_and_below_the_curve(name):
    split = CURVES[name]
    h = ioa_core.a_priori_points(split, count=6)
    z = np.linspace(split.deflection, split.upper, 500)[:-1]
    intercept, slope = split.tangents(h)
    assert len(set(h)) == 6
    assert np.all(intercept + np.outer(z, slope) <= split.function(z)[:, None] + 1e-9)


def test_the_inner_approximation_mixes_the_two_neighbours():
    height, weights = ioa_core.inner_approximation(KINK, [0, 2, 4, 8], 2.5)
    assert height == approx(0.75 * 20 + 0.25 * 32)
    assert weights == approx([0, 0.75, 0.25, 0])


def test_the_inner_approximation_refuses_a_z_outside_its_points():
    with pytest.raises(ValueError, match="include both ends"):
        ioa_core.inner_approximation(KINK, [2, 8], 1)


@pytest.mark.parametrize("seed", range(3))
def test_m2_is_the_largest_multiplier_that_an_lp_solver_reports(seed):
    q = np.sort(np.append([0, 2], np.random.default_rng(seed).uniform(0, 2, 3)))
    multipliers = []
    for z in (q[:-1] + q[1:]) / 2:
        mu = cp.Variable(len(q))
        rows = [mu >= 0, cp.sum(mu) == 1, q @ mu == z]
        least(-np.sqrt(q) @ mu, rows)
        multipliers.append(rows[0].dual_value)
    assert ioa_core.multiplier_bound(ROOT, q) == approx(np.max(multipliers))


@pytest.mark.parametrize("z", [0, 5e-5, 0.3, 1, 2])
def test_minimising_over_the_kkt_rows_gives_the_chords(z):
    q, zeta = np.array([0, 1e-4, 1, 2]), cp.Variable()
    found = least(zeta, ioa_core.kkt_rows(ROOT, q, cp.Constant(z), zeta))
    assert found == approx(np.interp(z, q, np.sqrt(q)), abs=1e-6)


@every_curve
def test_the_rows_are_exact_at_their_points_and_below_the_curve_elsewhere(split):
    known = at(split, 0.25, 0.75)
    points = np.sort(np.append(known, at(split, 0, 1)))
    for z in at(split, 0, 0.25, 0.4, 0.75, 0.9):
        term = Term(split, cp.Constant(z))
        charged = least(term.cost, term.rows(points, known[known > split.deflection]))
        assert charged <= split.function(z) + 1e-6
        if z in known:
            assert charged == approx(split.function(z), abs=1e-6)


@every_curve
@pytest.mark.parametrize("price", [0.5, 9.3])
def test_solve_agrees_with_a_grid(split, price):
    z, (low, high) = cp.Variable(), at(split, 0.1, 1)
    result = ioa_core.solve(-price * z, [z >= low], [Term(split, z)], gap=1e-3)
    grid = np.linspace(low, high, 90_001)
    optimum = np.min(split.function(grid) - price * grid)
    assert result.status == Status.OPTIMAL
    assert result.bound <= optimum + 1e-6
    assert result.objective == approx(optimum, rel=1.1e-3)
    assert result.objective == approx(split.function(z.value) - price * z.value)


def test_a_curve_without_a_switch_charges_its_cost_at_zero():
    z = cp.Variable()
    result = ioa_core.solve(cp.Constant(0), [], [Term(kinked(lift=10), z)])
    assert (result.objective, result.bound, z.value) == approx((10, 10, 0))


@pytest.mark.parametrize(("reward", "expected"), [(60, (0, 0, 0)), (70, (1, 1, 61 - 70))])
def test_off_means_zero_even_when_zero_is_outside_the_interval(reward, expected):
    z, on = cp.Variable(), cp.Variable(boolean=True)
    result = ioa_core.solve(-reward * on, [], [Term(CUBIC, z, on=on)])
    assert result.status == Status.OPTIMAL
    assert (on.value, z.value, result.objective) == approx(expected, abs=1e-6)
    assert np.isnan(result.history[-1].arguments[0]) == (expected[0] == 0)


@pytest.mark.parametrize("constant", [0, 1000])
def test_appendix_b(constant):
    x = cp.Variable(2)
    rows = [np.array([[-9, 5], [1, -6], [3, 1]]) @ x <= [9, 6, 9], x >= 1, x <= 7]
    result = ioa_core.solve(constant - 30 * x[1], rows, [Term(CUBIC, x[0])])
    first, second = result.history
    assert first.bound - constant == approx(-68.667, abs=5e-4)
    assert first.points[0] == approx([1, 7])
    assert second.points[0] == approx([1, 1.5, 7])
    assert result.status == Status.OPTIMAL
    assert (result.bound, result.objective) == approx((constant - 52.875,) * 2)
    assert x.value == approx([1.5, 4.5])


def test_a_tie_holds_the_bound_still_without_stalling_the_run():
    z = cp.Variable(2)
    result = ioa_core.solve(cp.Constant(0), [cp.sum(z) == 1], [Term(ROOT, z[0]), Term(ROOT, z[1])])
    assert [it.bound for it in result.history] == approx([2**-0.5, 2**-0.5, 1])
    assert result.status == Status.OPTIMAL


def test_an_infeasible_problem_is_called_infeasible():
    z = cp.Variable()
    result = ioa_core.solve(z, [z >= 9], [Term(KINK, z)])
    assert (result.status, result.objective) == (Status.INFEASIBLE, np.inf)


class Scripted:
    """A master that plays back (bound, objective) pairs. Its solutions are their positions."""

    def __init__(self, *pairs):
        self.steps = [Step(*pair, solution=k) for k, pair in enumerate(pairs)]

    def solve(self, gap, clock):
        return self.steps.pop(0)

    def refine(self, step):
        return bool(self.steps)


@pytest.mark.parametrize(
    ("first", "optimum"), [((-108, -52), -52), ((0, 5), 5), ((-3, 0), 0), ((-1, 1), 1)]
)
def test_a_negative_or_zero_bound_does_not_stop_the_loop_early(first, optimum):
    result, _ = ioa_core.run(Scripted(first, (optimum, optimum)))
    assert (result.status, len(result.history), result.gap) == (Status.OPTIMAL, 2, 0)


@pytest.mark.parametrize(("gap", "status"), [(0.051, Status.OPTIMAL), (0.049, Status.STALLED)])
def test_the_gap_is_a_fraction_of_the_objective_and_only_closing_it_is_optimal(gap, status):
    result, _ = ioa_core.run(Scripted((-210, -200)), gap)
    assert (result.status, result.gap) == (status, approx(10 / 200))


def test_both_bounds_and_the_solution_are_the_best_so_far():
    result, solution = ioa_core.run(Scripted((1, 10), (5, 8), (4, 12), (8, 9)))
    assert [(it.bound, it.objective) for it in result.history] == [(1, 10), (5, 8), (5, 8), (8, 8)]
    assert (result.status, solution) == (Status.OPTIMAL, 1)


def test_a_bound_above_a_feasible_cost_is_not_a_proof():
    result, _ = ioa_core.run(Scripted((1, 10), (11, 12)))
    assert (result.status, result.objective, result.bound) == (Status.STALLED, 10, -np.inf)


def test_the_best_solution_survives_a_time_limit():
    result, solution = ioa_core.run(Scripted((1, 10), (10, 10)), clock=Clock(time_limit=0))
    assert (result.status, result.bound, result.objective) == (Status.TIME_LIMIT, 1, 10)
    assert solution == 0
