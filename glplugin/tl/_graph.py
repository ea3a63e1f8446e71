"""The graphical lasso on each class of an AnnData by itself."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from anndata import AnnData

from .._progress import progress
from .._stored import Networks
from ..pp._covariances import MIN_VARYING
from ..select._ebic import GAMMA
from ._data import Inputs
from ._lasso import Lasso, score_columns
from ._tool import run


def graph(
    adata: AnnData,
    groupby: str | None = None,
    *,
    lambda1: float | None = None,
    n_edges: int | None = None,
    edge_weights: Any = None,
    zeros: Any = None,
    penalize_diagonal: bool = False,
    groups: Iterable[Any] | None = None,
    layer: str | None = None,
    mask_var: Any = ...,
    standardize: bool = True,
    min_varying: int = MIN_VARYING,
    missing: str = "raise",
    select: str = "ebic",
    gamma: float = GAMMA,
    method: str = "auto",
    tol: float = 1e-6,
    max_iter: int | None = None,
    key_added: str = "graph",
    copy: bool = False,
) -> AnnData | None:
    """Fit a graphical lasso to each class separately, or to all observations.

    The arguments and the stored result are those of :func:`joint_graph`, except that
    `groupby=None` means all observations, and that `select` or `n_edges` chooses a `lambda1` for
    each class.
    """
    return run(Graph, locals())


@dataclass(frozen=True)
class Graph(Lasso):
    """The model of `graph`."""

    tool = "graph"

    def fit(self, inputs: Inputs) -> Networks:
        data = inputs.data
        solved = [
            self.solve(
                cov,
                data.n_obs[k, None],
                zeros,
                0.0,
                subject=f"class {data.labels[k]!r}",
                edge_weights=inputs.priors.edge_weights,
            )
            for k, (cov, zeros) in enumerate(
                progress(inputs.by_class(), "classes", len(data.labels))
            )
        ]
        path = score_columns([score for one in solved for score in one.scores])
        if path:
            path["class_index"] = [k for k, one in enumerate(solved) for _ in one.scores]
        fits, penalties = [one.fit for one in solved], [one.lambda1 for one in solved]
        networks = self.networks_of_each(inputs, fits, lambda1=penalties, lambda2=0.0)
        return replace(networks, path=path)
