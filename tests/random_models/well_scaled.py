"""Problems on snug intervals, with curves of every shape and in every unit."""

import cvxpy as cp
import numpy as np

from ioa.facility import Costs, Network
from ioa.facility.model import build_model
from tests.random_models.brute_force import cheapest_transport, grid_search, share_out
from tests.random_models.case import Case, cost_on_grid, make_case
from tests.random_models.terms import Terms, assert_within


def _two_variables(draw, model, integer=(False, False), any_sign=False):
    """`model(xp, f, g, s, t)` gives an objective, and sides that may not be positive.

    f and g are the two curves' values in units of cost, and s and t are their arguments as
    fractions of their intervals.
    """
    ends = [(int(draw.rng.integers(-3, 2)), int(draw.rng.integers(4, 12))) for _ in integer]
    (f, f_sign), (g, g_sign) = (
        draw.curve(*(own if whole else ()), any_sign=any_sign)
        for own, whole in zip(ends, integer, strict=True)
    )

    def in_arguments(xp, x, y):
        objective, sides = model(xp, f_sign * f(x), g_sign * g(y), f.fraction(x), g.fraction(y))
        return objective, [side <= 0 for side in sides]

    axes = [
        np.arange(twin.lower, twin.upper + 1) if whole else twin.axis()
        for twin, whole in zip((f, g), integer, strict=True)
    ]
    variables = [cp.Variable(integer=whole) for whole in integer]
    return make_case(in_arguments, variables, grid_search(cost_on_grid(in_arguments), axes))


def linear(draw, integer=(False, False)):
    u, (a, b, c, d) = draw.unit, draw.rng.uniform(-1, 1, 4)

    def model(xp, f, g, s, t):
        return f + g + u * (a * s + b * t), [c * (s - 0.5) + d * (t - 0.5) - 0.1 * a]

    return _two_variables(draw, model, integer)


def _convex_term(xp, which, s, t, a, b, k=1):
    """The value does not depend on k, which is the size of the numbers inside the atoms."""
    norm = (lambda p, q: cp.norm(cp.hstack([p, q]))) if xp is cp else np.hypot
    return (
        lambda: (xp.square(k * (s - a)) + xp.square(k * (s + t - 2 * b))) / k**2,
        lambda: norm(k * (s - a), k * (t - b)) / k,
        lambda: xp.exp(2 * (a * s - b * t)) / 2,
        lambda: (np.log(k) - xp.log(k * (0.1 + a * s + b * t))) / 2,
        lambda: xp.abs(k * (s - a)) / k + xp.maximum(t - b, s - t),
        lambda: 1 - xp.sqrt(k * (0.05 + a * s + b * t)) / k**0.5,
    )[which]()


def convex_objective(draw):
    which, (a, b), whole = draw.rng.integers(6), draw.rng.uniform(0.1, 0.9, 2), draw.rng.random()

    def model(xp, f, g, s, t):
        return f + g + 3 * draw.unit * _convex_term(xp, which, s, t, a, b, draw.width), []

    return _two_variables(draw, model, (whole < 0.3, False))


def convex_constraint(draw):
    which, (a, b, s0, t0) = draw.rng.integers(6), draw.rng.uniform(0.1, 0.9, 4)
    limit = _convex_term(np, which, s0, t0, a, b) + 0.01

    def model(xp, f, g, s, t):
        return f + g, [_convex_term(xp, which, s, t, a, b, draw.width) - limit]

    return _two_variables(draw, model, (draw.rng.random() < 0.3, False))


def curve_constraint(draw):
    """Some of these are infeasible."""
    u, (a, b, limit) = draw.unit, draw.rng.uniform(-1, 1, 3)

    def model(xp, f, g, s, t):
        return u * (a * s + b * t), [(f + g) / u - limit]

    return _two_variables(draw, model, (draw.rng.random() < 0.3, False))


def both_signs(draw):
    """The objective wants a curve low, and a constraint wants the same curve high."""
    u, (a, limit) = draw.unit, draw.rng.uniform(-1, 1, 2)

    def model(xp, f, g, s, t):
        return f + g + u * a * s, [(0.5 * g - f) / u - limit]

    return _two_variables(draw, model, any_sign=True)


