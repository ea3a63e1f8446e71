"""A problem with every class scaled to a unit diagonal, for the methods that split it in two.

ADMM and the proximal point algorithm measure distances between matrices, so they depend on the
units. Here the covariances are correlations, precisions are scaled to match, and the inner product
carries the class weights. In that geometry the thesis's formulas hold as they are written.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Floats
from ._linalg import diagonals
from ._penalty import Entries
from ._problem import Problem


class Prox(NamedTuple):
    """A prox's answer, the penalty there, and a generalised Jacobian of the map."""

    point: Floats
    precision: Floats  # `point` in the user's units, where fused values are exactly equal
    penalty: float
    jacobian: Callable[[Floats], Floats]


class Scaled:
    """A scaled covariance is `W / units`, and a scaled precision `T * units`."""

    def __init__(self, problem: Problem) -> None:
        deviations = np.sqrt(diagonals(problem.cov))
        self.problem = problem
        self.units: Floats = deviations[:, :, None] * deviations[:, None, :]
        self.cov: Floats = problem.cov / self.units
        self.weights: Floats = problem.weights
        self._entries = Entries(*np.triu_indices(problem.n_features))
        self._terms = problem.penalty.on(self._entries, problem.n_classes)
        self._units = self._entries.take(self.units)

    def inner(self, left: Floats, right: Floats) -> float:
        """The inner product of two stacks."""
        return float(np.einsum("kij,kij->k", left, right) @ self.weights)

    def norm(self, stack: Floats) -> float:
        """The norm that goes with `inner`."""
        return float(np.sqrt(self.inner(stack, stack)))

    def prox(self, centre: Floats, step: float) -> Prox:
        """The minimiser of `norm(T - centre)^2 / 2 + step penalty(T)`."""
        entries, terms, units = self._entries, self._terms, self._units
        gain = self.weights * units / step
        x = terms.prox(gain * entries.take(centre), gain * units)
        live = np.asarray(x.any(axis=1))
        entries, terms = entries.subset(live), terms.subset(live)
        x, gain, units = x[live], gain[live], units[live]
        metric = gain * units

        def jacobian(direction: Floats) -> Floats:
            change = terms.jacobian(x, metric, gain * entries.take(direction))
            return entries.put(np.zeros_like(direction), change * units)

        precision = entries.put(np.zeros_like(centre), x)
        penalty = float(entries.multiplicity @ terms.values(x))
        return Prox(precision * self.units, precision, penalty, jacobian)
