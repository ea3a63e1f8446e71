"""Solvers on plain arrays."""

from ._block import block_graphical_lasso
from ._fit import BlockFit, GraphFit, L0GraphFit, LatentFit, LogdetFit
from ._graphical import graphical_lasso, joint_graphical_lasso
from ._l0_graph import l0_graph
from ._latent import latent_graphical_lasso
from ._logdet import logdet

__all__ = [
    "BlockFit",
    "GraphFit",
    "L0GraphFit",
    "LatentFit",
    "LogdetFit",
    "block_graphical_lasso",
    "graphical_lasso",
    "joint_graphical_lasso",
    "l0_graph",
    "latent_graphical_lasso",
    "logdet",
]
