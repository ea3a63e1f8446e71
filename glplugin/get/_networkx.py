"""Stored networks as NetworkX graphs."""

from typing import TYPE_CHECKING, Any

from anndata import AnnData

from .. import _stored
from ._tables import edge_table, one_class

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(adata: AnnData, group: Any = None, *, key: str | None = None) -> "nx.Graph":
    """A network with every fitted feature as a node.

    Each edge has its `group`, `partial_correlation` and `precision`, and as `weight` the partial
    correlation's magnitude, since most graph algorithms need weights that are positive.

    Parameters
    ----------
    group
        One class, as a `Graph`. By default all classes, as a `MultiGraph` whose edge keys are the
        labels; or the only class, as a `Graph`.
    key
        The graph's `key_added`. By default the only stored graph, or else "joint_graph".
    """
    import networkx as nx

    networks = _stored.read(adata, key)
    several = group is None and len(networks.labels) > 1
    chosen = list(range(len(networks.labels))) if several else [one_class(networks, group)]
    table = edge_table(networks, chosen)
    table["weight"] = table["partial_correlation"].abs()
    graph = nx.MultiGraph() if several else nx.Graph()
    graph.add_nodes_from(networks.features)
    for edge in table.to_dict("records"):
        ends = edge.pop("source"), edge.pop("target")
        graph.add_edges_from([(*ends, edge["group"], edge) if several else (*ends, edge)])
    return graph
