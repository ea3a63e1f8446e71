"""What every graph tool does: take covariances from the data, fit a model, store the networks.

The workflow runs the same three steps as separate jobs.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from anndata import AnnData

from .. import _arguments, _stored
from .._anndata import matrix, writable
from .._messages import logger, warn
from .._stored import Networks
from ..pp._blocks import variances
from ..pp._classes import guess_groupby
from ..pp._counts import looks_like_counts
from ..pp._covariances import MISSING, ClassCovariances, covariances
from ..pp._filter import most_variable

_DEFAULT_FEATURES = 2_000


@dataclass(frozen=True)
class Settings:
    """Some of a tool's arguments, checked when they are gathered."""

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> Self:
        return cls(**{name: arguments[name] for name in cls.names()})


@dataclass(frozen=True)
class Data(Settings):
    """The arguments that decide the covariances."""

    groupby: str | None
    groups: Iterable[Any] | None
    layer: str | None
    mask_var: Any
    standardize: bool
    min_varying: int
    missing: str

    def __post_init__(self) -> None:
        _arguments.flag(self.standardize, "standardize")
        _arguments.whole(self.min_varying, "min_varying", least=1)
        _arguments.choice(self.missing, "missing", MISSING)

    def covariances(
        self, adata: AnnData, *, guess: bool
    ) -> tuple[ClassCovariances, dict[str, Any]]:
        """The covariances, and the parameters to record. `guess` lets `groupby` be inferred."""
        values, data = matrix(adata, self.layer), self
        if guess and data.groupby is None:
            data = replace(data, groupby=guess_groupby(adata))
        if data.mask_var is ...:
            data = replace(data, mask_var=_default_mask(adata, values))
        found = covariances(adata, **vars(data))
        if looks_like_counts(values):
            warn(
                "the data looks like raw counts, whose correlations mostly reflect depth or "
                "length; normalise it first, with sc.pp.normalize_total and sc.pp.log1p for "
                "expression, or gl.pp.log_entropy for text"
            )
        mask_name = data.mask_var if isinstance(data.mask_var, str) else None
        return found, vars(data) | {"groups": None, "mask_var": mask_name}


@dataclass(frozen=True)
class Model(Settings):
    """The arguments that decide the fit."""

    tool: ClassVar[str]
    guesses_groupby: ClassVar[bool] = False

    def fit(self, data: ClassCovariances) -> Networks:
        raise NotImplementedError

    def networks(
        self,
        data: ClassCovariances,
        precisions: list[Any],
        objective: float,
        diagnostics: dict[str, Any],
        path: dict[str, Any] | None = None,
        **chosen: Any,
    ) -> Networks:
        """Label a fit. `chosen` holds the parameters that the model settled for itself."""
        per_class = {"n_obs": data.n_obs, "n_isolated": data.isolated.sum(axis=1), **diagnostics}
        networks = Networks.from_precisions(
            precisions,
            labels=data.labels,
            features=data.features,
            tool=self.tool,
            params=asdict(self) | chosen,
            objective=objective,
            diagnostics={
                name: np.broadcast_to(value, len(data.labels)).copy()
                for name, value in per_class.items()
            },
            path=path or {},
        )
        for label, edges in zip(data.labels, networks.partial_correlations, strict=True):
            logger.info("%s: class %r has %d edges", self.tool, label, edges.nnz // 2)
        return networks


def run(model_type: type[Model], arguments: dict[str, Any]) -> AnnData | None:
    """Run a tool, given all of its arguments by name."""
    adata, key, copy = arguments["adata"], arguments["key_added"], arguments["copy"]
    data, model = Data.among(arguments), model_type.among(arguments)
    matrix(adata, data.layer)
    _stored.check_key(adata, key)
    if adata.isbacked and adata.is_view and not copy:
        raise ValueError("a view of a backed AnnData cannot hold results; pass copy=True")
    found, params = data.covariances(adata, guess=model.guesses_groupby)
    networks = model.fit(found).with_params(params)
    adata = writable(adata, copy=copy, changes_data=False)
    _stored.write(adata, key, networks)
    return adata if copy else None


def _default_mask(adata: AnnData, values: Any) -> Any:
    if "highly_variable" in adata.var:
        logger.info("using the features marked in var['highly_variable']")
        return "highly_variable"
    if adata.n_vars <= _DEFAULT_FEATURES:
        logger.info("using all %d features", adata.n_vars)
        return None
    logger.info("using the %d most variable features", _DEFAULT_FEATURES)
    return np.isin(np.arange(adata.n_vars), most_variable(variances(values)[0], _DEFAULT_FEATURES))
