"""h5ad files, through anndata."""

from pathlib import Path

import anndata as ad
from anndata import AnnData


def read_h5ad(path: Path) -> AnnData:
    """The whole file, in memory."""
    try:
        return ad.read_h5ad(path)
    except MemoryError:
        raise
    except Exception as error:  # h5py and anndata have many ways to say that a file is damaged
        raise ValueError(f"cannot read {path} as h5ad: {error}") from error


def write_h5ad(adata: AnnData, path: Path) -> None:
    """Write, whichever generation of anndata and pandas the object came from."""
    with ad.settings.override(allow_write_nullable_strings=True):
        adata.write_h5ad(path)
