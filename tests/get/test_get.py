import anndata as ad
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import glplugin as gl


@pytest.fixture
def fitted(adata):
    gl.tl.joint_graph(adata, lambda1=0.1, mask_var=adata.var_names != "g0")
    return adata


def test_edges_precision_and_varp_tell_the_same(fitted):
    edges, precision = gl.get.edges(fitted, "b"), gl.get.precision(fitted, "b")
    adjacency = fitted.varp[fitted.uns["joint_graph"]["varp_keys"][1]]
    assert precision.index.tolist() == [f"g{n}" for n in range(1, 10)]
    assert precision.equals(precision.T)
    assert (adjacency != adjacency.T).nnz == 0
    assert len(edges) == np.count_nonzero(np.triu(precision, 1)) == adjacency.nnz / 2
    for _, source, target, partial, entry in edges.itertuples(index=False):
        assert entry == precision.at[source, target]
        scale = np.sqrt(precision.at[source, source] * precision.at[target, target])
        assert partial == pytest.approx(-entry / scale)
        assert partial == adjacency[int(source[1:]), int(target[1:])]


def test_edges_come_strongest_first(fitted):
    edges = gl.get.edges(fitted)
    assert list(edges) == ["group", "source", "target", "partial_correlation", "precision"]
    assert edges["partial_correlation"].abs().is_monotonic_decreasing


def test_summary(fitted):
    summary, counts = gl.get.summary(fitted), gl.get.edges(fitted)["group"].value_counts()
    assert summary["n_obs"].to_dict() == {"a": 300, "b": 200, "c": 150}
    assert summary["n_edges"].to_dict() == counts.to_dict()
    np.testing.assert_allclose(summary["density"], summary["n_edges"] / 36)
    assert summary["converged"].all()


def test_networkx(fitted):
    one, every = gl.get.to_networkx(fitted, "a"), gl.get.to_networkx(fitted)
    edge = next(gl.get.edges(fitted, "a").itertuples())
    assert type(one) is nx.Graph
    assert len(one) == len(every) == 9
    assert one.edges[edge.source, edge.target]["partial_correlation"] == edge.partial_correlation
    assert every.edges[edge.source, edge.target, "a"]["weight"] == abs(edge.partial_correlation)
    assert every.number_of_edges() == len(gl.get.edges(fitted))


def test_names_follow_slicing_and_renaming(fitted):
    whole, kept = gl.get.precision(fitted, "a"), ["g7", "g3", "g2"]
    part = fitted[:5, ["g0", *kept]].copy()
    pd.testing.assert_frame_equal(gl.get.precision(part, "a"), whole.loc[kept, kept])
    part.var_names = part.var_names.str.upper()
    assert gl.get.precision(part, "a").at["G3", "G2"] == whole.at["g3", "g2"] != 0


def test_which_key_is_meant(adata):
    with pytest.raises(ValueError, match="holds no graph"):
        gl.get.edges(adata)
    gl.tl.l0_graph(adata, n_edges=1)
    assert len(gl.get.edges(adata)) == 1
    gl.tl.l0_graph(adata, n_edges=2, key_added="two")
    with pytest.raises(ValueError, match="several graphs: 'l0_graph', 'two'"):
        gl.get.edges(adata)
    with pytest.raises(ValueError, match="did you mean 'two'"):
        gl.get.edges(adata, key="twoo")
    gl.tl.joint_graph(adata, lambda1=0.2)
    assert gl.get.summary(adata).index.tolist() == ["a", "b", "c"]
    with pytest.raises(ValueError, match="name a class with group="):
        gl.get.precision(adata)


def test_a_result_that_lost_its_matrices_is_refused(fitted):
    with pytest.raises(ValueError, match="fit it again"):
        gl.get.edges(ad.concat([fitted[:10], fitted[10:]], uns_merge="first"))


def test_a_newer_format_is_neither_read_nor_replaced(fitted):
    fitted.uns["joint_graph"]["format_version"] += 1
    for use in (gl.get.edges, gl.tl.joint_graph):
        with pytest.raises(ValueError, match="upgrade glplugin"):
            use(fitted)
