"""What the two graphical lasso tools share: settle the penalties, then solve."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from .. import _arguments
from .._messages import warn
from .._types import Floats, Ints, Mask
from ..select import _budget, _ebic
from ..select._path import Path
from ..solve import GraphFit, joint_graphical_lasso
from ..solve._checks import penalize_diagonal
from ..solve._engine import MAX_ITER
from ..solve._graphical import checked_problem
from ._tool import Model

# lambda2 over lambda1: the thesis's choice, and the values that selection compares.
_RATIO, _RATIOS = 0.1, (0.1, 0.5, 2.5)


class Solved(NamedTuple):
    """The penalties that were used, the fit, and the scores of any that were tried."""

    lambda1: float
    lambda2: float
    fit: GraphFit
    scores: list[_ebic.Score]


@dataclass(frozen=True)
class Lasso(Model):
    """The arguments that both tools have."""

    methods = tuple(MAX_ITER)

    lambda1: float | None
    n_edges: int | None
    select: str
    gamma: float
    penalize_diagonal: bool | Literal["lambda2"]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lambda1 is not None and self.n_edges is not None:
            raise ValueError("give lambda1 or n_edges, not both: each one decides the other")
        if self.lambda1 is not None:
            _arguments.number(self.lambda1, "lambda1")
        if self.n_edges is not None:
            _arguments.whole(self.n_edges, "n_edges")
        _arguments.choice(self.select, "select", ("ebic",))
        _arguments.number(self.gamma, "gamma")
        penalize_diagonal(self.penalize_diagonal)

    def solve(
        self,
        cov: Floats,
        n_obs: Ints,
        zeros: Mask,
        lambda2: float | None,
        *,
        subject: str,
        **model: Any,
    ) -> Solved:
        """Fit one covariance or a stack. `subject` names it in the warning about an empty graph."""
        model |= {"zeros": zeros, "penalize_diagonal": self.penalize_diagonal}
        problem = checked_problem(cov, 0, 0, **model)
        ratio = _RATIO if lambda2 is None else 0.0
        path = Path(problem, lambda2 or 0.0, ratio, self.penalize_diagonal is True)
        start = None
        scores: list[_ebic.Score] = []
        if self.lambda1 is not None:
            lambda1, lambda2 = self.lambda1, path.lambda2 + path.ratio * self.lambda1
        elif self.n_edges is not None:
            lambda1, lambda2, start = _budget.match_edges(path, self.n_edges)
        else:
            both = lambda2 is None and problem.n_classes > 1
            paths = [replace(path, ratio=ratio) for ratio in _RATIOS] if both else [path]
            (lambda1, lambda2, start), scores = _ebic.select(paths, n_obs, self.gamma)
        fit = joint_graphical_lasso(cov, lambda1, lambda2, init=start, **model, **self.solver)
        p, precisions = problem.n_features, fit.precision if cov.ndim == 3 else [fit.precision]
        if p > 1 and self.n_edges != 0 and all(matrix.nnz == p for matrix in precisions):
            self._warn_empty(subject, lambda1, path.top)
        return Solved(float(lambda1), float(lambda2), fit, scores)

    def _warn_empty(self, subject: str, lambda1: float, largest: float) -> None:
        if largest == 0:
            remedy = "no lambda1 gives any: lambda2 is too large, or too few features vary"
        elif self.lambda1 is None:
            remedy = f"eBIC finds none worth its price; they appear below lambda1={largest:.4g}"
        else:
            remedy = f"the largest useful lambda1 is {largest:.4g}"
        warn(f"{subject} has no edges at lambda1={lambda1:.4g}; {remedy}")


def score_columns(scores: list[_ebic.Score]) -> dict[str, Any]:
    """The scores as the columns of a table."""
    return dict(zip(_ebic.Score._fields, zip(*scores, strict=True), strict=False))
