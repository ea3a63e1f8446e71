"""ADMM on the dual problem (thesis, section 4.4.1).

    min  -log det X + penalty*(Z)   subject to   X - Z = S

The multiplier Theta of the constraint tends to the precisions.
"""

from typing import NamedTuple

import numpy as np

from .._progress import progress
from .._types import Floats
from ._certificate import Iterate, Outcome, evaluate, salvage
from ._problem import Problem
from ._scaled import Scaled
from ._spectral import LogdetProx

MAX_ITER = 20_000

_STEP_LENGTH = 1.618
# A certificate costs about half an iteration, so it is computed only this often.
_CHECK_EVERY = 10
# Sigma moves by this factor when one residual is this many times the other.
_REBALANCE_EVERY, _REBALANCE_BY, _IMBALANCE = 5, 1.5, 2.0


class Pair(NamedTuple):
    """Scaled precisions and covariances, from which either splitting method can go on."""

    theta: Floats
    x: Floats

    @classmethod
    def at(cls, scaled: Scaled, start: Iterate | None) -> "Pair":
        """The pair at `start`, or else identity matrices."""
        if start is None:
            identity = np.broadcast_to(np.eye(scaled.cov.shape[1]), scaled.cov.shape)
            return cls(identity.copy(), identity.copy())
        return cls(start.precision * scaled.units, start.covariance / scaled.units)


def solve(problem: Problem, start: Iterate | None, tol: float, max_iter: int) -> Outcome:
    """Iterate until the gap is within `tol`."""
    scaled = Scaled(problem)
    return run(scaled, Pair.at(scaled, start), tol, max_iter)[0]


def run(scaled: Scaled, start: Pair, tol: float, max_iter: int) -> tuple[Outcome, Pair]:
    """At least one iteration; also returns the pair that was reached."""
    theta, z, sigma = start.theta, start.x - scaled.cov, 1.0
    for n_iter in progress(range(1, max_iter + 1), "ADMM"):
        x = LogdetProx(z + scaled.cov - theta / sigma, 1 / sigma).point
        # Moreau's identity gives the projection onto the dual ball, and sparse precisions with it.
        centre = theta + sigma * (x - scaled.cov)
        sparse = scaled.prox(centre, sigma)
        z, previous = (centre - sparse.point) / sigma, z
        infeasibility = x - z - scaled.cov
        theta = theta + _STEP_LENGTH * sigma * infeasibility
        if n_iter % _CHECK_EVERY == 0:
            iterate = evaluate(scaled.problem, sparse.precision)
            if iterate and iterate.gap <= tol:
                return Outcome(iterate, n_iter), Pair(sparse.point, x)
        if n_iter % _REBALANCE_EVERY == 0:
            sigma *= _rebalance(scaled.norm(infeasibility), scaled.norm(z - previous), n_iter)
    return Outcome(salvage(scaled.problem, sparse.precision), max_iter), Pair(sparse.point, x)


def _rebalance(infeasibility: float, drift: float, n_iter: int) -> float:
    """The factor on sigma. It fades, because ADMM converges only once sigma has settled."""
    factor = float(_REBALANCE_BY ** min(1.0, (100 / n_iter) ** 1.1))
    if infeasibility > _IMBALANCE * drift:
        return factor
    return 1 / factor if drift > _IMBALANCE * infeasibility else 1.0
