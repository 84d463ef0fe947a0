"""From the four tables to a Network."""

from __future__ import annotations

import os
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from ioa.curves import table as tabulated
from ioa.curves.curve import Curve
from ioa.errors import InputError
from ioa.facility.network import MAX_CUSTOMERS, MAX_SITES, STATUSES, Array, Network, check_size
from ioa.facility.readers.tables.geography import COORDINATES, Places, no_places, read_places
from ioa.facility.readers.tables.lanes import read_lanes
from ioa.facility.readers.tables.names import Names, as_name
from ioa.facility.readers.tables.sources import Source, from_folder, from_frame, from_workbook
from ioa.facility.readers.tables.table import Columns, Table, read_table
from ioa.facility.readers.tables.values import NumberReader

SITES: Columns = {
    "name": ("site", "site name", "index"),
    "capacity": (),
    "fixed_cost": ("fixed costs",),
}
SITE_OPTIONS: Columns = {"economic_point": (), "status": ()}
CUSTOMERS: Columns = {"name": ("customer", "customer name", "index"), "demand": ()}
CURVES: Columns = {"site": ("site name", "name"), "quantity": (), "cost": ("total cost",)}
MAX_CURVE_POINTS = 500_000


def read_tables(
    path: str | os.PathLike[str] | None = None,
    *,
    sites: pd.DataFrame | None = None,
    customers: pd.DataFrame | None = None,
    costs: pd.DataFrame | None = None,
    curves: pd.DataFrame | None = None,
    rate: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a network from a folder of CSV files, an .xlsx workbook, or DataFrames.

    Whatever had to be assumed is listed in the network's ``notes``.

    Parameters
    ----------
    path
        A folder with ``sites.csv``, ``customers.csv`` and optionally ``costs.csv`` and
        ``curves.csv``, or a workbook with sheets of those names. A DataFrame given as well
        takes the place of its table.
    sites
        ``name``, ``capacity``, ``fixed_cost``; optionally ``economic_point``, ``status``, and
        ``latitude`` and ``longitude`` or ``x`` and ``y``.
    customers
        ``name``, ``demand``; optionally coordinates.
    costs
        ``site``, ``customer``, ``unit_cost``; or a matrix with names on both edges. A missing
        lane is forbidden.
    curves
        ``site``, ``quantity``, ``cost``: points on a site's own total production cost.
    rate
        Without a costs table, the cost per unit and distance (1 if not given). Distance is in
        great-circle kilometres for latitude and longitude, and a straight line for x and y.
    decimal
        ``"."`` or ``","``, for tables that leave open what a number such as 1.234 means.
    encoding
        The code page of CSV files that are not Unicode, where the guess is wrong.

    Raises
    ------
    InputError
        With the file, row, column and cure.
    """
    notes: list[str] = []
    frames = {"sites": sites, "customers": customers, "costs": costs, "curves": curves}
    with ExitStack() as stack:
        sources = {} if path is None else _open(path, encoding, notes, stack)
        sources |= {key: from_frame(key, df) for key, df in frames.items() if df is not None}
        if not {"sites", "customers"} <= sources.keys():
            raise InputError("give a folder or a workbook, or the DataFrames sites= and customers=")
        name = "" if path is None else Path(path).resolve().name
        return _assemble(sources, name, rate, decimal, notes)


def _open(
    where: str | os.PathLike[str], encoding: str | None, notes: list[str], stack: ExitStack
) -> dict[str, Source]:
    if not isinstance(where, str | os.PathLike):
        raise InputError("give DataFrames by keyword: read_tables(sites=..., customers=...)")
    path = Path(where)
    if path.is_dir():
        return from_folder(path, encoding, notes)
    if not path.exists():
        raise InputError(f"there is no folder or workbook {str(path)!r}; check the path")
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} is one table; give the folder with sites.csv and customers.csv")
    return from_workbook(path, stack)


def _assemble(
    sources: dict[str, Source], name: str, rate: float | None, decimal: str | None, notes: list[str]
) -> Network:
    sites = read_table(sources["sites"], SITES, SITE_OPTIONS | COORDINATES, MAX_SITES)
    customers = read_table(sources["customers"], CUSTOMERS, COORDINATES, MAX_CUSTOMERS)
    check_size(len(sites.rows), len(customers.rows), f"{sites.label} and {customers.label}")
    site_names = Names("site", sites.distinct_names("name"))
    customer_names = Names("customer", customers.distinct_names("name"))
    lanes = read_lanes(sources["costs"], site_names, customer_names) if "costs" in sources else None
    points = None
    if "curves" in sources:
        points = read_table(sources["curves"], CURVES, {}, MAX_CURVE_POINTS)
    tables = [table for table in (sites, customers, lanes and lanes.table, points) if table]
    for table in tables:
        if table.ignored:
            notes.append(f"Ignored in {table.label}: {', '.join(map(repr, table.ignored))}.")

    numbers = NumberReader(tables, decimal, notes)
    capacity = numbers.column(sites, "capacity")
    fixed_cost = numbers.column(sites, "fixed_cost")
    demand = numbers.column(customers, "demand")
    economic_point = None
    if "economic_point" in sites.cells:
        economic_point = numbers.column(sites, "economic_point", empty=np.nan)
    places = read_places(sites, customers, numbers)
    if lanes:
        if rate is not None:
            raise InputError(f"both a rate and {lanes.table.label} give the costs; drop one")
        unit_cost = lanes.unit_cost(numbers)
        transport = f"unit costs from the costs table, no distance{_missing(unit_cost)}"
    elif places:
        unit_cost, transport = _by_distance(places, rate)
    else:
        raise no_places(sites, customers)
    return Network(
        capacity,
        fixed_cost,
        demand,
        unit_cost,
        name=name,
        site_xy=places.site_xy if places else None,
        customer_xy=places.customer_xy if places else None,
        geographic=bool(places and places.geographic),
        site_names=site_names.names,
        customer_names=customer_names.names,
        economic_point=economic_point,
        status=_statuses(sites) if "status" in sites.cells else None,
        curves=_curves(points, site_names, capacity, numbers, notes) if points else None,
        transport=transport,
        notes=tuple(notes),
    )


def _missing(unit_cost: Array) -> str:
    count = np.isinf(unit_cost).sum()
    return f"; {count:,} of {unit_cost.size:,} lanes are missing, so forbidden" if count else ""


def _by_distance(places: Places, rate: float | None) -> tuple[Array, str]:
    if rate is not None and not 0 <= rate < np.inf:
        raise InputError(f"the rate is {rate}; give a finite number that is not negative")
    distance = "great-circle km" if places.geographic else "straight-line distance in x and y"
    words = f"{1 if rate is None else rate:g} per unit and {distance}"
    if rate is None:
        return places.distances(), f"{words} (the default; set --rate)"
    return rate * places.distances(), words


def _statuses(sites: Table) -> tuple[str, ...]:
    statuses = tuple(as_name(cell).lower() or "free" for cell in sites.cells["status"])
    for index, status in enumerate(statuses):
        if status not in STATUSES:
            raise sites.error(index, "status", f"{status!r} is unknown; use open, closed or free")
    return statuses


def _curves(
    points: Table, sites: Names, capacity: Array, numbers: NumberReader, notes: list[str]
) -> tuple[Curve | None, ...]:
    names, owners = sites.names, points.positions("site", sites)
    quantity, cost = numbers.column(points, "quantity"), numbers.column(points, "cost")
    order = np.lexsort((quantity, owners))
    curves: list[Curve | None] = [None] * len(names)
    narrow = []
    for rows in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
        j = owners[rows[0]]
        if len(rows) == 1:
            raise points.error(rows[0], "site", f"{names[j]!r} has one point; give at least two")
        for k in np.flatnonzero(np.diff(quantity[rows]) == 0):
            problem = f"{names[j]!r} has this quantity in row {points.rows[rows[k]]} too; keep one"
            raise points.error(rows[k + 1], "quantity", problem)
        for k in np.flatnonzero(np.diff(cost[rows]) < 0):
            problem = (
                f"the cost of {names[j]!r} falls below that in row {points.rows[rows[k]]}; "
                "give the total cost of the quantity, not the cost per unit"
            )
            raise points.error(rows[k + 1], "cost", problem)
        low, high = quantity[rows[[0, -1]]]
        if low > capacity[j]:
            problem = f"{names[j]!r} starts above its capacity, {capacity[j]:g}; add a lower point"
            raise points.error(rows[0], "quantity", problem)
        try:
            curves[j] = tabulated(quantity[rows], cost[rows])
        except InputError as error:
            raise points.error(rows[0], "cost", f"the curve of {names[j]!r}: {error}") from None
        if low > 0 or high < capacity[j]:
            narrow.append(f"{names[j]} {low:g} to {min(high, capacity[j]):g}")
    if narrow:
        notes.append(f"An open site stays within its curve's points: {'; '.join(narrow)}.")
    return tuple(curves)
