"""Tools that fit networks to an AnnData and store them in it."""

from ._block_graph import block_graph
from ._graph import graph
from ._joint_graph import joint_graph
from ._l0_graph import l0_graph
from ._latent_graph import latent_graph

__all__ = ["block_graph", "graph", "joint_graph", "l0_graph", "latent_graph"]
