"""Small seeded inputs, and ways to compare results."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData


def sample_covariances(n_classes=3, p=8, n=30, seed=0):
    """Classes that share one mixing matrix, each with noise of its own."""
    rng = np.random.default_rng(seed)
    shared = np.eye(p) + 0.3 * rng.normal(size=(p, p))
    mixings = shared + 0.1 * rng.normal(size=(n_classes, p, p))
    return np.array([np.cov(rng.normal(size=(n, p)) @ mix, rowvar=False) for mix in mixings])


def chain_precision(p, strength=0.4):
    return np.eye(p) - strength * (np.eye(p, k=1) + np.eye(p, k=-1))


def chains(sizes=(300, 200, 150), p=10, labels=("a", "b", "c"), seed=0):
    """In every class, each feature depends directly on its two neighbours alone."""
    rng = np.random.default_rng(seed)
    cov = np.linalg.inv(chain_precision(p))
    classes = pd.Categorical.from_codes(np.repeat(range(len(sizes)), sizes), list(labels))
    return AnnData(
        rng.multivariate_normal(np.zeros(p), cov, sum(sizes), method="cholesky"),
        obs=pd.DataFrame({"kind": classes}, index=[f"s{n}" for n in range(sum(sizes))]),
        var=pd.DataFrame({"block": np.arange(p) // 2}, index=[f"g{n}" for n in range(p)]),
    )


def dense(matrices):
    if sp.issparse(matrices):
        return matrices.toarray()
    return np.array([matrix.toarray() for matrix in matrices])


def pairs(edges):
    return {frozenset(pair) for pair in zip(edges["source"], edges["target"], strict=True)}


def snapshot(adata):
    """Enough of an AnnData to see whether a call changed it."""
    values = adata.X.toarray() if sp.issparse(adata.X) else adata.X
    return (
        values.tobytes(),
        repr((adata.obs, adata.var, dict(adata.uns))),
        {key: matrix.toarray().tobytes() for key, matrix in adata.varp.items()},
        {key: array.tobytes() for key, array in adata.varm.items()},
    )
