"""The joint graphical lasso on an AnnData."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .. import _arguments
from .._stored import Networks
from .._types import Floats, Ints
from ..pp._covariances import MIN_VARYING
from ..select._ebic import GAMMA
from ..solve._checks import class_weights
from ..solve._penalty import KINDS
from ._data import Inputs
from ._lasso import Lasso, score_columns
from ._tool import diagnose, run

_POWER_OF_SIZE = {"equal": 0.0, "sqrt": 0.5, "size": 1.0}


def joint_graph(
    adata: AnnData,
    groupby: str | None = None,
    *,
    lambda1: float | None = None,
    lambda2: float | None = None,
    n_edges: int | None = None,
    penalty: str = "group",
    edge_weights: Any = None,
    zeros: Any = None,
    penalize_diagonal: bool | Literal["lambda2"] = False,
    groups: Iterable[Any] | None = None,
    layer: str | None = None,
    mask_var: Any = ...,
    standardize: bool = True,
    weights: str | Sequence[float] = "sqrt",
    min_varying: int = MIN_VARYING,
    missing: str = "raise",
    select: str = "ebic",
    gamma: float = GAMMA,
    method: str = "auto",
    tol: float = 1e-6,
    max_iter: int | None = None,
    key_added: str = "joint_graph",
    copy: bool = False,
) -> AnnData | None:
    """Fit one network for each class, letting the classes borrow strength from each other.

    The model is that of :func:`glplugin.solve.joint_graphical_lasso`.

    Parameters
    ----------
    groupby
        The `obs` column of the classes. By default the only categorical column, or else the first
        of `cell_type`, `celltype`, `condition`, `label`, `bulk_labels`, `leiden` and `louvain`.
    lambda1
        The weight on sparsity. By default it is chosen, by `select` or to meet `n_edges`.
    lambda2
        The weight on similarity. By default it is chosen along with `lambda1` by `select`, and is
        otherwise a tenth of `lambda1`.
    n_edges
        Choose `lambda1` so that a class has about this many edges on average.
    penalty
        "group" and "max" make the classes share edges. "fused" makes neighbouring classes share
        values, and "pairwise" all classes.
    edge_weights
        Factors on the penalty of some pairs; the others keep 1. A table with the columns `source`,
        `target` and `weight`, or a `varp` key whose matrix is taken as it is. A table is a data
        frame, a list of rows, or the path of a .csv, .tsv or .txt file.
    zeros
        Pairs that are to have no edge. A table with the columns `source`, `target` and, for a pair
        that is held in one class only, `group`; or a `varp` key whose non-zero entries mark them.
    penalize_diagonal
        True extends both penalty terms to the diagonal, and "lambda2" only the second.
    groups
        The classes to fit, in order. By default all, in the order of the categories.
    layer
        The layer to use, in place of `X`.
    mask_var
        The features to fit: a boolean mask, the name of a `var` column of one, or None for all.
        By default `highly_variable` if `var` has it, and otherwise the 2,000 most variable.
    standardize
        Fit correlations, so that a penalty means the same on any data. False fits covariances.
    weights
        The class weights: "sqrt" (the root of the size), "size" or "equal", each scaled to a mean
        of 1, or a number for each class. With equal weights, small classes get the most edges.
    min_varying, missing
        What to do with features that hardly vary, and with NaN: see
        :func:`glplugin.pp.covariances`.
    select
        How to choose penalties. "ebic" is the extended BIC of a refit on each graph's edges.
    gamma
        The extended BIC's parameter. Larger values give sparser graphs, and 0 gives the BIC.
    method, tol, max_iter
        The solver's settings.
    key_added
        The name to store the result under. An earlier result of that name is replaced.
    copy
        Return a copy that holds the result, and leave `adata` as it is.

    Returns
    -------
    None, or the copy. Sets a matrix of partial correlations in `varp` for each class, the
    precisions' diagonals in `varm`, and `uns[key_added]`. Read them with `gl.get`.
    """
    return run(JointGraph, locals())


@dataclass(frozen=True)
class JointGraph(Lasso):
    """The model of `joint_graph`."""

    tool = "joint_graph"
    guesses_groupby = True

    lambda2: float | None
    penalty: str
    weights: str | Sequence[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lambda2 is not None:
            _arguments.number(self.lambda2, "lambda2")
        _arguments.choice(self.penalty, "penalty", KINDS)
        if isinstance(self.weights, str):
            _arguments.choice(self.weights, "weights", _POWER_OF_SIZE)

    def fit(self, inputs: Inputs) -> Networks:
        data, weights = inputs.data, self._class_weights(inputs.data.n_obs)
        lambda1, lambda2, fit, scores = self.solve(
            data.matrices,
            data.n_obs,
            inputs.zeros,
            self.lambda2,
            subject="the joint graph",
            penalty=self.penalty,
            weights=weights,
            edge_weights=inputs.priors.edge_weights,
        )
        chosen = {"lambda1": lambda1, "lambda2": lambda2}
        diagnostics = diagnose(fit) | chosen | {"weight": weights}
        networks = self.networks(inputs, fit.precision, fit.objective, diagnostics)
        return replace(networks, params=networks.params | chosen, path=score_columns(scores))

    def _class_weights(self, n_obs: Ints) -> Floats:
        if not isinstance(self.weights, str):
            return class_weights(self.weights, len(n_obs))
        weights: Floats = np.power(n_obs, _POWER_OF_SIZE[self.weights])
        return weights / weights.mean()
