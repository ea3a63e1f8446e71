"""Recognise, check and normalise counts."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from anndata import AnnData

from .._anndata import matrix
from .._messages import some
from ._blocks import columns_where, in_memory, row_blocks, stored

_LIBRARY_SIZE = 1e4
# Whole numbers no larger than this are more likely genotypes or indicators than counts.
_LARGEST_CODE = 2


def looks_like_counts(values: Any) -> bool:
    """Whether every finite value is a whole number of at least zero."""
    largest = 0.0
    for _, block in row_blocks(values):
        held = stored(block)[np.isfinite(stored(block))]
        if (held < 0).any() or (held != np.round(held)).any():
            return False
        largest = max(largest, held.max(initial=0))
    return largest > _LARGEST_CODE


def checked_counts(adata: AnnData, layer: str | None) -> Any:
    """A double-precision copy of the data, none of which is negative or missing."""
    counts = in_memory(matrix(adata, layer))
    bad = columns_where(counts, ~np.isfinite(stored(counts)) | (stored(counts) < 0))
    if len(bad):
        raise ValueError(
            f"counts must be finite and not negative, but those of {some(adata.var_names[bad])} "
            "are not; drop these features, or pass the raw counts with layer="
        )
    return counts


def log_normalize(adata: AnnData) -> None:
    """Scale each observation's counts to a sum of 10,000, and take log(1 + x).

    This is scanpy's recipe, but a missing value stays in its own feature and spoils no total.
    """
    counts = in_memory(matrix(adata, None))
    if (stored(counts) < 0).any():
        raise ValueError("the data has negative values, so it is not counts; set normalize: false")
    finite = counts.copy()
    np.nan_to_num(stored(finite), copy=False, posinf=0.0)
    totals = np.ravel(finite.sum(axis=1))
    factors = _LIBRARY_SIZE / np.where(totals > 0, totals, 1.0)
    held = stored(counts)
    held *= np.repeat(factors, np.diff(counts.indptr)) if sp.issparse(counts) else factors[:, None]
    np.log1p(held, out=held)
    adata.X = counts
