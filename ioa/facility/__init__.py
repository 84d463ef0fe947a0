"""Facility location with economies and diseconomies of scale in production."""

from ioa.facility.network import Network

__all__ = ["Network"]
