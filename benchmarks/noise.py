"""The bare call on real cells, and its edges on shuffled ones: `python -m benchmarks.noise`."""

import resource
import warnings
from time import perf_counter

import numpy as np
import scanpy as sc

import glplugin as gl

from .reference import DATA


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)  # silent genes, and empty shuffled graphs
    adata = gl.read(DATA / "single_cell" / "pbmc3k.h5ad")
    sc.pp.normalize_total(adata, target_sum=1e4)
    sc.pp.log1p(adata)
    sc.pp.highly_variable_genes(adata, n_top_genes=2000, subset=True)
    shuffled, rng = adata.copy(), np.random.default_rng(0)
    shuffled.X = shuffled.X.toarray()
    for rows in adata.obs.groupby("cell_type", observed=True).indices.values():
        shuffled.X[rows] = rng.permuted(shuffled.X[rows], axis=0)

    print("| `gamma` | Seconds | Edges | Edges after shuffling |\n|--:|--:|--:|--:|")
    for gamma in (0.5, 1.0):
        began = perf_counter()
        gl.tl.joint_graph(adata, "cell_type", gamma=gamma)
        seconds, chosen = perf_counter() - began, gl.get.summary(adata).iloc[0]
        gl.tl.joint_graph(shuffled, "cell_type", lambda1=chosen.lambda1, lambda2=chosen.lambda2)
        real, chance = len(gl.get.edges(adata)), len(gl.get.edges(shuffled))
        print(f"| {gamma} | {seconds:.0f} | {real} | {chance} |", flush=True)
    print(f"\nPeak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")


if __name__ == "__main__":
    main()
