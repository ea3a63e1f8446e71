"""Solvers on plain arrays."""

from ._fit import GraphFit, L0GraphFit
from ._graphical import graphical_lasso, joint_graphical_lasso
from ._l0_graph import l0_graph

__all__ = ["GraphFit", "L0GraphFit", "graphical_lasso", "joint_graphical_lasso", "l0_graph"]
