"""Stored networks as tables and graphs."""

from ._networkx import to_networkx
from ._tables import edges, precision, summary

__all__ = ["edges", "precision", "summary", "to_networkx"]
