"""Seeded problems of every kind, each with an independent optimum, and the check of a solve.

The brute force gives the cost of a feasible point, so no valid bound passes it. The returned point
is priced by NumPy alone, so its cost is no less than the optimum. Together they pin both figures.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from brute_force import cheapest_transport, grid_search, share_out
from random_curves import POLES, SHAPES, random_curve

import ioa
from ioa.facility import Costs, Network
from ioa.facility.model import build_model

GAP = 1e-4
COST_UNITS = (1, 1, 1e3, 1e9, 1e-6)
WIDTHS = (1, 10, 300, 1e8, 1e-6)


@dataclass
class Case:
    """A minimisation. `price` gives the true cost of the variables' values and their violation."""

    objective: cp.Expression
    constraints: list
    price: Callable[[], tuple[float, float]]
    best: float


class Draw:
    """The choices that one problem's parts share."""

    def __init__(self, rng, shape):
        self.rng, self.shapes = rng, [shape]
        self.unit, self.width = rng.choice(COST_UNITS), rng.choice(WIDTHS)

    def curve(self, lower=None, upper=None, any_sign=False):
        """A curve and its twin. A pole is never one that the optimisation is drawn to."""
        rng = self.rng
        shape = self.shapes.pop() if self.shapes else rng.choice(SHAPES)
        if lower is None:
            lower = self.width * rng.choice([0, 0, 0.5, -0.4, -3])
            upper = lower + self.width
        if any_sign and shape in POLES:
            shape = "wavy"
        sign = 1 if shape in POLES else rng.choice([1, 1, -1])
        curve, twin = random_curve(shape, rng, lower, upper, self.unit * rng.uniform(0.5, 2))
        return curve, sign, twin


def _two_variables(draw, model, integer=(False, False), any_sign=False):
    """`model(xp, f, g, s, t)` gives an objective, and sides that may not be positive.

    It is called with CVXPY and with NumPy. f and g are the two curves' values in units of cost,
    and s and t are their arguments as fractions of their intervals.
    """
    ends = [(int(draw.rng.integers(-3, 2)), int(draw.rng.integers(4, 12))) for _ in integer]
    parts = [
        draw.curve(*(own if whole else ()), any_sign=any_sign)
        for own, whole in zip(ends, integer, strict=True)
    ]
    x = [cp.Variable(integer=whole) for whole in integer]

    def build(xp, *z):
        values, fractions = [], []
        for (curve, sign, twin), at in zip(parts, z, strict=True):
            values.append(sign * (curve if xp is cp else twin)(at))
            fractions.append((at - curve.lower) / (curve.upper - curve.lower))
        return model(xp, *values, *fractions)

    def cost(*z):
        with np.errstate(all="ignore"):
            objective, sides = build(np, *z)
        return objective + sum((np.where(side <= 0, 0, np.inf) for side in sides), 0 * z[0] * z[1])

    def price():
        z = np.array([variable.value for variable in x])
        lower, upper = np.array([(curve.lower, curve.upper) for curve, *_ in parts]).T
        inside = np.where(integer, np.round(z), np.clip(z, lower, upper))
        objective, sides = build(np, *inside)
        return objective, max([*sides, *(np.abs(z - inside) / (upper - lower))])

    axes = [
        np.arange(own[0], own[1] + 1) if whole else np.linspace(curve.lower, curve.upper, 301)
        for (curve, *_), own, whole in zip(parts, ends, integer, strict=True)
    ]
    objective, sides = build(cp, *x)
    return Case(objective, [side <= 0 for side in sides], price, grid_search(cost, axes))


def _linear(draw, integer=(False, False)):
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


def _convex_objective(draw):
    which, (a, b), whole = draw.rng.integers(6), draw.rng.uniform(0.1, 0.9, 2), draw.rng.random()

    def model(xp, f, g, s, t):
        return f + g + 3 * draw.unit * _convex_term(xp, which, s, t, a, b, draw.width), []

    return _two_variables(draw, model, (whole < 0.3, False))


def _convex_constraint(draw):
    which, (a, b, s0, t0) = draw.rng.integers(6), draw.rng.uniform(0.1, 0.9, 4)
    limit = _convex_term(np, which, s0, t0, a, b) + 0.01

    def model(xp, f, g, s, t):
        return f + g, [_convex_term(xp, which, s, t, a, b, draw.width) - limit]

    return _two_variables(draw, model, (draw.rng.random() < 0.3, False))


def _curve_constraint(draw):
    """Some of these are infeasible."""
    u, (a, b, limit) = draw.unit, draw.rng.uniform(-1, 1, 3)

    def model(xp, f, g, s, t):
        return u * (a * s + b * t), [(f + g) / u - limit]

    return _two_variables(draw, model, (draw.rng.random() < 0.3, False))


def _both_signs(draw):
    """The objective wants a curve low, and a constraint wants the same curve high."""
    u, (a, limit) = draw.unit, draw.rng.uniform(-1, 1, 2)

    def model(xp, f, g, s, t):
        return f + g + u * a * s, [(0.5 * g - f) / u - limit]

    return _two_variables(draw, model, any_sign=True)


def _parameters(draw):
    values = draw.rng.uniform(0.2, 1.5, 3)

    def model(xp, f, g, s, t):
        a, b, c = (cp.Parameter(value=value) for value in values) if xp is cp else values
        return a * f + g - draw.unit * b * t, [s + t - c]

    return _two_variables(draw, model)


