"""Block coordinate ascent on the dual, a column at a time, with an active set.

Holding the rest of each W fixed, column j of the precisions (t off the diagonal, d on it) minimises

    sum_k w_k (t_k' W_k t_k / d_k + 2 s_k' t_k + s_kjj d_k - log d_k) + penalty,

after which column j of W is `-W t / d`. That keeps W positive definite however roughly t is found.
With one class this is the graphical lasso of Friedman, Hastie and Tibshirani (2008). With several,
each coordinate step is the prox of one edge's vector of classes.
"""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from ._active_set import ActiveSet, clear, set_edge, shuffle, value
from ._compile import kernel
from ._linalg import add_scaled, combine_rows, diagonals, mirror_upper
from ._penalty import Penalty
from ._penalty.held import HELD
from ._penalty.matrix import term_weights
from ._penalty.terms import prox_one
from ._problem import Problem

# A column is solved to this share of the last sweep's movement: more is undone by the next sweep.
_COLUMN_ACCURACY = 0.05
_MAX_PASSES = 50
_MAX_ROUNDS = 2
# Once the support has settled, overshooting each column saves up to a third of the sweeps.
_OVERSHOOT = 1.25
_SETTLED = 0.1
_MAX_DIAGONAL_STEPS = 60


class _Data(NamedTuple):
    """The problem and the iterate. Row j of `columns` is the latest estimate of column j."""

    cov: Floats
    weights: Floats
    penalty: Penalty
    w: Floats
    columns: Floats
    scale: Floats  # turns W into correlations


class _Scratch(NamedTuple):
    work: Ints  # for the prox
    gram: Floats  # by class: W on its members
    local: Floats  # by class and slot: W t
    product: Floats  # by class and feature: W t
    marks: Floats  # by feature
    d: Floats  # by class, as are the rest
    q: Floats  # t' W t
    rate: Floats  # w / d
    a: Floats  # from here on: the arguments and the answer of one prox
    b: Floats
    l1: Floats
    x: Floats


class Descent:
    """The state between sweeps."""

    def __init__(self, problem: Problem, covariance: Floats, precision: Floats) -> None:
        """Start from a positive definite dual point and any guess, and take both over."""
        n, p = problem.n_classes, problem.n_features
        scale = 1 / np.sqrt(diagonals(problem.cov))
        self.covariance = covariance
        self.moved = 1.0
        self._data = _Data(
            problem.cov, problem.weights, problem.penalty, covariance, precision, scale
        )
        self._active = ActiveSet.empty(n, p)
        # The pages of `gram` that are never touched take no memory.
        shapes = [(n, p * p), (n, p), (n, p), (p,), *[(n,)] * 7]
        self._scratch = _Scratch(np.empty(n, dtype=np.intp), *map(np.empty, shapes))

    def sweep(self, *, overshoot: bool = True) -> None:
        """Update every column once. `moved` is then a column's typical change, in correlations."""
        accuracy = _COLUMN_ACCURACY * min(self.moved, 0.3)
        relaxation = _OVERSHOOT if overshoot and self.moved < _SETTLED else 1.0
        self.moved = _sweep(self._data, self._active, self._scratch, accuracy, relaxation)

    def precision(self) -> Floats:
        """Symmetric precisions. Each entry is taken whole from the later column, ties intact."""
        precision = self._data.columns.transpose(0, 2, 1).copy()
        for matrix in precision:
            mirror_upper(matrix)
        return precision


@kernel
def _sweep(
    data: _Data, active: ActiveSet, scratch: _Scratch, accuracy: float, relaxation: float
) -> float:
    n_classes, p, _ = data.cov.shape
    negligible, moved = 0.0, 0.0
    for weight in data.weights:
        negligible += weight * accuracy**2
    for j in range(p):
        _load(data, active, scratch, j)
        for _ in range(_MAX_ROUNDS):
            _gather(data, active, scratch)
            for _ in range(_MAX_PASSES):
                if _pass(data, active, scratch, j) <= negligible:
                    break
            if _admit(data, active, scratch, j) <= negligible:
                break
        moved += _store(data, active, scratch, j, relaxation)
    return math.sqrt(moved / (n_classes * p))


@kernel
def _load(data: _Data, active: ActiveSet, scratch: _Scratch, j: int) -> None:
    """Move column j into the active set."""
    columns, marks = data.columns, scratch.marks
    n_classes, p, _ = columns.shape
    clear(active)
    for i in range(p):
        marks[i] = 0.0
    for k in range(n_classes):
        scratch.d[k] = columns[k, j, j]
        for i in range(p):
            marks[i] += abs(columns[k, j, i])
    for i in range(p):
        if marks[i] > 0 and i != j:
            l2 = term_weights(data.penalty, j, i, scratch.l1)
            for k in range(n_classes):
                scratch.x[k], columns[k, j, i] = columns[k, j, i], 0.0
            set_edge(active, i, scratch.x, scratch.l1, l2)


@kernel
def _gather(data: _Data, active: ActiveSet, scratch: _Scratch) -> None:
    """Copy each class's active part of W to where it stays in cache, and multiply it by t."""
    for k in range(len(data.w)):
        m, members, t = active.sizes[k], active.members[k], active.t[k]
        for slot in range(m):
            source, row = data.w[k, members[slot]], scratch.gram[k, slot * m :]
            total = 0.0
            for other in range(m):
                row[other] = source[np.uintp(members[other])]
                total += row[other] * t[other]
            scratch.local[k, slot] = total


