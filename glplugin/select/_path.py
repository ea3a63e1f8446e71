"""Warm-started fits along a line of penalties."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..solve import _engine
from ..solve._fit import GraphFit
from ..solve._problem import Problem
from ..solve._screening import largest_lambda1

_SHRINK = 0.88
# A path ends after this many different graphs, or where lambda1 has lost all its digits.
MAX_GRAPHS, _MAX_STEPS = 60, 250
# A trial fit only has to get its edges right. The chosen one is solved again, to the user's `tol`.
_TOL = 1e-4


class Trial(NamedTuple):
    """A pair of penalties and the fit there."""

    lambda1: float
    lambda2: float
    fit: GraphFit

    @property
    def n_edges(self) -> int:
        """Summed over the classes."""
        return sum((matrix.nnz - matrix.shape[0]) // 2 for matrix in self.fit.precision)


@dataclass(frozen=True)
class Path:
    """The penalties `(lambda1, lambda2 + ratio * lambda1)` of a problem."""

    problem: Problem
    lambda2: float = 0.0
    ratio: float = 0.0
    on_diagonal: bool = False  # whether lambda1 applies there too

    @cached_property
    def top(self) -> float:
        """The least `lambda1` that leaves no edge."""
        return largest_lambda1(self.problem, lambda2=self.lambda2, ratio=self.ratio)

    def at(self, lambda1: float, near: Trial | None = None) -> Trial:
        """The fit at one point."""
        lambda2 = self.lambda2 + self.ratio * lambda1
        penalty = self.problem.penalty._replace(lambda1=lambda1, lambda2=lambda2)
        problem = replace(self.problem, penalty=penalty)
        fit = _engine.solve(
            problem.with_l1_on_diagonal() if self.on_diagonal else problem,
            tol=_TOL,
            init=None if near is None else near.fit.precision,
        )
        return Trial(lambda1, lambda2, fit)

    def __iter__(self) -> Iterator[Trial]:
        """Fits from the empty graph to ever denser ones, passing over those that add nothing."""
        trial, n_edges, n_graphs = None, -1, 0
        for step in range(_MAX_STEPS if self.top > 0 else 1):
            trial = self.at(self.top * _SHRINK**step, trial)
            if trial.n_edges != n_edges:
                yield trial
                n_edges, n_graphs = trial.n_edges, n_graphs + 1
            if n_graphs == MAX_GRAPHS or n_edges == self._possible_edges:
                return

    @cached_property
    def _possible_edges(self) -> int:
        n_classes, p, _ = self.problem.cov.shape
        zeros = self.problem.penalty.zeros
        held = np.count_nonzero(zeros) * n_classes // max(len(zeros), 1)
        return int(n_classes * p * (p - 1) - held) // 2
