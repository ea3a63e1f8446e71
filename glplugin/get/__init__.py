"""Stored networks as tables and graphs."""

from ._networkx import to_networkx
from ._tables import edges, loadings, precision, summary

__all__ = ["edges", "loadings", "precision", "summary", "to_networkx"]