def _budget(draw, switched=False, same=False):
    rng, steps, count = draw.rng, 240, int(draw.rng.integers(3, 7))
    start = 60 * int(rng.integers(2))
    z = np.arange(start + steps + 1) * (draw.width / steps)
    parts = [draw.curve(z[start], z[-1]) for _ in range(1 if same else count)]
    parts *= count if same else 1
    total = int(count * (start + steps * rng.uniform(0.1, 0.8)))
    slope = rng.uniform(0, 0.5, count) * draw.unit / draw.width
    charge = rng.uniform(0, 1, count) * draw.unit * switched
    x, y = cp.Variable(count), cp.Variable(count, boolean=True) if switched else np.ones(count)
    if same:
        curves = parts[0][1] * cp.sum(parts[0][0](x, on=y))
    else:
        curves = sum(sign * curve(x[j], on=y[j]) for j, (curve, sign, _) in enumerate(parts))

    def cost(j, at):
        return parts[j][1] * parts[j][2](at) + slope[j] * at + charge[j]

    def price():
        on = np.round(y.value) if switched else y
        inside = on * np.clip(x.value, z[start], z[-1])
        misses = [*np.abs(x.value - inside), abs(x.value.sum() - total * z[1]) / count]
        return sum(cost(j, inside[j]) for j in np.flatnonzero(on)), max(misses) / draw.width

    tables = np.full((count, len(z)), np.inf)
    tables[:, start:] = [cost(j, z[start:]) for j in range(count)]
    if switched:
        tables[:, 0] = np.minimum(tables[:, 0], 0)
    objective = curves + slope @ x + charge @ y
    return Case(objective, [cp.sum(x) == total * z[1]], price, share_out(tables, total))


def _roomy(draw):
    """An interval far wider than the stretch in which anything happens."""
    rng, u, x = draw.rng, draw.unit, cp.Variable()
    a, b, reach = rng.uniform(1, 4), rng.uniform(-1, 1), 10.0 ** rng.integers(1, 6)
    twin = (
        lambda z: u * (z**4 - a * z**2 + b * z),
        lambda z: u * (np.abs(z) / 10 - np.exp(-((z - a) ** 2))),
        lambda z: u * (np.abs(z) ** 0.5 + (z - a) ** 2),
        lambda z: u * (np.abs(z) / 10 - np.tanh(z - a)),
    )[rng.integers(4)]
    curve = ioa.Curve(twin, rng.choice([0, -reach]), reach)
    best = grid_search(twin, [np.linspace(max(curve.lower, -10), 10, 2001)])
    return Case(curve(x), [], lambda: (twin(x.value), 0.0), best)


def _paper_function(function, z, capacity, z0):
    if function == 3:
        return 1e-4 * ((z - z0) ** 3 + z0**3)
    with np.errstate(divide="ignore"):
        above = 0.5 * (z - z0) ** 2 if function == 1 else 20 * z0**0.5 * (z - z0) / (capacity - z)
    return np.where(z <= z0, 40 * np.sqrt(np.abs(z)), 40 * z0**0.5 + above)


def _facility(draw):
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
        flows, opened = model.flows.value, np.round(model.opened.value)
        z = flows.sum(axis=1)
        misses = [*np.abs(flows.sum(axis=0) - demand), *(z - capacity * opened), -flows.min()]
        z = np.where(z > 1e-9 * total, z, 0)
        return (flows * unit_cost).sum() + site_costs(z, opened), max(misses) / total

    draw.unit = 1.0
    best = grid_search(cost, [np.arange(limit + 1) for limit in capacity[:-1]])
    return Case(model.problem.objective.expr, model.problem.constraints, price, best)


KINDS = {
    "linear": _linear,
    "integer": lambda draw: _linear(draw, (True, draw.rng.random() < 0.5)),
    "convex objective": _convex_objective,
    "convex constraint": _convex_constraint,
    "curve constraint": _curve_constraint,
    "both signs": _both_signs,
    "parameters": _parameters,
    "budget": _budget,
    "switched": lambda draw: _budget(draw, switched=True),
    "vector": lambda draw: _budget(draw, switched=draw.rng.random() < 0.5, same=True),
    "roomy": _roomy,
    "facility": _facility,
    "zero optimum": _linear,
}


def kind_of(seed):
    return list(KINDS)[seed % len(KINDS)]


def check(seed, **options):
    """Solve the problem of this seed, assert all that must hold, and return the result.

    The counts of kinds and shapes share no factor, so consecutive seeds meet every pair.
    """
    rng = np.random.default_rng(seed)
    draw = Draw(rng, SHAPES[seed % len(SHAPES)])
    case = KINDS[kind_of(seed)](draw)
    shift = case.best if kind_of(seed) == "zero optimum" and case.best < np.inf else 0.0
    best, sign = case.best - shift, rng.choice([1, -1])
    objective = case.objective - shift
    goal = cp.Minimize(objective) if sign > 0 else cp.Maximize(-objective)
    result = ioa.solve(cp.Problem(goal, case.constraints), gap=GAP, **options)

    found = sign * result.objective
    rounding = 1e-6 * (draw.unit + (abs(best) if best < np.inf else 0))
    bounds = [sign * step.bound for step in result.history]
    assert result.status != "unbounded"
    assert result.status != "infeasible" or best == np.inf, f"infeasible, but {best} is reached"
    assert max([*bounds, sign * result.bound]) <= best + rounding, f"{result.bound=} passes {best}"
    assert bounds == sorted(bounds), f"the bound fell: {bounds}"
    if np.isfinite(found):
        cost, violation = case.price()
        assert violation <= 1e-5, f"a constraint is violated by {violation}"
        assert abs(cost - shift - found) <= rounding, f"{found} reported, {cost - shift} true"
    if result.status == "optimal":
        # The floor of the gap rule is 0.1% of the terms, which stay below 100 units of cost.
        allowed = GAP * max(abs(found), 0.1 * draw.unit)
        assert found - sign * result.bound <= allowed, f"{found} is far from {result.bound=}"
    return result
