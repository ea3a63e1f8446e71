"""The convex problems stated afresh for CVXPY, as an independent check."""

import cvxpy as cp
import numpy as np

SIMILARITY = {
    "group": lambda x: cp.norm(x, 2, axis=0),
    "fused": lambda x: cp.sum(cp.abs(x[1:] - x[:-1]), axis=0),
    "pairwise": lambda x: sum(cp.abs(x[k] - x[m]) for k in range(x.shape[0]) for m in range(k)),
    "max": lambda x: cp.max(cp.abs(x), axis=0),
}


def minimum(objective, constraints=()):
    return cp.Problem(cp.Minimize(objective), list(constraints)).solve(solver=cp.CLARABEL)


def joint_penalty(
    matrices, lambda1, lambda2, penalty="group", edge_weights=None, penalize_diagonal=False
):
    p = matrices[0].shape[0]
    scale = np.ones((p, p)) if edge_weights is None else edge_weights
    off = scale * (1 - np.eye(p))
    entries = cp.vstack([cp.vec(matrix, order="C") for matrix in matrices])
    total = lambda1 * cp.sum(
        cp.abs(entries) @ (scale if penalize_diagonal is True else off).ravel()
    )
    if lambda2:
        total += (
            lambda2 * SIMILARITY[penalty](entries) @ (scale if penalize_diagonal else off).ravel()
        )
    return total


def held(matrices, zeros):
    if zeros is None:
        return []
    masks = np.broadcast_to(zeros, (len(matrices), *matrices[0].shape))
    return [matrix[mask] == 0 for matrix, mask in zip(matrices, masks, strict=True) if mask.any()]


def likelihood(cov, matrices, weights=None):
    weights = np.ones(len(cov)) if weights is None else weights
    terms = zip(weights, cov, matrices, strict=True)
    return sum(w * (cp.trace(s @ t) - cp.log_det(t)) for w, s, t in terms)


def joint(cov, lambda1, lambda2, weights=None, zeros=None, **penalty):
    matrices = [cp.Variable(s.shape, symmetric=True) for s in cov]
    return minimum(
        likelihood(cov, matrices, weights) + joint_penalty(matrices, lambda1, lambda2, **penalty),
        held(matrices, zeros),
    )
