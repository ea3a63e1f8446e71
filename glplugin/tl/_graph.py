"""The graphical lasso on each class of an AnnData by itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from anndata import AnnData

from .._progress import progress
from .._stored import Networks
from ..pp._covariances import MIN_VARYING, ClassCovariances
from ..select._ebic import GAMMA
from ._lasso import Lasso, score_columns
from ._tool import run


def graph(
    adata: AnnData,
    groupby: str | None = None,
    *,
    lambda1: float | None = None,
    n_edges: int | None = None,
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

    def fit(self, data: ClassCovariances) -> Networks:
        zeros, n_classes = data.zeros, len(data.labels)
        solved = [
            self.solve(
                data.matrices[k, None],
                data.n_obs[k, None],
                zeros[k, None],
                0.0,
                subject=f"class {data.labels[k]!r}",
            )
            for k in progress(range(n_classes), "classes", n_classes)
        ]
        path = score_columns([score for one in solved for score in one.scores])
        if path:
            path["class_index"] = [k for k, one in enumerate(solved) for _ in one.scores]
        return self.networks(
            data,
            [one.fit.precision[0] for one in solved],
            sum(one.fit.objective for one in solved),
            {name: [one.diagnostics[name] for one in solved] for name in solved[0].diagnostics},
            path,
        )
