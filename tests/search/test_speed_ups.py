"""The tight master's speed-ups must change no answer and overstate no bound."""

from dataclasses import fields

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import ioa
from ioa.facility import Costs, generate, solve_network
from ioa.facility.costs import production_curve
from ioa.facility.model import build_model
from ioa.frontend.matrices import to_matrices
from ioa.frontend.program import build_program
from ioa.tight import cuts, master, pricing
from ioa.tight.estimates import Estimate
from ioa.tight.ingredients import Ingredients, without
from ioa.tight.relaxation import BANDS, Relaxation, polyline
from ioa.tight.tree import TreeMaster
from ioa_core import Clock

CASES = [
    Costs(1, production_weight=10),
    Costs(2, transport_weight=10),
    Costs(2, economic_point=0.75),
    Costs(3, production_weight=10),
]


def assert_agree(one, other):
    assert one.status == other.status == "optimal"
    assert max(one.bound, other.bound) <= min(one.objective, other.objective) * (1 + 1e-9)


def tree_for(costs, seed=0):
    problem = build_model(generate("1a", seed, sites=6, customers=15), costs).problem
    tree = TreeMaster(build_program(problem, to_matrices(problem), {}), Ingredients())
    relaxation = Relaxation(tree.program, tree.estimates, tree.upper, tree.use, 1e4, Clock(), None)
    return tree, relaxation


@pytest.mark.parametrize("costs", CASES)
def test_every_ingredient_leaves_the_optimum_alone(costs):
    network = generate("1a", 3, sites=7, customers=20)
    full = solve_network(network, costs).result
    for ingredient in fields(Ingredients):
        with without(ingredient.name):
            assert_agree(full, solve_network(network, costs).result)


@pytest.mark.parametrize("function", [1, 2, 3])
def test_the_vertices_lie_below_the_curve_and_cover_its_interval(function):
    curve = production_curve(function, 300.0, 0.6)
    estimate = Estimate(curve.split(), 4 * BANDS, 16)
    estimate.refine(np.array([0.01, 77.0, 180.0, 251.0, 300.0]), 2)
    z, cost, band, _, _ = polyline(estimate)
    assert (z[0], z[-1]) == (0, 300) and set(band) == set(range(BANDS + 1))
    assert np.all(np.diff(z) >= 0) and np.all(np.diff(z)[np.diff(band) > 0] == 0)
    between = np.linspace(0, 299.99, 30_001)
    assert np.all(np.interp(between, z, cost) <= curve(between) * (1 + 1e-12))
    assert np.interp([77, 251], z, cost) == pytest.approx(curve([77, 251]))


@pytest.mark.parametrize("costs", CASES)
def test_pricing_reaches_the_value_of_the_whole_lp(costs):
    tree, relaxation = tree_for(costs)
    box = tree.open[0].box.changed(upper=(0, 0), lower=(1, 1), z_upper=(1, 40.0))
    lower, upper = relaxation.bounds(box)
    solved = relaxation.lp.solve(lower, upper, np.inf, 1e-6)
    milp = relaxation.lp.milp
    rows, equal = sp.csr_array(milp.matrix), milp.row_lower == milp.row_upper
    whole = linprog(
        milp.cost,
        *(rows[~equal], milp.row_upper[~equal], rows[equal], milp.row_upper[equal]),
        bounds=np.column_stack([lower, upper]),
    )
    assert relaxation.lp.active.mean() < 0.5
    assert whole.fun * (1 - 1e-7) <= solved.bound <= whole.fun


@pytest.mark.parametrize("costs", CASES)
def test_cuts_hold_for_any_shares_that_a_site_can_serve(costs):
    tree, relaxation = tree_for(costs)
    program, terms, rng = tree.program, tree.program.terms, np.random.default_rng(0)
    solved = relaxation.lp.solve(*relaxation.bounds(tree.open[0].box), np.inf, 1e-6)
    rows = cuts.separate(program, tree.sums, tree.estimates, solved, 1e-6)
    assert (rows @ solved.x < 0).all()
    for _ in range(200):
        x = np.zeros_like(solved.x)
        for parts in tree.sums:
            j, count = parts.term, len(parts.columns)
            fill = np.minimum(rng.uniform(0, 3, count), 1) * (rng.random(count) < rng.random())
            z = np.array(parts.amount @ fill)
            if z < terms.splits[j].upper:
                x[parts.columns], x[terms.on[j]] = fill * parts.limit, 1
                x[terms.z[j]], x[terms.cost[j]] = z, terms.splits[j].function(z)
        assert (rows @ x >= -1e-7).all()


def test_flows_without_stated_bounds_still_get_cuts():
    flows, opened = cp.Variable((2, 3), nonneg=True), cp.Variable(2, boolean=True)
    cost = cp.sum(ioa.Curve(np.sqrt, 0, 20)(cp.sum(flows, axis=1), on=opened))
    problem = cp.Problem(cp.Minimize(cost), [cp.sum(flows, axis=0) == [1, 3, 5]])
    tree = TreeMaster(build_program(problem, to_matrices(problem), {}), Ingredients())
    assert [parts.amount.tolist() for parts in tree.sums] == [[1, 3, 5]] * 2


def test_a_failing_lp_hands_over_to_the_milp_solver(monkeypatch):
    network = generate("1a", 1, sites=5, customers=12)
    expected = solve_network(network).result

    def fail(*_):
        raise pricing.NoAnswer

    monkeypatch.setattr(pricing.PricedLp, "solve", fail)
    assert_agree(expected, solve_network(network).result)


def test_a_long_search_hands_over_to_the_milp_solver(monkeypatch):
    x = cp.Variable(8)
    cost = cp.sum(production_curve(1, 20.0)(x))
    problem = cp.Problem(cp.Minimize(cost + np.arange(8) @ x / 10), [cp.sum(x) == 47])
    expected = ioa.solve(problem)
    monkeypatch.setattr(master, "PATIENCE", 0)
    result = ioa.solve(problem)
    assert_agree(expected, result)
    assert len(result.history[-1].points[0]) < len(result.history[0].points[0])
