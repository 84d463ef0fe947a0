"""Numbers that a MILP solver drops or drowns in: tiny entries, big-Ms and near steps."""

from functools import partial

import cvxpy as cp
import numpy as np

from ioa import curves
from tests.random_models.brute_force import cheapest_on_segments, cheapest_stocks, grid_search
from tests.random_models.case import Twin, cost_on_grid, make_case
from tests.random_models.generous import rewards
from tests.random_models.wide_curves import WINDOW, window_axis


def carry_over(draw):
    """Spending builds a stock that decays, written as a matrix of the decay's powers.

    Above `ample` a unit of stock earns less than it costs, and capping the stocks keeps them
    feasible. Only short horizons are S-shaped, since long ones are hard for another reason.
    """
    rng, weeks, ample = draw.rng, int(draw.rng.choice([4, 6, 13, 26, 52])), 80
    decay = draw.power_of_ten(-10, -30) ** (1 / (weeks - 1))
    week, half, upper = np.arange(weeks), rng.uniform(5, 10), draw.power_of_ten(2, 6)
    carried = np.tril(decay ** np.abs(week[:, None] - week))
    exponent = rng.uniform(1.5, 3) if weeks <= 6 else 1
    response = Twin(
        curves.hill(half, exponent, 0, upper),
        lambda z: z**exponent / (half**exponent + z**exponent),
        0,
        upper,
    )
    season = rng.uniform(0.2, 1.5, weeks) * draw.unit
    price = rng.uniform(0.015, 0.04) * draw.unit / (1 - decay)

    def model(xp, spend):
        return price * spend.sum() - season @ response(carried @ spend), []

    def week_cost(t, stock):
        """What is carried over saves the next week's spending."""
        return price * stock * (1 - decay * (t < weeks - 1)) - season[t] * response(stock)

    best = cheapest_stocks(week_cost, weeks, decay, ample)
    return make_case(model, [cp.Variable(weeks, nonneg=True)], best)


def tiny_entries(draw):
    """`extra` enters an argument with a tiny coefficient, which matters if `extra` can be huge.

    For a given argument it costs money and only eases the row, so the least that serves is best.
    """
    rng, u, ((f, f_sign), (g, g_sign)) = draw.rng, draw.unit, (draw.curve(), draw.curve())
    matters = draw.chance(0.5)
    tiny = draw.power_of_ten(-7, -18) if matters else draw.power_of_ten(-10, -30)
    most = rng.uniform(0.1, 0.5) / tiny if matters else 10
    (a, b), fee, limit = rng.uniform(-1, 0, 2), rng.uniform(0.05, 0.5), rng.uniform(0.3, 1.2)
    stray = rng.choice([0, 1]) * draw.power_of_ten(-10, -30) / most

    def model(xp, x, y, extra):
        s, t = f.fraction(x), g.fraction(y)
        own = f_sign * f(x + draw.width * tiny * extra) + g_sign * g(y)
        return own + u * (a * s + b * t + fee * tiny * extra), [s + t + stray * extra <= limit]

    def cost(z, y):
        extra = np.clip((f.fraction(z) + g.fraction(y) - limit + 1e-9) / tiny, 0, most)
        return cost_on_grid(model)(z - draw.width * tiny * extra, y, extra)

    def cost_on_edge(z, eased):
        """A grid of the two arguments has no points where the row starts or stops binding."""
        return cost(z, g.lower + draw.width * (limit - 2e-9 + eased * tiny * most - f.fraction(z)))

    best = min(
        grid_search(cost, [f.axis(), g.axis()]),
        grid_search(cost_on_edge, [f.axis(), np.arange(2)]),
    )
    return make_case(model, [cp.Variable(), cp.Variable(), cp.Variable(bounds=[0, most])], best)


