"""The maximum likelihood fit on a set of edges, and a local search over such sets."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from .._progress import progress
from .._types import Floats, Ints, Mask
from . import _engine
from ._fit import GraphFit
from ._linalg import invert
from ._penalty import Penalty
from ._problem import Problem
from ._start import NoSolutionError

_MAX_ROUNDS = 40
# The first exchange offers this share of the edges, and each failure halves the offer.
_FIRST_SHARE = 0.25
# A round that gains less than this share of all the edges' worth counts as a failure.
_NEGLIGIBLE = 1e-4
# An edge is valued given at most this many neighbours, which bounds the work on dense graphs.
_MAX_GIVEN = 16
_POLISHED, _POLISH_STEPS = 1e-12, 5


def refit(
    cov: Floats,
    support: Mask,
    tol: float,
    near: GraphFit | None = None,
    max_iter: int | None = None,
) -> GraphFit:
    """Minimise `<S, T> - log det T` over the T that are zero outside a symmetric support."""
    penalty = Penalty.of("group", 0, 0, zeros=~(support | np.eye(len(cov), dtype=bool))[None])
    problem = Problem(cov[None], np.ones(1), penalty)
    return _engine.solve(problem, tol=tol, max_iter=max_iter, init=near.precision if near else None)


@dataclass(frozen=True)
class Search:
    """An l0 problem on a correlation matrix. An edge (i, j), i < j, is known as `i * p + j`."""

    cov: Floats
    allowed: Mask  # above the diagonal only
    budget: int
    edge_cost: float
    tol: float

    def fit(self, edges: Ints, near: GraphFit | None = None) -> GraphFit:
        """The best fit on these edges."""
        return refit(self.cov, self._support(edges), self.tol, near)

    def polish(self, fit: GraphFit) -> GraphFit:
        """A few more steps. With no penalty the gap is the square of the error in the entries."""
        closer = refit(self.cov, self._support(_edges(fit)), _POLISHED, fit, _POLISH_STEPS)
        return min(fit, closer, key=lambda candidate: candidate.gap)

    def _support(self, edges: Ints) -> Mask:
        support = np.zeros(self.cov.shape, dtype=bool)
        support.flat[edges] = True
        return support | support.T

    def objective(self, fit: GraphFit) -> float:
        """The loss plus the edges' costs."""
        return fit.objective + self.edge_cost * (fit.precision[0].nnz - len(self.cov)) / 2

    def improve(self, fit: GraphFit) -> GraphFit:
        """Add the most promising edges, refit, and drop the weakest, for as long as that helps."""
        p = len(self.cov)
        offer = max(1, int(_FIRST_SHARE * max((fit.precision[0].nnz - p) / 2, min(self.budget, p))))
        promising = self._promising(fit, offer)
        for _ in progress(range(_MAX_ROUNDS), "exchanging edges"):
            trial = self._exchange(fit, promising[:offer])
            gain = self.objective(fit) - self.objective(trial)
            if gain > 0:
                fit, promising = trial, self._promising(trial, offer)
            if gain <= max(_NEGLIGIBLE * (p - self.objective(fit)), p * self.tol):
                offer = min(offer, len(promising)) // 2
                if offer == 0:
                    break
        return fit

    def _exchange(self, fit: GraphFit, offered: Ints) -> GraphFit:
        try:
            wider = self.fit(np.r_[_edges(fit), offered], fit)
            edges, worth = _edges(wider), _worth(wider)
            affordable = worth > self.edge_cost
            kept = edges[affordable][largest(worth[affordable], self.budget)]
            return wider if len(kept) == len(edges) else self.fit(kept, wider)
        except NoSolutionError:
            return fit

    def _promising(self, fit: GraphFit, limit: int) -> Ints:
        """The absent edges that would save the most loss, best first.

        Matching the model's correlation w of one pair to the data's s, and changing nothing else,
        saves the divergence between the two 2 x 2 matrices.
        """
        absent = self.allowed.copy()
        absent.flat[_edges(fit)] = False
        pairs = np.flatnonzero(absent)
        s, w = self.cov.take(pairs), _correlations(fit).take(pairs)
        with np.errstate(divide="ignore", invalid="ignore"):
            saving = 2 * w * (w - s) / (1 - w**2) - np.log((1 - s**2) / (1 - w**2))
        # An edge saves more once the others adapt, so some that look too weak are offered too.
        worthwhile = saving > self.edge_cost / 2
        return pairs[worthwhile][largest(saving[worthwhile], limit)]


def _edges(fit: GraphFit) -> Ints:
    upper = sp.triu(fit.precision[0], 1, format="coo")
    return upper.row.astype(np.intp) * upper.shape[0] + upper.col


def _correlations(fit: GraphFit) -> Floats:
    """The fitted model's correlations."""
    precision = fit.precision[0]
    linked = np.flatnonzero(precision.getnnz(axis=0) > 1)
    model = np.eye(precision.shape[0])
    if len(linked) and (inverted := invert(precision[linked][:, linked].toarray()[None])):
        scale = inverted[0][0].diagonal() ** -0.5
        model[np.ix_(linked, linked)] = inverted[0][0] * np.outer(scale, scale)
    return model


def _worth(fit: GraphFit) -> Floats:
    """About how much loss each edge saves.

    That is `-log(1 - r^2)`, r being the correlation of its ends given their common neighbours. It
    is exact for an edge that a chordal graph can lose and stay chordal.
    """
    model, adjacent = _correlations(fit), fit.precision[0].toarray() != 0
    rows, cols = np.divmod(_edges(fit), len(model))
    np.fill_diagonal(adjacent, False)
    common = adjacent[rows] & adjacent[cols]
    common &= common.cumsum(axis=1, dtype=np.int32) <= _MAX_GIVEN
    n_common, squares = common.sum(axis=1), np.empty(len(rows))
    for size in np.unique(n_common):
        at = np.flatnonzero(n_common == size)
        given = np.nonzero(common[at])[1].reshape(len(at), size)
        clique = np.column_stack([rows[at], cols[at], given])
        inverse = np.linalg.inv(model[clique[:, :, None], clique[:, None, :]])
        squares[at] = inverse[:, 0, 1] ** 2 / (inverse[:, 0, 0] * inverse[:, 1, 1])
    return -np.log1p(-squares)


def largest(values: Floats, n: int) -> Ints:
    """The positions of the n largest values, largest first."""
    top = np.argpartition(-values, n)[:n] if n < len(values) else np.arange(len(values))
    return top[np.argsort(-values[top], kind="stable")]
