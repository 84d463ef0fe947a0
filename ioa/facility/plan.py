"""Solve a network, and read the answer as a planner would."""

from __future__ import annotations

import dataclasses
import html
import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ioa.curves.curve import Curve
from ioa.errors import InputError
from ioa.facility import feasibility, plan_files, report
from ioa.facility.costs import Costs
from ioa.facility.model import build_model
from ioa.facility.network import Array, Network
from ioa.solver import solve
from ioa_core import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A site this close to its economic point, as a share of its capacity, counts as at it.
AT_POINT = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Which sites open, what they make, and where it goes.

    Attributes
    ----------
    network, costs, single_source
        What was solved.
    curves
        Each site's production cost with its weight, or None where it has none.
    result
        What `ioa.solve` returned. Its seconds include the building of the model.
    opened, production
        One value per site. None, like `flows`, if the solve stopped before its first plan.
    flows
        The units shipped: a row per site, a column per customer.
    """

    network: Network
    costs: Costs
    single_source: bool
    curves: tuple[Curve | None, ...]
    result: Result
    opened: np.ndarray | None
    production: Array | None
    flows: Array | None

    def sites_table(self) -> pd.DataFrame:
        """A row per site: its production, its regime and its share of each weighted cost."""
        opened, production, flows = self._solution()
        network = self.network
        fixed = self.costs.fixed_weight * network.fixed_cost * opened
        making = [
            float(curve(z)) if curve is not None and is_open else 0.0
            for curve, z, is_open in zip(self.curves, production, opened, strict=True)
        ]
        shipping = (np.where(flows > 0, network.unit_cost, 0) * flows).sum(axis=1)
        shipping *= self.costs.transport_weight
        points = np.array([_economic_quantity(curve) for curve in self.curves])
        excess = production - points
        regime = np.select(
            [~opened, np.isnan(points), np.abs(excess) <= AT_POINT * network.capacity, excess < 0],
            ["closed", "open", "economic point", "economies"],
            "diseconomies",
        )
        return report.NamesFrame(
            {
                "site": network.sites,
                "regime": regime,
                "production": production,
                "economic_quantity": points,
                "capacity": network.capacity,
                "fixed_cost": fixed,
                "production_cost": making,
                "transport_cost": shipping,
                "total_cost": fixed + making + shipping,
            }
        )

    def flows_table(self) -> pd.DataFrame:
        """A row per lane in use: the quantity, its unit cost, and the weighted transport cost."""
        flows = self._solution()[2]
        site, customer = used = np.nonzero(flows)
        unit_cost = self.network.unit_cost[used]
        return report.NamesFrame(
            {
                "site": np.array(self.network.sites, dtype=object)[site],
                "customer": np.array(self.network.customers, dtype=object)[customer],
                "quantity": flows[used],
                "unit_cost": unit_cost,
                "transport_cost": self.costs.transport_weight * unit_cost * flows[used],
            }
        )

    def figure(self) -> Figure:
        """The map, where there are coordinates, and each open site on its cost curve."""
        # The one import that runs upward; the import contracts in pyproject.toml name it.
        from ioa.plots.network import plan_figure

        return plan_figure(self)

    def summary(self) -> str:
        """The result, what it assumed, and the open sites, as text."""
        assumed = report.assumptions(self.network, self.costs, single_source=self.single_source)
        sites = None if self.flows is None else self.sites_table()
        return f"{assumed}\n{report.outcome(self.result, sites)}"

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the two tables, the summary and the figure into `folder`; return their paths."""
        import matplotlib.pyplot as plt  # slow to load, and most plans are never drawn

        figure = self.figure()
        try:
            return plan_files.write(
                Path(folder),
                sites=self.sites_table(),
                flows=self.flows_table(),
                summary=self.summary(),
                figure=figure,
            )
        finally:
            plt.close(figure)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        # MathJax leaves <pre> alone, so a name with dollar signs stays a name.
        return f"<pre>{html.escape(self.summary())}</pre>"

    def _solution(self) -> tuple[np.ndarray, Array, Array]:
        if self.opened is None or self.production is None or self.flows is None:
            cure = self.result.reason or "allow more time"
            raise InputError(
                f"the solve ended as {self.result.status} before it found a plan; {cure}"
            )
        return self.opened, self.production, self.flows


def _economic_quantity(curve: Curve | None) -> float:
    return np.nan if curve is None or curve.deflection is None else curve.deflection


def solve_network(
    network: Network,
    costs: Costs = Costs(),  # noqa: B008 (frozen)
    *,
    single_source: bool = False,
    **solve_options: Any,
) -> Plan:
    """Find the cheapest plan for a network, with a proven bound.

    Parameters
    ----------
    network
        From `load_instance`, `read_tables` or `generate`, or built directly.
    costs
        The production cost of sites without a curve of their own, and the weights.
    single_source
        Serve each customer from one site only.
    **solve_options
        Passed to `ioa.solve`: ``gap``, ``time_limit``, ``formulation``, ``solver`` and so on.

    Raises
    ------
    InputError
        If the network is infeasible, with the capacity that is missing or the customers that
        cannot be served.
    """
    start = time.perf_counter()
    model = build_model(network, costs, single_source=single_source)
    curves = tuple(model.curves)
    if obstacle := feasibility.obvious_obstacle(network, curves, single_source):
        raise InputError(obstacle)
    solve_options.setdefault("duals", False)  # A plan shows no prices.
    result = solve(model.problem, **solve_options)
    if result.status == "infeasible":
        raise InputError(feasibility.explain(network, curves, single_source))
    opened = production = flows = None
    if np.isfinite(result.objective):
        opened = np.asarray(model.opened.value) > 0.5
        production = np.where(opened, np.maximum(model.production.value, 0), 0.0)
        flows = np.asarray(model.flows.value)
        flows = np.where(flows > 1e-9 * network.demand, flows, 0.0)  # the solver's rounding noise
    result = dataclasses.replace(result, seconds=time.perf_counter() - start)
    return Plan(network, costs, single_source, curves, result, opened, production, flows)