def parameters(draw):
    values = draw.rng.uniform(0.2, 1.5, 3)

    def model(xp, f, g, s, t):
        a, b, c = (cp.Parameter(value=value) for value in values) if xp is cp else values
        return a * f + g - draw.unit * b * t, [s + t - c]

    return _two_variables(draw, model)


def budget(draw, switched=False, same=False):
    rng, steps, count = draw.rng, 240, int(draw.rng.integers(3, 7))
    start = 60 * int(rng.integers(2))
    z = np.arange(start + steps + 1) * (draw.width / steps)
    parts = [draw.curve(z[start], z[-1]) for _ in range(1 if same else count)]
    parts *= count if same else 1
    total = int(count * (start + steps * rng.uniform(0.1, 0.8)))
    slope = rng.uniform(0, 0.5, count) * draw.unit / draw.width
    charge = rng.uniform(0, 1, count) * draw.unit * switched

    def model(xp, x, on=None):
        on = np.ones(count) if on is None else on
        if same:
            curves = parts[0][1] * parts[0][0](x, on=on).sum()
        else:
            curves = sum(sign * twin(x[j], on=on[j]) for j, (twin, sign) in enumerate(parts))
        return curves + slope @ x + charge @ on, [x.sum() == total * z[1]]

    tables = np.full((count, len(z)), np.inf)
    for j, (twin, sign) in enumerate(parts):
        tables[j, start:] = sign * twin(z[start:]) + slope[j] * z[start:] + charge[j]
    if switched:
        tables[:, 0] = np.minimum(tables[:, 0], 0)
    switches = [cp.Variable(count, boolean=True)] if switched else []
    return make_case(model, [cp.Variable(count), *switches], share_out(tables, total))


def _paper_function(function, z, capacity, z0):
    if function == 3:
        return 1e-4 * ((z - z0) ** 3 + z0**3)
    with np.errstate(divide="ignore"):
        above = 0.5 * (z - z0) ** 2 if function == 1 else 20 * z0**0.5 * (z - z0) / (capacity - z)
    return np.where(z <= z0, 40 * np.sqrt(np.abs(z)), 40 * z0**0.5 + above)


def facility(draw):
    """Two sites and several customers, or three sites and two customers."""
    rng = draw.rng
    n, m = (2, int(rng.integers(2, 7))) if rng.random() < 0.4 else (3, 2)
    demand, unit_cost = 1.0 * rng.integers(10, 80, m), rng.uniform(1, 12, (n, m))
    total, function = demand.sum(), int(rng.integers(1, 4))
    capacity = np.ceil(total * rng.uniform(1.1 / n, 1.3, n))
    fixed, weight, turn = rng.uniform(0, 300, n), rng.choice([1, 10]), rng.choice([0.5, 0.75])
    costs = Costs(function, production_weight=weight, economic_point=turn)
    model = build_model(Network(capacity, fixed, demand, unit_cost), costs)

    def site_costs(z, opened):
        own = [_paper_function(function, z[j], capacity[j], turn * capacity[j]) for j in range(n)]
        return sum(weight * own[j] + fixed[j] * opened[j] for j in range(n))

    def cost(*z):
        z = [*z, total - sum(z)]
        if n == 2:
            transport = cheapest_transport(z[0], demand, unit_cost)
        else:
            transport = cheapest_transport(demand[0], z, unit_cost.T)
        fits = (z[-1] >= 0) & (z[-1] <= capacity[-1])
        return np.where(fits, transport + site_costs(z, [at > 0 for at in z]), np.inf)

    def price():
        flows, opened = Terms.of(model.flows.value), model.opened.value
        assert_within(flows, 0, np.inf)
        assert_within(flows.sum(axis=0), demand, demand)
        assert_within(flows.sum(axis=1), 0, capacity * opened)
        z = np.minimum(flows.value.sum(axis=1), capacity)
        return (flows.value * unit_cost).sum() + site_costs(z, opened)

    draw.unit = 1.0
    best = grid_search(cost, [np.arange(limit + 1) for limit in capacity[:-1]])
    return Case(model.problem.objective.expr, model.problem.constraints, price, best)
