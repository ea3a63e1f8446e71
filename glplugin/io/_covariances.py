"""The file that carries covariances from one job of the workflow to the next. It is no pickle."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..pp import ClassCovariances


def write_covariances(found: ClassCovariances, params: dict[str, Any], path: Path) -> None:
    """Save covariances with the parameters that made them."""
    names = {"labels": found.labels, "features": found.features, "params": params}
    np.savez(
        path,
        matrices=found.matrices,
        n_obs=found.n_obs,
        isolated=found.isolated,
        names=json.dumps(names, default=str),
    )


def read_covariances(path: Path) -> tuple[ClassCovariances, dict[str, Any]]:
    """Load what `write_covariances` saved."""
    with np.load(path) as stored:
        names = json.loads(stored["names"].item())
        found = ClassCovariances(
            stored["matrices"],
            names["labels"],
            stored["n_obs"],
            names["features"],
            stored["isolated"],
        )
    return found, names["params"]
