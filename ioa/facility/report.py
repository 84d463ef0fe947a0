"""A plan as text, and as files."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from ioa.facility.plan import Plan

# No input table has one of these names, so a plan can be written beside its input.
FILES = ("plan-sites.csv", "plan-flows.csv", "plan-summary.txt", "plan.png")


class NamesFrame(pd.DataFrame):
    """A DataFrame in whose cells a notebook does not take dollar signs for mathematics."""

    @property
    def _constructor(self) -> type[NamesFrame]:
        return NamesFrame

    def _repr_html_(self) -> str | None:
        page = super()._repr_html_()
        return page and f'<div class="mathjax_ignore tex2jax_ignore">{page}</div>'


def amount(value: float) -> str:
    """A cost or quantity to read: two decimals, or more digits for a small one."""
    if not np.isfinite(value):
        return "none"
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value + 0.0:,.2f}"


def assumptions(plan: Plan) -> str:
    """What was solved: the distance, the curves, the weights, and the reader's notes."""
    network, costs = plan.network, plan.costs
    n, m = network.unit_cost.shape
    size = f"{n} sites, {m} customers{', single sourcing' if plan.single_source else ''}"
    facts = [
        ("Network", f"{network.name}: {size}" if network.name else size),
        ("Transport", network.transport),
        ("Curves", _curves_used(plan)),
    ]
    weights = (costs.fixed_weight, costs.production_weight, costs.transport_weight)
    if weights != (1, 1, 1):
        facts.append(("Weights", "fixed {:g}, production {:g}, transport {:g}".format(*weights)))
    return _aligned(facts + [("Note", note) for note in network.notes])


def summary(plan: Plan) -> str:
    return f"{assumptions(plan)}\n{_outcome(plan)}"


def _outcome(plan: Plan) -> str:
    result = plan.result
    facts = [("Status", f"{result.status} after {result.seconds:.2f} s")]
    if plan.flows is None:
        return _aligned([*facts, ("Cost", "no plan found"), ("Bound", amount(result.bound))])

    sites = plan.sites_table()
    split = ", ".join(
        f"{part} {amount(sites[f'{part}_cost'].sum())}"
        for part in ("fixed", "production", "transport")
    )
    gap = f" (gap {100 * result.gap:.2f}%)" if np.isfinite(result.gap) else ""
    used = sites[sites["regime"] != "closed"]
    facts += [
        ("Cost", f"{amount(result.objective)} ({split})"),
        ("Bound", amount(result.bound) + gap),
        ("Open", f"{len(used)} of {len(sites)} sites"),
    ]
    if used.empty:
        return _aligned(facts)
    table = used[["site", "regime", "production", "capacity", "total_cost"]]
    return f"{_aligned(facts)}\n\n{table.to_string(index=False, float_format=amount)}"


def _aligned(facts: list[tuple[str, str]]) -> str:
    return "\n".join(f"{label:<10} {text}" for label, text in facts)


def _curves_used(plan: Plan) -> str:
    network, costs = plan.network, plan.costs
    curves = network.curves or [None] * len(network.sites)
    rest = np.array([curve is None for curve in curves])
    if not rest.any():
        return "each site's own"
    if costs.function is None:
        default = "no production cost"
    else:
        point = f"{costs.economic_point:g} of capacity"
        if network.economic_point is not None:
            unset = np.isnan(network.economic_point[rest])
            if not unset.all():
                point = f"the site's own{f', or else {point}' if unset.any() else ''}"
        default = f"function {costs.function}, economic point at {point}"
    if rest.all():
        return default
    own = [name for name, plain in zip(network.sites, rest, strict=True) if not plain]
    listed = ", ".join(own) if len(own) <= 6 else f"{len(own)} sites"
    return f"their own for {listed}; for the others {default}"


def write(plan: Plan, folder: Path) -> list[Path]:
    """Earlier files are replaced only once every new one is complete and on disk."""
    import matplotlib.pyplot as plt

    tables = plan.sites_table(), plan.flows_table()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".plan-", dir=folder) as scratch:
        drafts = [Path(scratch, name) for name in FILES]
        for table, draft in zip(tables, drafts, strict=False):
            # The byte-order mark tells Excel that the file is UTF-8.
            _inert(table).to_csv(draft, index=False, encoding="utf-8-sig", float_format="%.12g")
        drafts[2].write_text(plan.summary() + "\n", encoding="utf-8", errors="replace")
        figure = plan.figure()
        try:
            figure.savefig(drafts[3], dpi=150)
        finally:
            plt.close(figure)
        for draft in drafts:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        return [draft.replace(folder / draft.name) for draft in drafts]


def _inert(table: pd.DataFrame) -> pd.DataFrame:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    names = [column for column in ("site", "customer") if column in table]
    starts = ("=", "+", "-", "@", "\t", "\r")
    table[names] = table[names].map(lambda name: f"'{name}" if name.startswith(starts) else name)
    return table