def fine_integer(draw):
    """An argument counted in steps as small as 1e-12, of which there are up to 1e13."""
    rng, u = draw.rng, draw.unit
    step, lower, width = draw.power_of_ten(-6, -12), rng.choice([0, 1, -3]), rng.choice([1, 10])
    (f, f_sign), (g, g_sign) = draw.curve(lower, lower + width), draw.curve()
    most = np.floor(rng.uniform(0.4, 1) * width / step)
    (a, b), limit, in_a_row = rng.uniform(-1, 1, 2), rng.uniform(0.5, 1.8), draw.chance(0.5)

    def model(xp, count, y):
        s, t = step / width * count, g.fraction(y)
        cost = f_sign * f(lower + step * count) + g_sign * g(y) + u * (a * s + b * t)
        return cost, [s + t <= limit, count <= most] if in_a_row else [s + t <= limit]

    def cost(count, y):
        return cost_on_grid(model)(np.round(count), y)

    def cost_on_edge(count):
        return cost(count, g.lower + draw.width * (limit - 1e-9 - step / width * np.round(count)))

    counts = np.linspace(0, most, 301)
    best = min(grid_search(cost, [counts, g.axis()]), grid_search(cost_on_edge, [counts]))
    declared = {"nonneg": True} if in_a_row else {"bounds": [0, most]}
    return make_case(model, [cp.Variable(integer=True, **declared), cp.Variable()], best)


def big_m(draw):
    """A binary chooses which limit holds. Clipping to the window keeps both and lowers the cost."""
    rng, u, reach = draw.rng, draw.unit, WINDOW if draw.chance(0.5) else None
    f, g, load = (draw.wide_curve(two_sided=(), reach=reach) for _ in range(3))
    (a, b), (x_cap, y_cap) = rewards(draw, 2), rng.uniform(2, 9, 2)
    big, charge, form = draw.power_of_ten(3, 12), rng.uniform(0, 0.6) * u, rng.integers(4)
    level = load.function(x_cap) / u + 0.02

    def model(xp, x, y, on):
        rows = (
            lambda: [x <= big * on, y <= y_cap + big * on],
            lambda: [x <= x_cap + big * (1 - on), y <= y_cap + big * on],
            lambda: [load(x) / u <= level + big * (1 - on), y <= y_cap + big * on],
            lambda: [load(x) / u >= level - big * on, y <= big * on, x <= WINDOW],
        )
        return f(x) + g(y) - a * x - b * y + charge * on, rows[form]()

    axes = [window_axis(f, 201), window_axis(g, 201)]
    best = min(grid_search(cost_on_grid(model), [*axes, np.array([on])]) for on in (0, 1))
    return make_case(model, [cp.Variable(), cp.Variable(), cp.Variable(boolean=True)], best)


def _price_list(draw, lot):
    """The corners of a table of all-units discounts, or of surcharges, with its steps as ramps."""
    rng, count = draw.rng, int(draw.rng.integers(2, 6))
    edges = lot * np.append(0, np.cumsum(rng.uniform(0.3, 1, count)))
    quantities = np.repeat(edges, 2)[1:-1]
    quantities[1:-1:2] -= draw.power_of_ten(-3, -9)
    rates = np.cumprod(rng.uniform(0.7, 0.95, count) ** rng.choice([1, 1, -1]))
    return quantities, quantities * np.repeat(rates, 2) * draw.unit / lot


def near_steps(draw):
    """Buy enough at the least cost, or the most within a budget, from up to three price lists."""
    rng, lot, for_budget = draw.rng, draw.rng.choice([1, 100, 5000]), draw.chance(0.4)
    lists = [_price_list(draw, lot) for _ in range(rng.integers(1, 4))]
    twins = [
        Twin(curves.table(z, cost), partial(np.interp, xp=z, fp=cost), 0, z[-1])
        for z, cost in lists
    ]
    most_bought, most_spent = np.sum([(z[-1], cost[-1]) for z, cost in lists], axis=0)
    needed, budget = rng.uniform(0.1, 0.9, 2) * (most_bought, most_spent)

    def model(xp, order):
        spent = sum(twin(order[j]) for j, twin in enumerate(twins))
        return (-order.sum(), [spent <= budget]) if for_budget else (spent, [order.sum() >= needed])

    if for_budget:
        best, draw.unit = cheapest_on_segments([(-z, cost) for z, cost in lists], budget), lot
    else:
        best = cheapest_on_segments([(cost, -z) for z, cost in lists], -needed)
    return make_case(model, [cp.Variable(len(lists))], best)
