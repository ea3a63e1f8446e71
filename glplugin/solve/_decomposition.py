"""Penalty decomposition (Lu and Zhang, 2013, section 4), for any smooth loss f and l0 term.

The unknown is split into x, which bears f, and a sparse copy y. For a growing rho, block coordinate
descent minimises

    q(x, y) = f(x) + l0(y) + rho / 2 ||x - y||^2.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._progress import progress
from .._types import Floats

# From the other block's value and rho, to this block's minimiser and its own term of q there.
BlockStep: TypeAlias = Callable[[Floats, float], tuple[Floats, float]]

# The paper's settings for real data (section 5.2).
_FIRST_RHO, _RHO_GROWTH = 1.0, math.sqrt(10)
_INNER_TOL, _OUTER_TOL = 1e-3, 1e-4
_MAX_INNER = 500


class Decomposition(NamedTuple):
    """The sparse copy, and how the search for it ended."""

    sparse: Floats
    n_iter: int
    converged: bool


def decompose(
    smooth_step: BlockStep, sparse_step: BlockStep, start: Floats, bound: float, max_iter: int
) -> Decomposition:
    """Search from the feasible point `start`, whose objective is `bound`."""
    y, y_cost, rho = start, 0.0, _FIRST_RHO

    def coupling(x: Floats, y: Floats) -> float:
        return rho / 2 * float(np.square(x - y).sum())

    for n_iter in progress(range(1, max_iter + 1), "penalty decomposition"):
        x, loss = smooth_step(y, rho)
        if loss + y_cost + coupling(x, y) > bound:  # step 3: never end up worse than the start
            x, loss = smooth_step(start, rho)
        value = math.inf
        for _ in range(_MAX_INNER):
            y, y_cost = sparse_step(x, rho)
            value, previous = loss + y_cost + coupling(x, y), value
            if previous - value <= _INNER_TOL * max(abs(value), 1):
                break
            x, loss = smooth_step(y, rho)
        if np.abs(x - y).max() <= _OUTER_TOL:
            return Decomposition(y, n_iter, True)
        rho *= _RHO_GROWTH
    return Decomposition(y, max_iter, False)