@kernel
def _pass(data: _Data, active: ActiveSet, scratch: _Scratch, j: int) -> float:
    """Step once on each active edge, then on the diagonal; return the sum of squared steps."""
    work, gram, local, _, _, d, q, rate, a, b, _, x = scratch
    t, n_classes, moved = active.t, len(data.cov), 0.0
    for k in range(n_classes):
        rate[k] = data.weights[k] / d[k]
    # In a fixed order, coordinate descent crawls when one factor drives all features, as the
    # market drives stocks.
    shuffle(active)
    for e in active.order[: active.n_edges[0]]:
        slots, i = active.slots[e], active.features[e]
        for k in range(n_classes):
            slot, weight = slots[k], data.weights[k]
            a[k], b[k] = 1.0, 0.0
            if slot >= 0:
                a[k] = rate[k] * gram[k, slot * (active.sizes[k] + 1)]
                b[k] = a[k] * t[k, slot] - rate[k] * local[k, slot] - weight * data.cov[k, j, i]
        prox_one(data.penalty.kind, b, a, active.l1[e], active.l2[e], x, work)
        for k in range(n_classes):
            slot, m = slots[k], active.sizes[k]
            if slot >= 0 and x[k] != t[k, slot]:
                step, t[k, slot] = x[k] - t[k, slot], x[k]
                moved += a[k] * step * step
                add_scaled(local[k], step, gram[k, slot * m :], m)
    for k in range(n_classes):
        q[k] = 0.0
        for slot in range(active.sizes[k]):
            q[k] += t[k, slot] * local[k, slot]
    _solve_diagonal(data, scratch, j)
    return moved


@kernel
def _solve_diagonal(data: _Data, scratch: _Scratch, j: int) -> None:
    """Minimise over d: in closed form, or by damped proximal Newton steps if it is penalised."""
    work, _, _, _, _, d, q, _, a, b, l1, x = scratch
    l2 = term_weights(data.penalty, j, j, l1)
    if l2 == 0:
        for k in range(len(d)):
            s = data.cov[k, j, j]
            d[k] = (1 + math.sqrt(1 + 4 * s * max(q[k], 0.0))) / (2 * s)
        return
    for _ in range(_MAX_DIAGONAL_STEPS):
        for k in range(len(d)):
            weight, ratio = data.weights[k], q[k] / d[k]
            a[k] = weight * (1 + 2 * ratio) / d[k] ** 2
            b[k] = a[k] * d[k] + weight * ((1 + ratio) / d[k] - data.cov[k, j, j])
        prox_one(data.penalty.kind, b, a, l1, l2, x, work)
        largest = 0.0
        for k in range(len(d)):
            largest = max(largest, abs(x[k] / d[k] - 1))
        for k in range(len(d)):
            d[k] = x[k] if largest < 0.25 else d[k] + (x[k] - d[k]) / (1 + largest * 2)
        if largest < 1e-8:
            break


@kernel
def _admit(data: _Data, active: ActiveSet, scratch: _Scratch, j: int) -> float:
    """Compute `W t` in full and step wherever a zero wants to move; return the squared steps."""
    cov, weights, penalty, w, _, _ = data
    work, _, _, product, marks, d, _, _, a, b, l1, x = scratch
    n_classes, p, _ = cov.shape
    for i in range(p):
        marks[i] = active.edges[i] + 1
    uniform = 0.0 if penalty.edge_weights.size else penalty.lambda1
    for k in range(n_classes):
        row, s, weight, rate = product[k], cov[k, j], weights[k], weights[k] / d[k]
        combine_rows(w[k], active.members[k], active.t[k], active.sizes[k], row)
        for i in range(p):
            marks[i] += max(abs(rate * row[i] + weight * s[i]) - uniform, 0.0)
    moved = 0.0
    for i in range(p):
        if marks[i] == 0 or i == j:
            continue
        e, l2, vacant = active.edges[i], term_weights(penalty, j, i, l1), False
        for k in range(n_classes):
            vacant |= l1[k] != HELD and (e < 0 or active.slots[e, k] < 0)
        if not vacant:
            continue
        for k in range(n_classes):
            rate = weights[k] / d[k]
            a[k] = rate * w[k, i, i]
            b[k] = a[k] * value(active, e, k) - rate * product[k, i] - weights[k] * cov[k, j, i]
        prox_one(penalty.kind, b, a, l1, l2, x, work)
        grows = False
        for k in range(n_classes):
            grows |= x[k] != 0 and (e < 0 or active.slots[e, k] < 0)
        if grows:
            for k in range(n_classes):
                step = x[k] - value(active, e, k)
                if step != 0:
                    moved += a[k] * step * step
                    add_scaled(product[k], step, w[k, i], p)
            set_edge(active, i, x, l1, l2)
    return moved


@kernel
def _store(data: _Data, active: ActiveSet, scratch: _Scratch, j: int, relaxation: float) -> float:
    """Write column j of the precisions and of W, and return the squared change in W."""
    _, _, _, w, columns, scale = data
    n_classes, p, _ = w.shape
    d, q = scratch.d, scratch.q
    for k in range(n_classes):
        q[k] = 0.0
        for slot in range(active.sizes[k]):
            i = active.members[k, slot]
            q[k] += active.t[k, slot] * scratch.product[k, i]
            columns[k, j, i] = active.t[k, slot]
    _solve_diagonal(data, scratch, j)
    moved = 0.0
    for k in range(n_classes):
        columns[k, j, j] = d[k]
        product, row, rate, squares = scratch.product[k], w[k, j], -1 / d[k], 0.0
        product[j] = -1 - q[k] / d[k]
        for i in range(p):
            step = rate * product[i] - row[i]
            squares += (step * scale[k, i]) ** 2
            row[i] += relaxation * step
        for i in range(p):
            w[k, i, j] = row[i]
        moved += squares * scale[k, j] ** 2
    return moved
