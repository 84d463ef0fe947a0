"""Coordinates from the sites and customers tables, and the distances between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ioa.errors import InputError
from ioa.facility.network import Array
from ioa.facility.readers.tables.table import Columns, Table
from ioa.facility.readers.tables.values import NumberReader

EARTH_RADIUS_KM = 6371.0088
COORDINATES: Columns = {"latitude": ("lat",), "longitude": ("lon", "lng", "long"), "x": (), "y": ()}
_PAIRS = (("longitude", "latitude"), ("x", "y"))


class Places(NamedTuple):
    site_xy: Array
    customer_xy: Array
    geographic: bool

    def distances(self) -> Array:
        """From each site to each customer: great-circle kilometres, or a straight line."""
        if not self.geographic:
            return cdist(self.site_xy, self.customer_xy)
        chord = cdist(_on_unit_sphere(self.site_xy), _on_unit_sphere(self.customer_xy))
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def read_places(sites: Table, customers: Table, numbers: NumberReader) -> Places | None:
    """The coordinates of a kind that both tables have, degrees first."""
    for pair in _PAIRS:
        if all(column in table.cells for table in (sites, customers) for column in pair):
            site_xy, customer_xy = (
                np.column_stack([numbers.column(table, column, signed=True) for column in pair])
                for table in (sites, customers)
            )
            return Places(site_xy, customer_xy, geographic=pair == _PAIRS[0])
    return None


def no_places(sites: Table, customers: Table) -> InputError:
    """Why distances cannot stand in for a missing costs table."""
    columns = {*sites.cells, *customers.cells}
    pair = next((pair for pair in _PAIRS if columns & set(pair)), _PAIRS[0])
    table, column = next((t, c) for t in (sites, customers) for c in pair if c not in t.cells)
    return InputError(
        f"there is no costs table, and {table.label} has no column {column!r}; add a costs table, "
        "or give sites and customers both latitude and longitude, or both x and y"
    )


def _on_unit_sphere(degrees: Array) -> Array:
    longitude, latitude = np.radians(degrees).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
