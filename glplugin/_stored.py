"""How networks are kept in an AnnData. Only this module knows the layout; docs/results.md shows it.

The numbers live in `varp` and `varm`, which follow slicing and renaming. Names are always read from
the object as it is now, never from the list in `uns`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from ._messages import some, suggest
from ._types import Floats

FORMAT_VERSION = 1
_DEFAULT_KEY = "joint_graph"
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class Networks:
    """One network for each class, on the same features."""

    labels: list[Any]
    features: list[str]
    partial_correlations: list[sp.csr_matrix]
    diagonals: Floats  # of the precisions: features x classes
    tool: str
    params: dict[str, Any]
    objective: float
    diagnostics: dict[str, Any]  # columns with a value for each class
    path: dict[str, Any] = field(default_factory=dict)  # columns with a value for each trial fit
    loadings: list[Floats] | None = None  # of latent variables: by class, features x rank

    @classmethod
    def from_precisions(cls, precisions: Sequence[sp.csr_matrix], **fields: Any) -> "Networks":
        """Split each precision matrix into its diagonal and its partial correlations."""
        correlations = []
        for precision in precisions:
            edges = sp.csr_matrix(precision - sp.diags(precision.diagonal()))
            edges.eliminate_zeros()
            correlations.append(-_rescaled(edges, precision.diagonal() ** -0.5))
        diagonals = np.column_stack([precision.diagonal() for precision in precisions])
        return cls(partial_correlations=correlations, diagonals=diagonals, **fields)

    def precision(self, k: int) -> sp.csr_matrix:
        """The precision matrix of the k-th class."""
        diagonal = self.diagonals[:, k]
        edges = _rescaled(self.partial_correlations[k], np.sqrt(diagonal))
        return sp.csr_matrix(sp.diags(diagonal) - edges)


def check_key(adata: AnnData, key: str) -> None:
    """Refuse a key that cannot be saved, or whose present owner is not a graph that we can read."""
    if not isinstance(key, str) or not re.fullmatch(r"[^/\\.][^/\\]*", key):
        raise ValueError(f"key_added must be a name with no slash and no leading dot, not {key!r}")
    if key in adata.uns:
        if key not in keys(adata):
            raise ValueError(f"uns[{key!r}] already holds something else; choose another key_added")
        _record(adata, key)


def write(adata: AnnData, key: str, networks: Networks) -> None:
    """Store networks under a checked key, in place of any earlier ones."""
    n, at = adata.n_vars, adata.var_names.get_indexer(networks.features)

    def on_all_features(values: Floats) -> Floats:
        padded = np.full((n, values.shape[1]), np.nan)
        padded[at] = values
        return padded

    spread = []
    for matrix in networks.partial_correlations:
        edges = matrix.tocoo()
        spread.append(sp.csr_matrix((edges.data, (at[edges.row], at[edges.col])), shape=(n, n)))
    if key in adata.uns:
        for name in adata.uns[key]["varp_keys"]:
            adata.varp.pop(name, None)
        for entry in ("varm_key", "loadings_key"):
            adata.varm.pop(adata.uns[key].get(entry), None)
    varp_keys = []
    for k, (label, matrix) in enumerate(zip(networks.labels, spread, strict=True)):
        safe = re.sub(r"[^A-Za-z0-9]+", "_", str(label)).strip("_")[:_LONGEST_LABEL]
        varp_keys.append(_unused(f"{key}_{k}_{safe}", adata.varp))
        adata.varp[varp_keys[-1]] = matrix
    varm_key = _unused(f"{key}_precision_diagonal", adata.varm)
    adata.varm[varm_key] = on_all_features(networks.diagonals)
    latent: dict[str, Any] = {}
    if networks.loadings is not None:
        latent["ranks"] = np.array([loadings.shape[1] for loadings in networks.loadings])
        if latent["ranks"].any():
            latent["loadings_key"] = _unused(f"{key}_loadings", adata.varm)
            adata.varm[latent["loadings_key"]] = on_all_features(np.hstack(networks.loadings))
    adata.uns[key] = {
        **latent,
        "format_version": FORMAT_VERSION,
        "tool": networks.tool,
        "labels": _storable(networks.labels),
        "features": _storable(networks.features),
        "varp_keys": _storable(varp_keys),
        "varm_key": varm_key,
        "objective": networks.objective,
        "params": _storable(networks.params),
        "diagnostics": _storable(networks.diagnostics),
        "path": _storable(networks.path),
    }


def read(adata: AnnData, key: str | None = None) -> Networks:
    """The stored networks, on those of their features that the object still has."""
    key = _resolve(adata, key)
    record = _record(adata, key)
    lost = [name for name in record["varp_keys"] if name not in adata.varp]
    in_varm = [record[entry] for entry in ("varm_key", "loadings_key") if entry in record]
    lost += [name for name in in_varm if name not in adata.varm]
    if lost:
        raise ValueError(
            f"the graph {key!r} has lost {some(lost)} from varp or varm, "
            "as happens in concatenation; fit it again"
        )
    diagonals = np.asarray(adata.varm[record["varm_key"]])
    fitted = np.flatnonzero(~np.isnan(diagonals[:, 0]))
    names = adata.var_names[fitted]
    if not names.is_unique:
        raise ValueError(
            f"some feature names are now repeated: {some(names[names.duplicated()])}; "
            "call adata.var_names_make_unique() first"
        )
    loadings = None
    if "ranks" in record:
        side_by_side = adata.varm[record["loadings_key"]] if len(in_varm) > 1 else diagonals[:, :0]
        loadings = np.hsplit(np.asarray(side_by_side)[fitted], np.cumsum(record["ranks"])[:-1])
    return Networks(
        loadings=loadings,
        labels=np.asarray(record["labels"]).tolist(),
        features=names.tolist(),
        partial_correlations=[
            sp.csr_matrix(adata.varp[name])[fitted][:, fitted] for name in record["varp_keys"]
        ],
        diagonals=diagonals[fitted],
        tool=record["tool"],
        params=dict(record["params"]),
        objective=float(record["objective"]),
        diagnostics=dict(record["diagnostics"]),
        path=dict(record["path"]),
    )


def alone(networks: Networks) -> AnnData:
    """An AnnData that holds these networks and no data."""
    adata = AnnData(var=pd.DataFrame(index=networks.features))
    write(adata, networks.tool, networks)
    return adata


def keys(adata: AnnData) -> list[str]:
    """The keys of the stored graphs."""
    return [
        key
        for key, record in adata.uns.items()
        if isinstance(record, Mapping) and "format_version" in record and "tool" in record
    ]


def _resolve(adata: AnnData, key: str | None) -> str:
    found = keys(adata)
    if not found:
        raise ValueError("adata holds no graph; fit one first, as with gl.tl.joint_graph(adata)")
    if key is not None and key not in found:
        raise ValueError(f"adata holds no graph under {key!r}; {suggest(key, found)}")
    if key is None and len(found) > 1 and _DEFAULT_KEY not in found:
        raise ValueError(f"adata holds several graphs: {some(found, 20)}; name one with key=")
    return key or (found[0] if len(found) == 1 else _DEFAULT_KEY)


def _record(adata: AnnData, key: str) -> Mapping[str, Any]:
    record: Mapping[str, Any] = adata.uns[key]
    if record["format_version"] > FORMAT_VERSION:
        raise ValueError(
            f"the graph {key!r} has format_version {record['format_version']}, and this glplugin "
            f"reads up to {FORMAT_VERSION}; upgrade glplugin"
        )
    return record


def _rescaled(matrix: sp.csr_matrix, scale: Floats) -> sp.csr_matrix:
    """`matrix[i, j] * scale[i] * scale[j]`, multiplied in an order that keeps it symmetric."""
    edges = matrix.tocoo()
    values = edges.data * (scale[edges.row] * scale[edges.col])
    return sp.csr_matrix((values, (edges.row, edges.col)), shape=matrix.shape)


def _unused(name: str, taken: Mapping[str, Any]) -> str:
    while name in taken:
        name += "_"
    return name


def _storable(value: Any) -> Any:
    """What h5ad and zarr both write and read back unchanged: no None, list or tuple."""
    if isinstance(value, Mapping):
        return {name: _storable(item) for name, item in value.items() if item is not None}
    if not isinstance(value, list | tuple | np.ndarray):
        return value
    array = np.asarray(value)
    if array.dtype.kind in "biuf":
        return array
    return np.array([str(item) for item in value], dtype=object)
