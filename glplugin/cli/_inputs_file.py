"""The file that carries a model's inputs from one job to the next. It is no pickle."""

import json
from pathlib import Path

import numpy as np

from ..pp import ClassCovariances
from ..tl._data import Inputs
from ..tl._priors import Priors


def write_inputs(inputs: Inputs, path: Path) -> None:
    """Save the covariances, with any priors and the parameters that made them."""
    data = inputs.data
    names = {"labels": data.labels, "features": data.features, "params": inputs.params}
    np.savez(
        path,
        matrices=data.matrices,
        n_obs=data.n_obs,
        isolated=data.isolated,
        names=json.dumps(names, default=str),
        **{name: array for name, array in vars(inputs.priors).items() if array is not None},
    )


def read_inputs(path: Path) -> Inputs:
    """Load what `write_inputs` saved."""
    with np.load(path) as stored:
        arrays = dict(stored)
    names = json.loads(arrays.pop("names").item())
    matrices, n_obs, isolated = map(arrays.pop, ("matrices", "n_obs", "isolated"))
    data = ClassCovariances(matrices, names["labels"], n_obs, names["features"], isolated)
    return Inputs(data, Priors(**arrays), names["params"])
