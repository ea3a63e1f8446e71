"""Checks of the arrays that the solvers take. What passes here is trusted everywhere else."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .._types import Floats, Mask
from ._compile import kernel
from ._linalg import diagonals

# Single precision leaves this much asymmetry, relative to the diagonal, with room to spare.
_ROUNDING = 1e-5
_TILE = 32


def is_stack(cov: Any) -> bool:
    """Whether valid covariances were given as one for each class, not as one matrix."""
    return bool(np.ndim(cov[0]) == 2 if isinstance(cov, list | tuple) else np.ndim(cov) == 3)


def covariances(stack: Floats, boost: Floats | float = 0.0) -> Floats:
    """A square stack made exactly symmetric, with `boost` added to its diagonals."""
    if np.any(boost):
        stack = stack.copy()
        diagonals(stack)[:] += boost
    variances = diagonals(stack)
    if (variances <= 0).any():
        k, i = np.argwhere(variances <= 0)[0]
        raise ValueError(
            f"feature {i} has a variance of {variances[k, i]:g} in class {k} of cov, and needs a "
            "positive one; drop the feature, or give it any variance and hold its edges with zeros="
        )
    return _symmetric(stack, np.sqrt(variances), "cov")


def class_weights(weights: Any, n_classes: int) -> Floats:
    """One positive number for each class."""
    if weights is None:
        return np.ones(n_classes)
    array = _floats(weights, "weights")
    if array.shape != (n_classes,) or not (array > 0).all():
        raise ValueError(
            f"weights must be {n_classes} positive numbers, one for each class, not {weights!r}"
        )
    return array


def edge_weights(weights: Any, p: int) -> Floats | None:
    """A symmetric `p x p` matrix with no negative entry."""
    if weights is None:
        return None
    array = _floats(weights, "edge_weights")
    if array.shape != (p, p):
        raise ValueError(f"edge_weights must have the shape {(p, p)}, not {array.shape}")
    if array.min() < 0:
        raise ValueError(f"edge_weights must not be negative, but holds {array.min():g}")
    return _symmetric(array[None], np.full((1, p), np.sqrt(array.max())), "edge_weights")[0]


def zeros(mask: Any, n_classes: int, p: int) -> Mask | None:
    """A stack of one mask, or of one for each class. Either triangle counts; the diagonal not."""
    if mask is None:
        return None
    array = _dense(mask, "zeros")
    if array.shape not in {(p, p), (n_classes, p, p)}:
        raise ValueError(
            f"zeros must have the shape {(p, p)} or {(n_classes, p, p)}, not {array.shape}"
        )
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise ValueError("zeros must be a boolean mask, true where an entry is held at zero")
    held = array.reshape(-1, p, p).astype(bool, order="C")
    held |= held.transpose(0, 2, 1).copy()
    diagonals(held)[:] = False
    return held


def initial_precisions(init: Any, n_classes: int, p: int) -> list[sp.csr_matrix] | None:
    """One sparse matrix for each class, from a fit or from matrices."""
    if init is None:
        return None
    given = getattr(init, "precision", init)
    if not (isinstance(given, list | tuple) and given and all(map(sp.issparse, given))):
        given = [given] if sp.issparse(given) else square_stack(given, "init")
    matrices = [sp.csr_matrix(matrix, dtype=float) for matrix in given]
    if [matrix.shape for matrix in matrices] != [(p, p)] * n_classes:
        raise ValueError(
            f"init must be a fit or precision matrices of the shape {(n_classes, p, p)}, "
            f"not {(len(matrices), *matrices[0].shape)}"
        )
    if not all(np.isfinite(m.data).all() and (m.diagonal() > 0).all() for m in matrices):
        raise ValueError("init must hold precision matrices: finite, with a positive diagonal")
    return [(matrix + matrix.T) / 2 for matrix in matrices]


def _dense(value: Any, name: str) -> np.ndarray:
    if isinstance(value, list | tuple) and any(map(sp.issparse, value)):
        value = [_dense(item, name) for item in value]
    try:
        return np.asarray(value.toarray() if sp.issparse(value) else value)
    except ValueError:
        raise ValueError(f"{name} must be an array, but its parts differ in shape") from None


def _floats(value: Any, name: str) -> Floats:
    array = _dense(value, name)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype.name} values")
    array = np.require(array, float, ["C", "W"])
    if not np.isfinite(array).all():
        where = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise ValueError(f"{name} holds {array[where]} at {where}; every value must be finite")
    return array


def square_stack(value: Any, name: str) -> Floats:
    """Finite square matrices as a C-ordered `K x p x p` array."""
    array = _floats(value, name)
    if array.ndim not in (2, 3) or array.shape[-1] != array.shape[-2] or not array.size:
        raise ValueError(
            f"{name} must be a square matrix, or one for each class (K x p x p), "
            f"but its shape is {array.shape}"
        )
    return array.reshape(-1, *array.shape[-2:])


def _symmetric(stack: Floats, scale: Floats, name: str) -> Floats:
    """The stack itself if it is symmetric, and a mended copy if it is so up to rounding."""
    worst, k, i, j = _asymmetry(stack, scale)
    if worst > _ROUNDING:
        of_class = f" of class {k}" if len(stack) > 1 else ""
        raise ValueError(
            f"{name} must be symmetric, but entry ({i}, {j}){of_class} is {stack[k, i, j]:g} "
            f"and entry ({j}, {i}) is {stack[k, j, i]:g}"
        )
    return np.ascontiguousarray((stack + stack.transpose(0, 2, 1)) / 2) if worst else stack


@kernel
def _asymmetry(stack: Floats, scale: Floats) -> tuple[float, int, int, int]:
    n_classes, p, _ = stack.shape
    worst = (0.0, 0, 0, 0)
    for k in range(n_classes):
        for start in range(0, p, _TILE):
            for i in range(start, p):
                for j in range(start, min(start + _TILE, i)):
                    difference = abs(stack[k, i, j] - stack[k, j, i])
                    if difference > worst[0] * scale[k, i] * scale[k, j]:
                        worst = (difference / (scale[k, i] * scale[k, j]), k, j, i)
    return worst
