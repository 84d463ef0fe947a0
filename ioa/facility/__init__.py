"""Facility location with economies and diseconomies of scale in production."""

from ioa.facility.generator import generate
from ioa.facility.instances import load_instance
from ioa.facility.network import Network
from ioa.facility.tables import read_tables

__all__ = ["Network", "generate", "load_instance", "read_tables"]
