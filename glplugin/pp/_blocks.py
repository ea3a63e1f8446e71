"""Read a dense, sparse or backed matrix a block of rows at a time, in double precision."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._types import Floats, Ints, Mask

_VALUES_PER_BLOCK = 4_000_000


def row_blocks(values: Any, width: int | None = None) -> Iterator[tuple[slice, Any]]:
    """Each block's rows, and the block as CSR or an array. Treat it as read-only.

    `width` is how many of its columns the caller will hold densely; by default all.
    """
    if getattr(values, "format", None) not in (None, "csr"):
        values = (values if sp.issparse(values) else values.to_memory()).tocsr()
    n_rows, n_columns = values.shape
    width = width if width and hasattr(values, "format") else n_columns
    step = max(1, _VALUES_PER_BLOCK // max(width, 1))
    for start in range(0, n_rows, step):
        rows = slice(start, min(start + step, n_rows))
        block = values[rows]
        if sp.issparse(block):
            block = sp.csr_matrix(block, dtype=float, copy=True)
            block.sum_duplicates()
            yield rows, block
        else:
            yield rows, np.asarray(block, dtype=float)


def dense_blocks(values: Any, columns: Ints) -> Iterator[tuple[slice, Floats]]:
    """Each block's rows, and a dense copy of some of its columns."""
    for rows, block in row_blocks(values, len(columns)):
        yield rows, block[:, columns].toarray() if sp.issparse(block) else block[:, columns]


def in_memory(values: Any) -> Any:
    """A double-precision copy: CSR if `values` is sparse, else an array."""
    blocks = [block for _, block in row_blocks(values)]
    if not blocks:
        raise ValueError("the data has no observations")
    return sp.vstack(blocks, format="csr") if sp.issparse(blocks[0]) else np.vstack(blocks)


def stored(block: Any) -> Floats:
    """The values that a block holds explicitly."""
    return block.data if sp.issparse(block) else block


def columns_where(block: Any, flagged: Mask) -> Ints:
    """The columns that hold a flagged value, given a flag for each of `stored(block)`."""
    if sp.issparse(block):
        return np.unique(block.indices[flagged])
    return np.flatnonzero(flagged.any(axis=0))


def variances(values: Any) -> tuple[Floats, Ints]:
    """Each column's variance over its finite values, and how many of its values are not finite."""
    n_rows, n_columns = values.shape

    def sums(centre: Floats, power: int) -> tuple[Floats, Ints]:
        total, n_bad = np.zeros(n_columns), np.zeros(n_columns, dtype=np.intp)
        for _, block in row_blocks(values):
            finite = np.isfinite(stored(block))
            if sp.issparse(block):
                at, held = block.indices[finite], block.data[finite]
                n_zeros = block.shape[0] - np.bincount(block.indices, minlength=n_columns)
                total += np.bincount(at, (held - centre[at]) ** power, n_columns)
                total += n_zeros * (-centre) ** power
                n_bad += np.bincount(block.indices[~finite], minlength=n_columns)
            else:
                total += (np.where(finite, block - centre, 0) ** power).sum(axis=0)
                n_bad += (~finite).sum(axis=0)
        return total, n_bad

    total, n_bad = sums(np.zeros(n_columns), 1)
    n_good = n_rows - n_bad
    return sums(total / np.maximum(n_good, 1), 2)[0] / np.maximum(n_good - 1, 1), n_bad
