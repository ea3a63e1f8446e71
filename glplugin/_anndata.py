"""The few things that every function on AnnData needs of it."""

from typing import Any

import pandas as pd
from anndata import AnnData

from ._messages import suggest


def matrix(adata: AnnData, layer: str | None) -> Any:
    """`X`, or a layer."""
    if not isinstance(adata, AnnData):
        raise TypeError(
            f"adata must be an AnnData, not {type(adata).__name__}; see gl.solve for arrays"
        )
    layers = [name for name in adata.layers if name is not None]
    if layer is not None and layer not in layers:
        raise ValueError(f"adata has no layer {layer!r}; {suggest(layer, layers)}")
    values = adata.X if layer is None else adata.layers[layer]
    if values is None:
        raise ValueError(f"adata has no X; name one of its layers with layer= ({layers})")
    if values.dtype.kind not in "biuf":
        raise ValueError(f"the data must be real numbers, not {values.dtype.name} values")
    return values


def set_matrix(adata: AnnData, layer: str | None, values: Any) -> None:
    """Replace `X`, or a layer."""
    if layer is None:
        adata.X = values
    else:
        adata.layers[layer] = values


def column(adata: AnnData, axis: str, name: str) -> pd.Series:
    """A column of `obs` or `var`."""
    table = getattr(adata, axis)
    if not isinstance(name, str) or name not in table.columns:
        raise ValueError(f"{axis} has no column {name!r}; {suggest(name, table.columns)}")
    return table[name]


def writable(adata: AnnData, *, copy: bool, changes_data: bool = True) -> AnnData:
    """The object to change: a copy, or `adata` itself, cut loose from any parent.

    Call this only when nothing more can fail.
    """
    if copy:
        return adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    if adata.isbacked and (changes_data or adata.is_view):
        raise ValueError(
            "this would change data that is backed by a file; "
            "pass copy=True, or load it with adata.to_memory()"
        )
    if adata.is_view:
        adata._init_as_actual(adata.copy())
    return adata
