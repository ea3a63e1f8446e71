"""The one way in which this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordering sums lets loops use vector instructions. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    # Kernels never allocate, so they can go without reference counts, which cost more than a
    # prox on a handful of classes does.
    "_nrt": False,
}


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache the machine code wherever there is a writable folder.

    A kernel cannot create arrays: its caller passes them in.
    """
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(**_OPTIONS)(function)
    return cast(_Function, compiled)
