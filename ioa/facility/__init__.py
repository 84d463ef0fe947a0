"""Facility location with economies and diseconomies of scale in production."""

from ioa.facility.costs import Costs
from ioa.facility.example import write_example
from ioa.facility.generator import generate
from ioa.facility.network import Network
from ioa.facility.plan import Plan, solve_network
from ioa.facility.readers.instances import load_instance
from ioa.facility.readers.tables import read_tables

__all__ = [
    "Costs",
    "Network",
    "Plan",
    "generate",
    "load_instance",
    "read_tables",
    "solve_network",
    "write_example",
]
