"""The duality gap that every method stops on.

It is computed from the answer alone: invert it, move the inverse to a feasible dual point, and
subtract the two objectives. Both shift by the same constant when the data changes units, so the
gap, which is given per feature and unit of class weight, does not depend on them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .._types import Floats
from ._linalg import diagonals, invert, logdet
from ._problem import Candidates, Problem


@dataclass(frozen=True)
class Iterate:
    """Positive definite precisions, with all that follows from their inverses."""

    problem: Problem
    precision: Floats
    covariance: Floats
    logdets: Floats

    @cached_property
    def candidates(self) -> Candidates:
        """The entries that are non-zero or may want to be."""
        return self.problem.candidates(self.covariance, self.precision)

    @cached_property
    def values(self) -> Floats:
        """The precisions at the candidates."""
        return self.candidates.entries.take(self.precision)

    @cached_property
    def objective(self) -> float:
        """The primal objective."""
        entries, terms, _ = self.candidates
        weights = self.problem.weights
        fit = np.einsum("ek,ek,k->e", entries.take(self.problem.cov), self.values, weights)
        linear = (entries.multiplicity * (fit + terms.values(self.values))).sum()
        return float(linear - weights @ self.logdets)

    @cached_property
    def gap(self) -> float:
        """An upper bound on the distance from the optimal objective; infinite if far off."""
        problem = self.problem
        dual = feasible(problem, self.covariance, self.candidates)
        bound = sum(w * logdet(matrix) for w, matrix in zip(problem.weights, dual, strict=True))
        return max(float(self.objective - bound) / problem.size - 1, 0.0)

    @property
    def error(self) -> float:
        """What must be within the tolerance."""
        return self.gap


class Certified(Protocol):
    """An answer that knows how good it is."""

    @property
    def error(self) -> float:
        """What must be within the tolerance."""


Answer = TypeVar("Answer", bound=Certified)


class Outcome(NamedTuple, Generic[Answer]):
    """Where a method stopped, and after how many outer iterations."""

    iterate: Answer
    n_iter: int


def evaluate(problem: Problem, precision: Floats) -> Iterate | None:
    """The iterate at symmetric `precision`, or None unless that is positive definite."""
    inverted = invert(precision)
    return None if inverted is None else Iterate(problem, precision, *inverted)


def salvage(problem: Problem, precision: Floats) -> Iterate:
    """The iterate at `precision`, with its edges shrunk if it is not positive definite."""
    diagonal = diagonals(precision)
    if np.isfinite(precision).all() and (diagonal > 0).all():
        for shrink in (1.0, 0.9, 0.5, 0.1):
            trial = shrink * precision
            diagonals(trial)[:] = diagonal
            if iterate := evaluate(problem, trial):
                return iterate
    empty = evaluate(problem, problem.empty_graph())
    assert empty is not None
    return empty


def feasible(problem: Problem, covariance: Floats, candidates: Candidates) -> Floats:
    """Move `covariance` to meet the dual constraints. The result may be indefinite."""
    entries, terms, pull = candidates
    moved = entries.take(problem.cov) + terms.into_ball(pull) / problem.weights
    return entries.put(covariance.copy(), moved)
