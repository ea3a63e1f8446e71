"""The one door for every kind of file."""

import os
import warnings
from pathlib import Path

from anndata import AnnData

from .. import _arguments
from .._messages import count, logger, some, warn
from ._documents import read_documents
from ._h5ad import read_h5ad
from ._labels import join_labels, names_in, read_labels
from ._matrix import ORIENTATIONS, read_matrix

KINDS = ("expression", "text", "timeseries")


def read(
    path: str | os.PathLike[str],
    *,
    kind: str = "expression",
    labels: str | os.PathLike[str] | None = None,
    orientation: str = "auto",
    encoding: str | None = None,
) -> AnnData:
    """Read a data file, with observations as rows. The log says whatever was inferred.

    Parameters
    ----------
    path
        An h5ad file, or else text, plain or gzipped: a CSV or TSV matrix with a header, or
        documents. A matrix's columns of text become annotations.
    kind
        "expression" or "timeseries" for a matrix. "text" for lines of a class, a tab and a
        document, which give sparse counts of lower-case words and the class in `obs["label"]`.
    labels
        A CSV or TSV table with a column of the observations' names. Its other columns are joined
        to `obs` by name.
    orientation
        How a matrix lies: "features_in_rows" or "features_in_columns". "auto" goes by the names in
        `labels`, then by the first column's title and by any column of labels. Failing those, it
        takes genes to be in rows and time series in columns.
    encoding
        The text files' encoding. By default a byte-order mark decides, then UTF-8, then
        Windows-1252.
    """
    kind = _arguments.choice(kind, "kind", KINDS)
    orientation = _arguments.choice(orientation, "orientation", ORIENTATIONS)
    source = _file(path)
    table = None if labels is None else read_labels(_file(labels), encoding)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Variable names are not unique")
        if source.suffix.lower() == ".h5ad":
            adata = read_h5ad(source)
        elif kind == "text":
            adata = read_documents(source, encoding)
        else:
            usual = "features_in_rows" if kind == "expression" else "features_in_columns"
            known = set() if table is None else names_in(table)
            adata = read_matrix(source, orientation, usual, known, encoding)
    if adata.var_names.has_duplicates:
        repeated = adata.var_names[adata.var_names.duplicated()].unique()
        warn(f"{source} repeats the feature names {some(repeated)}; the repeats are numbered")
        adata.var_names_make_unique()
    if table is not None and labels is not None:
        join_labels(adata, table, Path(labels))
    logger.info(
        "%s: %s by %s", source, count(adata.n_obs, "observation"), count(adata.n_vars, "feature")
    )
    return adata


def _file(path: str | os.PathLike[str]) -> Path:
    found = Path(path).expanduser()
    if found.is_dir():
        raise ValueError(f"{found} is a folder; name an h5ad, CSV, TSV or text file")
    if not found.exists():
        raise FileNotFoundError(f"there is no file {found}")
    return found
