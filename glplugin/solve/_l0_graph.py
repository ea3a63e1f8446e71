"""Inverse covariance selection with an l0 term (Lu and Zhang, 2013, section 5.2)."""

from typing import Any

import numpy as np

from .. import _arguments
from .._types import Floats, Ints, Mask
from . import _checks
from ._decomposition import Decomposition, decompose
from ._engine import symmetric_csr
from ._fit import L0GraphFit, warn_unconverged
from ._linalg import blas_threads_for
from ._spectral import LogdetProx
from ._start import NoSolutionError
from ._support import Search, largest

# Each step of the decomposition is an eigendecomposition, so "auto" runs it on this many of the
# most correlated features, unless the strongest pairs touch more. The exchanges see all of them.
_WORKING_SET = 600
_MAX_ITER = 50
METHODS = ("auto", "pd")


def l0_graph(
    cov: Any,
    n_edges: int | None = None,
    *,
    edge_cost: float | None = None,
    zeros: Any = None,
    ridge: float = 0.0,
    method: str = "auto",
    tol: float = 1e-6,
    max_iter: int | None = None,
) -> L0GraphFit:
    """Estimate a precision matrix with few edges, and with no shrinkage of those that it keeps.

    Minimises `<S + ridge I, T> - log det T`, either within a budget of edges or plus a cost for
    each. The problem is not convex, and the answer is a local optimum.

    Parameters
    ----------
    cov
        The covariance `S`, `p x p`.
    n_edges
        The budget. Each edge counts once. Give this or `edge_cost`.
    edge_cost
        What each edge adds to the objective.
    zeros
        A boolean `p x p` mask of entries to hold at zero.
    ridge
        Added to the variances. Without it there is no optimum once a set of edges can join as
        many features as there are observations, or two identical ones.
    method
        "pd" is Lu and Zhang's penalty decomposition, with a maximum likelihood refit on the edges
        that it finds. "auto" goes on to exchange weak edges for promising ones; beyond 600
        features it decomposes only the most correlated.
    tol
        The duality gap of the refit.
    max_iter
        A limit on the decomposition's outer iterations: by default 50.

    Returns
    -------
    A fit whose `precision` is a CSR matrix.

    Raises
    ------
    ValueError
        If the input is invalid, or the refit diverges and needs a `ridge`.
    """
    if (n_edges is None) == (edge_cost is None):
        raise ValueError("give either n_edges, a budget, or edge_cost, a price for each edge")
    stack = _checks.one_matrix(cov, "cov")
    ridged = _checks.covariances(stack, _arguments.number(ridge, "ridge"))[0]
    p, deviations = len(ridged), np.sqrt(ridged.diagonal())
    held = _checks.zeros(zeros, 1, p)
    allowed = np.triu(np.ones((p, p), dtype=bool) if held is None else ~held[0], 1)
    budget = p * p if n_edges is None else _arguments.whole(n_edges, "n_edges")
    cost = 0.0 if edge_cost is None else _arguments.number(edge_cost, "edge_cost")
    tol, max_iter = _checks.stopping(tol, max_iter)
    method = _arguments.choice(method, "method", METHODS)
    max_iter = max_iter or _MAX_ITER

    # Counting edges does not depend on units, so the search runs on correlations.
    live = np.flatnonzero(allowed.any(axis=0) | allowed.any(axis=1) | (np.arange(p) == 0))
    within = np.ix_(live, live)
    correlations = ridged[within] / np.outer(deviations[live], deviations[live])
    search = Search(correlations, allowed[within], budget, cost, tol)
    edges, found = _decompose(search, _working_set(search, method), max_iter)
    try:
        fit = search.fit(edges)
    except NoSolutionError:
        raise NoSolutionError(
            f"the fit on the {len(edges)} chosen edges diverges, because cov is singular or "
            "indefinite on them (few observations, or features that depend exactly on others); "
            f"raise ridge from {ridge:g} to, say, {ridge + 0.01 * np.median(deviations) ** 2:.2g}, "
            "or ask for fewer edges"
        ) from None
    if method == "auto" and budget:
        fit = search.improve(fit)
    fit = search.polish(fit)

    if not found.converged:
        warn_unconverged(f"penalty decomposition stopped at max_iter={max_iter}; raise it")
    elif fit.gap > tol:
        warn_unconverged(f"the refit stopped at a duality gap of {fit.gap:.1e}; raise ridge")
    precision = _in_units(fit.precision[0], live, deviations)
    objective = search.objective(fit) + (p - len(live)) + 2 * np.log(deviations).sum()
    return L0GraphFit(
        float(objective),
        found.converged and fit.gap <= tol,
        found.n_iter,
        [precision] if _checks.is_stack(cov) else precision,
    )


def _working_set(search: Search, method: str) -> Ints:
    p = len(search.cov)
    if method == "pd" or p <= _WORKING_SET:
        return np.arange(p)
    strength = np.abs(search.cov) * search.allowed
    pairs = np.flatnonzero(strength**2 > -np.expm1(-search.edge_cost))
    strongest = pairs[largest(strength.take(pairs), search.budget)]
    n_touched = len(np.unique(np.divmod(strongest, p)))
    best = np.maximum(strength.max(axis=0), strength.max(axis=1))
    return np.sort(largest(best, max(n_touched, _WORKING_SET)))


def _decompose(search: Search, features: Ints, max_iter: int) -> tuple[Ints, Decomposition]:
    """The edges that penalty decomposition picks among some features."""
    cov: Floats = search.cov[np.ix_(features, features)]
    allowed: Mask = search.allowed[np.ix_(features, features)]
    pairs = np.flatnonzero(allowed)

    def smooth_step(y: Floats, rho: float) -> tuple[Floats, float]:
        x = LogdetProx(y - cov / rho, 1 / rho)
        return x.point, float(np.vdot(cov, x.point) - x.logdets)

    def sparse_step(x: Floats, rho: float) -> tuple[Floats, float]:
        saving = rho * x.take(pairs) ** 2
        worthwhile = saving > search.edge_cost
        kept = pairs[worthwhile][largest(saving[worthwhile], search.budget)]
        y = np.zeros_like(x)
        y.flat[kept] = x.take(kept)
        return y + y.T + np.diag(x.diagonal()), search.edge_cost * len(kept)

    with blas_threads_for(len(cov)):
        found = decompose(smooth_step, sparse_step, np.eye(len(cov)), len(cov), max_iter)
    rows, cols = np.nonzero(np.triu(found.sparse, 1))
    return features[rows] * len(search.cov) + features[cols], found


def _in_units(scaled: Any, live: Ints, deviations: Floats) -> Any:
    """The full precision matrix, from that of the live features' correlations."""
    p, entries = len(deviations), scaled.tocoo()
    upper, alone = entries.row <= entries.col, np.setdiff1d(np.arange(p), live)
    rows, cols = np.r_[live[entries.row[upper]], alone], np.r_[live[entries.col[upper]], alone]
    values = np.r_[entries.data[upper], np.ones(len(alone))]
    return symmetric_csr(values / (deviations[rows] * deviations[cols]), rows, cols, p)
