"""The blood cells that scanpy ships."""

import warnings

import pandas as pd
from anndata import AnnData


def blood_cells() -> AnnData:
    """Log-normalised expression of 765 genes in 700 blood cells, with `obs["cell_type"]`.

    The cells are from the 68k PBMC data of Zheng and others (2017, 10x Genomics), as reduced and
    shipped by scanpy, so nothing is downloaded. The ten types have 8 to 240 cells.
    """
    import scanpy as sc

    with warnings.catch_warnings(action="ignore"):  # about the age of scanpy's file
        shipped = sc.datasets.pbmc68k_reduced()
    return AnnData(
        shipped.raw.X.copy(),
        obs=pd.DataFrame({"cell_type": shipped.obs["bulk_labels"]}).rename_axis(None),
        var=pd.DataFrame(index=shipped.raw.var_names.rename(None)),
    )
