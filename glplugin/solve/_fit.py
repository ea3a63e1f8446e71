"""What the graph solvers return."""

from dataclasses import dataclass
from typing import Any

from .._messages import warn


@dataclass(frozen=True)
class Fit:
    """The fields that every fit has."""

    objective: float
    converged: bool
    n_iter: int


@dataclass(frozen=True)
class GraphFit(Fit):
    """The answer to a convex graph problem.

    Attributes
    ----------
    precision
        A CSR matrix, or a list with one for each class. Zeros are exact, and each matrix is
        exactly symmetric and positive definite.
    objective
        The objective at `precision`.
    gap
        How far `objective` can be from the optimum, per feature and unit of class weight.
    converged
        Whether `gap` is within the tolerance.
    n_iter
        The method's outer iterations, without its warm start. For `auto`, the most that any
        connected component took.
    """

    precision: Any
    gap: float


@dataclass(frozen=True)
class L0GraphFit(Fit):
    """A local optimum of an l0 graph problem.

    Attributes
    ----------
    precision
        A CSR matrix with exact zeros, exactly symmetric and positive definite.
    objective
        The objective at `precision`, with the ridge and any edge costs.
    converged
        Whether the search ended by itself and `precision` is the best fit on its edges.
    n_iter
        The outer iterations of penalty decomposition.
    """

    precision: Any


def warn_unconverged(message: str) -> None:
    """Issue scikit-learn's `ConvergenceWarning`, which is too slow to import in advance."""
    from sklearn.exceptions import ConvergenceWarning

    warn(message, ConvergenceWarning)
