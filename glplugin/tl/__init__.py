"""Tools that fit networks to an AnnData and store them in it."""

from ._graph import graph
from ._joint_graph import joint_graph
from ._l0_graph import l0_graph

__all__ = ["graph", "joint_graph", "l0_graph"]
